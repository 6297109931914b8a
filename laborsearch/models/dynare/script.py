"""The assignments of a .mod file, Dynare's and MATLAB's, which share their names but not their values."""

import math
import re
from collections.abc import Mapping

import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.models.dynare.expressions import Dated, Expression, Parsed, Step, parse
from laborsearch.models.dynare.matlab import Workspace
from laborsearch.models.dynare.modfile import STEADY, ModFile, start_key
from laborsearch.models.dynare.statements import Piece, assignment
from laborsearch.models.siblings import Sibling, loading
from laborsearch.timeseries.state_space import UNIT_MARGIN

_SET_PARAMETER = re.compile(r"set_param_value\s*\(([^,]*),(.*)\)")
# Dynare's output, and how its solvers and samplers go about their work.
_IDLE_OPTION = re.compile(
    r"options_\.(no(graph|print|display|corr|moments|functions|decomposition|_homotopy)|TeX|debug|irf|ar"
    r"|verbosity|graph_format|console_mode|plot_priors|(stack_)?solve_algo|solve_tol[fx]|maxit_?|markowitz"
    r"|(steady|simul)\.(maxit|robust_lin_solve)|dynatol(\.[fx])?|slowc|pruning|(simul_)?replic|drop|mh_(jscale|nblck|drop)"
    r"|MaxNumberOfBytes|lyapunov_\w+|qz_zero_threshold|impulse_responses\.plot_threshold|SpectralDensity\.\w+|threads\.\w+)"
)


