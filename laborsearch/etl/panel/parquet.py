"""The panels as plain Parquet, for pandas, R or DuckDB."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from laborsearch.core.errors import DataError, InputError
from laborsearch.core.json_values import plain
from laborsearch.core.samples import Sample
from laborsearch.core.workspace import Workspace, write_atomically
from laborsearch.etl.panel.flags import flagged_levels
from laborsearch.etl.panel.stored import Panel
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.windows import find_window


def write_panel(workspace: Workspace, panel: Panel, sample: Sample, *, path: Path | None = None) -> Path:
    """Write levels, trends, cycles and flags, by default to the workspace's panel.parquet.

    Each variable is filtered alone, over the part of the sample that it covers.
    """
    quarters, sample = pd.PeriodIndex(panel.levels.index), sample.with_variables(panel.variables)
    names = [str(quarter) for quarter in quarters]
    columns = {
        "date": pa.array(quarters.to_timestamp().to_numpy().astype("datetime64[D]")),
        "quarter": pa.array(names),
        "masked": pa.array([sample.masks(name) for name in names]),
    }
    windows = {}
    for name in panel.levels.columns:
        level = panel.levels[name].to_numpy()
        cycle, windows[name] = _own_cycle(panel.levels, name, sample)
        variable = sample.variable(name)
        is_log = variable.transform == "log"
        trend = level * np.exp(-cycle.to_numpy() / variable.scale) if is_log else level - cycle.to_numpy()
        columns |= {
            name: pa.array(level, from_pandas=True),
            f"{name}_trend": pa.array(trend, from_pandas=True),
            f"{name}_cycle": pa.array(cycle.to_numpy(), from_pandas=True),
            f"{name}_partial": pa.array(panel.partial[name].to_numpy()),
        }
    about = {"data_id": panel.data_id, "sample": sample, "windows": windows, "notes": panel.notes}
    return _write_parquet(columns, about, path or workspace.home / "panel.parquet")


def write_monthly_panel(panel: Panel, sample: Sample, path: Path) -> Path:
    """Write the monthly levels, with the flags `masked` and `filled`."""
    table = flagged_levels(panel, "month")
    months = pd.PeriodIndex(table.index)
    columns = {
        "date": pa.array(months.to_timestamp().to_numpy().astype("datetime64[D]")),
        "month": pa.array([str(month) for month in months]),
        "masked": pa.array([sample.masks(str(quarter)) for quarter in months.asfreq("Q")]),
        **{name: pa.array(table[name].to_numpy(), from_pandas=True) for name in table},
    }
    return _write_parquet(
        columns, {"data_id": panel.data_id, "sample": sample, "filled": table.attrs["filled"]}, path
    )


def _write_parquet(columns: Mapping[Any, Any], about: Mapping[str, Any], path: Path) -> Path:
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns, metadata={"laborsearch": json.dumps(plain(about))}), buffer)
    write_atomically(path, buffer.getvalue())
    return path


def _own_cycle(levels: pd.DataFrame, name: str, sample: Sample) -> tuple[pd.Series, str]:
    """A variable's cycle and a description of its window, or no cycle and the reason."""
    if not sample.variable(name).filter:
        return pd.Series(np.nan, index=levels.index), "Not filtered, as the settings ask."
    covered = [str(quarter) for quarter in levels[name].dropna().index]
    inside = [
        quarter for quarter in covered if (sample.start or quarter) <= quarter <= (sample.end or quarter)
    ]
    if not inside:
        return pd.Series(np.nan, index=levels.index), "Not filtered: it has no value in the sample."
    try:
        window = find_window(levels, [name], sample.updated(start=inside[0], end=inside[-1]))
        return data_cycles(levels, [name], window)[name].reindex(levels.index), window.description
    except (InputError, DataError) as error:
        return pd.Series(np.nan, index=levels.index), f"Not filtered. {error}"
