"""SMM estimates of any stochastic model's parameters."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, choose
from laborsearch.core.samples import Sample
from laborsearch.core.text import listed
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.estimation.fitting.calibration import Targets, resolve_targets
from laborsearch.estimation.fitting.candidates import Candidates, WarmStart
from laborsearch.estimation.fitting.exploration import Progress
from laborsearch.estimation.fitting.overidentification import SPARE_SAMPLES
from laborsearch.estimation.fitting.parameters import FreeParameters
from laborsearch.estimation.fitting.plausibility import absurdities
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.fitting.search import jacobian
from laborsearch.estimation.fitting.smm import Problem, SMMResult, Weights, estimate_smm
from laborsearch.estimation.model_samples import (
    draw_samples,
    incomparable_flows,
    require_stochastic,
    simulated_cycles,
)
from laborsearch.estimation.statistics import Statistic, measure, variables_of
from laborsearch.models.base import Model, StochasticModel
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.inference import sampling_covariance
from laborsearch.timeseries.moments import counted_quarters, moments_of
from laborsearch.timeseries.windows import Window, find_window

MOST_STARTS = 100
_PILOT_SAMPLES = (2, 24)
# In standard errors: how near the best point a search ends, and how near the data a root is.
_PRECISION, _QUICK_PRECISION, _ROOT = 1e-5, 0.01, 0.25

# From a point and a number of samples to the moments, shape (moments, samples), and the samples' warnings.
Simulator = Callable[[tuple[float, ...], int], tuple[Array, tuple[str, ...]]]


def fit_model(
    model: Model,
    levels: pd.DataFrame,
    sample: Sample,
    *,
    moments: Sequence[str],
    free: Sequence[str],
    targets: Targets | None = None,
    weights: Weights = "diagonal",
    samples: int | None = None,
    starts: int = 3,
    seed: int = 0,
    progress: Progress | None = None,
    quick: bool = False,
) -> Fit:
    """Choose the free parameters so that simulated moments match those of the panel `levels`.

    `quick` stops within a hundredth of a standard error, and takes the errors from forward differences.
    """
    parameters = FreeParameters.of(require_stochastic(model), free)
    statistics, weights = _parse_moments(moments), choose("weights", weights, get_args(Weights))
    if not 1 <= starts <= MOST_STARTS or seed < 0:
        raise InputError(f"starts = {starts} must be from 1 to {MOST_STARTS}, and seed = {seed} at least 0.")
    samples = parameters.model.default_samples if samples is None else samples
    if parameters.model.simulates == "cycles" and any(each.kind == "mean" for each in statistics):
        raise InputError(f"{model.name} simulates only deviations from trend, so it has no mean to fit.")
    window = find_window(levels, variables_of(_measurable(statistics, levels)) or CORE_VARIABLES, sample)
    spanned = sample.updated(start=str(window.quarters[0]), end=str(window.quarters[-1]))
    candidates = Candidates(parameters, resolve_targets(model, targets or {}, levels, spanned)[0])
    warm = candidates.warm_start(candidates.searched.start)
    simulator = _simulator(candidates, statistics, window, seed, warm)
    problem = _problem(candidates, simulator, statistics, levels, window, samples, quick)
    smm = estimate_smm(problem, candidates.searched.starts(starts, seed), weights, progress)
    if warm:
        # The grid of a global solution suits the start, so the search ends on one that suits the estimate.
        simulator = _simulator(candidates, statistics, window, seed, candidates.warm_start(smm.estimates))
        problem = _problem(candidates, simulator, statistics, levels, window, samples, quick)
        smm = replace(estimate_smm(problem, [smm.estimates], weights), objectives=smm.objectives)
    solution, names = candidates.at(smm.estimates).solve(), list(map(str, statistics))
    errors: dict[str, float | None] = dict.fromkeys(parameters.names)
    at_bounds = {candidates.searched.names[index]: bound for index, bound in smm.at_bounds.items()}
    sensitivity = covariance = None
    misses = pd.Series(np.abs(smm.fitted - problem.data) / smm.moment_errors, names)
    root = bool(misses.max() <= _ROOT) if len(names) <= smm.estimates.size else None
    if smm.covariance is not None and smm.sensitivity is not None and root is not False:
        # Parameters that hold targets inherit their uncertainty from the searched ones.
        inherited = jacobian(
            lambda point: FreeParameters(candidates.at(point), parameters.names).start,
            smm.estimates,
            problem.relative_step * problem.scale(smm.estimates),
            FreeParameters(solution.model, parameters.names).start if quick else None,
        )
        joint = inherited @ smm.covariance @ inherited.T
        spread = np.sqrt(np.diag(joint))
        # An error this small is rounding: the targets alone fix the parameter.
        is_fixed = spread <= 1e-6 * np.abs(FreeParameters(solution.model, parameters.names).start)
        is_fixed &= bool(candidates.targets)
        errors = dict(zip(parameters.names, np.where(is_fixed, 0.0, spread).tolist(), strict=True))
        moves = ~is_fixed & [name not in at_bounds for name in parameters.names]
        covariance = pd.DataFrame(joint * np.outer(moves, moves), list(errors), list(errors))
        per_error = np.where(is_fixed[:, None], 0.0, inherited @ smm.sensitivity * smm.moment_errors)
        sensitivity = pd.DataFrame(per_error, list(parameters.names), names)
    _, improbable = simulator(tuple(smm.estimates), samples)
    return Fit(
        solution=solution,
        estimates={name: getattr(solution.model, name) for name in parameters.names},
        standard_errors=errors | dict.fromkeys(at_bounds),
        at_bounds=at_bounds,
        moments=pd.DataFrame(
            {"data": problem.data, "standard_error": smm.moment_errors, "model": smm.fitted}, names
        ),
        sensitivity=sensitivity,
        covariance=covariance,
        j_test=smm.j_test,
        identified=smm.identification.identified,
        rank=smm.identification.rank,
        n_parameters=smm.identification.n_parameters,
        objective=smm.objective,
        root=root,
        published=tuple(str(each) for each in statistics if each.value is not None),
        targets=candidates.targets,
        weights=weights,
        window=window,
        samples=samples,
        seed=seed,
        warnings=(
            *_cautions(smm, candidates.searched, misses, root, samples),
            *_published(statistics, levels, window),
            *absurdities(model, solution, parameters.names, candidates.targets, improbable),
            *solution.warnings,
            *incomparable_flows(require_stochastic(solution.model), variables_of(statistics), sample),
        ),
    )


def data_covariance(levels: pd.DataFrame, statistics: Sequence[Statistic], window: Window) -> Array:
    """The sampling covariance of the statistics in the data."""
    cycles = data_cycles(levels, variables_of(statistics), window)
    counted, values = counted_quarters(cycles.to_numpy().T, window.used), levels.reindex(window.quarters)
    influence = np.column_stack([each.influence(cycles, counted, values) for each in statistics])
    return sampling_covariance(influence, counted)


def _parse_moments(moments: Sequence[str]) -> list[Statistic]:
    if not moments:
        raise InputError("Choose at least one moment, such as sd:tightness.")
    distinct: dict[object, Statistic] = {}
    for each in map(Statistic.parse, moments):
        # A correlation is the same either way round, and an elasticity is not.
        key = (
            each.kind,
            frozenset(each.variables) if each.kind == "correlation" else each.variables,
            each.lag or 1,
        )
        if distinct.get(key, each).value != each.value:
            raise InputError(f"{each} is given twice, with different values. Remove one.")
        distinct[key] = each
    return list(distinct.values())


def _measurable(statistics: Sequence[Statistic], levels: pd.DataFrame) -> list[Statistic]:
    """All but the published moments of variables that the data lack."""
    present = set(levels.dropna(axis=1, how="all").columns)
    return [each for each in statistics if each.value is None or present >= set(each.variables)]


def _simulator(
    candidates: Candidates, statistics: Sequence[Statistic], window: Window, seed: int, warm: WarmStart | None
) -> Simulator:
    @cache
    def simulate(point: tuple[float, ...], count: int) -> tuple[Array, tuple[str, ...]]:
        with np.errstate(all="ignore"):  # A scan visits wild values, and what is not finite raises an error.
            model = candidates.at(np.array(point))
            model = warm(model) if warm else model
            names = variables_of(statistics)
            drawn = draw_samples(model, len(window), names, samples=count, seed=seed, sample=window.sample)
        values = measure(
            statistics, drawn.series[..., : len(window)], simulated_cycles(drawn, window), window.used
        )
        if (undefined := np.isnan(values).any(axis=1)).any():
            raise InputError(
                f"{statistics[int(undefined.argmax())]} is undefined in {drawn.model.name}, "
                "where a variable is constant. Choose another moment."
            )
        return values, drawn.improbable

    return simulate


def _problem(
    candidates: Candidates,
    simulator: Simulator,
    statistics: Sequence[Statistic],
    levels: pd.DataFrame,
    window: Window,
    samples: int,
    quick: bool,
) -> Problem:
    data, covariance = np.zeros(len(statistics)), np.zeros((len(statistics), len(statistics)))
    if measurable := _measurable(statistics, levels):
        variables, rows = variables_of(measurable), [statistics.index(each) for each in measurable]
        cycles = data_cycles(levels, variables, window).to_numpy().T
        if (sd := moments_of(cycles, variables, window.used).sd).min() == 0:
            raise InputError(f"{variables[sd.argmin()]} is constant in the data, so it cannot be fitted.")
        data[rows] = measure(
            measurable, levels[variables].reindex(window.quarters).to_numpy().T, cycles, window.used
        )
        covariance[np.ix_(rows, rows)] = data_covariance(levels, measurable, window)
    for row, each in enumerate(statistics):
        data[row] = data[row] if each.value is None else each.value
        if each not in measurable:
            drawn = simulator(tuple(candidates.searched.start), samples)[0][row]
            covariance[row, row] = drawn.var(ddof=1)
            if drawn.std() <= 1e-10 * (1 + np.abs(drawn).max()):
                raise InputError(
                    f"{each} has no standard error: the data lack its variable, and it does not vary over "
                    "the model's samples at the start. Choose another start or another moment."
                )
    few = min(int(np.clip(samples // 8, *_PILOT_SAMPLES)), samples)
    return Problem(
        simulate=lambda point: simulator(tuple(point), samples)[0].mean(axis=1),
        pilot=lambda point: simulator(tuple(point), few)[0].mean(axis=1),
        by_sample=lambda point: simulator(tuple(point), samples)[0],
        data=data,
        covariance=covariance,
        simulation_ratio=samples,
        parameter_names=candidates.searched.names,
        scale=candidates.searched.scale,
        bounds=candidates.searched.bounds,
        tolerance=_QUICK_PRECISION if quick else _PRECISION,
        sound=candidates.is_whole,
        forward=quick,
    )


def _published(statistics: Sequence[Statistic], levels: pd.DataFrame, window: Window) -> Iterator[str]:
    if published := [each for each in statistics if each.value is not None]:
        absent = [str(each) for each in published if each not in _measurable(published, levels)]
        yield Diagnostic(
            "published-moments",
            f"The given value of {listed(list(map(str, published)))} comes without a standard error. The "
            f"weights, standard errors and J test treat it as measured over {window}, as precisely as in our "
            "data. They hold only if its source used a sample as long, and the same filter."
            + (
                f" The data lack {listed(absent)}, so its error is from the model's samples."
                if absent
                else ""
            ),
        )


def _cautions(
    smm: SMMResult,
    searched: FreeParameters[StochasticModel],
    misses: "pd.Series[float]",
    root: bool | None,
    samples: int,
) -> Iterator[str]:
    yield from smm.identification.warnings()
    worst = f"{misses.idxmax()} is {misses.max():.3g} standard errors from the data"
    if root is False:
        nearest = listed(
            [f"{name} = {value:.4g}" for name, value in zip(searched.names, smm.estimates, strict=True)]
        )
        yield (
            Diagnostic(
                "moments-not-matched",
                f"The moments cannot be matched: at the nearest point, {nearest}, {worst}.",
            )
        )
    for index, bound in smm.at_bounds.items():
        yield (
            Diagnostic(
                "at-bound",
                f"The estimate of {searched.names[index]} is at its bound of {bound:g}, as far as the "
                "moments can tell, where standard errors do not apply.",
                searched.names[index],
            )
        )
    if smm.blocked and root is None:
        yield Diagnostic(
            "near-no-solution",
            "The estimate borders on values with no solution, where standard errors do not apply.",
        )
    if smm.covariance is not None and root is not False:
        sizes = np.maximum(np.abs(smm.estimates), np.abs(searched.start))
        for name, error, size in zip(searched.names, np.sqrt(np.diag(smm.covariance)), sizes, strict=True):
            if error > size:
                yield Diagnostic(
                    "weakly-identified",
                    f"Weakly identified: the standard error of {name}, {error:.3g}, exceeds its size.",
                    name,
                )
    if root is None and smm.j_test and samples < (needed := smm.j_test.degrees_of_freedom + SPARE_SAMPLES):
        yield (
            Diagnostic(
                "too-few-samples",
                f"The J test is only rough: {samples} samples are too few to give the moments' covariance, "
                f"so it uses the data's. Use --samples {needed} or more.",
            )
        )
    if root is None and smm.j_test and smm.j_test.p_value < 0.01:
        yield Diagnostic(
            "model-rejected",
            f"The J test rejects the model ({worst}), so the estimates depend on the weights.",
        )
    if not root and smm.objectives and max(smm.objectives) > 1.05 * min(smm.objectives) + 0.1:
        yield Diagnostic(
            "local-minima",
            "The search met more than one local minimum, and this is the lowest. Try more starts.",
        )
