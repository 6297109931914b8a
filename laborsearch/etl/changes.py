"""What changed between two data sets: new periods, lost periods and revisions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.periods import period_name
from laborsearch.core.workspace import Workspace
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.store import DataSet, load_data, read_series

# A smaller relative difference is rounding error, as when the help-wanted history is given in another unit.
_SAME = 1e-9


@dataclass(frozen=True, kw_only=True)
class Revision:
    period: str
    before: float
    after: float


@dataclass(frozen=True, kw_only=True)
class SeriesChange:
    """How a stored series or a panel variable changed.

    Attributes:
        new_periods: Periods after the old last one. For an added series, all of them.
        backfilled_periods: Earlier periods that had no value before.
        largest_revision: By absolute size, in the units of the series.
    """

    name: str
    kind: Literal["added", "removed", "changed"]
    new_periods: tuple[str, ...]
    backfilled_periods: tuple[str, ...]
    lost_periods: tuple[str, ...]
    revised_periods: tuple[str, ...]
    largest_revision: Revision | None

    @property
    def summary(self) -> str:
        if self.kind == "added":
            return f"{self.name} was added ({_span(self.new_periods)})."
        if self.kind == "removed":
            return f"{self.name} was removed."
        groups = {
            "new": self.new_periods,
            "earlier": self.backfilled_periods,
            "lost": self.lost_periods,
            "revised": self.revised_periods,
        }
        parts = [
            f"{len(periods)} {word} value{'s' * (len(periods) > 1)} ({_span(periods)})"
            for word, periods in groups.items()
            if periods
        ]
        if (largest := self.largest_revision) is not None:
            parts.append(
                f"the largest revision is in {largest.period}, from {largest.before:,.8g} to "
                f"{largest.after:,.8g}"
            )
        return f"{self.name}: {'; '.join(parts)}."


@dataclass(frozen=True, kw_only=True)
class DataChanges:
    """The differences in stored series and in panel variables; those that are the same are not listed.

    Attributes:
        new_quarters: Quarters after the old panel's last.
        notes: Changes of construction, or the reason that the sets could not be compared.
    """

    before_id: str
    after_id: str
    new_quarters: tuple[str, ...] = ()
    series: tuple[SeriesChange, ...] = ()
    variables: tuple[SeriesChange, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def changed(self) -> bool:
        return self.before_id != self.after_id

    @property
    def summary(self) -> tuple[str, ...]:
        """Plain sentences for a report."""
        if not self.changed:
            return ("The data are unchanged.",)
        quarters = [f"The panel gains {_span(self.new_quarters)}."] if self.new_quarters else []
        sentences = (*quarters, *self.notes, *(change.summary for change in self.series))
        return sentences or ("The data differ only by rounding.",)


def compare_data(workspace: Workspace, before_id: str, after_id: str) -> DataChanges:
    """Compare two stored sets. Damage to the earlier one is a note, so that it cannot block new results."""
    if before_id == after_id:
        return DataChanges(before_id=before_id, after_id=after_id)
    after = load_panel(workspace, after_id)
    after_series = _all_series(workspace, load_data(workspace, after_id))
    try:
        before = load_panel(workspace, before_id)
        before_series = _all_series(workspace, load_data(workspace, before_id))
    except WorkspaceError as error:
        note = f"The data changed, but the earlier set cannot be read for comparison. {error}"
        return DataChanges(before_id=before_id, after_id=after_id, notes=(note,))
    old_source, new_source = before.productivity_series, after.productivity_series
    switched = f"Productivity now comes from {new_source} in place of {old_source}."
    last = max(map(str, before.levels.index), default="")
    return DataChanges(
        before_id=before_id,
        after_id=after_id,
        new_quarters=tuple(str(quarter) for quarter in after.levels.index if str(quarter) > last),
        series=_changes(before_series, after_series),
        variables=_changes(_all_variables(before.levels), _all_variables(after.levels)),
        notes=(switched,) if old_source and new_source and old_source != new_source else (),
    )


def _all_series(workspace: Workspace, data: DataSet) -> dict[str, pd.Series]:
    named = {}
    for name, stored in data.series.items():
        values = read_series(workspace, data, name).dropna()
        named[name] = values.set_axis([period_name(day, stored.frequency) for day in values.index])
    return named


def _all_variables(levels: pd.DataFrame) -> dict[str, pd.Series]:
    named = levels.set_axis(levels.index.astype(str)).dropna(axis=1, how="all")
    return {name: named[name].dropna() for name in named.columns}


def _changes(before: Mapping[str, pd.Series], after: Mapping[str, pd.Series]) -> tuple[SeriesChange, ...]:
    nothing = pd.Series(index=pd.Index([], dtype=str), dtype=float)
    changes = (
        _change(name, before.get(name, nothing), after.get(name, nothing)) for name in {**after, **before}
    )
    return tuple(change for change in changes if change is not None)


def _change(name: str, before: pd.Series, after: pd.Series) -> SeriesChange | None:
    gained, lost = after.index.difference(before.index), before.index.difference(after.index)
    old, new = before.align(after, join="inner")
    revised = (new - old).abs()[~np.isclose(new, old, rtol=_SAME, atol=0)]
    if gained.empty and lost.empty and revised.empty:
        return None
    largest = None
    if not revised.empty:
        period = str(revised.idxmax())
        largest = Revision(period=period, before=float(old[period]), after=float(new[period]))
    last = max(before.index, default="")
    return SeriesChange(
        name=name,
        kind="added" if before.empty else "removed" if after.empty else "changed",
        new_periods=tuple(period for period in gained if period > last),
        backfilled_periods=tuple(period for period in gained if period <= last),
        lost_periods=tuple(lost),
        revised_periods=tuple(revised.index),
        largest_revision=largest,
    )


def _span(periods: tuple[str, ...]) -> str:
    return periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
