"""An estimate by maximum likelihood or Bayesian methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement, Result
from laborsearch.estimation.likelihood import views
from laborsearch.estimation.likelihood.priors import Distribution
from laborsearch.estimation.likelihood.solver import Solver
from laborsearch.models.dynare.model import DynareModel

Method = Literal["bayes", "ml"]
_NOT_IN_JSON = ("draws", "data", "solver")


@dataclass(frozen=True, kw_only=True)
class LikelihoodFit(Result):
    """Parameters go by the names rho, stderr_e and corr_a_b, in Dynare's order.

    Attributes:
        model: As it was given, at its own calibration. `solver` gives it at other parameters.
        stage: How far the work went. "evaluation" estimates nothing, and `estimates` are `initial`'s values.
        estimates: Posterior means after "sampling", and else the mode.
        standard_errors: Posterior standard deviations after "sampling", and else from the Hessian at the
            mode. None for a parameter at a bound or not identified.
        intervals: The shortest that hold `level` of the draws, or else normal ones cut at the bounds.
        modes: Each distinct maximum that was found, the highest first: its `values` and `log_density`.
        log_likelihood, log_prior: At the mode, or at the point evaluated.
        log_marginal_density: By bridge sampling after "sampling", and else `laplace`.
        initial: `values`, `log_likelihood` and `log_prior` at the start, or at the mode file's values.
        prior_share_solved: Of draws from the prior within its bounds, the share that have a likelihood.
        draws: A row for each chain and draw.
        covariance: Of the draws, or the inverse Hessian with zeros for a parameter at a bound. None if the
            Hessian is singular.
        data: The rows that were used, presample included, less `removed_means` under prefilter=1.
        periods: How many of the model's periods make one of the data's.
    """

    model: DynareModel
    method: Method
    stage: Literal["evaluation", "mode", "sampling"]
    estimates: dict[str, float]
    standard_errors: dict[str, float | None]
    intervals: dict[str, tuple[float, float] | None]
    level: float
    mode: dict[str, float] | None = None
    modes: tuple[Mapping[str, Any], ...] = ()
    log_likelihood: float
    log_prior: float
    log_marginal_density: float | None = None
    laplace: float | None = None
    r_hat: dict[str, float] | None = None
    ess: dict[str, float] | None = None
    initial: Mapping[str, Any]
    priors: Mapping[str, Distribution]
    bounds: Mapping[str, tuple[float, float]]
    at_bounds: Mapping[str, float] = field(default_factory=dict)
    prior_share_solved: float | None = None
    draws: pd.DataFrame | None = None
    covariance: pd.DataFrame | None = None
    data: pd.DataFrame
    removed_means: Mapping[str, float]
    periods: int
    seed: int
    name: str = ""

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.model, self.periods)

    def parameter_draws(self, count: int, seed: int = 0) -> Array:
        """Rows for `solver.solve`: posterior draws, or normal ones that are within the bounds and solve."""
        random = np.random.default_rng(seed)
        if self.draws is not None:
            return random.choice(self.draws.to_numpy(float), count, replace=count > len(self.draws))
        if self.covariance is None:
            raise InputError(f"This fit of {self.model.name} has no draws or covariance to give intervals.")
        center, covariance = np.array(list(self.estimates.values())), self.covariance.to_numpy(float)
        lower, upper = np.array(list(self.bounds.values())).T
        moves, kept = np.diag(covariance) > 0, list[Array]()
        factor = np.linalg.cholesky(covariance[np.ix_(moves, moves)])
        for _ in range(1_000 * count):
            point = center.copy()
            point[moves] += factor @ random.standard_normal(len(factor))
            if ((lower <= point) & (point <= upper)).all() and self.solver.solves(point):
                kept.append(point)
            if len(kept) == count:
                return np.array(kept)
        raise SolverError(f"{self.model.name} has a solution at too few draws around its estimates.")

    def section(self) -> Section:
        return views.section(self)

    def in_report(self) -> Placement:
        return Placement("models")

    def headline(self) -> dict[str, float]:
        return {f"{name} in the fit {self.name or self.model.name}": x for name, x in self.estimates.items()}

    def _entries(self) -> dict[str, Any]:
        priors = {name: {"shape": p.shape, "mean": p.mean, "sd": p.sd} for name, p in self.priors.items()}
        return {name: value for name, value in vars(self).items() if name not in _NOT_IN_JSON} | {
            "model": self.model.name,
            "priors": priors,
            "n_draws": 0 if self.draws is None else len(self.draws),
            "n_periods": len(self.data),
        }
