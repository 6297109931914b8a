"""The compiled loops: one month's labor market, and sweeps of it forwards and backwards in time.

docs/models/wage-posting.md gives the equations. Each loop over firm types does one small thing, so that
the compiler can use vector instructions for all but the running sums.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled

States = NDArray[np.int64]

# The rows of a market, each a function of the firm's type p.
STAYERS = 0  # inherited employment at open firms up to p
POOL = 1  # D: the searchers who would accept p's offer
OFFER = 2  # v: the value offered, over that of unemployment
HIRES = 3  # H
OUTBID = 4  # Lambda: the chance that a searcher gets an offer from above p
GAIN = 5  # I: those offers' v, times their chance
RETENTION = 6  # k
CONTINUATION = 7  # C: what a job's surplus is worth before separations and search
ROWS = 8

STEADY_TOLERANCE = 1e-13
STEADY_STEPS = 100_000

_NEGLIGIBLE = 1e-14  # Transitions less likely than this are skipped, which is half of them.
_BRAKING_TRIALS = 12
_LOG_2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this rounds a float to a whole number, held in the sum's low bits. A cast would not be vectorized.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))


class Economy(NamedTuple):
    """A model on its grids: firm types p with their distribution, and the aggregate states."""

    types: Array
    ranks: Array
    productivity: Array
    separation: Array
    transitions: Array
    discount_factor: float
    search_intensity: float
    benefit: float
    hiring_elasticity: float
    hiring_scale: float
    matching_efficiency: float
    vacancy_elasticity: float


class Guess(NamedTuple):
    """A history of aggregate states, and the unknowns along it.

    Attributes:
        surplus: sigma in the realized state, by month and type.
        employment: The cumulative distribution that each month inherits, and one more row for the end.
        floors: The surplus below which a firm closes, by month (and one more) and state.
    """

    states: States
    surplus: Array
    employment: Array
    floors: Array


class Outlook(NamedTuple):
    """What a backward sweep finds, by month.

    Attributes:
        surplus: sigma in the realized state, by type.
        retained_profit: The discounted expected profit on a worker next month, by type. Only wages need
            it, and without columns it is skipped.
        next_surplus, next_continuation: Next month's sigma and C if the state stays the same, by type.
        search_gain: What search will be worth to the unemployed next month, by state.
    """

    surplus: Array
    retained_profit: Array
    next_surplus: Array
    next_continuation: Array
    search_gain: Array


@compiled
def hire(surplus: Array, elasticity: float, scale: float, market: Array) -> None:
    """H = scale x max(sigma - v, 0)^elasticity, to 12 digits. The row GAIN serves as scratch.

    The C library's power cannot be vectorized, so this takes a logarithm and an exponential by their series.
    """
    nodes = surplus.size
    for node in range(nodes):
        bits = np.float64(surplus[node] - market[OFFER, node]).view(np.int64)
        octave = (bits - _ROOT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (octave << 52)).view(np.float64)
        market[HIRES, node] = (mantissa - 1) / (mantissa + 1)
        market[GAIN, node] = (np.int64(octave + _ROUNDER_BITS).view(np.float64) - _ROUNDER) * _LOG_2
    for node in range(nodes):  # 2 atanh(x), grouped so that its terms need not wait for each other
        x = market[HIRES, node]
        x2 = x * x
        x4 = x2 * x2
        low, high = (2 + 2 / 3 * x2) + x4 * (2 / 5 + 2 / 7 * x2), (2 / 9 + 2 / 11 * x2) + x4 * (2 / 13)
        market[HIRES, node] = elasticity * (market[GAIN, node] + x * (low + x4 * x4 * high))
    for node in range(nodes):
        logarithm = min(max(market[HIRES, node], -700.0), 700.0)
        rounded = np.float64(logarithm * (1 / _LOG_2) + _ROUNDER)
        market[HIRES, node] = logarithm - (rounded - _ROUNDER) * _LOG_2
        power_of_two = np.int64((rounded.view(np.int64) + 1023) << 52).view(np.float64)
        market[GAIN, node] = scale * power_of_two
    for node in range(nodes):
        x = market[HIRES, node]
        x2 = x * x
        x4 = x2 * x2
        low = (1 + x) + x2 * (1 / 2 + x * (1 / 6))
        middle = (1 / 24 + x * (1 / 120)) + x2 * (1 / 720 + x * (1 / 5040))
        high = (1 / 40320 + x * (1 / 362880)) + x2 * (1 / 3628800)
        wanted = (low + x4 * middle + x4 * x4 * high) * market[GAIN, node]
        market[HIRES, node] = wanted if surplus[node] > market[OFFER, node] else 0.0


@compiled
def clear_market(
    economy: Economy, surplus: Array, inherited: Array, separation: float, floor: float, market: Array
) -> float:
    """Fill `market` given that firms whose surplus is below `floor` close. Returns the floor it implies."""
    nodes = surplus.size
    ranks, elasticity, scale = economy.ranks, economy.hiring_elasticity, economy.hiring_scale
    searching = economy.search_intensity * (1 - separation)
    unemployed = 1 - inherited[nodes - 1]

    first_open = 0
    while first_open < nodes and surplus[first_open] < floor:
        first_open += 1
    displaced = inherited[max(first_open - 1, 0)]
    if 0 < first_open < nodes:
        closed = (floor - surplus[first_open - 1]) / (surplus[first_open] - surplus[first_open - 1])
        displaced += closed * (inherited[first_open] - displaced)
    pool, offer, hires = market[POOL], market[OFFER], market[HIRES]
    outbid, gain = market[OUTBID], market[GAIN]
    for node in range(nodes):
        market[STAYERS, node] = max(inherited[node] - displaced, 0.0)
        pool[node] = unemployed + searching * market[STAYERS, node]

    offer[0] = total = 0.0
    for cell in range(nodes - 1):
        low, high = surplus[cell], surplus[cell + 1]
        if low >= 0 and high >= 0:
            total += 0.5 * (low + high) * (pool[cell + 1] - pool[cell])
        elif low > 0 or high > 0:
            total += 0.5 * max(low, high) ** 2 / abs(high - low) * (pool[cell + 1] - pool[cell])
        offer[cell + 1] = total
    for node in range(nodes):
        offer[node] /= pool[node]
    hire(surplus, elasticity, scale, market)

    # Hiring is nearly a step at zero profit, so a cell takes its exact mean for a profit that is linear.
    for cell in range(nodes - 1):
        low, high = surplus[cell] - offer[cell], surplus[cell + 1] - offer[cell + 1]
        flat = abs(high - low) <= 1e-4 * abs(high)
        area = hires[cell] + hires[cell + 1] if flat else high * hires[cell + 1] - low * hires[cell]
        width = 2.0 if flat else (1 + elasticity) * (high - low)
        outbid[cell] = 2 * area * (ranks[cell + 1] - ranks[cell]) / (width * (pool[cell] + pool[cell + 1]))
    outbid[nodes - 1] = gain[nodes - 1] = chance = value = 0.0
    for step in range(nodes - 1):
        down = np.uint64(nodes - 2 - step)  # Unsigned, to spare the check for a negative index.
        chance += outbid[down]
        value += outbid[down] * 0.5 * (offer[down] + offer[down + np.uint64(1)])
        outbid[down], gain[down] = chance, value

    for node in range(nodes):
        market[RETENTION, node] = 1 - separation - searching * outbid[node]
        kept = market[RETENTION, node] * max(surplus[node], floor)
        market[CONTINUATION, node] = kept + searching * gain[node] - value
    return -economy.search_intensity * value / (1 - economy.search_intensity * chance)


@compiled
def employ(market: Array, employment: Array) -> None:
    """Fill `employment` with its cumulative distribution after the market's separations and hires."""
    for node in range(employment.size):
        from_unemployment = market[POOL, 0] * (market[OUTBID, 0] - market[OUTBID, node])
        employment[node] = market[RETENTION, node] * market[STAYERS, node] + from_unemployment


