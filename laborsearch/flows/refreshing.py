"""The refresh flow: a task for each download, and one that stores them all or none."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from laborsearch.errors import DataError, WorkspaceError
from laborsearch.etl import datasets
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.changes import compare_data
from laborsearch.etl.panel import load_panel, write_panel
from laborsearch.etl.refresh import Download, commit_downloads, fetch_series, series_to_fetch
from laborsearch.etl.store import changing_data, current_data
from laborsearch.flows.backend import Backend
from laborsearch.flows.processes import say
from laborsearch.flows.results import RefreshResult
from laborsearch.settings import DataSettings, load_settings
from laborsearch.workspace import Workspace


def refresh(workspace: Workspace, as_of: datetime.date | None) -> RefreshResult:
    """The child process's side of `refresh`."""
    settings = load_settings(workspace.settings_file)
    series_to_fetch(as_of)
    current_data(workspace)
    with Backend(workspace) as backend:
        backend.start()
        from laborsearch.flows.engine import Step, run_flow

        def work() -> RefreshResult:
            result = download_and_store(workspace, settings.data, as_of)
            if as_of is None:
                Step(
                    "Writing the panel",
                    lambda: write_panel(workspace, load_panel(workspace), settings.sample),
                ).result()
            return result

        backend.wait()
        return run_flow("refresh", work, {"as_of": as_of})


def download_and_store(
    workspace: Workspace, settings: DataSettings, as_of: datetime.date | None
) -> RefreshResult:
    """The tasks of a refresh, inside whichever flow is running."""
    from laborsearch.flows.engine import Step

    before, wanted = current_data(workspace).id, series_to_fetch(as_of)
    downloads: list[Download] = []
    for number, name in enumerate(wanted, 1):
        say(f"Downloading {name} ({number} of {len(wanted)})")
        download = Step(f"Downloading {name}", partial(fetch_series, name, settings, as_of)).result()
        downloads.append(download)
        if download.failure and CATALOG[name].required and not download.no_vintage:
            raise DataError(
                f"The refresh failed, and the stored data are as they were:\n  - {name}: {download.failure}."
            )
    stored = Step("Storing the data", lambda: commit_downloads(workspace, downloads, settings)).result()
    changed = as_of is None and stored.status == "ok"
    return RefreshResult(
        status=stored.status,
        data_id=stored.data_id,
        as_of=as_of,
        updated=stored.updated,
        changes=compare_data(workspace, before, stored.data_id).summary if changed else (),
        warnings=stored.warnings,
    )


@contextmanager
def undone_on_failure(workspace: Workspace, before: datasets.DataSet, after_id: str) -> Iterator[None]:
    """If no report comes of the new data, go back to those of the latest one. Both sets stay stored."""
    try:
        yield
    except Exception:
        with suppress(WorkspaceError), changing_data(workspace) as current:
            if current.id == after_id != before.id:
                datasets.make_current(workspace, before)
        raise
