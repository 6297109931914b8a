"""The flow that downloads the data: a task for each download, and one that stores them all or none."""

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import Any

from laborsearch.core.progress import Detail
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.changes import compare_data
from laborsearch.etl.panel.parquet import write_monthly_panel, write_panel
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.store import current_data
from laborsearch.flows.cps import keep_flows_current
from laborsearch.flows.runtime.engine.runs import flow, stop_if_cancelled, task, working_in
from laborsearch.flows.runtime.processes import say
from laborsearch.runs.outcomes import RefreshResult
from laborsearch.runs.plan import Source
from laborsearch.runs.store import MONTHLY_PANEL


@flow
def refresh(
    home: Path | None = None,
    as_of: datetime.date | None = None,
    source: Source | None = None,
    make_current: bool = True,
) -> RefreshResult:
    """Download every series, and store all or none.

    Args:
        home: The workspace.
        as_of: Get the data as they stood on this date, beside today's.
        source: Where to download from; by default, what the settings say.
        make_current: If false, the data are stored, and the current ones stay as they are.
    """
    with working_in(home, "refresh", aside=as_of is not None) as workspace:
        settings, before = load_settings(workspace.settings_file), current_data(workspace).id
        stored = refresh_data(
            workspace,
            settings.data,
            as_of,
            _as_task,
            source=source,
            make_current=make_current,
            variables=settings.variables.values(),
        )
        if as_of is not None:
            return RefreshResult(**vars(stored), changes=())
        if settings.cps:
            stored = keep_flows_current(workspace, settings, settings.cps, stored, make_current)
        if make_current:
            write_panels(workspace, settings)
        changes = compare_data(workspace, before, stored.data_id) if stored.status == "ok" else ()
        return RefreshResult(**vars(stored), changes=changes, _replaces=before)


@task
def write_panels(workspace: Workspace, settings: Settings) -> None:
    panel = load_panel(workspace)
    write_panel(workspace, panel, settings.sample)
    write_monthly_panel(panel, settings.sample, workspace.home / MONTHLY_PANEL)


@task
def refresh_step(work: Callable[[], Any]) -> Any:
    """Prefect does not retry it, since the downloads do, within each source's limits."""
    stop_if_cancelled()
    return work()


def _as_task(name: str, work: Callable[[], Any]) -> Any:
    say(Detail(name))
    return refresh_step.with_options(name=name)(work)
