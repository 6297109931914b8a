"""Named moments, and their table. Those of the data need no model, so none is imported."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import Moments, moments_of
from laborsearch.timeseries.windows import Window, find_window

if TYPE_CHECKING:
    from laborsearch.models.base import StochasticModel

BAND_COVERAGE = 0.9
_VARIABLES_OF = {"sd": 1, "autocorrelation": 1, "correlation": 2, "elasticity": 2}


@dataclass(frozen=True)
class Statistic:
    """One moment, such as "sd:tightness", "autocorrelation:vacancies" or "correlation:vacancies:output".

    "elasticity:wage:productivity" is the slope of a regression of the first cycle on the second.
    """

    kind: str
    variables: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Statistic":
        kind, *variables = (part.strip() for part in text.replace(",", ":").split(":"))
        if kind not in _VARIABLES_OF:
            raise InputError(f"{unknown_name('kind of moment', kind, _VARIABLES_OF)} Write sd:tightness.")
        if len(variables) != _VARIABLES_OF[kind] or len(set(variables)) != len(variables):
            example = ":".join([kind, *CORE_VARIABLES[: _VARIABLES_OF[kind]]])
            raise InputError(f"The moment {text!r} must have the form {example}.")
        return cls(kind, tuple(variables))

    def __str__(self) -> str:
        return ":".join([self.kind, *self.variables])

    @property
    def label(self) -> str:
        kind = "Standard deviation" if self.kind == "sd" else self.kind.capitalize()
        between = " to " if self.kind == "elasticity" else " and "
        return f"{kind} of {between.join(label(name).lower() for name in self.variables)}"

    def of(self, moments: Moments) -> Array:
        return moments.pick(self.kind, *self.variables)

    def influence(self, cycles: pd.DataFrame, counted: NDArray[np.bool_]) -> Array:
        """Each quarter's first-order effect on the statistic."""
        series = cycles[list(self.variables)].to_numpy().T
        sd = series[:, counted].std(axis=1, keepdims=True)
        standard = (series - series[:, counted].mean(axis=1, keepdims=True)) / sd
        first, second = standard[0], standard[-1]
        if self.kind == "sd":
            return np.asarray(sd[0] * (first**2 - 1) / 2)
        if self.kind == "autocorrelation":
            second, counted = np.roll(first, 1), counted & np.concatenate([[False], counted[:-1]])
        correlation = np.corrcoef(first[counted], second[counted])[0, 1]
        if self.kind == "elasticity":
            return np.where(counted, sd[0] / sd[1] * second * (first - correlation * second), 0.0)
        return np.where(counted, first * second - correlation * (first**2 + second**2) / 2, 0.0)


UNEMPLOYMENT_VOLATILITY = Statistic("sd", ("unemployment",))
BEVERIDGE_CORRELATION = Statistic("correlation", ("unemployment", "vacancies"))
WAGE_ELASTICITY = Statistic("elasticity", ("wage", "productivity"))


@dataclass(frozen=True, kw_only=True)
class MomentTable(Result):
    """Moments of the data, or of a model averaged over samples, with a 90% band in `low` and `high`."""

    moments: Moments
    window: Window
    model: "StochasticModel | None" = None
    samples: int | None = None
    seed: int | None = None
    low: Moments | None = None
    high: Moments | None = None

    def section(self) -> Section:
        subject = f"{self.model.title}, mean of {self.samples} samples" if self.model else "U.S. data"
        return Section("moments", "Moments", [self._table("moments", f"{subject}: moments, {self.window}")])

    def _table(self, key: str, title: str) -> Table:
        names = [label(name) for name in self.moments.variables]
        headings = (
            "Standard deviation",
            "Autocorrelation",
            *(f"Correlation with {n.lower()}" for n in names),
        )
        return Table(
            key=key,
            title=title,
            columns=("Moment", *names),
            rows=tuple(
                (name, *row) for name, row in zip(headings, self.to_frame().to_numpy().tolist(), strict=True)
            ),
            source=self.credit_line,
            note=f"Quarterly log deviations from trend, so 0.100 is 10%. {self.window.description}.",
            warnings=self.warnings,
        )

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
        return result


def data_moments(
    levels: pd.DataFrame, sample: Sample, variables: Sequence[str] = CORE_VARIABLES
) -> MomentTable:
    window = find_window(levels, variables, sample)
    cycles = data_cycles(levels, variables, window).to_numpy().T
    return MomentTable(moments=moments_of(cycles, variables, window.used), window=window)
