"""Incoming series, downloaded or imported, held against those that are stored."""

import dataclasses
import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from laborsearch.core.periods import MONTHS_IN
from laborsearch.core.workspace import Workspace
from laborsearch.etl import raw
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.comparison import mismatch
from laborsearch.etl.guards.consistency import COMPARED, PROXIES, impossibilities, proxy_mismatch
from laborsearch.etl.guards.outliers import Outlier, repeats, revision
from laborsearch.etl.guards.seasonality import is_seasonal
from laborsearch.etl.records import DOWNLOADED, DataSet, Doubt, StoredSeries


def contradictions(
    workspace: Workspace, before: DataSet, incoming: Mapping[str, pd.Series]
) -> dict[str, str]:
    """Why incoming series cannot join a set, by the series in doubt.

    A fault that the set already had, or that lies with an optional series that stays, stops nothing. The
    panel warns of those.
    """
    if not set(incoming) & set(COMPARED):
        return {}
    found = impossibilities(_readable(workspace, before, set(COMPARED) - set(incoming)) | dict(incoming))
    known = impossibilities(_readable(workspace, before, COMPARED)) if found else {}
    return {
        name: text
        for name, text in found.items()
        if name in incoming or (CATALOG[name].required and name not in known)
    }


def with_doubt(
    workspace: Workspace, new: StoredSeries, values: pd.Series, old: StoredSeries | None, data: DataSet
) -> StoredSeries:
    """The record of a new vintage, with any doubt that the stored copy casts on it, or an earlier one."""
    if old is None or new.id not in CATALOG:
        return new
    sound_checksum = old.doubt.sound_checksum if old.doubt else old.checksum
    sound = raw.readable(workspace, dataclasses.replace(old, checksum=sound_checksum))
    if sound is None:
        return dataclasses.replace(new, doubt=old.doubt)
    if (found := _doubt(new.id, sound, values)) is None or _corrects(workspace, data, new.id, sound, values):
        return new
    doubt = Doubt(**vars(found), sound_checksum=sound_checksum)
    if old.doubt and (previous := raw.readable(workspace, old)) is not None:
        # A doubt keeps its date, by which a user may have accepted it, unless there is a newer one.
        latest = _doubt(new.id, previous, values)
        doubt = dataclasses.replace(doubt, **vars(latest)) if latest else old.doubt
    return dataclasses.replace(new, doubt=doubt)


def _doubt(series_id: str, before: pd.Series, after: pd.Series) -> Outlier | None:
    """A mismatch goes first, since it names the cause of what may also be a large revision."""
    if found := mismatch(series_id, after, before, "the copy that it replaced"):
        return found
    ends_a_run = len(repeats(series_id, before)) > len(repeats(series_id, after))
    return None if ends_a_run else revision(series_id, before, after)


def _corrects(
    workspace: Workspace, data: DataSet, series_id: str, before: pd.Series, after: pd.Series
) -> bool:
    """Whether the stored copy was the wrong one, by its own seasons or beside its proxy."""
    proxies = _readable(workspace, data, PROXIES)

    def is_suspect(values: pd.Series) -> bool:
        return is_seasonal(values) or proxy_mismatch(series_id, proxies | {series_id: values}) is not None

    return is_suspect(before) and not is_suspect(after)


def _readable(workspace: Workspace, data: DataSet, names: Iterable[str]) -> dict[str, pd.Series]:
    read = {name: raw.readable(workspace, data.for_panel.get(name)) for name in names}
    return {name: series for name, series in read.items() if series is not None}


@dataclass(frozen=True)
class Verdict:
    """`remark` is the cause of a failure, or otherwise a warning with this `code`.

    "behind" keeps the snapshot's newer copy, which is sound only if no other required series moves on.
    """

    action: Literal["replace", "keep", "behind", "fail"]
    remark: str | None = None
    code: str = ""


def judge(
    new: StoredSeries, values: pd.Series, old: StoredSeries | None, old_values: pd.Series | None
) -> Verdict:
    """Whether a download may replace the stored vintage, whole. `old_values` is None if that is damaged."""
    if old is None:
        return Verdict("replace")
    # Values appended to published data only hold their place until the source has those periods.
    is_provisional = old.appended_to not in (None, "import")
    if new.checksum == old.checksum:
        return Verdict("keep" if old.origin == "import" and not is_provisional else "replace")
    had, has = _periods(old, old_values), values.dropna().index
    lost = had.difference(has)
    lost_years = len(lost) * MONTHS_IN[old.frequency] >= 12
    ends_earlier = new.last < old.last

    if is_provisional and ends_earlier:
        return Verdict(
            "keep",
            f"{old.id} stays as it is ({old.source}), until a download reaches {old.last_period}.",
            "import-kept",
        )
    if is_provisional and not lost_years:
        text = f"{old.id} ({old.source}) is replaced by the download ({new.span})."
        return Verdict("replace", text, "import-replaced")
    if old.origin == "import" and not is_provisional:
        if lost_years or ends_earlier or has.difference(had).empty:
            return Verdict(
                "keep",
                f"{old.id} stays as imported from {old.source} ({old.span}). The download ({new.span}) "
                "differs, and replaces an import only when it extends it.",
                "import-kept",
            )
        return Verdict(
            "replace",
            f"{old.id}, imported from {old.source} ({old.span}), is replaced by a longer download "
            f"({new.span}).",
            "import-replaced",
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
        return Verdict("replace", f"{old.id} no longer has a value for {dates}.", "values-withdrawn")
    return Verdict("replace")


def late_start(new: StoredSeries) -> str | None:
    """Lost years that show without a stored vintage to compare with."""
    starts_by = CATALOG[new.id].starts_by if new.id in CATALOG else None
    if starts_by is None or new.first <= datetime.date(starts_by, 12, 1):
        return None
    return f"it begins in {new.first_period}, and a complete copy begins by {starts_by}"


def _periods(stored: StoredSeries, values: pd.Series | None) -> pd.Index:
    if values is not None:
        return values.dropna().index
    return pd.date_range(stored.first, stored.last, freq=f"{MONTHS_IN[stored.frequency]}MS", unit="us")
