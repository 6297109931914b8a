"""The flow that recovers the shocks again on expanding samples."""

from pathlib import Path

from laborsearch.flows.runtime.engine.batches import run_study
from laborsearch.flows.runtime.engine.runs import flow, task, working_in
from laborsearch.reports.studies import BacktestResult
from laborsearch.runs.studies import plan_backtest


@flow
def backtest(
    shocks: int = 4,
    step: int = 4,
    start: str | None = None,
    end: str | None = None,
    smoothing: float | None = None,
    filter: str | None = None,
    mask: list[str] | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    home: Path | None = None,
) -> BacktestResult:
    """Recover the shocks on samples that grow by `step` quarters. The options are the command's."""
    with working_in(home, "backtest", aside=True) as workspace:
        sample = {"start": start, "end": end, "smoothing": smoothing, "filter": filter, "mask": mask}
        study = task(plan_backtest)(workspace, shocks, step, sample, force)
        return run_study(workspace, study, workers, scheduler)
