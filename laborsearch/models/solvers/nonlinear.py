"""What second-order and global solutions have in common, and all that callers need of either."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.solvers import accuracy, inversion, responses
from laborsearch.models.solvers.paths import LawOfMotion


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulated:
    """Levels by name (samples, periods), and the shares of periods outside the box and at the bound."""

    series: dict[str, Array]
    outside_box: float
    at_bound: float


@dataclass(frozen=True, kw_only=True, eq=False)
class NonlinearSolution(LawOfMotion):
    """Names are those of the model's variables and mapped series. Each figure is computed when asked for."""

    order: ClassVar[Literal[2, "global"]]

    @property
    @abstractmethod
    def moments(self) -> tuple[Array, Array]:
        """The ergodic means and standard deviations, by row."""

    @property
    @abstractmethod
    def diagnostics(self) -> list[Diagnostic]: ...

    @property
    def mean(self) -> dict[str, float | None]:
        """Ergodic. None, with a diagnostic, for a variable that is undefined in some periods."""
        return self._numbers(self.moments[0])

    @property
    def sd(self) -> dict[str, float | None]:
        """Ergodic and unfiltered, in each variable's own unit."""
        return self._numbers(self.moments[1])

    @cached_property
    def euler_error(self) -> accuracy.EulerError:
        return accuracy.euler_error(self)

    def details(self) -> dict[str, Any]:
        """As plain values, for JSON."""
        return {"order": self.order, "mean": self.mean, "sd": self.sd, "euler_error": self.euler_error.mean}

    def simulate(
        self, names: Sequence[str], *, periods: int, samples: int, seed: int, for_logs: bool = False
    ) -> Simulated:
        """Independent samples from the stationary distribution, with the same draws at any parameters.

        `for_logs` refuses a series that turns negative.
        """
        if min(periods, samples) < 1:
            raise InputError(f"periods = {periods} and samples = {samples} must both be at least 1.")
        rows = self.rows_of(names)
        paths = self.stationary(rows, periods=periods, samples=samples, seed=seed)[0]
        self.require_defined(paths.values, rows)
        series = dict(zip(names, paths.values, strict=True))
        for name in names if for_logs else ():
            self.require_nonnegative(name, series[name])
        total = periods * samples
        return Simulated(
            series=series, outside_box=paths.outside_box / total, at_bound=paths.at_bound / total
        )

    def require_nonnegative(self, name: str, values: Array) -> None:
        """Before a logarithm is taken. A zero passes, as a quarter's mean may be positive."""
        if values.min() < 0:
            remedy = "Solve it globally, with" if self.order == 2 else "Give it"
            raise SolverError(
                f"At order {self.order}, {self.name} simulates a negative {name} in "
                f"{100 * np.mean(values < 0):.2g}% of periods, which has no logarithm. {remedy} an mcp "
                "tag if a bound binds."
            )

    def path(self, normals: Array, *, extrapolate: bool = False) -> dict[str, Array]:
        """Levels under unforeseen shocks (periods, shocks) in standard deviations, from the steady state.

        `extrapolate` accepts a path that leaves the box of a global solution.
        """
        if normals.ndim != 2 or normals.shape[1] != len(self.shocks) or not np.isfinite(normals).all():
            raise InputError(
                f"The shocks must be finite, with a column for each of {', '.join(self.shocks)}."
            )
        rows = range(len(self.levels))
        paths = self.run(self.at_steady_state(), normals[..., None], rows)
        self.require_solved(paths)
        if not extrapolate:
            self.require_inside_box(paths.outside_box / len(normals))
        self.require_defined(paths.values, rows)
        return self.named(paths.values[:, 0])

    def impulse_response(
        self,
        shock: str,
        *,
        size: float,
        periods: int,
        state: float | None = None,
        given: str | None = None,
        seed: int = 0,
    ) -> dict[str, Array]:
        """Draws (samples, periods) whose mean is the response, in levels and impact first.

        Args:
            size: In standard deviations, of the shock's column of the Cholesky factor.
            state: Where `given` stands in the period before, as the percentile that this many standard
                deviations mark in a normal distribution. None averages over the stationary distribution.
            given: By default, `shocked_variable(shock)`.
        """
        return self.named(responses.paired_responses(self, shock, size, periods, state, given, seed))

    def shocked_variable(self, shock: str) -> str:
        return responses.shocked_variable(self, shock)

    def invert(self, data: Mapping[str, Array]) -> inversion.History:
        """Recover the shocks from as many series, in levels at the model's own frequency. NaN is missing."""
        return inversion.invert(self, data)

    def _numbers(self, values: Array) -> dict[str, float | None]:
        return {
            name: float(each) if math.isfinite(each) else None for name, each in self.named(values).items()
        }
