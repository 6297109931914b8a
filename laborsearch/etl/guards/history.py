"""Whether a download may take the place of the stored series. A series is replaced whole or not at all."""

import datetime
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from laborsearch.core.periods import MONTHS_IN
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.records import DOWNLOADED, StoredSeries


@dataclass(frozen=True)
class Verdict:
    """`remark` is the cause of a failure, or otherwise a warning.

    "behind" keeps the snapshot's newer copy, which is sound only if no other required series moves on.
    """

    action: Literal["replace", "keep", "behind", "fail"]
    remark: str | None = None


def judge(
    new: StoredSeries, values: pd.Series, old: StoredSeries | None, old_values: pd.Series | None
) -> Verdict:
    """Weigh a download against the stored vintage. `old_values` is None if its file is damaged."""
    if old is None:
        return Verdict("replace")
    if new.checksum == old.checksum:
        return Verdict("keep" if old.origin == "import" else "replace")
    had, has = _periods(old, old_values), values.dropna().index
    lost = had.difference(has)
    lost_years = len(lost) * MONTHS_IN[old.frequency] >= 12
    ends_earlier = new.last < old.last

    if old.origin == "import":
        if lost_years or ends_earlier or has.difference(had).empty:
            return Verdict(
                "keep",
                f"{old.id} stays as imported from {old.source} ({old.span}). The download ({new.span}) "
                "differs, and replaces an import only when it extends it.",
            )
        return Verdict(
            "replace",
            f"{old.id}, imported from {old.source} ({old.span}), is replaced by a longer download "
            f"({new.span}).",
        )
    if lost_years:
        return Verdict(
            "fail",
            f"the series has lost years of history: the download ({new.span}) lacks {len(lost)} "
            f"{old.frequency}s of the stored one ({old.span}). To accept a shorter series, import it",
        )
    if ends_earlier and old.origin in DOWNLOADED:
        return Verdict(
            "fail",
            f"the download ends in {new.last_period}, before the last one ({old.last_period}), so it is cut "
            "off or out of date",
        )
    if ends_earlier:
        return Verdict(
            "behind", f"the download ends in {new.last_period}, before the snapshot ({old.last_period})"
        )
    if len(lost):
        dates = ", ".join(f"{day:%Y-%m}" for day in lost)
        return Verdict("replace", f"{old.id} no longer has a value for {dates}.")
    return Verdict("replace")


def late_start(new: StoredSeries) -> str | None:
    """Lost years that show without a stored vintage to compare with."""
    starts_by = CATALOG[new.id].starts_by
    if starts_by is None or new.first <= datetime.date(starts_by, 12, 1):
        return None
    return f"it begins in {new.first_period}, and a complete copy begins by {starts_by}"


def _periods(stored: StoredSeries, values: pd.Series | None) -> pd.Index:
    if values is not None:
        return values.dropna().index
    return pd.date_range(stored.first, stored.last, freq=f"{MONTHS_IN[stored.frequency]}MS", unit="us")
