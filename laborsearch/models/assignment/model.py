"""Teulings and Gautier (1999): many skills search among many jobs, and accept a range of them."""

from collections.abc import Mapping
from typing import ClassVar

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.accounting import net_output_and_welfare
from laborsearch.models.assignment import accounts, solution, views, welfare
from laborsearch.models.assignment.early_iterate import EarlyIterate, early_iterate
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.equilibrium import find_equilibrium
from laborsearch.models.assignment.parameters import AssignmentParameters
from laborsearch.models.assignment.taylor import TaylorApproximation, approximate
from laborsearch.models.base import Preset


class Assignment(AssignmentParameters):
    """Assignment with search frictions. It has a steady state and no shocks.

    `AssignmentParameters` describes the parameters.
    """

    name = "assignment"
    title = "Assignment with search frictions"
    source = "Teulings and Gautier (1999)"
    period = "year"
    presets: ClassVar[Mapping[str, Preset]] = {
        "baseline": Preset("The paper's section 7.2, with a contact rate of 2,500 and perfect substitutes"),
        "no-substitution": Preset(
            "The baseline with goods used in fixed proportions, which spreads vacancies smoothly",
            {"substitution_elasticity": 0.0},
        ),
    }

    def solve(self) -> solution.AssignmentSolution:
        return solution.describe(find_equilibrium(Economy.of(self)))

    def steady_state(self) -> Mapping[str, float]:
        return accounts.steady_state(find_equilibrium(Economy.of(self)).market)

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        return net_output_and_welfare(levels, self.vacancy_cost * levels["vacancies"], self.benefit)

    def taylor(self, *, risk_aversion: float = 0.0) -> TaylorApproximation:
        """The paper's closed forms. `risk_aversion` is pi, the workers' relative risk aversion."""
        return approximate(Economy.of(self), risk_aversion)

    def early_iterate(self, *, sweeps: int = 20) -> EarlyIterate:
        """The smooth profiles that the paper's iteration passes through. They are not an equilibrium."""
        return early_iterate(Economy.of(self), sweeps)

    def planner_allocation(self) -> welfare.PlannerAllocation:
        """The constrained optimum, and its gain over the market. It takes two solves."""
        return welfare.planner_allocation(Economy.of(self), self.steady_state()["output_loss"])

    def best_replacement_rate(self) -> welfare.BestReplacementRate:
        """The best funded benefit, as a share of the reservation wage. It ignores `benefit`; 18 solves."""
        return welfare.best_replacement_rate(Economy.of(self))

    def returns_to_scale(self) -> welfare.ReturnsToScale:
        """Returns to scale in matches, which are below the 2 in contacts. It takes two solves."""
        return welfare.returns_to_scale(self)

    def exhibits(self) -> tuple[Exhibit, ...]:
        market = self.solve()
        planner = welfare.planner_allocation(Economy.of(self), market.steady_state["output_loss"])
        return views.draw(market, self.taylor(), planner)
