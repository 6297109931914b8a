"""The result of the accounting, and what it says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.core.outline import Block, Fold, Section
from laborsearch.core.results import CANNOT_TELL, Claim, Placement, Result
from laborsearch.core.text import listed
from laborsearch.core.vocabulary import SHOCKS, shock_name
from laborsearch.estimation.accounting import exhibits, findings
from laborsearch.estimation.accounting.elasticity import Estimator
from laborsearch.estimation.accounting.last_year import Noise, YearChange
from laborsearch.estimation.accounting.shares import MEASURED_COVERAGE, MEASURED_YEARS, JobCreation, Shares
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.timeseries.bootstrap import Band
from laborsearch.timeseries.windows import Window

_METHOD = (
    "Unemployment moves with the monthly rates at which people find and lose jobs, and job finding with "
    "tightness and the efficiency of matching. The standard search model says how far tightness should "
    "respond to productivity, matching efficiency and separation. The job-creation wedge is the rest of "
    "tightness: a residual, which may hold demand, credit or discount rates. The shares are accounting, "
    "not causes."
)


@dataclass(frozen=True, kw_only=True)
class Account(Result):
    """Shares in the variance of log unemployment by shock, with 90% bands, and the last twelve months.

    Attributes:
        estimator: Of the vacancy elasticity behind `shares`, `benefits`, `contributions` and `last_year`.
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
        blocks: list[Block] = [
            _METHOD,
            exhibits.shares_table(self.estimators, self.parameters, window, self.filled_months, source),
            self._matching().text,
            exhibits.history_chart(self.contributions, self.shares, window, source),
            self._productivity().text,
        ]
        if self.periods:
            blocks.append(exhibits.periods_table(self.periods, window, source))
        by_benefit = exhibits.benefits_table(self.benefits, window, source)
        blocks.append(Fold("By the value of not working", [by_benefit]))
        if self.last_year is None:
            blocks.append(self.why_no_last_year)
        else:
            blocks += exhibits.last_year_exhibits(
                self.last_year, self.last_year_noise, self.last_year_margins or {}, self.filled_months, source
            )
        return Section("account", "What moves unemployment", blocks)

    def claims(self) -> tuple[Claim, ...]:
        return (self._last_year(), self._shares(), self._matching(), self._productivity())

    def in_report(self) -> Placement:
        return Placement("causes", claims=("last year", "shares", "matching"), charts=("last-year",))

    def headline(self) -> dict[str, float]:
        figures = {f"Share of {shock_name(name)} in the accounting": x for name, x in self.shares.items()}
        return {"Vacancy elasticity in the accounting": self.vacancy_elasticity, **figures}

    def to_frame(self) -> pd.DataFrame:
        """A row for each shock: its share, and the ends of its band."""
        rows = {name: (share, *self.bands[name]) for name, share in self.shares.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["share", "low", "high"])

    def _entries(self) -> Mapping[str, Any]:
        coverage = {"nominal": 0.9, "measured": MEASURED_COVERAGE}
        return {**super()._entries(), "band_coverage": coverage}

    def _shares(self) -> Claim:
        order = sorted(SHOCKS, key=self.shares.__getitem__, reverse=True)
        first, *rest = (with_band(self.shares[name], self.bands[name]) for name in order)
        others = listed([f"{shock_name(name)} {part}" for name, part in zip(order[1:], rest, strict=True)])
        wedge = "the job-creation wedge (vacancies that the standard model cannot explain)"
        largest = wedge if order[0] == "job_creation" else shock_name(order[0])
        quarters = self.window.quarters
        text = (
            f"From {quarters[0].year} to {quarters[-1].year}{self.window.without}, {largest} accounts for "
            f"{first} of the variance of unemployment around its trend, {others}. These are shares in an "
            f"accounting, not causes. In simulations of {MEASURED_YEARS} years, such 90% bands held the "
            f"truth {exhibits.coverage(self.estimator)} of the time."
        )
        leaders = {name: clear_leader(each.bands) for name, each in self.estimators.items()}
        if len(set(leaders.values())) == 1 and leaders[self.estimator] != CANNOT_TELL:
            return Claim("shares", leaders[self.estimator], text)
        own = leaders[self.estimator] == CANNOT_TELL
        doubt = "The data" if own else "Under the other estimator of the elasticity, the data"
        return Claim("shares", CANNOT_TELL, f"{text} {doubt} can't tell which is the largest.")

    def _matching(self) -> Claim:
        name = "matching_efficiency"
        if (gmm := self.estimators.get("gmm")) is None:
            text = "The data can't tell the share of matching efficiency apart from that of the wedge."
            return Claim("matching", CANNOT_TELL, text)
        signs = {end > 0 for each in self.estimators.values() for end in each.bands[name]}
        answer = CANNOT_TELL if len(signs) > 1 else "amplifies" if signs.pop() else "dampens"
        verdict = "the data can't tell whether it adds to" if answer == CANNOT_TELL else f"it {answer}"
        return Claim(
            "matching",
            answer,
            "An estimator that lets matching efficiency move with tightness (GMM) puts its share at "
            f"{with_band(gmm.shares[name], gmm.bands[name])}: {verdict} the swings.",
        )

    def _productivity(self) -> Claim:
        name, (least, *_, most) = "productivity", self.benefits
        high = self.benefits[most]
        ends = (
            f"{with_band(self.benefits[each].shares[name], self.benefits[each].bands[name])} at {each:g}"
            for each in (least, most)
        )
        text = (
            f"Productivity's share depends on the value of not working: {' and '.join(ends)} of productivity"
        )
        if self.periods:
            early, late = (with_band(each.shares[name], each.bands[name]) for each in self.periods.values())
            text += f". At {self.parameters.benefit:g}, by OLS, it was {early} before 1985, and {late} since"
        low, top = high.bands[name]
        answer = "under half" if top < 0.5 else "over half" if low > 0.5 else CANNOT_TELL
        return Claim("productivity", answer, f"{text}.")

    def _last_year(self) -> Claim:
        if self.last_year is None:
            return Claim("last year", CANNOT_TELL, self.why_no_last_year)
        return findings.last_year(self.last_year, self.last_year_margins)
