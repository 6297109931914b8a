"""The Philadelphia Fed's Survey of Professional Forecasters: its forecasts of unemployment."""

import math
import os
from pathlib import Path

import pandas as pd

from laborsearch.core.errors import InputError, error_prefix
from laborsearch.etl.importing.cells import Sheet, at, key
from laborsearch.etl.importing.files import read_sheets
from laborsearch.etl.importing.numbers import parse_numbers

# UNEMP1 is the quarter before the survey, so UNEMP2 is its own.
_HEADINGS = ("year", "quarter", *(f"unemp{number}" for number in range(2, 7)))


def read_professional_forecasts(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Fractions, with a row for each survey's quarter and a column for 0 to 4 quarters ahead."""
    with error_prefix(f"Cannot read {os.fspath(path)}."):
        for sheet in read_sheets(Path(path).expanduser()):
            for header, row in enumerate(sheet.rows):
                if set(_HEADINGS) <= set(map(key, row)):
                    return _forecasts(sheet, header)
        raise InputError(
            "It has no table headed YEAR, QUARTER and UNEMP2 to UNEMP6, as the Philadelphia Fed's file of "
            "mean forecasts has."
        )


def _forecasts(sheet: Sheet, header: int) -> pd.DataFrame:
    headings = [key(cell) for cell in sheet.rows[header]]
    rows = {sheet.locate(index): row for index, row in enumerate(sheet.rows) if index > header and any(row)}
    years, quarters, *forecasts = (
        parse_numbers(
            [at(row, headings.index(name)) for row in rows.values()],
            list(rows),
            delimiter=sheet.delimiter,
            plausible=lambda value: 1 <= value <= 40,
        ).values
        for name in _HEADINGS
    )
    surveys = {}
    for place, year, quarter, *values in zip(rows, years, quarters, *forecasts, strict=True):
        if year not in range(1900, 2200) or quarter not in range(1, 5):
            raise InputError(f"The year and quarter in {place} are not valid.")
        if not all(math.isnan(value) or 1 <= value <= 40 for value in values):
            raise InputError(f"The forecasts in {place} are not unemployment rates in percent.")
        if (survey := f"{year:.0f}Q{quarter:.0f}") in surveys:
            raise InputError(
                f"{survey} appears again in {place}. Use the means, not the individual responses."
            )
        surveys[survey] = values
    if not surveys:
        raise InputError("It has headings but no forecasts.")
    return (
        pd.DataFrame(list(surveys.values()), index=pd.PeriodIndex(list(surveys), freq="Q")).sort_index() / 100
    )
