"""A model's forecasts, as a table and a chart."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from laborsearch.core.text import listed
from laborsearch.display.exhibits import DATA, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.estimation.smoothing.views import is_dated, times

if TYPE_CHECKING:
    from laborsearch.estimation.smoothing.forecast import ModelForecast

_PERIODS_OF_HISTORY = 12


def section(result: "ModelForecast") -> Section:
    key, main = f"forecast-{result.model.name}", [result.variable]
    title = f"The forecast of {result.model.title} from {result.history.index[-1]}"
    others = [name for name in result.variables if name != result.variable]
    blocks: list[Block] = [_table(result, key, title, main), _chart(result, key, title)]
    if others:
        blocks.append(
            Fold("The other variables", [_table(result, f"{key}-others", "The other variables", others)])
        )
    return Section(key, title, blocks)


def _cases(result: "ModelForecast") -> dict[str, Mapping[str, pd.DataFrame]]:
    cases = {"Forecast": result.variables}
    if result.given is not None and result.conditional_variables:
        cases[f"Given {listed(list(result.given.columns))}"] = result.conditional_variables
    return cases


def _note(result: "ModelForecast") -> str:
    held = f"{result.draws} parameter draws" if result.draws else "no uncertainty about the parameters"
    text = f"Means, with 90% intervals that take the model as true. They hold the shocks and {held}."
    if result.in_levels:
        text += " Rates are fractions. Any trend stays at its last value, and intervals omit its error."
    if result.given is not None:
        text += " Every shock adjusts to meet the given path, so this is no policy experiment."
    return text


def _table(result: "ModelForecast", key: str, title: str, names: list[str]) -> Table:
    cases = _cases(result)
    frames = {
        name: pd.concat([each[name][["mean", "low_90", "high_90"]] for each in cases.values()], axis=1)
        for name in names
    }
    ends = [
        (case, f"90% lower{' (given)' * at}", f"90% upper{' (given)' * at}") for at, case in enumerate(cases)
    ]
    return Table(
        key=key,
        title=title,
        columns=("Variable", "Period", *(column for each in ends for column in each)),
        rows=tuple((name, str(at), *row) for name in names for at, row in frames[name].iterrows()),
        source=result.credit_line,
        note=_note(result),
        warnings=result.warnings,
        number_format="#.4g",
    )


def _chart(result: "ModelForecast", key: str, title: str) -> Chart:
    def plot(name: str) -> Plot:
        past = result.history[name].iloc[-_PERIODS_OF_HISTORY:]
        lines = [Line(label=f"{DATA}{' at the last trend' * result.in_levels}", x=times(past.index), y=past)]
        for case, frames in _cases(result).items():
            frame = frames[name]
            lines.append(
                Line(
                    label=case,
                    x=times(frame.index),
                    y=frame["mean"],
                    low=frame["low_90"],
                    high=frame["high_90"],
                )
            )
        return Plot(title=name, y_label="In its own unit", lines=tuple(lines), calendar=is_dated(past.index))

    plots = tuple(map(plot, result.variables))
    return Chart(key=f"{key}-paths", title=title, plots=plots, source=result.credit_line, note=_note(result))
