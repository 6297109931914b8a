"""From the quarterly panel to recovered shocks, with the guards and warnings that they need."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, InputError, SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.estimation.fitting.search import jacobian
from laborsearch.estimation.fitting.smm import SMMResult, estimate_smm
from laborsearch.estimation.matching_function import matching_function
from laborsearch.estimation.shocks.autoregression import Autoregression, parameter_scale
from laborsearch.estimation.shocks.diagnostics import diagnostics
from laborsearch.estimation.shocks.evidence import OBSERVED, Evidence, share_intervals
from laborsearch.estimation.shocks.problems import published_problem, regression_problem
from laborsearch.estimation.shocks.result import MomentSet, ShockEstimate, ShockProcess
from laborsearch.estimation.shocks.three_shocks import ImpliedFlows
from laborsearch.models.planner.model import Planner
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import lagged_correlation
from laborsearch.timeseries.windows import Window, find_window

# Shorter samples sometimes give an explosive process.
MIN_QUARTERS = 120
MAX_LAGS = 8
_EXACT_FIT = 1e-10


def shock_window(levels: pd.DataFrame, sample: Sample, shocks: int) -> Window:
    if shocks not in (3, 4):
        raise InputError(f"shocks = {shocks} must be 3 or 4. The nearest is {min(max(shocks, 3), 4)}.")
    return find_window(levels, OBSERVED[:shocks], sample, minimum=MIN_QUARTERS)


def recover_shocks(
    levels: pd.DataFrame,
    sample: Sample,
    *,
    shocks: int = 4,
    moments: MomentSet = "regression",
    model: Planner | None = None,
    estimate_elasticity: bool = False,
    lags: int = 1,
    bands: bool = False,
    seed: int = 0,
) -> ShockEstimate:
    """Estimate the shock process by SMM and invert the planner's model."""
    if moments not in ("regression", "published"):
        raise unknown_name("set of moments", moments, ("regression", "published"))
    if moments == "published" and shocks == 4:
        raise InputError("The published moments are for three shocks, not four. Ask for three.")
    if not isinstance(lags, int) or not 1 <= lags <= MAX_LAGS:
        raise InputError(f"lags = {lags!r} must be a whole number from 1 to {MAX_LAGS}.")
    if moments == "published" and lags > 1:
        raise InputError("The published moments are for one lag. Use the regression's moments with more.")
    window, model = shock_window(levels, sample, shocks), model or Planner()
    # The planner's job finding is a rate. A probability's slope is flatter, and the gap would be booked as
    # matching efficiency.
    matching = matching_function(levels, window, "job_finding_hazard") if estimate_elasticity else None
    if matching:
        try:
            model = model.replace(vacancy_elasticity=matching.vacancy_elasticity)
        except InputError as error:
            raise SolverError(f"The estimated vacancy elasticity is unusable, so set one. {error}") from None
    evidence = Evidence.of(levels, window, model, shocks, lags)
    employment = evidence.observed[:, 0]
    smm = _estimate_process(evidence, moments, seed)
    estimate = ShockEstimate(
        n_shocks=shocks,
        moments=moments,
        window=window,
        seed=seed,
        model=model,
        matching_function=matching,
        rank=smm.identification.rank,
        n_parameters=smm.identification.n_parameters,
        objective=smm.objective,
        specification_test=evidence.lag_test(),
        lags=lags,
        employment_persistence={
            "model": float(evidence.system.employment_response[0]),
            "data": float(lagged_correlation(employment, employment, 1, evidence.counted)),
        },
        measured=pd.PeriodIndex(data_cycles(levels, OBSERVED[:shocks], window).dropna().index),
    )
    if estimate.identified:
        estimate = _with_shocks(estimate, evidence, smm, levels)
    if bands and estimate.unemployment_shares:
        rows = (
            data_cycles(levels, ["job_finding_hazard", "tightness"], window).to_numpy() if matching else None
        )
        estimate = replace(estimate, unemployment_share_bands=share_intervals(evidence, model, rows, seed))
    return replace(estimate, warnings=tuple(diagnostics(estimate, evidence.regression)))


