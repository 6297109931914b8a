"""The planner's solution and its impulse responses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.models.base import Solution
from laborsearch.timeseries.state_space import StateSpace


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
    _shock_covariance: Array = field(repr=False)

    @property
    def state_space(self) -> StateSpace:
        """Its series are those of `loadings`."""
        impact, rows = np.eye(len(self.state_transition))[:, 1:], np.array(list(self.loadings.values()))
        return StateSpace.of_states(self.state_transition, impact, rows, self._shock_covariance)

    def impulse_response(self, shock: str, *, quarters: int = 20) -> pd.DataFrame:
        """Log deviations after a unit innovation to one shock, the other innovations being zero."""
        if shock not in self.shocks:
            raise unknown_name("shock", shock, self.shocks)
        if quarters < 1:
            raise InputError(f"quarters = {quarters} must be at least 1.")
        impulse = np.eye(len(self.shocks))[self.shocks.index(shock)]
        logs = self.state_space.impulse_response(quarters, shock=impulse)
        return pd.DataFrame(logs.T, columns=list(self.loadings)).rename_axis("quarter")

    def details(self) -> Mapping[str, Any]:
        state = ("employment", *self.shocks)
        choices = zip(("next_employment", "vacancies", "consumption"), self.policy, strict=True)
        return {
            "calibration": self.calibration,
            "policy": {name: dict(zip(state, row, strict=True)) for name, row in choices},
        }
