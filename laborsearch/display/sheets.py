"""A chart as a sheet of its own: its plots, with its title, warnings, note and source."""

from xml.etree import ElementTree

from markupsafe import escape

from laborsearch.display.charts import GUTTER, NARROW, WIDE, footnote, natural_width
from laborsearch.display.drawing import draw_plots
from laborsearch.display.exhibits import Chart
from laborsearch.display.looks import FONT, INK, MUTED, wrapped
from laborsearch.display.notes import paper_warnings

_MARGIN = 12
# Points to a pixel, which makes a figure seven inches wide.
_SCALE = 0.6


def sheet(chart: Chart) -> str:
    """As SVG: the page's own drawings, two to a row. For Vega to lay them out would draw each twice."""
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
    for warning in paper_warnings(chart.warnings):
        write(warning, 11, "#8a4500")
    write(footnote(chart), 11, MUTED)
    width, height = WIDE + 2 * _MARGIN, round(top) + 2 * _MARGIN
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" '
        f'width="{_SCALE * width:.0f}" height="{_SCALE * height:.0f}" '
        f'viewBox="0 0 {width} {height}" font-family="{FONT}"><rect width="100%" height="100%" fill="#fff"/>'
        f'<g transform="translate({_MARGIN},{_MARGIN})">{"".join(parts)}</g></svg>'
    )
