"""A file's text cut into statements, each of which knows where it stands."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import NamedTuple

from laborsearch.core.errors import InputError
from laborsearch.core.text import printable

_MAX_ASSIGNMENTS = 10_000
NAME = r"[A-Za-z_][A-Za-z0-9_]*"
DOTTED = rf"{NAME}(?:\.{NAME})*"
# A quote straight after a value is MATLAB's transpose.
QUOTED = r"""(?<![\w)\]}])'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$"""
_COMMENT = re.compile(rf"{QUOTED}|(?P<comment>//[^\n]*|%[^\n]*|/\*.*?(?:\*/|\Z))", re.DOTALL)
_ADDRESSED = re.compile(r"(?://|%)+\s*laborsearch\s*:(.*)", re.IGNORECASE)
_UP_TO_SEMICOLON = re.compile(rf"(?:{QUOTED}|[^;])*+")
_UP_TO_LINE_END = re.compile(r"(?:\.\.\.[^\n]*\n|[^\n])*+")
_BETWEEN_STATEMENTS = re.compile(r"[\s;]*")
_AFTER_A_BLOCK = re.compile(
    r"model|steady_state_model|initval|endval|shocks|steady|check|stoch_simul\b.*", re.DOTALL
)
_FIRST_WORD = re.compile(rf"{NAME}|\S")


class Piece(NamedTuple):
    """A line or a statement, and its place, such as "shimer.mod, line 12"."""

    text: str
    place: str

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.place}: {reason}")

    def part(self, text: str) -> "Piece":
        return Piece(text.strip(), self.place)

    def below(self, start: int) -> "Piece":
        """The text from `start` on, placed at the line where it begins."""
        text = self.text[start:].strip()
        file, _, line = self.place.rpartition(" ")
        lines_passed = self.text[: len(self.text) - len(text)].count("\n")
        return Piece(text, f"{file} {int(line) + lines_passed}")

    @property
    def excerpt(self) -> str:
        words = printable(" ".join(self.text.split()))
        return f"`{words if len(words) <= 60 else words[:57] + '...'}`"


class Scanner:
    """Reads forwards. A Dynare statement ends at a semicolon, and a MATLAB one at the end of its line.

    Attributes:
        addressed: The comments that start with "laborsearch:", from the whole file.
    """

    def __init__(self, lines: Sequence[Piece]) -> None:
        self._places = [line.place for line in lines]
        self._starts = [0, *accumulate(len(line.text) + 1 for line in lines)][: len(lines)]
        self.addressed: list[Piece] = []
        self._text = _COMMENT.sub(self._blanked, "\n".join(line.text for line in lines))
        self._position = 0
        if excess := next(islice(re.finditer("=", self._text), _MAX_ASSIGNMENTS, None), None):
            raise self._piece("", excess.start()).refusal(
                f"the file is over the limit of {_MAX_ASSIGNMENTS:,} assignments and equations. Shorten it."
            )

    def next_word(self) -> str:
        """How the next statement starts, or nothing at the end of the file."""
        self._take(_BETWEEN_STATEMENTS)
        found = _FIRST_WORD.match(self._text, self._position)
        return found[0] if found else ""

    def statement(self) -> Piece:
        piece = self._take(_UP_TO_SEMICOLON)
        if self._position == len(self._text):
            raise piece.refusal(f"{piece.excerpt} has no semicolon at its end. Add one.")
        return piece

    def matlab_line(self) -> Piece:
        """With the lines that continue it, after three dots or inside a matrix."""
        start, depth = self._position, 0
        while True:
            bare = re.sub(QUOTED, "", self._take(_UP_TO_LINE_END).text)
            depth += sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
            if depth <= 0 or self._position == len(self._text):
                break
            self._position += 1
        piece = self._piece(self._text[start : self._position], start)
        return piece.part(re.sub(r"\.\.\.[^\n]*\n", " ", piece.text))

    def block(self, opening: Piece) -> Iterator[Piece]:
        while self.next_word():
            if (piece := self.statement()).text.lower() == "end":
                return
            if _AFTER_A_BLOCK.fullmatch(piece.text):
                break
            yield piece
        raise opening.refusal(f"{opening.excerpt} is never closed. Add `end;` after its last line.")

    def rest(self) -> list[Piece]:
        """The lines that are left."""
        lines = []
        while self.next_word():
            lines.append(self.matlab_line())
        return lines

    def _take(self, pattern: re.Pattern[str]) -> Piece:
        found = pattern.match(self._text, self._position)
        assert found is not None, "every pattern matches an empty text"
        self._position = found.end()
        return self._piece(found[0], found.start())

    def _piece(self, text: str, position: int) -> Piece:
        place = self._places[bisect_right(self._starts, position) - 1] if self._places else ""
        return Piece(text.strip(), place)

    def _blanked(self, found: re.Match[str]) -> str:
        if not (comment := found["comment"]):
            return found[0]
        if comment.startswith("/*") and not comment[2:].endswith("*/"):
            raise self._piece(comment, found.start()).refusal("this comment is never closed. Add */.")
        if addressed := _ADDRESSED.match(comment):
            self.addressed.append(self._piece(addressed[1], found.start()))
        return re.sub(r"[^\n]", " ", comment)


def split(text: str, separators: str = ",", *, keep_empty: bool = False) -> list[str]:
    """The parts between separators that stand outside quotes and brackets."""
    parts, depth = [""], 0
    for token in re.findall(rf"{QUOTED}|\w+|.", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if depth == 0 and token in tuple(separators):
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if keep_empty or part.strip()]


def assignment(piece: Piece) -> tuple[str, Piece] | None:
    """The name and the right-hand side of NAME = EXPRESSION."""
    found = re.fullmatch(rf"({NAME})\s*=(?!=)(.*)", piece.text, re.DOTALL)
    return (found[1], piece.part(found[2])) if found else None


def options_of(piece: Piece) -> dict[str, str]:
    """The options in brackets after a command, with their names in lower case."""
    found = re.match(rf"{NAME}\s*\((.*)\)", piece.text, re.DOTALL)
    pairs = (option.partition("=") for option in split(found[1] if found else ""))
    return {name.strip().lower(): value.strip() for name, _, value in pairs}
