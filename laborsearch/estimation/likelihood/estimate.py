"""Run a .mod file's own estimation: Bayesian if it has priors, and by maximum likelihood if not."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.special import ndtri

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.text import listed
from laborsearch.estimation.likelihood import cautions, chains, kernel, modes, tempering
from laborsearch.estimation.likelihood.bounds import Bounds
from laborsearch.estimation.likelihood.marginal_density import log_marginal_density
from laborsearch.estimation.likelihood.observations import periods_in, selected
from laborsearch.estimation.likelihood.posterior import Posterior
from laborsearch.estimation.likelihood.priors import Priors, bounds_of, distribution_of
from laborsearch.estimation.likelihood.result import LikelihoodFit, Method
from laborsearch.estimation.likelihood.solver import Solver
from laborsearch.estimation.observed import observables
from laborsearch.models.base import require_memory
from laborsearch.models.dynare.estimation import Estimation
from laborsearch.models.dynare.model import DynareModel

# Receives a stage's name, the work done in it, and the work planned for it, which may grow.
Progress = Callable[[str, int, int], None]

_FURTHER_STARTS = 6
_FEWEST_DRAWS = 10 * chains.CHAINS
# The least curvature that finite differences can tell from none. A prior always adds some.
_FLAT_LIKELIHOOD, _FLAT_POSTERIOR = 1e-4, 1e-7


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the caller adds to the file's estimation command.

    Attributes:
        method: If given, the model is estimated whatever mode_compute and mh_replic say. "ml" drops priors.
        draws: How many to keep, over all chains. 0 stops at the mode. By default, until they converge.
        frequency: The data's period, if it may be longer than the model's. An observation is then a mean.
        whole_sample: The data are already cut to a window, so first_obs and nobs do not apply.
        mode: The contents of mode_file: values by name, or a vector in the order of the estimates.
        workers: Threads, by default one a core. The result does not depend on them.
    """

    method: Method | None = None
    draws: int | None = None
    seed: int = 0
    frequency: str | None = None
    whole_sample: bool = False
    mode: Mapping[str, float] | Sequence[float] | None = None
    workers: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.method not in (None, "bayes", "ml"):
            raise InputError(f"The method must be bayes or ml, not {self.method!r}.")
        if self.draws and self.draws < _FEWEST_DRAWS:
            raise InputError(
                f"draws must be at least {_FEWEST_DRAWS}, or 0 for the mode alone, not {self.draws}."
            )
        if self.seed < 0 or (self.workers is not None and self.workers < 1):
            raise InputError("The seed may not be negative, and there must be at least one worker.")

    def tell(self, stage: str, done: int, planned: int) -> None:
        if self.progress:
            self.progress(stage, done, planned)


def estimate(model: DynareModel, data: pd.DataFrame, options: Options | None = None) -> LikelihoodFit:
    """`data` has a column for each variable of varobs and a row for each period. NaN is missing."""
    options, record = options or Options(), model.prepared.mod.estimation
    prepared, used, removed_means = prepare(model, data, options)
    names, priors, bounds = prepared.solver.names, prepared.priors, prepared.bounds
    first = (
        prepared.solver.start if options.mode is None else _mode_file_point(options.mode, record, prepared)
    )
    require_memory("The posterior draws", 3 * (options.draws or 0) * len(names))
    with prepared.on_cores(options.workers) as posterior:
        fit = _evaluation(model, posterior, first, used, options)
        read = data.attrs.get("warnings", ())
        fit = replace(fit, removed_means=removed_means, warnings=(*read, *fit.warnings))
        overridden = options.method is not None or options.draws is not None
        stops_at_mode = (
            priors is None or (record.options.mh_replic == 0 and not overridden) or options.draws == 0
        )
        if stops_at_mode and record.options.mode_compute == "0" and not overridden:
            text = (
                "Nothing is estimated, since the file says mode_compute=0: these are the values given. To "
                f"estimate, give {'--draws' if priors else '--method ml'}."
            )
            return replace(fit, warnings=(*fit.warnings, Diagnostic("no-estimate", text)))
        starts = [prepared.solver.start, *([] if options.mode is None else [first])]
        random = np.random.default_rng(options.seed)
        if priors is not None:
            return _bayesian(fit, posterior, priors, starts, stops_at_mode, options, random)
        options.tell("Searching for the maximum", 0, 1)
        around = bounds.coordinates(first, margin=1e-3) + random.standard_normal((100, len(names)))
        others = bounds.parameters(around)
        starts += list(others[np.isfinite(posterior.log_density(others))][:_FURTHER_STARTS])
        found = modes.maxima(posterior.log_density, bounds, starts, _FLAT_LIKELIHOOD)
        options.tell("Searching for the maximum", 1, 1)
        return _at_mode(fit, posterior, found, sampled=False)


