"""A sheet of cleaned cells, which is the same whatever kind of file it came from."""

import datetime
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from laborsearch.core.errors import InputError

MAX_BYTES = 50 * 10**6
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
# A header is sought, and a date column judged, within this many rows of the top.
TOP_ROWS = 1000
NOT_VALUES = re.compile(r"(footnote|realtime|unnamed\d).*|index(level\d)?|year|month|day|quarter|period|row")

# Text, which may be empty, or a number that the file typed as one. Typed dates become ISO text.
Cell = str | float
Row = list[Cell]

# Unicode's own folding would turn a footnote mark into a digit, so only these few characters are mapped.
_PLAIN = str.maketrans(
    dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad\x1a", "")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
)
_KEPT_AS_TEXT = re.compile(r"""=?"([^"]*)"|'([^']*)'|'([^']*)""")


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Rows of cells, and how they were stored. The user sees rows[0] as the `axis` numbered `first_row`."""

    rows: list[Row]
    format: str
    name: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    first_row: int = 1
    axis: str = "row"

    def locate(self, index: int) -> str:
        return f"{self.axis} {self.first_row + index}"


def clean(value: object) -> Cell:
    if isinstance(value, str):
        text = " ".join(
            (value if value.isascii() and "\x1a" not in value else value.translate(_PLAIN)).split()
        )
        if text.startswith(("=", '"', "'")) and (quoted := _KEPT_AS_TEXT.fullmatch(text)):
            return "".join(quoted.groups("")).strip()
        return text
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def key(cell: Cell) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text_of(cell).casefold())


def shown(cell: Cell) -> str:
    """A cell as a message quotes it: short, and with control characters escaped."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def require_small(rows: int, cells: int) -> None:
    for count, limit, what in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            raise InputError(
                f"It has {count:,} {what}, and the limit is {limit:,}. Save the series by itself."
            )
