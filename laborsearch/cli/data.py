"""The commands on the workspace's data: import, export and status."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.options import AsOf, Home, Json, Out
from laborsearch.cli.output import respond, show
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError

if TYPE_CHECKING:
    from laborsearch.display.results import Result


def import_(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="A CSV, TSV, Excel, Parquet or Stata file, or a reply of BLS's API."
        ),
    ] = None,
    series: Annotated[
        str | None,
        typer.Option("--as", metavar="SERIES", help="The id to store it under, such as VACANCIES."),
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which column, if there are several.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keep only these rows, as in country=France. Repeatable."),
    ] = None,
    append: Annotated[
        bool, typer.Option("--append", help="Add new periods to the stored series, instead of replacing it.")
    ] = False,
    undo: Annotated[
        bool, typer.Option("--undo", help="Take back the last import, or with --as, that of one series.")
    ] = False,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Store a series from your own file."""

    def work() -> "Result":
        from laborsearch.api.data import import_file, undo_import
        from laborsearch.etl.importing.groups import read_conditions

        if undo:
            if file is not None or column is not None or where or append:
                raise InputError("--undo takes no file. To choose an import, name its series with --as.")
            return undo_import(series, home=home)
        if file is None:
            raise InputError("Name the FILE to import, or give --undo.")
        return import_file(
            file, series=series, column=column, where=read_conditions(where), append=append, home=home
        )

    respond(work, show, as_json)


def export(
    series: Annotated[
        str,
        typer.Argument(metavar="SERIES", help="A stored id such as UNRATE, or a variable such as tightness."),
    ],
    frequency: Annotated[
        str | None, typer.Option(metavar="month|quarter", help="Months, or quarterly means.")
    ] = None,
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Print a series as CSV, in the units stored."""

    def observations() -> dict[str, Any]:
        values = laborsearch.export(series, frequency=cast(Any, frequency), as_of=as_of, home=home)
        rows = [{"date": f"{date:%Y-%m-%d}", "value": float(value)} for date, value in values.items()]
        stamp = values.attrs.get("data_set")
        for warning in stamp["warnings"] if stamp else ():
            typer.echo(f"Warning: {warning}", err=True)
        about = {}
        if stamp:
            diagnostics = [Diagnostic.of(each).to_dict() for each in stamp["warnings"]]
            about = {"warnings": stamp["warnings"], "diagnostics": diagnostics, "data_set": stamp}
        return {"series": values.name, "observations": rows, **about}

    def print_csv(result: dict[str, Any]) -> None:
        rows = (
            f"{row['date']},{'' if math.isnan(row['value']) else row['value']}"
            for row in result["observations"]
        )
        typer.echo("\n".join(["date,value", *rows]))

    respond(observations, print_csv, as_json)


def status(home: Home = None, out: Out = None, as_json: Json = False) -> None:
    """Show the stored series, what is stale or damaged, and the latest report."""
    if respond(lambda: laborsearch.status(home=home), show, as_json, out).damaged:
        raise typer.Exit(1)
