"""An estimated .mod file's forecasts of what it observes, also given the paths of some of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.estimation.estimate import Estimate, Point
from laborsearch.estimation.observed import Observations, Trend
from laborsearch.estimation.smoothing import forecast_views
from laborsearch.estimation.smoothing.smoother import require_mod_file
from laborsearch.models.base import Model
from laborsearch.models.periods import PERIODS_A_YEAR

_YEARS, _MOST_PERIODS = 2, 200
_QUANTILES = {"low_90": 0.05, "low_70": 0.15, "high_70": 0.85, "high_90": 0.95}
# In standard deviations of the forecast.
_IMPROBABLE = 3


@dataclass(frozen=True, kw_only=True)
class ModelForecast(Result):
    """Each frame has a row for each period: the `mean`, and `low_90`, `low_70`, `high_70` and `high_90`.

    Attributes:
        variable: The one that `forecast` and `conditional` give: unemployment, or else the first observed.
        variables: Every observed variable, without measurement error. With the workspace's data it is a
            level, under its series' name, with the trend at its last value.
        history: The data in the same units, also at that trend.
        given: The paths that `conditional_variables` take as known, with NaN where they are free.
        draws: Of the parameters. With none, the intervals hold only the shocks and the unknown state.
    """

    model: Model
    variable: str
    variables: Mapping[str, pd.DataFrame]
    history: pd.DataFrame
    in_levels: bool
    given: pd.DataFrame | None
    conditional_variables: Mapping[str, pd.DataFrame] | None
    draws: int

    @property
    def forecast(self) -> pd.DataFrame:
        return self.variables[self.variable]

    @property
    def conditional(self) -> pd.DataFrame | None:
        return self.conditional_variables[self.variable] if self.conditional_variables else None

    def section(self) -> Section:
        return forecast_views.section(self)

    def to_frame(self) -> pd.DataFrame:
        return pd.concat(self.variables, axis=1)

    def _entries(self) -> dict[str, Any]:
        def by_period(frame: pd.DataFrame) -> dict[str, Any]:
            return {
                str(period): {"mean": row["mean"]}
                | {f"band_{size}": [row[f"low_{size}"], row[f"high_{size}"]] for size in (70, 90)}
                for period, row in frame.iterrows()
            }

        free = {name: by_period(frame) for name, frame in self.variables.items()}
        tied = {name: by_period(frame) for name, frame in (self.conditional_variables or {}).items()}
        ends = {
            side: {"variables": {name: frame[f"{side}_90"] for name, frame in self.variables.items()}}
            for side in ("low", "high")
        }
        return {
            "model": self.model.name,
            "origin": str(self.history.index[-1]),
            "variable": self.variable,
            "forecast": free[self.variable],
            "variables": free,
            "given": self.given,
            "conditional": tied.get(self.variable),
            "conditional_variables": tied or None,
            "bands": {"coverage": 0.9, "draws": self.draws, **ends},
        }


def forecast_at(
    estimate: Estimate,
    observations: Observations,
    given: Mapping[str, float | Sequence[float]] | None = None,
    periods: int | None = None,
) -> ModelForecast:
    """A number in `given` holds from a year ahead on, and a list is a path from the first period."""
    data, model = observations.data, estimate.model
    year = _periods_a_year(observations, model)
    longest = max((np.size(path) for path in (given or {}).values()), default=0)
    periods = max(_YEARS * year, longest) if periods is None else periods
    if isinstance(periods, bool) or not isinstance(periods, int) or not 1 <= periods <= _MOST_PERIODS:
        raise InputError(f"periods = {periods!r} must be a whole number from 1 to {_MOST_PERIODS}.")
    trends = [
        observations.trends.get(n, Trend(series=n, value=0, log_scale=None)) for n in observations.names
    ]
    series = [trend.series for trend in trends]
    names = series if len(set(series)) == len(series) else observations.names
    index = pd.Index([data.index[-1] + ahead for ahead in range(1, periods + 1)])
    asked = _conditions(given or {}, names, observations.names, trends, periods, year)
    conditions = np.array([trend.observation(path) for trend, path in zip(trends, asked, strict=True)])

    def normals(point: Point) -> Array:
        """Shape (without and with the conditions, mean and s.d., series, periods)."""
        measured = observations.measured(require_mod_file(point.model), point.errors)
        start, levels = (
            measured.form.last_state(measured.deviations, measured.names),
            measured.levels[:, None],
        )
        exact = replace(measured.form, factor=measured.form.factor * measured.summing.sum(axis=0))
        both = [exact.forecast(*start, each - levels) for each in (conditions * np.nan, conditions)]
        return np.array([(mean + levels, sd) for mean, sd in both])

    at_estimate = normals(estimate.point)
    drawn, warnings = estimate.across(normals)
    stacked = np.array(drawn or [at_estimate])
    free, tied = (
        {
            name: _mixture(stacked[:, case, 0, at], stacked[:, case, 1, at], trends[at], index)
            for at, name in enumerate(names)
        }
        for case in (0, 1)
    )
    history = {
        name: t.level(data[column].to_numpy()) for name, t, column in zip(names, trends, data, strict=True)
    }
    result = ModelForecast(
        model=model,
        variable="unemployment" if "unemployment" in names else names[0],
        variables=free,
        history=pd.DataFrame(history, data.index),
        in_levels=bool(observations.trends),
        given=pd.DataFrame(asked.T, index, names).dropna(axis=1, how="all") if given else None,
        conditional_variables=tied if given else None,
        draws=len(drawn),
        warnings=(*model.solve().warnings, *_improbable(names, conditions, *at_estimate[0])),
    )
    return estimate.qualified(result, *warnings)


def _periods_a_year(observations: Observations, model: Model) -> int:
    """Undated data of a model that does not state its period are taken as quarterly."""
    if isinstance(index := observations.data.index, pd.PeriodIndex):
        return {"M": 12, "Q": 4}.get(index.freqstr[0], 1)
    return PERIODS_A_YEAR.get(model.period, 4)


def _conditions(
    given: Mapping[str, float | Sequence[float]],
    names: Sequence[str],
    observed: Sequence[str],
    trends: Sequence[Trend],
    periods: int,
    year: int,
) -> Array:
    paths = np.full((len(names), periods), np.nan)
    for name, path in given.items():
        if name in observed and name not in names:
            raise InputError(f"Give the level of {names[observed.index(name)]} in place of {name}.")
        if name not in names:
            raise unknown_name("observed variable", name, names)
        try:
            values = np.array(path, float)
        except (TypeError, ValueError):
            values = np.array(np.inf)
        if values.ndim > 1 or np.isinf(values).any() or np.isnan(values).all():
            raise InputError(f"{name} = {path!r} must be a number, or a number for each period.")
        if trends[row := names.index(name)].log_scale is not None and (values <= 0).any():
            raise InputError(
                f"{name} = {path!r} must be a positive level, since the model has its logarithm."
            )
        if (needed := values.size if values.ndim else year) > periods:
            raise InputError(f"The condition on {name} needs {needed} periods, and there are {periods}.")
        paths[row, slice(values.size) if values.ndim else slice(year - 1, None)] = values
    return paths


def _mixture(means: Array, sds: Array, trend: Trend, index: pd.Index) -> pd.DataFrame:
    """Of a normal for each draw, with shapes (draws, periods). Its quantiles are found by bisection."""
    shares = np.array(list(_QUANTILES.values()))[:, None]
    low, high = (
        np.tile(end, (len(shares), 1)) for end in ((means - 5 * sds).min(0), (means + 5 * sds).max(0))
    )
    for _ in range(50):
        middle = (low + high) / 2
        is_below = ndtr((middle[:, None] - means) / np.maximum(sds, 1e-100)).mean(axis=1) < shares
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    # The mean of a lognormal lies above its median.
    convexity = 0 if trend.log_scale is None else sds**2 / (2 * trend.log_scale)
    ends = dict(zip(_QUANTILES, np.sort(trend.level(high), axis=0), strict=True))
    return pd.DataFrame({"mean": trend.level(means + convexity).mean(axis=0), **ends}, index)


def _improbable(names: Sequence[str], conditions: Array, means: Array, sds: Array) -> Iterator[Diagnostic]:
    distances = np.nan_to_num(np.abs(conditions - means) / np.maximum(sds, 1e-100)).max(axis=1)
    for name, distance in zip(names, distances, strict=True):
        if distance > _IMPROBABLE:
            text = (
                f"The path given for {name} lies {distance:.3g} standard deviations from the forecast, "
                "so it takes shocks that the model finds very unlikely. Check its unit."
            )
            yield Diagnostic("improbable-condition", text, name)
