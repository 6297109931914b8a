"""One model's distance from the data, and how sure it is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import LaborSearchError
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.estimation.model_samples import (
    Samples,
    draw_samples,
    model_moments,
    require_stochastic,
    simulated_moments,
)
from laborsearch.estimation.statistics import WAGE_ELASTICITY, MomentTable, Statistic, data_moments
from laborsearch.models.base import Solution, StochasticModel
from laborsearch.timeseries.moments import Moments
from laborsearch.timeseries.windows import Window

SCORED = (
    *(Statistic("sd", (name,)) for name in CORE_VARIABLES),
    *(Statistic("autocorrelation", (name,)) for name in CORE_VARIABLES),
    *(Statistic("correlation", (CORE_VARIABLES[0], name)) for name in CORE_VARIABLES[1:]),
)
PRODUCTIVITY_VOLATILITY = Statistic("sd", ("productivity",))
# Distances that differ by fewer standard errors than this are a tie.
MARGIN = 2
WAGE_VARIABLES = ("wage", "unemployment", "productivity")
_RELATIVE = np.array([statistic.kind == "sd" for statistic in SCORED])


@dataclass(frozen=True, kw_only=True)
class Score:
    """One model's row.

    Attributes:
        fitted: Whether it was estimated on these data outside the comparison. If so, it has no rank.
        simulation_error: The standard error of `distance` over simulated samples.
        data_slopes: How `distance` moves with each of the data's scored moments.
        estimates, standard_errors: Of the parameters that the specification sets.
        flags: Why it is not ranked.
        rank: One more than the number of models that are clearly nearer. None if it is not ranked.
        wages: The moments of wages, on their own window. They do not enter the distance.
        wage_elasticity: To productivity, on that window, as a mean over samples.
        variables: The moments of the settings' variables, each on its own window. Nor do these enter it.
    """

    name: str
    fitted: bool
    table: MomentTable
    distance: float
    inside_band: int
    simulation_error: float
    data_slopes: Array = field(repr=False)
    estimates: Mapping[str, float] = field(default_factory=dict)
    standard_errors: Mapping[str, float | None] = field(default_factory=dict)
    flags: tuple[Diagnostic, ...] = ()
    rank: int | None = None
    tied_with: tuple[str, ...] = ()
    wages: MomentTable | None = None
    wage_elasticity: float | None = None
    variables: Mapping[str, MomentTable] = field(default_factory=dict)

    @property
    def model(self) -> StochasticModel:
        assert self.table.model is not None
        return self.table.model

    @property
    def title(self) -> str:
        """A model goes by its title, and a fit by the name that the settings give it."""
        name = self.model.title if self.name == self.model.name else self.name
        return f"{name} (fitted)" if self.fitted else name

    @property
    def cautions(self) -> list[Diagnostic]:
        """Its warnings, but for those that a flag, or a zero and a dash in the tables, already give."""
        flagged, sd = {flag.code for flag in self.flags}, partial(self.table.moments.pick, "sd")
        return [
            each
            for each in map(Diagnostic.of, self.table.warnings)
            if each.code not in flagged and not (each.code == "constant-variable" and sd(each.subject) == 0)
        ]

    def to_dict(self) -> dict[str, Any]:
        hidden = ("table", "data_slopes", "variables")
        summary = {name: value for name, value in vars(self).items() if name not in hidden}
        return summary | {"wages": self.wages and self.wages.moments} | self.table.to_dict()


@dataclass(frozen=True, kw_only=True)
class Absence:
    """A model without a score. Unless it `failed`, it merely lacks what is to be set or scored."""

    name: str
    reason: str
    failed: bool = True
    variables: Mapping[str, MomentTable] = field(default_factory=dict)


def score_model(
    name: str,
    drawn: Samples,
    data: MomentTable,
    *,
    fitted: bool = False,
    matched: Sequence[Statistic] = (),
    wages: MomentTable | None = None,
) -> Score:
    """Measure how far a model's samples are from the data, in all scored moments but the `matched` ones."""
    core = drawn.only(CORE_VARIABLES)
    table = model_moments(core, data.window)
    actual, ours = scored(data.moments), scored(table.moments)
    units, counts = np.where(_RELATIVE, actual, 1.0), np.array([each not in matched for each in SCORED])
    gaps = counts * (np.nan_to_num(ours) - actual) / units
    distance = float(np.sqrt(gaps @ gaps / counts.sum()))
    gradient = gaps / (units * counts.sum() * (distance or 1.0))
    each = np.nan_to_num(scored(simulated_moments(core, data.window)))
    by_sample = (gradient * np.isfinite(ours)) @ each
    own_wages, wage_elasticity = _model_wages(drawn, wages)
    return Score(
        name=name,
        fitted=fitted,
        table=table,
        distance=distance,
        inside_band=int(inside_band(table, data).sum()),
        simulation_error=float(by_sample.std(ddof=1) / np.sqrt(by_sample.size)),
        data_slopes=-gradient * np.where(_RELATIVE, np.nan_to_num(ours) / actual, 1.0),
        wages=own_wages,
        wage_elasticity=wage_elasticity,
    )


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


