"""The four recovered shocks, and their parts in unemployment."""

import math

import pandas as pd

from laborsearch.core.text import percent
from laborsearch.core.vocabulary import label, shock_name
from laborsearch.display.exhibits import Chart, Plot, Table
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


def shares_table(key: str, estimate: Recovered, shares: dict[str, float]) -> Table:
    bands = estimate.unemployment_share_bands or dict.fromkeys(shares, (math.nan, math.nan))
    drawn = " but draws the elasticity too" if estimate.matching_function else ""
    return Table(
        key=key,
        title="The recovered shocks' shares in the variance of unemployment",
        columns=("Shock", "Share of the variance", "90% band, low", "90% band, high"),
        rows=tuple((label(name), share, *bands[name]) for name, share in shares.items()),
        source=estimate.credit_line,
        note=(
            "A share is the covariance of a shock's path with unemployment over the variance of "
            "unemployment, so it can be negative or above 1. The bands are from a block bootstrap that takes "
            f"the trend as known{drawn}, so they are likely to be too narrow. {estimate.window.description}."
        ),
        warnings=estimate.warnings,
        number_format=".2f",
    )


def last_quarter_table(key: str, estimate: Recovered, parts: pd.DataFrame, shares: dict[str, float]) -> Table:
    table, latest = shares_table(key, estimate, shares), 100 * parts.iloc[-1]
    revised = (
        "Do not quote the last column. It is measured from the trend at the end of the window, and later "
        "data typically revise unemployment's distance from that trend by about a percentage point."
    )
    return table.model_copy(
        update={
            "title": "Each shock's part in unemployment, over the whole window and in its last quarter",
            "columns": (*table.columns, f"Percentage points in {parts.index[-1]}"),
            "rows": tuple((*row, float(latest[name])) for name, row in zip(shares, table.rows, strict=True)),
            "warnings": (revised, *table.warnings),
        }
    )
