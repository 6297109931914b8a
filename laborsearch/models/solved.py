"""Each model: where it comes from, its own exhibits, its steady state and its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from laborsearch.core.text import sentence
from laborsearch.display.exhibits import Exhibit
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.display.results import Placement, Result
from laborsearch.models import views
from laborsearch.models.base import Solution
from laborsearch.models.registry import BUILT_IN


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
            *views.explained_rate(model, solution.steady_state),
            *(Notice(warning) for warning in solution.warnings if warning not in shown),
            *map(views.checked, self.own_exhibits),
            Fold("Steady state and parameters", tables, printed=False),
        ]
        return views.model_section(model, blocks)

    def to_dict(self) -> dict[str, Any]:
        return self.solution.to_dict() | {"calibration": self.calibration}


@dataclass(frozen=True, kw_only=True)
class SolvedModels(Result):
    """The models of a report, by name."""

    members: Mapping[str, SolvedModel]

    def section(self) -> Section | None:
        solutions = [each.solution for each in self.members.values()]
        if not solutions:
            return None
        warned = [each.model for each in solutions if each.warnings]
        overview = views.overview_table([(each.model, each.steady_state) for each in solutions], warned)
        solved = self.members.values()
        built_in = [replace(each.section(), folded=True) for each in solved if each.is_built_in]
        own = [each.section() for each in solved if not each.is_built_in]
        if not built_in:
            return Section("own-models", "Your models", [overview, *own])
        catalogue = Section("models", "The models side by side", [overview, *built_in], folded=True)
        return Section("own-models", "Your models", [*own, catalogue])

    def in_report(self) -> Placement:
        return Placement("models")

    def to_dict(self) -> dict[str, Any]:
        return {name: member.to_dict() for name, member in self.members.items()}
