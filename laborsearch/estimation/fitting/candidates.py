"""The models that a fit visits, each of which meets the steady-state targets."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed
from laborsearch.estimation.fitting.calibration import hit_targets, restore_targets, target_slopes
from laborsearch.estimation.fitting.identification import identify
from laborsearch.estimation.fitting.parameters import FreeParameters
from laborsearch.estimation.fitting.plausibility import steady_state_if_any, switched_off
from laborsearch.estimation.fitting.search import INFEASIBLE
from laborsearch.models.base import StochasticModel

WarmStart = Callable[[StochasticModel], StochasticModel]


class Candidates:
    """A search moves `searched`, and `adjusted` then restore the targets, from the nearest point so far."""

    def __init__(self, free: FreeParameters[StochasticModel], targets: Mapping[str, float]) -> None:
        self.targets, self.adjusted = targets, _holding(free, targets)
        self.searched = FreeParameters(free.model, tuple(n for n in free.names if n not in self.adjusted))
        self._first_steady_state = steady_state_if_any(free.model)
        self._solved: dict[tuple[float, ...], tuple[StochasticModel, Array | None]] = {}

    def at(self, point: Array) -> StochasticModel:
        if not self.targets:
            return self.searched.at(point)
        if (key := tuple(point)) not in self._solved:
            self._solved[key] = self._calibrate(point)
        return self._solved[key][0]

    def warm_start(self, point: Array) -> WarmStart | None:
        """From a cold solve there, if the model has warm starts."""
        return self.at(point)._warm_start() if self.searched.model._starts_warm() else None

    def is_whole(self, point: Array) -> bool:
        """Whether the model there has a solution, with no part switched off that was on at the start."""
        try:
            return not switched_off(self._first_steady_state, self.at(point).steady_state())
        except INFEASIBLE:
            return False

    def _calibrate(self, point: Array) -> tuple[StochasticModel, Array | None]:
        scale = self.searched.scale(point)
        nearest = min(self._solved, key=lambda key: np.abs((key - point) / scale).max(), default=None)
        near, slopes = self._solved[nearest] if nearest else (self.searched.model, None)
        moved = FreeParameters(FreeParameters(near, self.searched.names).at(point), self.adjusted)
        try:
            return restore_targets(moved, self.targets, slopes)
        except INFEASIBLE:
            if nearest:
                raise
            return hit_targets(moved, self.targets, starts=2), None


def _holding(free: FreeParameters[StochasticModel], targets: Mapping[str, float]) -> tuple[str, ...]:
    """The last of the free parameters that can hold the targets."""
    if not targets:
        return ()
    if len(free.names) <= len(targets):
        raise InputError(
            f"Each target uses up one free parameter, so free at least {len(targets) + 1}, "
            f"not {len(free.names)}."
        )
    slopes = target_slopes(free, targets)
    for chosen in combinations(reversed(range(len(free.names))), len(targets)):
        adjusted = tuple(free.names[index] for index in chosen)
        if identify(slopes[:, list(chosen)], adjusted, 1e-4).identified:
            return adjusted
    raise InputError(f"{listed(free.names)} cannot hold {listed(list(targets))} at separate targets.")
