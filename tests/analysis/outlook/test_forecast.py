import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR, AutoReg

from laborsearch.analysis.outlook.forecast import forecast_unemployment
from laborsearch.analysis.outlook.members import MEMBERS, error_quantiles, hindcast, predictors
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.analysis.outlook.stored import score_stored
from laborsearch.core.errors import InputError
from laborsearch.display.results import CANNOT_TELL


def at(panel, month):
    return forecast_unemployment(panel, pd.Period(month))


@pytest.fixture(scope="module")
def crisis(panel):
    return at(panel, "2008-09")


@pytest.mark.parametrize(
    ("origin", "percents"),
    [
        ("1990-07", [5.52, 5.60, 5.69, 5.79]),
        ("2008-09", [6.34, 6.55, 6.72, 6.77]),
        ("2026-07", [4.12, 4.08, 4.06, 4.08]),
    ],
)
def test_regression_against_a_separate_implementation(panel, origin, percents):
    means = at(panel, origin).forecast["mean"]
    assert (len(means), means.index[0]) == (18, pd.Period(origin) + 1)
    np.testing.assert_allclose(100 * means.iloc[[0, 2, 5, 11]], percents, atol=0.015)


def test_the_members_match_statsmodels(panel, crisis):
    data = predictors(panel.monthly).loc[:"2008-09"]

    def paths(name, months=None):
        member = MEMBERS[name]
        rows = data[list(member.variables)].dropna().to_numpy()[-(months or 10**6) - member.lags :]
        return VAR(rows).fit(member.lags).forecast(rows, 18)

    rate, flows = crisis.unemployment, []
    for finding, separation in np.exp(paths("flows", 180)[:, :2]):
        closed = 1 - np.exp(-finding - separation)
        flows.append(rate := closed * separation / (finding + separation) + (1 - closed) * rate)
    expected = {
        "flows": flows,
        "levels": np.exp(paths("levels")[:, 0]),
        "growth": crisis.unemployment * np.exp(paths("growth")[:, 0].cumsum()),
        "ar6": np.exp(AutoReg(data["unemployment"].to_numpy(), 6).fit().forecast(18)),
    }
    np.testing.assert_allclose(crisis.members, pd.DataFrame(expected), rtol=1e-6)
    np.testing.assert_allclose(crisis.forecast["mean"], crisis.members.mean(axis=1))


@pytest.mark.parametrize("month", ["2008-09", "2025-09", "2025-10", "2025-11"])
def test_through_uses_nothing_later(panel, rebuilt, month):
    random, last = np.random.default_rng(0), pd.Period(month)

    def disturbed(name, series):
        later = series.index > last.end_time
        return series.mask(later, series * random.uniform(0.99, 1.01, len(series)))

    others = rebuilt(disturbed), rebuilt(lambda name, series: series[: last.end_time])
    for analysis in (forecast_unemployment, describe_now):
        expected = analysis(panel, last).to_dict()
        assert [analysis(other, last).to_dict() for other in others] == [expected] * 2
    assert describe_now(others[0]).unemployment != describe_now(panel).unemployment


def test_the_past_forecasts_use_nothing_later_either(panel, crisis):
    np.testing.assert_allclose(
        hindcast(panel.monthly).mean.loc["2008-09"], crisis.forecast["mean"], rtol=1e-12
    )


def test_a_band_is_the_quantiles_of_the_errors_already_known():
    errors = pd.DataFrame(np.random.default_rng(1).normal(size=(200, 2)), columns=[1, 12])
    low, high = error_quantiles(errors, 70)
    assert [low.loc[150, 12], high.loc[150, 12]] == pytest.approx(np.quantile(errors[12][:139], [0.15, 0.85]))


def test_the_bands_nest_and_widen(crisis):
    ends = crisis.forecast[["low_90", "low_70", "mean", "high_70", "high_90"]].to_numpy()
    assert (np.diff(ends, axis=1) > 0).all()
    assert (np.diff(np.ptp(ends, axis=1)[[0, 2, 5, 11, 17]]) > 0).all()


