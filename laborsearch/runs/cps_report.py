"""The [cps] section of the settings: what a refresh stores, and what a report makes of it."""

import dataclasses
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from laborsearch.analysis.worker_flows.result import SERIES_PREFIX, WorkerFlows, estimate_flows
from laborsearch.analysis.worker_flows.tabulation import LinkedMonth, Tabulation
from laborsearch.core.cps_settings import CpsSettings, Method
from laborsearch.core.errors import InputError
from laborsearch.core.json_values import plain
from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings
from laborsearch.core.workspace import Workspace
from laborsearch.etl import datasets
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import Refreshed
from laborsearch.etl.store import changing_data
from laborsearch.runs.cps_counts import read_counts, write_counts
from laborsearch.runs.worker_flows import add_series, series_for_models
from laborsearch.timeseries.panels import Panels


def store_flows(
    workspace: Workspace,
    settings: Settings,
    options: CpsSettings,
    tabulation: Tabulation,
    refreshed: Refreshed,
    make_current: bool,
) -> Refreshed:
    """Keep the counts, and add the flows that variables name to the refreshed data."""
    panel = load_panel(workspace, refreshed.data_id, settings.data)
    result = estimate_flows(tabulation, options, panel, settings.sample)
    about = {name: value for name, value in vars(tabulation).items() if name != "sums"}
    table = pa.table({"sums": tabulation.sums.ravel()}, metadata={"laborsearch": json.dumps(plain(about))})
    pq.write_table(table, buffer := io.BytesIO())
    write_counts(workspace, buffer.getvalue())
    named = (variable.series.upper() for variable in settings.variables.values())
    wanted = [name for name in named if re.match(f"{SERIES_PREFIX}(SIMULATED_)?[EUN]{{2}}_", name)]
    series, remarks = series_for_models(result, options.allow_noise, wanted)
    with changing_data(workspace) as current:
        before = current if make_current else datasets.load_data(workspace, refreshed.data_id)
        after, shortened = add_series(workspace, before, series)
        if make_current and after.id != before.id:
            datasets.make_current(workspace, after)
    known = {(each.id, each.checksum) for each in before.series.values()}
    updated = [name for name in series if (name, after.series[name].checksum) not in known]
    refreshed = with_warnings(workspace, refreshed, [*remarks, *shortened], after.id)
    return dataclasses.replace(
        refreshed, status="ok" if updated else refreshed.status, updated=(*refreshed.updated, *updated)
    )


def with_warnings(
    workspace: Workspace, refreshed: Refreshed, warnings: Sequence[str], data_id: str | None = None
) -> Refreshed:
    """They are recorded with the refresh, so that the report has them too."""
    earlier, data_id = datasets.refresh_warnings(workspace, refreshed.data_id), data_id or refreshed.data_id
    datasets.save_refresh(workspace, data_id, None, (*earlier, *warnings))
    return dataclasses.replace(refreshed, data_id=data_id, warnings=(*refreshed.warnings, *warnings))


def reported_flows(counts: Path | None, options: CpsSettings, panels: Panels, sample: Sample) -> WorkerFlows:
    table = pq.ParquetFile(pa.BufferReader(read_counts(counts))).read(use_threads=False)
    about = json.loads(table.schema.metadata[b"laborsearch"])
    tabulation = Tabulation(
        method=Method(**about["method"]),
        months=tuple(LinkedMonth(**each) for each in about["months"]),
        groups=tuple((by, group) for by, group in about["groups"]),
        sums=table["sums"].to_numpy().reshape(len(about["months"]), -1, 3, 3, 3),
        source=about["source"],
        simulated=about["simulated"],
    )
    if tabulation.method != options.method:
        raise InputError(
            "[cps] has changed since the records were read. `laborsearch run --refresh` reads them."
        )
    return dataclasses.replace(estimate_flows(tabulation, options, panels, sample), _latest_only=True)
