"""Everything that a run's results depend on, gathered without importing the models. Light to import."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from laborsearch.core.cache import Cache
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.json_values import plain
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.software import versions
from laborsearch.core.workspace import Workspace, checksum, content_hash
from laborsearch.etl.guards.staleness import stale_series
from laborsearch.etl.store import DataSet, current_data, find_vintage, load_data, verify_data
from laborsearch.models.files import model_file, model_text
from laborsearch.runs.cps_counts import current_counts
from laborsearch.runs.inputs import source_of
from laborsearch.runs.store import RESULTS, StoredRun, find_run

if TYPE_CHECKING:
    from laborsearch.estimation.configured import ConfiguredModels
    from laborsearch.etl.panel.stored import Panel

Source = Literal["fred", "bls"]

# A plan holds secrets and model files, so it cannot be a flow's parameter, which Prefect shows to anyone.
_in_progress: ContextVar["Plan | None"] = ContextVar("plan", default=None)


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `run`."""

    refresh: bool = False
    force: bool = False
    repeat: str | int | None = None
    as_of: datetime.date | None = None
    source: str | None = None

    def __post_init__(self) -> None:
        if self.repeat is not None and (self.refresh or self.as_of):
            raise InputError(
                "--repeat uses the data of the stored run, so it cannot go with --refresh or --as-of."
            )
        if self.repeat == "":
            raise InputError("--repeat is empty; it must be a run's id, number or folder.")
        if self.source is not None and not self.refresh:
            raise InputError("--source says where to download from, so add --refresh.")

    @property
    def is_aside(self) -> bool:
        return self.repeat is not None or self.as_of is not None

    @property
    def may_be_skipped(self) -> bool:
        return not (self.force or self.is_aside)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The inputs of one run.

    Attributes:
        source: Where its data are read: the workspace, or the folder of the run that it repeats.
        model_files: The text of users' models, by the path that the settings give.
        slow_tables: The cache keys of the tables that `replicate` has computed.
        stale: The main series that are overdue. A report says so, and is outdated when that changes.
    """

    workspace: Workspace
    source: Workspace
    settings: Settings
    data: DataSet
    model_files: Mapping[str, bytes]
    alerts: tuple[str, ...]
    slow_tables: tuple[str, ...]
    stale: tuple[str, ...]
    as_of: datetime.date | None
    repeated: StoredRun | None

    @classmethod
    def of(cls, workspace: Workspace, request: Request, data_id: str | None = None) -> "Plan":
        """`data_id` names a stored data set to use in place of the current one."""
        repeated = None if request.repeat is None else find_run(workspace, str(request.repeat))
        source = source_of(repeated, workspace) if repeated else workspace
        alerts: tuple[str, ...] = ()
        stale: tuple[str, ...] = ()
        if repeated:
            manifest = repeated.manifest
            settings, data = Settings(**manifest["settings"]), load_data(source, manifest["data"]["id"])
            repeated.content(RESULTS)  # Without them, the work would be for nothing.
            files = {file: repeated.content(copy) for file, copy in manifest["model_files"].items()}
            as_of = manifest["as_of"] and datetime.date.fromisoformat(manifest["as_of"])
            alerts = repeated.with_codes(manifest["alerts"])
        else:
            settings, as_of = load_settings(workspace.settings_file), request.as_of
            files = _model_files(settings, workspace.home)
            if as_of:
                vintage = find_vintage(workspace, as_of)
                data = load_data(workspace, vintage.data_id)
                dated = Diagnostic("past-vintage", f"These are the data as they stood on {as_of}.")
                alerts = (dated, *vintage.warnings)
            else:
                data = load_data(workspace, data_id) if data_id else current_data(workspace)
                stale = tuple(each.series_id for each in stale_series(data, settings.data) if each.required)
        verify_data(source, data)
        return cls(
            workspace=workspace,
            source=source,
            settings=settings,
            data=data,
            model_files=files,
            alerts=alerts,
            stale=stale,
            slow_tables=tuple(Cache(workspace).keys("table")),
            as_of=as_of,
            repeated=repeated,
        )

    @property
    def is_aside(self) -> bool:
        return bool(self.repeated or self.as_of)

    @cached_property
    def configured(self) -> "ConfiguredModels":
        """The models. They are loaded once, so a file that is edited during the run does not reach it."""
        from laborsearch.estimation.configured import ConfiguredModels

        return ConfiguredModels.of(*self.settings_to_load(self.workspace))

    def load_panel(self) -> "Panel":
        from laborsearch.etl.panel.stored import load_panel

        return load_panel(self.source, self.data.id, self.settings)

    @cached_property
    def cps_counts(self) -> str | None:
        """The id of the counts behind the worker flows of [cps]."""
        if self.repeated:
            return self.repeated.manifest.get("cps_counts")
        return current_counts(self.workspace) if self.settings.cps and not self.as_of else None

    @property
    def copies(self) -> dict[str, str]:
        """Where a run's folder keeps each model file."""
        return {
            file: f"models/{checksum(text)[:16]}/{Path(file).name}" for file, text in self.model_files.items()
        }

    @property
    def recorded(self) -> dict[str, Any]:
        """The plan as the manifest holds it."""
        return {
            "data": self.data.to_dict(),
            "settings": recorded_settings(self.settings),
            "model_files": self.copies,
            "alerts": list(self.alerts),
            "stale": self.stale,
            "slow_tables": list(self.slow_tables),
            "versions": versions(),
            **({"cps_counts": self.cps_counts} if self.settings.cps else {}),
        }

    def has_inputs_of(self, run: StoredRun, *parts: str) -> bool:
        """Whether a stored run had the same inputs, or the same of these `parts`."""
        ours = self.recorded
        return all(content_hash(ours[part]) == content_hash(run.manifest.get(part)) for part in parts or ours)

    def settings_to_load(self, workspace: Workspace) -> tuple[Settings, Path]:
        """The settings, and the folder of their model files. A repeat reads the copies that its run kept."""
        if self.repeated is None:
            return self.settings, workspace.home
        return with_copies(self.settings, self.repeated.manifest["model_files"]), self.repeated.folder


