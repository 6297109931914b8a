"""Whether new values continue a stored series, in its unit and on its base. No I/O."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN, first_day, month_number, period_name
from laborsearch.core.text import from_to
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.guards.outliers import REVISION_THRESHOLD, jumps, repeats, usual_change
from laborsearch.etl.records import StoredSeries

# Units differ by 100 or 1,000 times. Claims and temporary layoffs rose about tenfold in a month of 2020.
_UNIT_FACTOR = 30
_RECENT_PERIODS = 12
# For a series too short to have a usual change, as a share of its level.
_ASSUMED_CHANGE = 0.05
# A smaller common factor could be rounding, or a revision that later values carry along.
_LEAST_REBASING = 0.005
# Two values of a rounded series could match their neighbors by chance.
_FEWEST_SHIFTED = 3
_WHOLE = "Convert the values, or import the whole series without --append."


def appended(stored: StoredSeries, old: pd.Series, new: pd.Series) -> tuple[pd.Series, tuple[str, ...]]:
    """The stored values with the new ones in place, and warnings. Raises `InputError` if they do not fit."""
    old, new = old.dropna(), new.dropna()
    shared = new.index.intersection(old.index)
    changed = new.index[new != old.reindex(new.index)]
    if changed.empty:
        return check_series(stored.id, old), ()
    joined = new.combine_first(old)
    warnings = [
        *_check_dates(stored, old, new),
        *_check_unit(stored, joined, changed[changed > old.index[0]]),
        *(_check_overlap(stored, old, new[shared]) if len(shared) else ()),
        *_check_shift(stored, old, new),
    ]
    joined = check_series(stored.id, joined)
    if stored.id not in CATALOG:  # The panel warns of these in its own series.
        periods = {period_name(day, stored.frequency) for day in changed}
        found = [jump for jump in jumps(stored.id, joined) if jump.period in periods][:1]
        found += [run for run in repeats(stored.id, joined) if run not in repeats(stored.id, old)][:1]
        warnings += [
            Diagnostic(each.code, f"{stored.id} {each.text}. Check the value.", stored.id) for each in found
        ]
    return joined, tuple(warnings)


def _check_dates(stored: StoredSeries, old: pd.Series, new: pd.Series) -> Iterator[str]:
    """A mistyped year shows as a file that ends in the past, or as a gap of a year."""

    def name(month: int) -> str:
        return period_name(first_day(month), stored.frequency)

    length, last = MONTHS_IN[stored.frequency], month_number(old.index[-1])
    months = [month_number(day) for day in new.index]
    if months[-1] < last:
        raise InputError(
            f"It ends in {name(months[-1])}, and {stored.id} already runs to {name(last)}. Check the dates. "
            f"To correct earlier values, include the row for {name(last)}."
        )
    if new.index[0] < old.index[0] and old.index[0] not in new.index:
        raise InputError(
            f"It has a value for {name(months[0])}, before {stored.id} begins. Check the date. To add "
            f"earlier history, include the row for {stored.first_period}."
        )
    for earlier, later in pairwise([last, *(month for month in months if month > last)]):
        if (skipped := later - earlier - length) > 0:
            gap = from_to(name(earlier + length), name(later - length))
            text = f"The file goes on in {name(later)}, which leaves {stored.id} with no value for {gap}."
            if skipped >= 12:
                raise InputError(f"{text} Check the year, or add those periods.")
            yield Diagnostic("missing-periods", text, stored.id)


def _check_unit(stored: StoredSeries, joined: pd.Series, changed: pd.Index) -> Iterator[str]:
    """Hold each new value against the sizes of those before it."""
    sizes = joined.abs().where(joined != 0)
    recent = sizes.shift().rolling(_RECENT_PERIODS, min_periods=1)
    too_large, too_small = sizes > _UNIT_FACTOR * recent.max(), sizes < recent.min() / _UNIT_FACTOR
    for day in changed[(too_large | too_small)[changed]]:
        before = joined[joined.index < day]
        previous = period_name(before.index[-1], stored.frequency)
        text = (
            f"{joined[day]:,.10g} in {period_name(day, stored.frequency)} seems to be in another unit than "
            f"{stored.id}, which is {before.iloc[-1]:,.10g} in {previous}"
        )
        text += f" ({CATALOG[stored.id].unit})." if stored.id in CATALOG else "."
        # A series that reaches zero or below can come arbitrarily near it.
        if too_large[day] or joined.min() > 0:
            raise InputError(f"{text} {_WHOLE}")
        yield Diagnostic("unit-doubt", f"{text} Check the value.", stored.id)


def _check_shift(stored: StoredSeries, old: pd.Series, new: pd.Series) -> Iterator[str]:
    """Stored values that come back a period early or late, as when a column is pasted a row off."""
    if (new == old.reindex(new.index)).any():
        return
    for step, direction in ((1, "late"), (-1, "early")):
        moved = old.shift(step * MONTHS_IN[stored.frequency], freq="MS")
        shared = new.index.intersection(moved.index)
        if new[shared].nunique() >= _FEWEST_SHIFTED and (new[shared] == moved[shared]).all():
            yield Diagnostic(
                "dates-shifted",
                f"The file seems to be dated a {stored.frequency} too {direction}: {len(shared)} of its "
                f"values are those that {stored.id} had for the neighboring {stored.frequency}. Check the "
                "dates, and take it back with --undo if they are wrong.",
                stored.id,
            )


def _check_overlap(stored: StoredSeries, history: pd.Series, new: pd.Series) -> Iterator[str]:
    """Ordinary revisions pass. A shift of the whole overlap would put a false step where the file begins."""
    old, info = history[new.index], CATALOG.get(stored.id)
    usual, in_levels = usual_change(stored.id, history)
    if not np.isfinite(usual):
        usual = _ASSUMED_CHANGE * (history.abs().max() if in_levels else 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = np.log(new.to_numpy() / old.to_numpy())
    revisions = (new - old).to_numpy() if in_levels else np.nan_to_num(factors, nan=np.inf)
    has_a_base = info is not None and info.has_a_base
    is_shifted = abs(np.median(revisions)) > usual * (1 if has_a_base else REVISION_THRESHOLD)
    factors = factors[np.isfinite(factors)]
    is_rescaled = (
        (has_a_base or info is None or in_levels)
        and len(factors) >= max(3, len(new) / 2)
        and abs(np.median(factors)) > max(_LEAST_REBASING, 10 * np.ptp(factors))
    )

    def example(row: int) -> str:
        period = period_name(new.index[row], stored.frequency)
        return f"{period} is {new.iloc[row]:,.10g} in the file and {old.iloc[row]:,.10g} as stored"

    if is_shifted or is_rescaled:
        typical = int(np.argsort(np.abs(revisions))[len(new) // 2])
        undo = " If the stored value is the mistake, take it back with --undo." * bool(stored.appended_to)
        raise InputError(
            f"Where it overlaps {stored.id}, it shows another base or unit, or another series: "
            f"{example(typical)}. {_WHOLE}{undo}"
        )
    if history.index[0] < new.index[0] and abs(revisions[0]) > usual / 2:
        yield (
            Diagnostic(
                "large-revision",
                f"The file's first value is a large revision: {example(0)}. Earlier values stay as stored, "
                "so the change into that period mixes two vintages. A file that begins earlier avoids that.",
                stored.id,
            )
        )
