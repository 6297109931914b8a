"""A .mod file at each order, through the functions that users call."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import laborsearch
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.samples import Sample
from laborsearch.estimation.inversion.observations import LEAD_IN, Units, monthly_cycle
from laborsearch.estimation.inversion.recovery import invert_shocks
from laborsearch.estimation.sweep import solve_point
from laborsearch.models.registry import model_class
from laborsearch.runs.fingerprint import fingerprint
from tests.models.solvers.cases import path_of

HM = Path(__file__).parents[3] / "examples" / "hm_constrained.mod"
TWO_SHOCKS = """
var x y c; varexo a b;
model(linear); x = 0.5*x(-1) + a; y = x + b; c = 0; end;
shocks; var a; stderr 1; var b; stderr 2; corr a, b = 0.5; end;
"""
# Both nonlinear orders solve it exactly. The variance of a is sd^2 / (1 - .6^2).
QUADRATIC = """
// laborsearch: period = quarter; unemployment = u; productivity = p
var a u p; varexo e; parameters sd curve; sd = 0.08; curve = 0.5;
model; a = 0.6*a(-1) + e; p = 1 + a; u = 0.05 - 0.05*a + curve*a^2; end;
shocks; var e; stderr sd; end;
stoch_simul(order=2);
"""
BOUNDED = """
// laborsearch: period = quarter; vacancies = v; job_finding = f; productivity = p
var a v f p; varexo e;
model; a = 0.8*a(-1) + e; [mcp = 'v > 0'] v = 0.3 + a; f = 0.5*v^0.5; p = 2 + a; end;
initval; v = 0.3; f = 0.3; end; shocks; var e; stderr 0.1; end;
"""
PRODUCT = """
// laborsearch: period = month; unemployment = u; separation = s; productivity = p
var a b u s p; varexo e f;
model;
a = 0.7*a(-1) + e; b = 0.7*b(-1) + f; s = 0.03*(1 + b); p = 1 + a; u = 0.05*(1 - a + b + 2*a*b);
end;
shocks; var e; stderr 0.05; var f; stderr 0.05; end;
"""
both_orders = pytest.mark.parametrize("order", [2, "global"])


@pytest.fixture
def load(tmp_path):
    def loaded(text, order=None, **options):
        (tmp_path / "case.mod").write_text(text)
        return model_class(str(tmp_path / "case.mod"), order=order, **options)()

    return loaded


def codes(result):
    return {each.code for each in result.warnings}


def test_variance_shares_give_what_is_common_to_the_first_shock(load):
    shares = load(TWO_SHOCKS).solve().to_dict()["details"]["variance_shares"]
    # b = a + sqrt(3) z, so y = 2 a + a(-1)/2 + ... + sqrt(3) z.
    first = 4 + 1 / 3
    assert shares["y"] == pytest.approx({"a": first / (first + 3), "b": 3 / (first + 3)})
    assert shares["x"] == pytest.approx({"a": 1, "b": 0})
    assert shares["c"] == {"a": None, "b": None}


def test_first_order_gives_its_euler_error_and_warns_of_nonlinearity(load):
    solution = load(QUADRATIC).solve()
    details = solution.details()
    assert details["mean"] == solution.steady_state
    # The residual is curve * a^2, and the equation's largest term is u.
    assert details["euler_error"] == pytest.approx(0.5 * 0.01 / 0.05, rel=0.25)
    assert codes(solution) == {"nonlinearity", "order-ignored"}
    assert all("--order global" in each for each in solution.warnings)
    assert "nonlinearity" not in codes(load(QUADRATIC).replace(curve=0.01).solve())


@both_orders
def test_solve_gives_the_ergodic_moments(load, order):
    solution = load(QUADRATIC, order).solve()
    details = solution.to_dict()["details"]
    assert details["order"] == order
    assert details["mean"]["unemployment"] == pytest.approx(0.055, rel=2e-3)
    assert details["sd"]["u"] == pytest.approx(np.sqrt(0.05**2 * 0.01 + 2 * (0.5 * 0.01) ** 2), rel=0.02)
    assert details["euler_error"] < 1e-7
    assert "variance_shares" not in details
    assert "order-ignored" not in codes(solution)
    assert solution.steady_state_table("x").rows[1][2] == details["mean"]["u"]
    assert pickle.loads(pickle.dumps(solution)).details() == solution.details()


def test_the_order_belongs_to_the_model(load):
    models = [load(QUADRATIC, order) for order in (None, "2", "global")]
    assert len({str(fingerprint(model)) for model in models}) == 3
    assert [pickle.loads(pickle.dumps(each.replace(sd=0.1))).prepared.source.order for each in models] == [
        1,
        2,
        "global",
    ]
    for order in (3, 0, True, "Global"):
        with pytest.raises(InputError, match="must be 1, 2 or global"):
            load(QUADRATIC, order)
    with pytest.raises(InputError, match="files only"):
        model_class("mp", order=2)
    with pytest.raises(InputError, match="Give --order 1"):
        models[1].state_space(["unemployment"])


def test_only_the_global_solution_keeps_the_bound(load):
    warned = ["constraint-ignored" in codes(load(BOUNDED, order).solve()) for order in (1, 2, "global")]
    assert warned == [True, True, False]


@pytest.mark.parametrize(
    ("order", "variable", "message"),
    [
        (2, "vacancies", "negative vacancies"),
        ("global", "vacancies", "at its bound"),
        ("global", "job_finding", "at its bound"),
    ],
)
def test_a_series_with_no_logarithm_has_no_log_moments(load, order, variable, message):
    model = load(BOUNDED, order)
    with pytest.raises(SolverError, match=message):
        laborsearch.moments(model, variables=[variable], samples=10)
    assert laborsearch.moments(model, variables=["productivity"], samples=10).moments.sd[0] > 0.05


@both_orders
def test_moments_compare_and_sweep_see_the_curvature(load, order):
    model = load(QUADRATIC, order)
    table = laborsearch.moments(model, samples=10)
    # At first order the two are perfectly correlated.
    assert -0.7 < table.moments.correlation[0, 1] < -0.3
    assert laborsearch.compare(model, samples=10).scores[0].table.moments.sd == pytest.approx(
        table.moments.sd
    )
    point = solve_point(model, None, None, {"curve": 1.0})
    assert point["details"]["mean"]["u"] == pytest.approx(0.06, rel=4e-3)


def test_a_warm_start_changes_no_later_result(load):
    model = load(QUADRATIC, "global")
    other = model.replace(sd=0.07)
    warm = model._warm_start()(other)
    assert warm.nonlinear_solution().frozen_burn_in is not None
    for cold in (other, warm.replace(), pickle.loads(pickle.dumps(warm))):
        assert cold.nonlinear_solution().frozen_burn_in is None


@pytest.mark.slow
def test_a_point_too_far_for_a_warm_start_is_solved_cold():
    model = model_class(str(HM), order="global")()
    far = model.replace(z=0.93)
    drawn = [each.draw(periods=50, samples=2, seed=0) for each in (model._warm_start()(far), far)]
    assert drawn[0]["unemployment"] == pytest.approx(drawn[1]["unemployment"], rel=1e-4)


@both_orders
@pytest.mark.parametrize("state", [-1.5, 1.5])
def test_the_response_depends_on_the_state(load, order, state):
    result = laborsearch.respond(load(QUADRATIC, order), shock="productivity", state=state, periods=2)
    (paths,) = result.members.values()
    before = 0.6 * 0.1 * state
    exact = -0.05 * 0.08 + 0.5 * (2 * before * 0.08 + 0.08**2)
    assert paths.responses["unemployment"][0] == pytest.approx(exact, abs=2e-4)
    assert paths.state == state


def test_a_ratio_of_lags_under_a_power_does_not_crash_the_global_solver(load):
    text = """var x y z; varexo e; parameters a; a = 0.3;
    model; log(x) = 0.5*log(x(-1)) + e; y = x^2; z = (x(-1)/x(-2))^a*(y(-1)/y(-2))^(1 - a); end;
    initval; x = 1; y = 1; z = 1; end; shocks; var e; stderr 0.1; end;"""
    path = path_of(load(text, "global").nonlinear_solution(), np.array([[1.0], [0], [0]]))
    assert np.log(path["z"]) == pytest.approx([0, 0.17, -0.085], abs=1e-6)


def history(model, quarters=60):
    """A simulated economy's shocks, and its monthly and quarterly data."""
    normals = np.random.default_rng(0).standard_normal((3 * quarters, 2))
    months = pd.period_range("2000-01", periods=3 * quarters, freq="M")
    monthly = pd.DataFrame(path_of(model.nonlinear_solution(), normals), months)
    return 0.05 * normals, monthly, monthly.groupby(months.asfreq("Q")).mean()


