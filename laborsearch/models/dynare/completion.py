"""What can be settled only when a file has been read to its end."""

import math
from collections.abc import Mapping
from dataclasses import replace

import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.core.text import counted, listed
from laborsearch.models.dynare.expressions import Dated, Expression, Step, dated_in
from laborsearch.models.dynare.modfile import ENDVAL, ModFile, covariance_key, sd_key
from laborsearch.models.dynare.statements import Piece


def drop_unused_variables(mod: ModFile) -> None:
    if not mod.equations:
        raise InputError(f"{mod.file} has no equations. Write them between `model;` and `end;`.")
    _drop(mod, mod.variables, _in_equations(mod))
    if len(mod.equations) != len(mod.variables):
        raise mod.equations[0].piece.refusal(
            f"the model has {counted(len(mod.equations), 'equation')} for "
            f"{counted(len(mod.variables), 'variable')} in use. Make their numbers equal."
        )


def drop_unused_shocks(mod: ModFile) -> None:
    """One that is correlated with others stays, since it has a column in the Cholesky factor."""
    targets = {step.target for step in mod.steps}
    kept = {name for names, _ in _uses(mod) for name in names}
    kept |= {a for a in mod.shocks for b in mod.shocks if covariance_key(a, b) in targets}
    kept |= {name for each in mod.estimation.estimated if len(each.names) == 2 for name in each.names}
    _drop(mod, mod.shocks, kept)


def forget_unused_parameters(mod: ModFile) -> None:
    """As in Dynare, a parameter that the model does not use may come out as NaN."""
    values, used = mod.values_so_far(), {name for names, _ in _uses(mod) for name in names}
    mod.valued -= {name for name in mod.valued - used if not math.isfinite(values[name])}


def take_logs(mod: ModFile, command: Piece) -> None:
    """Rewrite the model for loglinear, so that all that follows sees only the logarithms."""

    def rewritten(expression: Expression) -> Expression:
        symbols = [each.symbol for each in dated_in(expression) if each.name in mod.variables]
        return expression.xreplace({symbol: se.exp(symbol) for symbol in symbols})

    mod.in_logs = True
    for at, equation in enumerate(mod.equations):
        if equation.bound:
            raise command.refusal("loglinear is not supported with an mcp tag. Remove one of them.")
        kinks = tuple(kink._replace(gap=rewritten(kink.gap)) for kink in equation.kinks)
        mod.equations[at] = replace(equation, expression=rewritten(equation.expression), kinks=kinks)
    for name, local in mod.model_locals.items():
        mod.model_locals[name] = replace(local, expression=rewritten(local.expression))
    if mod.steady_steps is not None:
        mod.steady_steps += [Step(name, se.log(Dated(name).symbol), command) for name in mod.variables]
    mod.note("loglinear", command, "under loglinear, all that is shown of a variable is of its logarithm.")
    mod.estimation.refuse(command, "loglinear stays in force in estimation, which does not support it.")


def check(mod: ModFile, unset: Mapping[str, InputError]) -> None:
    missing = mod.parameters.keys() - mod.valued - mod.overwritten.keys()
    for names, piece in _uses(mod):
        if absent := sorted(names & missing):
            raise next((unset[name] for name in absent if name in unset), None) or piece.refusal(
                f"no value is given for {listed(absent)}. Add a line such as {absent[0]} = 0.5;"
            )
    values = mod.run({})[0]
    mod.shock_factor(values)
    if mod.scenario is None:
        for shock in mod.shocks:
            if values[sd_key(shock)] == 0:
                mod.note("zero-variance", mod.shocks[shock], f"the file gives {shock} no variance.", shock)
    elif mod.scenario.history is not None and any(step.target == ENDVAL for step in mod.steps):
        raise mod.scenario.piece.refusal("Dynare takes histval or endval, and not both. Remove one.")
    _check_constraints(mod)


def check_order(mod: ModFile, steps_before_steady: int) -> None:
    """In Dynare, `steady` stores the parameters that steady_state_model sets, for later lines to read."""
    overwritten, needed = mod.overwritten.keys(), set[str]()
    for step in reversed(mod.steps[steps_before_steady:]):
        if step.target in needed or not step.target.startswith("helper "):
            needed |= step.reads
            if names := sorted(step.reads & overwritten):
                raise step.piece.refusal(
                    f"this reads {names[0]} after {mod.steady_source} has changed it. Move it in there."
                )


def _check_constraints(mod: ModFile) -> None:
    for equation in mod.equations:
        functions = list(dict.fromkeys(kink.function for kink in equation.kinks))
        if functions and mod.scenario is None:
            if jumps := [name for name in functions if name not in ("min", "max", "abs")]:
                raise equation.piece.refusal(
                    f"`{jumps[0]}` of a variable has a jump, which the solution would ignore. "
                    "Write the side that holds in the steady state."
                )
            text = f"the solution keeps to the side of {listed(functions)} that holds in the steady state."
            mod.note("constraint-ignored", equation.piece, text)
        if equation.bound and not (mod.scenario and mod.scenario.keeps_bounds):
            name, dynare = (
                equation.bound.variable,
                "Dynare does without lmmcp" if mod.scenario else "stoch_simul does",
            )
            text = f"the solution ignores the mcp tag's bound on {name}, as {dynare}."
            mod.note("constraint-ignored", equation.piece, text, name)


def _in_equations(mod: ModFile) -> set[str]:
    return {each.name for equation in mod.equations for each in dated_in(equation.expression)}


def _uses(mod: ModFile) -> list[tuple[set[str], Piece]]:
    parts = [(each.expression, each.piece) for each in mod.equations]
    parts += [(each.bound.limit, each.piece) for each in mod.equations if each.bound]
    uses = [({each.name for each in dated_in(expression)}, piece) for expression, piece in parts]
    return uses + [(step.reads, step.piece) for step in mod.steady_steps or ()]


def _drop(mod: ModFile, declared: dict[str, Piece], kept: set[str]) -> None:
    for name in [name for name in declared if name not in kept]:
        mod.note("unused-variable", declared.pop(name), f"{name} is in no equation, and is dropped.", name)
