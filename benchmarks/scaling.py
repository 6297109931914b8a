"""Ten times the work, beside the smaller job done ten times. A ratio near 1 means that cost is linear."""

import numpy as np

from benchmarks.case import Case
from laborsearch.core.samples import Sample
from laborsearch.estimation.model_samples import draw_samples
from laborsearch.models.registry import model_class
from laborsearch.models.wage_posting.model import _solver_of
from laborsearch.timeseries.cycles import log_cycles
from laborsearch.timeseries.moments import moments_of

QUARTERS = 280
# "About ten times" allows a third more, for caches that the larger job outgrows.
TARGET = 0.75


def volatility(name: str, quarters: int, samples: int, seed: int) -> float:
    _solver_of.cache_clear()  # Or a repeat would find its wage-posting paths already solved.
    drawn = draw_samples(model_class(name)(), quarters, samples=samples, seed=seed)
    return float(moments_of(log_cycles(drawn.series, Sample()), drawn.variables).mean().sd[0])


def case(name: str, samples: int, *, longer: bool) -> Case:
    size = (10 * QUARTERS, samples) if longer else (QUARTERS, 10 * samples)
    return Case(
        name=f"`{name}` moments, ten times the {'sample length' if longer else 'seeds'}",
        baseline_name=f"{samples} samples of {QUARTERS} quarters, ten times over",
        ours=lambda: volatility(name, *size, seed=100),
        baseline=lambda: np.mean([volatility(name, QUARTERS, samples, seed) for seed in range(1, 11)]),
        target=TARGET,
        gap=lambda first, second: abs(first / second - 1),
        tolerance=0.15,  # The two sides use different draws.
        warm_up=lambda: volatility(name, 40, 2, 0),
    )


CASES = [
    case(name, samples, longer=longer)
    for name, samples in (("mp", 200), ("learning", 40), ("wage-posting", 2))
    for longer in (True, False)
]
