"""Each shock's share in the variance of log unemployment, with bootstrap bands."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from laborsearch.analysis.accounting import cycles as columns
from laborsearch.analysis.accounting.cycles import CHANNELS, Cycles
from laborsearch.analysis.accounting.elasticity import GRID, Estimator, by_gmm, by_least_squares
from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.core.validation import Validated
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.timeseries.bootstrap import DRAWS, Band, block_counts, weighted_covariance

# How often the 90% bands held the truth in simulated samples of these lengths: the lowest and the highest
# of all shares and the elasticity. tests/analysis/accounting/test_coverage.py measures it.
MEASURED_COVERAGE = {"ols": (0.895, 0.998), "gmm": (0.92, 1.0)}
MEASURED_YEARS = (16, 30, 67)
# The resamples miss the error in the trend, and the longest swings. So a band takes these quantiles, and is
# stretched about the estimate when the sample is shorter than a century.
_QUANTILES = (0.02, 0.98)
_CENTURY = 400
# Shimer (2005), Hall and Milgrom (2008), and Hagedorn and Manovskii (2008).
BENEFITS = (0.4, 0.71, 0.955)


class JobCreation(Validated):
    """The standard model, whose steady state says how far tightness should respond to each shock.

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
        """Each shock's part in log unemployment as weights on the rows' columns: (draws, shocks, columns)."""
        a, unit = elasticity[:, None], np.eye(cycles.quarterly.shape[1])
        power = 1 - a if self.bargaining_power is None else self.bargaining_power
        turnover, outside = self.discount_rate + cycles.separation, power * cycles.finding
        denominator = (1 - a) * turnover + outside
        efficiency = unit[columns.OF_FINDING] - a * unit[columns.OF_TIGHTNESS]
        # The tightness that each shock calls for. The wedge is the rest.
        by_productivity = (
            (turnover + outside) / (1 - self.benefit) / denominator * unit[columns.OF_PRODUCTIVITY]
        )
        by_efficiency = turnover / denominator * efficiency
        by_separation = -cycles.separation / denominator * unit[columns.OF_SEPARATION]
        wedge = unit[columns.OF_TIGHTNESS] - by_productivity - by_efficiency - by_separation
        parts = (
            -a * by_productivity,
            -efficiency - a * by_efficiency,
            unit[columns.OF_SEPARATION] - a * by_separation,
            -a * wedge,
        )
        return np.stack(parts, axis=1)


@dataclass(frozen=True, kw_only=True)
class Shares:
    """Shares in the variance of log unemployment, with 90% bands.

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


@dataclass(frozen=True, kw_only=True)
class Draws:
    """The elasticity, the rows' covariance and the shares given vacancies: in the data, then by resample."""

    cycles: Cycles
    chosen: NDArray[np.bool_]
    estimator: Estimator
    elasticity: Array
    covariance: Array
    given_vacancies: Array

    @classmethod
    def of(
        cls, cycles: Cycles, chosen: NDArray[np.bool_], estimator: Estimator, seed: int, draws: int = DRAWS
    ) -> Self:
        rows = cycles.quarterly[chosen]
        counts = np.vstack([np.ones(len(rows)), block_counts(len(rows), seed=seed, draws=draws)])
        covariance = weighted_covariance(rows, counts)
        try:
            elasticity = (
                by_least_squares(covariance) if estimator == "ols" else by_gmm(cycles, chosen, counts)
            )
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
        unemployment = rows[:, columns.UNEMPLOYMENT]
        weights = counts * (unemployment - (counts @ unemployment)[:, None] / len(rows))
        # A resample's slope can leave the range in which the law of motion is stable.
        contributions = cycles.given_vacancies(elasticity.clip(GRID[0], GRID[-1]))[chosen]
        return cls(
            cycles=cycles,
            chosen=chosen,
            estimator=estimator,
            elasticity=elasticity,
            covariance=covariance,
            given_vacancies=np.einsum("dq,qdc->dc", weights, contributions)
            / (weights @ unemployment)[:, None],
        )

    def shares(self, model: JobCreation) -> Shares:
        with_unemployment = self.covariance[:, :, columns.UNEMPLOYMENT]
        parts = np.vecdot(model.loadings(self.cycles, self.elasticity), with_unemployment[:, None, :])
        shares = parts / with_unemployment[:, [columns.UNEMPLOYMENT]]
        quarters = self.cycles.window.quarters[self.chosen]
        together = shares[:, SHOCKS.index("productivity")] + shares[:, SHOCKS.index("job_creation")]
        low, high = self._band(self.elasticity)
        return Shares(
            estimator=self.estimator,
            start=str(quarters[0]),
            end=str(quarters[-1]),
            vacancy_elasticity=float(self.elasticity[0]),
            vacancy_elasticity_band=(max(low, 0.0), min(high, 1.0)),
            shares=dict(zip(SHOCKS, shares[0].tolist(), strict=True)),
            bands={name: self._band(drawn) for name, drawn in zip(SHOCKS, shares.T, strict=True)},
            remainder=float(1 - shares[0].sum()),
            productivity_and_wedge=float(together[0]),
            productivity_and_wedge_band=self._band(together),
            shares_given_vacancies=dict(zip(CHANNELS, self.given_vacancies[0].tolist(), strict=True)),
            bands_given_vacancies=dict(zip(CHANNELS, map(self._band, self.given_vacancies.T), strict=True)),
        )

    def _band(self, values: Array) -> Band:
        stretch = max(_CENTURY / self.chosen.sum(), 1.0) ** 0.25
        low, high = values[0] + stretch * (np.quantile(values[1:], _QUANTILES) - values[0])
        return float(low), float(high)
