"""The vacancy elasticity and each shock's share in the variance of log unemployment, by the bootstrap."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pydantic import Field

from laborsearch.analysis.accounting import cycles as columns
from laborsearch.analysis.accounting.cycles import CHANNELS, FINDING, TIGHTNESS, UNEMPLOYMENT, Cycles
from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.core.validation import Validated
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.timeseries.bootstrap import DRAWS, Band, block_counts
from laborsearch.timeseries.state_space import variance_shares

# How often the 90% intervals held the truth in simulated samples of these lengths: the lowest and highest
# of all shares and the elasticity. tests/analysis/accounting/test_coverage.py measures it.
MEASURED_COVERAGE = {"ols": (0.895, 0.998), "gmm": (0.92, 1.0)}
MEASURED_YEARS = (16, 30, 67)
# The resamples miss the error in the trend, and the longest swings. So an interval takes these quantiles,
# and is stretched about the estimate when the sample is shorter than a century.
_QUANTILES = (0.02, 0.98)
_CENTURY = 400
# Shimer (2005), Hall and Milgrom (2008), and Hagedorn and Manovskii (2008).
BENEFITS = (0.4, 0.71, 0.955)
Estimator = Literal["ols", "gmm"]

GRID = np.linspace(0.02, 0.98, 49)
_ORDER = 3  # Of the autoregression of matching efficiency. With one lag, the elasticity is weakly identified.
_LAST_INSTRUMENT = 8


class JobCreation(Validated):
    """The Diamond-Mortensen-Pissarides model, which says how far tightness should respond to each shock.

    Attributes:
        benefit: b, the value of not working, as a share of productivity.
        discount_rate: r, a month.
        bargaining_power: The worker's. By default one less the vacancy elasticity, as efficiency requires.
    """

    benefit: float = Field(default=0.71, ge=0, lt=1)
    discount_rate: float = Field(default=0.004, ge=0, lt=1)
    bargaining_power: float | None = Field(default=None, ge=0, le=1)

    @classmethod
    def _field_kind(cls) -> str:
        return "accounting parameter"

    def loadings(self, cycles: Cycles, elasticity: Array) -> Array:
        """Each shock's contribution to log unemployment, as weights: shape (draws, shocks, columns)."""
        a, unit = elasticity[:, None], np.eye(cycles.quarterly.shape[1])
        power = 1 - a if self.bargaining_power is None else self.bargaining_power
        turnover, outside = self.discount_rate + cycles.separation, power * cycles.finding
        denominator = (1 - a) * turnover + outside
        efficiency = unit[columns.OF_FINDING] - a * unit[columns.OF_TIGHTNESS]
        # The tightness that each shock calls for. The wedge is the rest.
        response = (turnover + outside) / (1 - self.benefit) / denominator
        by_productivity = response * unit[columns.OF_PRODUCTIVITY]
        by_efficiency = turnover / denominator * efficiency
        by_separation = -cycles.separation / denominator * unit[columns.OF_SEPARATION]
        wedge = unit[columns.OF_TIGHTNESS] - by_productivity - by_efficiency - by_separation
        contributions = (
            -a * by_productivity,
            -efficiency - a * by_efficiency,
            unit[columns.OF_SEPARATION] - a * by_separation,
            -a * wedge,
        )
        return np.stack(contributions, axis=1)


@dataclass(frozen=True, kw_only=True)
class Shares:
    """Shares in the variance of log unemployment, with 90% confidence intervals.

    Attributes:
        shares: By shock. `remainder` is what the linear law of motion misses.
        productivity_and_wedge: The sum of those two shares, which does not depend on the benefit.
        shares_given_vacancies: By `CHANNELS`. Of all parameters, they depend on the elasticity alone.
    """

    estimator: Estimator
    start: str
    end: str
    vacancy_elasticity: float
    vacancy_elasticity_band: Band
    shares: dict[str, float]
    bands: dict[str, Band]
    remainder: float
    productivity_and_wedge: float
    productivity_and_wedge_band: Band
    shares_given_vacancies: dict[str, float]
    bands_given_vacancies: dict[str, Band]


