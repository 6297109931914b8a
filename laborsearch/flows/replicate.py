"""The flow that sets the papers' published tables beside our own figures."""

from functools import partial
from pathlib import Path

from laborsearch.etl.panel.stored import Panel, load_panel
from laborsearch.flows.runtime.engine.runs import flow, working_in
from laborsearch.flows.runtime.engine.steps import Pending, Steps
from laborsearch.replication.figures import PublishedTable
from laborsearch.replication.tables import ReplicationResults, published_tables
from laborsearch.replication.tasks import (
    Waiting,
    compute_by_index,
    require_all,
    start_table,
    table_inputs,
    table_name,
)


@flow
def replicate(paper: str | None = None, force: bool = False, home: Path | None = None) -> ReplicationResults:
    """Compute the published tables. The slow ones are kept for the next report.

    Args:
        paper: Such as "tasci"; by default, all.
        force: Compute every table again.
        home: The workspace.
    """
    with working_in(home, "replicate", aside=True, locked=True) as workspace:
        steps = Steps(workspace, force=force)
        panel = steps.do("Building the panel", load_panel, workspace)
        result = replicate_tables(steps, panel, paper, slow_too=True)()
        require_all(steps.failures)
        return result.resting_on(panel.stamp)


def replicate_tables(
    steps: Steps, panel: Panel, paper: str | None = None, *, slow_too: bool = False
) -> Pending[ReplicationResults]:
    """Unless `slow_too`, a slow table appears only if `replicate` has stored it."""

    def submit(index: int, table: PublishedTable) -> Waiting:
        name, inputs = table_name(table), table_inputs(table, panel.levels)
        step = steps.submit(
            f"Replicating {name}", compute_by_index, paper, panel.levels, index, inputs=inputs
        )
        return partial(steps.unless_failed, step, name)

    start = partial(start_table, slow_too=slow_too, force=steps.force)
    tables = enumerate(published_tables(paper))
    started = [start(table, panel.levels, steps.cache, partial(submit, at, table)) for at, table in tables]
    return lambda: ReplicationResults(tuple(result for finish in started if (result := finish())))
