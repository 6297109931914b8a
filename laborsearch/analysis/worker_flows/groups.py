"""The groups that traits define, and the group of each link."""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.cps_settings import Method, Trait
from laborsearch.core.errors import InputError
from laborsearch.timeseries.cps_records import MISSING, UNEMPLOYED, Records, month_label

ALL = "all"
_MOST_GROUPS = 1000
# Postal codes in the order of the FIPS codes from 1. A dash is a code that no state has.
_STATES = (
    "AL AK - AZ AR CA - CO CT DE DC FL GA - HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM "
    "NY NC ND OH OK OR PA - RI SC SD TN TX UT VT VA - WA WV WI WY"
)
_FIPS = {code: name for code, name in enumerate(_STATES.split(), start=1) if name != "-"}
_WEEKS = (0, 5, 15, 27)
_LABELS = {
    "sex": ("men", "women"),
    "education": ("less than high school", "high school", "some college", "college"),
    "race": ("white", "black", "other race"),
    "hispanic": ("hispanic", "not hispanic"),
    "state": tuple(_FIPS.values()),
    "duration": ("under 5 weeks", "5-14 weeks", "15-26 weeks", "27+ weeks"),
}
_VARIABLES = {
    "education": "PEEDUCA, or EDUC",
    "race": "PTDTRACE, or RACE",
    "hispanic": "PEHSPNON, or HISPAN",
    "state": "GESTFIPS, or STATEFIP",
    "duration": "PRUNEDUR, or DURUNEMP",
}


@dataclass(frozen=True)
class Partition:
    """Groups that add up to everyone or, with duration, to the unemployed."""

    traits: tuple[Trait, ...]
    labels: tuple[tuple[str, ...], ...]

    @property
    def name(self) -> str:
        return ", ".join(self.traits) or ALL

    @property
    def groups(self) -> list[str]:
        return [", ".join(names) or ALL for names in product(*self.labels)]

    def index(self, codes: dict[Trait, NDArray[np.intp]], links: int) -> NDArray[np.intp]:
        index = np.zeros(links, np.intp)
        for trait, labels in zip(self.traits, self.labels, strict=True):
            index = index * len(labels) + codes[trait]
        return index


def partitions(method: Method) -> list[Partition]:
    """Everyone, each trait alone, and all the traits together."""
    known = [_known_labels(trait, method) for trait in method.by]
    if (count := math.prod(map(len, known))) > _MOST_GROUPS:
        raise InputError(
            f"{', '.join(method.by)} make {count:,} groups, and the limit is {_MOST_GROUPS:,}. Most would be "
            "too small to have a rate, so name fewer traits."
        )
    labels = {
        trait: (*names, f"{trait} unknown") if trait in _VARIABLES else names
        for trait, names in zip(method.by, known, strict=True)
    }
    chosen = dict.fromkeys([(), *((trait,) for trait in method.by), method.by])
    return [Partition(traits, tuple(labels[trait] for trait in traits)) for traits in chosen]


def trait_codes(trait: Trait, records: Records, month: int, method: Method) -> NDArray[np.intp]:
    """Each person's place among the trait's labels. The unknown come last."""
    values = records[trait].astype(np.intp)
    asked = values[records["status"] == UNEMPLOYED] if trait == "duration" else values
    if asked.size and (asked == MISSING).all():
        raise InputError(
            f"The records of {month_label(month)} do not give {trait}. Use files that have "
            f"{_VARIABLES[trait]} at IPUMS."
        )
    if trait in ("age", "duration"):
        values = np.searchsorted(method.ages if trait == "age" else _WEEKS, values, side="right") - 1
    elif trait == "state":
        values = np.where(np.isin(values, list(_FIPS)), np.searchsorted(list(_FIPS), values), MISSING)
    return np.where(values == MISSING, len(_known_labels(trait, method)), values)


def _known_labels(trait: Trait, method: Method) -> tuple[str, ...]:
    if trait != "age":
        return _LABELS[trait]
    return (*(f"{low}-{high - 1}" for low, high in pairwise(method.ages)), f"{method.ages[-1]}+")
