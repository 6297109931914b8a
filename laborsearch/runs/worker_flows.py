"""What `cps` stores: its table and exhibits, and the series that models can use."""

import io
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from laborsearch.analysis.worker_flows.cycles import MOST_NOISE
from laborsearch.analysis.worker_flows.diagnostics import some
from laborsearch.analysis.worker_flows.result import WorkerFlows, adjusted_series, estimate_flows, series_id
from laborsearch.analysis.worker_flows.seasonal import LEAST_MONTHS
from laborsearch.analysis.worker_flows.tabulation import Tabulation, tabulate
from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.json_values import plain
from laborsearch.core.settings import load_settings
from laborsearch.core.text import percent
from laborsearch.core.variables import SAFE_ID
from laborsearch.core.workspace import Workspace, checksum, write_atomically
from laborsearch.etl import datasets, raw
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.microdata.cps.cache import one_for_each_month
from laborsearch.etl.microdata.cps.collection import MonthCollection
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.records import DataSet, LoggedImport
from laborsearch.etl.store import changing_data, save_data

# A file of this name marks the records in its folder as simulated.
SIMULATED = "SIMULATED.txt"


def tabulate_months(collected: MonthCollection, options: CpsSettings, threads: int) -> Tabulation:
    months = one_for_each_month(cached := collected.months)
    try:
        tabulation = tabulate(months, lambda month: months[month].load(), options.method, threads)
    except InputError as error:  # That a month is not published may be the reason.
        raise InputError(" ".join([str(error), *collected.warnings])) from None
    is_simulated = any((each.file.parent / SIMULATED).exists() for each in cached)
    source = "Simulated records" if is_simulated else "; ".join(sorted({each.source for each in cached}))
    return replace(tabulation, source=source, simulated=is_simulated)


def finish(
    workspace: Workspace,
    tabulation: Tabulation,
    options: CpsSettings,
    warnings: Sequence[str],
    save: bool,
    out: Path | None,
) -> WorkerFlows:
    """Estimate the flows and write their table. With `save`, store their series; with `out`, the exhibits."""
    settings = load_settings(workspace.settings_file)
    result = estimate_flows(tabulation, options, load_panel(workspace, None, settings.data), settings.sample)
    about = {"source": result.source, "method": tabulation.method, "warnings": result.warnings}
    table, buffer = pa.Table.from_pandas(result.flows, preserve_index=False), io.BytesIO()
    pq.write_table(table.replace_schema_metadata({"laborsearch": json.dumps(plain(about))}), buffer)
    path = workspace.home / "cps" / checksum(buffer.getvalue())[:12] / "flows.parquet"
    write_atomically(path, buffer.getvalue())
    files: tuple[Path, ...] = ()
    if out:
        from laborsearch.display.files import exhibit_files, write_files

        whole = {"flows.parquet": buffer.getvalue(), "flows.csv": result.flows.to_csv(index=False).encode()}
        files = write_files(whole | exhibit_files(result), out)
    series, remarks = series_for_models(result, options.allow_noise) if save else ({}, [])
    if save and not series:
        raise InputError(f"No flow can be saved. {' '.join(remarks)} The table is in {path}.")
    if series:
        with changing_data(workspace) as current:
            after, shortened = add_series(workspace, current, series)
            datasets.make_current(workspace, after)
        remarks += shortened
    warnings = (*warnings, *result.warnings, *remarks)
    return replace(result, table=path, files=files, saved=tuple(series), warnings=warnings)


def series_for_models(
    result: WorkerFlows, allow_noise: bool, wanted: Collection[str] | None = None
) -> tuple[dict[str, tuple[pd.Series, str]], list[Diagnostic]]:
    """Of all series or the `wanted`, those fit for a model with their sources, and why the others are not.

    A model would take seasons and sampling error for the cycle, and nothing in its results would show it.
    """
    adjusted = {name: each for name, each in adjusted_series(result).items() if SAFE_ID.fullmatch(name)}
    chosen = {name: each for name, each in adjusted.items() if wanted is None or name in wanted}
    noisy = [f"{name} ({percent(noise)})" for name, (_, noise) in chosen.items() if noise > MOST_NOISE]
    remarks = []
    if lacking := sorted(set(_all_ids(result) if wanted is None else wanted) - set(chosen)):
        text = (
            f"Not stored, for want of seasonal adjustment: {some(lacking)}. That takes the group's traits in "
            f"`by`, and {LEAST_MONTHS} months of flows, none of them zero or blank."
        )
        remarks.append(Diagnostic("flow-not-stored", text))
    if noisy:
        outcome = (
            "They are stored as asked"
            if allow_noise
            else "They are stored only with `allow_noise`, or --allow-noise"
        )
        text = (
            f"Sampling error is over {percent(MOST_NOISE)} of the cyclical variance of {some(noisy)}. It "
            f"raises a flow's volatility, and lowers its persistence and its correlations. {outcome}."
        )
        remarks.append(Diagnostic("sampling-noise" if allow_noise else "flow-not-stored", text))
    is_unraked = result.flows["flags"].str.contains("unraked").any()
    method = ", de-NUN-ified" * result._tabulation.method.denun + ", not all raked" * bool(is_unraked)
    source = f"`cps` on {result.source}{method}"
    kept = {
        name: (values, f"{source} (sampling error is {percent(noise)} of its cyclical variance)")
        for name, (values, noise) in chosen.items()
        if allow_noise or noise <= MOST_NOISE
    }
    return kept, remarks


def _all_ids(result: WorkerFlows) -> list[str]:
    pairs = result.flows[["flow", "group"]].drop_duplicates()
    return [series_id(result, flow, group) for flow, group in pairs.to_numpy()]


def add_series(
    workspace: Workspace, before: DataSet, series: Mapping[str, tuple[pd.Series, str]]
) -> tuple[DataSet, list[Diagnostic]]:
    """Store a set with these series, as imports that can be undone. Hold the data lock."""
    values = {name: check_series(name, each) for name, (each, _) in series.items()}
    records = {name: raw.describe(each, "import", series[name][1]) for name, each in values.items()}
    old = before.series
    changed = [new for name, new in records.items() if name not in old or old[name].checksum != new.checksum]
    after = save_data(workspace, {**old, **records}, values)
    entries = [LoggedImport(series=new.id, checksum=new.checksum, before=before.id) for new in changed]
    if entries:
        datasets.save_import_log(workspace, [*datasets.logged_imports(workspace), *entries])
    shorter = [
        f"{new.id} ({new.span})"
        for new in changed
        if new.id in old and (new.first > old[new.id].first or new.last < old[new.id].last)
    ]
    text = f"{some(shorter)} replaced longer series. `laborsearch import --undo --as ID` takes one back."
    return after, [Diagnostic("series-shortened", text)] * bool(shorter)
