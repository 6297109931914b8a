"""What Moscarini and Postel-Vinay measure on a simulated history, and its spread over many histories."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.json_values import plain
from laborsearch.core.samples import Sample
from laborsearch.models.base import Model
from laborsearch.models.wage_posting.path import WagePostingPath, node_weights
from laborsearch.timeseries.cycles import log_cycles, quarterly_means
from laborsearch.timeseries.filters import hp_trend
from laborsearch.timeseries.moments import moments_of

# The paper filters labor market series with one smoothing, and productivity and wages with another.
LABOR_MARKET_FILTER = Sample(smoothing=1e5, mask=())
PRODUCTIVITY_FILTER = Sample(smoothing=1600, mask=())
VARIABLES = ("unemployment", "job_finding", "separation", "tightness", "productivity")

_SIZE_CLASS = 0.25  # The share of employment in "small" firms, and in "large" ones.


@dataclass(frozen=True, kw_only=True)
class WagePostingStudy:
    """The paper's statistics on many 70-year histories. docs/models/wage-posting.md defines each.

    Attributes:
        statistics: By name, a value for each history. A correlation with a constant is undefined, and NaN.
        residuals, iterations: Of each history's path.
    """

    model: Model
    seed: int
    statistics: Mapping[str, Array]
    residuals: Array
    iterations: tuple[int, ...]

    @property
    def mean(self) -> dict[str, float]:
        return {name: float(values.mean()) for name, values in self.statistics.items()}

    @property
    def spread(self) -> dict[str, float]:
        """The standard deviation across histories."""
        return {name: float(values.std(ddof=1)) for name, values in self.statistics.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each history, and a column for each statistic."""
        return pd.DataFrame(dict(self.statistics)).rename_axis("sample")

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "parameters": self.model.parameters,
            "seed": self.seed,
            "samples": len(self.iterations),
            "mean": plain(self.mean),
            "spread": plain(self.spread),
            "residual": float(self.residuals.max()),
        }


def path_statistics(path: WagePostingPath) -> dict[str, float]:
    quarterly = {name: quarterly_means(values) for name, values in path.series.items()}
    unemployment_gap = _detrended(quarterly["unemployment"])
    statistics = {
        **{f"mean:{name}": path.series[name].mean() for name in (*VARIABLES[:3], "job_to_job", "wage")},
        **_cycles(quarterly),
        **_pay(path, unemployment_gap),
        **_firms(path, unemployment_gap),
        **_approximation(path),
    }
    return {name: float(value) for name, value in statistics.items()}


def by_quarter(monthly: Array) -> Array:
    """Quarterly means of an array with months on its first axis."""
    return quarterly_means(monthly.T).T


def size_ratio(sizes: Array) -> Array:
    """The best firm's size over that of the worst firm that has workers (last axis)."""
    smallest = np.take_along_axis(sizes, np.argmax(sizes > 0, axis=-1, keepdims=True), axis=-1)
    return np.asarray(sizes[..., -1] / smallest[..., 0])


def log_variance(values: Array, weights: Array) -> float:
    logs = _log_where_weighted(values, weights)
    return float(np.average((logs - np.average(logs, weights=weights)) ** 2, weights=weights))


def _cycles(quarterly: Mapping[str, Array]) -> dict[str, Any]:
    names = (*VARIABLES, "wage")
    filters = [PRODUCTIVITY_FILTER if name in names[-2:] else LABOR_MARKET_FILTER for name in names]
    cycles = [log_cycles(quarterly[name], sample) for name, sample in zip(names, filters, strict=True)]
    moments = moments_of(np.array(cycles), names)
    return {
        **{f"sd:{name}": moments.pick("sd", name) for name in names},
        "autocorrelation:productivity": moments.pick("autocorrelation", "productivity"),
        **{f"correlation:{a}:{b}": moments.pick("correlation", a, b) for a, b in combinations(VARIABLES, 2)},
        "matching_elasticity": _slope(np.log(quarterly["job_finding"]), [np.log(quarterly["tightness"])]),
    }


