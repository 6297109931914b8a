"""ingredients.mod against other code, and the figures that the report quotes about it."""

import numpy as np
import pytest

from laborsearch.estimation.ingredients.facts import WAGE_ELASTICITY
from laborsearch.estimation.ingredients.rows import SAMPLES, Fitter, textbook_model
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION
from laborsearch.timeseries.cycles import log_cycles, quarterly_means
from laborsearch.timeseries.moments import moments_of


def test_closed_form_the_additions_nest():
    model = textbook_model().replace(b=0.7, rigidity=0.5, fixed_share=0.4)
    solution = model.solve()
    amplification = solution.sd["theta"] / solution.sd["z"]
    # With J = J_bar + a log z, free entry gives log theta = k a log z, and the value of a job gives a.
    beta, rho, f, flexible = model.beta, model.rho_z, model.f_bar, (1 - model.rigidity) * model.phi
    k = rho / ((1 - model.eta) * (1 - model.fixed_share) * model.J_bar)
    wage = flexible * beta * f * (rho + model.eta * model.J_bar * k)
    a = (1 - flexible) / (1 - beta * (1 - model.s_bar) * rho + wage)
    assert amplification == pytest.approx(k * a, rel=1e-8)
    assert amplification == pytest.approx(18.569, abs=0.001)


def test_invariant_no_addition_moves_the_steady_state(bundled):
    for row in bundled.rows:
        steady = row.model.steady_state()
        assert [steady[name] for name in ("tightness", "job_finding", "unemployment")] == pytest.approx(
            [1, 0.405, 0.058]
        )


def global_volatility(m, window):
    """Of unemployment with productivity the only shock, by iterating on a job's value over a grid."""
    grid, innovation = np.linspace(-5, 5, 201) * m.sd_z, m.sd_z * np.sqrt(1 - m.rho_z**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    later, z = m.rho_z * grid[:, None] + innovation * nodes, np.exp(grid)
    value, steady_wage = np.full(grid.size, m.J_bar), m.steady_state()["wage"]
    for _ in range(5000):
        expected = m.beta * np.interp(later, grid, value) @ weights / weights.sum()
        tightness = (m.f_bar * np.maximum(expected, 0) / m.c) ** (1 / (1 - m.eta))
        finding = np.minimum(m.f_bar * tightness**m.eta, 1)
        nash = m.phi * (z + finding * expected) + (1 - m.phi) * m.b
        wage = m.rigidity * steady_wage + (1 - m.rigidity) * nash
        before, value = value, z - wage + (1 - m.s_bar) * expected
        if np.abs(value - before).max() < 1e-11:
            break
    else:
        pytest.fail("The iteration did not converge.")
    draws = np.random.default_rng(0).standard_normal((600 + 3 * len(window), 400))
    log_z, u, path = np.zeros(400), np.full(400, m.u_bar), []
    for draw in draws:
        u = (1 - np.interp(log_z, grid, finding)) * u + m.s_bar * (1 - u)
        log_z = m.rho_z * log_z + innovation * draw
        path.append(u)
    cycles = log_cycles(quarterly_means(np.array(path[600:]).T), window.sample, window.used)
    return moments_of(cycles[:, None], ["u"], window.used).sd.mean()


def test_independent_method_a_global_solution_gives_the_quoted_volatilities(bundled):
    textbook, window = bundled.rows[0], bundled.facts.window
    models = [textbook.model, *(bundled.row(name).model for name in ("b", "rigidity"))]
    found = [global_volatility(model, window) for model in (*models, textbook.model.replace(b=0.95))]
    # With little amplification first order is accurate, which checks this solver.
    assert found[0] == pytest.approx(next(iter(textbook.moments.values())), rel=0.05)
    # Over 400 samples, the simulation error is up to 0.006.
    assert found[1:] == pytest.approx([0.48, 0.34, 0.20], abs=0.015)


def test_regression_a_small_surplus_with_weak_workers_looks_like_a_rigid_wage(bundled):
    fitter = Fitter(bundled.facts, SAMPLES, seed=0)
    fitter.base = fitter.base.replace(phi=0.05)
    row = fitter.single("b")
    assert (row.root, row.verdicts[WAGE_ELASTICITY]) == (True, "match")
    assert row.moments[WAGE_ELASTICITY] == pytest.approx(0.39, abs=0.005)


def test_regression_with_half_the_cost_sunk_the_sign_needs_all_but_fixed_entry(bundled):
    assert bundled.half_sunk_correlation > 0
    row = Fitter(bundled.facts, SAMPLES, seed=0).pair({"sd_s": 0.12, "xi": 0.12}, {"sunk_share": 0.5})
    assert row.estimates["xi"] == pytest.approx(0.01)
    assert row.moments[BEVERIDGE_CORRELATION] < 0
