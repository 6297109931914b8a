"""Dynare's macro language: @#define, @#if, @#for and @{...}. Like Dynare's, it also acts inside comments."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from lark import Lark, LarkError, Token, Tree

from laborsearch.core.errors import InputError
from laborsearch.models.dynare.statements import NAME, Piece, assignment
from laborsearch.models.files import MAX_MOD_BYTES

_MAX_NESTING = 20
_MAX_STEPS = 200_000
_MAX_LENGTH = 1_000
_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z_]*)(.*)", re.DOTALL)
_GRAMMAR = rf"""
?start: both (OR both)*            -> chain
?both: test (AND test)*            -> chain
?test: span (COMPARE span)?        -> chain
?span: sum | sum ":" sum (":" sum)? -> span
?sum: product (SIGN product)*      -> chain
?product: unary (TIMES unary)*     -> chain
?unary: (SIGN | NOT) power         -> unary
      | power
?power: item (POWER item)?         -> chain
?item: NUMBER | STRING | NAME | "(" start ")"
     | "[" (start ("," start)*)? "]" -> array
     | NAME "[" start "]"          -> index
     | NAME "(" start ")"          -> call
OR: "||"
AND: "&&"
COMPARE.2: /[=!<>]=|[<>]|in\b/
POWER: "^"
SIGN: "+" | "-"
TIMES: "*" | "/"
NOT: "!"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
STRING: /"[^"]*"/
NAME: /{NAME}/
%ignore /\s+|\/\/.*/
"""


def _span(first: float, last: float, step: float = 1.0) -> list[float]:
    values: list[float] = []
    while (first <= last if step > 0 else first >= last) and len(values) <= _MAX_LENGTH:
        values.append(first + 0.0)
        first += step
    return values


def _equal(first: Any, second: Any) -> bool:
    """In Dynare, values of different types differ, so that true is not 1."""
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_equal, first, second))
    return type(first) is type(second) and first == second


def _less(first: Any, second: Any) -> Any:
    if isinstance(first, list) and isinstance(second, list):
        return [item for item in first if not any(_equal(item, each) for each in second)]
    return first + 0.0 - second


_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "==": _equal,
    "!=": lambda first, second: not _equal(first, second),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "in": lambda item, items: any(_equal(item, each) for each in items),
    "^": math.pow,
    "+": operator.add,
    "-": _less,
    "*": lambda first, second: (first + 0.0) * (second + 0.0),
    "/": operator.truediv,
}


@dataclass
class _Node:
    """A line, or a directive with the lines that it governs. An @#if has a branch for each condition."""

    word: str
    piece: Piece
    body: list["_Node"] = field(default_factory=list)
    branches: list["_Node"] = field(default_factory=list)


def expand(text: str, file: str) -> list[Piece]:
    """The lines that Dynare's parser would see, each with the place that it came from."""
    expansion = _Expansion()
    expansion.run([*_defined_by_options(text, file), *_nested(_lines(text, file))])
    return expansion.lines


def _defined_by_options(text: str, file: str) -> Iterator[_Node]:
    """The first line may hold options of Dynare's command line, of which only -D changes the model."""
    lines = text.lstrip("\n")
    if found := re.match(r"[ \t]*//[ \t]*--\+[ \t]*options:([^+\n]*)\+--", lines):
        place = f"{file}, line {len(text) - len(lines) + 1}"
        for option in re.findall(r"[^,\s]+", found[1]):
            if option.startswith("-D"):
                yield _Node("define", Piece(option[2:], place))


def _lines(text: str, file: str) -> Iterator[Piece]:
    name, number, continued = file, 0, None
    for line in text.split("\n"):
        number += 1
        if mark := re.fullmatch(r'@#line "([^"]*)" ([0-9]{1,9})', line):
            name, number = mark[1] or file, int(mark[2]) - 1
            continue
        piece = continued.part(continued.text + line) if continued else Piece(line, f"{name}, line {number}")
        continued = None
        if _DIRECTIVE.match(piece.text) and piece.text.rstrip().endswith("\\\\"):
            continued = Piece(piece.text.rstrip()[:-2] + " ", piece.place)
        else:
            yield piece


def _nested(lines: Iterator[Piece]) -> list[_Node]:
    stack = [_Node("", Piece("", ""))]
    for line in lines:
        found = _DIRECTIVE.match(line.text)
        node = _Node(found[1].lower() or "?", line.part(found[2])) if found else _Node("", line)
        inside = stack[-1]
        if node.word in ("elseif", "else", "endif", "endfor"):
            opener = "for" if node.word == "endfor" else "if"
            if not inside.word.startswith(opener):
                raise line.refusal(f"@#{node.word} has no @#{opener} before it. Add one, or remove this.")
            if node.word.startswith("end"):
                stack.pop()
            else:
                inside.branches.append(node)
            continue
        (inside.branches[-1] if inside.branches else inside).body.append(node)
        if node.word in ("if", "ifdef", "ifndef", "for"):
            stack.append(node)
        if len(stack) > _MAX_NESTING:
            raise line.refusal(f"macros are nested more than {_MAX_NESTING} deep. Flatten them.")
    if word := stack[-1].word:
        raise stack[-1].piece.refusal(
            f"@#{word} is never closed. Add @#end{'for' if word == 'for' else 'if'}."
        )
    return stack[0].body


