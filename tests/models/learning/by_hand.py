"""The dissertation's value functions and individual workers, sharing no code with the solvers."""

import numpy as np
from scipy.stats import truncnorm


def first_impressions(model, location=0.0):
    sd = model.prior_sd
    return truncnorm(-location / sd, (1 - location) / sd, location, sd)


def posterior(model, belief, high):
    if_good = np.where(high, model.high_output_if_good, 1 - model.high_output_if_good)
    if_bad = np.where(high, 1 - model.low_output_if_bad, model.low_output_if_bad)
    return belief * if_good / (belief * if_good + (1 - belief) * if_bad)


class Grid:
    def __init__(self, model):
        self.model, self.beliefs = model, np.linspace(0, 1, model.belief_points)
        self.high = 1 - model.low_output_if_bad
        self.high += self.beliefs * (model.high_output_if_good + model.low_output_if_bad - 1)
        self.output = self.high * model.high_output + 1 - self.high
        self.after = [posterior(model, self.beliefs, high) for high in (False, True)]

    def prior(self, location=0.0):
        edges = np.r_[0, (self.beliefs[1:] + self.beliefs[:-1]) / 2, 1]
        return -np.diff(first_impressions(self.model, location).sf(edges))

    def after_output(self, values):
        """The expectation of `values` at the belief that follows a month's output."""
        low, high = (np.interp(after, self.beliefs, values) for after in self.after)
        return (1 - self.high) * low + self.high * high


def meeting_rate(model, tightness):
    if model.matching_function == "bounded":
        return model.matching_efficiency * tightness / (1 + tightness)
    return model.matching_efficiency * tightness**model.vacancy_elasticity


def unemployed_search_map(grid, surplus, tightness, priors):
    """The right side of the surplus equation, and each state's expected surplus from a meeting."""
    model, beta = grid.model, grid.model.discount_factor
    later = model.transitions @ np.maximum(surplus, 0)
    worth = (priors * later).sum(axis=1)
    search = beta * model.bargaining_power * meeting_rate(model, tightness) * worth
    kept = beta * (1 - model.separation_rate) * np.array([grid.after_output(row) for row in later])
    return np.outer(model.productivity, grid.output) - model.benefit + kept - search[:, None], worth


def vacancy_gain(model, tightness, worth):
    tightness = np.maximum(tightness, 1e-300)
    filling = meeting_rate(model, tightness) / tightness
    return model.discount_factor * (1 - model.bargaining_power) * filling * worth


def nested_loops(model, priors, costs):
    """Section 4.3: guess tightness, iterate the surplus to convergence, check free entry, and repeat."""
    grid, tightness = Grid(model), np.ones(len(model.productivity))
    surplus = np.zeros((tightness.size, model.belief_points))
    for _ in range(200):
        change = np.inf
        while change > 1e-11:
            image, worth = unemployed_search_map(grid, surplus, tightness, priors)
            change, surplus = np.abs(image - surplus).max(), image
        ratio = vacancy_gain(model, tightness, worth) / costs
        if np.abs(ratio - 1).max() < 1e-9:
            return tightness, surplus
        tightness = tightness * ratio
    raise AssertionError("The nested loops did not converge.")


def all_search_map(grid, later, vacancies, productivity):
    """Equations (3.7), (3.8) and (3.10) in one aggregate state, given next month's expected surplus."""
    model, prior, meeting = grid.model, grid.prior(), vacancies / (1 + vacancies)
    worker, firm = model.bargaining_power * later, (1 - model.bargaining_power) * later
    # The chance that a draw (column) is taken by a worker at each belief (row), with ties split evenly.
    taken = prior * (np.sign(grid.beliefs - grid.beliefs[:, None]) + 1) / 2
    staying = 1 - meeting * taken.sum(axis=1)
    joint = staying * (worker + firm) + meeting * taken @ worker
    future = (1 - model.separation_rate) * grid.after_output(joint) - meeting * prior @ worker
    return productivity * grid.output - model.benefit + model.discount_factor * future


