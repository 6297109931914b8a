"""Models on their own: listing, solving and calibrating."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from laborsearch.api.inputs import DataOptions, Inputs, listed, resolve_model
from laborsearch.models.base import Model, Solution
from laborsearch.models.registry import BUILT_IN, model_class

if TYPE_CHECKING:
    from laborsearch.estimation.calibration import Calibration, Targets


def list_models() -> dict[str, type[Model]]:
    """The built-in models' classes, by name."""
    return {name: model_class(name) for name in BUILT_IN}


def solve(
    model: str | Model | type[Model],
    *,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Solution:
    """The equilibrium of a model, given by name, as path/to/file.py:Name, or as a class or instance."""
    return resolve_model(model, preset, parameters).solve()


def calibrate(
    model: str | Model | type[Model],
    *,
    targets: "Targets",
    free: str | Sequence[str],
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    **data: Unpack[DataOptions],
) -> "Calibration":
    """Solve for the `free` parameters that hit steady-state `targets`: numbers, or "data" for the mean.

    Raises:
        SolverError: If a target is missed, saying which and how near the search came.
    """
    from laborsearch.estimation.calibration import calibrate_model

    chosen = resolve_model(model, preset, parameters)
    if "data" not in targets.values() and set(data) <= set(DataOptions.__annotations__):
        return calibrate_model(chosen, targets, listed(free))
    inputs = Inputs.of(data)
    return calibrate_model(chosen, targets, listed(free), inputs.levels, inputs.settings.sample)
