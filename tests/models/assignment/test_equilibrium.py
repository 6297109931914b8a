import numpy as np
import pytest

from laborsearch.core.errors import ConvergenceError, NoEquilibriumError
from laborsearch.models.assignment import fixed_prices, flexible_prices
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.flexible_prices import Goods
from laborsearch.models.assignment.model import Assignment
from tests.models.assignment.reference import CONTACT_RATES, conditions, random_calibration, solved

TABLE_1 = [(0.9, 2.2, 0.03), (1.5, 3.7, 0.05), (2.8, 6.1, 0.09), (5.3, 10.2, 0.15), (9.9, 14.6, 0.26)]
NO_SUBSTITUTION = [
    (0.876, 2.223, 0.0291),
    (1.591, 3.808, 0.0508),
    (2.959, 6.431, 0.0886),
    (5.675, 10.585, 0.1552),
    (11.225, 16.526, 0.2735),
]


def headline(solution):
    totals = solution.steady_state
    return 100 * totals["unemployment"], 100 * totals["vacancies"], totals["output_loss"]


@pytest.mark.parametrize(("rate", "printed"), list(zip(CONTACT_RATES, TABLE_1, strict=True)))
def test_published_table_1(rate, printed):
    solution = solved(contact_rate=rate)
    assert solution.residual < 1e-9
    # The paper's rounding, plus the spread between equilibria.
    assert np.all(np.abs(np.subtract(headline(solution), printed)) < (0.1, 0.4, 0.005))
    assert solution.vacancy_clusters >= 3
    assert "need not be unique" in solution.warnings[0]


@pytest.mark.parametrize(("rate", "expected"), list(zip(CONTACT_RATES, NO_SUBSTITUTION, strict=True)))
def test_regression_no_substitution(rate, expected):
    """The values come from a separate program on the same grid, and hold to their last digit."""
    solution = solved(contact_rate=rate, substitution_elasticity=0)
    assert solution.residual < 1e-9
    assert np.all(np.abs(np.subtract(headline(solution), expected)) < (6e-4, 6e-4, 6e-5))
    assert solution.vacancy_clusters == 0
    assert solution.warnings == ()


@pytest.mark.parametrize(
    "changes",
    [
        {"contact_rate": 156},
        {"contact_rate": 156, "substitution_elasticity": 0},
        {"contact_rate": 156, "substitution_elasticity": 2, "complexity_dispersion_slope": -0.1},
        {"contact_rate": 156, "complexity_dispersion_slope": 0.2},
    ],
)
def test_independent_dense_conditions_hold(changes):
    solution = solved(**changes)
    implied, skills, jobs = conditions(solution), solution.by_skill, solution.by_job
    # The two ways of averaging over a cell differ at second order in its width.
    assert implied["reservation_wage"] == pytest.approx(skills.reservation_wage, rel=0.01)
    assert implied["payoff"] == pytest.approx(jobs.payoff, abs=0.005)
    assert skills.workers @ implied["unemployment"] == pytest.approx(
        solution.steady_state["unemployment"], rel=0.003
    )
    assert implied["revenue"].sum() == pytest.approx(solution.steady_state["output"], rel=0.003)


@pytest.mark.parametrize("rate", CONTACT_RATES)
def test_invariant_open_jobs_break_even_and_closed_ones_would_not(rate):
    jobs = solved(contact_rate=rate).by_job
    assert jobs.vacancies.min() == 0
    assert jobs.payoff.max() < 1 + 1e-9
    assert jobs.payoff[jobs.vacancies > 0].min() > 1 - 1e-9


@pytest.mark.parametrize("elasticity", [0, 0.5, 1, 1 + 1e-12, 4, 64, 256])
def test_invariant_output_lies_on_the_demand_curve(elasticity):
    solution = solved(contact_rate=39, substitution_elasticity=elasticity, grid_points=151)
    jobs = solution.by_job
    shares = jobs.frictionless_output / jobs.frictionless_output.sum()
    demand = shares * solution.steady_state["output"] * jobs.price**-elasticity
    assert jobs.output.to_numpy() == pytest.approx(demand, rel=1e-8 * (1 + elasticity), abs=0)
    assert jobs.payoff.to_numpy() == pytest.approx(1, abs=2e-9)


def test_independent_high_elasticities_approach_perfect_substitutes():
    perfect = solved(contact_rate=39, grid_points=151)
    close = solved(contact_rate=39, substitution_elasticity=1e6, grid_points=151)
    # Two different solvers, which may choose neighboring equilibria.
    assert headline(close) == pytest.approx(headline(perfect), rel=0.005)
    assert close.vacancy_clusters == perfect.vacancy_clusters
    beyond_precision = solved(contact_rate=39, substitution_elasticity=1e300, grid_points=151)
    assert beyond_precision.steady_state == perfect.steady_state


@pytest.mark.parametrize("elasticity", [0, 3])
def test_independent_jacobian_matches_finite_differences(elasticity):
    goods = Goods.start(Economy.of(Assignment(grid_points=121, contact_rate=156)), elasticity)
    direction = np.random.default_rng(0).normal(size=len(goods.unknowns))
    differences = (goods.moved(1e-7 * direction).residuals - goods.moved(-1e-7 * direction).residuals) / 2e-7
    assert flexible_prices._jacobian(goods) @ direction == pytest.approx(differences, abs=1e-5)


