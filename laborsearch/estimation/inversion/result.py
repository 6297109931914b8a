"""The shocks that inversion recovers through a .mod file."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.display.outline import Section
from laborsearch.estimation.inversion import views
from laborsearch.estimation.smoothing.result import RecoveredShocks
from laborsearch.timeseries.windows import Window


@dataclass(frozen=True, kw_only=True)
class InvertedShocks(RecoveredShocks):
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

    window: Window
    interpolated: tuple[str, ...]
    missed_periods: int
    periods_outside_box: int
    without: tuple[str, ...]

    def section(self) -> Section:
        return views.section(self)

    def to_frame(self) -> pd.DataFrame:
        """The shocks and their contributions, by quarter."""
        return pd.concat({"shock": self.shocks, "part": self.contributions}, axis=1)

    def _entries(self) -> dict[str, Any]:
        return super()._entries() | {"order": self.solution.order}
