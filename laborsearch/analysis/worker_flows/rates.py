"""Probabilities, standard errors and levels from weighted counts, for months or pooled periods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.analysis.facts.ins_and_outs import DESTINATIONS, ORIGINS
from laborsearch.analysis.worker_flows.linking import raking_factors
from laborsearch.analysis.worker_flows.seasonal import seasonally_adjusted
from laborsearch.analysis.worker_flows.tabulation import COUNTS, SQUARES, WEIGHTS, Tabulation
from laborsearch.core.arrays import Array
from laborsearch.core.periods import MONTHS_IN, Frequency, first_day, period_name
from laborsearch.core.vocabulary import THREE_STATE_FLOWS

LEAST_LINKS, LEAST_MOVERS = 30, 10
# BLS's revisions of the population are about 1%. Records further from it are not the whole survey.
_SAME_POPULATION = 0.025


@dataclass(frozen=True, kw_only=True)
class Rates:
    """The six flows, along the last axis. A probability with under LEAST_LINKS at its origin is NaN.

    Attributes:
        moved, stock: The weights of the movers, and of all at the origin.
        movers, links: The same, counted.
    """

    probability: Array
    standard_error: Array
    moved: Array
    stock: Array
    movers: Array
    links: Array


def rates_of(sums: Array) -> Rates:
    """From sums of shape (..., 3, 3, 3), as in `Tabulation`."""
    moved, origin = sums[..., ORIGINS, DESTINATIONS], sums.sum(axis=-1)[..., ORIGINS]
    stock, links = origin[..., WEIGHTS, :], origin[..., COUNTS, :]
    known = np.where((links >= LEAST_LINKS) & (stock > 0), stock, np.nan)
    probability = moved[..., WEIGHTS, :] / known
    stayed = (origin[..., SQUARES, :] - moved[..., SQUARES, :]).clip(0)
    variance = moved[..., SQUARES, :] * (1 - probability) ** 2 + stayed * probability**2
    return Rates(
        probability=probability,
        standard_error=np.sqrt(variance) / known,
        moved=moved[..., WEIGHTS, :],
        stock=stock,
        movers=moved[..., COUNTS, :],
        links=links,
    )


def month_index(tabulation: Tabulation) -> pd.PeriodIndex:
    return pd.period_range(first_day(tabulation.months[0].month), periods=len(tabulation.months), freq="M")


def adjusted_rates(tabulation: Tabulation, published: pd.DataFrame | None) -> tuple[Array, int]:
    """Seasonally adjusted probabilities (months, groups, 6), and how many months are raked to `published`.

    Args:
        published: BLS's seasonally adjusted E, U and N, in thousands, by month.
    """
    probability = rates_of(tabulation.sums).probability
    columns = probability.reshape(len(probability), -1)
    # A provisional month has only part of the recoding, and would look like a jump in UN and NU.
    final = tabulation.has_flows & ~np.array([each.provisional for each in tabulation.months])
    adjusted = seasonally_adjusted(columns, tabulation.numbers, final).reshape(probability.shape)
    method, months, count = tabulation.method, month_index(tabulation), 0
    # Recoding changes the stocks, so BLS's no longer apply.
    if published is None or not method.rake or method.denun or tabulation.simulated:
        return adjusted, count
    before, after = (published.reindex(index).to_numpy() for index in (months.shift(-1), months))
    for row, month in enumerate(tabulation.months):
        is_same = abs(month.population / (1000 * after[row].sum()) - 1) < _SAME_POPULATION
        if is_same and not month.unraked:
            table = np.zeros((3, 3))
            table[ORIGINS, DESTINATIONS] = adjusted[row, 0]
            table = before[row, :, None] * (table + np.diag(1 - table.sum(axis=1)))
            if (factors := raking_factors(table, before[row], after[row])) is not None:
                table *= factors
                adjusted[row, 0] = (table / table.sum(axis=1, keepdims=True))[ORIGINS, DESTINATIONS]
                count += 1
    return adjusted, count


def flow_table(
    tabulation: Tabulation, adjusted: Array, frequency: Frequency, fixed: Array | None = None
) -> pd.DataFrame:
    """A row for each period, group and flow that anyone could make.

    Args:
        fixed: Everyone's composition-adjusted probabilities, with shape (periods, 6).
    """
    names, sums, months = pooled(tabulation, frequency)
    rates, starts, present = rates_of(sums), _starts(tabulation, frequency), tabulation.has_flows
    count = np.maximum(months, 1)[:, None, None]

    def in_any_month(marks: list[bool]) -> NDArray[np.bool_]:
        return np.asarray(np.add.reduceat(np.array(marks) & present, starts, dtype=int) > 0)[:, None, None]

    flags = {
        "few-links": rates.links < LEAST_LINKS,
        "few-movers": rates.movers < LEAST_MOVERS,
        "unraked": in_any_month(
            [bool(each.unraked) or not tabulation.method.rake for each in tabulation.months]
        ),
        "provisional": in_any_month([each.provisional for each in tabulation.months]),
        "partial": count < MONTHS_IN[frequency],
    }
    bits = sum(np.asarray(marks, dtype=int) << place for place, marks in enumerate(flags.values()))
    spelled = [
        ", ".join(f for place, f in enumerate(flags) if n >> place & 1) for n in range(2 ** len(flags))
    ]
    traits, groups = (np.array(each, dtype=object)[:, None] for each in zip(*tabulation.groups, strict=True))
    flows = np.array(THREE_STATE_FLOWS, dtype=object)
    columns = {
        "period": np.array(names, dtype=object)[:, None, None],
        "by": traits,
        "group": groups,
        "flow": flows,
        "probability": rates.probability,
        "standard_error": rates.standard_error,
        "adjusted": np.add.reduceat(np.where(present[:, None, None], adjusted, 0), starts) / count,
        "level": np.where(np.isnan(rates.probability), np.nan, rates.moved / count / 1000),
        "links": rates.links.astype(int),
        "movers": rates.movers.astype(int),
        "flags": np.array(spelled, dtype=object)[bits],
    }
    if fixed is not None:
        columns["composition_adjusted"] = np.where(groups == groups[0], fixed[:, None], np.nan)
    of_unemployed = np.array([["duration" in each] for each, _ in tabulation.groups])
    kept = (months > 0)[:, None, None] & (~of_unemployed | np.array([flow[0] == "U" for flow in flows]))
    return pd.DataFrame({name: np.broadcast_to(each, kept.shape)[kept] for name, each in columns.items()})


def pooled(tabulation: Tabulation, frequency: Frequency) -> tuple[list[str], Array, Array]:
    """Each period's name, its sums, and how many of its months have flows."""
    starts = _starts(tabulation, frequency)
    names = [period_name(first_day(tabulation.months[start].month), frequency) for start in starts]
    return (
        names,
        np.add.reduceat(tabulation.sums, starts),
        np.add.reduceat(1.0 * tabulation.has_flows, starts),
    )


def _starts(tabulation: Tabulation, frequency: Frequency) -> list[int]:
    return list(map(int, np.unique(tabulation.numbers // MONTHS_IN[frequency], return_index=True)[1]))
