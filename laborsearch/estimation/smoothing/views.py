"""The smoothed shocks, the historical decomposition and a counterfactual, as tables and charts."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.text import listed, percent
from laborsearch.core.variables import PANEL_VARIABLES, is_ours_in_logs
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import DATA, MASKED, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Section
from laborsearch.estimation.statistics_views import unusual_units
from laborsearch.models.dynare.views import labelled
from laborsearch.timeseries.plots import FROM_TREND, in_years, left_out

if TYPE_CHECKING:
    from laborsearch.estimation.smoothing.result import RecoveredShocks, SmoothedShocks
    from laborsearch.models.dynare.model import DynareModel

LEAST_CORRELATION = 0.5
_NORMAL_95TH_PERCENTILE = 1.6449
_MOST_ROWS = 24
OWN_UNIT = "In the variable's own unit"


def section(result: "SmoothedShocks") -> Section:
    model, observations = result.solution.model, result._observations
    series, units = listed([_name(result, name) for name in result.observed]), ""
    if observations.mapped and (window := result.window):
        series, units = f"the cycles of {series}", unusual_units(result.observed, window.sample)
        if not all(window.sample.variable(name).filter for name in result.observed):
            units += " A variable that is not filtered is observed less its mean."
    longer = "quarters" if result.window else "the data's periods"
    averaged = f" The model's {model.period}s are averaged to {longer}." * (observations.periods > 1)
    method = (
        f"The Kalman smoother finds the likeliest shocks that make the model reproduce {series}.{averaged} "
        f"The parameters are {'at their estimates' if result._estimated else 'not estimated'}. Each shock is "
        f"then fed through the model alone. {units}"
    )
    doubt = "the model is wrong about the series, or the observed ones say little about it"
    checks = [unobserved_table(result, doubt, "has a unit root")] if result.unobserved else []
    blocks: list[Block] = [
        method.strip(),
        *_counterfactual(result),
        labelled(_table(result), model),
        *checks,
        _parts_chart(result),
        _shocks_chart(result),
    ]
    return Section(f"shocks-{model.name}", f"The shocks of {model.title}", blocks)


def is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex)


def times(index: pd.Index) -> Array:
    """Decimal years, or the rows' numbers if the data have no dates."""
    if not isinstance(index, pd.PeriodIndex):
        return np.asarray(index, float)
    return in_years(index) if index.freqstr[0] in "MQ" else np.asarray(index.year + 0.5)


def _name(result: "SmoothedShocks", name: str) -> str:
    """A file's own variable is a symbol, and stays as written."""
    defined = result.window.sample.defined if result.window and result._observations.mapped else {}
    return label(name).lower() if name in PANEL_VARIABLES or name in defined else name


def _is_log_deviation(result: "SmoothedShocks", name: str) -> bool:
    if name not in cast("DynareModel", result.solution.model).prepared.declared.series:
        return False
    if result._observations.mapped and result.window:
        return result.window.sample.variable(name).is_log_cycle
    return name not in result.observed and is_ours_in_logs(name)


def _sample(result: "SmoothedShocks") -> str:
    index = result.shocks.index
    if result.window:
        return f"{result.window.description}."
    return f"{'' if is_dated(index) else 'Periods '}{index[0]} to {index[-1]}."


def _intervals(result: "SmoothedShocks") -> str:
    if result.bands is None:
        return ""
    return f"{result.bands.description} Each has its own draw of the shocks, and takes the model as true. "


def _table(result: "SmoothedShocks") -> Table:
    bands = result.bands
    certain = "Shares have no intervals: they hold only if the model and its parameters do. "
    return Table(
        key=f"decomposition-{result.solution.model.name}",
        title=f"Each shock's contribution to {_name(result, result.decomposed)}",
        columns=(
            "Shock",
            "Share of the variance",
            *("90% lower", "90% upper") * bool(bands),
            "Relative size",
        ),
        rows=tuple(
            (name, share, *(bands.ends("shares", name) if bands else ()), result.relative_sizes.get(name))
            for name, share in result.shares.items()
            if name in result.solution.shock_sd or share != 0
        ),
        source=result.credit_line,
        note=(
            "A share is the covariance of a contribution with the variable's cycle over the variance of the "
            f"latter, so it can be negative or above 1. {_intervals(result) or certain}The relative size is "
            "that of the recovered shocks over what the model's variances would give, and is near 1 in a "
            f"model that fits. {_sample(result)}"
        ),
        warnings=result.warnings,
        number_format=".2f",
    )


def unobserved_table(result: "RecoveredShocks", doubt: str, undefined: str) -> Table:
    """`doubt` is what a low correlation says, and `undefined` why a path may have none."""
    dash = f" A dash marks a series that the data lack, or whose path is flat or {undefined}."
    return Table(
        key=f"unobserved-{result.solution.model.name}",
        title="The series that were not observed, against the data",
        columns=("Series", "Correlation with the data"),
        rows=tuple((label(name), value) for name, value in result.unobserved.items()),
        source=result.credit_line,
        note=(
            "The recovered shocks imply a path for each, which is set against its cycle in the data. "
            f"Below {LEAST_CORRELATION}, {doubt}.{dash * (None in result.unobserved.values())}"
        ),
        number_format=".2f",
    )


