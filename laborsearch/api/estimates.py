"""Estimates that are saved under a name, and the forecasts of an estimated model."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, resolve
from laborsearch.api.model_files import files_of
from laborsearch.core.errors import InputError
from laborsearch.core.software import USER_MODULE
from laborsearch.core.workspace import Home, Workspace, checksum, content_hash
from laborsearch.estimation.estimate import Estimate
from laborsearch.models.base import Model
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.files import is_mod_file, model_file
from laborsearch.models.periods import PERIODS_A_YEAR
from laborsearch.models.registry import BUILT_IN, model_class
from laborsearch.runs import estimates

if TYPE_CHECKING:
    from laborsearch.estimation.smoothing.forecast import ModelForecast


def load_estimate(
    name: str,
    *,
    model: str | os.PathLike[str] | None = None,
    period: str | None = None,
    mapping: Mapping[str, str] | None = None,
    order: int | str | None = None,
    home: Home = None,
) -> Estimate:
    """What `fit(..., save=name)` stored. Pass it as the model.

    Args:
        model: Where its model is now, if the file has moved.
        period, mapping: For a .mod file, what was not stated when it was estimated.
        order: That of its solution, in place of the one that it was estimated at.

    Raises:
        InputError: If there is no such estimate, or its model has changed since.
        WorkspaceError: If its file is damaged.
    """
    workspace = Workspace.open(home)
    saved = estimates.load(workspace, name)
    origin, wanted = saved.origin, saved.origin.model if model is None else os.fspath(model)
    if model is None and (file := model_file(wanted)) and not (workspace.home / file).is_file():
        raise InputError(
            f"The estimate {name} is of {workspace.home / file}, which is gone. Name the model too."
        )
    folder, kind = workspace.home if model is None else None, None
    if is_mod_file(wanted) == is_mod_file(origin.model):
        kind = model_class(wanted, relative_to=folder, period=origin.period, mapping=origin.mapping)
    if kind is None or _checksum(kind) != origin.checksum:
        raise InputError(
            f"The estimate {name} was made with {origin.model}, and {wanted} has changed since or is another "
            f"model. Fit it again with --save {name}, or restore the model."
        )
    if period and kind.period in PERIODS_A_YEAR and period != kind.period:
        raise InputError(f"The estimate {name} has a period of a {kind.period}, so it cannot be a {period}.")
    order = origin.order if order is None else order
    if period or mapping or order is not None:
        everything = {**(origin.mapping or {}), **(mapping or {})}
        kind = model_class(
            wanted, relative_to=folder, period=period or origin.period, mapping=everything, order=order
        )
    return saved.estimate(kind)


def origin_of(model: Model, workspace: Workspace) -> estimates.Origin:
    kind = type(model)

    def located(path: Path) -> str:
        path = path.resolve()
        return (
            path.relative_to(workspace.home).as_posix() if path.is_relative_to(workspace.home) else str(path)
        )

    if isinstance(model, DynareModel) and (files := files_of(kind)):
        source = model.prepared.source
        return estimates.Origin(
            model=located(files[-1]),
            checksum=_checksum(kind),
            period=source.period,
            mapping=dict(source.mapping),
            order=source.order,
        )
    if kind.__module__.startswith(USER_MODULE):
        file = located(Path(str(sys.modules[kind.__module__].__file__)))
        return estimates.Origin(model=f"{file}:{kind.__name__}", checksum=_checksum(kind))
    if model.name in BUILT_IN and kind is model_class(model.name):
        return estimates.Origin(model=model.name, checksum=_checksum(kind))
    raise InputError(
        f"An estimate of {model.name} cannot be saved, since the model could not be found again. Put it in a "
        "file, and name it as path/to/file.py:Name."
    )


def forecast_with(
    model: ModelLike,
    *,
    given: str | Mapping[str, float | Sequence[float]] | None = None,
    periods: int | None = None,
    data: DataOptions,
) -> "ModelForecast":
    """From the end of a likelihood's own data. An SMM estimate forecasts from the workspace's."""
    from laborsearch.estimation.smoothing.forecast import forecast_at
    from laborsearch.estimation.smoothing.smoother import mapped_observations, observed_variables

    chosen, estimate = resolve(model, home=data.get("home"))
    if estimate is None or not isinstance(chosen, DynareModel):
        raise InputError(
            f"A model's forecast needs an estimate of a .mod file, and {chosen.name} is not one."
        )
    given = _paths(given) if isinstance(given, str) else given
    if estimate.observations:
        require_own_data(data)
        return forecast_at(estimate, estimate.observations, given, periods)
    inputs = Inputs.of(data)
    names = observed_variables(chosen, (), inputs.settings.sample)
    observations = mapped_observations(chosen, inputs.panel.levels_with(names), inputs.settings.sample, names)
    return inputs.stamped(forecast_at(replace(estimate, data_set=None), observations, given, periods))


def _paths(text: str) -> dict[str, float | Sequence[float]]:
    """As in "vacancies=4% wage=101,,103", where an empty place is free."""
    paths: dict[str, float | Sequence[float]] = {}
    for condition in re.sub(r"\s*([=,])\s*(?!\s*\w+\s*=)", r"\1", text).split():
        name, _, path = condition.partition("=")
        if name in paths:
            raise InputError(f"--given gives {name} twice.")
        try:
            values = [float(x.removesuffix("%") or "nan") / (100 if "%" in x else 1) for x in path.split(",")]
        except ValueError:
            raise InputError(f"In {condition}, the value must be a number, or numbers with commas.") from None
        paths[name] = values if "," in path else values[0]
    return paths


def require_own_data(options: Mapping[str, object]) -> None:
    if chosen := [name for name, value in options.items() if value is not None and name != "home"]:
        raise InputError(
            f"An estimate by its likelihood keeps its own data, so {chosen[0]} does not apply. To change "
            "them, fit the model again. --during dates a counterfactual."
        )


def _checksum(kind: type[Model]) -> str:
    """Of a file's text. A built-in model counts as the same while it has the same parameters."""
    if issubclass(kind, DynareModel):
        return checksum(kind.prepared.source.text.encode())
    if kind.__module__.startswith(USER_MODULE):  # The name holds the checksum of the file.
        return content_hash([kind.__module__, kind.__name__])
    return content_hash([kind.name, sorted(kind.model_fields)])
