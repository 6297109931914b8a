"""Every way in which one cell can be read as a date. `periods` lets the column choose among them."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from laborsearch.core.periods import Frequency
from laborsearch.etl.importing.cells import Cell, Row, text_of

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTHS = {name[:size]: month for month, name in enumerate(MONTH_NAMES, 1) for size in (3, 9)} | {"sept": 9}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)

# The convention of a cell that can be read in one way only.
PLAIN = ""


class Stamp(NamedTuple):
    """A date as precise as it was written. A quarter or a year has its first month."""

    year: int
    month: int
    day: int
    precision: Literal["day"] | Frequency
    format: str
    evening: bool = False

    @property
    def month_number(self) -> int:
        return 12 * self.year + self.month - 1

    @property
    def frequency(self) -> Frequency:
        """The shortest period that it can stand for."""
        return "month" if self.precision == "day" else self.precision


# The marks of the patterns below. Any other character stands for itself.
_FIELDS = {
    "Y": r"(?P<year>(?:1[89]|2[01])[0-9]{2})",
    "y": r"'?(?P<short_year>[0-9]{2})",
    "M": r"(?P<month>[0-9]{1,2})",
    "N": rf"(?P<name>{'|'.join(MONTHS)})\.?",
    "D": r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?",
    "Q": r"0?(?P<quarter>[0-9])",
    "R": r"(?P<roman>i{1,3}|iv)",
    "K": r"(?:q|qtr\.?|quarter) ?",
    "/": r"(?:[-/.] ?)",
    "S": r"[-/ ]",
    "_": r"[-/.:,_ ]{0,2}",
    "+": r"[-/., ]{1,2}",
}
# Name, convention, pattern. Cells of one column may differ in format, but never in convention.
_FORMATS = [
    (name, convention, re.compile("".join(_FIELDS.get(mark, mark) for mark in pattern)))
    for name, convention, pattern in (
        ("year-month-day", PLAIN, "Y/M/D"),
        ("month/day/year", "month first", "M/D/Y"),
        ("day/month/year", "day first", "D/M/Y"),
        ("month/day/two-digit year", "month first", "M/D/y"),
        ("day/month/two-digit year", "day first", "D/M/y"),
        ("two-digit year/month/day", "year first", "y/M/D"),
        ("month name and year", PLAIN, "N_Y"),
        ("month name and year", PLAIN, "Y_N"),
        ("month name and two-digit year", PLAIN, "N_y"),
        ("month name and two-digit year", PLAIN, "y_N"),
        ("day, month name and year", PLAIN, "D_N_Y"),
        ("day, month name and year", PLAIN, "N_D+Y"),
        ("day, month name and year", PLAIN, "Y_N_D"),
        ("day, month name and two-digit year", "day first", "D_N_y"),
        ("day, month name and two-digit year", "year first", "y_N_D"),
        ("day, month name and two-digit year", PLAIN, "N_D+y"),
        ("year and month", PLAIN, "Y_mM"),
        ("month/year", PLAIN, "M/Y"),
        ("year and quarter", PLAIN, "Y_KQ"),
        ("year and quarter", PLAIN, "KQ_Y"),
        ("year and quarter", PLAIN, "Qq_Y"),
        ("year and quarter", PLAIN, "Y_Qq"),
        ("year and quarter", PLAIN, "Y_R"),
        ("quarter and two-digit year", PLAIN, "Qq_y"),
        ("quarter and two-digit year", PLAIN, "KQ+y"),
        ("year:month", "months", "Y: ?M"),
        ("year:quarter", "quarters", "Y: ?Q"),
        ("year and month", "months", "YSM"),
        ("year and quarter", "quarters", "YS(?!0)Q"),
    )
]
_TIME = re.compile(
    r"[t ]([0-9]{1,2}):([0-9]{2})(?::[0-9]{2}(?:[.,][0-9]+)?)? ?([ap]m)?"
    r" ?(?:z|utc|gmt|[-+][0-9]{2}:?[0-9]{0,2})?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_NUMERIC = re.compile(r"([0-9]{4,8})(?:[.,]([0-9]+))?")


def looks_like_date(cell: Cell) -> bool:
    return bool(date_readings(text_of(cell)))


def is_spelled_date(cell: Cell) -> bool:
    """Whether a cell is a date and could not be a number."""
    return isinstance(cell, str) and not _NUMERIC.fullmatch(cell) and looks_like_date(cell)


def is_row_of_dates(row: Row) -> bool:
    """Several dates that could not be numbers, or a label and then years in sequence."""
    if sum(map(is_spelled_date, row)) > 1:
        return True
    years = [int(text) for cell in row[1:] if re.fullmatch(r"(1[89]|2[01])\d\d", text := text_of(cell))]
    return {later - earlier for earlier, later in pairwise(years)} in ({1}, {-1})


@lru_cache(maxsize=2**14)
def date_readings(text: str) -> Mapping[str, Stamp]:
    """The valid readings of a cell, by convention."""
    if not 4 <= len(text) <= 45:
        return {}
    if numeric := _NUMERIC.fullmatch(text):
        return {way: stamp for way, stamp in _numeric_readings(numeric[1], numeric[2] or "") if _valid(stamp)}
    text = _WEEKDAY.sub("", text.lower())
    evening = False
    if time := _TIME.search(text):
        text = text[: time.start()].rstrip(",")
        evening = (time[3] == "pm" or int(time[1]) > 12) and time[2] != "59"
    found = ((way, _stamp(name, match)) for name, way, form in _FORMATS if (match := form.fullmatch(text)))
    return {way: stamp._replace(evening=evening) for way, stamp in found if _valid(stamp)}


def shared_readings(cells: Sequence[Mapping[str, Stamp]]) -> dict[str, list[Stamp]]:
    """From each cell's `date_readings`, the column's dates under each convention that fits them all."""
    unclear = [set(ways) for ways in cells if PLAIN not in ways]
    shared = sorted(set.intersection(*unclear)) if unclear else [PLAIN]
    return {way: [ways.get(PLAIN) or ways[way] for ways in cells] for way in shared}


def full_year(two_digits: int) -> int:
    """The latest such year that is not in the future."""
    this_year = datetime.date.today().year
    return this_year - (this_year - two_digits) % 100


def _stamp(name: str, match: re.Match[str]) -> Stamp:
    parts = match.groupdict()
    year = int(parts["year"]) if "year" in parts else full_year(int(parts["short_year"]))
    if "quarter" in parts or "roman" in parts:
        quarter = _ROMAN[parts["roman"]] if "roman" in parts else int(parts["quarter"])
        return Stamp(year, 3 * quarter - 2, 1, "quarter", name)
    month = MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    return Stamp(year, month, int(parts.get("day", 1)), "day" if "day" in parts else "month", name)


def _numeric_readings(whole: str, decimals: str) -> Iterator[tuple[str, Stamp]]:
    year, fraction = int(whole[:4]), float(f"0.{decimals}0")
    if len(whole) == 4 and int(whole) < 2200:
        if not fraction:
            yield "years", Stamp(year, 1, 1, "year", "year")
        # Two decimals, rounded or cut, are within 0.09 of a month.
        for way, month in (
            ("decimal years", 12 * fraction),
            ("mid-month decimal years", 12 * fraction - 0.5),
        ):
            if abs(month - round(month)) < 0.09:
                # Twelfths that were added up drift, so that January can be 1972.99999.
                years, passed = divmod(round(month), 12)
                yield way, Stamp(year + years, passed + 1, 1, "month", way.removesuffix("s"))
        digits = decimals.rstrip("0")
        if 0 < len(digits) <= 2:
            yield "year.month", Stamp(year, int(digits.ljust(2, "0")), 1, "month", "year.month")
        if len(digits) == 1:
            yield "year.quarter", Stamp(year, 3 * int(digits) - 2, 1, "quarter", "year.quarter")
    elif len(whole) <= 5:
        day = _EXCEL_EPOCH + datetime.timedelta(days=int(whole))
        yield "serials", Stamp(day.year, day.month, day.day, "day", "Excel serial")
    elif len(whole) == 6 and not fraction:
        yield "months", Stamp(year, int(whole[4:]), 1, "month", "YYYYMM")
        yield "quarters", Stamp(year, 3 * int(whole[4:]) - 2, 1, "quarter", "YYYYQQ")
    elif len(whole) == 8 and not fraction:
        yield PLAIN, Stamp(year, int(whole[4:6]), int(whole[6:]), "day", "YYYYMMDD")


def _valid(stamp: Stamp) -> bool:
    try:
        return 1800 <= datetime.date(stamp.year, stamp.month, stamp.day).year < 2200
    except ValueError:
        return False
