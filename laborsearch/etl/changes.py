"""What changed between two data sets, in sentences: new periods, lost periods and revisions."""

import numpy as np
import pandas as pd

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.periods import period_name
from laborsearch.core.workspace import Workspace
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.store import load_data, read_series

# A smaller relative difference is rounding error, as when the help-wanted history is given in another unit.
_SAME = 1e-9


def compare_data(workspace: Workspace, before_id: str, after_id: str) -> tuple[str, ...]:
    """Compare two stored sets. Damage to the earlier one is a note, so that it cannot block new results."""
    if before_id == after_id:
        return ("The data are unchanged.",)
    after, new = load_panel(workspace, after_id), _all_series(workspace, after_id)
    try:
        before, old = load_panel(workspace, before_id), _all_series(workspace, before_id)
    except WorkspaceError as error:
        return (f"The data changed, but the earlier set cannot be read for comparison. {error}",)
    sentences = []
    quarters = after.levels.index.astype(str)
    if len(gained := quarters[quarters > max(map(str, before.levels.index), default="")]):
        sentences.append(f"The panel gains {_span(gained)}.")
    old_source, new_source = before.productivity_series, after.productivity_series
    if old_source and new_source and old_source != new_source:
        sentences.append(f"Productivity now comes from {new_source} in place of {old_source}.")
    sentences += filter(None, (_change(name, old.get(name), new.get(name)) for name in new | old))
    return tuple(sentences) or ("The data differ only by rounding.",)


def _all_series(workspace: Workspace, data_id: str) -> dict[str, pd.Series]:
    data, named = load_data(workspace, data_id), {}
    for name, stored in data.series.items():
        values = read_series(workspace, data, name).dropna()
        named[name] = values.set_axis([period_name(day, stored.frequency) for day in values.index])
    return named


def _change(name: str, before: pd.Series | None, after: pd.Series | None) -> str | None:
    if after is None:
        return f"{name} was removed."
    if before is None:
        return f"{name} was added ({_span(after.index)})."
    gained, last = after.index.difference(before.index), before.index.max()
    old, new = before.align(after, join="inner")
    revised = (new - old).abs()[~np.isclose(new, old, rtol=_SAME, atol=0)]
    groups = {
        "new": gained[gained > last],
        "earlier": gained[gained <= last],
        "lost": before.index.difference(after.index),
        "revised": revised.index,
    }
    parts = [
        f"{len(periods)} {word} value{'s' * (len(periods) > 1)} ({_span(periods)})"
        for word, periods in groups.items()
        if len(periods)
    ]
    if len(revised):
        worst = str(revised.idxmax())
        parts.append(f"the largest revision is in {worst}, from {old[worst]:,.8g} to {new[worst]:,.8g}")
    return f"{name}: {'; '.join(parts)}." if parts else None


def _span(periods: pd.Index) -> str:
    return str(periods[0]) if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
