"""A study's batches as tasks, each of which hands its work to a local process or a cluster."""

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
    runner: ThreadPoolTaskRunner[Any]
    with (
        cluster_workers(scheduler) if scheduler else local_workers(workspace, count or 1) as workers,
        ThreadPoolTaskRunner(max_workers=workers.slots) as runner,
    ):

        @task
        def compute_batch(index: int) -> None:
            study.keep(index, workers.compute(job, study.batches[index]))
            tell("progress", len(study.results), len(study.items))

        # A worker's death may be an accident once; twice, it is the work that kills it.
        retried: Any = compute_batch.with_options(
            retries=1, retry_condition_fn=lambda _, __, state: isinstance(state.data, ChildDiedError)
        )
        steps = [
            Step[None](f"Batch {index + 1}", runner.submit(retried, {"index": index})) for index in waiting
        ]
        for step in steps:
            step()
            stop_if_cancelled()
    unsolved = sum(result["status"] != "ok" for result in study.results)
    leave_artifacts(study.command, f"Of {len(study.items):,} results, {unsolved:,} have no answer.", [])
    return task(study.save)()
