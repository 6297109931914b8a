"""The charts of a report or a study, as PDF, PNG or SVG files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import vl_convert

from laborsearch.core.errors import unknown_name
from laborsearch.core.workspace import write_atomically
from laborsearch.display.drawing import kept_drawings
from laborsearch.display.exhibits import Chart
from laborsearch.display.sheets import sheet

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
    write_atomically(path, _FORMATS[suffix](sheet(chart)))


def print_charts(charts: Sequence[Chart]) -> Printed:
    return Printed({chart.key: _FORMATS[".pdf"](sheet(chart)) for chart in charts}, kept_drawings())
