"""What `run`, `refresh` and `serve` return."""

import datetime
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.display.results import DataStamp, Result
from laborsearch.etl.datasets import current_id, load_data, make_current
from laborsearch.etl.store import changing_data
from laborsearch.runs.plan import Plan
from laborsearch.runs.store import (
    StoredRun,
    history_ends_with,
    last_estimated,
    latest_stored,
    note_estimated,
    show_as_latest,
)

if TYPE_CHECKING:
    from laborsearch.display.outline import Section

BEHIND = Diagnostic(
    "newer-data", "The data have changed since these estimates. `laborsearch run` uses the current ones."
)


@dataclass(frozen=True, kw_only=True)
class RunResult(Result):
    """A new run or, if `status` is "unchanged", the latest one, which still stands.

    Attributes:
        changes: What changed since the report before.
        failures: The parts that were left out, each with its reason.
        same_numbers: For a repeat, whether every number equals the stored run's.
    """

    status: Literal["ok", "unchanged"]
    report: Path
    run_id: str
    data_id: str
    findings: tuple[str, ...]
    changes: tuple[str, ...]
    failures: dict[str, str]
    same_numbers: bool | None
    _headline: dict[str, float]

    @classmethod
    def of(cls, run: StoredRun, status: Literal["ok", "unchanged"], warnings: tuple[str, ...]) -> "RunResult":
        manifest = run.manifest
        stamp = manifest["data_set"]
        stale = [Diagnostic("stale-data", stamp["stale"])] if stamp["stale"] else []
        return cls(
            data_set=DataStamp(**stamp | {"warnings": run.with_codes(stamp["warnings"])}),
            status=status,
            report=run.report,
            run_id=run.id,
            data_id=manifest["data"]["id"],
            findings=tuple(manifest["findings"]),
            changes=tuple(manifest["changes"] or ()) if status == "ok" else (),
            failures=dict(manifest["failures"]),
            _headline=dict(manifest["headline"]),
            same_numbers=manifest["same_numbers"],
            warnings=tuple(dict.fromkeys((*warnings, *run.with_codes(manifest["warnings"]), *stale))),
        )

    def headline(self) -> dict[str, float]:
        return dict(self._headline)

    def section(self) -> "Section":
        from laborsearch.display.exhibits import Table
        from laborsearch.display.outline import Section

        rows, columns = tuple(self._headline.items()), ("Figure", "Value")
        table = Table(
            key="headline",
            title="Headline figures",
            columns=columns,
            rows=rows,
            source=self.credit_line,
            number_format=".3g",
        )
        return Section("run", f"Run {self.run_id}", [*self.findings, table, f"The report is {self.report}."])


@dataclass(frozen=True, kw_only=True)
class RefreshResult(Result):
    """`updated` has the ids of the series that changed. With `as_of`, `data_id` is not the current data's."""

    status: Literal["ok", "unchanged"]
    data_id: str
    as_of: datetime.date | None
    source: str | None = None
    updated: tuple[str, ...]
    changes: tuple[str, ...]
    _replaces: str | None = None


@dataclass(frozen=True, kw_only=True)
class ServeResult(Result):
    """How the scheduled runs ended, counted when `serve` was stopped."""

    status: Literal["stopped"] = "stopped"
    cron: str
    timezone: str
    new_reports: int
    unchanged_runs: int
    failed_runs: int


def unchanged(workspace: Workspace, plan: Plan, refreshed: RefreshResult | None = None) -> RunResult | None:
    """The latest run, if it had this plan and still has all its files. Hold the run lock."""
    latest = latest_stored(workspace)
    if latest is None or not plan.has_inputs_of(latest) or not latest.is_intact():
        return None
    warnings = make_latest(workspace, latest, refreshed)
    return RunResult.of(latest, "unchanged", warnings + (BEHIND,) * (plan.data.id != current_id(workspace)))


def make_latest(workspace: Workspace, run: StoredRun, refreshed: RefreshResult | None) -> tuple[str, ...]:
    """Make the data that were downloaded for the run current, show it, and record it. Gives warnings."""
    warnings = refreshed.warnings if refreshed else ()
    if refreshed:
        with changing_data(workspace) as current:
            if current.id == refreshed._replaces:
                make_current(workspace, load_data(workspace, refreshed.data_id))
            elif current.id != refreshed.data_id:
                text = "Other data were stored during the run, and stay current. Refresh again."
                warnings += (Diagnostic("concurrent-data-change", text, bears_on="operation"),)
    if last_estimated(workspace) != (data_id := run.manifest["data"]["id"]):
        with suppress(WorkspaceError):  # It may be read-only.
            note_estimated(workspace, data_id)
    warnings += show_as_latest(workspace, run)
    if not history_ends_with(workspace, run):
        from laborsearch.runs.history import update_history

        warnings += update_history(workspace)[1]
    return warnings
