"""Compiled loops that solve one period's equations exactly, given polynomials for the expectations.

They call a model's machine code through its address, so they are compiled once for all models. Unknowns are
deviations from the steady state, in logs where `System.logged`. A state holds x, then what first order left
unexplained in y, which is the next period's starting guess, and last whether the bound was binding.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled
from laborsearch.models.solvers.forms import Indices

_FAILED, _FREE, _AT_BOUND = range(3)
# A bounded variable stops at this log of its steady state, since derivatives can be infinite at zero.
_FLOOR = math.log(1e-12)
# At the bound, a variable below this share of its steady state is shown as zero.
_SHOWN_AS_ZERO = 1e-8
_TOLERANCE = 1e-5
_LONGEST_LOG_STEP = 2.0
_MOST_STEPS = 70
_WALK = 8

Function = TypeVar("Function", bound=Callable[..., Any])


class System(NamedTuple):
    """A `PeriodSystem` at one parameter point, with its first-order solution.

    Attributes:
        inputs: Of the machine code, at the steady state.
        scale: Of each unknown, for the size of a step.
    """

    residuals: tuple[int, int]
    expected: tuple[int, int]
    shown: tuple[int, int]
    residual_cells: Indices
    expected_cells: Indices
    states: Indices
    bounded: int
    tagged: int
    inputs: Array
    logged: NDArray[np.bool_]
    scale: Array
    on_states: Array
    on_normals: Array
    factor: Array


class Polynomial(NamedTuple):
    """Φ as a sum of products of Chebyshev polynomials in the states, extended linearly outside the box.

    Attributes:
        axes: The states that it depends on.
        low, high: The box, for every state.
        terms: After the constant they come in runs, each an earlier term times a later axis's polynomials of
            degree 1, 2 and so on. A row has that term, the axis, and the length of the run.
        coefficients: (terms, expectations).
    """

    axes: Indices
    low: Array
    high: Array
    degree: int
    terms: Indices
    coefficients: Array


class Work(NamedTuple):
    """Scratch space, so that the loops allocate nothing.

    Attributes:
        matrix: The Jacobian in y, the residuals, and the Jacobian in Φ, side by side.
        lost: y where the latest search away from the bound gave up. The bounded variable is minus infinity
            if its equation's residual was negative wherever it was tried.
    """

    inputs: Array
    outputs: Array
    matrix: Array
    y: Array
    guess: Array
    step: Array
    lost: Array
    state: Array
    chebyshev: Array
    basis: Array
    sums: Array
    gradient: Array


def _inner(function: Function) -> Function:
    """For what only kernels call. Counting references to so many arrays would cost more than the work."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def _call_through_address(_: Any, addresses: Any, outputs: Any, inputs: Any) -> tuple[Any, Any]:
    """numba can call a ctypes function, but cannot cache a loop that does."""
    doubles = types.CPointer(types.float64)
    callee = types.ExternalFunctionPointer(types.void(doubles, doubles, types.voidptr), get_pointer=id)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, data = (
            builder.inttoptr(builder.extract_value(arguments[0], place), kind)
            for place, kind in enumerate(
                (context.get_function_pointer_type(callee), context.get_value_type(types.voidptr))
            )
        )
        arrays = [context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (1, 2)]
        builder.call(function, [arrays[0].data, arrays[1].data, data])
        return context.get_dummy_value()

    return types.void(addresses, outputs, inputs), generate


_call = intrinsic(_call_through_address)


