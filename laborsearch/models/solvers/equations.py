"""A system of dynamic equations and its Jacobian, as the solvers see it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError

TOLERANCE = 1e-10
MAX_SHIFT = 100


class Terms(NamedTuple):
    """Dated names: each one's place in a point, its lead, and whether it moves along a path."""

    columns: NDArray[np.int_]
    shifts: NDArray[np.int_]
    moves: NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True, eq=False)
class Equations:
    """The model's residuals, and then one row for each mapped series, which gives that series' value.

    Attributes:
        name: What messages call the model.
        names: What a point holds: `count` variables, the shocks, and from `first_parameter` the parameters.
        places, excerpts: Where each row was written and how it reads, for messages.
        function: From the values of `inputs` to the rows, followed by their derivatives.
        terms, term_rows: What each derivative is taken in, and of which row.
    """

    name: str
    names: Sequence[str]
    count: int
    first_parameter: int
    places: Sequence[str]
    excerpts: Sequence[str]
    function: Callable[[Array], Array]
    inputs: Terms
    terms: Terms
    term_rows: NDArray[np.int_]

    @cached_property
    def endogenous(self) -> NDArray[np.bool_]:
        """Which derivatives are of the model's own equations, in its variables."""
        return (self.terms.columns < self.count) & (self.term_rows < self.count)

    def at(self, point: Array) -> tuple[Array, Array]:
        """The rows and the derivatives when every period is at this point."""
        results = self.function(point[self.inputs.columns])
        return results[: len(self.places)], results[len(self.places) :]

    def along(self, points: Array, dates: NDArray[np.int_], steady: Array) -> tuple[Array, Array]:
        """The same at a column of `dates`, where `points` has a point for each period."""
        columns, shifts, moves = self.inputs
        results = self.function(np.where(moves, points[dates + shifts, columns], steady[columns]))
        return results[:, : len(self.places)], results[:, len(self.places) :]

    def levels(self, steady: Array) -> Array:
        """The variables at the steady state's point, and then the mapped series."""
        levels = np.concatenate([steady[: self.count], self.at(steady)[0][self.count :]])
        for row in range(self.count, len(levels)):
            if not math.isfinite(levels[row]):
                raise InputError(
                    f"{self.places[row]}: {self.excerpts[row]} is {levels[row]} in the steady state. "
                    "Correct it."
                )
        return levels

    def sizes(self, point: Array) -> Array:
        """How large each equation's terms are, so that no residual looks small merely because they are."""
        with np.errstate(all="ignore"):
            terms = np.abs(self.at(point)[1]) * np.maximum(np.abs(point[self.terms.columns]), 1)
        terms = np.where(np.isfinite(terms), terms, 0.0)
        sizes = np.bincount(self.term_rows[self.endogenous], terms[self.endogenous], self.count)
        return np.where(sizes > 0, sizes, 1.0)
