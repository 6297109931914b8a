"""The blocks of a .mod file: model, steady_state_model, initval and shocks."""

import math
import re
from collections.abc import Iterable

import symengine as se

from laborsearch.models.dynare.expressions import MAX_SIZE, Dated, Parsed, Step, dated_in, parse
from laborsearch.models.dynare.modfile import Bound, Equation, ModFile, covariance_key, sd_key, start_key
from laborsearch.models.dynare.scenario import ScenarioReader
from laborsearch.models.dynare.script import Script
from laborsearch.models.dynare.statements import NAME, QUOTED, Piece, assignment, options_of, split

_MAX_MODEL_SIZE = 10 * MAX_SIZE
_TAGS = re.compile(rf"\[((?:{QUOTED}|[^\]])*+)\](.*)", re.DOTALL)
_SWITCHING_TAGS = ("static", "dynamic", "bind", "relax")
_SHOCK = re.compile(rf"(var|corr)\s+({NAME})(?:\s*,\s*({NAME}))?\s*(?:=(.*))?", re.DOTALL | re.IGNORECASE)


def read_model(mod: ModFile, statements: Iterable[Piece]) -> None:
    size = 0
    for piece in statements:
        bound = None
        while tagged := _TAGS.match(piece.text):
            for tag in split(tagged[1]):
                if (word := tag.partition("=")[0].strip().lower()) in _SWITCHING_TAGS:
                    raise piece.refusal(
                        f"the tag [{word}] is not supported. Write one equation that always holds."
                    )
                if word == "mcp":
                    bound = _bound(mod, piece.part(tag.partition("=")[2].strip().strip("'\"")), bound)
            piece = piece.below(tagged.end(1) + 1)
        if not piece.text.startswith("#"):
            parsed = parse(piece, mod.in_equations, equation=True, kinks=True)
            mod.equations.append(Equation(parsed.expression, piece, bound, parsed.kinks))
        else:
            name, right = _assigned(piece.part(piece.text[1:]))
            if mod.declares(name) or name in mod.model_locals:
                raise piece.refusal(f"{name} is already in use. Give the model-local variable another name.")
            parsed = mod.model_locals[name] = parse(right, mod.in_equations, kinks=True)
        if (size := size + parsed.size) > _MAX_MODEL_SIZE:
            raise piece.refusal(
                f"written out, the model is over the limit of {_MAX_MODEL_SIZE:,} characters."
            )


def _bound(mod: ModFile, tag: Piece, earlier: Bound | None) -> Bound:
    found = re.fullmatch(rf"({NAME})\s*([<>])=?([^<>]+)", tag.text)
    limit = parse(tag.part(found[3]), mod.in_equations).expression if found else None
    if (
        earlier
        or not found
        or found[1] not in mod.variables
        or any(each.name not in mod.parameters for each in dated_in(limit))
    ):
        raise tag.refusal("an equation takes one mcp tag, with a variable and a constant, as in mcp='v > 0'.")
    if any(each.bound and each.bound.variable == found[1] for each in mod.equations):
        raise tag.refusal(f"{found[1]} is bounded by two mcp tags. Remove one.")
    return Bound(found[1], limit, found[2] == ">")


def read_steady_state(mod: ModFile, statements: Iterable[Piece]) -> None:
    mod.steady_steps = mod.steady_steps or []
    known = {step.target for step in mod.steady_steps}
    read_first: set[str] = set()

    def scope(name: str, shift: int | None) -> Parsed | None:
        if name in mod.variables and name not in known:
            raise piece.refusal(f"{name} is used before this block gives it a value. Reorder the lines.")
        return Parsed(Dated(name).symbol) if shift is None and (name in known or mod.declares(name)) else None

    for piece in statements:
        name, right = _assigned(piece)
        expression = parse(right, scope, language="statement").expression
        read_first |= {each.name for each in dated_in(expression)} - known
        if name in mod.shocks:
            raise piece.refusal(f"{name} is a shock, so its steady state belongs in initval.")
        if name in read_first:
            raise piece.refusal(
                f"this block uses {name} and then changes it, so that each of Dynare's passes would give "
                "another answer. Use two names."
            )
        known.add(name)
        mod.steady_steps.append(Step(name, expression, piece))


