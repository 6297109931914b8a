"""The functions that run flows. Each uses a child process, and leaves the caller's own Prefect alone."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

from laborsearch.core.errors import InputError, LaborSearchError, same_but_for_case
from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import Home, Workspace
from laborsearch.display.results import Result
from laborsearch.etl.datasets import checked_date
from laborsearch.flows.runtime.launch import launch_run
from laborsearch.flows.runtime.processes import Child, Log, Progress
from laborsearch.reports import webhook
from laborsearch.reports.webhook import notifying_failure
from laborsearch.reports.webhook_formats import format_for
from laborsearch.runs.outcomes import RefreshResult, RunResult, ServeResult
from laborsearch.runs.plan import Request, Source
from laborsearch.runs.strict import require_complete, require_workspace

if TYPE_CHECKING:
    from laborsearch.api.inputs import ModelLike
    from laborsearch.replication.tables import ReplicationResults
    from laborsearch.reports.studies import BacktestResult, SweepResult
    from laborsearch.runs.studies import Answer, Study


def run(
    *,
    refresh: bool = False,
    force: bool = False,
    repeat: str | int | os.PathLike[str] | None = None,
    as_of: datetime.date | str | None = None,
    source: str | None = None,
    strict: bool = False,
    home: Home = None,
    progress: Callable[[int, int], None] | None = None,
    log: Callable[[str], None] | None = None,
) -> RunResult:
    """Estimate, solve, compare and write the report, reusing every step whose inputs are unchanged.

    Args:
        refresh: Download the data first.
        force: Compute every step again.
        repeat: A stored run's id, number or folder, to compute again from its manifest and compare.
        as_of: Report on the data as they stood on this date. Like a repeat, it does not become the latest.
        source: "fred" or "bls", for the refresh; by default, what the settings say.
        strict: Raise `LaborSearchError` if the workspace does not exist, or, once the report is stored, if
            a part of it failed or a repeat gave other numbers.
        progress: Receives the steps done, and their total.
        log: Receives a line of text as each step starts.
    """
    request = Request(
        refresh=refresh,
        force=force,
        repeat=None if repeat is None else str(repeat),
        as_of=None if as_of is None else checked_date(as_of),
        source=_source(source),
    )
    if strict:
        require_workspace(home)
    result = launch_run(Workspace.open(home), request, log, progress)
    if strict:
        require_complete(result)
    return result


def refresh(
    *,
    as_of: datetime.date | str | None = None,
    source: str | None = None,
    home: Home = None,
    log: Callable[[str], None] | None = None,
) -> RefreshResult:
    """Download every series, and store all or none. A past vintage does not displace today's."""
    day = None if as_of is None else checked_date(as_of)
    workspace, source = Workspace.open(home), _source(source)
    with notifying_failure(workspace, "refresh", unless=day is not None), Child(workspace) as child:
        result: RefreshResult = child.call(
            "flows.runtime.launch:refresh_in_child", workspace, day, source, log=log
        )
    return result


def serve(
    *,
    cron: str | None = None,
    timezone: str | None = None,
    port: int | None = None,
    source: str | None = None,
    home: Home = None,
    log: Callable[[str], None] | None = None,
) -> ServeResult:
    """Refresh and run on a schedule, until interrupted.

    Args:
        cron: Minute, hour, day, month and weekday. Without it, the schedule that was served last.
        timezone: An IANA name such as "America/New_York"; UTC by default.
        port: Of Prefect's UI; by default 4200 or, if that is taken, any free one.
    """
    from laborsearch.flows.runtime.schedule import Schedule, launch_serve

    workspace = Workspace.open(home)
    return launch_serve(workspace, Schedule.of(workspace, cron, timezone), port, _source(source), log)


@dataclass(frozen=True, kw_only=True)
class NotifyResult(Result):
    """A test message that the webhook accepted, and the format that it was sent in."""

    status: Literal["ok"] = "ok"
    format: str


