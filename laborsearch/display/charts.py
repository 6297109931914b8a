"""A chart as Vega-Lite: one description for the page, the PDF and the notebook.

They are plain dictionaries, since to build and check Altair's objects takes longer than to draw them.
"""

import json

from laborsearch.core.text import printable, sentence
from laborsearch.display.axes import Axes, Spec
from laborsearch.display.exhibits import Chart, check_chart
from laborsearch.display.layers import (
    extreme_layers,
    inline,
    recession_layers,
    recession_spans,
    series_layers,
)
from laborsearch.display.looks import LETTER_WIDTH, MUTED, STYLE, TEXT_SIZE, Look, looks, wrapped
from laborsearch.display.points import extremes, reads_across, tips

# In pixels. A narrow plot fills a phone's screen, or half a page, with legible text.
NARROW, GUTTER = 400, 28
WIDE = 2 * NARROW + GUTTER
# A live plot takes the width that it finds, so its text is wrapped for less.
_SQUEEZE = 0.86
_BOLD_LETTER = 1.2 * LETTER_WIDTH
# The other layers give their colors and symbols outright, and must not switch the legend off.
_APART = {"scale": dict.fromkeys(("fill", "shape"), "independent")}


def natural_width(chart: Chart) -> int:
    return WIDE if len(chart.plots) == 1 else NARROW


def plot_specs(chart: Chart, width: int, *, live: bool) -> list[Spec]:
    """A whole description for each plot, so that a page can reflow them. `live` ones answer the pointer."""
    frame = {"autosize": {"type": "fit-x", "contains": "padding"}, "padding": 2, "config": STYLE}
    return [plot | frame for plot in _plots(chart, width, live)]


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
    return {
        "title": title,
        "concat": [plot | {"width": width - 50} for plot in _plots(chart, width, True, numbered=True)],
        "columns": 2,
        "resolve": _APART,
        "config": STYLE,
    }


def drawing_note(chart: Chart) -> str:
    """What the drawing adds to the chart as described."""
    notes = []
    if any(any(extremes(plot)) for plot in chart.plots):
        notes.append("An arrow gives the extreme of masked quarters that run off the scale.")
    if any(len(recession_spans(Axes(plot, WIDE))) for plot in chart.plots):
        notes.append("Shaded areas are NBER recessions.")
    return " ".join(notes)


def footnote(chart: Chart) -> str:
    return " ".join(filter(None, (chart.note, drawing_note(chart), f"Source: {sentence(chart.source)}")))


def _plots(chart: Chart, width: int, live: bool, numbered: bool = False) -> list[Spec]:
    check_chart(chart)
    return [
        _plot(Axes(plot, _SQUEEZE * width), styles, live, str(index) if numbered else "") | {"width": width}
        for index, (plot, styles) in enumerate(zip(chart.plots, looks(chart), strict=True))
    ]


def _plot(axes: Axes, styles: list[Look], live: bool, suffix: str) -> Spec:
    """`suffix` keeps apart the parameters of plots that share a description."""
    zoom, shown = f"zoom{suffix}", f"shown{suffix}"
    legend = _legend(axes, styles, shown if live else None)
    in_view: list[Spec] = [{"filter": {"param": zoom}}] if live and axes.dated else []
    filters = list(in_view)
    if live and legend:
        filters.append({"filter": {"or": [{"param": shown}, "!trim(datum.series)"]}})
    layers = [
        *recession_layers(axes),
        *series_layers(axes, styles, filters),
        *extreme_layers(axes, styles, filters),
        *legend,
    ]
    if live or not layers:
        layers.append(_pointer(axes, f"near{suffix}", zoom, in_view))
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


def _legend(axes: Axes, styles: list[Look], shown: str | None) -> list[Spec]:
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
    if shown:
        select = {"type": "point", "fields": ["series"], "toggle": "true"}
        on_legend = "click[event.item && event.item.mark && indexof(event.item.mark.role, 'legend') >= 0]"
        value = [{"series": name} for name in names]
        layer["params"] = [{"name": shown, "select": select, "bind": {"legend": on_legend}, "value": value}]
    return [layer]


def _columns(widths: list[float], room: float) -> int:
    """The most that fit, when entries fill the legend row by row."""
    fitting = (n for n in range(len(widths), 1, -1) if sum(max(widths[k::n]) for k in range(n)) <= room)
    return next(fitting, 1)


def _pointer(axes: Axes, near: str, zoom: str, in_view: list[Spec]) -> Spec:
    """Marks the place nearest the pointer, and gives its values."""
    rows, (x, y) = tips(axes.plot), axes.channels
    for row, place in zip(rows, axes.placed([row["x"] for row in rows]).tolist(), strict=True):
        row["x"] = place
    across = reads_across(axes.plot)
    follow = {"type": "point", "nearest": True, "on": "pointerover", "clear": "pointerout"}
    params: list[Spec] = [{"name": near, "select": follow | ({"encodings": [x]} if across else {})}]
    if axes.dated:
        # A bare wheel must go on scrolling the page. A pinch on a touchpad counts as Ctrl.
        select = {"type": "interval", "encodings": ["x"], "zoom": "wheel![event.ctrlKey || event.metaKey]"}
        params.append({"name": zoom, "select": select, "bind": "scales"})
    # What the pointer meets is the cell around a point, whose datum is that point's mark.
    mark = {"color": MUTED, "tooltip": {"expr": "(datum.datum || datum).tip"}}
    return {
        "data": inline(rows),
        "transform": in_view,
        "params": params,
        "mark": mark | ({"type": "rule"} if across else {"type": "point", "size": 90}),
        "encoding": {
            x: axes.x,
            **({} if across else {y: axes.y}),
            "opacity": {"condition": {"param": near, "empty": False, "value": 1}, "value": 0},
        },
    }
