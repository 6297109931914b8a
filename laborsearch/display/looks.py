"""The color, symbol and dash of each series of a chart, and the style that all plots share."""

import textwrap
from collections import Counter
from collections.abc import Iterable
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


class ColoredChart(Chart):
    """A chart among others. `slots` are the places in the palette of the labels that they share."""

    slots: dict[str, int]


def shared_slots(charts: Iterable[Chart]) -> dict[str, int]:
    """For each label in several charts, the first place that no label in a chart with it has taken."""
    groups = [_labels(*chart.plots) for chart in charts]
    slots: dict[str, int] = {}
    for label in _recurring(groups):
        taken = {slots.get(other) for group in groups if label in group for other in group}
        slots[label] = next(slot for slot in count() if slot not in taken)
    return slots


def colored(chart: Chart, slots: dict[str, int]) -> Chart:
    own = {label: slots[label] for label in _labels(*chart.plots) if label in slots}
    return ColoredChart.model_construct(**{**dict(chart), "slots": own})


def looks(chart: Chart) -> list[list[Look]]:
    """By plot and line. A label that recurs among the plots keeps its color."""
    slots = dict(chart.slots) if isinstance(chart, ColoredChart) else {}
    for label in _recurring(map(_labels, chart.plots)):
        slots.setdefault(label, next(slot for slot in count() if slot not in slots.values()))
    return [_plot_looks(plot, slots) for plot in chart.plots]


def _labels(*plots: Plot) -> list[str]:
    labels = dict.fromkeys(line.label for plot in plots for line in plot.lines)
    return [label for label in labels if label not in ("", DATA, MASKED)]


def _recurring(groups: Iterable[list[str]]) -> list[str]:
    return [
        label for label, uses in Counter(label for group in groups for label in group).items() if uses > 1
    ]


def is_dashed(look: Look) -> bool:
    return look.symbol == _KEYS["dashed"]


def wrapped(text: str, width: float, letter: float = LETTER_WIDTH) -> list[str]:
    return textwrap.wrap(printable(text), max(int(width / letter), 1))


def _plot_looks(plot: Plot, recurring: dict[str, int]) -> list[Look]:
    slots = {line.label: recurring[line.label] for line in plot.lines if line.label in recurring}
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
