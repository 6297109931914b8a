import os
import pickle
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.dynare.orders import first_order_euler_error
from laborsearch.models.mp.model import MP
from laborsearch.models.solvers.quadrature import quadrature
from laborsearch.timeseries.filters import hp_trend
from tests.models.solvers.cases import around_ar1, from_text, model, path_of, reference, solve, solved

SHOCKS = np.random.default_rng(0).standard_normal((300, 2))


def states_of(solution):
    system = solution.forms.period_system
    return sorted(system.names[each] for each in system.states[solution.fit.grid.axes])


def after_one_shock(solution, log_p):
    paths = [path_of(solution, np.array([[each / 0.0034]])) for each in log_p]
    return {name: np.array([path[name][0] for path in paths]) for name in ("theta", "f")}


def test_brock_mirman_has_its_closed_form():
    solution = solved("brock_mirman_news")
    path = path_of(solution, SHOCKS)
    assert states_of(solution) == ["(a, e_news) combined", "k"]
    assert path["k"] == pytest.approx(0.36 * 0.96 * path["y"], rel=1e-3)
    log_y = np.log(path["y"] / solution.levels[0])
    exponent = 0.8704 * log_y - 1.134 * path["a"] - 1.26 * 0.04 * SHOCKS[:, 1] + 0.00908032
    assert path["bond2"] == pytest.approx(0.96**2 * np.exp(exponent), rel=1e-3)
    assert path["dy4"][4:] == pytest.approx(log_y[4:] - log_y[:-4])


def test_hagedorn_manovskii_has_the_spline_solutions_policy():
    policy = reference("hm_constrained")["global_solution"]["policy"]
    for name, values in after_one_shock(solved("hm_constrained"), policy["log_p"]).items():
        assert values == pytest.approx(policy[name], abs=0.002)
        assert values[0] == 0


@pytest.mark.parametrize(
    ("name", "impulse", "length", "relative", "absolute"),
    [("hm_constrained", [-1], 40, 0.02, 0.004), ("small_surplus", [-1, 0.5], 12, 0.01, 0.003)],
)
def test_deep_slumps_follow_the_spline_solutions(name, impulse, length, relative, absolute):
    expected = reference(name)["global_solution"]["path"]
    dates = np.array(expected["periods"]) - 1
    path = path_of(
        solved(name), np.outer(np.arange(dates[-1] + 1) < length, impulse).astype(float), extrapolate=True
    )
    assert path["u"][dates] == pytest.approx(expected["u"], rel=relative)
    for variable in ("theta", "v", "f"):
        assert path[variable][dates] == pytest.approx(expected[variable], abs=absolute)


def test_only_states_that_expectations_depend_on_get_polynomials():
    assert states_of(solved("small_surplus")) == ["p", "s"]
    assert states_of(solve(model("nash", sd_s=0))) == ["(f, s, u) combined", "p"]


def test_errors_shrink_with_the_shocks_at_each_orders_rate():
    def gaps(size):
        nash = model("nash", sd_p=0.02 * size, sd_s=0.075 * size)
        exact, second, first = path_of(solve(nash), SHOCKS)["u"], solve(nash, 2), nash.first_order()
        linear = first.policy.path(np.zeros((4, 1)), (SHOCKS @ first.policy.factor)[..., None])[0, :, 0]
        return np.abs([first.levels[0] + linear, path_of(second, SHOCKS)["u"]] - exact).max(axis=1)

    assert gaps(1) / gaps(0.5) == pytest.approx([4, 8], rel=0.1)


@pytest.mark.parametrize(
    ("name", "expected"), [("hm_constrained", [-1.0, -1.3, -6.1]), ("nash", [-2.7, -4.0, -7.1])]
)
def test_euler_errors_rank_the_orders(name, expected):
    """A regression test, against another implementation with other draws."""
    first = first_order_euler_error(model(name).prepared, model(name).first_order())
    errors = [first.mean, solved(name, 2).euler_error.mean, solved(name).euler_error.mean]
    assert np.log10(errors) == pytest.approx(expected, abs=0.3)
    assert errors == sorted(errors, reverse=True)


