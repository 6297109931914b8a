"""How the wage-posting economy responds to a shock, and to a lasting change."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.models.base import StochasticModel
from laborsearch.models.chains.innovations import ChainShock
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.equilibrium import find_start, solve_history
from laborsearch.models.wage_posting.kernels import States
from laborsearch.models.wage_posting.path import node_weights, trace_path
from laborsearch.models.wage_posting.solver import BURN_IN_MONTHS, END_MONTHS, Solver, require_path_memory
from laborsearch.models.welfare import net_output_and_welfare

_PAIRS = 48
_SETTLING_MONTHS = 360


class WagePostingResponses(StochasticModel):
    """The hooks of `WagePosting`, which has the parameters that they read."""

    shock_note: ClassVar[str] = (
        f"A mean over {_PAIRS} pairs of solved histories. Separation moves with productivity by assumption. "
        "The wage is what delivers the values that firms promise, and at first moves against productivity."
    )

    @abstractmethod
    def _solver(self) -> Solver: ...

    def shock_sizes(self) -> Mapping[str, float]:
        return {"productivity": self._productivity_shock().innovation_sd}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        solver, months = self._solver(), periods + END_MONTHS
        require_path_memory(periods, solver.economy.types.size, solver.economy.productivity.size)

        def follow(histories: States) -> dict[str, Array]:
            paths = solver.each(solver.series, histories)
            return {name: np.array([series[name] for series in paths]) for name in paths[0]}

        return self._productivity_shock().simulated_response(
            follow, size=size, state=state, history=BURN_IN_MONTHS, periods=months, pairs=_PAIRS
        )

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        solver = self._solver()
        hiring = levels.get("hiring_costs", _hiring_costs(solver, solver.steady.market[kernels.HIRES]))
        return net_output_and_welfare(levels, hiring, solver.economy.benefit)

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array] | None:
        """With one aggregate state, the path's anticipation of employment is exact."""
        old, new, settings = self._solver(), after._solver(), dict(after)
        if not np.array_equal(old.economy.types, new.economy.types):
            return None
        require_path_memory(periods + _SETTLING_MONTHS, new.economy.types.size, 1)
        economy = new.economy._replace(
            productivity=np.array([settings["productivity"]]),
            separation=np.array([settings["separation_rate"]]),
            transitions=np.ones((1, 1)),
        )
        start = replace(find_start(economy, new.steady), employment=old.steady.employment)
        found = solve_history(economy, start, np.zeros(periods + _SETTLING_MONTHS, np.int64), 1e-8)
        path = trace_path(economy, new.matching, found, old.steady.sizes, slice(periods))
        return {**path.series, "hiring_costs": _hiring_costs(new, path.hires)}

    def _productivity_shock(self) -> ChainShock:
        economy = self._solver().economy
        return ChainShock("productivity", np.log(economy.productivity), economy.transitions)


def _hiring_costs(solver: Solver, hires: Array) -> Array:
    """All firms' monthly cost of `hires` by type (last axis)."""
    economy = solver.economy
    marginal = (hires / economy.hiring_scale) ** (1 / economy.hiring_elasticity)
    return np.asarray(marginal * hires @ node_weights(economy.ranks) / (1 + 1 / economy.hiring_elasticity))
