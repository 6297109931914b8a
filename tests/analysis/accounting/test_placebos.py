"""How often each finding is stated in simulated economies where it is false, and where it is true."""

import math
import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from laborsearch import SolverError
from laborsearch.analysis.accounting import views
from laborsearch.analysis.accounting.cycles import CHANNELS, VARIABLES, Cycles
from laborsearch.analysis.accounting.last_year import Years
from laborsearch.analysis.accounting.shares import Draws, JobCreation
from laborsearch.core.samples import Sample
from laborsearch.display.results import CANNOT_TELL
from laborsearch.etl.panel.construction import separation_hazard
from laborsearch.timeseries.filters import hp_trend

ELASTICITY = 0.4432
UNMASKED = Sample(mask=())


def survey(months, *, persistence=0.5, sd=0.022, moved=None):
    """A still economy of 158 million workers, measured with noise like that of 2012 to 2019.

    `moved` names a cause that truly raises unemployment by about a point, in month 12 of each 48 to month 24.
    """
    pulse = {moved: 0.18 * (np.arange(months) % 48 // 12 == 1)}
    tightness = 5500 / 8600 * np.exp(-pulse.get("tightness", 0) / ELASTICITY + np.zeros(months))
    normal = -np.log(1 - 2805 / 8600)
    finding = normal * (tightness * 8600 / 5500) ** ELASTICITY * np.exp(-pulse.get("matching_efficiency", 0))
    losing = normal * 8600 / (158_000 - 8600) * np.exp(pulse.get("separation", 0) + np.zeros(months))
    unemployed = 158_000 * unemployment_rate(finding, losing)
    short_term = unemployed - np.roll(unemployed * np.exp(-finding), 1)

    first, second, third = np.random.default_rng(0).standard_normal((3, months))
    vacancies = tightness * unemployed * np.exp(0.03 * third)
    unemployed *= np.exp(lfilter([sd * np.sqrt(1 - persistence**2)], [1, -persistence], first))
    short_term *= np.exp(0.054 * (0.5 * first + np.sqrt(0.75) * second))
    panel = pd.DataFrame(
        {
            "unemployment": unemployed / 158_000,
            "tightness": vacancies / unemployed,
            "job_finding_hazard": -np.log(np.roll(unemployed - short_term, -1) / unemployed),
        },
        pd.period_range("1900-01", periods=months, freq="M"),
    )
    panel["separation_hazard"] = separation_hazard(panel["unemployment"], panel["job_finding_hazard"])
    return panel


def unemployment_rate(finding, losing):
    """By the exact law of motion, from the first month's steady state."""
    balance, kept = losing / (finding + losing), np.exp(-finding - losing)
    rate = balance.copy()
    for month in range(1, len(rate)):
        rate[month] = balance[month - 1] + (rate[month - 1] - balance[month - 1]) * kept[month - 1]
    return rate


def yearly_findings(panel, months, calm=None):
    """Every eight years, the noise is estimated anew from the eight before, in `calm` if that is given."""
    years = Years(panel, UNMASKED, ELASTICITY)
    quiet = years if calm is None else Years(calm, UNMASKED, ELASTICITY)
    noises, claims = {}, []
    for month in months:
        start = month - month.ordinal % 96
        if start not in noises:
            noises[start] = quiet.noise(start - 1)
        year = years.ending(month)
        claims.append(views.last_year(year, years.margins(year, noises[start], (ELASTICITY, ELASTICITY))))
    return claims


def false_rates(panel):
    claims = yearly_findings(panel, panel.index[240:-1])
    named = np.mean([claim.answer != CANNOT_TELL for claim in claims])
    return named, np.mean([bool(re.search("rose|fell", claim.text)) for claim in claims])


def test_survey_noise_is_seldom_a_finding():
    assert max(false_rates(survey(1500))) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "named", "direction"),
    [({}, 0.055, 0.048), ({"persistence": 0.75, "sd": 0.032}, 0.11, 0.14)],
)
def test_how_often_survey_noise_is_a_finding(noise, named, direction):
    rates = false_rates(survey(40_000, **noise))
    assert rates == pytest.approx((named, direction), abs=0.013)


