"""The report's two experiments: a 1% fall in productivity, and a rise in benefits of 1% of productivity."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from laborsearch.core.errors import InputError, LaborSearchError
from laborsearch.core.text import number
from laborsearch.display.outline import Block, Notice, Section, Terms
from laborsearch.display.results import CANNOT_TELL, Claim, Placement, Result
from laborsearch.estimation.comparison.scores import Score, scored
from laborsearch.estimation.ingredients.rows import IngredientRows
from laborsearch.estimation.responses import benefits, exhibits
from laborsearch.estimation.responses.change import respond_to_change
from laborsearch.estimation.responses.paths import ChangePaths, Paths, ShockPaths
from laborsearch.estimation.responses.result import Responses, default_periods
from laborsearch.estimation.responses.shock import respond_to_shock
from laborsearch.estimation.statistics import UNEMPLOYMENT_VOLATILITY
from laborsearch.models.base import Model, StochasticModel

_BASES = {
    "ingredients": "From the table of ingredients",
    "equal-shocks": "At equal shocks",
    "estimated": "As estimated",
    "calibrated": "As calibrated",
}
_INGREDIENTS = {"textbook": "Textbook model", "b": "Small surplus", "rigidity": "Rigid wage"}


@dataclass(frozen=True, kw_only=True)
class StandardResponses(Result):
    """The two experiments through every model that can take them.

    Attributes:
        bases: Where each model's parameters come from.
        left_out: Why a response is missing.
        volatility: The standard deviation of unemployment's cycle, in the models that were simulated.
        equally_volatile: The names of the small surplus and the rigid wage, if both match the data's.
    """

    productivity: Responses
    benefit: Responses
    bases: Mapping[str, str]
    left_out: tuple[str, ...]
    volatility: Mapping[str, float]
    equally_volatile: tuple[str, ...]

    def section(self) -> Section | None:
        experiments = [each for each in (self.productivity, self.benefit) if each.members]
        if not experiments and not self.left_out:
            return None
        titles = {name: paths.title for each in experiments for name, paths in each.members.items()}
        groups = {
            text: [title for name, title in titles.items() if self.bases[name] == basis]
            for basis, text in _BASES.items()
        }
        details: list[Block] = [Terms({text: "; ".join(names) for text, names in groups.items() if names})]
        blocks: list[Block] = [
            "The same two events are put through every model that can take them. The answers are the "
            "models', not measurements, and how far they differ shows how much the choice of model matters. "
            "Where a model allows, its productivity shock is as large as the data's."
        ]
        if self.productivity.members:
            blocks += self.productivity.blocks(side_by_side=True)
        if changes := self._changes():
            blocks.append(benefits.benefit_table(changes, self.volatility, self.benefit.title))
            pair = [changes[name] for name in self.equally_volatile if name in changes]
            if len(pair) == 2 and (text := benefits.surplus_or_rigidity(*pair)):
                blocks.append(text)
            details += self.benefit.blocks(side_by_side=True)
        blocks += map(Notice, (*self.left_out, *self._cautions()))
        title = "What if: the models' parameters, and paths and welfare after a rise in benefits"
        blocks.append(Section("responses-details", title, details, folded=True))
        return Section("responses", "What if: a fall in productivity, and a rise in benefits", blocks)

    def claims(self) -> tuple[Claim, ...]:
        peaks = {
            each.title: found[0]
            for each in self.productivity.members.values()
            if isinstance(each, ShockPaths) and (found := exhibits.peak(each))
        }
        moves = {
            each.title: move
            for each in self._changes().values()
            if (move := exhibits.lasting_move(each, "unemployment")) is not None
        }
        claims = (
            _claim("productivity-response", "At its peak, a 1% fall in productivity", peaks),
            _claim("benefit-response", "In the long run, a rise in benefits of 1% of productivity", moves),
        )
        return tuple(claim for claim in claims if claim is not None)

    def in_report(self) -> Placement:
        return Placement("comparison", claims=())

    def _changes(self) -> dict[str, ChangePaths]:
        return {name: each for name, each in self.benefit.members.items() if isinstance(each, ChangePaths)}

    def _cautions(self) -> list[str]:
        """What the change brings about. The models' other warnings stand beside their solutions and fits."""
        return [
            f"{each.title}: {text}"
            for name, each in self.benefit.members.items()
            # The text gives the limits of first order for the ingredients.
            if self.bases[name] != "ingredients"
            for text in each.warnings
            if text.startswith(("After the change", "Both steady", "Steady-state unemployment"))
        ]

    def _entries(self) -> Mapping[str, Any]:
        experiments = {"productivity": self.productivity.members, "benefit": self.benefit.members}
        return {
            **experiments,
            "benefit_log_changes": {
                name: benefits.log_change(each) for name, each in self._changes().items()
            },
            "benefit_guide": benefits.GUIDE,
            "bases": self.bases,
            "left_out": self.left_out,
        }


