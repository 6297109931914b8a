"""The SMM engine against generalized least squares and optimagic."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from laborsearch import ConvergenceError, NoEquilibriumError, SolverError
from laborsearch.estimation.fitting.fit import _cautions
from laborsearch.estimation.fitting.identification import identify
from laborsearch.estimation.fitting.smm import Problem, estimate_smm
from laborsearch.timeseries.inference import newey_west_lags, slope_with_error

RNG = np.random.default_rng(3)
DESIGN = RNG.standard_normal((5, 2))
ROOT = np.eye(5) + 0.3 * RNG.standard_normal((5, 5))
LINEAR = Problem(
    simulate=lambda point: DESIGN @ point,
    data=DESIGN @ [1.0, 2.0] + 0.1 * ROOT @ RNG.standard_normal(5),
    covariance=0.01 * ROOT @ ROOT.T,
    simulation_ratio=4,
    parameter_names=("a", "b"),
    scale=np.ones_like,
)
START = [np.array([0.5, 0.5])]


def test_optimal_weights_give_generalized_least_squares_with_simulation_noise_added():
    gls = sm.GLS(LINEAR.data, DESIGN, sigma=LINEAR.covariance).fit()
    result = estimate_smm(LINEAR, START, "optimal")
    np.testing.assert_allclose(result.estimates, gls.params)
    np.testing.assert_allclose(result.covariance, 1.25 * gls.normalized_cov_params)
    assert (result.j_test.statistic, result.j_test.degrees_of_freedom) == (pytest.approx(gls.ssr / 1.25), 3)


@pytest.mark.parametrize("weights", ["identity", "diagonal"])
def test_other_weights_give_the_sandwich_and_the_same_j_test(weights):
    result = estimate_smm(LINEAR, START, weights)
    matrix = np.eye(5) if weights == "identity" else np.diag(1 / np.diag(LINEAR.covariance))
    bread = np.linalg.solve(DESIGN.T @ matrix @ DESIGN, DESIGN.T @ matrix)
    np.testing.assert_allclose(result.estimates, bread @ LINEAR.data)
    np.testing.assert_allclose(result.sensitivity, bread)
    np.testing.assert_allclose(result.covariance, 1.25 * bread @ LINEAR.covariance @ bread.T)
    assert result.j_test.statistic == pytest.approx(estimate_smm(LINEAR, START).j_test.statistic)


def test_the_search_respects_bounds():
    bounded = replace(LINEAR, pilot=LINEAR.simulate, bounds=(np.zeros(2), np.array([5, 1.5])))
    assert estimate_smm(bounded, START).estimates[1] == pytest.approx(1.5, abs=1e-3)


def test_starts_without_an_equilibrium_are_passed_over():
    def simulate(point):
        if point[0] < 0:
            raise NoEquilibriumError("nobody hires")
        return DESIGN @ point

    problem, bad = replace(LINEAR, simulate=simulate, pilot=simulate), np.array([-1.0, 0.0])
    np.testing.assert_allclose(
        estimate_smm(problem, [bad, *START]).estimates, estimate_smm(LINEAR, START).estimates, rtol=1e-6
    )
    with pytest.raises(SolverError, match="nobody hires"):
        estimate_smm(replace(problem, bounds=(np.array([-2.0, -1]), np.array([-0.5, 1]))), [bad])


def test_a_second_minimum_found_from_one_start_is_not_blamed_on_starts():
    def two_wells(point):
        return np.array([3 * (point[0] - 1) * (point[0] - 3), point[0] - 3, 1.0])

    zero, start = np.zeros(3), np.array([1.0])
    problem = replace(LINEAR, simulate=two_wells, pilot=two_wells, data=zero, covariance=np.eye(3))
    result = estimate_smm(replace(problem, parameter_names=("a",)), [start])
    cautions = _cautions(result, SimpleNamespace(names=("a",), start=start), pd.Series(zero), None, 100)
    (warning,) = (each for each in cautions if each.code == "local-minima")
    assert result.estimates == pytest.approx([3], abs=1e-3)
    assert warning.startswith("The search met more than one local minimum")


def test_a_search_that_runs_out_of_steps_raises():
    problem = replace(LINEAR, simulate=lambda point: DESIGN @ point**3, max_evaluations=2)
    with pytest.raises(ConvergenceError, match="after 2 iterations"):
        estimate_smm(problem, START)


def test_identification_names_exact_pairs_idle_parameters_and_near_pairs():
    a, c, noise = np.random.default_rng(0).standard_normal((3, 8))
    found = identify(np.column_stack([a, -40 * a, c, 0 * a]), "abcd", 1e-6)
    assert (found.rank, found.unidentified) == (2, (("a", "b"), ("d",)))
    near = identify(np.column_stack([a, a + 0.005 * noise, c]), "abc", 1e-6)
    assert (near.identified, near.weak) == (True, (("a", "b"),))


def test_newey_west_slope_agrees_with_statsmodels():
    x, noise = np.random.default_rng(0).standard_normal((2, 150)).cumsum(axis=1)
    ols = sm.OLS(x + noise, sm.add_constant(x)).fit(
        cov_type="HAC", cov_kwds={"maxlags": newey_west_lags(150)}
    )
    assert slope_with_error(x + noise, x, np.ones(150, bool)) == pytest.approx((ols.params[1], ols.bse[1]))
