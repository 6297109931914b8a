"""What else a model can do. Callers ask with `isinstance`, and a model need only define the methods."""

from collections.abc import Mapping
from typing import Protocol, Self, runtime_checkable

from laborsearch.core.arrays import Array
from laborsearch.models.base import Model, StochasticModel


class _OwnMethods(type(Protocol)):  # type: ignore[misc]
    """The base classes answer some of these methods with nothing, which does not count as having them."""

    def __instancecheck__(cls, model: object) -> bool:
        return isinstance(model, Model) and all(
            getattr(type(model), name, None) not in (None, getattr(StochasticModel, name, None))
            for name in vars(cls)
            if not name.startswith("_")
        )


@runtime_checkable
class HasTransitions(Protocol, metaclass=_OwnMethods):
    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array] | None:
        """Levels from this steady state after an unforeseen, lasting change to `after`, impact first.

        There is no aggregate risk on the way. None means that this change has steady states only.
        """


@runtime_checkable
class HasWelfare(Protocol, metaclass=_OwnMethods):
    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        """Flows per period, such as "welfare", given the steady state or a transition that ends in it."""


@runtime_checkable
class NeedsDataTerms(Protocol, metaclass=_OwnMethods):
    def require_data_terms(self) -> None:
        """Raise `InputError` unless the model knows its period, and which variable is which series."""