class Script(Workspace):
    """The workspace of the file itself.

    Attributes:
        unset: The parameters whose last assignment cannot be read or reads one with no value, and why.
    """

    def __init__(self, mod: ModFile, siblings: Mapping[str, Sibling]) -> None:
        super().__init__(mod, mod.steps)
        self.unset: dict[str, InputError] = {}
        self._siblings = siblings
        self._has_saved = False

    def value_of(self, piece: Piece, *, initval: bool = False) -> Expression:
        """An expression in one of Dynare's statements, in the values that have been assigned so far."""
        mod = self.mod

        def scope(name: str, shift: int | None) -> Parsed | None:
            if shift is not None:
                return None
            if name in mod.parameters:
                return self._parameter(name, piece)
            if mod.declares(name) and not initval:
                raise piece.refusal(f"{name} is a variable, and has no value here. Use a parameter for it.")
            return Parsed(Dated(start_key(name)).symbol) if mod.declares(name) else self.meaning(name)

        return parse(piece, scope, language="statement").expression

    def number(self, piece: Piece) -> float:
        return Step("", self.value_of(piece), piece).value(self.mod.values_so_far())

    def assign_parameter(self, piece: Piece) -> None:
        found = assignment(piece)
        if found is None or found[0] not in self.mod.parameters:
            raise piece.refusal(
                f"{piece.excerpt} does not assign a parameter. Equations belong in the model block, and "
                "the values of variables in initval."
            )
        try:
            value = self.value_of(found[1])
        except InputError as error:
            if not self.is_idle(found[1].text):
                raise
            value = error
        self._set_both(found[0], value, piece)

    def statement(self, piece: Piece) -> None:
        if call := _SET_PARAMETER.fullmatch(piece.text):
            if (name := self._literal(call[1])) not in self.mod.parameters:
                raise piece.refusal(
                    f"{name or call[1]} is not a parameter. Declare it with parameters first."
                )
            self._set_both(str(name), self.value(piece.part(self._resolved(call[2]))), piece)
        elif piece.text == "steady" and not (self._branches or self._nesting):
            self.mod.command(STEADY, piece)
        elif load := loading(piece.text):
            self._load(piece, *load)
        elif re.fullmatch(r"save(\s+[-\w./]+)+|save\s*\([-\w\s./,']*\)", piece.text):
            self._has_saved = True
        elif not (re.fullmatch(r"(clear(vars)?(\s+all)?|clc)", piece.text) and not self.names):
            super().statement(piece)

    def assignment(self, name: str, index: str | None, right: Piece, piece: Piece) -> None:
        if _IDLE_OPTION.fullmatch(name) and self.is_idle(f"{index or ''} {right.text}"):
            return
        if name == "options_.qz_criterium" and is_default_criterium(right):
            return
        if name == "options_.steadystate.nocheck" and right.text in ("1", "true") and not self._branches:
            self.mod.checks_steady_state = False
        elif name.startswith("M_.params.") and name[10:] in self.mod.parameters and not index:
            # This leaves MATLAB's variable of the same name as it was.
            if self.names.get(name[10:]) == name[10:]:
                self.names[name[10:]] = self._stored(Dated(name[10:]).symbol, piece)
            self._set(name[10:], self.value(right), piece)
        elif name in self.mod.parameters and not self._nesting:
            raise piece.refusal(
                f"this line starts as MATLAB, so Dynare would not set {name}. Give it a line of its own."
            )
        else:
            super().assignment(name, index, right, piece)

    def _in_matlab(self, name: str, piece: Piece) -> Parsed | None:
        if name.startswith("M_.params.") or (name in self.mod.parameters and not self.meaning(name)):
            return self._parameter(name.rpartition(".")[2], piece)
        return super()._in_matlab(name, piece)

    def _parameter(self, name: str, piece: Piece) -> Parsed:
        if name not in self.mod.valued:
            raise self.unset.get(name) or piece.refusal(
                f"the parameter {name} has no value at this point. Assign it before this line."
            )
        return Parsed(Dated(name).symbol)

    def _set(self, name: str, value: Expression | InputError, piece: Piece) -> None:
        value = self._conditional(value, name if name in self.mod.valued else self.unset.get(name), piece)
        if isinstance(value, InputError):
            self.mod.valued.discard(name)
            self.unset[name] = value
        else:
            self.steps.append(Step(name, value, piece))
            self.mod.valued.add(name)
            self.unset.pop(name, None)

    def _set_both(self, name: str, value: Expression | InputError, piece: Piece) -> None:
        self._set(name, value, piece)
        self._literals.pop(name, None)
        if self._branches and self.names.get(name, name) != name:
            self.assign(name, self.unset.get(name) or Dated(name).symbol, piece)
        else:
            self.names[name] = self.unset.get(name, name)

    def _load(self, piece: Piece, target: str | None, file: str, wanted: list[str]) -> None:
        if self._has_saved:
            raise piece.refusal(f"`save` may have changed {file} by now. Remove it, or write the numbers.")
        content = self._siblings.get(file, "it is not beside the model")
        if isinstance(content, str):
            raise piece.refusal(f"{file} cannot be loaded: {content}. Write its numbers in this file.")
        held = {name.partition(".")[0] for name in content}
        if absent := [name for name in wanted if name not in held]:
            raise piece.refusal(f"{file} holds no {absent[0]}. Correct the name.")
        if not target and {*(wanted or held)} & {"M_", "oo_", "options_", "estim_params_"}:
            raise piece.refusal(f"{file} would replace Dynare's own M_, oo_ or options_. Load only numbers.")
        if target:
            self.assignment(target, None, piece.part("[]"), piece)
        for name, number in content.items():
            if not wanted or name.partition(".")[0] in wanted:
                unknown = piece.refusal(f"{name} in {file} is not a single real number. Write the number.")
                value = unknown if number is None else se.RealDouble(number)
                self.assign(f"{target}.{name}" if target else name, value, piece)


def is_default_criterium(piece: Piece) -> bool:
    """Whether this qz_criterium is the one that is used anyway."""
    try:
        value = parse(piece, lambda name, shift: None).expression
    except InputError:
        return False
    return bool(value.is_Number) and math.isclose(value, 1 + UNIT_MARGIN, rel_tol=1e-12)
