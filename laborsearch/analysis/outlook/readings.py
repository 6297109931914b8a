"""The panel as one month's survey shows it, and each indicator's latest value, changes and percentile."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.timeseries.panels import Panels

SPANS = (1, 3, 12)
FLOWS = ("job_finding", "separation")
# A single month's flow is mostly survey noise.
MONTHS_AVERAGED = 3
# In 2012-2019 the log of unemployment moved as an error of this size would, around this rate. A proportion's
# sampling error grows with its square root.
_SURVEY_NOISE, _MEAN_RATE = 0.022, 0.0546
_AS_STORED = (
    "unemployment",
    "vacancies",
    "tightness",
    "quits",
    "layoffs",
    "long_term_unemployment",
    "claims",
)
# These describe the move from a month to the next, so they need the next month's survey.
_FORWARD_LOOKING = (*FLOWS, "job_finding_hazard", "separation_hazard", "unemployment_inflow")
# Other sources give these in a month without a household survey, so they are never interpolated.
_NOT_SURVEYED = {"vacancies", "hires", "quits", "layoffs", "payrolls", "hourly_earnings", "claims"}
_NOT_SURVEYED |= {"yield_10_year", "yield_3_month"}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """An indicator in the last month that has it. Rates and their changes are fractions.

    Attributes:
        changes: Over 1, 3 and 12 months; NaN if the earlier month has no value.
        percentile: The share of the months from `since` on with a lower value, ties counting half.
    """

    month: str
    value: float
    changes: Mapping[int, float]
    percentile: float
    since: str


@dataclass(frozen=True, kw_only=True)
class VariableReading(Reading):
    """In the variable's own unit. `month` and `since` are quarters or years if it has no monthly values.

    Attributes:
        title: Its name, and what it is made of.
        usual_change: The mean absolute change from one period to the next.
    """

    title: str
    usual_change: float


def indicators(monthly: pd.DataFrame, population: pd.Series | None = None) -> pd.DataFrame:
    """The indicators that the data have, by month."""
    found = {name: monthly[name] for name in _AS_STORED if name in monthly}
    # A survey that was never held has no reading, and neither have the flows into and out of its month.
    unseen = monthly["filled"]
    for name in {"unemployment", "tightness", "long_term_unemployment"} & set(found):
        found[name] = found[name].mask(unseen)
    if "job_finding" in monthly:
        # In 2020-03 the durations imply a negative probability.
        measured = monthly["job_finding"].between(0, 1) & ~unseen & ~unseen.shift(-1, fill_value=False)
        found |= {name: monthly[name].where(measured) for name in FLOWS}
    if "vacancies" in monthly:
        found["efficient_unemployment"] = (found["unemployment"] * monthly["vacancies"]) ** 0.5
        found["unemployment_gap"] = monthly["unemployment"] - found["efficient_unemployment"]
    if "hourly_earnings" in monthly:
        found["earnings_growth"] = monthly["hourly_earnings"] / monthly["hourly_earnings"].shift(12) - 1
    if population is not None:
        found["participation"] = (monthly["labor_force"] / population.reindex(monthly.index)).mask(unseen)
        found["employment_population"] = found["participation"] * monthly["employment"]
    return pd.DataFrame(found).dropna(axis=1, how="all")


def sampling_margin(rate: float) -> float:
    """Two standard errors of the change in the unemployment rate between surveys a year apart."""
    return 2 * math.sqrt(2) * _SURVEY_NOISE * math.sqrt(_MEAN_RATE * rate)


def mean_flows(history: pd.DataFrame) -> dict[str, Reading]:
    """Readings of the flows' three-month means, each dated by its last month and needing all three."""
    means = history.filter(FLOWS).rolling(MONTHS_AVERAGED).mean().dropna(axis=1, how="all")
    return {name: latest_reading(means[name]) for name in means.columns}


def latest_reading(indicator: pd.Series) -> Reading:
    """Of a monthly, quarterly or yearly series."""
    known = indicator.dropna()
    month, value = known.index[-1], float(known.iloc[-1])
    length = month.end_time.month - month.start_time.month + 1
    earlier = {span: np.nan if span % length else known.get(month - span // length, np.nan) for span in SPANS}
    return Reading(
        month=str(month),
        value=value,
        changes={span: value - float(then) for span, then in earlier.items()},
        percentile=float(((known < value).mean() + (known <= value).mean()) / 2),
        since=str(known.index[0]),
    )


def reported_variables(
    panels: Panels, monthly: pd.DataFrame
) -> tuple[dict[str, VariableReading], list[Diagnostic]]:
    """Those that the settings list, in the last period that ends with `monthly` or sooner, and warnings."""
    unseen, last = monthly["filled"], monthly.index[-1]
    # Monthly productivity is only the quarterly one, joined up and held.
    observed = monthly.drop(columns=["filled", "productivity"], errors="ignore")
    for name in set(observed.columns) - _NOT_SURVEYED:
        next_unseen = unseen.shift(-1, fill_value=False) & (name in _FORWARD_LOOKING)
        observed[name] = observed[name].mask(unseen | next_unseen)
    known, readings, warnings = replace(panels, monthly=observed), {}, []
    for name in panels.reported:
        try:
            values = known.values(name)
            values = values[pd.PeriodIndex(values.index).asfreq("M", how="E") <= last]
            if not values.count():
                raise InputError(f"{name} has no value up to {last}.")
        except InputError as error:
            warnings.append(Diagnostic("variable-without-data", str(error), name, "operation"))
        else:
            usual = float(values.diff().abs().mean())
            readings[name] = VariableReading(
                **vars(latest_reading(values)), title=panels.label(name), usual_change=usual
            )
    return readings, warnings


def surveyed_unemployment(monthly: pd.DataFrame) -> pd.Series:
    """The unemployment rate, undefined in a month that was interpolated."""
    return monthly["unemployment"].mask(monthly["filled"])


def known_through(monthly: pd.DataFrame, through: pd.Period | None) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The panel up to the last survey in or before `through`, and a warning if that is an earlier month."""
    surveys = surveyed_unemployment(monthly).dropna().index
    if through is not None and not surveys[0] <= through <= max(surveys[-1] + 1, monthly.index[-1]):
        raise InputError(
            f"through = {through} is outside the data, which run from {surveys[0]} to {surveys[-1]}."
        )
    last = surveys[-1] if through is None else surveys[surveys <= through][-1]
    known = monthly.loc[:last].copy()
    known.loc[known.index == last, [name for name in _FORWARD_LOOKING if name in known]] = np.nan
    if through is None or through == last:
        return known, ()
    text = f"The data have no household survey for {through}, so they are read through {last}."
    return known, (Diagnostic("missing-survey", text, str(through)),)
