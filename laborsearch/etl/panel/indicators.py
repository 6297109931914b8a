"""The optional variables beyond the core of the panel: turnover, flows, pay, claims and yields. No I/O."""

from collections.abc import Mapping

import pandas as pd

from laborsearch.core.variables import FLOWS
from laborsearch.etl.catalog import CATALOG

_GOODS_EARNINGS = "CES0600000008"


def monthly_indicators(given: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """Every indicator that the series allow. Of two recipes for one, the first is preferred."""
    labor_force, jobs = given["CLF16OV"], given.get("PAYEMS", given["CE16OV"])
    recipes: list[tuple[str, str, pd.Series | float]] = [
        ("hires", "JTSHIL", jobs),
        ("quits", "JTSQUL", jobs),
        ("quits", "JTSQUR", 100),
        ("layoffs", "JTSLDL", jobs),
        ("long_term_unemployment", "UEMP27OV", labor_force),
        ("temporary_layoffs", "LNS13023653", labor_force),
        ("claims", "ICSA", 1),
        ("claims", "CLAIMSX", 1),
        ("payrolls", "PAYEMS", 1),
        ("prices", "CPIAUCSL", 1),
        ("hourly_earnings", "AHETPI", 1),
        ("hourly_earnings", _GOODS_EARNINGS, 1),
        ("yield_10_year", "GS10", 100),
        ("yield_3_month", "TB3MS", 100),
    ]
    stocks = {"E": given["CE16OV"], "U": labor_force - given["CE16OV"]}
    if "CNP16OV" in given:
        stocks["N"] = given["CNP16OV"] - labor_force
    last_month = {state: redated(stock, 1) for state, stock in stocks.items()}
    recipes += [(f"flow_{flow}", FLOWS[flow], last_month[flow[0]]) for flow in FLOWS if flow[0] in stocks]
    indicators: dict[str, pd.Series] = {}
    for name, series_id, divisor in recipes:
        if series_id in given and name not in indicators:
            indicators[name] = given[series_id] / divisor
    if "ICSA" in given and "CLAIMSX" in given:
        # The same count in the same unit. Its weekly series begins in 1967, eight years after the monthly.
        earlier = given["CLAIMSX"].loc[: given["ICSA"].index[0] - 1]
        indicators["claims"] = pd.concat([earlier, given["ICSA"]])
    return indicators


def proxy_wage(given: Mapping[str, pd.Series]) -> pd.Series | None:
    """Monthly earnings in goods at the prices of the CPI's base, unless the official series is there."""
    if "COMPRNFB" in given or _GOODS_EARNINGS not in given or "CPIAUCSL" not in given:
        return None
    return 100 * given[_GOODS_EARNINGS] / given["CPIAUCSL"]


def indicator_titles(given: Mapping[str, pd.Series]) -> dict[str, str]:
    """What measures the population, and each variable with two sources, as it stands inside a sentence."""
    titles = {}
    if "COMPRNFB" in given:
        titles["wage"] = CATALOG["COMPRNFB"].title.lower()
    elif _GOODS_EARNINGS in given and "CPIAUCSL" in given:
        titles["wage"] = "hourly earnings in goods over consumer prices, a proxy for real hourly compensation"
    if earnings := next((name for name in ("AHETPI", _GOODS_EARNINGS) if name in given), None):
        titles["hourly_earnings"] = CATALOG[earnings].title.lower()
    if "CNP16OV" in given:
        titles["population"] = CATALOG["CNP16OV"].title.lower()
    return titles


def redated(months: pd.Series, by: int) -> pd.Series:
    """Move the dates, not the values, so that nothing is lost at the ends or slips across a gap."""
    return months.set_axis(pd.PeriodIndex(months.index).shift(by))
