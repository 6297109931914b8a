"""Levels to cycles to moments. Data and simulations both pass through here, so they cannot drift apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.errors import DataError, InputError, unknown_name
from laborsearch.filters import Array, hamilton_trend, hp_trend, one_sided_hp_trend
from laborsearch.plain import plain
from laborsearch.samples import Sample

MIN_QUARTERS = 24
# A log cycle that varies less than this is a constant seen through rounding error.
_CONSTANT_SD = 1e-10


@dataclass(frozen=True, kw_only=True)
class Window:
    """A sample made definite: its quarters, and which of them count (unmasked, with every variable)."""

    sample: Sample
    quarters: pd.PeriodIndex
    used: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.quarters)

    def __str__(self) -> str:
        return f"{self.quarters[0]} to {self.quarters[-1]}"

    @property
    def left_out(self) -> list[str]:
        return [str(quarter) for quarter in self.quarters[~self.used]]

    @property
    def description(self) -> str:
        """The window, filter and gaps in one phrase, for notes under tables."""
        edges = np.flatnonzero(np.diff(np.concatenate([[0], ~self.used, [0]]))).reshape(-1, 2)
        gaps = [" to ".join(dict.fromkeys(map(str, self.quarters[[a, b - 1]]))) for a, b in edges]
        return f"{self}, {self.sample.filter_description}" + (f", without {', '.join(gaps)}" if gaps else "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "start": str(self.quarters[0]),
            "end": str(self.quarters[-1]),
            "quarters": len(self),
            "left_out": self.left_out,
            "filter": self.sample.filter,
            "smoothing": None if self.sample.filter == "hamilton" else self.sample.smoothing,
        }


def find_window(
    levels: pd.DataFrame, variables: Sequence[str], sample: Sample, minimum: int = MIN_QUARTERS
) -> Window:
    """The sample's window in a quarterly panel; by default the longest that `variables` share."""
    available = [str(name) for name in levels.columns if levels[name].notna().any()]
    for name in variables:
        if name not in available:
            raise unknown_name("variable in the data", name, available)
    complete = levels[list(variables)].notna().all(axis=1)
    if not complete.any():
        raise InputError(f"No quarter has data on all of {', '.join(variables)}.")
    first, last = str(complete.index[complete][0]), str(complete.index[complete][-1])
    start, end = sample.start or first, sample.end or last
    for option, quarter in (("start", start), ("end", end)):
        if not first <= quarter <= last:
            raise InputError(
                f"{option} {quarter} is outside the data: {', '.join(variables)} together cover {first} to "
                f"{last}. The nearest valid {option} is {min(max(quarter, first), last)}."
            )
    covered = pd.period_range(first, last, freq="Q")
    names = np.array([str(quarter) for quarter in covered])
    usable = complete.reindex(covered, fill_value=False).to_numpy() & ~np.vectorize(sample.masks)(names)
    inside = (names >= start) & (names <= end)
    if (count := np.count_nonzero(usable & inside)) < minimum:
        raise InputError(
            f"The sample {start} to {end} is too short: it has {count} usable quarters and needs at least "
            f"{minimum}. {_longer_sample(names[usable].tolist(), start, end, minimum)}"
        )
    return Window(sample=sample, quarters=covered[inside], used=usable[inside])


def _longer_sample(usable: list[str], start: str, end: str, minimum: int) -> str:
    if len(until_end := [quarter for quarter in usable if quarter <= end]) >= minimum:
        return f"The nearest valid start is {until_end[-minimum]}."
    if len(from_start := [quarter for quarter in usable if quarter >= start]) >= minimum:
        return f"The nearest valid end is {from_start[minimum - 1]}."
    if len(usable) >= minimum:
        return f"The shortest valid sample from {usable[0]} ends in {usable[minimum - 1]}."
    return f"The data have only {len(usable)} such quarters in all."


