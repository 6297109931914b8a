"""A NAME_steadystate.m of scalar assignments, read as if it were a steady_state_model block."""

import re

import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.models.dynare.expressions import Dated, Expression, Step, Stop
from laborsearch.models.dynare.functions import truth
from laborsearch.models.dynare.matlab import Workspace
from laborsearch.models.dynare.modfile import ModFile
from laborsearch.models.dynare.statements import NAME, Piece, Scanner, split

_HEADER = re.compile(rf"function\s*\[([\w\s,]+)\]\s*=\s*{NAME}\s*(?:\(([\w\s,~]*)\))?\s*;?")
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)


def read_steady_file(mod: ModFile, file: str, text: str) -> None:
    try:
        steps = _steps(mod, file, text)
    except InputError as error:
        raise InputError(
            f"{error} Dynare takes the steady state from {file}, of which only scalar MATLAB is read. Or "
            "rename it, and give a steady_state_model block or starting values in initval."
        ) from None
    if mod.steady_steps:
        text = f"as in Dynare, {file} takes the place of steady_state_model."
        mod.note("statement-skipped", mod.steady_steps[0].piece, text, "steady_state_model")
    mod.steady_steps, mod.steady_source = steps, file


def _steps(mod: ModFile, file: str, text: str) -> list[Step]:
    text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    lines = [Piece(line, f"{file}, line {number}") for number, line in enumerate(text.split("\n"), 1)]
    first, *body = Scanner(lines).rest() or lines[:1]
    header = _HEADER.fullmatch(first.text)
    outputs = split(header[1], ", ") if header else []
    if not header or len(outputs) not in (2, 3):
        raise first.refusal("the first line must be `function [ys, params, check] = NAME(ys, exo, M_, ...)`.")
    # Before Dynare 4.6, the function returned no parameters, and changed those of the global M_.
    function = _Function(mod, outputs[0], outputs[1] if len(outputs) == 3 else "M_.params", first)
    for shocks in ("oo_.exo_steady_state", *split(header[2] or "")[1:2]):
        function.give(shocks, mod.shocks, first)
    for line in body:
        if function.has_ended or re.match(r"function\b", line.text):
            break
        function.run(line)
    function.require_closed("is never closed. Add `end`.")
    return function.finished(outputs[-1], first)


class _Function(Workspace):
    def __init__(self, mod: ModFile, variables: str, parameters: str, header: Piece) -> None:
        super().__init__(mod, [])
        self.has_ended = False
        self._variables, self._parameters = variables, parameters
        self.arrays |= {variables: mod.variables, parameters: mod.parameters}
        self.give("M_.params", mod.parameters, header)
        self._pieces: dict[str, Piece] = {}

    def give(self, array: str, names: dict[str, Piece], header: Piece) -> None:
        self.arrays[array] = names
        self.names |= {f"{array}.{name}": name for name in names}
        self.names[array] = header.refusal(f"{array} is not a single number. Name one element.")

    def finished(self, check: str, header: Piece) -> list[Step]:
        if (failed := self.meaning(check)) is not None:
            self._give_up(self._pieces.get(str(self.names.get(check)), header), truth(failed.expression))
        if isinstance(whole := self.names.get(self._variables), str):  # A single variable.
            self.names[f"{self._variables}.{next(iter(self.mod.variables))}"] = whole
        results = {name: self._result(self._variables, name) for name in self.mod.variables}
        results |= {name: self._result(self._parameters, name) for name in self.mod.parameters}
        if not any(results[name] for name in self.mod.variables) and isinstance(whole, InputError):
            raise whole
        if absent := [name for name in self.mod.parameters if results[name] is None]:
            raise header.refusal(f"the function returns no value for {absent[0]}. Copy M_.params to it.")
        changed = {name: key for name, key in results.items() if key not in (None, name)}
        stops = [step for step in self.steps if isinstance(step, Stop)]
        final = [
            Step(name, Dated(str(key)).symbol, self._pieces.get(str(key), header))
            for name, key in changed.items()
        ]
        steps = _needed([*self.steps, *final], {*changed, *(step.target for step in stops)})
        for step in steps:
            if both := sorted(step.reads & changed.keys()):
                raise step.piece.refusal(
                    f"this uses {both[0]}, which the function also changes, so that each of Dynare's passes "
                    "would give another answer. Use two names."
                )
        # So that whoever evaluates only the expressions, as the likelihood does, sees a failure too.
        first = next(iter(self.mod.variables))
        marks = sum(se.log(1.0 - Dated(step.target).symbol) for step in stops)
        return [*steps, Step(first, Dated(first).symbol + marks, header)] if stops else steps

    def _give_up(self, piece: Piece, condition: Expression = 1.0) -> None:
        reason = f"the function gives up at {piece.excerpt}, so there is no steady state at these parameters."
        self.stop(piece, f"{piece.place}: {reason}", condition)

    def _result(self, array: str, name: str) -> str | None:
        key = self.names.get(f"{array}.{name}")
        if isinstance(key, InputError):
            raise key
        return key

    def _stored(self, value: Expression, piece: Piece) -> str:
        if value.is_Symbol:  # Nothing changes a key until the function returns.
            return Dated.of(value).name
        key = super()._stored(value, piece)
        self._pieces[key] = piece
        return key

    def _feed(self, piece: Piece) -> None:
        if self.has_ended:
            return
        if self._loop or piece.text not in ("return", "end", "endfunction"):
            super()._feed(piece)
        elif not self._branches:
            self.has_ended = True
        elif piece.text == "return":
            self._give_up(piece)
        else:
            super()._feed(piece)


def _needed(steps: list[Step], wanted: set[str]) -> list[Step]:
    kept = []
    for step in reversed(steps):
        if step.target in wanted:
            kept.append(step)
            wanted = wanted - {step.target} | step.reads
    return kept[::-1]
