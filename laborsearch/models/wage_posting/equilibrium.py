"""The anticipatory approximation to the equilibrium along one history of aggregate states.

The unknown is the surplus path. A forward sweep turns it into employment, and a backward sweep over all
aggregate states turns employment into a surplus again. That map overshoots, so it must be damped, and the
backward sweep is nearly all of its cost. Between backward sweeps, the damped steps are therefore taken
against a forecast of the sweep from a single state. Only a true sweep can declare convergence.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from laborsearch.errors import ConvergenceError
from laborsearch.filters import Array
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.kernels import Economy, Guess, Outlook, States
from laborsearch.models.wage_posting.steady import SteadyState

TOLERANCE = 1e-6
MAX_SWEEPS = 300

_STATIONARY_MONTHS = 300
_FORECAST_GAIN = 0.15  # The forecast is not good enough to cut a sweep's residual by more than this factor.


class _Stage(NamedTuple):
    """A way to iterate: the range of its damping, its most steps per sweep, and the sweeps it may stall."""

    least_damping: float
    most_damping: float
    steps: int
    patience: int


# Each takes over when the last one stalls. Exits make the map oscillate, and small steps calm it.
_STAGES = (
    _Stage(0.1, 1.0, steps=6, patience=3),
    _Stage(0.12, 0.12, steps=10, patience=5),
    _Stage(0.04, 0.04, steps=25, patience=8),
    _Stage(0.05, 0.05, steps=1, patience=40),
)


@dataclass(frozen=True, kw_only=True)
class Start:
    """Each aggregate state's values if employment stayed at its steady state: first guess and last month.

    Attributes:
        outlook: With a row for each state, in place of each month.
        scale: By type, the size against which an error in the surplus is measured.
    """

    employment: Array
    floors: Array
    outlook: Outlook
    scale: Array

    def guess(self, states: States) -> Guess:
        rows = (states.size + 1, 1)
        return Guess(
            states, self.outlook.surplus[states], np.tile(self.employment, rows), np.tile(self.floors, rows)
        )

    def first_outlook(self, states: States) -> Outlook:
        return Outlook(*(by_state[states] for by_state in self.outlook))


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """A converged guess and its outlook. `iterations` counts backward sweeps."""

    start: Start
    guess: Guess
    outlook: Outlook
    residual: float
    iterations: int


def find_start(economy: Economy, steady: SteadyState) -> Start:
    count, nodes = economy.productivity.size, economy.types.size
    # Any history will do, and this one leaves the settled values of state i in month i.
    states = np.arange(_STATIONARY_MONTHS + count) % count
    rows = states.size + 1
    floors = np.full((rows, count), steady.floor)
    guess = Guess(states, np.empty((0, nodes)), np.tile(steady.employment, (rows, 1)), floors)
    outlook = Outlook(*(np.empty((states.size, width)) for width in (nodes, nodes, nodes, nodes, count)))
    by_state = np.tile(steady.surplus, (count, 1))
    for _ in range(2):  # The first sweep finds each state's floor.
        floors[:] = floors[1].copy()
        kernels.sweep_backward(economy, guess, by_state, outlook)
    return Start(
        employment=steady.employment,
        floors=floors[1].copy(),
        outlook=Outlook(*(by_month[:count].copy() for by_month in outlook)),
        # The bottom firm's surplus crosses zero, so errors there are set against ten months' output.
        scale=np.abs(steady.surplus) + 10 * float(np.median(economy.productivity)),
    )


def solve_history(
    economy: Economy, start: Start, states: States, tolerance: float = TOLERANCE, max_sweeps: int = MAX_SWEEPS
) -> Equilibrium:
    """The equilibrium along `states`, or `ConvergenceError`."""
    with np.errstate(all="ignore"):  # A guess that overflows shows in the residual.
        search = _Search(economy, start, states, tolerance, max_sweeps)
        converged = any(search.converges(stage) for stage in _STAGES)
    if not converged:
        raise ConvergenceError(
            "A wage-posting path",
            search.residual,
            tolerance,
            search.sweeps,
            "Heavy entry and exit of firms is the usual cause: try a lower benefit or smaller shocks.",
        )
    return Equilibrium(
        start=start,
        guess=search.guess,
        outlook=search.outlook,
        residual=search.residual,
        iterations=search.sweeps,
    )


class _Search:
    """One history's iteration. `error` is the latest surplus, swept or forecast, less the guess, to scale."""

    def __init__(self, economy: Economy, start: Start, states: States, tolerance: float, max_sweeps: int):
        self.economy, self.start, self.tolerance, self.max_sweeps = economy, start, tolerance, max_sweeps
        self.states, self.sweeps = states, 0
        self.market = np.empty((1, kernels.ROWS, economy.types.size))
        self.error, self.spare = np.empty((2, states.size, economy.types.size))
        self.residual = math.inf

    def converges(self, stage: _Stage) -> bool:
        """Iterate until convergence, a stall or the last sweep allowed."""
        if self.sweeps < self.max_sweeps and not self.residual < 1:
            self._begin()
        damping, best, stalled = min(0.3, stage.most_damping), math.inf, 0
        while self.sweeps < self.max_sweeps and stalled < stage.patience and math.isfinite(self.residual):
            enough = max(_FORECAST_GAIN * self.residual, 0.3 * self.tolerance)
            for _ in range(stage.steps - 1):
                self._step(damping)
                self._forecast()
                best_damping = damping * _aitken(self.spare, self.error)
                damping = min(max(best_damping, stage.least_damping), stage.most_damping)
                if _largest(self.error) < enough:
                    break
            else:
                self._step(damping)
            if self._sweep():
                return True
            best, stalled = (self.residual, 0) if self.residual < 0.8 * best else (best, stalled + 1)
        return False

    def _begin(self) -> None:
        self.guess, self.outlook = self.start.guess(self.states), self.start.first_outlook(self.states)
        kernels.sweep_forward(self.economy, self.guess, self.market)
        self._forecast()
        self.residual = _largest(self.error)

    def _step(self, damping: float) -> None:
        np.multiply(self.error, damping * self.start.scale, out=self.spare)
        np.add(self.guess.surplus, self.spare, out=self.guess.surplus)
        kernels.sweep_forward(self.economy, self.guess, self.market)

    def _forecast(self) -> None:
        """Leaves the previous error in `spare`."""
        self.error, self.spare = self.spare, self.error
        kernels.predict_backward(self.economy, self.guess, self.outlook, self.error)
        self._measure(self.error)

    def _sweep(self) -> bool:
        floors = self.guess.floors.copy()
        kernels.sweep_backward(self.economy, self.guess, self.start.outlook.surplus.copy(), self.outlook)
        self._measure(self.outlook.surplus)
        self.sweeps += 1
        # Exit floors are unknowns too: each sweep uses the last one's.
        floor_error = _largest(self.guess.floors - floors) / self.start.scale[0]
        self.residual = max(_largest(self.error), float(floor_error))
        return self.residual < self.tolerance

    def _measure(self, surplus: Array) -> None:
        np.subtract(surplus, self.guess.surplus, out=self.error)
        self.error *= 1 / self.start.scale


def _aitken(previous: Array, error: Array) -> float:
    """The multiple of the last step that would have left the smallest error. Overwrites `previous`."""
    previous -= error
    # einsum, since a BLAS product this long would start threads of its own.
    multiple = 1 + np.einsum("ij,ij", previous, error) / np.einsum("ij,ij", previous, previous)
    return float(multiple) if np.isfinite(multiple) else 1.0


def _largest(errors: Array) -> float:
    largest = float(max(errors.max(), -errors.min()))
    return math.inf if math.isnan(largest) else largest
