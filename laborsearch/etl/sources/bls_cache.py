"""What is kept between refreshes to stay inside BLS's allowance. Losing it costs only requests."""

import datetime
from contextlib import suppress
from pathlib import Path

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace, content_hash, read_json, write_json
from laborsearch.etl.datasets import sources_folder
from laborsearch.etl.sources.download import today_in
from laborsearch.etl.sources.transfer import UnavailableError

# Values by the first day of their period, such as "2026-04-01".
Rows = dict[str, float]

# A revision that leaves the latest years alone is noticed after this long at most.
_DAYS_KEPT = 28
MAIN_HISTORY = "bls-history"


class Allowance:
    """Counts the day's requests to one endpoint from this workspace, retries included.

    `reserved` of them are kept back for the main series.
    """

    def __init__(self, workspace: Workspace, endpoint: str, daily: int):
        self._workspace, self._endpoint, self._daily = workspace, content_hash(endpoint)[:16], daily
        self._file = sources_folder(workspace) / "bls-requests.json"
        self.reserved = 0

    def spend(self, still_needed: int = 1) -> None:
        """Count one request before it is made, unless there are too few left to finish the work."""
        with self._workspace.lock("bls"):
            today, counts = str(_today()), dict[str, int]()
            with suppress(WorkspaceError, TypeError, ValueError):
                counts = {name: int(n) for name, n in dict(read_json(self._file).get(today, {})).items()}
            if (used := counts.get(self._endpoint, 0)) + still_needed + self.reserved > self._daily:
                kept = f", besides {self.reserved} kept for the main series" if self.reserved else ""
                raise UnavailableError(
                    f"this workspace has made {used} of the {self._daily} requests that BLS allows a day, "
                    f"and needs {still_needed} more{kept}; try again tomorrow"
                )
            write_json(self._file, {today: counts | {self._endpoint: used + 1}})


def recall_history(workspace: Workspace, name: str, vintage: str) -> dict[str, Rows]:
    """The series that were fetched whole while the latest years had this checksum."""
    with suppress(WorkspaceError, KeyError, TypeError, ValueError):
        kept = read_json(_history_file(workspace, name))
        if str(_today()) <= kept["until"] and kept["checksum"] == content_hash([vintage, kept["series"]]):
            return dict(kept["series"])
    return {}


def keep_history(workspace: Workspace, name: str, vintage: str, series: dict[str, Rows]) -> None:
    until = _today() + datetime.timedelta(days=_DAYS_KEPT)
    kept = {"until": until, "checksum": content_hash([vintage, series]), "series": series}
    write_json(_history_file(workspace, name), kept)


def is_filled_today(workspace: Workspace) -> bool:
    """Whether the main series' whole history was fetched today."""
    with suppress(WorkspaceError):
        return read_json(_history_file(workspace)).get("until") == str(
            _today() + datetime.timedelta(_DAYS_KEPT)
        )
    return False


def distrust_history(workspace: Workspace) -> None:
    """Keep it for today only. Fetching it again at every refresh would soon spend the allowance."""
    with suppress(WorkspaceError):
        write_json(_history_file(workspace), read_json(_history_file(workspace)) | {"until": _today()})


def forget_history(workspace: Workspace) -> None:
    with suppress(OSError):
        _history_file(workspace).unlink(missing_ok=True)


def _history_file(workspace: Workspace, name: str = MAIN_HISTORY) -> Path:
    return sources_folder(workspace) / f"{name}.json"


def _today() -> datetime.date:
    return today_in("America/New_York")
