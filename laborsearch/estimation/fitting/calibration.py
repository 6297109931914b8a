"""Parameters that hit steady-state targets."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.text import counted, listed
from laborsearch.core.vocabulary import FLOW_RATES, RATES
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.estimation.fitting import views
from laborsearch.estimation.fitting.descent import Region, descend
from laborsearch.estimation.fitting.identification import identify
from laborsearch.estimation.fitting.parameters import AnyModel, FreeParameters
from laborsearch.estimation.fitting.plausibility import absurdities
from laborsearch.estimation.fitting.search import INFEASIBLE, Search, jacobian, minimize_gaps
from laborsearch.models.base import Model, Solution
from laborsearch.models.continuous_time.market import ContinuousTimeModel
from laborsearch.models.periods import PERIODS_A_YEAR, convert_probability, months_in
from laborsearch.timeseries.windows import Window, find_window

Targets = Mapping[str, float | Literal["data"]]

# A target counts as hit within this share of its value.
TOLERANCE = 1e-8
_STARTS = 6
_RELATIVE_STEP = 1e-5


@dataclass(frozen=True, kw_only=True)
class Calibration(Result):
    """A model that hits its targets. `window` is where targets given as "data" were averaged."""

    solution: Solution
    free: tuple[str, ...]
    targets: Mapping[str, float]
    window: Window | None

    @property
    def model(self) -> Model:
        return self.solution.model

    def section(self) -> Section:
        return views.calibration_section(self)

    def _entries(self) -> dict[str, Any]:
        return self.solution.to_dict() | {"free": self.free, "targets": self.targets, "window": self.window}


def calibrate_model(
    model: Model,
    targets: Targets,
    free: Sequence[str],
    levels: pd.DataFrame | None = None,
    sample: Sample | None = None,
) -> Calibration:
    """Solve for the free parameters, or raise an error that says how near each target came."""
    parameters = FreeParameters.of(model, free)
    values, window = resolve_targets(model, targets, levels, sample or Sample())
    if len(parameters.names) > len(values):
        raise InputError(
            f"{counted(len(values), 'target')} cannot pin down {listed(parameters.names)}. "
            "Give at least as many targets as free parameters."
        )
    calibrated = hit_targets(parameters, values)
    slopes = target_slopes(FreeParameters(calibrated, parameters.names), values)
    solution = calibrated.solve()
    ambiguity = identify(slopes, parameters.names, 1e-6)
    return Calibration(
        solution=solution,
        free=parameters.names,
        targets=values,
        window=window,
        warnings=(
            *solution.warnings,
            *([] if ambiguity.identified else ambiguity.warnings("targets")),
            *absurdities(model, solution, parameters.names, values),
        ),
    )


def resolve_targets(
    model: Model, targets: Targets, levels: pd.DataFrame | None, sample: Sample
) -> tuple[dict[str, float], Window | None]:
    """Targets as numbers, with "data" replaced by the mean over the sample's unmasked quarters."""
    from_data = [name for name, target in targets.items() if str(target).lower() == "data"]
    for name, target in targets.items():
        if name not in from_data and not (isinstance(target, int | float) and np.isfinite(target)):
            raise InputError(f"The target {name} = {target!r} must be a finite number or 'data'.")
        if name in from_data and name not in RATES:
            raise unknown_name("variable whose mean in the data compares with a model", name, RATES)
    values = {name: np.nan if name in from_data else float(target) for name, target in targets.items()}
    if not from_data:
        return values, None
    if levels is None:
        raise InputError("A target given as 'data' needs the panel.")
    window = find_window(levels, from_data, sample, minimum=1)
    for name in from_data:
        mean = float(levels[name].loc[window.quarters[window.used]].mean())
        values[name] = _as_flow_of(model, name, mean) if name in FLOW_RATES else mean
    return values, window


