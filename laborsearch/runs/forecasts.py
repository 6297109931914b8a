"""The first forecast that a report made from each month, kept apart from the runs to be scored later."""

from collections.abc import Mapping
from typing import Any

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace, read_json, write_json


def store_forecast(workspace: Workspace, run_id: str, forecast: Mapping[str, Any]) -> tuple[str, ...]:
    """The report is out by now, so a failure comes back as a warning."""
    path = workspace.home / "forecasts" / f"{forecast['origin']}.json"
    if not path.exists():
        kept = {key: forecast[key] for key in ("origin", "unemployment", "reliable", "forecast")}
        try:
            write_json(path, {"run": run_id, **kept})
        except WorkspaceError as error:
            text = f"This forecast is not kept for later reports to score. {error}"
            return (Diagnostic("forecast-not-stored", text, forecast["origin"], "operation"),)
    return ()


def stored_forecasts(workspace: Workspace, before_run: str | None = None) -> list[dict[str, Any]]:
    """The oldest first. A repeat gives its run's id, to see only what that run saw."""
    stored = map(read_json, sorted((workspace.home / "forecasts").glob("*.json")))
    return [each for each in stored if before_run is None or _time(each["run"]) < _time(before_run)]


def _time(run_id: str) -> str:
    return run_id.partition("-")[2]
