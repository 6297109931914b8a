"""The continuous-time model in which shocks to a match's productivity end jobs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import exprel

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.base import Preset, Solution, require_memory
from laborsearch.models.continuous_time import market
from laborsearch.models.continuous_time.match_draws import Draws, unit_distribution, with_plain_distribution
from laborsearch.models.continuous_time.obstacle_hjb import ObstacleSolution, solve_obstacle_problem
from laborsearch.models.continuous_time.views import destruction_chart


@dataclass(frozen=True, kw_only=True)
class EndogenousDestructionSolution(Solution):
    """The closed form's steady state, in which productivity and the wage are means over jobs.

    Attributes:
        hjb: The same equilibrium from the obstacle problem on a grid, with the value functions.
    """

    hjb: ObstacleSolution

    def details(self) -> Mapping[str, Any]:
        headline = ("tightness", "reservation_draw", "separation", "unemployment", "residual", "iterations")
        return {"hjb": {name: getattr(self.hjb, name) for name in headline}}


class EndogenousDestruction(market.ContinuousTimeModel):
    """A job makes productivity plus a draw, starts at the highest draw, and ends when a new one is too low.

    Rates are Poisson rates per month. `ContinuousTimeModel` describes the other parameters.

    Attributes:
        productivity: p, the part of output per month that all matches share.
        shock_rate: lambda, the rate per month at which a match draws again.
        distribution: F, the name of a bounded distribution in `scipy.stats`, or "histogram". It is stretched
            to run from `lowest_draw` to `highest_draw`. A SciPy distribution object sets all four fields.
        distribution_shape: Its shape parameters in SciPy's order, or a histogram's weights.
        lowest_draw: The least epsilon, in units of output per month.
        highest_draw: The greatest epsilon, at which jobs start.
        grid_points: Nodes of the HJB scheme. The steady state does not depend on them.
    """

    name = "endogenous-destruction"
    title = "Endogenous job destruction"
    source = "Wang (2023), after Mortensen and Pissarides (1994)"
    presets: ClassVar[Mapping[str, Preset]] = {
        "illustrative": Preset("Our calibration, with uniform draws; the source gives none")
    }

    benefit: float = 0.6
    bargaining_power: float = Field(default=0.5, ge=0, lt=1)
    vacancy_cost: float = Field(default=2.0, gt=0)
    vacancy_elasticity: float = Field(default=0.5, gt=0, lt=1)
    discount_rate: float = Field(default=0.004, gt=0)
    shock_rate: float = Field(default=0.1, gt=0)
    distribution: str | Any = "uniform"
    distribution_shape: tuple[float, ...] = ()
    lowest_draw: float = -0.15
    highest_draw: float = 0.15
    grid_points: int = Field(default=1001, ge=3)

    @model_validator(mode="before")
    @classmethod
    def _plain_distribution(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_plain_distribution(values)

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if self.lowest_draw >= self.highest_draw:
            raise ValueError(
                f"lowest_draw = {self.lowest_draw:g} must be below highest_draw = {self.highest_draw:g}."
            )
        require_memory(f"A grid of {self.grid_points:,} points", 30 * self.grid_points)
        self._draws()
        return self

    def replace(self, /, **changes: Any) -> Self:
        """A validated copy with some parameters changed. A distribution object brings its own bounds."""
        return super().replace(**with_plain_distribution(changes))

    def steady_state(self) -> Mapping[str, float]:
        return self._state_at(self._root()[0])

    def solve(self) -> EndogenousDestructionSolution:
        tightness, residual, iterations = self._root()
        state = self._state_at(tightness)
        return EndogenousDestructionSolution(
            model=self,
            steady_state=state,
            residual=residual,
            iterations=iterations,
            warnings=tuple(self._warnings(state)),
            hjb=self.solve_hjb(),
        )

    def solve_hjb(self) -> ObstacleSolution:
        """The firm's and the worker's HJB equations on `grid_points` nodes, as an obstacle problem."""
        return solve_obstacle_problem(self, self._draws(), shock_rate=self.shock_rate, nodes=self.grid_points)

    def exhibits(self) -> tuple[Exhibit, ...]:
        solution = self.solve()
        return (destruction_chart(self, solution, solution.hjb, self._draws(), self.shock_rate),)

    def path_to(self, after: Self, months: Array) -> dict[str, Array]:
        """Jobs keep their draws, and those below the new reservation draw end at once."""
        old, end = self.steady_state(), after.steady_state()
        reservation, employed = end["reservation_draw"], 1 - old["unemployment"]
        surviving, their_draws = self._above(max(reservation, old["reservation_draw"]))
        at_the_top = old["separation"] / self.shock_rate * (self.highest_draw >= reservation)
        path = market.adjusting(1 - employed * (surviving + at_the_top), end, months)
        # The sum of all jobs' draws decays at the shock rate, and gains the draws of hires and survivors.
        gap = 1 - employed * (surviving + at_the_top) - end["unemployment"]
        feed = gap * (
            end["job_finding"] * after.highest_draw - after.shock_rate * after._above(reservation)[1]
        )
        slower, faster = sorted((after.shock_rate, end["separation"] + end["job_finding"]))
        settled = end["output"] - after.productivity * (1 - end["unemployment"])
        first = employed * (their_draws + at_the_top * self.highest_draw)
        draws = settled + (first - settled) * np.exp(-after.shock_rate * months)
        draws += feed * months * np.exp(-slower * months) * exprel((slower - faster) * months)
        jobs = 1 - path["unemployment"]
        productivity = after.productivity + np.divide(
            draws, jobs, out=np.full(months.shape, after.highest_draw), where=jobs > 1e-12
        )
        wage = end["wage"] + after.bargaining_power * (productivity - end["productivity"])
        return path | {"productivity": productivity, "output": productivity * jobs, "wage": wage}

    def _warnings(self, state: Mapping[str, float]) -> Iterator[Diagnostic]:
        yield from market.discounting_warnings(self)
        if state["separation"] == 0:
            yield Diagnostic(
                "no-endogenous-separation",
                f"No draw falls below the reservation draw of {state['reservation_draw']:.4g}, so no job "
                "ends and steady-state unemployment is zero. Widen the draws or raise benefit.",
            )

    def _above(self, level: float) -> tuple[float, float]:
        """The chance of a draw at or above `level`, and the expectation of the draw over that event."""
        chance = 1 - float(self._draws().below(level)) if level <= self.highest_draw else 0.0
        return chance, level * chance + float(self._draws().excess(level))

    def _draws(self) -> Draws:
        unit = unit_distribution(self.distribution, self.distribution_shape)
        return Draws(self.lowest_draw, self.highest_draw, *unit)

    def _tolerated_fall(self, tightness: float) -> float:
        """How far the draw can fall from its highest before the job ends, by Wang's (30)."""
        rate = self.discount_rate + self.shock_rate
        return rate * market.hiring_cost(self, tightness) / (1 - self.bargaining_power)

    def _root(self) -> tuple[float, float, int]:
        draws, share = self._draws(), self.bargaining_power
        best_output = self.productivity + self.highest_draw
        option_weight = self.shock_rate / (self.discount_rate + self.shock_rate)

        def net_profit(tightness: float) -> float:
            """Wang's (29), times the firm's share."""
            fall = self._tolerated_fall(tightness)
            option = option_weight * float(draws.excess(self.highest_draw - fall))
            surplus = best_output - self.benefit - fall + option
            return (1 - share) * surplus - share * self.vacancy_cost * tightness

        ending = (0.0, self.shock_rate)
        return market.free_entry_root(self, net_profit, best_output=best_output, ending_rates=ending)

    def _state_at(self, tightness: float) -> dict[str, float]:
        draws, reservation = self._draws(), self.highest_draw - self._tolerated_fall(tightness)
        ending = float(draws.below(reservation))
        flows = market.steady_flows(self, tightness, self.shock_rate * ending)
        # Hires replace the jobs that end, so the share `ending` of all jobs is still at the highest draw.
        least = max(reservation, self.lowest_draw)
        mean_draw = ending * self.highest_draw + (1 - ending) * least + float(draws.excess(least))
        productivity = self.productivity + mean_draw
        return {
            **flows,
            "productivity": productivity,
            "output": productivity * (1 - flows["unemployment"]),
            "wage": market.bargained_wage(self, tightness, productivity),
            "reservation_draw": reservation,
        }
