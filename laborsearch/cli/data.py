"""The commands on the workspace's data: import, export and status."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import laborsearch
from laborsearch.cli.options import AsOf, Home, Json
from laborsearch.cli.output import print_table, respond

if TYPE_CHECKING:
    from laborsearch.api.data import Status
    from laborsearch.etl.importing.importer import ImportResult


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, xls, xlsx or Parquet file.")],
    series: Annotated[
        str | None,
        typer.Option("--as", metavar="SERIES", help="The id to store it under, such as VACANCIES."),
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which column, if there are several.")
    ] = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Store a series from your own file."""
    respond(
        lambda: laborsearch.import_file(file, series=series, column=column, home=home), _show_import, as_json
    )


def _show_import(result: "ImportResult") -> None:
    rows = [
        (name.replace("_", " "), str(value))
        for name, value in vars(result.understood).items()
        if value is not None
    ]
    outcome = "is stored" if result.status == "ok" else "was already stored with these values"
    print_table(f"{result.series} {outcome}. The file was read as:", ("", ""), rows)


def export(
    series: Annotated[
        str,
        typer.Argument(metavar="SERIES", help="A stored id such as UNRATE, or a variable such as tightness."),
    ],
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Print a series as CSV, in the units stored."""

    def observations() -> dict[str, Any]:
        values = laborsearch.export(series, as_of=as_of, home=home)
        rows = [{"date": f"{date:%Y-%m-%d}", "value": float(value)} for date, value in values.items()]
        return {"series": values.name, "observations": rows}

    def show(result: dict[str, Any]) -> None:
        rows = (
            f"{row['date']},{'' if math.isnan(row['value']) else row['value']}"
            for row in result["observations"]
        )
        typer.echo("\n".join(["date,value", *rows]))

    respond(observations, show, as_json)


def status(home: Home = None, as_json: Json = False) -> None:
    """Show the stored series, what is stale or damaged, and the latest report."""
    if respond(lambda: laborsearch.status(home=home), _show_status, as_json).damaged:
        raise typer.Exit(1)


def _show_status(result: "Status") -> None:
    rows = [
        (
            each.id,
            each.first_period,
            each.last_period,
            "stale" if each.id in result.stale else "",
            each.source,
        )
        for each in result.series
    ]
    print_table(f"Data set {result.data_id} in {result.home}", ("Series", "From", "To", "", "Source"), rows)
    if result.vintages:
        typer.echo(f"Past vintages: {', '.join(map(str, result.vintages))}")
    if result.latest_run is None:
        typer.echo("No report yet: `laborsearch run` writes one.")
    else:
        typer.echo(f"Latest report: {result.latest_run.report}")
