"""The published tables as pieces of work that can be named, sent to a worker and kept."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, Protocol

import pandas as pd

from laborsearch.core.errors import SolverError
from laborsearch.replication.figures import PublishedTable
from laborsearch.replication.tables import PAPERS, TableResult, compute_table, pending, published_tables

Waiting = Callable[[], TableResult | None]


class Store(Protocol):
    """What is needed of the workspace's cache."""

    def key(self, kind: Literal["table"], inputs: Any) -> str: ...
    def load(self, key: str) -> Any: ...
    def save(self, key: str, value: Any) -> None: ...


def start_table(
    table: PublishedTable,
    levels: pd.DataFrame,
    store: Store,
    start: Callable[[], Waiting],
    *,
    slow_too: bool,
    force: bool,
) -> Waiting:
    """`start` sets the work going. Slow tables are stored, and without `slow_too` only read back."""
    if not table.slow:
        return start()
    key = store.key("table", table_inputs(table, levels))
    if (stored := None if slow_too and force else store.load(key)) or not slow_too:
        return lambda: stored or pending(table)
    wait = start()

    def finish() -> TableResult | None:
        if result := wait():
            store.save(key, result)
        return result

    return finish


def table_name(table: PublishedTable) -> str:
    return f"{PAPERS[table.paper]}, {table.number}"


def table_inputs(table: PublishedTable, levels: pd.DataFrame) -> list[Any]:
    """The panel's own values count, since settings choose among a data set's series."""
    data = pd.util.hash_pandas_object(levels).tolist() if table.uses_data else None
    return [table.paper, table.number, table.title, data]


def compute_by_index(paper: str | None, levels: pd.DataFrame, index: int) -> TableResult:
    """A table holds functions that cannot be sent to a worker, so its place is sent."""
    return compute_table(published_tables(paper)[index], levels)


def require_all(failures: Mapping[str, str]) -> None:
    if failures:
        listing = "".join(f"\n  - {name}: {reason}" for name, reason in failures.items())
        raise SolverError(f"The other tables were computed, but not these:{listing}")
