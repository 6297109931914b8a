"""A choice of the productivity states in which firms screen."""

from dataclasses import dataclass

from laborsearch.core.arrays import Array
from laborsearch.models.learning.equilibrium import Equilibrium


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A choice of where to screen, and the market if every firm follows it.

    Attributes:
        screens: By productivity state, lowest first.
        gain: By state, what screening adds to a vacancy's expected value, in goods a month, before its cost.
        is_equilibrium: Whether firms screen exactly where the gain exceeds the cost.
    """

    screens: tuple[bool, ...]
    gain: Array
    is_equilibrium: bool
    market: Equilibrium

    @property
    def label(self) -> str:
        """A digit for each state, lowest first: "110" screens in all but the highest of three."""
        return "".join(str(int(screens)) for screens in self.screens)
