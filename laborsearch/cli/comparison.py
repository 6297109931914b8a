"""The command compare."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli import options
from laborsearch.cli.model_files import Map, Order, Period, chosen_models
from laborsearch.cli.options import Home, Json, Preset, Set, assignments, sample_changes
from laborsearch.cli.output import respond, show
from laborsearch.cli.progress import Activity
from laborsearch.core.errors import InputError


def compare(
    model: Annotated[
        list[str] | None, typer.Option("--model", metavar="MODEL", help="Score only this model. Repeatable.")
    ] = None,
    round: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The specification. ingredients: which addition to the textbook model fits which fact. "
            "printed: each model as published. equal-shocks: with productivity as volatile as the data's. "
            "fitted: with four parameters estimated.",
        ),
    ] = "printed",
    preset: Preset = None,
    changes: Set = None,
    period: Period = None,
    mapping: Map = None,
    order: Order = None,
    start: options.Start = None,
    end: options.End = None,
    smoothing: options.Smoothing = None,
    filter: options.Filter = None,
    mask: options.Mask = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    as_of: options.AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Set models' simulated moments against the data's."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)

    def work() -> Any:
        from laborsearch.api.inputs import resolve_model

        if (preset or changes) and not model:
            raise InputError("--preset and --set apply to the models named with --model, and none is named.")
        named = chosen_models(model or [], period, mapping, home, order)
        chosen = [resolve_model(each, preset, assignments(changes)) for each in named] or None
        with Activity() as shown:
            return laborsearch.compare(
                chosen, round=cast(Any, round), samples=samples, seed=seed, progress=shown.progress, **data
            )

    respond(work, show, as_json)
