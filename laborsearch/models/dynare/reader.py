"""Reads a .mod file up to its first stoch_simul. What could change the answer is honored or refused."""

import copy
import re
from functools import partial

import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.core.text import counted, listed
from laborsearch.models.dynare import blocks, commands, estimated_values, estimation
from laborsearch.models.dynare.expressions import Step, dated_in
from laborsearch.models.dynare.macros import expand
from laborsearch.models.dynare.modfile import ModFile, sd_key
from laborsearch.models.dynare.statements import NAME, QUOTED, Piece, Scanner, assignment, options_of, split

MAX_VARIABLES = 500
_DECLARED = re.compile(rf"[\s,]*({NAME})\s*(?:\$([^$]*)\$)?\s*(?:\(((?:{QUOTED}|[^)])*+)\))?[\s,]*")
_LONG_NAME = re.compile(r"long_name\s*=\s*'([^']*)'")
_SET_PARAMETER = re.compile(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)""")
_LITERAL = re.compile(r"""'[^']*'|"[^"]*"|\[[^()]*\]|\{[^()]*\}""")


def read(text: str, file: str) -> ModFile:
    reader = _Reader(text, file)
    while (word := reader.scanner.next_word()) and reader.read_next(word):
        pass
    _drop_unused(reader.mod)
    estimated_values.finish(reader.mod, reader.estimation, simulated=reader.last == "stoch_simul")
    _check(reader.mod)
    reader.check_order()
    return reader.mod


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self.scanner = Scanner(expand(text, file))
        self.mod = ModFile(file, addressed=self.scanner.addressed)
        mod, number = self.mod, partial(blocks.number_of, self.mod)
        self.estimation = estimation.EstimationReader(
            mod.estimation, mod.variables, mod.shocks, mod.parameters, number
        )
        self.last = ""
        self._linear = False
        self._steps_before_steady: int | None = None

    def read_next(self, word: str) -> bool:
        """Read one statement or block, and say whether to go on."""
        mod, scanner, keyword = self.mod, self.scanner, word.lower()
        if keyword in (*commands.FINDS_STEADY_STATE, "resid") and self._steps_before_steady is None:
            self._steps_before_steady = len(mod.steps)
        if mod.declares(word):
            self._assign_parameter(scanner.statement())
        elif keyword in ("var", "varexo", "parameters", "predetermined_variables"):
            self._declare(keyword, scanner.statement())
        elif keyword in ("model", "steady_state_model", "initval", "shocks", *commands.SKIPPED_BLOCKS):
            self._read_block(keyword, scanner.statement())
        elif keyword in ("varobs", *estimation.BLOCKS):
            self._read_estimation(keyword, scanner)
        elif keyword in commands.REFUSED:
            raise scanner.matlab_line().refusal(f"{word} {commands.REFUSED[keyword]}.")
        elif word == "Sigma_e":  # Dynare's one keyword whose case matters.
            raise scanner.matlab_line().refusal("Sigma_e is not supported. Write a shocks block.")
        elif keyword in commands.LAST:
            commands.check_options(last := scanner.statement())
            self.last = keyword
            if keyword == "estimation":
                self.estimation.read_command(last)
            else:
                self._look_for_estimation(copy.copy(scanner))
            mod.notes += commands.closing_notes(keyword, last, scanner.rest(), linear=self._linear)
            return False
        elif keyword in commands.HARMLESS | commands.FINDS_STEADY_STATE or keyword.startswith("write_latex_"):
            self._command(scanner.statement())
        else:
            line = scanner.matlab_line()
            for part in split(line.text, ";,"):
                self._matlab(line.part(part))
        return True

    def check_order(self) -> None:
        """In Dynare, `steady` stores the parameters that steady_state_model sets, for later lines to read."""
        if self._steps_before_steady is None:
            return
        for step in self.mod.steps[self._steps_before_steady :]:
            if names := sorted(step.reads & self.mod.overwritten.keys()):
                raise step.piece.refusal(
                    f"this reads {names[0]} after steady_state_model has changed it. Move it into that block."
                )

    def _read_estimation(self, keyword: str, scanner: Scanner) -> None:
        piece = scanner.statement()
        if keyword == "varobs":
            self._command(piece)
            self.estimation.read_observed(piece)
        elif keyword == "estimation":
            self.estimation.read_command(piece)
        else:
            self.estimation.read_block(keyword, piece, scanner.block(piece))

    def _look_for_estimation(self, scanner: Scanner) -> None:
        """Many files simulate first and estimate afterwards."""
        record, between = self.mod.estimation, None
        passed = commands.LAST | commands.HARMLESS | commands.FINDS_STEADY_STATE
        with record.deferring():
            while record.command is None and (keyword := scanner.next_word().lower()):
                if keyword in ("varobs", "estimation", *estimation.BLOCKS):
                    self._read_estimation(keyword, scanner)
                    if between:
                        record.refuse(
                            between,
                            f"{between.excerpt} is not read, since it follows {self.last}, and it could "
                            f"change the estimate. Remove it, or remove {self.last}.",
                        )
                elif keyword in passed or keyword.startswith("write_latex_"):
                    scanner.statement()
                elif not all(
                    map(commands.is_harmless_matlab, split((line := scanner.matlab_line()).text, ";"))
                ):
                    between = between or line

    def _command(self, piece: Piece) -> None:
        commands.check_options(piece)
        names = r"[\w\s,]*" if piece.text.lower().startswith(("varobs", "model_local")) else ""
        if not re.fullmatch(rf"{NAME}\s*(\([^()]*\))?{names}", piece.text):
            raise piece.refusal(f"{piece.excerpt} cannot be read. Look for a missing semicolon.")

    def _declare(self, keyword: str, piece: Piece) -> None:
        mod, position, seen = self.mod, len(keyword), set()
        while position < len(piece.text):
            if not (found := _DECLARED.match(piece.text, position)):
                rest = piece.below(position)
                raise rest.refusal(
                    f"the list of names cannot be read from {rest.excerpt}. Look for a missing semicolon; "
                    f"options of {keyword} are not supported."
                )
            name, position = found[1], found.end()
            if name in seen:
                continue
            seen.add(name)
            place = piece.below(found.start(1))
            if keyword == "predetermined_variables":
                if name not in mod.variables:
                    raise place.refusal(f"{name} is not a variable. Declare it with var first.")
                mod.predetermined.add(name)
                continue
            kind = {"var": mod.variables, "varexo": mod.shocks, "parameters": mod.parameters}[keyword]
            if name in kind:
                continue
            if mod.declares(name) or name in mod.model_locals:
                raise place.refusal(f"{name} is declared twice, as different things. Rename one of them.")
            if len(kind) >= (10 if kind is mod.parameters else 1) * MAX_VARIABLES:
                raise place.refusal(f"{keyword} is over its limit of {len(kind):,} names.")
            kind[name] = place.part(name)
            mod.valued.discard(name)  # A value from before its declaration was MATLAB's alone.
            if long_name := _LONG_NAME.search(found[3] or ""):
                mod.long_names[name] = long_name[1]
            if found[2]:
                mod.tex_names[name] = found[2].strip()
            if kind is mod.shocks:
                mod.steps.append(Step(sd_key(name), se.RealDouble(0), kind[name]))

    def _read_block(self, keyword: str, opening: Piece) -> None:
        mod, statements = self.mod, self.scanner.block(opening)
        if not re.fullmatch(rf"{NAME}\s*(\([^()]*\))?", opening.text):
            raise opening.refusal(f"{keyword} opens a block, so a semicolon must follow it.")
        if keyword == "model":
            self._linear = "linear" in options_of(opening)
            blocks.read_model(mod, statements)
        elif keyword == "steady_state_model":
            blocks.read_steady_state(mod, statements)
        elif keyword == "initval":
            blocks.read_initval(mod, statements)
        elif keyword == "shocks":
            blocks.read_shocks(mod, opening, statements)
        else:
            count = counted(len(list(statements)), "statement")
            text = f"the block {keyword} is skipped, with its {count}."
            mod.note("statement-skipped", opening, text, keyword, "operation")
            if remedy := commands.NOT_ESTIMATED.get(keyword):
                mod.estimation.refuse(opening, f"{keyword} is not supported. {remedy}.")

    def _assign_parameter(self, piece: Piece) -> None:
        found = assignment(piece)
        if found is None or found[0] not in self.mod.parameters:
            raise piece.refusal(
                f"{piece.excerpt} does not assign a parameter. Equations belong in the model block, and "
                "the values of variables in initval."
            )
        self._assign(found[0], found[1], piece, matlab=False)

    def _assign(self, name: str, right: Piece, piece: Piece, *, matlab: bool) -> None:
        self.mod.steps.append(Step(name, blocks.value_of(self.mod, right, matlab=matlab), piece))
        self.mod.valued.add(name)

    def _matlab(self, piece: Piece) -> None:
        mod, found = self.mod, assignment(piece)
        if call := _SET_PARAMETER.fullmatch(piece.text):
            if call[1] not in mod.parameters:
                raise piece.refusal(f"{call[1]} is not a parameter. Declare it with parameters first.")
            self._assign(call[1], piece.part(call[2]), piece, matlab=True)
        elif found and mod.declares(found[0]):
            raise piece.refusal(
                f"this line starts as MATLAB, so Dynare would not set {found[0]}. Give it a line of its own."
            )
        elif found and _LITERAL.fullmatch(found[1].text):
            mod.valued.discard(found[0])  # A text or a matrix, which is refused where it is used.
        elif found:
            self._assign(found[0], found[1], piece, matlab=True)
        elif not commands.is_harmless_matlab(piece.text) and not (
            re.fullmatch(r"clear(vars)?(\s+all)?", piece.text) and not mod.valued
        ):
            raise piece.refusal(
                f"{piece.excerpt} is MATLAB or a command that is not supported, and it could change the "
                "answer. Write what it sets as NAME = EXPRESSION; if it sets nothing, remove it."
            )


