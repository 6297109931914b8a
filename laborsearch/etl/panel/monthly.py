"""The monthly panel: the survey's rates, and the hazards of finding and losing a job. No I/O."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# Series of the household survey. One month that was never collected, as in 2025-10, is interpolated.
FILLED_SERIES = ("CE16OV", "CLF16OV", "UEMPLT5")
# These are interpolated in the same months, and in no others.
_FILLED_ALONG = ("CNP16OV", "UEMP27OV", "LNS13023653", "CPIAUCSL")
# Productivity is published late, and is held at its last value for at most this many months.
_MONTHS_HELD = 7
_HAZARD_TOLERANCE = 1e-13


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
