"""A model's moments at an estimate, with intervals from its uncertainty."""

from dataclasses import replace

import numpy as np

from laborsearch.estimation.estimate import FEWER_DRAWS, Estimate, Point
from laborsearch.estimation.intervals import Numbers
from laborsearch.estimation.model_samples import draw_samples, simulated_moments
from laborsearch.estimation.statistics import MomentTable
from laborsearch.timeseries.moments import Moments

_SAMPLES = 24


def with_bands(table: MomentTable, estimate: Estimate) -> MomentTable:
    """Every draw uses the same few samples, whose common noise is taken out by comparison with `table`."""
    window, names, samples = table.window, table.moments.variables, min(_SAMPLES, table.samples or _SAMPLES)

    def simulated(point: Point) -> Moments:
        seed = table.seed or 0
        drawn = draw_samples(
            point.model, len(window), names, samples=samples, seed=seed, sample=window.sample
        )
        return simulated_moments(drawn, window).mean()

    few, many = simulated(estimate.point), table.moments

    def numbers(point: Point) -> Numbers:
        each = simulated(point)
        return Moments(
            variables=names,
            sd=each.sd * many.sd / np.where(few.sd > 0, few.sd, 1),
            autocorrelation=np.clip(each.autocorrelation + many.autocorrelation - few.autocorrelation, -1, 1),
            correlation=np.clip(each.correlation + many.correlation - few.correlation, -1, 1),
        ).to_dict()

    bands, warnings = estimate.bands(numbers, FEWER_DRAWS)
    return estimate.qualified(replace(table, bands=bands), *warnings)
