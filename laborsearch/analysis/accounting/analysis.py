"""The whole accounting: shares under both elasticities, how they vary, and the last twelve months."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from laborsearch.analysis.accounting import views
from laborsearch.analysis.accounting.cycles import MIN_QUARTERS, UNEMPLOYMENT, Cycles
from laborsearch.analysis.accounting.last_year import Noise, YearChange, Years
from laborsearch.analysis.accounting.shares import (
    BENEFITS,
    MEASURED_COVERAGE,
    Draws,
    Estimator,
    JobCreation,
    Shares,
)
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError, choose
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import SHOCKS, shock_name
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.estimation.offsetting import offsetting
from laborsearch.timeseries.bootstrap import band
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.windows import Window

_BREAK_YEAR = 1985


@dataclass(frozen=True, kw_only=True)
class Account(Shares, Result):
    """The shocks' shares in the variance of log unemployment, with 90% intervals, and the last year.

    Attributes:
        estimator: Of the vacancy elasticity behind `shares`, `benefits`, `contributions` and `last_year`.
        productivity_and_wedge: The sum of those two `shares`, which does not depend on the benefit.
        shares_given_vacancies: Of "vacancies", "matching_efficiency" and "separation", when vacancies are
            taken as given in place of tightness.
        estimators: The shares under "ols" and "gmm".
        periods: The shares "before_1985" and "from_1985", if the window allows both.
        benefits: The shares by the value of not working.
        contributions: By quarter, each shock's effect on the log cycle of unemployment, beside "actual".
        last_year: None if it cannot be split, and then `why_no_last_year` gives the reason.
        last_year_margins: The margins of error of its contributions and of its "total", in points.
        filled_months: Survey months that were never collected, and are interpolated.
    """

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
        return views.section(self)

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self)

    def in_report(self) -> Placement:
        return Placement("causes", claims=("last year", "long run"), charts=("last-year",))

    def headline(self) -> dict[str, float]:
        return {
            "Vacancy elasticity in the accounting": self.vacancy_elasticity,
            "Share of vacancies in unemployment, taken as given": self.shares_given_vacancies["vacancies"],
            **{f"Share of {shock_name(name)} in the accounting": x for name, x in self.shares.items()},
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each shock: its share, and the ends of its confidence interval."""
        rows = {name: (share, *self.bands[name]) for name, share in self.shares.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["share", "low", "high"])

    def _entries(self) -> Mapping[str, Any]:
        coverage = {"nominal": 0.9, "measured": MEASURED_COVERAGE}
        entries = {name: value for name, value in super()._entries().items() if name not in ("start", "end")}
        return entries | {"band_coverage": coverage}


def account_for_unemployment(
    panels: Panels,
    sample: Sample,
    *,
    seed: int = 0,
    estimator: Estimator = "ols",
    model: JobCreation | None = None,
    through: pd.Period | None = None,
) -> Account:
    """`through` picks the end of the last twelve months only; by default they end with the sample."""
    estimator = choose("estimator", estimator, get_args(Estimator))
    model, cycles = model or JobCreation(), Cycles.of(panels.monthly, sample)
    warnings: list[str] = []
    if sample.filter != "hp":
        warnings.append(Diagnostic("filter-ignored", "The accounting always uses the two-sided HP filter."))
    draws: dict[str, Draws] = {}
    for each in get_args(Estimator):
        try:
            draws[each] = Draws.of(cycles, cycles.counted, each, seed)
        except SolverError as error:
            if each == estimator:
                raise
            warnings.append(Diagnostic("estimator-failed", str(error), each))
    estimators = {name: drawn.shares(model) for name, drawn in draws.items()}
    main = estimators[estimator]

    years, last_year, why_not = Years(panels.monthly, sample, main.vacancy_elasticity), None, ""
    end = min(years.latest, pd.Period(sample.end, "Q").asfreq("M")) if sample.end else years.latest
    try:
        last_year = years.ending(through or end)
    except InputError as error:
        if through:
            raise
        why_not = str(error)
    noise, elasticities = years.noise(), band(draws[estimator].elasticity[1:])
    margins = years.margins(last_year, noise, elasticities) if last_year and noise else None
    paths = cycles.quarterly @ model.loadings(cycles, np.array([main.vacancy_elasticity]))[0].T
    contributions = pd.DataFrame(paths, cycles.window.quarters, list(SHOCKS))
    contributions["actual"] = cycles.quarterly[:, UNEMPLOYMENT]
    warnings += offsetting(main.shares, contributions[cycles.counted], views.IF_SHOCKS_OFFSET)
    warnings += offsetting(main.shares_given_vacancies, None, views.IF_CHANNELS_OFFSET)
    return Account(
        **vars(main),
        window=cycles.window,
        parameters=model,
        mean_hazards={"job_finding": cycles.finding, "separation": cycles.separation},
        seed=seed,
        estimators=estimators,
        periods=_periods(cycles, model, seed, warnings),
        benefits={
            benefit: draws[estimator].shares(model.model_copy(update={"benefit": benefit}))
            for benefit in sorted({*BENEFITS, model.benefit})
        },
        contributions=contributions,
        last_year=last_year,
        why_no_last_year=why_not,
        last_year_noise=noise,
        last_year_margins=margins,
        filled_months=tuple(map(str, panels.monthly.index[panels.monthly["filled"]])),
        warnings=tuple(warnings),
    )


def _periods(cycles: Cycles, model: JobCreation, seed: int, warnings: list[str]) -> dict[str, Shares]:
    """By least squares, since half a sample is too short for GMM. Both halves must be long enough."""
    early = np.asarray(cycles.window.quarters.year < _BREAK_YEAR)
    halves = {f"before_{_BREAK_YEAR}": cycles.counted & early, f"from_{_BREAK_YEAR}": cycles.counted & ~early}
    if any(chosen.sum() < MIN_QUARTERS for chosen in halves.values()):
        return {}
    try:
        return {name: Draws.of(cycles, chosen, "ols", seed).shares(model) for name, chosen in halves.items()}
    except SolverError as error:
        warnings.append(Diagnostic("subsamples-left-out", f"The split at {_BREAK_YEAR} is left out. {error}"))
        return {}