@pytest.mark.parametrize("months", [960, pytest.param(9840, marks=pytest.mark.slow)])
@pytest.mark.parametrize("cause", ["tightness", "matching_efficiency", "separation"])
def test_a_true_rise_of_a_point_is_put_down_to_its_cause(cause, months):
    panel = survey(months, moved=cause)
    claims = yearly_findings(panel, panel.index[240 + 23 :: 48], calm=survey(months))
    right = np.mean([claim.answer == cause and "rose" in claim.text for claim in claims])
    assert right > 0.9


FINDING, SEPARATION, MONTHS = 0.528, 0.0312, 810
# The standard deviations of persistent shocks to `CHANNELS`.
DRIVERS = {
    "vacancies": (0.2, 0.03, 0.03),
    "separation": (0.08, 0.03, 0.11),
    "matching_efficiency": (0.08, 0.11, 0.03),
    "vacancies and matching": (0.16, 0.11, 0.03),
}


def persistent(random, sd):
    return lfilter([sd * np.sqrt(1 - 0.97**2)], [1, -0.97], random.standard_normal(MONTHS + 200))[200:]


def as_cycles(tightness, efficiency, separation, productivity, error=0.0):
    """`error` is in the measure of job finding, and has no effect on unemployment."""
    finding, losing = FINDING * np.exp(efficiency + ELASTICITY * tightness), SEPARATION * np.exp(separation)
    columns = (
        unemployment_rate(finding, losing),
        finding * np.exp(error),
        np.exp(tightness),
        losing,
        np.exp(productivity),
    )
    months = pd.period_range("1950-01", periods=MONTHS, freq="M")
    return Cycles.of(pd.DataFrame(np.transpose(columns), months, VARIABLES), UNMASKED)


def productivity_alone(seed):
    """The DMP model in its steady states, with a small surplus and separations that rise in slumps."""
    productivity = persistent(np.random.default_rng(seed), 0.02)
    separation, power, turnover = -3.6 * productivity, 1 - ELASTICITY, 0.004 + SEPARATION
    pull = (turnover + power * FINDING) / (1 - 0.9625) * productivity - SEPARATION * separation
    return as_cycles(pull / (power * (turnover + FINDING)), 0.0, separation, productivity)


def tightness_under(vacancies, efficiency, separation):
    """Log tightness and log unemployment, less their steady states, when vacancies are exogenous."""
    steady, logs = SEPARATION / (SEPARATION + FINDING), np.zeros(MONTHS)
    for month in range(MONTHS - 1):
        finding = FINDING * math.exp(efficiency[month] + ELASTICITY * (vacancies[month] - logs[month]))
        losing = SEPARATION * math.exp(separation[month])
        balance = losing / (losing + finding) / steady
        logs[month + 1] = math.log(balance + (math.exp(logs[month]) - balance) * math.exp(-finding - losing))
    return vacancies - logs, logs


def driven_by(driver, seed):
    """The cycles, and the true shares: those of unemployment simulated with one shock at a time."""
    random = np.random.default_rng(seed)
    shocks = np.array([persistent(random, sd) for sd in DRIVERS[driver]])
    shocks[1] += random.normal(0, 0.04, MONTHS)
    cycles = as_cycles(tightness_under(*shocks)[0], *shocks[1:], persistent(random, 0.02))
    alone = np.array([tightness_under(*shocks * only[:, None])[1] for only in np.eye(3)])
    quarterly = (alone - hp_trend(alone, 8.1e6)).reshape(3, -1, 3).mean(axis=2)
    covariance = np.cov(cycles.quarterly[:, 0], quarterly)
    return cycles, dict(zip(CHANNELS, covariance[0, 1:] / covariance[0, 0], strict=True))


def accounted(cycles, estimator="ols"):
    return Draws.of(cycles, cycles.counted, estimator, 0, draws=300).shares(JobCreation())


