import numpy as np
import pytest
from scipy.stats import norm

from laborsearch.core.errors import InputError
from laborsearch.models.solvers.responses import shocked_variable
from tests.models.solvers.cases import around_ar1, from_text, path_of, solve, solved

both_orders = pytest.mark.parametrize("order", [2, "global"])


@both_orders
@pytest.mark.parametrize("state", [-2, 1])
def test_responses_from_a_state_have_their_closed_form(order, state):
    solution = solve(around_ar1("x", "x = a^2;"), order)
    drawn = solution.impulse_response("e", size=-1.5, periods=6, state=state)
    moved, before = -0.15 * 0.8 ** np.arange(6), state * 0.1 / 0.6 * 0.8 ** np.arange(1, 7)
    assert shocked_variable(solution, "e") == "a"
    assert drawn["a"].mean(axis=0) == pytest.approx(moved)
    assert drawn["x"].mean(axis=0) == pytest.approx(moved**2 + 2 * moved * before, rel=0.05)


def test_without_a_state_responses_average_over_the_long_run():
    drawn = solve(around_ar1("x", "x = a^2;"), 2).impulse_response("e", size=3, periods=1)["x"]
    assert drawn.mean() == pytest.approx(0.09, abs=3 * drawn.std() / np.sqrt(len(drawn)))


@pytest.mark.slow
@pytest.mark.parametrize(("percentile", "peak"), [(0.05, 0.89), (0.5, 0.19), (0.95, 0.08)])
def test_a_bad_shock_hurts_most_in_a_slump(percentile, peak):
    """Against another implementation's simulations."""
    drawn = solved("hm_constrained").impulse_response("e_p", size=-1, periods=80, state=norm.ppf(percentile))
    assert 100 * drawn["u"].mean(axis=0).max() == pytest.approx(peak, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shock": "e_q"}, "e_p"),
        ({"state": 3.5}, "within 3"),
        ({"periods": 0}, "at least one period"),
    ],
)
def test_bad_requests_for_responses(options, message):
    with pytest.raises(InputError, match=message):
        solved("nash", 2).impulse_response(**{"shock": "e_p", "size": 1, "periods": 4, **options})


def simulated(solution, normals):
    """From where the model rests without shocks, as inversion starts."""
    path = path_of(solution, np.vstack([np.zeros((4 * solution.burn_in, 2)), normals]))
    return {name: values[-len(normals) :] for name, values in path.items()}


@both_orders
def test_inversion_returns_the_simulated_shocks(order):
    solution, normals = solved("small_surplus", order), np.random.default_rng(2).standard_normal((80, 2))
    path = simulated(solution, normals)
    history = solution.invert({"unemployment": path["u"], "separation": path["s"]})
    recovered = np.column_stack(list(history.shocks.values())) / np.diag(solution.policy.factor)
    # Unemployment is predetermined, so the data say nothing of the last period's productivity.
    assert recovered[:-1] == pytest.approx(normals[:-1], abs=1e-5)
    assert history.series["v"][:-1] == pytest.approx(path["v"][:-1], rel=1e-6)
    assert history.diagnostics == []
    assert history.after(7).series["v"] == pytest.approx(history.series["v"][7:], rel=1e-6)
    alone = simulated(solution, normals * [0, 1])["u"]
    assert history.without(["e_p"]).series["u"] == pytest.approx(alone, rel=1e-6)


@both_orders
def test_one_of_two_correlated_shocks_can_be_set_to_zero(order):
    text = """var a b x; varexo e f; model; a = 0.5*a(-1) + e; b = 0.5*b(-1) + f; x = 1 + a + b + a*b; end;
    shocks; var e; stderr 0.1; var f; stderr 0.1; corr e, f = 0.5; end;"""
    a, b = 0.1 * np.random.default_rng(0).standard_normal((2, 20))
    history = solve(from_text(text), order).invert({"a": a, "x": (1 + a) * (1 + b)})
    assert history.without(["f"]).series["x"] == pytest.approx(1 + a, abs=1e-6)
    assert history.without(["e"]).series["x"] == pytest.approx(1 + b, abs=1e-6)


def test_periods_that_no_shock_can_match_are_reported_and_the_bound_is_left_again():
    solution = solve(around_ar1("x", "[mcp = 'x > 0'] x = 0.3 + a;", "initval; x = 0.3; end;"))
    data = np.array([0.3, -0.4, 0.2, np.nan, 0.4])
    history = solution.invert({"x": data})
    assert history.missed.tolist() == [False, True, False, False, False]
    assert history.series["x"] == pytest.approx([0.3, 0, 0.2, 0.22, 0.4], abs=1e-6)
    assert [each.code for each in history.diagnostics] == ["data-not-reproduced"]


def test_data_outside_the_box_are_reported():
    history = solved("nash").invert({"p": np.full(5, 1.2), "s": np.full(5, 0.03)})
    assert history.outside_box == 5
    assert [each.code for each in history.diagnostics] == ["outside-box"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"u": [0.06, 0.06]}, "2 shocks"),
        ({"p": [1, 1], "productivity": [1, 1]}, "independently"),
        ({"u": [0.06, 0.06], "p": [1]}, "one length"),
        ({"u": [0.06, np.inf], "p": [1, 1]}, "finite"),
    ],
)
def test_data_that_cannot_identify_the_shocks_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        solved("nash", 2).invert(data)
