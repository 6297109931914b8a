"""Each model: where it comes from, its own exhibits, its steady state and its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from laborsearch.display.exhibits import Exhibit
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement, Result
from laborsearch.models.base import Solution
from laborsearch.models.registry import BUILT_IN
from laborsearch.models.solution_views import models_section, solved_section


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
        return solved_section(self.solution, self.calibration, self.own_exhibits)

    def to_dict(self) -> dict[str, Any]:
        return self.solution.to_dict() | {"calibration": self.calibration}


@dataclass(frozen=True, kw_only=True)
class SolvedModels(Result):
    """The models of a report, by name."""

    members: Mapping[str, SolvedModel]

    def section(self) -> Section | None:
        return models_section(list(self.members.values()))

    def in_report(self) -> Placement:
        return Placement("models")

    def to_dict(self) -> dict[str, Any]:
        return {name: member.to_dict() for name, member in self.members.items()}
