"""The figures on the bundled data are from a separate implementation."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import laborsearch
from laborsearch.analysis.outlook.forecast import forecast_unemployment
from laborsearch.analysis.outlook.members import hindcast
from laborsearch.analysis.outlook.risks import growth_rates
from laborsearch.analysis.outlook.views.forecasts import CONDITIONAL_ERRORS
from laborsearch.api.outlook import _condition
from laborsearch.cli.app import app
from laborsearch.core.errors import InputError


def test_the_historical_frequency_of_a_rise(panel):
    result = forecast_unemployment(panel)
    found = result.rise_frequency
    assert tuple(vars(found.overall).values()) == pytest.approx((770, 0.214, 0.152), abs=5e-4)
    assert found.near_low
    assert found.similar.half_point == pytest.approx(0.09, abs=0.005)
    assert found.other.half_point > 0.4
    assert "historical frequencies" in result.section().blocks[-1]
    assert not forecast_unemployment(panel, pd.Period("2008-06")).rise_frequency.near_low


@pytest.mark.parametrize(
    ("given", "expected"), [("claims=300,000", (5.06, 4.50, 5.93)), ("vacancies=4%", (4.37, 3.95, 4.91))]
)
def test_a_conditional_forecast(workspace, given, expected):
    done = CliRunner().invoke(app, ["forecast", "--given", given, "--home", str(workspace.home), "--json"])
    result = json.loads(done.stdout)
    found = result["conditional"]
    assert 100 * np.r_[found["mean"], found["band_90"]] == pytest.approx(expected, abs=0.005)
    assert result["warnings"] == []


@pytest.mark.parametrize("given", ["claims", "vacancies"])
def test_the_errors_that_are_quoted_are_those_of_the_method_out_of_sample(panel, given):
    rate = 100 * panel.monthly["unemployment"]
    rows, errors = growth_rates(panel.monthly, hindcast(panel.monthly).mean[12], given), {}
    for origin, (outcome, forecast, growth) in rows.loc["2000":"2023"].iterrows():
        known = rows.loc[: origin - 12].to_numpy()
        slopes = np.linalg.lstsq(np.c_[np.ones(len(known)), known[:, 1:]], known[:, 0])[0]
        errors[origin] = rate[origin] * (np.exp(outcome) - np.exp([slopes @ [1, forecast, growth], forecast]))
    squares = pd.DataFrame(errors).T ** 2
    found = np.sqrt([squares.loc[:"2018"].mean(), squares.loc["2022":].mean()]).T
    np.testing.assert_allclose(found, [CONDITIONAL_ERRORS[given], CONDITIONAL_ERRORS[None]], atol=0.006)


def test_a_condition_beyond_experience_is_flagged_and_one_without_data_refused(panel, rebuilt):
    (warning,) = forecast_unemployment(panel, given=("claims", 600_000)).diagnostics
    assert warning.code == "outside-fitted-range"
    short = rebuilt(lambda name, series: series[:"2026-03"] if name == "JTSJOL" else series)
    with pytest.raises(InputError, match="three months to 2026-06"):
        forecast_unemployment(short, given=("vacancies", 0.04))
    assert "does without vacancies" in forecast_unemployment(short).claims()[0].text
    with pytest.raises(InputError, match="60 earlier origins"):
        forecast_unemployment(panel, pd.Period("1973-01"), ("claims", 300_000))


def test_a_condition_is_read_in_the_units_that_people_write():
    for given in ("claims=300000", "Claims = 300k", "claims=300", "claims=3e5", {"claims": 300_000.0}):
        assert _condition(given) == ("claims", 300_000)
    for given in ("vacancies=4", "vacancies=4%", "vacancies=.04", {"vacancies": 0.04}):
        assert _condition(given) == ("vacancies", 0.04)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"given": "payrolls=100"}, "Unknown condition"),
        ({"given": "claims=-5"}, "one condition"),
        ({"given": {"claims": 3e5, "vacancies": 0.04}}, "one condition"),
        ({"given": "claims=10%"}, "not a number of initial claims"),
        ({"given": "vacancies=7000"}, "not a vacancy rate"),
        ({"given": "claims=300000", "record": True}, "cannot go with --record"),
        ({"outcomes": "first", "record": True}, "add --vintages"),
        ({"outcomes": "last", "record": True}, "Unknown kind of outcome"),
        ({"vintages": "folder", "as_of": "2019-06-30"}, "give one"),
    ],
)
def test_bad_options_are_refused(workspace, options, cause):
    with pytest.raises(InputError, match=cause):
        laborsearch.forecast(**options, home=workspace.home)
