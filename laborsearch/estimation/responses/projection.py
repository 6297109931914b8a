"""Impulse responses estimated from simulations, for a model that does not compute its own."""

from collections.abc import Mapping

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.models.base import StochasticModel, require_memory
from laborsearch.models.periods import PERIODS_A_YEAR

NOTE = (
    "Estimated from simulations, by regression on the past innovations in the shocked variable. That is "
    "the mean response if this variable is exogenous; define mean_response() for an exact one."
)
_SAMPLES, _QUARTERS = 32, 1_000
_OWN_LAGS = 4
_EXTRA_YEARS = 10


class Projection:
    """Each variable as a distributed lag of the surprises in one of them."""

    def __init__(self, model: StochasticModel):
        self.model = model
        self.series = model.simulate(quarters=_QUARTERS, samples=_SAMPLES).series
        self.innovations = {name: self._surprises(name) for name in SHOCKS if name in self.series}

    def shock_sizes(self) -> dict[str, float]:
        return {name: float(values.std()) for name, values in self.innovations.items()}

    def response(
        self, shock: str, *, size: float, periods: int, steady: Mapping[str, float]
    ) -> dict[str, Array]:
        """An estimate from each sample, with shape (samples, periods)."""
        innovations = self.innovations[shock]
        # Lags beyond the horizon take noise out of the residual.
        lags = periods + _EXTRA_YEARS * PERIODS_A_YEAR[self.model.period]
        if 4 * lags > innovations.shape[1]:
            most = innovations.shape[1] // 4 - (lags - periods)
            raise InputError(f"Simulations of {self.model.name} give a response for {most} periods at most.")
        require_memory(f"A regression on {lags:,} lags", 3 * lags * innovations.shape[1])
        outcomes = np.stack(list(self.series.values()), axis=-1)[:, _OWN_LAGS + lags - 1 :]
        weights = np.array(
            [_regress(_lagged(x, lags), y) for x, y in zip(innovations, outcomes, strict=True)]
        )
        draws = size * innovations.std() * weights[:, :periods]
        units = steady if self.model.traits.simulates == "cycles" else {}
        return {name: units.get(name, 1.0) * draws[..., column] for column, name in enumerate(self.series)}

    def _surprises(self, name: str) -> Array:
        values = np.asarray(self.series[name], dtype=float)
        if np.ptp(values) == 0:
            return np.zeros_like(values[:, _OWN_LAGS:])
        if self.model.traits.simulates == "levels":
            if values.min() <= 0:
                raise InputError(
                    f"{self.model.name} simulates {name} of {values.min():.3g}, which has no log."
                )
            values = np.log(values)
        # Each sample has its own autoregression, so that the samples' spread includes that error too.
        windows = _lagged(values, _OWN_LAGS + 1)
        windows = windows - windows.mean(axis=1, keepdims=True)
        return np.array([each[:, 0] - each[:, 1:] @ _regress(each[:, 1:], each[:, 0]) for each in windows])


def _lagged(values: Array, count: int) -> Array:
    """A new last axis with today's value and the `count` - 1 before it."""
    return np.lib.stride_tricks.sliding_window_view(values, count, axis=-1)[..., ::-1]


def _regress(regressors: Array, outcomes: Array) -> Array:
    centered = regressors - regressors.mean(axis=0)
    return np.asarray(
        np.linalg.lstsq(centered.T @ centered, centered.T @ (outcomes - outcomes.mean(axis=0)))[0]
    )
