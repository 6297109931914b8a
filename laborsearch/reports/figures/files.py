"""A chart as a file of its own, with its title, warnings, note and source. No global state is touched."""

import io
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from laborsearch.errors import unknown_name
from laborsearch.exhibits import Chart
from laborsearch.reports.figures.layout import GUTTER, NARROW, WIDE, draw_plots, full_note
from laborsearch.reports.figures.marks import (
    DASHES,
    INK,
    Area,
    Dots,
    Label,
    Mark,
    Stroke,
    font_file,
    paragraph,
)
from laborsearch.reports.text import sentence
from laborsearch.workspace import write_atomically

_MARGIN = 8.0
_WARNING = "#8a4500"
# Without dates in them, files change only when the chart does.
_METADATA: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".png": {}, ".svg": {"Date": None}}


def save_chart(chart: Chart, path: Path) -> None:
    """Write a PDF, PNG or SVG file, as the suffix says."""
    if (suffix := path.suffix.lower()) not in _METADATA:
        raise unknown_name("suffix of a chart's file", path.suffix, _METADATA)
    buffer = io.BytesIO()
    _figure(chart).savefig(buffer, format=suffix[1:], dpi=200, facecolor="white", metadata=_METADATA[suffix])
    write_atomically(path, buffer.getvalue())


def _figure(chart: Chart) -> Figure:
    title, top = paragraph(chart.title, 0, WIDE, color=INK, size=10, bold=True)
    placed = [(0.0, 0.0, title)]
    drawings = draw_plots(chart, WIDE if len(chart.plots) == 1 else NARROW)
    for first in range(0, len(drawings), 2):
        row = drawings[first : first + 2]
        placed += [(column * (NARROW + GUTTER), top + 6, each.marks) for column, each in enumerate(row)]
        top += 6 + max(each.height for each in row)
    for warning in chart.warnings:
        marks, top = paragraph(f"Warning: {warning}", top + 2, WIDE, color=_WARNING, size=7)
        placed.append((0, 0, marks))
    marks, top = paragraph(f"{full_note(chart)} Source: {sentence(chart.source)}", top + 2, WIDE, size=7)
    placed.append((0, 0, marks))
    height = top + 2 * _MARGIN
    figure = Figure(figsize=((WIDE + 2 * _MARGIN) / 72, height / 72), layout="none")
    for x, y, marks in placed:
        to_inches = Affine2D().translate(x + _MARGIN, y + _MARGIN - height).scale(1 / 72, -1 / 72)
        for mark in marks:
            artist = _artist(mark)
            artist.set_transform(to_inches + figure.dpi_scale_trans)
            artist.set_zorder(1)
            figure.add_artist(artist)
    return figure


def _artist(mark: Mark) -> Artist:
    match mark:
        case Stroke():
            style = (0, tuple(length / mark.width for length in DASHES)) if mark.dashed else "-"
            x, y = mark.points.T
            return Line2D(
                x, y, color=mark.color, linewidth=mark.width, linestyle=style, solid_capstyle="butt"
            )
        case Area():
            return PolyCollection(mark.polygons, facecolors=mark.color, alpha=mark.opacity, linewidths=0)
        case Dots():
            x, y = mark.points.T
            return Line2D(
                x,
                y,
                linestyle="none",
                color=mark.color,
                marker=mark.shape,
                markersize=2 * mark.radius,
                markerfacecolor="white" if mark.hollow else mark.color,
                markeredgewidth=0.7 if mark.hollow else 0,
            )
        case Label():
            # Users' dollar signs and backslashes are text, not mathematics.
            return Text(
                mark.x,
                mark.y,
                mark.text,
                color=mark.color,
                horizontalalignment=mark.anchor,
                fontproperties=FontProperties(fname=font_file(mark.bold), size=mark.size),
                parse_math=False,
                usetex=False,
            )
