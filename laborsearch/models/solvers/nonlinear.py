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

    def simulate(self, names: Sequence[str], *, periods: int, samples: int, seed: int) -> dict[str, Array]:
        """Levels (samples, periods) from the stationary distribution. The draws depend on the seed alone."""
        if min(periods, samples) < 1:
            raise InputError(f"periods = {periods} and samples = {samples} must both be at least 1.")
        rows = self.rows_of(names)
        paths = self.stationary(rows, periods=periods, samples=samples, seed=seed)[0]
        self.require_defined(paths.values, rows)
        return dict(zip(names, paths.values, strict=True))

    def require_nonnegative(self, name: str, values: Array) -> None:
        """Before a logarithm is taken. A zero passes, as a quarter's mean may be positive."""
        if values.min() < 0:
            remedy = "Solve it globally, with" if self.order == 2 else "Give it"
            raise SolverError(
                f"At order {self.order}, {self.name} simulates a negative {name} in "
                f"{100 * np.mean(values < 0):.2g}% of periods, which has no logarithm. {remedy} an mcp "
                "tag if a bound binds."
            )

    def impulse_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> dict[str, Array]:
        """Draws (samples, periods) whose mean is the response, in levels and impact first.

        Args:
            size: In standard deviations, of the shock's column of the Cholesky factor.
            state: Where the shocked variable stands in the period before, as the percentile that this many
                standard deviations mark in a normal distribution. None averages over the long run.
        """
        return self.named(responses.paired_responses(self, shock, size, periods, state))

    def invert(self, data: Mapping[str, Array]) -> inversion.History:
        """Recover the shocks from as many series, in levels at the model's own frequency. NaN is missing."""
        return inversion.invert(self, data)

    def _numbers(self, values: Array) -> dict[str, float | None]:
        return {
            name: float(each) if math.isfinite(each) else None for name, each in self.named(values).items()
        }
