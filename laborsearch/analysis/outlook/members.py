"""Four vector autoregressions for unemployment, fitted afresh at every origin, and their past errors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.analysis.outlook.readings import surveyed_unemployment
from laborsearch.core.arrays import Array
from laborsearch.core.periods import PANDEMIC_MONTHS

HORIZON = 18
FIRST_MONTH = pd.Period("1959-01", freq="M")
PANDEMIC = pd.period_range(*PANDEMIC_MONTHS, freq="M")
# The fewest complete months that a fit may rest on.
LEAST_MONTHS = 96

# What each optional variable is made from, as it stands inside a sentence.
OPTIONAL = {
    "claims": "initial claims",
    "claims_growth": "initial claims",
    "vacancy_growth": "vacancies",
    "payroll_growth": "payrolls",
    "spread": "the yield spread",
}
SHOWN_HORIZONS = (1, 3, 6, 12, 18)
COVERAGES = (70, 90)
FIRST_ORIGIN = pd.Period("1970-01", freq="M")
# The fewest past errors for a forecast interval, and for a test of accuracy.
LEAST_ERRORS, LEAST_TESTED = 60, 20


def _law_of_motion(paths: Mapping[str, Array], start: Array) -> Array:
    finding, separation = np.exp(paths["finding"]), np.exp(paths["separation"])
    balance, kept = separation / (finding + separation), np.exp(-finding - separation)
    rates: Array = np.empty_like(balance)
    for step in range(HORIZON):
        rates[:, step] = start = balance[:, step] + kept[:, step] * (start - balance[:, step])
    return rates


def _own_level(paths: Mapping[str, Array], start: Array) -> Array:
    return np.exp(paths["unemployment"])


def _summed_growth(paths: Mapping[str, Array], start: Array) -> Array:
    return np.asarray(start[:, None] * np.exp(paths["growth"].cumsum(axis=1)))


@dataclass(frozen=True)
class Member:
    """One of the forecasts that are averaged.

    Attributes:
        unemployment: From the variables' paths, shaped (origins, horizons), and the rate at each origin.
        window: How many of the latest months it is fitted on; None for all.
    """

    variables: tuple[str, ...]
    lags: int
    unemployment: Callable[[Mapping[str, Array], Array], Array]
    window: int | None = None


MEMBERS = {
    "flows": Member(
        ("finding", "separation", "growth", "claims", "vacancy_growth", "payroll_growth", "spread"),
        lags=2,
        unemployment=_law_of_motion,
        window=180,
    ),
    "levels": Member(("unemployment", "payroll_growth", "claims_growth", "spread"), 4, _own_level),
    "growth": Member(("growth", "claims_growth", "vacancy_growth"), 3, _summed_growth),
    "ar6": Member(("unemployment",), 6, _own_level),
}
LONGEST_LAG = max(member.lags for member in MEMBERS.values())


def predictors(monthly: pd.DataFrame) -> pd.DataFrame:
    """The members' variables, each dated by the month whose survey is the first to follow its release."""

    def column(name: str) -> pd.Series:
        return monthly.get(name, pd.Series(np.nan, index=monthly.index))

    def log(values: pd.Series) -> pd.Series:
        return values.where(values > 0).apply(np.log)

    unemployment = log(column("unemployment"))
    claims = log(column("claims") / (column("employment") * column("labor_force")))
    # Only their growth enters, so an early vintage's index will do.
    vacancies = column("vacancies" if "vacancies" in monthly else "vacancy_index")
    return pd.DataFrame(
        {
            "unemployment": unemployment,
            "growth": unemployment.diff(),
            "finding": log(column("job_finding_hazard")).shift(),
            "separation": log(column("separation_hazard")).shift(),
            "claims": claims,
            "claims_growth": claims.diff(),
            "vacancy_growth": log(vacancies).shift().diff(),
            "payroll_growth": log(column("payrolls")).diff(),
            "spread": 100 * (column("yield_10_year") - column("yield_3_month")),
        }
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class Hindcasts:
    """What the method would have said at each origin. Frames have a row an origin and a column a horizon.

    Attributes:
        members: NaN where a member lacks its data.
        used: For each member, whether each of its variables entered at each origin.
    """

    members: Mapping[str, pd.DataFrame]
    used: Mapping[str, pd.DataFrame]

    @property
    def mean(self) -> pd.DataFrame:
        return pd.concat(self.members).groupby(level=1).mean()


def hindcast(monthly: pd.DataFrame, without: tuple[str, ...] = ()) -> Hindcasts:
    """Forecast from every surveyed month, using nothing later, and `without` some variables."""
    monthly = monthly.loc[FIRST_MONTH:]
    data = predictors(monthly).assign(**dict.fromkeys(without, np.nan))
    start = surveyed_unemployment(monthly).to_numpy()
    members, used = {}, {}
    for name, member in MEMBERS.items():
        usable = _usable(data[list(member.variables)], member)
        required = [variable for variable in member.variables if variable not in OPTIONAL]
        possible = usable[required].all(axis=1).to_numpy() & np.isfinite(start)
        rates = np.full((len(data), HORIZON), np.nan)
        for pattern in np.unique(usable.to_numpy()[possible], axis=0):
            origins = np.flatnonzero(possible & (usable.to_numpy() == pattern).all(axis=1))
            paths = _iterate(data[usable.columns[pattern]], member, origins)
            with np.errstate(all="ignore"):
                rates[origins] = member.unemployment(paths, start[origins])
        # A path that leaves the unit interval is no forecast of a rate.
        rates[~((rates > 0) & (rates < 1)).all(axis=1)] = np.nan
        members[name] = pd.DataFrame(rates, index=data.index, columns=range(1, HORIZON + 1))
        used[name] = usable
    return Hindcasts(members=members, used=used)


def lacking_predictors(monthly: pd.DataFrame) -> tuple[str, ...]:
    """The optional variables that some member cannot use at the last origin."""
    data = predictors(monthly.loc[FIRST_MONTH:])
    usable = (_usable(data[list(member.variables)], member).iloc[-1] for member in MEMBERS.values())
    return tuple(name for each in usable for name in OPTIONAL if not each.get(name, True))


def touches_pandemic(origins: pd.Index, horizon: int) -> NDArray[np.bool_]:
    """Whether the pandemic's months lie among an origin's lags, or between it and its target."""
    months = pd.PeriodIndex(origins)
    return np.asarray((months >= PANDEMIC[0] - horizon) & (months < PANDEMIC[-1] + LONGEST_LAG))


def _usable(data: pd.DataFrame, member: Member) -> pd.DataFrame:
    """Whether a variable has its lags at an origin, and enough history before it."""
    present = data.notna()
    history = present.rolling(member.window or len(data), min_periods=0).sum()
    return (present.rolling(member.lags).sum() == member.lags) & (history >= LEAST_MONTHS)


def _iterate(data: pd.DataFrame, member: Member, origins: NDArray[np.intp]) -> dict[str, Array]:
    """Least squares at all the origins at once, from running sums of cross-products, and the paths ahead."""
    outcomes, count, lags = data.to_numpy(), data.shape[1], member.lags
    lagged = np.hstack([np.ones((len(data), 1)), *(data.shift(lag).to_numpy() for lag in range(1, lags + 1))])
    rows = np.hstack([lagged, outcomes])
    in_pandemic = pd.Series(data.index.isin(PANDEMIC)).rolling(lags + 1, min_periods=0).sum().to_numpy() > 0
    rows[in_pandemic | np.isnan(rows).any(axis=1)] = 0

    size = lagged.shape[1]
    running = np.cumsum(rows[:, :size, None] * rows[:, None, :], axis=0)
    sums = running[origins]
    if member.window:
        full = origins >= member.window
        sums[full] -= running[origins[full] - member.window]
    coefficients = np.linalg.pinv(sums[:, :, :size], hermitian=True) @ sums[:, :, size:]

    state, steps = np.hstack([outcomes[origins - lag] for lag in range(lags)]), []
    for _ in range(HORIZON):
        steps.append(coefficients[:, 0] + np.einsum("ok,okv->ov", state, coefficients[:, 1:]))
        state = np.hstack([steps[-1], state[:, :-count]])
    paths = np.stack(steps, axis=1)
    # Variables with long histories may still share too few months.
    paths[sums[:, 0, 0] < 3 * size] = np.nan
    return {name: paths[:, :, place] for place, name in enumerate(data.columns)}


def log_errors(forecasts: pd.DataFrame, unemployment: pd.Series) -> pd.DataFrame:
    """The log of outcome over forecast, by origin and horizon. NaN where the pandemic lies in the way."""
    ratios = {
        horizon: (unemployment.shift(-horizon) / forecasts[horizon])
        .reindex(forecasts.index)
        .mask(touches_pandemic(forecasts.index, horizon))
        for horizon in map(int, forecasts.columns)
    }
    return pd.DataFrame(ratios).loc[FIRST_ORIGIN:].apply(np.log).reindex(forecasts.index)


def error_quantiles(errors: pd.DataFrame, coverage: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The low and the high error at each origin, from the errors whose outcomes were known by then."""
    known = pd.DataFrame({horizon: errors[horizon].shift(int(horizon)) for horizon in errors.columns})
    past, tail = known.expanding(LEAST_ERRORS), (100 - coverage) / 200
    return past.quantile(tail), past.quantile(1 - tail)
