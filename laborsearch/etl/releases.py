"""What the workspace's earlier data sets say of the releases before this one."""

import datetime
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.etl.datasets import load_data, logged_imports, recorded_ids
from laborsearch.etl.panel.construction import on_periods
from laborsearch.etl.raw import read_raw
from laborsearch.etl.records import DataSet, StoredSeries


def readable_sets(workspace: Workspace) -> Iterator[DataSet]:
    """Oldest first. Damage to a set that is not in use stops nothing."""
    for data_id in recorded_ids(workspace):
        with suppress(InputError, WorkspaceError):
            yield load_data(workspace, data_id)


def earlier_payrolls(workspace: Workspace, data_id: str) -> pd.Series | None:
    """By month, the newest stored payrolls that end sooner than this set's, and were not undone."""
    own = load_data(workspace, data_id).for_panel.get("PAYEMS")
    if own is None or own.retrieved is None:
        return None

    def stored_on(stored: StoredSeries) -> datetime.date:
        return stored.retrieved or datetime.date.min

    with suppress(WorkspaceError):
        log = logged_imports(workspace)
        earlier = [
            stored
            for data in readable_sets(workspace)
            if (stored := data.for_panel.get("PAYEMS"))
            and stored.last < own.last
            # So that a run gives the same revisions when it is repeated.
            and stored_on(stored) <= own.retrieved
            and stored.doubt is None
            and (stored.origin != "import" or any(entry.made(stored) for entry in log))
        ]
        if earlier:
            newest = max(reversed(earlier), key=lambda stored: (stored.last, stored_on(stored)))
            return on_periods(read_raw(workspace, newest), "month")
    return None
