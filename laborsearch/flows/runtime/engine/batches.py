"""Batches of work as tasks, each of which hands its work to a local process or a cluster."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from prefect.task_runners import ThreadPoolTaskRunner

from laborsearch.core.workspace import Workspace
from laborsearch.flows.runtime.engine.runs import leave_artifacts, stop_if_cancelled, task
from laborsearch.flows.runtime.engine.steps import Step
from laborsearch.flows.runtime.processes import ChildDiedError, tell
from laborsearch.flows.runtime.workers import check_workers, cluster_workers, local_workers, pack
from laborsearch.runs.studies import Answer, Study


def run_study(workspace: Workspace, study: Study[Answer], count: int | None, scheduler: str | None) -> Answer:
    """Compute and save its results. Each batch is kept as it ends, so that the study can resume."""
    check_workers(count, scheduler)
    job, waiting = pack(study.work, study.model_class), study.waiting
    with cluster_workers(scheduler) if scheduler else local_workers(workspace, count or 1) as workers:

        def compute(index: int) -> None:
            study.keep(index, workers.compute(job, study.batches[index]))
            tell("progress", len(study.results), len(study.items))

        side_by_side({f"Batch {index + 1}": partial(compute, index) for index in waiting}, workers.slots)
    unsolved = sum(result["status"] != "ok" for result in study.results)
    leave_artifacts(study.command, f"Of {len(study.items):,} results, {unsolved:,} have no answer.", [])
    return task(study.save)()


def side_by_side(work: Mapping[str, Callable[[], None]], slots: int) -> None:
    """Each piece of work as a task of that name, `slots` at a time. A failure cancels those that wait."""

    @task
    def compute_batch(name: str) -> None:
        work[name]()

    # A worker's death may be an accident once; twice, it is the work that kills it.
    retried: Any = compute_batch.with_options(
        task_run_name="{name}",
        retries=1,
        retry_condition_fn=lambda _, __, state: isinstance(state.data, ChildDiedError),
    )
    runner: ThreadPoolTaskRunner[Any]
    with ThreadPoolTaskRunner(max_workers=slots) as runner:
        for step in [Step[None](name, runner.submit(retried, {"name": name})) for name in work]:
            step()
            stop_if_cancelled()
