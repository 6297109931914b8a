"""Named moments, and their table. Those of the data need no model, so none is imported."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.text import is_number
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.estimation import statistics_views
from laborsearch.estimation.intervals import Bands
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import Moments, counted_quarters, lagged_correlation, moments_of, skewness
from laborsearch.timeseries.windows import Window, find_window

if TYPE_CHECKING:
    from laborsearch.models.base import StochasticModel

BAND_COVERAGE = 0.9
# Each kind's title, its number of variables, and the least and the most that it can be.
_KINDS = {
    "sd": ("Standard deviation of {}", 1, 0, math.inf),
    "autocorrelation": ("Autocorrelation of {}", 1, -1, 1),
    "correlation": ("Correlation of {} and {}", 2, -1, 1),
    "elasticity": ("Elasticity of {} to {}", 2, -math.inf, math.inf),
    "mean": ("Mean of {}", 1, -math.inf, math.inf),
    "skewness": ("Skewness of {}", 1, -math.inf, math.inf),
    "relative-sd": ("Standard deviation of {} relative to {}", 2, 0, math.inf),
}


@dataclass(frozen=True)
class Statistic:
    """One moment, such as "sd:tightness", "autocorrelation:vacancies:4" or "correlation:vacancies:output".

    "elasticity:wage:productivity" is the slope of a regression of the first cycle on the second. A mean is
    of the variable's values, before any logarithm and filter. All the others are of cycles.

    Attributes:
        lag: Of an autocorrelation, in quarters, if it is stated. By default it is 1.
        value: A published figure to match in place of the data's, from "sd:tightness=0.38".
    """

    kind: str
    variables: tuple[str, ...]
    lag: int | None = None
    value: float | None = field(default=None, compare=False)

    @classmethod
    def parse(cls, text: str) -> "Statistic":
        name, equals, value = (part.strip() for part in text.partition("="))
        kind, *variables = (part.strip() for part in name.replace(",", ":").split(":"))
        if (kind := kind.lower()) not in _KINDS:
            raise InputError(f"{unknown_name('kind of moment', kind, _KINDS)} Write sd:tightness.")
        _, count, least, most = _KINDS[kind]
        lag = variables.pop() if kind == "autocorrelation" and len(variables) == 2 else None
        if lag is not None and not (lag.isdecimal() and int(lag) > 0):
            raise InputError(
                f"The moment {text!r} must have the form {kind}:unemployment:4, with a lag from 1."
            )
        if len(variables) != count or len(set(variables)) != count:
            example = ":".join([kind, *CORE_VARIABLES[:count]])
            raise InputError(f"The moment {text!r} must have the form {example}.")
        if equals and not (is_number(value) and math.isfinite(float(value))):
            raise InputError(f"The moment {text!r} must end in a number, as in sd:tightness=0.38.")
        if equals and not least <= float(value) <= most:
            raise InputError(f"{name} cannot be {value}: it lies from {least} to {most}.")
        return cls(kind, tuple(variables), int(lag) if lag else None, float(value) if equals else None)

    def __str__(self) -> str:
        return ":".join([self.kind, *self.variables, *([str(self.lag)] if self.lag else [])])

    @property
    def label(self) -> str:
        names = (name if name.isupper() else label(name).lower() for name in self.variables)
        return _KINDS[self.kind][0].format(*names) + (f" at lag {self.lag}" if self.lag else "")

    def of(self, moments: Moments) -> Array:
        """If it is one of the usual second moments. `measure` gives any."""
        if self.kind in ("mean", "skewness") or (self.lag or 1) > 1:
            raise InputError(f"{self} is not in a table of second moments.")
        return moments.pick(self.kind, *self.variables)

    def influence(
        self, cycles: pd.DataFrame, counted: NDArray[np.bool_], values: pd.DataFrame | None = None
    ) -> Array:
        """Each quarter's first-order effect on the statistic. A mean needs the unfiltered `values`."""
        if self.kind == "mean":
            assert values is not None
            level = values[self.variables[0]].to_numpy()
            return np.asarray(level - level[counted].mean())
        series = cycles[list(self.variables)].to_numpy().T
        sd = series[:, counted].std(axis=1, keepdims=True)
        standard = (series - series[:, counted].mean(axis=1, keepdims=True)) / sd
        first, second, weight = standard[0], standard[-1], 1.0
        if self.kind == "sd":
            return np.asarray(sd[0] * (first**2 - 1) / 2)
        if self.kind == "relative-sd":
            return np.asarray(sd[0] / sd[1] * (first**2 - second**2) / 2)
        if self.kind == "skewness":
            return np.asarray(first**3 - 3 * first - skewness(first, counted) * (3 * first**2 - 1) / 2)
        if self.kind == "autocorrelation":
            lag, adjacent = self.lag or 1, np.count_nonzero(counted[1:] & counted[:-1])
            second, counted = np.roll(first, lag), counted & np.pad(counted[:-lag], (lag, 0))
            weight = float(adjacent / np.count_nonzero(counted))  # A longer lag has fewer pairs.
        correlation = np.corrcoef(first[counted], second[counted])[0, 1]
        if self.kind == "elasticity":
            return np.where(counted, sd[0] / sd[1] * second * (first - correlation * second), 0.0)
        return weight * np.where(counted, first * second - correlation * (first**2 + second**2) / 2, 0.0)


