"""The change in unemployment over twelve months, split with no filter, so that no trend is revised."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.analysis.accounting.cycles import propagate
from laborsearch.core.errors import InputError
from laborsearch.core.periods import PANDEMIC_MONTHS
from laborsearch.core.samples import Sample
from laborsearch.timeseries.bootstrap import Band
from laborsearch.timeseries.windows import month_name

CONTRIBUTIONS = ("tightness", "matching_efficiency", "separation")

_FLOWS = ["tightness", "job_finding_hazard", "separation_hazard"]
# Two years for the effects to forget their start, and the fifteen months that are compared.
_LOOKBACK = 38
_COMPARED = 15
_CALM_END, _CALM_MONTHS = pd.Period("2019-12", "M"), 96
# Under survey noise, the standard deviation of a twelve-month change over that of its monthly step.
_LEVEL_PER_STEP = {"tightness": 2.4, "matching_efficiency": 1.9, "separation": 2.1, "total": 1.8}
# Both give 5% of false findings. Any of three contributions makes one, so theirs is the higher.
_CRITICAL_VALUES = dict.fromkeys(CONTRIBUTIONS, 2.4) | {"total": 2.0}


@dataclass(frozen=True, kw_only=True)
class YearChange:
    """In percentage points, between the three months to `month` and the same months a year before."""

    month: str
    tightness: float
    matching_efficiency: float
    separation: float
    remainder: float
    total: float

    def compares(self, month: str) -> bool:
        """Whether a month lies among the fifteen that the change spans."""
        return 0 <= pd.Period(self.month, "M").ordinal - pd.Period(month, "M").ordinal < _COMPARED


@dataclass(frozen=True, kw_only=True)
class Noise:
    """How much the twelve-month changes move from one month to the next in a calm period.

    Attributes:
        sd: Of each contribution's monthly step, and of the total's, in points.
        mean_unemployment: From `start` to `end`, as a fraction.
    """

    start: str
    end: str
    sd: dict[str, float]
    mean_unemployment: float


class Years:
    """The years of a monthly panel, at one vacancy elasticity."""

    def __init__(self, panel: pd.DataFrame, sample: Sample, elasticity: float) -> None:
        self._months, self._elasticity = pd.PeriodIndex(panel.index), elasticity
        self._flows, self._unemployment = panel[_FLOWS].to_numpy(), panel["unemployment"].to_numpy()
        self._masked = np.array([sample.masks(str(quarter)) for quarter in self._months.asfreq("Q")])
        # A month's unemployment follows from the flows of the month before.
        known = panel[_FLOWS].notna().all(axis=1).shift(1, fill_value=False) & panel["unemployment"].notna()
        self.latest: pd.Period = self._months[known.to_numpy()][-1]

    def ending(self, month: pd.Period) -> YearChange:
        """Raises `InputError`, with the reason, if the 39 months to `month` are masked or incomplete."""
        earliest = self._months[0] + _LOOKBACK
        if not earliest <= month <= self.latest:
            raise InputError(
                f"The year to {month} is outside the data: it must end between {earliest} and {self.latest}."
            )
        last = month.ordinal - self._months[0].ordinal
        span = slice(last - _LOOKBACK, last + 1)
        flows, unemployment = self._flows[span].copy(), self._unemployment[span]
        flows[-1] = flows[-2]  # The last month's flows have no effect yet, and may be unknown.
        faults: dict[str, Any] = {
            "the sample leaves out": self._masked[span],
            "the survey lacks": ~(unemployment > 0),
            "job finding or separation is unknown in": ~(flows[:, 1:] > 0).all(axis=1),
            "vacancies are unknown in": ~(flows[:, 0] > 0),
        }
        for reason, bad in faults.items():
            if bad.any():
                raise InputError(
                    f"The change in the year to {month_name(month)} cannot be split into its causes: that "
                    f"takes the last {_LOOKBACK + 1} months, and {reason} "
                    f"{month_name(last_bad := self._months[span][bad][-1])}"
                    f"{', a month of the pandemic' * (last_bad.year == pd.Period(PANDEMIC_MONTHS[0]).year)}."
                )
        _, finding, separation = flows[-_COMPARED - 1 : -1].mean(axis=0)
        tight, found, lost = propagate(np.log(flows / flows[0]), finding, separation).T
        a, logs = self._elasticity, np.log(unemployment)
        paths = np.stack([-a * tight, a * tight - found, lost, logs])
        *changes, total = paths[:, -3:].mean(axis=1) - paths[:, -_COMPARED : 3 - _COMPARED].mean(axis=1)
        # The logarithmic mean of the two rates turns log changes into points that add up.
        points = 100 * np.exp(logs[-3:].mean()) * (-np.expm1(-total) / total if total else 1.0)
        return YearChange(
            month=str(month),
            **{name: float(points * each) for name, each in zip(CONTRIBUTIONS, changes, strict=True)},
            remainder=float(points * (total - sum(changes))),
            total=float(points * total),
        )

    def noise(self, end: pd.Period = _CALM_END) -> Noise | None:
        """Over 2012 to 2019, a calm stretch, or the last eight years of data that end sooner."""
        changes = {}
        for month in pd.period_range(end=min(end, self.latest), periods=_CALM_MONTHS):
            with suppress(InputError):
                changes[month] = vars(self.ending(month))
        if len(changes) < _CALM_MONTHS // 4:
            return None
        months = pd.period_range(min(changes), max(changes))
        steps = pd.DataFrame(changes).T.reindex(months)[list(_LEVEL_PER_STEP)].astype(float).diff()
        return Noise(
            start=str(months[0]),
            end=str(months[-1]),
            sd={name: float(steps[name].std()) for name in _LEVEL_PER_STEP},
            mean_unemployment=self._mean_unemployment(months[-1], len(months)),
        )

    def margins(self, year: YearChange, noise: Noise, elasticities: Band) -> dict[str, float]:
        """The margins of error of the contributions and of the total, in points.

        Sampling error grows with the root of the unemployment rate. An elasticity at either end of
        `elasticities` would also move some points between tightness and matching efficiency.
        """
        rate = self._mean_unemployment(pd.Period(year.month, "M"), _COMPARED)
        scale = math.sqrt(rate / noise.mean_unemployment)
        moved = year.tightness * (elasticities[1] - elasticities[0]) / 2 / self._elasticity
        return {
            name: math.hypot(
                _CRITICAL_VALUES[name] * _LEVEL_PER_STEP[name] * sd * scale,
                moved if name in ("tightness", "matching_efficiency") else 0.0,
            )
            for name, sd in noise.sd.items()
        }

    def _mean_unemployment(self, end: pd.Period, months: int) -> float:
        stop = end.ordinal - self._months[0].ordinal + 1
        return float(np.nanmean(self._unemployment[stop - months : stop]))
