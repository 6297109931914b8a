"""Paths under a nonlinear law of motion, from given shocks or from a seed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError, unknown_name
from laborsearch.models.base import require_memory
from laborsearch.models.solvers.first_order import Policy
from laborsearch.models.solvers.forms import Forms

MOST_OUTSIDE_BOX = 0.01
# A size below this is rounding error.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Paths:
    """What `LawOfMotion.run` gives.

    Attributes:
        values: Levels (rows, samples, periods). They are NaN from a period that could not be solved.
        states: At the end of each period (samples, periods, entries), or of the last alone.
        outside_box, at_bound: Counts of periods.
        failure: Why a sample stopped, if one did.
    """

    values: Array
    states: Array
    outside_box: int = 0
    at_bound: int = 0
    failure: str = ""

    @property
    def end(self) -> Array:
        return self.states[:, -1]


@dataclass(frozen=True, kw_only=True, eq=False)
class LawOfMotion(ABC):
    """A state is a vector whose entries only its own solution can read. Zeros are the steady state.

    Attributes:
        steady: The steady state's point.
        levels: The variables and the mapped series there.
        policy: The first-order solution.
    """

    forms: Forms
    steady: Array
    levels: Array
    policy: Policy

    @property
    @abstractmethod
    def state_size(self) -> int: ...

    @abstractmethod
    def run(self, start: Array, normals: Array, rows: Sequence[int] = (), *, keep: bool = False) -> Paths:
        """From `start` (samples, entries) under standardized shocks (periods, shocks, samples).

        It checks nothing. `keep` asks for every period's state.
        """

    @property
    def name(self) -> str:
        return self.forms.equations.name

    @property
    def shocks(self) -> list[str]:
        equations = self.forms.equations
        return list(equations.names[equations.count : equations.first_parameter])

    @cached_property
    def first_order_sd(self) -> Array:
        return self.policy.standard_deviations()[: len(self.levels)]

    @property
    def burn_in(self) -> int:
        """Periods until 2% of the start is left. It is a power of two, so that a fit seldom changes it."""
        root = np.abs(np.linalg.eigvals(self.policy.transition)).max(initial=0.01)
        return 1 << math.ceil(math.log2(math.log(0.02) / math.log(root) + len(self.policy.transition)))

    def rows_of(self, names: Sequence[str]) -> list[int]:
        for name in names:
            if name not in self.forms.rows:
                raise unknown_name(f"variable of {self.name}", name, self.forms.rows)
        return [self.forms.rows[name] for name in names]

    def named(self, values: Array) -> dict[str, Array]:
        return {name: values[row] for name, row in self.forms.rows.items()}

    def at_steady_state(self, samples: int = 1) -> Array:
        return np.zeros((samples, self.state_size))

    def stationary(
        self, rows: Sequence[int], *, periods: int, samples: int, seed: int, keep: bool = False
    ) -> tuple[Paths, Array]:
        """Checked samples after a burn-in, and their standardized shocks, which depend on the seed alone."""
        count, burn_in = len(self.shocks), self.burn_in
        held = (burn_in + periods) * count + periods * (len(rows) + keep * self.state_size)
        require_memory(f"A simulation of {self.name}, with a burn-in of {burn_in:,} periods,", samples * held)
        earlier, later = np.random.default_rng(seed).spawn(2)
        # Drawn backwards in time, so that a longer burn-in changes only the remote past.
        before = self.run(
            self.at_steady_state(samples), earlier.standard_normal((burn_in, count, samples))[::-1]
        )
        self.require_solved(before)
        normals = later.standard_normal((periods, count, samples))
        paths = self.run(before.end, normals, rows, keep=keep)
        self.require_solved(paths)
        self.require_inside_box(paths.outside_box / (periods * samples))
        return paths, normals

    def require_solved(self, paths: Paths) -> None:
        if paths.failure:
            raise SolverError(paths.failure)

    def require_inside_box(self, share_outside: float) -> None:
        if share_outside > MOST_OUTSIDE_BOX:
            raise SolverError(
                f"{self.name} spends {share_outside:.1%} of these periods outside the range of states that "
                f"the global solution was fitted on, and the limit is {MOST_OUTSIDE_BOX:.0%}. Try smaller "
                "shocks, or parameters that amplify them less."
            )

    def require_defined(self, values: Array, rows: Sequence[int]) -> None:
        names = list(self.forms.rows)
        for row, series in zip(rows, values, strict=True):
            if (share := np.mean(~np.isfinite(series))) > 0:
                raise SolverError(
                    f"{names[row]} is undefined in {100 * share:.2g}% of the periods that {self.name} was "
                    "simulated for. Look for a logarithm, root or division of something that reaches zero."
                )


def scale_of(steady: Array, sd: Array) -> Array:
    """The size against which a quantity's errors are measured."""
    sizes = np.maximum(np.abs(steady), sd)
    return np.where(sizes > NEGLIGIBLE, sizes, 1.0)
