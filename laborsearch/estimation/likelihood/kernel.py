"""The compiled likelihood. A model is data to it, so it is compiled once for all models.

The loops are written out because numba takes several times as long to compile array expressions.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled

Indices = NDArray[np.int64]

COPY, ADD, MULTIPLY, DIVIDE, POWER, EXP, LOG, SELECT, LESS, LESS_EQUAL, EQUAL, ABS = range(12)
SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ERF, ERFC = range(12, 23)
SOLVED, BAD_COVARIANCE, NO_STEADY_STATE, NO_SOLUTION = range(4)
LEAD, NOW, LAG, SHOCK = range(4)

_DOUBLINGS, _NEWTON_STEPS = 26, 30
_SHORTEST_STRIDE = 1 / 64
_DYNARES_TOLERANCE = 1e-5
_WIDE_VARIANCE = 10.0


class System(NamedTuple):
    """A model  A E y(t+1) + B y(t) + C y(t-1) + D e(t) = 0,  as programs over an array of registers.

    Attributes:
        registers: Their first values. They begin with the steady state at the starting values.
        estimated: The register of each estimated parameter.
        setup: The program for steady_state_model and the covariances, and `equations` that for the
            residuals and derivatives. A row is an operation, its target and three operands.
        residuals: Their registers, and `weights` what makes them comparable.
        static: The row, column and register of each term in the steady state's Jacobian. Empty if the
            steady state is given.
        cells: The matrix, row, column and register of each derivative. A has a column for each of `led`,
            and C for each of `states`.
        guess: `led` as a function of the lagged `states`, at the starting values.
        shocks, errors: The registers of the covariances of the shocks and of the measurement errors.
        size: The length of y.
    """

    registers: Array
    estimated: Indices
    setup: Indices
    equations: Indices
    residuals: Indices
    weights: Array
    static: Indices
    cells: Indices
    states: Indices
    led: Indices
    guess: Array
    shocks: Indices
    errors: Indices
    size: int


class Sample(NamedTuple):
    """`values` (periods, observables) of these `rows` of y, each a mean over `periods` of the model's."""

    values: Array
    rows: Indices
    periods: int
    presample: int
    wide_start: bool


@compiled
def log_likelihoods(system: System, sample: Sample, points: Array) -> Array:
    """At each row of `points`. Any failure gives minus infinity."""
    values = np.empty(len(points))
    for index in range(len(points)):
        status, registers, on_states, on_shocks = solve(system, points[index])
        value = -math.inf
        if status == SOLVED:
            loadings, noise = _observed_form(system, sample, registers, on_states, on_shocks)
            value = _filter(sample, system.states, registers, loadings, noise, system.errors)
        values[index] = value if math.isfinite(value) else -math.inf
    return values


@compiled
def solve(system: System, point: Array) -> tuple[int, Array, Array, Array]:
    """A status, the registers, and y(t) as a function of the states of t-1 and of the shocks of t."""
    registers, size, states, led = system.registers.copy(), system.size, system.states, system.led
    count, shocks = len(states), len(system.shocks)
    on_states, on_shocks = np.zeros((size, count)), np.zeros((size, shocks))
    # Homotopy: if Newton's method fails, the parameters move from their starting values in shorter steps.
    reached, stride = 0.0, 1.0
    while reached < 1:
        trial, left = registers.copy(), max(1 - reached - stride, 0.0)
        for i in range(len(point)):
            trial[system.estimated[i]] = point[i] + left * (system.registers[system.estimated[i]] - point[i])
        _run(system.setup, trial)
        if _steady_state(system.equations, system.residuals, system.weights, system.static, trial):
            registers, reached = trial, 1 - left
        elif len(system.static) and stride > _SHORTEST_STRIDE:
            stride /= 2
        else:
            return NO_STEADY_STATE, registers, on_states, on_shocks
    if not (_is_covariance(registers, system.shocks) and _is_covariance(registers, system.errors)):
        return BAD_COVARIANCE, registers, on_states, on_shocks

    first = _linear_system(system.cells, registers, size, states, system.guess, np.int64(LEAD), len(led))
    if not _eliminate(first):
        return NO_SOLUTION, registers, on_states, on_shocks
    rule = system.guess.copy()
    if not _doubling(first, states, led, rule):
        return NO_SOLUTION, registers, on_states, on_shocks
    second = _linear_system(system.cells, registers, size, states, rule, np.int64(SHOCK), shocks)
    if not _eliminate(second):
        return NO_SOLUTION, registers, on_states, on_shocks
    for i in range(size):
        for j in range(count):
            on_states[i, j] = -second[i, size + j]
        for j in range(shocks):
            on_shocks[i, j] = -second[i, size + count + j]
    status = SOLVED if math.isfinite(_absolute_sum(second)) else NO_SOLUTION
    return status, registers, on_states, on_shocks


