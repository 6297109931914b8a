"""The brief as Markdown, to paste into a message. It reads well as plain text too."""

import re
from collections.abc import Iterator, Sequence

from laborsearch.core.text import printable
from laborsearch.display.cells import numeric_columns, shown_rows
from laborsearch.display.exhibits import Table
from laborsearch.reports.brief import Brief

# What would start a link, a tag or emphasis. An underscore inside a word starts nothing.
_MARKUP = re.compile(r"[\\*|]|<(?=\S)|\](?=[(\[:])|\b_")


def to_markdown(brief: Brief) -> str:
    return "\n\n".join(filter(None, _paragraphs(brief))) + "\n"


def _paragraphs(brief: Brief) -> Iterator[str]:
    yield f"# {_text(brief.title)}"
    yield _text(brief.dateline)
    yield from _warnings(brief.alerts)
    for part in brief.parts:
        yield f"## {part.title}"
        if part.as_list:
            yield "\n".join(f"- {_text(text)}" for text in part.sentences)
        else:
            yield from map(_text, part.sentences)
        for table in part.tables:
            yield f"{_text(table.title)}:"
            yield _table(table)
            yield _text(table.note)
            yield from _warnings(table.warnings)
        yield from _warnings([text for chart in part.charts for text in chart.warnings])
    yield _text(brief.footer)


def _warnings(texts: Sequence[str]) -> Iterator[str]:
    return (f"> Warning: {_text(text)}" for text in texts)


def _table(table: Table) -> str:
    """Padded, so that its columns line up where Markdown is not rendered."""
    rows = [list(map(_text, row)) for row in (table.columns, *shown_rows(table))]
    widths, numeric = (
        [max(3, *map(len, column)) for column in zip(*rows, strict=True)],
        numeric_columns(table),
    )
    rows.insert(
        1, ["-" * (width - 1) + (":" if right else "-") for width, right in zip(widths, numeric, strict=True)]
    )
    padded = (
        [
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ]
        for row in rows
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in padded)


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))
