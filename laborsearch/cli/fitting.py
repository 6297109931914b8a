"""The commands fit and compare."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.model_files import Map, Period, chosen_model, chosen_models
from laborsearch.cli.options import (
    TARGET,
    AsOf,
    End,
    Filter,
    Free,
    Home,
    Json,
    Mask,
    ModelName,
    Preset,
    Samples,
    Seed,
    Set,
    Smoothing,
    Start,
    assignments,
    sample_changes,
)
from laborsearch.cli.output import respond, show
from laborsearch.cli.progress import Activity
from laborsearch.core.errors import InputError


def fit(
    model: ModelName,
    moment: Annotated[
        list[str],
        typer.Option(
            metavar="KIND:VARIABLE",
            help="sd:X, autocorrelation:X, correlation:X:Y or elasticity:Y:X. Repeatable.",
        ),
    ],
    free: Free,
    target: Annotated[list[str] | None, TARGET] = None,
    weights: Annotated[str, typer.Option(metavar="NAME", help="diagonal, optimal or identity.")] = "diagonal",
    starts: Annotated[int, typer.Option(help="How many starting points to try, at most 100.")] = 3,
    preset: Preset = None,
    changes: Set = None,
    period: Period = None,
    mapping: Map = None,
    start: Start = None,
    end: End = None,
    smoothing: Smoothing = None,
    filter: Filter = None,
    mask: Mask = None,
    samples: Samples = None,
    seed: Seed = None,
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Estimate a model's parameters by the simulated method of moments."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)

    def work() -> Any:
        with Activity() as shown:
            return laborsearch.fit(
                chosen_model(model, period, mapping, home),
                moments=moment,
                free=free,
                targets=assignments(target, "--target"),
                preset=preset,
                parameters=assignments(changes),
                weights=cast(Any, weights),
                starts=starts,
                samples=samples,
                seed=seed,
                progress=shown.progress,
                **data,
            )

    respond(work, show, as_json)


def compare(
    model: Annotated[
        list[str] | None, typer.Option("--model", metavar="MODEL", help="Score only this model. Repeatable.")
    ] = None,
    round: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="ingredients: which addition to the textbook model fits which fact. printed: each model as "
            "calibrated. equal-shocks: with productivity as volatile as the data's. "
            "fitted: with four parameters estimated.",
        ),
    ] = "printed",
    preset: Preset = None,
    changes: Set = None,
    period: Period = None,
    mapping: Map = None,
    start: Start = None,
    end: End = None,
    smoothing: Smoothing = None,
    filter: Filter = None,
    mask: Mask = None,
    samples: Samples = None,
    seed: Seed = None,
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Set models' simulated moments against the data's."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)

    def work() -> Any:
        from laborsearch.api.inputs import resolve_model

        if (preset or changes) and not model:
            raise InputError("--preset and --set apply to the models named with --model, and none is named.")
        named = chosen_models(model or [], period, mapping, home)
        chosen = [resolve_model(each, preset, assignments(changes)) for each in named] or None
        with Activity() as shown:
            return laborsearch.compare(
                chosen, round=cast(Any, round), samples=samples, seed=seed, progress=shown.progress, **data
            )

    respond(work, show, as_json)