@compiled
def _run(program: Indices, registers: Array) -> None:
    for line in range(len(program)):
        operation, x, y = program[line, 0], registers[program[line, 2]], registers[program[line, 3]]
        if operation == MULTIPLY:
            x *= y
        elif operation == ADD:
            x += y
        elif operation == DIVIDE:
            x /= y
        elif operation == POWER:
            x **= y
        elif operation == EXP:
            x = math.exp(x)
        elif operation == LOG:
            x = math.log(x)
        elif operation == SELECT:
            x = y if x else registers[program[line, 4]]
        elif operation == LESS:
            x = 1.0 if x < y else 0.0
        elif operation == LESS_EQUAL:
            x = 1.0 if x <= y else 0.0
        elif operation == EQUAL:
            x = 1.0 if x == y else 0.0
        elif operation == ABS:
            x = abs(x)
        elif operation == SIN:
            x = math.sin(x)
        elif operation == COS:
            x = math.cos(x)
        elif operation == TAN:
            x = math.tan(x)
        elif operation == ASIN:
            x = math.asin(x)
        elif operation == ACOS:
            x = math.acos(x)
        elif operation == ATAN:
            x = math.atan(x)
        elif operation == SINH:
            x = math.sinh(x)
        elif operation == COSH:
            x = math.cosh(x)
        elif operation == TANH:
            x = math.tanh(x)
        elif operation == ERF:
            x = math.erf(x)
        elif operation == ERFC:
            x = math.erfc(x)
        registers[program[line, 1]] = x


@compiled
def _is_covariance(registers: Array, places: Indices) -> bool:
    """Whether the matrix is positive semidefinite, by symmetric elimination."""
    size, matrix = len(places), _gathered(registers, places)
    for k in range(size):
        # The nudge lets shocks be perfectly correlated.
        pivot = matrix[k, k] + 1e-12 * registers[places[k, k]]
        if not pivot >= 0:
            return False
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                ratio = matrix[i, k] / pivot
                for j in range(k + 1, size):
                    matrix[i, j] -= ratio * matrix[k, j]
    return True


@compiled
def _steady_state(
    program: Indices, residuals: Indices, weights: Array, static: Indices, registers: Array
) -> bool:
    """Check the given one, or take damped Newton steps. The derivatives are left in the registers."""
    count = len(residuals)
    _run(program, registers)
    if not len(static):
        for i in range(count):
            if not abs(registers[residuals[i]]) * min(weights[i], 1.0) < _DYNARES_TOLERANCE:
                return False
        return True
    error = _squared_error(registers, residuals, weights)
    for _ in range(_NEWTON_STEPS):
        if error == 0:
            return True
        newton = np.zeros((count, count + 1))
        for term in range(len(static)):
            row = static[term, 0]
            newton[row, static[term, 1]] += registers[static[term, 2]] * weights[row]
        for i in range(count):
            newton[i, count] = registers[residuals[i]] * weights[i]
        if not _eliminate(newton):
            return False
        longest, share = 0.0, 1.0
        for i in range(count):
            longest = max(longest, abs(newton[i, count]) / max(abs(registers[i]), 1.0))
            newton[i, 0] = registers[i]
        while True:
            for i in range(count):
                registers[i] = newton[i, 0] - share * newton[i, count]
            _run(program, registers)
            reached = _squared_error(registers, residuals, weights)
            if longest < 1e-9 and reached < 1e-18:
                return True
            if reached < error:
                break
            share /= 2
            if share < 1e-3:
                return False
        error = reached
    return False


@compiled
def _squared_error(registers: Array, residuals: Indices, weights: Array) -> float:
    total = 0.0
    for i in range(len(residuals)):
        error = registers[residuals[i]] * weights[i]
        total += error * error
    return total


@compiled
def _linear_system(
    cells: Indices, registers: Array, size: int, states: Indices, rule: Array, last: np.int64, width: int
) -> Array:
    """[B + A rule, C, X], where X has `width` columns and is the matrix that `last` names: A or D."""
    count = len(states)
    matrix = np.zeros((size, size + count + width))
    for cell in range(len(cells)):
        kind, row, column, value = cells[cell, 0], cells[cell, 1], cells[cell, 2], registers[cells[cell, 3]]
        if kind == NOW:
            matrix[row, column] += value
        elif kind == LAG:
            matrix[row, size + column] += value
        elif kind == LEAD:
            for j in range(count):
                matrix[row, states[j]] += value * rule[column, j]
        if kind == last:
            matrix[row, size + count + column] += value
    return matrix


