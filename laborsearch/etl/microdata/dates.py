"""The dates of a worker panel, as months, quarters or years."""

import re

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN, Frequency
from laborsearch.etl.importing.dates import PLAIN, Stamp, date_readings

_ADVICE = "Write dates as 2001-03, 2001Q1 or 2001; in Stata, give them a format such as %tm."


def read_dates(columns: pd.DataFrame) -> tuple[Array, Frequency]:
    """Each row's first month as a pandas ordinal, or NaN, from one column or from a year and a period."""
    if columns.shape[1] == 2:
        return _from_year_and_period(columns)
    codes, distinct = pd.factorize(columns.iloc[:, 0])
    if not len(distinct):
        raise InputError(f"The column {columns.columns[0]} has no dates.")
    stamps = _stamps([_text(value) for value in distinct], str(columns.columns[0]))
    frequency = _frequency(stamps)
    months = np.array([stamp.month_number - 12 * 1970 for stamp in stamps], dtype=float)
    return np.append(months - months % MONTHS_IN[frequency], np.nan)[codes], frequency


def _from_year_and_period(columns: pd.DataFrame) -> tuple[Array, Frequency]:
    second = str(columns.columns[1])
    frequency: Frequency = "quarter" if re.search("^q|qtr|quarter", second.lower()) else "month"
    is_unnamed = frequency == "month" and not re.search("^m|mn|mo", second.lower())
    if is_unnamed and pd.to_numeric(pd.Series(columns.iloc[:, 1].unique()), errors="coerce").max() <= 4:
        raise InputError(
            f"The column {second} runs from 1 to 4 at most. Name it quarter or month, to say which."
        )
    numbered = []
    for (name, column), allowed in zip(
        columns.items(), (range(1900, 2200), range(1, 1 + 12 // MONTHS_IN[frequency])), strict=True
    ):
        codes, distinct = pd.factorize(column)
        numbers = pd.to_numeric(pd.Series(distinct), errors="coerce")
        if not (valid := numbers.isin(allowed)).all():
            raise InputError(
                f"The column {name} has {distinct[~valid.to_numpy()][0]}, which is not a whole number from "
                f"{allowed[0]} to {allowed[-1]}. Name the year first, and then the month or quarter."
            )
        numbered.append(np.append(numbers.to_numpy(dtype=float), np.nan)[codes])
    return 12 * (numbered[0] - 1970) + MONTHS_IN[frequency] * (numbered[1] - 1), frequency


def _text(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return str(value).strip().removesuffix(".0")


def _stamps(texts: list[str], column: str) -> list[Stamp]:
    """The one reading that fits every date."""
    readings = [date_readings(text) for text in texts]
    for text, ways in zip(texts, readings, strict=True):
        if not ways:
            raise InputError(f"{text!r} in the column {column} is not a date. {_ADVICE}")
    open_to_choice = [set(ways) for ways in readings if PLAIN not in ways]
    shared = set.intersection(*open_to_choice) if open_to_choice else {PLAIN}
    options = {
        tuple(stamp[:2] for stamp in stamps): stamps
        for way in ({"years"} & shared or sorted(shared))
        if (stamps := [ways.get(PLAIN) or ways[way] for ways in readings])
    }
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
