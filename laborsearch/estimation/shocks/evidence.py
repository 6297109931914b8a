"""The data as the planner's model sees them, and each shock's share in them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.estimation.fitting.overidentification import JTest
from laborsearch.estimation.shocks.autoregression import Autoregression, Regression
from laborsearch.models.planner.linear import LinearSystem
from laborsearch.models.planner.model import Planner, linearize
from laborsearch.timeseries.bootstrap import Band, band, block_counts, weighted_covariance
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters
from laborsearch.timeseries.state_space import StateSpace, variance_shares
from laborsearch.timeseries.windows import Window

# The model's consumption is measured by GDP for each member of the labor force.
OBSERVED = ("employment", "vacancies", "output", "separation")
DRAWS = 500
# Intervals that drop more than this share of their draws would be misleading.
_MOST_DROPPED = 0.05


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
        """Log employment with one shock at a time, from zero: shape (shocks, dates + 1).

        The paths add up to the data once its starting value has died out, and no ordering of shocks enters.
        """
        system, companion, loading = self.system, process.companion, self.inversion(process)
        shocks, unit = range(len(loading)), np.eye(len(loading))
        impact = np.array([system.shock_response(companion, k, loading)[0] for k in shocks])
        form = StateSpace.of_states(
            system.employment_response[0] * unit, impact, unit, np.eye(len(companion))
        )
        paths = form.path(np.zeros((len(unit), 1)), self.regression.states[..., None])[..., 0]
        return np.pad(paths, ((0, 0), (1, 0)))

    def shares(self, process: Autoregression, weights: Array | None = None) -> Array:
        """Each shock's share in the variance of employment, over the counted quarters or with `weights`."""
        counts = self.counted if weights is None else weights
        return variance_shares(self.employment_paths(process), self.observed[:, 0], counts)


def share_intervals(
    evidence: Evidence, model: Planner, matching: Array | None, seed: int
) -> dict[str, Band] | None:
    """Each draw weights the quarters, and estimates the elasticity, the process and the shares again.

    The process comes from the closed form. Shocks are fed through the model in their actual order, and only
    the moments are resampled. `matching` has rows of the cycles of job finding and tightness, or is None if
    the elasticity is set. There are no intervals if too many draws have no equilibrium.
    """
    counted = evidence.counted
    counts = np.zeros((DRAWS, len(counted)))
    counts[:, counted] = block_counts(int(counted.sum()), seed=seed, draws=DRAWS)
    elasticities = np.full(DRAWS, model.vacancy_elasticity)
    if matching is not None:
        known = counted & np.isfinite(matching).all(axis=1)
        covariance = weighted_covariance(matching[known], counts[:, known])
        elasticities = covariance[:, 0, 1] / covariance[:, 1, 1]
    shares = []
    for elasticity, weights in zip(elasticities.tolist(), counts, strict=True):
        with suppress(InputError, SolverError):
            drawn = replace(evidence, system=linearize(model.replace(vacancy_elasticity=elasticity)))
            shares.append(drawn.shares(drawn.regression.weighted(weights[:-2]), weights))
    if len(shares) < (1 - _MOST_DROPPED) * DRAWS:
        return None
    return {name: band(each) for name, each in zip(SHOCKS, np.transpose(shares), strict=True)}
