"""The commands moments and facts."""

from typing import TYPE_CHECKING, Annotated

import typer

import laborsearch
from laborsearch.cli.commands import command
from laborsearch.cli.model_files import FileOptions
from laborsearch.cli.options import DataOptions, From, ParameterOptions, Samples, Seed

if TYPE_CHECKING:
    from laborsearch.display.results import Result


@command
def moments(
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="Simulate this model in place of the data.")
    ] = None,
    saved: From = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A variable, in place of the usual six. Repeatable."),
    ] = None,
    *,
    calibration: ParameterOptions,
    file: FileOptions,
    samples: Samples = None,
    seed: Seed = None,
    data: DataOptions,
) -> "Result":
    """Print business-cycle moments of the data or of a model."""
    return laborsearch.moments(
        file.model_or_estimate(model, saved),
        variables=variable,
        **calibration.arguments,
        samples=samples,
        seed=seed,
        **data.arguments,
    )


@command
def facts(data: DataOptions) -> "Result":
    """Print the ins and outs, the matching function, and leads and lags."""
    return laborsearch.facts(**data.arguments)
