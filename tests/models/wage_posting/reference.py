"""A second implementation in plain NumPy, with wages taken from the worker's side of the contract."""

import numpy as np


def from_zero(cells):
    return np.concatenate([[0.0], np.cumsum(cells)])


def middles(values):
    return (values[1:] + values[:-1]) / 2


def market(model, ranks, surplus, inherited, separation):
    """One month in one state, with the exit floor iterated until it settles."""
    intensity, elasticity = model.employed_search_intensity, 1 / (model.hiring_convexity - 1)
    unemployed, floor = 1 - inherited[-1], 0.0
    for _ in range(100):
        stayers = np.maximum(inherited - np.interp(floor, surplus, inherited), 0)
        pool = unemployed + intensity * (1 - separation) * stayers
        positive = np.diff(np.maximum(surplus, 0) ** 2) / (2 * np.diff(surplus))
        offers = from_zero(positive * np.diff(pool)) / pool
        profits = np.maximum(surplus - offers, 0)
        hires = (profits / model.hiring_cost) ** elasticity / model.hiring_cost
        mean_hires = np.diff(profits * hires) / ((1 + elasticity) * np.diff(surplus - offers))
        arrivals = mean_hires * np.diff(ranks) / middles(pool)
        outbid, gain = from_zero(arrivals[::-1])[::-1], from_zero((arrivals * middles(offers))[::-1])[::-1]
        floor, previous = -intensity * gain[0] / (1 - intensity * outbid[0]), floor
        if abs(floor - previous) < 1e-10:
            break
    retention = (1 - separation) * (1 - intensity * outbid)
    moves = intensity * (1 - separation) * gain
    is_open = surplus >= floor
    return {
        "offers": offers,
        "search_gain": gain[0],
        "joint": np.where(is_open, retention * surplus + moves, 0.0),
        "worker": np.where(is_open, retention * offers + moves, 0.0),
        "employment": retention * stayers + unemployed * (outbid[0] - outbid),
    }


def backward(model, economy, states, employment, last_surplus):
    """The realized surplus, and the expected worth of a job to its worker next month, given employment."""
    by_state, surplus, worth = last_surplus, [], []
    discounted = model.discount_factor * economy.transitions
    for month in reversed(range(states.size)):
        markets = [
            market(model, economy.ranks, row, employment[month + 1], separation)
            for row, separation in zip(by_state, economy.separation, strict=True)
        ]
        joint, worker = (
            np.array([m[side] - m["search_gain"] for m in markets]) for side in ("joint", "worker")
        )
        by_state = np.outer(economy.productivity, economy.types) - model.benefit + discounted @ joint
        surplus.append(by_state[states[month]])
        worth.append(discounted[states[month]] @ worker)
    return np.array(surplus[::-1]), np.array(worth[::-1])


def ladder(ranks, ads, offers, job_finding):
    """From each type's ads: the chance of a better offer, and that chance times those offers."""
    shares = middles(ads) * np.diff(ranks)
    arrivals = job_finding * shares / shares.sum()
    return from_zero(arrivals[::-1])[::-1], from_zero((arrivals * middles(offers))[::-1])[::-1]


def best_imitation(model, separation, outbid, gain, offers, surplus, size):
    """Whose offer maximizes equation (7) of the paper, for a firm of this surplus and inherited size."""
    searching, convexity = model.employed_search_intensity * (1 - separation), model.hiring_convexity
    profits = np.maximum(surplus - offers, 0)
    hiring_profit = (1 - 1 / convexity) * (profits / model.hiring_cost) ** (convexity / (convexity - 1))
    return np.argmax(
        size * ((1 - separation - searching * outbid) * surplus + searching * gain) + hiring_profit
    )
