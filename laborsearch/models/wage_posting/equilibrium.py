"""The anticipatory approximation to the equilibrium along one history of aggregate states.

The unknown is the surplus path. A forward sweep turns it into employment, and a backward sweep over all
aggregate states turns employment into a surplus again. That map overshoots, so steps are damped and braked.
The backward sweep is nearly all of the cost. Between backward sweeps, the steps are therefore taken
against a forecast of the sweep from a single state. Only a true sweep can declare convergence.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.compiled import compiled
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.kernels import Economy, Guess, Outlook, States
from laborsearch.models.wage_posting.steady import SteadyState

TOLERANCE = 1e-6
MAX_SWEEPS = 200

_STATIONARY_MONTHS = 300
# Quantities have settled when a sweep moves the path of unemployment by this share of its own spread.
# What is left is a small part of that move, and shifts standard deviations by about 0.1%.
_SETTLED = 0.04
_SETTLING_SWEEPS = 5
_FORECAST_GAIN = 0.15  # The forecast is not good enough to cut a sweep's residual by more than this factor.


class _Stage(NamedTuple):
    """A way to iterate: its range of damping, brake, most steps a sweep, and how long it may stall."""

    least_damping: float
    most_damping: float
    brake: float
    steps: int
    patience: int


# Each takes over when the last one stalls. Exits make the map oscillate, and smaller steps calm it.
_STAGES = (
    _Stage(0.5, 1.0, brake=0.6, steps=4, patience=3),
    _Stage(0.3, 0.3, brake=0.8, steps=10, patience=6),
    _Stage(0.1, 0.1, brake=0.6, steps=20, patience=10),
    _Stage(0.03, 0.03, brake=0.3, steps=30, patience=15),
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
        advice = "Heavy entry and exit of firms is the usual cause: try a lower benefit or smaller shocks."
        raise ConvergenceError("A wage-posting path", search.residual, tolerance, search.sweeps, advice)
    return Equilibrium(
        start=start,
        guess=search.guess,
        outlook=search.outlook,
        residual=search.residual,
        iterations=search.sweeps,
    )


def settle_quantities(economy: Economy, start: Start, states: States) -> Guess:
    """A guess that is good enough for the moments of quantities, though not for wages.

    Hiring responds little to the surplus, so one sweep usually does. Where five do not, it is solved in full.
    """
    with np.errstate(all="ignore"):
        search = _Search(economy, start, states, TOLERANCE, MAX_SWEEPS)
        if search.settles():
            return search.guess
    return solve_history(economy, start, states).guess


class _Search:
    """One history's iteration. `error` is the latest surplus, swept or forecast, less the guess, to scale."""

    guess: Guess
    outlook: Outlook

    def __init__(self, economy: Economy, start: Start, states: States, tolerance: float, max_sweeps: int):
        self.economy, self.start, self.tolerance, self.max_sweeps = economy, start, tolerance, max_sweeps
        self.states, self.sweeps = states, 0
        self.market = np.empty((1, kernels.ROWS, economy.types.size))
        self.forecast, self.weights = np.empty((states.size, economy.types.size)), 1 / start.scale
        self.residual = math.inf

    def converges(self, stage: _Stage) -> bool:
        """Iterate until convergence, a stall or the last sweep allowed."""
        if self.sweeps < self.max_sweeps and not self.residual < 1:
            self._begin()
        damping, best, stalled = stage.least_damping, math.inf, 0
        while self.sweeps < self.max_sweeps and stalled < stage.patience and math.isfinite(self.residual):
            enough = max(_FORECAST_GAIN * self.residual, 0.3 * self.tolerance)
            damping = self._follow_forecast(stage, stage.steps, damping, enough)
            if self._sweep():
                return True
            best, stalled = (self.residual, 0) if self.residual < 0.8 * best else (best, stalled + 1)
        return False

    def settles(self) -> bool:
        """Iterate until a sweep hardly moves unemployment, and say whether it came to that."""
        self._begin()
        self.outlook = self.outlook._replace(retained_profit=np.empty((self.states.size, 0)))
        before = self._log_unemployment_after(steps=3)
        while self.sweeps < _SETTLING_SWEEPS:
            self._sweep()
            after = self._log_unemployment_after(steps=2 if self.sweeps == 1 else 3)
            if self.residual < 0.1 and (after - before).std() <= _SETTLED * after.std():
                return True
            before = after
        return False

    def _follow_forecast(self, stage: _Stage, steps: int, damping: float, enough: float = 0.0) -> float:
        """Take steps without a sweep, but none once the error is below `enough`. Returns the damping."""
        for left in reversed(range(steps)):
            _advance(self.guess.surplus, self.error, damping * self.start.scale)
            kernels.sweep_forward_braking(self.economy, self.guess, stage.brake)
            if left:
                largest, multiple = self._forecast()
                damping = min(max(multiple * damping, stage.least_damping), stage.most_damping)
                if largest < enough:
                    break
        return damping

    def _log_unemployment_after(self, steps: int) -> Array:
        self._follow_forecast(_STAGES[0], steps, _STAGES[0].least_damping)
        return np.asarray(np.log1p(-self.guess.employment[:, -1]))

    def _begin(self) -> None:
        self.guess, self.outlook = self.start.guess(self.states), self.start.first_outlook(self.states)
        kernels.sweep_forward(self.economy, self.guess, self.market)
        self.error = np.zeros_like(self.forecast)
        self.residual, _ = self._forecast()

    def _forecast(self) -> tuple[float, float]:
        kernels.predict_backward(self.economy, self.guess, self.outlook, self.forecast)
        return _measure(self.forecast, self.guess.surplus, self.weights, self.error)

    def _sweep(self) -> bool:
        floors = self.guess.floors.copy()
        kernels.sweep_backward(self.economy, self.guess, self.start.outlook.surplus.copy(), self.outlook)
        self.sweeps += 1
        largest, _ = _measure(self.outlook.surplus, self.guess.surplus, self.weights, self.error)
        # Exit floors are unknowns too: each sweep uses the last one's.
        self.residual = max(largest, float(np.abs(self.guess.floors - floors).max() * self.weights[0]))
        return self.residual < self.tolerance


@compiled
def _advance(surplus: Array, error: Array, step: Array) -> None:
    for month in range(len(surplus)):
        for node in range(step.size):
            surplus[month, node] += step[node] * error[month, node]


@compiled
def _measure(target: Array, surplus: Array, weights: Array, error: Array) -> tuple[float, float]:
    """Replace `error`. Returns its largest size, and the best multiple of the last step (Aitken's)."""
    nodes = weights.size
    # Sums by type, since the compiler may not reorder one running sum into vector instructions.
    largest, cross, square = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    for month in range(len(surplus)):
        for node in range(nodes):
            latest = weights[node] * (target[month, node] - surplus[month, node])
            fall = error[month, node] - latest
            error[month, node] = latest
            largest[node] = max(largest[node], abs(latest))
            cross[node] += fall * latest
            square[node] += fall * fall
    for node in range(1, nodes):
        largest[0] = max(largest[0], largest[node])
        cross[0] += cross[node]
        square[0] += square[node]
    if not math.isfinite(square[0]):
        return math.inf, 1.0
    return largest[0], 1 + cross[0] / square[0] if square[0] > 0 else 1.0
