"""A chart as a file of its own: its plots, with its title, warnings, note and source."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import vl_convert
from markupsafe import escape

from laborsearch.core.errors import unknown_name
from laborsearch.core.workspace import write_atomically
from laborsearch.display.charts import GUTTER, NARROW, WIDE, footnote, natural_width
from laborsearch.display.drawing import draw_plots, kept_drawings
from laborsearch.display.exhibits import Chart
from laborsearch.display.looks import FONT, INK, MUTED, wrapped

_MARGIN = 12
# Points to a pixel, which makes a figure seven inches wide.
_SCALE = 0.6
_FORMATS: dict[str, Callable[[str], bytes]] = {
    ".pdf": vl_convert.svg_to_pdf,
    ".png": partial(vl_convert.svg_to_png, scale=3),
    ".svg": str.encode,
}


class Printed(NamedTuple):
    """PDF files by chart's key, and the drawings in them, which the page shows too."""

    files: dict[str, bytes]
    drawings: dict[str, str]


def save_chart(chart: Chart, path: Path) -> None:
    """Write a PDF, PNG or SVG file, as the suffix says."""
    if (suffix := path.suffix.lower()) not in _FORMATS:
        raise unknown_name("suffix of a chart's file", path.suffix, _FORMATS)
    write_atomically(path, _FORMATS[suffix](_sheet(chart)))


def print_charts(charts: Sequence[Chart]) -> Printed:
    return Printed({chart.key: _FORMATS[".pdf"](_sheet(chart)) for chart in charts}, kept_drawings())


def _sheet(chart: Chart) -> str:
    """The page's own drawings, two to a row. To have Vega lay them out would be to draw each twice."""
    parts, top = list[str](), 0.0

    def write(text: str, size: int, color: str, weight: str = "normal") -> None:
        nonlocal top
        for line in wrapped(text, WIDE, size * (0.55 if weight == "bold" else 0.49)):
            top += 1.3 * size
            style = f'font-size="{size}" font-weight="{weight}" fill="{color}"'
            parts.append(f'<text y="{top - 0.3 * size:.1f}" {style}>{escape(line)}</text>')
        top += 6

    write(chart.title, 16, INK, "bold")
    drawings = draw_plots(chart, natural_width(chart))
    for first in range(0, len(drawings), 2):
        row = drawings[first : first + 2]
        for column, drawing in enumerate(row):
            parts.append(f'<g transform="translate({column * (NARROW + GUTTER)},{top:.1f})">{drawing}</g>')
        top += 10 + max(float(ElementTree.fromstring(drawing).attrib["height"]) for drawing in row)
    for warning in chart.warnings:
        write(f"Warning: {warning}", 11, "#8a4500")
    write(footnote(chart), 11, MUTED)
    width, height = WIDE + 2 * _MARGIN, round(top) + 2 * _MARGIN
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" '
        f'width="{_SCALE * width:.0f}" height="{_SCALE * height:.0f}" '
        f'viewBox="0 0 {width} {height}" font-family="{FONT}"><rect width="100%" height="100%" fill="#fff"/>'
        f'<g transform="translate({_MARGIN},{_MARGIN})">{"".join(parts)}</g></svg>'
    )
