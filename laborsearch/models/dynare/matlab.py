"""MATLAB's scalar statements, translated into a file's assignments. Nothing is executed.

A statement that can set nothing but its own target need not be understood. Its target is then unknown,
and the refusal waits until something uses it.
"""

import math
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.models.dynare.expressions import Dated, Expression, Parsed, Step, Stop, parse
from laborsearch.models.dynare.functions import JUMPING, KINKED, OF_MATLAB, SMOOTH, either, truth
from laborsearch.models.dynare.modfile import ModFile, helper_key
from laborsearch.models.dynare.statements import DOTTED, NAME, QUOTED, Piece, split
from laborsearch.models.dynare.vectors import ELEMENT, Vectors

_MAX_STATEMENTS = 50_000
_MAX_STEPS = 50_000
_MAX_NESTING = 20
_MAX_TEXT = 500
_CONSTANTS = {"pi": math.pi, "true": 1.0, "false": 0.0, "eps": sys.float_info.epsilon}
_GLOBALS = ("M_", "oo_", "options_", "estim_params_", "bayestopt_", "ys0_", "ex0_")
# Built-in functions that compute, print or draw, and can assign nothing.
_IDLE = {
    *(name for table in (SMOOTH, KINKED, JUMPING, OF_MATLAB) for name, _ in table),
    *_CONSTANTS,
    *_GLOBALS,
    *"""Inf inf NaN nan end zeros ones eye diag inv det eig chol kron repmat reshape linspace cell struct size
    length numel sum cumsum prod cumprod mean median std cov corr corrcoef diff norm sort find any all floor
    ceil round fix mod rem real imag isempty isfield exist isoctave strcmp strcmpi strmatch ismember char
    deblank strtrim strcat strvcat num2str int2str mat2str sprintf pwd filesep fullfile clock date datestr
    cputime optimset optimoptions rand randn rng set_dynare_seed get_param_by_name varlist_indices set_time
    dates resid check rplot disp display fprintf warning skipline tic toc clc clf close format more
    diary addpath figure subplot plot hold title xlabel ylabel legend axis grid""".split(),  # noqa: SIM905
}
_COMMAND = re.compile(r"(close|format|warning|more|diary|hold|grid|axis|addpath|global)(\s+[-\w./\\:']+)+")
# What is only shown may call the user's functions, short of these.
_SHOWING = re.compile(r"(disp|display|fprintf|warning|addpath|figure|rng|resid|set_dynare_seed)\s*\(.*\)")
_SIDE_EFFECTS = re.compile(r"\b(eval\w*|feval|assignin|set_param_value|load|run)\s*\(")
_ASSIGNMENT = re.compile(rf"({DOTTED})\s*([({{][^=]*[)}}])?\s*=(?!=)(.*)", re.DOTALL)
_OPENS = ("if", "for", "while", "switch", "try")
_CLOSES = ("end", "endif", "endfor")
_COUNT = (
    r"M_\.(?:orig_)?(param|endo|exo)_nbr\b|(?:length|numel)\(\s*M_\.(param)s\s*\)"
    r"|size\(\s*M_\.(param|endo|exo)(?:s|_names)\s*,\s*1\s*\)|(?:length|numel)\(\s*M_\.(param|endo|exo)_names\s*\)"
)
_ELEMENT = rf"(?<![\w.])({DOTTED})\s*\(\s*(\w+)\s*(?:,\s*1\s*)?\)"
# A file that asks where it runs is told: on a recent MATLAB, with its toolboxes.
_HAS = r"\b(user_has_matlab_license)\s*\('\w+'\)"
_LACKS = r"\b(matlab_ver_less_than\s*\('[\w.]+'\)|isoctave\b(?:\s*\(\s*\))?)"
_ROOT = re.compile(
    rf"(?:({NAME})|\[([\w\s,~]+)\])\s*=\s*(fzero|fsolve|csolve)\s*\(\s*@\s*\(\s*({NAME})\s*\)(.*)\)",
    re.DOTALL,
)


