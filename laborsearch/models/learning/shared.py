"""The parameters, solution and simulation that the three learning models have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, NoEquilibriumError, SolverError
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.models.accounting import net_output_and_welfare
from laborsearch.models.base import Solution, require_memory
from laborsearch.models.chains.innovations import ChainShock
from laborsearch.models.chains.markov import BURN_IN_MONTHS, MarkovProductivityModel, States, draw_states
from laborsearch.models.learning.beliefs import BeliefGrid
from laborsearch.models.learning.workforce import Workforce
from laborsearch.models.traits import Traits

_OBSERVED = (*CORE_VARIABLES, "job_to_job", "output", "wage")
_HISTORY_MONTHS = 120
_PAIRS = 400


class BeliefModel(MarkovProductivityModel):
    """A match is good or bad, yields high or low output each month, and is judged by Bayes' rule.

    Attributes:
        discount_factor: beta, monthly.
        bargaining_power: phi, the worker's share of the surplus.
        separation_rate: lambda, the monthly probability that a match ends whatever its quality.
        benefit: b, a month's income when unemployed. The unit of goods is a month's low output at z = 1.
        vacancy_cost: c, in goods a month.
        high_output: y^h, in goods a month at z = 1.
        high_output_if_good: Pi_g, the monthly probability that a good match yields high output.
        low_output_if_bad: Pi_b, the monthly probability that a bad match yields low output.
        prior_sd: sigma. A new match's belief is normal(0, sigma), truncated to [0, 1].
        belief_points: The size of the grid of beliefs.
    """

    traits = Traits(
        shock_note=(
            f"A mean over {_PAIRS} pairs of simulated histories. Measured productivity also moves with "
            "who is employed."
        ),
        shock_scale_parameter="productivity_amplitude",
    )

    discount_factor: float = Field(default=0.9967, gt=0, lt=1)
    bargaining_power: float = Field(default=0.36, gt=0, lt=1)
    separation_rate: float = Field(default=0.0041, gt=0, lt=1)
    benefit: float = Field(default=4.0, ge=0)
    vacancy_cost: float = Field(default=2.69, gt=0)
    high_output: float = Field(default=8.73, gt=1)
    high_output_if_good: float = Field(default=0.58, gt=0.5, lt=1)
    low_output_if_bad: float = Field(default=0.53, gt=0.5, lt=1)
    prior_sd: float = Field(default=0.235, gt=0, le=1000)
    belief_points: int = Field(default=250, ge=10)

    @abstractmethod
    def solve(self) -> "BeliefSolution":
        """Find the steady state and the equilibrium with aggregate risk."""

    def draw(self, *, periods: int, samples: int, seed: int) -> Mapping[str, Array]:
        months = BURN_IN_MONTHS + periods + 1
        require_memory(f"A simulation of {samples:,} samples", 24 * samples * months)
        paths = self.solve().path(draw_states(self.transitions, periods=months, samples=samples, seed=seed))
        series = {name: values[:, BURN_IN_MONTHS:-1] for name, values in paths.items() if name in _OBSERVED}
        for name, values in series.items():
            if not (values > 0).all():
                raise SolverError(
                    f"In the simulation of {self.name}, {name} falls to {values.min():.3g} and so has no "
                    "logarithm. Hiring may stop in slumps or outrun the number of unemployed in booms: "
                    "try a smaller productivity_amplitude, and read the solution's warnings."
                )
        return series

    def shock_sizes(self) -> Mapping[str, float]:
        return {"productivity": self._productivity_shock().innovation_sd}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        solution = self.solve()

        def after_the_innovation(states: States) -> dict[str, Array]:
            return {name: values[:, _HISTORY_MONTHS:] for name, values in solution.path(states).items()}

        # A month's flows depend on the next month's state.
        draws = self._productivity_shock().simulated_response(
            after_the_innovation,
            size=size,
            state=state,
            history=_HISTORY_MONTHS,
            periods=periods + 1,
            pairs=_PAIRS,
        )
        return {name: values[:, :-1] for name, values in draws.items()}

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        return net_output_and_welfare(levels, self._posting_cost(levels) * levels["vacancies"], self.benefit)

    def _posting_cost(self, levels: Mapping[str, Array]) -> Array | float:
        return self.vacancy_cost

    def _productivity_shock(self) -> ChainShock:
        return ChainShock("productivity", np.log(self.productivity), self.transitions)


@dataclass(frozen=True, kw_only=True)
class BeliefSolution(Solution):
    """A learning model's solution. `workforce` holds the steady state's beliefs and job tenure."""

    workforce: Workforce

    def path(self, states: ArrayLike) -> Mapping[str, Array]:
        """Monthly levels along paths of productivity states (0 is the lowest), from the steady state.

        `states` has shape (months,) or (samples, months), and so has each series. As in the data, a flow
        dated t leads from month t to the next. The last month's flows assume that its state persists.
        """
        assert isinstance(self.model, BeliefModel)
        numbers, count = np.asarray(states), len(self.model.productivity_states)
        well_formed = numbers.dtype.kind in "iu" and numbers.ndim in (1, 2) and numbers.size > 0
        if not well_formed or numbers.min() < 0 or numbers.max() >= count:
            raise InputError(
                f"states must be whole numbers from 0 to {count - 1}, "
                "with shape (months,) or (samples, months)."
            )
        rows = np.atleast_2d(numbers)
        series = self._follow(np.ascontiguousarray(np.hstack([rows, rows[:, -1:]]), dtype=np.int64))
        return {name: values.reshape(numbers.shape) for name, values in series.items()}

    @abstractmethod
    def _follow(self, states: States) -> Mapping[str, Array]:
        """Series of shape (samples, months), given checked states that run one month longer."""

    def details(self) -> Mapping[str, Any]:
        return {
            "belief_shares": self.workforce.belief_shares(),
            "tenure_shares": self.workforce.tenure_shares(),
        }


def belief_grid(model: BeliefModel) -> BeliefGrid:
    require_memory(f"A grid of {model.belief_points:,} beliefs", 32 * model.belief_points)
    return BeliefGrid.build(
        points=model.belief_points,
        high_if_good=model.high_output_if_good,
        low_if_bad=model.low_output_if_bad,
        high_output=model.high_output,
    )


def no_market(model: BeliefModel, productivity: float = 1.0) -> NoEquilibriumError:
    """The error for parameters at which no firm posts a vacancy, with the cause."""
    best_output = productivity * (1 + (model.high_output - 1) * model.high_output_if_good)
    if model.benefit >= best_output:
        cause = (
            f"benefit = {model.benefit:g} is not below {best_output:.4g}, the expected output of a match "
            "known to be good. Lower the benefit."
        )
    else:
        cause = (
            f"no vacancy earns back vacancy_cost = {model.vacancy_cost:g}, even when it has no rivals. "
            f"Lower that cost or benefit = {model.benefit:g}."
        )
    return NoEquilibriumError(f"{model.name} has no equilibrium with employment: {cause}")


def require_vacancies(model: BeliefModel, vacancies: Array) -> None:
    """Refuse an outcome in which no aggregate state has any."""
    if not vacancies.any():
        raise no_market(model, float(model.productivity[-1]))


def grid_warnings(model: BeliefModel, threshold: float) -> Iterator[Diagnostic]:
    """What a reader should know about the steady state's threshold and the grid around it."""
    step = 1 / (model.belief_points - 1)
    if threshold == 0:
        yield Diagnostic(
            "no-endogenous-separation",
            "In the steady state even a match known to be bad is worth keeping, so learning ends no job.",
        )
    if model.prior_sd < 5 * step or 0 < threshold < 3 * step:
        yield Diagnostic(
            "coarse-grid",
            f"The grid of beliefs (step {step:.2g}) is coarse beside prior_sd = {model.prior_sd:g} or the "
            f"threshold, {threshold:.3g}. Check the results with more belief_points.",
        )


def stocks_and_flows(*, employment: Array, output: Array, job_finding: Array) -> dict[str, Array]:
    """The series that follow by accounting. `employment` runs one month longer than the others."""
    now, later = employment[:, :-1], employment[:, 1:]
    return {
        "unemployment": 1 - now,
        "job_finding": job_finding,
        "separation": 1 - (later - job_finding * (1 - now)) / now,
        "productivity": output / now,
        "output": output,
    }
