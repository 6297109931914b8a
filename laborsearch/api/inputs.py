"""Loose arguments, converted once into models, samples and data."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, TypeVar, cast

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.workspace import Home, Workspace, local_path

if TYPE_CHECKING:
    import pandas as pd

    from laborsearch.display.results import Result
    from laborsearch.estimation.estimate import Estimate
    from laborsearch.estimation.fitting.result import Fit
    from laborsearch.estimation.likelihood.result import LikelihoodFit
    from laborsearch.etl.panel.stored import Panel
    from laborsearch.models.base import Model

Answer = TypeVar("Answer", bound="Result")
Day: TypeAlias = "str | datetime.date | pd.Period"
ModelLike: TypeAlias = "str | os.PathLike[str] | Model | type[Model] | Fit | LikelihoodFit | Estimate"


class DataOptions(TypedDict, total=False):
    """Which data an analysis uses. Whatever is absent or None comes from laborsearch.toml.

    Attributes:
        start, end: Quarters such as "1959Q1". A date or a pandas Period stands for the quarter that it is in.
        filter: "hp", "one-sided-hp" or "hamilton".
        smoothing: The HP filters' lambda.
        mask: Spans to leave out, such as ["2020Q1:2020Q4"]; an empty list masks nothing.
        as_of: The date of a vintage that `refresh` stored.
        home: The workspace.
    """

    start: "Day | None"
    end: "Day | None"
    filter: str | None
    smoothing: float | None
    mask: "Sequence[Day] | None"
    as_of: "Day | None"
    home: Home


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The settings, with the sample that the options ask for, and the panels."""

    workspace: Workspace
    settings: Settings
    panel: "Panel"

    @property
    def levels(self) -> "pd.DataFrame":
        return self.panel.levels

    def stamped(self, result: Answer) -> Answer:
        """The result, naming its data and carrying their warnings."""
        return result.resting_on(self.panel.stamp)

    @classmethod
    def of(cls, options: DataOptions, *, seed: int | None = None, samples: int | None = None) -> "Inputs":
        from laborsearch.etl.panel.stored import load_panel

        for name in options:
            if name not in DataOptions.__annotations__:
                raise unknown_name("argument", name, DataOptions.__annotations__)
        workspace = Workspace.open(options.get("home"))
        stored = load_settings(workspace.settings_file)
        sample = stored.sample.updated(**_sample_options(options))
        simulation = dict(stored.simulation) | {
            name: value for name, value in (("seed", seed), ("samples", samples)) if value is not None
        }
        settings = stored.model_copy(
            update={"sample": sample, "simulation": type(stored.simulation)(**simulation)}
        )
        panel = load_panel(workspace, vintage_id(workspace, options.get("as_of")), settings)
        return cls(workspace=workspace, settings=settings, panel=panel)


def vintage_id(workspace: Workspace, as_of: "Day | None") -> str | None:
    from laborsearch.etl.store import find_vintage

    return None if as_of is None else find_vintage(workspace, as_of).data_id


def within(table: "pd.DataFrame", start: "Day | None", end: "Day | None") -> "pd.DataFrame":
    """A copy of the rows from `start` to `end`, each a year, quarter, month or day."""
    import pandas as pd

    def period(name: str, value: "Day") -> pd.Period:
        try:
            found = pd.Period(value, "D") if isinstance(value, datetime.date) else pd.Period(str(value))
        except (OverflowError, ValueError):
            found = None
        if not isinstance(found, pd.Period):
            raise InputError(f"{name} {value!r} is not a date: write 1959Q1 or 1959-01.")
        return found

    index = pd.PeriodIndex(table.index)
    first = index[0] if start is None else period("start", start).asfreq(index.freqstr, how="S")
    last = index[-1] if end is None else period("end", end).asfreq(index.freqstr, how="E")
    if not (kept := (index >= first) & (index <= last)).any():
        raise InputError(f"Nothing lies from {first} to {last}: the data run from {index[0]} to {index[-1]}.")
    return table.loc[kept].copy()


def _sample_options(options: DataOptions) -> dict[str, Any]:
    given: dict[str, Any] = {name: value for name, value in options.items() if name in Sample.model_fields}
    given |= {"start": _quarter(given.get("start"), "start"), "end": _quarter(given.get("end"), "end")}
    if isinstance(mask := given.get("mask"), Iterable) and not isinstance(mask, str):
        spans = ((each, _quarter(each, "start"), _quarter(each, "end")) for each in mask)
        given["mask"] = [each if first is each else f"{first}:{last}" for each, first, last in spans]
    return given


def _quarter(value: object, edge: str) -> object:
    """The quarter of a date, or of one edge of a Period. Anything else is left for `Sample` to judge."""
    day = getattr(value, f"{edge}_time", value)
    # NaT is a date too, but it does not equal itself.
    return f"{day.year}Q{(day.month + 2) // 3}" if isinstance(day, datetime.date) and day == day else value


def resolve_model(
    model: ModelLike,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    home: Home = None,
) -> "Model":
    """A model from a name, a file, a class, an instance or an estimate, with its changes applied."""
    return resolve(model, preset, parameters, home)[0]


def resolve(
    model: ModelLike,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    home: Home = None,
) -> "tuple[Model, Estimate | None]":
    """The model, and the estimate that it is at, if any."""
    if isinstance(model, type) or not (hasattr(model, "estimates") and hasattr(model, "covariance")):
        return _model(model, preset, parameters, home), None
    from laborsearch.estimation.estimate import Estimate

    if preset is not None:
        raise InputError(f"preset {preset!r} needs a model's name or class; an estimate has its values.")
    estimate = model if isinstance(model, Estimate) else Estimate.of(cast("Fit | LikelihoodFit", model))
    if parameters:
        estimate = replace(estimate, held={**estimate.held, **parameters})
    return estimate.model, estimate


def _model(model: object, preset: str | None, parameters: Mapping[str, Any] | None, home: Home) -> "Model":
    from laborsearch.api.model_files import load_model
    from laborsearch.models.base import Model

    if isinstance(model, Model):
        if preset is not None:
            raise InputError(f"preset {preset!r} needs a model's name or class; an instance has its values.")
        return model.replace(**parameters) if parameters else model
    chosen = load_model(model, home=home) if isinstance(model, str | os.PathLike) else model
    if not (isinstance(chosen, type) and issubclass(chosen, Model)):
        raise InputError(
            f"{model!r} is no model. Give a name, a file, a fit, or a Model's class or instance."
        )
    return chosen.from_preset(preset, **(parameters or {}))


def output_folder(given: str | os.PathLike[str]) -> Path:
    """The folder of --out, checked before the work that fills it. It is not made yet."""
    folder = local_path(given, "--out").absolute()
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, and `out` must be a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"--out cannot be {folder}: there is no permission to write in {nearest}.")
    return folder


def listed(names: str | Sequence[str]) -> list[str]:
    """One name or several, as a list."""
    return [names] if isinstance(names, str) else list(names)
