"""What changed between two data sets, in sentences: new periods, lost periods and revisions."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.periods import period_name
from laborsearch.core.text import from_to, headcount, listed, percent
from laborsearch.core.workspace import Workspace
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.panel.stored import Panel, load_panel
from laborsearch.etl.store import load_data, read_series
from laborsearch.timeseries.windows import month_name

# A smaller relative difference is rounding error, as when the help-wanted history is given in another unit.
_SAME = 1e-9
_MOST_NAMED = 2


class _Measure(NamedTuple):
    """A figure that readers follow, the series behind it, and how a level and a difference are written."""

    series: tuple[str, ...]
    level: Callable[[float], str] | None
    amount: Callable[[float], str]


def _points(change: float) -> str:
    return f"{100 * abs(change):.2f} points"


def _rate(value: float) -> str:
    return percent(value, 1)


_MEASURES = {
    "Unemployment": _Measure(("CE16OV", "CLF16OV", "UNRATE"), _rate, _points),
    "Payroll employment": _Measure(("PAYEMS",), None, headcount),
    "The weekly mean of initial claims": _Measure(("ICSA", "CLAIMSX"), headcount, headcount),
    "The vacancy rate": _Measure(("JTSJOL",), _rate, _points),
}


def economic_changes(workspace: Workspace, before_id: str, after_id: str) -> tuple[str, ...]:
    """New months and revisions in words, the largest first by the figure's usual monthly change."""
    if before_id == after_id:
        return ("The data are unchanged.",)
    try:
        old, new = (_followed(load_panel(workspace, each)) for each in (before_id, after_id))
        was, now = (load_data(workspace, each).series for each in (before_id, after_id))
    except WorkspaceError:
        return ("The data changed, but the earlier ones cannot be read for comparison.",)
    found = [(*each, name) for name in new if name in old for each in _moves(name, old[name], new[name])]
    sentences = [text for _, text, _ in sorted(found, reverse=True)]
    told = {series for *_, name in found for series in _MEASURES[name].series}
    others = [
        name
        for name in {**now, **was}
        if name not in told and not (name in was and name in now and was[name].checksum == now[name].checksum)
    ]
    if others:
        titles = [entry.title for name, entry in CATALOG.items() if name in others][:_MOST_NAMED]
        named = [title[0].lower() + title[1:] for title in titles]
        if rest := len(others) - len(named):
            named.append(f"{rest} {'more series' if named else 'of your own series'}")
        sentences.append(f"{'Also updated' if sentences else 'Updated'}: {listed(named)}.")
    return tuple(sentences) or ("No value in the data changed.",)


def _followed(panel: Panel) -> dict[str, pd.Series]:
    monthly = panel.monthly
    figures = (
        monthly["unemployment"].mask(monthly["filled"]),
        # Payrolls may have a month that the household survey lacks.
        panel.stored["PAYEMS"] if "payrolls" in monthly else None,
        monthly["claims"] / 1000 if "claims" in monthly else None,
        monthly.get("vacancies"),
    )
    named = zip(_MEASURES, figures, strict=True)
    return {name: values.dropna() for name, values in named if values is not None and values.count()}


def _moves(name: str, old: pd.Series, new: pd.Series) -> Iterator[tuple[float, str]]:
    measure, (was, last) = _MEASURES[name], (old.index[-1], new.index[-1])
    usual = float(new.diff().abs().iloc[-120:].median()) or 1.0
    if last < was:
        yield np.inf, f"{name} now ends in {month_name(last)}, not {month_name(was)}."
    elif last > was and was in new.index:
        change, start = new[last] - new[was], month_name(was).removesuffix(f" {last.year}")
        if measure.level:
            move = f"went from {measure.level(new[was])} in {start} to {measure.level(new[last])} in"
        else:
            move = f"{'fell' if change < 0 else 'rose'} by {measure.amount(change)} from {start} to"
        yield abs(change) / usual, f"{name} {move} {month_name(last)}."
    revisions = (new - old).dropna()
    if revisions.empty:
        return
    # Of equal revisions, the latest matters most.
    month = str(revisions.abs().iloc[::-1].idxmax())
    if (amount := measure.amount(revision := revisions[month])) != measure.amount(0):
        text = f"{name} in {month_name(month)} was revised {'down' if revision < 0 else 'up'} by {amount}"
        count = sum(measure.amount(each) != measure.amount(0) for each in revisions)
        yield abs(revision) / usual, text + (f", the largest of {count} revisions." if count > 1 else ".")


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
        sentences.append(f"The panel gains {from_to(gained[0], gained[-1])}.")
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
        return f"{name} was added ({from_to(after.index[0], after.index[-1])})."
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
        f"{len(periods)} {word} value{'s' * (len(periods) > 1)} ({from_to(periods[0], periods[-1])})"
        for word, periods in groups.items()
        if len(periods)
    ]
    if len(revised):
        worst = str(revised.idxmax())
        parts.append(f"the largest revision is in {worst}, from {old[worst]:,.8g} to {new[worst]:,.8g}")
    return f"{name}: {'; '.join(parts)}." if parts else None
