"""How much of a change in everyone's flows is a change in who is at their origin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from laborsearch.analysis.worker_flows.rates import pooled, rates_of
from laborsearch.analysis.worker_flows.tabulation import Tabulation
from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.core.periods import Frequency
from laborsearch.core.text import from_to
from laborsearch.core.vocabulary import THREE_STATE_FLOWS
from laborsearch.timeseries.cps_records import month_label

# A composition-adjusted rate is left blank if groups with no links had more of the base year's origin.
_MOST_UNSEEN = 0.01


@dataclass(frozen=True, kw_only=True)
class ShiftShare:
    """By flow, in probabilities. `change` is `composition` plus `within`.

    Attributes:
        same_seasons: Whether the two periods have the same calendar months, so that seasons cancel.
    """

    start: str
    end: str
    by: str
    same_seasons: bool
    before: dict[str, float]
    after: dict[str, float]
    change: dict[str, float]
    standard_error: dict[str, float]
    composition: dict[str, float]
    within: dict[str, float]


def shift_share(tabulation: Tabulation, periods: tuple[range, range]) -> ShiftShare:
    """Composition is the sum of each group's change in its share of the origin, times its mean rate."""
    by, months = ", ".join(tabulation.method.by), [_months_in(tabulation, each) for each in periods]
    sums = np.array([tabulation.sums[each - tabulation.numbers[0]].sum(axis=0) for each in months])
    shares, rates = _shares_and_rates(sums[:, tabulation.partition(by)])
    # A group that is absent from one period has only the other's rate, so all that it does is composition.
    rates = np.nan_to_num(np.where(np.isnan(rates), rates[::-1], rates))
    composition = ((shares[1] - shares[0]) * rates.mean(axis=0)).sum(axis=0)
    within = ((rates[1] - rates[0]) * shares.mean(axis=0)).sum(axis=0)
    everyone = rates_of(sums[:, 0])
    (before, after), known = everyone.probability, np.isfinite(composition + everyone.probability.sum(axis=0))

    def by_flow(values: Array) -> dict[str, float]:
        return {flow: float(x) for flow, x, has in zip(THREE_STATE_FLOWS, values, known, strict=True) if has}

    start, end = (from_to(month_label(each[0]), month_label(each[-1])) for each in months)
    seasons = [np.bincount(each.astype(int) % 12, minlength=12) / len(each) for each in months]
    return ShiftShare(
        start=start,
        end=end,
        by=by,
        same_seasons=bool(np.allclose(seasons[0], seasons[1])),
        before=by_flow(before),
        after=by_flow(after),
        change=by_flow(after - before),
        standard_error=by_flow(np.hypot(*everyone.standard_error)),
        composition=by_flow(composition),
        within=by_flow(within),
    )


def composition_adjusted(tabulation: Tabulation, base_year: int, frequency: Frequency) -> Array:
    """Each period's group rates, weighted by the groups' shares in the base year: shape (periods, 6)."""
    groups = tabulation.partition(", ".join(tabulation.method.by))
    rows = _months_in(tabulation, range(12 * base_year, 12 * base_year + 12)) - tabulation.numbers[0]
    shares = _shares_and_rates(tabulation.sums[rows].sum(axis=0)[groups])[0]
    rates = _shares_and_rates(pooled(tabulation, frequency)[1][:, groups])[1]
    seen = (shares * np.isfinite(rates)).sum(axis=1)
    return np.asarray(np.nansum(shares * rates, axis=1) / np.where(seen >= 1 - _MOST_UNSEEN, seen, np.nan))


def _shares_and_rates(sums: Array) -> tuple[Array, Array]:
    """Shape (..., groups, 6). Thin groups keep their rates here, or the groups would not add up."""
    rates = rates_of(sums)
    with np.errstate(invalid="ignore"):
        return rates.stock / rates.stock.sum(axis=-2, keepdims=True), rates.moved / rates.stock


def _months_in(tabulation: Tabulation, period: range) -> NDArray[np.int64]:
    months = tabulation.numbers[tabulation.has_flows]
    if not (inside := months[(months >= period.start) & (months < period.stop)]).size:
        raise InputError(
            f"There are no flows from {month_label(period[0])} to {month_label(period[-1])}: they run from "
            f"{month_label(months[0])} to {month_label(months[-1])}."
        )
    return inside
