"""One 70-year wage-posting path, against plain damped iteration on the surplus.

The baseline has all that we have but the forecast steps: the same compiled sweeps, first guess, history,
short end margin and tolerance. Neither side may reuse a solved path.
"""

import numpy as np

from benchmarks.case import Case
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.equilibrium import TOLERANCE, Equilibrium, solve_history
from laborsearch.models.wage_posting.model import WagePosting
from laborsearch.models.wage_posting.solver import MONTHS

MAX_SWEEPS = 200


def damped_iteration(economy, start, states):
    """Step 0.3 of the way, and 0.7 times as far whenever five steps cut the residual by under a fifth."""
    guess, outlook = start.guess(states), start.first_outlook(states)
    market, step = np.empty((1, kernels.ROWS, economy.types.size)), np.empty_like(guess.surplus)
    damping, residuals = 0.3, []
    for sweep in range(1, MAX_SWEEPS + 1):
        kernels.sweep_forward(economy, guess, market)
        kernels.sweep_backward(economy, guess, start.outlook.surplus.copy(), outlook)
        np.subtract(outlook.surplus, guess.surplus, out=step)
        residuals.append((np.maximum(step.max(axis=0), -step.min(axis=0)) / start.scale).max())
        if residuals[-1] < TOLERANCE:
            return Equilibrium(
                start=start, guess=guess, outlook=outlook, residual=residuals[-1], iterations=sweep
            )
        if sweep % 5 == 1 and sweep > 5 and residuals[-1] > 0.8 * residuals[-6]:
            damping *= 0.7
        step *= damping
        np.add(guess.surplus, step, out=guess.surplus)
    raise ConvergenceError("The damped iteration", residuals[-1], TOLERANCE, MAX_SWEEPS)


def _first_path(method):
    solver = WagePosting()._solver()
    states = solver.histories(MONTHS, samples=1, seed=0)[0]
    return solver.trace(method(solver.economy, solver.start, states))


def _gap(ours, baseline):
    pairs = [(ours.wages, baseline.wages), *((ours.series[n], baseline.series[n]) for n in ours.series)]
    return max(float(np.abs(first / second - 1).max()) for first, second in pairs)


CASES = [
    Case(
        name="`wage-posting`, one path",
        baseline_name="damped iteration",
        ours=lambda: _first_path(solve_history),
        baseline=lambda: _first_path(damped_iteration),
        target=4,
        gap=_gap,
        # An error of 1e-6 in a surplus of up to 50,000 moves a wage near 100 by up to 5e-4.
        tolerance=1e-3,
        warm_up=lambda: _first_path(solve_history),
    ),
]
