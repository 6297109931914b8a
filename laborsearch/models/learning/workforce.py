"""Who is employed in the steady state: by belief, and by time on the job."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.models.learning.beliefs import BeliefGrid

# Each band's last month of work. A job in its first month has a tenure of one month.
TENURE_BANDS = {"12_months_or_less": 12, "13_to_35_months": 35, "3_to_4_years": 59, "5_to_9_years": 119}


@dataclass(frozen=True, kw_only=True)
class Workforce:
    """The stationary distribution. Arrays have an entry for each belief, as shares of the labor force.

    Attributes:
        employment: Matches that produce this month.
        hires: Those of them that are in their first month.
        waiting: Matches, old and new, before this month's threshold ends some. Paths start from them.
        staying: The probability that a match whose belief has just moved here produces next month.
    """

    grid: BeliefGrid
    employment: Array
    hires: Array
    waiting: Array
    staying: Array

    @property
    def beliefs(self) -> Array:
        return self.grid.beliefs

    def mean(self, values: Array) -> float:
        """The average over the employed of something that depends on the belief."""
        return float(self.employment @ values / self.employment.sum())

    def tenure(self, months: int = 240) -> Array:
        """The shares of the employed who are in the first, second, ... month of their job."""
        if not 1 <= months <= 12_000:
            raise InputError(f"months = {months} must be from 1 to 12,000.")
        cohort, shares = self.hires / self.employment.sum(), np.empty(months)
        for month in range(months):
            shares[month] = cohort.sum()
            cohort = self.staying * self.grid.learn(cohort)
        return shares

    def tenure_shares(self) -> dict[str, float]:
        """The shares of the employed in bands of tenure, which sum to 1."""
        ends = np.array(list(TENURE_BANDS.values()))
        reached = np.cumsum(self.tenure(int(ends[-1])))[ends - 1]
        shares = np.diff(np.minimum(reached, 1), prepend=0, append=1)
        return dict(zip([*TENURE_BANDS, "10_years_or_more"], shares.tolist(), strict=True))

    def belief_shares(self) -> list[float]:
        """The shares of the employed with beliefs in 0 to 0.1, 0.1 to 0.2, and so on."""
        above = self.grid.kept(np.linspace(0, 1, 11)) @ self.employment
        return list((above[:-1] - above[1:]) / above[0])


def stationary_matches(grid: BeliefGrid, hires: Array, staying: Array) -> Array:
    """The mass n that solves n = staying * L'n + hires."""
    points, reach = hires.size, grid.reach
    origins = np.arange(points)[:, None]
    cells = (reach + grid.targets.astype(int) - origins) * points + origins
    flows = -staying[grid.targets] * grid.weights
    bands = np.bincount(cells.ravel(), flows.ravel(), (2 * reach + 1) * points).reshape(-1, points)
    bands[reach] += 1
    return np.asarray(solve_banded((reach, reach), bands, hires, check_finite=False), dtype=float)
