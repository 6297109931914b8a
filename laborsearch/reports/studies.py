"""The results of a sweep and of a backtest, their charts, and their folder with a Parquet table."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import ArrayLike

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.json_values import plain
from laborsearch.core.vocabulary import CORE_VARIABLES, FLOW_RATES, SHOCKS, label
from laborsearch.core.workspace import content_hash, write_atomically
from laborsearch.display.exhibits import Chart, Line, Plot, Table
from laborsearch.display.outline import Section
from laborsearch.display.results import DataStamp, Result
from laborsearch.estimation.backtest import sample_row
from laborsearch.estimation.sweep import grid_warnings, point_row
from laborsearch.models.base import Model
from laborsearch.timeseries.windows import Window

Results = tuple[dict[str, Any], ...]

_MOST_ROWS = 60
_MOST_COLUMNS = 8
_MOST_LINES = 5
_PREFERRED = ("unemployment", "tightness", "job_finding", "wage", "separation", "output")
_NOT_RESULTS = ("status", "error", "residual", "warnings")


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
        results=_with_diagnostics(results),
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
        results=_with_diagnostics(results),
        reused=reused,
        warnings=tuple(
            Diagnostic("no-estimate", f"The sample to {end} has no estimate. {error}", end)
            for end, error in errors.items()
        ),
        **_save(parent, about, frame, backtest_chart(frame, window.description)),
    ).resting_on(stamp)


def _with_diagnostics(results: Results) -> Results:
    return tuple(
        each | {"diagnostics": [Diagnostic.of(warning).to_dict() for warning in each["warnings"]]}
        for each in results
    )


def _save(parent: Path, about: Mapping[str, Any], frame: pd.DataFrame, chart: Chart | None) -> dict[str, Any]:
    """Give a result's fields. The folder is named after `about`, so no different study overwrites it."""
    from laborsearch.reports.figures import save_chart

    folder = parent / content_hash(about)[:12]
    table = pa.Table.from_pandas(frame, preserve_index=False)
    buffer = io.BytesIO()
    pq.write_table(table.replace_schema_metadata({"laborsearch": json.dumps(plain(about))}), buffer)
    write_atomically(folder / "results.parquet", buffer.getvalue())
    if chart is not None:
        save_chart(chart, folder / "chart.pdf")
    files = {"table": folder / "results.parquet", "chart": folder / "chart.pdf" if chart else None}
    return files | {"_frame": frame, "_chart": chart}


def sweep_chart(model: Model, varied: Sequence[str], table: pd.DataFrame) -> Chart | None:
    """The first parameter runs along the axis, with a line for each of a few values of the others."""
    if not (table["status"] == "ok").any():
        return None
    along, others = varied[0], list(varied[1:])
    ordered = table.sort_values(along)
    groups = [rows for _, rows in ordered.groupby(others)] if others else [ordered]
    shown = [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, _MOST_LINES).round().astype(int))]
    plots = tuple(
        Plot(
            title=title,
            x_label=label(along),
            y_label=unit,
            lines=tuple(
                _line(
                    ", ".join(f"{label(name)} {rows[name].iloc[0]:g}" for name in others),
                    rows[along],
                    rows[column],
                )
                for rows in shown
            ),
        )
        for column, (title, unit) in _sweep_columns(model, varied, table).items()
    )
    notes = [f"{len(shown)} of the {len(groups)} lines are drawn."] * (len(shown) < len(groups))
    if unsolved := int((table["status"] != "ok").sum()):
        notes.append(f"{unsolved} of {len(table)} points have no answer, and are left blank.")
    return Chart(
        key="sweep",
        title=f"{model.title}: results as {label(along).lower()} varies",
        plots=plots,
        source=f"Model: {model.source}",
        note=" ".join(notes),
    )


def backtest_chart(table: pd.DataFrame, window: str) -> Chart | None:
    """`window` describes the longest sample."""
    if not (table["status"] == "ok").any():
        return None
    years = [int(end[:4]) + (int(end[-1]) - 1) / 4 for end in table["end"]]

    def plot(title: str, unit: str, columns: dict[str, str], log_y: bool = False) -> Plot:
        lines = tuple(
            _line(name, years, table[column]) for name, column in columns.items() if column in table
        )
        return Plot(
            title=title, x_label="End of the sample", y_label=unit, lines=lines, calendar=True, log_y=log_y
        )

    def by_shock(prefix: str) -> dict[str, str]:
        return {label(name): f"{prefix}_{name}" for name in SHOCKS}

    plots = (
        plot("Size of the shocks", "Standard deviation, log scale", by_shock("shock_sd"), log_y=True),
        plot("Shares in unemployment", "Share of its variance", by_shock("unemployment_shares")),
        plot("Vacancy elasticity", "Exponent on vacancies", {"": "vacancy_elasticity"}),
        plot("Persistence of the shocks", "Largest root, quarterly", {"": "largest_root"}),
    )
    return Chart(
        key="backtest",
        title="How the recovered shocks change as the sample grows",
        plots=tuple(each for each in plots if each.lines),
        source="laborsearch's estimates",
        note=f"Each point is a new estimate on today's data up to that quarter. The longest is {window}.",
    )


def _sweep_columns(model: Model, varied: Sequence[str], table: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Four columns to draw, with titles and units: the usual variables first, and those that move."""
    simulated = {
        f"sd_{name}": (f"Volatility of {label(name).lower()}", "Standard deviation of the log cycle")
        for name in _PREFERRED[:2]
        if f"sd_{name}" in table
    }
    steady = [
        name
        for name in dict.fromkeys((*_PREFERRED, *table.columns))
        if name in table and name not in (*varied, *_NOT_RESULTS)
    ]
    steady.sort(key=lambda name: table[name].nunique() < 2)
    units = {"unemployment": "Share of the labor force", "tightness": "Vacancies per unemployed"}
    units |= dict.fromkeys(FLOW_RATES, f"Rate per {model.period}")
    chosen = steady[: 4 - len(simulated)]
    return {name: (label(name), units.get(name, "Steady-state level")) for name in chosen} | simulated


def _line(name: str, x: ArrayLike, y: pd.Series) -> Line:
    """Drawn as points if some value has no neighbor, since a line would not show it."""
    present = y.notna()
    connected = (present.shift(1, fill_value=False) | present.shift(-1, fill_value=False))[present].all()
    return Line(label=name, x=x, y=y.astype(float), style="line" if connected else "points")
