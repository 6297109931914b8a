"""From records to weighted counts by month, group and transition. Nothing later sees a person."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from laborsearch.analysis.worker_flows.groups import partitions, trait_codes
from laborsearch.analysis.worker_flows.linking import Links, link, raking_factors, stocks
from laborsearch.core.arrays import Array
from laborsearch.core.cps_settings import Method
from laborsearch.core.errors import InputError
from laborsearch.timeseries.cps_records import (
    EMPLOYED,
    UNEMPLOYED,
    Records,
    month_label,
)

WEIGHTS, SQUARES, COUNTS = range(3)
LEAST_LINKED, LEAST_POPULATION, MOST_POPULATION_CHANGE = 0.5, 150e6, 0.05
# The household identifiers were changed, so flows dated 1995-06 to 1995-09 cannot be had.
_IDS_CHANGED = range(12 * 1995 + 5, 12 * 1995 + 9)
_MONTHS_IN_A_BATCH = 12


@dataclass(frozen=True, kw_only=True)
class LinkedMonth:
    """How a month links to the one before.

    Attributes:
        population: Persons aged 16 and over, by the weights.
        missing: The code of the reason that it has no flows, or "".
        unraked: The code of the reason that it is not raked although raking was asked for, or "".
        provisional: De-NUN-ification lacks the month after it, or the one two before it.
    """

    month: int
    eligible: int = 0
    linked: int = 0
    validated: int = 0
    population: float = 0.0
    missing: str = ""
    unraked: str = ""
    provisional: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Tabulation:
    """Every month from the first with flows to the last.

    Attributes:
        groups: Each one's traits and name, everyone first.
        sums: Shape (months, groups, 3, 3, 3). The third axis has the links' WEIGHTS, the SQUARES of those,
            and their COUNTS; the last two are the origin and the destination, as E, U and N.
        source: The credit for the records.
    """

    method: Method
    months: tuple[LinkedMonth, ...]
    groups: tuple[tuple[str, str], ...]
    sums: Array
    source: str = ""
    simulated: bool = False

    @property
    def numbers(self) -> NDArray[np.int64]:
        return np.array([each.month for each in self.months])

    @property
    def has_flows(self) -> NDArray[np.bool_]:
        return np.array([not each.missing for each in self.months])

    def partition(self, name: str) -> list[int]:
        return [index for index, (traits, _) in enumerate(self.groups) if traits == name]


def tabulate(
    available: Collection[int], load: Callable[[int], Records], method: Method, threads: int = 1
) -> Tabulation:
    """`load` gives the records of an `available` month. A thread holds only a few months at a time."""
    later = [month for month in sorted(available) if month - 1 in available]
    if not later:
        found = ", ".join(map(month_label, sorted(available)[:12])) or "none"
        raise InputError(
            f"Flows need two consecutive months, and there are no consecutive months among these: {found}. "
            "Add the month before or after one of them."
        )
    groups = [(each.name, group) for each in partitions(method) for group in each.groups]
    months = [LinkedMonth(month=month, missing="no-records") for month in range(later[0], later[-1] + 1)]
    sums = np.zeros((len(months), len(groups), 3, 3, 3))

    def fill(batch: Sequence[int]) -> None:
        for month, table in _tabulate_batch(batch, available, load, method):
            months[month.month - later[0]], sums[month.month - later[0]] = month, table

    batches = [
        later[start : start + _MONTHS_IN_A_BATCH] for start in range(0, len(later), _MONTHS_IN_A_BATCH)
    ]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, batches))
    seen = sums[:, :, COUNTS].sum(axis=(0, 2, 3)) > 0
    seen[0] = True
    kept = tuple(group for group, is_seen in zip(groups, seen, strict=True) if is_seen)
    return Tabulation(method=method, months=tuple(months), groups=kept, sums=sums[:, seen])


def _tabulate_batch(
    batch: Sequence[int], available: Collection[int], load: Callable[[int], Records], method: Method
) -> Iterator[tuple[LinkedMonth, Array | float]]:
    records = lru_cache(4 if method.denun else 2)(load)

    @lru_cache(3)
    def linked(month: int) -> tuple[LinkedMonth, Links | None]:
        if month in _IDS_CHANGED or month not in available or month - 1 not in available:
            reason = "ids-changed" if month in _IDS_CHANGED else "no-records"
            return LinkedMonth(month=month, missing=reason), None
        links = link(records(month - 1), records(month), month)
        about = LinkedMonth(
            month=month,
            eligible=links.eligible,
            linked=len(links.valid),
            validated=int(links.valid.sum()),
            population=float(stocks(records(month)).sum()),
        )
        if about.validated < max(LEAST_LINKED * about.eligible, 1):
            return replace(about, missing="few-links"), None
        if method.drop_invalid:
            valid = links.valid
            links = replace(links, earlier=links.earlier[valid], later=links.later[valid], valid=valid[valid])
        return about, links

    for month in batch:
        previous = linked(month - 1)[1] if method.denun else None
        about, links = linked(month)
        if links is None:
            yield about, 0.0
            continue
        before, after = records(month - 1), records(month)
        origins, destinations = before["status"][links.earlier], after["status"][links.later]
        weights, unraked = _weights(before, after, links, method.rake)
        if method.denun:
            following = linked(month + 1)[1]
            first, second = np.full(len(before), EMPLOYED), np.full(len(after), EMPLOYED)
            if previous:
                first[previous.later] = records(month - 2)["status"][previous.earlier]
            if following:
                second[following.earlier] = records(month + 1)["status"][following.later]
            origins, destinations = (
                _without_reversal(first[links.earlier], origins, destinations),
                _without_reversal(origins, destinations, second[links.later]),
            )
            about = replace(about, provisional=not (previous and following))
        codes = {
            trait: trait_codes(trait, before, month - 1, method)[links.earlier]
            if trait == "duration"
            else trait_codes(trait, after, month, method)[links.later]
            for trait in method.by
        }
        tables = []
        for partition in partitions(method):
            cells = 9 * partition.index(codes, len(weights)) + 3 * origins + destinations
            size = 9 * len(partition.groups)
            table = np.stack([np.bincount(cells, each, size) for each in (weights, weights**2, None)])
            table = table.reshape(3, -1, 3, 3).swapaxes(0, 1)
            if "duration" in partition.traits:
                table[:, :, np.arange(3) != UNEMPLOYED] = 0
            tables.append(table)
        yield replace(about, unraked=unraked), np.concatenate(tables)


def _weights(before: Records, after: Records, links: Links, rake: bool) -> tuple[Array, str]:
    """Each link's weight, such that they sum to the population; and why they are not raked, if so."""
    weights, origins, destinations = after["weight"][links.later], stocks(before), stocks(after)
    reason = ""
    if rake and min(origins.sum(), destinations.sum()) < LEAST_POPULATION:
        reason = "subset"
    elif rake and abs(destinations.sum() / origins.sum() - 1) > MOST_POPULATION_CHANGE:
        reason = "population-jump"
    elif rake:
        cells = 9 * after["sex"][links.later] + 3 * before["status"][links.earlier]
        cells += after["status"][links.later]
        tables = np.asarray(np.bincount(cells, weights, 18), dtype=float).reshape(2, 3, 3)
        if (factors := raking_factors(tables, origins, destinations)) is not None:
            return weights * factors.ravel()[cells], ""
        reason = "raking-failed"
    return weights * destinations.sum() / (weights.sum() or 1), reason


def _without_reversal(
    first: NDArray[np.integer], middle: NDArray[np.integer], last: NDArray[np.integer]
) -> NDArray[np.integer]:
    """The middle status, with N-U-N read as N and U-N-U as U."""
    return np.where((first == last) & (first != EMPLOYED) & (middle != EMPLOYED), first, middle)
