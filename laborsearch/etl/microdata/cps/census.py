"""The Census Bureau's basic monthly files: their layouts since 1994, and their variables as our records."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from laborsearch.core.cps_settings import FIRST_YEAR, YOUNGEST
from laborsearch.core.errors import InputError
from laborsearch.etl.microdata.cps.codes import (
    Column,
    Months,
    as_records,
    first_present,
    month_numbers,
    recoded,
    require_within,
)
from laborsearch.etl.microdata.cps.columns import Block, Layout
from laborsearch.timeseries.cps_records import MISSING, Records

# Four times a real month.
MOST_BYTES = 600 * 10**6
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_ALWAYS = {
    "HRMIS": (63, 64),
    "GESTFIPS": (93, 94),
    "PRTAGE": (122, 123),
    "PESEX": (129, 130),
    "PEEDUCA": (137, 138),
    "PTDTRACE": (139, 140),
    "PULINENO": (147, 148),
    "PEHSPNON": (157, 158),
    "PRPERTYP": (161, 162),
    "PEMLR": (180, 181),
    "PRUNEDUR": (407, 409),
    "PWSSWGT": (613, 622),
}
_PARTS_OF_HRHHID2 = {"HRSAMPLE": (71, 74), "HRSERSUF": (75, 76), "HUHHNUM": (77, 78)}
_YEAR, _STATE, _AGE = "HRYEAR4 or HRYEAR", "GESTFIPS or GCFIP", "PRTAGE or PEAGE"
_RACE, _HISPANIC = "PTDTRACE or PRDTRACE or PERACE", "PEHSPNON or PRHSPNON"
_REQUIRED = ("HRHHID", "HRMONTH", _YEAR, "HRMIS", _STATE, _AGE, "PESEX", "PULINENO", "PRPERTYP", "PEMLR")
_OPTIONAL = ("HRHHID2", *_PARTS_OF_HRHHID2, _RACE, _HISPANIC, "PEEDUCA", "PRUNEDUR", "PWCMPWGT")


def file_stem(month: int) -> str:
    """As in jan08pub."""
    return f"{_MONTH_NAMES[month % 12]}{month // 12 % 100:02}pub"


def month_in_name(name: str) -> int | None:
    if not (found := re.match(rf"({'|'.join(_MONTH_NAMES)})([0-9]{{2}})pub", name.lower())):
        return None
    year = int(found[2]) + (1900 if int(found[2]) >= 62 else 2000)
    return 12 * year + _MONTH_NAMES.index(found[1])


def layout_of(record: bytes) -> Layout:
    """The first record's date decides. In later layouts, columns 67-68 count a few contacts, never 94."""
    for century, month, year in ((1900, record[64:66], record[66:68]), (0, record[15:17], record[17:21])):
        if len(record) > 600 and month.strip().isdigit() and year.isdigit() and 1 <= int(month) <= 12:
            date = (century + int(year), int(month))
            if (FIRST_YEAR <= date[0] < 1998) if century else (1998 <= date[0] < 2100):
                return layout_in(*date)
    raise InputError(
        f"it is not a basic monthly file of the Census Bureau from {FIRST_YEAR} on, nor a table with a "
        "header. If it is a fixed-width IPUMS extract, put its .xml codebook beside it, under the same name."
    )


def layout_in(year: int, month: int) -> Layout:
    layout = {"HRHHID": (1, 15 if (year, month) >= (1995, 9) else 12), **_ALWAYS}
    layout |= {"HRHHID2": (71, 75)} if (year, month) >= (2004, 5) else _PARTS_OF_HRHHID2
    if year < 1998:
        return layout | {"HRMONTH": (65, 66), "HRYEAR": (67, 68)}
    return layout | {"HRMONTH": (16, 17), "HRYEAR4": (18, 21), "PWCMPWGT": (846, 855)}


def variables(names: Sequence[str]) -> list[str]:
    present, lacking = first_present(names, (*_REQUIRED, "PWSSWGT"))
    if "HRHHID2" not in names and not set(_PARTS_OF_HRHHID2) <= set(names):
        lacking.append("HRHHID2 (before 2004-05, HRSAMPLE, HRSERSUF and HUHHNUM)")
    if lacking:
        raise InputError(
            f"it lacks the variables {', '.join(lacking)}. Give a file that has them, named in its first row."
        )
    return present + first_present(names, _OPTIONAL)[0]


def to_records(block: Block) -> tuple[Months, Records]:
    def column(entry: str) -> Column:
        names = first_present(list(block), [entry])[0]
        return block[names[0]] if names else np.full(len(block["PEMLR"]), float(MISSING))

    kept = (block["PRPERTYP"] == 2) & (column(_AGE) >= YOUNGEST) & (block["PEMLR"] >= 0)
    block = {name: values[kept] for name, values in block.items()}
    years, race = column(_YEAR), column(_RACE)
    second_id = column("HRHHID2")
    if set(_PARTS_OF_HRHHID2) <= set(block):
        second_id = np.where(second_id >= 0, second_id, _second_id(block))
    require_within("HRHHID2", second_id, MISSING, 99_999)
    state = require_within("GESTFIPS", column(_STATE), 1, 56)
    line = require_within("PULINENO", block["PULINENO"], MISSING, 99)
    fields = {
        "household": np.where(line < 0, MISSING, require_within("HRHHID", block["HRHHID"], MISSING, 10**15)),
        "person": (state * 10**5 + second_id.clip(0)) * 100 + line,
        "weight": block["PWSSWGT"].clip(0),
        "stock_weight": column("PWCMPWGT").clip(0),
        "race_code": race,
        "duration": column("PRUNEDUR").clip(max=999),
        "age": require_within("PRTAGE", column(_AGE), YOUNGEST, 99),
        "month_in_sample": require_within("HRMIS", block["HRMIS"], 1, 8),
        "status": recoded(require_within("PEMLR", block["PEMLR"], 1, 7), [(1, 2), (3, 4), (5, 7)]),
        "sex": require_within("PESEX", block["PESEX"], 1, 2) - 1,
        "race": recoded(race, [(1, 1), (2, 2), (3, 99)]),
        "hispanic": recoded(column(_HISPANIC), [(1, 1), (2, 2)]),
        "education": recoded(column("PEEDUCA"), [(31, 38), (39, 39), (40, 42), (43, 46)]),
        "state": state,
    }
    years = np.where((years > 0) & (years < 100), years + 1900, years)
    return month_numbers(years, block["HRMONTH"], ("HRYEAR4", "HRMONTH")), as_records(fields)


def in_persons(weights: Column) -> Column:
    """A month's weights. They have four implied decimals, unless they are written with theirs."""
    is_implied = weights.max() >= 10**6 and (weights == np.round(weights)).all()
    return weights / 10**4 if is_implied else weights


def _second_id(block: Block) -> Column:
    """HRHHID2 as the Census Bureau composes it since 2004-05, so that links cross that month."""

    def translated(name: str, number: Callable[[bytes], int]) -> Column:
        texts, places = np.unique(block[name], return_inverse=True)
        return np.array([number(text.strip().upper()) for text in texts], dtype=float)[places]

    # An odd code counts as 0. Should that make two people's keys the same, the linking drops both.
    sample = translated("HRSAMPLE", lambda text: int(text[1:3]) if text[1:3].isdigit() else 0)
    suffix = translated("HRSERSUF", lambda text: text[0] - ord("A") + 1 if text.isalpha() else 0)
    return np.asarray(1000 * sample + 10 * suffix + block["HUHHNUM"].clip(0, 9))