def read_initval(script: Script, statements: Iterable[Piece]) -> None:
    """Or endval, which goes on from the same values."""
    mod = script.mod
    for piece in statements:
        name, right = _assigned(piece)
        if name not in mod.variables and name not in mod.shocks:
            raise piece.refusal(f"{name} is not a variable or a shock. Declare it, or set it before initval.")
        mod.steps.append(Step(start_key(name), script.value_of(right, initval=True), piece))


def read_shocks(scenario: ScenarioReader, opening: Piece, statements: Iterable[Piece]) -> None:
    """As in Dynare, a block's correlations apply to the variances that hold at its end."""
    mod, options, multiplies = scenario.mod, options_of(opening), opening.text.lower().startswith("m")
    if set(options) - {"overwrite"}:
        raise opening.refusal(f"{opening.excerpt} is not supported. Write `shocks;`, with variances.")
    record = mod.estimation
    if options:
        scenario.shocks.clear()
    if options and not multiplies:
        for written in (record.measurement_sd, record.correlations, record.covariances):
            written.clear()
        sizes = dict.fromkeys(
            step.target for step in mod.steps if step.target.startswith(("stderr ", "covariance "))
        )
        mod.steps += [Step(key, se.RealDouble(0), opening) for key in sizes]
    remaining, pairs = iter(statements), []
    for piece in remaining:
        found = _SHOCK.fullmatch(piece.text)
        if found is None or (found[1].lower() == "corr" and not found[3]) or (found[3] and not found[4]):
            raise piece.refusal(
                f"{piece.excerpt} cannot be read. Write `var e; stderr 0.01;` or `var e = 0.01^2;`."
            )
        names = [name for name in (found[2], found[3]) if name]
        following = next(remaining, piece) if found[4] is None else piece
        if following.text.lower().startswith("periods"):
            scenario.read_shock(names[0], following, next(remaining, piece), multiplies=multiplies)
            continue
        right = piece.part(found[4]) if found[4] is not None else _standard_error(piece, following)
        value = scenario.script.value_of(right)
        number = Step("", value, right).value(mod.values_so_far())
        if len(names) == 2:
            pair = (min(names), max(names))
            record.correlations.pop(pair, None)
            record.covariances.pop(pair, None)
            (record.correlations if found[1].lower() == "corr" else record.covariances)[pair] = number
        if all(name in mod.variables for name in names):
            text = f"the measurement error of {names[0]} counts only in estimation."
            mod.note("statement-skipped", piece, text, names[0], "operation")
            if not math.isfinite(number) or (len(names) == 1 and found[4] and number < 0):
                record.refuse(piece, f"this measurement error comes out as {number}. Correct it.")
            elif len(names) == 1:
                record.measurement_sd[names[0]] = abs(number) ** (1 if found[4] is None else 0.5)
        elif not all(name in mod.shocks for name in names) or found[2] == found[3]:
            raise piece.refusal(f"{piece.excerpt} must name shocks from varexo, each of them once.")
        elif len(names) == 1:
            sd = se.Abs(value) if found[4] is None else value**0.5
            mod.steps.append(Step(sd_key(names[0]), sd, right))
        else:
            if found[1].lower() == "corr":
                value *= Dated(sd_key(names[0])).symbol * Dated(sd_key(names[1])).symbol
            pairs.append(Step(covariance_key(*names), value, piece))
    mod.steps += pairs


def _standard_error(shock: Piece, following: Piece) -> Piece:
    if not (found := re.fullmatch(r"stderr\b(.*)", following.text, re.DOTALL | re.IGNORECASE)):
        raise shock.refusal(f"{shock.excerpt} has no size. Follow it with `stderr 0.01;`.")
    return following.part(found[1])


def _assigned(piece: Piece) -> tuple[str, Piece]:
    if (found := assignment(piece)) is None:
        raise piece.refusal(
            f"{piece.excerpt} must have the form NAME = EXPRESSION, for one name and no MATLAB."
        )
    return found
