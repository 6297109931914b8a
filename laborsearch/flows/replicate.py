"""The flow that sets the papers' published tables beside our own figures."""

from pathlib import Path

import pandas as pd

from laborsearch.etl.panel.stored import Panel, load_panel
from laborsearch.flows.runtime.engine.runs import flow, task, working_in
from laborsearch.flows.runtime.engine.steps import Pending, Steps
from laborsearch.replication.tables import Ledger, TableResult, pending, published_tables
from laborsearch.replication.tasks import compute_by_index, require_all, table_inputs, table_name


@flow
def replicate(paper: str | None = None, force: bool = False, home: Path | None = None) -> Ledger:
    """Compute the published tables. The slow ones are kept for the next report.

    Args:
        paper: Such as "tasci"; by default, all.
        force: Compute every table again.
        home: The workspace.
    """
    with working_in(home, "replicate", aside=True, locked=True) as workspace:
        steps = Steps(workspace, force=force)
        panel = steps.do("Building the panel", load_panel, workspace)
        result = ledger(steps, panel, paper, slow_too=True)()
        require_all(steps.failures)
        return result.resting_on(panel.stamp)


def ledger(
    steps: Steps, panel: Panel, paper: str | None = None, *, slow_too: bool = False
) -> Pending[Ledger]:
    """Unless `slow_too`, a slow table appears only if `replicate` has stored it."""

    def start(index: int) -> Pending[TableResult | None]:
        table = tables[index]
        inputs = table_inputs(table, panel.levels)
        key = steps.cache.key("table", inputs)
        stored = steps.cache.load(key) if table.slow and not (slow_too and steps.force) else None
        if stored or (table.slow and not slow_too):
            return lambda: stored or pending(table)
        step = steps.submit(
            f"Replicating {table_name(table)}", replicate_table, paper, panel.levels, index, inputs=inputs
        )

        def finish() -> TableResult | None:
            if (result := steps.unless_failed(step, table_name(table))) and table.slow:
                steps.cache.save(key, result)
            return result

        return finish

    tables = published_tables(paper)
    started = [start(index) for index in range(len(tables))]
    return lambda: Ledger(tuple(result for finish in started if (result := finish())))


@task
def replicate_table(paper: str | None, levels: pd.DataFrame, index: int) -> TableResult:
    return compute_by_index(paper, levels, index)