@compiled
def _doubling(reduced: Array, states: Indices, led: Indices, rule: Array) -> bool:
    """Correct `rule` by the structure-preserving doubling algorithm. False unless one solution is stable.

    With x the error of the rule,  s(t) = e s(t-1) + y x(t+1)  and  x(t) = x s(t-1) + g x(t+1).  Each step
    doubles the span of time, so both e and g vanish just if the Blanchard-Kahn conditions hold.
    """
    size, count, ahead = len(reduced), len(states), len(led)
    e, y = np.zeros((count, count)), np.zeros((count, ahead))
    x, g = np.zeros((ahead, count)), np.zeros((ahead, ahead))
    for i in range(count):
        for j in range(count):
            e[i, j] = -reduced[states[i], size + j]
        for j in range(ahead):
            y[i, j] = -reduced[states[i], size + count + j]
    for i in range(ahead):
        for j in range(count):
            x[i, j] = -reduced[led[i], size + j] - rule[i, j]
        for j in range(ahead):
            g[i, j] = -reduced[led[i], size + count + j]
    work = np.zeros((ahead, 2 * ahead + count))
    for _ in range(_DOUBLINGS + 1):
        backward, forward = _absolute_sum(e), _absolute_sum(g)
        if not backward + forward < 1e100:
            return False
        if backward < 1e-3 and forward < 1e-3 and backward * forward < 1e-15:
            _add(rule, x)
            return True
        xy, wxe, ey = _product(x, y), _product(x, e), _product(e, y)
        for i in range(ahead):
            for j in range(ahead):
                work[i, j], work[i, ahead + count + j] = -xy[i, j], g[i, j]
            work[i, i] += 1
            for j in range(count):
                work[i, ahead + j] = wxe[i, j]
        if not _eliminate(work):
            return False
        wg = xy
        for i in range(ahead):
            for j in range(count):
                wxe[i, j] = work[i, ahead + j]
            for j in range(ahead):
                wg[i, j] = work[i, ahead + count + j]
        _add(x, _product(g, wxe))
        _add(y, _product(ey, wg))
        e, g = _product(e, e), _product(g, wg)
        _add(e, _product(ey, wxe))
    return False


@compiled
def _observed_form(
    system: System, sample: Sample, registers: Array, on_states: Array, on_shocks: Array
) -> tuple[Array, Array]:
    """(observables, states) = loadings * the last period's states + noise, and that noise's covariance."""
    observed, count, shocks = len(sample.rows), len(system.states), len(system.shocks)
    size = observed + count
    onward, impact, loadings = np.zeros((size, size)), np.zeros((size, shocks)), np.zeros((size, count))
    for i in range(size):
        row = sample.rows[i] if i < observed else system.states[i - observed]
        share = 1 / sample.periods if i < observed else 1.0
        if i < observed:
            onward[i, i] = 1.0
        for j in range(count):
            onward[i, observed + j] = loadings[i, j] = share * on_states[row, j]
        for j in range(shocks):
            impact[i, j] = share * on_shocks[row, j]
    noise = fresh = _sandwich(impact, _gathered(registers, system.shocks))
    for _ in range(sample.periods - 1):
        loadings, noise = _product(onward, loadings), _sandwich(onward, noise)
        _add(noise, fresh)
    return loadings, noise


@compiled
def _first_forecast(sample: Sample, states: Indices, loadings: Array, noise: Array) -> Array:
    """The covariance of the first observables, without their errors, and states."""
    size, count = loadings.shape
    observed = size - count
    if sample.wide_start:
        joint = np.zeros((size, size))
        for i in range(size):
            joint[i, i] = _WIDE_VARIANCE
        for i in range(observed if sample.periods == 1 else 0):
            for j in range(count):
                if sample.rows[i] == states[j]:
                    joint[i, observed + j] = joint[observed + j, i] = _WIDE_VARIANCE
        return joint
    power, covariance = np.zeros((count, count)), np.zeros((count, count))
    for i in range(count):
        for j in range(count):
            power[i, j], covariance[i, j] = loadings[observed + i, j], noise[observed + i, observed + j]
    for _ in range(_DOUBLINGS + 4):
        if _absolute_sum(power) < 1e-9:
            break
        _add(covariance, _sandwich(power, covariance))
        power = _product(power, power)
    joint = _sandwich(loadings, covariance)
    _add(joint, noise)
    return joint


