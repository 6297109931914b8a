"""Blocks as HTML. The templates escape every text that they are given."""

import re
from collections.abc import Sequence

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from laborsearch.core.text import sentence
from laborsearch.display.cells import numeric_columns, shown_rows
from laborsearch.display.charts import NARROW, WIDE, drawing_note, natural_width
from laborsearch.display.drawing import draw_plots
from laborsearch.display.exhibits import Chart, Table
from laborsearch.display.outline import Block, Fold, Notice, Section, Terms

_KINDS = {
    str: "paragraph",
    Notice: "notice",
    Terms: "terms",
    Fold: "fold",
    Section: "section",
    Chart: "chart",
    Table: "table",
}


def environment(*loaders: BaseLoader) -> Environment:
    """blocks.html has a macro for each kind of block. A report replaces the globals `numbers` and `live`."""
    templates = Environment(
        loader=ChoiceLoader([*loaders, PackageLoader("laborsearch.display")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"NARROW": NARROW, "WIDE": WIDE, "numbers": None, "live": None}
    templates.filters |= {
        "kind": lambda block: next(name for kind, name in _KINDS.items() if isinstance(block, kind)),
        "prose": _prose,
        "drawings": lambda chart, width: list(map(Markup, draw_plots(chart, width))),
        "drawing_note": drawing_note,
        "natural_width": natural_width,
        "shown_rows": shown_rows,
        "numeric_columns": numeric_columns,
        "sentence": sentence,
    }
    return templates


def notebook_html(blocks: Sequence[Block], footer: str) -> str:
    """Its charts are still drawings, which show without scripts or a network."""
    return environment().get_template("notebook.html").render(items=blocks, footer=footer)


def _prose(text: str) -> Markup:
    """Set this package's commands, written between backticks, as code."""
    return Markup(re.sub("`(laborsearch [^`]*)`", r"<code>\1</code>", str(escape(text))))
