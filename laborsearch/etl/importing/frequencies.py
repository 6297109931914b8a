"""Columns at other frequencies than one series': several listed together, or weeks and days."""

import datetime
from collections.abc import Sequence

import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN, Frequency, month_number
from laborsearch.core.text import listed
from laborsearch.etl.importing.cells import first_few
from laborsearch.etl.importing.dates import date_readings
from laborsearch.etl.weeks import whole_month_means


def one_frequency(dates: Sequence[str], expected: Frequency | None) -> tuple[Sequence[int], tuple[str, ...]]:
    """The rows to read, and a warning, where years or quarters restate the months in the same column."""
    everything = range(len(dates)), ()
    starts: dict[Frequency, dict[int, int]] = {}
    for row, text in enumerate(dates):
        ways = date_readings(text)
        stamps = [ways["years"]] if "years" in ways else list(ways.values())
        # Among decimal years, a bare year is January.
        if len(stamps) != 1 or stamps[0].format.startswith(("decimal", "mid-month", "year.")):
            return everything
        starts.setdefault(stamps[0].frequency, {})[row] = stamps[0].month_number
    present = [frequency for frequency in MONTHS_IN if frequency in starts]
    chosen = expected if expected in present else present[0]
    others = [frequency for frequency in present if frequency != chosen]

    def restates(other: Frequency) -> bool:
        length = max(MONTHS_IN[other], MONTHS_IN[chosen])
        ours, theirs = ({month // length for month in starts[each].values()} for each in (chosen, other))
        return bool(ours & theirs)

    # Frequencies that follow one another are a splice, and half of it would be lost.
    if not others or not all(map(restates, others)):
        return everything
    left = listed([f"{frequency}ly" for frequency in others])
    return list(starts[chosen]), (f"The {chosen}ly values were taken, and the {left} ones left out.",)


def monthly_means(by_day: dict[datetime.date, float], unit: str) -> tuple[dict[int, float], tuple[str, ...]]:
    """Means by month, counted from January of the year 0, and what the user should know of them."""
    values = pd.Series(list(by_day.values()), index=pd.DatetimeIndex(list(by_day)))
    means = whole_month_means(values)
    if means.empty:
        raise InputError(f"Its {unit} values do not cover one whole month.")
    counts = values.groupby(pd.DatetimeIndex(values.index).to_period("M")).size()
    kept = pd.DatetimeIndex(means.index).to_period("M")
    text = f"The {unit} values were averaged over the month of their dates."
    if unfinished := [str(month) for month in counts.index.difference(kept)]:
        text += f" Unfinished months were left out: {listed(unfinished)}."
    warnings = [text]
    if thin := [str(month) for month in kept[counts[kept] <= 0.75 * counts[kept].median()]]:
        warnings.append(f"The mean lacks a quarter or more of its values in {first_few(thin, 5, 'months')}.")
    return dict(zip(map(month_number, means.index), means, strict=True)), tuple(warnings)
