"""The stochastic Burdett-Mortensen model of Moscarini and Postel-Vinay: its parameters and methods."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.accounting import net_output_and_welfare
from laborsearch.models.base import Preset, Solution, StochasticModel
from laborsearch.models.chains.innovations import ChainShock
from laborsearch.models.chains.markov import stationary_distribution
from laborsearch.models.traits import Traits
from laborsearch.models.wage_posting import kernels, views
from laborsearch.models.wage_posting.equilibrium import TOLERANCE, find_start, solve_history
from laborsearch.models.wage_posting.kernels import Economy, States
from laborsearch.models.wage_posting.path import (
    WagePostingPath,
    aggregates,
    hiring_costs,
    mean_wage,
    node_weights,
    trace_path,
)
from laborsearch.models.wage_posting.solver import (
    BURN_IN_MONTHS,
    END_MONTHS,
    MONTHS,
    Solver,
    require_path_memory,
)
from laborsearch.models.wage_posting.statistics import (
    WagePostingStudy,
    log_variance,
    path_statistics,
    size_ratio,
)
from laborsearch.models.wage_posting.steady import solve_steady_state

_CHAIN_HALF_WIDTH = 4.0  # in unconditional standard deviations
_WIDEST_STEP = 2.2  # in standard deviations of the innovation; wider steps misstate the process
_PAIRS = 48
_SETTLING_MONTHS = 360


@dataclass(frozen=True, kw_only=True)
class WagePostingSolution(Solution):
    """The steady state, and the equilibrium along one history of 70 years.

    Attributes:
        path: The history of seed 0. `residual` and `iterations` are its own.
    """

    path: WagePostingPath

    @cached_property
    def statistics(self) -> Mapping[str, float]:
        """What the paper measures, on that one history. `WagePosting.study` gives their spread."""
        return path_statistics(self.path)

    def details(self) -> Mapping[str, Any]:
        return {"months": len(self.path.states), "seed": 0, "statistics": self.statistics}


class WagePosting(StochasticModel):
    """Firms of differing productivity post contracts and choose their hires, and workers climb the ladder.

    Attributes:
        discount_factor: beta, monthly.
        benefit: b, the monthly income of the unemployed, in units of output.
        employed_search_intensity: s, where that of the unemployed is 1.
        hiring_cost, hiring_convexity: K and xi. Hiring h workers in a month costs (K h)^xi / xi.
        separation_rate: The long-run mean of delta, the monthly probability that a job ends.
        separation_slope, separation_curvature: delta is a constant plus slope x (z_max - z)^curvature.
            A slope of 0 holds it at its mean.
        productivity: omega at z = 0: a worker's monthly output at the worst firm. omega = productivity x e^z.
        productivity_persistence, productivity_sd: z's monthly autocorrelation, and the standard deviation
            of its innovation.
        firm_pareto_shape, top_firm_productivity: Firm types p are Pareto, truncated to [1, top].
        vacancy_elasticity, matching_efficiency: alpha, and the scale of the matching function. They set
            how many ads it takes to hire, and nothing else.
        aggregate_points, firm_points: The number of states of z, and of firm types.
    """

    name = "wage-posting"
    title = "Wage posting over the business cycle"
    source = "Moscarini and Postel-Vinay (2015)"
    traits = Traits(
        default_samples=8,
        shock_scale_parameter="productivity_sd",
        amplifier_parameter="separation_slope",
        amplifier_note="Its swings come from an assumed rise of separations in slumps.",
        calibration_parameters=("hiring_cost", "separation_rate"),
        shock_note=(
            f"A mean over {_PAIRS} pairs of solved histories. Separation moves with productivity by "
            "assumption. The wage is what delivers the values that firms promise, and at first moves against "
            "productivity."
        ),
    )
    presets: ClassVar[Mapping[str, Preset]] = {
        "baseline": Preset("Table 2, and the first column of Table 4"),
        "cubic-cost": Preset(
            "Table 4, column 2: a cubic hiring cost", {"hiring_cost": 154.0, "hiring_convexity": 3.0}
        ),
        "cobb-douglas": Preset(
            "Table 4, column 3: a matching elasticity of one half", {"vacancy_elasticity": 0.5}
        ),
        "high-benefit": Preset(
            "Table 4, column 4: a benefit of half the mean wage, so that firms enter and exit",
            {"benefit": 59.7},
        ),
        "constant-separation": Preset(
            "Our experiment: the baseline with the separation rate held at its mean",
            {"separation_slope": 0.0},
        ),
        "recalibrated": Preset(
            "Ours, not the authors': it meets their targets for productivity's volatility and persistence, "
            "and for the volatility of separation",
            {"productivity_sd": 0.00573, "productivity_persistence": 0.972, "separation_slope": 1.11},
        ),
    }

    discount_factor: float = Field(default=0.95 ** (1 / 12), gt=0, lt=1)
    benefit: float = Field(default=0.0, ge=0)
    employed_search_intensity: float = Field(default=0.13, gt=0, le=1)
    hiring_cost: float = Field(default=44.0, gt=0)
    hiring_convexity: float = Field(default=50.0, ge=1.1)
    separation_rate: float = Field(default=0.0142, gt=0, lt=1)
    separation_slope: float = Field(default=1.894, ge=0)
    separation_curvature: float = Field(default=2.5, gt=0, le=20)
    productivity: float = Field(default=100.0, gt=0)
    productivity_persistence: float = Field(default=0.94, ge=0, lt=1)
    productivity_sd: float = Field(default=0.006, gt=0, lt=1)
    firm_pareto_shape: float = Field(default=2.5, gt=0)
    top_firm_productivity: float = Field(default=10.0, gt=1)
    vacancy_elasticity: float = Field(default=1.0, ge=0.05, le=1)
    matching_efficiency: float = Field(default=1.0, gt=0)
    aggregate_points: int = Field(default=20, ge=5, le=500)
    firm_points: int = Field(default=101, ge=11)

    @model_validator(mode="after")
    def _shocks_are_valid(self) -> Self:
        width = 2 * _CHAIN_HALF_WIDTH / math.sqrt(1 - self.productivity_persistence**2)
        if self.aggregate_points < (needed := math.ceil(1 + width / _WIDEST_STEP)):
            raise InputError(
                f"aggregate_points = {self.aggregate_points} is too few for productivity_persistence = "
                f"{self.productivity_persistence}: it must be at least {needed}."
            )
        _, separation, _ = self._chain()
        if not 0 < separation[-1] <= separation[0] < 1:
            raise InputError(
                f"The separation rate would run from {separation[-1]:.4g} in the best state to "
                f"{separation[0]:.4g} in the worst, and it must stay between 0 and 1. "
                "Lower separation_slope or productivity_sd, or change separation_rate."
            )
        return self

    def steady_state(self) -> dict[str, float]:
        """At z = 0 and the mean separation rate."""
        steady = self._solver().steady
        wage = float(mean_wage(steady.wages, steady.employment))
        series = aggregates(
            steady.economy, np.zeros(1, np.int64), steady.market[None], steady.employment[None]
        )
        employers = np.flatnonzero(steady.sizes)
        return {
            **{name: float(values[0]) for name, values in series.items()},
            "wage": wage,
            "lowest_wage": float(steady.wages[employers[0]]),
            "highest_wage": float(steady.wages[-1]),
            "log_wage_variance": log_variance(steady.wages, node_weights(steady.employment)),
            "size_ratio": float(size_ratio(steady.sizes)),
        }

    def solve(self) -> WagePostingSolution:
        steady_state, path = self.steady_state(), self.path()
        return WagePostingSolution(
            model=self,
            steady_state=steady_state,
            residual=path.residual,
            iterations=path.iterations,
            warnings=tuple(self._warnings(path)),
            path=path,
        )

    def path(self, *, months: int = MONTHS, seed: int = 0, tolerance: float = TOLERANCE) -> WagePostingPath:
        """The equilibrium along one history, firm by firm, to a relative `tolerance` in the surplus."""
        if months < 1 or seed < 0 or not 0 < tolerance <= 1e-3:
            raise InputError(
                f"months = {months} must be at least 1, seed = {seed} at least 0, "
                f"and tolerance = {tolerance} above 0 and at most 0.001."
            )
        solver = self._solver()
        if (months, seed, tolerance) == (MONTHS, 0, TOLERANCE):
            return solver.first_path
        return solver.solve(solver.histories(months, samples=1, seed=seed)[0], tolerance)

    def study(self, *, samples: int = 20, seed: int = 0) -> WagePostingStudy:
        """What the paper reports, on each of `samples` histories of 70 years, solved on all cores."""
        if samples < 2 or seed < 0:
            raise InputError(f"samples = {samples} must be at least 2, and seed = {seed} at least 0.")
        solver = self._solver()

        def measure(states: States) -> tuple[dict[str, float], float, int]:
            path = solver.solve(states)
            return path_statistics(path), path.residual, path.iterations

        measured = solver.each(measure, solver.histories(MONTHS, samples=samples, seed=seed))
        statistics, residuals, iterations = zip(*measured, strict=True)
        return WagePostingStudy(
            model=self,
            seed=seed,
            statistics={name: np.array([one[name] for one in statistics]) for name in statistics[0]},
            residuals=np.array(residuals),
            iterations=iterations,
        )

    def draw(self, *, periods: int, samples: int, seed: int) -> dict[str, Array]:
        solver = self._solver()
        return solver.draw(solver.series, periods=periods, samples=samples, seed=seed)

    def draw_for_moments(
        self, variables: Sequence[str], *, periods: int, samples: int, seed: int
    ) -> Mapping[str, Array]:
        solver = self._solver()
        rough = partial(solver.rough_series, wage="wage" in variables)
        return solver.draw(rough, periods=periods, samples=samples, seed=seed)

    def shock_sizes(self) -> Mapping[str, float]:
        return {"productivity": self._productivity_shock().innovation_sd}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        solver, months = self._solver(), periods + END_MONTHS
        require_path_memory(periods, self.firm_points, self.aggregate_points)
        follow = partial(solver.stacked, solver.series)
        return self._productivity_shock().simulated_response(
            follow, size=size, state=state, history=BURN_IN_MONTHS, periods=months, pairs=_PAIRS
        )

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        steady = self._solver().steady
        hiring = levels.get("hiring_costs", hiring_costs(steady.economy, steady.market[kernels.HIRES]))
        return net_output_and_welfare(levels, hiring, self.benefit)

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array] | None:
        """With one aggregate state, the path's anticipation of employment is exact."""
        old, new = self._solver().steady, after._solver().steady
        economy = new.economy
        if not np.array_equal(old.economy.types, economy.types):
            return None
        require_path_memory(periods + _SETTLING_MONTHS, after.firm_points, 1)
        start = replace(find_start(economy, new), employment=old.employment)
        found = solve_history(economy, start, np.zeros(periods + _SETTLING_MONTHS, np.int64), 1e-8)
        path = trace_path(economy, found, old.sizes, slice(periods))
        return {**path.series, "hiring_costs": hiring_costs(economy, path.hires)}

    def exhibits(self) -> tuple[Exhibit, ...]:
        constant = self.replace(separation_slope=0.0).path() if self.separation_slope > 0 else None
        return views.draw(self.path(), constant, self.employed_search_intensity, self.source)

    def _warnings(self, path: WagePostingPath) -> Iterator[Diagnostic]:
        steady = self._solver().steady
        contacts = steady.market[kernels.OUTBID, 0] * steady.market[kernels.POOL, -1]
        if (per_ad := contacts / self.steady_state()["vacancies"]) > 1 + 1e-9:
            yield Diagnostic(
                "contacts-above-one",
                f"An ad meets {per_ad:.1f} searchers a month, where the paper allows at most one. "
                "Only the numbers of ads and tightness depend on this.",
            )
        if (idle := np.mean(path.hires[:, 0] == 0)) > 0.15:
            yield Diagnostic(
                "coarse-grid",
                f"The worst firms do not hire in {idle:.0%} of months, so the size ratio and the cycles "
                "of entry and job finding depend on firm_points. Raise it before you quote them.",
            )

    def _chain(self) -> tuple[Array, Array, Array]:
        """z and the separation rate in each state, and Tauchen's transitions."""
        persistence = self.productivity_persistence
        top = _CHAIN_HALF_WIDTH / math.sqrt(1 - persistence**2)
        standardized = np.linspace(-top, top, self.aggregate_points)
        edges = np.concatenate([[-np.inf], (standardized[1:] + standardized[:-1]) / 2, [np.inf]])
        transitions = np.diff(ndtr(edges - persistence * standardized[:, None]))
        z = self.productivity_sd * standardized
        excess = self.separation_slope * (z[-1] - z) ** self.separation_curvature
        return z, self.separation_rate + (excess - stationary_distribution(transitions) @ excess), transitions

    def _productivity_shock(self) -> ChainShock:
        economy = self._solver().economy
        return ChainShock("productivity", np.log(economy.productivity), economy.transitions)

    def _solver(self) -> Solver:
        return _solver_of(tuple((name, getattr(self, name)) for name in WagePosting.model_fields))


@lru_cache(maxsize=4)
def _solver_of(parameters: tuple[tuple[str, Any], ...]) -> Solver:
    model = WagePosting(**dict(parameters))
    require_path_memory(MONTHS, model.firm_points, model.aggregate_points)
    z, separation, transitions = model._chain()
    # Types crowd toward the bottom, where most firms are and where they stop hiring.
    types = model.top_firm_productivity ** (np.linspace(0, 1, model.firm_points) ** 1.5)
    ranks = -np.expm1(-model.firm_pareto_shape * np.log(types))
    elasticity = 1 / (model.hiring_convexity - 1)
    economy = Economy(
        types=types,
        ranks=ranks / ranks[-1],
        productivity=model.productivity * np.exp(z),
        separation=separation,
        transitions=transitions,
        discount_factor=model.discount_factor,
        search_intensity=model.employed_search_intensity,
        benefit=model.benefit,
        hiring_elasticity=elasticity,
        hiring_scale=float(np.float64(model.hiring_cost) ** -(1 + elasticity)),
        matching_efficiency=model.matching_efficiency,
        vacancy_elasticity=model.vacancy_elasticity,
    )
    return Solver(economy, solve_steady_state(economy, model.productivity, model.separation_rate))
