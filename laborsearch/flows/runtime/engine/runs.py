"""Our flows' decorators, and what each run does: open the workspace, tell of failure, and stop if asked."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pkgutil import resolve_name
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

import httpx
import prefect
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.exceptions import ObjectNotFound
from prefect.flow_engine import run_flow_sync
from prefect.logging.handlers import APILogWorker
from prefect.runtime import flow_run
from prefect.states import Cancelled, Cancelling, Crashed
from prefect.task_runners import ThreadPoolTaskRunner

from laborsearch import __version__
from laborsearch.core.errors import LaborSearchError, StoppedError
from laborsearch.core.workspace import Home, Workspace
from laborsearch.flows.runtime.processes import cores, in_child, on_shutdown_during, say, tell
from laborsearch.reports.webhook import notifying_failure
from laborsearch.runs.store import run_lock

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

# More threads than this gain little, since only the compiled loops run in parallel, and cost memory.
_MOST_THREADS = 4
# The flow runs that the current one is part of, itself last.
_lineage: ContextVar[tuple[UUID, ...]] = ContextVar("lineage", default=())


def flow(function: Callable[Arguments, Value]) -> prefect.Flow[Arguments, Value]:
    """`prefect.flow`. Results stay in the workspace, and are never sent to Prefect's storage."""
    threads: Any = ThreadPoolTaskRunner(max_workers=min(cores(), _MOST_THREADS))
    return prefect.flow(
        name=f"laborsearch-{function.__name__}",
        version=__version__,
        task_runner=threads,
        persist_result=False,
        on_cancellation=[lambda flow, flow_run, state: _close(flow_run.id)],
    )(function)


def task(function: Callable[Arguments, Value]) -> prefect.Task[Arguments, Value]:
    """`prefect.task`, without Prefect's cache, which has no checksums. `Steps` uses the workspace's."""
    return prefect.task(cache_policy=NO_CACHE, persist_result=False, retries=0)(function)


@contextmanager
def working_in(home: Home, command: str, *, aside: bool = False, locked: bool = False) -> Iterator[Workspace]:
    """The body of a flow. The webhook hears of a failure once, and never of work that is `aside`."""
    workspace, outer, own = Workspace.open(home), _lineage.get(), UUID(flow_run.id)
    with ExitStack() as stack:
        stack.callback(_lineage.reset, _lineage.set((*(outer or _ancestors(own)), own)))
        stack.enter_context(on_shutdown_during(lambda: _close(own)))
        stack.enter_context(notifying_failure(workspace, command, unless=aside or bool(outer) or in_child()))
        if locked:
            stack.enter_context(run_lock(workspace, say))
        stop_if_cancelled()
        yield workspace


def stop_if_cancelled() -> None:
    """Prefect only marks a run as cancelling. A worker, if there is one, may come too late to stop it."""
    lineage = _lineage.get()
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        for depth, run_id in enumerate(lineage):
            state = client.read_flow_run(run_id).state
            if state and (state.is_cancelling() or state.is_cancelled()):
                for inner in lineage[depth + 1 :]:
                    client.set_flow_run_state(inner, Cancelling(), force=True)
                error = StoppedError("The run was cancelled in Prefect, and published nothing.")
                tell("error", error)  # The parent then ends this process, whatever its threads are doing.
                raise error


def leave_artifacts(key: str, markdown: str, rows: list[dict[str, Any]]) -> None:
    with suppress(Exception):  # The work stands even if Prefect's server has gone.
        create_markdown_artifact(markdown, key=f"laborsearch-{key}")
        if rows:
            create_table_artifact(rows, key=f"laborsearch-{key}-figures")


def call_flow(name: str, parameters: Mapping[str, Any], scheduled: UUID | None) -> Any:
    """In a child process, do a flow, or the `scheduled` run of it. Prefect shows `parameters` to anyone."""
    try:
        with get_client(sync_client=True) as client:
            due = client.read_flow_run(scheduled) if scheduled else None
        return run_flow_sync(resolve_name(f"laborsearch.flows:{name}"), due, dict(parameters))
    except httpx.HTTPError as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, LaborSearchError):
            cause = cause.__context__  # Why the work failed matters more than that it went unrecorded.
        raise cause or LaborSearchError(
            f"Prefect's server could not record the run ({type(error).__name__}). Its disk may be full, "
            "or PREFECT_API_KEY wrong."
        ) from None
    finally:
        for worker in (EventsWorker, APILogWorker):
            with suppress(Exception):
                worker.drain_all(timeout=10)


def _ancestors(run_id: UUID) -> list[UUID]:
    """A user's flows around ours, the outermost first."""
    found: list[UUID] = []
    with suppress(httpx.HTTPError, ObjectNotFound), get_client(sync_client=True) as client:
        run = client.read_flow_run(run_id)
        while run.parent_task_run_id and (parent := client.read_task_run(run.parent_task_run_id).flow_run_id):
            found.insert(0, parent)
            run = client.read_flow_run(parent)
    return found


def _close(run_id: UUID) -> None:
    """Without this, Prefect would show an abandoned run as running or cancelling for ever."""
    with get_client(sync_client=True) as client:
        state = client.read_flow_run(run_id).state
        if state and not state.is_final():
            end = Cancelled if state.is_cancelling() else Crashed
            client.set_flow_run_state(run_id, end(message="It was stopped before its end."), force=True)
