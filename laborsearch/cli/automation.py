"""The commands that run flows, and `replicate`, which stores its tables for them."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from laborsearch.cli import options
from laborsearch.cli.commands import Without, command
from laborsearch.cli.model_files import FileOptions
from laborsearch.cli.output import respond, show
from laborsearch.cli.progress import Activity, interruptible
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.progress import Detail

if TYPE_CHECKING:
    from laborsearch.reports.studies import StudyResult
    from laborsearch.runs.outcomes import RefreshResult, RunResult, ServeResult

Result = TypeVar("Result")

Force = Annotated[bool, typer.Option("--force", help="Compute everything again, reusing nothing.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes to use; 1 by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, as tcp://HOST:8786.")
]
Source = Annotated[
    str | None, typer.Option(metavar="fred|bls", help="Where to download from; else FRED, then the agencies.")
]


def run(
    refresh: Annotated[bool, typer.Option("--refresh", help="Download the data first.")] = False,
    force: Force = False,
    repeat: Annotated[
        str | None, typer.Option(metavar="RUN", help="Compute a stored run again, by id, number or folder.")
    ] = None,
    as_of: options.AsOf = None,
    source: Source = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 if a part failed or the workspace did not exist.")
    ] = False,
    open_: Annotated[bool, typer.Option("--open", help="Show the report in the browser.")] = False,
    home: options.Home = None,
    as_json: options.Json = False,
) -> None:
    """Estimate, solve, compare and write the report."""
    from laborsearch.api.automation import run
    from laborsearch.runs.strict import IncompleteRunError

    start = partial(run, refresh=refresh, force=force, repeat=repeat, as_of=as_of, source=source, home=home)
    faults: list[IncompleteRunError] = []

    def work(shown: Activity) -> "RunResult":
        try:
            result = start(strict=strict, progress=shown.progress, log=shown.log)
        except IncompleteRunError as error:  # The report is stored, so it is shown as usual.
            faults.append(error)
            result = error.result
        return _opened(result) if open_ else result

    _respond(work, _show_run, as_json)
    if faults:
        typer.echo(f"Error: {faults[0]}", err=True)
        raise typer.Exit(faults[0].exit_code)


def refresh(
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Get the data as they stood then, beside today's.")
    ] = None,
    source: Source = None,
    home: options.Home = None,
    as_json: options.Json = False,
) -> None:
    """Download the latest data."""
    from laborsearch.api.automation import refresh

    _respond(
        lambda shown: refresh(as_of=as_of, source=source, home=home, log=shown.log), _show_refresh, as_json
    )


def serve(
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help='Such as "0 9 * * 1"; else the schedule served last.')
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as America/New_York; UTC by default.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="Of Prefect's UI; else 4200 or a free one.")
    ] = None,
    source: Source = None,
    home: options.Home = None,
    as_json: options.Json = False,
) -> None:
    """Refresh and report on a schedule, until stopped."""
    from laborsearch.api.automation import serve

    def log(line: str) -> None:
        if not isinstance(line, Detail):
            with suppress(OSError):
                typer.echo(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {line}", err=True)

    def work() -> "ServeResult":
        with interruptible():
            log("Checking the settings")
            return serve(cron=cron, timezone=timezone, port=port, source=source, home=home, log=log)

    respond(work, _show_serve, as_json)


def notify(home: options.Home = None, as_json: options.Json = False) -> None:
    """Send a test message to the webhook."""
    from laborsearch.api.automation import notify

    text = "The webhook accepted a test message in the format {}. Check that it shows."
    respond(lambda: notify(home=home), lambda result: typer.echo(text.format(result.format)), as_json)


def _show_study(result: "StudyResult") -> None:
    show(result)
    typer.echo(f"Table: {result.table}" + (f"\nChart: {result.chart}" if result.chart else ""))


_study = partial(command, display=_show_study)


@_study
def sweep(
    model: options.ModelName,
    vary: Annotated[
        list[str],
        typer.Option(metavar="NAME=FROM:TO:COUNT", help="Evenly spaced values, or NAME=A,B,C. Repeatable."),
    ],
    *,
    calibration: options.ParameterOptions,
    file: FileOptions,
    moments: Annotated[bool, typer.Option("--moments", help="Also simulate each point's moments.")] = False,
    samples: options.Samples = None,
    seed: options.Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    home: options.Home = None,
) -> "StudyResult":
    """Solve a model over a grid of parameters."""
    from laborsearch.api.automation import sweep

    with interruptible(), Activity() as shown:
        return sweep(
            file.model(model),
            vary={name: _grid(name, text) for name, text in options.assignments(vary, "--vary").items()},
            **calibration.arguments,
            moments=moments,
            samples=samples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            force=force,
            home=home,
            progress=shown.progress,
            log=shown.log,
        )


@_study
def backtest(
    shocks: Annotated[int, typer.Option(metavar="4|3", help="Four shocks or three.")] = 4,
    step: Annotated[int, typer.Option(metavar="QUARTERS", help="How much each sample adds.")] = 4,
    *,
    data: Annotated[options.DataOptions, Without("as_of")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> "StudyResult":
    """Recover the shocks on expanding samples, and chart their stability."""
    from laborsearch.api.automation import backtest

    with interruptible(), Activity() as shown:
        return backtest(
            shocks=shocks,
            step=step,
            workers=workers,
            scheduler=scheduler,
            force=force,
            **data.arguments,
            progress=shown.progress,
            log=shown.log,
        )


@command
def replicate(
    paper: Annotated[
        str | None,
        typer.Argument(
            metavar="PAPER",
            help="tasci, moscarini-postel-vinay, teulings-gautier, wang, shimer, hagedorn-manovskii "
            "or pissarides.",
        ),
    ] = None,
    force: Force = False,
    home: options.Home = None,
) -> Any:
    """Set the papers' published tables beside our own figures."""
    from laborsearch.api.automation import replicate

    with interruptible(), Activity() as shown:
        return replicate(paper, force=force, home=home, progress=shown.progress)


