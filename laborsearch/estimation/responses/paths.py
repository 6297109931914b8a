"""One model's response, as numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.estimation.intervals import Bands
from laborsearch.models.base import Model
from laborsearch.models.periods import PERIODS_A_YEAR

MOST_PERIODS = 10_000


@dataclass(frozen=True, kw_only=True)
class Paths:
    """What both kinds of response have.

    Attributes:
        title: What tells this model from the others beside it.
        before: The steady state at the outset.
        responses: By variable, deviations in its own unit, impact first. Empty without a transition.
        bands: At an estimate, intervals of `responses`; after a change also of `before`, `after` and `moves`.
    """

    title: str
    model: Model
    before: Mapping[str, float]
    responses: Mapping[str, Array]
    bands: Bands | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, values in self.responses.items():
            if not np.isfinite(values).all():
                raise SolverError(f"The response of {name} in {self.model.name} is not finite.")

    @property
    def times(self) -> Array:
        """Months since the impact; periods, if the model does not say how long they are."""
        count = len(next(iter(self.responses.values()), ()))
        return np.arange(count) * 12 / PERIODS_A_YEAR.get(self.model.period, 12)

    def to_dict(self) -> dict[str, Any]:
        model, bands = self.model, {"bands": self.bands} if self.bands else {}
        return {"model": model.name, "period": model.period, "parameters": model.parameters, **bands}


@dataclass(frozen=True, kw_only=True)
class ShockPaths(Paths):
    """The mean path after an innovation, less the mean path without it.

    Attributes:
        size, innovation_sd: The innovation is their product.
        state: Where the shocked variable stood, in its standard deviations; None for the long run, or
            if the model ignores it.
        standard_errors: Of `responses`, if they come from simulations.
    """

    shock: str
    size: float
    innovation_sd: float
    state: float | None
    note: str
    standard_errors: Mapping[str, Array] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        names = ("shock", "size", "innovation_sd", "state", "responses", "standard_errors", "note")
        own = {name: getattr(self, name) for name in names}
        return super().to_dict() | {"steady_state": self.before} | own


@dataclass(frozen=True, kw_only=True)
class Welfare:
    """A flow per period. `with_transition` is the constant flow that is worth as much as the whole path."""

    before: float
    after: float
    with_transition: float | None


@dataclass(frozen=True, kw_only=True)
class ChangePaths(Paths):
    """Two steady states, and any transition between them as deviations from `before`.

    `caused` are those of the warnings that the change brings about.
    """

    change: Mapping[str, Any]
    after: Mapping[str, float]
    welfare: Mapping[str, Welfare]
    caused: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        entries = {"change": self.change, "before": self.before, "after": self.after, "welfare": self.welfare}
        return super().to_dict() | entries | ({"responses": self.responses} if self.responses else {})


def checked_shape(model: Model, name: str, values: Array, periods: int, most_axes: int) -> Array:
    values = np.asarray(values, dtype=float)
    if values.shape[-1:] != (periods,) or values.ndim > most_axes:
        raise InputError(
            f"{model.name} gave a path of {name} with shape {values.shape}; it must have {periods} periods."
        )
    return values


def comparable(paths: Paths, variable: str, values: Array | float | None = None) -> Array | None:
    """A response, or other `values`: in points for unemployment, and else in percent of the steady state."""
    values = paths.responses.get(variable) if values is None else values
    level = 1.0 if variable == "unemployment" else paths.before.get(variable)
    return np.asarray(100 * values / level) if values is not None and level else None


def peak(paths: ShockPaths) -> tuple[float, float, float | None] | None:
    """Unemployment's largest move in points, its month, and its standard error if it is simulated."""
    if (points := comparable(paths, "unemployment")) is None:
        return None
    at, errors = np.abs(points).argmax(), paths.standard_errors.get("unemployment")
    return float(points[at]), float(paths.times[at]), None if errors is None else 100 * float(errors[at])


def lasting_move(paths: ChangePaths, variable: str) -> float | None:
    if variable not in paths.before or variable not in paths.after:
        return None
    move = comparable(paths, variable, paths.after[variable] - paths.before[variable])
    return None if move is None else float(move)


def log_change(paths: ChangePaths) -> float | None:
    """100 log(u after / u before), between steady states."""
    before, after = paths.before.get("unemployment", 0), paths.after.get("unemployment", 0)
    return 100 * math.log(after / before) if min(before, after) > 0 else None
