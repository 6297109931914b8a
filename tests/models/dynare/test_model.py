"""A file as a model: closed forms, changes of parameters, simulation, and the package's functions."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import laborsearch
from laborsearch import InputError, NoEquilibriumError, SolverError
from laborsearch.api.model_files import load_model

NASH = Path(__file__).parents[3] / "examples" / "nash.mod"
INERTIA = NASH.with_name("wage_inertia.mod")
TERMS = {"period": "month", "mapping": {"unemployment": "y"}}


def test_the_closed_form(toy):
    model = toy()(rho=0.8)
    solution, decay = model.solve(), 0.8 ** np.arange(5)
    assert solution.steady_state == pytest.approx({"y": 3.2, "x": 32})
    assert solution.sd == pytest.approx({"y": 0.1 / 0.6, "x": 0.1 / 0.6 / (1 - 0.72)})
    assert model.mean_response("e", size=-2, periods=5)["x"] == pytest.approx(-0.2 * decay / (1 - 0.72))
    assert solution.to_dict()["period"] is None


def test_a_transition_is_exact_in_a_linear_model(toy):
    before = toy()()
    paths, gap = before.transition_to(before.replace(level=3.0), periods=6), -(0.5 ** np.arange(1, 7))
    assert paths["y"] == pytest.approx(3 + gap)
    assert paths["x"] == pytest.approx(30 + gap / (1 - 0.45))


@pytest.mark.parametrize("benefit", [0.5, 0.99])
def test_a_transition_obeys_the_nonlinear_flows(benefit):
    before = load_model(NASH)()
    paths = before.transition_to(after := before.replace(z=benefit), periods=12)
    old, new = before.steady_state(), after.steady_state()
    expected = new["u"] + (old["u"] - new["u"]) * (1 - new["f"] - new["s"]) ** np.arange(12)
    assert paths["unemployment"] == pytest.approx(expected, rel=1e-8)
    assert paths["vacancies"] == pytest.approx(new["tightness"] * expected, rel=1e-8)


def test_a_transition_starts_from_the_old_predetermined_stock():
    before = load_model(Path(__file__).parent / "files" / "conventions.mod")()
    paths, old = before.transition_to(before.replace(left=1.5), periods=200), before.steady_state()
    assert paths["k"][0] == pytest.approx(0.5 * old["k"] + paths["I"][0])
    assert {name: path[-1] for name, path in paths.items()} == pytest.approx(
        before.replace(left=1.5).steady_state()
    )


def test_a_change_edits_its_line_and_names_what_followed(toy):
    kind = toy()
    assert kind().replace(rho=0.1).replace(rho=0.2).level == pytest.approx(0.8)
    assert kind(rho=0.2).solve().followed == ("level",)
    assert "level = 0.8" in kind(rho=0.2).solve().warnings[0]
    assert kind(level=2).replace(rho=0.2).level == 2
    assert kind(**kind(rho=0.1).parameters).replace(rho=0.2).level == pytest.approx(0.8)
    assert kind(**kind(level=5).parameters).replace(rho=0.2).level == 5
    assert toy("model;", "rho = 0.7;\nmodel;")(rho=0.1).level == 2
    assert kind(stderr_e=0.3).shock_sizes() == {"e": 0.3}
    sized = toy("stderr 0.1", "stderr beta")(beta=0.2).solve()
    assert (sized.followed, sized.warnings) == (("stderr_e",), ())


def test_parameters_that_the_steady_state_sets_follow_and_cannot_be_set():
    kind = load_model(INERTIA)
    assert kind(b=0.9).solve().followed == ("kappa",)
    assert kind(**kind(b=0.9).parameters).solve().sd == kind(b=0.9).solve().sd
    with pytest.raises(InputError, match=r"line \d+: steady_state_model computes"):
        kind(kappa=0.3)
    with pytest.raises(InputError, match=r"steady_state_model.*cannot be freed"):
        laborsearch.calibrate(kind, targets={"u": 0.1}, free="kappa")


def test_a_follower_that_turns_negative_is_not_simulated_unless_bounds_allow_it(toy):
    terms = {"period": "month", "mapping": {"output": "exp(y)"}}
    model = toy(**terms)(rho=-0.5)
    assert "level is positive in toy.mod" in model.solve().warnings[-1]
    with pytest.raises(SolverError, match="give bounds"):
        model.simulate(quarters=1)
    bounded = toy("model;", "// laborsearch: -1 < rho < 1\nmodel;", **terms)(rho=-0.5)
    assert bounded.simulate(quarters=1).series["output"].shape == (1, 3)


def test_a_fit_without_bounds_stays_on_the_side_where_vacancies_cost_something(real_data):
    kind = load_model(real_data / "dynare" / "shimer2005.mod", period="month", mapping={"tightness": "theta"})
    fitted = laborsearch.fit(kind, moments="sd:tightness", free="z", samples=20, starts=1)
    assert fitted.solution.parameters["c"] > 0
    assert fitted.moments["model"].item() == pytest.approx(fitted.moments["data"].item(), rel=1e-4)


def test_names_that_clash_with_ours(toy):
    model = toy("level;", "level lambda period _x;\nlambda = 1; period = 2; _x = 3;")(
        **{"lambda": 4, "period_": 5}
    )
    assert model.parameters.items() >= {"lambda": 4, "period_": 5, "p__x": 3}.items()
    kind = toy("var y x;", "var y x output;", "x = y", "output = y; x = y", mapping={"output": "exp(output)"})
    assert kind().steady_state() == pytest.approx(
        {"y": 2, "x": 20, "output (in the file)": 2, "output": np.e**2}
    )


@pytest.mark.parametrize(
    ("replacements", "changes", "error", "words"),
    [
        ((), {"rho": 1.1, "beta": 0.5}, NoEquilibriumError, "no stable solution"),
        ((), {"beta": 1.1}, SolverError, "many stable solutions"),
        ((), {"beta": 1.1, "rho": 1.1}, NoEquilibriumError, "rank condition"),
        (("x = y + beta*x(+1)", "x^2 + y = 0"), {}, SolverError, "could not solve"),
        (("x = y + beta*x(+1)", "log(x) = y"), {}, SolverError, "line 9: .*undefined there.*initval"),
        (("x = y + beta*x(+1)", "exp(x) = y - level"), {}, SolverError, "could not solve"),
        (("y = level + rho*(y(-1) - level) + e", "2*x = 2*y + 2*beta*x(+1) + e"), {}, SolverError, "repeats"),
        (("shocks;", "steady_state_model; y = 2; x = 20; end; shocks;"), {"rho": 0.4}, SolverError, "line 8"),
    ],
)
def test_no_solution_is_a_solver_error(toy, replacements, changes, error, words):
    with pytest.raises(error, match=words):
        toy(*replacements)(**changes).solve()


@pytest.mark.parametrize("benefit", [0.01, 0.9, 0.99, 0.999])
def test_steady_states_far_from_initval_agree_with_the_built_in_model(benefit):
    built_in = laborsearch.MP(
        discount_factor=0.996,
        bargaining_power=0.7,
        vacancy_elasticity=0.3,
        separation_rate=0.03,
        vacancy_cost=0.25,
        matching_efficiency=0.45,
        benefit=benefit,
    ).steady_state()
    ours = load_model(NASH)(z=benefit).steady_state()
    for name in ("unemployment", "tightness", "wage"):
        assert ours[name] == pytest.approx(built_in[name], rel=1e-9)


def test_simulations_are_stationary_from_the_start_with_the_theoretical_variance():
    model = load_model(NASH)(z=0.97)
    solution, series = model.solve(), model.simulate(quarters=4, samples=20_000).series
    assert series["tightness"].min() > 0
    for name, values in series.items():
        logs = np.log(values / solution.steady_state[name])[:, [0, -1]]
        assert logs.std(axis=0) == pytest.approx(solution.sd[name] / solution.steady_state[name], rel=0.02)
    np.testing.assert_allclose(series["tightness"], series["vacancies"] / series["unemployment"])


def test_simulations_obey_the_equations_and_keep_their_draws(toy):
    def innovations(rho):
        model = toy(period="week", mapping={"output": "exp(y)", "wage": "exp(y(-1))"})(rho=rho, level=0.0)
        series = model.simulate(quarters=50, samples=100, seed=3).series
        np.testing.assert_allclose(series["wage"][:, 1:], series["output"][:, :-1])
        return np.log(series["output"]) - rho * np.log(series["wage"])

    np.testing.assert_allclose(innovations(0.2), innovations(0.9), atol=1e-12)
    assert innovations(0.2).std() == pytest.approx(0.1, rel=0.01)


def test_moments_are_of_the_series_that_are_mapped(toy):
    table = laborsearch.moments(toy(**TERMS), samples=2)
    assert list(table.to_frame().columns) == ["unemployment"]
    with pytest.raises(InputError, match="vacancies"):
        laborsearch.moments(toy(**TERMS), variables=["vacancies"], samples=2)


def test_the_period_and_the_map_are_never_guessed(toy):
    with pytest.raises(InputError, match=r"--period month.*--map unemployment=u"):
        toy()().simulate(quarters=4)
    with pytest.raises(InputError, match=r"positive level.*exp"):
        toy(period="month", mapping={"unemployment": "y - level"})().simulate(quarters=4)
    with pytest.raises(InputError, match="nearest is 'month'"):
        toy(period="monthly")
    with pytest.raises(InputError, match="nearest is 'unemployment'"):
        toy(mapping={"unemploymnt": "y"})
    with pytest.raises(InputError, match="series first: unemployment=y"):
        toy(mapping={"y": "unemployment"})
    with pytest.raises(InputError, match="map of wage: w is unknown"):
        toy(mapping={"wage": "w"})
    with pytest.raises(InputError, match=r"\.mod files only"):
        load_model("dmp", period="month")


def test_arguments_override_the_settings_which_override_comments(tmp_path):
    (tmp_path / "laborsearch.toml").write_text(f"[models.'{NASH}']\nperiod = 'week'\nmap.wage = '2*p'\n")
    assert load_model(NASH).period == "month"
    assert load_model(NASH, home=tmp_path).period == "week"
    assert laborsearch.calibrate(NASH, targets={"u": 0.06}, free="mu", home=tmp_path).model.period == "week"
    assert laborsearch.moments(NASH, samples=2, end="1970Q4", home=tmp_path).model.period == "week"
    model = load_model(NASH, home=tmp_path, period="quarter", mapping={"output": "3*p"})()
    assert (model.period, model.steady_state()["wage"], model.steady_state()["output"]) == ("quarter", 2, 3)
    assert (model.shock_scale_parameter, model.calibration_parameters) == ("sd_p", ("mu", "s_bar"))
    with pytest.raises(InputError, match="below 1"):
        model.replace(z=1.2)


def test_a_solution_loads_where_the_file_was_never_seen(toy, tmp_path):
    assert toy(**TERMS).__qualname__ not in (toy().__qualname__, toy("0.9", "0.8", **TERMS).__qualname__)
    pickled = pickle.dumps(toy(**TERMS)(rho=0.25).solve())
    (tmp_path / "toy.mod").unlink()
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).model.replace(rho=0.75).steady_state())"
    done = subprocess.run([sys.executable, "-c", script], input=pickled, capture_output=True, check=True)
    assert eval(done.stdout) == pytest.approx({"y": 3, "x": 30, "unemployment": 3})


def test_a_path_is_a_model_everywhere():
    assert laborsearch.solve(NASH).model.name == laborsearch.moments(NASH, samples=2).model.name == "nash"
    assert list(laborsearch.respond(NASH, shock="e_p", periods=1).members) == ["nash"]
    assert list(laborsearch.respond([NASH, INERTIA], shock="productivity").members) == [
        "nash",
        "wage_inertia",
    ]
    for lone in (NASH, load_model(NASH), load_model(NASH)()):
        assert len(laborsearch.compare(lone, samples=2).scores) == 1
    with pytest.raises(InputError, match="no model"):
        laborsearch.solve(5)


def test_calibrate_and_fit_work_on_a_file():
    calibrated = laborsearch.calibrate(NASH, targets={"unemployment": 0.05, "f": 0.4}, free=["mu", "s_bar"])
    assert calibrated.model.s_bar == pytest.approx(0.4 * 0.05 / 0.95)
    moments = ["sd:tightness", "sd:productivity"]
    fitted = laborsearch.fit(NASH, moments=moments, free=["z", "sd_p"], samples=20, starts=1)
    assert fitted.moments["model"].to_numpy() == pytest.approx(fitted.moments["data"].to_numpy(), rel=1e-4)
    assert 0.9 < fitted.estimates["z"] < 1


def test_a_response_says_that_correlated_shocks_move_together(toy):
    two = (
        "varexo e;",
        "varexo e d;",
        "beta*x(+1)",
        "beta*x(+1) + d",
        "0.1;",
        "0.1; var d; stderr 0.2; corr e, d = 0.5;",
    )
    (paths,) = laborsearch.respond(toy(*two), shock="e", periods=1).members.values()
    assert paths.responses["x"][0] == pytest.approx(0.1 / (1 - 0.9 * 0.5) + 0.5 * 0.2)
    assert ("correlated" in paths.note, toy().shock_note) == (True, "")


def test_a_freed_parameter_that_turns_negative_is_warned_of(toy):
    warnings = laborsearch.calibrate(toy(), targets={"y": -1.0}, free="level").warnings
    assert "level ends at -1, below zero, from 2 at the start." in warnings


def test_a_weekly_flow_that_swings_past_one_is_named(toy):
    model = toy(period="week", mapping={"job_finding": "y/2.1"})
    with pytest.raises(SolverError, match=r"toy simulates job_finding of 1\.\d+ a week"):
        laborsearch.moments(model, samples=2)
