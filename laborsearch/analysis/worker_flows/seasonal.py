"""Seasonal adjustment of monthly flows by STL, with the effect of a fifth week between two surveys."""

import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.periods import PANDEMIC_MONTHS, first_day
from laborsearch.timeseries.cps_records import month_label

LEAST_MONTHS = 36
_LONGEST_GAP, _ROUNDS = 12, 10


def reference_sunday(month: int) -> datetime.date:
    """The survey asks about the week of the 12th, or the week before where holidays would follow it."""
    twelfth = first_day(month).replace(day=12)
    sunday = twelfth - datetime.timedelta(days=(twelfth.weekday() + 1) % 7)
    is_moved = sunday.day >= {11: 11, 12: 8}.get(sunday.month, 13)
    return sunday - datetime.timedelta(weeks=is_moved)


def weeks_since_last_survey(month: int) -> int:
    return (reference_sunday(month) - reference_sunday(month - 1)).days // 7


def seasonally_adjusted(values: Array, months: NDArray[np.int64], present: NDArray[np.bool_]) -> Array:
    """Series as columns, over consecutive `months`. NaN where a series cannot be adjusted.

    A gap of over a year splits the months into stretches. In each, a series needs LEAST_MONTHS outside the
    pandemic, and a positive value in every month that is `present`.
    """
    adjusted, rows = np.full(values.shape, np.nan), np.flatnonzero(present)
    for stretch in np.split(rows, np.flatnonzero(np.diff(rows) > _LONGEST_GAP + 1) + 1) if rows.size else ():
        span = slice(stretch[0], stretch[-1] + 1)
        labels = np.array(list(map(month_label, months[span])))
        fitted = present[span] & ((labels < PANDEMIC_MONTHS[0]) | (labels > PANDEMIC_MONTHS[1]))
        times_seen = np.bincount(months[span][fitted] % 12, minlength=12)
        usable = (values[stretch] > 0).all(axis=0)
        if fitted.sum() >= LEAST_MONTHS and times_seen.min() >= 2 and usable.any():
            logs = np.log(np.where(present[span, None], values[span, usable], np.nan))
            adjusted[span, usable] = np.exp(logs - _log_factors(logs, months[span], fitted))
    return adjusted


def _log_factors(logs: Array, months: NDArray[np.int64], fitted: NDArray[np.bool_]) -> Array:
    weeks, calendar = np.array([weeks_since_last_survey(int(month)) for month in months]), months % 12
    extra = weeks - (np.bincount(calendar, weeks) / np.bincount(calendar))[calendar]
    seasonal_of, remainder_of = _stl(len(months))
    # STL's seasonal absorbs part of the effect. The slope that leaves none in the remainder allows for that.
    projection = (extra * fitted) @ remainder_of
    projection /= projection @ extra or 1
    times, factors = np.arange(len(months)), np.zeros(logs.shape)
    for _ in range(1 if fitted.all() else _ROUNDS):
        smooth = [np.interp(times, times[fitted], column[fitted]) for column in (logs - factors).T]
        filled = np.transpose(smooth) + factors
        week_effect = np.outer(extra, projection @ filled)
        seasonal = seasonal_of @ (filled - week_effect)
        factors = week_effect + seasonal - np.log(np.exp(seasonal).mean(axis=0))
    return factors


@lru_cache(2)
def _stl(length: int) -> tuple[Array, Array]:
    """Without robustness weights STL is linear, so two matrices give every series' seasonal and remainder."""
    from statsmodels.tsa.seasonal import STL

    fits = [STL(unit, period=12, seasonal=7, seasonal_deg=0).fit() for unit in np.eye(length)]
    return np.transpose([fit.seasonal for fit in fits]), np.transpose([fit.resid for fit in fits])
