"""What the two sources' variables share: choosing them by name, and turning their codes into ours."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.cps_settings import FIRST_YEAR
from laborsearch.core.errors import InputError
from laborsearch.timeseries.cps_records import MISSING, RECORD, Records

Column = NDArray[Any]
Months = NDArray[np.int64]


def first_present(names: Sequence[str], alternatives: Sequence[str]) -> tuple[list[str], list[str]]:
    """Of each entry such as "PRTAGE or PEAGE", the name that a file has; and the entries that it lacks."""
    found = {entry: [name for name in entry.split(" or ") if name in names] for entry in alternatives}
    return [each[0] for each in found.values() if each], [entry for entry in found if not found[entry]]


def recoded(codes: Column, ranges: Sequence[tuple[int, int]]) -> Column:
    """The index of the range that holds each code, or MISSING."""
    return np.select([(low <= codes) & (codes <= high) for low, high in ranges], range(len(ranges)), MISSING)


def require(name: str, codes: Column, known: Column, rule: str) -> None:
    if (unknown := ~known | (codes != np.round(codes))).any():
        first = codes[unknown][0]
        found = "a missing value" if first < 0 else f"the unknown code {first:g}"
        raise InputError(f"{name} has {found}, and must be {rule}. Give the file with its original codes.")


def require_within(name: str, codes: Column, low: int, high: int) -> Column:
    require(name, codes, (low <= codes) & (codes <= high), f"{low} to {high}")
    return codes


def month_numbers(years: Column, months: Column, names: tuple[str, str]) -> Months:
    if (early := years[(years > 1900) & (years < FIRST_YEAR)]).size:
        raise InputError(
            f"it has records of {early.min():g}, and months before {FIRST_YEAR} cannot be read: the survey "
            "and its identifiers were different. Leave them out."
        )
    require_within(names[0], years, FIRST_YEAR, 2099)
    return np.asarray(12 * years + require_within(names[1], months, 1, 12) - 1, dtype=np.int64)


def as_records(fields: Mapping[str, Column | int]) -> Records:
    records = np.empty(np.size(fields["status"]), RECORD)
    for name in RECORD.names or ():
        records[name] = fields[name]
    return records
