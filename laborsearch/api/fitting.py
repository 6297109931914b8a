"""A model's parameters, estimated from the data."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack, overload

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, listed, resolve_model
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.settings import SimulationSettings, load_settings
from laborsearch.core.workspace import Workspace, locate

if TYPE_CHECKING:
    import pandas as pd

    from laborsearch.estimation.fitting.calibration import Targets
    from laborsearch.estimation.fitting.exploration import Progress
    from laborsearch.estimation.fitting.result import Fit
    from laborsearch.estimation.fitting.smm import Weights
    from laborsearch.estimation.likelihood.result import LikelihoodFit
    from laborsearch.models.base import Model
    from laborsearch.models.dynare.model import DynareModel

DataSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | None"
_METHODS = ("smm", "ml", "bayes")


@overload
def fit(model: ModelLike, *, moments: str | Sequence[str], **options: Any) -> "Fit": ...
@overload
def fit(model: ModelLike, *, moments: None = None, **options: Any) -> "LikelihoodFit": ...
def fit(  # type: ignore[misc]
    model: ModelLike,
    *,
    moments: str | Sequence[str] | None = None,
    free: str | Sequence[str] | None = None,
    method: Literal["smm", "ml", "bayes"] | None = None,
    data_source: DataSource = None,
    draws: int | None = None,
    save: str | None = None,
    targets: "Targets | None" = None,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    weights: "Weights" = "diagonal",
    starts: int = 3,
    samples: int | None = None,
    seed: int | None = None,
    progress: "Progress | None" = None,
    **data: Unpack[DataOptions],
) -> "Fit | LikelihoodFit":
    """Estimate the `free` parameters by SMM on `moments`, or without those run a .mod file's own estimation.

    The result can be passed as the model to `solve`, `moments`, `respond`, `shocks` and `forecast`.

    Args:
        moments: Such as "sd:tightness". "sd:tightness=0.38" matches that figure in place of the data's.
        method: By default SMM if there are moments, else Bayesian if the file has priors, and else ML.
        data_source: For a likelihood, in place of the file's datafile: a file, a DataFrame, or "workspace"
            for the variables that bear the observables' names.
        draws: From the posterior. By default, until the chains converge; 0 stops at the mode.
        save: A name to store the estimate under.
        targets: Steady-state values. Each is held throughout the search, and uses up one free parameter.
        progress: Called with the work done and its total. For SMM these count each start, a scan and the
            last refinement; for a likelihood they start again with each stage.
    """
    if method not in (None, *_METHODS):
        raise unknown_name("method", str(method), _METHODS)
    by_moments = method == "smm" or (method is None and bool(moments or free))
    misplaced = {"--moment": moments, "--free": free, "--target": targets, "--samples": samples}
    misplaced |= {"--weights": weights != "diagonal", "--starts": starts != 3}
    if by_moments and (draws is not None or not (data_source is None or _is_workspace(data_source))):
        raise InputError(
            "SMM matches moments of the workspace's data, so it takes no --data file or --draws."
        )
    if not by_moments and (flags := [flag for flag, value in misplaced.items() if value]):
        raise InputError(
            f"{flags[0]} belongs to SMM. A likelihood takes varobs and estimated_params instead."
        )
    chosen = resolve_model(model, preset, parameters, data.get("home"))
    if save is not None:  # Any fault is found before the long work.
        from laborsearch.api.estimates import origin_of
        from laborsearch.estimation.estimate import Estimate
        from laborsearch.runs import estimates

        estimates.path_of(workspace := Workspace.open(data.get("home")), save)
        origin = origin_of(chosen, workspace)
    fitted: Fit | LikelihoodFit
    options: dict[str, Any]
    if by_moments:
        options = {"targets": targets, "weights": weights, "starts": starts, "progress": progress}
        inputs = Inputs.of(data, seed=seed, samples=samples)
        fitted = _by_moments(chosen, inputs, listed(moments or ()), listed(free or ()), options)
    else:
        options = {"method": method, "draws": draws, "progress": _staged(progress)}
        fitted = _by_likelihood(chosen, model, data_source, seed, options, data)
    if save is not None:
        estimates.save(workspace, save, Estimate.of(fitted), origin)
    return fitted


def _by_moments(
    model: "Model", inputs: Inputs, moments: list[str], free: list[str], options: Mapping[str, Any]
) -> "Fit":
    from laborsearch.estimation.fitting.fit import fit_model
    from laborsearch.estimation.statistics import Statistic

    panel, simulation = inputs.panel, inputs.settings.simulation
    for each in map(Statistic.parse, moments):
        # A published moment can do without data.
        with nullcontext() if each.value is None else suppress(InputError):
            panel = replace(panel, levels=panel.levels_with(each.variables))
    fitted = fit_model(
        model,
        panel.levels,
        inputs.settings.sample,
        moments=moments,
        free=free,
        samples=simulation.samples,
        seed=simulation.seed,
        **options,
    )
    return inputs.stamped(fitted)


def _by_likelihood(
    model: "Model",
    named: ModelLike,
    source: DataSource,
    seed: int | None,
    options: Mapping[str, Any],
    data: DataOptions,
) -> "LikelihoodFit":
    from laborsearch.estimation.observed import Observations, observables

    file, names = observables(model)
    from laborsearch.estimation.likelihood.estimate import Options, estimate
    from laborsearch.estimation.likelihood.panel import estimate_on_panel
    from laborsearch.etl.importing.data_files import read_mode_file
    from laborsearch.models.periods import PERIODS_A_YEAR

    stored = load_settings(Workspace(locate(data.get("home"))).settings_file).simulation
    asked = Options(**options, seed=stored.seed if seed is None else SimulationSettings(seed=seed).seed)
    if mode_file := file.prepared.mod.estimation.options.mode_file:
        asked = replace(asked, mode=read_mode_file(mode_file, _folder(file, named)))
    if _is_workspace(source):
        inputs = Inputs.of(data)
        observations = Observations.of_panel(inputs.panel.levels_with(names), names, inputs.settings.sample)
        return inputs.stamped(estimate_on_panel(file, observations, asked))
    for name, value in data.items():
        if name not in DataOptions.__annotations__:
            raise unknown_name("argument", name, DataOptions.__annotations__)
        if value is not None and name != "home":
            raise InputError(
                f"{name} applies to the workspace's data, so add --data workspace. A data file is used as it "
                "is, within first_obs and nobs."
            )
    table = _table(file, named, source, names)
    frequency = {"M": "month", "Q": "quarter", "Y": "year"}.get(getattr(table.index, "freqstr", " ")[0])
    return estimate(
        file, table, replace(asked, frequency=frequency if file.period in PERIODS_A_YEAR else None)
    )


def _table(model: "DynareModel", named: ModelLike, source: DataSource, names: list[str]) -> "pd.DataFrame":
    import pandas as pd

    from laborsearch.etl.importing.data_files import find_data_file, read_data_file

    if isinstance(source, pd.DataFrame):
        return _consecutive(source)
    asked = model.prepared.mod.estimation.options
    if source is not None:
        if not isinstance(source, str | os.PathLike) or not os.fspath(source).strip():
            raise InputError('The data must be a file, a DataFrame or "workspace".')
        path = find_data_file(os.fspath(source), Path.cwd())
    elif asked.datafile:
        path = find_data_file(asked.datafile, _folder(model, named))
    else:
        raise InputError(
            f"{model.prepared.source.file} names no datafile. Give --data FILE or --data workspace."
        )
    return read_data_file(path, names, sheet=asked.xls_sheet, cell_range=asked.xls_range)


def _consecutive(table: "pd.DataFrame") -> "pd.DataFrame":
    """On months, quarters or years if it has dates, and else counted from 1, as a data file is."""
    import pandas as pd

    if not isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex) or table.empty:
        return table.set_axis(pd.RangeIndex(1, len(table) + 1))
    days = table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index
    for frequency in "MQY":
        periods = days.tz_localize(None).to_period(frequency)
        if not periods.hasnans and (periods.asi8[1:] - periods.asi8[:-1] == 1).all():
            return table.set_axis(periods)
    raise InputError(
        "The data's dates must be consecutive months, quarters or years, oldest first. Sort them, and give a "
        "missing period a row of NaN."
    )


def _folder(model: "DynareModel", named: ModelLike) -> Path:
    from laborsearch.api.model_files import files_of

    if isinstance(named, str | os.PathLike):
        return Path(named).expanduser().parent
    if len(folders := {path.parent for path in files_of(type(model))}) != 1:
        raise InputError(
            f"The folder of {model.prepared.source.file} is not known. Pass the file's path as the model."
        )
    return folders.pop()


def _is_workspace(source: DataSource) -> bool:
    return isinstance(source, str) and source == "workspace"


def _staged(progress: "Progress | None") -> Any:
    """A callback that has a method `stage` hears each stage's name too."""

    def tell(_: str, done: int, total: int) -> None:
        if progress:
            progress(done, total)

    return getattr(progress, "stage", tell)