class Workers:
    """People with exact beliefs, whose matches really are good or bad. The unemployed have a belief of -1."""

    def __init__(self, model, beliefs, seed, *, employed_search):
        self.model, self.random, self.employed_search = model, np.random.default_rng(seed), employed_search
        self.belief = beliefs
        self.good = self.random.random(beliefs.size) < beliefs

    def month(self, meeting, next_threshold, location=0.0):
        """Produce, learn, search and separate. Return who starts a new job next month."""
        model, count, employed = self.model, self.belief.size, self.belief >= 0
        chance = np.where(self.good, model.high_output_if_good, 1 - model.low_output_if_bad)
        learned = posterior(model, np.maximum(self.belief, 0), self.random.random(count) < chance)
        belief = np.where(employed, learned, -1.0)
        met = np.flatnonzero((self.random.random(count) < meeting) & (self.employed_search | ~employed))
        offers = draw_beliefs(model, met.size, self.random, location)
        # Equation (3.18) holds the unemployed to this month's threshold, the least belief still employed.
        least = self.belief[employed].min()
        self.accepted = np.count_nonzero(offers > np.where(employed[met], belief[met], least))
        self.contacts = met.size
        movers, offers = met[offers > belief[met]], offers[offers > belief[met]]
        belief[movers], self.good[movers] = offers, self.random.random(movers.size) < offers
        shut_down = employed & (self.random.random(count) < model.separation_rate)
        belief[shut_down | (belief < next_threshold)] = -1
        self.belief, new_job = belief, np.zeros(count, bool)
        new_job[movers] = belief[movers] >= 0
        return new_job


def draw_beliefs(model, count, random, location=0.0):
    beliefs = np.empty(0)
    while beliefs.size < count:
        drawn = random.normal(location, model.prior_sd, 3 * count)
        beliefs = np.append(beliefs, drawn[(drawn >= 0) & (drawn <= 1)])
    return beliefs[:count]


def live_out_spells(model, steady, draws, *, employed_search):
    """Follow new hires until they are next unemployed, and return the steady state that this implies."""
    offers = draw_beliefs(model, draws, np.random.default_rng(1))
    workers = Workers(model, offers[offers >= steady["threshold"]], 2, employed_search=employed_search)
    spells, moves, months, belief_sum = workers.belief.size, 0, 0, 0.0
    tenure, by_tenure = np.zeros(spells, int), np.zeros(121)
    while workers.belief.size:
        months, belief_sum = months + tenure.size, belief_sum + workers.belief.sum()
        by_tenure += np.bincount(np.minimum(tenure, 120), minlength=121)
        moved = workers.month(steady["meeting_rate"], steady["threshold"])
        moves, left = moves + moved.sum(), workers.belief >= 0
        tenure = np.where(moved, 0, tenure + 1)[left]
        workers.belief, workers.good = workers.belief[left], workers.good[left]
    job_finding, separation = steady["meeting_rate"] * spells / draws, spells / months
    return {
        "unemployment": separation / (separation + job_finding),
        "job_finding": job_finding,
        "separation": separation,
        "job_to_job": moves / months,
        "mean_belief": belief_sum / months,
        "tenure": by_tenure[:120] / months,
    }


def steady_workers(solution, count, *, employed_search):
    """A labor force drawn from the stationary distribution, spread evenly within the grid's cells."""
    workforce, threshold = solution.workforce, solution.steady_state["threshold"]
    cumulative = np.r_[0, workforce.employment.cumsum()]
    ranks = (np.arange(count) + 0.5) / count
    beliefs = np.interp(ranks, cumulative, np.maximum(workforce.grid.edges, threshold), right=-1)
    return Workers(solution.model, beliefs, 3, employed_search=employed_search)


def watch(workers, meeting_rates, thresholds, locations):
    """Each month's unemployment, flows and acceptance. `thresholds` are those of the month after."""
    rows = []
    for month in zip(meeting_rates, thresholds, locations, strict=True):
        was = workers.belief >= 0
        new_job, now = workers.month(*month), workers.belief >= 0
        accepted = workers.accepted / workers.contacts
        rows.append((1 - was.mean(), now[~was].mean(), 1 - now[was].mean(), new_job[was].mean(), accepted))
    names = ("unemployment", "job_finding", "separation", "job_to_job", "overall_acceptance")
    return dict(zip(names, np.transpose(rows), strict=True))
