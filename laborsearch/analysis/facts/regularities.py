"""Facts about the data that need no model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.analysis.facts.jackknife import slopes_with_bands
from laborsearch.analysis.facts.three_states import ThreeStates, three_states
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.text import counted as count_of
from laborsearch.core.text import number
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.display.results import CANNOT_TELL, Claim, Placement, Result
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.estimation.matching_function import MatchingFunction, matching_function
from laborsearch.timeseries.bootstrap import Band
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.windows import Window, find_window

LEADS_AND_LAGS = range(-4, 5)


@dataclass(frozen=True, kw_only=True)
class InsAndOuts:
    """Shares in the variance of flow-balance unemployment, s / (s + f), as in Fujita and Ramey (2009).

    Attributes:
        bands: The two shares' 90% bands, by the block jackknife.
        remainder: What the log-linear split leaves over.
        correlation: Of the flow-balance rate's cycle with that of actual unemployment.
    """

    job_finding: float
    separation: float
    bands: dict[str, Band]
    remainder: float
    correlation: float


@dataclass(frozen=True, kw_only=True)
class Facts(Result):
    """What the data say without a model.

    Attributes:
        matching_function: Of the monthly probability f of finding a job, which discrete-time models use.
        matching_function_on_hazard: Of the rate -log(1 - f), which the planner's model uses.
        cross_correlation: `[variable][k]` pairs the variable k quarters later with output today.
        three_states: None without all six CPS flows.
    """

    window: Window
    ins_and_outs: InsAndOuts
    matching_function: MatchingFunction
    matching_function_on_hazard: MatchingFunction
    cross_correlation: dict[str, dict[int, float]]
    three_states: ThreeStates | None

    def claims(self) -> tuple[Claim, ...]:
        shares, answer = self.ins_and_outs, clear_leader(self.ins_and_outs.bands)
        outs, ins = (with_band(getattr(shares, name), band) for name, band in shares.bands.items())
        text = (
            f"Measured by flows, job finding accounts for {outs} of the variance of unemployment, and "
            f"separation for {ins}."
        )
        doubt = " The data can't tell which matters more." if answer == CANNOT_TELL else ""
        return (Claim("ins and outs", answer, text + doubt),)

    def in_report(self) -> Placement:
        return Placement(folded=True)

    def section(self) -> Section:
        flows: list[Block] = [self.three_states.table(self.credit_line)] if self.three_states else []
        return Section(
            "facts",
            "Ins and outs, matching, leads and lags",
            [
                _ins_and_outs(self),
                *flows,
                _matching_function(self),
                _leads_and_lags_chart(self),
                Fold("The correlations at each lead and lag", [_leads_and_lags_table(self)]),
            ],
        )


def find_facts(levels: pd.DataFrame, sample: Sample, monthly: pd.DataFrame | None = None) -> Facts:
    flows, warnings = None, []
    try:
        flows = None if monthly is None else three_states(monthly, sample)
    except InputError as error:
        warnings.append(f"The flows among three states are left out. {error}")
    variables = ("output", *CORE_VARIABLES)
    window = find_window(levels, variables, sample)
    cycles = data_cycles(levels, variables, window).to_numpy().T
    counted = counted_quarters(cycles, window.used)
    return Facts(
        window=window,
        three_states=flows,
        warnings=flows.warnings if flows else tuple(warnings),
        ins_and_outs=ins_and_outs(levels, window),
        matching_function=matching_function(levels, window, "job_finding"),
        matching_function_on_hazard=matching_function(levels, window, "job_finding_hazard"),
        cross_correlation={
            name: {k: float(lagged_correlation(series, cycles[0], k, counted)) for k in LEADS_AND_LAGS}
            for name, series in zip(variables, cycles, strict=True)
        },
    )


def ins_and_outs(levels: pd.DataFrame, window: Window) -> InsAndOuts:
    # Flows balance in continuous time, so the monthly probabilities become hazard rates.
    flows = levels[["job_finding", "separation"]].apply(lambda probability: -np.log1p(-probability))
    flows["balance"] = flows["separation"] / (flows["separation"] + flows["job_finding"])
    flows["unemployment"] = levels["unemployment"]
    cycles = data_cycles(flows, list(flows.columns), window).to_numpy().T
    counted = counted_quarters(cycles, window.used)
    finding, separation, balance, actual = cycles
    employed = 1 - flows["balance"].reindex(window.quarters).to_numpy() * np.exp(-balance)
    parts = np.stack([-employed * finding, employed * separation])
    (outs, ins), bands = slopes_with_bands(parts[:, counted], balance[counted])
    return InsAndOuts(
        job_finding=outs,
        separation=ins,
        bands=dict(zip(("job_finding", "separation"), bands, strict=True)),
        remainder=1 - outs - ins,
        correlation=float(lagged_correlation(balance, actual, 0, counted)),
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
        warnings=("Least squares is biased if shocks to matching efficiency move tightness.",),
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
    timing = f"{count_of(abs(lag), 'quarter')} {'earlier' if lag > 0 else 'later'}" if lag else "at the time"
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
        columns=("Variable", *(f"t{number(k, '+d')}" if k else "t" for k in LEADS_AND_LAGS)),
        rows=tuple(
            (label(name), *(row[k] for k in LEADS_AND_LAGS)) for name, row in facts.cross_correlation.items()
        ),
        source=facts.credit_line,
        note=_leads_note(facts),
        number_format=".2f",
    )


def _leads_note(facts: Facts) -> str:
    return f"Output is real GDP per member of the labor force. Cycles: {facts.window.description}."
