"""Incoming series, downloaded or imported, held against those that are stored."""

import dataclasses
from collections.abc import Iterable, Mapping

import pandas as pd

from laborsearch.core.workspace import Workspace
from laborsearch.etl import raw
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.consistency import COMPARED, impossibilities
from laborsearch.etl.guards.surprises import revision
from laborsearch.etl.records import DataSet, Doubt, StoredSeries


def contradictions(
    workspace: Workspace, before: DataSet, incoming: Mapping[str, pd.Series]
) -> dict[str, str]:
    """Why incoming series cannot join a set, by the series in doubt.

    A fault that the set already had, or that lies with an optional series that stays, stops nothing. The
    panel warns of those.
    """

    def stored(names: Iterable[str]) -> dict[str, pd.Series]:
        read = {name: raw.readable(workspace, before.for_panel.get(name)) for name in names}
        return {name: series for name, series in read.items() if series is not None}

    if not set(incoming) & set(COMPARED):
        return {}
    found = impossibilities(stored(set(COMPARED) - set(incoming)) | dict(incoming))
    known = impossibilities(stored(COMPARED)) if found else {}
    return {
        name: text
        for name, text in found.items()
        if name in incoming or (CATALOG[name].required and name not in known)
    }


def with_doubt(
    workspace: Workspace, new: StoredSeries, values: pd.Series, old: StoredSeries | None
) -> StoredSeries:
    """The record of a new vintage, with any revision that is far too large, its own or an earlier one."""
    if old is None:
        return new
    sound_checksum = old.doubt.sound_checksum if old.doubt else old.checksum
    sound = raw.readable(workspace, dataclasses.replace(old, checksum=sound_checksum))
    if sound is None:
        return dataclasses.replace(new, doubt=old.doubt)
    if (found := revision(new.id, sound, values)) is None:
        return new
    doubt = Doubt(period=found.period, text=found.text, sound_checksum=sound_checksum)
    if old.doubt and (previous := raw.readable(workspace, old)) is not None:
        # A doubt keeps its date, by which a user may have accepted it, unless there is a newer one.
        latest = revision(new.id, previous, values)
        doubt = dataclasses.replace(doubt, **vars(latest)) if latest else old.doubt
    return dataclasses.replace(new, doubt=doubt)
