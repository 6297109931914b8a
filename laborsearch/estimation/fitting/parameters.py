"""The parameters that a search is free to move, with their bounds read from the model's own fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.vocabulary import label
from laborsearch.models.base import Model

AnyModel = TypeVar("AnyModel", bound=Model)

# The scale of a parameter that starts at zero.
_DEFAULT_SCALE = 0.1


@dataclass(frozen=True)
class FreeParameters(Generic[AnyModel]):
    """A model, and those of its parameters that stand in a vector."""

    model: AnyModel
    names: tuple[str, ...]

    @classmethod
    def of(cls, model: AnyModel, names: Sequence[str]) -> "FreeParameters[AnyModel]":
        if not names:
            raise InputError("Free at least one parameter.")
        numbers = [name for name, value in model if isinstance(value, float) and np.isfinite(value)]
        for name in names:
            if name not in type(model).model_fields:
                raise unknown_name(f"{model.name} parameter", name, numbers)
            if name not in numbers:
                raise InputError(
                    f"{name} = {getattr(model, name)!r} cannot be freed: only one finite, continuous number "
                    f"can. Those of {model.name} are: {', '.join(numbers)}."
                )
        return cls(model, tuple(dict.fromkeys(names)))

    @property
    def start(self) -> Array:
        return np.array([getattr(self.model, name) for name in self.names], dtype=float)

    @property
    def bounds(self) -> tuple[Array, Array]:
        def limit(name: str, rules: tuple[str, str], default: float) -> float:
            metadata = type(self.model).model_fields[name].metadata
            found = (getattr(entry, rule, None) for entry in metadata for rule in rules)
            return next((float(value) for value in found if value is not None), default)

        return (
            np.array([limit(name, ("gt", "ge"), -np.inf) for name in self.names]),
            np.array([limit(name, ("lt", "le"), np.inf) for name in self.names]),
        )

    def at(self, point: Array) -> AnyModel:
        return self.model.replace(**dict(zip(self.names, point.tolist(), strict=True)))

    def scale(self, point: Array) -> Array:
        """A substantial change in each parameter: its size, or its distance from the upper bound if less."""
        reference = np.where(self.start == 0, _DEFAULT_SCALE, np.abs(self.start))
        return np.asarray(np.maximum(np.minimum(np.abs(point), self.bounds[1] - point), 1e-3 * reference))

    def starts(self, count: int, seed: int) -> list[Array]:
        """The model's own values, then seeded draws around them, inside the bounds."""
        lower, upper = self.bounds
        start, scale = self.start, self.scale(self.start)
        shifts = np.random.default_rng(seed).uniform(-0.9, 0.9, (count - 1, start.size))
        room = np.minimum(scale, np.where(shifts > 0, upper - start, start - lower))
        return [start, *(start + shifts * room)]

    def at_bounds(self, point: Array) -> list[str]:
        """A phrase for each parameter that has run into a bound."""
        margin = 1e-3 * self.scale(self.start)
        return [
            f"{name} is at its bound of {bound:g}"
            for limits in self.bounds
            for name, value, bound, near in zip(self.names, point, limits, margin, strict=True)
            if abs(value - bound) < near
        ]


def parameter_label(model: Model, name: str) -> str:
    """A .mod file's names are symbols, in which case matters, so they stay as written."""
    return name if hasattr(model, "prepared") else label(name)
