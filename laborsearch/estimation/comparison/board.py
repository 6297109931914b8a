"""The rules of each round, and the standings that follow from its scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.display.results import Result
from laborsearch.estimation.comparison.scores import SCORED, Score
from laborsearch.estimation.statistics import UNEMPLOYMENT_VOLATILITY, MomentTable, Statistic

Round = Literal["printed", "equal-shocks", "fitted"]
PRODUCTIVITY_VOLATILITY = Statistic("sd", ("productivity",))
# Distances that differ by fewer standard errors than this are a tie.
MARGIN = 2


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What a round does to each model.

    Attributes:
        setting: As it opens a sentence.
        moments: What is fitted. `matched` are then left out of the distance.
        targets: Steady-state variables that are held at the data's means.
    """

    title: str
    setting: str
    description: str
    moments: tuple[Statistic, ...] = ()
    matched: tuple[Statistic, ...] = ()
    targets: tuple[str, ...] = ()

    @property
    def distance(self) -> str:
        deviations = "the other four standard deviations" if self.matched else "the six standard deviations"
        return (
            f"Distance is the root mean square of {len(SCORED) - len(self.matched)} gaps between model and "
            f"data: {deviations}, as a share of the data's, the six autocorrelations, and the five "
            "correlations with unemployment. A variable that a model holds constant or lacks has moments of "
            "zero. A perfect fit is 0."
        )


ROUNDS: Mapping[str, Rules] = {
    "printed": Rules(
        title="Models at their own calibrations",
        setting="At their own calibrations",
        description=(
            "Each model keeps its calibration, which may aim at some moments of earlier U.S. data. Their "
            "shocks differ in size, so the order says less than that of the round with equal shocks."
        ),
    ),
    "equal-shocks": Rules(
        title="Models with equal shocks",
        setting="With productivity as volatile as in the data",
        description=(
            "Each model keeps its calibration, but its productivity shock is rescaled until productivity is "
            "as volatile as in the data."
        ),
        moments=(PRODUCTIVITY_VOLATILITY,),
    ),
    "fitted": Rules(
        title="Models fitted with equal freedom",
        setting="Fitted with four parameters each",
        description=(
            "Each model has four parameters free. Two hold steady-state job finding and unemployment at the "
            "data's means, the size of the shock matches the volatility of productivity, and one amplifier "
            "matches that of unemployment. It is scored on the moments that were held out."
        ),
        moments=(PRODUCTIVITY_VOLATILITY, UNEMPLOYMENT_VOLATILITY),
        matched=(PRODUCTIVITY_VOLATILITY, UNEMPLOYMENT_VOLATILITY),
        targets=("job_finding", "unemployment"),
    ),
}


@dataclass(frozen=True, kw_only=True)
class Board(Result):
    """A round's scores.

    Attributes:
        failures: For each model that could not be scored, the reason.
        left_out: Likewise, for each that does not declare the parameters that the round sets.
        wages: The data's moments of wages, which `wage_title` describes.
        data_covariance: The sampling covariance of the data's scored moments.
    """

    data: MomentTable
    scores: tuple[Score, ...]
    failures: Mapping[str, str]
    round: str = "printed"
    left_out: Mapping[str, str] = field(default_factory=dict)
    wages: MomentTable | None = None
    wage_title: str = ""
    data_covariance: Array | None = field(default=None, repr=False)

    @property
    def rules(self) -> Rules:
        return ROUNDS[self.round]

    @property
    def ranked(self) -> list[Score]:
        return [score for score in self.scores if score.rank is not None]

    def error_of_lead(self, first: Score, second: Score) -> float:
        """The standard error of a difference in distance, from simulation and the data's sampling."""
        slopes = first.data_slopes - second.data_slopes
        sampling = 0.0 if self.data_covariance is None else float(slopes @ self.data_covariance @ slopes)
        return float(np.sqrt(first.simulation_error**2 + second.simulation_error**2 + sampling))


def with_ranks(scores: Sequence[Score]) -> list[Score]:
    """The scores, nearest first. Those that are neither flagged nor fitted elsewhere have ranks and ties."""
    rivals = [score for score in scores if not (score.flags or score.fitted)]

    def placed(score: Score) -> Score:
        if score.flags or score.fitted:
            return score
        tied = tuple(
            other.name
            for other in rivals
            if other is not score
            and abs(other.distance - score.distance)
            <= MARGIN * np.hypot(other.simulation_error, score.simulation_error)
        )
        nearer = sum(other.distance < score.distance and other.name not in tied for other in rivals)
        return replace(score, rank=1 + nearer, tied_with=tied)

    return [placed(score) for score in sorted(scores, key=lambda score: score.distance)]
