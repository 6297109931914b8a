"""The smoothed shocks and the historical decomposition, as tables and charts."""

from typing import TYPE_CHECKING

from laborsearch.core.text import listed
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Section
from laborsearch.estimation.statistics_views import unusual_units
from laborsearch.timeseries.plots import FROM_TREND, history_plot, in_years, part_plot

if TYPE_CHECKING:
    from laborsearch.estimation.smoothing.result import SmoothedShocks

LEAST_CORRELATION = 0.5
_NORMAL_95TH_PERCENTILE = 1.6449


def section(result: "SmoothedShocks") -> Section:
    model, series = result.solution.model, listed([label(name).lower() for name in result.observed])
    averaged = "" if model.period == "quarter" else f" The model's {model.period}s are averaged to quarters."
    units = unusual_units(result.observed, result.window.sample)
    if not all(result.window.sample.variable(name).filter for name in result.observed):
        units += " A variable that is not filtered is observed less its mean."
    method = (
        f"The Kalman smoother finds the likeliest shocks that make the model reproduce the cycles of "
        f"{series}.{averaged} The parameters are not estimated. Each shock is then fed through the "
        f"model alone. {units}"
    )
    checks = [_unobserved_table(result)] if result.unobserved else []
    blocks: list[Block] = [
        method.strip(),
        _table(result),
        *checks,
        _parts_chart(result),
        _shocks_chart(result),
    ]
    return Section(f"shocks-{model.name}", f"The shocks of {model.title}", blocks)


def _table(result: "SmoothedShocks") -> Table:
    return Table(
        key=f"decomposition-{result.solution.model.name}",
        title=f"Each shock's contribution to {label(result.decomposed).lower()}",
        columns=("Shock", "Share of the variance", "Relative size"),
        rows=tuple(
            (name, share, result.relative_sizes.get(name))
            for name, share in result.shares.items()
            if name in result.solution.shock_sd or share != 0
        ),
        source=result.credit_line,
        note=(
            "A share is the covariance of a contribution with the variable's cycle over the variance of the "
            "latter, so it can be negative or above 1. Shares have no intervals: they hold only if the model "
            "and its parameters do. The relative size is that of the recovered shocks over what the file's "
            f"variances would give, and is near 1 in a model that fits. {result.window.description}."
        ),
        warnings=result.warnings,
        number_format=".2f",
    )


def _unobserved_table(result: "SmoothedShocks") -> Table:
    dash = " A dash marks a series that the data lack, or whose path is flat or has a unit root."
    return Table(
        key=f"unobserved-{result.solution.model.name}",
        title="The series that were not observed, against the data",
        columns=("Series", "Correlation with the data"),
        rows=tuple((label(name), value) for name, value in result.unobserved.items()),
        source=result.credit_line,
        note=(
            "The recovered shocks imply a path for each, which is set against its cycle in the data. "
            f"Below {LEAST_CORRELATION}, the model is wrong about the series, or the observed ones say "
            f"little about it.{dash * (None in result.unobserved.values())}"
        ),
        number_format=".2f",
    )


def _parts_chart(result: "SmoothedShocks") -> Chart:
    name, window = result.decomposed, result.window
    note = unusual_units([name], window.sample)
    # The plot multiplies by 100, which suits only log deviations.
    divisor, units = (100, "In the variable's own unit") if note else (1, FROM_TREND)
    actual, parts = result.cycle / divisor, result.contributions / divisor
    plots = tuple(
        part_plot(shock, result.shares[shock], parts[shock], actual, window, units)
        for shock in result.solution.shock_sd
    )
    return _chart(
        result, "parts", f"{label(name)}, and each shock's contribution", plots, note and f" {note}"
    )


def _shocks_chart(result: "SmoothedShocks") -> Chart:
    def plot(name: str) -> Plot:
        path, margin = result.shocks[name], _NORMAL_95TH_PERCENTILE * result.standard_errors[name]
        line = Line(x=in_years(path.index), y=path, low=path - margin, high=path + margin)
        return history_plot(name, "Sum over the quarter, in the file's units", line)

    plots = tuple(map(plot, result.solution.shock_sd))
    return _chart(
        result, "shocks", "The recovered shocks", plots, " The 90% intervals take the model as true."
    )


def _chart(result: "SmoothedShocks", key: str, title: str, plots: tuple[Plot, ...], note: str) -> Chart:
    return Chart(
        key=f"{key}-{result.solution.model.name}",
        title=f"{title}, in {result.solution.model.title}",
        plots=plots,
        source=result.credit_line,
        note=f"{result.window.description}.{note}",
    )
