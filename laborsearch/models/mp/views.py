"""The stochastic DMP model's chart."""

from collections.abc import Sequence

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart
from laborsearch.models.mp.parameters import MPParameters
from laborsearch.models.solution_views import line, plot


def amplification_chart(
    model: MPParameters, benefits: Array, elasticities: Sequence[float], own_elasticity: float
) -> Chart:
    curve = line("Other parameters held fixed", benefits, elasticities)
    own = line("This calibration", [model.benefit], [own_elasticity], "points")
    axes = "Benefit, share of productivity", "Steady-state elasticity of tightness to productivity"
    title = "Productivity moves tightness strongly only when the benefit is close to productivity"
    if model.wage_rigidity > 0 or model.fixed_hiring_cost > 0:
        title = "How strongly productivity moves tightness, by the level of the benefit"
    return Chart(
        key="mp-amplification", title=title, plots=(plot("", *axes, curve, own),), source=model.source
    )
