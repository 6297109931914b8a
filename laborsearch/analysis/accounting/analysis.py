"""The whole accounting: shares under both elasticities, how they vary, and the last twelve months."""

from typing import get_args

import numpy as np
import pandas as pd

from laborsearch.analysis.accounting.cycles import MIN_QUARTERS, UNEMPLOYMENT, Cycles
from laborsearch.analysis.accounting.elasticity import Estimator
from laborsearch.analysis.accounting.last_year import Years
from laborsearch.analysis.accounting.result import Account
from laborsearch.analysis.accounting.shares import BENEFITS, Draws, JobCreation, Shares
from laborsearch.core.errors import InputError, SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.estimation.offsetting import offsetting
from laborsearch.timeseries.bootstrap import band
from laborsearch.timeseries.panels import Panels

_BREAK_YEAR = 1985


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
    if estimator not in get_args(Estimator):
        raise unknown_name("estimator", estimator, get_args(Estimator))
    model, cycles = model or JobCreation(), Cycles.of(panels.monthly, sample)
    warnings = [] if sample.filter == "hp" else ["The accounting always uses the two-sided HP filter."]
    draws: dict[str, Draws] = {}
    for each in get_args(Estimator):
        try:
            draws[each] = Draws.of(cycles, cycles.counted, each, seed)
        except SolverError as error:
            if each == estimator:
                raise
            warnings.append(str(error))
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
    noise = years.noise()
    margins = (
        years.margins(last_year, noise, band(draws[estimator].elasticity[1:]))
        if last_year and noise
        else None
    )
    parts = cycles.quarterly @ model.loadings(cycles, np.array([main.vacancy_elasticity]))[0].T
    contributions = pd.DataFrame(parts, cycles.window.quarters, list(SHOCKS))
    contributions["actual"] = cycles.quarterly[:, UNEMPLOYMENT]
    warnings += _cautions(main, contributions[cycles.counted])
    return Account(
        **{name: value for name, value in vars(main).items() if name not in ("start", "end")},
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


def _cautions(found: Shares, contributions: pd.DataFrame) -> list[str]:
    by_shock = (
        "The model's response of tightness is far from the data's, and the wedge undoes it. Try a lower "
        "benefit, a higher bargaining power or a longer sample."
    )
    given = "This is with vacancies taken as given. Try the other estimator or a longer sample."
    return [
        *offsetting(found.shares, contributions, by_shock),
        *offsetting(found.shares_given_vacancies, None, given),
    ]


def _periods(cycles: Cycles, model: JobCreation, seed: int, warnings: list[str]) -> dict[str, Shares]:
    """By least squares, since half a sample is too short for GMM. Both halves must be long enough."""
    early = np.asarray(cycles.window.quarters.year < _BREAK_YEAR)
    halves = {f"before_{_BREAK_YEAR}": cycles.counted & early, f"from_{_BREAK_YEAR}": cycles.counted & ~early}
    if any(chosen.sum() < MIN_QUARTERS for chosen in halves.values()):
        return {}
    try:
        return {name: Draws.of(cycles, chosen, "ols", seed).shares(model) for name, chosen in halves.items()}
    except SolverError as error:
        warnings.append(f"The split at {_BREAK_YEAR} is left out. {error}")
        return {}