@contextmanager
def planned(workspace: Workspace, request: Request, data_id: str | None = None) -> Iterator[Plan]:
    """The run's plan. The outermost block makes it, and the flows inside share it. Hold the run lock."""
    plan = _in_progress.get() or Plan.of(workspace, request, data_id)
    token = _in_progress.set(plan)
    try:
        yield plan
    finally:
        _in_progress.reset(token)


def recorded_settings(settings: Settings) -> dict[str, Any]:
    """The webhook is a secret, and neither downloading nor retention changes a result."""
    data = settings.data.model_dump(include={"productivity", "accepted"})
    cps = {"cps": settings.cps.model_dump(exclude={"workers", "scheduler"})} if settings.cps else {}
    return dict(plain(settings.model_dump(exclude={"notify", "retention", "cps"}) | {"data": data} | cps))


def with_copies(settings: Settings, copies: Mapping[str, str]) -> Settings:
    """With each model file's path replaced by that of its copy in a run's folder."""

    def moved(name: str) -> str:
        file = model_file(name)
        return copies[file] + name.removeprefix(file) if file and file in copies else name

    values = settings.model_dump()
    values["models"] = {moved(name): choice for name, choice in values["models"].items()}
    values["report"]["models"] = values["report"]["models"] and list(map(moved, values["report"]["models"]))
    for fit in values["fits"].values():
        fit["model"] = moved(fit["model"])
    return Settings(**values)


def settings_for_analyses(settings: Settings) -> Settings:
    """Without what no analysis reads, so that a change there spoils no cache, and no secret travels."""
    models = {name: choice for name, choice in settings.models.items() if name == "planner"}
    unread: dict[str, Any] = {"report": {}, "fits": {}, "cps": None, "models": models}
    return Settings(**recorded_settings(settings) | unread)


def _model_files(settings: Settings, folder: Path) -> dict[str, bytes]:
    names = (
        *(settings.report.models or ()),
        *settings.models,
        *(fit.model for fit in settings.fits.values()),
    )
    files = {}
    for file in filter(None, map(model_file, names)):
        with suppress(
            InputError
        ):  # Building the configured reports it, with the other faults of the settings.
            files[file] = model_text(folder / Path(file).expanduser())
    return dict(sorted(files.items()))
