"""A series beside a reference that should move with it: the copy that it replaces, or its proxy. No I/O."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.periods import MONTHS_IN, period_name
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.outliers import PANDEMIC, Outlier

# A fault in the latest years alone would be lost in the whole history.
_RECENT_YEARS = 4
_FEWEST_CHANGES = 12
# Another lag must fit well, and better than none by this many standard errors of Fisher's z.
_LEAST_SHIFTED_CORRELATION, _LEAST_Z = 0.4, 4.0
# Of the changes in the ratio: the share of their variance that the calendar explains, and its F statistic.
_LEAST_SEASONAL_SHARE, _LEAST_F = 0.5, 5.0
# The pattern's size against the reference's own changes. Revised seasonal factors are well below it.
_LEAST_SEASONAL_SIZE = 0.7


@dataclass(frozen=True)
class _Pair:
    """Both series in consecutive periods, in logs unless they can cross zero. 2020's swings are NaN."""

    series_id: str
    months: NDArray[np.datetime64]
    ours: Array
    theirs: Array

    @property
    def per_year(self) -> int:
        return 12 // MONTHS_IN[CATALOG[self.series_id].frequency]

    @property
    def first_period(self) -> str:
        return period_name(self.months[0].item(), CATALOG[self.series_id].frequency)

    @property
    def recent(self) -> "_Pair":
        last = slice(-_RECENT_YEARS * self.per_year - 1, None)
        return _Pair(self.series_id, self.months[last], self.ours[last], self.theirs[last])


def mismatch(
    series_id: str,
    series: pd.Series,
    reference: pd.Series,
    called: str,
    *,
    least_correlation: float = 0.5,
    least_years: int = 10,
) -> Outlier | None:
    """Whether one of the panel's series is shifted in time, not seasonally adjusted, or another series.

    Args:
        reference: At the series' frequency, on any scale. `called` names it in the text.
        least_correlation: Of their changes over a year, once they share `least_years`.
    """
    pair = _paired(series_id, series, reference)
    if pair is None:
        return None
    for part in (pair, pair.recent):
        if found := _shifted(part, called) or _unadjusted(part, called):
            return found
    ours, theirs = (each[pair.per_year :] - each[: -pair.per_year] for each in (pair.ours, pair.theirs))
    correlation, count = _correlation(ours, theirs)
    if count >= least_years * pair.per_year and correlation < least_correlation:
        text = (
            f"seems to be another series: its yearly changes have a correlation of {correlation:.2f} with "
            f"those of {called}"
        )
        return Outlier(pair.first_period, text, "series-disagree")
    return None


def _paired(series_id: str, series: pd.Series, reference: pd.Series) -> _Pair | None:
    info = CATALOG[series_id]
    dates = [each.index.to_numpy().astype("datetime64[M]") for each in (series, reference)]
    shared = np.intersect1d(dates[0], dates[1])
    if len(shared) <= _FEWEST_CHANGES:
        return None
    step = np.timedelta64(MONTHS_IN[info.frequency], "M")
    months = np.arange(shared[0], shared[-1] + step, step)
    levels = np.full((2, len(months)), np.nan)
    for row, values, own in zip(levels, (series, reference), dates, strict=True):
        _, here, there = np.intersect1d(months, own, return_indices=True)
        row[here] = values.to_numpy()[there]
    levels[:, (months + step > PANDEMIC[0]) & (months <= PANDEMIC[1])] = np.nan
    return _Pair(series_id, months, *(levels if info.is_signed else np.log(levels)))


def _correlation(first: Array, second: Array) -> tuple[float, int]:
    """NaN if there are too few pairs, or either never varies."""
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < _FEWEST_CHANGES or min(np.ptp(first), np.ptp(second)) < 1e-9:
        return np.nan, len(first)
    return float(np.corrcoef(first, second)[0, 1]), len(first)


def _shifted(pair: _Pair, called: str) -> Outlier | None:
    ours, theirs = np.diff(pair.ours), np.diff(pair.theirs)
    unshifted, _ = _correlation(ours, theirs)
    if not unshifted < 0.98:
        return None
    fits = {}
    for lag in range(1, pair.per_year + 1):
        fits["late", lag] = _correlation(ours[lag:], theirs[:-lag])
        fits["early", lag] = _correlation(ours[:-lag], theirs[lag:])
    (direction, lag), (best, count) = max(fits.items(), key=lambda fit: np.nan_to_num(fit[1][0]))
    gain = np.diff(np.arctanh(np.clip([unshifted, best], -0.9999, 0.9999)))[0]
    if not (best > _LEAST_SHIFTED_CORRELATION and gain * np.sqrt(max(count - 3, 0) / 2) > _LEAST_Z):
        return None
    text = (
        f"seems to be dated {lag} {CATALOG[pair.series_id].frequency}{'s' * (lag > 1)} too {direction}: its "
        f"changes since {pair.first_period} have a correlation of {unshifted:.2f} with those of {called}, "
        f"and of {best:.2f} once they are moved"
    )
    return Outlier(pair.first_period, text, "dates-shifted")


def _unadjusted(pair: _Pair, called: str) -> Outlier | None:
    """The ratio is free of the noise that the two share, so a seasonal pattern stands out in it."""
    ours, theirs = np.diff(pair.ours), np.diff(pair.theirs)
    known = ~np.isnan(ours + theirs)
    seasons, ours, theirs = np.flatnonzero(known) % pair.per_year, ours[known], theirs[known]
    counts = np.bincount(seasons, minlength=pair.per_year)
    if counts.min() < 2:
        return None

    def pattern(changes: Array) -> float:
        """The variance of the means by month or quarter."""
        return float((np.bincount(seasons, changes) / counts)[seasons].var())

    explained, total = pattern(ours - theirs), (ours - theirs).var()
    freedom = (len(ours) - pair.per_year) / (pair.per_year - 1)
    if (
        explained > max(_LEAST_SEASONAL_SHARE * total, _LEAST_SEASONAL_SIZE**2 * theirs.var(), 1e-12)
        and explained * freedom > _LEAST_F * (total - explained)
        and pattern(ours) > pattern(theirs)
    ):
        text = (
            f"seems not to be seasonally adjusted: its ratio to {called} has followed the calendar since "
            f"{pair.first_period}"
        )
        return Outlier(pair.first_period, text, "not-seasonally-adjusted")
    return None
