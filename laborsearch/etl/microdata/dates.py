"""The dates of a worker panel, as months, quarters or years."""

import re
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN, Frequency
from laborsearch.etl.importing.cells import clean
from laborsearch.etl.importing.dates import Stamp, date_readings, full_year, shared_readings
from laborsearch.etl.importing.numbers import is_missing

_ADVICE = "Write dates as 2001-03, 2001Q1 or 2001; in Stata, give them a format such as %tm."


def read_dates(columns: pd.DataFrame) -> tuple[Array, Frequency, tuple[str, ...]]:
    """Each row's first month as a pandas ordinal, or NaN, from one column or from a year and a period.

    The last item warns of two-digit years.
    """
    name = str(columns.columns[0])
    codes, texts = _distinct(columns.iloc[:, 0])
    if not texts:
        raise InputError(f"The column {name} has no dates.")
    if is_short := _are_two_digit_years(texts, name):
        texts = [str(full_year(int(text))) for text in texts]
    if columns.shape[1] == 2:
        years = _whole_numbers(texts, name, range(1900, 2200))[codes]
        passed, frequency = _months_into_year(columns.iloc[:, 1])
        months = 12 * (years - 1970) + passed
    else:
        stamps = _stamps(texts, name)
        frequency = _frequency(stamps)
        is_short |= any("two-digit" in stamp.format for stamp in stamps)
        months = np.array([stamp.month_number - 12 * 1970 for stamp in stamps], dtype=float)
        months = np.append(months - months % MONTHS_IN[frequency], np.nan)[codes]
    if not is_short or np.isnan(months).all():
        return months, frequency, ()
    first, last = (1970 + int(month // 12) for month in (np.nanmin(months), np.nanmax(months)))
    text = f"The two-digit years in the column {name} were read as {first} to {last}."
    return months, frequency, (Diagnostic("date-assumption", text, name),)


def _distinct(column: pd.Series) -> tuple[NDArray[np.intp], list[str]]:
    """The distinct texts, and each row's place among them, which is -1 if it is missing."""
    codes, distinct = pd.factorize(column)
    texts = [_text(value) for value in distinct]
    known = np.array([not is_missing(text) for text in texts], dtype=bool)
    return np.append(np.where(known, known.cumsum() - 1, -1), -1)[codes], list(compress(texts, known))


def _are_two_digit_years(texts: list[str], column: str) -> bool:
    """Waves, months and Stata's quarters are small numbers too, so the name must say years."""
    return (
        re.search(r"year|yr|^yy?$", column.lower()) is not None
        and all(re.fullmatch(r"[0-9]{1,2}", text) for text in texts)
        and max(map(int, texts)) > 12
    )


def _whole_numbers(texts: list[str], column: str, allowed: range) -> Array:
    """With NaN after the last, for the missing."""
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce")
    if not (valid := numbers.isin(allowed)).all():
        raise InputError(
            f"The column {column} has {texts[int(valid.argmin())]}, which is not a whole number from "
            f"{allowed[0]} to {allowed[-1]}. Name the year first, and then the month or quarter."
        )
    return np.append(numbers.to_numpy(dtype=float), np.nan)


def _months_into_year(column: pd.Series) -> tuple[Array, Frequency]:
    second, (codes, texts) = str(column.name), _distinct(column)
    frequency: Frequency = "quarter" if re.search("^q|qtr|quarter", second.lower()) else "month"
    is_unnamed = frequency == "month" and not re.search("^m|mn|mo", second.lower())
    if is_unnamed and pd.to_numeric(pd.Series(texts), errors="coerce").max() <= 4:
        raise InputError(
            f"The column {second} runs from 1 to 4 at most. Name it quarter or month, to say which."
        )
    periods = _whole_numbers(texts, second, range(1, 1 + 12 // MONTHS_IN[frequency]))
    return MONTHS_IN[frequency] * (periods[codes] - 1), frequency


def _text(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return str(clean(str(value))).removesuffix(".0")


def _stamps(texts: list[str], column: str) -> list[Stamp]:
    """The one reading that fits every date."""
    readings = [date_readings(text) for text in texts]
    for text, ways in zip(texts, readings, strict=True):
        if not ways:
            raise InputError(f"{text!r} in the column {column} is not a date. {_ADVICE}")
    shared = shared_readings(readings)
    candidates = [shared["years"]] if "years" in shared else list(shared.values())
    options = {tuple(stamp[:2] for stamp in stamps): stamps for stamps in candidates}
    # 01/03/2001 is March if the other reading would put every date of every year in January.
    varied = [stamps for stamps in options.values() if {stamp.month for stamp in stamps} != {1}]
    if len(fitting := varied or list(options.values())) != 1:
        fault = "can be read in more than one way" if fitting else "share no one format"
        raise InputError(f"The dates in the column {column}, such as {texts[-1]!r}, {fault}. {_ADVICE}")
    stamps = fitting[0]
    if len({stamp.frequency for stamp in stamps}) > 1:
        raise InputError(f"The column {column} mixes months, quarters and years. {_ADVICE}")
    if any(stamp.format == "Excel serial" and stamp.year < 1970 for stamp in stamps):
        raise InputError(
            f"The dates in the column {column}, such as {texts[-1]!r}, may count days from 1900, as Excel "
            f"does, or from 1960, as Stata and SAS do. {_ADVICE}"
        )
    return stamps


def _frequency(stamps: list[Stamp]) -> Frequency:
    if (precision := stamps[0].precision) != "day":
        return precision
    # Stata and pandas write a year or a quarter as its first day, or its last.
    for frequency in ("year", "quarter"):
        length = MONTHS_IN[frequency]
        firsts = all((stamp.month - 1) % length == 0 and stamp.day == 1 for stamp in stamps)
        if firsts or all(stamp.month % length == 0 and stamp.day >= 30 for stamp in stamps):
            return frequency
    return "month"
