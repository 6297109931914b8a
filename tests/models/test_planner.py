"""The planner's closed form against QZ on a numerical linearization of the nonlinear model."""

import numpy as np
import pytest
from scipy.linalg import ordqz, solve_discrete_lyapunov

from laborsearch import InputError, Planner
from laborsearch.models.planner.model import linearize


def random_model(seed, shocks):
    rng = np.random.default_rng(seed)
    transition = rng.standard_normal((shocks, shocks))
    transition *= rng.uniform(0.2, 0.95) / np.abs(np.linalg.eigvals(transition)).max()
    return Planner(
        vacancy_elasticity=rng.uniform(0.3, 0.8),
        separation_rate=rng.uniform(0.05, 0.11),
        labor_supply_elasticity=rng.uniform(0.5, 3),
        search_cost_share=rng.uniform(0, 0.02),
        shock_transition=transition.tolist(),
        shock_covariance=(1e-4 * np.eye(shocks)).tolist(),
    )


def conditions(model, today, tomorrow):
    """The law of motion and the Euler equation in levels, over logs of (n, z, x, s, wedge, v)."""
    deep, steady, alpha = model.solve().calibration, model.steady_state(), model.vacancy_elasticity

    def levels(logs):
        n, z, x, s, _, v = np.exp(logs)
        n, z, v = n * steady["employment"], z * steady["productivity"], v * steady["vacancies"]
        x, s = x * deep["matching_efficiency"], s * model.separation_rate
        c = z * n - deep["search_cost"] * (1 - n) - deep["vacancy_cost"] * v
        return n, z, x, s, v, c, deep["vacancy_cost"] * (v / (1 - n)) ** (1 - alpha) / (alpha * x)

    n, _, x, s, v, c, cost = levels(today)
    n1, z1, _, s1, v1, c1, cost1 = levels(tomorrow)
    disutility = deep["disutility_weight"] * n1 ** (1 / model.labor_supply_elasticity) * c1
    congestion = deep["vacancy_cost"] * (1 - alpha) / alpha * v1 / (1 - n1)
    gain = (
        z1
        + deep["search_cost"]
        - disutility
        - congestion
        + (1 - s1) * cost1
        + steady["productivity"] * today[4]
    )
    return np.array(
        [
            n1 - (1 - s) * n - x * v**alpha * (1 - n) ** (1 - alpha),
            cost / c - model.discount_factor * gain / c1,
        ]
    )


@pytest.mark.parametrize("seed", range(10))
def test_policy_agrees_with_qz(seed):
    model, zero = random_model(seed, 4), np.zeros(6)
    assert conditions(model, zero, zero) == pytest.approx([0, 0], abs=1e-13)
    steps = 1e-20j * np.eye(6)
    now = np.column_stack([conditions(model, step, zero).imag for step in steps]) / 1e-20
    later = np.column_stack([conditions(model, zero, step).imag for step in steps]) / 1e-20
    now = np.vstack([now, -np.array(model.shock_transition) @ np.eye(6)[1:5]])
    vectors = ordqz(-now, np.vstack([later, np.eye(6)[1:5]]), sort="iuc", output="complex")[-1]
    vacancies = (vectors[5, :5] @ np.linalg.inv(vectors[:5, :5])).real
    np.testing.assert_allclose(model.solve().policy[1], vacancies, atol=1e-9)


def test_published_calibration():
    deep = Planner().solve().calibration
    found = [deep[name] for name in ("matching_efficiency", "vacancy_cost", "search_cost")]
    assert found == pytest.approx([1.856, 0.211, 0.177], abs=6e-4)


def test_regression_policy_at_the_printed_process():
    expected = [
        [-0.16958, 0.00306, 0.06475, -0.02932],
        [-6.69362, 0.05100, -0.58757, 1.17803],
        [1.25911, 1.01989, 0.00600, -0.01202],
    ]
    np.testing.assert_allclose(Planner().solve().policy, expected, atol=5e-6)


@pytest.mark.parametrize("shocks", [3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_invariant_inversion_undoes_the_policy(seed, shocks):
    model = random_model(seed, shocks)
    system, transition = linearize(model), np.array(model.shock_transition)
    loading = np.vstack([system.shock_response(transition), np.eye(shocks)[2]])[:shocks]
    forecast = loading @ transition @ np.linalg.inv(loading)
    np.testing.assert_allclose(system.inversion(forecast) @ loading, np.eye(shocks), atol=1e-8)


def test_simulations_have_the_lyapunov_variance_from_their_first_quarter():
    model, solution = Planner(), Planner().solve()
    variance = solve_discrete_lyapunov(solution.state_transition, np.pad(model.shock_covariance, (1, 0)))
    series = model.simulate(quarters=6, samples=20_000).series
    for name, row in solution.loadings.items():
        # Four standard errors of a standard deviation from 20,000 draws.
        np.testing.assert_allclose(series[name].std(axis=0), np.sqrt(row @ variance @ row), rtol=0.02)


def test_invariant_impulse_responses_obey_the_law_of_motion():
    path = Planner().solve().impulse_response("separation")
    hires = path["job_finding"] + path["unemployment"]
    following = 0.9 * path["employment"] + 0.1 * (hires - path["separation"])
    assert (path["separation"][0], path["employment"][0]) == (1, 0)
    np.testing.assert_allclose(path["employment"][1:], following[:-1], atol=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vacancy_elasticity": 0.13}, r"vacancy_elasticity = 0.13 .* above 0.133"),
        ({"shock_transition": np.eye(3).tolist()}, "root of 1"),
        ({"shock_covariance": (-np.eye(3)).tolist()}, "positive semidefinite"),
        ({"shock_covariance": np.eye(4).tolist()}, "both be 3 by 3"),
    ],
)
def test_invalid_parameters_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Planner(**changes)
