"""The dissertation's three shocks and what they imply, as readers see them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from laborsearch.core.text import number, percent
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Table
from laborsearch.display.outline import Block, Section
from laborsearch.estimation.shocks import views
from laborsearch.estimation.shocks.three_shocks import ImpliedFlows

if TYPE_CHECKING:
    from laborsearch.estimation.shocks.result import ShockEstimate

_THREE_SHOCKS = (
    "The dissertation (Tasci, 2006) has no job-creation wedge, and infers separations from vacancies instead "
    "of measuring them. Its three shocks give no meaningful decomposition of unemployment, so none is given."
)


def section(estimate: ShockEstimate, *more: Block) -> Section:
    process, shocks, flows = estimate.process, estimate.shocks, estimate.flows
    if process is None or shocks is None or flows is None:
        return views.section(estimate)
    blocks: list[Block] = [
        _THREE_SHOCKS,
        views.sizes_table("three-shock-estimates", estimate, process),
        _shocks_chart(estimate, views.measured(estimate, shocks), estimate.shock_sd or {}),
        _flows_table(estimate, flows),
        *more,
        *views.details("three-shock-process", "-three-shocks", estimate, process),
    ]
    return Section("three-shocks", "The dissertation's three shocks", blocks)


def _shocks_chart(estimate: ShockEstimate, shocks: pd.DataFrame, sd: dict[str, float]) -> Chart:
    paths = {label(name): shocks[name] for name in ("matching_efficiency", "separation", "productivity")}
    paths["Matching efficiency less separation"] = shocks["matching_efficiency"] - shocks["separation"]
    return Chart(
        key="three-shocks",
        title=(
            "With three shocks, matching efficiency has a standard deviation of "
            f"{percent(sd['matching_efficiency'])} and separation one of {percent(sd['separation'])}"
        ),
        plots=tuple(views.shock_plot(title, path, estimate) for title, path in paths.items()),
        source=estimate.credit_line,
        note=views.shock_note(estimate),
        warnings=estimate.warnings,
    )


def _flows_table(estimate: ShockEstimate, flows: ImpliedFlows) -> Table:
    steady = flows.steady_state
    return Table(
        key="three-shock-flows",
        title="What three shocks imply for flows and durations, at our estimate and at the published process",
        columns=(
            "Series",
            "Standard deviation, estimated",
            "Correlation with output, estimated",
            "Standard deviation, printed process",
            "Correlation with output, printed process",
        ),
        rows=tuple(
            (label(str(name)), *row, *flows.behavior_at_printed_transition.loc[str(name)])
            for name, row in flows.behavior.iterrows()
        ),
        source=estimate.credit_line,
        note=(
            "Log deviations, so 0.100 is 10%. The last two columns invert the same data at the "
            f"dissertation's published transition matrix. In steady state {percent(steady['gross_flow'], 1)} "
            f"of the labor force is hired each quarter, a vacancy lasts {number(steady['vacancy_duration'])} "
            f"quarters and a spell of unemployment {number(steady['unemployment_duration'])}. "
            f"{estimate.window.description}."
        ),
        warnings=estimate.warnings,
    )
