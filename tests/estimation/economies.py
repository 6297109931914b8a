"""Economies whose truth is known, as a survey with the noise of 2012-2019 would measure them."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from laborsearch.etl.panel.construction import REDESIGN_FACTOR, REDESIGN_MONTH, construct

LABOR_FORCE, UNEMPLOYMENT, VACANCIES = 158_000, 8_600 / 158_000, 5_500 / 158_000
# The share of the unemployed who leave within a month, and the hazard that gives it.
FINDING = 2_805 / 8_600
HAZARD = -np.log1p(-FINDING)
# The autocorrelation and the standard deviation of the log error in unemployment. Both give the monthly
# changes of 2012-2019.
USUAL, PERSISTENT = (0.5, 0.022), (0.75, 0.032)


def autoregression(shocks, coefficient, sd):
    """From standard normal shocks, stationary from its first value."""
    scaled = np.concatenate([shocks[:1], np.sqrt(1 - coefficient**2) * shocks[1:]])
    return sd * lfilter([1], [1, -coefficient], scaled)


def shares(answers):
    """How often each answer is given. One that never is has the share 0."""
    counts = Counter(answers)
    return defaultdict(float, {answer: count / counts.total() for answer, count in counts.items()})


def surveyed(random, unemployment, vacancies=VACANCIES, finding=FINDING, noise=USUAL):
    """The panels from 1959 on. `finding` is the share of a month's unemployed who have left by the next."""
    months = pd.period_range("1959-01", periods=len(unemployment), freq="M")
    stayed = unemployment * (1 - finding)
    short_term = unemployment - np.concatenate([stayed[:1], stayed[:-1]])
    own, other, openings = random.normal(size=(3, len(months)))
    short_term = short_term * np.exp(0.054 * (0.5 * own + np.sqrt(0.75) * other))
    rates = {
        "CLF16OV": np.ones(len(months)),
        "CE16OV": 1 - unemployment * np.exp(autoregression(own, *noise)),
        "UEMPLT5": short_term / np.where(months >= REDESIGN_MONTH, REDESIGN_FACTOR, 1),
        "JTSJOL": vacancies * np.exp(0.03 * openings),
    }
    dates = months.to_timestamp()
    return construct({name: pd.Series(LABOR_FORCE * rate, dates) for name, rate in rates.items()})
