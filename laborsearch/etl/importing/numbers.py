"""A column of numbers. The column as a whole decides what its points and commas mean."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed
from laborsearch.etl.importing.cells import Cell, shown

# Footnote marks, as in (P), [12], (P,1) or (R)(3).
_MARKS = r"(?: ?[(\[][A-Za-z0-9]{1,2}(?:, ?[A-Za-z0-9]{1,2})*[)\]])+"
# Eurostat's, as in "7.0 bu". Not "m" or "bn", which could be millions and billions.
_FLAGS = re.compile(r"(?<=[0-9]) (?!bn$)[bcdefinprsuz]{1,4}$")
_DOUBTFUL_FLAGS = {
    "b": "a break in the series",
    "d": "another definition",
    "f": "a forecast",
    "u": "low reliability",
}
_MISSING = re.compile(
    r"|\.{1,3}|…|-{1,3}("
    + _MARKS
    + r")?|:( ?@?[a-z]{1,4})?|\(?(#?n[/.]? ?[ad]\.?|nan|null|none|missing|<na>)\)?|\\n",
    re.IGNORECASE,
)
# A sign, a currency, the digits, an exponent, and then a percent sign or footnote marks.
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?[$€£]? ?(?P<digits>[.,]?[0-9][0-9.,' ]*?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf" ?[%$€£]? ?({_MARKS}|[prPR]|[*†⁰¹²³⁴-⁹]+)?"
)
_STYLES = {
    "decimal point": (".", re.compile(r"([0-9]*|[1-9][0-9]{0,2}([, '])[0-9]{3}(\2[0-9]{3})*)(\.[0-9]*)?")),
    "decimal comma": (",", re.compile(r"([0-9]*|[1-9][0-9]{0,2}([. '])[0-9]{3}(\2[0-9]{3})*)(,[0-9]*)?")),
}


@dataclass(frozen=True)
class Numbers:
    """The values, with NaN for the missing, and the style in which they were written."""

    values: list[float]
    style: str
    warnings: tuple[str, ...] = ()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def looks_like_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_readings(cell))


def parse_numbers(
    cells: Sequence[Cell], places: Sequence[str], *, delimiter: str | None, plausible: Callable[[float], bool]
) -> Numbers:
    """Read every cell in one style. `plausible` settles a tie between 1,234 and 1.234 for a known series."""
    numbers = _in_one_style(cells, places, delimiter, plausible)
    return replace(numbers, warnings=(*numbers.warnings, *_flag_warnings(cells, places)))


def _flag_warnings(cells: Sequence[Cell], places: Sequence[str]) -> Iterator[str]:
    flags = {
        i: found[0]
        for i, cell in enumerate(cells)
        if isinstance(cell, str) and (found := _FLAGS.search(cell))
    }
    meanings = [
        f"{meaning} ({shown(cells[rows[0]])} in {places[rows[0]]}"
        + (f", and {len(rows) - 1} more)" if len(rows) > 1 else ")")
        for letter, meaning in _DOUBTFUL_FLAGS.items()
        if (rows := [i for i, letters in flags.items() if letter in letters])
    ]
    if meanings:
        text = (
            f"Flagged values were read as they stand. In Eurostat's notation, they mark {listed(meanings)}."
        )
        yield Diagnostic("flagged-values", text)


def _in_one_style(
    cells: Sequence[Cell], places: Sequence[str], delimiter: str | None, plausible: Callable[[float], bool]
) -> Numbers:
    readings = [_cell_readings(cell, place) for cell, place in zip(cells, places, strict=True)]
    misfits = {
        style: next((i for i, by in enumerate(readings) if style not in by), None) for style in _STYLES
    }
    fits = {style: [by[style] for by in readings] for style, misfit in misfits.items() if misfit is None}
    if not fits:
        examples = " and ".join(
            f"{shown(cells[i])} in {places[i]}" for i in misfits.values() if i is not None
        )
        raise InputError(f"Its numbers mix decimal points and decimal commas: {examples}.")
    unclear = next(
        (i for i, by in enumerate(readings) if len({repr(value) for value in by.values()}) > 1), None
    )
    if len(fits) == 1 or unclear is None:
        style = next(iter(fits))
        return Numbers(fits[style], style)

    example, place = shown(cells[unclear]), places[unclear]
    point, comma = (f"{values[unclear]:.10g}" for values in fits.values())
    if "," not in example and delimiter != "semicolon":
        return Numbers(fits["decimal point"], "decimal point")
    likely = [style for style, values in fits.items() if all(math.isnan(v) or plausible(v) for v in values)]
    if len(likely) == 1:
        return Numbers(fits[likely[0]], likely[0])
    if delimiter == "comma":
        text = f"Commas were read as thousands separators: {example} in {place} is {point}, not {comma}."
        return Numbers(fits["decimal point"], "decimal point", (Diagnostic("thousands-separator", text),))
    raise InputError(
        f"Its numbers are ambiguous: {example} in {place} could be {point} or {comma}, and no other value "
        "settles it. Save the file with decimal points, no thousands separators and commas between cells."
    )


def _cell_readings(cell: Cell, place: str) -> dict[str, float]:
    if isinstance(cell, float) or is_missing(cell):
        readings = dict.fromkeys(_STYLES, cell if isinstance(cell, float) else math.nan)
    else:
        readings = _readings(cell)
    if not readings or any(math.isinf(value) for value in readings.values()):
        raise InputError(f"{shown(cell)} in {place} is not a number. Correct it, or leave the cell empty.")
    return readings


@lru_cache(maxsize=2**14)
def _readings(text: str) -> dict[str, float]:
    """What a cell is worth in each style that allows it."""
    text = _FLAGS.sub("", text)
    # Accountants write a negative in parentheses or with the sign last; (1) alone is a footnote.
    if re.fullmatch(r"\(([0-9]+[.,][0-9.,]+|[0-9]{2,})%?\)", text):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    number = _NUMBER.fullmatch(text) if len(text) < 50 else None
    if number is None:
        return {}
    digits = number["digits"].strip()
    return {
        style: float(
            number["sign"]
            + re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".")
            + (number["exponent"] or "")
        )
        for style, (mark, pattern) in _STYLES.items()
        if pattern.fullmatch(digits)
    }
