"""Models set against one window of data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, Unpack, overload

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, resolve_model
from laborsearch.api.models import several
from laborsearch.core.errors import InputError, LaborSearchError, SolverError, unknown_name
from laborsearch.estimation.model_samples import require_stochastic

if TYPE_CHECKING:
    from laborsearch.estimation.comparison.board import Round
    from laborsearch.estimation.comparison.comparison import Comparison
    from laborsearch.estimation.comparison.scores import Score
    from laborsearch.estimation.fitting.exploration import Progress
    from laborsearch.estimation.ingredients.result import Ingredients
    from laborsearch.estimation.lineup import Entrant


@overload
def compare(
    models: "ModelLike | Sequence[ModelLike] | None" = None,
    *,
    round: "Round" = "printed",
    samples: int | None = None,
    seed: int | None = None,
    progress: "Progress | None" = None,
    **data: Unpack[DataOptions],
) -> "Comparison": ...


@overload
def compare(
    models: "ModelLike | Sequence[ModelLike] | None" = None,
    *,
    round: Literal["ingredients"],
    samples: int | None = None,
    seed: int | None = None,
    progress: "Progress | None" = None,
    **data: Unpack[DataOptions],
) -> "Ingredients": ...


def compare(
    models: "ModelLike | Sequence[ModelLike] | None" = None,
    *,
    round: "Round | Literal['ingredients']" = "printed",
    samples: int | None = None,
    seed: int | None = None,
    progress: "Progress | None" = None,
    **data: Unpack[DataOptions],
) -> "Comparison | Ingredients":
    """Set models against one window of data; by default, the models and fits of the report.

    Args:
        round: "printed" keeps each model's parameters. "equal-shocks" rescales its productivity shock to the
            data's. "fitted" also fits three more parameters, and scores the moments that were held out.
            "ingredients" shows which addition to the textbook model fits which fact, and then the models at
            equal shocks, with no ranking.
    """
    from laborsearch.estimation.comparison.board import ROUNDS

    if round not in (rounds := (*ROUNDS, "ingredients")):
        raise unknown_name("round", round, rounds)
    inputs = Inputs.of(data, seed=seed, samples=samples)
    if round == "ingredients":
        from laborsearch.estimation.ingredients.result import with_models
        from laborsearch.estimation.ingredients.rows import fit_ingredients

        rows = fit_ingredients(inputs.levels, inputs.settings)
        return inputs.stamped(with_models(rows, _play("equal-shocks", models, inputs, progress, data)))
    board = _play(round, models, inputs, progress, data)
    if not board.scores:
        reasons = (f"{name}: {why}" for name, why in {**board.failures, **board.left_out}.items())
        error = InputError if board.left_out and not board.failures else SolverError
        raise error(" ".join(["No model could be scored.", *reasons]))
    return inputs.stamped(board)


def _play(
    round: str,
    models: "ModelLike | Sequence[ModelLike] | None",
    inputs: Inputs,
    progress: "Progress | None",
    data: DataOptions,
) -> "Comparison":
    from laborsearch.estimation.comparison.rounds import enter_round, gather_round, rules_of
    from laborsearch.estimation.comparison.scores import Absence
    from laborsearch.estimation.lineup import Entrant

    failures: dict[str, str] = {}
    if models is None:
        entrants = _report_entrants(inputs, failures, with_fits=not rules_of(round).moments)
    else:
        chosen = [
            require_stochastic(resolve_model(model, home=data.get("home"))) for model in several(models)
        ]
        names = _distinct([model.name for model in chosen])
        entrants = [
            Entrant(name=name, model=model, fitted=False) for name, model in zip(names, chosen, strict=True)
        ]
    entries: list[Score | Absence] = [Absence(name=name, reason=why) for name, why in failures.items()]
    for done, entrant in enumerate(entrants):
        if progress:
            progress(done, len(entrants))
        entries.append(enter_round(round, entrant, inputs.levels, inputs.settings))
    if progress:
        progress(len(entrants), len(entrants))
    return gather_round(round, entries, inputs.levels, inputs.settings, inputs.panel.titles.get("wage", ""))


def _report_entrants(inputs: Inputs, failures: dict[str, str], *, with_fits: bool) -> list["Entrant"]:
    from laborsearch.estimation.lineup import Lineup, estimate_shocks

    lineup, estimated, fits = Lineup.of(inputs.settings, inputs.workspace.home), None, {}
    try:
        if "planner" in lineup.models:
            estimated = estimate_shocks(inputs.settings, inputs.levels, bands=False)
    except LaborSearchError as error:
        failures["four-shock estimate"] = f"The planner is scored at its preset. {error}"
    for name in lineup.fit_starts if with_fits else ():
        try:
            fitted = lineup.fit(name, inputs.levels)
        except SolverError as error:
            failures[name] = str(error)
            continue
        if fitted.identified:
            fits[name] = fitted
        else:
            failures[name] = " ".join(fitted.warnings)
    return lineup.entrants(estimated, fits)


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, as when one model is compared at two calibrations."""
    return [
        f"{name} ({names[: index + 1].count(name)})" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
