"""The command compare."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.commands import command
from laborsearch.cli.model_files import FileOptions
from laborsearch.cli.options import DataOptions, ParameterOptions, Samples, Seed
from laborsearch.cli.progress import Activity
from laborsearch.core.errors import InputError


@command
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
    *,
    calibration: ParameterOptions,
    file: FileOptions,
    samples: Samples = None,
    seed: Seed = None,
    data: DataOptions,
) -> Any:
    """Set models' simulated moments against the data's."""
    from laborsearch.api.inputs import resolve_model

    if (calibration.preset or calibration.changes) and not model:
        raise InputError("--preset and --set apply to the models named with --model, and none is named.")
    named = file.models(model or [])
    chosen = [resolve_model(each, **calibration.arguments) for each in named] or None
    with Activity() as shown:
        return laborsearch.compare(
            chosen,
            round=cast(Any, round),
            samples=samples,
            seed=seed,
            progress=shown.progress,
            **data.arguments,
        )
