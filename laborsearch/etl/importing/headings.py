"""Headings that fill several rows: a title above a code, or tiers in which one spans several below it."""

from laborsearch.etl.importing.cells import Cell, Row, at, text_of
from laborsearch.etl.importing.numbers import is_missing, looks_like_number


def column_names(rows: list[Row], header: int, first: int, columns: list[int]) -> dict[int, list[str]]:
    """What heads each column: the header's cell, those of the rows around it, then its tiers joined."""
    # A title or a note has text over one column at most.
    stack = [
        row
        for row in rows[_top(rows, header) : first]
        if row and sum(at(row, column) != "" for column in columns) >= min(2, len(columns))
    ]
    names, spanning = {}, list[str]()
    for column in columns:
        own = [text_of(cell) if _is_word(cell := at(row, column)) else "" for row in stack]
        # A merged cell has its text in its first column, and lasts until its tier or a higher one has more.
        highest = next((tier for tier, word in enumerate(own) if word), 0)
        spanning = (spanning[:highest] if column - 1 in names else [""] * highest) + own[highest:]
        path = list(filter(None, spanning))
        joined = [" ".join(path[start:]) for start in reversed(range(len(path) - 1))]
        names[column] = list(dict.fromkeys(filter(None, [text_of(at(rows[header], column)), *own, *joined])))
    return names


def lowest_headings(rows: list[Row], header: int) -> Row:
    """The header, with its empty cells filled from the tiers above."""
    tiers = [row for row in rows[_top(rows, header) : header] if sum(cell != "" for cell in row) > 1]
    upward = [rows[header], *reversed(tiers)]
    return [
        next((cell for row in upward if (cell := at(row, column)) != ""), "")
        for column in range(max(map(len, upward)))
    ]


def _top(rows: list[Row], header: int) -> int:
    while header > 0 and any(rows[header - 1]):
        header -= 1
    return header


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not (is_missing(cell) or looks_like_number(cell))
