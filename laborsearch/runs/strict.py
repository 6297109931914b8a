"""What `run --strict` refuses. Light to import."""

from laborsearch.core.errors import LaborSearchError, WorkspaceError
from laborsearch.core.workspace import Home, Workspace, locate
from laborsearch.runs.outcomes import RunResult


class IncompleteRunError(LaborSearchError):
    """The report is stored, but a scheduler should not take it for a success."""

    result: RunResult


def require_workspace(home: Home) -> None:
    """Creates nothing, so a retry fails too. An empty folder, such as a bare mount point, is no workspace."""
    folder = locate(home)
    if not ((folder / "workspace.json").exists() or Workspace(folder).settings_file.exists()):
        raise WorkspaceError(
            f"There is no workspace in {folder}, and --strict creates none. Check --home and "
            "LABORSEARCH_HOME, or run once without --strict."
        )


def require_complete(result: RunResult) -> None:
    faults = [f"These parts failed: {'; '.join(result.failures)}."] if result.failures else []
    if result.same_numbers is False:
        faults.append("The repeat does not give the stored run's numbers.")
    if faults:
        error = IncompleteRunError(f"{' '.join(faults)} The report is {result.report}.")
        error.result = result
        raise error
