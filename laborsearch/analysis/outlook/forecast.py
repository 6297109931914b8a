"""Unemployment over the next 18 months, with forecast intervals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.members import (
    COVERAGES,
    FIRST_MONTH,
    HORIZON,
    LEAST_ERRORS,
    LEAST_MONTHS,
    MEMBERS,
    OPTIONAL,
    error_quantiles,
    hindcast,
    lacking_predictors,
    log_errors,
    touches_pandemic,
)
from laborsearch.analysis.outlook.readings import known_through, surveyed_unemployment
from laborsearch.analysis.outlook.risks import Conditional, RiseFrequency, condition, rise_frequency
from laborsearch.analysis.outlook.views import forecasts as views
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.timeseries.panels import Panels


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Result):
    """A forecast of the unemployment rate, in fractions.

    Attributes:
        origin: The last month whose survey it uses, and `unemployment` the rate in that month.
        forecast: By month, `mean`, `low_70`, `high_70`, `low_90` and `high_90`. An interval is NaN while too
            few past errors are known.
        filled: The months of `history` whose survey was interpolated.
        members: By month, the forecasts that are averaged.
        left_out: The inputs and members that the data could not supply.
        reliable: False if the origin's lags reach into the pandemic.
        history: The rate up to the origin.
        rise_frequency: How often unemployment has risen within a year. None if the history is too short.
        conditional: The forecast a year ahead given claims or vacancies, if one was asked for.
    """

    origin: str
    unemployment: float
    forecast: pd.DataFrame
    filled: tuple[str, ...] = ()
    members: pd.DataFrame
    left_out: tuple[str, ...]
    reliable: bool
    history: pd.Series
    rise_frequency: RiseFrequency | None = None
    conditional: Conditional | None = None

    def to_frame(self) -> pd.DataFrame:
        return self.forecast.copy()

    def _entries(self) -> Mapping[str, Any]:
        def interval(row: pd.Series, coverage: int) -> list[float] | None:
            ends = row[[f"low_{coverage}", f"high_{coverage}"]]
            return None if ends.isna().any() else ends.tolist()

        return {
            "origin": self.origin,
            "unemployment": self.unemployment,
            "reliable": self.reliable,
            "forecast": {
                month: {"mean": row["mean"], **{f"band_{each}": interval(row, each) for each in COVERAGES}}
                for month, row in self.forecast.iterrows()
            },
            "members": self.members.to_dict(),
            "left_out": self.left_out,
            "rise_frequency": self.rise_frequency,
            "conditional": self.conditional,
        }

    def in_report(self) -> Placement:
        return Placement("outlook", charts=("fan",) if self.reliable else ())

    def headline(self) -> dict[str, float]:
        year_ahead = 100 * float(self.forecast["mean"].iloc[11])
        return {"Unemployment forecast a year ahead, %": year_ahead} if self.reliable else {}

    def claims(self) -> tuple[Claim, ...]:
        return views.forecast_claims(self)

    def section(self) -> Section:
        return views.forecast_section(self)


def forecast_unemployment(
    panels: Panels, through: pd.Period | None = None, given: tuple[str, float] | None = None
) -> Forecast:
    """Forecast from the last survey in or before `through`, using nothing later.

    Args:
        given: "claims" or "vacancies", and where their three-month mean is to be in a year.
    """
    monthly, warnings = known_through(panels.monthly, through)
    origin, running = monthly.index[-1], {}
    if origin >= FIRST_MONTH:
        # The intervals must come from the method as it runs today, so the past loses what today lacks.
        lacking = lacking_predictors(monthly)
        past = hindcast(monthly, without=lacking)
        running = {name: paths for name, paths in past.members.items() if paths.iloc[-1].notna().all()}
    if not running:
        raise InputError(
            f"There can be no forecast from {origin}: it needs {LEAST_MONTHS} months of unemployment since "
            f"{FIRST_MONTH.year}, and no gap longer than a month just before it. Try another --through."
        )
    means = replace(past, members=running).mean

    errors, mean = log_errors(means, surveyed_unemployment(monthly)), means.iloc[-1]
    columns = {"mean": mean}
    for coverage in COVERAGES:
        low, high = (mean * end.iloc[-1].apply(np.exp) for end in error_quantiles(errors, coverage))
        columns |= {f"low_{coverage}": low, f"high_{coverage}": high}
    months = pd.period_range(origin + 1, periods=HORIZON, name="month")
    inputs = list(dict.fromkeys(OPTIONAL[name] for name in lacking))
    members = [f"the member {name!r}" for name in MEMBERS if name not in running]
    result = Forecast(
        origin=str(origin),
        unemployment=float(monthly["unemployment"].iloc[-1]),
        filled=tuple(map(str, monthly.index[monthly["filled"]])),
        forecast=pd.DataFrame(columns).set_axis(months),
        members=pd.DataFrame({name: paths.iloc[-1] for name, paths in running.items()}).set_axis(months),
        left_out=(*inputs, *members),
        reliable=not touches_pandemic(monthly.index[-1:], 0)[0],
        history=monthly["unemployment"],
        rise_frequency=rise_frequency(monthly),
        conditional=condition(monthly, means[12], *given) if given else None,
    )
    return replace(result, warnings=(*warnings, *_warnings(result, monthly["filled"])))


def _warnings(result: Forecast, filled: pd.Series) -> Iterator[Diagnostic]:
    if not result.reliable:
        yield views.unreliable(result.origin)
    if result.left_out:
        text = f"The forecast and its intervals do without {listed(result.left_out)}, for want of usable data"
        yield Diagnostic("predictors-left-out", f"{text} up to {result.origin}.")
    if months := listed([str(month) for month in filled.index[-3:] if filled[month]]):
        text = f"The survey for {months} is missing, and the forecast uses an interpolated month."
        yield Diagnostic("interpolated-survey", text)
    if (asked := result.conditional) and not asked.fitted_range[0] <= asked.target <= asked.fitted_range[1]:
        yield views.extrapolated(asked)
    if result.forecast.isna().any(axis=None):
        text = (
            f"An interval is left out where fewer than {LEAST_ERRORS} of the method's errors were yet known."
        )
        yield Diagnostic("too-few-errors", text)
