"""Shocks recovered through a model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, overload

from laborsearch.api.inputs import DataOptions, Inputs, listed, resolve_model
from laborsearch.core.errors import InputError

if TYPE_CHECKING:  # Each function imports only the estimator that it needs.
    from laborsearch.estimation.shocks.recovered import MomentSet
    from laborsearch.estimation.shocks.result import ShockEstimate
    from laborsearch.estimation.smoothing.result import SmoothedShocks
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
        from laborsearch.estimation.smoothing.smoother import (
            observed_variables,
            require_mod_file,
            smooth_shocks,
        )

        if (shocks, moments, lags, seed) != (None, "regression", 1, None):
            raise InputError(
                "shocks, moments, lags and seed apply to the planner's model, not to a model file."
            )
        chosen = require_mod_file(resolve_model(model, preset, parameters, data.get("home")))
        inputs = Inputs.of(data)
        names = observed_variables(chosen, listed(observed or ()), inputs.settings.sample)
        panel = replace(inputs.panel, levels=inputs.panel.levels_with(names))
        for name in chosen.prepared.declared.series:
            with suppress(InputError):  # What is not observed is only checked against the data.
                panel = replace(panel, levels=panel.levels_with([name]))
        return inputs.stamped(smooth_shocks(chosen, panel.levels, inputs.settings.sample, names))
    if observed:
        raise InputError("Observed series apply to a .mod file, and no model is named.")
    from laborsearch.replication.tasci_experiments import estimate_with_experiments

    inputs = Inputs.of(data, seed=seed)
    if shocks is None:
        shocks = 3 if moments == "published" else 4
    estimated = estimate_with_experiments(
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