def prepare(
    model: DynareModel, data: pd.DataFrame, options: Options
) -> tuple[Posterior, pd.DataFrame, dict[str, float]]:
    """The posterior, the data that it uses, and the means that prefilter took from them."""
    model.require_first_order("The likelihood")
    mod = model.prepared.mod
    record, asked = mod.estimation, mod.estimation.options
    observables(model)
    is_bayesian = record.has_priors and options.method != "ml"
    if not is_bayesian and (options.method == "bayes" or options.draws):
        remedy = (
            "Leave out --method ml" if record.has_priors else f"Give them in {mod.file}'s estimated_params"
        )
        raise InputError(f"Posterior draws need priors. {remedy}.")
    bounds = bounds_of(record.estimated, asked.prior_trunc)
    distributions = [distribution_of(each, each.prior) for each in record.estimated if each.prior]
    used = selected(data, record, whole=options.whole_sample)
    solver = Solver(model, periods_in(options.frequency, model.period))
    means = {}
    if asked.prefilter:
        _require_zero_means(solver, record, bounds)
        means = {str(name): float(mean) for name, mean in used.mean().items()}
        used = used - used.mean()
    sample = kernel.Sample(
        values=np.array(used, float, order="C"),
        rows=np.array(solver.observed_rows, np.int64),
        periods=solver.periods,
        presample=asked.presample,
        wide_start=asked.lik_init == 2,
    )
    priors = Priors(distributions, bounds) if is_bayesian else None
    return Posterior(solver=solver, sample=sample, bounds=bounds, priors=priors), used, means


def _require_zero_means(solver: Solver, record: Estimation, bounds: Bounds) -> None:
    """A mean that is itself estimated may be zero at the start alone, so a point nearby is tried too."""
    shift = np.linspace(0.01, 0.02, len(solver.start))
    nearby = bounds.parameters(bounds.coordinates(solver.start, margin=1e-3) + shift)
    for point in filter(solver.solves, (solver.start, nearby)):
        for (name, piece), mean in zip(record.observed.items(), solver.solve(point).means, strict=True):
            if abs(mean) > 1e-8:
                raise (record.command or piece).refusal(
                    f"prefilter=1 takes the mean out of {name}, whose steady state is not always zero. "
                    "Remove prefilter, or observe a deviation from the steady state."
                )


def _mode_file_point(
    given: Mapping[str, float] | Sequence[float], record: Estimation, posterior: Posterior
) -> Array:
    """Dynare names a standard deviation by its shock alone. What the file lacks keeps its start."""
    names, bounds = posterior.solver.names, posterior.bounds
    if isinstance(given, Mapping):
        plain = {"".join(name.split()): value for name, value in given.items()}
        keys = [
            (each.name, each.names[0] if len(each.names) == 1 else f"corr{','.join(each.names)}")
            for each in record.estimated
        ]
        if plain.keys().isdisjoint(key for pair in keys for key in pair):
            raise InputError(f"The mode file names none of {listed(names)}. Remove mode_file.")
        pairs = zip(keys, posterior.solver.start, strict=True)
        given = [plain.get(ours, plain.get(dynares, start)) for (ours, dynares), start in pairs]
    if len(given) != len(names):
        raise InputError(
            f"The mode file has {len(given)} values for {len(names)} parameters. Remove mode_file."
        )
    for name, value, lower, upper in zip(names, given, bounds.lower, bounds.upper, strict=True):
        if not lower <= value <= upper:
            raise InputError(
                f"The mode file has {name} = {value:g}, outside its bounds of {lower:g} and {upper:g}. Widen "
                "them, or remove mode_file."
            )
    return np.array(given, float)


def _evaluation(
    model: DynareModel, posterior: Posterior, point: Array, data: pd.DataFrame, options: Options
) -> LikelihoodFit:
    names, bounds, priors = posterior.solver.names, posterior.bounds, posterior.priors
    likelihood, prior = (
        float(posterior.log_likelihood(point[None])[0]),
        float(posterior.log_prior(point[None])[0]),
    )
    if not math.isfinite(likelihood):
        # The general solver and filter say what is wrong.
        solved, observed = posterior.solver.solve(point), [str(name) for name in data.columns]
        solved.observed.log_likelihood(posterior.sample.values - solved.means, observed)
        raise SolverError(
            f"At the starting values, the forecast errors of {listed(observed)} have a singular covariance. "
            "Add a shock or a measurement error, or observe fewer series."
        )
    if not math.isfinite(prior):
        raise InputError("The prior's density is zero or infinite at the start. Start inside its support.")
    values = _named(names, point)
    return LikelihoodFit(
        given=model,
        method="bayes" if priors else "ml",
        stage="evaluation",
        estimates=values,
        standard_errors=dict.fromkeys(names),
        intervals=dict.fromkeys(names),
        level=model.prepared.mod.estimation.options.mh_conf_sig,
        log_likelihood=likelihood,
        log_prior=prior,
        initial={"values": values, "log_likelihood": likelihood, "log_prior": prior},
        priors=dict(zip(names, priors.distributions, strict=True)) if priors else {},
        bounds={name: (float(bounds.lower[at]), float(bounds.upper[at])) for at, name in enumerate(names)},
        data=data,
        removed_means={},
        periods=posterior.solver.periods,
        seed=options.seed,
        warnings=tuple(cautions.of_model(model)),
    )