@dataclass(frozen=True)
class Draws:
    """The elasticity, slopes on unemployment and the shares given vacancies: data, then resamples."""

    cycles: Cycles
    chosen: NDArray[np.bool_]
    estimator: Estimator
    elasticity: Array
    slopes: Array
    given_vacancies: Array

    @classmethod
    def of(
        cls, cycles: Cycles, chosen: NDArray[np.bool_], estimator: Estimator, seed: int, draws: int = DRAWS
    ) -> Self:
        rows = cycles.quarterly[chosen]
        counts = np.vstack([np.ones(len(rows)), block_counts(len(rows), seed=seed, draws=draws)])
        try:
            elasticity = (by_least_squares if estimator == "ols" else by_gmm)(cycles, chosen, counts)
        except np.linalg.LinAlgError:
            raise SolverError(
                "GMM cannot estimate the vacancy elasticity, since job finding and tightness move in exact "
                "proportion. Use OLS."
            ) from None
        if not GRID[0] < elasticity[0] < GRID[-1]:
            raise SolverError(
                f"The {estimator.upper()} estimate of the vacancy elasticity is {elasticity[0]:.2f}, not "
                f"between {GRID[0]:g} and {GRID[-1]:g}. Check the vacancy series, or use a longer sample."
            )
        # A resample's slope can leave the range in which the law of motion is stable.
        contributions = cycles.given_vacancies(elasticity.clip(GRID[0], GRID[-1]))[chosen]
        shares = variance_shares(contributions.transpose(1, 2, 0), rows[:, UNEMPLOYMENT], counts)
        slopes = variance_shares(rows.T, rows[:, UNEMPLOYMENT], counts)
        return cls(cycles, chosen, estimator, elasticity, slopes, shares)

    def shares(self, model: JobCreation) -> Shares:
        shares = np.vecdot(model.loadings(self.cycles, self.elasticity), self.slopes[:, None, :])
        quarters = self.cycles.window.quarters[self.chosen]
        together = shares[:, SHOCKS.index("productivity")] + shares[:, SHOCKS.index("job_creation")]
        low, high = self._interval(self.elasticity)
        return Shares(
            estimator=self.estimator,
            start=str(quarters[0]),
            end=str(quarters[-1]),
            vacancy_elasticity=float(self.elasticity[0]),
            vacancy_elasticity_band=(max(low, 0.0), min(high, 1.0)),
            shares=dict(zip(SHOCKS, shares[0].tolist(), strict=True)),
            bands={name: self._interval(drawn) for name, drawn in zip(SHOCKS, shares.T, strict=True)},
            remainder=float(1 - shares[0].sum()),
            productivity_and_wedge=float(together[0]),
            productivity_and_wedge_band=self._interval(together),
            shares_given_vacancies=dict(zip(CHANNELS, self.given_vacancies[0].tolist(), strict=True)),
            bands_given_vacancies=dict(
                zip(CHANNELS, map(self._interval, self.given_vacancies.T), strict=True)
            ),
        )

    def _interval(self, values: Array) -> Band:
        stretch = max(_CENTURY / self.chosen.sum(), 1.0) ** 0.25
        low, high = values[0] + stretch * (np.quantile(values[1:], _QUANTILES) - values[0])
        return float(low), float(high)


def by_least_squares(cycles: Cycles, chosen: NDArray[np.bool_], counts: Array) -> Array:
    """The slope of the job-finding hazard on tightness. `counts` has a column for each `chosen` quarter."""
    series = cycles.quarterly[chosen].T
    return variance_shares(series[[FINDING]], series[TIGHTNESS], counts)[:, 0]


def by_gmm(cycles: Cycles, chosen: NDArray[np.bool_], counts: Array) -> Array:
    """Nonlinear two-stage least squares, after Borowczyk-Martins, Jolivet and Postel-Vinay (2013).

    Matching efficiency follows an AR(3), whose innovation is unrelated to lags 4 to 8 of job finding and
    tightness. A draw uses the months of its quarters.
    """
    cross = np.tensordot(counts, _cross_products(cycles)[chosen], axes=1)
    split = 2 * (_ORDER + 1)
    with_instruments = cross[:, split:, :split]
    projected = with_instruments.mT @ np.linalg.solve(cross[:, split:, split:], with_instruments)
    # Rows and columns alternate between job finding and tightness, lag by lag.
    own, mixed, tight = projected[:, ::2, ::2], projected[:, ::2, 1::2], projected[:, 1::2, 1::2]
    objective = np.empty((len(counts), len(GRID)))
    for index, elasticity in enumerate(GRID):
        moments = own - elasticity * (mixed + mixed.mT) + elasticity**2 * tight
        explained = moments[:, :1, 1:] @ np.linalg.solve(moments[:, 1:, 1:], moments[:, 1:, :1])
        objective[:, index] = moments[:, 0, 0] - explained[:, 0, 0]
    return _lowest_point(objective)


def _cross_products(cycles: Cycles) -> Array:
    """By quarter, the sum over its months of the outer product of lags 0 to 8 of both series."""
    series = cycles.monthly[:, [FINDING, TIGHTNESS]]
    series = series - series[cycles.usable].mean(axis=0)
    lagged = sliding_window_view(series, _LAST_INSTRUMENT + 1, axis=0)[..., ::-1].mT
    whole = sliding_window_view(cycles.usable, _LAST_INSTRUMENT + 1).all(axis=1, keepdims=True)
    rows = np.zeros((len(series), lagged[0].size))
    rows[_LAST_INSTRUMENT:] = lagged.reshape(len(lagged), -1) * whole
    by_quarter = rows.reshape(-1, 3, rows.shape[1])
    return np.asarray(by_quarter.mT @ by_quarter)


def _lowest_point(objective: Array) -> Array:
    """The best point of the grid, refined by a parabola through its neighbors."""
    best = objective.argmin(axis=1)
    inner = np.clip(best, 1, len(GRID) - 2)
    left, middle, right = (objective[np.arange(len(best)), inner + step] for step in (-1, 0, 1))
    shift = np.divide(
        left - right, 2 * (left - 2 * middle + right), out=np.zeros(len(best)), where=best == inner
    )
    return np.asarray(GRID[best] + shift * (GRID[1] - GRID[0]))
