"""The report's two experiments: a 1% fall in productivity, and a rise in benefits of 1% of productivity."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, LaborSearchError
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.estimation.comparison.scores import Score, scored
from laborsearch.estimation.ingredients.rows import IngredientRows
from laborsearch.estimation.responses import views
from laborsearch.estimation.responses.change import respond_to_change
from laborsearch.estimation.responses.paths import ChangePaths, Paths, log_change
from laborsearch.estimation.responses.result import Responses, default_periods
from laborsearch.estimation.responses.shock import respond_to_shock
from laborsearch.estimation.statistics import UNEMPLOYMENT_VOLATILITY
from laborsearch.models.base import Model, StochasticModel

_Experiment = Callable[[Model, str], Paths | None]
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

    @property
    def changes(self) -> dict[str, ChangePaths]:
        return {name: each for name, each in self.benefit.members.items() if isinstance(each, ChangePaths)}

    def section(self) -> Section | None:
        return views.standard_section(self)

    def claims(self) -> tuple[Claim, ...]:
        return views.standard_claims(self)

    def in_report(self) -> Placement:
        return Placement("comparison", claims=())

    def _entries(self) -> Mapping[str, Any]:
        return {
            "productivity": self.productivity.members,
            "benefit": self.benefit.members,
            "benefit_log_changes": {name: log_change(each) for name, each in self.changes.items()},
            "benefit_guide": views.GUIDE,
            "bases": self.bases,
            "left_out": self.left_out,
        }


def standard_responses(
    models: Mapping[str, Model],
    equal_shocks: Sequence[Score] = (),
    ingredients: IngredientRows | None = None,
    fitted: Mapping[str, Model] | None = None,
) -> StandardResponses:
    """Each model at equal shocks, or failing that as given, and then the `fitted` ones at their estimates.

    Benefits rise in three rows of `ingredients` too: the textbook model, a small surplus and a rigid wage.
    """
    chosen = {name: (model, model.title if name == model.name else name) for name, model in models.items()}
    bases, volatility = dict.fromkeys(models, "calibrated"), dict[str, float]()
    for score in (each for each in equal_shocks if each.name in models):
        chosen[score.name] = (score.model, chosen[score.name][1])
        bases[score.name] = "estimated" if score.fitted else "equal-shocks"
        volatility[score.name] = float(scored(score.table.moments, [UNEMPLOYMENT_VOLATILITY])[0])
    for name, model in (fitted or {}).items():
        chosen[name], bases[name] = (model, f"The fit {name}"), "estimated"
    rows, matched = dict[str, tuple[Model, str]](), list[str]()
    for row in map(ingredients.row, _INGREDIENTS) if ingredients else ():
        name = f"{row.name} (ingredients)" if row.name in chosen else row.name
        rows[name], bases[name] = (row.model, _INGREDIENTS[row.name]), "ingredients"
        volatility[name] = row.moments[UNEMPLOYMENT_VOLATILITY]
        matched += [name] * bool(row.fitted and row.root)
    left_out: list[str] = []

    def through(titled: Mapping[str, tuple[Model, str]], key: str, title: str, run: _Experiment) -> Responses:
        members = {}
        for name, (model, shown) in titled.items():
            try:
                if (paths := run(model, shown)) is not None:
                    members[name] = paths
            except LaborSearchError as error:
                text = f"{shown} has no response to {title[0].lower()}{title[1:]}. {error}"
                left_out.append(Diagnostic("model-failed", text, name))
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
    name = model.traits.benefit_parameter
    if name is None or name not in model.parameters:
        return None
    if (productivity := model.steady_state().get("productivity")) is None:
        raise InputError("Its steady state has no productivity to measure the rise by.")
    change = {name: model.parameters[name] + 0.01 * productivity}
    return respond_to_change(model, change, title=title, periods=default_periods(model))