@both_orders
def test_inversion_recovers_a_simulated_history(load, order):
    model = load(PRODUCT, order)
    true, monthly, levels = history(model)
    observed, sample = ["unemployment", "separation"], Sample(smoothing=1e9)
    found = invert_shocks(model, levels, sample, observed, monthly=monthly, without=["f"])
    # The trend takes a little of each series.
    assert pd.DataFrame(found.innovations.reshape(-1, 2)).corrwith(pd.DataFrame(true)).min() > 0.97
    assert found.relative_sizes == pytest.approx({"e": 1, "f": 1}, abs=0.15)
    assert found.unobserved["productivity"] > 0.99
    assert found.contributions["not explained"].abs().max() < 1e-3
    assert sum(found.shares.values()) == pytest.approx(1)
    together = np.log(levels["u"] / 0.05) - np.log(1 - levels["a"]) - np.log(1 + levels["b"])
    assert found.contributions["interaction term"].corr(together) > 0.9
    assert found.counterfactual["unemployment"][2:].corr(np.log(1 - levels["a"])) > 0.98
    assert found.counterfactual["separation"][4:].std() < 1e-3
    assert (found.missed_periods, found.interpolated) == (0, ())
    assert found.to_dict()["order"] == order
    assert "without f" in found._repr_html_()


