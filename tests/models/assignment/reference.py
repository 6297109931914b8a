"""The model's conditions written out densely in the paper's own s and c, sharing no code with the package."""

from functools import cache

import numpy as np

from laborsearch.models.assignment.model import Assignment

CONTACT_RATES = (10000, 2500, 625, 156, 39)


@cache
def solved(**changes):
    return Assignment(**changes).solve()


def match_values(model, skills, jobs):
    """Equations (8), (32) and (33), corrected, at frictionless prices."""
    gamma, alpha = model.complexity_dispersion, model.complexity_dispersion_slope
    s, c = 1 - np.exp(-skills), np.exp((1 - alpha) * jobs) / gamma
    if alpha == 0:
        q = (1 + np.log(gamma * c)) / gamma - c
    else:
        q = 1 / gamma - c - (1 - alpha) / (alpha * gamma) * ((gamma * c) ** (-alpha / (1 - alpha)) - 1)
    return np.exp(q + np.outer(s, c))


def conditions(solution, subdivisions=9):
    """What (6), (7), (10) and (11) imply, with a yes-or-no match at several jobs inside each cell."""
    model, skills, jobs = solution.model, solution.by_skill, solution.by_job
    grid = skills.index.to_numpy()
    offsets = ((np.arange(subdivisions) + 0.5) / subdivisions - 0.5) * (grid[1] - grid[0])
    wages, vacancies = skills.reservation_wage.to_numpy()[:, None], jobs.vacancies.to_numpy()
    accepted = surplus = 0
    for offset in offsets:
        gain = match_values(model, grid, grid + offset) * jobs.price.to_numpy() - wages
        accepted = accepted + (gain > 0) / subdivisions
        surplus = surplus + np.maximum(gain, 0) / subdivisions
    contacts = model.contact_rate / (model.discount_rate + model.separation_rate)
    unemployed = (skills.workers * skills.unemployment).to_numpy()
    hiring = model.contact_rate / model.separation_rate
    return {
        "reservation_wage": model.benefit + model.bargaining_power * contacts * surplus @ vacancies,
        "payoff": (1 - model.bargaining_power) * contacts * unemployed @ surplus / model.vacancy_cost,
        "unemployment": 1 / (1 + hiring * accepted @ vacancies),
        "revenue": hiring * vacancies * (unemployed @ (surplus + wages * accepted)),
    }


def random_calibration(random, **fixed):
    names = (
        "separation_rate",
        "discount_rate",
        "bargaining_power",
        "benefit",
        "vacancy_cost",
        "complexity_dispersion",
        "wage_dispersion",
    )
    baseline = Assignment().parameters
    changes = {name: baseline[name] * random.uniform(0.7, 1.3) for name in names}
    return Assignment(contact_rate=10 ** random.uniform(1, 5), **changes, **fixed)
