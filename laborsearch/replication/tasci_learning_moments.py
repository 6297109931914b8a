"""The moment tables of Tasci's learning models, as published and as simulated."""

import numpy as np

from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import FLOW_RATES
from laborsearch.models.chains.markov import BURN_IN_MONTHS, draw_states
from laborsearch.models.learning.shared import BeliefModel, BeliefSolution
from laborsearch.replication.moment_tables import Published, published_moments
from laborsearch.timeseries.cycles import log_cycles, quarterly_means
from laborsearch.timeseries.moments import Moments, moments_of

MONTHS = 45_000  # Three times the dissertation's sample.
_STOCKS_AND_FLOWS = ("unemployment", "vacancies", "tightness", "job_finding", "separation")


def _figures(sd: str, autocorrelation: str, correlation: str, *more: str) -> Published:
    return published_moments((*_STOCKS_AND_FLOWS, *more, "productivity"), sd, autocorrelation, correlation)


# The moments of productivity are those of its chain, which count once: in Tables 3.2 and 4.5.
SAME_CHAIN = "productivity's own moments, which another table has for the same chain."
TABLE_3_3 = _figures(
    "0.09 0.03 0.07 0.06 0.11 -",
    "0.78 0.69 0.81 0.82 0.83 -",
    "0.94 -0.99 -0.99 0.72 -0.99   -0.88 -0.88 0.73 -0.88   0.99 -0.69 0.99   -0.62 0.99   -0.69",
)
TABLE_3_5 = _figures(
    "0.19 0.13 0.31 0.14 0.29 0.14 -",
    "0.88 0.73 0.84 0.80 0.67 0.81 -",
    "-0.89 -0.98 -0.94 0.86 -0.96 -0.97   0.96 0.99 -0.97 0.98 0.98   0.99 -0.92 0.99 0.99 "
    "-0.96 0.99 0.99   -0.95 -0.95   0.99",
    "job_to_job",
)
# The tables give a correlation of 1.00 as 1, which would be judged to the nearest whole number.
TABLE_3_6 = _figures(
    "0.13 0.05 0.08 0.07 0.16 -",
    "0.76 0.67 0.81 0.81 0.36 0.89",
    "0.96 -0.98 -0.98 0.76 -0.98   -0.90 0.90 0.78 -0.90   1.00 -0.71 0.99   -0.71 0.99   -0.70",
)
TABLE_4_4 = _figures(
    "0.11 0.03 0.10 0.06 0.10 -",
    "0.78 0.64 0.85 0.85 0.72 -",
    "0.52 -0.97 -0.97 0.98 -0.97   -0.33 -0.34 0.64 -0.35   0.99 -0.93 1.00   -0.91 0.99   -0.93",
)
TABLE_4_5 = _figures(
    "0.09 0.02 0.08 0.06 0.08 0.02",
    "0.81 0.64 0.85 0.85 0.78 0.85",
    "0.79 -0.99 -0.99 0.99 -0.97   -0.70 -0.71 0.83 -0.69   0.99 -0.97 1.00   -0.96 0.99   -0.97",
)


def long_run_moments(solution: BeliefSolution, months: int = MONTHS, *, jumps: bool = True) -> Moments:
    """Moments of one long path, measured as in the dissertation.

    There productivity is z, not output per worker, and a flow is dated by the month in which it ends.
    Without `jumps`, separations in a month of new productivity are taken to equal the next month's.
    """
    model = solution.model
    assert isinstance(model, BeliefModel)
    states = draw_states(model.transitions, periods=BURN_IN_MONTHS + months, samples=1, seed=0)[0]
    series = {**solution.path(states), "productivity": model.productivity[states]}
    if not jumps:
        changes = np.flatnonzero(np.diff(states))
        series["separation"] = series["separation"].copy()
        for month in changes[::-1]:
            series["separation"][month] = series["separation"][month + 1]
    variables = [name for name in (*_STOCKS_AND_FLOWS, "job_to_job", "productivity") if name in series]
    levels = np.stack([np.roll(series[name], name in FLOW_RATES)[BURN_IN_MONTHS:] for name in variables])
    return moments_of(log_cycles(quarterly_means(levels), Sample()), variables)
