"""The solution of a .mod file, shown under the file's own names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart, Table
from laborsearch.models.base import Solution
from laborsearch.models.dynare import views
from laborsearch.models.periods import PERIODS_A_YEAR


@dataclass(frozen=True, kw_only=True)
class DynareSolution(Solution):
    """`steady_state` and `sd` have the file's variables, and then the mapped series.

    Attributes:
        sd: Theoretical and unfiltered, in each variable's own unit. None if a unit root moves the variable.
            Empty under perfect foresight.
        path: Under perfect foresight, each variable from period 1 on. `steady_state` is then the initial one.
        parameters: Those that steady_state_model sets too.
        followed: The parameters that the file computes from those that were set, and that moved with them.
        variance_shares: At first order, by variable and then shock, unfiltered. Correlated shocks are
            orthogonalized in the order of varexo. None for a constant variable, or one with a unit root.
    """

    sd: Mapping[str, float | None]
    shock_sd: Mapping[str, float]
    parameters: Mapping[str, float]
    followed: tuple[str, ...]
    long_names: Mapping[str, str]
    path: Mapping[str, Array] = field(default_factory=dict)
    variance_shares: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)

    def details(self) -> Mapping[str, Any]:
        if self.path:
            return {"path": self.path, "followed": self.followed}
        shared = {"sd": self.sd, "shock_sd": self.shock_sd, "followed": self.followed}
        return {"order": 1, **shared, "variance_shares": self.variance_shares}

    def steady_state_table(self, key: str) -> Table:
        return views.steady_state_table(self, key, self.sd, self.long_names)

    def parameter_table(self, key: str) -> Table:
        return views.parameter_table(self, key, self.parameters, self.long_names)

    def _further_tables(self) -> list[Table]:
        return [views.path_table(self, self.path, self.long_names)] if self.path else []

    def charts(self) -> tuple[Chart, ...]:
        return (views.path_chart(self, self.path, self.long_names),) if self.path else super().charts()

    def _entries(self) -> dict[str, Any]:
        period = self.model.period if self.model.period in PERIODS_A_YEAR else None
        return super()._entries() | {"period": period, "parameters": self.parameters}
