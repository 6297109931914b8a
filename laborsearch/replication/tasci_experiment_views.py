"""The histories of flows and durations, one shock alone, and CES matching, as readers see them."""

import numpy as np
import pandas as pd

from laborsearch.core.text import number
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Table
from laborsearch.display.outline import Block, Fold
from laborsearch.estimation.shocks.result import ShockEstimate
from laborsearch.estimation.shocks.three_shocks import steady_flows
from laborsearch.timeseries.plots import FROM_TREND, history_plot, in_years, percent_line

_PUBLISHED = "The data are inverted at the dissertation's published transition matrix"


def fold(estimate: ShockEstimate) -> Fold:
    found = estimate.experiments
    experiments: list[Block] = [
        _histories(estimate, found.histories),
        _one_shock(estimate, found.one_shock),
        _substitution(estimate, found.by_substitution),
    ]
    return Fold("Flows and durations over time, one shock alone, and CES matching", experiments)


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
