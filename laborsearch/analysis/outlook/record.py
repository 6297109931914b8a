"""How the forecast would have done in the past, beside simple rules and the professional forecasters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.members import (
    COVERAGES,
    FIRST_MONTH,
    LEAST_TESTED,
    OPTIONAL,
    SHOWN_HORIZONS,
    error_quantiles,
    hindcast,
    log_errors,
    touches_pandemic,
)
from laborsearch.analysis.outlook.readings import known_through, surveyed_unemployment
from laborsearch.analysis.outlook.views import forecasts as views
from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement, Result
from laborsearch.timeseries.panels import Panels

QUARTERS_AHEAD = range(5)
_DEFAULT_START = pd.Period("1976-01", freq="M")


class AccuracyTest(NamedTuple):
    """A negative statistic favors our forecast. The p-value is two-sided."""

    statistic: float
    p_value: float

    def to_dict(self) -> dict[str, float]:
        return self._asdict()


@dataclass(frozen=True, kw_only=True, eq=False)
class ForecastRecord(Result):
    """Forecasts of a quarter's mean unemployment. Tuples run from 0 to 4 quarters ahead.

    Attributes:
        start, end: The first and last origins scored, each the first month of a quarter.
        origins: How many were scored, the same for every forecaster.
        rmse: Root mean squared errors in percentage points, by forecaster.
        diebold_mariano: Ours against each other forecaster; None with fewer than 20 origins.
        coverage: The share of outcomes inside each forecast interval by months ahead, over monthly origins,
            or in real time over quarterly ones.
        real_time: Whether each forecast was made on the data as first published, and not as now revised.
        outcomes: Whether they are as now "revised", or as "first" published.
        skipped: In real time, the quarters that had no usable vintage.
    """

    start: str
    end: str
    origins: tuple[int, ...]
    rmse: Mapping[str, tuple[float, ...]]
    diebold_mariano: Mapping[str, tuple[AccuracyTest | None, ...]]
    coverage: Mapping[str, Mapping[int, float]]
    cautions: tuple[str, ...] = views.CAUTIONS
    real_time: bool = False
    outcomes: Literal["revised", "first"] = "revised"
    skipped: tuple[str, ...] = ()

    def in_report(self) -> Placement:
        return Placement("outlook", folded=True)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rmse).T.rename_axis(index="forecaster", columns="quarters_ahead")

    def section(self) -> Section:
        return views.record_section(self)


def score_record(
    panels: Panels,
    *,
    professional: pd.DataFrame | None = None,
    start: pd.Period | None = None,
    end: pd.Period | None = None,
    through: pd.Period | None = None,
) -> ForecastRecord:
    """Score the forecasts from `start` to `end`, which are months, against outcomes known by `through`.

    Args:
        professional: The survey's means as fractions, with a row a quarter and the columns 0 to 4.
    """
    monthly, warnings = known_through(panels.monthly, through)
    first = first_origin(start, end, max(monthly.index[0], FIRST_MONTH))
    if monthly.index[-1] < FIRST_MONTH:
        raise InputError(
            f"The record begins after {FIRST_MONTH.year}, but the data end in {monthly.index[-1]}."
        )
    past, rate = hindcast(monthly), monthly["unemployment"]
    means, months = past.mean, pd.period_range(first, end or monthly.index[-1])
    record = score_paths(
        ours=means,
        ar6=past.members["ar6"],
        rate=rate,
        outcomes=rate.rolling(3).mean(),
        origins=months[months.month % 3 == 1],
        professional=professional,
    )
    scored = pd.period_range(record.start, record.end, freq="M")[::3]
    scored = scored[~touches_pandemic(scored, 2)]
    lacking = dict.fromkeys(
        text
        for used in past.used.values()
        for name, text in OPTIONAL.items()
        if name in used and not used.loc[scored, name].all()
    )
    if lacking:
        text = f"Some or all of these forecasts do without {listed(list(lacking))}, for want of data."
        warnings += (Diagnostic("predictors-left-out", text),)
    coverage = _coverage(log_errors(means, surveyed_unemployment(monthly)), scored[0], scored[-1] + 2)
    return replace(record, coverage=coverage, warnings=warnings)


def first_origin(start: pd.Period | None, end: pd.Period | None, earliest: pd.Period) -> pd.Period:
    if start is not None and end is not None and start > end:
        raise InputError(f"start {start} is after end {end}: swap them.")
    return start or (_DEFAULT_START if end is None or end >= _DEFAULT_START else earliest)


def score_paths(
    *,
    ours: pd.DataFrame,
    ar6: pd.DataFrame,
    rate: pd.Series,
    outcomes: pd.Series,
    origins: pd.PeriodIndex,
    professional: pd.DataFrame | None,
) -> ForecastRecord:
    """The errors and tests, without the intervals' coverage.

    Args:
        ours, ar6: Forecasts with a row an origin and a column for each month ahead.
        rate: Unemployment at each origin, as the forecasts knew it.
        outcomes: Three-month means, by their last month.
    """
    forecasts = {
        "ours": _quarterly_means(ours, rate),
        "ar6": _quarterly_means(ar6, rate),
        "no_change": pd.DataFrame(dict.fromkeys(QUARTERS_AHEAD, rate)),
    }
    if professional is not None:
        forecasts["spf"] = professional.set_axis(pd.PeriodIndex(professional.index).asfreq("M", how="S"))
    errors = [_errors(forecasts, outcomes, origins, ahead) for ahead in QUARTERS_AHEAD]
    if errors[0].empty:
        span = f"from {origins[0]} to {origins[-1]}" if len(origins) else "in that span"
        raise InputError(
            f"No forecast {span} can be scored. It must start in a quarter's first month, outside the "
            "pandemic, and its outcome must be known"
            + ("." if professional is None else f". The file's surveys end in {professional.index[-1]}.")
        )
    names = [name for name in ("ours", "spf", "ar6", "no_change") if name in forecasts]
    return ForecastRecord(
        start=str(errors[0].index[0]),
        end=str(errors[0].index[-1]),
        origins=tuple(map(len, errors)),
        rmse={name: tuple(math.sqrt((each[name] ** 2).mean()) for each in errors) for name in names},
        diebold_mariano={
            name: tuple(
                diebold_mariano(each["ours"].to_numpy(), each[name].to_numpy(), ahead + 1)
                for ahead, each in enumerate(errors)
            )
            for name in names[1:]
        },
        coverage={},
    )


def diebold_mariano(ours: Array, theirs: Array, steps: int) -> AccuracyTest | None:
    """Test for equal squared errors, with the correction of Harvey, Leybourne and Newbold (1997)."""
    from scipy.special import stdtr

    gain, count = ours**2 - theirs**2, len(ours)
    if count < LEAST_TESTED or not np.ptp(gain):
        return None
    # Newey-West weights, over more lags than the forecasts overlap, since recessions bunch the errors.
    lags, centered = max(steps - 1, math.ceil(count ** (1 / 3))), gain - gain.mean()
    variance = centered @ centered + 2 * sum(
        (1 - lag / (lags + 1)) * (centered[lag:] @ centered[:-lag]) for lag in range(1, lags + 1)
    )
    correction = math.sqrt((count + 1 - 2 * steps + steps * (steps - 1) / count) / count)
    statistic = float(correction * gain.sum() / math.sqrt(variance))
    return AccuracyTest(statistic, float(2 * stdtr(count - 1, -abs(statistic))))


def _quarterly_means(forecasts: pd.DataFrame, rate: pd.Series) -> pd.DataFrame:
    """Means over three months at a time, beginning with the origin's own."""
    paths = pd.concat([rate.reindex(forecasts.index), forecasts], axis=1)
    quarters = {ahead: paths.iloc[:, 3 * ahead : 3 * ahead + 3] for ahead in QUARTERS_AHEAD}
    return pd.DataFrame({ahead: months.mean(axis=1, skipna=False) for ahead, months in quarters.items()})


def _errors(
    forecasts: Mapping[str, pd.DataFrame], outcomes: pd.Series, origins: pd.PeriodIndex, ahead: int
) -> pd.DataFrame:
    """In points, a column a forecaster, at the origins where all have a forecast."""
    reach = 3 * ahead + 2
    outcome = outcomes.set_axis(pd.PeriodIndex(outcomes.index).shift(-reach))
    errors = pd.DataFrame({name: 100 * (outcome - each[ahead]) for name, each in forecasts.items()})
    return errors.reindex(origins[~touches_pandemic(origins, reach)]).dropna()


def _coverage(errors: pd.DataFrame, first: pd.Period, last: pd.Period) -> dict[str, Any]:
    errors, shares = errors[list(SHOWN_HORIZONS)], {}
    for coverage in COVERAGES:
        low, high = error_quantiles(errors, coverage)
        held = ((low <= errors) & (errors <= high)).astype(float).where(errors.notna() & low.notna())
        shares[f"band_{coverage}"] = held.loc[first:last].mean().to_dict()
    return shares
