"""From the monthly panel to the quarterly rows that the accounting resamples."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import DataError
from laborsearch.core.samples import Sample
from laborsearch.timeseries.filters import hp_trend
from laborsearch.timeseries.windows import Window, find_window

VARIABLES = ("unemployment", "job_finding_hazard", "tightness", "separation_hazard", "productivity")
# The columns of `Cycles.rows`: three cycles, then the effects on unemployment of the last four variables.
UNEMPLOYMENT, FINDING, TIGHTNESS, OF_FINDING, OF_TIGHTNESS, OF_SEPARATION, OF_PRODUCTIVITY = range(7)
CHANNELS = ("vacancies", "matching_efficiency", "separation")

MIN_QUARTERS = 60
# Three times the frequency, to the fourth power (Ravn and Uhlig, 2002).
MONTHLY_SMOOTHING_RATIO = 81


def propagate(series: Array, finding: float, separation: float, feedback: Array | float = 0.0) -> Array:
    """The effect on log unemployment of log deviations in a hazard (first axis: months), from zero.

    It is the law of motion of unemployment, linearized around the monthly hazards given. `feedback` is the
    elasticity with which unemployment lowers job finding, as it does when vacancies are taken as given.
    """
    persistence = np.exp(-finding - separation)
    gain = (1 - persistence) * finding / (finding + separation)
    persistence = persistence + gain * feedback
    effect = np.zeros(series.shape)
    for month in range(1, len(series)):
        effect[month] = persistence * effect[month - 1] + gain * series[month - 1]
    return effect


@dataclass(frozen=True, kw_only=True)
class Cycles:
    """Monthly log cycles, and their quarterly means.

    Attributes:
        monthly: Shape (months, `VARIABLES`), over the window's whole quarters.
        usable: The months that are unmasked and have every variable.
        quarterly: Shape (quarters, 7), in the order of this module's constants.
        counted: The quarters that estimates use. The first is left out, since effects start from zero.
        finding, separation: The mean monthly hazards, F and S.
    """

    window: Window
    monthly: Array
    usable: NDArray[np.bool_]
    quarterly: Array
    counted: NDArray[np.bool_]
    finding: float
    separation: float

    @classmethod
    def of(cls, panel: pd.DataFrame, sample: Sample) -> Self:
        levels = panel.reindex(columns=list(VARIABLES))
        by_quarter = levels.groupby(pd.PeriodIndex(levels.index).asfreq("Q"))
        whole = by_quarter.mean().where(by_quarter.count() == 3)
        window = find_window(whole, VARIABLES, sample.updated(filter="hp"), minimum=MIN_QUARTERS)
        first, last = window.quarters[0].asfreq("M", how="S"), window.quarters[-1].asfreq("M", how="E")
        levels, usable = levels.reindex(pd.period_range(first, last)), np.repeat(window.used, 3)
        for name, column in levels[usable].items():
            if (column <= 0).any():
                month = column.index[column <= 0][0]
                raise DataError(
                    f"{name} is {column[month]:.4g} in {month}, so it has no logarithm. "
                    f"Mask {month.asfreq('Q')} or correct the series."
                )
        logs = np.log(levels.where(levels > 0).to_numpy())
        trends = hp_trend(logs.T, MONTHLY_SMOOTHING_RATIO * sample.smoothing, usable.astype(float)).T
        monthly = pd.DataFrame(logs - trends).interpolate(limit_direction="both").to_numpy()
        finding, separation = levels[["job_finding_hazard", "separation_hazard"]][usable].mean()
        columns = np.hstack([monthly[:, :3], propagate(monthly[:, 1:], finding, separation)])
        return cls(
            window=window,
            monthly=monthly,
            usable=usable,
            quarterly=columns.reshape(-1, 3, columns.shape[1]).mean(axis=1),
            counted=window.used & (np.arange(len(window)) > 0),
            finding=float(finding),
            separation=float(separation),
        )

    def given_vacancies(self, elasticity: Array) -> Array:
        """The contributions of `CHANNELS` to log unemployment: shape (quarters, elasticities, channels).

        Tightness is vacancies over unemployment, so here its denominator is part of the law of motion.
        """
        unemployment, finding, tightness, separation = self.monthly.T[:4, :, None]
        pushes = np.broadcast_arrays(
            -elasticity * (tightness + unemployment), elasticity * tightness - finding, separation
        )
        effects = propagate(np.stack(pushes, axis=2), self.finding, self.separation, elasticity[:, None])
        return np.asarray(effects.reshape(-1, 3, *effects.shape[1:]).mean(axis=1))
