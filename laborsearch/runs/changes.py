"""What differs between two runs: in words for the next report, and number by number for a repeat."""

import json
from collections.abc import Mapping
from typing import Any

from laborsearch.core.differences import changed_entries, different_numbers
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.settings import Settings
from laborsearch.core.vocabulary import label
from laborsearch.core.workspace import Workspace
from laborsearch.display.results import Claim
from laborsearch.etl.changes import compare_data, economic_changes
from laborsearch.runs.plan import Plan, recorded_settings
from laborsearch.runs.store import RESULTS, StoredRun

# These findings are about one month, so a new answer is no change of mind.
_MONTHLY_NEWS = ("now.lead", "now.payrolls")


def stored_results(run: StoredRun) -> dict[str, Any]:
    return {key: value for key, value in json.loads(run.content(RESULTS)).items() if key != "schema_version"}


def headline(run: StoredRun) -> dict[str, float]:
    """The estimates that readers follow from one report to the next, by readable name."""
    if "headline" in run.manifest:
        return dict(run.manifest["headline"])
    results = stored_results(run)  # The first release's manifests have no such entry.
    shocks = results["four_shocks"]
    figures = {
        f"Standard deviation of {label(name).lower()}": value
        for name, value in results["moments"]["sd"].items()
    }
    figures["Vacancy elasticity"] = shocks["vacancy_elasticity"]
    for name, value in (shocks["unemployment_shares"] or {}).items():
        figures[f"Share of the {label(name).lower()} shock in unemployment"] = value
    for fit, result in results["fits"].items():
        figures |= {f"{label(name)} in the fit {fit}": value for name, value in result["estimates"].items()}
    for score in results["comparison"]["models"]:
        figures[f"Distance of {score['name']} from the data"] = score["distance"]
    return figures


def changes_since(
    workspace: Workspace,
    before: StoredRun,
    plan: Plan,
    figures: Mapping[str, float],
    claims: Mapping[str, Claim],
) -> tuple[str, ...]:
    """What matters most to a reader comes first, since the brief has room for little."""
    old, new = before.manifest, plan.recorded
    changes = list(economic_changes(workspace, old["data"]["id"], plan.data.id))
    with_new_defaults = recorded_settings(Settings(**old["settings"]))
    if settings := list(changed_entries(with_new_defaults, new["settings"])):
        changes.append(f"The settings changed: {'; '.join(settings)}.")
    for file, copy in new["model_files"].items():
        if old["model_files"].get(file, copy) != copy:
            changes.append(f"The model file {file} changed.")
    try:
        changes += _moved(headline(before), figures)
    except WorkspaceError as error:
        changes.append(f"The earlier estimates cannot be compared: {error}")
    for key, claim in claims.items():
        if key not in _MONTHLY_NEWS and old.get("answers", {}).get(key, claim.answer) != claim.answer:
            changes.append(f"A finding changed. It now reads: {claim.text}")
    if changed_software(before, plan):
        changes.append("This report was made with other versions of the software.")
    if added := len(set(new["slow_tables"]) - set(old["slow_tables"])):
        changes.append(f"The replication results have {added} more of the slow published tables.")
    return tuple(changes)


def details_since(workspace: Workspace, before: StoredRun, plan: Plan) -> tuple[str, ...]:
    """Each series that changed, by its id, and each version."""
    earlier = before.manifest["data"]["id"]
    data = () if earlier == plan.data.id else compare_data(workspace, earlier, plan.data.id)
    return tuple(filter(None, (*data, changed_software(before, plan))))


def changed_software(before: StoredRun, plan: Plan) -> str:
    old, new = before.manifest["versions"], plan.recorded["versions"]
    changed = [f"{name} from {old.get(name)} to {now}" for name, now in new.items() if old.get(name) != now]
    return f"The software changed: {', '.join(changed)}." if changed else ""


def unrepeated_numbers(stored: Mapping[str, Any], again: Mapping[str, Any]) -> list[str]:
    """Each stored number that a repeat does not give. Slow tables are not part of a run's own work."""

    def comparable(results: Mapping[str, Any]) -> dict[str, Any]:
        quick = (table for table in (results["ledger"] or {}).get("tables", ()) if not table["slow"])
        return {**results, "ledger": {f"{t['paper']} {t['table']} {t['title']}": t["rows"] for t in quick}}

    return different_numbers(comparable(stored), comparable(again))


def _moved(old: Mapping[str, float], new: Mapping[str, float]) -> list[str]:
    def relative_change(name: str) -> float:
        return abs(new[name] - old[name]) / (max(abs(new[name]), abs(old[name])) or 1)

    names = sorted((name for name in new if name in old), key=relative_change, reverse=True)
    pairs = {name: (f"{old[name]:#.3g}", f"{new[name]:#.3g}") for name in names}
    moved = [f"{name} moved from {was} to {now}." for name, (was, now) in pairs.items() if was != now]
    return moved or ["No headline estimate moved in its first three digits."]
