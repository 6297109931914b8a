"""Facts about the data that need no model."""

from dataclasses import dataclass

import pandas as pd

from laborsearch.analysis.facts import views
from laborsearch.analysis.facts.ins_and_outs import InsAndOuts, ThreeStates, ins_and_outs, three_states
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.estimation.matching_function import MatchingFunction, matching_function
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.windows import Window, find_window

LEADS_AND_LAGS = range(-4, 5)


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
        return views.claims(self)

    def in_report(self) -> Placement:
        return Placement(folded=True)

    def section(self) -> Section:
        return views.facts_section(self)


def find_facts(levels: pd.DataFrame, sample: Sample, monthly: pd.DataFrame | None = None) -> Facts:
    flows, warnings = None, tuple[str, ...]()
    try:
        flows = None if monthly is None else three_states(monthly, sample)
    except InputError as error:
        warnings = (
            Diagnostic("three-states-left-out", f"The flows among three states are left out. {error}"),
        )
    variables = ("output", *CORE_VARIABLES)
    window = find_window(levels, variables, sample)
    cycles = data_cycles(levels, variables, window).to_numpy().T
    counted = counted_quarters(cycles, window.used)
    return Facts(
        window=window,
        three_states=flows,
        warnings=flows.warnings if flows else warnings,
        ins_and_outs=ins_and_outs(levels, window),
        matching_function=matching_function(levels, window, "job_finding"),
        matching_function_on_hazard=matching_function(levels, window, "job_finding_hazard"),
        cross_correlation={
            name: {k: float(lagged_correlation(series, cycles[0], k, counted)) for k in LEADS_AND_LAGS}
            for name, series in zip(variables, cycles, strict=True)
        },
    )
