"""The command cps."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import laborsearch
from laborsearch.cli.automation import Scheduler
from laborsearch.cli.options import Home, Json, Out
from laborsearch.cli.output import respond, show
from laborsearch.cli.progress import Activity, interruptible
from laborsearch.core.errors import InputError

if TYPE_CHECKING:
    from laborsearch.analysis.worker_flows.result import WorkerFlows


def cps(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE_OR_FOLDER...", help="Census basic monthly files, or IPUMS-CPS extracts."
        ),
    ] = None,
    download: Annotated[
        str | None,
        typer.Option(metavar="FROM:TO", help="Months to get from the Census Bureau, as 2023:2024-06."),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRAIT", help="sex, age, education, race, hispanic, state or duration. Repeatable."
        ),
    ] = None,
    ages: Annotated[str, typer.Option(metavar="A,B,C", help="The first age of each age group.")] = "16,25,55",
    frequency: Annotated[str, typer.Option(metavar="month|quarter|year", help="Pool the months.")] = "month",
    rake: Annotated[bool, typer.Option(help="Adjust the flows to both months' stocks, as BLS does.")] = True,
    drop_invalid: Annotated[
        bool, typer.Option("--drop-invalid", help="Drop links whose sex, race or age disagree.")
    ] = False,
    denun: Annotated[bool, typer.Option("--denun", help="Recode N-U-N and U-N-U as no move.")] = False,
    change: Annotated[
        str | None, typer.Option(metavar="FROM:TO", help="Split this change into composition and rates.")
    ] = None,
    base_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Also give the flows at this year's composition.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Store the adjusted flows as series for models.")
    ] = False,
    allow_noise: Annotated[
        bool, typer.Option("--allow-noise", help="Store even flows that are largely sampling error.")
    ] = False,
    out: Out = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes to use; one for each core by default.")
    ] = None,
    scheduler: Scheduler = None,
    force: Annotated[bool, typer.Option("--force", help="Download and read every file again.")] = False,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Measure worker flows by group, from CPS microdata."""

    def work() -> "WorkerFlows":
        if not all(age.strip().isdecimal() for age in ages.split(",")):
            raise InputError(f"--ages {ages!r} must be each group's first age, as in 16,25,55.")
        with interruptible(), Activity() as shown:
            return laborsearch.cps(
                paths or (),
                download=download,
                by=by or (),
                ages=[int(age) for age in ages.split(",")],
                frequency=frequency,
                rake=rake,
                drop_invalid=drop_invalid,
                denun=denun,
                change=change,
                base_year=base_year,
                save=save,
                allow_noise=allow_noise,
                out=out,
                workers=workers,
                scheduler=scheduler,
                force=force,
                home=home,
                progress=shown.progress,
                log=shown.log,
            )

    respond(work, _show, as_json)


def _show(result: "WorkerFlows") -> None:
    show(result)
    typer.echo(f"Source: {result.credit_line}.\nTable: {result.table}")
    if result.files:
        typer.echo(f"Tables and charts: {result.files[0].parent}")
    if result.saved:
        typer.echo(f"Stored for models: {', '.join(result.saved)}")
