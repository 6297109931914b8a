"""The planner's chart."""

from collections.abc import Mapping

from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.models.planner.solution import PlannerSolution


def impulse_response_chart(solution: PlannerSolution, sizes: Mapping[str, float]) -> Chart:
    plots = []
    for shock, size in sizes.items():
        path = 100 * size * solution.impulse_response(shock)
        lines = (Line(label=label(key), x=path.index, y=path[key]) for key in ("unemployment", "vacancies"))
        title = f"{label(shock)}, +{100 * size:.2g}%"
        plots.append(Plot(title=title, x_label="Quarters", y_label="Percent", lines=tuple(lines)))
    return Chart(
        key="planner-impulse-responses",
        title="Impulse responses of unemployment and vacancies to each shock in the planner's model",
        plots=tuple(plots),
        source=solution.model.source,
        note="Each innovation is one standard deviation, with the others held at zero. The innovations "
        "are correlated, and each moves the other shocks later, so these are not causal effects.",
    )
