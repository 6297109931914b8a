"""The steady state, the parameters and their guards."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from quantecon.markov import tauchen
from scipy.optimize import brentq

from laborsearch.core.errors import InputError, NoEquilibriumError, SolverError
from laborsearch.models.registry import model_class
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.model import WagePosting
from tests.models.wage_posting import reference


@pytest.mark.parametrize(("points", "tolerance"), [(3201, 1e-5), (101, 2e-3)])
def test_independent_method_shooting_on_the_differential_equations(points, tolerance):
    # Six-digit figures computed apart from this package. The default grid's error is largest for sigma(1).
    model = WagePosting(firm_points=points)
    found, steady = model.steady_state(), model._solver().steady
    ours = [found["job_finding"], found["unemployment"], steady.surplus[0]]
    ours += [steady.market[kernels.OFFER, -1], steady.market[kernels.GAIN, 0]]
    assert_allclose(ours, [0.296623, 0.045685, 130.968, 3141.46, 106.704], rtol=tolerance)


def test_independent_method_wages_sizes_and_job_to_job_moves():
    # From another program on 3,201 points, to four digits.
    found = WagePosting(firm_points=3201).steady_state()
    names = ("lowest_wage", "highest_wage", "wage", "log_wage_variance", "size_ratio", "job_to_job")
    assert_allclose(
        [found[name] for name in names], [92.63, 164.07, 114.62, 0.02124, 4.143, 0.01120], rtol=3e-4
    )


def test_independent_method_closed_form_when_every_firm_hires_alike():
    model = WagePosting(hiring_convexity=1e9, firm_points=801)
    separation, searching = model.separation_rate, 0.13 * (1 - model.separation_rate)

    def hires(job_finding):
        turnover = separation + searching * job_finding
        return separation / (separation + job_finding) * turnover / searching * np.log(turnover / separation)

    job_finding = brentq(lambda rate: hires(rate) - 1 / 44, 0.01, 1)
    found = model.steady_state()
    # The trapezoid rule's error on this grid is about 1e-5.
    assert found["job_finding"] == pytest.approx(job_finding, rel=5e-5)
    assert found["size_ratio"] == pytest.approx(1 + searching * job_finding / separation, rel=5e-5)


@settings(max_examples=25)
@given(
    benefit=st.floats(20, 90),
    intensity=st.floats(0.05, 0.4),
    convexity=st.floats(2, 60),
    separation=st.floats(0.01, 0.04),
)
def test_invariant_promises_are_kept_offers_rise_and_flows_balance(benefit, intensity, convexity, separation):
    model = WagePosting(
        benefit=benefit,
        employed_search_intensity=intensity,
        hiring_convexity=convexity,
        hiring_cost=44 + 400 / convexity,
        separation_rate=separation,
    )
    found, solver = model.steady_state(), model._solver()
    steady = solver.steady
    market = reference.market(model, solver.economy.ranks, steady.surplus, steady.employment, separation)
    delivered = steady.wages - benefit + model.discount_factor * (market["worker"] - market["search_gain"])
    assert_allclose(delivered, market["offers"], atol=1e-7)
    assert (np.diff(market["offers"][steady.surplus > 0]) > 0).all()
    unemployment = found["unemployment"]
    assert unemployment * found["job_finding"] == pytest.approx((1 - unemployment) * found["separation"])


@pytest.mark.parametrize("cost", [15, 5, 1])
def test_invariant_cheap_hiring_does_not_overshoot_full_employment(cost):
    found = WagePosting(hiring_cost=cost).steady_state()
    assert 0 < found["unemployment"] < WagePosting().steady_state()["unemployment"]
    assert 0 < found["job_finding"] < 1


def test_independent_method_the_chain_is_quantecons():
    economy, chain = WagePosting()._solver().economy, tauchen(20, 0.94, 0.006, n_std=4)
    assert_allclose(economy.transitions, chain.P, atol=1e-14)
    assert_allclose(np.log(economy.productivity / 100), chain.state_values, atol=1e-14)
    assert chain.stationary_distributions[0] @ economy.separation == pytest.approx(0.0142)


def test_published_separation_schedule():
    # Section 4.1 prints the intercept to four decimals.
    economy = WagePosting()._solver().economy
    distance = np.log(economy.productivity[-1] / economy.productivity)
    assert_allclose(economy.separation, 0.0114 + 1.894 * distance**2.5, atol=5e-5)


@pytest.mark.parametrize("elasticity", [1 / 49, 0.5, 1.0])
def test_independent_method_the_vectorized_power(elasticity):
    profits = np.concatenate([[-1.0, 0.0], np.geomspace(1e-300, 1e300, 2001)])
    market = np.zeros((kernels.ROWS, profits.size))
    kernels.hire(profits, elasticity, 0.3, market)
    assert_allclose(market[kernels.HIRES], 0.3 * np.maximum(profits, 0) ** elasticity, rtol=2e-12)


@pytest.mark.parametrize("preset", WagePosting.presets)
def test_invariant_presets_survive_json_and_pickling(preset):
    model = model_class("wage-posting").from_preset(preset)
    assert WagePosting(**json.loads(json.dumps(model.parameters))).parameters == model.parameters
    assert pickle.loads(pickle.dumps(model)).steady_state() == model.steady_state()


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"separation_rate": 0.002}, InputError, "separation rate would run from -0.0008"),
        ({"productivity_persistence": 0.99}, InputError, "must be at least 27"),
        ({"firm_points": 10**5}, InputError, "GB of memory"),
        ({"benefit": 1000}, NoEquilibriumError, "No firm hires"),
        (
            {"hiring_cost": 20, "employed_search_intensity": 0.01, "separation_rate": 0.04},
            NoEquilibriumError,
            "more hires than there are searchers",
        ),
        ({"hiring_cost": 0.01}, SolverError, "(?i)raise hiring_cost"),
    ],
)
def test_bad_parameters_name_their_cause(changes, error, cause):
    with pytest.raises(error, match=cause):
        WagePosting(**changes).steady_state()
