"""A table's cells as readers see them, in every format."""

from laborsearch.core.errors import InputError
from laborsearch.core.text import MINUS, UNDEFINED, is_number, number, printable
from laborsearch.display.exhibits import Cell, Table

_LONG_TEXT = 60


def _cell_text(cell: Cell, spec: str) -> str:
    if cell is None:
        return UNDEFINED
    if isinstance(cell, str):
        return cell.replace("-", MINUS) if is_number(cell) else printable(cell)
    return number(cell, "d" if isinstance(cell, int) else spec)


def shown_rows(table: Table) -> list[list[str]]:
    """Every cell as readers see it. A long text that repeats down a column is printed once."""
    for row in table.rows:
        if len(row) != len(table.columns):
            raise InputError(
                f"The table {table.key!r} has {len(table.columns)} columns, but a row has {len(row)} cells."
            )
    try:
        rows = [[_cell_text(cell, table.number_format) for cell in row] for row in table.rows]
    except ValueError:
        raise InputError(
            f"The table {table.key!r} has number_format = {table.number_format!r}; write one like '.3f'."
        ) from None
    for column in range(1, len(table.columns)):
        above = ""
        for shown in rows:
            text = shown[column]
            if text == above and len(text) > _LONG_TEXT:
                shown[column] = "As above."
            above = text or above
    return rows


def numeric_columns(table: Table) -> list[bool]:
    """Which columns are set flush right. The first names the rows."""
    columns = ([row[index] for row in table.rows] for index in range(1, len(table.columns)))
    return [False, *(all(not isinstance(cell, str) or is_number(cell) for cell in each) for each in columns)]
