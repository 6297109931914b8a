"""Each model: where it comes from, its own exhibits, its steady state and its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from laborsearch.core.cells import shown_rows
from laborsearch.core.errors import InputError
from laborsearch.core.exhibits import Exhibit, Table, check_chart
from laborsearch.core.outline import Block, Fold, Notice, Section
from laborsearch.core.results import Placement, Result
from laborsearch.core.text import listed, number, quoted, sentence
from laborsearch.core.vocabulary import label
from laborsearch.models.base import Solution
from laborsearch.models.registry import BUILT_IN

_SIDE_BY_SIDE = ("unemployment", "tightness", "job_finding", "separation")


@dataclass(frozen=True, kw_only=True)
class SolvedModel(Result):
    """A model's solution and its own exhibits. `calibration` says where its parameters come from."""

    solution: Solution
    calibration: str
    own_exhibits: tuple[Exhibit, ...]

    @property
    def is_built_in(self) -> bool:
        return self.solution.model.name in BUILT_IN

    def section(self) -> Section:
        solution, model = self.solution, self.solution.model
        shown = {warning for exhibit in self.own_exhibits for warning in exhibit.warnings}
        tables = [solution.steady_state_table(model.name), solution.parameter_table(model.name)]
        blocks: list[Block] = [
            f"{sentence(model.source)} Calibration: {sentence(self.calibration)}",
            *_explained_rates([solution]),
            *(Notice(warning) for warning in solution.warnings if warning not in shown),
            *map(_checked, self.own_exhibits),
            Fold("Steady state and parameters", tables, printed=False),
        ]
        return Section(f"model-{model.name}", model.title, blocks)

    def to_dict(self) -> dict[str, Any]:
        return self.solution.to_dict() | {"calibration": self.calibration}


@dataclass(frozen=True, kw_only=True)
class SolvedModels(Result):
    """The models of a report, by name."""

    members: Mapping[str, SolvedModel]

    def section(self) -> Section | None:
        solved = list(self.members.values())
        if not solved:
            return None
        built_in = [replace(each.section(), folded=True) for each in solved if each.is_built_in]
        own = [each.section() for each in solved if not each.is_built_in]
        if not built_in:
            return Section("own-models", "Your models", [_overview(solved), *own])
        catalogue = Section("models", "The models side by side", [_overview(solved), *built_in], folded=True)
        return Section("own-models", "Your models", [*own, catalogue])

    def in_report(self) -> Placement:
        return Placement("models")

    def to_dict(self) -> dict[str, Any]:
        return {name: member.to_dict() for name, member in self.members.items()}


def _overview(models: list[SolvedModel]) -> Table:
    notes = [
        "Without aggregate risk. Unemployment is a fraction of the labor force, and flows are rates per "
        "period. Tightness is in each model's own units, and a dash marks a variable that a model lacks.",
        *_explained_rates([each.solution for each in models]),
    ]
    if warned := [quoted(each.solution.model.title) for each in models if each.solution.warnings]:
        notes.append(f"Read the warnings under {listed(warned)} before you use these numbers.")
    return Table(
        key="steady-states",
        title="The models and their steady states",
        columns=("Model", "Period", *map(label, _SIDE_BY_SIDE)),
        rows=tuple(
            (each.model.title, each.model.period, *(each.steady_state.get(name) for name in _SIDE_BY_SIDE))
            for each in (solved.solution for solved in models)
        ),
        source="Our solutions of the models",
        note=" ".join(notes),
    )


def _explained_rates(solutions: list[Solution]) -> list[str]:
    return [
        f"Job finding of {number(rate)} a {each.model.period} in {quoted(each.model.title)} is no "
        "probability: it counts hires per unemployed worker, and exceeds 1 because the average spell lasts "
        f"only {number(1 / rate)} of a {each.model.period}."
        for each in solutions
        if (rate := each.steady_state.get("job_finding", 0)) > 1
    ]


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
