"""The commands on models alone: models, solve, calibrate and respond."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import laborsearch
from laborsearch.cli import output
from laborsearch.cli.commands import Without, command
from laborsearch.cli.model_files import FileOptions, required
from laborsearch.cli.options import (
    TARGET,
    DataOptions,
    Free,
    From,
    Home,
    Json,
    ModelName,
    ParameterOptions,
    Set,
    assignments,
)
from laborsearch.cli.output import print_table
from laborsearch.core.errors import InputError

if TYPE_CHECKING:
    from laborsearch.display.results import Result
    from laborsearch.models.base import Model


def models(home: Home = None, as_json: Json = False) -> None:
    """List the models and their presets."""

    def row(each: dict[str, Any]) -> tuple[str, ...]:
        shocks = "yes" if each["stochastic"] else "no"
        return each["name"], each["source"], each["period"], shocks, ", ".join(each["presets"])

    def list_them(result: dict[str, Any]) -> None:
        columns = ("Model", "Source", "Period", "Shocks", "Presets")
        print_table("Models; the first preset is the default", columns, list(map(row, result["models"])))

    output.respond(
        lambda: {"models": list(map(_describe, laborsearch.list_models().values()))}, list_them, as_json
    )


def _describe(model: "type[Model]") -> dict[str, Any]:
    return {
        "name": model.name,
        "title": model.title,
        "source": model.source,
        "period": model.period,
        "stochastic": issubclass(model, laborsearch.StochasticModel),
        "presets": {name: preset.description for name, preset in model.presets.items()},
        "parameters": model.from_preset().parameters,
    }


@command
def solve(
    model: Annotated[
        str | None,
        typer.Argument(
            metavar="MODEL", help="A name from `laborsearch models`, a .mod file, or path/to/file.py:Name."
        ),
    ] = None,
    saved: From = None,
    horizon: Annotated[
        list[int] | None,
        typer.Option(metavar="PERIODS", help="Of a .mod file's variance decomposition. Repeatable."),
    ] = None,
    *,
    calibration: ParameterOptions,
    file: FileOptions,
) -> "Result":
    """Solve a model, and print its steady state."""
    return laborsearch.solve(
        required(file.model_or_estimate(model, saved)),
        **calibration.arguments,
        horizons=horizon,
    )


@command
def calibrate(
    model: ModelName,
    target: Annotated[list[str], TARGET],
    free: Free,
    *,
    calibration: ParameterOptions,
    file: FileOptions,
    data: Annotated[DataOptions, Without("smoothing", "filter")],
) -> "Result":
    """Find the parameters that hit steady-state targets."""
    return laborsearch.calibrate(
        file.model(model),
        targets=assignments(target, "--target"),
        free=free,
        **calibration.arguments,
        **data.arguments,
    )


@command
def respond(
    models: Annotated[
        list[str] | None, typer.Argument(metavar="MODEL", help="One model, or several to set side by side.")
    ] = None,
    saved: From = None,
    shock: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The impulse response to this shock, such as productivity."),
    ] = None,
    change: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A parameter's new, lasting value. Repeatable."),
    ] = None,
    size: Annotated[
        float | None, typer.Option(help="The shock in standard deviations of its innovation; 1 by default.")
    ] = None,
    percent: Annotated[float | None, typer.Option(help="The shock in percent, in place of --size.")] = None,
    state: Annotated[
        float | None,
        typer.Option(help="Where the shocked variable starts, in s.d.: -1 is a slump. Not in linear models."),
    ] = None,
    periods: Annotated[int | None, typer.Option(help="How many to follow; four years by default.")] = None,
    preset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A named calibration. Repeat it to compare.")
    ] = None,
    changes: Set = None,
    *,
    file: FileOptions,
) -> "Result":
    """Show the impulse response to a shock, or the transition after a lasting change in parameters."""
    if saved is not None and models and len(models) > 1:
        raise InputError("--from takes one model: the estimate's own.")
    return laborsearch.respond(
        file.models(models)
        if models and saved is None
        else required(file.model_or_estimate(models[0] if models else None, saved)),
        shock=shock,
        change=assignments(change, "--change"),
        size=size,
        percent=percent,
        state=state,
        periods=periods,
        preset=preset,
        parameters=assignments(changes),
    )