def _pay(path: WagePostingPath, unemployment_gap: Array) -> dict[str, Any]:
    weights, sizes = by_quarter(node_weights(path.employment)), by_quarter(path.sizes)
    wages, values = by_quarter(path.wages), by_quarter(path.values)
    log_wages, gap = (
        _log_where_weighted(wages, weights),
        np.broadcast_to(unemployment_gap[:, None], wages.shape),
    )
    sized = weights * (sizes > 0)
    # Wage risk is that of workers who stay, so growth is weighted by employment in the earlier quarter.
    growth, stayers = np.diff(log_wages, axis=0), weights[:-1] * (weights[1:] > 0)
    growth -= np.average(growth, weights=stayers, axis=1, keepdims=True)
    risk = np.sqrt(np.average(growth**2, weights=stayers, axis=1))
    return {
        "wage_semi_elasticity": _slope(log_wages, [gap], weights),
        "wage_semi_elasticity_given_size": _slope(log_wages, [gap, _log_where_weighted(sizes, sized)], sized),
        "log_wage_variance": log_variance(wages, weights),
        "wage_risk_cyclicality": _correlation(risk, unemployment_gap[1:]),
        "value_semi_elasticity": _slope(_log_where_weighted(values, weights), [gap], weights),
        "log_value_sd": np.sqrt(log_variance(values, weights)),
    }


def _firms(path: WagePostingPath, unemployment_gap: Array) -> dict[str, Any]:
    hiring = quarterly_means(1 - _rank_of_first_hire(path))
    entry, bottom_hires = np.diff(hiring), path.hires[:, 0].mean()
    # The first quarter lacks its first month's growth.
    relative_growth = quarterly_means(_large_less_small_job_creation(path.employment)[2:])
    return {
        "size_ratio": size_ratio(path.sizes).mean(),
        "median_size_ratio": np.median(size_ratio(path.sizes)),
        "hires_ratio": path.hires[:, -1].mean() / bottom_hires if bottom_hires > 0 else np.nan,
        "net_job_creation_cyclicality": _correlation(_detrended(relative_growth), unemployment_gap[1:]),
        "hiring_firms_cyclicality": _correlation(_detrended(hiring), unemployment_gap),
        "entry_cyclicality": _correlation(entry, unemployment_gap[1:]),
        "lagged_entry_cyclicality": _correlation(entry[:-4], unemployment_gap[5:]),
    }


def _rank_of_first_hire(path: WagePostingPath) -> Array:
    """By month, the share of firms that do not hire, which are the least productive."""
    months, above = np.arange(len(path.profits)), np.argmax(path.profits > 0, axis=1)
    below = np.maximum(above - 1, 0)
    low, high = path.profits[months, below], path.profits[months, above]
    share = np.divide(low, low - high, out=np.zeros(months.size), where=above > 0)
    return np.asarray(path.firm_rank[below] + share * (path.firm_rank[above] - path.firm_rank[below]))


def _large_less_small_job_creation(employment: Array) -> Array:
    """From the second month on. The two classes are drawn anew on the employment that each month inherits."""
    relative = np.empty(len(employment) - 1)
    for month, (inherited, change) in enumerate(zip(employment, np.diff(employment, axis=0), strict=False)):
        edges = (_SIZE_CLASS * inherited[-1], (1 - _SIZE_CLASS) * inherited[-1])
        small, all_but_large = np.interp(edges, inherited, change)
        relative[month] = change[-1] - all_but_large - small
    return relative


def _approximation(path: WagePostingPath) -> dict[str, Any]:
    """Appendix B.6: the average firm's surplus should depend on the state far more than on employment."""
    surplus = path.profits + path.values - path.unemployment_value[:, None]
    average = pd.Series(np.vecdot(surplus, node_weights(path.firm_rank)))
    in_state = average.groupby(path.states).transform("mean")
    visited = path.surplus_by_state[path.states]
    return {
        "surplus_variation_within_states": np.abs(average.to_numpy() / in_state.to_numpy() - 1).max(),
        "surplus_variation_across_states": visited.max() / visited.min() - 1,
    }


def _detrended(series: Array) -> Array:
    return series - hp_trend(series, LABOR_MARKET_FILTER.smoothing)


def _log_where_weighted(values: Array, weights: Array) -> Array:
    return np.asarray(np.log(np.where(weights > 0, values, 1.0)))


def _correlation(first: Array, second: Array) -> Array:
    return moments_of(np.array([first, second]), ("first", "second")).pick("correlation", "first", "second")


def _slope(outcome: Array, regressors: list[Array], weights: Array | None = None) -> float:
    """The first regressor's coefficient in weighted least squares with a constant."""
    columns = np.array([column.ravel() for column in (*regressors, outcome)])
    covariance = np.cov(columns, aweights=None if weights is None else weights.ravel())
    return float(np.linalg.solve(covariance[:-1, :-1], covariance[:-1, -1])[0])