def _drop_unused(mod: ModFile) -> None:
    if not mod.equations:
        raise InputError(f"{mod.file} has no equations. Write them between `model;` and `end;`.")
    used = {each.name for equation in mod.equations for each in dated_in(equation.expression)}
    for declared in (mod.variables, mod.shocks):
        for name in [name for name in declared if name not in used]:
            mod.note(
                "unused-variable", declared.pop(name), f"{name} is in no equation, and is dropped.", name
            )


def _check(mod: ModFile) -> None:
    if len(mod.equations) != len(mod.variables):
        raise mod.equations[0].piece.refusal(
            f"the model has {counted(len(mod.equations), 'equation')} for "
            f"{counted(len(mod.variables), 'variable')} in use. Make their numbers equal."
        )
    uses = [({each.name for each in dated_in(one.expression)}, one.piece) for one in mod.equations]
    uses += [(step.reads, step.piece) for step in mod.steady_steps or ()]
    missing = mod.parameters.keys() - mod.valued - mod.overwritten.keys()
    for names, piece in uses:
        if absent := sorted(names & missing):
            raise piece.refusal(
                f"no value is given for {listed(absent)}. Add a line such as {absent[0]} = 0.5;"
            )
    values = mod.run({})[0]
    idle = [shock for shock in mod.shocks if values[sd_key(shock)] == 0]
    if len(idle) == len(mod.shocks):
        raise next(iter(mod.shocks.values()), mod.equations[0].piece).refusal(
            "no shock in the equations has a variance. Declare one with varexo, and add "
            "`shocks; var e; stderr 0.01; end;` before stoch_simul."
        )
    mod.shock_factor(values)
    for shock in idle:
        mod.note("zero-variance", mod.shocks[shock], f"the file gives {shock} no variance.", shock)
    for equation in mod.equations:
        if functions := list(dict.fromkeys(kink.function for kink in equation.kinks)):
            text = f"the solution keeps to the side of {listed(functions)} that holds in the steady state."
            mod.note("constraint-ignored", equation.piece, text)
        if bound := equation.bound:
            text = f"the solution ignores the mcp tag's bound on {bound.variable}, as stoch_simul does."
            mod.note("constraint-ignored", equation.piece, text, bound.variable)
