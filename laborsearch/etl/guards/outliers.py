"""Jumps, revisions and runs of equal values far outside a series' own history. No I/O.

The outlier thresholds are multiples of the 95th percentile of a series' absolute changes. Outside 2020, the
largest real moves since 1948 are 3.9 times it (the help-wanted index in 1960-01) and 3.3 times (the
unemployment rate in 1953-12).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.periods import MONTHS_IN, PANDEMIC_MONTHS, period_name
from laborsearch.etl.catalog import CATALOG, SeriesInfo
from laborsearch.etl.guards.checks import frequency_of

JUMP_THRESHOLD = 4.0
REVISION_THRESHOLD = 2.0
# Times the largest earlier change over as many periods.
_ACROSS_PANDEMIC = 2.0
_FEWEST_CHANGES = 24
# Smooth series still step at new population controls, and interest rates were calm until they were not.
_LEAST_IN_LOGS, _LEAST_IN_POINTS = 0.007, 1.5
# Demobilization precedes the panel, and the pandemic's jumps are known to be real.
_FIRST_MONTH = np.datetime64("1948-01")
PANDEMIC = np.array(PANDEMIC_MONTHS, dtype="datetime64[M]")

_LEAST_PROBABILITY = 1e-5
# A rounded series stays unchanged less often as it grows, so the rest counts only if these have no tie.
_NEARBY_CHANGES = 60
# Interest rates do stay put near zero.
_NEAR_ZERO = 0.5


@dataclass(frozen=True)
class Outlier:
    """`text` follows the name of the series in a sentence. `code` is that of its warning."""

    period: str
    text: str
    code: str = "outlier"


@dataclass(frozen=True)
class _Path:
    """A series without its gaps, with `levels` in logs unless it can cross zero."""

    info: SeriesInfo
    months: NDArray[np.datetime64]
    values: Array

    @classmethod
    def of(cls, series_id: str, series: pd.Series) -> "_Path":
        months, values = series.index.to_numpy().astype("datetime64[M]"), series.to_numpy()
        kept = ~np.isnan(values) & (months >= _FIRST_MONTH)
        return cls(CATALOG.get(series_id) or _inferred(series_id, series), months[kept], values[kept])

    @property
    def levels(self) -> Array:
        return self.values if self.info.is_signed else np.log(self.values)

    @property
    def changes(self) -> Array:
        """Into each period but the first. A change across a gap is shared among its periods."""
        periods = np.diff(self.months).astype(int) / MONTHS_IN[self.info.frequency]
        return np.asarray(np.diff(self.levels) / periods)

    @property
    def ordinary(self) -> NDArray[np.bool_]:
        return np.asarray((self.months[1:] < PANDEMIC[0]) | (self.months[1:] > PANDEMIC[1]))

    @property
    def usual_change(self) -> float:
        """The 95th percentile of the absolute changes, or infinity if there are too few."""
        sizes = np.sort(np.abs(self.changes[self.ordinary]))
        if len(sizes) < _FEWEST_CHANGES:
            return np.inf
        # The two largest never count, since one wrong value makes two large changes.
        usual = sizes[min(int(0.95 * len(sizes)), len(sizes) - 3)]
        if not self.info.is_signed:
            return float(max(usual, _LEAST_IN_LOGS))
        in_points = self.info.id in CATALOG  # A user's series can be in any unit.
        return float(
            max(usual, _LEAST_IN_POINTS if in_points else _LEAST_IN_LOGS * np.abs(self.values).mean())
        )

    def period(self, position: int) -> str:
        return period_name(self.months[position].item(), self.info.frequency)


def _inferred(series_id: str, series: pd.Series) -> SeriesInfo:
    """What the values of a user's series say of it."""
    least = -np.inf if series.min() <= 0 else 0
    return SeriesInfo(
        series_id, series_id, "unknown", (least, np.inf), frequency=frequency_of(series_id, series)
    )


def usual_change(series_id: str, series: pd.Series) -> tuple[float, bool]:
    """The scale of the outlier thresholds, and whether it is in the series' own unit rather than in logs."""
    path = _Path.of(series_id, series)
    return path.usual_change, path.info.is_signed


def jumps(series_id: str, series: pd.Series) -> list[Outlier]:
    path = _Path.of(series_id, series)
    far = path.ordinary & (np.abs(path.changes) > JUMP_THRESHOLD * path.usual_change)
    return [
        Outlier(
            path.period(k + 1),
            f"jumps from {path.values[k]:,.6g} to {path.values[k + 1]:,.6g} in {path.period(k + 1)}, far "
            "outside its own history",
        )
        for k in np.flatnonzero(far).tolist()
    ] + _step_across_the_pandemic(path)


