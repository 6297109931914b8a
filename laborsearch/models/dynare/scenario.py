"""What a file says about a simulation under perfect foresight: its horizon, dated shocks and history."""

import re
from collections.abc import Iterable

from laborsearch.core.errors import InputError
from laborsearch.models.dynare.expressions import Expression, Step
from laborsearch.models.dynare.modfile import SETUP, DatedValue, Scenario
from laborsearch.models.dynare.script import Script
from laborsearch.models.dynare.statements import NAME, Piece, options_of, split

MAX_PERIODS = 100_000
# How Dynare searches for the path, and what it prints.
_IDLE_OPTIONS = {
    *("maxit", "tolf", "tolx", "stack_solve_algo", "solve_algo", "no_homotopy", "noprint", "print"),
    *("robust_lin_solve", "markowitz", "minimal_solving_periods", "steady_solve_algo"),
}


class ScenarioReader:
    def __init__(self, script: Script) -> None:
        self.script, self.mod = script, script.mod
        self.shocks: list[DatedValue] = []
        self._history: list[DatedValue] | InputError | None = None
        self._histval: Piece | None = None
        self._periods = 0
        self._set_up: Scenario | None = None

    def read_periods(self, piece: Piece, text: str) -> None:
        if not re.fullmatch(r"[0-9]{1,9}", text) or not 0 < int(text) <= MAX_PERIODS:
            raise piece.refusal(f"periods must be a whole number from 1 to {MAX_PERIODS:,}. Correct it.")
        self._periods = int(text)

    def read_shock(self, name: str, periods: Piece, values: Piece, *, multiplies: bool) -> None:
        if name not in self.mod.shocks:
            raise periods.refusal(f"{name} is not a shock. Declare it with varexo.")
        if not values.text.lower().startswith("values"):
            raise periods.refusal(f"{periods.excerpt} has no values. Follow it with `values 0.01;`.")
        spans = split(re.sub(r"\s*:\s*", ":", periods.text[len("periods") :]), ", \t\n")
        texts = split(values.text[len("values") :], ", \t\n")
        if len(spans) != len(texts):
            raise values.refusal(
                f"there are {len(spans)} periods or ranges and {len(texts)} values. Give one value to each, "
                "with any expression in brackets."
            )
        for span, text in zip(spans, texts, strict=True):
            found = re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,9}))?", span)
            if not found or not 0 < int(found[1]) <= int(found[2] or found[1]):
                raise periods.refusal(
                    f"{periods.excerpt} must list periods from 1 on, as in `periods 1 3:5`."
                )
            first, last = int(found[1]), int(found[2] or found[1])
            vector = self.script.elements(text.strip("() "))
            if vector and len(vector) != last - first + 1:
                raise values.refusal(f"{text} has {len(vector)} values for the periods {span}. Match them.")
            for at, value in enumerate(vector or [self.script.value_of(values.part(text))], first):
                key = self._stored(value, values)
                self.shocks.append(DatedValue(name, at, at if vector else last, key, values, multiplies))

    def read_history(self, opening: Piece, statements: Iterable[Piece]) -> None:
        """A fault is raised only under perfect foresight, since nothing else uses histval."""
        pieces, self._histval = list(statements), opening
        try:
            self._history = [self._past_value(piece) for piece in pieces]
        except InputError as error:
            self._history = error

    def set_up(self, piece: Piece) -> None:
        """Dynare fixes the shocks and both ends of the path here."""
        self._read_options(piece)
        if not self._periods:
            raise piece.refusal("the simulation has no length. Write perfect_foresight_setup(periods=100).")
        if isinstance(self._history, InputError):
            raise self._history
        for shock in self.shocks:
            if shock.last > self._periods:
                raise shock.piece.refusal(f"{shock.name} is set past the last period. Raise `periods`.")
        self.mod.command(SETUP, piece)
        history = None if self._history is None else tuple(self._history)
        self._set_up = Scenario(piece, self._periods, tuple(self.shocks), history)

    def solve(self, piece: Piece) -> None:
        if self._set_up is None:
            raise piece.refusal("the simulation is not set up. Add perfect_foresight_setup(periods=100).")
        options, fixed = self._read_options(piece), {shock.key for shock in self._set_up.shocks}
        if late := [shock for shock in self.shocks if shock.key not in fixed]:
            text = "as in Dynare, shocks that follow perfect_foresight_setup are not applied."
            self.mod.note("statement-skipped", late[0].piece, text, late[0].name)
        bounded = "lmmcp" in options or (options.get("stack_solve_algo"), options.get("solve_algo")) == (
            "7",
            "10",
        )
        self.mod.scenario = self._set_up._replace(piece=piece, keeps_bounds=bounded)

    def note_unused(self) -> None:
        if self.mod.scenario is None:
            text = "this counts only under perfect foresight, and the file does not solve for such a path."
            for piece in filter(None, (self._histval, *(shock.piece for shock in self.shocks[:1]))):
                self.mod.note("statement-skipped", piece, text, bears_on="operation")

    def _read_options(self, piece: Piece) -> dict[str, str]:
        options = options_of(piece)
        for name, text in options.items():
            if name == "periods" and not piece.text.lower().startswith("perfect_foresight_solver"):
                self.read_periods(piece, text)
            elif name != "lmmcp" and name not in _IDLE_OPTIONS:
                raise piece.refusal(
                    f"the option {name} is not supported, and could change the path. Remove it."
                )
        return options

    def _past_value(self, piece: Piece) -> DatedValue:
        found = re.fullmatch(rf"({NAME})\s*\(\s*(0|-\s*[0-9]{{1,2}})\s*\)\s*=(.*)", piece.text, re.DOTALL)
        if not found or not (found[1] in self.mod.variables or found[1] in self.mod.shocks):
            raise piece.refusal(
                f"{piece.excerpt} must give a variable at period 0 or before, as in k(0) = 1."
            )
        period = int("".join(found[2].split()))
        return DatedValue(
            found[1], period, period, self._stored(self.script.value_of(piece.part(found[3])), piece), piece
        )

    def _stored(self, value: Expression, piece: Piece) -> str:
        key = f"value {len(self.mod.steps)}"
        self.mod.steps.append(Step(key, value, piece))
        return key
