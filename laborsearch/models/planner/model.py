"""The planner's model: calibration from steady-state targets, impulse responses and simulation."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, InputError
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.base import Preset, StochasticModel
from laborsearch.models.planner.linear import LinearSystem
from laborsearch.models.planner.solution import PlannerSolution
from laborsearch.models.planner.views import impulse_response_chart
from laborsearch.models.traits import Traits

Matrix = tuple[tuple[float, ...], ...]

PUBLISHED_TRANSITION = (
    (0.58083, 0.00646, -0.00437),
    (0.05589, 0.44310, -0.14951),
    (0.28616, -0.40217, 0.29534),
)
PUBLISHED_COVARIANCE = ((2e-6, -17e-6, -68e-6), (-17e-6, 719e-6, 1748e-6), (-68e-6, 1748e-6, 5290e-6))
_TOLERANCE = 1e-9


class Planner(StochasticModel):
    """Quarterly. The planner maximizes E sum beta^t (log C - psi N^(1 + 1/gamma) / (1 + 1/gamma)) subject to

        C + phi U + kappa V = Z N,    N' = (1 - sigma) N + chi V^alpha U^(1 - alpha),    U = 1 - N.

    chi, kappa, phi and psi follow from the targets, with steady-state output of 1.

    Attributes:
        target_unemployment, target_vacancies: U and V in steady state, as shares of the labor force.
        vacancy_elasticity: alpha, the exponent on vacancies.
        substitution_elasticity: 1 / (1 + rho), between vacancies and unemployment in matching. At 1 it is
            Cobb-Douglas; otherwise CES, equation (2.16), with the same hires and alpha in steady state.
        separation_rate: sigma, a quarter.
        discount_factor: beta, a quarter.
        labor_supply_elasticity: gamma.
        vacancy_cost_share, search_cost_share: kappa V and phi U, as shares of output.
        shock_transition, shock_covariance: A and Sigma of the VAR(1) in the logs of productivity, matching
            efficiency and separation and, if they are 4 by 4, the job-creation wedge.
        shock_scale: Multiplies every innovation.
    """

    name = "planner"
    title = "Planner's search model"
    source = "Tasci (2006), Chapter 2"
    period = "quarter"
    traits = Traits(
        simulates="cycles",
        shock_note=(
            "The other innovations are held at zero. The innovations are correlated, and each moves the "
            "other shocks later, so this is no causal effect."
        ),
        change_warning=(
            "The planner's steady state is set by its targets. A change recalibrates matching efficiency, "
            "costs and the disutility of work to meet them again, so it is no policy experiment and has no "
            "welfare."
        ),
    )
    presets: ClassVar[Mapping[str, Preset]] = {
        "printed": Preset(
            "The published targets and shock process, with a weight that balances the steady state"
        )
    }

    target_unemployment: float = Field(default=0.0565, gt=0, lt=1)
    target_vacancies: float = Field(default=0.0474, gt=0)
    vacancy_elasticity: float = Field(default=0.6, gt=0, lt=1)
    substitution_elasticity: float = Field(default=1.0, gt=0)
    separation_rate: float = Field(default=0.1, gt=0, lt=1)
    discount_factor: float = Field(default=0.99, gt=0, lt=1)
    labor_supply_elasticity: float = Field(default=1.5, gt=0)
    vacancy_cost_share: float = Field(default=0.01, gt=0, lt=0.5)
    search_cost_share: float = Field(default=0.01, ge=0, lt=0.5)
    shock_transition: Matrix = PUBLISHED_TRANSITION
    shock_covariance: Matrix = PUBLISHED_COVARIANCE
    shock_scale: float = Field(default=1.0, gt=0)

    @model_validator(mode="after")
    def _is_a_stable_process(self) -> Self:
        count = len(self.shock_transition)
        sizes = {len(self.shock_covariance), *map(len, self.shock_transition + self.shock_covariance)}
        if count not in (3, 4) or sizes != {count}:
            raise InputError("shock_transition and shock_covariance must both be 3 by 3, or both 4 by 4.")
        if (root := np.abs(np.linalg.eigvals(self.shock_transition)).max()) >= 1:
            raise InputError(f"shock_transition has a root of {root:.4f}: all must be below 1 in modulus.")
        covariance = np.array(self.shock_covariance)
        slack = 1e-10 * np.abs(covariance).max()
        if np.abs(covariance - covariance.T).max() > slack or np.linalg.eigvalsh(covariance)[0] < -slack:
            raise InputError("shock_covariance must be symmetric and positive semidefinite.")
        return self

    @model_validator(mode="after")
    def _work_is_costly(self) -> Self:
        if (costs := _costs(self)).disutility <= 0:
            # The marginal disutility is linear in 1 / alpha, so its zero has a closed form.
            hiring = self.vacancy_cost_share / self.target_unemployment
            carrying = costs.match * self.vacancy_elasticity * costs.user
            least = (hiring + carrying) / (self.steady_state()["productivity"] + costs.search + hiring)
            advice = f"it must be above {least:.4f}" if least < 1 else "lower vacancy_cost_share"
            raise InputError(
                f"vacancy_elasticity = {self.vacancy_elasticity:g} makes the disutility of work negative: "
                f"with the other parameters as they are, {advice}."
            )
        return self

    def steady_state(self) -> Mapping[str, float]:
        employment = 1 - self.target_unemployment
        return {
            "unemployment": self.target_unemployment,
            "employment": employment,
            "vacancies": self.target_vacancies,
            "tightness": self.target_vacancies / self.target_unemployment,
            "job_finding": self.separation_rate * employment / self.target_unemployment,
            "separation": self.separation_rate,
            "productivity": 1 / employment,
            "output": 1.0,
            "consumption": 1 - self.vacancy_cost_share - self.search_cost_share,
        }

    def solve(self) -> PlannerSolution:
        system, transition = linearize(self), np.array(self.shock_transition)
        residual = system.euler_residual(transition)
        if not residual < _TOLERANCE:
            raise ConvergenceError("planner", residual, _TOLERANCE, 0)
        policy, steady, costs = system.policy(transition), self.steady_state(), _costs(self)
        n, z, x, s = np.eye(len(transition) + 1)[:4]
        unemployment = -steady["employment"] / self.target_unemployment * n
        tightness = policy[1] - unemployment
        alpha, vacancies = self.vacancy_elasticity, self.target_vacancies
        hires = self.separation_rate * steady["employment"]
        marginal_utility = steady["employment"] ** (1 / self.labor_supply_elasticity) * steady["consumption"]
        return PlannerSolution(
            model=self,
            steady_state=steady,
            residual=residual,
            iterations=0,
            shocks=SHOCKS[: len(transition)],
            calibration={
                "matching_efficiency": hires / (vacancies**alpha * self.target_unemployment ** (1 - alpha)),
                "vacancy_cost": self.vacancy_cost_share / vacancies,
                "search_cost": costs.search,
                "disutility_weight": costs.disutility / marginal_utility,
            },
            policy=policy,
            _shock_covariance=self.shock_scale**2 * np.array(self.shock_covariance),
            state_transition=system.state_transition(transition),
            loadings={
                "unemployment": unemployment,
                "employment": n,
                "vacancies": policy[1],
                "tightness": tightness,
                "job_finding": x + alpha * tightness,
                "separation": s,
                "productivity": z,
                "output": z + n,
                "consumption": policy[2],
            },
        )

    def draw(self, *, periods: int, samples: int, seed: int) -> Mapping[str, Array]:
        solution = self.solve()
        form, loadings = solution.state_space, solution.loadings
        shape = (samples, periods, len(form.transition))
        normals = np.random.default_rng(seed).standard_normal(shape).transpose(1, 2, 0)
        # The first quarter's normals draw the state. After it, employment has no innovation.
        first = form.stationary_root() @ normals[0]
        later = dict(zip(loadings, form.path(first, form.factor @ normals[1:, 1:]), strict=True))
        return {name: np.vstack([row @ first, later[name]]).T for name, row in loadings.items()}

    def shock_sizes(self) -> Mapping[str, float]:
        sizes = self.shock_scale * np.sqrt(np.diag(self.shock_covariance))
        return dict(zip(SHOCKS, sizes.tolist(), strict=False))

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        """To first order, a variable moves by its steady-state level times its log deviation."""
        solution = self.solve()
        logs = size * self.shock_sizes()[shock] * solution.impulse_response(shock, quarters=periods)
        return {name: solution.steady_state[name] * logs[name].to_numpy() for name in solution.loadings}

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array]:
        solution = after.solve()
        end = solution.steady_state
        gap = self.steady_state()["employment"] / end["employment"] - 1
        employment = gap * solution.state_transition[0, 0] ** np.arange(periods)
        return {name: end[name] * (1 + row[0] * employment) for name, row in solution.loadings.items()}

    def exhibits(self) -> tuple[Exhibit, ...]:
        return (impulse_response_chart(self.solve(), self.shock_sizes()),)


class _Costs(NamedTuple):
    """In goods, in the steady state."""

    search: float  # phi, of one searcher.
    match: float  # J, of the vacancies that make one more match.
    congestion: float  # K, the hiring that is lost with one searcher fewer.
    user: float  # Of keeping a match for a quarter, as a share of J.
    disutility: float  # W, at the margin: the value at which the job-creation condition holds.


def _costs(model: Planner) -> _Costs:
    unemployment, alpha = model.target_unemployment, model.vacancy_elasticity
    search = model.search_cost_share / unemployment
    match = model.vacancy_cost_share / (alpha * (model.separation_rate * (1 - unemployment)))
    congestion = model.vacancy_cost_share * (1 / alpha - 1) / unemployment
    user = 1 / model.discount_factor - 1 + model.separation_rate
    disutility = 1 / (1 - unemployment) + search - congestion - match * user
    return _Costs(search, match, congestion, user, disutility)


def linearize(model: Planner) -> LinearSystem:
    """The model's conditions in log deviations from its steady state."""
    n, v, z, x, s, wedge = np.eye(6)
    alpha, sigma, beta = model.vacancy_elasticity, model.separation_rate, model.discount_factor
    steady, costs = model.steady_state(), _costs(model)
    u = -steady["employment"] / model.target_unemployment * n
    c = (z + n - model.search_cost_share * u - model.vacancy_cost_share * v) / steady["consumption"]
    # The ratio of the two marginal products in matching moves with tightness by this much.
    ratio = (v - u) / model.substitution_elasticity
    j = (1 - alpha) * ratio - x
    gain = (
        steady["productivity"] * z
        - costs.congestion * ratio
        + costs.match * ((1 - sigma) * j - sigma * s)
        - costs.disutility * (n / model.labor_supply_elasticity + c)
        - costs.match / beta * c
    )
    return LinearSystem(
        motion=(1 - sigma) * n + sigma * (x + alpha * v + (1 - alpha) * u - s),
        spending=c,
        cost=costs.match * (j - c) - beta * steady["productivity"] * wedge,
        gain=beta * gain,
    )