def _as_flow_of(model: Model, name: str, monthly: float) -> float:
    """The data's monthly probability in the model's terms, where those are known."""
    hazard = -math.log1p(-monthly)
    if isinstance(model, ContinuousTimeModel):
        return hazard * months_in(model.period)
    if model.period in ("week", "month"):
        return convert_probability(monthly, "month", model.period)
    problem = f"The data's {name} is a monthly probability, and {model.name}"
    if model.period not in PERIODS_A_YEAR:
        raise InputError(f"{problem} does not state its period. Use --period.")
    raise InputError(
        f"{problem} runs in {model.period}s. Give that target as a number: {monthly:.3g} a month is a "
        f"probability of {convert_probability(monthly, 'month', model.period):.3g} a {model.period}, or a "
        f"rate of {hazard * months_in(model.period):.3g}."
    )


def hit_targets(
    parameters: FreeParameters[AnyModel], targets: Mapping[str, float], starts: int = _STARTS
) -> AnyModel:
    best: Search | None = None
    for start in parameters.starts(starts, seed=0):
        with suppress(*INFEASIBLE):
            search = minimize_gaps(
                lambda point: _gaps(parameters.at(point), targets),
                start,
                steps=lambda point: _RELATIVE_STEP * parameters.scale(point),
                bounds=parameters.bounds,
                tolerance=1e-13,
                max_evaluations=80,
            )
            if np.abs(search.gaps).max() < TOLERANCE:
                return parameters.at(search.point)
            best = search if best is None or search.objective < best.objective else best
    if best is None:
        _gaps(parameters.model, targets)  # The model's own error says best why nothing could start.
        raise SolverError(f"The search for {listed(parameters.names)} failed from every start.")
    raise SolverError(_describe_miss(parameters, targets, best))


def restore_targets(
    parameters: FreeParameters[AnyModel], targets: Mapping[str, float], slopes: Array | None
) -> tuple[AnyModel, Array | None]:
    """`hit_targets` for a model near one that hit them with these slopes, in a tenth of the solutions."""
    lower, upper = parameters.bounds
    search = descend(
        lambda point: _gaps(parameters.at(point), targets),
        parameters.start,
        Region(lower=lower, upper=upper, scale=parameters.scale, relative_step=_RELATIVE_STEP),
        precision=TOLERANCE / 10,
        slopes=slopes,
        max_steps=30,
    )
    if np.abs(search.gaps).max() >= TOLERANCE:
        raise SolverError(_describe_miss(parameters, targets, search))
    return parameters.at(search.point), search.slopes


def target_slopes(parameters: FreeParameters[AnyModel], targets: Mapping[str, float]) -> Array:
    """Each target's relative change for a substantial change in each parameter, at the model's own values."""
    point = parameters.start
    scale = parameters.scale(point)
    return jacobian(lambda at: _gaps(parameters.at(at), targets), point, _RELATIVE_STEP * scale) * scale


def _gaps(model: Model, targets: Mapping[str, float]) -> Array:
    steady = model.steady_state()
    for name in targets:
        if name not in steady:
            raise unknown_name(f"steady-state variable of {model.name}", name, steady)
    return np.array([(steady[name] - target) / (abs(target) or 1.0) for name, target in targets.items()])


def _describe_miss(parameters: FreeParameters[AnyModel], targets: Mapping[str, float], best: Search) -> str:
    nearest = parameters.at(best.point)
    steady = nearest.steady_state()
    missed = [name for name, gap in zip(targets, best.gaps, strict=True) if abs(gap) >= TOLERANCE]
    verdict = "conflict or are out of reach" if len(missed) > 1 else "is out of reach"
    reached = listed([f"{name} = {steady[name]:.9g} (target {targets[name]:.9g})" for name in missed])
    where = listed([f"{name} = {getattr(nearest, name):.6g}" for name in parameters.names])
    bounds = "".join(f"; {phrase}" for phrase in parameters.at_bounds(best.point))
    return (
        f"The target{'s' * (len(missed) > 1)} for {listed(missed)} {verdict} with {listed(parameters.names)} "
        f"free. The nearest found is {reached}, at {where}{bounds}."
    )
