"""The recovered shocks and their estimated process, as readers see them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import label, shock_name
from laborsearch.display.exhibits import Cell, Chart, Plot, Table
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.timeseries.plots import FROM_TREND, history_plot, part_plot, percent_line

if TYPE_CHECKING:
    from laborsearch.estimation.shocks.result import ShockEstimate, ShockProcess

_FOUR_SHOCKS = (
    "A planner's search model (Tasci, 2006) is inverted to find the shocks that reproduce employment, "
    "vacancies, output and separations in each quarter. Matching efficiency is the hiring that vacancies and "
    "unemployment do not explain. The job-creation wedge is the posting of vacancies that the other shocks "
    "do not explain: a residual, which we added, and which also absorbs any response to productivity that "
    "the model lacks. Productivity is read from GDP per employed worker."
)
_EXACT_FIT = (
    "The shocks' process is estimated by the simulated method of moments (SMM), with as many parameters as "
    "moments. It fits the same data as the accounting, and exactly, so agreement between the two is no "
    "independent evidence. Each shock is then fed through the model alone, so no ordering of shocks enters."
)
_ERRORS = Diagnostic(
    "standard-errors-too-small",
    "The standard errors allow for serial correlation and simulation noise, but take the trend and the "
    "vacancy elasticity as known, so they understate the uncertainty.",
)


def section(estimate: ShockEstimate) -> Section:
    """Of four shocks, or of any that are not identified."""
    process, shocks, contributions = estimate.process, estimate.shocks, estimate.contributions
    if process is None or shocks is None or contributions is None:
        checks = _diagnostics_table("published-moments", estimate)
        title = f"{'Three' if estimate.n_shocks == 3 else 'Four'} shocks on the {estimate.moments} moments"
        return Section("unidentified-shocks", title, [*map(Notice, estimate.warnings), checks])
    tag, title = _tag(estimate), "The shocks' contributions in the last quarter, which later data revise"
    last = Section(
        f"shocks-last-quarter{tag}", title, [last_quarter_table(estimate, contributions)], folded=True
    )
    blocks: list[Block] = [
        _FOUR_SHOCKS,
        _EXACT_FIT,
        *(claim.text for claim in claims(estimate)),
        _shares_table(estimate),
        _decomposition_chart(estimate, contributions),
        _shocks_chart(estimate, shocks),
        sizes_table(f"shock-estimates{tag}", estimate, process),
        last,
        *details(f"four-shock-process{tag}", tag, estimate, process),
    ]
    at = f", at an elasticity of {elasticity(estimate)}" * estimate.is_variant
    return Section(f"shocks{tag}", f"The recovered shocks{at}", blocks)


def claims(estimate: ShockEstimate) -> tuple[Claim, ...]:
    shares, bands = estimate.unemployment_shares, estimate.unemployment_share_bands
    if not shares or not bands or estimate.is_variant:
        return ()
    order, answer = sorted(shares, key=shares.__getitem__, reverse=True), clear_leader(bands)
    parts = listed([f"{shock_name(name)} {with_band(shares[name], bands[name])}" for name in order])
    rejected = ", which the data reject," if estimate.rejected else ""
    doubt = " It can't tell which is the largest." if answer == CANNOT_TELL else ""
    text = f"The planner's model{rejected} splits the variance of unemployment among {parts}.{doubt}"
    return (Claim("planner", answer, text),)


def details(key: str, tag: str, estimate: ShockEstimate, process: ShockProcess) -> list[Block]:
    tables = [_coefficients_table(key, estimate, process), _closed_form_table(f"closed-form{tag}", estimate)]
    return [
        Fold("Diagnostics", [_diagnostics_table(f"diagnostics{tag}", estimate)]),
        Fold("Every coefficient, and the closed form", tables, printed=False),
    ]


def _tag(estimate: ShockEstimate) -> str:
    return f"-at-{elasticity(estimate)}" * estimate.is_variant


def _shocks_chart(estimate: ShockEstimate, paths: pd.DataFrame) -> Chart:
    sd = estimate.shock_sd or {}
    most, shocks = max(sd, key=sd.__getitem__), measured(estimate, paths)
    return Chart(
        key=f"shocks{_tag(estimate)}",
        title=(
            f"Of the four recovered shocks, {shock_name(most)} varies most "
            f"(standard deviation {percent(sd[most])})"
        ),
        plots=tuple(shock_plot(label(name), shocks[name], estimate) for name in sd),
        source=estimate.credit_line,
        note=shock_note(estimate),
    )


def measured(estimate: ShockEstimate, paths: pd.DataFrame) -> pd.DataFrame:
    """Blank the quarters that have no cycle, where the recovery runs on filled-in values."""
    return paths[paths.index.isin(estimate.measured)].reindex(paths.index)


def elasticity(estimate: ShockEstimate) -> str:
    return f"{estimate.model.vacancy_elasticity:.2g}"


def shock_plot(title: str, path: pd.Series, estimate: ShockEstimate) -> Plot:
    used = estimate.window.used
    units = "Percent of a match's output" if path.name == "job_creation" else FROM_TREND
    return history_plot(title, units, percent_line(path), masked=path[~(used[:-1] & used[1:])])


def shock_note(estimate: ShockEstimate) -> str:
    origin = "estimated" if estimate.matching_function else "set"
    note = f"{estimate.window.description}. The vacancy elasticity is {origin} at {elasticity(estimate)}."
    if estimate.window.left_out:
        note += " Masked values rest on a quarter that the estimate leaves out, and may be far off."
    return note


def _decomposition_chart(estimate: ShockEstimate, contributions: pd.DataFrame) -> Chart:
    shares = estimate.unemployment_shares or {}
    paths, order = measured(estimate, contributions), sorted(shares, key=shares.__getitem__, reverse=True)
    units = "Unemployment rate, percentage points from trend"
    return Chart(
        key=f"decomposition{_tag(estimate)}",
        title=(
            f"In the planner's model, at a vacancy elasticity of {elasticity(estimate)}, "
            f"{shock_name(order[0])} contributes most to the swings of unemployment"
        ),
        plots=tuple(
            part_plot(label(name), shares[name], paths[name], paths["actual"], estimate.window, units)
            for name in order
        ),
        source=estimate.credit_line,
        note=shock_note(estimate),
    )


def _shares_table(estimate: ShockEstimate) -> Table:
    shares = estimate.unemployment_shares or {}
    bands = estimate.unemployment_share_bands or dict.fromkeys(shares, (math.nan, math.nan))
    drawn = " but draws the elasticity too" if estimate.matching_function else ""
    return Table(
        key=f"shock-shares{_tag(estimate)}",
        title="The recovered shocks' shares in the variance of unemployment",
        columns=("Shock", "Share of the variance", "90% band, low", "90% band, high"),
        rows=tuple((label(name), share, *bands[name]) for name, share in shares.items()),
        source=estimate.credit_line,
        note=(
            "A share is the covariance of a shock's path with unemployment over the variance of "
            "unemployment, so it can be negative or above 1. The intervals are from a block bootstrap that "
            f"takes the trend as known{drawn}, so they are likely to be too narrow. "
            f"{estimate.window.description}."
        ),
        warnings=estimate.warnings,
        number_format=".2f",
    )


def last_quarter_table(estimate: ShockEstimate, contributions: pd.DataFrame) -> Table:
    table, latest = _shares_table(estimate), 100 * contributions.iloc[-1].drop("actual")
    revised = Diagnostic(
        "end-of-sample",
        "Do not quote the last column. It is measured from the trend at the end of the window, and later "
        "data typically revise unemployment's distance from that trend by about a percentage point.",
    )
    return table.model_copy(
        update={
            "key": f"decomposition{_tag(estimate)}",
            "title": "The shocks' contributions to unemployment, over the window and in its last quarter",
            "columns": (*table.columns, f"Percentage points in {contributions.index[-1]}"),
            "rows": tuple((*row, float(last)) for row, last in zip(table.rows, latest, strict=True)),
            "warnings": (revised, *table.warnings),
        }
    )


def sizes_table(key: str, estimate: ShockEstimate, process: ShockProcess) -> Table:
    return Table(
        key=key,
        title="The size and persistence of the shocks",
        columns=(
            "Shock",
            "Standard deviation of the path",
            "Long-run standard deviation",
            "Standard error, long run",
            "Coefficient on own lag",
            "Standard error, own lag",
        ),
        rows=tuple(
            (
                label(name),
                sd,
                process.stationary_sd[name],
                process.stationary_sd_errors[name],
                float(process.transition[name][name]),
                float(process.transition_errors[name][name]),
            )
            for name, sd in (estimate.shock_sd or {}).items()
        ),
        source=estimate.credit_line,
        note=(
            "Log deviations, so 0.100 is 10%; the wedge is a share of a match's output. The long-run figure "
            f"is the one that the process implies.{_first_order(estimate)} {estimate.window.description}."
        ),
        warnings=(_ERRORS,),
    )


def _coefficients_table(key: str, estimate: ShockEstimate, process: ShockProcess) -> Table:
    names = [str(name) for name in process.transition.index]
    frames = (
        process.transition,
        process.transition_errors,
        1e4 * process.covariance,
        1e4 * process.covariance_errors,
    )
    roots = ", ".join(number(root) for root in process.roots)
    return Table(
        key=key,
        title=f"The process of {estimate.n_shocks} shocks: transition matrix and covariance of innovations",
        columns=(
            "Shock next quarter",
            "Shock now",
            "Transition",
            "Standard error of transition",
            "Covariance, percent squared",
            "Standard error of covariance",
        ),
        rows=tuple(
            (label(row), label(column), *(float(frame[column][row]) for frame in frames))
            for row in names
            for column in names
        ),
        source=estimate.credit_line,
        note=(
            f"The roots of the transition matrix have moduli {roots}; they are better determined than its "
            f"entries. Covariances are of the two shocks' innovations in one quarter."
            f"{_first_order(estimate)} {estimate.window.description}."
        ),
        warnings=(_ERRORS,),
    )


def _diagnostics_table(key: str, estimate: ShockEstimate) -> Table:
    test, process = estimate.specification_test, estimate.process
    checks: dict[str, Cell] = {
        "Vacancy elasticity": estimate.model.vacancy_elasticity,
        "Quarters in the window, less those masked": int(estimate.window.used.sum()),
        "Lags": estimate.lags,
        "Parameters": estimate.n_parameters,
        "Rank of the moments' Jacobian": estimate.rank,
        "SMM objective at the estimate": estimate.objective,
        "Largest gap from the closed form, in standard errors": process.closed_form_gap if process else None,
        "Largest root of the shock process": max(process.roots) if process else None,
        "Likelihood ratio": test.statistic,
        "Degrees of freedom": test.degrees_of_freedom,
        "p-value": test.p_value,
    }
    return Table(
        key=key,
        title="Identification, convergence and the specification test",
        columns=("Check", "Value"),
        rows=tuple(checks.items()),
        source=estimate.credit_line,
        note=(
            "An estimate is identified if the rank equals the number of parameters. The likelihood ratio "
            "tests whether past employment helps to forecast the shocks, which the model forbids; a small "
            "p-value rejects the model. A dash marks what an unidentified estimate lacks."
        ),
        number_format=".3g",
    )


def _closed_form_table(key: str, estimate: ShockEstimate) -> Table:
    columns = {
        "Standard deviation, SMM": estimate.shock_sd,
        "Standard deviation, closed form": estimate.closed_form_shock_sd,
        "Share, SMM": estimate.unemployment_shares,
        "Share, closed form": estimate.closed_form_unemployment_shares,
    }
    given = {name: column for name, column in columns.items() if column}
    return Table(
        key=key,
        title="The shocks by SMM and by the closed form, which has no simulation noise",
        columns=("Shock", *given),
        rows=tuple(
            (label(shock), *(column[shock] for column in given.values())) for shock in estimate.shock_sd or ()
        ),
        source=estimate.credit_line,
    )


def _first_order(estimate: ShockEstimate) -> str:
    note = f" Coefficients are those of the one-lag process that best forecasts the {estimate.lags}-lag one."
    return note if estimate.lags > 1 else ""
