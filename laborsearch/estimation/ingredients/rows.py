"""The textbook model, and each addition to it fitted alone or in a pair. All rows share their draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.optimize import brenth, least_squares

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.core.settings import Settings
from laborsearch.estimation.comparison.scores import PRODUCTIVITY_VOLATILITY, Score, scored
from laborsearch.estimation.ingredients.facts import (
    COLUMNS,
    INFLOW_VOLATILITY,
    SEPARATION_VOLATILITY,
    WAGE_VOLATILITY,
    Facts,
    Verdict,
    correlations_by_period,
    measure_facts,
    verdict,
)
from laborsearch.estimation.model_samples import draw_samples, require_stochastic, simulated_moments
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, UNEMPLOYMENT_VOLATILITY, Statistic
from laborsearch.models.base import StochasticModel
from laborsearch.models.registry import model_class

MOD_FILE = Path(__file__).with_name("ingredients.mod")
SAMPLES = 40
# A benefit that counts the value of leisure too, to show how little a moderate rise does.
HIGHER_BENEFIT = 0.71
HALF_SUNK = 0.5

# Each addition's parameter, from off to as far as it is searched.
ADDITIONS = {
    "b": (0.4, 0.99),
    "rigidity": (0.0, 0.999),
    "fixed_share": (0.0, 0.9),
    "link": (0.0, 5.0),
    "sd_s": (0.0, 0.5),
    "sd_m": (0.0, 0.5),
    "sd_x": (0.0, 2.0),
}
_RANGES = ADDITIONS | {"xi": (0.01, 10.0)}
# Where each pair's search starts, and what else it sets.
_PAIRS: tuple[tuple[dict[str, float], dict[str, float]], ...] = (
    ({"b": 0.95, "link": 0.25}, {}),
    ({"sd_x": 0.45, "link": 0.25}, {}),
    ({"sd_s": 0.12, "xi": 0.12}, {"sunk_share": 1.0}),
)
SLOW_VACANCIES = "sd_s+xi"
# In standard errors of the data: a fitted moment this near is matched.
_MATCHED = 0.25
_Block = Literal["textbook", "single", "pair", "model"]


@dataclass(frozen=True, kw_only=True)
class Row:
    """One model against the facts.

    Attributes:
        name: "textbook", the fitted parameters as in "b" or "b+link", or the name of another model.
        model: With its productivity shock scaled to the data's, and its `estimates` set.
        moments, gaps: In the order of `COLUMNS`, with NaN for what is undefined.
        fitted: The moments that the estimates aim at.
    """

    name: str
    block: _Block
    model: StochasticModel
    moments: Mapping[Statistic, float]
    gaps: Mapping[Statistic, float]
    estimates: Mapping[str, float] = field(default_factory=dict)
    fitted: tuple[Statistic, ...] = ()

    @property
    def root(self) -> bool:
        """Whether the fitted moments are matched. If not, the estimates are the nearest found."""
        return all(abs(self.gaps[each]) <= _MATCHED for each in self.fitted)

    @property
    def constant(self) -> tuple[Statistic, ...]:
        flows = (INFLOW_VOLATILITY, SEPARATION_VOLATILITY)
        return tuple(each for each in flows if self.moments.get(each) == 0)

    @property
    def verdicts(self) -> dict[Statistic, Verdict | None]:
        """None for a moment that is fitted, held constant or undefined."""
        untested = (*self.fitted, *self.constant)
        return {each: None if each in untested else verdict(gap) for each, gap in self.gaps.items()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "block": self.block,
            "estimates": self.estimates,
            "root": self.root if self.fitted else None,
            "moments": self.moments,
            "gaps": self.gaps,
            "verdicts": self.verdicts,
            "fitted": list(map(str, self.fitted)),
            "constant": list(map(str, self.constant)),
        }


@dataclass(frozen=True, kw_only=True)
class IngredientRows:
    """The facts, and the rows of ingredients.mod with the textbook model first.

    Attributes:
        higher_benefit_volatility: Of unemployment, in the textbook model at `HIGHER_BENEFIT`.
        correlations_by_period: Of unemployment and productivity in the data, if both periods are long enough.
        slow_vacancies_wage_ratio: That pair's standard deviation of wages over the data's, or NaN.
        half_sunk_correlation: Its correlation of unemployment and vacancies at a sunk share of `HALF_SUNK`.
    """

    facts: Facts
    rows: tuple[Row, ...]
    samples: int
    seed: int
    higher_benefit_volatility: float
    correlations_by_period: tuple[float, float] | None
    slow_vacancies_wage_ratio: float
    half_sunk_correlation: float

    def row(self, name: str) -> Row:
        return {row.name: row for row in self.rows}[name]


@cache
def textbook_model() -> StochasticModel:
    """ingredients.mod as written, with every addition off."""
    return require_stochastic(model_class(str(MOD_FILE))())


def fit_ingredients(levels: pd.DataFrame, settings: Settings) -> IngredientRows:
    """Of the settings, it reads only `sample` and `simulation`."""
    facts, simulation = measure_facts(levels, settings.sample), settings.simulation
    fitter = Fitter(facts, simulation.samples or SAMPLES, simulation.seed)
    pairs = [fitter.pair(start, held) for start, held in _PAIRS]
    slow = pairs[-1].model
    wage = fitter.moments(slow, [WAGE_VOLATILITY])[WAGE_VOLATILITY]
    return IngredientRows(
        facts=facts,
        rows=(fitter.textbook(), *map(fitter.single, ADDITIONS), *pairs),
        samples=fitter.samples,
        seed=fitter.seed,
        higher_benefit_volatility=fitter.moment(
            fitter.base.replace(b=HIGHER_BENEFIT), UNEMPLOYMENT_VOLATILITY
        ),
        correlations_by_period=correlations_by_period(levels, facts.window),
        slow_vacancies_wage_ratio=wage / (facts.values.get(WAGE_VOLATILITY) or np.nan),
        half_sunk_correlation=fitter.moment(slow.replace(sunk_share=HALF_SUNK), BEVERIDGE_CORRELATION),
    )


def model_row(score: Score, facts: Facts) -> Row:
    """A model at equal shocks. Only a monthly one's separations are the inflow to unemployment."""
    own = scored(score.table.moments, [_in_model(each) for each in COLUMNS[:-1]]).tolist()
    flow = INFLOW_VOLATILITY if score.model.period == "month" else SEPARATION_VOLATILITY
    columns = [flow if each == INFLOW_VOLATILITY else each for each in COLUMNS]
    wage = np.nan if score.wage_elasticity is None else score.wage_elasticity
    moments = dict(zip(columns, [*own, wage], strict=True))
    return Row(name=score.name, block="model", model=score.model, moments=moments, gaps=facts.gaps(moments))