def standard_responses(
    models: Mapping[str, Model],
    equal_shocks: Sequence[Score] = (),
    ingredients: IngredientRows | None = None,
) -> StandardResponses:
    """Each model at equal shocks, or failing that as given.

    Benefits rise in three rows of `ingredients` too: the textbook model, a small surplus and a rigid wage.
    """
    chosen = {name: (model, model.title if name == model.name else name) for name, model in models.items()}
    bases, volatility = dict.fromkeys(models, "calibrated"), dict[str, float]()
    for score in (each for each in equal_shocks if each.name in models):
        chosen[score.name] = (score.model, chosen[score.name][1])
        bases[score.name] = "estimated" if score.fitted else "equal-shocks"
        volatility[score.name] = float(scored(score.table.moments, [UNEMPLOYMENT_VOLATILITY])[0])
    rows, matched = dict[str, tuple[Model, str]](), list[str]()
    for row in map(ingredients.row, _INGREDIENTS) if ingredients else ():
        name = f"{row.name} (ingredients)" if row.name in models else row.name
        rows[name], bases[name] = (row.model, _INGREDIENTS[row.name]), "ingredients"
        volatility[name] = row.moments[UNEMPLOYMENT_VOLATILITY]
        matched += [name] * bool(row.fitted and row.root)
    left_out: list[str] = []

    def through(
        titled: Mapping[str, tuple[Model, str]],
        key: str,
        title: str,
        experiment: Callable[[Model, str], Paths | None],
    ) -> Responses:
        members = {}
        for name, (model, shown) in titled.items():
            try:
                if (paths := experiment(model, shown)) is not None:
                    members[name] = paths
            except LaborSearchError as error:
                left_out.append(f"{shown} has no response to {title[0].lower()}{title[1:]}. {error}")
        return Responses(key=key, title=title, members=members)

    productivity = through(chosen, "response-productivity", "A 1% fall in productivity", _lower_productivity)
    benefit = through(
        rows | chosen, "response-benefit", "A lasting rise in benefits of 1% of productivity", _raise_benefit
    )
    return StandardResponses(
        productivity=productivity,
        benefit=benefit,
        bases=bases,
        left_out=tuple(left_out),
        volatility={name: value for name, value in volatility.items() if math.isfinite(value)},
        equally_volatile=tuple(matched) if len(matched) == 2 else (),
    )


def _lower_productivity(model: Model, title: str) -> Paths | None:
    if not isinstance(model, StochasticModel):
        return None
    return respond_to_shock(model, "productivity", title=title, periods=default_periods(model), percent=-1)


def _raise_benefit(model: Model, title: str) -> Paths | None:
    name = model.benefit_parameter
    if name is None or name not in model.parameters:
        return None
    if (productivity := model.steady_state().get("productivity")) is None:
        raise InputError("Its steady state has no productivity to measure the rise by.")
    change = {name: model.parameters[name] + 0.01 * productivity}
    return respond_to_change(model, change, title=title, periods=default_periods(model))


def _claim(key: str, event: str, points: Mapping[str, float]) -> Claim | None:
    if len(points) < 2:
        return None
    least, most = min(points, key=points.__getitem__), max(points, key=points.__getitem__)
    answer = "rises" if points[least] > 0 else "falls" if points[most] < 0 else CANNOT_TELL
    ends = " and ".join(f"{number(points[name], '+.3f')} ({name})" for name in (least, most))
    return Claim(
        key, answer, f"{event} moves unemployment by between {ends} points, over {len(points)} models."
    )
