"""From stored series to the quarterly and monthly panels. No I/O."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.periods import Frequency
from laborsearch.core.variables import built_in
from laborsearch.etl.catalog import CATALOG, PROXY
from laborsearch.etl.panel.indicators import indicator_titles, monthly_indicators, proxy_wage, redated
from laborsearch.timeseries.panels import average_months, from_first_whole_quarter

ALWAYS_PRESENT = tuple(built_in("main"))
OPTIONAL = built_in("optional", "indicator")
VARIABLES = (*ALWAYS_PRESENT, *OPTIONAL)

# The CPS redesign of 1994 lowered measured short-term unemployment.
REDESIGN_MONTH = pd.Period("1994-02", freq="M")
REDESIGN_FACTOR = 1.1

# Series of the household survey. One month that was never collected, as in 2025-10, is interpolated.
FILLED_SERIES = ("CE16OV", "CLF16OV", "UEMPLT5")
# These are interpolated in the same months, and in no others.
_FILLED_ALONG = ("CNP16OV", "UEMP27OV", "LNS13023653", "CPIAUCSL")
# Productivity is published late, and is held at its last value for at most this many months.
_MONTHS_HELD = 7
_HAZARD_TOLERANCE = 1e-13


@dataclass(frozen=True, kw_only=True)
class Construction:
    """Both panels, which of their values lack a month or rest on a filled one, and how the choices fell."""

    levels: pd.DataFrame
    partial: pd.DataFrame
    monthly: pd.DataFrame
    filled: pd.DataFrame
    productivity_series: str | None
    vacancy_join: pd.Period | None
    titles: Mapping[str, str]


def construct(series: Mapping[str, pd.Series]) -> Construction:
    """Build every variable that the series allow. CE16OV and CLF16OV must be among them."""
    given = {
        name: on_periods(values, CATALOG[name].frequency)
        for name, values in series.items()
        if name in CATALOG
    }
    openings, join = _join_vacancies(given.get("VACANCIES"), given.get("JTSJOL"))
    levels, partial = {}, {}
    observed, indicators = _monthly_variables(given, openings), monthly_indicators(given)
    for name, months in observed.items():
        levels[name], partial[name] = average_months(months)
    if "vacancies" in levels:
        # A ratio of quarterly means, so that its cycle is exactly that of vacancies less unemployment.
        levels["tightness"] = levels["vacancies"] / levels["unemployment"]
        partial["tightness"] = partial["vacancies"]
    if "GDPC1" in given:
        levels["output"] = given["GDPC1"] / levels["labor_force"]
        partial["output"] = partial["labor_force"]
    productivity = next((name for name in ("PRS85006163", PROXY) if name in given), None)
    if productivity is not None:
        levels["productivity"] = given[productivity]
    if "ULCNFB" in given:
        levels["unit_labor_cost"] = given["ULCNFB"]
    if "TFP" in given:
        # The published growth rate is 400 times the change in the log.
        levels["total_factor_productivity"] = 100 * (given["TFP"].cumsum() / 400).apply(np.exp)

    present = np.concatenate([known_ordinals(level) for level in levels.values()])
    span = np.arange(present.min(), present.max() + 1) if len(present) else present
    quarters = pd.PeriodIndex.from_ordinals(span, freq="Q", name="quarter")
    # The indicators come after the span is set: payrolls begin in 1939, and claims run ahead of the survey.
    for name, values in (indicators | {"wage": proxy_wage(given)}).items():
        if name in built_in("indicator") and values is not None:
            levels[name], partial[name] = average_months(from_first_whole_quarter(values))
    if "COMPRNFB" in given:
        levels["wage"] = given["COMPRNFB"]
    columns = [name for name in VARIABLES if name in ALWAYS_PRESENT or name in levels]
    table = side_by_side(levels, quarters, columns)
    flags = side_by_side(partial, quarters, columns).eq(1) & table.notna()
    whole, filled = fill_single_months(given)
    variables = _monthly_variables(whole, openings)
    if "UNRATE" in given:
        variables["published_unemployment"] = given["UNRATE"] / 100
    monthly = monthly_panel(variables, monthly_indicators(whole), levels.get("productivity"), filled)
    return Construction(
        levels=table,
        partial=flags,
        monthly=monthly,
        filled=resting_on_filled(monthly, observed | indicators),
        productivity_series=productivity,
        vacancy_join=join,
        titles=indicator_titles(given),
    )


def on_periods(values: pd.Series, frequency: Frequency) -> pd.Series:
    return values.set_axis(pd.DatetimeIndex(values.index).to_period(frequency[0].upper()))


def _monthly_variables(given: Mapping[str, pd.Series], openings: pd.Series | None) -> dict[str, pd.Series]:
    employed, labor_force = given["CE16OV"], given["CLF16OV"]
    unemployed = labor_force - employed
    variables = {
        "unemployment": unemployed / labor_force,
        "employment": employed / labor_force,
        "labor_force": labor_force,
    }
    if openings is not None:
        variables["vacancies"] = openings / labor_force
    if "UEMPLT5" in given:
        short_term = given["UEMPLT5"] * np.where(given["UEMPLT5"].index >= REDESIGN_MONTH, REDESIGN_FACTOR, 1)
        job_finding = 1 - redated(unemployed - short_term, -1) / unemployed
        variables["job_finding"] = job_finding
        variables["job_finding_hazard"] = -(1 - job_finding.where(job_finding < 1)).apply(np.log)
        variables["separation"] = redated(short_term, -1) / (employed * (1 - job_finding / 2))
        # Not corrected for time aggregation, so it is the s of a monthly flow equation.
        variables["unemployment_inflow"] = redated(short_term, -1) / employed
    if "LNS17100000" in given:
        variables["gross_job_finding"] = given["LNS17100000"] / redated(unemployed, 1)
    if "LNS17400000" in given:
        variables["gross_separation"] = given["LNS17400000"] / redated(employed, 1)
    if "FMPSA3MA" in given:
        variables["job_to_job"] = given["FMPSA3MA"] / 100
    return variables


def _join_vacancies(
    history: pd.Series | None, jolts: pd.Series | None
) -> tuple[pd.Series | None, pd.Period | None]:
    """JOLTS, preceded by the history scaled to equal it in the first month that they share."""
    if history is None or jolts is None:
        return jolts, None
    scale = (jolts / history).dropna()
    if scale.empty:
        return jolts, None
    earlier = history[history.index < jolts.index[0]] * scale.iloc[0]
    return pd.concat([earlier, jolts]), scale.index[0]


def fill_single_months(given: Mapping[str, pd.Series]) -> tuple[dict[str, pd.Series], pd.PeriodIndex]:
    """The series with each gap of one month filled linearly, and those months. Longer gaps stay."""
    filled, months = dict(given), set[pd.Period]()
    for name in (name for name in (*FILLED_SERIES, *_FILLED_ALONG) if name in given):
        series = _every_month(given[name])
        values = series.to_numpy(copy=True)
        for gap in (np.flatnonzero(np.isnan(values[1:-1])) + 1).tolist():
            between = (series.iloc[gap - 1] + series.iloc[gap + 1]) / 2
            if not np.isnan(between) and (name in FILLED_SERIES or series.index[gap] in months):
                values[gap] = between
                months.add(series.index[gap])
        filled[name] = pd.Series(values, series.index)
    return filled, pd.PeriodIndex(sorted(months), freq="M")


def monthly_panel(
    variables: Mapping[str, pd.Series],
    indicators: Mapping[str, pd.Series],
    productivity: pd.Series | None,
    filled: pd.PeriodIndex,
) -> pd.DataFrame:
    """Add tightness, the separation hazard and productivity to the variables, which set the span."""
    first = known_ordinals(variables["unemployment"]).min()
    last = np.concatenate([known_ordinals(series) for series in variables.values()]).max()
    months = pd.PeriodIndex.from_ordinals(np.arange(first, last + 1), freq="M", name="month")
    columns = {**variables, **indicators}
    panel = side_by_side(columns, months, list(columns))
    if "vacancies" in panel:
        panel["tightness"] = panel["vacancies"] / panel["unemployment"]
    if "job_finding_hazard" in panel:
        panel["separation_hazard"] = separation_hazard(panel["unemployment"], panel["job_finding_hazard"])
    if productivity is not None:
        panel["productivity"] = _spread_over_months(productivity, months)
    panel["filled"] = months.isin(filled)
    return panel


def resting_on_filled(panel: pd.DataFrame, observed: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Which values the panel has only because a month was filled. `observed` is built without filling."""
    names = list(observed)
    flags = panel[names].notna() & side_by_side(observed, pd.PeriodIndex(panel.index), names).isna()
    for name, source in (("tightness", "vacancies"), ("separation_hazard", "job_finding_hazard")):
        if name in panel:
            flags[name] = (flags[source] | flags["unemployment"]) & panel[name].notna()
    return flags


