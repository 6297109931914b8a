"""The model comparison under one specification: its result, and how it is assembled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.settings import Settings
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.estimation.comparison import views
from laborsearch.estimation.comparison.scores import (
    SCORED,
    Absence,
    Score,
    data_variables,
    data_wages,
    scored,
    with_ranks,
)
from laborsearch.estimation.comparison.specifications import SPECIFICATIONS, Specification
from laborsearch.estimation.fitting.fit import data_covariance
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.statistics import MomentTable, data_moments

_IN_HEADLINES = {"printed": "", "equal-shocks": ", with equal shocks", "fitted": ", fitted"}


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """The scores, nearest first. Where parameters are estimated, flagged models follow, then those apart.

    Attributes:
        round: The name of the specification, and `rules` what it does.
        failures: For each model that could not be scored, the reason.
        left_out: Likewise, for each that does not declare the parameters that the specification sets.
        wages: The data's moments of wages, which `wage_title` describes.
        variables: For each of the settings' variables that a model has, its moments in the "data" and then by
            model. They do not enter the distance.
        data_covariance: The sampling covariance of the data's scored moments.
    """

    data: MomentTable
    scores: tuple[Score, ...]
    failures: Mapping[str, str]
    round: str = "printed"
    left_out: Mapping[str, str] = field(default_factory=dict)
    wages: MomentTable | None = None
    wage_title: str = ""
    variables: Mapping[str, Mapping[str, MomentTable]] = field(default_factory=dict)
    data_covariance: Array | None = field(default=None, repr=False)

    @property
    def rules(self) -> Specification:
        return SPECIFICATIONS[self.round]

    @property
    def ranked(self) -> list[Score]:
        return [score for score in self.scores if score.rank is not None]

    def error_of_lead(self, first: Score, second: Score) -> float:
        """The standard error of a difference in distance, from simulation and the data's sampling."""
        gradient = first.data_slopes - second.data_slopes
        sampling = 0.0 if self.data_covariance is None else float(gradient @ self.data_covariance @ gradient)
        return float(np.sqrt(first.simulation_error**2 + second.simulation_error**2 + sampling))

    def section(self) -> Section:
        return views.section(self)

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self)

    def in_report(self) -> Placement:
        return Placement("comparison", folded=True, claims=())

    def headline(self) -> dict[str, float]:
        """Programs read these from a run's manifest. The result is folded, so they are not for the brief."""
        figures, where = {}, _IN_HEADLINES[self.round]
        for score in self.scores:
            if not (score.fitted and where):
                figures[f"Distance of {score.name} from the data{where}"] = score.distance
            for name in (score.model.traits.shock_scale_parameter, score.model.traits.amplifier_parameter):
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
            "variables": self.variables,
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
    result = Comparison(data=data, scores=tuple(ranked), failures=failures, round=round)
    return replace(result, warnings=views.warnings(result))


def gather_scores(
    name: str,
    entries: Sequence[Score | Absence],
    levels: pd.DataFrame,
    settings: Settings,
    wage_title: str = "",
) -> Comparison:
    """The ranking under the specification `name`. `wage_title` says what the panel's wage measures."""
    rules, data = SPECIFICATIONS[name], data_moments(levels, settings.sample)
    absent = [entry for entry in entries if isinstance(entry, Absence)]
    failures = {entry.name: entry.reason for entry in absent if entry.failed}
    return replace(
        rank_scores(data, [entry for entry in entries if isinstance(entry, Score)], failures, name),
        left_out={entry.name: entry.reason for entry in absent if not entry.failed},
        wages=data_wages(levels, data.window),
        wage_title=wage_title,
        variables={
            variable: {"data": actual, **by_model}
            for variable, actual in data_variables(levels, data.window).items()
            if (
                by_model := {
                    each.name: each.variables[variable] for each in entries if variable in each.variables
                }
            )
        },
        data_covariance=data_covariance(levels, SCORED, data.window) if rules.moments else None,
    )
