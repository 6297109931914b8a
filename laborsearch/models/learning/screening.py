"""Learning about match quality when firms may pay to screen applicants (Tasci 2006, Chapter 4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, NoEquilibriumError
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.base import Preset
from laborsearch.models.learning.beliefs import BeliefGrid
from laborsearch.models.learning.equilibrium import Equilibrium, Policy, find_equilibrium, settle
from laborsearch.models.learning.model import Learning, LearningSolution, market_warnings
from laborsearch.models.learning.shared import belief_grid, no_market, require_vacancies
from laborsearch.models.learning.views import screening_chart

MOST_STATES = 10  # Each state doubles the number of policies to check.


class Screening(Learning):
    """`Learning`, where a firm may pay to draw its matches from a better distribution.

    Attributes:
        screening_cost: kappa, in goods a month for each vacancy that screens.
        screening_quality: eta. A screened match's belief is normal(eta, sigma), truncated to [0, 1].
    """

    name = "screening"
    title = "Learning with costly screening"
    source = "Tasci (2006), Chapter 4"
    presets: ClassVar[Mapping[str, Preset]] = {
        "outside-booms": Preset(
            "Tasci's Table 4.1 and cost of .18, with our quality, at which firms screen except in booms"
        ),
        "table-4.4": Preset("As published; firms screen in every state", {"screening_quality": 0.0563}),
    }

    screening_cost: float = Field(default=0.18, ge=0)
    screening_quality: float = Field(default=0.0154, ge=0, le=1)

    def solve(self) -> "ScreeningSolution":
        """Check every policy. Of several equilibria, the one nearest to screening outside booms leads."""
        if (count := len(self.productivity)) > MOST_STATES:
            raise InputError(
                f"{self.name} checks every policy, and {count} productivity states make {2**count:,}. "
                f"Use at most {MOST_STATES} states."
            )
        grid = belief_grid(self)
        steady, ambiguous = self._steady_policy(grid)
        steady_state, workforce = settle(self, grid, steady.market)
        policies = [
            self._try(grid, each, near=steady.market) for each in product((False, True), repeat=count)
        ]
        policies.sort(key=lambda policy: np.not_equal(policy.screens, self._outside_booms).sum())
        equilibria = [policy for policy in policies if policy.is_equilibrium]
        if not equilibria:
            raise NoEquilibriumError(
                f"{self.name} has no equilibrium in which all firms act alike: at screening_cost = "
                f"{self.screening_cost:g} and screening_quality = {self.screening_quality:g}, a firm gains "
                f"by departing from each of the {len(policies)} policies. Firms would have to mix."
            )
        lead = equilibria[0]
        require_vacancies(self, lead.market.tightness)
        warnings = list(market_warnings(self, lead.market, steady.market))
        if len(equilibria) > 1:
            text = (
                f"There are {len(equilibria)} equilibria: {', '.join(each.label for each in equilibria)} "
                f"(1 marks a state with screening, lowest first). Results with shocks are for {lead.label}."
            )
            warnings.append(Diagnostic("multiple-equilibria", text))
        if ambiguous:
            text = "A steady state without screening exists too; the one with screening is shown."
            warnings.append(Diagnostic("multiple-steady-states", text))
        return ScreeningSolution(
            model=self,
            steady_state=steady_state | {"screening": float(steady.screens[0])},
            residual=max(policy.market.residual for policy in (steady, *policies)),
            iterations=sum(policy.market.iterations for policy in (steady, *policies)),
            warnings=tuple(warnings),
            workforce=workforce,
            equilibrium=lead.market,
            policy=lead,
            policies=tuple(policies),
            _riskless=steady.market,
        )

    def steady_state(self) -> Mapping[str, float]:
        grid = belief_grid(self)
        steady = self._steady_policy(grid)[0]
        return settle(self, grid, steady.market)[0] | {"screening": float(steady.screens[0])}

    def least_screening_quality(self) -> float:
        """The least `screening_quality` at which screening in all but the highest state is an equilibrium."""
        grid, cost = belief_grid(self), self.screening_cost
        if len(self.productivity) < 2:
            raise InputError("Screening outside booms takes at least two productivity_states.")
        near = self._try(grid, self._outside_booms).market

        def policy_at(quality: float) -> Policy:
            return self.replace(screening_quality=quality)._try(grid, self._outside_booms, near=near)

        def least_net_gain(quality: float) -> float:
            return float(policy_at(quality).gain[:-1].min() - cost)

        failure = f"No screening_quality supports screening outside booms at screening_cost = {cost:g}"
        if not least_net_gain(1.0) > 0:
            raise NoEquilibriumError(f"{failure}: even the best screening does not repay it.")
        # Firms must strictly prefer to screen, so the answer lies just above the root.
        quality = min(brentq(least_net_gain, 0.0, 1.0, xtol=1e-12) + 1e-10, 1.0)
        if not policy_at(quality).is_equilibrium:
            raise NoEquilibriumError(f"{failure}: once screening pays in the other states, it pays in booms.")
        return quality

    def exhibits(self) -> tuple[Exhibit, ...]:
        solution = self.solve()
        return (screening_chart(solution, solution.policy, solution.policies, self.screening_cost),)

    @property
    def _outside_booms(self) -> tuple[bool, ...]:
        return (True,) * (len(self.productivity_states) - 1) + (False,)

    def _posting_cost(self, levels: Mapping[str, Array]) -> Array | float:
        return self.vacancy_cost + self.screening_cost * levels.get("screening", 0.0)

    def _steady_policy(self, grid: BeliefGrid) -> tuple[Policy, bool]:
        """The steady state, with screening if it can be, and whether there is a second one."""
        both = [self._try(grid, [screens], risk=False) for screens in (True, False)]
        consistent = [each for each in both if each.is_equilibrium and each.market.tightness[0] > 0]
        if consistent:
            return consistent[0], len(consistent) == 2
        if any(each.is_equilibrium for each in both):
            raise no_market(self)
        raise NoEquilibriumError(f"{self.name} has no steady state in which all firms screen, or none.")

    def _try(
        self, grid: BeliefGrid, screens: Sequence[bool], *, risk: bool = True, near: Equilibrium | None = None
    ) -> Policy:
        plain, screened = (grid.prior(sd=self.prior_sd, location=at) for at in (0, self.screening_quality))
        chosen = np.array(screens)
        prior, cost = (
            np.where(chosen[:, None], screened, plain),
            self.vacancy_cost + self.screening_cost * chosen,
        )
        market = find_equilibrium(self, grid, risk=risk, prior=prior, posting_cost=cost, near=near)
        expected = (self.transitions if risk else np.eye(1)) @ np.maximum(market.surplus, 0)
        # By free entry, the draws that firms take are worth what a vacancy costs. Where none is
        # posted this overstates the gain, but still picks the draws that come nearer to paying.
        gain = cost * (expected @ (screened - plain)) / np.maximum((expected * prior).sum(axis=1), 1e-200)
        consistent = bool(((gain > self.screening_cost) == chosen).all())
        return Policy(screens=tuple(screens), gain=gain, is_equilibrium=consistent, market=market)


@dataclass(frozen=True, kw_only=True)
class ScreeningSolution(LearningSolution):
    """`policy` is the leading equilibrium, which simulations follow, and `policies` are all that exist."""

    model: Screening
    policy: Policy
    policies: tuple[Policy, ...]

    @property
    def equilibria(self) -> tuple[Policy, ...]:
        """Every equilibrium in pure strategies, the leading one first."""
        return tuple(policy for policy in self.policies if policy.is_equilibrium)

    def under(self, label: str) -> Self:
        """This solution with every firm following another policy, such as "111"."""
        for policy in self.policies:
            if policy.label == label:
                warnings = tuple(market_warnings(self.model, policy.market, self._riskless))
                if not policy.is_equilibrium:
                    text = f"Firms are made to follow policy {label}, which is not an equilibrium."
                    warnings += (Diagnostic("not-an-equilibrium", text),)
                return replace(self, policy=policy, equilibrium=policy.market, warnings=warnings)
        raise InputError(
            f"{label!r} is not a policy: write 1 or 0 for each state, as in {self.policy.label!r}."
        )

    def details(self) -> Mapping[str, Any]:
        try:
            least = self.model.least_screening_quality() if len(self.policy.screens) > 1 else None
        except NoEquilibriumError:
            least = None
        equilibria = [
            {
                "policy": each.label,
                "tightness": each.market.tightness,
                "threshold": each.market.threshold,
                "screening_gain": each.gain,
            }
            for each in self.equilibria
        ]
        mine = {"policy": self.policy.label, "equilibria": equilibria, "least_screening_quality": least}
        return {**mine, **super().details()}
