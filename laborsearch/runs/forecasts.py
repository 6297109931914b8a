"""The first forecast that a report made from each month, kept apart from the runs to be scored later."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace, read_json, write_json
from laborsearch.etl.datasets import current_id, data_folder, load_data, logged_imports
from laborsearch.etl.records import DataSet

# Undoing an import of any other series leaves a forecast as it was.
_INPUTS = (
    "CE16OV",
    "CLF16OV",
    "UEMPLT5",
    "JTSJOL",
    "VACANCIES",
    "PAYEMS",
    "ICSA",
    "CLAIMSX",
    "GS10",
    "TB3MS",
)
_Month = Annotated[str, Field(pattern=r"^[12][0-9]{3}-(0[1-9]|1[0-2])$")]


class _Entry(BaseModel, defer_build=True):
    mean: FiniteFloat
    band_70: tuple[float, float] | None
    band_90: tuple[float, float] | None


class _Stored(BaseModel, defer_build=True):
    """A forecast's file. Those of early releases end with `forecast`.

    Attributes:
        imports: The checksums of the imported series that it rests on.
        until: For one that was withdrawn, the first run that did without it.
    """

    run: str
    origin: _Month
    unemployment: FiniteFloat
    reliable: bool
    forecast: dict[_Month, _Entry]
    data_id: str | None = None
    left_out: list[str] = []
    imports: dict[str, str] = {}
    until: str = ""


def store_forecast(
    workspace: Workspace, run_id: str, forecast: Mapping[str, Any] | None, data: DataSet | None = None
) -> tuple[str, ...]:
    """Withdraw those that no longer stand, and keep this one unless its month has one.

    The report is out by now, so a failure comes back as a warning.
    """
    try:
        for path, stored in _read(_folder(workspace))[0].items():
            if _was_undone(workspace, stored) or (forecast and _gives_way(workspace, stored, forecast)):
                withdrawn = stored.model_copy(update={"until": run_id}).model_dump()
                write_json(path.parent / "withdrawn" / f"{path.stem}-until-{run_id}.json", withdrawn)
                path.unlink()
        if forecast and not (path := _folder(workspace) / f"{forecast['origin']}.json").exists():
            kept = {key: forecast[key] for key in ("origin", "unemployment", "reliable", "forecast")}
            if data is not None:
                used = {name: data.series[name].checksum for name in _INPUTS if name in data.series}
                imports = dict(used.items() & _imports(workspace))
                kept |= {"data_id": data.id, "left_out": forecast["left_out"], "imports": imports}
            write_json(path, {"run": run_id, **kept})
    except (WorkspaceError, OSError) as error:
        text = f"This forecast is not kept for later reports to score. {error}"
        return (Diagnostic("forecast-not-stored", text, forecast["origin"] if forecast else "", "operation"),)
    return ()


def stored_forecasts(workspace: Workspace, before_run: str | None = None) -> list[dict[str, Any]]:
    """Those that stand, the oldest first. A repeat gives its run's id, to see only what that run saw."""
    found = list(_read(_folder(workspace))[0].values())
    if before_run is None:
        found = [each for each in found if not _was_undone(workspace, each)]
    else:
        withdrawn, then = _read(_folder(workspace) / "withdrawn")[0].values(), _time(before_run)
        found += [each for each in withdrawn if then < _time(each.until)]
        found = [each for each in found if _time(each.run) < then]
    return [each.model_dump(exclude_unset=True) for each in sorted(found, key=lambda each: each.origin)]


def damaged_forecasts(workspace: Workspace) -> list[Diagnostic]:
    return [
        Diagnostic(
            "damaged-forecast",
            f"The stored forecast {path} is damaged, and is not scored. Restore it or delete it.",
            path.stem,
            "operation",
        )
        for path in _read(_folder(workspace))[1]
    ]


def _read(folder: Path) -> tuple[dict[Path, _Stored], list[Path]]:
    """The sound files, and the damaged ones."""
    sound, damaged = {}, []
    for path in sorted(folder.glob("[!.]*.json")):
        try:
            sound[path] = _Stored.model_validate(read_json(path))
        except (WorkspaceError, ValidationError):
            damaged.append(path)
    return sound, damaged


def _was_undone(workspace: Workspace, stored: _Stored) -> bool:
    """Whether an import that it rests on was taken back. A log that is lost withdraws nothing."""
    has_log = (data_folder(workspace) / "imports.json").exists()
    with suppress(WorkspaceError):
        if stored.imports and has_log and (data_id := current_id(workspace)):
            in_use = {(name, each.checksum) for name, each in load_data(workspace, data_id).series.items()}
            logged = {(entry.series, entry.checksum) for entry in logged_imports(workspace)}
            return not stored.imports.items() <= logged | in_use
    return False


def _gives_way(workspace: Workspace, stored: _Stored, forecast: Mapping[str, Any]) -> bool:
    """To one from more series, but only while nobody can have seen how either would fare."""
    if stored.origin != forecast["origin"] or not set(forecast.get("left_out", ())) < set(stored.left_out):
        return False
    from laborsearch.etl.releases import readable_sets

    return all(f"{data.last_date:%Y-%m}" <= stored.origin for data in readable_sets(workspace))


def _imports(workspace: Workspace) -> set[tuple[str, str]]:
    with suppress(WorkspaceError):
        return {(entry.series, entry.checksum) for entry in logged_imports(workspace)}
    return set()


def _folder(workspace: Workspace) -> Path:
    return workspace.home / "forecasts"


def _time(run_id: str) -> str:
    return run_id.partition("-")[2]
