"""A round of the scoreboard as a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement
from laborsearch.estimation.comparison.board import Board, with_ranks
from laborsearch.estimation.comparison.claims import board_claims
from laborsearch.estimation.comparison.exhibits import board_section, flag_warnings, model_warnings
from laborsearch.estimation.comparison.scores import SCORED, Score, scored
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.statistics import MomentTable

_IN_HEADLINES = {"printed": "", "equal-shocks": ", with equal shocks", "fitted": ", fitted"}


@dataclass(frozen=True, kw_only=True)
class Comparison(Board):
    """The scores, nearest first. In the rounds that estimate, flagged models follow, and then those apart."""

    def section(self) -> Section:
        return board_section(self)

    def claims(self) -> tuple[Claim, ...]:
        return board_claims(self)

    def in_report(self) -> Placement:
        return Placement("comparison", folded=True, claims=())

    def headline(self) -> dict[str, float]:
        """Programs read these from a run's manifest. The round is folded, so they are not for the brief."""
        figures, where = {}, _IN_HEADLINES[self.round]
        for score in self.scores:
            if not (score.fitted and where):
                figures[f"Distance of {score.name} from the data{where}"] = score.distance
            for name in (score.model.shock_scale_parameter, score.model.amplifier_parameter):
                if name and (error := score.standard_errors.get(name)) is not None:
                    what = f"{parameter_label(score.model, name)} in {score.name}{where}"
                    figures |= {what: score.estimates[name], f"{what} (standard error)": error}
        return figures

    def to_frame(self) -> pd.DataFrame:
        """A row for each scored moment, and a column for the data and for each model."""
        columns = {"data": self.data.moments} | {score.name: score.table.moments for score in self.scores}
        return pd.DataFrame({name: scored(each) for name, each in columns.items()}, list(map(str, SCORED)))

    def _entries(self) -> dict[str, Any]:
        apart = [score.name for score in self.scores if score.fitted and self.round != "printed"]
        return {
            "round": self.round,
            "window": self.data.window.to_dict(),
            "distance_measure": self.rules.distance,
            "data": self.data.moments.to_dict(),
            "wages": self.wages,
            "models": [score for score in self.scores if score.name not in apart],
            "apart": [score for score in self.scores if score.name in apart],
            "failures": dict(self.failures),
            "left_out": dict(self.left_out),
            "claims": self.claims(),
        }


def rank_scores(
    data: MomentTable, scores: Sequence[Score], failures: Mapping[str, str], round: str = "printed"
) -> Comparison:
    ranked = with_ranks(scores)
    if round != "printed":
        ranked.sort(key=lambda score: (score.fitted, bool(score.flags)))
    board = Comparison(data=data, scores=tuple(ranked), failures=failures, round=round)
    failed = [f"{name} could not be scored. {reason}" for name, reason in failures.items()]
    return replace(board, warnings=(*failed, *flag_warnings(board), *model_warnings(board)))
