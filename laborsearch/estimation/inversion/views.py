"""The inverted shocks and the historical decomposition, as tables and charts."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from laborsearch.core.text import listed
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import DATA, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Section
from laborsearch.estimation.smoothing.views import OWN_UNIT, chart, unobserved_table
from laborsearch.estimation.statistics_views import unusual_units
from laborsearch.timeseries.plots import FROM_TREND, history_plot, in_years, part_plot, percent_line

if TYPE_CHECKING:
    import pandas as pd

    from laborsearch.estimation.inversion.result import InvertedShocks

# With a space, so that no shock can have this name.
INTERACTION = "interaction term"


def section(result: "InvertedShocks") -> Section:
    model, series = result.solution.model, listed([label(name).lower() for name in result.observed])
    method = (
        f"The solution is inverted {model.period} by {model.period}, for the shocks that reproduce the "
        f"cycles of {series} around the model's means. The parameters are not estimated. Each shock is fed "
        "through the model alone, and the interaction term is what they do only together. "
        f"{unusual_units(result.observed, result.window.sample)}"
    )
    blocks: list[Block] = [method.strip(), _table(result)]
    if result.unobserved:
        blocks.append(unobserved_table(result, "the model is wrong about the series", "has no logarithm"))
    blocks += [] if result.counterfactual is None else _counterfactual(result, result.counterfactual)
    blocks += [_contributions_chart(result), _shocks_chart(result)]
    return Section(f"shocks-{model.name}", f"The shocks of {model.title}", blocks)


def _table(result: "InvertedShocks") -> Table:
    periods = len(result.window) * result.innovations.shape[1]
    outside = f", and {result.periods_outside_box:,} lie outside the range of states that was fitted"
    return Table(
        key=f"decomposition-{result.solution.model.name}",
        title=f"Each shock's contribution to {label(result.decomposed).lower()}",
        columns=("Shock", "Share of the variance", "Relative size"),
        rows=tuple((name, share, result.relative_sizes.get(name)) for name, share in result.shares.items()),
        source=result.credit_line,
        note=(
            "A share is the covariance of a contribution with the variable's cycle over the variance of the "
            "latter, so it can be negative or above 1. Shares hold only if the model and its parameters do. "
            "The relative size is that of the recovered shocks over the file's, and is not given if data are "
            f"interpolated. Of {periods:,} {result.solution.model.period}s, {result.missed_periods:,} cannot "
            f"be matched{outside * (result.solution.order == 'global')}. {result.window.description}."
        ),
        warnings=result.warnings,
        number_format=".2f",
    )


def _units(result: "InvertedShocks") -> tuple[int, str]:
    """A divisor and a label. Plots multiply by 100, which suits only log deviations."""
    is_unusual = unusual_units([result.decomposed], result.window.sample)
    return (100, OWN_UNIT) if is_unusual else (1, FROM_TREND)


def _counterfactual(result: "InvertedShocks", cycles: "pd.DataFrame") -> list[Block]:
    name, without, (divisor, units) = result.decomposed, f"Without {listed(result.without)}", _units(result)
    title = f"{label(name)} without {listed(result.without)}"
    table = Table(
        key=f"counterfactual-sd-{result.solution.model.name}",
        title=title,
        columns=("History", "Standard deviation", "Highest", "Lowest"),
        rows=tuple(
            (row, float(path.std()), float(path.max()), float(path.min()))
            for row, path in ((DATA, result.cycle), (without, cycles[name]))
        ),
        source=result.credit_line,
        note=f"Of the cycle, with the other shocks as recovered. {result.window.description}.",
        number_format=".3f",
    )
    lines = percent_line(result.cycle / divisor, DATA), percent_line(cycles[name] / divisor, without)
    return [table, _chart(result, "counterfactual", title, [history_plot("", units, *lines)])]


def _contributions_chart(result: "InvertedShocks") -> Chart:
    divisor, units = _units(result)
    actual, parts = result.cycle / divisor, result.contributions / divisor
    names = [*map(str, result.shocks), *[INTERACTION] * (result.shocks.shape[1] > 1)]
    plots = (
        part_plot(name, result.shares[name], parts[name], actual, result.window, units) for name in names
    )
    return _chart(result, "parts", f"{label(result.decomposed)}, and each shock's contribution", plots)


def _shocks_chart(result: "InvertedShocks") -> Chart:
    plots = (
        history_plot(str(name), "Sum over the quarter, in the file's units", Line(x=in_years(y.index), y=y))
        for name, y in result.shocks.items()
    )
    return _chart(result, "shocks", "The recovered shocks", plots)


def _chart(result: "InvertedShocks", key: str, title: str, plots: Iterable[Plot]) -> Chart:
    bridged = " Quarters that are left out are bridged by a line." * bool(result.window.left_out)
    return chart(result, key, title, plots, f"{result.window.description}.{bridged}")
