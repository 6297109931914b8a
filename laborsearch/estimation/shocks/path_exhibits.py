"""The four recovered shocks, and their parts in unemployment."""

import math

import pandas as pd

from laborsearch.core.exhibits import Chart, Plot, Table
from laborsearch.core.text import number, percent
from laborsearch.core.vocabulary import label, shock_name
from laborsearch.estimation.shocks.recovered import Recovered
from laborsearch.timeseries.plots import FROM_TREND, history_plot, part_plot, percent_line


def shocks_chart(key: str, estimate: Recovered, paths: pd.DataFrame, sd: dict[str, float]) -> Chart:
    most, shocks = max(sd, key=sd.__getitem__), measured(estimate, paths)
    return Chart(
        key=key,
        title=(
            f"Of the four recovered shocks, {shock_name(most)} varies most "
            f"(standard deviation {percent(sd[most])})"
        ),
        plots=tuple(shock_plot(label(name), shocks[name], estimate) for name in sd),
        source=estimate.credit_line,
        note=shock_note(estimate),
    )


def measured(estimate: Recovered, paths: pd.DataFrame) -> pd.DataFrame:
    """Blank the quarters that have no cycle, where the recovery runs on filled-in values."""
    return paths[paths.index.isin(estimate.measured)].reindex(paths.index)


def elasticity(estimate: Recovered) -> str:
    return f"{estimate.model.vacancy_elasticity:.2g}"


def shock_plot(title: str, path: pd.Series, estimate: Recovered) -> Plot:
    used = estimate.window.used
    units = "Percent of a match's output" if path.name == "job_creation" else FROM_TREND
    return history_plot(title, units, percent_line(path), masked=path[~(used[:-1] & used[1:])])


def shock_note(estimate: Recovered) -> str:
    origin = "estimated" if estimate.matching_function else "set"
    note = f"{estimate.window.description}. The vacancy elasticity is {origin} at {elasticity(estimate)}."
    if estimate.window.left_out:
        note += " Masked values rest on a quarter that the estimate leaves out, and may be far off."
    return note


def decomposition_chart(
    key: str, estimate: Recovered, contributions: pd.DataFrame, shares: dict[str, float]
) -> Chart:
    parts, order = measured(estimate, contributions), sorted(shares, key=shares.__getitem__, reverse=True)
    units = "Unemployment rate, percentage points from trend"
    return Chart(
        key=key,
        title=(
            f"In the planner's model, at a vacancy elasticity of {elasticity(estimate)}, "
            f"{shock_name(order[0])} has the largest part in the swings of unemployment"
        ),
        plots=tuple(
            part_plot(label(name), shares[name], parts[name], parts["actual"], estimate.window, units)
            for name in order
        ),
        source=estimate.credit_line,
        note=shock_note(estimate),
    )


def shares_table(key: str, estimate: Recovered, parts: pd.DataFrame, shares: dict[str, float]) -> Table:
    quarter, latest = parts.index[-1], 100 * parts.iloc[-1]
    bands = estimate.unemployment_share_bands or dict.fromkeys(shares, (math.nan, math.nan))
    drawn = " but draws the elasticity too" if estimate.matching_function else ""
    return Table(
        key=key,
        title="Each shock's part in unemployment, over the whole window and in its last quarter",
        columns=(
            "Shock",
            "Share of the variance",
            "90% band, low",
            "90% band, high",
            f"Percentage points in {quarter}",
        ),
        rows=tuple((label(name), share, *bands[name], float(latest[name])) for name, share in shares.items()),
        source=estimate.credit_line,
        note=(
            "A share is the covariance of a shock's path with unemployment over the variance of "
            f"unemployment, so it can be negative or above 1. In {quarter} the unemployment rate was "
            f"{number(abs(latest['actual']))} points {'above' if latest['actual'] > 0 else 'below'} its "
            f"trend, which is least certain at the end of the window. The bands are from a block bootstrap "
            f"that takes the trend as known{drawn}, so they are somewhat narrow. "
            f"{estimate.window.description}."
        ),
        warnings=estimate.warnings,
        number_format=".2f",
    )
