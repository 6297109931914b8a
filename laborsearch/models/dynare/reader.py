"""Reads a .mod file up to its first solving command. What could change the answer is honored or refused."""

import copy
import re

import symengine as se

from laborsearch.core.text import counted
from laborsearch.models.dynare import blocks, commands, completion, estimated_values, estimation
from laborsearch.models.dynare.expressions import Step
from laborsearch.models.dynare.macros import expand
from laborsearch.models.dynare.modfile import ENDVAL, STEADY, ModFile, sd_key
from laborsearch.models.dynare.scenario import ScenarioReader
from laborsearch.models.dynare.script import Script
from laborsearch.models.dynare.statements import NAME, QUOTED, Piece, Scanner, options_of, split
from laborsearch.models.dynare.steady_file import read_steady_file
from laborsearch.models.siblings import PRIOR_RESTRICTIONS, STEADY_STATE, detached

MAX_VARIABLES = 500
_MAX_STEADY_COMMANDS = 200
_DECLARED = re.compile(rf"[\s,]*({NAME})\s*(?:\$([^$]*)\$)?\s*(?:\(((?:{QUOTED}|[^)])*+)\))?[\s,]*")
_LONG_NAME = re.compile(r"long_name\s*=\s*'([^']*)'")
_DECLARATIONS = ("var", "varexo", "parameters", "predetermined_variables")
_BLOCKS = {"model", "steady_state_model", "initval", "endval", "histval", "shocks", "mshocks"}
_BLOCKS |= commands.SKIPPED_BLOCKS
_PASSED = commands.HARMLESS | commands.FINDS_STEADY_STATE
_KEYWORDS = {*_DECLARATIONS, *_BLOCKS, *_PASSED, *commands.LAST, *commands.REFUSED, *estimation.BLOCKS}
_KEYWORDS |= {"varobs", "verbatim", "periods", "perfect_foresight_setup"}


