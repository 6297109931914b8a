"""A file's steady state, found as its `steady` commands would find it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.models.dynare.expressions import Compiled, Step
from laborsearch.models.dynare.modfile import ENDVAL, SETUP, STEADY, ModFile, start_key
from laborsearch.models.solvers.equations import Equations
from laborsearch.models.solvers.steady_state import SteadyState, check, search


@dataclass
class Replay:
    """What the file's commands leave behind. A point has a value for each of the file's names.

    Attributes:
        values: Those of all assignments, with the last steady state as the starting values.
        found: The result of each `steady`.
        initial, terminal: The ends of the path, as perfect_foresight_setup takes them.
    """

    values: dict[str, float]
    found: list[SteadyState]
    initial: Array | None = None
    terminal: Array | None = None


class SteadyStates:
    def __init__(self, mod: ModFile, equations: Equations) -> None:
        self.mod, self.equations = mod, equations
        targets = [step.target for step in mod.steps]
        later = targets[targets.index(STEADY) :] if STEADY in targets else []
        self._moves_on = any(target in mod.parameters or target.startswith("initval ") for target in later)
        self._kinks = [(kink, equation.piece) for equation in mod.equations for kink in equation.kinks]
        if self._kinks:
            self._gaps = Compiled([kink.gap for kink, _ in self._kinks], self._kinks[0][1])
            self._columns = [mod.names.index(each.name) if each.name else 0 for each in self._gaps.inputs]

    def near(self, point: Array) -> SteadyState:
        """The point itself if the file gives its steady state, and else what a search from there finds."""
        if self.mod.steady_steps is None:
            return search(self.equations, point)
        return check(self.equations, point, self.mod.steady_source, strictly=self.mod.checks_steady_state)

    def find(self, values: Mapping[str, float]) -> SteadyState:
        """At the parameters in `values`. Under perfect foresight, it is at the shocks' initial levels."""
        return self.near(self.start(values))

    def start(self, values: Mapping[str, float]) -> Array:
        """The point that the file's last search would start from."""
        mod = self.mod
        if self._moves_on or mod.scenario:
            replay = self.replay(values)
            values = replay.values
            if replay.initial is not None:
                values = values | self._as_starts(replay.initial, self.equations.first_parameter)
        return mod.point(values)

    def replay(self, values: Mapping[str, float]) -> Replay:
        """Run the assignments again, with the commands that stand between them."""
        mod, replay = self.mod, Replay({}, [])
        before_endval: list[Array] = []

        def at_command(step: Step, now: dict[str, float]) -> None:
            if step.target == STEADY or (step.target == SETUP and mod.steady_steps is not None):
                try:
                    replay.found.append(self.near(mod.point(now)))
                except SolverError:
                    if mod.scenario:
                        raise
                    return  # It would only have given the next search its start.
                now |= self._as_starts(replay.found[-1].point, self.equations.count)
            if step.target == ENDVAL:
                before_endval[:] = [mod.starting_point(now)]
            elif step.target == SETUP:
                replay.terminal = mod.starting_point(now)
                replay.initial = (before_endval or [replay.terminal])[0]

        replay.values = mod.run({key: values[key] for key in mod.editable}, at_command)[0]
        return replay

    def require_smooth(self, steady: Array) -> None:
        if not self._kinks:
            return
        gaps = self._gaps(steady[self._columns])
        for (kink, piece), gap in zip(self._kinks, gaps, strict=True):
            if abs(gap) < 1e-9:
                raise SolverError(
                    f"{piece.place}: the steady state is at the kink of `{kink.function}`, where there is no "
                    "derivative. Write the side that you mean."
                )

    def _as_starts(self, point: Array, count: int) -> dict[str, float]:
        levels = point[:count].copy()
        if self.mod.in_logs:
            levels[: self.equations.count] = np.exp(levels[: self.equations.count])
        return dict(zip(map(start_key, self.mod.names), levels.tolist(), strict=False))