def _step_across_the_pandemic(path: _Path) -> list[Outlier]:
    """Its jumps were undone within the year, and a change of an index's base is not."""
    inside = np.flatnonzero(~path.ordinary)
    if not path.info.has_a_base or not len(inside) or inside[-1] + 2 >= len(path.values):
        return []
    before, after = int(inside[0]), int(inside[-1]) + 2
    span, levels = after - before, path.levels
    earlier = np.abs(levels[span : before + 1] - levels[: max(before + 1 - span, 0)])
    if (
        len(earlier) < _FEWEST_CHANGES
        or abs(levels[after] - levels[before]) < _ACROSS_PANDEMIC * earlier.max()
    ):
        return []
    text = (
        f"moves from {path.values[before]:,.6g} in {path.period(before)} to {path.values[after]:,.6g} in "
        f"{path.period(after)}, far outside its own history"
    )
    return [Outlier(path.period(after), text)]


def revision(series_id: str, before: pd.Series, after: pd.Series) -> Outlier | None:
    """The worst revision, if it is far too large. Rebasing an index is none, nor is removing a jump."""
    old, new = _Path.of(series_id, before), _Path.of(series_id, after)
    usual = old.usual_change if np.isfinite(old.usual_change) else new.usual_change
    _, in_old, in_new = np.intersect1d(old.months, new.months, return_indices=True)
    if not len(in_old) or (jumps(series_id, before) and not jumps(series_id, after)):
        return None
    revised = new.levels[in_new] - old.levels[in_old]
    overall = np.median(revised)
    uneven = revised - overall
    # A step, a drift that adds up, or a new scale for what is a count or a rate.
    tests = [
        np.abs(np.diff(revised, prepend=revised[0])) / REVISION_THRESHOLD,
        np.abs(uneven) / JUMP_THRESHOLD,
    ]
    for sizes in tests:
        if sizes.max() > usual:
            return _revised(old, new, in_old, in_new, int(sizes.argmax()), "unevenly")
    if not old.info.has_a_base and abs(overall) > REVISION_THRESHOLD * usual:
        return _revised(old, new, in_old, in_new, int(np.abs(uneven).argmin()), "throughout")
    return None


def _revised(
    old: _Path, new: _Path, in_old: NDArray[np.intp], in_new: NDArray[np.intp], worst: int, how: str
) -> Outlier:
    shown = [
        f"{new.period(in_new[k])} from {old.values[in_old[k]]:,.6g} to {new.values[in_new[k]]:,.6g}"
        for k in range(max(worst - 1, 0), worst + 1)
    ]
    text = f"was revised {how}, by far more than it usually moves ({', and '.join(shown)})"
    return Outlier(new.period(in_new[worst]), text)


def repeats(series_id: str, series: pd.Series) -> list[Outlier]:
    """Each implausible run, such as a cell that was filled down leaves, dated by its first repeated value.

    A run is judged by how often the series stays unchanged elsewhere. The least likely real run since 1948 is
    the unemployment rate's nine months at 3.4% from 1968-09.
    """
    known = series.dropna()
    values = known.to_numpy()
    unchanged = np.diff(values) == 0
    starts, ends = np.flatnonzero(np.diff(unchanged, prepend=False, append=False)).reshape(-1, 2).T
    is_signed = series_id in CATALOG and CATALOG[series_id].is_signed
    found = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if end - start < 2 or (is_signed and abs(values[start]) < _NEAR_ZERO):
            continue
        elsewhere = np.delete(unchanged, slice(start, end))
        nearby = elsewhere[max(start - _NEARBY_CHANGES, 0) :][:_NEARBY_CHANGES]
        histories = [nearby] if nearby.any() else [nearby, elsewhere]
        share = min((each.sum() + 0.5) / (len(each) + 1) for each in histories)
        if len(nearby) >= _FEWEST_CHANGES and share ** (end - start) < _LEAST_PROBABILITY:
            frequency = frequency_of(series_id, known)
            first, second, last = (period_name(known.index[k], frequency) for k in (start, start + 1, end))
            text = (
                f"stays at {values[start]:,.10g} from {first} to {last}, which its own history makes "
                f"implausible: the value for {first} may have been copied down over missing data"
            )
            found.append(Outlier(second, text, "repeated-values"))
    return found
