"""How often each finding is made where it is false, and where it is true. `-s` prints the manual's rates."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from laborsearch.analysis.outlook.forecast import Forecast, forecast_unemployment
from laborsearch.analysis.outlook.members import COVERAGES, error_quantiles, hindcast, log_errors
from laborsearch.analysis.outlook.readings import Reading, indicators
from laborsearch.analysis.outlook.recession_rules import recession_rules
from laborsearch.analysis.outlook.release import Payrolls, describe_payrolls, lead_of, z_scores
from laborsearch.analysis.outlook.risks import condition, rise_frequency
from laborsearch.analysis.outlook.stored import score_stored
from laborsearch.analysis.outlook.views.now import recession_claim, slack_claim, unemployment_claim
from laborsearch.analysis.outlook.views.release import payroll_claim, unemployment_sentence
from laborsearch.display.results import CANNOT_TELL
from tests.estimation.economies import (
    PERSISTENT,
    UNEMPLOYMENT,
    USUAL,
    VACANCIES,
    autoregression,
    shares,
    surveyed,
)

MONTHS = 40_000
# From 1959 to 2018, which keeps clear of the pandemic.
HISTORY = 720


@pytest.fixture
def random():
    return np.random.default_rng(0)


def counted(answers):
    found = shares(answers)
    print({answer: round(share, 3) for answer, share in found.items()})
    return found


def reading(value, change=np.nan):
    return Reading(
        month="2019-01", value=value, changes={1: np.nan, 12: change}, percentile=0.5, since="1959-01"
    )


def yearly_answers(monthly):
    rate = monthly["unemployment"].to_numpy()
    return [
        unemployment_claim(reading(now, now - then)).answer
        for then, now in zip(rate, rate[12:], strict=False)
    ]


@pytest.mark.parametrize(("noise", "most"), [(USUAL, 0.06), (PERSISTENT, 0.2)])
def test_steady_unemployment_is_seldom_called_up_or_down(random, noise, most):
    monthly = surveyed(random, np.full(MONTHS, UNEMPLOYMENT), noise=noise).monthly
    assert 1 - counted(yearly_answers(monthly))[CANNOT_TELL] < most


def test_the_margin_follows_the_sampling_error_of_a_higher_rate(random):
    noise = (USUAL[0], USUAL[1] * np.sqrt(UNEMPLOYMENT / 0.09))
    said = counted(yearly_answers(surveyed(random, np.full(10_000, 0.09), noise=noise).monthly))
    assert 1 - said[CANNOT_TELL] == pytest.approx(0.05, abs=0.015)


def test_a_change_of_half_a_point_is_mostly_found(random):
    high = np.arange(12_000) // 12 % 2
    answers = yearly_answers(surveyed(random, UNEMPLOYMENT + 0.005 * (high - 0.5)).monthly)
    truth = np.where(high[12:], "up", "down")
    said = counted(
        np.where(answers == truth, "right", np.where(np.equal(answers, CANNOT_TELL), "no", "wrong"))
    )
    assert said["right"] > 0.75
    assert said["wrong"] == 0


@pytest.mark.parametrize(
    ("tightness", "noise", "truth", "least"),
    [
        (1, USUAL, "about balanced", 0.95),
        (1, PERSISTENT, "about balanced", 0.9),
        (0.8, USUAL, "slack", 0.95),
        (1.25, USUAL, "tight", 0.95),
    ],
)
def test_slack_is_told_from_balance(random, tightness, noise, truth, least):
    monthly = surveyed(random, np.full(10_000, UNEMPLOYMENT), tightness * UNEMPLOYMENT, noise=noise).monthly
    rows = indicators(monthly)[["tightness", "efficient_unemployment", "unemployment_gap"]].to_dict("records")
    said = counted(slack_claim({name: reading(x) for name, x in row.items()}).answer for row in rows)
    assert said[truth] > least


def recession_answers(monthly, months):
    rules = recession_rules(monthly)
    return counted(
        recession_claim(
            {name: replace(rule, values=rule.values[[month]]) for name, rule in rules.items()}
        ).answer
        for month in monthly.index[months]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "least"), [(USUAL, 0.99), (PERSISTENT, 0.9)])
def test_survey_noise_is_no_recession_signal(random, noise, least):
    monthly = surveyed(random, np.full(12_000, UNEMPLOYMENT), noise=noise).monthly
    said = recession_answers(monthly, slice(14, None, 4))
    assert said["signal"] < 0.005
    assert said["no signal"] > least


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fall", "month", "least", "most"), [(0.01, 3, 0, 0.5), (0.01, 6, 0.9, 1), (0, 6, 0, 0.05)]
)
def test_a_signal_needs_some_months_of_more_unemployment_and_fewer_vacancies(
    random, fall, month, least, most
):
    # After each 18 steady months, unemployment rises by two points in a year.
    depth = np.tile(np.r_[np.zeros(18), np.arange(1, 13) / 12], 400)
    monthly = surveyed(random, UNEMPLOYMENT + 0.02 * depth, VACANCIES - fall * depth).monthly
    assert least <= recession_answers(monthly, slice(17 + month, None, 30))["signal"] <= most


def forecasts(monthly, every):
    """From one pass over the history, the forecast of every few months that has bands and an outcome."""
    means, rate = hindcast(monthly).mean, monthly["unemployment"]
    errors, columns = log_errors(means, rate), {"mean": means}
    for coverage in COVERAGES:
        low, high = (means * np.exp(end) for end in error_quantiles(errors, coverage))
        columns |= {f"low_{coverage}": low, f"high_{coverage}": high}
    make = partial(Forecast, members=pd.DataFrame(), left_out=(), reliable=True, history=rate)
    for origin in columns["low_90"].dropna().index[:-12:every]:
        path = pd.DataFrame({name: each.loc[origin] for name, each in columns.items()})
        path.index = pd.period_range(origin + 1, periods=len(path))
        yield make(origin=str(origin), unemployment=rate[origin], forecast=path)


def test_the_placebo_s_forecasts_are_the_command_s(random):
    economy = surveyed(random, np.full(300, UNEMPLOYMENT))
    ours = next(forecasts(economy.monthly, 100))
    theirs = forecast_unemployment(economy, pd.Period(ours.origin))
    np.testing.assert_allclose(ours.forecast, theirs.forecast)


def test_a_forecast_change_within_sampling_error_is_no_finding(panel):
    result = forecast_unemployment(panel, pd.Period("1995-01"))

    def answer(change):
        ends = {"mean": 0, "low_70": -1e-3, "high_70": 1e-3, "low_90": -2e-3, "high_90": 2e-3}
        path = result.forecast.assign(**{name: 0.05 + change + end for name, end in ends.items()})
        return replace(result, unemployment=0.05, forecast=path).claims()[0].answer

    assert list(map(answer, (-0.005, -0.002, 0.002, 0.005))) == [
        "falling",
        CANNOT_TELL,
        CANNOT_TELL,
        "rising",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "drift"), [(USUAL, 0), (PERSISTENT, 0), (USUAL, 0.02)])
def test_no_rise_or_fall_is_forecast_where_none_can_be_foreseen(random, noise, drift):
    paths = UNEMPLOYMENT * np.exp(drift * random.normal(size=(20, HISTORY)).cumsum(axis=1))
    economies = (surveyed(random, path, noise=noise).monthly for path in paths)
    said = counted(each.claims()[0].answer for monthly in economies for each in forecasts(monthly, 4))
    assert said[CANNOT_TELL] > 0.95


@pytest.mark.slow
def test_a_return_to_the_mean_is_sometimes_foreseen_and_never_reversed(random):
    # The gap from the mean halves in about a year, so a large one is likely to shrink.
    verdicts, persistence = [], 0.95
    for _ in range(12):
        gap = autoregression(random.normal(size=HISTORY), persistence, 0.2)
        monthly = surveyed(random, UNEMPLOYMENT * np.exp(gap)).monthly
        expected = pd.Series((persistence**12 - 1) * gap, monthly.index)
        error_sd = 0.2 * np.sqrt(1 - persistence**24)
        for each in forecasts(monthly, 3):
            # The true 70% band lies to one side of today's rate.
            if abs(change := expected[each.origin]) > 1.04 * error_sd:
                right = "rising" if change > 0 else "falling"
                verdicts.append({right: "right", CANNOT_TELL: "no"}.get(each.claims()[0].answer, "wrong"))
    said = counted(verdicts)
    assert said["right"] > 0.05
    assert said["wrong"] < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("surprise", "least", "most"), [(0, 0.07, 0.14), (0.005, 0.9, 1)])
def test_a_stored_forecast_is_outside_its_band_once_in_ten_unless_surprised(random, surprise, least, most):
    answers = []
    for _ in range(10):
        economy = surveyed(random, np.full(HISTORY, UNEMPLOYMENT))
        later = economy.monthly[["unemployment", "filled"]].assign(
            unemployment=lambda frame: frame["unemployment"] + surprise
        )
        for each in forecasts(economy.monthly, 12):
            published = replace(economy, monthly=later.loc[: pd.Period(each.origin) + 1])
            answers.append(score_stored(published, [each.to_dict()]).claims()[0].answer)
    assert least <= counted(answers)["outside its 90% band"] <= most


# The standard errors behind BLS's 90% intervals, for a monthly change from 6% and for one in payrolls.
RATE_ERROR, PAYROLL_ERROR = 0.003 / norm.ppf(0.95), 122 / norm.ppf(0.95)


@pytest.mark.parametrize(("rate", "change", "share"), [(0.06, 0, 0.1), (0.04, 0, 0.1), (0.04, 0.004, 0.83)])
def test_a_months_change_in_unemployment_is_significant_one_time_in_ten_by_chance(
    random, rate, change, share
):
    changes = change + RATE_ERROR * np.sqrt(rate * (1 - rate) / 0.0564) * random.normal(size=2500)
    readings = (replace(reading(rate + each), changes={1: each}) for each in changes)
    said = counted("more than sampling error" in unemployment_sentence(each) for each in readings)
    assert said[True] == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize(("growth", "silent"), [(0, 0.9), (200, 0.15)])
def test_steady_payrolls_are_said_to_move_one_time_in_ten(random, growth, silent):
    changes = growth + PAYROLL_ERROR * random.normal(size=2500)
    said = counted(payroll_claim(Payrolls(month="2019-02", change=each)).answer for each in changes)
    assert said[CANNOT_TELL] == pytest.approx(silent, abs=0.02)


def leads(random, count, jump=0):
    """In months with nothing but noise, of the sizes that the scales assume, and a jump in unemployment."""
    months = pd.period_range("2019-02", periods=2, freq="M")
    for rate, claims, participation, revised, *jobs in random.normal(size=(count, 8)):
        history = {
            "unemployment": [0.06, 0.06 + jump + RATE_ERROR * rate],
            "claims": [3e5, 3e5 * np.exp(0.05 * claims)],
            "participation": [0.63, 0.63 + 0.0013 * participation],
        }
        payrolls = Payrolls(
            month="2019-03",
            change=150 + PAYROLL_ERROR * jobs[0],
            previous_mean=150 + PAYROLL_ERROR * np.mean(jobs[1:]),
            revisions=(0, 60 * revised),
            revised_months=("2019-01", "2019-02"),
        )
        yield lead_of(z_scores(pd.DataFrame(history, months), payrolls))


@pytest.mark.slow
def test_noise_gives_a_lead_in_a_tenth_of_months_and_favors_no_figure(random):
    said = counted(leads(random, 10_000))
    assert 0.08 < 1 - said.pop(None) < 0.11
    assert list(said.values()) == pytest.approx([0.019] * 5, abs=0.005)


def test_noise_seldom_leads_and_a_jump_in_unemployment_mostly_does(random):
    assert counted(leads(random, 300))[None] > 0.85
    assert counted(leads(random, 200, jump=0.006))["unemployment"] > 0.75


def test_no_revision_or_benchmark_is_reported_where_none_was_made(random):
    months = pd.period_range("2010-01", periods=60, freq="M")
    jobs, rate = (
        pd.Series(1.5e5 + random.normal(150, 75, 60).round().cumsum(), months),
        pd.Series(0.05, months),
    )
    for end in months[20:]:
        text = payroll_claim(describe_payrolls(jobs[:end], rate, None, jobs[: end - 1])).text
        assert "no revision" in text
        assert "benchmark" not in text
        # A benchmark moves the level, and is no revision of the last two changes.
        moved = describe_payrolls(jobs[:end] - 800, rate, None, jobs[: end - 1])
        assert (moved.revisions, moved.benchmark) == ((0, 0), -800)


@pytest.mark.parametrize("rise", [0, 0.01, -0.01])
def test_breakeven_is_the_growth_of_the_labor_force_whatever_unemployment_does(rise):
    months = pd.period_range("2010-01", periods=24, freq="M")
    rate = pd.Series(0.05 + rise * np.arange(24) / 12, months)
    jobs = (150_000 + 100 * np.arange(24)) * (1 - rate)
    assert describe_payrolls(jobs, rate, None, None).breakeven == pytest.approx(
        100 * (1 - rate.iloc[10]), abs=0.1
    )


@pytest.mark.parametrize(("momentum", "least", "most"), [(0, -0.06, 0.06), (0.9, 0.2, 1)])
def test_months_near_the_low_are_safer_only_if_unemployment_has_momentum(random, momentum, least, most):
    rate = autoregression(random.normal(size=40_000), momentum, 0.001).cumsum()
    months = pd.period_range("2100-01", periods=len(rate), freq="M")
    found = rise_frequency(pd.DataFrame({"unemployment": rate}, months))
    near, far = (found.similar, found.other) if found.near_low else (found.other, found.similar)
    print(near, far)
    assert least < far.half_point - near.half_point < most


@pytest.mark.parametrize("elasticity", [0, 0.5])
def test_a_condition_moves_the_forecast_only_if_it_goes_with_unemployment(random, elasticity):
    months = pd.period_range("2100-01", periods=12_000, freq="M")
    claims = pd.Series(3e5 * np.exp(autoregression(random.normal(size=len(months)), 0.97, 0.2)), months)
    own = autoregression(random.normal(size=len(months)), 0.5, 0.022)
    rate = 0.05 * np.exp(own) * (claims.rolling(3).mean() / 3e5) ** elasticity
    monthly = pd.DataFrame({"unemployment": rate, "claims": claims, "filled": False})
    low, high = (condition(monthly, rate * np.exp(-own), "claims", target) for target in (2e5, 4e5))
    assert high.mean / low.mean == pytest.approx(2**elasticity, rel=0.01)
    assert np.log(high.band_90[1] / high.band_90[0]) == pytest.approx(2 * 1.645 * 0.022, rel=0.05)
