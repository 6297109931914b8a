import numpy as np
import pytest
from hypothesis import given, settings

from laborsearch.core.errors import ConvergenceError, SolverError
from laborsearch.models.chains.markov import draw_states
from laborsearch.models.learning import krusell_smith, on_the_job_surplus
from laborsearch.models.learning.forecast import LawOfMotion
from laborsearch.models.learning.on_the_job import OnTheJobSearch
from laborsearch.replication.tasci_learning_moments import long_run_moments
from tests.models.learning import by_hand
from tests.models.learning.economies import economies

SLOW_LEARNING = {"high_output_if_good": 0.56, "low_output_if_bad": 0.56}
PRINTED = SLOW_LEARNING | {"benefit": 3.32, "vacancy_cost": 0.11}
SMALL = {"belief_points": 60, "fitting_months": 3000}


@pytest.fixture(scope="module")
def solution():
    return OnTheJobSearch().solve()


def at_mu(nodes, values, mu):
    """Linear interpolation along the first axis, extended beyond the ends."""
    left = int(np.clip(np.searchsorted(nodes, mu) - 1, 0, nodes.size - 2))
    return values[left] + (values[left + 1] - values[left]) * (mu - nodes[left]) / (nodes[1] - nodes[0])


def test_steady_state(solution):
    """Regression: figures from a separate solver on the same grid, to their rounding."""
    expected = {
        "vacancies": 0.9774,
        "threshold": 0.1032,
        "overall_acceptance": 0.0610,
        "unemployment": 0.0568,
    }
    assert {name: solution.steady_state[name] for name in expected} == pytest.approx(expected, abs=5e-5)
    assert solution.steady_state["job_finding"] == pytest.approx(0.247, abs=5e-4)
    assert solution.decisions.surplus.shape == (2, 15, 250)


@pytest.mark.parametrize(
    ("preset", "intercept", "slope", "r_squared"),
    [
        ("recalibrated", (1168, 849, 1674, 1392), (0.813, 0.965, 0.648, 0.768), (9966, 9998, 9844, 9949)),
        ("table-3.4", (1799, 1854, 1777, 1763), (0.776, 0.769, 0.763, 0.765), (9971, 9980, 9967, 9964)),
    ],
)
def test_law_of_motion(preset, intercept, slope, r_squared):
    """Regression: the same source. Its grid for mu is wider, which moves slopes by up to 0.001."""
    rows = OnTheJobSearch.from_preset(preset).solve().to_dict()["details"]["law_of_motion"]
    assert [(row["state"], row["next_state"]) for row in rows] == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert [row["intercept"] for row in rows] == pytest.approx(np.array(intercept) / 1e5, abs=1e-4)
    assert [row["slope"] for row in rows] == pytest.approx(slope, abs=0.0015)
    assert [row["r_squared"] for row in rows] == pytest.approx(np.array(r_squared) / 1e4, abs=2e-4)


def test_forecast_errors_and_persistence(solution):
    """Regression: the same source, to its rounding and, for autocorrelations, seed noise of 0.01."""
    assert (solution.one_step_error, solution.free_running_error) == pytest.approx((0.0007, 0.0012), abs=5e-5)
    persistence = long_run_moments(solution, 15_000).autocorrelation[:6]
    assert persistence == pytest.approx((0.90, 0.72, 0.85, 0.80, 0.63, 0.82), abs=0.025)


@pytest.mark.parametrize(
    ("changes", "mu_range", "sd", "beveridge"),
    [
        ({}, (0.055, 0.070), (0.226, 0.160, 0.372, 0.157, 0.120, 0.188), -0.85),
        (PRINTED, (0.075, 0.081), (0.051, 0.092, 0.138, 0.056, 0, 0.046), -0.86),
        (
            {"benefit": 3.32, "vacancy_cost": 0.11},
            (0.074, 0.078),
            (0.038, 0.072, 0.107, 0.041, 0, 0.031),
            -0.88,
        ),
        (
            SLOW_LEARNING | {"benefit": 3.7987, "vacancy_cost": 0.03355},
            (0.060, 0.106),
            (0.667, 0.379, 0.982, 0.447, 0.406, 0.428),
            -0.73,
        ),
        (
            {"prior_sd": 0.024493, "benefit": 3.50305, "vacancy_cost": 0.002644},
            (0.097, 0.144),
            (1.34, 0.319, 1.66, 0.414, 1.01, 0.273),
            -0.96,
        ),
    ],
)
def test_moments_and_a_grid_that_follows_the_parameters(changes, mu_range, sd, beveridge):
    """Regression: the same source. Seed noise at 15,000 months is about 2% of a standard deviation."""
    found = OnTheJobSearch(**changes).solve()
    (low, high), (first, last) = (
        found.details()[f"{key}_range"] for key in ("overall_acceptance", "aggregate_grid")
    )
    assert (low, high) == pytest.approx(mu_range, abs=1e-3)
    assert first < low < high < last < first + 2 * (high - low)
    moments = long_run_moments(found, 15_000)
    assert moments.sd[:6] == pytest.approx(sd, rel=0.04)
    assert moments.correlation[0, 1] == pytest.approx(beveridge, abs=0.015)


def test_steady_state_agrees_with_individual_workers(solution):
    """Independent method, with no grid. 75,000 spells give a standard error near 0.9% in their length."""
    steady, workforce = solution.steady_state, solution.workforce
    lived = by_hand.live_out_spells(solution.model, steady, 150_000, employed_search=True)
    for name in ("unemployment", "job_finding", "separation", "job_to_job"):
        assert steady[name] == pytest.approx(lived[name], rel=0.03)
    assert workforce.mean(workforce.beliefs) == pytest.approx(lived["mean_belief"], rel=0.01)
    assert workforce.tenure(120) == pytest.approx(lived["tenure"], rel=0.04)


