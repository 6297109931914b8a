"""What is new in the month's employment report: payrolls, their revisions, and the most unusual figure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.members import PANDEMIC
from laborsearch.timeseries.panels import Panels

# BLS's 90% sampling errors of a monthly change: of payrolls in thousands, and of a rate of 6%.
PAYROLL_MARGIN = 122.0
_RATE_MARGIN, _AT_RATE = 0.003, 0.06
_Z_90 = 1.645
# Our own scales: of two months' revisions in thousands, and of changes in log claims and in participation.
_REVISION_SCALE, _CLAIMS_SCALE, _PARTICIPATION_SCALE = 60.0, 0.05, 0.0013
# One of five independent normal figures passes this in a tenth of months.
LEAST_LEAD = 2.33
# Revisions that have piled up over more months than this are not the month's news.
_MOST_MONTHS_APART = 2
_LEAST_POPULATION_CHANGES = 9
# What arrives on or before jobs day, as it stands inside a sentence.
_RELEASED = {"CE16OV": "employment", "CLF16OV": "the labor force", "UEMPLT5": "short-term unemployment"}


@dataclass(frozen=True, kw_only=True)
class Payrolls:
    """Nonfarm payrolls in their last month, in thousands. A figure without its data is None.

    Attributes:
        three_month_mean: Of the changes. `previous_mean` is that of the three before this one.
        revisions: New less old changes, for `revised_months`: the last two of the earlier release.
        benchmark: The revision of the level in the month before those, if it moved.
        breakeven: The monthly growth that would have held unemployment steady over the past year.
        population_breakeven: The monthly growth that keeps up with the population.
    """

    month: str
    change: float
    three_month_mean: float | None = None
    previous_mean: float | None = None
    revisions: tuple[float, float] | None = None
    revised_months: tuple[str, str] | None = None
    benchmark: float | None = None
    breakeven: float | None = None
    population_breakeven: float | None = None


def monthly_margin(rate: float) -> float:
    """The 90% sampling error of a monthly change in unemployment from this rate."""
    return _RATE_MARGIN * math.sqrt(rate * (1 - rate) / (_AT_RATE * (1 - _AT_RATE)))


def payroll_levels(panels: Panels, monthly: pd.DataFrame, *, latest: bool) -> pd.Series:
    """By month, without a break in the calendar. The `latest` may run past the household survey."""
    jobs = monthly.get("payrolls", pd.Series(np.nan, monthly.index))
    if latest and "payrolls" in monthly:
        jobs = panels.stored.get("PAYEMS", jobs).loc[monthly.index[0] :]
    return jobs.loc[: jobs.last_valid_index()]


def describe_payrolls(
    jobs: pd.Series, unemployment: pd.Series, population: pd.Series | None, earlier: pd.Series | None
) -> Payrolls | None:
    """`earlier` is the payrolls of the release before."""
    changes, month = jobs.diff(), jobs.index[-1]
    if math.isnan(changes.iloc[-1]):
        return None
    means = changes.rolling(3).mean()
    revisions = revised_months = benchmark = None
    if earlier is not None and (end := earlier.dropna().index[-1]) < month:
        months = pd.period_range(end=end, periods=3)
        moved = jobs.reindex(months) - earlier.reindex(months)
        if moved.notna().all():
            first, second = moved.diff().iloc[1:]
            revisions, revised_months = (first, second), (str(end - 1), str(end))
            benchmark = float(moved.iloc[0]) if abs(moved.iloc[0]) >= 0.5 else None
    return Payrolls(
        month=str(month),
        change=float(changes.iloc[-1]),
        three_month_mean=defined(means.iloc[-1]),
        previous_mean=defined(means.iloc[-2]),
        revisions=revisions,
        revised_months=revised_months,
        benchmark=benchmark,
        breakeven=defined(breakeven(jobs, unemployment).iloc[-1]),
        population_breakeven=None if population is None else _population_breakeven(jobs, population),
    )


def breakeven(jobs: pd.Series, unemployment: pd.Series) -> pd.Series:
    """Payroll growth a month over the past year, less what went with the change in the employment rate.

    It needs only the survey's rate, so January's new population controls hardly touch it.
    """
    level, employed = jobs.rolling(3).mean(), 1 - unemployment.reindex(jobs.index).rolling(3).mean()
    growth = (level * employed.shift(12) / employed - level.shift(12)) / 12
    return growth.mask((jobs.index >= PANDEMIC[0]) & (jobs.index <= PANDEMIC[-1] + 14))


def _population_breakeven(jobs: pd.Series, population: pd.Series) -> float | None:
    months = pd.period_range(end=jobs.index[-1], periods=13)
    growth = population.reindex(months).apply(np.log).diff()[months.month != 1].dropna()
    return float(jobs.iloc[-1] * growth.mean()) if len(growth) >= _LEAST_POPULATION_CHANGES else None


def z_scores(history: pd.DataFrame, payrolls: Payrolls | None) -> dict[str, float]:
    """Each figure of the newest month over its standard deviation. One that is missing is skipped."""
    month = max(history.index[-1], pd.Period(payrolls.month, "M")) if payrolls else history.index[-1]
    rows = history.reindex(index=[month - 1, month], columns=["unemployment", "claims", "participation"])
    before, now = rows.to_dict("records")
    scores = {
        "unemployment": (now["unemployment"] - before["unemployment"])
        / (monthly_margin(before["unemployment"]) / _Z_90),
        "claims": math.log(now["claims"] / before["claims"]) / _CLAIMS_SCALE,
    }
    if month.month != 1:  # January's change is mostly the new population controls.
        scores["participation"] = (now["participation"] - before["participation"]) / _PARTICIPATION_SCALE
    if payrolls and payrolls.month == str(month):
        if payrolls.previous_mean is not None:
            scale = PAYROLL_MARGIN * math.sqrt(4 / 3) / _Z_90
            scores["payrolls"] = (payrolls.change - payrolls.previous_mean) / scale
        is_recent = payrolls.revised_months and payrolls.revised_months[1] >= str(month - _MOST_MONTHS_APART)
        if payrolls.revisions and is_recent and payrolls.benchmark is None:
            scores["revisions"] = sum(payrolls.revisions) / _REVISION_SCALE
    return {name: float(score) for name, score in scores.items() if not math.isnan(score)}


def lead_of(scores: Mapping[str, float]) -> str | None:
    largest = max(scores, key=lambda name: abs(scores[name]), default=None)
    return largest if largest and abs(scores[largest]) >= LEAST_LEAD else None


def last_months(panels: Panels) -> dict[str, str]:
    """Where each series of jobs day ends, by its name inside a sentence."""
    names = dict(_RELEASED)
    if "payrolls" in panels.monthly:
        names["PAYEMS"] = "payrolls"
    if "claims" in panels.monthly:
        names["ICSA" if "ICSA" in panels.stored else "CLAIMSX"] = "initial claims"
    stored = {title: panels.stored[name] for name, title in names.items() if name in panels.stored}
    return {title: str(series.last_valid_index()) for title, series in stored.items()}


def defined(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