@_inner
def _copy(source: Array, target: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@_inner
def _polynomial(system: System, polynomial: Polynomial, work: Work) -> None:
    """The basis, Φ and its gradient, at the states in y."""
    terms, values, basis, sums = polynomial.terms, work.chebyshev, work.basis, work.sums
    for axis in range(len(polynomial.axes)):
        state = polynomial.axes[axis]
        slope = 2 / (polynomial.high[state] - polynomial.low[state])
        place = (work.y[system.states[state]] - polynomial.low[state]) * slope - 1
        inside = min(1.0, max(-1.0, place))
        before, value, slope_before, rise = 1.0, inside, 0.0, 1.0
        for i in range(polynomial.degree):
            values[axis, i, 0], values[axis, i, 1] = value + rise * (place - inside), rise * slope
            slope_before, rise = rise, 2 * (value + inside * rise) - slope_before
            before, value = value, 2 * inside * value - before
    basis[0], term = 1.0, 1
    while term < len(basis):
        earlier, run, factors = basis[terms[term, 0]], basis[term:], values[terms[term, 1]]
        for i in range(terms[term, 2]):
            run[i] = earlier * factors[i, 0]
        term += terms[term, 2]
    first = len(work.y) + len(system.states) + len(system.factor)
    for k in range(len(work.gradient)):
        for term in range(len(basis)):
            sums[term] = polynomial.coefficients[term, k]
        for axis in range(len(polynomial.axes)):
            work.gradient[k, axis] = 0.0
        # Horner's rule down the tree of terms gives the gradient for the price of the value.
        term = len(basis) - 1
        while term > 0:
            parent, axis, length = terms[term, 0], terms[term, 1], terms[term, 2]
            term -= length
            run, factors, value, rise = sums[term + 1 :], values[axis], 0.0, 0.0
            for i in range(length):
                value, rise = value + run[i] * factors[i, 0], rise + run[i] * factors[i, 1]
            sums[parent] += value
            work.gradient[k, axis] += rise * basis[parent]
        work.inputs[first + k] = sums[0]


@_inner
def _level(system: System, unknown: int, deviation: float) -> float:
    steady: float = system.inputs[unknown]
    return steady * math.exp(deviation) if system.logged[unknown] else steady + deviation


@_inner
def _evaluate(system: System, polynomial: Polynomial, work: Work) -> bool:
    """Fill the matrix at y, and say whether the equations are defined there."""
    count, matrix, cells = len(work.y), work.matrix, system.residual_cells
    for i in range(count):
        work.inputs[i] = _level(system, i, work.y[i])
    _polynomial(system, polynomial, work)
    _call(system.residuals, work.outputs, work.inputs)
    total = 0.0
    for row in range(count):
        for column in range(matrix.shape[1]):
            matrix[row, column] = 0.0
        matrix[row, count] = work.outputs[row]
        total += work.outputs[row]
    for cell in range(len(cells)):
        row, column, value = cells[cell, 0], cells[cell, 1], work.outputs[count + cell]
        total += value
        if column < count:
            matrix[row, column] += value * work.inputs[column] if system.logged[column] else value
        else:
            matrix[row, column + 1] = value
            for axis in range(len(polynomial.axes)):
                matrix[row, system.states[polynomial.axes[axis]]] += (
                    value * work.gradient[column - count, axis]
                )
    return math.isfinite(total)


@_inner
def _hold(system: System, work: Work) -> None:
    """Put "the bounded variable stays where it is" in place of the tagged equation."""
    for column in range(work.matrix.shape[1]):
        work.matrix[system.tagged, column] = 0.0
    work.matrix[system.tagged, system.bounded] = 1.0


@_inner
def _eliminate(matrix: Array, scale: Array, sizes: Array) -> None:
    """Gaussian elimination with scaled pivoting, which skips zeros. Solutions replace the right sides."""
    count, width = matrix.shape
    for row in range(count):
        largest = 1e-300
        for column in range(count):
            largest = max(largest, abs(matrix[row, column]) * scale[column])
        sizes[row] = 1 / largest
    for pivot in range(count):
        best, largest = pivot, 0.0
        for row in range(pivot, count):
            size = abs(matrix[row, pivot]) * sizes[row]
            if size > largest:
                best, largest = row, size
        inverse, sizes[best] = 1 / matrix[best, pivot], sizes[pivot]
        for column in range(pivot, width):
            value = matrix[best, column] * inverse
            matrix[best, column] = matrix[pivot, column]
            matrix[pivot, column] = value
        for row in range(pivot + 1, count):
            multiple = matrix[row, pivot]
            if multiple != 0:
                for column in range(pivot + 1, width):
                    matrix[row, column] -= multiple * matrix[pivot, column]
    for pivot in range(count - 1, 0, -1):
        for row in range(pivot):
            multiple = matrix[row, pivot]
            if multiple != 0:
                for column in range(count, width):
                    matrix[row, column] -= multiple * matrix[pivot, column]


@_inner
def _newton(system: System, polynomial: Polynomial, work: Work, target: float) -> bool:
    """Solve from y, with the bounded variable held at `target` unless that is NaN."""
    count, y, step, free = len(work.y), work.y, work.step, math.isnan(target)
    if not free:
        y[system.bounded] = target
    for steps in range(_MOST_STEPS):
        if not _evaluate(system, polynomial, work):
            if steps == 0:
                break
            for i in range(count):
                step[i] /= 2
                y[i] -= step[i]
            continue
        if not free:
            _hold(system, work)
        _eliminate(work.matrix, system.scale, step)
        size, longest, total = 0.0, _LONGEST_LOG_STEP, 0.0
        for i in range(count):
            move = abs(work.matrix[i, count])
            size, total = max(size, move / system.scale[i]), total + move
            if system.logged[i]:
                longest = max(longest, move)
        if not math.isfinite(total):
            break
        vanished = False
        for i in range(count):
            step[i] = -work.matrix[i, count] * (_LONGEST_LOG_STEP / longest)
            y[i] += step[i]
            vanished |= system.logged[i] and y[i] < (_FLOOR if i == system.bounded else 1.5 * _FLOOR)
        if free and vanished:
            break
        if size < _TOLERANCE:
            return True
    if free:
        _copy(y, work.lost)
    return False


@_inner
def _tagged_residual(system: System, polynomial: Polynomial, work: Work, target: float) -> float:
    """With the bounded variable at `target`, once the other equations hold. NaN if they cannot."""
    if _newton(system, polynomial, work, target) and _evaluate(system, polynomial, work):
        return float(work.outputs[system.tagged])
    return math.nan


@_inner
def _solve(system: System, polynomial: Polynomial, work: Work, was_at_bound: bool) -> int:
    """From the guess. Each side of the bound is solved to the end, since switching midway gets stuck."""
    _copy(work.guess, work.y)
    if not was_at_bound and _newton(system, polynomial, work, math.nan):
        return _FREE
    if system.bounded < 0:
        return _FAILED
    _copy(work.guess, work.y)
    residual = _tagged_residual(system, polynomial, work, _FLOOR)
    if residual >= 0:
        return _AT_BOUND
    # Bisect on the log, once a value has been found at which the residual is positive.
    low, high = _FLOOR, math.inf
    for _ in range(_MOST_STEPS):
        if math.isnan(residual) or low > -_FLOOR:
            break
        middle = (low + high) / 2 if high < math.inf else max(low + 1, -3.0)
        residual = _tagged_residual(system, polynomial, work, middle)
        low, high = (middle, high) if residual < 0 else (low, middle)
        if high - low <= 1 and not math.isnan(residual):
            _copy(work.y, work.guess)
            if high - low < 1e-9 or _newton(system, polynomial, work, math.nan):
                return _FREE
            _copy(work.guess, work.y)
    if low > _FLOOR and high == math.inf:
        work.lost[system.bounded] = -math.inf
    return _FAILED


@_inner
def _linear(system: System, state: Array, normals: Array, unknown: int) -> float:
    total = 0.0
    for j in range(len(system.states)):
        total += system.on_states[unknown, j] * state[j]
    for j in range(len(normals)):
        total += system.on_normals[unknown, j] * normals[j]
    return total


@_inner
def _period(system: System, polynomial: Polynomial, work: Work, state: Array, normals: Array) -> int:
    """Solve for y from last period's guess, or failing that by a walk from the steady state."""
    count, lags, outcome = len(work.y), len(system.states), _FAILED
    for stage in range(_WALK + 1):
        share = stage / _WALK if stage else 1.0
        for j in range(lags):
            work.inputs[count + j] = _level(system, system.states[j], share * state[j])
        for i in range(len(normals)):
            shock = system.inputs[count + lags + i]
            for j in range(len(normals)):
                shock += share * system.factor[i, j] * normals[j]
            work.inputs[count + lags + i] = shock
        for i in range(count):
            linear = _linear(system, state, normals, i)
            if stage == 0:
                work.guess[i] = state[lags + i] + linear
            else:
                work.guess[i] = linear / _WALK + (work.y[i] if stage > 1 else 0.0)
        was_at_bound = outcome == _AT_BOUND if stage else state[lags + count] > 0
        outcome = _solve(system, polynomial, work, was_at_bound)
        if (outcome == _FAILED) == (stage > 0):
            break
    for i in range(count):
        work.inputs[i] = _level(system, i, work.y[i])
    return outcome


@_inner
def _advance(system: System, polynomial: Polynomial, work: Work, normals: Array, counts: Indices) -> bool:
    """Move the state on by a period, and leave the model's variables in the outputs."""
    count, lags, state = len(work.y), len(system.states), work.state
    outcome, outside = _period(system, polynomial, work, state, normals), False
    if outcome == _FAILED:
        return False
    for i in range(count):
        state[lags + i] = work.y[i] - _linear(system, state, normals, i)
        if outcome == _AT_BOUND and abs(work.inputs[i]) < _SHOWN_AS_ZERO * abs(system.inputs[i]):
            work.inputs[i] = 0.0
    for j in range(lags):
        state[j] = work.y[system.states[j]]
        outside = outside or state[j] < polynomial.low[j] or state[j] > polynomial.high[j]
    state[lags + count] = outcome == _AT_BOUND
    counts[0] += outside
    counts[1] += outcome == _AT_BOUND
    _call(system.shown, work.outputs, work.inputs)
    return True


@_inner
def _add_node(
    system: System,
    polynomial: Polynomial,
    work: Work,
    outcome: int,
    weight: float,
    sums: Array,
    slopes: Array,
) -> None:
    """Add b at y to `sums`, and its derivatives in the coefficients to `slopes` unless that is empty."""
    count, cells = len(work.y), system.expected_cells
    if len(slopes):
        _evaluate(system, polynomial, work)
        if outcome == _AT_BOUND:
            _hold(system, work)
        _eliminate(work.matrix, system.scale, work.step)
    _call(system.expected, work.outputs, work.inputs)
    for k in range(len(sums)):
        sums[k] += weight * work.outputs[k]
    for other in range(len(slopes)):
        for k in range(len(sums)):
            slope = 0.0
            for cell in range(len(cells)):
                if cells[cell, 0] == k:
                    i = cells[cell, 1]
                    moved = work.matrix[i, count + 1 + other] * (work.inputs[i] if system.logged[i] else 1.0)
                    slope -= weight * work.outputs[len(sums) + cell] * moved
            for term in range(len(work.basis)):
                slopes[k, other, term] += slope * work.basis[term]


@compiled
def simulate(
    system: System,
    polynomial: Polynomial,
    work: Work,
    start: Array,
    normals: Array,
    rows: Indices,
    values: Array,
    states: Array,
    solved: Indices,
    counts: Indices,
) -> None:
    """Fill the arrays of `Paths`, and count periods outside the box and at the bound.

    `normals` is (samples, periods, shocks). A sample stops at a period that fails, and `solved` says where.
    """
    for sample in range(len(start)):
        _copy(start[sample], work.state)
        for period in range(normals.shape[1]):
            if not _advance(system, polynomial, work, normals[sample, period], counts):
                break
            solved[sample] += 1
            for place in range(len(rows)):
                values[place, sample, period] = work.outputs[rows[place]]
            _copy(work.state, states[sample, min(period, states.shape[1] - 1)])


@compiled
def expect(
    system: System,
    polynomial: Polynomial,
    work: Work,
    points: Array,
    nodes: Array,
    weights: Array,
    basis: Array,
    sums: Array,
    slopes: Array,
) -> None:
    """At each state in `points`: the basis, E b, which is NaN if a node fails, and its derivatives."""
    for point in range(len(points)):
        for j in range(len(system.states)):
            work.y[system.states[j]] = points[point, j]
        _polynomial(system, polynomial, work)
        _copy(work.basis, basis[point])
        for node in range(len(nodes)):
            outcome = _period(system, polynomial, work, points[point], nodes[node])
            if outcome == _FAILED:
                sums[point, 0] = math.nan
                break
            _add_node(system, polynomial, work, outcome, weights[node], sums[point], slopes[point])
