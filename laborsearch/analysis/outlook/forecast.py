"""Unemployment over the next 18 months, with bands."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.bands import COVERAGES, LEAST_ERRORS, error_band, log_errors
from laborsearch.analysis.outlook.known import known_through, surveyed_unemployment
from laborsearch.analysis.outlook.members import (
    FIRST_MONTH,
    HORIZON,
    LEAST_MONTHS,
    MEMBERS,
    OPTIONAL,
    hindcast,
    touches_pandemic,
)
from laborsearch.analysis.outlook.readings import sampling_margin
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed, number, percent
from laborsearch.display.exhibits import DATA, Chart, Line, Table
from laborsearch.display.outline import Notice, Section
from laborsearch.display.results import CANNOT_TELL, Claim, Placement, Result
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.plots import history_plot, in_years, percent_line
from laborsearch.timeseries.windows import month_name

SHOWN_HORIZONS = (1, 3, 6, 12, 18)
_MONTHS_DRAWN = 48
_METHOD = (
    "The forecast is the mean of four vector autoregressions, one of which follows the flows into and out of "
    "unemployment, after Barnichon and Nekarda (2012). The bands are quantiles of the method's own earlier "
    "errors. Those errors include recessions but not the pandemic, and were made on revised data."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Result):
    """A forecast of the unemployment rate, in fractions.

    Attributes:
        origin: The last month whose survey it uses, and `unemployment` the rate in that month.
        forecast: By month, `mean`, `low_70`, `high_70`, `low_90` and `high_90`. A band is NaN while too few
            past errors are known.
        members: By month, the forecasts that are averaged.
        left_out: The inputs and members that the data could not supply.
        reliable: False if the origin's lags reach into the pandemic.
        history: The rate up to the origin.
    """

    origin: str
    unemployment: float
    forecast: pd.DataFrame
    members: pd.DataFrame
    left_out: tuple[str, ...]
    reliable: bool
    history: pd.Series

    def to_frame(self) -> pd.DataFrame:
        return self.forecast.copy()

    def _entries(self) -> Mapping[str, Any]:
        def band(row: pd.Series, coverage: int) -> list[float] | None:
            ends = row[[f"low_{coverage}", f"high_{coverage}"]]
            return None if ends.isna().any() else ends.tolist()

        return {
            "origin": self.origin,
            "unemployment": self.unemployment,
            "reliable": self.reliable,
            "forecast": {
                month: {"mean": row["mean"], **{f"band_{each}": band(row, each) for each in COVERAGES}}
                for month, row in self.forecast.iterrows()
            },
            "members": self.members.to_dict(),
            "left_out": self.left_out,
        }

    def in_report(self) -> Placement:
        return Placement("outlook", charts=("fan",) if self.reliable else ())

    def headline(self) -> dict[str, float]:
        year_ahead = 100 * float(self.forecast["mean"].iloc[11])
        return {"Unemployment forecast a year ahead, %": year_ahead} if self.reliable else {}

    def claims(self) -> tuple[Claim, ...]:
        if not self.reliable:
            return (Claim("outlook", CANNOT_TELL, _unreliable(self.origin)),)
        ahead = self.forecast.iloc[11]
        text = (
            f"Unemployment, {percent(self.unemployment, 1)} in {month_name(self.origin)}, is forecast at "
            f"{percent(ahead['mean'], 1)} a year later"
        )
        if ahead.isna().any():
            return (Claim("outlook", CANNOT_TELL, f"{text}, but too few past errors are known for a band."),)
        narrow, wide = (
            f"{number(100 * ahead[f'low_{each}'], '.1f')} to {percent(ahead[f'high_{each}'], 1)}"
            for each in COVERAGES
        )
        answer = CANNOT_TELL
        if ahead["low_70"] <= self.unemployment <= ahead["high_70"]:
            verdict = "The bands allow a rise or a fall."
        elif abs(ahead["mean"] - self.unemployment) <= sampling_margin(self.unemployment):
            # The origin's own survey error wears off, which the method foresees, but which is no news.
            verdict = "The change is within sampling error."
        else:
            answer, move = ("rising", "rise") if self.unemployment < ahead["low_70"] else ("falling", "fall")
            verdict = f"A {move} is likely, by the narrower band."
        text += f", with a 70% band of {narrow} and a 90% band of {wide}. {verdict}"
        caution = "The method has missed the onset of recessions and understated their depth."
        return (Claim("outlook", answer, f"{text} {caution}"),)

    def section(self) -> Section:
        text = self.claims()[0].text
        blocks = [text if self.reliable else Notice(text), self._fan(), self._table()]
        return Section("forecast", "The outlook for unemployment", blocks)

    def _table(self) -> Table:
        ends = ["low_90", "low_70", "mean", "high_70", "high_90"]
        shown = 100 * self.forecast.iloc[[horizon - 1 for horizon in SHOWN_HORIZONS]][ends]
        return Table(
            key="forecast",
            title=f"Unemployment forecast from {month_name(self.origin)}, percent",
            columns=("Month", "Months on", "90% low", "70% low", "Forecast", "70% high", "90% high"),
            rows=tuple(
                (str(month), horizon, *(None if np.isnan(value) else value for value in row))
                for horizon, (month, row) in zip(SHOWN_HORIZONS, shown.iterrows(), strict=True)
            ),
            source=self.credit_line,
            note=_METHOD,
            number_format=".2f",
        )

    def _fan(self) -> Chart:
        # The fan opens from the last observation.
        start = pd.DataFrame(self.unemployment, index=self.history.index[-1:], columns=self.forecast.columns)
        fan = 100 * pd.concat([start, self.forecast])
        bands = [
            Line(
                label="Forecast, with 70% and 90% bands",
                x=in_years(fan.index),
                y=fan["mean"],
                low=fan[f"low_{each}"],
                high=fan[f"high_{each}"],
                style="dashed",
            )
            for each in reversed(COVERAGES)
        ]
        past = percent_line(self.history.iloc[-_MONTHS_DRAWN:], DATA)
        return Chart(
            key="fan",
            title=f"Unemployment forecast from {month_name(self.origin)}",
            plots=(history_plot("", "Percent of the labor force", past, *bands),),
            source=self.credit_line,
            note="The inner band should hold seven outcomes in ten, and the outer one nine in ten.",
        )


def forecast_unemployment(panels: Panels, through: pd.Period | None = None) -> Forecast:
    """Forecast from the last survey in or before `through`, using nothing later."""
    monthly, warnings = known_through(panels.monthly, through)
    origin = monthly.index[-1]
    past = hindcast(monthly) if origin >= FIRST_MONTH else None
    if past is None or past.mean.iloc[-1].isna().any():
        raise InputError(
            f"There can be no forecast from {origin}: it needs {LEAST_MONTHS} months of unemployment since "
            f"{FIRST_MONTH.year}, and no gap longer than a month just before it. Try another --through."
        )
    # The bands must come from the method as it runs today, so the past loses what today lacks.
    lacking = tuple(
        name for used in past.used.values() for name in OPTIONAL if not used.iloc[-1].get(name, True)
    )
    past = hindcast(monthly, without=lacking) if lacking else past
    running = {name: paths for name, paths in past.members.items() if paths.iloc[-1].notna().all()}
    means = replace(past, members=running).mean

    errors, mean = log_errors(means, surveyed_unemployment(monthly)), means.iloc[-1]
    columns = {"mean": mean}
    for coverage in COVERAGES:
        low, high = (mean * end.iloc[-1].apply(np.exp) for end in error_band(errors, coverage))
        columns |= {f"low_{coverage}": low, f"high_{coverage}": high}
    months = pd.period_range(origin + 1, periods=HORIZON, name="month")
    inputs = list(dict.fromkeys(OPTIONAL[name] for name in lacking))
    members = [f"the member {name!r}" for name in MEMBERS if name not in running]
    result = Forecast(
        origin=str(origin),
        unemployment=float(monthly["unemployment"].iloc[-1]),
        forecast=pd.DataFrame(columns).set_axis(months),
        members=pd.DataFrame({name: paths.iloc[-1] for name, paths in running.items()}).set_axis(months),
        left_out=(*inputs, *members),
        reliable=not touches_pandemic(monthly.index[-1:], 0)[0],
        history=monthly["unemployment"],
    )
    return replace(result, warnings=(*warnings, *_warnings(result, monthly["filled"])))


def _unreliable(origin: str) -> str:
    return (
        f"A forecast from {month_name(origin)} is unreliable, since it extrapolates the pandemic's months of "
        "2020, which are unlike any that the method was fitted on."
    )


def _warnings(result: Forecast, filled: pd.Series) -> Iterator[str]:
    if not result.reliable:
        yield _unreliable(result.origin)
    if result.left_out:
        yield (
            f"The forecast and its bands do without {listed(result.left_out)}, for want of usable data up to "
            f"{result.origin}."
        )
    if months := [str(month) for month in filled.index[-3:] if filled[month]]:
        yield f"The survey for {listed(months)} is missing, and the forecast uses an interpolated month."
    if result.forecast.isna().any(axis=None):
        yield f"A band is left out where fewer than {LEAST_ERRORS} of the method's errors were yet known."
