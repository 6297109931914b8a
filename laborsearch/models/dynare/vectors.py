"""MATLAB's rows and columns of numbers, as files write them for a shock's values or for ys."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.models.dynare.expressions import Expression
from laborsearch.models.dynare.statements import DOTTED, split

_MAX_LENGTH = 5_000
_MAX_NESTING = 10
ELEMENT = "element__"


@dataclass
class Vectors:
    """Reads vectors with the help of a workspace.

    Attributes:
        scalar: Reads an expression, in which ELEMENT stands for the second argument.
        named: The elements of the vector of this name, if there is one.
        count: The whole number that a text stands for, if that is known while reading.
        stored: A short expression with the same value.
    """

    scalar: Callable[[str, Expression], Expression]
    named: Callable[[str], list[Expression] | None]
    count: Callable[[str], object]
    stored: Callable[[Expression], Expression]

    def read(self, text: str) -> list[Expression] | None:
        """None for a scalar, a matrix, and whatever else is not understood."""
        try:
            elements = self._read(text, 0)
        except InputError:
            return None
        return elements if elements and len(elements) <= _MAX_LENGTH else None

    def _read(self, text: str, depth: int) -> list[Expression] | None:
        text = text.strip().removesuffix("'")
        if depth > _MAX_NESTING:
            return None
        if re.fullmatch(DOTTED, text):
            return self.named(text)
        if re.fullmatch(r"\[[^][]*\]", text):
            return self._written_out(text[1:-1], depth)
        call = re.fullmatch(r"(ones|zeros|cumprod|cumsum)\s*\((.*)\)", text, re.DOTALL)
        if not call or _closing(text, call.start(2)) < len(text):
            return self._elementwise(text, depth)
        if call[1].startswith("cum"):
            combine = operator.mul if call[1] == "cumprod" else operator.add
            inner = self._read(call[2], depth + 1) or []
            return list(accumulate(inner, lambda total, each: self.stored(combine(total, each))))
        sizes = [size for size in map(self.count, split(call[2])) if isinstance(size, int)]
        if len(sizes) != 2 or len(split(call[2])) != 2 or min(sizes) != 1 or max(sizes) > _MAX_LENGTH:
            return None
        return [se.RealDouble(call[1] == "ones")] * max(sizes)

    def _written_out(self, text: str, depth: int) -> list[Expression] | None:
        # A space separates elements, as in [1 -2], unless an operator has one on both sides.
        text = re.sub(r"[ \t]+([-+])[ \t]+|[ \t]*([*/^])[ \t]*", r"\1\2", text)
        rows = [split(row, ", \t") for row in split(text, ";\n")]
        if len(rows) > 1 and any(len(row) > 1 for row in rows):
            return None
        parts = [self._read(part, depth + 1) or [self.scalar(part, None)] for row in rows for part in row]
        # Vectors may be joined side by side or end to end, and nothing here tells which.
        return [part[0] for part in parts] if all(len(part) == 1 for part in parts) else None

    def _elementwise(self, text: str, depth: int) -> list[Expression] | None:
        """An expression in one vector. With two, the result would depend on their shapes."""
        for found in re.finditer(rf"(?<![\w.])(?:(ones|zeros|cumprod|cumsum)\s*\(|{DOTTED})", text):
            end = _closing(text, found.end()) if found[1] else found.end()
            before, after = text[: found.start()], text[end:]
            if elements := self._read(text[found.start() : end], depth + 1):
                if re.search(r"(?<!\.)/", before):  # Division by a vector is least squares.
                    return None
                return [self.scalar(before + ELEMENT + after, each) for each in elements]
            if found[1]:
                return None
        return None


def _closing(text: str, start: int) -> int:
    """Just past the bracket that closes the one before `start`."""
    depths = accumulate((sign == "(") - (sign == ")") for sign in text[start:])
    return start + 1 + next((at for at, depth in enumerate(depths) if depth < 0), len(text))