def _at_mode(
    fit: LikelihoodFit, posterior: Posterior, found: Sequence[modes.Mode], sampled: bool
) -> LikelihoodFit:
    names, bounds, best = posterior.solver.names, posterior.bounds, found[0]
    errors, known = np.sqrt(np.diag(best.covariance)), ~(best.at_edge | best.flat)
    reach = ndtri((1 + fit.level) / 2) * errors
    low, high = np.clip([best.point - reach, best.point + reach], bounds.lower, bounds.upper).tolist()
    laplace = best.laplace if posterior.priors else None
    return replace(
        fit,
        stage="mode",
        estimates=_named(names, best.point),
        standard_errors={name: float(errors[at]) if known[at] else None for at, name in enumerate(names)},
        intervals={name: (low[at], high[at]) if known[at] else None for at, name in enumerate(names)},
        mode=_named(names, best.point),
        modes=tuple({"values": _named(names, each.point), "log_density": each.value} for each in found),
        log_likelihood=float(posterior.log_likelihood(best.point[None])[0]),
        log_prior=float(posterior.log_prior(best.point[None])[0]),
        log_marginal_density=laplace,
        laplace=laplace,
        at_bounds=cautions.reached_bounds(best, names, bounds),
        covariance=None if best.flat.any() else pd.DataFrame(best.covariance, list(names), list(names)),
        warnings=(*fit.warnings, *cautions.of_modes(found, names, bounds, sampled)),
    )


def _bayesian(
    fit: LikelihoodFit,
    posterior: Posterior,
    priors: Priors,
    starts: Sequence[Array],
    stops_at_mode: bool,
    options: Options,
    random: np.random.Generator,
) -> LikelihoodFit:
    names, bounds, density = posterior.solver.names, posterior.bounds, posterior.unbounded_density

    def telling(stage: str) -> Callable[[float], None]:
        options.tell(stage, 0, 100)
        return lambda share: options.tell(stage, round(100 * share), 100)

    tell = telling("Exploring the posterior")
    prior_draws, share = tempering.solvable_draws(posterior, priors, random)
    fit = replace(fit, prior_share_solved=share, warnings=(*fit.warnings, *cautions.of_prior(share)))
    particles, heights = tempering.temper(
        posterior, bounds.coordinates(prior_draws[: tempering.PARTICLES]), random, tell
    )

    tell, climbed = telling("Searching for modes"), []
    others = bounds.coordinates(np.vstack([*starts, prior_draws[-_FURTHER_STARTS:]]), margin=1e-3)
    for start in (particles[heights.argmax()], *others):
        climbed.append(modes.climb(density, start))
        tell(len(climbed) / (len(others) + 1))
    peaks = modes.distinct(density, climbed)
    candidates = list(bounds.parameters(np.array(peaks)))
    found = modes.maxima(posterior.log_density, bounds, candidates, _FLAT_POSTERIOR)
    if stops_at_mode:
        return _at_mode(fit, posterior, found, sampled=False)

    unbounded = Bounds(np.full(len(names), -np.inf), np.full(len(names), np.inf), np.ones(len(names)))
    tell = telling("Fitting the proposal")
    centers = modes.heaviest([modes.mode_at(density, peak, unbounded, _FLAT_POSTERIOR) for peak in peaks])
    proposal, first = chains.fit_proposal(density, centers, particles, random, tell)
    drawn = chains.sample(
        density, proposal, first, options.draws, random, lambda *counts: options.tell("Sampling", *counts)
    )
    bridged, weighted = log_marginal_density(density, drawn, random)
    values = np.concatenate([bounds.parameters(chain) for chain in drawn.points])
    highest = values[drawn.values.argmax()]
    if posterior.log_density(highest[None])[0] > found[0].value:  # The chains found what the search missed.
        found = modes.maxima(posterior.log_density, bounds, [highest, *candidates], _FLAT_POSTERIOR)
    fit = _at_mode(fit, posterior, found, sampled=True)
    index = pd.MultiIndex.from_product(list(map(range, drawn.values.shape)), names=["chain", "draw"])
    draws = pd.DataFrame(values, index, list(names), copy=False)
    shortest = {name: array_stats.hdi(values[:, at], fit.level) for at, name in enumerate(names)}
    return replace(
        fit,
        stage="sampling",
        estimates=_named(names, values.mean(axis=0)),
        standard_errors=dict(_named(names, values.std(axis=0, ddof=1))),
        intervals={name: (float(low), float(high)) for name, (low, high) in shortest.items()},
        log_marginal_density=bridged,
        r_hat=_named(names, drawn.r_hat),
        ess=_named(names, drawn.ess),
        draws=draws,
        covariance=draws.cov(),
        warnings=(
            *cautions.of_chains(drawn, names, bridged, weighted),
            *fit.warnings,
            *cautions.of_learning(values[:: math.ceil(len(values) / 8_000)], prior_draws, names),
        ),
    )


def _named(names: Sequence[str], values: Array) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))
