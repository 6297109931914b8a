"""Variables of the settings, against computations by hand."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

import laborsearch as ls
from laborsearch.api.inputs import Inputs
from laborsearch.core.settings import SimulationSettings
from laborsearch.estimation.measurement import quarterly_form
from laborsearch.estimation.model_samples import draw_samples, simulated_moments
from laborsearch.estimation.sweep import solve_point
from laborsearch.etl.panel.parquet import write_panel
from laborsearch.runs.fingerprint import fingerprint

EXAMPLES = Path(__file__).parents[2] / "examples"
MORE = """
[variables]
spread = { series = "SPREAD", transform = "level" }
rise = { series = "unemployment", transform = "difference", scale = 100, filter = false }
jobless = { series = "UNRATE", scale = 100 }
"""
# Monthly growth g is white noise, in percent, and p is the log of the price level.
MONTHLY = """// laborsearch: period = month
var g p u; varexo e; parameters s; s = 0.3;
model; g = e; p = p(-1) + g/100; u = 0.05 + g/1000; end;
steady_state_model; g = 0; p = 0; u = 0.05; end;
shocks; var e; stderr s; end;"""
WINDOW = {"start": "1960Q1", "end": "2019Q4"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("variables")
    spread = (ls.export("GS10", home=home) - ls.export("TB3MS", home=home)).dropna()
    ls.import_file(spread, series="SPREAD", home=home)
    (home / "laborsearch.toml").write_text(
        (EXAMPLES / "new_keynesian.toml")
        .read_text()
        .replace("[variables.inflation]", MORE + "[variables.inflation]")
    )
    shutil.copy(EXAMPLES / "new_keynesian.mod", home)
    (home / "monthly.mod").write_text(MONTHLY)
    return home


def quarterly(series, home):
    return ls.export(series, home=home).resample("QS").mean().to_period("Q")


def inflation(home):
    return 100 * np.log(quarterly("CPIAUCSL", home)).diff()["1960Q1":"2019Q4"]


def test_the_datas_moments(home):
    def cycle(series):
        return hpfilter(series["1960Q1":"2019Q4"], 1e5)[0]

    by_hand = {
        "inflation": inflation(home),
        "spread": cycle(quarterly("SPREAD", home)),
        "jobless": cycle(100 * np.log(quarterly("UNRATE", home))),
        "UNRATE": cycle(np.log(quarterly("UNRATE", home))),
        "prices": cycle(np.log(quarterly("CPIAUCSL", home))),
        "yield_3_month": cycle(quarterly("TB3MS", home) / 100),
    }
    table = ls.moments(variables=list(by_hand), home=home, **WINDOW)
    np.testing.assert_allclose(table.moments.sd, pd.DataFrame(by_hand).std(), rtol=1e-7)
    note = table.exhibits()[0].note
    assert "Inflation is 100 times the change in the log of prices, by quarter, not filtered." in note
    assert "0.100 is 10%" not in note


def test_export_parquet_and_observations(home, tmp_path):
    months = 100 * np.log(ls.export("CPIAUCSL", home=home)).diff()
    np.testing.assert_allclose(ls.export("inflation", home=home)["1990":"2019"], months["1990":"2019"])
    quarters = ls.export("inflation", frequency="quarter", home=home)
    np.testing.assert_allclose(quarters["1960":"2019"], inflation(home))
    with pytest.raises(ls.InputError, match="no monthly values"):
        ls.export("GDPC1", frequency="month", home=home)
    inputs = Inputs.of({"home": home})
    path = write_panel(inputs.workspace, inputs.panel, inputs.settings.sample, path=tmp_path / "p")
    written = pd.read_parquet(path).set_index("quarter")["1960Q1":"2019Q4"]
    np.testing.assert_allclose(written["inflation"], inflation(home))
    np.testing.assert_allclose(
        written["spread_trend"] + written["spread_cycle"], written["spread"], atol=1e-12
    )
    observed, _ = inputs.panel.observations(["inflation"], inputs.settings.sample)
    np.testing.assert_allclose(observed["inflation"]["1960Q1":"2019Q4"], inflation(home))
    assert observed["2020Q1":"2020Q4"].isna().all().all()


@pytest.mark.parametrize(
    ("mapping", "name", "variance"),
    [
        # Five months enter a change in quarterly means, with weights of 1, 2, 3, 2 and 1 thirds.
        ({"inflation": "g"}, "inflation", 19 / 9),
        ({"prices": "exp(p)"}, "inflation", 19 / 9),
        ({"interest_rate": "g"}, "interest_rate", 1 / 3),
        ({"yield_3_month": "g/100"}, "interest_rate", 1 / 3),
        ({"unemployment": "u"}, "rise", 2 / 3 / 100),
    ],
)
def test_a_monthly_model_meets_quarterly_data(home, mapping, name, variance):
    model = ls.load_model(home / "monthly.mod", mapping=mapping, home=home)()
    table = ls.moments(model, variables=[name], home=home)
    assert table.moments.sd[0] == pytest.approx(0.3 * variance**0.5, rel=0.015)
    form = quarterly_form(model, [name], table.window.sample)
    assert form.standard_deviations()[0] == pytest.approx(0.3 * variance**0.5)


def test_a_users_variable_in_logs_is_simulated_as_ours_are(home):
    model = ls.load_model(EXAMPLES / "nash.mod", mapping={"jobless": "100*u"}, home=home)()
    window = ls.moments(home=home).window
    names = ["unemployment", "jobless"]
    ours, theirs = simulated_moments(
        draw_samples(model, len(window), names, samples=3, sample=window.sample), window
    ).sd.T
    np.testing.assert_allclose(theirs, 100 * ours)
    ours, theirs = quarterly_form(model, names, window.sample).standard_deviations()
    assert theirs == pytest.approx(100 * ours)
    assert "jobless" in solve_point(model, window, SimulationSettings(samples=2), {"z": 0.5})["moments"]["sd"]


def test_the_example_is_fitted_to_prices_and_yields(home):
    wanted = Inputs.of({"home": home}).settings.fits["inflation-and-rates"]
    fit = ls.fit(home / wanted.model, moments=wanted.moments, free=wanted.free, home=home, **WINDOW)
    rate = quarterly("TB3MS", home)["1960Q1":"2019Q4"]
    data = [inflation(home).mean(), rate.mean(), inflation(home).std(), rate.std()]
    np.testing.assert_allclose(fit.moments["data"], data)
    assert fit.root
    assert fit.estimates["pi_bar"] == pytest.approx(data[0], abs=0.03)
    assert fit.estimates["r_bar"] == pytest.approx(data[1] / 4 - data[0], abs=0.03)
    exact = fit.model.solve().sd
    assert [exact["inflation"], exact["interest_rate"]] == pytest.approx(data[2:], rel=0.15)


def test_the_smoother_needs_no_unemployment(home):
    text = (home / "new_keynesian.mod").read_text()
    (home / "prices.mod").write_text(text.replace("; unemployment = 0.06*exp(-0.08*x)", ""))
    found = ls.shocks(model=str(home / "prices.mod"), home=home, **WINDOW)
    assert (found.decomposed, found.unemployment_shares) == ("inflation", None)
    np.testing.assert_allclose(
        found.contributions.sum(axis=1), inflation(home) - inflation(home).mean(), atol=1e-8
    )
    assert "unemployment" not in repr(found.exhibits()).lower()
    model = ls.load_model(home / "monthly.mod", mapping={"prices": "exp(p)", "inflation": "g"}, home=home)
    assert ls.estimate(model=model, observed="inflation", home=home).unobserved == {"prices": None}


def test_a_published_moment_replaces_the_datas(home):
    def fit(moment):
        model = ls.load_model(home / "monthly.mod", mapping={"inflation": "g", "layoffs": "u"}, home=home)
        return ls.fit(model, moments=moment, free="s", home=home, starts=1)

    given = fit("sd:inflation=0.5")
    assert given.estimates["s"] == pytest.approx(0.5 / (19 / 9) ** 0.5, rel=0.015)
    assert given.published == ("sd:inflation",)
    assert "published-moments" in [getattr(each, "code", "") for each in given.warnings]
    without_data = fit("sd:layoffs=0.01")
    assert without_data.estimates["s"] == pytest.approx(0.5 * 3**0.5, rel=0.03)
    assert without_data.standard_errors["s"] > 0


def test_faults_are_named(home, tmp_path):
    with pytest.raises(ls.InputError, match=r"define \[variables.inflation\]"):
        ls.moments(home / "new_keynesian.mod", home=tmp_path)
    with pytest.raises(ls.InputError, match="nearest is 'unemployment'"):
        ls.load_model(home / "monthly.mod", mapping={"unemploymnet": "u"})
    with pytest.raises(ls.DataError, match="no logarithm"):
        ls.moments(variables=["SPREAD"], home=home)
    with pytest.raises(ls.InputError, match="only log deviations"):
        ls.moments("planner", variables=["rise"], samples=2, home=home)
    (tmp_path / "laborsearch.toml").write_text('[variables.ohio]\nseries = "OHUR"')
    assert any("OHUR" in text for text in ls.moments(home=tmp_path).warnings)
    with pytest.raises(ls.InputError, match="import FILE --as OHUR"):
        ls.moments(variables=["ohio"], home=tmp_path)


def test_a_changed_definition_changes_the_cache_keys(home):
    window = ls.moments(home=home).window
    defined = dict(window.sample.defined)
    defined["spread"] = defined["spread"].model_copy(update={"filter": False})
    changed = window.sample.with_variables(defined)
    assert fingerprint(changed) != fingerprint(window.sample)
    assert window.to_dict()["variables"]["spread"]["filter"] is True


def test_compare_sets_them_beside_the_data_even_for_a_model_with_none_of_ours(home):
    options = {"home": home, "samples": 200, **WINDOW}
    only = ls.load_model(home / "monthly.mod", mapping={"inflation": "g"}, home=home)
    result = ls.compare([only, "mp"], **options)
    found = result.to_dict()["variables"]
    assert {name: list(each) for name, each in found.items()} == {
        "rise": ["data", "mp"],
        "inflation": ["data", "monthly"],
    }
    assert found["inflation"]["data"]["sd"]["inflation"] == pytest.approx(inflation(home).std(), rel=0.003)
    # Five months of white noise, with weights of 1, 2, 3, 2 and 1 thirds.
    assert found["inflation"]["monthly"]["sd"]["inflation"] == pytest.approx(0.3 * 19**0.5 / 3, rel=0.015)
    assert (list(result.left_out), [score.name for score in result.scores]) == (["monthly"], ["mp"])
    assert ls.compare(only, **options).exhibits()[0].key == "model-variables"
