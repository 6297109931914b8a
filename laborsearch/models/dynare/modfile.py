"""What a .mod file says, and its assignments run at a parameter point."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import symengine as se

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Bearing, Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.dynare.estimation import Estimation
from laborsearch.models.dynare.expressions import Dated, Expression, Kink, Parsed, Step, Stop
from laborsearch.models.dynare.statements import Piece

# The commands that act on the values assigned so far. Each stands among the steps, under these targets.
STEADY, ENDVAL, SETUP = _COMMANDS = ("command steady", "command endval", "command setup")


def sd_key(shock: str) -> str:
    """Keys hold a space, so that they cannot clash with the file's own names."""
    return f"stderr {shock}"


def covariance_key(first: str, second: str) -> str:
    return f"covariance {min(first, second)} {max(first, second)}"


def start_key(name: str) -> str:
    return f"initval {name}"


def helper_key(number: int) -> str:
    """For one value of one of MATLAB's variables."""
    return f"helper {number}"


class DatedValue(NamedTuple):
    """A variable or shock over a range of periods. `key` is the step that gives its value."""

    name: str
    first: int
    last: int
    key: str
    piece: Piece
    multiplies: bool = False


class Scenario(NamedTuple):
    """A simulation under perfect foresight. `history` is histval, and `keeps_bounds` the option lmmcp."""

    piece: Piece
    periods: int
    shocks: tuple[DatedValue, ...]
    history: tuple[DatedValue, ...] | None
    keeps_bounds: bool = False


@dataclass(frozen=True)
class Bound:
    """An mcp tag. With 'v > 0', v >= 0 and the equation's left side less its right >= 0, and one is zero.

    With 'v < 0' both are <= 0. `limit` is a number, or an expression in the parameters.
    """

    variable: str
    limit: Expression
    is_lower: bool


@dataclass(frozen=True)
class Equation:
    """`expression`, the left side less the right, is zero in equilibrium, unless `bound` binds."""

    expression: Expression
    piece: Piece
    bound: Bound | None = None
    kinks: tuple[Kink, ...] = ()