def test_shares_given_vacancies_are_those_of_one_shock_at_a_time():
    cycles, truth = driven_by("vacancies and matching", 0)
    contributions = cycles.given_vacancies(np.array([ELASTICITY]))[:, 0]
    covariance = np.cov(cycles.quarterly[:, 0], contributions.T)
    assert covariance[0, 1:] / covariance[0, 0] == pytest.approx(list(truth.values()), abs=0.02)


@pytest.mark.parametrize("samples", [2, pytest.param(200, marks=pytest.mark.slow)])
def test_no_sentence_denies_productivity_where_it_is_the_only_shock(samples):
    wedges = []
    for seed in range(samples):
        cycles = productivity_alone(seed)
        draws = Draws.of(cycles, cycles.counted, "ols", 0, draws=100)
        benefits = {each: draws.shares(JobCreation(benefit=each)) for each in (0.4, 0.71, 0.955)}
        found = benefits[0.71]
        wedges.append(list(found.shares.values()))
        assert not re.search("productivity|wedge|shock", views.long_run(found, cycles.window).text)
        assert "no evidence of a missing shock" in views.by_shock(found, {"ols": found}, 0.71).text
        assert views.productivity(benefits, {}, 0.71).answer == "over half"
        assert found.shares_given_vacancies["matching_efficiency"] == pytest.approx(0, abs=1e-6)
    # A regression test of the manual's figures.
    assert np.mean(wedges, axis=0) == pytest.approx([0.10, 0, 0.23, 0.67], abs=0.02)


def long_run_rates(driver, samples):
    """How often the long-run sentence gives shares, and its interval misses; and what the others answer."""
    count = Counter()
    for seed in range(samples):
        cycles, truth = driven_by(driver, seed)
        try:
            estimators = {"ols": (found := accounted(cycles))}
        except SolverError:
            continue
        with suppress(SolverError):
            estimators["gmm"] = accounted(cycles, "gmm")
        claim, (low, high) = views.long_run(found, cycles.window), found.bands_given_vacancies["vacancies"]
        stated = "can't tell" not in claim.text
        assert claim.answer in (max(truth, key=truth.get), CANNOT_TELL)
        count["stated"] += stated
        count["missed"] += stated and not low <= truth["vacancies"] <= high
        count["amplifies"] += views.matching(estimators).answer == "amplifies"
        count["wedge"] += views.by_shock(found, estimators, 0.71).answer == "job_creation"
    return [count[key] / samples for key in ("stated", "missed", "amplifies", "wedge")]


@pytest.mark.parametrize(("driver", "stated"), [("separation", 1), ("matching_efficiency", 0)])
def test_the_long_run_sentence_gives_shares_only_where_least_squares_is_sound(driver, stated):
    assert long_run_rates(driver, 2)[:2] == [stated, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("driver", "rates"),
    [
        ("vacancies", (0.975, 0.075, 0.015, 0.23)),
        ("separation", (1, 0, 0.04, 0)),
        ("matching_efficiency", (0, 0, 0.7, 0.105)),
        ("vacancies and matching", (0, 0, 0.3, 0.12)),
    ],
)
def test_how_often_the_long_run_findings_are_false(driver, rates):
    """No sentence names the wrong leader. The rates are a regression test of the manual's table."""
    assert long_run_rates(driver, 200) == pytest.approx(rates, abs=0.02)


@pytest.mark.slow
def test_error_in_measured_job_finding_is_seldom_taken_for_matching_efficiency():
    said = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        vacancies, separation = persistent(random, 0.2), persistent(random, 0.06)
        tightness, _ = tightness_under(vacancies, np.zeros(MONTHS), separation)
        error = random.normal(0, 0.04, MONTHS)
        cycles = as_cycles(tightness, 0.0, separation, persistent(random, 0.02), error)
        estimators = {"ols": accounted(cycles)}
        with suppress(SolverError):
            estimators["gmm"] = accounted(cycles, "gmm")
        said.append(views.matching(estimators).answer != CANNOT_TELL)
    assert np.mean(said) <= 0.05