@compiled
def settle(
    economy: Economy, dividend: Array, separation: float, damping: float, surplus: Array, employment: Array
) -> tuple[float, float, int]:
    """Iterate surplus and employment to a steady state in place. Returns the floor, residual and count."""
    nodes = surplus.size
    market, following = np.empty((ROWS, nodes)), np.empty(nodes)
    floor = residual = 0.0
    steps = 0
    while steps < STEADY_STEPS:
        steps += 1
        floor = clear_market(economy, surplus, employment, separation, floor, market)
        employ(market, following)
        # Past full employment lies a false steady state, with negative unemployment.
        rise, room = following[-1] - employment[-1], 0.5 * (1 - employment[-1])
        share = room / rise if damping * rise > room else damping
        residual = 0.0
        for node in range(nodes):
            change = dividend[node] + economy.discount_factor * market[CONTINUATION, node] - surplus[node]
            surplus[node] += damping * change
            residual = max(residual, abs(change / surplus[-1]), abs(following[node] - employment[node]))
            employment[node] += share * (following[node] - employment[node])
        if not math.isfinite(floor):
            return floor, math.inf, steps
        if residual < STEADY_TOLERANCE:
            break
    return floor, residual, steps


@compiled
def sweep_forward(economy: Economy, guess: Guess, markets: Array) -> None:
    """Update the employment that the guessed surplus leads to. `markets` keeps every month's, or just one."""
    states, surplus, employment, floors = guess
    for month in range(states.size):
        market, state = markets[month % len(markets)], states[month]
        separation, floor = economy.separation[state], floors[month, state]
        floors[month, state] = clear_market(
            economy, surplus[month], employment[month], separation, floor, market
        )
        employ(market, employment[month + 1])


