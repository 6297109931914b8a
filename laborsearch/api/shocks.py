"""Shocks recovered through a model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, overload

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, listed, resolve
from laborsearch.core.errors import InputError, choose

if TYPE_CHECKING:  # Each function imports only the estimator that it needs.
    from laborsearch.estimation.estimate import Estimate
    from laborsearch.estimation.inversion.result import InvertedShocks
    from laborsearch.estimation.shocks.result import MomentSet, ShockEstimate
    from laborsearch.estimation.smoothing.history import Counterfactual
    from laborsearch.estimation.smoothing.result import SmoothedShocks
    from laborsearch.models.base import Model


@overload
def shocks(*, model: None = None, **options: Any) -> "ShockEstimate": ...
@overload
def shocks(*, model: ModelLike, **options: Any) -> "SmoothedShocks | InvertedShocks": ...
def shocks(  # type: ignore[misc]
    *,
    model: "ModelLike | None" = None,
    observed: str | Sequence[str] | None = None,
    variable: str | None = None,
    without: str | Sequence[str] | None = None,
    change: Mapping[str, Any] | None = None,
    during: str | None = None,
    shocks: int | None = None,
    moments: "MomentSet" = "regression",
    lags: int = 1,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    **data: Unpack[DataOptions],
) -> "ShockEstimate | SmoothedShocks | InvertedShocks":
    """Recover four shocks, or the dissertation's three, through the planner's model.

    `moments="published"` implies three shocks, and does not identify them. `parameters` are the planner's.
    `lags` is the order of the shocks' vector autoregression. With `model`, a .mod file's shocks are
    recovered instead, by the Kalman smoother, from the `observed` variables. A fit adds intervals. At order 2
    or "global" they are recovered by inversion, with no intervals.

    Args:
        variable: The one to decompose, by default unemployment.
        without, change: A counterfactual: the same history without these shocks, or under these parameters.
        during: Its span, as in "2008Q1:2012Q4". By default, the whole sample.
    """
    known: tuple[MomentSet, ...] = ("regression", "published")
    moments = choose("set of moments", moments, known)
    if model is not None:
        from laborsearch.estimation.smoothing.history import Counterfactual

        if (shocks, moments, lags, seed) != (None, "regression", 1, None):
            raise InputError(
                "shocks, moments, lags and seed apply to the planner's model, not to a model file."
            )
        asked = Counterfactual(without=tuple(listed(without or ())), change=change or {}, during=during)
        resolved = resolve(model, preset, parameters, data.get("home"))
        return _smoothed(*resolved, listed(observed or ()), variable, asked, data)
    if observed:
        raise InputError("Observed series apply to a .mod file, and no model is named.")
    if variable or without or change or during:
        raise InputError(
            "--variable, --without, --change and --during need a .mod file: add --model or --from."
        )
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


def _smoothed(
    model: "Model",
    fitted: "Estimate | None",
    observed: list[str],
    variable: str | None,
    asked: "Counterfactual",
    data: DataOptions,
) -> "SmoothedShocks | InvertedShocks":
    from laborsearch.estimation.smoothing import smoother

    chosen = smoother.require_mod_file(model)
    if asked.change or asked.during:
        chosen.require_first_order("A counterfactual with --change or --during")
    if fitted and fitted.observations:
        from laborsearch.api.estimates import require_own_data

        require_own_data({**data, "observe": observed or None})
        return smoother.smooth_observables(
            fitted, fitted.observations, variable=variable, counterfactual=asked
        )
    inputs = Inputs.of(data)
    sample = inputs.settings.sample
    names = smoother.observed_variables(chosen, observed, sample)
    panel = replace(inputs.panel, levels=inputs.panel.levels_with(names))
    for name in chosen.prepared.declared.series:
        with suppress(InputError):  # What is not observed is only checked against the data.
            panel = replace(panel, levels=panel.levels_with([name]))
    if chosen.prepared.source.order != 1:
        from laborsearch.estimation.inversion.recovery import invert_shocks

        inverted = invert_shocks(
            chosen,
            panel.levels,
            sample,
            names,
            monthly=panel.monthly,
            variable=variable,
            without=asked.without,
        )
        return inputs.stamped(fitted.qualified(inverted) if fitted else inverted)
    found = smoother.smooth_shocks(
        chosen, panel.levels, sample, names, variable=variable, counterfactual=asked, estimate=fitted
    )
    return inputs.stamped(found)


estimate = shocks  # Its name in earlier releases.