@pytest.mark.parametrize(
    ("equation", "sign"),
    [
        ("x = max(a, -0.2);", 1),
        pytest.param("x = min(a, 0.2);", -1, marks=pytest.mark.slow),
        pytest.param("[mcp = 'x > -0.2'] x = a;", 1, marks=pytest.mark.slow),
        ("[mcp = 'x < 0.2'] x = a;", -1),
    ],
)
def test_bounds_give_the_mean_of_a_censored_normal(equation, sign):
    path = path_of(solve(around_ar1("x y z", f"{equation} y = 1 + x(+1); z = x(-1);")), SHOCKS[:, :1])
    a, x = sign * path["a"], sign * path["x"]
    assert x == pytest.approx(np.maximum(a, -0.2), abs=1e-8)
    assert (a < -0.2).mean() > 0.03
    assert path["z"][1:] == pytest.approx(path["x"][:-1])
    slack = (0.8 * a + 0.2) / 0.1
    # Seven Gauss-Hermite nodes miss a kink by up to 3% of the shock's standard deviation.
    exact = -0.2 + 0.1 * (slack * norm.cdf(slack) + norm.pdf(slack))
    assert sign * (path["y"] - 1) == pytest.approx(exact, abs=0.003)


@pytest.mark.parametrize(
    ("equations", "exact"),
    [
        ("x = a^2; y = x;", lambda a, y: a**2),
        ("y = 1 + a; x = exp(e(+1));", lambda a, y: np.exp(0.005) + 0 * a),
        ("y = 1 + a^2; x = exp(2*(a(+1) - y));", lambda a, y: np.exp(1.6 * a + 0.02 - 2 * y)),
        ("y = 1 + a^2; x = (a(+1) - y)^2;", lambda a, y: (0.8 * a - y) ** 2 + 0.01),
        ("y = exp(a); x = log(y(+1)/y);", lambda a, y: -0.2 * a),
        ("y = exp(a); x = (y(+2)/y)^1.5;", lambda a, y: np.exp(-0.54 * a + 1.125 * 0.0164)),
        ("y = exp(a); x = y(+1)*y(+2)/steady_state(y);", lambda a, y: np.exp(1.44 * a + 0.005 * 4.24)),
        ("y = a; x = cos(a(+1) - a);", lambda a, y: np.cos(0.2 * a) * np.exp(-0.005)),
    ],
)
def test_expectations_are_taken_of_whole_terms(equations, exact):
    path = path_of(solve(around_ar1("x y", equations, "initval; y = 1; x = 1; end;")), SHOCKS[:, :1])
    assert path["x"] == pytest.approx(exact(path["a"], path["y"]), abs=1e-4)


def test_predetermined_variables_and_maps_with_leads_and_lags():
    text = """var k; varexo e; predetermined_variables k; model; log(k(+1)) = 0.5*log(k) + e; end;
    // laborsearch: output = k; wage = k(+2); productivity = k(-1)
    initval; k = 1; end; shocks; var e; stderr 0.1; end;"""
    path = path_of(solve(from_text(text)), SHOCKS[:, :1])
    assert path["output"][1:] == pytest.approx(path["k"][:-1])
    assert path["productivity"][2:] == pytest.approx(path["k"][:-2])
    assert path["wage"] == pytest.approx(path["k"] ** 0.5 * np.exp(0.005), rel=1e-5)


def test_a_constant_variable_under_powers():
    mapped = around_ar1("x", "x = 2;", "initval; x = 2; end;\n// laborsearch: output = x^a*x(-1)^(1 - a)")
    assert path_of(solve(mapped), SHOCKS[:5, :1])["output"] == pytest.approx(2)


@pytest.mark.parametrize("order", [2, "global"])
@pytest.mark.parametrize(("declared", "shock"), [("", ""), ("varexo e;", "+ e")])
def test_a_model_without_risk_stays_at_its_steady_state(order, declared, shock):
    text = f"""var x y; {declared} model; log(x) = 0.5*log(x(-1)) {shock}; y = x(+1)^2; end;
    initval; x = 1; y = 1; end;"""
    details = solve(from_text(text), order).details()
    assert [details["mean"]["y"], details["sd"]["y"], details["euler_error"]] == pytest.approx([1, 0, 0])