def _estimate_process(evidence: Evidence, moments: MomentSet, seed: int) -> SMMResult:
    regression, closed_form = evidence.regression, evidence.regression.estimate
    if closed_form.roots[-1] >= 1:
        raise SolverError(
            f"The shocks are explosive in this sample: the largest root is {closed_form.roots[-1]:.4f} and "
            "must be below 1. Use a longer sample or a smaller smoothing parameter."
        )
    if moments == "published":
        problem = published_problem(evidence.system, evidence.observed, evidence.counted, seed)
        return estimate_smm(problem, [closed_form.vector], "identity")
    weights = np.linalg.inv(regression.gaussian_covariance()).astype(float)
    smm = estimate_smm(regression_problem(evidence.system, regression, seed), [closed_form.vector], weights)
    if not smm.objective < _EXACT_FIT:
        raise ConvergenceError("The shock SMM", smm.objective, _EXACT_FIT, smm.evaluations)
    return smm


def _with_shocks(
    estimate: ShockEstimate, evidence: Evidence, smm: SMMResult, levels: pd.DataFrame
) -> ShockEstimate:
    names, quarters = list(SHOCKS[: estimate.n_shocks]), estimate.window.quarters
    regression = evidence.regression
    estimated, exact = Autoregression.from_vector(smm.estimates, evidence.lags), regression.estimate
    shocks, exact_shocks = (regression.states @ evidence.inversion(each).T for each in (estimated, exact))
    process = _describe_process(evidence, smm, names)
    estimate = replace(
        estimate,
        model=estimate.model.replace(
            shock_transition=process.transition.to_numpy().tolist(),
            shock_covariance=process.covariance.to_numpy().tolist(),
            shock_scale=1.0,
        ),
        process=process,
        shocks=pd.DataFrame(shocks, index=quarters[:-1], columns=names),
        shock_sd=_named(shocks[evidence.shock_dates].std(axis=0, ddof=1)),
        closed_form_shock_sd=_named(exact_shocks[evidence.shock_dates].std(axis=0, ddof=1)),
    )
    if estimate.n_shocks == 3:
        flows = ImpliedFlows.of(estimate.model, evidence, shocks, levels, estimate.window)
        return replace(estimate, flows=flows)
    employment = np.column_stack([*evidence.employment_paths(estimated), evidence.observed[:, 0]])
    in_unemployment = -(1 - estimate.model.target_unemployment) * employment
    return replace(
        estimate,
        unemployment_shares=_named(evidence.shares(estimated)),
        closed_form_unemployment_shares=_named(evidence.shares(exact)),
        contributions=pd.DataFrame(in_unemployment, index=quarters, columns=[*names, "actual"]),
    )


def _describe_process(evidence: Evidence, smm: SMMResult, names: list[str]) -> ShockProcess:
    size, lags, regression = len(names), evidence.lags, evidence.regression

    def in_shocks(vector: Array) -> Array:
        process = Autoregression.from_vector(vector, lags)
        mapped = process.mapped(evidence.inversion(process))
        return np.concatenate([mapped.vector, np.sqrt(np.diag(mapped.stationary_covariance))])

    def frame(matrix: Array) -> pd.DataFrame:
        return pd.DataFrame(matrix, index=names, columns=names)

    values = in_shocks(smm.estimates)
    derivatives = jacobian(in_shocks, smm.estimates, 1e-7 * parameter_scale(smm.estimates, lags), values)
    errors = np.sqrt(np.diag(derivatives @ np.asarray(smm.covariance) @ derivatives.T))
    process, of_process = (Autoregression.from_vector(vector[:-size]) for vector in (values, errors))
    gaps = (smm.estimates - regression.estimate.vector) / np.sqrt(np.diag(regression.gaussian_covariance()))
    return ShockProcess(
        transition=frame(process.forecast),
        transition_errors=frame(of_process.forecast),
        covariance=frame(process.covariance),
        covariance_errors=frame(of_process.covariance),
        stationary_sd=_named(values[-size:]),
        stationary_sd_errors=_named(errors[-size:]),
        roots=tuple(Autoregression.from_vector(smm.estimates, lags).roots.tolist()),
        closed_form_gap=float(np.abs(gaps[: size * size * lags]).max()),
    )


def _named(values: Any) -> dict[str, float]:
    return dict(zip(SHOCKS, map(float, values), strict=False))
