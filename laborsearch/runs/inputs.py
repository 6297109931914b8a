"""The inputs that a run's folder keeps, so that it can be repeated anywhere. Light to import.

The folder holds its data as a workspace does, so a repeat reads them in place, and stores none of them in
the workspace where it runs.
"""

import datetime
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace, write_atomically, write_json
from laborsearch.etl import datasets, raw
from laborsearch.etl.store import DataSet, current_data
from laborsearch.runs.cps_counts import counts_file, read_counts
from laborsearch.runs.forecasts import stored_forecasts
from laborsearch.runs.store import StoredRun

if TYPE_CHECKING:
    import pandas as pd

_EARLIER = "data/earlier.json"


@dataclass(frozen=True, eq=False)
class Earlier:
    """What a report takes from before its own data: the last release's payrolls, and stored forecasts."""

    payrolls: "pd.Series | None"
    forecasts: list[dict[str, Any]]

    @classmethod
    def of(cls, source: Workspace, data_id: str, repeated: StoredRun | None) -> "Earlier":
        import pandas as pd

        from laborsearch.etl.releases import earlier_payrolls

        if repeated is None or source.home != repeated.folder:
            return cls(
                earlier_payrolls(source, data_id), stored_forecasts(source, repeated.id if repeated else None)
            )
        kept = json.loads(repeated.content(_EARLIER))
        if (jobs := kept["payrolls"]) is not None:
            jobs = pd.Series(list(jobs.values()), pd.PeriodIndex(list(jobs), freq="M"), float, "PAYEMS")
        return cls(jobs, kept["forecasts"])

    def write(self, folder: Path) -> None:
        jobs = None if self.payrolls is None else {str(month): x for month, x in self.payrolls.items()}
        write_json(folder / _EARLIER, {"payrolls": jobs, "forecasts": self.forecasts})


def source_of(run: StoredRun, workspace: Workspace) -> Workspace:
    """Where a stored run's data are: in its own folder, checked against the manifest, or in a workspace.

    Early releases kept no data with a run, and an author may have taken them out.
    """
    if (run.folder / "data").exists() and _EARLIER in run.manifest["files"]:
        for name in run.manifest["files"]:
            if name.startswith(("data/", "sources/", "cps/")):
                run.content(name)
        return Workspace(run.folder)
    data_id = run.manifest["data"]["id"]
    for each in (Workspace(run.folder.resolve().parent.parent), workspace):
        if data_id in datasets.recorded_ids(each):
            return each
    if current_data(workspace).id == data_id:
        return workspace
    raise WorkspaceError(
        f"{run.folder} holds no data, and this workspace has no data set {data_id}. Repeat the run in the "
        "workspace that made it. That repeat's folder has the data, and can be repeated anywhere."
    )


def copy_data(source: Workspace, data: DataSet, counts_id: str | None, folder: Path) -> None:
    """The raw vintages with their warnings, and the weighted counts of [cps]. Never records of persons."""
    copy = Workspace(folder)
    for stored in data.series.values():
        if (content := raw.intact_content(source, stored)) is None:
            raise WorkspaceError(raw.damage_report(source, stored))
        for path in raw.files_of(source, stored):
            if path.read_bytes() == content:
                write_atomically(folder / path.relative_to(source.home), content)
    datasets.save_record(copy, data)
    vintage = datasets.vintage_of(source, data.id)
    as_of: datetime.date | None = vintage.as_of if vintage else None
    warnings = vintage.warnings if vintage else datasets.refresh_warnings(source, data.id)
    if as_of or warnings:
        datasets.save_refresh(copy, data.id, as_of, warnings)
    if target := counts_file(copy, counts_id):
        counts = None
        with suppress(InputError, WorkspaceError):  # The report then names the worker flows as failed.
            counts = read_counts(counts_file(source, counts_id))
        if counts:
            write_atomically(target, counts)