@dataclass
class _Branch:
    """One open `if`. Each expression is 1 or 0, or the reason why it is unknown."""

    opening: Piece
    active: Expression | InputError
    untried: Expression | InputError


class Workspace:
    """MATLAB's variables. A struct's field, or an element of one of `arrays`, is a name with a dot in it.

    Attributes:
        names: The key of the step that holds each one's value, or why it has none.
        arrays: The arrays that follow the order of the declarations, such as M_.params.
    """

    def __init__(self, mod: ModFile, steps: list[Step]) -> None:
        self.mod, self.steps = mod, steps
        self.names: dict[str, str | InputError] = {}
        self.arrays: dict[str, dict[str, Piece]] = {"M_.params": mod.parameters}
        self._branches: list[_Branch] = []
        # Texts and whole numbers that are known while reading, with the depth of `if` at which they are.
        self._literals: dict[str, tuple[str | int, int]] = {}
        self._loop: list[Piece] = []
        self._vectors: set[str] = set()
        self._loop_depth = self._statements = self._nesting = 0

    def run(self, line: Piece) -> None:
        for text in split(line.text, ";,"):
            self._feed(line.part(text))

    def require_closed(self, reason: str, *, loops_only: bool = False) -> None:
        still_open = self._loop[:1] or ([] if loops_only else [each.opening for each in self._branches])
        if still_open:
            raise still_open[-1].refusal(f"{still_open[-1].excerpt} {reason}")

    def meaning(self, name: str) -> Parsed | None:
        if isinstance(key := self.names.get(name), InputError):
            raise key
        if key is not None:
            return Parsed(Dated(key).symbol)
        return Parsed(se.RealDouble(_CONSTANTS[name])) if name in _CONSTANTS else None

    def expression(self, piece: Piece, **local: Expression) -> Expression:
        def scope(name: str, shift: int | None) -> Parsed | None:
            if shift is not None:
                return None
            return Parsed(local[name]) if local.get(name) is not None else self._in_matlab(name, piece)

        return parse(piece, scope, language="matlab").expression

    def elements(self, name: str) -> list[Expression] | None:
        """Those of the vector of this name, if it is one."""
        keys = [self.names.get(f"{name}.{element}") for element in self.arrays.get(name, ())]
        known = [Dated(key).symbol for key in keys if isinstance(key, str)]
        return known if known and len(known) == len(keys) else None

    def is_idle(self, text: str) -> bool:
        """Whether this can assign nothing. Any script or function of the user's could."""
        bare = re.sub(QUOTED, "0", re.sub(r"[=~!<>]=", "<", text))
        if re.search(r"[=@$]|^!|\+\+|--", bare):
            return False
        names = re.findall(r"(?<![\w.])[A-Za-z_]\w*", re.sub(r"(?<![\w.])[0-9.]+[eE]", "0", bare))
        return all(name in _IDLE or name in self.names or self.mod.declares(name) for name in names)

    def is_harmless(self, text: str) -> bool:
        shows = _SHOWING.fullmatch(text) and not _SIDE_EFFECTS.search(text)
        return bool(shows or _COMMAND.fullmatch(text)) or self.is_idle(text)

    def assign(self, name: str, value: Expression | InputError, piece: Piece) -> None:
        for field in self._fields(name):
            self.names[field] = piece.refusal(
                f"this replaces {name}, so {field} is unknown. Write its value."
            )
        self._literals.pop(name, None)
        value = self._conditional(value, self.names.get(name), piece)
        self.names[name] = value if isinstance(value, InputError) else self._stored(value, piece)
        while name := name.rpartition(".")[0]:
            self._literals.pop(name, None)
            self.names[name] = piece.refusal(f"{name} is not a single number. Name one part of it.")

    def stop(self, piece: Piece, reason: str, condition: Expression = 1.0) -> None:
        """The file gives up here, if the branch is taken."""
        if isinstance(active := self._active, InputError):
            raise active
        self.steps.append(Stop(len(self.steps), active * condition, piece, reason))

    def statement(self, piece: Piece) -> None:
        """One statement that is no `if` or `for`."""
        text = self._resolved(piece.text)
        if found := _ROOT.fullmatch(text):
            self._find_root(found, piece)
        elif found := _ASSIGNMENT.fullmatch(text):
            self.assignment(found[1], found[2], piece.part(found[3]), piece)
        elif re.fullmatch(r"error\s*\(.*\)", piece.text):
            self.stop(piece, f"{piece.place}: the file stops with {piece.excerpt} at these parameters.")
        elif not self.is_harmless(piece.text):
            raise unsupported(piece)

    def assignment(self, name: str, index: str | None, right: Piece, piece: Piece) -> None:
        if name.partition(".")[0] in _GLOBALS and not name.startswith("M_.params."):
            raise unsupported(piece)
        if index and not self.is_idle(index):
            raise unsupported(piece)
        value, literal = self.value(right), self._literal(right.text)
        copied = {field[len(right.text) :]: self.names[field] for field in self._fields(right.text)}
        vector = None
        if isinstance(value, InputError) and not (index or self._branches):
            vector = Vectors(
                lambda text, element: self.expression(piece.part(text), **{ELEMENT: element}),
                self.elements,
                self._literal,
                lambda total: Dated(self._stored(total, piece)).symbol,
            ).read(right.text)
        if vector and len(vector) == 1 and (name in self._vectors or name not in self.arrays):
            value, vector = vector[0], None
        if index:
            value, literal, copied = piece.refusal(f"{name} is a matrix. Write the number."), None, {}
        self.assign(name, value, piece)
        for field, key in sorted(copied.items(), key=lambda pair: len(pair[0])):
            self.assign(name + field, key if isinstance(key, InputError) else Dated(key).symbol, piece)
        if vector:
            if name in self._vectors or name not in self.arrays:
                self._vectors.add(name)
                self.arrays[name] = {f"e{at}": piece for at in range(len(vector))}
            elif len(vector) != len(self.arrays[name]):
                raise piece.refusal(f"{name} must have {len(self.arrays[name])} elements. Count them.")
            for element, each in zip(self.arrays[name], vector, strict=True):
                self.assign(f"{name}.{element}", each, piece)
        if literal is not None:
            self._literals[name] = literal, len(self._branches)

    def value(self, piece: Piece) -> Expression | InputError:
        try:
            return self.expression(piece)
        except InputError as error:
            if not self.is_idle(piece.text):
                raise
            return error

    def _in_matlab(self, name: str, piece: Piece) -> Parsed | None:
        if name in ("NaN", "nan", "Inf", "inf") and name not in self.names:
            return Parsed(Dated(self._stored(se.RealDouble(float(name)), piece)).symbol)
        return self.meaning(name)

    def _find_root(self, call: re.Match[str], piece: Piece) -> None:
        """Of one equation in one unknown. A failure to find it gives NaN, and the flag that says so."""
        formula, *rest = map(piece.part, split(call[5]) or [""])
        if not rest or not all(self.is_idle(each.text) for each in rest):
            raise unsupported(piece)
        unknown = Dated(f"unknown {len(self.steps)}").symbol
        residual = self.expression(formula, **{call[4]: unknown})
        ends = split(rest[0].text[1:-1], ", ") if rest[0].text[0] + call[3] == "[fzero" else [rest[0].text]
        if len(ends) not in (1, 2):
            raise unsupported(piece)
        starts = [self.expression(piece.part(text)) for text in ends]
        root = Dated(self._stored(se.Function("root")(residual, unknown, *starts), piece)).symbol
        found = OF_MATLAB["isfinite", 1](root)
        results = (
            (root, 4.0 * (1.0 - found)) if call[3] == "csolve" else (root, root - root, 2.0 * found - 1.0)
        )
        for at, name in enumerate(split(call[1] or call[2], ", ")):
            rest_unknown = piece.refusal(f"{name} is not among the results that are read. Remove its use.")
            self.assign(name, results[at] if at < len(results) else rest_unknown, piece)

    def _stored(self, value: Expression, piece: Piece) -> str:
        """A step of its own, since later lines may change what the expression reads."""
        if len(self.steps) > _MAX_STEPS:
            raise piece.refusal(f"the file is over the limit of {_MAX_STEPS:,} values. Shorten it.")
        self.steps.append(Step(helper_key(len(self.steps)), value, piece))
        return self.steps[-1].target

    def _fields(self, name: str) -> list[str]:
        if not isinstance(self.names.get(name), InputError):
            return []
        return [each for each in self.names if each.startswith(f"{name}.")]

    @property
    def _active(self) -> Expression | InputError:
        return self._branches[-1].active if self._branches else se.RealDouble(1)

    def _conditional(
        self, value: Expression | InputError, old: str | InputError | None, piece: Piece
    ) -> Expression | InputError:
        """Both branches are kept, since a changed parameter can switch them."""
        if not self._branches or _is(self._active, 1):
            return value
        for each in (value, self._active, old):
            if isinstance(each, InputError):
                return each
        if not isinstance(old, str):
            old = self._stored(se.RealDouble(math.nan), piece)
        return either(se.Lt(0.5, self._active), value, Dated(old).symbol)

    def _feed(self, piece: Piece) -> None:
        self._statements += 1
        if self._statements > _MAX_STATEMENTS or len(self._branches) + self._nesting > _MAX_NESTING:
            raise piece.refusal(
                f"the MATLAB here is over the limit of {_MAX_STATEMENTS:,} statements or {_MAX_NESTING} "
                "levels. Write the numbers that it computes."
            )
        found = re.match(rf"({NAME})?(.*)", piece.text, re.DOTALL)
        assert found is not None
        word, rest = found[1], piece.part(found[2])
        if self._loop or word == "for":
            self._loop.append(piece)
            self._loop_depth += (word in _OPENS) - (word in _CLOSES)
            if not self._loop_depth:
                (opening, *body, _), self._loop = self._loop, []
                self._unroll(opening, body)
        elif word == "if":
            self._branches.append(_Branch(piece, None, self._active))
            self._try(rest)
        elif self._branches and (word in ("elseif", "else") or piece.text in _CLOSES):
            depth = len(self._branches)
            self._literals = {name: each for name, each in self._literals.items() if each[1] < depth}
            if word in _CLOSES:
                self._branches.pop()
                return
            self._try(rest if word == "elseif" else piece.part("1"))
            if word == "else" and rest.text:
                self._nested([rest])
        elif word in (*_OPENS, *_CLOSES, "else", "elseif", "parfor", "do", "function", "unwind_protect"):
            raise unsupported(piece)
        elif not _is(self._active, 0):
            text = self._literal(rest.text) if word == "eval" else None
            try:
                for part in split(text, ";") if isinstance(text, str) else [piece.text]:
                    self.statement(piece.part(part))
            except InputError as error:
                if isinstance(self._active, InputError) or _is(self._active, 1):
                    raise
                self.stop(piece, str(error))  # It does no harm in a branch that is not taken.

    def _nested(self, statements: Sequence[Piece]) -> None:
        self._nesting += 1
        for piece in statements:
            self._feed(piece)
        self._nesting -= 1

    def _try(self, condition: Piece) -> None:
        branch, text = self._branches[-1], self._resolved(condition.text)
        holds = se.RealDouble(0) if _is(branch.untried, 0) else self.value(condition.part(text))
        untried = branch.untried
        if isinstance(untried, InputError) or isinstance(holds, InputError):
            branch.active = branch.untried = untried if isinstance(untried, InputError) else holds
        elif holds.is_Number and untried.is_Number:
            branch.active = se.RealDouble(float(untried) * (float(holds) != 0))
            branch.untried = se.RealDouble(float(untried - branch.active))
        else:
            branch.active = Dated(self._stored(untried * truth(holds), condition)).symbol
            branch.untried = Dated(self._stored(untried - branch.active, condition)).symbol

    def _unroll(self, opening: Piece, body: Sequence[Piece]) -> None:
        found = re.fullmatch(rf"for\s*(\()?\s*({NAME})\s*=([^:]+):(?:\s*1\s*:)?(.+)(?(1)\))", opening.text)
        first, last = (self._literal(self._resolved(found[end])) if found else None for end in (3, 4))
        if not (found and isinstance(first, int) and isinstance(last, int)):
            raise unsupported(opening)
        for index in range(first, last + 1):
            self._nested([opening.part(f"{found[2]} = {index}"), *body])

    def _resolved(self, text: str) -> str:
        """With Dynare's counts as numbers, and M_.params(3) as M_.params.beta."""

        def count(found: re.Match[str]) -> str:
            return str(len(self._declared(next(filter(None, found.groups())))))

        def element(found: re.Match[str]) -> str:
            name = _nth(self.arrays.get(found[1], {}), self._literal(found[2]))
            return f"{found[1]}.{name}" if name else found[0]

        def by_name(found: re.Match[str]) -> str:
            name = self._literal(found[1])
            return f"M_.params.{name}" if name in self.mod.parameters else found[0]

        text = _outside_quotes(_LACKS, lambda _: "0", _outside_quotes(_HAS, lambda _: "1", text))
        text = _outside_quotes(r"get_param_by_name\(([^()]*)\)", by_name, text)
        return _outside_quotes(_ELEMENT, element, _outside_quotes(_COUNT, count, text))

    def _declared(self, kind: str) -> dict[str, Piece]:
        return {"param": self.mod.parameters, "endo": self.mod.variables, "exo": self.mod.shocks}[kind]

    def _literal(self, text: str, depth: int = 0) -> str | int | None:
        """The text or whole number that this stands for, as in the loops that copy names to and from M_."""
        text = text.strip()
        if depth > _MAX_NESTING or len(text) > _MAX_TEXT:
            return None
        if re.fullmatch(r"[0-9]{1,9}", text):
            return int(text)
        if re.fullmatch(r"'[^']*'|\"[^\"]*\"", text):
            return text[1:-1]
        if found := re.fullmatch(r"M_\.(param|endo|exo)_names\s*[({]\s*(\w+)\s*(?:,\s*[1:]\s*)?[)}]", text):
            return _nth(self._declared(found[1]), self._literal(found[2]))
        if found := re.fullmatch(r"(deblank|strtrim|char|int2str|num2str|)\s*\((.*)\)", text):
            inner = self._literal(found[2], depth + 1)
            if found[1].endswith("2str"):
                return str(inner) if isinstance(inner, int) else None
            return inner if not found[1] or (isinstance(inner, str) and inner == inner.strip()) else None
        if text.startswith("[") and text.endswith("]"):
            parts = [self._literal(part, depth + 1) for part in split(text[1:-1], ", \t")]
            texts = [part for part in parts if isinstance(part, str)]
            return "".join(texts) if len(texts) == len(parts) and sum(map(len, texts)) < _MAX_TEXT else None
        return self._literals.get(text, (None,))[0]


def unsupported(piece: Piece) -> InputError:
    return piece.refusal(
        f"{piece.excerpt} is MATLAB or a command that is not supported, and it could change the "
        "answer. Write what it sets as NAME = EXPRESSION; if it sets nothing, remove it."
    )


def _is(active: Expression | InputError, value: int) -> bool:
    return not isinstance(active, InputError) and active.is_Number and float(active) == value


def _outside_quotes(pattern: str, change: Callable[[re.Match[str]], str], text: str) -> str:
    return re.sub(f"{QUOTED}|{pattern}", lambda found: change(found) if found.lastindex else found[0], text)


def _nth(names: dict[str, Piece], position: str | int | None) -> str | None:
    listed = list(names)
    return listed[position - 1] if isinstance(position, int) and 0 < position <= len(listed) else None
