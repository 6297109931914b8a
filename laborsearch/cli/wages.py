"""The command wages."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import laborsearch
from laborsearch.cli.commands import Without, command
from laborsearch.cli.options import DataOptions, Seed, Set, assignments

if TYPE_CHECKING:
    from laborsearch.display.results import Result


def _column(text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=text)


@command
def wages(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="CSV, Parquet or Stata: a row a worker and period.")
    ] = None,
    worker: Annotated[list[str] | None, _column("Who. Repeatable, if it takes several.")] = None,
    date: Annotated[list[str] | None, _column("The month, quarter or year. Twice: year, then month.")] = None,
    earnings: Annotated[str | None, _column("Pay.")] = None,
    weight: Annotated[str | None, _column("The survey's weight.")] = None,
    age: Annotated[str | None, _column("Age, which enters as a cubic.")] = None,
    size: Annotated[str | None, _column("The employer's size: classes, or a number of workers.")] = None,
    control: Annotated[list[str] | None, _column("A numeric control. Repeatable.")] = None,
    category: Annotated[list[str] | None, _column("A control that enters as dummies. Repeatable.")] = None,
    real: Annotated[bool, typer.Option("--real", help="Earnings are already deflated.")] = False,
    logs: Annotated[bool, typer.Option("--logs", help="Earnings are already logarithms.")] = False,
    trend: Annotated[int, typer.Option(help="The degree of the polynomial in time.")] = 4,
    quarterly: Annotated[bool, typer.Option("--quarterly", help="Average months to quarters first.")] = False,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The columns of sipp or ipums-cps, or a model's preset."),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="MODEL", help="Simulate workers from wage-posting instead."),
    ] = None,
    changes: Set = None,
    workers: Annotated[int | None, typer.Option(help="In each simulated panel; 10,000 by default.")] = None,
    seed: Seed = None,
    smoothing: Annotated[
        float | None, typer.Option(help="Of monthly unemployment; 100,000 by default.")
    ] = None,
    *,
    data: Annotated[DataOptions, Without("smoothing", "filter")],
) -> "Result":
    """Estimate how a worker's pay moves with unemployment."""
    return laborsearch.wages(
        file,
        worker=worker,
        date=date,
        earnings=earnings,
        weight=weight,
        age=age,
        size=size,
        controls=control,
        categories=category,
        real=real,
        logs=logs,
        trend=trend,
        quarterly=quarterly,
        preset=preset,
        model=model,
        parameters=assignments(changes),
        workers=workers,
        seed=seed,
        **replace(data, smoothing=smoothing).arguments,
    )
