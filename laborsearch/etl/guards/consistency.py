"""What no series shows alone: a part above its whole is impossible, and two measures can disagree. No I/O."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.periods import PANDEMIC_MONTHS
from laborsearch.etl.catalog import CATALOG, FLOWS, INDISPENSABLE, PROXY
from laborsearch.etl.guards.comparison import mismatch
from laborsearch.etl.guards.outliers import Outlier

# UNRATE is rounded to a tenth of a point; the rest allows for seasonal factors of different vintages.
UNRATE_TOLERANCE = 0.15
# Each part of unemployment, and how many months earlier its members were unemployed.
_PARTS = {
    "UEMPLT5": 0,
    "UEMP27OV": 0,
    "LNS13023653": 0,
    FLOWS["EU"]: 0,
    FLOWS["NU"]: 0,
    FLOWS["UE"]: 1,
    FLOWS["UN"]: 1,
}
# Bounds well outside the history of each ratio.
_RATIOS = {
    ("PAYEMS", "CE16OV"): (0.7, 1.05),
    ("JTSQUL", "JTSHIL"): (0.15, 0.9),
    ("ICSA", "CLAIMSX"): (0.7, 1.4),
}
# Outside 2020, the quarterly growth of official productivity and of its proxy differ by far less.
_GROWTH_TOLERANCE = 0.035
_PROXY_OF = {"PRS85006163": PROXY, "JTSQUL": "JTSQUR", "ICSA": "CLAIMSX", "AHETPI": "CES0600000008"}
# The wage's proxy is a loose one. Over any 20 years, the correlation of their yearly changes is at least
# 0.29, and that of unit labor cost or nominal compensation at most 0.05.
_WAGE_CORRELATION, _WAGE_YEARS = 0.15, 20

PROXIES = (*_PROXY_OF.values(), "CPIAUCSL")
COMPARED = (*INDISPENSABLE, "CNP16OV", *_PARTS)


def impossibilities(series: Mapping[str, pd.Series]) -> dict[str, str]:
    """A sentence for each series that cannot be right beside employment and the labor force."""
    if not set(INDISPENSABLE) <= set(series):
        return {}
    unemployed = (series["CLF16OV"] - series["CE16OV"]).dropna()
    if unemployed.empty:
        return {"CE16OV": "CE16OV and CLF16OV have no month in common, so unemployment cannot be computed."}
    if (unemployed <= 0).any():
        return {
            "CE16OV": f"Employment (CE16OV) is not below the labor force (CLF16OV) in "
            f"{(unemployed <= 0).idxmax():%Y-%m}: one of the two is a different series."
        }
    found = {}
    for name, lag in _PARTS.items():
        if name in series:
            part = series[name]
            months = part.index.to_numpy().astype("datetime64[M]") - np.timedelta64(lag, "M")
            whole = unemployed.reindex(months.astype("datetime64[us]")).to_numpy()
            if (over := part.to_numpy() >= whole).any():
                first = int(over.argmax())
                found[name] = (
                    f"{CATALOG[name].title} ({name}) is {part.iloc[first]:,.0f} in "
                    f"{part.index[first]:%Y-%m}, but all the unemployed (CLF16OV less CE16OV) were "
                    f"{whole[first]:,.0f}: one of the three is a different series."
                )
    if "CNP16OV" in series and (crowded := (series["CNP16OV"] - series["CLF16OV"]) <= 0).any():
        found["CNP16OV"] = (
            f"The population (CNP16OV) is not above the labor force (CLF16OV) in {crowded.idxmax():%Y-%m}: "
            "one of the two is a different series."
        )
    return found


def proxy_mismatch(name: str, series: Mapping[str, pd.Series]) -> Outlier | None:
    """The first copy of an official series replaces none, so it is held against its proxy."""
    if (proxy := _PROXY_OF.get(name, "")) in series:
        return mismatch(name, series[name], series[proxy], f"its proxy ({proxy})")
    if name != "COMPRNFB" or not {"CES0600000008", "CPIAUCSL"} <= set(series):
        return None
    real = series["CES0600000008"] / series["CPIAUCSL"]
    return mismatch(
        name,
        series[name],
        real.groupby(pd.DatetimeIndex(real.index).to_period("Q").to_timestamp()).mean(),
        "its proxy (CES0600000008 over CPIAUCSL)",
        least_correlation=_WAGE_CORRELATION,
        least_years=_WAGE_YEARS,
    )


def disagreements(series: Mapping[str, pd.Series]) -> Iterator[str]:
    if "UNRATE" in series:
        rate = 100 * (1 - series["CE16OV"] / series["CLF16OV"])
        gap = (rate - series["UNRATE"]).abs().dropna()
        if (apart := gap > UNRATE_TOLERANCE).any():
            worst = gap.index[int(gap.argmax())]
            yield (
                Diagnostic(
                    "series-disagree",
                    f"The unemployment rate from CE16OV and CLF16OV differs from UNRATE by more than "
                    f"{UNRATE_TOLERANCE} points in {apart.sum()} of {len(gap)} months, most in {worst:%Y-%m} "
                    f"({rate[worst]:.1f}% against {series['UNRATE'][worst]:.1f}%). Check that all three are "
                    "the right series, seasonally adjusted and of one vintage.",
                    "CE16OV, CLF16OV, UNRATE",
                )
            )
    for (above, below), (low, high) in _RATIOS.items():
        if above in series and below in series:
            ratio = (series[above] / series[below]).dropna()
            if (outside := ~ratio.between(low, high)).any():
                yield (
                    Diagnostic(
                        "series-disagree",
                        f"{above} is {ratio[outside].iloc[0]:.2f} times {below} in {outside.idxmax():%Y-%m}, "
                        f"and should be {low} to {high} times. Check that both are the right series.",
                        f"{above}, {below}",
                    )
                )
    if "PRS85006163" in series and PROXY in series:
        ratio = (series["PRS85006163"] / series[PROXY]).apply(np.log)
        # The pandemic's year counts as one step, with twice the room.
        year = pd.Period(PANDEMIC_MONTHS[0], "Y")
        gap = ratio[pd.DatetimeIndex(ratio.index).year != year.year].diff().abs()
        far = gap[gap > _GROWTH_TOLERANCE * (1 + (gap.index == (year + 1).start_time))]
        if len(far):
            yield (
                Diagnostic(
                    "series-disagree",
                    f"The growth of output per job (PRS85006163) differs from its proxy's by {far.max():.0%} "
                    f"in {pd.Period(str(far.idxmax()), 'Q')}. Check that neither joins two index bases "
                    "there.",
                    "PRS85006163",
                )
            )
