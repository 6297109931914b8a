"""The shocks that the Kalman smoother recovers through a .mod file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.estimation.intervals import Bands
from laborsearch.estimation.observed import Observations
from laborsearch.estimation.smoothing import views
from laborsearch.estimation.smoothing.history import Counterfactual
from laborsearch.models.dynare.solution import DynareSolution
from laborsearch.timeseries.windows import Window


@dataclass(frozen=True, kw_only=True)
class RecoveredShocks(Result):
    """What the smoother and inversion both give. `SmoothedShocks` describes the attributes."""

    solution: DynareSolution
    window: Window | None
    observed: tuple[str, ...]
    unobserved: Mapping[str, float | None]
    shocks: pd.DataFrame
    innovations: Array
    relative_sizes: Mapping[str, float | None]
    decomposed: str
    cycle: pd.Series
    contributions: pd.DataFrame
    shares: Mapping[str, float]
    baseline: pd.DataFrame | None = None
    counterfactual: pd.DataFrame | None = None

    @property
    def unemployment(self) -> pd.Series | None:
        return self.cycle if self.decomposed == "unemployment" else None

    @property
    def unemployment_shares(self) -> Mapping[str, float] | None:
        return self.shares if self.decomposed == "unemployment" else None

    def _entries(self) -> dict[str, Any]:
        model, hidden = self.solution.model, ("solution", "innovations")
        shown = {name: value for name, value in super()._entries().items() if name not in hidden}
        shown |= {"unemployment": self.unemployment, "unemployment_shares": self.unemployment_shares}
        return {"model": model.name, "period": model.period, "parameters": self.solution.parameters, **shown}


@dataclass(frozen=True, kw_only=True)
class SmoothedShocks(RecoveredShocks):
    """The frames have a row for each quarter of the window, or else each period of a data file.

    Attributes:
        unobserved: For each mapped series that is not observed, the correlation of its smoothed path with
            the data's cycle. None if the data lack it, or if its path is flat or has a unit root.
        shocks: Each quarter's sum of innovations, in the file's units.
        standard_errors: Of `shocks`, with the model and its parameters taken as known.
        innovations: Shape (quarters, periods in a quarter, shocks).
        relative_sizes: The root mean square of `shocks` over what the model leads one to expect of them.
            None for a shock that the data say nothing about.
        decomposed: By default, unemployment if the file maps it, and otherwise the first observed variable.
        cycle: That variable less its steady state, or NaN where it is masked. Smoothed if it has no data.
        contributions: They add up to it.
        shares: Each contribution's covariance with it over its variance.
        unemployment, unemployment_shares: `cycle` and `shares`, or None if another variable is decomposed.
        baseline, counterfactual: By variable, the history and what the `experiment` makes of it.
        bands: At an estimate, the intervals of `shocks`, `contributions`, `shares` and `counterfactual`.
    """

    standard_errors: pd.DataFrame
    experiment: Counterfactual | None = None
    bands: Bands | None = None
    _observations: Observations
    _estimated: bool = False

    def section(self) -> Section:
        return views.section(self)

    def to_frame(self) -> pd.DataFrame:
        """The shocks, their standard errors and their contributions, by quarter."""
        parts = {"shock": self.shocks, "standard_error": self.standard_errors, "part": self.contributions}
        return pd.concat(parts, axis=1)
