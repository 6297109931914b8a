"""The planner's chart."""

from collections.abc import Mapping

from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart
from laborsearch.models.planner.solution import PlannerSolution
from laborsearch.models.solution_views import chart, line, plot


def impulse_response_chart(solution: PlannerSolution, sizes: Mapping[str, float]) -> Chart:
    plots = []
    for shock, size in sizes.items():
        path = 100 * size * solution.impulse_response(shock)
        lines = (line(label(key), path.index, path[key]) for key in ("unemployment", "vacancies"))
        plots.append(plot(f"{label(shock)}, +{100 * size:.2g}%", "Quarters", "Percent", *lines))
    return chart(
        solution,
        "planner-impulse-responses",
        "Impulse responses of unemployment and vacancies to each shock in the planner's model",
        *plots,
        note="Each innovation is one standard deviation, with the others held at zero. The innovations "
        "are correlated, and each moves the other shocks later, so these are not causal effects.",
    )