def test_a_cycle_agrees_with_individual_workers(solution):
    """Independent method. The smallest flows count 7,000 of 600,000 workers, so monthly noise is 1.2%."""
    states, decisions = np.repeat([1, 0], 12), solution.decisions
    path = solution.path(states)
    months = zip(states, path["overall_acceptance"], strict=True)
    thresholds = [at_mu(decisions.aggregate_grid, decisions.threshold[state], mu) for state, mu in months]
    vacancies = np.r_[solution.steady_state["vacancies"], path["vacancies"][:-1]]
    workers = by_hand.steady_workers(solution, 600_000, employed_search=True)
    seen = by_hand.watch(workers, vacancies / (1 + vacancies), thresholds, 0 * vacancies)
    for name, values in seen.items():
        assert path[name][:-1] == pytest.approx(values[1:], rel=0.05)
        assert path[name][:-1].mean() == pytest.approx(values[1:].mean(), rel=0.015)


@settings(max_examples=15)
@given(economies(most_states=3, widest_step=0.02))
def test_bellman_free_entry_mass_and_a_forecast_that_confirms_itself(values):
    """Invariant, with the equations written out separately."""
    model = OnTheJobSearch(**values, fitting_months=2000, aggregate_points=5)
    found, grid = model.solve(), by_hand.Grid(model)
    decisions, law, nodes = found.decisions, found.law_of_motion, found.decisions.aggregate_grid
    values = np.maximum(decisions.surplus, 0)
    for state, node in np.ndindex(decisions.vacancies.shape):
        forecasts = law.intercept[state] + law.slope[state] * nodes[node]
        later = model.transitions[state] @ [at_mu(nodes, values[z], mu) for z, mu in enumerate(forecasts)]
        vacancies = decisions.vacancies[state, node]
        image = by_hand.all_search_map(grid, later, vacancies, model.productivity[state])
        # The reported law is the last refit, which may differ by 1e-6 from the one that agents used.
        assert image == pytest.approx(decisions.surplus[state, node], abs=1e-5 * values.max())
        gain = model.discount_factor * (1 - model.bargaining_power) * nodes[node] * grid.prior() @ later
        assert gain / (1 + vacancies) == pytest.approx(model.vacancy_cost, rel=1e-4)

    states = draw_states(model.transitions, periods=2000, samples=1, seed=0)[0]
    path = found.path(states)
    assert path["separation"].min() >= model.separation_rate - 1e-12
    assert found.workforce.employment.sum() + found.steady_state["unemployment"] == pytest.approx(
        1, abs=1e-12
    )
    mu, states = path["overall_acceptance"][500:], states[500:]
    stays = (states[:-1] == 0) & (states[1:] == 0)
    if len(model.productivity) > 1:
        assert np.polyfit(mu[:-1][stays], mu[1:][stays], 1) == pytest.approx(
            (law.slope[0, 0], law.intercept[0, 0])
        )


@settings(max_examples=20)
@given(economies(most_states=1))
def test_dearer_vacancies_mean_fewer(values):
    """Invariant. Other signs are not fixed by theory, since mu moves with the whole distribution."""
    model = OnTheJobSearch(**values)
    dearer = model.replace(vacancy_cost=1.05 * model.vacancy_cost)
    assert dearer.steady_state()["vacancies"] < model.steady_state()["vacancies"]


def test_leaving_the_grid_is_an_error_not_a_clamp():
    # Booms are so rare that the fitting sample has none.
    chain = {"productivity_transitions": ((1 - 1e-7, 1e-7), (0.03, 0.97))}
    found = OnTheJobSearch(**SMALL, **chain).solve()
    assert "pooled regression" in " ".join(found.warnings)
    with pytest.raises(SolverError, match="leaves its grid"):
        found.path(np.repeat([0, 1], 100))


def test_rare_pairs_of_states_borrow_a_pooled_regression():
    """Closed form: a path made by a rule that is linear in mu, z and z' gives that rule for every pair."""
    productivity, states, mu = np.array([0.9, 1.0, 1.1]), np.tile([0, 0, 0, 1, 1, 2, 2, 2, 2, 1], 30), [0.1]
    for today, tomorrow in zip(productivity[states[:-1]], productivity[states[1:]], strict=True):
        mu.append(0.7 * mu[-1] - 0.02 * today + 0.05 * tomorrow)
    law = LawOfMotion.fit(np.array(mu), states, productivity)
    assert law.months[0, 2] == 0
    assert np.isnan(law.r_squared[0, 2])
    assert law.slope[0, 2] == pytest.approx(0.7)
    assert law.intercept[0, 2] == pytest.approx(-0.02 * 0.9 + 0.05 * 1.1)
    assert law.run_alone(0.1, states) == pytest.approx(mu)


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [(krusell_smith, "MAX_ITERATIONS", "forecast rule"), (on_the_job_surplus, "MAX_SWEEPS", "surplus")],
)
def test_an_unfinished_iteration_raises(monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(ConvergenceError, match=words):
        OnTheJobSearch(**SMALL, fitting_seed=99).solve()  # No other test has left this one solved.


def test_a_remembered_solution_is_the_one_that_solving_afresh_gives():
    class Afresh(OnTheJobSearch):
        pass

    OnTheJobSearch(**SMALL).solve().steady_state.clear()
    remembered, fresh = (kind(**SMALL, productivity_amplitude=0.8) for kind in (OnTheJobSearch, Afresh))
    assert remembered.solve().decisions is remembered.solve().decisions
    assert remembered.solve().steady_state == fresh.solve().steady_state
    assert (remembered.solve().decisions.surplus == fresh.solve().decisions.surplus).all()
