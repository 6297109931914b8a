"""The flow that writes a report, makes it the latest, and tells of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from pydantic import InstanceOf
from pydantic.json_schema import SkipJsonSchema

from laborsearch.core.workspace import Workspace
from laborsearch.display.exhibits import Chart
from laborsearch.display.results import DataStamp
from laborsearch.flows.estimate import estimate
from laborsearch.flows.runtime.engine.runs import flow, leave_artifacts, stop_if_cancelled, task, working_in
from laborsearch.flows.runtime.processes import Child, say, tell
from laborsearch.reports.document import BRIEF
from laborsearch.reports.figures import Printed
from laborsearch.reports.webhook import notify
from laborsearch.runs.outcomes import BEHIND, RunResult, unchanged
from laborsearch.runs.plan import Request, planned
from laborsearch.runs.publish import Estimates, publish
from laborsearch.runs.retention import remove_old_runs
from laborsearch.runs.store import find_run, last_estimated


@flow
def report(
    home: Path | None = None,
    force: bool = False,
    estimates: SkipJsonSchema[InstanceOf[Estimates] | None] = None,
) -> RunResult:
    """Write the report of the data that were last estimated, computing whatever is not kept from then.

    Args:
        home: The workspace.
        force: Write a report even if the latest one has the same inputs.
        estimates: In Python, what `estimate` returned.
    """
    with working_in(home, "report", locked=True) as workspace:
        if estimates is None:
            data_id = last_estimated(workspace)
            with planned(workspace, Request(), data_id) as plan:
                if not force and (same := unchanged(workspace, plan)):
                    return same
                estimates = estimate(workspace.home, data_id=data_id)
        result = write_report(workspace, estimates)
        if estimates.plan.is_aside:
            return result
        warnings = (*apply_retention(workspace, estimates), *announce(workspace, result))
        return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *warnings))))


@task
def write_report(workspace: Workspace, estimates: Estimates) -> RunResult:
    say("Writing the report")
    with Child(workspace) as printer:  # Drawing holds the GIL, so a thread would not help.

        def elsewhere(charts: Sequence[Chart]) -> Callable[[], Printed]:
            printer.send("reports.figures:print_charts", charts)
            return printer.receive

        result = publish(workspace, estimates, stop_if_cancelled, elsewhere)
    tell("published", result)
    return result


@task
def apply_retention(workspace: Workspace, estimates: Estimates) -> tuple[str, ...]:
    return remove_old_runs(workspace, estimates.plan.settings.retention.keep_reports)


@task
def announce(workspace: Workspace, result: RunResult) -> tuple[str, ...]:
    """Leave the findings in Prefect's UI, and post them to the webhook."""
    brief = find_run(workspace, result.run_id).content(BRIEF).decode().strip()
    stamp = cast(DataStamp, result.data_set)
    in_brief = {BEHIND, stamp.stale, *stamp.warnings}
    warnings = (f"Warning: {warning}" for warning in result.warnings if warning not in in_brief)
    text = "\n\n".join((f"New laborsearch report: {result.report}", brief, *warnings))
    figures = [{"figure": name, "value": value} for name, value in result.headline().items()]
    leave_artifacts("report", text, figures)
    return notify(workspace, "report", text, result.to_dict(), markdown=brief)
