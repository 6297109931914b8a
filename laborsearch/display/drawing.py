"""Plots as SVG, drawn by Vega without a browser or a network."""

import json
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, fromstring, tostring

import vl_convert

from laborsearch.display.charts import plot_specs
from laborsearch.display.exhibits import Chart

# What only a live plot needs, and what goes without saying.
_IDLE = re.compile(r"class|role|aria-.*|pointer-events|font-family")
_DEFAULTS = {("opacity", "1"), ("transform", "translate(0,0)"), ("stroke-dasharray", "1,0")}
_INHERITED = ("fill", "stroke", "stroke-width", "stroke-linejoin", "font-size", "text-anchor")
_FINER_THAN_A_PIXEL = re.compile(r"(\.\d)\d+")
_MOST_KEPT = 512

# By description, since the page, its brief and the PDF files all show the same drawings.
_drawn: dict[str, str] = {}


def draw_plots(chart: Chart, width: int) -> list[str]:
    """An SVG element for each plot. It takes its font, and its namespace, from whatever holds it."""
    specs = map(json.dumps, plot_specs(chart, width, live=False))
    return [_drawn.get(spec) or _draw(spec) for spec in specs]


def kept_drawings() -> dict[str, str]:
    return dict(_drawn)


def keep_drawings(drawings: Mapping[str, str]) -> None:
    """Such as another process's `kept_drawings`."""
    if len(_drawn) >= _MOST_KEPT:
        _drawn.clear()
    _drawn.update(drawings)


def _draw(spec: str) -> str:
    svg = fromstring(vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]))
    _trim(svg)
    keep_drawings({spec: (text := tostring(svg, encoding="unicode"))})
    return text


def _trim(element: Element) -> None:
    """Vega's SVG is three times the size that it need be, and a report holds over a hundred."""
    element.tag = element.tag.rpartition("}")[2]
    element.attrib = {
        name: _FINER_THAN_A_PIXEL.sub(r"\1", value) if name in ("d", "transform") else value
        for name, value in element.items()
        if not _IDLE.fullmatch(name) and (name, value) not in _DEFAULTS
    }
    children: list[Element] = []
    for child in element:
        if child.get("class") not in ("background", "foreground"):
            _trim(child)
            children += child if child.tag == "g" and not (child.attrib and len(child)) else [child]
    element[:] = children
    for name in _INHERITED if element.tag == "g" and len(children) > 1 else ():
        if (shared := children[0].get(name)) and all(child.get(name) == shared for child in children):
            element.set(name, shared)
            for child in children:
                del child.attrib[name]
