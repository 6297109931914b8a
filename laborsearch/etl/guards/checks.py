"""The one check that every series passes before it is stored, downloaded or imported.

A series is a float `pd.Series` on a `DatetimeIndex` of the first days of its periods.
"""

import datetime

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN, Frequency, period_name
from laborsearch.etl.catalog import CATALOG, SeriesInfo, checked_id
from laborsearch.etl.weeks import whole_month_means

# No clock that runs behind may refuse the bundled snapshot.
_SNAPSHOT_DAY = datetime.date(2026, 8, 31)
_SCALE_HINTS = {
    100.0: "They look like fractions: multiply by 100.",
    1e3: "They look 1,000 times too small.",
    1e-3: "They look 1,000 times too large.",
}


def check_series(series_id: str, series: pd.Series) -> pd.Series:
    """Check dates, frequency and units, and return the series in its stored form.

    That form runs from the first value to the last, oldest first, with one row a period and NaN in gaps.
    An id outside the catalog may be monthly, quarterly or yearly, in any unit, and its weeks or days become
    monthly means. Raises `InputError`.
    """
    series_id = checked_id(series_id)
    info = CATALOG.get(series_id)
    values = _dated_values(series_id, series, weekly=info.weekly if info else _is_weekly_or_daily(series))
    frequency = frequency_of(series_id, values)
    if info is not None:
        _check_not_future(info, values)
        _check_frequency(info, values)
        _check_units(info, values)
    months = values.index.to_numpy().astype("datetime64[M]")
    step = np.timedelta64(MONTHS_IN[frequency], "M")
    grid = np.arange(months[0], months[-1] + step, step).astype("datetime64[us]")
    stored = values.reindex(pd.DatetimeIndex(grid, name="date")).rename(series_id)
    if series_id == "TFP" and stored.isna().any():
        gap = period_name(stored.index[stored.isna()][0], frequency)
        raise InputError(f"TFP has no value in {gap}, and growth rates cannot be cumulated across a gap.")
    return stored


def frequency_of(series_id: str, series: pd.Series) -> Frequency:
    """The catalog's frequency or, for other series, the longest period that all the dates start."""
    if series_id in CATALOG:
        return CATALOG[series_id].frequency
    months = pd.DatetimeIndex(series.index).month
    if (months == 1).all():
        return "year"
    return "quarter" if (months % 3 == 1).all() else "month"


def _is_weekly_or_daily(series: pd.Series) -> bool:
    """Fortnightly counts too."""
    if not isinstance(series.index, pd.DatetimeIndex) or len(series) < 3:
        return False
    return bool(pd.Series(series.index.sort_values()).diff().median() <= pd.Timedelta(days=16))


def _dated_values(series_id: str, series: pd.Series, *, weekly: bool) -> pd.Series:
    if series.isna().all():
        raise InputError(f"{series_id} has no values.")
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise InputError(f"{series_id} must have a date for every value.")
    dates = series.index.tz_localize(None).as_unit("us")
    try:
        # Adding zero turns -0.0 into 0.0, so that equal series have equal checksums.
        values = pd.Series(series.to_numpy(dtype=float, na_value=np.nan) + 0.0, index=dates).dropna()
    except (TypeError, ValueError):
        raise InputError(f"{series_id} has values that are not numbers.") from None
    values = values.sort_index()
    if weekly and values.index.is_unique and (pd.DatetimeIndex(values.index).day != 1).any():
        values = whole_month_means(values)
        if values.empty:
            raise InputError(f"{series_id} does not cover one whole month.")
    dates = pd.DatetimeIndex(values.index)
    faults = {
        "has more than one value for {}": dates.duplicated(),
        "has an infinite value on {}": np.isinf(values.to_numpy()),
        "must be dated by the first day of each period, but has {}": (
            (dates.day != 1) | (dates != dates.normalize())
        ),
        "has the date {}, outside the years 1800 to 2199": (dates.year < 1800) | (dates.year > 2199),
    }
    for fault, found in faults.items():
        if found.any():
            raise InputError(f"{series_id} {fault.format(dates[found][0].date())}.")
    return values


def _check_not_future(info: SeriesInfo, values: pd.Series) -> None:
    # The day of grace is for a source whose time zone is ahead.
    latest = max(datetime.date.today(), _SNAPSHOT_DAY) + datetime.timedelta(days=1)
    if len(future := values.index[values.index > pd.Timestamp(latest)]):
        raise InputError(
            f"{info.id} has a value for {period_name(future[0], info.frequency)}, which is in the future."
        )


def _check_frequency(info: SeriesInfo, values: pd.Series) -> None:
    dates = pd.DatetimeIndex(values.index)
    months = MONTHS_IN[info.frequency]
    steps = np.diff(dates.year * 12 + dates.month)
    if steps.size and (usual := int(np.quantile(steps, 0.5, method="lower"))) != months:
        found = {length: f"{name}ly" for name, length in MONTHS_IN.items()}.get(
            usual, f"{usual} months apart"
        )
        raise InputError(f"{info.id} must be {info.frequency}ly, but these dates are {found}.")
    if (inside := (dates.month - 1) % months != 0).any():
        raise InputError(
            f"{info.id} must be {info.frequency}ly, but {dates[inside][0].date()} does not start a "
            f"{info.frequency}."
        )


def _check_units(info: SeriesInfo, values: pd.Series) -> None:
    if _plausible(info, values):
        return
    low, high = info.plausible
    outside = values[~values.between(low, high)]
    if outside.empty:
        found = f"no value is larger than {values.abs().max():,.6g}"
    else:
        found = f"it is {outside.iloc[0]:,.10g} in {period_name(outside.index[0], info.frequency)}"
    if np.isinf(high):
        raise InputError(f"{info.id} must be positive, but {found}.")
    scales = [100.0] if info.unit.startswith("percent") else [1e3, 1e-3]
    hints = [_SCALE_HINTS[scale] for scale in scales if _plausible(info, values * scale)]
    if info.unit.startswith(("thousands", "persons")) and values.max() < 100:
        hints = [f"They look like a rate in percent, or like millions: import the level, in {info.unit}."]
    raise InputError(
        f"{info.id} has the wrong units or a wrong value: it must be in {info.unit}, between {low:,g} and "
        f"{high:,g}, but {found}. {' '.join(hints)}".strip()
    )


def _plausible(info: SeriesInfo, values: pd.Series) -> bool:
    return bool(values.between(*info.plausible).all() and values.abs().max() >= info.least_peak)
