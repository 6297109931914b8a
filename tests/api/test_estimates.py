"""What follows from an estimate, against closed forms, statsmodels and Dynare."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import laborsearch as ls
from laborsearch.api.estimates import load_estimate
from laborsearch.cli.app import app
from laborsearch.core.settings import Settings
from laborsearch.display.charts import chart_spec
from laborsearch.estimation import estimate as estimates
from laborsearch.estimation.configured import ConfiguredModels
from laborsearch.estimation.estimate import Estimate
from laborsearch.estimation.implications import find_implications
from laborsearch.estimation.likelihood.estimated_model import model_at
from laborsearch.estimation.likelihood.solver import Solver
from laborsearch.estimation.observed import Observations
from tests.estimation.likelihood.small_models import (
    BENCHMARK,
    FILES,
    LUBIK,
    codes,
    model_of,
    ours,
    reference,
    series,
)

EXAMPLES = Path(__file__).parents[2] / "examples"
AR = """// laborsearch: period = quarter
var y; varexo e; parameters mu rho; mu = 0; rho = 0.2;
model; y = mu + rho*(y(-1) - mu) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; stderr e, 1; mu, 0; rho, 0.1; end;
estimation(datafile=y);
"""
TWO = """var a b y; varexo e u; parameters rho; rho = 0.5;
model; a = rho*a(-1) + e; b = u; y = a + b; end;
shocks; var e; stderr 1; var u; stderr 2; end;
"""
QUARTERS = pd.period_range("1990Q1", periods=120, freq="Q")
DATA = series(120, rho=0.7, mean=3, sd=0.5).set_axis(QUARTERS)


@pytest.fixture(autouse=True)
def _few_draws(monkeypatch):
    across = Estimate.across
    monkeypatch.setattr(Estimate, "across", lambda self, compute, most=0: across(self, compute, 20))


def command(*words, code=0):
    result = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return json.loads(result.stdout)


def shown(result):
    """Its JSON, after every chart has been drawn."""
    assert all(chart_spec(chart) for chart in result.charts())
    assert result.exhibits()
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


def written(folder):
    (folder / "ar.mod").write_text(AR)
    DATA.to_csv(folder / "y.csv", index_label="date")
    return folder / "ar.mod"


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return ls.fit(written(tmp_path_factory.mktemp("ar")), save="ar")


def at(name, values):
    model, data = reference(name)
    return Estimate(
        given=model, method="ml", estimates=ours(values), bounds={}, observations=Observations(data=data)
    )


def test_a_file_a_frame_and_the_command_give_one_estimate(fit, tmp_path):
    slope = np.polyfit(DATA["y"][:-1], DATA["y"][1:], 1)[0]
    assert fit.model.rho == fit.estimates["rho"] == pytest.approx(slope, abs=0.02)
    assert fit.given.rho == 0.2
    assert command("fit", written(tmp_path))["estimates"] == pytest.approx(fit.estimates)
    framed = ls.fit(fit.given, data_source=DATA.to_timestamp())
    assert framed.estimates == pytest.approx(fit.estimates)
    assert framed.data.index.equals(QUARTERS)
    with pytest.raises(ls.InputError, match="consecutive"):
        ls.fit(fit.given, data_source=DATA[::-1])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit mp", "give --moment and --free"),
        ("fit mp --method gmm", "Unknown method"),
        ("fit FILE --start 1995Q1", "add --data workspace"),
        ("fit FILE --method ml --free rho", "--free belongs to SMM"),
        ("fit FILE --moment sd:y --free rho --draws 400", "takes no --data file or --draws"),
        ("fit FILE --save ../out", "cannot name an estimate"),
        ("fit FILE --data workspace", "Unknown variable in the data 'y'"),
        ("solve", "Name a MODEL"),
        ("solve --from nothing", "Unknown estimate"),
        ("solve mp --from ar", "another model"),
        ("solve --from ar --period month", "cannot be a month"),
        ("solve mp --horizon 4", "variance decomposition"),
        ("forecast --from ar --record", "takes only --given"),
        ("forecast --model FILE", "needs an estimate"),
        ("forecast --from ar --given y=1 --periods 2", "needs 4 periods"),
        ("shocks --without e", "need a .mod file"),
        ("shocks --from ar --without x", "Unknown shock"),
        ("shocks --from ar --start 2000Q1", "keeps its own data"),
        ("shocks --from ar --without e --during 2012:2008", "must run forwards"),
    ],
)
def test_bad_input_is_refused_by_name(fit, tmp_path, words, message):
    file = written(tmp_path)
    assert message in command(*(file if word == "FILE" else word for word in words.split()), code=2)["error"]


def test_response_intervals_are_the_quantiles_of_the_closed_form(fit):
    result = ls.respond(fit, shock="e", periods=6)
    sd, _, rho = np.array(list(Estimate.of(fit)._vectors())[:20]).T[..., None]
    assert result.responses["y"] == pytest.approx(fit.model.stderr_e * fit.model.rho ** np.arange(6))
    ends = np.array(result.bands.ends("responses", "y"))
    assert ends == pytest.approx(np.quantile(sd * rho ** np.arange(6), [0.05, 0.95], axis=0))
    assert command("respond", "--from", "ar", "--shock", "e", "--periods", 6) == shown(result)
    change = shown(ls.respond(fit, change={"mu": 4.0}, periods=3))["bands"]
    assert change["low"]["moves"]["y"] < 4 - fit.model.mu < change["high"]["moves"]["y"]


def test_a_solution_has_intervals_and_a_set_parameter_has_none(fit):
    result = ls.solve(fit)
    assert result.sd["y"] == pytest.approx(fit.model.stderr_e / np.sqrt(1 - fit.model.rho**2))
    low, high = result.bands.ends("steady_state", "y")
    assert low < result.steady_state["y"] == pytest.approx(fit.estimates["mu"])
    assert fit.model.mu < high
    assert "estimation-not-run" not in codes(result)
    assert shown(pickle.loads(pickle.dumps(result))) == command("solve", "--from", "ar")
    assert ls.solve(fit, parameters={"mu": 1.0}).bands.ends("steady_state", "y") == pytest.approx((1, 1))


def test_variance_shares_need_no_estimate():
    details = shown(ls.solve(model_of(TWO), horizons=[1, 2]))["details"]
    assert details["variance_shares"]["y"] == pytest.approx({"e": 0.25, "u": 0.75})
    by_horizon = [shares["y"]["e"] for shares in details["variance_shares_by_horizon"].values()]
    assert by_horizon == pytest.approx([1 / 5, 1.25 / 5.25])


def test_counterfactuals_of_an_autoregression(fit):
    y, mu, rho = DATA["y"], fit.model.mu, fit.model.rho
    result = ls.shocks(model=fit, without="e", during="2008:2012")
    expected = mu + (y["2007Q4"] - mu) * rho ** np.arange(1, 21)
    assert result.counterfactual["y"].to_numpy() == pytest.approx(expected)
    assert result.baseline["y"].to_numpy() == pytest.approx(y["2008Q1":"2012Q4"].to_numpy())
    low, high = result.bands.ends("counterfactual", "y")
    assert ((low < expected) & (expected < high)).all()
    assert command("shocks", "--from", "ar", "--without", "e", "--during", "2008:2012") == shown(result)
    changed = ls.shocks(model=fit, change={"rho": 0.0}).counterfactual["y"]
    assert changed.to_numpy()[1:] == pytest.approx((y - rho * (y.shift() - mu)).to_numpy()[1:])
    assert "no-effect" in codes(ls.shocks(model=fit, change={"stderr_e": 9.0}))


def test_a_counterfactual_needs_no_estimate():
    file = EXAMPLES / "wage_inertia.mod"
    shock = next(iter(ls.solve(file).shock_sd))
    result = ls.shocks(model=file, without=shock)
    expected = (result.cycle - result.contributions[shock]).dropna()
    assert result.counterfactual["unemployment"][expected.index].to_numpy() == pytest.approx(
        expected.to_numpy()
    )
    assert shown(result)["bands"] is None
    own, mapped = (ls.shocks(model=file, variable=name) for name in ("lv", "vacancies"))
    assert own.contributions.to_numpy() == pytest.approx(
        mapped.contributions.to_numpy(), abs=1e-9, nan_ok=True
    )


def test_shocks_and_decompositions_match_dynare():
    estimate = at("lubik", LUBIK["mode"]["values"])
    for variable, parts in LUBIK["decomposition_at_mode"].items():
        result = ls.shocks(model=estimate, variable=variable)
        found = result.contributions.assign(**{"smoothed deviation": result.cycle})
        for name, path in parts.items():
            known = found[name].notna().to_numpy()
            assert found[name][known].to_numpy() == pytest.approx(np.array(path)[known], abs=1e-4)
    for name, path in LUBIK["smoothed_shocks_at_mode"].items():
        assert result.shocks[name].to_numpy() == pytest.approx(path, abs=1e-4)
    assert "no-intervals" in codes(result)
    assert shown(result)["window"] is None


def test_the_simulation_smoother_has_the_conditional_variance():
    form = model_of(TWO.replace("rho = 0.5", "rho = 0")).first_order().policy.select([2])
    data = np.full((4_000, 1), 5.0)
    shocks = form.draw_smoothed(data, ["y"], np.random.default_rng(0)).shocks
    assert shocks.sum(axis=1) == pytest.approx(5)
    assert (shocks[:, 0].mean(), shocks[:, 0].var()) == pytest.approx((1, 0.8), abs=0.06)


def test_forecasts_match_the_closed_form_with_and_without_a_condition(fit):
    mu, rho, sd, ahead = fit.model.mu, fit.model.rho, fit.model.stderr_e, np.arange(1, 4)
    known = replace(Estimate.of(fit), covariance=None)
    result = ls.forecast(known, given={"y": [np.nan, 4.0]}, periods=3)
    mean, spread = (
        mu + (DATA["y"].iloc[-1] - mu) * rho**ahead,
        sd * np.sqrt(np.cumsum(rho ** (2 * ahead - 2))),
    )
    assert result.forecast["mean"].to_numpy() == pytest.approx(mean)
    assert result.forecast["high_90"].to_numpy() == pytest.approx(stats.norm.ppf(0.95, mean, spread))
    bridge = [mean[0] + rho / (1 + rho**2) * (4 - mean[1]), 4, mu + rho * (4 - mu)]
    assert result.conditional["mean"].to_numpy() == pytest.approx(bridge)
    assert shown(result)["conditional"]["2020Q2"]["band_90"] == pytest.approx([4, 4])
    assert ls.forecast(known, given="y=,400%", periods=3).to_dict() == result.to_dict()
    with pytest.raises(ls.InputError, match="must be a number"):
        ls.forecast(known, given="y=high")
    far = ls.forecast(fit, given={"y": 40})
    assert "improbable-condition" in codes(far)
    assert far.draws == 20
    assert command("forecast", "--from", "ar", "--given", "y=40") == shown(far)
    assert far.conditional["mean"]["2020Q4":].to_numpy() == pytest.approx(40)


@pytest.mark.parametrize("name", sorted(path.stem for path in (FILES / "cases").glob("*.mod")))
def test_the_model_at_an_estimate_is_the_one_that_the_likelihood_saw(name):
    model = ls.load_model(FILES / "cases" / f"{name}.mod")()
    solver = Solver(model)
    values = dict(zip(solver.names, (0.9 * solver.start + 0.01).tolist(), strict=True))
    found = pickle.loads(pickle.dumps(model_at(model, values, solver))).replace().first_order()
    seen = solver.solve(values)
    assert found.levels == pytest.approx(seen.levels, abs=1e-7)
    assert found.policy.covariance() == pytest.approx(seen.policy.covariance(), rel=1e-6, abs=1e-9)


def test_a_saved_estimate_is_refused_if_damaged_or_stale(tmp_path):
    file, path = written(tmp_path), tmp_path / "estimates" / "mine.npz"
    first = ls.fit(file, save="mine", home=tmp_path)
    loaded, content = load_estimate("mine", home=tmp_path), path.read_bytes()
    assert loaded.estimates == first.estimates
    pd.testing.assert_frame_equal(loaded.observations.data, first.data, check_names=False)
    flipped = bytearray(content)
    flipped[len(content) // 2] ^= 1
    for damaged in (content[:-30], bytes(flipped), b"", pickle.dumps([1])):
        path.write_bytes(damaged)
        with pytest.raises(ls.WorkspaceError, match="is damaged"):
            load_estimate("mine", home=tmp_path)
    path.write_bytes(content)
    moved = file.rename(tmp_path / "moved.mod")
    with pytest.raises(ls.InputError, match="is gone"):
        load_estimate("mine", home=tmp_path)
    assert load_estimate("mine", model=moved, home=tmp_path).model.rho == first.model.rho
    file.write_text(AR.replace("+ e;", "+ 2*e;"))
    with pytest.raises(ls.InputError, match="has changed since"):
        load_estimate("mine", home=tmp_path)


def test_an_smm_estimate_has_a_covariance_and_its_draws_hold_its_targets():
    options = {"moments": "sd:tightness", "free": ["benefit", "vacancy_cost"], "samples": 5, "starts": 1}
    fit = ls.fit("mp", **options, targets={"job_finding": 0.4}, save="mp")
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(list(fit.standard_errors.values()))
    assert command("solve", "mp", "--from", "mp")["bands"]["low"]["steady_state"][
        "job_finding"
    ] == pytest.approx(0.4)
    table = ls.moments(load_estimate("mp"), samples=5, variables=["tightness"])
    low, high = table.bands.ends("sd", "tightness")
    data, error, _ = fit.moments.iloc[0]
    assert low < data < high
    assert high - low > error
    assert shown(table)["bands"]["draws"] >= 10


def test_a_fit_in_the_settings_has_its_own_window_and_levels(tmp_path, snapshot_levels):
    text = AR.replace("mu, 0; ", "").replace("quarter", "quarter; unemployment = 0.06*exp(y/100)")
    (tmp_path / "ar.mod").write_text(text)
    variables = {"y": {"series": "unemployment", "scale": 100}}
    fits = {"late": {"model": "ar.mod", "start": "1985Q1", "end": "2019Q4"}}
    settings = Settings(variables=variables, fits=fits, report={"models": []})
    configured, levels = (
        ConfiguredModels.of(settings, tmp_path),
        snapshot_levels.assign(y=snapshot_levels["unemployment"]),
    )
    fit = configured.fit("late", levels)
    assert (str(fit.window), fit.method) == ("1985Q1 to 2019Q4", "ml")
    assert configured.candidates(None, {"late": fit})[0].model.rho == fit.estimates["rho"] > 0.9
    found = shown(find_implications("late", fit, levels, configured.sample("late")))
    assert found["responses"]["e"]["responses"]["y"][0] == pytest.approx(fit.estimates["stderr_e"])
    assert found["history"]["unemployment"]["2009Q4"] == pytest.approx(fit.data["y"]["2009Q4"] / 100)
    forecast = ls.forecast(fit, given={"unemployment": 0.05})
    assert forecast.history["unemployment"].iloc[-1] == pytest.approx(levels["unemployment"]["2019Q4"])
    assert forecast.conditional["mean"].iloc[-1] == pytest.approx(0.05)
    with pytest.raises(ls.InputError, match=r"define \[variables.y\]"):
        ConfiguredModels.of(Settings(fits=fits), tmp_path)
    with pytest.raises(ls.InputError, match="free belongs to SMM"):
        Settings(fits={"a": {"model": "ar.mod", "method": "ml", "free": ["rho"]}})


def test_a_monthly_model_meets_the_quarters_by_either_method(tmp_path):
    (tmp_path / "laborsearch.toml").write_text('[variables.y]\nseries = "unemployment"\n')
    text = AR.replace("mu, 0; ", "").replace("quarter", "month; unemployment = 0.06*exp(y)")
    (file := tmp_path / "ar.mod").write_text(
        text.replace("rho = 0.2", "rho = 0.95").replace("r 1;", "r 0.05;")
    )
    by_likelihood = ls.fit(file, data_source="workspace", home=tmp_path, save="ml")
    assert by_likelihood.periods == 3
    options = {"moments": "sd:unemployment", "free": "stderr_e", "samples": 5, "starts": 1}
    ls.fit(file, **options, home=tmp_path, save="smm")
    data = by_likelihood.data["y"]
    for name in ("ml", "smm"):
        found = command("shocks", "--from", name, "--without", "e", "--home", tmp_path)
        assert found["unemployment"]["2009Q4"] == pytest.approx(data["2009Q4"])
        assert found["bands"]["high"]["counterfactual"]["unemployment"]["2009Q4"] == pytest.approx(
            0, abs=0.01
        )
        ahead = command("forecast", "--from", name, "--home", tmp_path)
        first = next(iter(ahead["forecast"].values()))
        assert (
            first["band_90"][0] < ls.panel("quarter")["unemployment"].dropna().iloc[-1] < first["band_90"][1]
        )


def test_an_estimated_correlation_moves_the_next_shock():
    model = model_of(f"{TWO} varobs a b; estimated_params; corr e, u, 0; end;")
    estimated = model_at(model, {"corr_e_u": 0.5}, Solver(model))
    assert ls.respond(estimated, shock="e", periods=1).responses["b"] == pytest.approx(0.5 * 2)
    assert ls.respond(estimated, shock="e", periods=1, parameters={"stderr_u": 4}).responses[
        "b"
    ] == pytest.approx(2)


@pytest.mark.slow
def test_the_benchmark_example_gives_the_reference_shares(tmp_path, monkeypatch):
    monkeypatch.undo()
    (tmp_path / "laborsearch.toml").write_text((EXAMPLES / "benchmark.toml").read_text())
    fit = ls.fit(EXAMPLES / "benchmark.mod", data_source="workspace", home=tmp_path)
    result, wanted = ls.shocks(model=fit), BENCHMARK["outputs"]["historical_shares"]
    assert result.bands.draws == estimates.DRAWS
    for ends, key in ((result.bands.low, "p5"), (result.bands.high, "p95")):
        assert 100 * np.array(list(ends["shares"].values())[:5]) == pytest.approx(wanted[key][:5], abs=2.5)
