"""A chart as Vega-Lite: one description for the page, the PDF and the notebook.

They are plain dictionaries, since to build and check Altair's objects takes longer than to draw them.
In a layer's data, each series is a row of columns of numbers.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.recessions import RECESSIONS
from laborsearch.core.text import number, printable, sentence
from laborsearch.display.axes import Axes, Spec
from laborsearch.display.exhibits import DATA, MASKED, Chart, Line, Plot, check_chart
from laborsearch.display.interaction import for_notebook, for_page, inline, pointer_layer
from laborsearch.display.looks import (
    INK,
    LETTER_WIDTH,
    MUTED,
    STYLE,
    TEXT_SIZE,
    Look,
    is_dashed,
    looks,
    wrapped,
)
from laborsearch.display.points import Row, drawable, extremes, flat, limits
from laborsearch.display.symbols import in_words

# In pixels. A narrow plot fills a phone's screen, or half a page, with legible text.
NARROW, GUTTER = 400, 28
WIDE = 2 * NARROW + GUTTER
# A live plot takes the width that it finds, so its text is wrapped for less.
_SQUEEZE = 0.86
_BOLD_LETTER = 1.2 * LETTER_WIDTH
# The other layers give their colors and symbols outright, and must not switch the legend off.
_APART = {"scale": dict.fromkeys(("fill", "shape"), "independent")}
_BAR_SPACE = 0.8
# Fills first and dots last, so that nothing small is hidden.
_MARKS: dict[str, Spec] = {
    "interval": {"type": "area", "opacity": 0.18, "invalid": "break-paths-filter-domains"},
    "bar": {"type": "rect"},
    "line": {"type": "line", "strokeJoin": "round", "invalid": "break-paths-filter-domains"},
    "whisker": {"type": "rule", "strokeWidth": 1.6},
    "dot": {"type": "point", "filled": True},
}


def natural_width(chart: Chart) -> int:
    return WIDE if len(chart.plots) == 1 else NARROW


def plot_specs(chart: Chart, width: int, *, live: bool) -> list[Spec]:
    """A whole description for each plot, so that a page can reflow them. `live` ones obey its script."""
    frame = {"autosize": {"type": "fit-x", "contains": "padding"}, "padding": 2, "config": STYLE}
    plots = [(_plot(axes, styles), axes) for axes, styles in _parts(chart, width)]
    return [(for_page(plot, axes) if live else plot) | {"width": width} | frame for plot, axes in plots]


def chart_spec(chart: Chart) -> Spec:
    """The live chart in one piece, with its title and notes."""
    width = natural_width(chart)
    notes = [*(f"Warning: {warning}" for warning in chart.warnings), footnote(chart)]
    title = {
        "text": wrapped(chart.title, WIDE, 1.15 * _BOLD_LETTER),
        "fontSize": TEXT_SIZE + 3,
        "subtitle": [line for note in notes for line in wrapped(note, WIDE)],
        "offset": 16,
    }
    plots = [
        for_notebook(_plot(axes, styles, pointer_layer(axes, index)), axes, index)
        for index, (axes, styles) in enumerate(_parts(chart, width))
    ]
    return {
        "title": title,
        "concat": [plot | {"width": width - 50} for plot in plots],
        "columns": 2,
        "resolve": _APART,
        "config": STYLE,
    }


def drawing_note(chart: Chart) -> str:
    """What the drawing adds to the chart as described."""
    notes = []
    if any(any(extremes(plot)) for plot in chart.plots):
        notes.append("An arrow gives the extreme of masked quarters that run off the scale.")
    if any(len(_recession_spans(Axes(plot, WIDE))) for plot in chart.plots):
        notes.append("Shaded areas are NBER recessions.")
    return " ".join(notes)


def footnote(chart: Chart) -> str:
    return " ".join(filter(None, (chart.note, drawing_note(chart), f"Source: {sentence(chart.source)}")))


def _parts(chart: Chart, width: int) -> list[tuple[Axes, list[Look]]]:
    check_chart(chart)
    axes = (Axes(_labelled(plot, chart), _SQUEEZE * width) for plot in chart.plots)
    return list(zip(axes, looks(chart), strict=True))


def _labelled(plot: Plot, chart: Chart) -> Plot:
    """A plot is named by its title, or else by its y axis."""
    named = "title" if plot.title else "y_label"
    return plot.model_copy(update={named: in_words(getattr(plot, named), chart.labels)})


def _plot(axes: Axes, styles: list[Look], *above: Spec) -> Spec:
    layers = [
        *_recession_layers(axes),
        *_series_layers(axes, styles),
        *_extreme_layers(axes, styles),
        *_legend(axes, styles),
        *above,
    ] or [{"data": inline([]), "mark": {"type": "point"}, "encoding": {axes.channels[0]: axes.x}}]
    # Layers share their axes, so the last that uses each one describes it.
    for channel, guide in zip(axes.channels, (axes.x_guide(), axes.y_guide()), strict=True):
        for layer in [each for each in layers if channel in each["encoding"]][-1:]:
            layer["encoding"][channel] |= guide
    title, units = (
        wrapped(axes.plot.title, axes.width, _BOLD_LETTER),
        axes.caption("x" if axes.flipped else "y"),
    )
    plain = {"text": units, "color": MUTED, "fontSize": TEXT_SIZE, "fontWeight": "normal"}
    heading = {"title": {"text": title, "subtitle": units} if title else plain} if title or units else {}
    return {**heading, "height": axes.height, "layer": layers, "resolve": _APART}


def _legend(axes: Axes, styles: list[Look]) -> list[Spec]:
    """A layer that draws nothing but carries the legend, whose symbols suit lines, dots and bars alike."""
    entries: dict[str, Look] = {}
    for line, look in zip(axes.plot.lines, styles, strict=True):
        if printable(line.label).strip():
            entries.setdefault(printable(line.label), look)
    if not entries:
        return []
    names, room = list(entries), axes.width - (0.42 * axes.width if axes.flipped else 30)
    lines = [wrapped(name, room - 25) for name in names]
    legend = {
        "title": None,
        "columns": _columns([30 + LETTER_WIDTH * max(map(len, each)) for each in lines], room),
        "labelExpr": f"{json.dumps(lines)}[indexof({json.dumps(names)}, datum.value)]",
        "symbolOpacity": 1,
    }

    def channel(values: list[str]) -> Spec:
        scale = {"domain": names, "range": values}
        return {"field": "series", "type": "nominal", "scale": scale, "legend": legend}

    layer: Spec = {
        "data": inline([]),
        "mark": {"type": "point", "stroke": None},
        "encoding": {
            "fill": channel([look.color for look in entries.values()]),
            "shape": channel([look.symbol for look in entries.values()]),
        },
    }
    return [layer]


def _columns(widths: list[float], room: float) -> int:
    """The most that fit, when entries fill the legend row by row."""
    fitting = (n for n in range(len(widths), 1, -1) if sum(max(widths[k::n]) for k in range(n)) <= room)
    return next(fitting, 1)


def _literal(field: str, kind: str = "nominal") -> Spec:
    return {"field": field, "type": kind, "scale": None, "legend": None}


def _series_layers(axes: Axes, styles: list[Look]) -> list[Spec]:
    """A layer for each kind of mark."""
    rows: dict[str, list[Row]] = {kind: [] for kind in _MARKS}
    for index, (line, look) in enumerate(zip(axes.plot.lines, styles, strict=True)):
        for kind, row in _marks(axes, index, line, look):
            rows[kind].append({"line": index, "series": printable(line.label), "color": look.color, **row})
    return [_layer(axes, kind, found) for kind, found in rows.items() if found]


def _layer(axes: Axes, kind: str, rows: list[Row]) -> Spec:
    x, y = axes.channels
    columns = [name for name, values in rows[0].items() if isinstance(values, np.ndarray)]
    encoding = {x: axes.x, y: axes.y, "color": _literal("color")}
    encoding |= {f"{channel}2": {"field": end} for channel, end in ((x, "x2"), (y, "y2")) if end in columns}
    mark = dict(_MARKS[kind])
    if kind == "interval":
        mark["orient"] = "horizontal" if axes.flipped else "vertical"
    if kind in ("interval", "line"):
        encoding["detail"] = {"field": "line", "type": "nominal"}
    if kind == "line":
        # Points are joined in the order given, since a curve may turn back on itself.
        mark["order"] = False
        encoding["strokeDash"] = _literal("dash")
        encoding["strokeWidth"] = _literal("weight", "quantitative")
    if kind == "dot":
        encoding |= {
            "shape": _literal("symbol"),
            **{name: _literal(name, "quantitative") for name in ("size", "opacity")},
        }
    return {
        "data": inline([{name: _plain(value) for name, value in row.items()} for row in rows]),
        "transform": [{"flatten": columns}],
        "mark": mark,
        "encoding": encoding,
    }


def _plain(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    # Enough digits to place a point. The cap keeps a constant's rounding errors from showing as a pattern.
    known = value[np.isfinite(value)]
    spread = float(np.ptp(known) / np.abs(known).max()) if known.any() else 0.0
    digits = 5 + int(-math.log10(max(spread, 1e-3)))
    return [float(f"{each:.{digits}g}") if math.isfinite(each) else None for each in value.tolist()]


def _marks(axes: Axes, index: int, line: Line, look: Look) -> Iterator[tuple[str, Row]]:
    plot = axes.plot
    least, most = limits(plot)
    places, heights = flat(line.x), drawable(line.y, plot.log_y)
    y = heights.clip(least, most)
    if line.label == MASKED:
        y = np.where(y == heights, y, np.nan)
    if line.style == "bars":
        bars = [place for place, each in enumerate(plot.lines) if each.style == "bars"]
        width = _BAR_SPACE * axes.bar_step / len(bars)
        places = places + width * (bars.index(index) - (len(bars) - 1) / 2)
        left, right = axes.placed(places - width / 2), axes.placed(places + width / 2)
        yield "bar", {"x": left, "x2": right, "y": y, "y2": np.full_like(y, _base(axes))}
    x = axes.placed(places)
    if line.style == "points":
        size = 12 if len(x) > 60 else 30 if len(x) > 15 or line.label == MASKED else 55
        # A cloud is a background to the other series.
        opacity = 0.25 if len(x) > 400 else 1
        yield "dot", {"x": x, "y": y, "symbol": look.symbol, "size": size, "opacity": opacity}
    elif line.style != "bars":
        dash = [5, 3] if is_dashed(look) else [1, 0]
        yield "line", {"x": x, "y": y, "dash": dash, "weight": 1.3 if len(x) > 200 else 1.9}
        if (alone := _alone(x + y)).any():
            yield "dot", {"x": x[alone], "y": y[alone], "symbol": "circle", "size": 16, "opacity": 1}
    if line.low is not None and line.high is not None:
        low, high = (drawable(end, plot.log_y).clip(least, most) for end in (line.low, line.high))
        ends = {
            "x": x,
            "y": np.where(np.isnan(high), np.nan, low),
            "y2": np.where(np.isnan(low), np.nan, high),
        }
        if line.style in ("line", "dashed"):
            yield "interval", ends
        else:
            yield "whisker", ends | ({"color": INK} if line.style == "bars" else {})


def _base(axes: Axes) -> float:
    """Where bars start. A log scale has no zero."""
    if not axes.plot.log_y:
        return 0.0
    heights = np.concatenate([drawable(line.y, True) for line in axes.plot.lines])
    return float(np.fmin.reduce(heights, initial=np.inf)) / 2


def _alone(values: Array) -> Any:
    """A value between two gaps has no line to lie on."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def _recession_spans(axes: Axes) -> Array:
    """From the end of each peak month to the end of its trough, as far as the plot and its data reach."""
    months = [(each.peak_month, each.trough_month) for each in RECESSIONS]
    years = np.array([[int(month[:4]) + int(month[5:]) / 12 for month in pair] for pair in months])
    # Beyond the data lies a forecast, which must not be shown recessions that came later.
    known = [np.fmax.reduce(flat(line.x), initial=-np.inf) for line in axes.plot.lines if line.label == DATA]
    spans: Array = years.clip(*axes.span).clip(None, max(known, default=np.inf))
    return spans[(spans[:, 0] < spans[:, 1]) & axes.dated]


