"""Numbers and phrases as readers see them, in every format."""

import math
import re
from collections.abc import Collection, Sequence

MINUS = "\N{MINUS SIGN}"
UNDEFINED = "\N{EN DASH}"
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


def number(value: float, spec: str = ".2f") -> str:
    """With a true minus sign, no negative zero, and no exponent for thousands."""
    if math.isnan(value):
        return UNDEFINED
    text = format(value, spec)
    if spec.endswith("g") and "e+" in text and abs(value) < 1e9:
        text = format(value, ",.0f")
    if math.isfinite(value) and not re.search("[1-9]", text):
        text = text.lstrip("-")
    return text.removesuffix(".").replace("-", MINUS)


def percent(share: float, digits: int = 0) -> str:
    return number(share, f".{digits}%")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def printable(text: str) -> str:
    """One line, without the control characters that break XML, LaTeX and fonts."""
    return _UNPRINTABLE.sub(" ", text)


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def first_few(names: Collection[object], most: int, noun: str = "") -> str:
    more = f" and {len(names) - most} more {noun}".rstrip() if len(names) > most else ""
    return ", ".join(map(str, list(names)[:most])) + more


def from_to(first: object, last: object, link: str = " to ") -> str:
    """As in "2020Q1 to 2020Q4". A span of one period names it once."""
    return link.join(dict.fromkeys((str(first), str(last))))


def quoted(name: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """End with one full stop."""
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def headcount(thousands: float) -> str:
    """Without its sign: "258,000", or "1.01 million"."""
    size = abs(round(thousands))
    return f"{1000 * size:,}" if size < 1000 else f"{size / 1000:.{2 if size < 10_000 else 1}f} million"