def test_a_model_without_states():
    text = "var x y; varexo e; model; x = exp(e); y = x*x(+1); end; shocks; var e; stderr 0.1; end;"
    for order, level in ((2, 1.005), ("global", np.exp(0.005))):
        solution = solve(from_text(text), order)
        assert path_of(solution, np.zeros((2, 1)))["y"] == pytest.approx(level)
        assert solution.mean["y"] == pytest.approx(np.exp(0.01), rel=1e-4)


@pytest.mark.parametrize(
    ("replacements", "error", "message"),
    [
        ((", mcp = 'v > 0'", ""), SolverError, r"theta runs to zero.*mcp = 'theta > 0'"),
        (("cost = q*delta*J(+1)", "q*delta*J(+1) = cost"), SolverError, "line 20.*swapping its sides"),
        (("w = phi", "[mcp = 'w > 0'] w = phi"), InputError, "one mcp tag"),
        (("'v > 0'", "'v > 0.5'"), SolverError, "past the bound"),
    ],
)
def test_a_missing_or_wrong_tag_is_refused(replacements, error, message):
    with pytest.raises(error, match=message):
        solve(model("hm_constrained", *replacements))


def test_what_the_method_cannot_do_is_refused():
    with pytest.raises(SolverError, match="unit root"):
        solve(around_ar1("x", "x = x(-1) + a;"))
    with pytest.raises(InputError, match=r"line 4.*cannot take y out"):
        solve(around_ar1("x y", "x = cos(a(+1) - y); y = a;"))
    with pytest.raises(SolverError, match="10 states"):
        solve(around_ar1("x y", "y = 0.5*y(-9) + a; x = exp(y(+1));"))
    with pytest.raises(SolverError, match="misses its expectations"):
        solve(around_ar1("x", "x = cos(15*a(+1))*cos(60*a(+1));"))
    with pytest.raises(SolverError, match="outside the range"):
        path_of(solved("nash"), np.ones((50, 2)) * 3)


def test_a_log_at_the_bound_has_no_moments():
    solution = solve(
        around_ar1("x lx", "[mcp = 'x > 0'] x = 0.3 + a; lx = log(x);", "initval; x = 0.3; end;")
    )
    drawn = solution.stationary(solution.rows_of(["x"]), periods=1000, samples=20, seed=0)[0]
    solution.require_nonnegative("x", drawn.values)
    assert (
        drawn.at_bound / drawn.values.size
        == (drawn.values == 0).mean()
        == pytest.approx(norm.cdf(-1.8), rel=0.2)
    )
    with pytest.raises(SolverError, match="lx is undefined"):
        solution.simulate(["lx"], periods=1000, samples=20, seed=0)
    assert solution.mean["lx"] is None
    assert [(each.code, each.subject) for each in solution.diagnostics] == [("variable-undefined", "lx")]


def test_a_warm_solve_agrees_with_a_cold_one_and_leaves_no_trace():
    start, moved = solved("nash"), model("nash", z=0.6, sd_p=0.04, mu=0.6)
    cold, before = path_of(solve(moved), SHOCKS)["u"], path_of(start, SHOCKS)["u"]
    warm = solve(moved, start=start)
    assert path_of(warm, SHOCKS)["u"] == pytest.approx(cold, rel=1e-5)
    assert (warm.fit.polynomial.degree, warm.burn_in) == (start.fit.polynomial.degree, start.burn_in)
    assert (path_of(solve(moved), SHOCKS)["u"] == cold).all()
    assert (path_of(start, SHOCKS)["u"] == before).all()
    with pytest.raises(InputError, match="same model"):
        solve(model("small_surplus"), start=start)


def test_both_orders_use_the_same_draws():
    options = {"periods": 200, "samples": 5, "seed": 3}
    second, exact = (solved("nash", order).simulate(["u"], **options)["u"] for order in (2, "global"))
    assert second == pytest.approx(exact, rel=2e-3)


def test_it_survives_pickling():
    copy = pickle.loads(pickle.dumps(solved("nash")))
    assert (path_of(copy, SHOCKS)["v"] == path_of(solved("nash"), SHOCKS)["v"]).all()
    assert solve(model("nash", z=0.5), start=copy).check.error < 1e-6


