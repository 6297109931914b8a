"""The command that recovers shocks."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.commands import command
from laborsearch.cli.model_files import FileOptions
from laborsearch.cli.options import DataOptions, From, ParameterOptions, Seed, assignments


@command
def shocks(
    shocks: Annotated[
        int | None, typer.Option(metavar="4|3", help="Four shocks (the default) or three.")
    ] = None,
    moments: Annotated[
        str, typer.Option(metavar="regression|published", help="The published moments imply three shocks.")
    ] = "regression",
    lags: Annotated[int, typer.Option(help="The order of the shocks' vector autoregression.")] = 1,
    model: Annotated[
        str | None, typer.Option("--model", metavar="FILE", help="Recover this .mod file's shocks instead.")
    ] = None,
    saved: From = None,
    observe: Annotated[
        list[str] | None,
        typer.Option(metavar="VARIABLE", help="With --model: a series to match. Repeatable."),
    ] = None,
    variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="The variable to decompose; by default unemployment.")
    ] = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="SHOCK", help="History without this shock. Repeatable.")
    ] = None,
    change: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="The same shocks under this parameter. Repeatable."),
    ] = None,
    during: Annotated[
        str | None, typer.Option(metavar="FROM:TO", help="The counterfactual's span, such as 2008Q1:2012Q4.")
    ] = None,
    *,
    file: FileOptions,
    calibration: ParameterOptions,
    seed: Seed = None,
    data: DataOptions,
) -> Any:
    """Recover the shocks behind the data, through the planner's model or your own."""
    return laborsearch.shocks(
        model=cast(Any, file.model_or_estimate(model, saved)),
        observed=observe,
        variable=variable,
        without=without,
        change=assignments(change, "--change"),
        during=during,
        shocks=shocks,
        moments=cast(Any, moments),
        lags=lags,
        **calibration.arguments,
        seed=seed,
        **data.arguments,
    )
