"""Numbers and phrases as readers see them, in every format."""

import math
import re
from collections.abc import Sequence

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


def quoted(name: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """End with one full stop."""
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."
