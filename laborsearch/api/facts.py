"""Moments and facts, of the data or of a model."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from laborsearch.analysis.facts.business_cycle import measure_cycle
from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, listed, resolve
from laborsearch.core.errors import InputError
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.estimation.statistics import MomentTable, data_moments
from laborsearch.timeseries.windows import find_window

if TYPE_CHECKING:  # These import statsmodels and numba, which plain moments do not need.
    from laborsearch.analysis.facts.regularities import Facts


def moments(
    model: "ModelLike | None" = None,
    *,
    variables: Sequence[str] | None = None,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    **data: Unpack[DataOptions],
) -> MomentTable:
    """Business-cycle moments of the data, or of a model simulated over the data's window."""
    names = list(dict.fromkeys(listed(variables))) if variables else None
    if model is None:
        if preset or parameters:
            raise InputError(
                "A preset or a parameter needs a model. Without one, the moments are the data's."
            )
        inputs = Inputs.of(data)
        sample = inputs.settings.sample
        return inputs.stamped(
            data_moments(inputs.panel.levels_with(names), sample, names)
            if names
            else measure_cycle(inputs.panel, sample)
        )
    from laborsearch.estimation.model_samples import model_moments, require_stochastic, sample_model

    resolved, estimate = resolve(model, preset, parameters, data.get("home"))
    chosen = require_stochastic(resolved)
    inputs = Inputs.of(data, seed=seed, samples=samples)
    window, simulation = (
        find_window(inputs.levels, CORE_VARIABLES, inputs.settings.sample),
        inputs.settings.simulation,
    )
    drawn = sample_model(
        chosen, len(window), names, samples=simulation.samples, seed=simulation.seed, sample=window.sample
    )
    table = model_moments(drawn, window)
    if estimate:
        from laborsearch.estimation.estimated_moments import with_bands

        table = with_bands(table, estimate)
    return inputs.stamped(table)


def facts(**data: Unpack[DataOptions]) -> "Facts":
    """The ins and outs of unemployment, the matching function, and leads and lags against output."""
    from laborsearch.analysis.facts.regularities import find_facts

    inputs = Inputs.of(data)
    return inputs.stamped(find_facts(inputs.levels, inputs.settings.sample, inputs.panel.monthly))
