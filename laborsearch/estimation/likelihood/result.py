"""An estimate by maximum likelihood or Bayesian methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from laborsearch.display.outline import Section
from laborsearch.display.results import Placement, Result
from laborsearch.estimation.likelihood import views
from laborsearch.estimation.likelihood.estimated_model import model_at
from laborsearch.estimation.likelihood.priors import Distribution
from laborsearch.estimation.likelihood.solver import Solver
from laborsearch.estimation.observed import Trend
from laborsearch.models.dynare.model import DynareModel
from laborsearch.timeseries.windows import Window

Method = Literal["bayes", "ml"]
_NOT_IN_JSON = ("given", "draws", "data", "solver", "trends")


@dataclass(frozen=True, kw_only=True)
class LikelihoodFit(Result):
    """Parameters go by the names rho, stderr_e and corr_a_b, in Dynare's order.

    Attributes:
        given: The model at its own calibration. `model` is at the estimates.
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
        window, trends: If the data are the workspace's.
    """

    given: DynareModel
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
    window: Window | None = None
    trends: Mapping[str, Trend] = field(default_factory=dict)
    seed: int
    name: str = ""

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.given, self.periods)

    @property
    def model(self) -> DynareModel:
        """At the estimates."""
        return model_at(self.given, self.estimates, self.solver)

    def section(self) -> Section:
        return views.section(self)

    def in_report(self) -> Placement:
        return Placement("models")

    def headline(self) -> dict[str, float]:
        return {f"{name} in the fit {self.name or self.given.name}": x for name, x in self.estimates.items()}

    def _entries(self) -> dict[str, Any]:
        priors = {name: {"shape": p.shape, "mean": p.mean, "sd": p.sd} for name, p in self.priors.items()}
        return {name: value for name, value in vars(self).items() if name not in _NOT_IN_JSON} | {
            "model": self.given.name,
            "priors": priors,
            "n_draws": 0 if self.draws is None else len(self.draws),
            "n_periods": len(self.data),
        }