def test_independent_continuation_reaches_newtons_solution(monkeypatch):
    expected = solved(contact_rate=39, substitution_elasticity=0, grid_points=151).steady_state
    newton, calls = flexible_prices._newton, []

    def failing_at_first(goods):
        calls.append(goods.elasticity)
        return newton(goods) if len(calls) > 1 else (goods, 0)

    monkeypatch.setattr(flexible_prices, "_newton", failing_at_first)
    model = Assignment(contact_rate=39, substitution_elasticity=0, grid_points=151)
    assert model.steady_state() == pytest.approx(expected, rel=1e-7)
    assert len(calls) > 2


@pytest.mark.parametrize("elasticity", ["inf", 0])
@pytest.mark.parametrize("slope", [-0.1, 0.1])
def test_closed_form_frictionless_limit_with_sloped_dispersion(slope, elasticity):
    """Wages rise to (35), and the gap closes at the theory's rate, the contact rate to the power -0.4."""
    gaps, losses = [], []
    for rate in (1e4, 1e6):
        solution = solved(
            complexity_dispersion_slope=slope, substitution_elasticity=elasticity, contact_rate=rate
        )
        skills = solution.by_skill.loc[-6:6]
        frictionless = -((np.exp(-skills.index.to_numpy())) ** slope - 1) / (5 * slope)
        gaps.append(np.abs(frictionless - np.log(skills.reservation_wage)).mean())
        losses.append(solution.steady_state["output_loss"])
    # Higher-order terms and clusters move the ratio by a few percent.
    assert gaps[1] / gaps[0] == pytest.approx(100**-0.4, rel=0.1)
    assert losses[1] / losses[0] == pytest.approx(100**-0.4, rel=0.05)
    assert (skills.simplest_job < skills.index).all()
    assert (skills.index < skills.most_complex_job).all()


@pytest.mark.parametrize("elasticity", ["inf", 0])
def test_invariant_workers_worth_less_than_the_benefit_stay_out(elasticity):
    solution = solved(benefit=0.5, substitution_elasticity=elasticity, grid_points=301)
    idle = solution.by_skill.query("frictionless_wage < 0.45")
    assert (idle.unemployment == 1).all()
    assert idle.reservation_wage.to_numpy() == pytest.approx(0.5)
    assert any("accept no open job" in warning for warning in solution.warnings)
    # Their idleness is efficient, so it is no part of the loss.
    assert solution.steady_state["unemployment"] > 0.12 > 2 * solution.steady_state["output_loss"]


@pytest.mark.parametrize("elasticity", ["inf", 0, 1])
@pytest.mark.parametrize("changes", [{"contact_rate": 0.01}, {"benefit": 9}, {"vacancy_cost": 1e6}])
def test_a_market_that_cannot_open_is_refused(changes, elasticity):
    with pytest.raises(NoEquilibriumError, match="do not cover their cost"):
        Assignment(substitution_elasticity=elasticity, grid_points=101, **changes).solve()


@pytest.mark.parametrize(("solver", "elasticity"), [(fixed_prices, "inf"), (flexible_prices, 100)])
def test_an_unfinished_solve_raises(monkeypatch, solver, elasticity):
    follow = solver.follow_entry
    monkeypatch.setattr(solver, "follow_entry", lambda state, **_: follow(state, tolerance=0, max_steps=2))
    with pytest.raises(ConvergenceError, match="did not converge"):
        Assignment(substitution_elasticity=elasticity, grid_points=101).solve()


def test_regression_steps_that_would_cycle_across_a_kink_converge():
    economy = Economy.of(Assignment(contact_rate=10000)).with_replacement_rate(0.68)
    assert fixed_prices.solve_fixed_prices(economy).residual < 1e-9


def test_a_grid_too_coarse_for_the_matching_sets_is_reported():
    assert any("Raise grid_points" in warning for warning in solved(grid_points=41).warnings)


def test_a_single_cluster_is_reported():
    assert solved(contact_rate=1, grid_points=151).vacancy_clusters == 1


def check_random_calibrations(count, **fixed):
    random = np.random.default_rng(1999)
    for _ in range(count):
        model = random_calibration(random, **fixed)
        solution = model.solve()
        totals, skills = solution.steady_state, solution.by_skill
        assert solution.residual < 1e-9
        assert min(solution.loss_parts.values()) > 0
        assert skills.workers @ skills.vacancies == pytest.approx(totals["vacancies"])
        # Free entry: profits pay for the vacancies, with interest.
        profits = (totals["productivity"] - totals["wage"]) * (1 - totals["unemployment"])
        costs = model.vacancy_cost * totals["vacancies"] * (1 + model.discount_rate / model.separation_rate)
        assert profits == pytest.approx(costs, rel=1e-7)


@pytest.mark.parametrize("elasticity", ["inf", 0, 2, 200])
def test_invariant_random_calibrations(elasticity):
    check_random_calibrations(6, substitution_elasticity=elasticity, grid_points=151)


@pytest.mark.slow
@pytest.mark.parametrize("elasticity", ["inf", 0])
def test_invariant_a_hundred_random_calibrations_on_the_full_grid(elasticity):
    check_random_calibrations(100, substitution_elasticity=elasticity)
