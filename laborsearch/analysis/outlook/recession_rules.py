"""Two rules that read a recession from the labor market, and every signal that they have given."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from laborsearch.core.recessions import RECESSIONS

# `RECESSIONS` holds no date announced later, however far a refresh takes the data.
DATES_AS_OF = pd.Period("2026-08", freq="M")
# The NBER has taken up to a year to date a peak.
_MONTHS_TO_DATE = 12
# A rule lags, so a signal this soon after a short recession's trough is still that recession's.
_MONTHS_LATE = 3


@dataclass(frozen=True, kw_only=True)
class Episode:
    """A recession, a run of months with a signal, or both. Months are written as in "2008-02".

    Attributes:
        peak: The NBER's, or None for a signal with no recession.
    """

    outcome: Literal["caught", "missed", "not yet", "false alarm", "too recent"]
    peak: str | None = None
    first_signal: str | None = None
    last_signal: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Rule:
    """An indicator in percentage points, which signals at `threshold` and above."""

    title: str
    threshold: float
    values: pd.Series

    @property
    def value(self) -> float:
        return float(self.values.iloc[-1])

    @property
    def month(self) -> str:
        return str(self.values.index[-1])

    @property
    def signals(self) -> bool:
        return self.value >= self.threshold

    @cached_property
    def record(self) -> tuple[Episode, ...]:
        return tuple(sorted(self._episodes(), key=lambda episode: str(episode.peak or episode.first_signal)))

    def to_dict(self) -> dict[str, Any]:
        names = ("title", "month", "value", "threshold", "signals", "record")
        return {name: getattr(self, name) for name in names}

    def _episodes(self) -> Iterator[Episode]:
        months, on = self.values.index, self.values >= self.threshold
        runs = [(run.index[0], run.index[-1]) for _, run in on[on].groupby((~on).cumsum())]
        unexplained = set(runs)
        for recession in RECESSIONS:
            peak, end = pd.Period(recession.peak_month), pd.Period(recession.trough_month) + _MONTHS_LATE
            during = [(first, last) for first, last in runs if first <= end and last >= peak]
            unexplained -= set(during)
            if during:
                first, last = str(during[0][0]), str(during[-1][1])
                yield Episode(outcome="caught", peak=str(peak), first_signal=first, last_signal=last)
            elif months[0] <= peak <= months[-1]:
                yield Episode(outcome="missed" if end <= months[-1] else "not yet", peak=str(peak))
        # A peak in a signal's last month would still vindicate it.
        decided = min(months[-1], DATES_AS_OF) - _MONTHS_TO_DATE
        for start, stop in unexplained:
            outcome: Any = "false alarm" if stop <= decided else "too recent"
            yield Episode(outcome=outcome, first_signal=str(start), last_signal=str(stop))


def recession_rules(monthly: pd.DataFrame) -> Mapping[str, Rule]:
    """Sahm (2019), and Michaillat and Saez (2025). A rule that lacks its 15 months of data is absent."""
    unemployment = monthly["unemployment"]
    # Sahm's rule is stated for the published rate, which is this one rounded.
    published = monthly.get("published_unemployment", np.nan * unemployment).fillna(unemployment.round(3))
    published, unemployment, vacancies = (
        100 * rate.rolling(3).mean()
        for rate in (published, unemployment, monthly.get("vacancies", np.nan * unemployment))
    )
    sahm = published - published.shift().rolling(12).min()
    rise, fall = unemployment - unemployment.rolling(13).min(), vacancies.rolling(13).max() - vacancies
    michez = pd.concat([rise, fall], axis=1).min(axis=1, skipna=False)
    sahm, michez = sahm.mask(monthly["filled"]), michez.mask(monthly["filled"])
    rules = {"sahm": ("Sahm", 0.5, sahm), "michez": ("Michaillat-Saez", 0.29, michez)}
    # Rounding keeps a reading of exactly 0.5 from falling short by a last binary digit.
    return {
        name: Rule(title=title, threshold=threshold, values=values.dropna().round(10))
        for name, (title, threshold, values) in rules.items()
        if values.notna().any()
    }
