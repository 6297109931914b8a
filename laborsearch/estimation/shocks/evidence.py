"""The data as the planner's model sees them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.estimation.fitting.smm import JTest
from laborsearch.estimation.shocks.autoregression import Autoregression, Regression
from laborsearch.estimation.shocks.paths import employment_paths
from laborsearch.models.planner.linear import LinearSystem
from laborsearch.models.planner.model import Planner, linearize
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters
from laborsearch.timeseries.windows import Window

# The model's consumption is measured by GDP for each member of the labor force.
OBSERVED = ("employment", "vacancies", "output", "separation")


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The data as the model sees it: rows of (n, v, c[, s]), and the quarters that count."""

    system: LinearSystem
    observed: Array
    counted: NDArray[np.bool_]
    lags: int = 1

    @classmethod
    def of(
        cls, levels: pd.DataFrame, window: Window, model: Planner, shocks: int, lags: int = 1
    ) -> "Evidence":
        cycles = data_cycles(levels, OBSERVED[:shocks], window)
        counted = counted_quarters(cycles.to_numpy().T, window.used)
        # Bridging the gaps lets the paths run on; such quarters never count in an estimate.
        bridged = cycles.interpolate(limit_direction="both").to_numpy()
        return cls(system=linearize(model), observed=bridged, counted=counted, lags=lags)

    @cached_property
    def shock_dates(self) -> NDArray[np.bool_]:
        """A shock is read from its own quarter, the next, and any before that help to forecast."""
        padded = np.pad(self.counted, (self.lags - 1, 0))
        return np.asarray(sliding_window_view(padded, self.lags + 1).all(axis=1))

    @cached_property
    def regression(self) -> Regression:
        dates = self.shock_dates
        return Regression(self.system.net_of_employment(self.observed), dates[:-1] & dates[1:], self.lags)

    def lag_test(self) -> JTest:
        """Whether employment at the oldest date of W helps to forecast w, which the model forbids."""
        return self.regression.exclusion_test(np.roll(self.observed[:-2, 0], self.lags - 1))

    def inversion(self, process: Autoregression) -> Array:
        """The matrix that takes W to the shocks."""
        return self.system.inversion(process.companion, self.lags)

    def employment_paths(self, process: Autoregression) -> Array:
        states = self.regression.states
        return employment_paths(self.system, process.companion, self.inversion(process), states)
