"""What a model declares about itself to the analyses that use it."""

import inspect
from dataclasses import dataclass, replace
from typing import Any, Literal, Self


@dataclass(frozen=True, kw_only=True)
class Traits:
    """A model's `traits`. A class variable with the name of one of these takes its place.

    Attributes:
        benefit_parameter: What the report raises to show a rise in benefits, if the model has it.
        change_warning: What a reader must know before comparing two of its steady states.
        simulates: "levels", to be averaged and filtered as the data are, or "cycles", never filtered again.
        default_samples: How many samples a comparison or a fit draws. Costly models draw fewer.
        named_shocks_are_logs: Whether a shock named after a variable is the innovation in its log.
        shock_note: How its impulse responses are computed, or how to read them.
        shock_scale_parameter: The size of the productivity shock. It admits a model to the comparison with
            equal shocks.
        amplifier_parameter: The amplification parameter: what sets the volatility of unemployment, given
            that shock.
        calibration_parameters: The two that hold steady-state job finding and unemployment. With the other
            two declarations, they admit a model to the comparison of fitted models.
        amplifier_note: A sentence that the model comparison shows about the amplification parameter.
    """

    benefit_parameter: str | None = "benefit"
    change_warning: str = ""
    simulates: Literal["levels", "cycles"] = "levels"
    default_samples: int = 200
    named_shocks_are_logs: bool = True
    shock_note: str = ""
    shock_scale_parameter: str | None = None
    amplifier_parameter: str | None = None
    calibration_parameters: tuple[str, ...] = ()
    amplifier_note: str = ""

    def __get__(self, model: object, owner: type) -> Self:
        found = {name: inspect.getattr_static(owner, name, from_traits(name)) for name in vars(self)}
        own = (name for name, value in found.items() if not isinstance(value, _FromTraits))
        return replace(self, **{name: getattr(owner if model is None else model, name) for name in own})


class _FromTraits:
    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, model: Any, owner: Any) -> Any:
        return getattr(owner.traits, self.name)


def from_traits(name: str) -> Any:
    """A class variable that reads the trait of this name, until a subclass sets it."""
    return _FromTraits(name)
