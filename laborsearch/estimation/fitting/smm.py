"""The simulated method of moments, for any function from parameters to moments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, InputError, unknown_name
from laborsearch.core.text import listed
from laborsearch.estimation.fitting.descent import Region
from laborsearch.estimation.fitting.exploration import Progress, explore
from laborsearch.estimation.fitting.identification import Identification, identify
from laborsearch.estimation.fitting.overidentification import JTest, j_test, simulated_j_test
from laborsearch.estimation.fitting.search import Function, Search, attempt, jacobian, minimize_gaps

Weights = Literal["identity", "diagonal", "optimal"]

# In the data's standard errors: a shift in the moments that tells nothing, and one that is only rounding.
_NO_SHIFT, _ROUNDING = 0.1, 1e-7


class SMMConvergenceError(ConvergenceError):
    """`best_point` holds the searched parameters where the objective, which is `residual`, was least."""

    best_point: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Reparameterization:
    """Unconstrained coordinates for the search, every one of which stands for valid parameters."""

    to_free: Function
    from_free: Function


@dataclass(frozen=True, kw_only=True)
class Problem:
    """What to match, and how.

    Attributes:
        simulate: Parameters to moments, with the same random draws at every call.
        covariance: The sampling covariance of `data`.
        simulation_ratio: Simulated observations for each actual one.
        scale: At a point, the size of a substantial change in each parameter.
        relative_step: The finite-difference step, as a share of `scale`.
        rank_tolerance: Singular values below this share of the largest count as zero.
        bounds: Those of a search with a pilot. One without is kept valid by its `reparameterization`.
        guide: The moments without simulation noise, if they are cheap. The search takes its slopes from
            them, which is sound only with as many moments as parameters, where the gaps end at zero.
        pilot: The moments from a few of the samples. Given it, the search explores on those, scans for what
            a local search would miss, and ends within `tolerance` standard errors of the best point.
        sound: Whether a point is one to settle for, if the search can find another root.
        forward: Whether forward differences will do for the standard errors, at half the cost.
        by_sample: At a point, the moments of simulated samples of the data's length, shape (moments,
            samples). The J test uses their covariance, and the errors their spread if it is the larger.
    """

    simulate: Function
    data: Array
    covariance: Array
    simulation_ratio: float
    parameter_names: tuple[str, ...]
    scale: Function
    relative_step: float = 1e-3
    rank_tolerance: float = 1e-4
    bounds: tuple[Array, Array] | None = None
    reparameterization: Reparameterization | None = None
    guide: Function | None = None
    pilot: Function | None = None
    sound: Callable[[Array], bool] = field(default=lambda _: True)
    forward: bool = False
    by_sample: Function | None = None
    tolerance: float = 1e-8
    max_evaluations: int = 200


@dataclass(frozen=True, kw_only=True)
class SMMResult:
    """The best of the searches. Without identification there is no covariance, sensitivity or J test.

    Attributes:
        sensitivity: The change in each estimate per unit change in each data moment, shape (parameters,
            moments), as in Andrews, Gentzkow and Shapiro (2017).
        objectives: The pilot's objective at the end of each search that converged, unless one found a root.
        blocked: Whether the best search ended against parameters at which the model has no solution.
        at_bounds: By position, the parameters that the moments cannot tell from a bound, with that bound.
            Inference holds them fixed, so their rows of `covariance` and `sensitivity` are zero.
        moment_errors: The standard errors of the data's moments that inference rests on.
    """

    estimates: Array
    fitted: Array
    moment_errors: Array
    objective: float
    objectives: tuple[float, ...]
    evaluations: int
    blocked: bool
    at_bounds: Mapping[int, float]
    identification: Identification
    covariance: Array | None
    sensitivity: Array | None
    j_test: JTest | None


def estimate_smm(
    problem: Problem,
    starts: Sequence[Array],
    weights: Weights | Array = "optimal",
    progress: Progress | None = None,
) -> SMMResult:
    """Find the estimates, and work out their precision. Only with a pilot are there several starts."""
    root = np.linalg.cholesky(_weight_matrix(weights, problem.covariance)).T.astype(float)
    if problem.pilot:
        best, objectives = _explore(problem, problem.pilot, starts, root, progress)
    else:
        (start,) = starts
        best, objectives = _search_nearby(problem, start, root), ()
    estimates = best.point
    fitted, scale = problem.simulate(estimates), problem.scale(estimates)
    # With a guide the moments are smooth enough for forward differences, at half the cost.
    center = fitted if problem.guide or problem.forward else None
    slopes = jacobian(problem.simulate, estimates, problem.relative_step * scale, center)
    errors = np.sqrt(np.diag(problem.covariance))
    at_bounds = _at_bounds(problem, starts[0], estimates, fitted, slopes)
    # A parameter at a bound cannot close a gap by crossing it.
    free = [index for index in range(estimates.size) if index not in at_bounds]
    slopes, names = (slopes * scale)[:, free], [problem.parameter_names[index] for index in free]
    identification = identify(slopes / errors[:, None], names, problem.rank_tolerance)
    drawn = problem.by_sample(estimates) if problem.by_sample else None
    # A calm sample of a persistent series understates its own variance, and the model's samples do not.
    widening = np.ones(len(errors)) if drawn is None else np.maximum(drawn.std(axis=1, ddof=1) / errors, 1)
    covariance = sensitivity = test = None
    # A search along a ridge need not stop, and the missing rank is then the finding to report.
    if identification.identified:
        # With a pilot and no moments to spare, the nearest point to a root is an answer too.
        if not best.converged and not (problem.pilot and fitted.size == estimates.size):
            raise _stopped_short(problem, best)
        sensitivity = np.zeros((estimates.size, fitted.size))
        sensitivity[free] = scale[free, None] * np.linalg.lstsq(root @ slopes, root)[0]
        noisy = (1 + 1 / problem.simulation_ratio) * problem.covariance * np.outer(widening, widening)
        covariance = sensitivity @ noisy @ sensitivity.T
        gaps = problem.data - fitted
        test = None if drawn is None else simulated_j_test(gaps, slopes, drawn, errors)
        test = test or j_test(gaps, slopes, noisy)
    return SMMResult(
        estimates=estimates,
        fitted=fitted,
        moment_errors=errors * widening,
        objective=best.objective,
        objectives=objectives,
        evaluations=best.evaluations,
        blocked=best.blocked,
        at_bounds=at_bounds,
        identification=identification,
        covariance=covariance,
        sensitivity=sensitivity,
        j_test=test,
    )


def _stopped_short(problem: Problem, best: Search) -> SMMConvergenceError:
    point = dict(zip(problem.parameter_names, best.point.tolist(), strict=True))
    advice = (
        f"The best point was {listed([f'{name} = {value:.6g}' for name, value in point.items()])}. "
        "Try starting from it, more starts or fewer free parameters."
    )
    error = SMMConvergenceError("SMM", best.objective, problem.tolerance, best.evaluations, advice)
    error.best_point = point
    return error


def _weight_matrix(weights: Weights | Array, covariance: Array) -> Array:
    if not isinstance(weights, str):
        return weights
    if weights == "identity":
        return np.eye(len(covariance))
    errors = np.sqrt(np.diag(covariance))
    if weights == "diagonal":
        return np.diag(errors**-2)
    if weights != "optimal":
        raise unknown_name("weights", weights, ("identity", "diagonal", "optimal"))
    correlation = covariance / np.outer(errors, errors)
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        raise InputError("Optimal weights do not exist, since some moments repeat others. Use diagonal ones.")
    return np.asarray(np.linalg.inv(correlation) / np.outer(errors, errors))


def _explore(
    problem: Problem, pilot: Function, starts: Sequence[Array], root: Array, progress: Progress | None
) -> tuple[Search, tuple[float, ...]]:
    # Whatever the weights, a gap of one is then about one standard error.
    unit = float(np.sqrt(np.mean(np.diag(root @ problem.covariance @ root.T))))

    def gaps_of(moments: Function) -> Function:
        return lambda point: root @ (moments(point) - problem.data) / unit

    lower, upper = _inner_bounds(problem, starts[0])
    best, objectives = explore(
        gaps_of(problem.simulate),
        gaps_of(pilot),
        starts,
        Region(lower=lower, upper=upper, scale=problem.scale, relative_step=problem.relative_step),
        precision=problem.tolerance,
        sound=problem.sound,
        progress=progress,
    )
    return replace(best, gaps=best.gaps * unit), objectives


def _inner_bounds(problem: Problem, start: Array) -> tuple[Array, Array]:
    lower, upper = problem.bounds or np.outer([-np.inf, np.inf], np.ones(start.size))
    # Finite differences say little any nearer to a bound than this.
    margin = 1e-5 * problem.scale(start)
    return np.minimum(lower + margin, start), np.maximum(upper - margin, start)


def _at_bounds(
    problem: Problem, start: Array, point: Array, fitted: Array, slopes: Array
) -> dict[int, float]:
    """Judged by the moments, since a shock's size has no slope at zero and a search stops short of it."""
    if problem.bounds is None:
        return {}
    errors, inner, found = np.sqrt(np.diag(problem.covariance)), _inner_bounds(problem, start), {}

    def shift(index: int, value: float) -> float:
        moments = attempt(problem.simulate, np.where(np.arange(point.size) == index, value, point))
        return np.inf if moments is None else float(np.max(np.abs(moments - fitted) / errors))

    for index, (value, unit) in enumerate(zip(point, problem.scale(start), strict=True)):
        side = int(inner[1][index] - value < value - inner[0][index])
        near, far = inner[side][index], inner[1 - side][index]
        # The slopes rule out most bounds without a simulation.
        if np.isinf(near) or np.max(np.abs(slopes[:, index] * (near - value)) / errors) > 10 * _NO_SHIFT:
            continue
        inward = value + np.clip((far - value) / 2, -unit, unit)
        # One that moves nothing in either direction is not identified, wherever it lies.
        if shift(index, near) < _NO_SHIFT and shift(index, inward) > _ROUNDING:
            found[index] = float(problem.bounds[side][index])
    return found


def _search_nearby(problem: Problem, start: Array, root: Array) -> Search:
    space = problem.reparameterization

    def gaps_of(moments: Function) -> Function:
        return lambda point: root @ (moments(space.from_free(point) if space else point) - problem.data)

    def steps(point: Array) -> Array:
        return problem.relative_step * (np.maximum(np.abs(point), 1) if space else problem.scale(point))

    found = minimize_gaps(
        gaps_of(problem.simulate),
        space.to_free(start) if space else start,
        steps=steps,
        guide=gaps_of(problem.guide) if problem.guide else None,
        tolerance=problem.tolerance,
        max_evaluations=problem.max_evaluations,
    )
    return replace(found, point=space.from_free(found.point)) if space else found
