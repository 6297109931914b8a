"""The stochastic Diamond-Mortensen-Pissarides (DMP) model (Tasci, Appendix B.1), and its usual variants."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Self

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import NoEquilibriumError
from laborsearch.core.text import number
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.accounting import adjusting, net_output_and_welfare, steady_flows
from laborsearch.models.base import Preset
from laborsearch.models.chains.markov import stationary_distribution
from laborsearch.models.mp.equilibrium import Market, SteadyMarket, expected_values
from laborsearch.models.mp.parameters import MPParameters, by_instance
from laborsearch.models.mp.paths import MPSolution, chain_shocks, expected_response, simulated_series
from laborsearch.models.mp.presets import PRESETS, TASCI, source_of
from laborsearch.models.mp.views import amplification_chart
from laborsearch.models.traits import Traits


class MP(MPParameters):
    """With job finding f(theta), the firm's value of a job, free entry and the wage are

        J = z - w + beta (1 - lambda) E J',    c theta / f + H = beta E J',
        w = rho w* + (1 - rho) (phi (z + c theta + H f) + (1 - phi) b),

    where w* is the steady state's wage. No vacancies are posted where they would not pay. `MPParameters`
    describes the parameters.
    """

    name = "mp"
    title = "Standard Mortensen-Pissarides"
    source = by_instance(TASCI, source_of)
    traits = Traits(
        shock_scale_parameter="productivity_amplitude",
        amplifier_parameter="benefit",
        calibration_parameters=("matching_efficiency", "separation_rate"),
    )
    presets: ClassVar[Mapping[str, Preset]] = PRESETS

    def steady_state(self) -> Mapping[str, float]:
        return self._steady_figures(SteadyMarket(self))

    def solve(self) -> MPSolution:
        steady = SteadyMarket(self)
        productivity, separation, transitions = self.productivity, self.separation, self.transitions
        if len(separation) > 1:
            transitions = np.kron(transitions, self.separation_transitions).astype(float)
        market = Market(self, productivity.repeat(len(separation)), np.tile(separation, len(productivity)))
        expected, surplus, residual, iterations = expected_values(market, steady, transitions)
        tightness, job_finding, _ = market.hiring(expected)
        if not tightness.any():
            raise NoEquilibriumError(
                f"mp has no equilibrium with employment: at benefit = {self.benefit:g} no firm posts a "
                "vacancy in any state. Lower the benefit."
            )
        wage = market.nash_wage(market.recruiting(tightness, job_finding))
        fastest = f"Job finding reaches {job_finding.max():.3f} a {self.period}, and is no probability"
        faults = [
            ("no-vacancies", "No vacancies are posted", tightness == 0),
            ("probability-above-one", fastest, job_finding > 1),
        ]
        if self.wage_rigidity > 0:
            wage = self.wage_rigidity * steady.wage + (1 - self.wage_rigidity) * wage
            staying = self.discount_factor * (1 - market.separation - job_finding)
            worker = np.linalg.solve(np.eye(len(wage)) - staying[:, None] * transitions, wage - self.benefit)
            firm = (1 - self.bargaining_power) * surplus
            surplus = firm + worker
            outside = "The wage is outside the bargaining set, yet no match ends for it,"
            faults.append(("wage-outside-bargaining-set", outside, np.minimum(firm, worker) < 0))
        else:
            negative = "The surplus is negative, and matches stay only because the model says so,"
            faults.append(("negative-surplus", negative, surplus < 0))
        warnings = []
        for code, fault, where in faults:
            if where.any():
                percent = 100 * (stationary_distribution(transitions) @ where)
                warnings.append(
                    Diagnostic(code, f"{fault} in {number(float(percent), '.2g')}% of {self.period}s.")
                )
        return MPSolution(
            model=self,
            steady_state=self._steady_figures(steady),
            residual=residual,
            iterations=iterations,
            warnings=tuple(warnings),
            productivity=market.productivity,
            separation=market.separation,
            tightness=tightness,
            job_finding=job_finding,
            wage=wage,
            surplus=surplus,
        )

    def draw(self, *, periods: int, samples: int, seed: int) -> Mapping[str, Array]:
        return simulated_series(self.solve(), periods=periods, samples=samples, seed=seed)

    def draw_for_moments(
        self, variables: Sequence[str], *, periods: int, samples: int, seed: int
    ) -> Mapping[str, Array]:
        return simulated_series(self.solve(), variables, periods=periods, samples=samples, seed=seed)

    def shock_sizes(self) -> Mapping[str, float]:
        return {name: chain.innovation_sd for name, chain in chain_shocks(self).items()}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        return expected_response(self.solve(), shock, size=size, periods=periods, state=state)

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        hires = levels["job_finding"] * levels["unemployment"]
        recruiting = self.vacancy_cost * levels["vacancies"] + self.fixed_hiring_cost * hires
        return net_output_and_welfare(levels, recruiting, self.benefit)

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array]:
        """Tightness and the wage jump to their new levels, and unemployment follows a period later."""
        end = after.steady_state()
        remaining = (1 - end["separation"] - end["job_finding"]) ** np.arange(periods, dtype=np.float64)
        path = adjusting(self.steady_state()["unemployment"], end, remaining)
        return path | {"output": 1 - path["unemployment"]}

    def tightness_elasticity(self) -> float:
        """The elasticity of steady-state tightness to productivity, the usual measure of amplification."""
        return SteadyMarket(self).tightness_elasticity()

    def exhibits(self) -> tuple[Exhibit, ...]:
        # Beyond this benefit, a job cannot repay the least that it costs to fill.
        least_cost = self.fixed_hiring_cost + self.vacancy_cost / self.matching_efficiency * (
            self.matching_function != "cobb-douglas"
        )
        user_cost = 1 / self.discount_factor - 1 + self.separation_rate
        benefits = np.linspace(0, 0.97 * (1 - user_cost * least_cost / (1 - self.bargaining_power)), 60)
        elasticities = [self.replace(benefit=float(b)).tightness_elasticity() for b in benefits]
        return (amplification_chart(self, benefits, elasticities, self.tightness_elasticity()),)

    def _steady_figures(self, steady: SteadyMarket) -> dict[str, float]:
        flows = steady_flows(float(steady.tightness), float(steady.job_finding), self.separation_rate)
        return flows | {"productivity": 1.0, "output": 1 - flows["unemployment"], "wage": steady.wage}
