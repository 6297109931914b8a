"""Beside the forecast: how often unemployment has risen, and where it went along with another variable."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.members import FIRST_ORIGIN, LEAST_ERRORS, touches_pandemic
from laborsearch.analysis.outlook.readings import surveyed_unemployment
from laborsearch.core.errors import InputError

_YEAR = 12
_NEAR_LOW = 0.002
# The months by which each variable that can be given trails the household survey.
GIVEN = {"claims": 0, "vacancies": 1}


@dataclass(frozen=True, kw_only=True)
class Frequency:
    """Of `months` origins, the shares from which the three-month mean rose so far within a year."""

    months: int
    half_point: float
    one_point: float


@dataclass(frozen=True, kw_only=True)
class RiseFrequency:
    """Historical frequencies, which are no model's probabilities.

    Attributes:
        near_low: Whether the three-month mean is now within 0.2 points of its low since a year ago.
        similar: Over the months that were as this one is in that respect, and `other` over the rest.
    """

    near_low: bool
    overall: Frequency
    similar: Frequency
    other: Frequency


@dataclass(frozen=True, kw_only=True)
class Conditional:
    """Unemployment a year ahead, if the three-month mean of `given` goes from `latest` to `target`.

    Attributes:
        coefficients: Of log growth in unemployment on a constant, its forecast, and that of `given`.
        fitted_range: The lowest and highest targets whose growth the `origins` have seen.
    """

    given: str
    target: float
    latest: float
    month: str
    mean: float
    band_90: tuple[float, float]
    coefficients: tuple[float, ...]
    origins: int
    fitted_range: tuple[float, float]


def rise_frequency(monthly: pd.DataFrame) -> RiseFrequency | None:
    """Over the origins whose next year is known, and clear of the pandemic. None if there are too few."""
    mean = monthly["unemployment"].rolling(3).mean()
    rise = mean.rolling(_YEAR).max().shift(-_YEAR) - mean
    above_low = mean - mean.rolling(_YEAR + 1).min()
    known = rise.notna() & ~touches_pandemic(monthly.index, _YEAR)
    if known.sum() < LEAST_ERRORS or math.isnan(above_low.iloc[-1]):
        return None
    near, far = above_low <= _NEAR_LOW, above_low > _NEAR_LOW
    similar, other = (near, far) if near.iloc[-1] else (far, near)

    def among(rises: pd.Series) -> Frequency:
        half, one = (float((rises >= size).mean()) for size in (0.005, 0.01))
        return Frequency(months=len(rises), half_point=half, one_point=one)

    return RiseFrequency(
        near_low=bool(near.iloc[-1]),
        overall=among(rise[known]),
        similar=among(rise[known & similar]),
        other=among(rise[known & other]),
    )


def growth_rates(monthly: pd.DataFrame, year_ahead: pd.Series, given: str) -> pd.DataFrame:
    """By origin, log growth over the next year: the `outcome`, its `forecast`, and that of `given`."""
    rate, mean = surveyed_unemployment(monthly), _known_mean(monthly, given)
    ratios = {
        "outcome": rate.shift(-_YEAR) / rate,
        "forecast": year_ahead / rate,
        "given": mean.shift(-_YEAR) / mean,
    }
    rows = pd.DataFrame(ratios).apply(np.log).loc[FIRST_ORIGIN:].dropna()
    return rows.loc[~touches_pandemic(rows.index, _YEAR)]


def condition(monthly: pd.DataFrame, year_ahead: pd.Series, given: str, target: float) -> Conditional:
    """`year_ahead` has the forecast from each origin."""
    origin, rate = monthly.index[-1], float(monthly["unemployment"].iloc[-1])
    if given not in monthly or math.isnan(latest := float(_known_mean(monthly, given).iloc[-1])):
        raise InputError(
            f"A forecast given {given} needs their level in the three months to {origin - GIVEN[given]}, "
            "which these data lack."
        )
    rows = growth_rates(monthly, year_ahead, given)
    if len(rows) < LEAST_ERRORS:
        raise InputError(
            f"A forecast given {given} needs {LEAST_ERRORS} earlier origins since {FIRST_ORIGIN.year} whose "
            f"outcomes are known, and these data have {len(rows)}."
        )
    design = np.column_stack([np.ones(len(rows)), rows[["forecast", "given"]]])
    coefficients = np.linalg.lstsq(design, rows["outcome"].to_numpy())[0]
    mean = rate * math.exp(
        coefficients @ [1, math.log(year_ahead.iloc[-1] / rate), math.log(target / latest)]
    )
    low, high = mean * np.exp(np.quantile(rows["outcome"] - design @ coefficients, [0.05, 0.95]))
    if high >= 1:
        raise InputError(f"{given} = {target:g} is too far from anything in the data to give a rate.")
    return Conditional(
        given=given,
        target=target,
        latest=latest,
        month=str(origin + _YEAR),
        mean=mean,
        band_90=(float(low), float(high)),
        coefficients=tuple(coefficients.tolist()),
        origins=len(rows),
        fitted_range=(latest * math.exp(rows["given"].min()), latest * math.exp(rows["given"].max())),
    )


def _known_mean(monthly: pd.DataFrame, given: str) -> pd.Series:
    return monthly[given].shift(GIVEN[given]).rolling(3).mean()
