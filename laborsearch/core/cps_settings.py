"""The options of `cps`, which are also the [cps] section of the settings. Light to import."""

import datetime
import re
from itertools import pairwise
from typing import Literal, Self

from pydantic import field_validator, model_validator

from laborsearch.core.errors import InputError
from laborsearch.core.periods import Frequency, month_number
from laborsearch.core.validation import Validated

Trait = Literal["sex", "age", "education", "race", "hispanic", "state", "duration"]

FIRST_YEAR = 1994
YOUNGEST = 16
# Ages are grouped from 80 in the public files.
TOP_CODED_AGE = 80


class Method(Validated):
    """How records become flows.

    Attributes:
        by: Traits. Each gives its own groups, and several also give their combinations.
        ages: The first age of each age group.
        rake: Whether to adjust the flows to both months' stocks.
        drop_invalid: Whether to drop links whose sex, race or age disagree.
        denun: Whether to recode N-U-N to N-N-N, and U-N-U to U-U-U.
    """

    by: tuple[Trait, ...] = ()
    ages: tuple[int, ...] = (YOUNGEST, 25, 55)
    rake: bool = True
    drop_invalid: bool = False
    denun: bool = False

    @field_validator("by")
    @classmethod
    def _once_each(cls, traits: tuple[Trait, ...]) -> tuple[Trait, ...]:
        return tuple(dict.fromkeys(traits))

    @field_validator("ages")
    @classmethod
    def _rise(cls, ages: tuple[int, ...]) -> tuple[int, ...]:
        ages = ages if ages[:1] == (YOUNGEST,) else (YOUNGEST, *ages)
        if len(ages) < 2 or ages[-1] > TOP_CODED_AGE or any(low >= high for low, high in pairwise(ages)):
            raise InputError(
                f"give each group's first age, rising from {YOUNGEST} to at most {TOP_CODED_AGE}, as in "
                "16,25,55."
            )
        return ages


class CpsSettings(Method):
    """Which records to read, and what to make of their flows.

    Attributes:
        paths: Files and folders, relative to the workspace.
        download: The months to get from the Census Bureau, as "2015-01:2019-12", or "2015-01:" for all since.
        frequency: The periods to which months are pooled.
        change: Two periods for the shift-share, as "2007:2009".
        base_year: The year whose composition a composition-adjusted rate keeps.
        allow_noise: Whether a flow that is largely sampling error may be stored for models.
    """

    paths: tuple[str, ...] = ()
    download: str | None = None
    frequency: Frequency = "month"
    change: str | None = None
    base_year: int | None = None
    allow_noise: bool = False
    workers: int | None = None
    scheduler: str | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.paths and self.download is None:
            raise InputError("Name CPS files or a folder of them, or months to download, as in 2024:2025.")
        if self.download is not None and self.months_to_download.start < 12 * FIRST_YEAR:
            raise InputError(f"download {self.download!r} begins too early: the files begin in {FIRST_YEAR}.")
        if (self.compared_periods or self.base_year is not None) and not self.by:
            raise InputError("`change` and `base_year` separate the composition of groups, so give `by` too.")
        return self

    @property
    def method(self) -> Method:
        return Method(**self.model_dump(include=set(Method.model_fields)))

    @property
    def months_to_download(self) -> range:
        """As month numbers. The month in progress cannot have been published."""
        if self.download is None:
            return range(0)
        start, colon, end = self.download.partition(":")
        today, first = month_number(datetime.date.today()), _months(start, "download")
        last = _months(end, "download") if end.strip() else range(first.start, 12 * 9999) if colon else first
        if last.stop <= first.start:
            raise InputError(f"download {self.download!r} ends before it begins.")
        return range(first.start, min(last.stop, today))

    @property
    def compared_periods(self) -> tuple[range, range] | None:
        if self.change is None:
            return None
        start, _, end = self.change.partition(":")
        first, second = _months(start, "change"), _months(end, "change")
        if second.start < first.stop:
            raise InputError(f"change {self.change!r} must name an earlier period, then a later one.")
        return first, second


def _months(period: str, option: str) -> range:
    found = re.fullmatch(r"([0-9]{4})(?:-(0?[1-9]|1[0-2])|Q([1-4]))?", period.strip().upper())
    if not found:
        raise InputError(
            f"{option} must be FROM:TO, each a month, quarter or year as in 2008-01, 2008Q1 or 2008, but it "
            f"has {period.strip()!r}."
        )
    year, month, quarter = (int(part or 0) for part in found.groups())
    offset, length = (month - 1, 1) if month else (3 * quarter - 3, 3) if quarter else (0, 12)
    return range(12 * year + offset, 12 * year + offset + length)
