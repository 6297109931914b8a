"""A column of dates. One convention must fit every cell and give a regular series, and no other may."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import gcd
from statistics import median_high, median_low
from typing import Literal

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN, Frequency, first_day, month_number, period_name
from laborsearch.core.text import first_few, listed
from laborsearch.etl.importing.cells import shown
from laborsearch.etl.importing.dates import PLAIN, Stamp, date_readings
from laborsearch.etl.weeks import whole_month_means

_ISO_ADVICE = "Write the dates like 2020-01-01."


@dataclass(frozen=True, kw_only=True)
class Periods:
    """`months` counts from January of the year 0 to the first month of each row's period.

    Weekly or daily rows, as `unit` says, have their `days`, and the frequency of their means.
    """

    months: tuple[int, ...]
    frequency: Frequency
    format: str
    warnings: tuple[str, ...]
    unit: Literal["weekly", "daily"] | None = None
    days: tuple[datetime.date, ...] = ()

    def name(self, month: int) -> str:
        return period_name(first_day(month), self.frequency)


def parse_periods(
    texts: Sequence[str], places: Sequence[str], expected: Frequency | None, *, appending: bool = False
) -> Periods:
    """Read the dates of the rows that have a value.

    `expected` settles 2020:1 within a single year. When `appending`, it also settles what too few rows leave
    open.
    """
    if len(set(texts)) < 2 and not appending:
        raise InputError(
            "It has values for only one date, which is too few to tell the frequency. To add it to a stored "
            "series, use --append."
        )
    readings = _consistent_readings(texts, places)
    if len(set(texts)) < 2:  # A lone 2020 is a year, not January as a decimal year.
        readings = [stamps for stamps in readings if stamps[0].precision == "year"] or readings
    regular: dict[tuple[Frequency, tuple[int, ...]], Periods] = {}
    faults = []
    for stamps in readings:
        try:
            periods = _regular(stamps, texts, places, expected if appending else None)
        except InputError as fault:
            faults.append((-len({stamp[:2] for stamp in stamps}), str(fault)))
        else:
            regular.setdefault((periods.frequency, periods.months), periods)
    if not regular and (short := _weeks_or_days(readings)):
        return short
    if not regular:
        raise InputError(min(faults, key=lambda fault: fault[0])[1])
    options = list(regular.values())
    if appending or ({option.frequency for option in options} == {"month", "quarter"} and len(options) == 2):
        options = [option for option in options if option.frequency == expected] or options
    if len(options) > 1:
        meanings = " or ".join(f"{option.name(option.months[-1])} ({option.format})" for option in options)
        raise InputError(
            f"Its dates are ambiguous: {shown(texts[-1])} in {places[-1]} could be {meanings}. {_ISO_ADVICE}"
        )
    if (
        not appending
        and len(readings) > 1
        and any(len({stamp[:2] for stamp in stamps}) == 1 for stamps in readings)
    ):
        return _whole_year(options[0], texts)
    return options[0]


def _weeks_or_days(readings: list[list[Stamp]]) -> Periods | None:
    found = {}
    for stamps in (each for each in readings if all(stamp.precision == "day" for stamp in each)):
        days = tuple(datetime.date(*stamp[:3]) for stamp in stamps)
        step = median_high([(later - earlier).days for earlier, later in pairwise(sorted(set(days)))] or [0])
        if step in (1, 7):
            found[days] = stamps, step
    if len(found) > 1:
        raise InputError(
            f"Its dates are ambiguous: the day, month and year fit in several orders. {_ISO_ADVICE}"
        )
    for days, (stamps, step) in found.items():
        months = _periods(stamps, "month", least_day=1)
        return replace(months, unit="weekly" if step == 7 else "daily", days=days)
    return None


def _consistent_readings(texts: Sequence[str], places: Sequence[str]) -> list[list[Stamp]]:
    by_cell = [date_readings(text) for text in texts]
    conventions: list[str] | None = None
    narrowed_by = 0
    for row, ways in enumerate(by_cell):
        if not ways:
            raise InputError(f"{shown(texts[row])} in {places[row]} is not a valid date. {_ISO_ADVICE}")
        if PLAIN in ways:
            continue
        fitting = [way for way in conventions or ways if way in ways]
        if not fitting:
            raise InputError(
                f"Its dates conflict: no one format fits both {shown(texts[narrowed_by])} in "
                f"{places[narrowed_by]} and {shown(texts[row])} in {places[row]}. {_ISO_ADVICE}"
            )
        if fitting != conventions:
            conventions, narrowed_by = fitting, row
    readings = [[ways.get(PLAIN) or ways[way] for ways in by_cell] for way in conventions or [PLAIN]]
    if conventions and {"months", "quarters"} <= set(conventions):
        # Years that never get past their fourth period are in quarters.
        return readings[1:] if len({stamp.year for stamp in readings[0]}) > 1 else readings
    return readings


def _whole_year(periods: Periods, texts: Sequence[str]) -> Periods:
    """Dates that could also be days of one month count as periods only if they fill the year."""
    span = f"{shown(texts[0])} to {shown(texts[-1])}"
    if len(set(periods.months)) * MONTHS_IN[periods.frequency] != 12:
        raise InputError(
            f"Its dates are ambiguous: {span} could be days of one month or months of one year. {_ISO_ADVICE}"
        )
    warning = f"{span} were read as the {periods.frequency}s of one year, not as days of one month."
    return replace(periods, warnings=(*periods.warnings, Diagnostic("date-assumption", warning)))


def _regular(
    stamps: list[Stamp], texts: Sequence[str], places: Sequence[str], known: Frequency | None
) -> Periods:
    def both(first: int, second: int) -> str:
        return f"{shown(texts[first])} in {places[first]} and {shown(texts[second])} in {places[second]}"

    months = [stamp.month_number for stamp in stamps]
    lengths = [MONTHS_IN[stamp.frequency] for stamp in stamps]
    if len(set(lengths)) > 1:
        raise InputError(
            f"Its dates mix frequencies: {both(*map(lengths.index, (min(lengths), max(lengths))))}."
        )
    first_in_month: dict[int, int] = {}
    for row, month in enumerate(months):
        if stamps[earlier := first_in_month.setdefault(month, row)].day != stamps[row].day:
            raise InputError(
                f"It has the wrong frequency or conflicting dates: {both(earlier, row)} fall in one month, "
                "but the dates are not weekly or daily."
            )
    days = [stamp.day for stamp in stamps]
    if max(days) - min(days) > 7:
        raise InputError(
            f"Its dates conflict: {both(*map(days.index, (min(days), max(days))))} fall in different parts "
            f"of the month, so their periods are unclear. {_ISO_ADVICE}"
        )
    if (
        late := next((i for i, stamp in enumerate(stamps) if stamp.evening and stamp.day > 27), None)
    ) is not None:
        raise InputError(
            f"Its dates are ambiguous: {shown(texts[late])} in {places[late]} may be the first of the next "
            f"month in another time zone. {_ISO_ADVICE}"
        )
    if known and len(set(months)) == 1 and stamps[0].precision == "day":
        return _periods(stamps, _lone_day(stamps[0], known, f"{shown(texts[0])} in {places[0]}"), min(days))
    return _periods(stamps, _frequency(months, lengths[0], known), min(days))


def _periods(stamps: list[Stamp], frequency: Frequency, least_day: int) -> Periods:
    months = [stamp.month_number for stamp in stamps]
    formats = list(dict.fromkeys(stamp.format for stamp in stamps))
    return Periods(
        months=tuple(month - month % MONTHS_IN[frequency] for month in months),
        frequency=frequency,
        format="; ".join(formats),
        warnings=_assumptions(formats, months, least_day),
    )


def _lone_day(stamp: Stamp, known: Frequency, where: str) -> Frequency:
    """One day stands for a period only if it is its first or its last."""
    day = datetime.date(*stamp[:3])
    if any(
        each.day == 1 and month_number(each) % MONTHS_IN[known] == 0
        for each in (day, day + datetime.timedelta(1))
    ):
        return known
    raise InputError(
        f"{where} is neither the first nor the last day of a {known}. If the value is that of the whole "
        f"{known}, date it {period_name(day, known)}."
    )


def _frequency(months: list[int], written_length: int, known: Frequency | None) -> Frequency:
    steps = [later - earlier for earlier, later in pairwise(sorted(set(months)))] or [written_length]
    for frequency, length in MONTHS_IN.items():
        if length == gcd(*steps) == median_low(steps):
            return frequency
    if known and MONTHS_IN[known] == written_length:
        return known
    raise InputError(
        f"Its frequency is not monthly, quarterly or yearly: the values are usually {median_low(steps)} "
        f"months apart, and at least {min(steps)}."
    )


def _assumptions(formats: list[str], months: list[int], least_day: int) -> tuple[str, ...]:
    if any("two-digit" in name for name in formats):
        # A wrong century shows as a jump against the order of the rows.
        if months not in (sorted(months), sorted(months, reverse=True)):
            raise InputError(
                f"Its two-digit years are ambiguous, since the rows are out of order. {_ISO_ADVICE}"
            )
        text = f"The two-digit years were read as {min(months) // 12} to {max(months) // 12}."
        return (Diagnostic("date-assumption", text),)
    if "Excel serial" in formats and least_day > 27:
        return (
            Diagnostic(
                "date-assumption",
                "The Excel serials fall at the ends of months. If they come from a workbook that counts from "
                f"1904, every date is 49 months too early. {_ISO_ADVICE}",
            ),
        )
    return ()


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
    text = f"The {chosen}ly values were taken, and the {left} ones left out."
    return list(starts[chosen]), (Diagnostic("mixed-frequencies", text),)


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
    warnings = [Diagnostic("averaged-to-months", text)]
    if thin := [str(month) for month in kept[counts[kept] <= 0.75 * counts[kept].median()]]:
        text = f"The mean lacks a quarter or more of its values in {first_few(thin, 5, 'months')}."
        warnings.append(Diagnostic("incomplete-months", text))
    return dict(zip(map(month_number, means.index), means, strict=True)), tuple(warnings)