@pytest.mark.parametrize(("count", "finer"), list(product([1, 2, 3, 6], [False, True])))
def test_quadrature_has_the_normals_moments(count, finer):
    nodes, weights = quadrature(np.arange(count + 1) > 0, finer=finer)
    assert not nodes[:, 0].any()
    along = nodes[:, 1:] @ np.arange(1, count + 1) / np.linalg.norm(np.arange(1, count + 1))
    assert weights @ along[:, None] ** np.arange(6) == pytest.approx([1, 0, 1, 0, 3, 0], abs=1e-12)


@pytest.mark.slow
def test_another_process_rebuilds_it_without_compiling_the_loops():
    script = (
        "import pickle, sys, numpy; from laborsearch.models.solvers.period import simulate\n"
        "law = pickle.load(sys.stdin.buffer)\n"
        "u = law.run(law.at_steady_state(), numpy.ones((9, 2, 1)), law.rows_of(['u'])).values[0, 0]\n"
        "print(u[-1], len(simulate.stats.cache_misses))"
    )
    solution, environment = solved("small_surplus"), os.environ | {"PYTHONHASHSEED": "7"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=pickle.dumps(solution),
        env=environment,
        capture_output=True,
        check=True,
    )
    assert list(map(float, done.stdout.split())) == [path_of(solution, np.ones((9, 2)))["u"][-1], 0]


@pytest.mark.parametrize(
    "name",
    [
        "brock_mirman_news",
        *(pytest.param(each, marks=pytest.mark.slow) for each in ("small_surplus", "hm_constrained")),
    ],
)
def test_ergodic_moments(name):
    details, expected = solved(name).details(), reference(name)["global_solution"]
    for (variable, figures), (moment, share) in product(
        expected["ergodic"].items(), [("mean", 0.002), ("sd", 0.01)]
    ):
        error = np.hypot(details[f"{moment}_standard_error"][variable], figures.get(f"{moment}_se", 0))
        allowed = share * figures[moment] + 3 * error + 1e-9
        assert details[moment][variable] == pytest.approx(figures[moment], abs=allowed)
    at_bound = next((value for key, value in expected.items() if key.endswith("v_zero")), 0)
    assert details["share_at_bound"] == pytest.approx(at_bound, rel=0.4)
    assert details["share_outside_box"] < 0.001


@pytest.mark.slow
def test_hagedorn_manovskii_agrees_with_mp_on_a_fine_chain():
    changes = {"productivity_points": 201, "productivity_span": 6, "vacancy_cost_elasticity": 0.9}
    chain = MP.from_preset("hagedorn-manovskii-2008", **changes).solve()
    near = np.abs(np.log(chain.productivity)) < 0.085
    solution = solve(model("hm_constrained", "c_k*p + c_w*p^xi", "(c_k + c_w)*p^0.9"))
    ours = after_one_shock(solution, np.log(chain.productivity[near]))["theta"]
    assert ours == pytest.approx(chain.tightness[near], abs=5e-4)


@pytest.mark.slow
def test_hagedorn_manovskii_business_cycles():
    """Against another implementation: HP cycles of proportional deviations, in samples of 216 quarters."""
    drawn = solved("hm_constrained").simulate(["u", "v", "theta"], periods=216 * 12, samples=600, seed=0)
    quarters = np.array([each.reshape(600, 216, 12).mean(axis=2) for each in drawn.values()])
    deviations = quarters / quarters.mean(axis=2, keepdims=True) - 1
    cycles = deviations - hp_trend(deviations, 1600)
    sd = cycles.std(axis=2)
    assert sd[0].mean() == pytest.approx(0.262, abs=3 * np.hypot(0.004, sd[0].std() / np.sqrt(600)))
    assert sd[1:].mean(axis=1) == pytest.approx([0.175, 0.267], abs=0.005)
    assert ((cycles[0] * cycles[1]).mean(axis=1) / sd[0] / sd[1]).mean() == pytest.approx(-0.565, abs=0.025)


@pytest.mark.slow
def test_smm_recovers_two_parameters_through_warm_solves():
    from benchmarks.global_solution import fit_small_surplus

    assert fit_small_surplus(warm=True) == pytest.approx([0.93, 0.02], rel=1e-4)
