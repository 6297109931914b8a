"""The commands now and forecast."""

from pathlib import Path
from typing import Annotated

import typer

import laborsearch
from laborsearch.cli.options import AsOf, Home, Json
from laborsearch.cli.output import respond, show

Through = Annotated[
    str | None, typer.Option(metavar="MONTH", help="Use nothing later than this month, such as 2008-09.")
]


def now(through: Through = None, as_of: AsOf = None, home: Home = None, as_json: Json = False) -> None:
    """Print the latest month's readings and the recession rules."""
    respond(lambda: laborsearch.now(through=through, as_of=as_of, home=home), show, as_json)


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
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Forecast unemployment for 18 months, with forecast intervals."""
    respond(
        lambda: laborsearch.forecast(
            through=through, record=record, against=against, start=start, end=end, as_of=as_of, home=home
        ),
        show,
        as_json,
    )