def test_the_pandemic_moves_neither_a_later_forecast_nor_its_bands(panel, rebuilt):
    def milder(name, series):
        if name in ("CLAIMSX", "UEMPLT5", "CE16OV"):
            series["2020-04":"2020-09"] *= 0.99
        return series

    pd.testing.assert_frame_equal(at(rebuilt(milder), "2024-01").forecast, at(panel, "2024-01").forecast)


@pytest.mark.parametrize("month", ["2020-03", "2020-04", "2020-06", "2021-05"])
def test_a_forecast_from_the_pandemic_gives_way_to_one_sentence(panel, month):
    result = at(panel, month)
    (claim,) = result.claims()
    assert (claim.answer, claim.text) == (CANNOT_TELL, result.warnings[0])
    assert "unreliable" in claim.text
    assert (result.in_report().charts, result.headline()) == ((), {})
    assert result.forecast.notna().all(axis=None)


@pytest.mark.parametrize(("month", "origin"), [("2025-10", "2025-09"), ("2025-11", "2025-11")])
def test_a_missing_month_is_named_and_does_no_harm(panel, month, origin):
    result = at(panel, month)
    assert (result.origin, result.left_out) == (origin, ())
    assert "2025-10" in result.warnings[0]
    assert result.forecast["mean"].between(0.044, 0.05).all()


@pytest.mark.parametrize(
    ("lost", "kept", "named"),
    [
        ("CLAIMSX", slice(0), "initial claims"),
        ("GS10", slice(-3), "the yield spread"),
        ("PAYEMS", slice(-40, None), "payrolls"),
        ("UEMPLT5", slice(-1), "the member 'flows'"),
    ],
)
def test_an_absent_late_or_short_series_is_dropped_and_named(panel, rebuilt, lost, kept, named):
    result = forecast_unemployment(
        rebuilt(lambda name, series: series.iloc[kept] if name == lost else series)
    )
    assert result.left_out == (named,)
    assert named in result.warnings[0]
    np.testing.assert_allclose(result.forecast, forecast_unemployment(panel).forecast, rtol=0.1)


def test_too_little_history_is_explained(panel):
    early = at(panel, "1972-01")
    assert early.to_dict()["forecast"]["1972-02"]["band_70"] is None
    assert "too few past errors" in early.claims()[0].text
    with pytest.raises(InputError, match="needs 96 months"):
        at(panel, "1962-01")


def test_stored_forecasts_are_scored_from_their_json(panel, crisis):
    stored = json.loads(json.dumps(crisis.to_dict()))
    rerun = stored | {"unemployment": 0.5}
    result = score_stored(panel, [stored, rerun, at(panel, "2020-06").to_dict()])
    rows = result.to_frame().set_index("horizon")
    assert len(rows) == 18
    assert (rows["no_change"] == crisis.unemployment).all()
    assert rows.loc[12, "outcome"] == pytest.approx(0.098, abs=5e-4)
    assert rows.loc[12, ["in_band_70", "in_band_90"]].tolist() == [0, 0]
    assert "March 2010" in result.claims()[0].text
    assert result.claims()[0].answer == "outside its 90% band"
    year = next(row for row in result.exhibits()[0].rows if row[0] == 12)
    assert year[1:5] == pytest.approx((1, 9.76 - 6.78, 9.76 - 6.78, 9.76 - 6.14), abs=0.02)
    assert len(json.loads(json.dumps(result.to_dict(), allow_nan=False))["outcomes"]) == 18


def test_stored_forecasts_wait_for_a_real_outcome(panel):
    assert score_stored(panel, [forecast_unemployment(panel).to_dict()]) is None
    months = score_stored(panel, [at(panel, "2025-09").to_dict()]).outcomes["month"]
    assert months.iloc[0] == "2025-11"
