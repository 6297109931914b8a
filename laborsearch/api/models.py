"""Models on their own: listing, solving, calibrating, and their impulse responses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, listed, resolve, resolve_model
from laborsearch.models.base import Model, Solution
from laborsearch.models.registry import BUILT_IN, model_class

if TYPE_CHECKING:
    from laborsearch.estimation.fitting.calibration import Calibration, Targets
    from laborsearch.estimation.responses.result import Responses


def several(models: "ModelLike | Iterable[ModelLike]") -> list[ModelLike]:
    """One model or many, as a list."""
    return [models] if isinstance(models, str | Model) or not isinstance(models, Iterable) else list(models)


def list_models() -> dict[str, type[Model]]:
    """The built-in models' classes, by name."""
    return {name: model_class(name) for name in BUILT_IN}


def solve(
    model: ModelLike,
    *,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    horizons: Sequence[int] | None = None,
) -> Solution:
    """The equilibrium of a model: a name, a .mod file, path/to/file.py:Name, a class, an instance or a fit.

    A .mod file's variance is decomposed, unconditionally and at these `horizons`, in its own periods.
    """
    chosen, estimate = resolve(model, preset, parameters)
    if not (estimate or horizons or hasattr(chosen, "prepared")):
        return chosen.solve()
    from laborsearch.estimation.variance import solve_and_decompose, solve_at

    return solve_at(estimate, horizons) if estimate else solve_and_decompose(chosen, horizons)


def calibrate(
    model: ModelLike,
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
    from laborsearch.estimation.fitting.calibration import calibrate_model

    chosen = resolve_model(model, preset, parameters, data.get("home"))
    from_data = any(str(target).lower() == "data" for target in targets.values())
    if not from_data and set(data) <= set(DataOptions.__annotations__):
        return calibrate_model(chosen, targets, listed(free))
    inputs = Inputs.of(data)
    return inputs.stamped(
        calibrate_model(chosen, targets, listed(free), inputs.levels, inputs.settings.sample)
    )


def respond(
    models: "ModelLike | Sequence[ModelLike]",
    *,
    shock: str | None = None,
    change: Mapping[str, Any] | None = None,
    size: float | None = None,
    percent: float | None = None,
    state: float | None = None,
    periods: int | None = None,
    preset: str | Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> "Responses":
    """The mean impulse response to a `shock`, or the steady states and transition after a lasting `change`.

    Args:
        models: One model, or several to set side by side. So are several presets. A fit has intervals.
        size: The innovation in standard deviations, 1 by default. Negative for a fall.
        percent: In place of `size`, the move of the shocked variable on impact.
        state: Where that variable has long stood, in its standard deviations from its mean. By default
            the response is averaged over the long run. A model that ignores it, as a linear one does, warns.
        periods: How many, in the first model's unit; by default four years.
    """
    from laborsearch.estimation.responses.result import find_responses

    presets = list(dict.fromkeys(listed(preset or ())))
    named: dict[str, Model] = {}
    estimates = {}
    for model in several(models):
        for each in presets or (None,):
            chosen, estimate = resolve(model, each, parameters)
            name = f"{chosen.name} ({each})" if len(presets) > 1 else chosen.name
            name = f"{name} ({len(named) + 1})" if name in named else name
            named[name] = chosen
            if estimate:
                estimates[name] = estimate
    return find_responses(
        named,
        shock=shock,
        change=change,
        size=size,
        percent=percent,
        state=state,
        periods=periods,
        estimates=estimates,
    )
