"""A model of your own: Mortensen-Pissarides with a wage that follows productivity only in part.

laborsearch solve examples/sticky_wage.py:StickyWage
laborsearch fit examples/sticky_wage.py:StickyWage --moment sd:tightness --free wage_elasticity
laborsearch compare --round fitted --model examples/sticky_wage.py:StickyWage --model mp
"""

import numpy as np
from pydantic import Field
from scipy.signal import lfilter

from laborsearch import NoEquilibriumError, Solution, StochasticModel

BURN_IN_MONTHS = 600


class StickyWage(StochasticModel):
    """Monthly. Log productivity is an AR(1), and the wage is `wage` times productivity ** `wage_elasticity`.

    The value of a job is log-linearized; free entry and the flows of workers are exact.
    """

    name = "sticky-wage"
    title = "Mortensen-Pissarides with a sticky wage"
    # These admit it to the model comparisons with equal shocks and with fitted parameters.
    shock_scale_parameter = "innovation_sd"
    amplifier_parameter = "wage"
    calibration_parameters = ("matching_efficiency", "separation_rate")

    wage: float = Field(default=0.97, gt=0)
    wage_elasticity: float = Field(default=0.8, ge=0, le=1)
    vacancy_cost: float = Field(default=0.5, gt=0)
    matching_efficiency: float = Field(default=0.5, gt=0)
    vacancy_elasticity: float = Field(default=0.35, gt=0, lt=1)
    separation_rate: float = Field(default=0.03, gt=0, lt=1)
    discount_factor: float = Field(default=0.9967, gt=0, lt=1)
    persistence: float = Field(default=0.97, ge=0, lt=1)
    innovation_sd: float = Field(default=0.006, gt=0)

    def solve(self) -> Solution:
        if self.wage >= 1:
            raise NoEquilibriumError(f"No firm hires at wage = {self.wage:g}: it must be below output of 1.")
        job_value = (1 - self.wage) / (1 - self.discount_factor * (1 - self.separation_rate))
        filling = self.vacancy_cost / (self.discount_factor * job_value)  # Free entry.
        tightness = (self.matching_efficiency / filling) ** (1 / (1 - self.vacancy_elasticity))
        finding = self.matching_efficiency * tightness**self.vacancy_elasticity
        unemployment = self.separation_rate / (self.separation_rate + finding)
        steady_state = {"unemployment": unemployment, "tightness": tightness, "job_finding": finding}
        residual = abs(finding / tightness - filling)
        return Solution(model=self, steady_state=steady_state, residual=residual, iterations=0)

    def draw(self, *, periods: int, samples: int, seed: int) -> dict[str, np.ndarray]:
        steady = self.steady_state()
        normals = np.random.default_rng(seed).standard_normal((BURN_IN_MONTHS + periods, samples))
        log_productivity = lfilter([self.innovation_sd], [1, -self.persistence], normals, axis=0)
        survival = self.discount_factor * (1 - self.separation_rate)
        profit_elasticity = (1 - self.wage * self.wage_elasticity) / (1 - self.wage)
        value_elasticity = profit_elasticity * (1 - survival) / (1 - survival * self.persistence)
        expected_log_value = value_elasticity * self.persistence * log_productivity
        tightness = steady["tightness"] * np.exp(expected_log_value / (1 - self.vacancy_elasticity))
        finding = np.minimum(self.matching_efficiency * tightness**self.vacancy_elasticity, 1)
        unemployment = np.full(finding.shape, steady["unemployment"])
        for month in range(len(finding) - 1):
            now = unemployment[month]
            unemployment[month + 1] = now * (1 - finding[month]) + self.separation_rate * (1 - now)
        series = {
            "unemployment": unemployment,
            "vacancies": tightness * unemployment,
            "tightness": tightness,
            "job_finding": finding,
            "separation": np.full(finding.shape, self.separation_rate),
            "productivity": np.exp(log_productivity),
        }
        return {name: values[BURN_IN_MONTHS:].T for name, values in series.items()}