def read(text: str, file: str) -> ModFile:
    reader = _Reader(text, file)
    while (word := reader.scanner.next_word()) and reader.read_next(word):
        pass
    return reader.finished()


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        text, self._siblings = detached(text, file)
        self.scanner = Scanner(expand(text, file))
        self.mod = mod = ModFile(file, addressed=self.scanner.addressed)
        self.script = Script(mod, self._siblings)
        self.scenario = ScenarioReader(self.script)
        self.estimation = estimation.EstimationReader(
            mod.estimation, mod.variables, mod.shocks, mod.parameters, self.script.number
        )
        self.last = ""
        self._linear = False
        self._loglinear: Piece | None = None
        self._steps_before_steady: int | None = None

    def read_next(self, word: str) -> bool:
        """Read one statement or block, and say whether to go on."""
        mod, scanner, keyword = self.mod, self.scanner, word.lower()
        if keyword in (*commands.FINDS_STEADY_STATE, "resid") and self._steps_before_steady is None:
            self._steps_before_steady = len(mod.steps)
        reason = f"has no `end` before Dynare's {word}, and only assignments may depend on it. Use macros."
        if mod.declares(word):
            self.script.require_closed(reason, loops_only=True)
            self.script.assign_parameter(scanner.statement())
        elif word == "Sigma_e":  # Dynare's one keyword whose case matters.
            raise scanner.matlab_line().refusal("Sigma_e is not supported. Write a shocks block.")
        elif keyword in _KEYWORDS or keyword.startswith("write_latex_"):
            self.script.require_closed(reason)
            self._read_keyword(word, keyword)
        else:
            self.script.run(scanner.matlab_line())
        return not self.last

    def finished(self) -> ModFile:
        mod, stem = self.mod, self.mod.file.rpartition(".")[0]
        self.script.require_closed("is never closed. Add `end`.")
        self.scenario.note_unused()
        completion.drop_unused_variables(mod)
        if STEADY_STATE in self._siblings:
            read_steady_file(mod, stem + STEADY_STATE, str(self._siblings[STEADY_STATE]))
        if PRIOR_RESTRICTIONS in self._siblings:
            reason = (
                "restrictions on the prior are not supported. Write them as bounds, and rename this file."
            )
            mod.estimation.refuse(Piece("", stem + PRIOR_RESTRICTIONS), reason)
        completion.drop_unused_shocks(mod)
        completion.forget_unused_parameters(mod)
        simulated = self.last in ("stoch_simul", *commands.SOLVES_PATH)
        estimated_values.finish(mod, self.estimation, self.script.unset, simulated=simulated)
        if self._loglinear:
            completion.take_logs(mod, self._loglinear)
        completion.check(mod, self.script.unset)
        if self._steps_before_steady is not None:
            completion.check_order(mod, self._steps_before_steady)
        return mod

    def _read_keyword(self, word: str, keyword: str) -> None:
        scanner = self.scanner
        if keyword in commands.REFUSED:
            raise scanner.matlab_line().refusal(f"{word} {commands.REFUSED[keyword]}.")
        if keyword in _DECLARATIONS:
            self._declare(keyword, scanner.statement())
        elif keyword in _BLOCKS:
            self._read_block(keyword, scanner.statement())
        elif keyword in ("varobs", *estimation.BLOCKS):
            self._read_estimation(keyword, scanner)
        elif keyword in commands.LAST:
            self._read_last(keyword, scanner.statement())
        elif keyword == "verbatim":
            self._read_verbatim(scanner.statement())
        elif keyword == "periods":
            self.scenario.read_periods(piece := scanner.statement(), piece.text[len(word) :].strip("= \t"))
        else:
            self._command(piece := scanner.statement())
            if keyword == "perfect_foresight_setup":
                self.scenario.set_up(piece)
            elif keyword == "steady":
                self.mod.checks_steady_state &= "nocheck" not in options_of(piece)
                self.mod.command(STEADY, piece)
                if sum(step.target == STEADY for step in self.mod.steps) > _MAX_STEADY_COMMANDS:
                    raise piece.refusal(f"`steady` is over its limit of {_MAX_STEADY_COMMANDS}. Use fewer.")

    def _read_last(self, keyword: str, piece: Piece) -> None:
        self.last, options = keyword, options_of(piece)
        if keyword == "estimation":
            self.estimation.read_command(piece)
            self.mod.checks_steady_state &= "diffuse_filter" not in options
        elif keyword in commands.SOLVES_PATH:
            self._command(piece)
            if keyword == "simul":
                self.scenario.set_up(piece)
            self.scenario.solve(piece)
        else:
            commands.check_options(piece)
            self._loglinear = piece if keyword == "stoch_simul" and "loglinear" in options else None
            self._look_for_estimation(copy.copy(self.scanner))
        self.mod.notes += commands.closing_notes(keyword, piece, self.scanner.rest(), linear=self._linear)

    def _read_verbatim(self, opening: Piece) -> None:
        while self.scanner.next_word():
            if re.fullmatch(r"end\s*;", (line := self.scanner.matlab_line()).text):
                return
            self.script.run(line)
        raise opening.refusal(f"{opening.excerpt} is never closed. Add `end;` after its last line.")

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
        passed = commands.LAST | _PASSED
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
                elif not all(map(self._leaves_estimate, split((line := scanner.matlab_line()).text, ";"))):
                    between = between or line

    def _leaves_estimate(self, text: str) -> bool:
        return text == "steady" or self.script.is_harmless(text)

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
        elif keyword in ("initval", "endval"):
            if set(options_of(opening)) - {"all_values_required"}:
                raise opening.refusal(f"{opening.excerpt} is not supported. Write `{keyword};`.")
            if keyword == "endval":
                mod.command(ENDVAL, opening)
            blocks.read_initval(self.script, statements)
        elif keyword == "histval":
            self.scenario.read_history(opening, statements)
        elif keyword in ("shocks", "mshocks"):
            blocks.read_shocks(self.scenario, opening, statements)
        else:
            count = counted(len(list(statements)), "statement")
            text = f"the block {keyword} is skipped, with its {count}."
            mod.note("statement-skipped", opening, text, keyword, "operation")
            if remedy := commands.NOT_ESTIMATED.get(keyword):
                mod.estimation.refuse(opening, f"{keyword} is not supported. {remedy}.")