def scored(moments: Moments | None, statistics: Sequence[Statistic] = SCORED) -> Array:
    """The statistics along the first axis, with NaN for those that are undefined or absent."""
    present = set(moments.variables if moments else ())
    absent = np.full(moments.sd.shape[:-1] if moments else (), np.nan)
    return np.array(
        [s.of(moments) if moments and present >= set(s.variables) else absent for s in statistics]
    )


def inside_band(table: MomentTable, data: MomentTable) -> NDArray[np.bool_]:
    """For each scored moment, whether the data's value lies in the model's sampling interval."""
    actual = scored(data.moments)
    return (scored(table.low) <= actual) & (actual <= scored(table.high))


def data_wages(levels: pd.DataFrame, window: Window) -> MomentTable | None:
    return _where_known(levels, window, WAGE_VARIABLES)


def data_variables(levels: pd.DataFrame, window: Window) -> dict[str, MomentTable]:
    """The moments of each variable that the settings define, and the data have."""
    return {name: table for name in window.sample.defined if (table := _where_known(levels, window, [name]))}


def model_variables(
    solution: Solution, data: Mapping[str, MomentTable], samples: int | None, seed: int
) -> dict[str, MomentTable]:
    """The same for those that a model maps, or whose series it has."""
    model, tables = require_stochastic(solution.model), {}
    for name, actual in data.items():
        window, variable = actual.window, actual.window.sample.variable(name)
        if solution.steady_state.keys() & {name, variable.series}:
            with suppress(LaborSearchError):  # The model gives only log cycles, or the log is undefined.
                drawn = draw_samples(
                    model, len(window), [name], samples=samples, seed=seed, sample=window.sample
                )
                tables[name] = model_moments(drawn, window)
    return tables


def _where_known(levels: pd.DataFrame, window: Window, variables: Sequence[str]) -> MomentTable | None:
    """The data's moments over as much of the window as has these variables, if that is enough."""
    with suppress(LaborSearchError):
        whole = window.sample.model_copy(update={"start": None, "end": None})
        return data_moments(levels.reindex(window.quarters), whole, variables)
    return None


def _model_wages(drawn: Samples, data: MomentTable | None) -> tuple[MomentTable | None, float | None]:
    with suppress(LaborSearchError):  # A wage that is not positive has no logarithm.
        if data and "wage" in drawn.variables:
            kept = drawn.only(WAGE_VARIABLES)
            elasticity = float(scored(simulated_moments(kept, data.window), [WAGE_ELASTICITY]).mean())
            return model_moments(kept, data.window), None if np.isnan(elasticity) else elasticity
    return None, None
