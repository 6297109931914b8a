"""Solved models in a report, and the makings of their own charts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from laborsearch.core.errors import InputError
from laborsearch.core.text import listed, number, quoted, sentence
from laborsearch.core.vocabulary import label
from laborsearch.display.cells import shown_rows
from laborsearch.display.exhibits import Chart, Exhibit, Line, Plot, Table, check_chart
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.models.base import Solution
from laborsearch.models.views import model_section

if TYPE_CHECKING:
    from laborsearch.models.solved import SolvedModel

Style = Literal["line", "dashed", "points", "bars"]

_SIDE_BY_SIDE = ("unemployment", "tightness", "job_finding", "separation")


def line(name: str, x: ArrayLike, y: ArrayLike, style: Style = "line") -> Line:
    return Line(label=name, x=x, y=y, style=style)


def plot(title: str, x_label: str, y_label: str, *lines: Line, log_y: bool = False) -> Plot:
    return Plot(title=title, x_label=x_label, y_label=y_label, lines=lines, log_y=log_y)


def chart(
    solution: Solution, key: str, title: str, *plots: Plot, note: str = "", warnings: Sequence[str] = ()
) -> Chart:
    """It credits the solution's model, and carries its warnings after the chart's own."""
    source, warnings = f"{solution.model.source}; our solution", (*warnings, *solution.warnings)
    return Chart(key=key, title=title, plots=plots, source=source, note=note, warnings=warnings)


def solved_section(solution: Solution, calibration: str, exhibits: Sequence[Exhibit]) -> Section:
    model = solution.model
    shown = {warning for exhibit in exhibits for warning in exhibit.warnings}
    tables = [solution.steady_state_table(model.name), solution.parameter_table(model.name)]
    blocks: list[Block] = [
        f"{sentence(model.source)} Calibration: {sentence(calibration)}",
        *_explained_rate(solution),
        *(Notice(warning) for warning in solution.warnings if warning not in shown),
        *map(_checked, exhibits),
        Fold("Steady state and parameters", tables, printed=False),
    ]
    return model_section(model, blocks)


def models_section(solved: Sequence["SolvedModel"]) -> Section | None:
    if not solved:
        return None
    overview = _overview_table([each.solution for each in solved])
    built_in = [replace(each.section(), folded=True) for each in solved if each.is_built_in]
    own = [each.section() for each in solved if not each.is_built_in]
    if not built_in:
        return Section("own-models", "Your models", [overview, *own])
    catalogue = Section("models", "The models side by side", [overview, *built_in], folded=True)
    return Section("own-models", "Your models", [*own, catalogue])


def _overview_table(solutions: Sequence[Solution]) -> Table:
    notes = [
        "Without aggregate risk. Unemployment is a fraction of the labor force, and flows are rates per "
        "period. Tightness is in each model's own units, and a dash marks a variable that a model lacks.",
        *(text for each in solutions for text in _explained_rate(each)),
    ]
    if titles := [quoted(each.model.title) for each in solutions if each.warnings]:
        notes.append(f"Read the warnings under {listed(titles)} before you use these numbers.")
    rows = (
        (each.model.title, each.model.period, *map(each.steady_state.get, _SIDE_BY_SIDE))
        for each in solutions
    )
    return Table(
        key="steady-states",
        title="The models and their steady states",
        columns=("Model", "Period", *map(label, _SIDE_BY_SIDE)),
        rows=tuple(rows),
        source="Our solutions of the models",
        note=" ".join(notes),
    )


def _explained_rate(solution: Solution) -> Iterator[str]:
    model = solution.model
    if (rate := solution.steady_state.get("job_finding", 0)) > 1:
        yield (
            f"Job finding of {number(rate)} a {model.period} in {quoted(model.title)} is no "
            "probability: it counts hires per unemployed worker, and exceeds 1 because the average spell "
            f"lasts only {number(1 / rate)} of a {model.period}."
        )


def _checked(exhibit: Exhibit) -> Block:
    """A slip in a user's own exhibit costs that exhibit, not the report."""
    try:
        if isinstance(exhibit, Table):
            shown_rows(exhibit)
        else:
            check_chart(exhibit)
    except InputError as error:
        return Notice(f"An exhibit is left out. {error}")
    return exhibit
