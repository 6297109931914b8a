"""What makes a still plot's description live: zooming in time, hiding a series and reading values.

In a report, the page's script sets two parameters and shows the values itself. A notebook runs no script of
ours, so there Vega-Lite's selections do the work.
"""

import json

import numpy as np

from laborsearch.display.axes import Axes, Spec
from laborsearch.display.looks import MUTED
from laborsearch.display.points import Row, reads_across, series_names, spacing, tips

# The narrowest view, in years and in steps between observations.
_LEAST_YEARS, _LEAST_STEPS = 0.5, 3


def inline(rows: list[Row]) -> Spec:
    """Rows as they are: Vega-Lite would otherwise read a column of dates as one date."""
    return {"values": rows, "format": {"parse": None}}


def for_page(plot: Spec, axes: Axes) -> Spec:
    """The script sets `span` to the dates in view, and `hidden` to names. `usermeta` tells it the rest."""
    _follow(plot, axes, "span", "indexof(hidden, datum.series) < 0")
    for layer in plot["layer"]:
        encoding = layer["encoding"]
        if "fill" in encoding:
            faded = {"expr": "indexof(hidden, datum.value) < 0 ? 1 : 0.35"}
            for channel in encoding.values():
                channel["legend"] |= {"labelOpacity": faded, "symbolOpacity": faded}
        elif axes.dated:
            layer["mark"]["clip"] = layer["mark"]["type"] != "text"
            if "scale" in encoding["x"]:
                encoding["x"]["scale"]["domainRaw"] = {"expr": "span"}
    rows, whole = _tips(axes), axes.placed(axes.span).tolist()
    about = {"series": series_names(axes.plot), "flipped": axes.flipped, "tips": rows}
    if axes.dated and rows:
        step = min(spacing(line.x) for line in axes.plot.lines)
        least = max(_LEAST_YEARS, _LEAST_STEPS * step) if np.isfinite(step) else _LEAST_YEARS
        about["dates"] = {"whole": whole, "leastYears": least, "barYears": axes.bar_step}
    params = [{"name": "span", "value": whole}, {"name": "hidden", "value": []}]
    return plot | {"params": params, "usermeta": about}


def pointer_layer(axes: Axes, index: int) -> Spec:
    """For a notebook: marks the place nearest the pointer, and gives the values of the series shown."""
    (x, y), across, near = axes.channels, reads_across(axes.plot), f"near{index}"
    follow = {"type": "point", "nearest": True, "on": "pointerover", "clear": "pointerout"}
    params: list[Spec] = [{"name": near, "select": follow | ({"encodings": [x]} if across else {})}]
    # As JSON, a user's text is a literal in the expression, whatever it holds.
    present = [
        f"isValid(datum.texts[{place}])" + (f" && {_selected(json.dumps(name), index)}" * bool(name.strip()))
        for place, name in enumerate(series_names(axes.plot))
    ]
    lines = [
        f"({test} && datum.texts[{n}] ? '\\n' + datum.texts[{n}] : '')" for n, test in enumerate(present)
    ]
    transform: list[Spec] = [
        {"filter": " || ".join(present) or "false"},
        {"calculate": " + ".join(["datum.heading", *lines]), "as": "tip"},
    ]
    if axes.dated:
        # A bare wheel must go on scrolling the page. A pinch on a touchpad counts as Ctrl.
        select = {"type": "interval", "encodings": ["x"], "zoom": "wheel![event.ctrlKey || event.metaKey]"}
        params.append({"name": "zoom", "select": select, "bind": "scales"})
        transform.append({"filter": {"param": "zoom"}})
    # What the pointer meets is the cell around a point, whose datum is that point's mark.
    mark = {"color": MUTED, "tooltip": {"expr": "(datum.datum || datum).tip"}}
    return {
        "data": inline(_tips(axes)),
        "transform": transform,
        "params": params,
        "mark": mark | ({"type": "rule"} if across else {"type": "point", "size": 90}),
        "encoding": {
            x: axes.x,
            **({} if across else {y: axes.y}),
            "opacity": {"condition": {"param": near, "empty": False, "value": 1}, "value": 0},
        },
    }


def for_notebook(plot: Spec, axes: Axes, index: int) -> Spec:
    """`plot` ends in its `pointer_layer`. `index` keeps the plots' legends apart; they share `zoom`."""
    shown = "true"
    for legend in (layer for layer in plot["layer"] if "fill" in layer["encoding"]):
        select = {"type": "point", "fields": ["series"], "toggle": "true", "clear": False}
        on_legend = "click[event.item && event.item.mark && indexof(event.item.mark.role, 'legend') >= 0]"
        value = [{"series": name} for name in legend["encoding"]["fill"]["scale"]["domain"]]
        legend["params"] = [
            {"name": f"shown{index}", "select": select, "bind": {"legend": on_legend}, "value": value}
        ]
        shown = f"!trim(datum.series) || {_selected('datum.series', index)}"
    _follow(plot, axes, f"(zoom.x || {axes.placed(axes.span).tolist()})", shown)
    return plot


def _selected(series: str, index: int) -> str:
    return f"indexof(shown{index}.series || [], {series}) >= 0"


def _follow(plot: Spec, axes: Axes, span: str, shown: str) -> None:
    """Drop the points out of view, so that the vertical scale follows. Both arguments are expressions."""
    for layer in (each for each in plot["layer"] if "color" in each["encoding"]):
        kind, reach = layer["mark"]["type"], ["datum.x"]
        transform = layer.setdefault("transform", [])
        if kind in ("line", "area"):
            # A point stays while a segment from it is in view, as both ends of a threshold must.
            beside = [{"op": op, "field": "x", "as": op} for op in ("lag", "lead")]
            transform.append({"window": [{"op": "row_number", "as": "turn"}, *beside], "groupby": ["line"]})
            reach += [f"isValid(datum.{op}) ? datum.{op} : datum.x" for op in ("lag", "lead")]
        if kind == "line":
            # Points that come back into view would otherwise be joined after those that stayed.
            del layer["mark"]["order"]
            layer["encoding"]["order"] = {"field": "turn", "type": "quantitative"}
        if kind == "rect":
            reach.append("datum.x2")
        if axes.dated:
            xs = ", ".join(reach)
            transform.append(
                {"filter": f"!isValid(datum.x) || max({xs}) >= {span}[0] && min({xs}) <= {span}[1]"}
            )
        transform.append({"filter": shown})


def _tips(axes: Axes) -> list[Row]:
    rows = tips(axes.plot)
    places = axes.placed([row["x"] for row in rows]).tolist()
    return [row | {"x": place} for row, place in zip(rows, places, strict=True)]