@dataclass
class ModFile:
    """The reader fills this in, and nothing changes it afterwards.

    Attributes:
        variables, shocks, parameters: Where each is declared, in the file's order.
        steps: The assignments outside steady_state_model, initval's and the shocks' sizes among them.
        steady_steps: Those of steady_state_model, or None without that block.
        steady_source: What messages call that block, or the _steadystate.m that takes its place.
        checks_steady_state: False after steady(nocheck).
        in_logs: After stoch_simul(loglinear), each variable stands for its logarithm.
        valued: The parameters that `steps` give a value.
        addressed: The comments for laborsearch.
        notes: What was skipped or dropped. Those coded "constraint-ignored" hold only for a local solution.
        long_names, tex_names: For the names that have one. TeX is without its dollar signs.
    """

    file: str
    variables: dict[str, Piece] = field(default_factory=dict)
    shocks: dict[str, Piece] = field(default_factory=dict)
    parameters: dict[str, Piece] = field(default_factory=dict)
    long_names: dict[str, str] = field(default_factory=dict)
    tex_names: dict[str, str] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    model_locals: dict[str, Parsed] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    steady_steps: list[Step] | None = None
    steady_source: str = "steady_state_model"
    checks_steady_state: bool = True
    in_logs: bool = False
    scenario: Scenario | None = None
    valued: set[str] = field(default_factory=set)
    addressed: list[Piece] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)
    estimation: Estimation = field(default_factory=Estimation)
    _values: dict[str, float] = field(default_factory=dict)
    _steps_run: int = 0

    @property
    def names(self) -> list[str]:
        return [*self.variables, *self.shocks, *self.parameters]

    def declares(self, name: str) -> bool:
        return name in self.variables or name in self.shocks or name in self.parameters

    def note(
        self, code: str, piece: Piece, text: str, subject: str = "", bears_on: Bearing = "result"
    ) -> None:
        self.notes.append(Diagnostic(code, f"{piece.place}: {text}", subject, bears_on))

    def command(self, target: str, piece: Piece) -> None:
        if not self.steps or self.steps[-1].target != target:
            self.steps.append(Step(target, se.RealDouble(0), piece))

    def values_so_far(self) -> dict[str, float]:
        """For the reader: what the steps up to here have assigned."""
        for step in self.steps[self._steps_run :]:
            self._values[step.target] = step.value(self._values)
        self._steps_run = len(self.steps)
        return self._values

    def in_equations(self, name: str, shift: int | None) -> Parsed | None:
        """The scope of the model block. As in Dynare, a parameter's date means nothing."""
        if name in self.variables and self.in_logs:
            return Parsed(se.exp(Dated(name, shift or 0).symbol))
        if name in self.variables or name in self.shocks:
            return Parsed(Dated(name, shift or 0).symbol)
        if name in self.parameters:
            return Parsed(Dated(name).symbol)
        return self.model_locals.get(name) if shift is None else None

    @property
    def overwritten(self) -> dict[str, Piece]:
        """The parameters that steady_state_model sets, and where."""
        return {step.target: step.piece for step in self.steady_steps or () if step.target in self.parameters}

    @property
    def has_covariances(self) -> bool:
        return any(step.target.startswith("covariance ") for step in self.steps)

    @cached_property
    def editable(self) -> dict[str, Step]:
        """The last assignment of each parameter and shock size, which a change replaces."""
        last = {step.target: step for step in self.steps}
        names = [name for name in self.parameters if name in self.valued and name not in self.overwritten]
        return {key: last[key] for key in (*names, *map(sd_key, self.shocks))}

    def run(
        self, edits: Mapping[str, float], at_command: Callable[[Step, dict[str, float]], None] | None = None
    ) -> tuple[dict[str, float], set[str]]:
        """The value of everything assigned, and the edits that differ from what their line would give."""
        values: dict[str, float] = {}
        differing = set()
        for step in self.steps:
            value = step.value(values)
            if at_command and step.target in _COMMANDS:
                at_command(step, values)
            if value and isinstance(step, Stop):
                raise InputError(step.reason)
            if step.target in edits and self.editable[step.target] is step and edits[step.target] != value:
                value = edits[step.target]
                differing.add(step.target)
            values[step.target] = value
        for key, step in self.editable.items():
            if not math.isfinite(values[key]):
                raise step.piece.refusal(
                    f"{key} comes out as {values[key]}. Change that line, or the parameters in it."
                )
        return values, differing

    def starting_point(self, values: Mapping[str, float]) -> Array:
        """A value for each of `names`, from initval and the assignments."""
        keys = (*map(start_key, (*self.variables, *self.shocks)), *self.parameters)
        return np.array([values.get(key, 0.0) for key in keys])

    def point(self, values: Mapping[str, float]) -> Array:
        """A value for each of `names`: from steady_state_model, or else from the assignments' `values`."""
        known = dict(zip(self.names, self.starting_point(values).tolist(), strict=True))
        if self.in_logs and self.steady_steps is None:
            known |= {name: math.log(known[name]) if known[name] > 0 else 0.0 for name in self.variables}
        for step in self.steady_steps or ():
            known[step.target] = value = step.value(known)
            if value and isinstance(step, Stop):
                raise SolverError(step.reason)
            if not math.isfinite(value) and not step.target.startswith("helper "):
                raise SolverError(
                    f"{step.piece.place}: {step.target} comes out as {value}, so there is no steady state at "
                    "these parameters."
                )
        return np.array([known[name] for name in self.names])

    def shock_factor(self, values: Mapping[str, float]) -> Array:
        """The lower Cholesky factor of the shocks' covariance, in the order of varexo."""
        sd = np.array([values[sd_key(shock)] for shock in self.shocks])
        covariance = np.array(
            [[values.get(covariance_key(a, b), 0.0) for a in self.shocks] for b in self.shocks]
        )
        if not covariance.any():
            return np.diag(sd)
        scale = np.where(sd > 0, sd, 1.0)
        correlation = covariance / np.outer(scale, scale) + np.eye(len(sd))
        if (
            not np.isfinite(correlation).all()
            or covariance[sd == 0].any()
            or np.linalg.eigvalsh(correlation)[0] < -1e-15
        ):
            raise InputError(
                f"The shocks of {self.file} cannot have these variances and covariances together. "
                "Bring the correlations nearer to zero."
            )
        # The nudge lets shocks be perfectly correlated.
        return np.asarray(sd[:, None] * np.linalg.cholesky(correlation + 1e-14 * np.eye(len(sd))))
