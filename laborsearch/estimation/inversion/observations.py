"""From the data's cycles to levels at a model's own frequency, and back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.samples import Sample
from laborsearch.estimation.measurement import mapped_name
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import PERIODS_A_YEAR

# Before the window, the series move from their means to the data over this many quarters. A single jump
# would need shocks that no solution holds for.
LEAD_IN = 4


@dataclass(frozen=True, kw_only=True)
class Units:
    """A cycle is `scale` times the mapped series `source`, or its log, less a constant."""

    source: str
    in_logs: bool
    scale: float
    periods: int

    @classmethod
    def of(cls, model: DynareModel, name: str, sample: Sample) -> "Units":
        variable, source = sample.variable(name), mapped_name(model, name, sample)
        if model.period == "year":
            raise InputError(f"{model.name} is yearly, and the data are quarterly.")
        if variable.is_differenced:
            raise InputError(
                f"{name} is {variable.formula}, and inversion matches only levels and their logs. Observe "
                "another variable, or give --order 1 for the Kalman smoother."
            )
        in_logs = variable.transform == "log"
        scale = variable.scale if in_logs or source != name else 1
        return cls(source=source, in_logs=in_logs, scale=scale, periods=PERIODS_A_YEAR[model.period] // 4)

    def quarterly(self, levels: Array) -> Array:
        """The model's levels as a cycle, but for the constant."""
        means = levels.reshape(-1, self.periods).mean(axis=1)
        if not np.isfinite(means).all() or (self.in_logs and means.min() <= 0):
            raise SolverError(
                f"Under the recovered shocks, or some of them, {self.source} is undefined for a quarter, or "
                f"has no logarithm. Its lowest value is {means.min():.3g}."
            )
        return np.asarray(self.scale * (np.log(means) if self.in_logs else means))

    def constant(self, cycle: Array, mean: float) -> float:
        """What gives the data the model's ergodic mean, around which its shocks average zero."""
        if self.in_logs:
            return float(self.scale * np.log(mean / np.nanmean(np.exp(cycle / self.scale))))
        return float(self.scale * mean - np.nanmean(cycle))

    def levels(self, cycle: Array, mean: float, within: Array | None = None) -> Array:
        """A value for each period of the lead-in and the window. Masked quarters are bridged by a line.

        `within` has the log of each period's value in the data over its quarter's trend. Without it, a smooth
        curve with the right quarterly means stands in.
        """
        constant, seen = self.constant(cycle, mean), np.flatnonzero(~np.isnan(cycle))
        rest = np.log(mean) if self.in_logs else mean
        known = np.append(rest, (cycle[seen] + constant) / self.scale)
        bridged = np.interp(np.arange(-LEAD_IN, len(cycle)), np.append(-LEAD_IN, seen), known)
        levels = _distributed(np.exp(bridged) if self.in_logs else bridged, self.periods)
        if within is None:
            return levels
        actual = np.pad(
            np.exp(within + constant / self.scale), (LEAD_IN * self.periods, 0), constant_values=np.nan
        )
        return np.where(np.isnan(actual), levels, actual)


def monthly_cycle(monthly: pd.Series, quarterly: pd.Series, cycle: pd.Series) -> Array | None:
    """Logs less the quarterly trend, and NaN in masked quarters. None if a month of another is missing."""
    quarters = pd.PeriodIndex(cycle.index)
    months = pd.period_range(quarters[0].asfreq("M", how="S"), periods=3 * len(quarters), freq="M")
    values, seen = monthly.reindex(months).to_numpy(float), cycle.notna().to_numpy()
    if not (values[seen.repeat(3)] > 0).all():
        return None
    trend = np.log(quarterly.reindex(quarters).to_numpy(float)[seen]) - cycle.to_numpy()[seen]
    smooth = np.interp(np.arange(len(months)), 3 * np.flatnonzero(seen) + 1, trend)
    return np.asarray(np.log(np.where(seen.repeat(3), values, np.nan)) - smooth)


def _distributed(means: Array, periods: int) -> Array:
    """A spline through the running sum keeps each quarter's mean."""
    if periods == 1:
        return means
    total = CubicSpline(np.arange(len(means) + 1), np.append(0, means.cumsum()), bc_type="natural")
    return np.asarray(periods * np.diff(total(np.arange(len(means) * periods + 1) / periods)))