def quarterly_means(monthly: Array) -> Array:
    """Average months (last axis, starting on a quarter) into whole quarters."""
    months = monthly[..., : monthly.shape[-1] // 3 * 3]
    return (months[..., 0::3] + months[..., 1::3] + months[..., 2::3]) / 3


def log_trends(logs: Array, sample: Sample, used: NDArray[np.bool_] | None = None) -> Array:
    """The sample's trend of quarterly logs (last axis), fitted to the quarters in `used`."""
    weights = None if used is None else used.astype(float)
    if sample.filter == "hamilton":
        return hamilton_trend(logs, weights)
    return (hp_trend if sample.filter == "hp" else one_sided_hp_trend)(logs, sample.smoothing, weights)


def log_cycles(levels: Array, sample: Sample, used: NDArray[np.bool_] | None = None) -> Array:
    """Log deviations from trend of quarterly levels (last axis). Unused quarters get a cycle too."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(levels)
    logs[np.isinf(logs)] = np.nan
    logs -= log_trends(logs, sample, used)
    return logs


def data_cycles(levels: pd.DataFrame, variables: Sequence[str], window: Window) -> pd.DataFrame:
    """The cycles of panel columns, filtered within the window."""
    chosen = levels[list(variables)].reindex(window.quarters)
    for name, column in chosen[window.used].items():
        if (bad := ~(np.isfinite(column) & (column > 0))).any():
            raise DataError(
                f"{name} is {column[bad].iloc[0]:.4g} in {column.index[bad][0]}, so it has no logarithm. "
                "Mask that quarter or correct the series."
            )
    cycles = log_cycles(chosen.to_numpy(dtype=float).T, window.sample, window.used)
    return pd.DataFrame(cycles.T, index=window.quarters, columns=list(variables))


@dataclass(frozen=True, kw_only=True)
class Moments:
    """Second moments of cycles. Leading axes, if any, are samples.

    `sd` and `autocorrelation` have shape (..., variables) and `correlation` (..., variables, variables).
    A constant has zero `sd`, and NaN for its correlations, which are undefined.
    """

    variables: tuple[str, ...]
    sd: Array
    autocorrelation: Array
    correlation: Array

    def pick(self, kind: str, *variables: str) -> Array:
        """One moment in every sample, as in `pick("correlation", "unemployment", "vacancies")`."""
        return np.asarray(getattr(self, kind)[(..., *(self.variables.index(name) for name in variables))])

    def mean(self) -> "Moments":
        """The average over the first axis of samples."""
        return Moments(
            variables=self.variables,
            sd=self.sd.mean(axis=0),
            autocorrelation=self.autocorrelation.mean(axis=0),
            correlation=self.correlation.mean(axis=0),
        )

    def to_dict(self) -> dict[str, Any]:
        names = self.variables
        return {
            "sd": {name: plain(self.pick("sd", name)) for name in names},
            "autocorrelation": {name: plain(self.pick("autocorrelation", name)) for name in names},
            "correlation": {a: {b: plain(self.pick("correlation", a, b)) for b in names} for a in names},
        }


def moments_of(cycles: Array, variables: Sequence[str], used: NDArray[np.bool_] | None = None) -> Moments:
    """Moments of cycles with shape (..., variables, quarters), over the used quarters that have a cycle.

    Standard deviations divide by n - 1. Autocorrelations use adjacent quarters only, never across a gap.
    """
    counted = counted_quarters(cycles, used)
    centered = _centered(cycles, counted)
    covariance = centered @ centered.swapaxes(-1, -2) / (centered.shape[-1] - 1)
    sd = np.sqrt(np.diagonal(covariance, axis1=-1, axis2=-2))
    scale = np.where(sd > _CONSTANT_SD, sd, np.nan)
    return Moments(
        variables=tuple(variables),
        sd=np.where(sd > _CONSTANT_SD, sd, 0.0),
        autocorrelation=np.where(sd > _CONSTANT_SD, lagged_correlation(cycles, cycles, 1, counted), np.nan),
        correlation=np.clip(covariance / (scale[..., :, None] * scale[..., None, :]), -1, 1),
    )


def counted_quarters(cycles: Array, used: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """The used quarters at which every series has a cycle; one-sided filters have none at first."""
    defined = np.isfinite(cycles.reshape(-1, cycles.shape[-1]).sum(axis=0))
    return np.asarray(defined if used is None else defined & used)


def lagged_correlation(first: Array, second: Array, lag: int, counted: NDArray[np.bool_]) -> Array:
    """Correlation of `first` at t + lag with `second` at t, over pairs of counted quarters."""
    if lag < 0:
        return lagged_correlation(second, first, -lag, counted)
    end = counted.size - lag
    pairs = counted[lag:] & counted[:end]
    later, earlier = _centered(first[..., lag:], pairs), _centered(second[..., :end], pairs)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(
            np.vecdot(later, earlier) / np.sqrt(np.vecdot(later, later) * np.vecdot(earlier, earlier))
        )


def _centered(series: Array, keep: NDArray[np.bool_]) -> Array:
    kept = series if keep.all() else series.compress(keep, axis=-1)
    return np.asarray(kept - kept.mean(axis=-1, keepdims=True))
