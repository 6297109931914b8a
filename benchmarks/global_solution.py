"""Global solutions of two search models, and a fit of one.

Plain iteration replaces the polynomials by their fit to the expectations that they imply, until they change
by less than the solver's target of 1e-6, or the changes stop shrinking. It stands in for Newton's method in
our own solver, so both sides have the same compiled loops, degrees, points and checks.
"""

from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

from benchmarks.case import Case
from laborsearch.api.model_files import load_model
from laborsearch.core.errors import SolverError
from laborsearch.models.dynare.orders import solve_nonlinear
from laborsearch.models.solvers import projection
from laborsearch.models.solvers.quadrature import quadrature

ROOT = Path(__file__).parents[1]
HM = ROOT / "examples" / "hm_constrained.mod"
SMALL_SURPLUS = ROOT / "tests" / "models" / "solvers" / "files" / "small_surplus.mod"


def solved(model, start=None):
    return solve_nonlinear(model.prepared, model.first_order(), "global", start)


def plain_iteration(economy, polynomial, points, weights, size=1.0):
    nodes, masses = quadrature(economy.factor.any(axis=0))
    fit, changes = None, []
    while True:
        basis, sums, _ = economy.expect(polynomial, points, size * nodes, masses)
        kept = np.isfinite(sums).all(axis=1)
        if kept.mean() < 0.75:
            raise SolverError("Plain iteration left the states at which the model can be solved.")
        if fit is None or not kept.all():
            points, weights, basis, sums = points[kept], weights[kept], basis[kept], sums[kept]
            fit = np.linalg.pinv(basis * weights[:, None]) * weights
        change = weights[:, None] * (basis @ (fit @ sums - polynomial.coefficients))
        polynomial = polynomial._replace(coefficients=fit @ sums)
        changes.append(np.abs(change / economy.expectation_scale).max())
        if changes[-1] < 1e-6 or (len(changes) > 50 and changes[-1] > 0.9 * changes[-51]):
            return polynomial


def by_newton(file: Path) -> float:
    return solved(load_model(file)()).check.error


def by_plain_iteration(file: Path) -> float:
    with patch.object(projection, "newton", plain_iteration):
        return by_newton(file)


def moments(solution) -> np.ndarray:
    paths, _ = solution.stationary(solution.rows_of(["u", "p"]), periods=2_000, samples=40, seed=0)
    return np.log(np.log(paths.values).std(axis=(1, 2)))


@cache
def true_moments() -> np.ndarray:
    return moments(solved(load_model(SMALL_SURPLUS)()))


def fit_small_surplus(*, warm: bool) -> np.ndarray:
    """z and sd_p from (.88, .015), by the sds of log u and log p at the file's values, with common draws."""
    kind = load_model(SMALL_SURPLUS)

    def residuals(point, start):
        try:
            return moments(solved(kind(z=point[0], sd_p=point[1]), start)) - targets
        except SolverError:
            return np.full(2, 10.0)

    targets, point = true_moments(), np.array([0.88, 0.015])
    options = {"x_scale": [0.02, 0.002], "bounds": ([0.5, 0.001], [0.99, 0.1]), "diff_step": 1e-4}
    # The second search has the box of the first one's optimum.
    for _ in range(1 + warm):
        start = solved(kind(z=point[0], sd_p=point[1])) if warm else None
        point = least_squares(residuals, point, args=(start,), xtol=1e-5, gtol=1e-5, **options).x
    return point


def warm_up() -> None:
    solved(load_model(ROOT / "examples" / "nash.mod")())


CASES = [
    *(
        Case(
            name=f"Global solution of {file.name}",
            baseline_name="plain iteration",
            ours=partial(by_newton, file),
            baseline=partial(by_plain_iteration, file),
            target=20,
            # Our Euler error may not be the larger by more than a tenth.
            gap=lambda ours, baseline: max(0.0, ours / baseline - 1),
            tolerance=0.1,
            warm_up=warm_up,
            most_bytes=1e9,
        )
        for file in (HM, SMALL_SURPLUS)
    ),
    Case(
        name="SMM of small_surplus.mod, solved globally: 2 parameters",
        baseline_name="a cold solve at each step",
        ours=partial(fit_small_surplus, warm=True),
        baseline=partial(fit_small_surplus, warm=False),
        target=1.5,
        gap=lambda ours, baseline: float(np.abs(ours / baseline - 1).max()),
        tolerance=1e-3,
        warm_up=true_moments,
        most_bytes=1e9,
    ),
]
