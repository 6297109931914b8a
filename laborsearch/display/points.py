"""A plot's numbers as its readers meet them: where each is drawn, and what it is called."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from laborsearch.core.arrays import Array
from laborsearch.core.periods import Frequency, first_day, period_name
from laborsearch.core.text import number, printable
from laborsearch.display.exhibits import MASKED, Line, Plot

Row = dict[str, Any]

# The room beyond the unmasked values that masked ones may take, as a share of their range.
_ROOM = 0.2


class Point(NamedTuple):
    """`name` is a date, a category or the line's own name for the point, and may be empty."""

    series: str
    name: str
    x: float
    y: float
    low: float
    high: float
    interval: str


def flat(values: ArrayLike) -> Array:
    return np.ravel(values).astype(float)


def drawable(values: ArrayLike, log: bool) -> Array:
    """NaN for what an axis cannot show."""
    shown = flat(values)
    return np.where(np.isfinite(shown) & (shown > 0 if log else True), shown, np.nan)


def points(plot: Plot) -> Iterator[Point]:
    for line in plot.lines:
        xs = flat(line.x)
        ends = (np.full_like(xs, np.nan) if end is None else flat(end) for end in (line.low, line.high))
        rows = np.column_stack([xs, flat(line.y), *ends]).tolist()
        for name, (x, y, low, high) in zip(_names(plot, line), rows, strict=True):
            yield Point(line.label, name, x, y, low, high, line.interval if math.isfinite(low + high) else "")


def _names(plot: Plot, line: Line) -> list[str]:
    xs = flat(line.x).tolist()
    if line.names:
        return list(line.names)
    if plot.categories:
        return [dict[float, str](enumerate(plot.categories)).get(x, "") for x in xs]
    if not plot.calendar:
        return [""] * len(xs)
    # A lone point, or a few scattered ones, are dated as the plot's finest series is.
    finest = min(spacing(each.x) for each in plot.lines)
    own = spacing(line.x)
    return [_date(x, own if own < 0.3 else finest) if 1 <= x < 9999 else "" for x in xs]


def spacing(values: ArrayLike) -> float:
    """The least distance between two places, or infinity."""
    steps = np.diff(np.unique(drawable(values, False)))
    return float(steps[np.isfinite(steps)].min(initial=np.inf))


def _date(years: float, step: float) -> str:
    frequency: Frequency = "quarter" if 0.2 < step < 0.9 else "year" if 0.9 <= step < math.inf else "month"
    return period_name(first_day(math.floor(12 * years + 0.01)), frequency)


def limits(plot: Plot) -> tuple[float, float]:
    """The heights at which masked quarters run off the scale, rather than flatten the rest."""
    masked = [flat(line.x) for line in plot.lines if line.label == MASKED]
    if masked and plot.calendar and not plot.log_y:
        dates = np.concatenate(masked)
        parts = [
            drawable(part, False)[~np.isin(flat(line.x), dates)]
            for line in plot.lines
            for part in (line.y, line.low, line.high)
            if part is not None
        ]
        if np.isfinite(counted := np.concatenate(parts)).any():
            least, most = float(np.nanmin(counted)), float(np.nanmax(counted))
            return least - _ROOM * (most - least), most + _ROOM * (most - least)
    return -math.inf, math.inf


def extremes(plot: Plot) -> Iterator[tuple[int, float, float]]:
    """For each line that runs off the scale, and each side: its index, and the x and y of its extreme."""
    least, most = limits(plot)
    for index, line in enumerate(plot.lines):
        y = drawable(line.y, False)
        for beyond in (np.nan_to_num(y - most), np.nan_to_num(least - y)):
            if line.label != MASKED and (beyond > 0).any():
                yield index, float(flat(line.x)[beyond.argmax()]), float(y[beyond.argmax()])


def reads_across(plot: Plot) -> bool:
    """Whether a place on the x axis picks out one value of each series, as a date does."""
    if plot.calendar or plot.categories:
        return True
    return all(line.style != "points" and (np.diff(flat(line.x)) > 0).all() for line in plot.lines)


def series_names(plot: Plot) -> list[str]:
    return list(dict.fromkeys(printable(line.label) for line in plot.lines))


def tips(plot: Plot) -> list[Row]:
    """What a pointer shows: every series at the nearest x, or at the nearest point of a scatter.

    Under its `heading`, a row has `texts` in the order of `series_names`, with None for a series not there.
    """
    across, found = reads_across(plot), dict[tuple[float, ...], list[Point]]()
    for point in points(plot):
        hidden = (plot.log_x and point.x <= 0) or (plot.log_y and point.y <= 0)
        between = plot.categories and not point.name
        if math.isfinite(point.x + point.y) and not hidden and not between:
            found.setdefault((round(point.x, 9),) if across else (point.x, point.y), []).append(point)
    names = series_names(plot)
    return [
        {
            **dict(zip("xy", place, strict=False)),
            "heading": _heading(plot, found[place], across),
            "texts": [_text(plot, found[place], name, across) for name in names],
        }
        for place in (sorted(found) if across else found)
    ]


def _heading(plot: Plot, here: list[Point], across: bool) -> str:
    lines = [point.name for point in here if point.name][:1]
    if not (plot.calendar or plot.categories):
        lines.append(f"{plot.x_label or 'x'}: {_digits(here[0].x)}")
    if not across:
        lines.append(f"{plot.y_label or 'y'}: {_digits(here[0].y)}")
    return "\n".join(map(printable, lines))


def _text(plot: Plot, here: list[Point], series: str, across: bool) -> str | None:
    """A series' value and intervals. In a scatter the heading has the value, which leaves the name."""
    if not (own := [point for point in here if printable(point.series) == series]):
        return None
    lines = []
    for point in own:
        if across:
            lines.append(f"{series or plot.y_label}: {_digits(point.y)}")
        elif series != point.name:
            lines.append(series)
        if math.isfinite(point.low + point.high) and point.low != point.high:
            lines.append(f"{point.interval or 'Interval'}: {_digits(point.low)} to {_digits(point.high)}")
    return "\n".join(map(printable, filter(None, dict.fromkeys(lines))))


def _digits(value: float) -> str:
    return number(value, ".4g" if abs(value) >= 100 else ".3g")
