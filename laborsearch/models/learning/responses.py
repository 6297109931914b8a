"""How the learning models respond to a shock, and their measures of welfare."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.models.chains.innovations import ChainShock
from laborsearch.models.chains.markov import States
from laborsearch.models.learning.shared import BeliefModel
from laborsearch.models.welfare import net_output_and_welfare

_HISTORY_MONTHS = 120
_PAIRS = 400


class BeliefResponses(BeliefModel):
    """The hooks that all three models share."""

    shock_note: ClassVar[str] = (
        f"A mean over {_PAIRS} pairs of simulated histories. Measured productivity also moves with who is "
        "employed."
    )

    def shock_sizes(self) -> Mapping[str, float]:
        return {"productivity": self._productivity_shock().innovation_sd}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        solution = self.solve()

        def after_the_innovation(states: States) -> dict[str, Array]:
            return {name: values[:, _HISTORY_MONTHS:] for name, values in solution.path(states).items()}

        # A month's flows depend on the next month's state.
        draws = self._productivity_shock().simulated_response(
            after_the_innovation,
            size=size,
            state=state,
            history=_HISTORY_MONTHS,
            periods=periods + 1,
            pairs=_PAIRS,
        )
        return {name: values[:, :-1] for name, values in draws.items()}

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        cost = self.vacancy_cost + getattr(self, "screening_cost", 0.0) * levels.get("screening", 0.0)
        return net_output_and_welfare(levels, cost * levels["vacancies"], self.benefit)

    def _productivity_shock(self) -> ChainShock:
        return ChainShock("productivity", np.log(self.productivity), self.transitions)
