"""The published tables on all cores, without Prefect, kept for the next report."""

from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

from laborsearch.core.cache import Cache
from laborsearch.core.errors import SolverError
from laborsearch.core.workspace import Workspace
from laborsearch.etl.panel.stored import load_panel
from laborsearch.flows.runtime.processes import Progress, cores
from laborsearch.flows.runtime.workers import local_workers, pack
from laborsearch.replication.tables import ReplicationResults, TableResult, published_tables
from laborsearch.replication.tasks import compute_by_index, require_all, start_table, table_name

_MOST_WORKERS = 4


def replicate_tables(
    workspace: Workspace, paper: str | None, force: bool, progress: Progress | None
) -> ReplicationResults:
    tables, panel, cache = published_tables(paper), load_panel(workspace), Cache(workspace)
    by_index = partial(compute_by_index, paper, panel.levels)
    job, count = pack(by_index), min(cores(), _MOST_WORKERS)

    def work(index: int) -> TableResult:
        """Only a slow table is worth sending to another process."""
        return workers.compute(job, [index])[0] if tables[index].slow else by_index(index)

    def compute(index: int) -> TableResult | None:
        return start_table(
            tables[index], panel.levels, cache, lambda: partial(work, index), slow_too=True, force=force
        )()

    # The workers end first, so that an interruption does not wait for their tables.
    with ThreadPoolExecutor(count) as threads, local_workers(workspace, count) as workers:
        try:
            futures = [threads.submit(compute, index) for index in range(len(tables))]
            for done, _ in enumerate(as_completed(futures), 1):
                if progress:
                    progress(done, len(tables))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
    errors = ((table, future.exception()) for table, future in zip(tables, futures, strict=True))
    require_all({table_name(table): str(error) for table, error in errors if isinstance(error, SolverError)})
    return ReplicationResults(tuple(result for future in futures if (result := future.result()))).resting_on(
        panel.stamp
    )
