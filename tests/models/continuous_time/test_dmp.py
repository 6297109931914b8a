import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from laborsearch.core.errors import ConvergenceError, InputError, NoEquilibriumError, SolverError
from laborsearch.models.continuous_time.dmp import DMP

MODELS = st.builds(
    DMP,
    productivity=st.floats(1, 3),
    benefit=st.floats(-0.5, 0.95),
    bargaining_power=st.floats(0.02, 0.9),
    vacancy_cost=st.floats(0.02, 5),
    vacancy_elasticity=st.floats(0.1, 0.9),
    matching_efficiency=st.floats(0.2, 3),
    discount_rate=st.floats(0.001, 0.5),
    separation_rate=st.floats(0.005, 0.2),
)


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("printed", (0.2585207303, 0.9344539703, 0.0473078072, 0.0122300489)),
        ("monthly-discounting", (0.4561202962, 0.9913626453, 0.0406368215, 0.0185352791)),
    ],
)
def test_reference_values(preset, expected):
    """Independent method: a separate implementation's values, rounded to ten decimals."""
    state = DMP.from_preset(preset).solve().steady_state
    ours = [state[name] for name in ("tightness", "wage", "unemployment", "vacancies")]
    assert ours == pytest.approx(expected, abs=5.1e-11)


def test_square_root_matching_gives_a_quadratic():
    """Independent method: the closed form in the square root of tightness."""
    model = DMP(vacancy_elasticity=0.5, matching_efficiency=0.7)
    root = max(np.roots([0.72 * 0.4, (0.4 + 0.034) * 0.4 / 0.7, -0.28 * 0.5]))
    assert model.steady_state()["tightness"] == pytest.approx(root**2, rel=1e-13)


def test_a_worker_with_no_power_earns_the_benefit():
    """Independent method: the wage then drops out of free entry."""
    state = DMP(bargaining_power=0).solve().steady_state
    assert state["wage"] == 0.5
    assert state["tightness"] == pytest.approx((0.5 / (0.434 * 0.4)) ** (1 / 0.72), rel=1e-13)


@pytest.mark.parametrize("preset", DMP.presets)
def test_the_papers_fixed_steps_reach_the_root(preset):
    """Independent method: the iteration stops at a residual of 1e-11."""
    model = DMP.from_preset(preset)
    hjb, state = model.solve_hjb(time_step=1000, tightness_step=0.1), model.steady_state()
    for name in ("tightness", "wage", "unemployment"):
        assert getattr(hjb, name) == pytest.approx(state[name], rel=1e-9)


@pytest.mark.parametrize(("discount_rate", "step"), [(0.4, 1.0), (0.004, 0.5)])
def test_too_long_a_step_raises(discount_rate, step):
    with pytest.raises(ConvergenceError, match="step"):
        DMP(discount_rate=discount_rate).solve_hjb(time_step=1000, tightness_step=step)


@settings(max_examples=60)
@given(MODELS)
def test_equilibrium_conditions_hold(model):
    """Invariant: Wang's (1) to (4), the sharing rule and balanced flows, at the root's prices."""
    solution = model.solve()
    state, hjb = solution.steady_state, solution.hjb
    rho, s, f = model.discount_rate, model.separation_rate, state["job_finding"]
    gain = hjb.employed_value - hjb.unemployed_value
    # The iteration's 1e-11 is amplified by rates of up to 1e3 and by 1 / rho.
    close = {"rel": 1e-7, "abs": 1e-8}
    assert f == pytest.approx(model.matching_efficiency * state["tightness"] ** model.vacancy_elasticity)
    assert rho * hjb.employed_value == pytest.approx(state["wage"] - s * gain, **close)
    assert rho * hjb.unemployed_value == pytest.approx(model.benefit + f * gain, **close)
    assert (rho + s) * hjb.job_value == pytest.approx(model.productivity - state["wage"], **close)
    assert f / state["tightness"] * hjb.job_value == pytest.approx(model.vacancy_cost, **close)
    assert gain == pytest.approx(model.bargaining_power * (gain + hjb.job_value), **close)
    assert s * (1 - state["unemployment"]) == pytest.approx(f * state["unemployment"], **close)
    assert hjb.unemployment == pytest.approx(state["unemployment"], **close)


@settings(max_examples=40)
@given(MODELS)
def test_comparative_statics(model):
    """Invariant: the signs that theory fixes."""
    before = model.steady_state()
    lowering = ("benefit", "bargaining_power", "vacancy_cost", "discount_rate", "separation_rate")
    for name, sign in {"productivity": 1, "matching_efficiency": 1, **dict.fromkeys(lowering, -1)}.items():
        after = model.replace(**{name: getattr(model, name) + 0.01}).steady_state()
        assert sign * (after["tightness"] - before["tightness"]) > 0, name
        assert sign * (after["unemployment"] - before["unemployment"]) <= 0, name


