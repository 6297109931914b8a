"""`serve`: keep a Prefect deployment on a cron schedule, and do its runs one at a time.

Prefect's own runner would do every run that was missed, and leave its processes behind if it were killed.
"""

from __future__ import annotations

import datetime
import zoneinfo
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from time import sleep
from typing import TYPE_CHECKING, Any
from uuid import UUID

from laborsearch.core.errors import (
    NEAR,
    InputError,
    LaborSearchError,
    StoppedError,
    WorkspaceError,
    likeness,
    same_but_for_case,
)
from laborsearch.core.workspace import Workspace, read_json, write_json
from laborsearch.flows.runtime.backend import Backend
from laborsearch.flows.runtime.launch import check_before_refresh, launch_run
from laborsearch.flows.runtime.processes import (
    Child,
    Log,
    describe_bug,
    is_shutting_down,
    on_shutdown,
    say,
    tell,
)
from laborsearch.reports.webhook import notify_failure, notifying_failure
from laborsearch.runs.outcomes import ServeResult
from laborsearch.runs.plan import Request

if TYPE_CHECKING:
    from laborsearch.flows.runtime.engine.deployment import Deployment

POLL_SECONDS = 2.0
_USUAL_PORT = 4200
_OFF = "The schedule is turned off in Prefect, so only runs that are started there will be done"


@dataclass(frozen=True)
class Schedule:
    cron: str
    timezone: str

    @classmethod
    def of(cls, workspace: Workspace, cron: str | None, timezone: str | None) -> Schedule:
        """Without `cron`, the schedule that was served last."""
        if cron is None:
            if not _record(workspace).exists():
                raise InputError('This workspace has no schedule yet. Give one, such as --cron "0 9 * * 1".')
            stored = read_json(_record(workspace))
            cron, timezone = str(stored.get("cron")), timezone or str(stored.get("timezone"))
        timezone, zones = timezone or "UTC", zoneinfo.available_timezones() | {"UTC"}
        timezone = same_but_for_case(timezone, list(zones)) or timezone
        if timezone not in zones:
            nearest = max(sorted(zones), key=lambda zone: _likeness(timezone, zone))
            hint = f"The nearest IANA name is {nearest!r}."
            if _likeness(timezone, nearest) < NEAR:
                hint = "Give an IANA name, such as America/New_York."
            raise InputError(f"Unknown time zone {timezone!r}. {hint}")
        return cls(" ".join(cron.split()), timezone)

    def was_missed(self, workspace: Workspace) -> bool:
        """Whether a run fell due, or was cut short, while nothing was serving."""
        with suppress(WorkspaceError, KeyError, TypeError, ValueError):
            stored = read_json(_record(workspace))
            due = datetime.datetime.fromisoformat(stored["next_run"])
            return Schedule(stored["cron"], stored["timezone"]) == self and due <= datetime.datetime.now(
                datetime.UTC
            )
        return False

    def save(self, workspace: Workspace, next_run: datetime.datetime | None) -> None:
        write_json(_record(workspace), {**vars(self), "next_run": next_run})


def launch_serve(
    workspace: Workspace, schedule: Schedule, port: int | None, source: str | None, log: Log | None
) -> ServeResult:
    """Serve until interrupted."""
    if port is not None and not 0 <= port < 2**16:
        raise InputError(f"port = {port} is out of range: it must be 0 (any free one) to 65535.")
    outcomes: list[str] = []
    with notifying_failure(workspace, "serve"), suppress(KeyboardInterrupt), Child(workspace) as child:
        arguments = (workspace, schedule, port, source)
        child.call("flows.runtime.schedule:serve", *arguments, log=log, ran=outcomes.append)
    return ServeResult(
        cron=schedule.cron,
        timezone=schedule.timezone,
        new_reports=outcomes.count("ok"),
        unchanged_runs=outcomes.count("unchanged"),
        failed_runs=outcomes.count("failed"),
    )


def serve(workspace: Workspace, schedule: Schedule, port: int | None, source: str | None) -> None:
    """The child process's side of `serve`."""
    with ExitStack() as stack:
        stack.enter_context(workspace.lock("serve", wait_seconds=8))
        with Child(workspace) as checker:  # The models' memory is not worth holding for years.
            schema = checker.call("flows.runtime.schedule:check_settings", workspace, source)
        ports = (_USUAL_PORT, 0) if port is None else (port,)
        backend = stack.enter_context(Backend(workspace, lasting=True, ports=ports))
        backend.start()
        from laborsearch.flows.runtime.engine.deployment import Deployment

        deployment = Deployment(workspace, schedule.cron, schedule.timezone)
        backend.wait()
        deployment.apply(schema, source)
        on_shutdown(deployment.pause)
        if backend.address:
            say(f"Prefect's UI is at {backend.address}")
        else:
            unused = "" if port is None else ", so --port is not used"
            say(f"The deployment {deployment.name} is on your own Prefect server{unused}")
        if schedule.was_missed(workspace):
            say("A run was missed while nothing was serving, so it starts now")
            deployment.run_now()
        _poll(workspace, schedule, backend, deployment)


def check_settings(workspace: Workspace, source: str | None) -> dict[str, Any]:
    """Gives the schema of the flow's parameters too, which needs the same imports."""
    check_before_refresh(workspace, Request(refresh=True, source=source))
    return dict(resolve_name("laborsearch.flows:run").parameters.model_dump_for_openapi())


def _poll(workspace: Workspace, schedule: Schedule, backend: Backend, deployment: Deployment) -> None:
    in_trouble, announced = False, None
    while not is_shutting_down():
        try:
            if backend.revive() or in_trouble:
                deployment.recover()
            if due := deployment.claim_due():
                _run(workspace, deployment, due)
            next_run = deployment.next_time()
            line = f"The next run is at {next_run:%Y-%m-%d %H:%M} ({next_run.tzinfo})" if next_run else _OFF
            if (due or line != announced) and not is_shutting_down():
                schedule.save(workspace, next_run)
                say(announced := line)
            in_trouble = False
        except Exception as error:  # A server that is away, or a full disk, may be put right by the next try.
            if not in_trouble and not is_shutting_down():
                trouble = LaborSearchError(
                    f"The schedule is interrupted, and is tried again. {describe_bug(error)}"
                )
                say(str(trouble))
                notify_failure(workspace, "serve", trouble)
            in_trouble = True
        sleep(POLL_SECONDS * (5 if in_trouble else 1))


def _run(workspace: Workspace, deployment: Deployment, run_id: UUID) -> None:
    """Each run is a new process, so it reads the settings afresh, and its crash is not ours."""
    say("Starting a scheduled run")
    try:
        result = launch_run(workspace, deployment.request(run_id), say, scheduled=run_id)
    except LaborSearchError as error:
        if isinstance(error, StoppedError):
            say(str(error))
        else:
            tell("ran", "failed")
            say("\n".join((f"The run failed: {error}", *getattr(error, "__notes__", ()))))
        deployment.close(run_id, str(error))
        return
    tell("ran", result.status)
    for warning in result.warnings:
        say(f"Warning: {warning}")
    say(f"{'New report' if result.status == 'ok' else 'Nothing changed'}: {result.report}")


def _likeness(given: str, zone: str) -> float:
    names = (zone, zone.rpartition("/")[2])
    return max(likeness(given, name) for name in names)


def _record(workspace: Workspace) -> Path:
    return workspace.home / "schedule.json"
