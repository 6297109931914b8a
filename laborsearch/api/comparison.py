"""Models set against one window of data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack, cast, overload

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, resolve_model
from laborsearch.api.models import several
from laborsearch.core.errors import InputError, LaborSearchError, SolverError, choose
from laborsearch.estimation.model_samples import require_stochastic

if TYPE_CHECKING:
    from laborsearch.estimation.comparison.comparison import Comparison
    from laborsearch.estimation.comparison.specifications import SpecificationName
    from laborsearch.estimation.configured import Candidate
    from laborsearch.estimation.fitting.exploration import Progress
    from laborsearch.estimation.ingredients.result import Ingredients

_Models: TypeAlias = "ModelLike | Sequence[ModelLike] | None"


@overload
def compare(
    models: _Models = None,
    *,
    round: SpecificationName = "printed",
    samples: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **data: Unpack[DataOptions],
) -> Comparison: ...
@overload
def compare(
    models: _Models = None,
    *,
    round: Literal["ingredients"],
    samples: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **data: Unpack[DataOptions],
) -> Ingredients: ...
def compare(
    models: _Models = None,
    *,
    round: SpecificationName | Literal["ingredients"] = "printed",
    samples: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **data: Unpack[DataOptions],
) -> Comparison | Ingredients:
    """Set models against one window of data; by default, the models and fits of the report.

    Args:
        round: The specification. "printed" keeps each model's published parameters. "equal-shocks" rescales
            its productivity shock to the data's. "fitted" also fits three more parameters, and scores the
            moments that were held out. "ingredients" shows which addition to the textbook model fits which
            fact, and then the models at equal shocks, with no ranking.
    """
    from laborsearch.estimation.comparison.comparison import gather_scores
    from laborsearch.estimation.comparison.scores import Absence, Score
    from laborsearch.estimation.comparison.specifications import SPECIFICATIONS, score_candidate
    from laborsearch.estimation.configured import Candidate
    from laborsearch.estimation.ingredients.result import with_models
    from laborsearch.estimation.ingredients.rows import fit_ingredients

    round = cast(Any, choose("round", round, (*SPECIFICATIONS, "ingredients")))
    inputs, failures = Inputs.of(data, seed=seed, samples=samples), dict[str, str]()
    levels, settings, name = (
        inputs.levels,
        inputs.settings,
        "equal-shocks" if round == "ingredients" else round,
    )
    rows = fit_ingredients(levels, settings) if round == "ingredients" else None
    if models is None:
        candidates = _report_candidates(inputs, failures, with_fits=name == "printed")
    else:
        chosen = [require_stochastic(resolve_model(each, home=data.get("home"))) for each in several(models)]
        named = zip(_distinct([model.name for model in chosen]), chosen, strict=True)
        candidates = [Candidate(name=label, model=model, fitted=False) for label, model in named]
    entries: list[Score | Absence] = [Absence(name=label, reason=why) for label, why in failures.items()]
    progress = progress or (lambda *_: None)
    progress(0, len(candidates))
    for done, candidate in enumerate(candidates, 1):
        entries.append(score_candidate(name, candidate, levels, settings))
        progress(done, len(candidates))
    result = gather_scores(name, entries, levels, settings, inputs.panel.titles.get("wage", ""))
    if rows:
        return inputs.stamped(with_models(rows, result))
    if not result.scores and not result.variables:
        reasons = (f"{label}: {why}" for label, why in {**result.failures, **result.left_out}.items())
        error = InputError if result.left_out and not result.failures else SolverError
        raise error(" ".join(["No model could be scored.", *reasons]))
    return inputs.stamped(result)


def _report_candidates(inputs: Inputs, failures: dict[str, str], *, with_fits: bool) -> list[Candidate]:
    from laborsearch.estimation.configured import ConfiguredModels, estimate_shocks

    configured, estimated, fits = ConfiguredModels.of(inputs.settings, inputs.workspace.home), None, {}
    try:
        if "planner" in configured.models:
            estimated = estimate_shocks(inputs.settings, inputs.levels, bands=False)
    except LaborSearchError as error:
        failures["four-shock estimate"] = f"The planner is scored at its preset. {error}"
    for name in configured.fit_starts if with_fits else ():
        try:
            fits[name] = configured.fit(name, inputs.levels)
        except SolverError as error:
            failures[name] = str(error)
    return configured.candidates(estimated, fits)


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, as when one model is compared at two calibrations."""
    return [
        f"{name} ({names[: index + 1].count(name)})" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