def welfare(model, tightness, start):
    """Discounted output net of vacancy costs, by integrating the law of motion."""

    def flows(time, state):
        u = state[0]
        hires = model.matching_efficiency * tightness**model.vacancy_elasticity * u
        income = model.productivity * (1 - u) + (model.benefit - model.vacancy_cost * tightness) * u
        return [model.separation_rate * (1 - u) - hires, np.exp(-model.discount_rate * time) * income]

    horizon = (0, 30 / model.discount_rate)
    return solve_ivp(flows, horizon, [start, 0], method="DOP853", rtol=1e-12, atol=1e-14).y[1, -1]


def test_the_planner_maximizes_discounted_output():
    """Independent method: direct search. A maximum is found to the square root of the integration error."""
    model = DMP(bargaining_power=0.3, matching_efficiency=0.8)
    solution = model.solve()
    state = solution.steady_state
    best = minimize_scalar(lambda x: -welfare(model, x, state["unemployment"]), bounds=(0.05, 1))
    assert solution.planner["tightness"] == pytest.approx(best.x, abs=1e-4)
    gain = -best.fun - welfare(model, state["tightness"], state["unemployment"])
    assert solution.efficiency_gain == pytest.approx(model.discount_rate * gain / state["output"], rel=1e-6)


@settings(max_examples=25)
@given(MODELS)
def test_the_market_is_efficient_only_under_hosios(model):
    """Invariant: firms post too many vacancies exactly when the worker's share is too small."""
    efficient_share = 1 - model.vacancy_elasticity
    for offset in (-0.05, 0, 0.05):
        solution = model.replace(bargaining_power=efficient_share + offset).solve()
        excess = solution.steady_state["tightness"] / solution.planner["tightness"] - 1
        assert np.sign(round(excess, 12)) == -np.sign(offset)
        assert (solution.efficiency_gain > 0) == (offset != 0)


def test_the_transition_solves_the_law_of_motion():
    """Independent method: a Runge-Kutta solution at a relative tolerance of 1e-10."""
    before, after = DMP(), DMP(benefit=0.8, separation_rate=0.05)
    path, end = before.transition(after, months=9), after.steady_state()
    numerical = solve_ivp(
        lambda _, u: 0.05 * (1 - u) - end["job_finding"] * u,
        (0, 9),
        [before.steady_state()["unemployment"]],
        t_eval=path.index,
        rtol=1e-10,
        atol=1e-13,
    )
    assert path["unemployment"].to_numpy() == pytest.approx(numerical.y[0], rel=1e-8)
    assert (path["vacancies"] / path["unemployment"]).to_numpy() == pytest.approx(end["tightness"])
    halfway = before.transition(after, months=after.solve().half_life)["unemployment"]
    assert halfway.iloc[-1] == pytest.approx((halfway.iloc[0] + end["unemployment"]) / 2)


@pytest.mark.parametrize("method", ["solve", "steady_state", "solve_hjb"])
def test_a_benefit_above_output_has_no_equilibrium(method):
    with pytest.raises(NoEquilibriumError, match=r"no equilibrium.*benefit = 1\.2"):
        getattr(DMP(benefit=1.2), method)()


def test_a_tightness_beyond_floating_point_is_refused():
    with pytest.raises(SolverError, match="too close to zero"):
        DMP(vacancy_elasticity=0.999, vacancy_cost=50).solve()


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="time_step = -1"):
        DMP().solve_hjb(time_step=-1)
    with pytest.raises(InputError, match="months = 0"):
        DMP().transition(DMP(), months=0)
    with pytest.raises(InputError, match="must be a DMP model"):
        DMP().transition({"benefit": 0.6})


def test_only_the_printed_discount_rate_draws_a_warning():
    assert "discount_rate = 0.4" in DMP().solve().warnings[0]
    assert DMP.from_preset("monthly-discounting").solve().warnings == ()


def test_results_survive_json_and_pickle():
    model = DMP(benefit=0.7)
    result = json.loads(json.dumps(model.solve().to_dict(), allow_nan=False))
    assert DMP(**result["parameters"]) == model == pickle.loads(pickle.dumps(model))
    assert result["details"]["hjb"]["tightness"] == pytest.approx(result["steady_state"]["tightness"])


@pytest.mark.parametrize("changes", [{}, {"bargaining_power": 0}, {"benefit": 0.999}])
def test_the_charts_curves_cross_at_the_equilibrium(changes):
    (chart,) = DMP(**changes).exhibits()
    assert all(np.isfinite(line.y).all() for plot in chart.plots for line in plot.lines)
    *curves, point = chart.plots[0].lines
    for curve in curves:
        assert np.interp(point.x, curve.x, curve.y) == pytest.approx(point.y, rel=1e-4)  # interpolation