def _units(result: "SmoothedShocks", name: str) -> tuple[float, str]:
    return (100, FROM_TREND) if _is_log_deviation(result, name) else (1, OWN_UNIT)


def _line(result: "SmoothedShocks", title: str, part: str, name: str, scale: float) -> Line:
    path = scale * getattr(result, part)[name]
    low, high = (scale * end for end in result.bands.ends(part, name)) if result.bands else (None, None)
    return Line(label=title, x=times(path.index), y=path, low=low, high=high)


def _counterfactual(result: "SmoothedShocks") -> list[Block]:
    asked, before, after = result.experiment, result.baseline, result.counterfactual
    if asked is None or before is None or after is None:
        return []
    changes = listed([f"{name} = {value}" for name, value in asked.change.items()])
    what = listed(
        [*[f"without {listed(asked.without)}"] * bool(asked.without), *[f"with {changes}"] * bool(changes)]
    )
    name, (scale, units) = result.decomposed, _units(result, result.decomposed)
    ends = result.bands.ends("counterfactual", name) if result.bands else ()
    frame = scale * pd.concat([before[name], after[name], *ends, after[name] - before[name]], axis=1)
    step = -(-len(frame) // _MOST_ROWS)
    note = (
        f"It starts from the smoothed state in {frame.index[0]}, and keeps every other shock as it was "
        f"recovered. {_intervals(result)}{_sample(result)}"
    )
    table = Table(
        key=f"counterfactual-{result.solution.model.name}",
        title=f"The history of {_name(result, name)} {what}",
        columns=(
            "Period",
            "As it was",
            "Counterfactual",
            *("90% lower", "90% upper")[: len(ends)],
            "Difference",
        ),
        rows=tuple((str(at), *row) for at, row in frame.iloc[(len(frame) - 1) % step :: step].iterrows()),
        source=result.credit_line,
        note=f"{units}. {note}{f' One period in {step} is shown, and the JSON has all.' * (step > 1)}",
        number_format=".1f" if scale == 100 else "#.4g",
    )

    def plot(name: str) -> Plot:
        scale, units = _units(result, name)
        actual = Line(label="As it was", x=times(frame.index), y=scale * before[name])
        lines = actual, _line(result, "Counterfactual", "counterfactual", name, scale)
        return Plot(title=name, y_label=units, lines=lines, calendar=is_dated(frame.index))

    return [
        table,
        chart(result, "counterfactual-paths", f"History {what}", map(plot, after.columns), note),
    ]


def _parts_chart(result: "SmoothedShocks") -> Chart:
    name, window, index = result.decomposed, result.window, result.cycle.index
    scale, units = _units(result, name)
    is_data = name in result.observed or (result._observations.mapped and name == "unemployment")
    actual = Line(label=DATA if is_data else "Smoothed", x=times(index), y=scale * result.cycle)

    def plot(shock: str) -> Plot:
        lines = [actual, _line(result, "This shock", "contributions", shock, scale)]
        if window and len(masked := left_out(result.contributions[shock], window)):
            lines.append(Line(label=MASKED, x=times(masked.index), y=scale * masked, style="points"))
        title = f"{shock}: {percent(result.shares[shock])} of the variance"
        return Plot(title=title, y_label=units, lines=tuple(lines), calendar=is_dated(index))

    is_defined = window and result._observations.mapped and name in (*window.sample.defined, *PANEL_VARIABLES)
    formula = unusual_units([name], window.sample) if window and is_defined else ""
    note = f"{_intervals(result)}{_sample(result)} {formula}"
    title = f"{label(name) if is_defined or name in PANEL_VARIABLES else name}, and each shock's contribution"
    return chart(result, "parts", title, map(plot, result.solution.shock_sd), note.strip())


def _shocks_chart(result: "SmoothedShocks") -> Chart:
    def plot(name: str) -> Plot:
        path, margin = result.shocks[name], _NORMAL_95TH_PERCENTILE * result.standard_errors[name]
        low, high = result.bands.ends("shocks", name) if result.bands else (path - margin, path + margin)
        return Plot(
            title=name,
            y_label=f"Sum over the {'quarter' if result.window else 'period'}, in the file's units",
            lines=(Line(x=times(path.index), y=path, low=low, high=high),),
            calendar=is_dated(path.index),
        )

    note = f"{_sample(result)} {_intervals(result) or 'The 90% intervals take the model as true.'}"
    return chart(result, "shocks", "The recovered shocks", map(plot, result.solution.shock_sd), note.strip())


def chart(result: "RecoveredShocks", key: str, title: str, plots: Iterable[Plot], note: str) -> Chart:
    drawn = Chart(
        key=f"{key}-{result.solution.model.name}",
        title=f"{title}, in {result.solution.model.title}",
        plots=tuple(plots),
        source=result.credit_line,
        note=note,
    )
    return labelled(drawn, result.solution.model)
