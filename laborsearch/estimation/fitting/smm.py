"""The simulated method of moments, for any function from parameters to moments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from laborsearch.core.errors import ConvergenceError, InputError, unknown_name
from laborsearch.estimation.fitting.descent import Region
from laborsearch.estimation.fitting.exploration import Progress, explore
from laborsearch.estimation.fitting.identification import Identification, identify
from laborsearch.estimation.fitting.search import Function, Search, jacobian, minimize_gaps
from laborsearch.timeseries.filters import Array

Weights = Literal["identity", "diagonal", "optimal"]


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
        spread: At a point, each moment's standard deviation over simulated samples of the data's length.
            Inference uses it where it exceeds the data's own standard error.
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
    spread: Function | None = None
    tolerance: float = 1e-8
    max_evaluations: int = 200


@dataclass(frozen=True, kw_only=True)
class JTest:
    """A chi-squared test of the model's restrictions; a small `p_value` rejects them."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def of(cls, statistic: float, degrees_of_freedom: int) -> "JTest":
        p_value = float(chdtrc(degrees_of_freedom, statistic))
        return cls(statistic=statistic, degrees_of_freedom=degrees_of_freedom, p_value=p_value)


@dataclass(frozen=True, kw_only=True)
class SMMResult:
    """The best of the searches. Without identification there is no covariance, sensitivity or J test.

    Attributes:
        sensitivity: The change in each estimate per unit change in each data moment, shape (parameters,
            moments), as in Andrews, Gentzkow and Shapiro (2017).
        objectives: The pilot's objective at the end of each search that converged, unless one found a root.
        blocked: Whether the best search ended against parameters at which the model has no solution.
        moment_errors: The standard errors of the data's moments that inference rests on.
    """

    estimates: Array
    fitted: Array
    moment_errors: Array
    objective: float
    objectives: tuple[float, ...]
    evaluations: int
    blocked: bool
    weights: Array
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
    weight_matrix = _weight_matrix(weights, problem.covariance)
    root = np.linalg.cholesky(weight_matrix).T.astype(float)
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
    identification = identify(
        slopes * scale / errors[:, None], problem.parameter_names, problem.rank_tolerance
    )
    # A calm sample of a persistent series understates its own variance, and the model's samples do not.
    widening = np.maximum(problem.spread(estimates) / errors, 1) if problem.spread else np.ones(len(errors))
    covariance = sensitivity = j_test = None
    # A search along a ridge need not stop, and the missing rank is then the finding to report.
    if identification.identified:
        # With a pilot and no moments to spare, the nearest point to a root is an answer too.
        if not best.converged and not (problem.pilot and fitted.size == estimates.size):
            advice = "Try more starts, other starting values or fewer free parameters."
            raise ConvergenceError("SMM", best.objective, problem.tolerance, best.evaluations, advice)
        sensitivity = scale[:, None] * np.linalg.lstsq(root @ slopes * scale, root)[0]
        noisy = (1 + 1 / problem.simulation_ratio) * problem.covariance * np.outer(widening, widening)
        covariance = sensitivity @ noisy @ sensitivity.T
        j_test = _j_test(problem.data - fitted, slopes * scale, noisy)
    return SMMResult(
        estimates=estimates,
        fitted=fitted,
        moment_errors=errors * widening,
        objective=best.objective,
        objectives=objectives,
        evaluations=best.evaluations,
        blocked=best.blocked,
        weights=weight_matrix,
        identification=identification,
        covariance=covariance,
        sensitivity=sensitivity,
        j_test=j_test,
    )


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

    lower, upper = problem.bounds or np.outer([-np.inf, np.inf], np.ones(starts[0].size))
    # Finite differences say little any nearer to a bound than this.
    margin, own = 1e-5 * problem.scale(starts[0]), starts[0]
    lower, upper = np.minimum(lower + margin, own), np.maximum(upper - margin, own)
    found = explore(
        gaps_of(problem.simulate),
        gaps_of(pilot),
        starts,
        Region(lower=lower, upper=upper, scale=problem.scale, relative_step=problem.relative_step),
        precision=problem.tolerance,
        sound=problem.sound,
        progress=progress,
    )
    return replace(found.best, gaps=found.best.gaps * unit), found.objectives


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


def _j_test(gaps: Array, slopes: Array, covariance: Array) -> JTest | None:
    """Test the part of the gaps that no parameter can move, which is valid under any weights."""
    count, parameters = slopes.shape
    if count == parameters:
        return None
    errors = np.sqrt(np.diag(covariance))
    immovable = np.linalg.svd(slopes / errors[:, None])[0][:, parameters:] / errors[:, None]
    projected = immovable.T @ gaps
    statistic = projected @ np.linalg.lstsq(immovable.T @ covariance @ immovable, projected)[0]
    return JTest.of(float(statistic), count - parameters)