def variables_of(statistics: Iterable[Statistic]) -> list[str]:
    return list(dict.fromkeys(name for statistic in statistics for name in statistic.variables))


def measure(statistics: Sequence[Statistic], values: Array, cycles: Array, used: NDArray[np.bool_]) -> Array:
    """The statistics along the first axis, with NaN for one that a constant leaves undefined.

    `values` and their `cycles` have shape (..., variables, quarters), in the order of `variables_of`.
    """
    variables, counted = variables_of(statistics), counted_quarters(cycles, used)
    moments = moments_of(cycles, variables, used)

    def one(statistic: Statistic) -> Array:
        index = variables.index(statistic.variables[0])
        cycle, varies = cycles[..., index, :], moments.sd[..., index] > 0
        if statistic.kind == "mean":
            return np.asarray(values[..., index, counted].mean(axis=-1))
        if statistic.kind == "skewness":
            return np.where(varies, skewness(cycle, counted), np.nan)
        if (lag := statistic.lag or 1) == 1:
            return statistic.of(moments)
        if 2 * lag > counted.sum():
            raise InputError(
                f"{statistic} needs at least {2 * lag} quarters, and the sample has {counted.sum()}."
            )
        return np.where(varies, lagged_correlation(cycle, cycle, lag, counted), np.nan)

    return np.array([one(statistic) for statistic in statistics])


UNEMPLOYMENT_VOLATILITY = Statistic("sd", ("unemployment",))
BEVERIDGE_CORRELATION = Statistic("correlation", ("unemployment", "vacancies"))
WAGE_ELASTICITY = Statistic("elasticity", ("wage", "productivity"))


@dataclass(frozen=True, kw_only=True)
class MomentTable(Result):
    """Moments of the data, or of a model averaged over samples, with a 90% band in `low` and `high`.

    At an estimate, `bands` are the intervals of the average, from the uncertainty of the parameters.
    """

    moments: Moments
    window: Window
    model: "StochasticModel | None" = None
    samples: int | None = None
    seed: int | None = None
    low: Moments | None = None
    high: Moments | None = None
    bands: Bands | None = None

    def section(self) -> Section:
        return statistics_views.moments_section(self)

    def _table(self, key: str, title: str) -> Table:
        return statistics_views.moments_table(self, key, title)

    def to_frame(self) -> pd.DataFrame:
        """The standard deviations, the autocorrelations, and then the correlations, by variable."""
        rows = np.vstack([self.moments.sd, self.moments.autocorrelation, self.moments.correlation])
        names = list(self.moments.variables)
        return pd.DataFrame(rows, index=["sd", "autocorrelation", *names], columns=names)

    def _entries(self) -> dict[str, Any]:
        result = self.moments.to_dict() | {"window": self.window}
        if self.model and self.low and self.high:
            result |= {
                "model": self.model.name,
                "parameters": self.model.parameters,
                "samples": self.samples,
                "seed": self.seed,
                "band": {"coverage": BAND_COVERAGE, "low": self.low.to_dict(), "high": self.high.to_dict()},
            }
        return result | ({"bands": self.bands} if self.bands else {})


def data_moments(
    levels: pd.DataFrame, sample: Sample, variables: Sequence[str] = CORE_VARIABLES
) -> MomentTable:
    window = find_window(levels, variables, sample)
    cycles = data_cycles(levels, variables, window).to_numpy().T
    return MomentTable(moments=moments_of(cycles, variables, window.used), window=window)
