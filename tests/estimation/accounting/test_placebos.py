"""How often each finding is stated in simulated economies where it is false, and where it is true."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from laborsearch.core.results import CANNOT_TELL
from laborsearch.core.samples import Sample
from laborsearch.estimation.accounting import findings
from laborsearch.estimation.accounting.last_year import Years
from laborsearch.etl.panel.monthly import separation_hazard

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
        claims.append(findings.last_year(year, years.margins(year, noises[start], (ELASTICITY, ELASTICITY))))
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
