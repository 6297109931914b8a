"""Solves the paths of one economy: on all cores, and none of them twice."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import numba
import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import NoEquilibriumError
from laborsearch.models.base import MEMORY_LIMIT_BYTES, require_memory
from laborsearch.models.chains.markov import draw_states
from laborsearch.models.wage_posting.equilibrium import (
    TOLERANCE,
    Equilibrium,
    Start,
    find_start,
    settle_quantities,
    solve_history,
)
from laborsearch.models.wage_posting.kernels import Economy, States
from laborsearch.models.wage_posting.path import WagePostingPath, trace_path, trace_quantities
from laborsearch.models.wage_posting.steady import SteadyState

MONTHS = 840
BURN_IN_MONTHS = 60
END_MONTHS = 120

_KEPT = slice(BURN_IN_MONTHS, -END_MONTHS)
# It leaves the standard deviation of the mean wage within about 0.1%.
_TOLERANCE_FOR_MOMENTS = 1e-3
_REMEMBERED_MONTHS = 100 * MONTHS

Result = TypeVar("Result")


class Solver:
    """Remembers the aggregates of its paths, and all of the first path, which `solve` and charts share."""

    def __init__(self, economy: Economy, steady: SteadyState):
        self.economy, self.steady = economy, steady
        self._series: dict[bytes, Mapping[str, Array]] = {}

    @cached_property
    def start(self) -> Start:
        return find_start(self.economy, self.steady)

    @cached_property
    def first_path(self) -> WagePostingPath:
        return self.solve(self.histories(MONTHS, samples=1, seed=0)[0])

    def histories(self, months: int, *, samples: int, seed: int) -> States:
        """Aggregate states with shape (samples, months and margins). A row doesn't depend on `samples`."""
        require_path_memory(months, self.economy.types.size, self.economy.productivity.size)
        periods = BURN_IN_MONTHS + months + END_MONTHS
        require_memory(f"Drawing {samples:,} histories", 2 * samples * periods)
        return draw_states(self.economy.transitions, periods=periods, samples=samples, seed=seed)

    def solve(self, states: States, tolerance: float = TOLERANCE) -> WagePostingPath:
        path = self.trace(solve_history(self.economy, self.start, states, tolerance))
        if tolerance == TOLERANCE and len(self._series) * states.size < _REMEMBERED_MONTHS:
            self._series[states.tobytes()] = path.series
        return path

    def trace(self, equilibrium: Equilibrium) -> WagePostingPath:
        return trace_path(self.economy, equilibrium, self.steady.sizes, _KEPT)

    def series(self, states: States) -> Mapping[str, Array]:
        return self._series.get(states.tobytes()) or self.solve(states).series

    def rough_series(self, states: States, *, wage: bool) -> Mapping[str, Array]:
        """Aggregates that are precise enough for their moments."""
        # Only a precise solution can show that there is no equilibrium.
        with suppress(NoEquilibriumError):
            if wage:
                return self.solve(states, _TOLERANCE_FOR_MOMENTS).series
            guess = settle_quantities(self.economy, self.start, states)
            return trace_quantities(self.economy, guess, _KEPT)[0]
        return {name: values for name, values in self.series(states).items() if wage or name != "wage"}

    def draw(
        self, series: Callable[[States], Mapping[str, Array]], *, periods: int, samples: int, seed: int
    ) -> dict[str, Array]:
        """The `series` of each history, with shape (samples, periods)."""
        # A shorter sample is the start of a 70-year history, to share paths with `solve` and `study`.
        paths = self.stacked(series, self.histories(max(periods, MONTHS), samples=samples, seed=seed))
        return {name: values[:, :periods] for name, values in paths.items()}

    def stacked(self, series: Callable[[States], Mapping[str, Array]], histories: States) -> dict[str, Array]:
        paths = self.each(series, histories)
        return {name: np.array([path[name] for path in paths]) for name in paths[0]}

    def each(self, work: Callable[[States], Result], histories: States) -> list[Result]:
        """`work` on every history, in as many threads as there are cores and memory for."""
        self.start  # noqa: B018 - found once, before the threads want it
        held = _numbers(histories.shape[1], self.economy.types.size, self.economy.productivity.size)
        room = int(MEMORY_LIMIT_BYTES / (8 * held))
        with ThreadPoolExecutor(max(1, min(numba.config.NUMBA_NUM_THREADS, room))) as pool:
            return list(pool.map(work, np.ascontiguousarray(histories)))


def require_path_memory(months: int, types: int, states: int) -> None:
    held = _numbers(BURN_IN_MONTHS + months + END_MONTHS, types, states)
    require_memory(f"A path of {months:,} months with {types:,} firm types", held)


def _numbers(months: int, types: int, states: int) -> int:
    """About how many numbers solving one path holds at once."""
    return months * (30 * types + 4 * states)
