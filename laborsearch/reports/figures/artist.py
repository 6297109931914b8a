"""Marks as one matplotlib artist. An artist for each mark would take twice as long and obey users' styles."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from laborsearch.reports.figures.marks import DASHES, Area, Dots, Label, Mark, Stroke, font_file, text_width

_ANCHORS = {"left": 0.0, "center": 0.5, "right": 1.0}


class MarksArtist(Artist):
    """Draws marks whose origin is `left` points from the figure's left edge and `top` above its bottom."""

    def __init__(self, marks: Sequence[Mark], left: float, top: float) -> None:
        super().__init__()
        self._marks, self._left, self._top = marks, left, top

    def draw(self, renderer: RendererBase) -> None:
        unit = float(np.asarray(renderer.points_to_pixels(1.0)))
        place = Affine2D().translate(self._left, -self._top).scale(unit, -unit)
        for mark in self._marks:
            pen = renderer.new_gc()
            pen.set_foreground(mark.color)
            pen.set_snap(False)
            _draw(mark, renderer, pen, place, unit)
            pen.restore()


def _draw(mark: Mark, renderer: RendererBase, pen: GraphicsContextBase, place: Affine2D, unit: float) -> None:
    match mark:
        case Stroke() if len(mark.points):
            pen.set_linewidth(mark.width)
            pen.set_dashes(0, DASHES if mark.dashed else None)
            renderer.draw_path(pen, Path(mark.points), place)
        case Area():
            pen.set_linewidth(0)
            pen.set_alpha(mark.opacity)
            for polygon in mark.polygons:
                outline = Path(np.vstack([polygon, polygon[:1]]), closed=True)
                renderer.draw_path(pen, outline, place, to_rgba(mark.color, mark.opacity))
        case Dots() if len(mark.points):
            pen.set_linewidth(0.7 if mark.hollow else 0)
            marker = MarkerStyle(mark.shape, fillstyle="full")
            sized = marker.get_transform() + Affine2D().scale(2 * mark.radius * unit)
            fill = to_rgba("white" if mark.hollow else mark.color)
            renderer.draw_markers(pen, marker.get_path(), sized, Path(mark.points), place, fill)
        case Label():
            start = mark.x - _ANCHORS[mark.anchor] * text_width(mark.text, mark.size, mark.bold)
            x, y = place.transform((start, mark.y))
            if renderer.flipy():
                y = renderer.get_canvas_width_height()[1] - y
            font = FontProperties(fname=font_file(mark.bold), size=mark.size)
            # Users' dollar signs and backslashes are text, not mathematics.
            renderer.draw_text(pen, x, y, mark.text, font, 0, ismath=False)
