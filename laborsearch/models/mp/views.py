"""The stochastic DMP model's chart."""

from collections.abc import Sequence

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.models.mp.parameters import MPParameters


def amplification_chart(
    model: MPParameters, benefits: Array, elasticities: Sequence[float], own_elasticity: float
) -> Chart:
    plot = Plot(
        x_label="Benefit, share of productivity",
        y_label="Steady-state elasticity of tightness to productivity",
        lines=(
            Line(label="Other parameters held fixed", x=benefits, y=elasticities),
            Line(label="This calibration", x=[model.benefit], y=[own_elasticity], style="points"),
        ),
    )
    title = "Productivity moves tightness strongly only when the benefit is close to productivity"
    if model.wage_rigidity > 0 or model.fixed_hiring_cost > 0:
        title = "How strongly productivity moves tightness, by the level of the benefit"
    return Chart(key="mp-amplification", title=title, plots=(plot,), source=model.source)
