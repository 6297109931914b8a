"""Sweeps and backtests, planned as batches that are kept as they end, so that they can resume."""

import itertools
import math
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Generic, TypeVar

from laborsearch.core.cache import Cache
from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.json_values import plain
from laborsearch.core.settings import ModelSettings, SimulationSettings, load_settings
from laborsearch.core.software import USER_MODULE, versions
from laborsearch.core.workspace import Workspace
from laborsearch.estimation.backtest import estimate_until, sample_ends
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.estimation.statistics import data_moments
from laborsearch.estimation.sweep import checked_grid, solve_point
from laborsearch.etl.panel.stored import load_panel
from laborsearch.models.base import Model
from laborsearch.models.planner.model import Planner
from laborsearch.reports.studies import BacktestResult, SweepResult, backtest_result, sweep_result
from laborsearch.runs.plan import settings_for_analyses

Answer = TypeVar("Answer")

# Batches depend on the items alone, so a study can resume with any number of workers.
_BATCHES = 48
_LARGEST_BATCH = 50


class Study(Generic[Answer]):
    """`work` for each of the `items`. `inputs` is all else that the results depend on."""

    def __init__(
        self,
        workspace: Workspace,
        command: str,
        work: Callable[[Any], dict[str, Any]],
        items: Sequence[Any],
        inputs: Mapping[str, Any],
        finish: Callable[..., Answer],
        force: bool,
        model_class: type | None = None,
    ) -> None:
        self.command, self.work, self.items, self.model_class = command, work, items, model_class
        self.inputs, about = inputs, plain({**inputs, "versions": versions()})
        self._finish = partial(finish, workspace.home / f"{command}s", about)
        size = min(math.ceil(len(items) / _BATCHES), _LARGEST_BATCH)
        self.batches = [list(items[start : start + size]) for start in range(0, len(items), size)]
        self._cache = Cache(workspace)
        study = self._cache.key("batch", [command, about])
        self._keys = [self._cache.key("batch", [study, batch]) for batch in self.batches]
        self._done = [None if force else self._cache.load(key) for key in self._keys]
        self.reused = len(self.results)
        self._cache.prune()

    @property
    def waiting(self) -> list[int]:
        return [index for index, results in enumerate(self._done) if results is None]

    @property
    def results(self) -> list[dict[str, Any]]:
        return [result for results in self._done for result in results or ()]

    def keep(self, index: int, results: list[dict[str, Any]]) -> None:
        self._done[index] = results
        with suppress(WorkspaceError):  # The study can still end, if there is room by then.
            self._cache.save(self._keys[index], results)

    def save(self) -> Answer:
        return self._finish(tuple(self.results), self.reused)


def plan_sweep(
    workspace: Workspace,
    model: Model,
    vary: Mapping[str, Sequence[float]],
    parameters: Mapping[str, Any] | None,
    moments: bool,
    samples: int | None,
    seed: int | None,
    force: bool,
) -> Study[SweepResult]:
    if both := sorted(set(vary) & set(parameters or ())):
        raise InputError(f"{both[0]} is both set and varied. Choose one.")
    model = model.replace(**parameters) if parameters else model
    grid, kind = checked_grid(model, vary), type(model)
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    inputs: dict[str, Any] = {"model": model.name, "parameters": model.parameters, "vary": list(grid.items())}
    # A class from a script or a notebook can change unseen, so its results are never reused.
    is_known = kind.__module__.startswith(("laborsearch.", USER_MODULE))
    inputs["set"] = sorted(model.model_fields_set)  # In a .mod file, the others may follow from these.
    inputs["class"] = f"{kind.__module__}.{kind.__qualname__}" if is_known else uuid.uuid4().hex
    window = drawing = None
    given = {name: value for name, value in (("samples", samples), ("seed", seed)) if value is not None}
    if moments:
        require_stochastic(model)
        settings = load_settings(workspace.settings_file)
        drawing = SimulationSettings(**settings.simulation.model_dump() | given)
        window = data_moments(load_panel(workspace).levels, settings.sample).window
        inputs |= {"window": window, "simulation": drawing}
    elif given:
        raise InputError("--seed and --samples apply to simulations, so add --moments.")
    finish = partial(sweep_result, model, points)
    work = partial(solve_point, model, window, drawing)
    return Study(workspace, "sweep", work, points, inputs, finish, force, kind)


def plan_backtest(
    workspace: Workspace, shocks: int, step: int, sample: Mapping[str, Any], force: bool
) -> Study[BacktestResult]:
    settings = settings_for_analyses(load_settings(workspace.settings_file))
    settings = settings.model_copy(update={"sample": settings.sample.updated(**sample)})
    planner = settings.models.get(Planner.name, ModelSettings())
    Planner.from_preset(planner.preset, **planner.set)
    panel = load_panel(workspace)
    window, ends = sample_ends(panel.levels, settings.sample, shocks, step)
    used = settings.model_dump(include={"sample", "data", "shocks", "simulation", "models"})
    inputs = {"data_id": panel.data_id, "shocks": shocks, "step": step, "settings": used}
    finish = partial(backtest_result, window, panel.stamp)
    work = partial(estimate_until, settings, panel.levels, shocks)
    return Study(workspace, "backtest", work, ends, inputs, finish, force)
