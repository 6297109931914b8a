"""The parts of the language that have a closed form, or that Dynare's stored numbers do not reach."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from laborsearch import InputError, SolverError
from laborsearch.api.model_files import load_model
from laborsearch.models.dynare.macros import expand
from laborsearch.models.files import model_text

FILES = Path(__file__).parent / "files"
LEVEL, EQUATION, SHOCKS = "level = 4*rho;", "x = y + beta*x(+1);", "shocks; var e; stderr 0.1; end;"
END = "stoch_simul(order=1);"
OLD_WRAPPER = """function [ys, check] = toy_steadystate(ys, exe)
global M_
for i = 1:size(M_.param_names, 1)
  name = deblank(M_.param_names(i,:));
  eval([name ' = get_param_by_name(name);']);
end
check = 0;
y = 3; x = y/(1 - beta);
M_.params(3) = y;
for i = 1:M_.orig_endo_nbr
  eval(['ys(' int2str(i) ', 1) = ' deblank(M_.endo_names(i,:)) ';']);
end
"""


def codes(solution):
    return [warning.code for warning in solution.warnings]


@pytest.mark.parametrize(
    ("expression", "dynares"),
    [
        ("true == 1", "false"),
        ("(1 < 2) != 1", "true"),
        ("[1] == [true]", "false"),
        ("1 in [true]", "false"),
        ("-2^2", "-4"),
        ("[1, 2, 3] - [2]", "[1, 3]"),
        ("1:2:5", "[1, 3, 5]"),
        ("A + B", "3"),
    ],
)
def test_macro_values(expression, dynares):
    assert expand(f"\n// --+ options: -DA,-DB=2 +--\n@{{{expression}}}", "a.mod")[-1].text == dynares


@pytest.mark.parametrize(
    ("lines", "level"),
    [
        ("level = norminv(0.975, 1, 2);", 1 + 2 * 1.959963984540054),
        ("level = logncdf(exp(1), 1, 3) + erfinv(erf(0.25)) + gamma(4) + cbrt(-8);", 4.75),
        ("level = (-2)^(4*rho)*(-2)^(1 - 4*rho) + 0^rho + 0^(rho - 0.5);", -1),
        ("p.a.b = 2; q = p; p.a.b = 5;\nlevel = q.a.b;", 2),
        ("v = [1 -2 3 - 1]'; v(1) = 7; w = cumsum(2*v); h = w(3);\nlevel = h;", 14),
        ("h = 0; for i = 1:4, h = h + i; end\nlevel = h;", 10),
        ("h = 1; if rho > 1, h = 2; elseif rho > 0, if beta > 1, h = 3; else h = 4; end, end\nlevel = h;", 4),
        ("h = fzero(@(z) z^2 - 18*rho, 1);\nlevel = h;", 3),
        ("h = fsolve(@(z) (z + 9)*(3 - z)/z/(3.05 - z), 0.2);\nlevel = h;", 3),
        (f"{LEVEL}\nif rho > 1, my_script, end\ntable = [1 2\n3 4]; disp(inv(table))", 2),
        (f"{LEVEL}\nverbatim;\nh = 6;\nend;\nlevel = h;", 6),
    ],
    ids=lambda value: str(value)[:20],
)
def test_scalar_matlab(toy, lines, level):
    assert toy(LEVEL, lines)().level == pytest.approx(level, rel=1e-12)


@pytest.mark.parametrize("formula", ["z^2 + 1, 1", "exp(-z), 1", "1/z, [-1 2]"])
def test_what_is_no_root_is_not_taken_for_one(toy, formula):
    with pytest.raises(InputError, match="level comes out as nan"):
        toy(LEVEL, f"h = fzero(@(z) {formula});\nlevel = h;")


def test_a_changed_parameter_switches_the_branch(toy):
    model = toy(
        LEVEL, "if rho > 0.8\nerror('Too high');\nelseif rho > 0.6\nlevel = 1;\nelse\nlevel = 7;\nend"
    )
    assert (model().level, model(rho=0.7).level, model(rho=0.7, level=3).level) == (7, 1, 3)
    with pytest.raises(InputError, match=r"line 7: the file stops with .*Too high"):
        model(rho=0.9)


def test_loaded_numbers_travel_with_the_text_and_enter_its_checksum(toy, tmp_path):
    lines = "load values\nfor i = 3:M_.param_nbr\neval(['M_.params(i) = ' M_.param_names{i} ';'])\nend"
    savemat(tmp_path / "values.mat", {"level": 5.0, "rho": 0.1})
    first = toy(LEVEL, lines)
    assert (first().level, first().rho) == (5, 0.5)
    (copy := tmp_path / "elsewhere").mkdir()
    (copy / "toy.mod").write_bytes(model_text(tmp_path / "toy.mod"))
    assert load_model(copy / "toy.mod") is first
    savemat(tmp_path / "values.mat", {"level": 6.0})
    assert toy(LEVEL, lines).prepared.source.checksum != first.prepared.source.checksum
    for content, words in (({"level": [1.0, 2.0]}, "not a single real"), ({"M_": 1.0}, "Dynare's own")):
        savemat(tmp_path / "values.mat", content)
        with pytest.raises(InputError, match=f"line 6: .*{words}"):
            toy(LEVEL, lines)
    (tmp_path / "values.mat").write_text("level = 5")
    with pytest.raises(InputError, match="not a MAT file"):
        toy(LEVEL, lines)


def test_a_steady_state_function_of_the_older_form(toy, tmp_path):
    (function := tmp_path / "toy_steadystate.m").write_text(OLD_WRAPPER)
    solution = toy()(beta=0.5).solve()
    assert (solution.steady_state, solution.parameters["level"]) == ({"y": 3, "x": 6}, 3)
    with pytest.raises(InputError, match=r"toy_steadystate\.m computes this parameter"):
        toy()(level=1)
    for old, new, error, words in (
        ("y = 3;", "y = level + 1;", InputError, "line 8: .*two names"),
        ("y = 3;", "y = solve_it(1);", InputError, "line 8: solve_it.*steady_state_model"),
        ("x = y/", "z = y/", InputError, "line 11: x is unknown"),
        ("function", "", InputError, "line 1: the first line"),
        ("check = 0", "check = beta > 0", SolverError, "line 7: the function gives up"),
        ("x = y/", "x = 2*y/", SolverError, r"toy_steadystate\.m does not solve"),
    ):
        function.write_text(OLD_WRAPPER.replace(old, new, 1))
        with pytest.raises(error, match=words):
            toy()().solve()


def test_restrictions_on_the_prior_refuse_only_estimation(toy, tmp_path):
    (tmp_path / "toy_prior_restrictions.m").write_text("function log_prior = anything()")
    with pytest.raises(InputError, match=r"toy_prior_restrictions\.m: restrictions"):
        toy().prepared.mod.estimation.require()


def test_under_loglinear_a_map_is_still_in_levels():
    solution = load_model(FILES / "wrapped.mod", mapping={"unemployment": "u"})().solve()
    assert solution.steady_state["unemployment"] == pytest.approx(0.06)
    assert solution.sd["unemployment"] == pytest.approx(0.06 * solution.sd["u"])
    with pytest.raises(SolverError, match="gives up at `return`"):
        load_model(FILES / "wrapped.mod")(w=1.1).solve()


def test_a_kink_at_the_steady_state_is_refused(toy):
    model = toy(EQUATION, "x = max(y, 1) + beta*x(+1);")
    assert model(level=0).solve().sd["x"] == 0
    with pytest.raises(SolverError, match="line 9: the steady state is at the kink of `max`"):
        model(level=1).solve()
    with pytest.raises(InputError, match="kink"):
        toy(mapping={"output": "max(y, 1)"})


def test_an_unchecked_steady_state_is_said_to_be_so(toy):
    wrong = "steady_state_model; y = 2; x = 19; end;"
    with pytest.raises(SolverError, match="does not solve"):
        toy(END, wrong)().solve()
    assert codes(toy(END, f"{wrong} steady(nocheck);")().solve()) == ["inexact-steady-state"]


@pytest.mark.parametrize("changes", [(SHOCKS, ""), (SHOCKS, "", "varexo e;", "", " + e;", ";")])
def test_a_model_without_shocks_has_a_steady_state_and_nothing_to_simulate(toy, changes):
    model = toy(*changes, period="month", mapping={"output": "y"})
    assert model().solve().steady_state == pytest.approx({"y": 2, "x": 20, "output": 2})
    assert codes(model(beta=1.5).solve())[-2:] == ["no-shocks", "no-first-order-solution"]
    assert model().transition_to(model(level=3), periods=2)["y"] == pytest.approx([2.5, 2.75])
    with pytest.raises(InputError, match="no shock"):
        model().simulate(quarters=8)


def test_a_foreseen_shock_has_its_closed_form(toy):
    dated = "steady; shocks; var e; periods 3; values (2*rho); end; simul(periods=80);"
    solution = toy(END, dated, mapping={"output": "2*y"})(rho=0.25).solve()
    y = np.concatenate([[0, 0], 0.5 * 0.25 ** np.arange(78)])
    x = [y[at:] @ 0.9 ** np.arange(80 - at) for at in range(80)]
    path = solution.to_dict()["details"]["path"]
    np.testing.assert_allclose([path["y"], path["x"], path["output"]], [1 + y, np.add(10, x), 2 + 2 * y])
    assert solution.steady_state == pytest.approx({"y": 1, "x": 10, "output": 2})
    assert [len(chart.plots) for chart in solution.charts()] == [3]


def test_ends_that_are_no_steady_state_are_said_to_be_so(toy):
    solution = toy(END, "initval; y = 1; end; simul(periods=5);")().solve()
    assert codes(solution) == ["initial-steady-state", "terminal-condition"]
    assert (solution.steady_state["y"], solution.path["y"][0]) == pytest.approx((2, 1.5))


def test_the_initial_steady_state_is_at_the_parameters_of_its_time():
    solution = load_model(FILES / "foresight.mod")().solve()
    u, f = solution.steady_state["u"], solution.steady_state["f"]
    assert (u * f / (1 - u), solution.parameters["s"]) == pytest.approx((0.03, 0.035))
    assert "before s changed" in solution.warnings[0]


def test_a_path_that_does_not_exist_is_refused(toy):
    dated = "initval; x = 1; end; steady; shocks; var e; periods 2; values -9; end; simul(periods=5);"
    with pytest.raises(SolverError, match=r"line 12: no unique path.*`x\^2 = y`.* period 2"):
        toy(EQUATION, "x^2 = y;", END, dated)().solve()


def test_a_lasting_change_keeps_to_an_mcp_bound(toy):
    model = toy(EQUATION, "[mcp='x > 0'] x = 1 + 10*(y - y(-1));")
    path = model().transition_to(model(level=1), periods=5)["x"]
    assert path == pytest.approx(np.maximum(0, 1 - 10 * 0.5 ** np.arange(1, 6)), abs=1e-10)


def test_dyn_is_another_ending(tmp_path):
    shutil.copy(FILES / "inherited.mod", tmp_path / "inherited.dyn")
    assert load_model(tmp_path / "inherited.dyn")().solve().path["memory"][0] == pytest.approx(2.1)
