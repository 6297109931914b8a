"""Match two months' records person by person, and rake the matches to both months' stocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.cps_settings import TOP_CODED_AGE
from laborsearch.timeseries.cps_records import Records

_RACE_RECODED = 12 * 2003
_TOLERANCE, _MOST_ITERATIONS = 1e-10, 10_000


@dataclass(frozen=True, kw_only=True)
class Links:
    """Rows of the `earlier` and the `later` month that are one person.

    Attributes:
        valid: Whether sex, race and age agree.
        eligible: How many of the earlier month were due to be interviewed again.
    """

    earlier: NDArray[np.intp]
    later: NDArray[np.intp]
    valid: NDArray[np.bool_]
    eligible: int


def link(before: Records, after: Records, month: int) -> Links:
    """`month` is the later one. Households leave the sample after their fourth and eighth interviews."""
    households = pd.factorize(np.concatenate([before["household"], after["household"]]))[0]
    keys = []
    for records, codes, step in (
        (before, households[: len(before)], 1),
        (after, households[len(before) :], 0),
    ):
        key = pd.Index((codes * 10**9 + records["person"]) * 10 + records["month_in_sample"] + step)
        rows = np.flatnonzero(~key.duplicated(keep=False) & (records["household"] > 0))
        keys.append((key[rows], rows))
    (sought, earlier), (present, later) = keys
    is_eligible = before["month_in_sample"] % 4 != 0
    places = present.get_indexer(sought)
    found = (places >= 0) & is_eligible[earlier]
    earlier, later = earlier[found], later[places[found]]
    first_age, second_age = before["age"][earlier], after["age"][later]
    valid = (second_age - first_age >= -1) & (second_age - first_age <= 2)
    valid |= (first_age >= TOP_CODED_AGE) & (second_age >= TOP_CODED_AGE)
    for trait in ("sex",) if month == _RACE_RECODED else ("sex", "race_code"):
        valid &= before[trait][earlier] == after[trait][later]
    return Links(earlier=earlier, later=later, valid=valid, eligible=int(is_eligible.sum()))


def stocks(records: Records) -> Array:
    """Persons by sex and status: shape (2, 3)."""
    cells = 3 * records["sex"] + records["status"]
    return np.asarray(np.bincount(cells, records["stock_weight"], 6), dtype=float).reshape(2, 3)


def raking_factors(tables: Array, origins: Array, destinations: Array) -> Array | None:
    """Iterative proportional fitting of tables (..., 3, 3) to margins (..., 3). None if it does not converge.

    The population grows between two months, so the origins are scaled to the destinations' total.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        origins = origins * destinations.sum(-1, keepdims=True) / origins.sum(-1, keepdims=True)
        origins, destinations = origins[..., :, None], destinations[..., None, :]
        rows = origins / tables.sum(-1, keepdims=True)
        for _ in range(_MOST_ITERATIONS):
            columns = destinations / (rows.swapaxes(-1, -2) @ tables)
            earlier, rows = rows, origins / (tables @ columns.swapaxes(-1, -2))
            if not np.isfinite(gap := np.abs(earlier / rows - 1).max()):
                break
            if gap < _TOLERANCE:
                return np.asarray(rows * columns)
    return None
