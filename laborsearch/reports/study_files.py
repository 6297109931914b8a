"""The results of a sweep and of a backtest, and their folder with a Parquet table and a chart."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.json_values import plain
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.core.workspace import content_hash, write_atomically, writing
from laborsearch.display.exhibits import Chart, Table
from laborsearch.display.outline import Section
from laborsearch.display.results import DataStamp, Result
from laborsearch.estimation.backtest import sample_row
from laborsearch.estimation.sweep import grid_warnings, point_row
from laborsearch.models.base import Model
from laborsearch.reports.study_charts import backtest_chart, sweep_chart
from laborsearch.timeseries.windows import Window

Results = tuple[dict[str, Any], ...]

_MOST_ROWS = 60
_MOST_COLUMNS = 8


@dataclass(frozen=True, kw_only=True)
class StudyResult(Result):
    """`table` is a Parquet file and `chart` a PDF, or None if nothing was solved. `reused` counts results."""

    status: Literal["ok"] = "ok"
    results: Results
    reused: int
    table: Path
    chart: Path | None
    _frame: pd.DataFrame = field(repr=False, compare=False)
    _chart: Chart | None = field(repr=False, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """The rows of `table`."""
        return self._frame.copy()

    def section(self) -> Section:
        frame = self._frame.drop(columns=["error", "warnings", "residual"], errors="ignore")
        simulated = [name for name in ("sd_unemployment", "sd_tightness") if name in frame]
        inputs = frame.loc[:, :"status"].columns
        ordered = list(dict.fromkeys([*inputs, *frame.filter(CORE_VARIABLES), *frame.columns]))
        columns = list(dict.fromkeys([*ordered[: _MOST_COLUMNS - len(simulated)], *simulated]))
        table = Table(
            key="study",
            title="Results"
            if len(frame) <= _MOST_ROWS
            else f"The first {_MOST_ROWS} of {len(frame):,} results",
            columns=tuple(columns),
            rows=tuple(map(tuple, plain(frame[columns].head(_MOST_ROWS).to_numpy(object).tolist()))),
            source=self.credit_line,
            number_format=".4g",
        )
        return Section("study", "Results", [table, *filter(None, [self._chart])])


@dataclass(frozen=True, kw_only=True)
class SweepResult(StudyResult):
    """`results` has an object for each point, as from `solve`, with a `status` and an `error`."""

    model: str
    varied: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class BacktestResult(StudyResult):
    """`results` has an object for each sample, the shortest first. All begin in `start`."""

    start: str
    data_id: str


def sweep_result(
    model: Model,
    points: Sequence[Mapping[str, float]],
    parent: Path,
    about: Mapping[str, Any],
    results: Results,
    reused: int,
) -> SweepResult:
    frame, varied = pd.DataFrame(list(map(point_row, points, results))), tuple(points[0])
    return SweepResult(
        model=model.name,
        varied=varied,
        results=results,
        reused=reused,
        warnings=grid_warnings(points, results),
        **_save(parent, about, frame, sweep_chart(model, varied, frame)),
    )


def backtest_result(
    window: Window, stamp: DataStamp, parent: Path, about: Mapping[str, Any], results: Results, reused: int
) -> BacktestResult:
    frame = pd.json_normalize(list(map(sample_row, results)), sep="_")
    errors = {result["end"]: result["error"] for result in results if result["error"]}
    return BacktestResult(
        start=str(window.quarters[0]),
        data_id=stamp.id,
        results=results,
        reused=reused,
        warnings=tuple(
            Diagnostic("no-estimate", f"The sample to {end} has no estimate. {error}", end)
            for end, error in errors.items()
        ),
        **_save(parent, about, frame, backtest_chart(frame, window.description)),
    ).resting_on(stamp)


def _save(parent: Path, about: Mapping[str, Any], frame: pd.DataFrame, chart: Chart | None) -> dict[str, Any]:
    """Give a result's fields. The folder is named after `about`, so no different study overwrites it."""
    from laborsearch.reports.figures import save_chart

    folder = parent / content_hash(about)[:12]
    table = pa.Table.from_pandas(frame, preserve_index=False)
    buffer = io.BytesIO()
    pq.write_table(table.replace_schema_metadata({"laborsearch": json.dumps(plain(about))}), buffer)
    write_atomically(folder / "results.parquet", buffer.getvalue())
    if chart is not None:
        with writing(folder / "chart.pdf"):
            save_chart(chart, folder / "chart.pdf")
    files = {"table": folder / "results.parquet", "chart": folder / "chart.pdf" if chart else None}
    return files | {"_frame": frame, "_chart": chart}
