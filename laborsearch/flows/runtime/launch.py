"""Both sides of a command. The caller skips what needs no work, and a child process does the rest as a flow.

Prefect's settings, logging and threads therefore never touch the caller, and nothing outlives it. The child
refuses bad input first. Its heavy imports wait, so that they can overlap the start of Prefect's server.
"""

import datetime
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib import import_module
from typing import Any
from uuid import UUID

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import LaborSearchError, StoppedError, WorkspaceError
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.datasets import current_id
from laborsearch.etl.store import current_data
from laborsearch.flows.runtime.backend import Backend
from laborsearch.flows.runtime.processes import Child, Log, Progress, is_shutting_down, say
from laborsearch.reports.webhook import notifying_failure
from laborsearch.runs.outcomes import RunResult, unchanged
from laborsearch.runs.plan import Plan, Request, planned
from laborsearch.runs.store import latest_stored, run_lock


def launch_run(
    workspace: Workspace,
    request: Request,
    log: Log | None = None,
    progress: Progress | None = None,
    scheduled: UUID | None = None,
) -> RunResult:
    with notifying_failure(workspace, "run", unless=request.is_aside):
        if request.may_be_skipped and not (request.refresh or scheduled) and current_id(workspace):
            with ExitStack() as held:
                with suppress(WorkspaceError):  # A read-only workspace has no lock, and needs none.
                    held.enter_context(run_lock(workspace, log))
                if same := unchanged(workspace, Plan.of(workspace, request)):
                    return same
        published: list[RunResult] = []
        try:
            with Child(workspace) as child:
                child.send("flows.runtime.launch:run_in_child", workspace, request, scheduled)
                result: RunResult = child.receive(log=log, progress=progress, published=published.append)
        except LaborSearchError as error:
            if is_shutting_down():
                raise StoppedError("serve was stopped during the run.") from None
            if not published:
                raise
            late = Diagnostic("failed-after-report", f"After the report: {error}", bears_on="operation")
            result = replace(published[0], warnings=(*published[0].warnings, late))
        return result


def run_in_child(workspace: Workspace, request: Request, scheduled: UUID | None) -> Any:
    with run_lock(workspace, say), Backend(workspace) as backend, ExitStack() as stack:
        latest = latest_stored(workspace)
        if request.refresh:
            check_before_refresh(workspace, request)
        else:
            plan = stack.enter_context(planned(workspace, request))
            if request.may_be_skipped and not scheduled and (same := unchanged(workspace, plan)):
                return same  # Another run has just done the work.
            if plan.settings == Settings() or (
                latest and plan.has_inputs_of(latest, "settings", "model_files")
            ):
                backend.start()  # These settings have worked before.
            _check(plan)
        if latest is None:
            say("On a new machine the models are compiled as they come up, so this run takes longer")
        return _do(workspace, backend, "run", vars(request), scheduled)


def refresh_in_child(workspace: Workspace, as_of: datetime.date | None, source: str | None) -> Any:
    _check_download(workspace, as_of, source)
    with Backend(workspace) as backend:
        return _do(workspace, backend, "refresh", {"as_of": as_of, "source": source})


def study_in_child(workspace: Workspace, command: str, parameters: bytes) -> Any:
    with Backend(workspace) as backend:
        backend.start()
        from laborsearch.flows.runtime.workers import unpack

        return _do(workspace, backend, command, unpack(parameters))


def check_before_refresh(workspace: Workspace, request: Request) -> None:
    """The stored data go unchecked, since the refresh may lengthen or repair them."""
    say("Reading the settings")
    from laborsearch.estimation.configured import ConfiguredModels

    _check_download(workspace, request.as_of, request.source)
    ConfiguredModels.of(load_settings(workspace.settings_file), workspace.home)


def _check_download(workspace: Workspace, as_of: datetime.date | None, source: str | None) -> None:
    from laborsearch.etl.sources.choice import series_to_fetch

    settings = load_settings(workspace.settings_file)
    series_to_fetch(as_of, source or settings.data.source)
    current_data(workspace)


def _check(plan: Plan) -> None:
    say("Reading the data and the settings")
    from laborsearch.estimation.shocks.recovery import shock_window
    from laborsearch.estimation.statistics import data_moments

    settings, levels = plan.configured.settings, plan.load_panel().levels
    if settings.report.wants("shocks"):
        shock_window(levels, settings.sample, 4)
    data_moments(levels, settings.sample)


def _do(
    workspace: Workspace, backend: Backend, name: str, parameters: Mapping[str, Any], due: UUID | None = None
) -> Any:
    backend.start()
    from laborsearch.flows.runtime.engine.runs import call_flow

    import_module(f"laborsearch.flows.{name}")
    backend.wait()
    return call_flow(name, {**parameters, "home": workspace.home}, due)
