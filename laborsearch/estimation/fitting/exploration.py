"""The search behind `fit`: explore on a few samples, then refine the best point on all of them.

A local search stalls where a moment first falls and then rises, and cannot start where the model has no
solution. So unless it finds a root, each parameter's whole range is scanned for a stretch that does better.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.estimation.fitting.descent import Region, descend, finish
from laborsearch.estimation.fitting.search import INFEASIBLE, Function, Search, attempt, jacobian

Progress = Callable[[int, int], None]

# Gaps are in standard errors. A few samples are themselves further than this from the whole.
_ROUGH = 0.05
_NEAR_MISS = 2.0
_SCANS = 3
_STEPS = 30
# From a root of the pilot, five usually do.
_STEPS_TO_A_ROOT = 10
# How far from its starting value a scan tries a parameter, as multiples of its scale.
_REACHES = (1 / 8, 1 / 2, 2, 10)
_HALVINGS = 9
# A scan turns back where the objective is this many times the best one.
_HOPELESS = 5


def explore(
    gaps: Function,
    pilot: Function,
    starts: Sequence[Array],
    region: Region,
    *,
    precision: float,
    sound: Callable[[Array], bool] = lambda _: True,
    progress: Progress | None = None,
) -> tuple[Search, tuple[float, ...]]:
    """Minimize `gaps`, to which `pilot` is a cheap approximation. The model's own values come first.

    A root that is not `sound`, or that only the pilot has, is the answer only if nothing better is found.
    Returns the refined search, and the rough objective at each end that a start reached.
    """
    total = len(starts) + 2

    def report(done: int) -> None:
        if progress:
            progress(done, total)

    def refine(end: Search, max_steps: int) -> Search:
        spare = end.gaps.size > end.point.size
        return descend(
            gaps, end.point, region, precision=precision, slopes=end.slopes, exact=spare, max_steps=max_steps
        )

    scout = _Scout(pilot, starts, region, sound)
    for root in scout.roots(report):
        with suppress(*INFEASIBLE):
            best = refine(root, _STEPS_TO_A_ROOT) if sound(root.point) else None
            if best and best.converged and best.objective <= _ROUGH**2:
                # This raises at an isolated point, which could have no standard errors.
                jacobian(gaps, best.point, region.relative_step * region.scale(best.point), best.gaps)
                report(total)
                return best, ()
    report(total - 1)
    if attempt(gaps, scout.nearest().point) is None:
        # Some sample that the pilot lacks has no solution there.
        scout = _Scout(gaps, starts, region, sound)
        next(scout.roots(lambda _: None), None)
    best = refine(scout.nearest(), _STEPS)
    if not best.converged and best.gaps.size > best.point.size:
        best = finish(gaps, best, region, region.scale(starts[0]))
    report(total)
    return best, tuple(end.objective for end in scout.ends if end.converged)


class _Scout:
    """Rough local searches: from each start, and then from what scans find."""

    def __init__(
        self, gaps: Function, starts: Sequence[Array], region: Region, sound: Callable[[Array], bool]
    ):
        self.gaps, self.starts, self.region, self.sound = gaps, starts, region, sound
        self.ends: list[Search] = []
        self.failures: list[Exception] = []
        # Roots and near misses that were turned down, and the points that led to them.
        self.spent: list[Array] = []

    def roots(self, report: Callable[[int], None]) -> Iterator[Search]:
        for done, start in enumerate(self.starts):
            report(done)
            yield from self._descend(start)
        report(len(self.starts))
        for _ in range(_SCANS):
            if (lead := self._scan()) is None:
                return
            yield from self._descend(lead)

    def nearest(self) -> Search:
        if not self.ends:
            raise self.failures[0]  # That of the model's own values, which says most.
        return min(self.ends, key=lambda end: end.objective)

    def _descend(self, start: Array) -> Iterator[Search]:
        try:
            end = descend(self.gaps, start, self.region, precision=_ROUGH, max_steps=_STEPS)
        except INFEASIBLE as error:
            self.failures.append(error)
            return
        self.ends.append(end)
        # A near miss would make every other stretch look hopeless, though a true root may lie in one.
        nearly_a_root = end.objective <= _NEAR_MISS and end.gaps.size <= end.point.size
        if nearly_a_root or not self.sound(end.point):
            self.spent += [start, end.point]
        if end.objective <= _ROUGH**2:
            yield end

    def _is_new(self, point: Array) -> bool:
        reach = _REACHES[0] / 2 * self.region.scale(point)
        return not any((np.abs(point - other) <= reach).all() for other in self.spent)

    def _scan(self) -> Array | None:
        """A point clearly better than the best end, on a line through that end along one parameter."""
        own, rivals = self.starts[0], [end for end in self.ends if self._is_new(end.point)]
        best = min(rivals, key=lambda end: end.objective, default=None)
        through, objective = (best.point, best.objective) if best else (own, np.inf)
        lines = [_Line(self.gaps, through, index, _HOPELESS * objective + 1) for index in range(own.size)]
        for line in lines:
            line.visit(through[line.index])
            for direction in (1, -1):
                line.walk(_knots(own, line.index, direction, self.region))
        # Amplification is often greatest just short of where the equilibrium vanishes.
        for halving in range(_HALVINGS + 1):
            leads = sorted((lead for line in lines for lead in line.leads()), key=lambda lead: lead[0])
            for promise, point in leads:
                if promise < 0.8 * objective - _ROUGH and self._is_new(point) and self.sound(point):
                    return point
            for line in lines if halving < _HALVINGS else ():
                line.halve_edges()
        return None


def _knots(own: Array, index: int, direction: int, region: Region) -> list[float]:
    """Values ever further from the model's own, which near a bound approach it geometrically."""
    room = abs((region.upper if direction > 0 else region.lower)[index] - own[index])
    distances = np.array(_REACHES) * region.scale(own)[index]
    return list(own[index] + direction * distances / (1 + distances / room)) if room else []


class _Line:
    """The gaps at values of one parameter, with None where the model has no solution."""

    def __init__(self, gaps: Function, through: Array, index: int, hopeless: float) -> None:
        self.gaps, self.through, self.index, self.hopeless = gaps, through, index, hopeless
        self.seen: dict[float, Array | None] = {}

    def point(self, value: float) -> Array:
        return np.where(np.arange(self.through.size) == self.index, value, self.through)

    def visit(self, value: float) -> Array | None:
        self.seen[value] = attempt(self.gaps, self.point(value))
        return self.seen[value]

    def walk(self, values: Sequence[float]) -> None:
        for value in values:
            found = self.visit(value)
            if found is not None and found @ found > self.hopeless:
                return

    def halve_edges(self) -> None:
        for low, high in pairwise(sorted(self.seen)):
            solved = [found for found in (self.seen[low], self.seen[high]) if found is not None]
            if len(solved) == 1 and solved[0] @ solved[0] <= self.hopeless:
                self.visit((low + high) / 2)

    def leads(self) -> Iterator[tuple[float, Array]]:
        """Objectives and their points: at each value, and where interpolation dips between two."""
        for value, found in self.seen.items():
            if found is not None:
                yield float(found @ found), self.point(value)
        for low, high in pairwise(sorted(self.seen)):
            first, second = self.seen[low], self.seen[high]
            if (
                first is not None
                and second is not None
                and first @ (first - second) > 0 < second @ (second - first)
            ):
                share = float(first @ (first - second) / np.sum((first - second) ** 2))
                yield (
                    float(np.sum((first + share * (second - first)) ** 2)),
                    self.point(low + share * (high - low)),
                )
