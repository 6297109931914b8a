"""The flow that solves a model over a grid of parameters."""

from pathlib import Path
from typing import Any

from pydantic import InstanceOf
from pydantic.json_schema import SkipJsonSchema

from laborsearch.core.errors import InputError
from laborsearch.core.settings import ModelSettings, load_settings
from laborsearch.flows.runtime.engine.batches import run_study
from laborsearch.flows.runtime.engine.runs import flow, task, working_in
from laborsearch.models.base import Model
from laborsearch.models.registry import model_class
from laborsearch.reports.studies import SweepResult
from laborsearch.runs.studies import plan_sweep


@flow
def sweep(
    model: str | Path | SkipJsonSchema[InstanceOf[Model]],
    vary: dict[str, list[float]],
    preset: str | None = None,
    parameters: dict[str, Any] | None = None,
    moments: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    home: Path | None = None,
) -> SweepResult:
    """Solve a model at every combination of the values in `vary`. The options are the command's."""
    with working_in(home, "sweep", aside=True) as workspace:
        if not isinstance(model, Model):
            name = str(model)
            choice = load_settings(workspace.settings_file).models.get(name, ModelSettings())
            kind = model_class(
                name, relative_to=workspace.home, period=choice.period, mapping=choice.map, order=choice.order
            )
            model = kind.from_preset(preset)
        elif preset is not None:
            raise InputError(f"preset {preset!r} needs a model's name; an instance has its values.")
        study = task(plan_sweep)(workspace, model, vary, parameters, moments, samples, seed, force)
        return run_study(workspace, study, workers, scheduler)
