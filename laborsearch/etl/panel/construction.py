"""From stored series to the quarterly levels of the panel. No I/O."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.core.periods import Frequency
from laborsearch.core.variables import built_in
from laborsearch.etl.catalog import CATALOG, PROXY
from laborsearch.etl.panel.indicators import indicator_titles, monthly_indicators, proxy_wage, redated
from laborsearch.etl.panel.monthly import (
    fill_single_months,
    known_ordinals,
    monthly_panel,
    resting_on_filled,
    side_by_side,
)
from laborsearch.timeseries.panels import average_months, from_first_whole_quarter

ALWAYS_PRESENT = tuple(built_in("main"))
OPTIONAL = built_in("optional", "indicator")
VARIABLES = (*ALWAYS_PRESENT, *OPTIONAL)

# The CPS redesign of 1994 lowered measured short-term unemployment.
REDESIGN_MONTH = pd.Period("1994-02", freq="M")
REDESIGN_FACTOR = 1.1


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
