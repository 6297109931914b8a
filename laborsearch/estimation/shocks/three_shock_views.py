"""The dissertation's three shocks and what they imply, as readers see them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from laborsearch.core.text import number, percent
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.estimation.shocks import views
from laborsearch.estimation.shocks.three_shocks import ImpliedFlows, steady_flows
from laborsearch.timeseries.plots import FROM_TREND, history_plot, in_years, percent_line

if TYPE_CHECKING:
    from laborsearch.estimation.shocks.result import ShockEstimate

_THREE_SHOCKS = (
    "The dissertation (Tasci, 2006) has no job-creation wedge, and infers separations from vacancies instead "
    "of measuring them. Its three shocks give no meaningful decomposition of unemployment, so none is given."
)
_PUBLISHED = "The data are inverted at the dissertation's published transition matrix"


def section(estimate: ShockEstimate) -> Section:
    process, shocks, flows, found = estimate.process, estimate.shocks, estimate.flows, estimate.experiments
    if process is None or shocks is None or flows is None or found is None:
        return views.section(estimate)
    experiments: list[Block] = [
        _histories(estimate, found.histories),
        _one_shock(estimate, found.one_shock),
        _substitution(estimate, found.by_substitution),
    ]
    blocks: list[Block] = [
        _THREE_SHOCKS,
        views.sizes_table("three-shock-estimates", estimate, process),
        _shocks_chart(estimate, views.measured(estimate, shocks), estimate.shock_sd or {}),
        _flows_table(estimate, flows),
        Fold("Flows and durations over time, one shock alone, and CES matching", experiments),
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


def _histories(estimate: ShockEstimate, histories: pd.DataFrame) -> Chart:
    # Far from the steady state, as in 2020, the exponential of a linear model would set the whole scale.
    counted = estimate.window.used & estimate.window.quarters.isin(estimate.measured)
    shown = histories[counted[:-1] & counted[1:]].reindex(histories.index)
    flows = shown[["employment_inflow", "employment_outflow"]]
    from_trend = (flows / steady_flows(estimate.model)["gross_flow"]).apply(np.log)

    def both_flows(frame: pd.DataFrame) -> tuple[Line, Line]:
        return (
            percent_line(frame["employment_inflow"], "Into employment"),
            percent_line(frame["employment_outflow"], "Out of employment", dashed=True),
        )

    def durations(name: str) -> tuple[Line, Line]:
        years, fixed = in_years(shown.index), shown[f"{name}_at_fixed_efficiency"]
        return (
            Line(label="Efficiency varies", x=years, y=shown[name]),
            Line(label="Efficiency fixed", x=years, y=fixed, style="dashed"),
        )

    return Chart(
        key="three-shock-histories",
        title="The gross flows and the durations that three shocks imply",
        plots=(
            history_plot("Gross flows", FROM_TREND, *both_flows(from_trend)),
            history_plot(
                "Gross flows, in levels", "Percent of the labor force a quarter", *both_flows(flows)
            ),
            history_plot("A spell of unemployment", "Quarters", *durations("unemployment_duration")),
            history_plot("A vacancy", "Quarters", *durations("vacancy_duration")),
        ),
        source=estimate.credit_line,
        note=(
            f"{_PUBLISHED}. These are the model's inferences, not measured flows. A level is its steady "
            f"state times the exponential of its log deviation. "
            f"{estimate.window.description}."
        ),
    )


def _one_shock(estimate: ShockEstimate, behavior: pd.DataFrame) -> Table:
    return Table(
        key="one-shock",
        title="What the law of motion of employment asks of one shock, if the other never moves",
        columns=("Shock that moves", "Standard deviation", "Correlation with output"),
        rows=tuple((label(str(name)), *row) for name, row in behavior.iterrows()),
        source=estimate.credit_line,
        note=(
            "Log deviations, so 0.100 is 10%. To first order they are mirror images. Their signs depend on "
            f"the vacancy elasticity, here {number(estimate.model.vacancy_elasticity)}. "
            f"{estimate.window.description}."
        ),
    )


def _substitution(estimate: ShockEstimate, behavior: pd.DataFrame) -> Table:
    return Table(
        key="ces-matching",
        title="The shocks under CES matching, by how easily vacancies stand in for the unemployed",
        columns=(
            "Elasticity of substitution",
            "Matching efficiency: standard deviation",
            "Matching efficiency: correlation with output",
            "Separation: standard deviation",
            "Separation: correlation with output",
        ),
        rows=tuple(
            (f"{elasticity:g}", *(None if np.isnan(cell) else cell for cell in row))
            for elasticity, row in zip(behavior.index, behavior.to_numpy().tolist(), strict=True)
        ),
        source=estimate.credit_line,
        note=(
            f"Log deviations, so 0.100 is 10%. An elasticity of 1 is Cobb-Douglas. {_PUBLISHED}; "
            "`--set substitution_elasticity=X` estimates it anew. A dash means that the model has no "
            f"single stable path. {estimate.window.description}."
        ),
    )
