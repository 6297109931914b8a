"""The caller's side of a command: skip what needs no work, and do the rest as a flow in a child process.

Prefect's settings, logging and threads therefore never touch the caller, and nothing outlives it.
"""

from contextlib import ExitStack, suppress
from dataclasses import replace
from uuid import UUID

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import LaborSearchError, StoppedError, WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.etl.datasets import current_id
from laborsearch.flows.runtime.processes import Child, Log, Progress, is_shutting_down
from laborsearch.reports.webhook import notifying_failure
from laborsearch.runs.outcomes import RunResult, unchanged
from laborsearch.runs.plan import Plan, Request
from laborsearch.runs.store import run_lock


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
                child.send("flows.runtime.child:run", workspace, request, scheduled)
                result: RunResult = child.receive(log=log, progress=progress, published=published.append)
        except LaborSearchError as error:
            if is_shutting_down():
                raise StoppedError("serve was stopped during the run.") from None
            if not published:
                raise
            late = Diagnostic("failed-after-report", f"After the report: {error}", bears_on="operation")
            result = replace(published[0], warnings=(*published[0].warnings, late))
        return result
