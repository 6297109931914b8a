"""The color, symbol and dash of each series of a chart, and the style that all plots share."""

import textwrap
from collections import Counter
from dataclasses import dataclass
from itertools import count

from laborsearch.core.text import printable
from laborsearch.display.exhibits import DATA, MASKED, Chart, Line, Plot

INK, MUTED, GRID = "#1c2430", "#555e6b", "#e3e6ea"
# vl-convert carries the first, whose letters are as wide as Arial's, so files look the same on every machine.
FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
TEXT_SIZE = 12
LETTER_WIDTH = 0.5 * TEXT_SIZE

# Okabe and Ito's colors, which stay distinct under the common kinds of color blindness.
_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_SHAPES = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_RING = "M1,0A1,1 0 0 1 -1,0A1,1 0 0 1 1,0M.6,0A.6,.6 0 0 0 -.6,0A.6,.6 0 0 0 .6,0"
_KEYS = {
    "line": "M-1.6,-.22H1.6V.22H-1.6Z",
    "dashed": "M-1.6,-.22H-.3V.22H-1.6ZM.3,-.22H1.6V.22H.3Z",
    "bars": "square",
}

STYLE = {
    "font": FONT,
    "aria": False,
    "view": {"stroke": None},
    "title": {
        "anchor": "start",
        "frame": "bounds",
        "color": INK,
        "fontSize": TEXT_SIZE + 1,
        "subtitleColor": MUTED,
        "subtitleFontSize": TEXT_SIZE,
        "offset": 8,
    },
    "axis": {
        "labelColor": MUTED,
        "labelFontSize": TEXT_SIZE,
        "labelLimit": 0,
        "titleColor": MUTED,
        "titleFontSize": TEXT_SIZE,
        "titleFontWeight": "normal",
        "gridColor": GRID,
        "tickSize": 4,
    },
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "minExtent": 28},
    "legend": {
        "orient": "bottom",
        "direction": "horizontal",
        "labelColor": INK,
        "labelFontSize": TEXT_SIZE,
        "labelLimit": 0,
        "columnPadding": 14,
        "offset": 8,
        "symbolSize": 90,
        "symbolStrokeWidth": 0,
    },
}


@dataclass(frozen=True)
class Look:
    """`symbol` marks the series' points, if it has any, and its entry in the legend."""

    color: str
    symbol: str


def looks(chart: Chart) -> list[list[Look]]:
    """By plot and line. A label that recurs among the plots keeps its color."""
    uses = Counter(label for plot in chart.plots for label in dict.fromkeys(s.label for s in plot.lines))
    recurring = [label for label, plots in uses.items() if plots > 1 and label not in ("", DATA, MASKED)]
    return [_plot_looks(plot, recurring) for plot in chart.plots]


def is_dashed(look: Look) -> bool:
    return look.symbol == _KEYS["dashed"]


def wrapped(text: str, width: float, letter: float = LETTER_WIDTH) -> list[str]:
    return textwrap.wrap(printable(text), max(int(width / letter), 1))


def _plot_looks(plot: Plot, recurring: list[str]) -> list[Look]:
    slots = {line.label: recurring.index(line.label) for line in plot.lines if line.label in recurring}
    free, shapes = (slot for slot in count() if slot not in slots.values()), count()
    dots = [line for line in plot.lines if line.style == "points"]

    def look(line: Line) -> Look:
        if line.label == MASKED:
            return Look(INK, _KEYS.get(line.style, _RING))
        symbol = _KEYS.get(line.style) or _SHAPES[next(shapes) % len(_SHAPES)]
        if line.label == DATA:
            return Look("#7d8591", symbol)
        # One named point among many lines, such as the latest month, must stand out from them all.
        if len(plot.lines) > 2 and len(dots) == 1 and line is dots[0] and len(line.names) == 1:
            return Look(INK, symbol)
        slot = slots[line.label] if line.label in slots else next(free)
        if line.label:
            slots[line.label] = slot
        reused = slot >= len(_COLORS) and line.style == "line"
        return Look(_COLORS[slot % len(_COLORS)], _KEYS["dashed"] if reused else symbol)

    return [look(line) for line in plot.lines]
