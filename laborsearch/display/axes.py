"""A plot's two axes, as Vega-Lite encodings."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Plot
from laborsearch.display.looks import GRID, INK, LETTER_WIDTH, TEXT_SIZE, wrapped
from laborsearch.display.points import drawable, flat, spacing

Spec = dict[str, Any]

_MILLISECONDS_A_YEAR = 365.2425 * 86_400_000
_YEAR_OR_MONTH = "utcFormat(datum.value, utcmonth(datum.value) ? '%b %Y' : '%Y')"
# Half the width of a year's label, in pixels. A month's would stick out further.
_OVERHANG = 14
_AXIS_ROOM = 45


@dataclass(frozen=True)
class Axes:
    """`width` is the least that the plot will be given, in pixels."""

    plot: Plot
    width: float

    @cached_property
    def flipped(self) -> bool:
        """Names that do not fit side by side go down the side."""
        longest = max((len(word) for name in self.plot.categories for word in name.split()), default=0)
        return len(self.plot.categories) * (longest + 1) * LETTER_WIDTH > self.width - _AXIS_ROOM

    @property
    def channels(self) -> tuple[str, str]:
        """Those of the plot's x and y."""
        return ("y", "x") if self.flipped else ("x", "y")

    @property
    def dated(self) -> bool:
        return self.plot.calendar and not self.plot.categories

    @property
    def height(self) -> int:
        if self.flipped:
            return len(self._names) * ((TEXT_SIZE + 2) * max(map(len, self._names)) + 12)
        return 260 if self.width > 500 else 175

    @cached_property
    def bar_step(self) -> float:
        """The distance between neighboring bars, or 0 if there are none."""
        places = [flat(line.x) for line in self.plot.lines if line.style == "bars"]
        if not places:
            return 0.0
        step = spacing(np.concatenate(places))
        return step if np.isfinite(step) and not self.plot.categories else 1.0

    @cached_property
    def span(self) -> tuple[float, float]:
        """The ends of the x axis."""
        plot = self.plot
        if plot.categories:
            return -0.5, len(plot.categories) - 0.5
        xs = np.concatenate([[], *(drawable(line.x, plot.log_x) for line in plot.lines)])
        least, most = (float(np.nanmin(xs)), float(np.nanmax(xs))) if np.isfinite(xs).any() else (1.0, 1.0)
        if plot.log_x:
            margin = (most / least) ** 0.03 if most > least else 2
            return least / margin, most * margin
        margin = max((0.01 if plot.calendar else 0.03) * (most - least), 0.6 * self.bar_step) or 1
        return least - margin, most + margin

    def placed(self, x: ArrayLike) -> Array:
        """Vega counts time in milliseconds since 1970."""
        if self.dated:
            return np.round((drawable(x, False) - 1970) * _MILLISECONDS_A_YEAR, -7)
        return drawable(x, self.plot.log_x)

    @property
    def x(self) -> Spec:
        return {"field": "x", "type": "temporal" if self.dated else "quantitative"}

    @property
    def y(self) -> Spec:
        return {"field": "y", "type": "quantitative"}

    def x_guide(self) -> Spec:
        plot = self.plot
        scale: Spec = {"domain": self.placed(self.span).tolist(), "nice": False}
        axis: Spec = {"grid": False, "title": None if self.flipped else self.caption("x") or None}
        if plot.categories:
            scale |= {"zero": False, "reverse": self.flipped}
            # As JSON, a user's text is a literal in the expression, whatever it holds.
            names = f"{json.dumps(self._names)}[datum.value]"
            axis |= {"values": list(range(len(self._names))), "labelExpr": names, "labelColor": INK}
            axis |= {"tickCount": len(self._names), "labelOverlap": False, "labelFlush": False}
            if self.flipped:
                raised = f"{-(TEXT_SIZE + 2) / 2} * (length({names}) - 1)"
                axis |= {"labelOffset": {"expr": raised}}
        elif self.dated:
            scale |= {"type": "utc"}
            axis |= {"labelExpr": _YEAR_OR_MONTH, "tickCount": self._ticks, "labelSeparation": 6}
            axis |= {"labelFlush": False, "labelBound": _OVERHANG, "tickMinStep": _MILLISECONDS_A_YEAR // 12}
        else:
            scale |= {"type": "log"} if plot.log_x else {"zero": False}
            xs = np.concatenate([[], *(flat(line.x) for line in plot.lines)])
            axis |= {"tickCount": self._ticks, "labelSeparation": 6, "labelFlush": False}
            axis |= {"tickMinStep": 1} if np.all(xs == xs.round()) and len(set(xs)) > 2 else {}
            axis |= {"format": "d"} if self.span[0] > 1900 and self.span[1] < 2100 else {}
        return {"scale": scale, "axis": axis}

    def y_guide(self) -> Spec:
        """Its range follows the data in view, so that zooming in, or hiding a series, fills the frame."""
        scale: Spec = {"type": "log"} if self.plot.log_y else {"zero": bool(self.bar_step)}
        axis: Spec = {"title": self.caption("y") if self.flipped else None, "tickCount": 5, "grid": True}
        if self.plot.log_y:
            axis |= {"format": ",~g", "values": self._round_heights()}
        else:
            at_zero = {"test": "datum.value === 0", "value": "#8a93a0"}
            axis |= {"gridColor": {"condition": at_zero, "value": GRID}}
        scale |= {"nice": False, "padding": 6}
        return {"scale": scale, "axis": axis}

    def caption(self, axis: str) -> list[str]:
        plot = self.plot
        text, log = (plot.x_label, plot.log_x) if axis == "x" else (plot.y_label, plot.log_y)
        below = (axis == "x") != self.flipped
        room = self.width - below * (0.42 * self.width if self.flipped else _AXIS_ROOM)
        return wrapped(f"{text}, log scale" if log and "log scale" not in text.lower() else text, room)

    def _round_heights(self) -> list[float]:
        """Ticks for a log scale, on which Vega would rule a line at every digit."""
        ys = np.concatenate([[], *(drawable(line.y, True) for line in self.plot.lines)])
        if not np.isfinite(ys).any():
            return []
        low, high = np.log10(np.nanmin(ys)), np.log10(np.nanmax(ys))
        if high - low < 0.7:
            return sorted({float(f"{y:.{2 if high - low > 0.1 else 4}g}") for y in np.logspace(low, high, 5)})
        powers = range(int(np.floor(low)), int(high) + 1, int(high - low) // 7 + 1)
        return [
            digit * 10.0**power for power in powers for digit in ((1,) if high - low > 2.5 else (1, 2, 5))
        ]

    @property
    def _ticks(self) -> int:
        return 10 if self.width > 500 else 6

    @cached_property
    def _names(self) -> list[list[str]]:
        names = self.plot.categories
        room = 0.42 * self.width if self.flipped else (self.width - _AXIS_ROOM) / len(names)
        return [wrapped(name, room) or [""] for name in names]
