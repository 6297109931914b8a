"""A solution with its variance decomposition, and with intervals if it is at an estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.display.exhibits import Chart
from laborsearch.display.outline import Section
from laborsearch.estimation import variance_views
from laborsearch.estimation.intervals import Bands, Numbers
from laborsearch.models.base import Model, Solution
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.dynare.solution import DynareSolution

if TYPE_CHECKING:
    from laborsearch.estimation.estimate import Estimate, Point

HORIZONS = (1, 4, 8, 20, 40)
_LONGEST = 10_000
Shares = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, kw_only=True)
class DecomposedSolution(DynareSolution):
    """Shares are fractions, by variable and shock. One by horizon is NaN where the variance is zero.

    Attributes:
        variance_shares_by_horizon: Of the error of a forecast so many periods ahead, where 1 is the impact.
    """

    variance_shares_by_horizon: Mapping[str, Shares]

    def details(self) -> Mapping[str, Any]:
        return {**super().details(), "variance_shares_by_horizon": self.variance_shares_by_horizon}

    def section(self) -> Section:
        return variance_views.decomposed_section(self, super().section())


@dataclass(frozen=True, kw_only=True)
class EstimatedSolution(Solution):
    """It has every attribute of `solution`, the model's own."""

    solution: Solution
    bands: Bands | None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "solution":
            raise AttributeError(name)
        return getattr(self.solution, name)

    def details(self) -> Mapping[str, Any]:
        return self.solution.details()

    def section(self) -> Section:
        return variance_views.estimated_section(self)

    def charts(self) -> tuple[Chart, ...]:
        return self.solution.charts()

    def _entries(self) -> dict[str, Any]:
        return self.solution._entries() | {"bands": self.bands}


def solve_and_decompose(model: Model, horizons: Sequence[int] | None = None) -> Solution:
    """Only a .mod file with shocks, solved to first order, has a decomposition."""
    for each in horizons or ():
        if isinstance(each, bool) or not isinstance(each, int) or not 1 <= each <= _LONGEST:
            raise InputError(f"horizon = {each!r} must be a whole number of periods from 1 to {_LONGEST:,}.")
    solution = model.solve()
    is_linear = type(solution) is DynareSolution and solution.details().get("order") == 1
    if not (is_linear and isinstance(model, DynareModel) and model.shock_sizes()):
        if horizons:
            raise InputError(
                "A horizon applies to the variance decomposition of a .mod file with shocks, at order 1."
            )
        return solution
    solved, horizons = model.first_order(), sorted(set(horizons or HORIZONS))

    def named(shares: Array) -> Shares:
        shocks = model.prepared.mod.shocks
        return {
            name: dict(zip(shocks, row.tolist(), strict=True)) for name, row in solved.named(shares).items()
        }

    by_horizon = solved.policy.forecast_error_decomposition(horizons)
    return DecomposedSolution(
        **{each.name: getattr(solution, each.name) for each in fields(solution)},
        variance_shares_by_horizon={
            str(h): named(each) for h, each in zip(horizons, by_horizon, strict=True)
        },
    )


def solve_at(estimate: "Estimate", horizons: Sequence[int] | None = None) -> EstimatedSolution:
    def numbers(point: "Point") -> Numbers:
        drawn = solve_and_decompose(point.model, horizons)
        names = ("sd", "variance_shares", "variance_shares_by_horizon")
        details = {name: getattr(drawn, name) for name in names if isinstance(drawn, DecomposedSolution)}
        return {"steady_state": drawn.steady_state, "details": details}

    solution = estimate.qualified(solve_and_decompose(estimate.model, horizons))
    bands, warnings = estimate.bands(numbers)
    shared = {each.name: getattr(solution, each.name) for each in fields(Solution)}
    return estimate.qualified(EstimatedSolution(**shared, solution=solution, bands=bands), *warnings)
