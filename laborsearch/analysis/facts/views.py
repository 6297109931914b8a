"""The facts as tables, charts and sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.views.now import beveridge_line
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import counted, from_to, listed, number, percent
from laborsearch.core.vocabulary import CORE_VARIABLES, THREE_STATE_FLOWS, label
from laborsearch.display.exhibits import MASKED, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION
from laborsearch.timeseries.plots import FROM_TREND, history_plot, left_out, percent_line

if TYPE_CHECKING:
    from laborsearch.analysis.facts.business_cycle import BusinessCycle
    from laborsearch.analysis.facts.gross_flows import GrossFlows
    from laborsearch.analysis.facts.ins_and_outs import ThreeStates
    from laborsearch.analysis.facts.regularities import Facts

# The Beveridge curve gets a new color in each of these years.
_ERAS = (1990, 2010, 2020)
_SIMULTANEITY = Diagnostic(
    "simultaneity-bias", "Least squares is biased if shocks to matching efficiency move tightness."
)
GROSS_RATES = {"job_finding": "gross_job_finding", "separation": "gross_separation"}


def cycles_section(result: BusinessCycle) -> Section:
    return Section(
        "cycles",
        "The business cycle in the labor market",
        [
            "Unemployment and vacancies are shares of the labor force, and tightness is vacancies per "
            "unemployed worker. Job finding and separation are monthly probabilities, inferred from the "
            f"number of short-term unemployed. Productivity is {result.panels.productivity_title}.",
            _cycles_chart(result),
            result._table("moments", f"Moments of the U.S. labor market, {result.window}"),
            Section(
                "beveridge-curve",
                "The Beveridge curve over the cycle",
                [_beveridge_chart(result)],
                folded=True,
            ),
        ],
    )


def _cycles_chart(result: BusinessCycle) -> Chart:
    window, cycles = result.window, result.cycles
    sd = {name: float(result.moments.pick("sd", name)) for name in CORE_VARIABLES}
    partial = [quarter for quarter in result.panels.flagged_quarters if quarter in cycles.index]
    most, least = max(sd, key=sd.__getitem__), min(sd, key=sd.__getitem__)
    return Chart(
        key="cycles",
        title=(
            f"{label(most)} swings most around its trend (standard deviation {percent(sd[most])}), "
            f"and {label(least).lower()} least ({percent(sd[least], 1)})"
        ),
        plots=tuple(
            history_plot(
                label(name), FROM_TREND, percent_line(cycles[name]), masked=left_out(cycles[name], window)
            )
            for name in CORE_VARIABLES
        ),
        source=result.credit_line,
        note=f"{window.description}. Each panel has its own scale. The trend is least certain at the ends."
        + (" Masked quarters are left out of trends, moments and estimates." if window.left_out else "")
        + (f" Some series lack a month in {listed(partial)}." if 0 < len(partial) < 9 else ""),
    )


def _beveridge_chart(result: BusinessCycle) -> Chart:
    correlation = float(BEVERIDGE_CORRELATION.of(result.moments))
    relation = "fall" if correlation < -0.3 else "rise" if correlation > 0.3 else "change little"
    return Chart(
        key="beveridge-curve",
        title=(
            f"The Beveridge curve: over the cycle, vacancies {relation} as unemployment rises "
            f"(correlation {number(correlation)})"
        ),
        plots=(_beveridge_levels(result), _beveridge_cycles(result)),
        source=result.credit_line,
        note=f"Quarterly averages. Cycles: {result.window.description}.",
    )


def _beveridge_levels(result: BusinessCycle) -> Plot:
    window = result.window
    rates = 100 * result.panels.levels[["unemployment", "vacancies"]].dropna()
    quarters = pd.PeriodIndex(rates.index)
    last = window.quarters[-1] if window.sample.end else quarters[-1]
    rates = rates[(quarters >= window.quarters[0]) & (quarters <= last)]
    years = pd.PeriodIndex(rates.index).year.to_numpy()
    eras = np.searchsorted(_ERAS, years, side="right")
    lines = [
        beveridge_line(
            from_to(years[eras == era][0], years[eras == era][-1], "\N{EN DASH}"), rates[eras == era]
        )
        for era in np.unique(eras)
    ]
    return Plot(
        title="Levels",
        x_label="Unemployment, percent of the labor force",
        y_label="Vacancies, percent of the labor force",
        lines=(*lines, beveridge_line(str(rates.index[-1]), rates.tail(1), "points")),
    )


def _beveridge_cycles(result: BusinessCycle) -> Plot:
    window, cycles = result.window, 100 * result.cycles
    masked = cycles.index.isin(window.quarters[~window.used])
    return Plot(
        title="Cycles",
        x_label="Unemployment, percent from trend",
        y_label="Vacancies, percent from trend",
        lines=tuple(
            beveridge_line(name, rows, "points")
            for name, rows in (("Quarters", cycles[~masked]), (MASKED, cycles[masked]))
            if len(rows)
        ),
    )


def gross_flows_section(result: GrossFlows) -> Section:
    title = f"Moments of the CPS gross-flow rates and the other rates, {result.window}"
    return Section(
        "gross-flows",
        "Gross flows",
        [
            "The Current Population Survey (CPS) also counts the people who move between unemployment "
            "and employment each month. These gross flows leave out moves into and out of the labor "
            "force, which the rates inferred from durations include.",
            _gross_flows_chart(result),
            result._table("gross-flow-moments", title),
        ],
    )


def _gross_flows_chart(result: GrossFlows) -> Chart:
    cycles, levels = result.cycles, result.levels.reindex(result.cycles.index)
    plots = [
        history_plot(
            f"{label(core)}, {kind}",
            units,
            percent_line(frame[gross], "CPS gross flows"),
            percent_line(frame[core], "From durations"),
            masked=left_out(frame[gross], result.window),
        )
        for kind, units, frame in (("level", "Percent a month", levels), ("cycle", FROM_TREND, cycles))
        for core, gross in GROSS_RATES.items()
    ]
    agreement = ", ".join(
        f"{number(float(result.moments.pick('correlation', core, gross)))} for {label(core).lower()}"
        for core, gross in GROSS_RATES.items()
    )
    return Chart(
        key="gross-flows",
        title="CPS gross flows beside the rates from durations: "
        f"their cycles have correlations of {agreement}",
        plots=tuple(plots),
        source=result.credit_line,
        note=f"{result.window.description}.",
    )


def claims(facts: Facts) -> tuple[Claim, ...]:
    shares, answer = facts.ins_and_outs, clear_leader(facts.ins_and_outs.bands)
    outs, ins = (with_band(getattr(shares, name), band) for name, band in shares.bands.items())
    text = (
        f"Measured by flows, job finding accounts for {outs} of the variance of unemployment, and "
        f"separation for {ins}."
    )
    doubt = " The data can't tell which matters more." if answer == CANNOT_TELL else ""
    return (Claim("ins and outs", answer, text + doubt),)


def facts_section(facts: Facts) -> Section:
    flows: list[Block] = [_three_states(facts.three_states, facts.credit_line)] if facts.three_states else []
    return Section(
        "facts",
        "Ins and outs, matching, leads and lags",
        [
            _ins_and_outs(facts),
            *flows,
            _matching_function(facts),
            _leads_and_lags_chart(facts),
            Fold("The correlations at each lead and lag", [_leads_and_lags_table(facts)]),
        ],
    )


def _ins_and_outs(facts: Facts) -> Table:
    shares = facts.ins_and_outs
    verdict = "the data can't tell which matters more"
    if (leader := clear_leader(shares.bands)) != CANNOT_TELL:
        verdict = f"{label(leader).lower()} accounts for more of its variance"
    return Table(
        key="ins-and-outs",
        title=f"The ins and outs of unemployment: {verdict}",
        columns=("Flow", "Share of the variance", "90% band, low", "90% band, high"),
        rows=(
            ("Job finding (the outs)", shares.job_finding, *shares.bands["job_finding"]),
            ("Separation (the ins)", shares.separation, *shares.bands["separation"]),
            ("Remainder", shares.remainder, None, None),
        ),
        source=facts.credit_line,
        note=(
            "The variance is that of the rate at which the two flows would balance, as in Fujita and Ramey "
            f"(2009). Its cycle has a correlation of {number(shares.correlation)} with that of actual "
            f"unemployment. {facts.window.description}."
        ),
    )


def _three_states(flows: ThreeStates, source: str) -> Table:
    participation = sum(share for flow, share in flows.shares.items() if "N" in flow)
    columns = (flows.probabilities, flows.hazards, flows.shares)
    return Table(
        key="three-states",
        title=f"Moves into and out of the labor force carry {percent(participation)} of the cycle",
        columns=("Flow", "Mean probability", "Mean hazard", "Share", "90% band, low", "90% band, high"),
        rows=tuple(
            (label(f"flow_{flow}"), *(column[flow] for column in columns), *flows.bands[flow])
            for flow in THREE_STATE_FLOWS
        ),
        source=source,
        note=(
            "Monthly CPS flows. A share is of the variance of the rate at which the six flows would "
            "balance, with the other five held at their means. That rate's cycle has a correlation of "
            f"{number(flows.correlation)} with that of actual unemployment. The flows are not corrected "
            f"for misclassification, which inflates moves between U and N. {flows.window.description}."
        ),
        warnings=flows.warnings,
    )


def _matching_function(facts: Facts) -> Table:
    fit, hazard = facts.matching_function, facts.matching_function_on_hazard
    return Table(
        key="matching-function",
        title=(
            "The matching function: the rate of job finding has an elasticity of "
            f"{number(hazard.vacancy_elasticity)} to tightness"
        ),
        columns=("Job finding as", "Vacancy elasticity", "Standard error", "R squared"),
        rows=tuple(
            (name, each.vacancy_elasticity, each.standard_error, each.r_squared)
            for name, each in (("A monthly probability", fit), ("A hazard rate", hazard))
        ),
        source=facts.credit_line,
        note=(
            "Least squares of the job-finding cycle on the tightness cycle, with a Newey-West standard "
            f"error. {facts.window.description}."
        ),
        warnings=(_SIMULTANEITY,),
    )


def _leads_and_lags_chart(facts: Facts) -> Chart:
    correlations = facts.cross_correlation

    def plot(title: str, *names: str) -> Plot:
        return Plot(
            title=title,
            x_label="Quarters after output (negative: before)",
            y_label="Correlation with output",
            lines=tuple(
                Line(label=label(name), x=list(correlations[name]), y=list(correlations[name].values()))
                for name in names
            ),
        )

    lag = max(correlations["unemployment"], key=lambda k: abs(correlations["unemployment"][k]))
    timing = f"{counted(abs(lag), 'quarter')} {'earlier' if lag > 0 else 'later'}" if lag else "at the time"
    return Chart(
        key="leads-and-lags",
        title=(
            f"Unemployment is most closely tied to output {timing} "
            f"(correlation {number(correlations['unemployment'][lag])})"
        ),
        plots=(
            plot("Unemployment and separation", "unemployment", "separation"),
            plot("Vacancies, job finding and productivity", "vacancies", "job_finding", "productivity"),
        ),
        source=facts.credit_line,
        note=_leads_note(facts),
    )


def _leads_and_lags_table(facts: Facts) -> Table:
    return Table(
        key="leads-and-lags",
        title="Correlation of output in quarter t with each variable in other quarters",
        columns=(
            "Variable",
            *(f"t{number(k, '+d')}" if k else "t" for k in facts.cross_correlation["output"]),
        ),
        rows=tuple((label(name), *row.values()) for name, row in facts.cross_correlation.items()),
        source=facts.credit_line,
        note=_leads_note(facts),
        number_format=".2f",
    )


def _leads_note(facts: Facts) -> str:
    return f"Output is real GDP per member of the labor force. Cycles: {facts.window.description}."
