"""A file's equations, differentiated once: their steady state, and their linear form around it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.dynare.expressions import Compiled, Dated, dated_in
from laborsearch.models.dynare.linear import Layout, Policy
from laborsearch.models.dynare.modfile import Equation, ModFile, start_key
from laborsearch.timeseries.filters import Array

TOLERANCE = 1e-10
# Dynare accepts a steady_state_model whose rounded numbers miss by about this much.
_DYNARES_TOLERANCE = 1e-5
_SMALL_STEPS = 16


@dataclass(frozen=True)
class SteadyState:
    """`point` holds the variables, the shocks and the parameters, in the order of `Equations.names`."""

    point: Array
    residual: float
    iterations: int


class Equations:
    """The model's equations, and then one row for each mapped series, which gives that series' value.

    Attributes:
        count: Of the variables, and so of the model's own equations.
        term_rows, term_columns, term_shifts: For each slope, its row, its place in `names` and its date.
        dynamic, static: Which slopes enter the linear form, and which the search for the steady state.
    """

    def __init__(self, mod: ModFile, mapped: Mapping[str, Equation]) -> None:
        self._mod, self.count = mod, len(mod.variables)
        self._rows = [*mod.equations, *mapped.values()]
        self.names = [*mod.variables, *mod.shocks, *mod.parameters]
        self.first_parameter = len(self.names) - len(mod.parameters)
        position = {name: index for index, name in enumerate(self.names)}
        terms: list[tuple[int, Dated]] = []
        slopes = []
        for row, equation in enumerate(self._rows):
            moving = [each for each in dated_in(equation.expression) if each.name not in mod.parameters]
            own = [equation.expression.diff(each.symbol) for each in moving]
            Compiled([equation.expression, *own], equation.piece)  # So that a refusal names its line.
            terms += [(row, each) for each in moving]
            slopes += own
        self._function = Compiled([*(each.expression for each in self._rows), *slopes], self._rows[0].piece)
        self._inputs = np.array([position.get(each.name, 0) for each in self._function.inputs])
        self.term_rows = np.array([row for row, _ in terms], dtype=int)
        self.term_columns = np.array([position[each.name] for _, each in terms], dtype=int)
        # steady_state(x) is x itself in the static equations, and a constant in the dynamic ones.
        self.dynamic = np.array([each.shift is not None for _, each in terms])
        self.static = (self.term_columns < self.count) & (self.term_rows < self.count)
        self.term_shifts = self._shifts([each for _, each in terms])
        dated = [
            (row, each.name, int(shift))
            for (row, each), shift in zip(terms, self.term_shifts, strict=True)
            if each.shift is not None
        ]
        self.layout = Layout(list(mod.variables), list(map(series_key, mapped)), list(mod.shocks), dated)

    def steady_state(self, values: Mapping[str, float]) -> SteadyState:
        """At the values that the file's assignments gave, or a `SolverError`."""
        mod = self._mod
        known = {name: values.get(start_key(name), 0.0) for name in (*mod.variables, *mod.shocks)}
        known |= {name: values.get(name, 0.0) for name in mod.parameters}
        for step in mod.steady_steps or ():
            known[step.target] = step.value(known)
            if not math.isfinite(known[step.target]):
                raise SolverError(
                    f"{step.piece.place}: {step.target} comes out as {known[step.target]}, so there is no "
                    "steady state at these parameters."
                )
        point = np.array([known[name] for name in self.names])
        if mod.steady_steps is None:
            return self._search(point)
        errors = np.minimum(self._errors(point), np.abs(self._evaluate(point)[0][: self.count]))
        if not errors.max() < _DYNARES_TOLERANCE:
            raise self._failure(
                "steady_state_model does not solve", point, errors, "Correct one or the other."
            )
        return SteadyState(point, float(errors.max()), 0)

    def followed_from(self, start: SteadyState, values: Mapping[str, float]) -> SteadyState:
        """The steady state reached by moving the parameters in small steps from a known one."""
        found, first = start, self.first_parameter
        wanted = np.array(
            [values.get(start_key(name) if at < first else name, 0.0) for at, name in enumerate(self.names)]
        )
        for share in np.arange(1, _SMALL_STEPS + 1) / _SMALL_STEPS:
            point = (1 - share) * start.point + share * wanted
            point[: self.count] = found.point[: self.count]
            found = self._search(point)
        return found

    def levels(self, steady: SteadyState) -> Array:
        """The steady state of the variables, and then of the mapped series."""
        series = self._evaluate(steady.point)[0][self.count :]
        for value, row in zip(series, self._rows[self.count :], strict=True):
            if not math.isfinite(value):
                raise InputError(
                    f"{row.piece.place}: {row.piece.excerpt} is {value} in the steady state. Correct it."
                )
        return np.concatenate([steady.point[: self.count], series])

    def policy(self, steady: SteadyState, shock_factor: Array) -> Policy:
        slopes = self._evaluate(steady.point)[1]
        if (undefined := ~np.isfinite(slopes) & self.dynamic).any():
            term = undefined.argmax()
            raise SolverError(
                f"{self._rows[self.term_rows[term]].piece.place}: the slope in "
                f"{self.names[self.term_columns[term]]} is not finite in the steady state, so there is no "
                "first-order solution. Look for a root, logarithm or division at zero."
            )
        return self.layout.solve(slopes[self.dynamic], shock_factor, self._mod.file)

    def along(self, points: Array, dates: NDArray[np.int_], steady: Array) -> tuple[Array, Array]:
        """The rows and the slopes at a column of `dates`, where `points` has a point for each period."""
        inputs = self._function.inputs
        constant = np.array([each.shift is None for each in inputs])
        dated = points[dates + self._shifts(inputs), self._inputs]
        results = self._function(np.where(constant, steady[self._inputs], dated))
        return results[:, : len(self._rows)], results[:, len(self._rows) :]

    def _shifts(self, names: Sequence[Dated]) -> NDArray[np.int_]:
        """A predetermined variable is dated a period earlier than it is written."""
        return np.array([(each.shift or 0) - (each.name in self._mod.predetermined) for each in names], int)

    def _evaluate(self, point: Array) -> tuple[Array, Array]:
        results = self._function(point[self._inputs])
        return results[: len(self._rows)], results[len(self._rows) :]

    def sizes(self, point: Array) -> Array:
        """How large each equation's terms are, so that no error looks small merely because they are."""
        with np.errstate(all="ignore"):
            terms = np.abs(self._evaluate(point)[1]) * np.maximum(np.abs(point[self.term_columns]), 1)
        terms = np.where(np.isfinite(terms), terms, 0.0)
        sizes = np.bincount(self.term_rows[self.static], terms[self.static], self.count)
        return np.where(sizes > 0, sizes, 1.0)

    def _errors(self, point: Array) -> Array:
        with np.errstate(all="ignore"):
            errors = np.abs(self._evaluate(point)[0][: self.count]) / self.sizes(point)
        return np.where(np.isnan(errors), np.inf, errors)

    def _search(self, start: Array) -> SteadyState:
        count, static = self.count, self.static
        if (errors := self._errors(start)).max() == np.inf:
            advice = "Give its variables starting values in initval; those left out are zero."
            raise self._failure("the starting values cannot be put into", start, errors, advice)
        if errors.max() < 1e-15:
            return SteadyState(start, float(errors.max()), 0)
        cells = self.term_rows[static] * count + self.term_columns[static]

        def static_form(variables: Array, weights: Array) -> tuple[Array, Array]:
            gaps, slopes = self._evaluate(np.concatenate([variables, start[count:]]))
            summed = np.bincount(cells, slopes[static], count**2).reshape(count, count)
            with np.errstate(all="ignore"):
                gaps, jacobian = gaps[:count] * weights, summed * weights[:, None]
            # A huge error makes the search step back from where the equations are undefined.
            return np.where(np.abs(gaps) < 1e50, gaps, 1e50), np.where(np.abs(jacobian) < 1e50, jacobian, 0.0)

        best, iterations = start, 0
        for method in ("hybr", "lm"):
            for weights in (np.ones(count), 1 / self.sizes(start)):
                found = root(static_form, start[:count], (weights,), method, jac=True, tol=1e-14)
                point, iterations = np.concatenate([found.x, start[count:]]), iterations + found.nfev
                error = self._errors(point).max()
                if error < TOLERANCE and self._has_settled(point, *static_form(found.x, np.ones(count))):
                    return SteadyState(self._with_exact_zeros(point), float(error), iterations)
                best = point if error < self._errors(best).max() else best
        advice = "There may be no steady state at these parameters; else give better values in initval."
        raise self._failure("the search for a steady state could not solve", best, self._errors(best), advice)

    def _with_exact_zeros(self, point: Array) -> Array:
        """A search leaves the log of 1 at 1e-32, say, which would pass for a level to divide by."""
        is_dust = (np.abs(point) < 1e-14) & (point != 0) & (np.arange(point.size) < self.count)
        exact = np.where(is_dust, 0.0, point)
        return exact if is_dust.any() and self._errors(exact).max() < TOLERANCE else point

    def _has_settled(self, point: Array, gaps: Array, jacobian: Array) -> bool:
        """Errors also vanish as the log of a level runs off to minus infinity, but Newton's steps do not."""
        rows, columns = self.sizes(point), np.zeros(self.count)
        slopes = np.nan_to_num(np.abs(self._evaluate(point)[1][self.static]), posinf=0)
        np.maximum.at(columns, self.term_columns[self.static], slopes / rows[self.term_rows[self.static]])
        columns[columns < 1e-300] = 1
        step = np.linalg.lstsq(jacobian / rows[:, None] / columns, gaps / rows, rcond=1e-12)[0] / columns
        return bool((np.abs(step) < 1e-6 * np.maximum(np.abs(point[: self.count]), 1)).all())

    def _failure(self, what: str, point: Array, errors: Array, advice: str) -> SolverError:
        worst = int(np.nan_to_num(errors, nan=np.inf).argmax())
        piece, gap = self._rows[worst].piece, self._evaluate(point)[0][worst]
        miss = f"off by {gap:.3g}" if math.isfinite(gap) else "undefined there"
        return SolverError(f"{piece.place}: {what} {piece.excerpt}, which is {miss}. {advice}")


def series_key(name: str) -> str:
    """A mapped series among the file's variables, one of which may have the same name."""
    return f"series {name}"
