"""Store a run: its results, panel, report and manifest."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.json_values import plain
from laborsearch.core.workspace import Workspace, write_atomically, write_json
from laborsearch.display.results import Collection, Result
from laborsearch.etl.datasets import current_id
from laborsearch.etl.panel.parquet import write_monthly_panel, write_panel
from laborsearch.etl.panel.stored import Panel
from laborsearch.replication.tables import published_tables
from laborsearch.reports.across_runs import CHARTED, across_runs
from laborsearch.reports.content import ReportContent
from laborsearch.reports.document import Elsewhere, write_report
from laborsearch.runs import changes
from laborsearch.runs import store as runs
from laborsearch.runs.forecasts import damaged_forecasts, store_forecast
from laborsearch.runs.history import NOT_UPDATED, results_table, to_parquet, undated_rows, update_history
from laborsearch.runs.inputs import Earlier
from laborsearch.runs.outcomes import BEHIND, RefreshResult, RunResult, make_latest
from laborsearch.runs.package import write_package
from laborsearch.runs.plan import Plan


class Estimates:
    """What the flow `estimate` returns: `results` by their keys in results.json, and `failures`."""

    # Prefect would copy the attributes of any other kind of object into a subflow's public parameters.
    __slots__ = ("earlier", "failures", "panel", "plan", "refreshed", "results", "steps")

    def __init__(
        self,
        plan: Plan,
        panel: Panel,
        earlier: Earlier,
        results: Mapping[str, Result | None],
        failures: Mapping[str, str],
        steps: Mapping[str, list[str]],
    ) -> None:
        self.plan, self.panel, self.failures, self.steps = plan, panel, failures, steps
        self.earlier = earlier
        self.results = {key: result and result.resting_on(panel.stamp) for key, result in results.items()}
        self.refreshed: RefreshResult | None = None


def publish(
    workspace: Workspace, estimates: Estimates, last_check: Callable[[], None], elsewhere: Elsewhere
) -> RunResult:
    """Nothing shows until `last_check` has passed. Hold the run lock."""
    plan, time = estimates.plan, datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    run_id, alerts = runs.next_id(workspace, time), plan.alerts
    if not (plan.is_aside or estimates.refreshed or plan.data.id == current_id(workspace)):
        alerts += (BEHIND,)
    content = ReportContent(
        title=plan.settings.report.title,
        date=datetime.date.today(),
        alerts=alerts,
        changes=None,
        panel=estimates.panel,
        results=estimates.results,
        failures=estimates.failures,
        provenance=_provenance(run_id, time, plan),
        left_out=plan.settings.report.leave_out,
    )
    results, same_numbers = _results(content), None
    claims = {
        f"{key}.{claim.key}": claim
        for key, result in content.results.items()
        for claim in (result.main_claims() if result else ())
    }
    if plan.repeated:
        same_numbers, verdict = _judge_repeat(plan.repeated, plan, results)
        content = replace(content, alerts=(verdict, *content.alerts))
    elif plan.as_of is None and (before := runs.latest_stored(workspace)):
        figures = content.headline(detail=False)
        content = replace(
            content,
            changes=changes.changes_since(workspace, before, plan, figures, claims),
            change_details=changes.details_since(workspace, before, plan),
        )
    table, troubles = results_table(run_id, plan.data.id, results), tuple[str, ...]()
    if not plan.is_aside:
        history, said = update_history(workspace)
        # It is tried again once the run is stored.
        troubles = tuple(each for each in said if each.code != NOT_UPDATED)
        rows = undated_rows(history, table, pattern=CHARTED)
        source = f"{content.panel.stamp.credit}; our calculations"
        content = replace(content, across_runs=across_runs(rows, run_id, source))
    warnings = _warnings(content, content.alerts[1:] if same_numbers else content.alerts)
    warnings += damaged_forecasts(workspace)
    with runs.draft(workspace) as folder:
        write_json(folder / runs.RESULTS, {"schema_version": runs.SCHEMA_VERSION, **results})
        write_atomically(folder / runs.RESULTS_TABLE, to_parquet(table))
        write_panel(workspace, content.panel, plan.settings.sample, path=folder / runs.PANEL)
        write_monthly_panel(content.panel, plan.settings.sample, folder / runs.MONTHLY_PANEL)
        write_package(
            folder, run_id, plan, estimates.earlier, (results.get("worker_flows") or {}).get("source")
        )
        report = write_report(content, folder, elsewhere)
        manifest = {
            "id": run_id,
            "time": time,
            "report": report.relative_to(folder).as_posix(),
            "as_of": plan.as_of,
            "repeat_of": plan.repeated.id if plan.repeated else None,
            "same_numbers": same_numbers,
            **plan.recorded,
            "findings": content.findings,
            "data_set": content.panel.stamp,
            "answers": {key: claim.answer for key, claim in claims.items()},
            "headline": content.headline(),
            "changes": content.changes and (*content.changes, *content.change_details),
            "failures": content.failures,
            "warnings": warnings,
            "diagnostics": [each.to_dict() for each in warnings],
            "steps": estimates.steps,
        }
        last_check()
        stored = runs.complete(folder, manifest)
    if plan.is_aside:
        return RunResult.of(stored, "ok", estimates.refreshed.warnings if estimates.refreshed else ())
    troubles += make_latest(workspace, stored, estimates.refreshed)
    troubles += store_forecast(workspace, run_id, results.get("forecast"), plan.data)
    return RunResult.of(stored, "ok", troubles)


def _warnings(content: ReportContent, alerts: Sequence[str]) -> list[Diagnostic]:
    found = list(map(Diagnostic.of, (*alerts, *content.panel.warnings, *content.panel.refresh_warnings)))
    if forecast := content.results.get("forecast"):
        found += (each for each in forecast.diagnostics if each.code == "predictors-left-out")
    for name, reason in content.failures.items():
        found.append(Diagnostic("part-failed", f"{name} is left out of the report. {reason}", name))
    for name, fit in cast(Collection, content.results["fits"]).members.items():
        own = (each for each in fit.diagnostics if each not in content.panel.warnings)
        found += (each.reworded(f"The fit {name}: {each}", name) for each in own)
    return found


def _results(content: ReportContent) -> dict[str, Any]:
    results: dict[str, Any] = plain({**content.results, "failures": content.failures})
    slow = {(table.paper, table.number, table.title) for table in published_tables() if table.slow}
    for table in (results["ledger"] or {}).get("tables", ()):
        table["slow"] = (table["paper"], table["table"], table["title"]) in slow
    return results


def _judge_repeat(original: runs.StoredRun, plan: Plan, results: dict[str, Any]) -> tuple[bool, str]:
    different = changes.unrepeated_numbers(changes.stored_results(original), results)
    if not different:
        text = f"This repeats run {original.id}, and gives the same numbers."
        return True, Diagnostic("repeat-matches", text, original.id)
    text = (
        f"This repeats run {original.id}, but {len(different):,} of its numbers differ: {different[0]}. "
        f"{changes.changed_software(original, plan)}"
    )
    return False, Diagnostic("repeat-differs", text.strip(), original.id)


def _provenance(run_id: str, time: datetime.datetime, plan: Plan) -> dict[str, str]:
    versions = dict(plan.recorded["versions"])
    ours = f"{versions.pop('laborsearch')} (code {versions.pop('code')})"
    return {
        "Run": run_id,
        "Time": f"{time:%Y-%m-%d %H:%M} UTC",
        "Data set": plan.data.id,
        "Seed": str(plan.settings.simulation.seed),
        "laborsearch": ours,
        "Libraries": ", ".join(f"{name} {version}" for name, version in versions.items()),
        "To repeat it": f"laborsearch run --repeat {run_id}",
    }
