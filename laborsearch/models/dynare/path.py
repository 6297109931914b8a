"""The path that a file's perfect_foresight_solver asks for."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import SolverError
from laborsearch.core.text import listed
from laborsearch.models.dynare.expressions import Step
from laborsearch.models.dynare.modfile import DatedValue, ModFile, Scenario
from laborsearch.models.dynare.steady import Replay, SteadyStates
from laborsearch.models.solvers.perfect_foresight import MARGIN, Bound, deterministic_path, require_room
from laborsearch.models.solvers.steady_state import SteadyState, largest_error, search

_STEADY = 1e-6


@dataclass(frozen=True, kw_only=True)
class Path:
    """A solved scenario.

    Attributes:
        values: The variables and then the mapped series, shape (rows, periods), from period 1.
        in_force: The parameters that hold along the path, with the path's own residual and iterations.
    """

    values: Array
    initial: SteadyState
    in_force: SteadyState
    warnings: tuple[Diagnostic, ...]


def bounds_of(mod: ModFile, point: Array) -> list[Bound]:
    """The mcp tags, at the parameters of this point."""
    known, columns = dict(zip(mod.names, point.tolist(), strict=True)), list(mod.variables)
    return [
        Bound(row, columns.index(tag.variable), Step("", tag.limit, each.piece).value(known), tag.is_lower)
        for row, each in enumerate(mod.equations)
        if (tag := each.bound)
    ]


def solve_path(scenario: Scenario, steady: SteadyStates, values: Mapping[str, float]) -> Path:
    mod, equations, replay = steady.mod, steady.equations, steady.replay(values)
    assert replay.initial is not None, "a scenario has been set up"
    assert replay.terminal is not None
    moving = equations.first_parameter
    # What steady_state(x) stands for, and the parameters, are those in force when the solver is called.
    constants = mod.starting_point(replay.values)
    for name in mod.overwritten:
        constants[mod.names.index(name)] = replay.found[-1].point[mod.names.index(name)]
    require_room(equations, scenario.periods)
    points = np.tile(constants, (scenario.periods + 2 * MARGIN, 1))
    points[:, :moving] = replay.terminal[:moving]
    points[:MARGIN, :moving] = replay.initial[:moving] if scenario.history is None else 0.0
    for dated in (*(scenario.history or ()), *scenario.shocks):
        _set(points, mod, dated, replay.values[dated.key])
    bounds = bounds_of(mod, constants) if scenario.keeps_bounds else []
    solved = deterministic_path(equations, points, constants, bounds, scenario.piece.place)
    initial, warnings = _initial_steady_state(scenario, steady, replay, constants)
    return Path(
        values=solved.values,
        initial=initial or SteadyState(np.append(replay.initial[:moving], constants[moving:]), math.inf, 0),
        in_force=SteadyState(constants, solved.residual, solved.iterations),
        warnings=(*warnings, *_terminal_warnings(scenario, steady, points[-1])),
    )


def _set(points: Array, mod: ModFile, dated: DatedValue, value: float) -> None:
    if not math.isfinite(value):
        raise dated.piece.refusal(f"the value of {dated.name} comes out as {value}. Correct it.")
    if dated.name in mod.names:
        cells = slice(MARGIN + dated.first - 1, MARGIN + dated.last), mod.names.index(dated.name)
        points[cells] = points[cells] * value if dated.multiplies else value


def _initial_steady_state(
    scenario: Scenario, steady: SteadyStates, replay: Replay, constants: Array
) -> tuple[SteadyState | None, list[Diagnostic]]:
    assert replay.initial is not None
    equations, place, moving = steady.equations, scenario.piece.place, steady.equations.first_parameter
    for found in reversed(replay.found):
        if np.array_equal(found.point[:moving], replay.initial[:moving]):
            then, now = found.point[moving:], constants[moving:]
            changed = [name for name, a, b in zip(equations.names[moving:], then, now, strict=True) if a != b]
            text = f"{place}: the steady state shown is the initial one, before {listed(changed)} changed."
            return found, [Diagnostic("initial-steady-state", text)] if changed else []
    start = np.append(replay.initial[:moving], constants[moving:])
    try:
        found = search(equations, start)
    except SolverError:
        text = f"{place}: no initial steady state was found. What is shown in its place is initval."
        return None, [Diagnostic("no-steady-state", text)]
    if np.allclose(found.point, start, rtol=_STEADY, atol=1e-12) or scenario.history is not None:
        return found, []
    text = (
        f"{place}: the path starts from initval, which is not a steady state. The steady state shown is "
        "one that a search from there finds."
    )
    return found, [Diagnostic("initial-steady-state", text)]


def _terminal_warnings(scenario: Scenario, steady: SteadyStates, terminal: Array) -> Iterator[Diagnostic]:
    equations = steady.equations
    has_leads = (equations.terms.shifts[equations.endogenous] > 0).any()
    if has_leads and not scenario.keeps_bounds and largest_error(equations, terminal) > _STEADY:
        yield Diagnostic(
            "terminal-condition",
            f"{scenario.piece.place}: as in Dynare, the path is tied at its end to values that are not a "
            "steady state. Unless that is meant, add `steady;` before the simulation.",
        )
