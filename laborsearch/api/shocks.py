"""Shocks recovered through a model."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack, overload

from laborsearch.api.inputs import DataOptions, Inputs, listed, resolve_model
from laborsearch.core.errors import InputError

if TYPE_CHECKING:  # Each function imports only the estimator that it needs.
    from laborsearch.estimation.shocks.kalman_result import SmoothedShocks
    from laborsearch.estimation.shocks.recovered import MomentSet
    from laborsearch.estimation.shocks.result import ShockEstimate
    from laborsearch.models.base import Model


@overload
def shocks(*, model: None = None, **options: Any) -> "ShockEstimate": ...
@overload
def shocks(*, model: "str | Model | type[Model]", **options: Any) -> "SmoothedShocks": ...
def shocks(  # type: ignore[misc]
    *,
    model: "str | Model | type[Model] | None" = None,
    observed: str | Sequence[str] | None = None,
    shocks: int | None = None,
    moments: "MomentSet" = "regression",
    lags: int = 1,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    **data: Unpack[DataOptions],
) -> "ShockEstimate | SmoothedShocks":
    """Recover four shocks, or the dissertation's three, through the planner's model.

    `moments="published"` implies three shocks, and does not identify them. `parameters` are the planner's.
    `lags` is the order of the shocks' vector autoregression. With `model`, a .mod file's shocks are
    recovered instead, by the Kalman smoother, from the `observed` variables.
    """
    if model is not None:
        from laborsearch.estimation.shocks.kalman import smooth_shocks

        if (shocks, moments, lags, seed) != (None, "regression", 1, None):
            raise InputError(
                "shocks, moments, lags and seed apply to the planner's model, not to a model file."
            )
        chosen, inputs = resolve_model(model, preset, parameters), Inputs.of(data)
        return inputs.stamped(
            smooth_shocks(chosen, inputs.levels, inputs.settings.sample, listed(observed or ()))
        )
    if observed:
        raise InputError("Observed series apply to a .mod file, and no model is named.")
    from laborsearch.estimation.lineup import estimate_shocks

    inputs = Inputs.of(data, seed=seed)
    if shocks is None:
        shocks = 3 if moments == "published" else 4
    estimated = estimate_shocks(
        inputs.settings,
        inputs.levels,
        shocks=shocks,
        moments=moments,
        lags=lags,
        preset=preset,
        parameters=parameters,
    )
    return inputs.stamped(estimated)


estimate = shocks  # Its name in earlier releases.
