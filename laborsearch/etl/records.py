"""What is recorded of a stored series, a data set, a past vintage and an import. Does not import pandas."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.json_values import plain
from laborsearch.core.periods import Frequency, period_name
from laborsearch.core.workspace import content_hash
from laborsearch.etl.catalog import CATALOG, MAIN, PROXY

Origin = Literal["snapshot", "fred", "bls", "bea", "import"]
DOWNLOADED = ("fred", "bls", "bea")


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """A vintage at odds with the one before. It stands until the series again agrees with that one."""

    period: str
    text: str
    sound_checksum: str
    code: str = "outlier"


@dataclass(frozen=True, kw_only=True)
class StoredSeries:
    """One vintage of one series.

    Attributes:
        checksum: Of the dates and values, so it does not depend on the library that wrote the file.
        source: Where it came from, in words: the snapshot, a service or a file's name.
        retrieved: The day it was downloaded or imported. None for the bundled snapshot.
        first, last: The first days of the first and last periods that have a value.
        admitted: It was imported for the panel, under an id outside `MAIN`, whose imports always enter it.
        appended_to: If `import --append` extended it, the origin of the values that were there before.
    """

    id: str
    checksum: str
    origin: Origin
    source: str
    retrieved: datetime.date | None
    frequency: Frequency
    first: datetime.date
    last: datetime.date
    admitted: bool = False
    doubt: Doubt | None = None
    appended_to: Origin | None = None

    @property
    def is_own(self) -> bool:
        """Whether a user imported it before its id entered the catalog, so that it could be anything."""
        return self.origin == "import" and not self.admitted and self.id in CATALOG.keys() - MAIN

    @property
    def own_warning(self) -> str:
        return Diagnostic(
            "own-series-left-out",
            f"{self.id} is your own series from {self.source}, and stays out of the panel, which now uses "
            f"that id ({CATALOG[self.id].title}). To use yours, import it again. To use the published one, "
            f"run `laborsearch import --undo --as {self.id}`.",
            self.id,
        )

    @property
    def latest_possible(self) -> datetime.date:
        return self.retrieved + datetime.timedelta(days=1) if self.retrieved else self.last

    @property
    def runs_into_future(self) -> bool:
        return self.first <= self.latest_possible < self.last

    @property
    def future_warning(self) -> Diagnostic:
        return Diagnostic(
            "future-values",
            f"{self.id} runs to {self.last_period}, but was stored on {self.retrieved}. Its later values "
            "are left out until a refresh or an import replaces it.",
            self.id,
        )

    @property
    def first_period(self) -> str:
        return period_name(self.first, self.frequency)

    @property
    def last_period(self) -> str:
        return period_name(self.last, self.frequency)

    @property
    def span(self) -> str:
        return f"{self.first_period} to {self.last_period}"


@dataclass(frozen=True)
class DataSet:
    """Series that are used together. The id depends on their content, and not on where it came from."""

    series: Mapping[str, StoredSeries]

    @property
    def id(self) -> str:
        marked = {name: stored.checksum + "+" * stored.admitted for name, stored in self.series.items()}
        return content_hash(marked)[:16]

    @property
    def for_panel(self) -> dict[str, StoredSeries]:
        """The catalog's series, in its order."""
        return {name: stored for name in CATALOG if (stored := self.series.get(name)) and not stored.is_own}

    def in_use(self, productivity: str | None = None) -> list[str]:
        """The ids that the panel rests on: no proxy series that is not needed, and one productivity."""
        names = list(self.for_panel)
        if productivity == "proxy" and PROXY in names:
            names = [name for name in names if name != "PRS85006163"]
        return [
            name
            for name in names
            if not (CATALOG[name].proxy_for and set(CATALOG[name].proxy_for) <= set(names))
        ]

    @property
    def last_date(self) -> datetime.date:
        """The first day of the last month with both employment and the labor force."""
        return min(self.series["CE16OV"].last, self.series["CLF16OV"].last)

    def to_dict(self) -> dict[str, Any]:
        """Without the optional fields that are unset, so that the first release can read most records."""
        series = {
            name: {
                key: value
                for key, value in plain(stored).items()
                if value or key not in ("admitted", "doubt", "appended_to")
            }
            for name, stored in sorted(self.series.items())
        }
        return {"id": self.id, "series": series}


@dataclass(frozen=True, kw_only=True)
class Vintage:
    """The data set that stood on a past date, and the ways in which it falls short of that."""

    as_of: datetime.date
    data_id: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class LoggedImport:
    """An import, and the id of the data set that stood before it."""

    series: str
    checksum: str
    before: str

    def made(self, stored: StoredSeries) -> bool:
        return (self.series, self.checksum) == (stored.id, stored.checksum)
