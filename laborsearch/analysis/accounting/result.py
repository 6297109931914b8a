"""The result of the accounting, and what it says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.analysis.accounting import exhibits, findings
from laborsearch.analysis.accounting.elasticity import Estimator
from laborsearch.analysis.accounting.last_year import Noise, YearChange
from laborsearch.analysis.accounting.shares import MEASURED_COVERAGE, JobCreation, Shares
from laborsearch.core.vocabulary import shock_name
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import CANNOT_TELL, Claim, Placement, Result
from laborsearch.timeseries.bootstrap import Band
from laborsearch.timeseries.windows import Window

_GIVEN_VACANCIES = (
    "Unemployment moves with the monthly rates at which people find and lose jobs. Job finding depends on "
    "tightness, which is vacancies per unemployed worker, and on the efficiency of matching. The shares say "
    "through which of these unemployment moved, not which shock moved it."
)
_BY_SHOCK = (
    "Taking tightness as given, in place of vacancies, gives it a larger share, since its denominator is "
    "unemployment itself. The Diamond-Mortensen-Pissarides model says how far tightness should respond to "
    "productivity, matching efficiency and separation. The job-creation wedge is the rest of tightness."
)


@dataclass(frozen=True, kw_only=True)
class Account(Result):
    """Shares in the variance of log unemployment by shock, with 90% bands, and the last twelve months.

    Attributes:
        estimator: Of the vacancy elasticity behind `shares`, `benefits`, `contributions` and `last_year`.
        productivity_and_wedge: The sum of those two `shares`, which does not depend on the benefit.
        shares_given_vacancies: Of "vacancies", "matching_efficiency" and "separation", when vacancies are
            taken as given in place of tightness.
        estimators: The shares under "ols" and "gmm".
        periods: The shares "before_1985" and "from_1985", if the window allows both.
        benefits: The shares by the value of not working.
        contributions: By quarter, each shock's part in the log cycle of unemployment, beside "actual".
        last_year: None if it cannot be split, and then `why_no_last_year` gives the reason.
        last_year_margins: The margins of error of its contributions and of its "total", in points.
        filled_months: Survey months that were never collected, and are interpolated.
    """

    estimator: Estimator
    vacancy_elasticity: float
    vacancy_elasticity_band: Band
    shares: dict[str, float]
    bands: dict[str, Band]
    remainder: float
    productivity_and_wedge: float
    productivity_and_wedge_band: Band
    shares_given_vacancies: dict[str, float]
    bands_given_vacancies: dict[str, Band]
    estimators: dict[str, Shares]
    periods: dict[str, Shares]
    benefits: dict[float, Shares]
    contributions: pd.DataFrame
    last_year: YearChange | None
    why_no_last_year: str
    last_year_noise: Noise | None
    last_year_margins: dict[str, float] | None
    parameters: JobCreation
    mean_hazards: dict[str, float]
    filled_months: tuple[str, ...]
    window: Window
    seed: int

    def section(self) -> Section:
        source, window = self.credit_line, self.window
        said = {claim.key: claim.text for claim in self.claims()}
        variants: list[Block] = [said["productivity"]]
        if self.periods:
            variants.append(exhibits.periods_table(self.periods, window, source))
        variants.append(exhibits.benefits_table(self.benefits, window, source))
        blocks: list[Block] = [
            said["long run"],
            _GIVEN_VACANCIES,
            exhibits.given_vacancies_table(self.estimators, window, self.filled_months, source),
            _BY_SHOCK,
            said["shares"],
            exhibits.shares_table(self.estimators, self.parameters, window, source),
            said["matching"],
            exhibits.history_chart(self.contributions, self.shares, window, source),
            Section("account-variants", "The shares by period and by benefit", variants, folded=True),
            said["last year"],
        ]
        if self.last_year:
            blocks += exhibits.last_year_exhibits(
                self.last_year, self.last_year_noise, self.last_year_margins or {}, self.filled_months, source
            )
        return Section("account", "What moves unemployment", blocks)

    def claims(self) -> tuple[Claim, ...]:
        found, benefit = self.estimators[self.estimator], self.parameters.benefit
        return (
            findings.last_year(self.last_year, self.last_year_margins)
            if self.last_year
            else Claim("last year", CANNOT_TELL, self.why_no_last_year),
            findings.by_shock(found, self.estimators, benefit),
            findings.matching(self.estimators),
            findings.productivity(self.benefits, self.periods, benefit),
            findings.long_run(found, self.window),
        )

    def in_report(self) -> Placement:
        return Placement("causes", claims=("last year", "long run"), charts=("last-year",))

    def headline(self) -> dict[str, float]:
        return {
            "Vacancy elasticity in the accounting": self.vacancy_elasticity,
            "Share of vacancies in unemployment, taken as given": self.shares_given_vacancies["vacancies"],
            **{f"Share of {shock_name(name)} in the accounting": x for name, x in self.shares.items()},
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each shock: its share, and the ends of its band."""
        rows = {name: (share, *self.bands[name]) for name, share in self.shares.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["share", "low", "high"])

    def _entries(self) -> Mapping[str, Any]:
        coverage = {"nominal": 0.9, "measured": MEASURED_COVERAGE}
        return {**super()._entries(), "band_coverage": coverage}
