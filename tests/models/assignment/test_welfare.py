from dataclasses import replace

import numpy as np
import pytest

from laborsearch.models.assignment import accounts
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.equilibrium import find_equilibrium
from laborsearch.models.assignment.model import Assignment
from tests.models.assignment.reference import solved

SMOOTH = Assignment(substitution_elasticity=0, grid_points=201)


def test_invariant_the_parts_add_up_to_the_loss_in_net_output():
    solution = solved(contact_rate=156)
    totals, skills = solution.steady_state, solution.by_skill
    net = totals["output"] + 0.09 * totals["unemployment"] - 0.5 * totals["vacancies"]
    frictionless = skills.workers @ np.exp(skills.index / 5)
    assert totals["output_loss"] == pytest.approx(np.log(frictionless / net))
    assert sum(solution.loss_parts.values()) == pytest.approx(totals["output_loss"])
    vacancy_share = 0.5 * totals["vacancies"] / (frictionless - net)
    assert solution.loss_parts["vacancies"] == pytest.approx(vacancy_share * totals["output_loss"])


def test_independent_no_nearby_incentives_beat_a_patient_planners():
    """Without discounting the planner maximizes steady-state net output, so its loss is a minimum."""
    model = SMOOTH.replace(discount_rate=0, contact_rate=156)
    planner, economy = model.planner_allocation(), Economy.of(model)
    assert planner.gain > 0
    for worker_share, firm_share in ((0.9, 1), (1.1, 1), (1, 0.9), (1, 1.1)):
        other = find_equilibrium(replace(economy, worker_share=worker_share, firm_share=firm_share)).market
        assert accounts.totals(other)["output_loss"] > planner.steady_state["output_loss"]


def test_independent_planner_agrees_with_the_formulas_in_a_thick_market():
    model = SMOOTH.replace(contact_rate=10000)
    planner = model.planner_allocation()
    assert planner.residual < 1e-9
    # The neglected terms are of the order of the surplus, about 4%.
    assert planner.gain == pytest.approx(planner.taylor_gain, rel=0.06)
    ratio = planner.steady_state["unemployment"] / model.steady_state()["unemployment"]
    assert ratio == pytest.approx(0.4**-0.6 * 0.6**0.4, rel=0.04)


def test_regression_planner_with_perfect_substitutes():
    """From a separate program, to within the spread between equilibria."""
    planner = Assignment().planner_allocation()
    assert planner.steady_state["output_loss"] == pytest.approx(0.0435, rel=0.01)
    assert planner.steady_state["unemployment"] == pytest.approx(0.0202, rel=0.01)
    assert "need not be unique" in planner.warnings[0]


@pytest.mark.parametrize("power", [0.4, 0.6])
def test_independent_best_replacement_rate_by_solving_and_by_formula(power):
    best = SMOOTH.replace(contact_rate=10000, bargaining_power=power).best_replacement_rate()
    assert best.taylor == pytest.approx(1 - 3 * 0.15 * power / (0.25 + 0.3 * (1 - power)))
    assert best.solved == pytest.approx(best.taylor, abs=0.02)  # The spacing of the rates tried.
    assert best.output_loss.idxmin() == best.solved
    assert best.warnings == ()


def test_a_best_rate_that_is_rough_or_at_the_boundary_says_so():
    assert "jagged" in Assignment(grid_points=101).best_replacement_rate().warnings[0]
    strong = SMOOTH.replace(bargaining_power=0.9, grid_points=101).best_replacement_rate()
    assert strong.taylor < strong.solved == 0
    assert "end of the range" in strong.warnings[0]


def test_published_returns_to_scale_are_the_limit_for_small_frictions():
    thick, thicker = (
        SMOOTH.replace(contact_rate=rate, grid_points=601).returns_to_scale() for rate in (1e4, 1e6)
    )
    assert thick.taylor == pytest.approx(1.66, abs=0.01)
    # The error is of the order of the surplus, which falls sixfold, to under 0.01.
    assert abs(thicker.solved - thicker.taylor) < min(0.01, abs(thick.solved - thick.taylor) / 3)
