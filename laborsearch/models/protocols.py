"""What else a model can do. Callers ask with `isinstance`, and a model need only define the methods."""

from collections.abc import Mapping, Sequence
from typing import Protocol, Self, runtime_checkable

from laborsearch.core.arrays import Array
from laborsearch.models.base import Model, StochasticModel
from laborsearch.timeseries.state_space import StateSpace


class _OwnMethods(type(Protocol)):  # type: ignore[misc]
    """The base classes answer some of these methods with nothing, which does not count as having them."""

    def __instancecheck__(cls, model: object) -> bool:
        return isinstance(model, Model) and all(
            getattr(type(model), name, None) not in (None, getattr(StochasticModel, name, None))
            for name in vars(cls)
            if not name.startswith("_")
        )


@runtime_checkable
class HasImpulseResponses(Protocol, metaclass=_OwnMethods):
    """Other stochastic models have their impulse responses estimated from simulations."""

    def shock_sizes(self) -> Mapping[str, float]:
        """The standard deviation of each shock's innovation. In logs for a shock named after a variable."""

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        """The path after an innovation less the path without it, impact first, in each variable's own unit.

        Args:
            shock: One of `shock_sizes`.
            size: In standard deviations of the innovation.
            state: Where the shocked variable has long stood, in its standard deviations from its mean.
                None averages over the long run. A linear model ignores it.

        Returns:
            Arrays of shape (periods,), or (samples, periods) for independent draws whose mean it is.
        """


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
class HasStateSpace(Protocol, metaclass=_OwnMethods):
    def state_space(self, variables: Sequence[str]) -> StateSpace:
        """In the model's own period. Its series are the variables' log deviations from the steady state."""


@runtime_checkable
class NeedsDataTerms(Protocol, metaclass=_OwnMethods):
    def require_data_terms(self) -> None:
        """Raise `InputError` unless the model knows its period, and which variable is which series."""