def known_ordinals(series: pd.Series) -> NDArray[np.int64]:
    return pd.PeriodIndex(series.index).asi8[~np.isnan(series.to_numpy())]


def side_by_side(series: Mapping[str, pd.Series], span: pd.PeriodIndex, names: Sequence[str]) -> pd.DataFrame:
    """The named series over consecutive periods, with NaN for what is absent. Quicker than aligning them."""
    table = np.full((len(names), len(span)), np.nan)
    for column, name in zip(table, names, strict=True):
        if name in series and len(span):
            rows = pd.PeriodIndex(series[name].index).asi8 - span.asi8[0]
            inside = (rows >= 0) & (rows < len(span))
            column[rows[inside]] = series[name].to_numpy()[inside]
    return pd.DataFrame(table.T, span, list(names))


def separation_hazard(unemployment: pd.Series, finding: pd.Series) -> pd.Series:
    """The S that takes this month's rate u to the next one's in continuous time, given the hazard F.

    u' = L S / (S + F) + (1 - L) u, with L = 1 - exp(-F - S), as in Shimer (2012).
    """
    now, later, hazard = unemployment.to_numpy(), unemployment.shift(-1).to_numpy(), finding.to_numpy()
    separation, unsettled = np.full(len(now), 0.03), np.full(len(now), True)
    for _ in range(200):
        total, before = hazard + separation, separation
        # A settled month stops, so that its value does not depend on how long other months take.
        separation = np.where(unsettled, total * (now + (later - now) / -np.expm1(-total)), before)
        if not (unsettled := np.abs(separation - before) > _HAZARD_TOLERANCE).any():
            break
    return pd.Series(np.where(unsettled, np.nan, separation), index=unemployment.index)


def _spread_over_months(quarterly: pd.Series, months: pd.PeriodIndex) -> pd.Series:
    """Each quarter's value at its middle month, joined in logs, and held two quarters past the ends."""
    known = quarterly.dropna()
    middles = pd.PeriodIndex(known.index).asfreq("M", how="S").shift(1)
    joined = _every_month(known.apply(np.log).set_axis(middles))
    # Only neighboring quarters are joined, so that a missing one stays missing.
    bridged = joined.ffill(limit=2).notna() & joined.bfill(limit=2).notna()
    joined = joined.interpolate().where(bridged)
    before = pd.Series(joined.iloc[0], pd.period_range(end=middles[0] - 1, periods=_MONTHS_HELD))
    after = pd.Series(joined.iloc[-1], pd.period_range(start=middles[-1] + 1, periods=_MONTHS_HELD))
    return pd.concat([before, joined, after]).reindex(months).apply(np.exp)


def _every_month(series: pd.Series) -> pd.Series:
    return series.reindex(pd.period_range(series.index.min(), series.index.max(), freq="M"))