def _respond(work: Callable[[Activity], Result], display: Callable[[Result], None], as_json: bool) -> None:
    def watched() -> Result:
        with interruptible(), Activity() as shown:
            return work(shown)

    respond(watched, display, as_json)


def _opened(result: "RunResult") -> "RunResult":
    """In a process of its own, since a browser may print, and standard output is for the result."""
    import subprocess

    script = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.argv[1]))"
    program, silence = [sys.executable, "-c", script, result.report.as_uri()], subprocess.DEVNULL
    with suppress(subprocess.TimeoutExpired):  # Some browsers return only when they are closed.
        if subprocess.run(program, stdin=silence, stdout=silence, stderr=silence, timeout=10).returncode:
            unseen = Diagnostic("no-browser", "No browser was found to show the report.", "", "operation")
            return replace(result, warnings=(*result.warnings, unseen))
    return result


def _grid(name: str, value: Any) -> list[float]:
    from laborsearch.estimation.sweep import require_points

    if not isinstance(value, str):
        return value if isinstance(value, list) else [value]
    try:
        start, stop, number = value.split(":")
        first, last, count = float(start), float(stop), int(number)
    except ValueError:
        raise InputError(
            f"--vary {name}={value} must be NAME=FROM:TO:COUNT, as in benefit=0.4:0.9:11."
        ) from None
    if not math.isfinite(last - first):
        raise InputError(f"--vary {name}={value} must run between finite numbers.")
    if count < (least := 1 if first == last else 2):
        raise InputError(f"--vary {name}={value} has a count of {count}; it must be at least {least}.")
    require_points(count)
    # Decimals give 0.7 where floats would give 0.7000000000000001.
    low, span = Decimal(repr(first)), Decimal(repr(last)) - Decimal(repr(first))
    return [float(low + span * index / max(count - 1, 1)) for index in range(count)]


def _show_run(result: "RunResult") -> None:
    if result.status == "unchanged":
        typer.echo(f"Nothing has changed since run {result.run_id}. Add --force to compute it again.")
    else:
        for finding in result.findings:
            typer.echo(finding.replace("\N{MINUS SIGN}", "-"))
        if result.same_numbers:
            typer.echo("The repeat gives the same numbers as the stored run.")
    typer.echo(f"Report: {result.report}")


def _show_refresh(result: "RefreshResult") -> None:
    for change in result.changes:
        typer.echo(change)
    subject = f"The data as of {result.as_of}" if result.as_of else "The data"
    outcome = "are unchanged" if result.status == "unchanged" else "are stored"
    typer.echo(f"{subject} {outcome} (data set {result.data_id}).")


def _show_serve(result: "ServeResult") -> None:
    typer.echo(
        f"Stopped. New reports: {result.new_reports}; unchanged runs: {result.unchanged_runs}; "
        f"failed runs: {result.failed_runs}."
    )
