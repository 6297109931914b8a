"""The commands now and forecast."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.commands import command
from laborsearch.cli.model_files import FileOptions
from laborsearch.cli.options import AsOf, From, Home

if TYPE_CHECKING:
    from laborsearch.display.results import Result


Through = Annotated[
    str | None, typer.Option(metavar="MONTH", help="Use nothing later than this month, such as 2008-09.")
]
Vintages = Annotated[
    str | None,
    typer.Option(
        metavar="PATH",
        help="Use the data as first published: a folder or zip of FRED-MD files, a table, or alfred.",
    ),
]


@command
def now(
    through: Through = None,
    vintages: Vintages = None,
    as_of: AsOf = None,
    home: Home = None,
) -> "Result":
    """Print the month's news, the latest readings and the recession rules."""
    return laborsearch.now(through=through, vintages=vintages, as_of=as_of, home=home)


@command
def forecast(
    through: Through = None,
    record: Annotated[bool, typer.Option("--record", help="Score the method's past forecasts.")] = False,
    against: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also score the Philadelphia Fed's professional forecasters."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="QUARTER", help="The record's first origin; 1976Q1 by default.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="QUARTER", help="The record's last origin.")] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=X", help="Also forecast given claims=300000, or vacancies=4%, in a year."),
    ] = None,
    vintages: Vintages = None,
    outcomes: Annotated[
        str | None,
        typer.Option(metavar="revised|first", help="What a record on vintages is scored against."),
    ] = None,
    saved: From = None,
    model: Annotated[
        str | None, typer.Option("--model", metavar="FILE", help="With --from: where its model is now.")
    ] = None,
    periods: Annotated[int | None, typer.Option(help="With --from: how many; two years by default.")] = None,
    as_of: AsOf = None,
    home: Home = None,
) -> Any:
    """Forecast unemployment for 18 months, or an estimated model's series, with intervals."""
    return cast(Any, laborsearch.forecast)(
        FileOptions(home=home).model_or_estimate(model, saved),
        periods=periods,
        through=through,
        record=record,
        against=against,
        start=start,
        end=end,
        given=" ".join(given) if given else None,
        vintages=vintages,
        outcomes=outcomes,
        as_of=as_of,
        home=home,
    )