def notify(*, home: Home = None) -> NotifyResult:
    """Send a test message to the webhook. Raises `LaborSearchError` unless it is accepted."""
    workspace = Workspace.open(home)
    load_settings(workspace.settings_file)  # Real messages pass over its faults, and a test should not.
    address, chosen = webhook.destination(workspace)
    if not address:
        raise InputError("There is no webhook. Set LABORSEARCH_WEBHOOK, or `webhook` under [notify].")
    text = f"This is a test. laborsearch will post the new reports and failures of {workspace.home} here."
    for failure in webhook.notify(workspace, "test", text, {}):
        raise LaborSearchError(failure)
    return NotifyResult(format=chosen or format_for(address))


def sweep(
    model: ModelLike,
    *,
    vary: Mapping[str, Sequence[float]],
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    moments: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    home: Home = None,
    progress: Callable[[int, int], None] | None = None,
    log: Callable[[str], None] | None = None,
) -> SweepResult:
    """Solve a model at every combination of the values in `vary`. An interrupted sweep resumes.

    Args:
        moments: Also simulate each point, with one seed, over the data's window.
        workers: How many local processes to use; one by default.
        scheduler: The address of a Dask cluster to use instead.
        force: Compute every point again.
        progress: Receives the points done, and their total.
    """
    from laborsearch.api.inputs import resolve_model
    from laborsearch.runs.studies import plan_sweep

    workspace, start = Workspace.open(home), resolve_model(model, preset, parameters, home)
    study = plan_sweep(workspace, start, vary, parameters, moments, samples, seed, force)
    options = {"model": start, "vary": dict(study.inputs["vary"]), "moments": moments, "samples": samples}
    options |= {"seed": seed, "workers": workers, "scheduler": scheduler, "force": force}
    return _launch_study(workspace, study, options, log, progress)


def backtest(
    *,
    shocks: int = 4,
    step: int = 4,
    start: str | None = None,
    end: str | None = None,
    smoothing: float | None = None,
    filter: str | None = None,
    mask: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    home: Home = None,
    progress: Callable[[int, int], None] | None = None,
    log: Callable[[str], None] | None = None,
) -> BacktestResult:
    """Recover the shocks on samples that grow by `step` quarters up to `end`. It spreads as `sweep` does."""
    from laborsearch.runs.studies import plan_backtest

    workspace = Workspace.open(home)
    sample = {"start": start, "end": end, "smoothing": smoothing, "filter": filter, "mask": mask}
    study = plan_backtest(workspace, shocks, step, sample, force)
    options = {"shocks": shocks, "step": step, "workers": workers, "scheduler": scheduler, "force": force}
    return _launch_study(workspace, study, sample | options, log, progress)


def replicate(
    paper: str | None = None,
    *,
    force: bool = False,
    home: Home = None,
    progress: Callable[[int, int], None] | None = None,
) -> ReplicationResults:
    """Compute the published tables of one paper, or of all. Slow ones are kept for the next report."""
    from laborsearch.api.replication import replicate_tables

    return replicate_tables(Workspace.open(home), paper, force, progress)


def _source(name: str | None) -> str | None:
    """An unknown one is left for the flow to refuse, so that the webhook hears of it."""
    return name and (same_but_for_case(name, get_args(Source)) or name)


def _launch_study(
    workspace: Workspace,
    study: Study[Answer],
    parameters: Mapping[str, Any],
    log: Log | None,
    progress: Progress | None,
) -> Answer:
    """`parameters` are those from which the flow plans the same study."""
    from laborsearch.flows.runtime.workers import check_workers, pack

    check_workers(parameters["workers"], parameters["scheduler"])
    if study.reused and log:
        log(f"Reused {study.reused:,} of {len(study.items):,} results")
    if progress:
        progress(study.reused, len(study.items))
    if not study.waiting:
        return study.save()
    with Child(workspace) as child:
        child.send(
            "flows.runtime.launch:study_in_child",
            workspace,
            study.command,
            pack(parameters, study.model_class),
        )
        result: Answer = child.receive(log=log, progress=progress)
    return result