@compiled
def sweep_backward(economy: Economy, guess: Guess, by_state: Array, outlook: Outlook) -> None:
    """Fill `outlook` given the guess's employment. `by_state` goes from the last surplus to the first."""
    states, _, employment, floors = guess
    count, nodes = by_state.shape
    market, continuation = np.empty((ROWS, nodes)), np.empty((count, nodes))
    for month in range(states.size - 1, -1, -1):
        today, retained = states[month], outlook.retained_profit[month]
        for node in range(retained.size):
            retained[node] = 0.0
        for state in range(count):
            surplus, floor = by_state[state], floors[month + 1, state]
            floors[month + 1, state] = clear_market(
                economy, surplus, employment[month + 1], economy.separation[state], floor, market
            )
            outlook.search_gain[month, state] = market[GAIN, 0]
            for node in range(nodes):
                continuation[state, node] = market[CONTINUATION, node]
            weight = economy.discount_factor * economy.transitions[today, state]
            if weight > _NEGLIGIBLE:
                for node in range(retained.size):
                    profit = market[RETENTION, node] * (surplus[node] - market[OFFER, node])
                    retained[node] += weight * profit if surplus[node] >= floor else 0.0
        for node in range(nodes):
            outlook.next_surplus[month, node] = by_state[today, node]
            outlook.next_continuation[month, node] = continuation[today, node]
        _expect(economy, continuation, by_state)
        for node in range(nodes):
            outlook.surplus[month, node] = by_state[today, node]


@compiled
def _expect(economy: Economy, continuation: Array, by_state: Array) -> None:
    """Each state's surplus: output less the benefit, plus the discounted expected continuation."""
    count, nodes = by_state.shape
    for state in range(count):
        productivity = economy.productivity[state]
        for node in range(nodes):
            by_state[state, node] = productivity * economy.types[node] - economy.benefit
        chances, beta = economy.transitions[state], economy.discount_factor
        following = 0
        while following < count:
            if chances[following] <= _NEGLIGIBLE:
                following += 1
            elif following + 4 <= count:  # Four at a time spares three in four of the writes.
                a, b = chances[following], chances[following + 1]
                c, d = chances[following + 2], chances[following + 3]
                for node in range(nodes):
                    first = a * continuation[following, node] + b * continuation[following + 1, node]
                    second = c * continuation[following + 2, node] + d * continuation[following + 3, node]
                    by_state[state, node] += beta * (first + second)
                following += 4
            else:
                weight = beta * chances[following]
                for node in range(nodes):
                    by_state[state, node] += weight * continuation[following, node]
                following += 1


@compiled
def predict_backward(economy: Economy, guess: Guess, outlook: Outlook, surplus: Array) -> None:
    """Fill `surplus` with a forecast of the backward sweep's, now that employment has moved since `outlook`.

    It takes the change in each month's continuation from one next state, today's, and not from all.
    """
    states, _, employment, floors = guess
    nodes = economy.types.size
    market, change, moved = np.empty((ROWS, nodes)), np.zeros(nodes), np.empty(nodes)
    for month in range(states.size - 1, -1, -1):
        state = states[month]
        for node in range(nodes):
            moved[node] = outlook.next_surplus[month, node] + change[node]
        clear_market(
            economy, moved, employment[month + 1], economy.separation[state], floors[month + 1, state], market
        )
        for node in range(nodes):
            difference = market[CONTINUATION, node] - outlook.next_continuation[month, node]
            change[node] = economy.discount_factor * difference
        for node in range(nodes):
            surplus[month, node] = outlook.surplus[month, node] + change[node]


@compiled
def accumulate(first: Array, retention: Array, hires: Array) -> Array:
    """Firm sizes by month and type."""
    sizes = np.empty(hires.shape)
    for month in range(len(hires)):
        for node in range(first.size):
            inherited = sizes[month - 1, node] if month else first[node]
            sizes[month, node] = retention[month, node] * inherited + hires[month, node]
    return sizes


@compiled
def sweep_forward_braking(economy: Economy, guess: Guess, brake: float) -> None:
    """`sweep_forward`, but each month's surplus shifts against the change in employment that it causes.

    More employment lowers the surplus, and near the exit floor a small change in the surplus moves a great
    deal of employment. Solving for the two together, month by month, stops the overshooting.
    """
    states, surplus, employment, floors = guess
    nodes = economy.types.size
    market, shifted = np.empty((ROWS, nodes)), np.empty(nodes)
    for month in range(states.size):
        state, before = states[month], employment[month + 1, nodes - 1]
        shift = other = other_residual = enough = stiffness = floor = 0.0
        # Illinois method. The residual rises at least one for one with the shift, so one step brackets it.
        latest = latest_residual = 0.0
        for trial in range(_BRAKING_TRIALS):
            for node in range(nodes):
                shifted[node] = surplus[month, node] + shift
            floor = clear_market(
                economy, shifted, employment[month], economy.separation[state], floors[month, state], market
            )
            employ(market, employment[month + 1])
            if trial == 0:
                stiffness = brake * market[GAIN, 0] / market[POOL, 0]
            residual = shift + stiffness * (employment[month + 1, nodes - 1] - before)
            if trial == 0:
                enough = 0.02 * abs(residual)
            if not abs(residual) > enough:
                break
            if residual * latest_residual < 0:
                other, other_residual = latest, latest_residual
            else:
                other_residual *= 0.5
            latest, latest_residual = shift, residual
            shift -= residual * (shift - other) / (residual - other_residual) if other_residual else residual
        floors[month, state] = floor
        for node in range(nodes):
            surplus[month, node] = shifted[node]