def _recession_layers(axes: Axes) -> list[Spec]:
    rows = [
        dict(zip(("x", "x2"), axes.placed(span).tolist(), strict=True)) for span in _recession_spans(axes)
    ]
    mark = {"type": "rect", "color": "#8a93a0", "opacity": 0.2}
    layer = {"data": inline(rows), "mark": mark, "encoding": {"x": axes.x, "x2": {"field": "x2"}}}
    return [layer] if rows else []


def _extreme_layers(axes: Axes, styles: list[Look]) -> list[Spec]:
    """Beside the place where each line leaves the scale, the value that it reaches."""
    plot, (least, most), rows = axes.plot, limits(axes.plot), list[Row]()
    for index, x, y in extremes(plot):
        edge, side = most if y > most else least, -1 if x > sum(axes.span) / 2 else 1
        taken = sum(row["y"] == edge for row in rows)
        rows.append(
            {
                "series": printable(plot.lines[index].label),
                "color": styles[index].color,
                "x": float(axes.placed(x)[0]),
                "y": edge,
                "text": ("↑" if y > most else "↓") + number(y, ",.0f" if abs(y) >= 10 else ".1f"),
                "align": "left" if side > 0 else "right",
                "dx": 4 * side,
                "dy": (TEXT_SIZE + 1) * (taken if y > most else -taken),
            }
        )
    beside = {name: {"expr": f"datum.{name}"} for name in ("align", "dx", "dy")}
    layer = {
        "data": inline(rows),
        "mark": {"type": "text", "fontSize": TEXT_SIZE, **beside},
        "encoding": {"x": axes.x, "y": axes.y, "text": {"field": "text"}, "color": _literal("color")},
    }
    return [layer] if rows else []
