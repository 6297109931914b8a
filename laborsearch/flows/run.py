"""The main flow: refresh, estimate and report, as subflows."""

import datetime
from pathlib import Path

from laborsearch.flows.estimate import estimate
from laborsearch.flows.refresh import refresh as refresh_flow
from laborsearch.flows.report import report
from laborsearch.flows.runtime.engine.runs import flow, working_in
from laborsearch.runs.outcomes import RunResult, unchanged
from laborsearch.runs.plan import Request, Source, planned


@flow
def run(
    home: Path | None = None,
    refresh: bool = False,
    force: bool = False,
    repeat: str | int | None = None,
    as_of: datetime.date | None = None,
    source: Source | None = None,
) -> RunResult:
    """Refresh the data if asked, estimate, and write the report, unless nothing has changed.

    Args:
        home: The workspace.
        refresh: Download the data first. They become the current data only along with their report.
        force: Compute every step again.
        repeat: A stored run to compute again and compare, by id or number.
        as_of: Report on the data as they stood on this date.
        source: Where a refresh downloads from.
    """
    request = Request(refresh=refresh, force=force, repeat=repeat, as_of=as_of, source=source)
    with working_in(home, "run", aside=request.is_aside, locked=True) as workspace:
        refreshed = refresh_flow(workspace.home, as_of, source, make_current=False) if refresh else None
        data_id = refreshed.data_id if refreshed else None
        with planned(workspace, request, data_id) as plan:
            if request.may_be_skipped and (same := unchanged(workspace, plan, refreshed)):
                return same
            estimates = estimate(workspace.home, force, repeat, as_of, data_id)
        estimates.refreshed = refreshed
        return report(workspace.home, estimates=estimates)