@compiled
def _filter(
    sample: Sample, states: Indices, registers: Array, loadings: Array, noise: Array, errors: Indices
) -> float:
    """The Kalman filter, which conditions on one observable at a time. It uses the upper triangle."""
    values, (size, count) = sample.values, loadings.shape
    observed, transposed = size - count, _transposed(loadings)
    joint, half = _first_forecast(sample, states, loadings, noise), np.zeros((size, count))
    covariance, gains = np.zeros((count, count)), np.zeros((observed, size))
    mean, state, first, scale = np.zeros(size), np.zeros(count), np.zeros(size), np.zeros(size)
    precisions, constants = np.zeros(observed), np.zeros(observed)
    total, settled = 0.0, False
    for t in range(len(values)):
        same_gaps = t > 0
        for i in range(observed if t else 0):
            same_gaps &= math.isnan(values[t, i]) == math.isnan(values[t - 1, i])
        if not (settled and same_gaps):
            if t:
                np.dot(loadings, covariance, half)
                np.dot(half, transposed, joint)
                _add(joint, noise)
            for i in range(size):
                for j in range(i, observed):
                    joint[i, j] += registers[errors[i, j]]
                if not t:
                    first[i] = joint[i, i]
                scale[i] = math.sqrt(abs(joint[i, i]) + 1e-4 * abs(first[i]))
            for k in range(observed):
                if math.isnan(values[t, k]):
                    continue
                if not joint[k, k] > 1e-13 * first[k]:
                    return -math.inf
                precisions[k], constants[k] = 1 / joint[k, k], math.log(2 * math.pi * joint[k, k])
                for i in range(k + 1, size):
                    gain = gains[k, i] = joint[k, i] * precisions[k]
                    for j in range(np.uint64(i), np.uint64(size)):
                        joint[i, j] -= gain * joint[k, j]
            # The gains can stand still for some periods and then move, so the covariance is watched.
            settled = t > 0
            for i in range(count):
                for j in range(i, count):
                    updated = joint[observed + i, observed + j]
                    settled &= (
                        abs(updated - covariance[i, j]) <= 1e-9 * scale[observed + i] * scale[observed + j]
                    )
                    covariance[i, j] = covariance[j, i] = updated
        for i in range(size):
            mean[i] = 0.0
        for j in range(count):
            level = state[j]
            for i in range(size):
                mean[i] += transposed[j, i] * level
        for k in range(observed):
            surprise = values[t, k] - registers[sample.rows[k]] - mean[k]
            if not math.isnan(values[t, k]):
                if t >= sample.presample:
                    total -= 0.5 * (constants[k] + surprise * surprise * precisions[k])
                for i in range(size):
                    mean[i] += gains[k, i] * surprise
        for j in range(count):
            state[j] = mean[observed + j]
    return total


@compiled
def _eliminate(matrix: Array) -> bool:
    """Turn [M, R] into [anything, M^-1 R] by Gaussian elimination, passing over the many zeros.

    Unsigned indices spare numba a test for negative ones, and so let it vectorize.
    """
    size, width = matrix.shape
    end = np.uint64(width)
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        if not abs(matrix[best, k]) > 0:
            return False
        inverse = 1 / matrix[best, k]
        for j in range(np.uint64(k), end):
            held = matrix[best, j]
            matrix[best, j] = matrix[k, j]
            matrix[k, j] = held * inverse
        for i in range(k + 1, size):
            ratio = matrix[i, k]
            if ratio != 0:
                for j in range(np.uint64(k + 1), end):
                    matrix[i, j] -= ratio * matrix[k, j]
    for k in range(size - 1, 0, -1):
        for i in range(k):
            ratio = matrix[i, k]
            if ratio != 0:
                for j in range(np.uint64(size), end):
                    matrix[i, j] -= ratio * matrix[k, j]
    return True


@compiled
def _product(left: Array, right: Array) -> Array:
    result = np.zeros((len(left), right.shape[1]))
    np.dot(left, right, result)
    return result


@compiled
def _sandwich(outer: Array, inner: Array) -> Array:
    return _product(_product(outer, inner), _transposed(outer))


@compiled
def _transposed(matrix: Array) -> Array:
    result = np.zeros((matrix.shape[1], len(matrix)))
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            result[j, i] = matrix[i, j]
    return result


@compiled
def _gathered(registers: Array, places: Indices) -> Array:
    result = np.zeros((len(places), len(places)))
    for i in range(len(places)):
        for j in range(len(places)):
            result[i, j] = registers[places[i, j]]
    return result


@compiled
def _add(total: Array, part: Array) -> None:
    for i in range(len(total)):
        for j in range(total.shape[1]):
            total[i, j] += part[i, j]


@compiled
def _absolute_sum(matrix: Array) -> float:
    total = 0.0
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            total += abs(matrix[i, j])
    return total
