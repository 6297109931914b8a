"""The shocks that inversion recovers through a .mod file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.estimation.inversion import views
from laborsearch.models.dynare.solution import DynareSolution
from laborsearch.timeseries.windows import Window


@dataclass(frozen=True, kw_only=True)
class InvertedShocks(Result):
    """The frames have a row for each quarter of the window. What `SmoothedShocks` has too means the same.

    Attributes:
        interpolated: The observed variables whose weeks or months are interpolated from quarters.
        relative_sizes: The innovations' root mean square over their standard deviation in the file. None if
            any variable is interpolated.
        missed_periods: How many of the model's periods no shocks can match.
        periods_outside_box: How many lie where a global solution is extrapolated.
        contributions: What each shock does alone. With the other columns they add up to `cycle`.
        baseline, counterfactual: The cycles of the observed and decomposed variables, as they were and had
            the shocks in `without` been zero throughout the window.
    """

    solution: DynareSolution
    window: Window
    observed: tuple[str, ...]
    interpolated: tuple[str, ...]
    unobserved: Mapping[str, float | None]
    shocks: pd.DataFrame
    innovations: Array
    relative_sizes: Mapping[str, float | None]
    missed_periods: int
    periods_outside_box: int
    decomposed: str
    cycle: pd.Series
    contributions: pd.DataFrame
    shares: Mapping[str, float]
    without: tuple[str, ...]
    baseline: pd.DataFrame | None
    counterfactual: pd.DataFrame | None

    @property
    def unemployment(self) -> pd.Series | None:
        return self.cycle if self.decomposed == "unemployment" else None

    @property
    def unemployment_shares(self) -> Mapping[str, float] | None:
        return self.shares if self.decomposed == "unemployment" else None

    def section(self) -> Section:
        return views.section(self)

    def to_frame(self) -> pd.DataFrame:
        """The shocks and their contributions, by quarter."""
        return pd.concat({"shock": self.shocks, "part": self.contributions}, axis=1)

    def _entries(self) -> dict[str, Any]:
        solution, hidden = self.solution, ("solution", "innovations")
        return {
            "model": solution.model.name,
            "period": solution.model.period,
            "parameters": solution.parameters,
            "order": solution.order,
            **{name: value for name, value in super()._entries().items() if name not in hidden},
            "unemployment": self.unemployment,
            "unemployment_shares": self.unemployment_shares,
        }