class Fitter:
    """Fits rows to one set of facts. `base` is the textbook model with the data's productivity volatility."""

    def __init__(self, facts: Facts, samples: int, seed: int) -> None:
        self.facts, self.samples, self.seed = facts, samples, seed
        self.base = textbook_model()
        # The cycle of productivity is proportional to its shock, but for the averaging of months.
        ratio = facts.values[PRODUCTIVITY_VOLATILITY] / self.moment(self.base, PRODUCTIVITY_VOLATILITY)
        self.base = self.base.replace(sd_z=self.base.parameters["sd_z"] * ratio)
        self._off = self.moment(self.base, UNEMPLOYMENT_VOLATILITY)

    def moments(self, model: StochasticModel, statistics: Sequence[Statistic]) -> dict[Statistic, float]:
        """Means over samples. Those of wages are on the wages' window, and NaN if the data have none."""
        facts, found = self.facts, dict.fromkeys(statistics, np.nan)
        variables = list(dict.fromkeys(name for each in statistics for name in _in_model(each).variables))
        drawn = draw_samples(model, len(facts.window), variables, samples=self.samples, seed=self.seed)
        for of_wages, window in ((False, facts.window), (True, facts.wage_window)):
            wanted = {each: _in_model(each) for each in statistics if ("wage" in each.variables) == of_wages}
            if window and wanted:
                names = [name for own in wanted.values() for name in own.variables]
                by_sample = simulated_moments(drawn.only(names), window)
                found |= {each: float(own.of(by_sample).mean()) for each, own in wanted.items()}
        return found

    def moment(self, model: StochasticModel, statistic: Statistic) -> float:
        return self.moments(model, [statistic])[statistic]

    def textbook(self) -> Row:
        return self._row("textbook", self.base, {}, ())

    def single(self, name: str) -> Row:
        """One addition at the value that matches the volatility of unemployment, or as near as it comes."""
        off, most = ADDITIONS[name]
        target = self.facts.values[UNEMPLOYMENT_VOLATILITY]
        tried = {off: (self._off - target) / (self._off + target)}

        def excess(value: float) -> float:
            if value not in tried:
                tried[value] = self._excess(self.base.replace(**{name: value}), [UNEMPLOYMENT_VOLATILITY])[0]
            # Stop the search once the moment is matched to a thousandth.
            return 0.0 if abs(tried[value]) < 5e-4 else tried[value]

        if excess(off) * excess(most) < 0:
            brenth(excess, off, most, xtol=1e-7)
        best = min((value for value in tried if tried[value] < 1), key=lambda value: abs(tried[value]))
        return self._row("single", self.base, {name: best}, (UNEMPLOYMENT_VOLATILITY,))

    def pair(self, start: Mapping[str, float], held: Mapping[str, float]) -> Row:
        """Two parameters, for the volatilities of unemployment and of its inflow."""
        model, aims = self.base.replace(**held), (UNEMPLOYMENT_VOLATILITY, INFLOW_VOLATILITY)

        def excess(point: Array) -> list[float]:
            return self._excess(model.replace(**dict(zip(start, point.tolist(), strict=True))), aims)

        low, high = np.array([_RANGES[name] for name in start]).T
        found = least_squares(
            excess, list(start.values()), bounds=(low, high), x_scale="jac", xtol=1e-4, ftol=1e-4, gtol=1e-5
        )
        return self._row("pair", model, dict(zip(start, found.x.tolist(), strict=True)), aims)

    def _excess(self, model: StochasticModel, aims: Sequence[Statistic]) -> list[float]:
        """(model - data) / (model + data), which is bounded. A model with no solution is too volatile: 1."""
        try:
            with np.errstate(all="ignore"):
                moments = self.moments(model, aims)
        except SolverError:
            return [1.0] * len(aims)
        data = self.facts.values
        return [(moments[each] - data[each]) / (moments[each] + data[each] or 1.0) for each in aims]

    def _row(
        self,
        block: _Block,
        start: StochasticModel,
        estimates: Mapping[str, float],
        fitted: tuple[Statistic, ...],
    ) -> Row:
        model = start.replace(**estimates)
        moments = self.moments(model, COLUMNS)
        return Row(
            name="+".join(estimates) or block,
            block=block,
            model=model,
            moments=moments,
            gaps=self.facts.gaps(moments),
            estimates=estimates,
            fitted=fitted,
        )


def _in_model(statistic: Statistic) -> Statistic:
    """In a monthly flow equation, what a model calls separation is the inflow to unemployment."""
    return SEPARATION_VOLATILITY if statistic == INFLOW_VOLATILITY else statistic
