"""The solution of a .mod file, shown under the file's own names."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, cast

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart, Table
from laborsearch.models.base import Solution
from laborsearch.models.dynare import views
from laborsearch.models.dynare.orders import first_order_euler_error
from laborsearch.models.files import Order
from laborsearch.models.periods import PERIODS_A_YEAR

if TYPE_CHECKING:
    from laborsearch.models.dynare.model import DynareModel


@dataclass(frozen=True, kw_only=True)
class DynareSolution(Solution):
    """`steady_state` and `sd` have the file's variables, and then the mapped series.

    Attributes:
        sd: Ergodic and unfiltered, in each variable's own unit. None if a unit root moves the variable, or
            if it is undefined in some periods. Empty under perfect foresight.
        path: Under perfect foresight, each variable from period 1 on. `steady_state` is then the initial one.
        parameters: Those that steady_state_model sets too.
        followed: The parameters that the file computes from those that were set, and that moved with them.
        variance_shares: At first order, by variable and then shock, unfiltered. Correlated shocks are
            orthogonalized in the order of varexo. None for a constant variable, or one with a unit root.
        nonlinear: The details of a second-order or global solution, its checks among them.
    """

    sd: Mapping[str, float | None]
    shock_sd: Mapping[str, float]
    parameters: Mapping[str, float]
    followed: tuple[str, ...]
    long_names: Mapping[str, str]
    path: Mapping[str, Array] = field(default_factory=dict)
    variance_shares: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)
    order: Order = 1
    nonlinear: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _has_euler_error: bool = True

    @property
    def mean(self) -> Mapping[str, float | None]:
        """Ergodic, and None where `sd` is. At first order it is the steady state."""
        at_rest = {name: None if sd is None else self.steady_state[name] for name, sd in self.sd.items()}
        return dict(self.nonlinear.get("mean", at_rest))

    @cached_property
    def euler_error(self) -> float | None:
        """None if there is nothing to simulate. At first order it costs more than the solve, so it waits."""
        if self.nonlinear or self.path or not any(self.shock_sd.values()):
            return self.nonlinear.get("euler_error")
        model = cast("DynareModel", self.model)
        error = first_order_euler_error(model.prepared, model.first_order())
        return error.mean if error else None

    def details(self) -> Mapping[str, Any]:
        if self.path:
            return {"path": self.path, "followed": self.followed}
        return {
            "order": self.order,
            "mean": self.mean,
            "sd": self.sd,
            **({"euler_error": self.euler_error} if self._has_euler_error else {}),
            "shock_sd": self.shock_sd,
            "followed": self.followed,
            **({"variance_shares": self.variance_shares} if self.order == 1 else self.nonlinear),
        }

    def _quick(self) -> Self:
        return replace(self, _has_euler_error=False)

    def steady_state_table(self, key: str) -> Table:
        if self.nonlinear:
            return views.of_solution(views.ergodic_table(self, key), self)
        return views.of_solution(views.steady_state_table(self, key, self.sd, self.long_names), self)

    def parameter_table(self, key: str) -> Table:
        return views.of_solution(views.parameter_table(self, key, self.parameters, self.long_names), self)

    def _further_tables(self) -> list[Table]:
        return (
            [views.of_solution(views.path_table(self, self.path, self.long_names), self)] if self.path else []
        )

    def charts(self) -> tuple[Chart, ...]:
        if not self.path:
            return super().charts()
        return (views.of_solution(views.path_chart(self, self.path, self.long_names), self),)

    def _entries(self) -> dict[str, Any]:
        period = self.model.period if self.model.period in PERIODS_A_YEAR else None
        return super()._entries() | {"period": period, "parameters": self.parameters}
