"""The planner's solution and its impulse responses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.models.base import Solution
from laborsearch.models.planner.linear import autoregress
from laborsearch.timeseries.filters import Array


@dataclass(frozen=True, kw_only=True)
class PlannerSolution(Solution):
    """The log-linear solution over the state: employment, then the shocks.

    Attributes:
        calibration: The deep parameters that the steady-state targets imply.
        policy: Next quarter's employment, vacancies and consumption, by state variable.
        loadings: Each variable's log deviation as a row over the state.
    """

    shocks: tuple[str, ...]
    calibration: Mapping[str, float]
    policy: Array
    state_transition: Array
    loadings: Mapping[str, Array]

    def impulse_response(self, shock: str, *, quarters: int = 20) -> pd.DataFrame:
        """Log deviations after a unit innovation to one shock, the other innovations being zero."""
        if shock not in self.shocks:
            raise unknown_name("shock", shock, self.shocks)
        if quarters < 1:
            raise InputError(f"quarters = {quarters} must be at least 1.")
        impulse = np.zeros((1, quarters, len(self.state_transition)))
        impulse[0, 0, 1 + self.shocks.index(shock)] = 1.0
        states = autoregress(self.state_transition, impulse)[0]
        return pd.DataFrame({name: states @ row for name, row in self.loadings.items()}).rename_axis(
            "quarter"
        )

    def details(self) -> Mapping[str, Any]:
        state = ("employment", *self.shocks)
        choices = zip(("next_employment", "vacancies", "consumption"), self.policy, strict=True)
        return {
            "calibration": self.calibration,
            "policy": {name: dict(zip(state, row, strict=True)) for name, row in choices},
        }
