import pickle

import numpy as np
import pytest

from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.dynare.orders import first_order_euler_error, nonlinearity_warnings
from laborsearch.models.solvers.second_order import mean_shift
from tests.models.solvers.cases import around_ar1, model, path_of, reference, solve, solved

REFERENCES = ["brock_mirman_news", "small_surplus", "hm_constrained"]


def warnings_of(each):
    return nonlinearity_warnings(each.prepared, each.first_order())


@pytest.mark.parametrize("name", REFERENCES)
def test_moments_are_dynares(name):
    solution, dynare = solved(name, 2), reference(name)["dynare_order_2"]
    for ours, theirs in ((solution.mean, dynare["mean"]), (solution.sd, dynare["sd"])):
        assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_first_order_warning_quotes_dynares_mean(name):
    (warning,) = warnings_of(model(name))
    assert warning.code == "nonlinearity"
    assert f"averages {reference(name)['dynare_order_2']['mean'][warning.subject]:.4g}" in warning
    assert "--order global" in warning


@pytest.mark.parametrize("name", ["nash", "wage_inertia"])
def test_nearly_linear_models_get_no_warning(name):
    second = solved(name, 2)
    shift = mean_shift(second.forms, second.steady, second.levels, second.policy)
    assert shift.mean == pytest.approx(second.mean[shift.variable], rel=1e-10)
    assert warnings_of(model(name)) == second.diagnostics == []


def test_a_nonlinear_map_or_a_constant_premium_is_no_reason_to_warn():
    mapped = around_ar1("x", "x = 10*a;", "// laborsearch: output = exp(x)")
    assert warnings_of(mapped) == warnings_of(around_ar1("x", "x = a(+1)^2;")) == []


def test_a_unit_root_is_refused_at_second_order_and_passes_at_first():
    drifting = around_ar1("x", "x = x(-1) + exp(a) - 1;")
    assert warnings_of(drifting) == []
    assert first_order_euler_error(drifting.prepared, drifting.first_order()) is None
    with pytest.raises(SolverError, match="unit root"):
        solve(drifting, 2)
    with pytest.raises(InputError, match="order = 3"):
        solve(drifting, 3)


def test_long_leads_and_future_shocks_add_their_variance():
    path = path_of(solve(around_ar1("x y", "x = a(+3)^2; y = e(+2)*a(+3);"), 2), np.array([[2.0], [0.0]]))
    assert path["x"] == pytest.approx((0.8**3 * path["a"]) ** 2 + 0.01 * (1 + 0.8**2 + 0.8**4))
    assert path["y"] == pytest.approx(0.8 * 0.01)


def test_simulations_have_the_closed_form_moments():
    solution = solved("brock_mirman_news", 2)
    drawn = solution.simulate(["y", "bond2", "dy4"], periods=100, samples=4000, seed=1)
    for name, values in drawn.items():
        assert values.mean() == pytest.approx(solution.mean[name], abs=0.03 * solution.sd[name])
        assert values.std() == pytest.approx(solution.sd[name], rel=0.01)
        assert values[:, 0].std() == pytest.approx(solution.sd[name], rel=0.05)


def test_maps_are_applied_exactly_to_the_simulated_variables():
    mapped = around_ar1(
        "x", "x = 5*a + a^2;", "// laborsearch: output = exp(x - x(-2) + e); wage = 2 + x(+1)"
    )
    path = path_of(solve(mapped, 2), shocks := np.random.default_rng(0).standard_normal((30, 1)))
    a, x = path["a"], path["x"]
    assert np.log(path["output"][2:]) == pytest.approx(x[2:] - x[:-2] + 0.1 * shocks[2:, 0])
    assert path["wage"] == pytest.approx(2 + 4 * a + 0.64 * a**2 + 0.01)


def test_a_series_that_turns_negative_has_no_log_moments():
    solution, options = solved("hm_constrained", 2), {"periods": 2000, "samples": 10, "seed": 0}
    drawn = solution.simulate(["tightness"], **options)["tightness"]
    assert drawn.min() < 0
    with pytest.raises(SolverError, match="negative tightness"):
        solution.require_nonnegative("tightness", drawn)
    assert [each.code for each in solution.diagnostics] == ["nonlinearity", "equations-undefined"]


def test_it_survives_pickling():
    solution, shocks = solved("nash", 2), np.ones((5, 2))
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.details() == solution.details()
    assert (path_of(copy, shocks)["tightness"] == path_of(solution, shocks)["tightness"]).all()
