"""Learning about match quality when only the unemployed search (Tasci 2006, Chapters 3 and 4)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.base import Preset
from laborsearch.models.chains.markov import States
from laborsearch.models.learning.beliefs import BeliefGrid
from laborsearch.models.learning.equilibrium import (
    Equilibrium,
    UnemployedSearch,
    find_equilibrium,
    follow,
    settle,
)
from laborsearch.models.learning.shared import BeliefSolution, belief_grid, grid_warnings, require_vacancies
from laborsearch.models.learning.views import workforce_chart

_TABLE_3_4 = {
    "productivity_states": (0.9748, 1.0259),
    "productivity_transitions": ((0.9682, 0.0318), (0.0318, 0.9682)),
    "matching_function": "bounded",
    "benefit": 3.32,
    "vacancy_cost": 0.11,
    "high_output": 7.0,
    "high_output_if_good": 0.56,
    "low_output_if_bad": 0.56,
    "prior_sd": 0.153,
}


class Learning(UnemployedSearch):
    """Matches end when output has made worker and firm doubt their quality. The period is a month.

    `UnemployedSearch`, `BeliefModel` and `MarkovProductivityModel` describe the parameters.
    """

    name = "learning"
    title = "Learning about match quality"
    source = "Tasci (2006), Chapters 3 and 4"
    traits = replace(
        UnemployedSearch.traits,
        default_samples=600,
        amplifier_parameter="benefit",
        calibration_parameters=("matching_efficiency", "separation_rate"),
    )
    presets: ClassVar[Mapping[str, Preset]] = {
        "table-4.1": Preset("Tasci's Table 4.1, with the last row of the transition matrix corrected"),
        "table-3.4": Preset("Tasci's Table 3.4, as published", _TABLE_3_4),
        "table-3.4-text": Preset(
            "Table 3.4 with the faster learning that the text gives",
            _TABLE_3_4 | {"high_output_if_good": 0.598, "low_output_if_bad": 0.598},
        ),
        "chapter-3-targets": Preset(
            "Our recalibration of Table 3.4, which meets all of Chapter 3's steady-state targets",
            _TABLE_3_4
            | {"high_output_if_good": 0.59614, "low_output_if_bad": 0.59614}
            | {"prior_sd": 0.14826, "benefit": 3.38343, "vacancy_cost": 0.12782},
        ),
        "chapter-4-targets": Preset(
            "Our recalibration of Table 4.1, which meets its targets except the threshold",
            {"prior_sd": 0.08554, "benefit": 4.41634, "vacancy_cost": 0.96446},
        ),
    }

    productivity_states: tuple[PositiveFloat, ...] = Field(default=(0.9672, 1.0, 1.0339), min_length=1)
    productivity_transitions: tuple[tuple[float, ...], ...] = (
        (0.9564, 0.0435, 0.0001),
        (0.0435, 0.9129, 0.0436),
        (0.0001, 0.0436, 0.9563),
    )

    def solve(self) -> "LearningSolution":
        grid = belief_grid(self)
        riskless = self._riskless(grid)
        steady_state, workforce = settle(self, grid, riskless)
        equilibrium = find_equilibrium(
            self, grid, risk=True, prior=riskless.prior, posting_cost=self.vacancy_cost, near=riskless
        )
        require_vacancies(self, equilibrium.tightness)
        return LearningSolution(
            model=self,
            steady_state=steady_state,
            residual=max(equilibrium.residual, riskless.residual),
            iterations=equilibrium.iterations + riskless.iterations,
            warnings=tuple(market_warnings(self, equilibrium, riskless)),
            workforce=workforce,
            equilibrium=equilibrium,
            _riskless=riskless,
        )

    def steady_state(self) -> Mapping[str, float]:
        grid = belief_grid(self)
        return settle(self, grid, self._riskless(grid))[0]

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array] | None:
        """Decisions do not depend on who is employed, so they jump to those of the new steady state."""
        if after.belief_points != self.belief_points:
            return None
        waiting, new = self.solve().workforce.waiting, after.solve()
        paths = follow(
            after, new.workforce.grid, new._riskless, waiting, np.zeros((1, periods + 1), np.int64)
        )
        levels = {name: values[0] for name, values in paths.items()}
        jumps = [name for name in ("meeting_rate", "threshold", "screening") if name in new.steady_state]
        return levels | {name: np.full(periods, new.steady_state[name]) for name in jumps}

    def exhibits(self) -> tuple[Exhibit, ...]:
        return (workforce_chart(self.solve()),)

    def _riskless(self, grid: BeliefGrid) -> Equilibrium:
        prior = grid.prior(sd=self.prior_sd)
        return find_equilibrium(self, grid, risk=False, prior=prior, posting_cost=self.vacancy_cost)


@dataclass(frozen=True, kw_only=True)
class LearningSolution(BeliefSolution):
    """`equilibrium` holds the decisions under aggregate risk, by productivity state."""

    model: Learning
    equilibrium: Equilibrium
    _riskless: Equilibrium = field(repr=False)

    def details(self) -> Mapping[str, Any]:
        names = ("productivity", "tightness", "meeting_rate", "threshold")
        return {"by_state": {name: getattr(self.equilibrium, name) for name in names}, **super().details()}

    def _follow(self, states: States) -> Mapping[str, Array]:
        return follow(self.model, self.workforce.grid, self.equilibrium, self.workforce.waiting, states)


def market_warnings(model: Learning, equilibrium: Equilibrium, riskless: Equilibrium) -> Iterator[Diagnostic]:
    yield from grid_warnings(model, float(riskless.threshold[0]))
    if (fastest := max(equilibrium.meeting_rate.max(), riskless.meeting_rate[0])) > 1:
        yield Diagnostic(
            "probability-above-one",
            f"An unemployed worker's monthly meeting rate reaches {fastest:.3g}, so it is not a probability. "
            'Lower matching_efficiency or use matching_function = "bounded".',
        )
    if (idle := equilibrium.productivity[equilibrium.tightness == 0]).size:
        levels = ", ".join(f"{z:.4g}" for z in idle)
        yield Diagnostic("no-vacancies", f"No vacancies are posted at productivity {levels}.")
