"""The four recovered shocks, and their parts in unemployment."""

import pandas as pd

from laborsearch.estimation.shocks.result import ShockEstimate
from laborsearch.exhibits import Chart, Plot, Table
from laborsearch.reports import phrases
from laborsearch.reports.content import ReportContent
from laborsearch.reports.figures.series import DATA
from laborsearch.reports.outline import Block, Notice, Section
from laborsearch.reports.sections.common import FROM_TREND, history_plot, left_out, percent_line
from laborsearch.reports.text import number, percent
from laborsearch.vocabulary import label

_POINTS = "Percentage points from trend"


def shocks_section(content: ReportContent) -> Section:
    estimate = content.four_shocks
    blocks: list[Block] = [
        f"The planner's search model of {estimate.model.source} is inverted to find the shocks that "
        "reproduce employment, vacancies, output and separations in each quarter. Matching efficiency is "
        "the hiring that vacancies and unemployment do not explain. The job-creation wedge is the posting "
        "of vacancies that the other shocks do not explain; it is a residual, and our addition to the model."
    ]
    if estimate.shocks is None or estimate.shock_sd is None:
        return Section("shocks", "Recovered shocks", [*blocks, *map(Notice, estimate.warnings)])
    most, shocks = phrases.largest(estimate.shock_sd), measured(content, estimate.shocks)
    chart = Chart(
        key="shocks",
        title=(
            f"Of the four recovered shocks, {phrases.shock_name(most)} varies most "
            f"(standard deviation {percent(estimate.shock_sd[most])})"
        ),
        plots=tuple(shock_plot(label(name), shocks[name], estimate) for name in estimate.shock_sd),
        source=phrases.data_source(content),
        note=shock_note(estimate),
        warnings=estimate.warnings,
    )
    return Section("shocks", "Recovered shocks", [*blocks, chart])


def measured(content: ReportContent, paths: pd.DataFrame) -> pd.DataFrame:
    """Blank the quarters that have no cycle, where the recovery runs on filled-in values."""
    blank = content.cycles.index[content.cycles[["unemployment", "vacancies", "output"]].isna().any(axis=1)]
    return paths[~paths.index.isin(blank)].reindex(paths.index)


def shock_plot(title: str, path: pd.Series, estimate: ShockEstimate) -> Plot:
    used = estimate.window.used
    return history_plot(title, FROM_TREND, percent_line(path), masked=path[~(used[:-1] & used[1:])])


def shock_note(estimate: ShockEstimate) -> str:
    origin = "estimated" if estimate.matching_function else "set"
    elasticity = phrases.elasticity(estimate)
    note = f"{estimate.window.description}. The vacancy elasticity is {origin} at {elasticity}."
    if estimate.window.left_out:
        note += " Circled values rest on a quarter that the estimate leaves out, and may be far off."
    return note


def decomposition_section(content: ReportContent) -> Section | None:
    estimate = content.four_shocks
    if estimate.contributions is None or estimate.unemployment_shares is None:
        return None
    parts, shares = measured(content, estimate.contributions), estimate.unemployment_shares
    return Section(
        "decomposition",
        "What accounts for unemployment",
        [
            "Each shock is fed through the model alone. The four paths add up to the cycle in the "
            "unemployment rate once its starting value has died out, and no ordering of the shocks enters. "
            "How they divide it depends on the vacancy elasticity of matching.",
            _decomposition_chart(content, parts, shares),
            _shares_table(content, parts, shares),
        ],
    )


def _decomposition_chart(content: ReportContent, parts: pd.DataFrame, shares: dict[str, float]) -> Chart:
    estimate, other = content.four_shocks, phrases.other_elasticity(content)
    order = sorted(shares, key=shares.__getitem__, reverse=True)

    def plot(name: str) -> Plot:
        lines = [percent_line(parts["actual"], DATA), percent_line(parts[name], "This shock alone")]
        if other and other.contributions is not None:
            path = measured(content, other.contributions)[name]
            lines.append(percent_line(path, f"At elasticity {phrases.elasticity(other)}", dashed=True))
        title = f"{label(name)}: {percent(shares[name])} of the variance"
        masked = left_out(parts[name], estimate.window)
        return history_plot(title, f"Unemployment rate, {_POINTS.lower()}", *lines, masked=masked)

    return Chart(
        key="decomposition",
        title=(
            f"At a vacancy elasticity of {phrases.elasticity(estimate)}, {phrases.shock_name(order[0])} "
            "accounts for the largest part of the swings in unemployment"
        ),
        plots=tuple(map(plot, order)),
        source=phrases.data_source(content),
        note=shock_note(estimate),
        warnings=estimate.warnings,
    )


def _shares_table(content: ReportContent, parts: pd.DataFrame, shares: dict[str, float]) -> Table:
    estimate, other = content.four_shocks, phrases.other_elasticity(content)
    quarter, latest = parts.index[-1], 100 * parts.iloc[-1]
    columns = {f"Share of the variance, elasticity {phrases.elasticity(estimate)}": shares}
    if other and other.unemployment_shares:
        columns[f"Share of the variance, elasticity {phrases.elasticity(other)}"] = other.unemployment_shares
    columns[f"Percentage points in {quarter}, elasticity {phrases.elasticity(estimate)}"] = {
        name: float(latest[name]) for name in shares
    }
    return Table(
        key="decomposition",
        title="Each shock's part in unemployment, over the whole window and in its last quarter",
        columns=("Shock", *columns),
        rows=tuple((label(name), *(column[name] for column in columns.values())) for name in shares),
        source=phrases.data_source(content),
        note=(
            "A share is the covariance of a shock's path with unemployment over the variance of "
            f"unemployment, so it can be negative or above 1. In {quarter} the unemployment rate was "
            f"{number(abs(latest['actual']))} points {'above' if latest['actual'] > 0 else 'below'} its "
            f"trend, which is least certain at the end of the window. {estimate.window.description}."
        ),
        warnings=tuple(dict.fromkeys((*estimate.warnings, *_other_warnings(estimate, other)))),
        number_format=".2f",
    )


def _other_warnings(estimate: ShockEstimate, other: ShockEstimate | None) -> list[str]:
    """What the second estimate warns of, unless the first says the same but for its numbers."""
    if other is None:
        return []
    openings = {warning[:25] for warning in estimate.warnings}
    prefix = f"At an elasticity of {phrases.elasticity(other)}:"
    return [f"{prefix} {warning}" for warning in other.warnings if warning[:25] not in openings]