class _Expansion:
    def __init__(self) -> None:
        self.lines: list[Piece] = []
        self._values: dict[str, Any] = {"true": True, "false": False}
        self._steps = self._size = 0

    def run(self, nodes: list[_Node]) -> None:
        for node in nodes:
            piece = node.piece
            self._spend(piece, 1)
            if not node.word:
                self._emit(piece)
            elif node.word == "define" and (defined := assignment(piece)):
                self._values[defined[0]] = self._value(defined[1])
            elif node.word == "define" and (bare := re.fullmatch(rf"({NAME})\s*(//.*)?", piece.text)):
                self._values[bare[1]] = 1.0
            elif node.word.startswith("if"):
                self.run(next((branch.body for branch in (node, *node.branches) if self._holds(branch)), []))
            elif node.word == "for" and (loop := re.fullmatch(rf"({NAME})\s+in\b(.*)", piece.text)):
                if not isinstance(items := self._value(piece.part(loop[2])), list):
                    raise piece.refusal('@#for needs a list, such as 1:4 or ["a", "b"].')
                for self._values[loop[1]] in items:
                    self._spend(piece, 1)
                    self.run(node.body)
            elif node.word == "error":
                raise piece.refusal(f"{_shown(self._value(piece)).rstrip('.')}.")
            elif node.word not in ("echo", "echomacrovars"):
                raise piece.refusal(
                    f"this form of @#{node.word} is not supported. Write it out, or let Dynare do so with "
                    "its savemacro option."
                )

    def _emit(self, line: Piece) -> None:
        def substituted(found: re.Match[str]) -> str:
            text = _shown(self._value(line.part(found[1])))
            self._spend(line, 0, len(text))
            return text

        self._spend(line, 0, len(line.text))
        self.lines.append(Piece(re.sub(r"@\{([^{}]*)\}", substituted, line.text), line.place))

    def _spend(self, piece: Piece, steps: int, size: int = 0) -> None:
        self._steps, self._size = self._steps + steps, self._size + size
        if self._steps > _MAX_STEPS or self._size > 2 * MAX_MOD_BYTES:
            raise piece.refusal(
                f"the file expands past the limit of {_MAX_STEPS:,} steps or {2 * MAX_MOD_BYTES:,} "
                "characters. Shorten its loops."
            )

    def _holds(self, branch: _Node) -> bool:
        if branch.word == "else":
            if branch.piece.text.partition("//")[0].partition("%")[0]:
                raise branch.piece.refusal("@#else takes no condition. Write @#elseif.")
            return True
        if branch.word in ("ifdef", "ifndef"):
            return (branch.piece.text.partition("//")[0].strip() in self._values) == (branch.word == "ifdef")
        if isinstance(value := self._value(branch.piece), str | list):
            raise branch.piece.refusal(f"{branch.piece.excerpt} is not true or false. Compare it with ==.")
        return bool(value)

    def _value(self, piece: Piece) -> Any:
        self._spend(piece, len(piece.text) // 4)
        try:
            return self._evaluate(_parser().parse(piece.text), piece)
        except InputError:
            raise
        except (LarkError, TypeError, ValueError, ArithmeticError, IndexError, RecursionError):
            raise piece.refusal(
                f"the macro expression {piece.excerpt} cannot be evaluated. Use numbers, strings, lists, "
                "ranges, arithmetic and comparisons."
            ) from None

    def _evaluate(self, node: Tree[Token] | Token, piece: Piece) -> Any:
        if isinstance(node, Token):
            if node.type != "NAME":
                return _checked(float(node)) if node.type == "NUMBER" else _checked(node[1:-1])
            if node not in self._values:
                raise piece.refusal(f"the macro variable {node} has no value. Give it one with @#define.")
            return self._values[node]
        parts = node.children
        if node.data == "array":
            return _checked([self._evaluate(part, piece) for part in parts])
        if node.data == "call" and parts[0] == "defined":
            return _only_token(parts[1]) in self._values
        if node.data == "call" and parts[0] == "length":
            return float(len(self._evaluate(parts[1], piece)))
        if node.data == "span":
            first, *step, last = (self._evaluate(part, piece) for part in parts)
            return _checked(_span(first, last, *step))
        if node.data == "index":
            items, position = (self._evaluate(part, piece) for part in parts)
            return items[int(position) - 1 if position >= 1 and position % 1 == 0 else len(items)]
        if node.data == "unary":
            value = self._evaluate(parts[1], piece) + 0.0
            return not value if parts[0] == "!" else -value if parts[0] == "-" else value
        if node.data != "chain":
            raise TypeError
        value = self._evaluate(parts[0], piece)
        for sign, operand in zip(parts[1::2], parts[2::2], strict=True):
            if sign not in ("&&", "||"):
                value = _checked(_OPERATORS[str(sign)](value, self._evaluate(operand, piece)))
            elif bool(value) == (sign == "&&"):
                value = bool(self._evaluate(operand, piece))
            else:
                value = bool(value)
        return value


def _only_token(node: Tree[Token] | Token) -> Token:
    return node if isinstance(node, Token) else _only_token(node.children[0])


def _checked(value: Any) -> Any:
    if isinstance(value, str | list) and len(value) > _MAX_LENGTH:
        raise OverflowError
    if isinstance(value, list) and any(isinstance(item, list) for item in value):
        raise TypeError
    if type(value) is int:  # A sum of booleans.
        return float(value)
    if isinstance(value, float) and not abs(value) < 1e300:
        raise OverflowError
    return value


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.15g}"


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr")
