"""A model's parameters, estimated from the data."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, listed, resolve_model
from laborsearch.core.errors import InputError

if TYPE_CHECKING:
    from laborsearch.estimation.fitting.calibration import Targets
    from laborsearch.estimation.fitting.exploration import Progress
    from laborsearch.estimation.fitting.result import Fit
    from laborsearch.estimation.fitting.smm import Weights


def fit(
    model: ModelLike,
    *,
    moments: str | Sequence[str],
    free: str | Sequence[str],
    targets: "Targets | None" = None,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    weights: "Weights" = "diagonal",
    starts: int = 3,
    samples: int | None = None,
    seed: int | None = None,
    progress: "Progress | None" = None,
    **data: Unpack[DataOptions],
) -> "Fit":
    """Estimate the `free` parameters by SMM on `moments` such as "sd:tightness".

    "sd:tightness=0.38" matches that figure in place of the data's.
    Each steady-state target is held throughout the search, and uses up one free parameter.
    `progress` is called with the number of stages done and their total: each start, a scan, and the
    last refinement.
    """
    from laborsearch.estimation.fitting.fit import fit_model
    from laborsearch.estimation.statistics import Statistic

    chosen = resolve_model(model, preset, parameters, data.get("home"))
    inputs = Inputs.of(data, seed=seed, samples=samples)
    panel = inputs.panel
    for each in map(Statistic.parse, listed(moments)):
        # A published moment can do without data.
        with nullcontext() if each.value is None else suppress(InputError):
            panel = replace(panel, levels=panel.levels_with(each.variables))
    fitted = fit_model(
        chosen,
        panel.levels,
        inputs.settings.sample,
        moments=listed(moments),
        free=listed(free),
        targets=targets,
        weights=weights,
        starts=starts,
        samples=inputs.settings.simulation.samples,
        seed=inputs.settings.simulation.seed,
        progress=progress,
    )
    return inputs.stamped(fitted)