def test_quarterly_data_are_interpolated_with_a_warning_and_masked_quarters_are_not_read(load):
    model = load(PRODUCT, 2)
    _, monthly, levels = history(model)
    sample, observed = Sample(mask=["2005Q1:2005Q2"]), ["unemployment", "separation"]
    found = invert_shocks(model, levels, sample, observed)
    assert found.contributions["not explained"].abs().max() < 1e-6
    assert "data-interpolated" in codes(found)
    assert found.relative_sizes == {"e": None, "f": None}
    before = invert_shocks(model, levels, sample, observed, monthly=monthly)
    other = invert_shocks(model, levels, sample, ["productivity", "separation"], monthly=monthly)
    assert other.interpolated == ("productivity",)
    levels.loc["2005Q1"] *= 3
    monthly.loc["2005-01":"2005-03"] *= 3
    after = invert_shocks(model, levels, sample, observed, monthly=monthly)
    assert after.innovations == pytest.approx(before.innovations, abs=1e-9)


def test_the_data_are_set_around_the_models_mean():
    cycle, units = np.sin(np.arange(40.0)) / 3, Units(source="u", in_logs=True, scale=1, periods=12)
    levels = units.levels(cycle, 0.06)[12 * LEAD_IN :]
    assert levels.mean() == pytest.approx(0.06)
    assert units.quarterly(levels) - units.constant(cycle, 0.06) == pytest.approx(cycle)
    quarterly = pd.Series(1.0, pd.period_range("2000Q1", periods=2, freq="Q"))
    gappy = pd.Series(1.0, pd.period_range("2000-02", periods=5, freq="M"))
    assert monthly_cycle(gappy, quarterly, 0 * quarterly) is None


def test_inversion_refuses_what_it_cannot_match(load):
    _, _, levels = history(model := load(PRODUCT, 2))
    with pytest.raises(InputError, match="just as many series"):
        invert_shocks(model, levels, Sample(), ["unemployment"])
    with pytest.raises(InputError, match="shock of case"):
        invert_shocks(model, levels, Sample(), ["unemployment", "separation"], without=["g"])
    # The model's unemployment cannot fall below .04875, which is 11% under its mean.
    with pytest.raises(SolverError, match="No shocks make case reproduce unemployment"):
        invert_shocks(load(QUADRATIC, 2), levels**3, Sample(), ["unemployment"])
