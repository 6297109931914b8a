"""A table, or the numbers behind a chart, as a CSV file."""

import csv
import io
import math

from laborsearch.core.text import is_number
from laborsearch.display.exhibits import Cell, Chart, Plot, Table
from laborsearch.display.points import Point, points

_FORMULA_STARTS = ("=", "+", "-", "@")


def to_csv(table: Table) -> str:
    """A header and the rows, with every digit. Undefined figures are empty."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_csv_cell(cell) for cell in row] for row in (table.columns, *table.rows))
    return buffer.getvalue()


def chart_table(chart: Chart) -> Table:
    """A row for each point. `point` is its date or its category, if it has one."""
    return Table(
        key=chart.key,
        title=chart.title,
        columns=("plot", "series", "point", "x", "y", "low", "high", "x_unit", "y_unit", "interval"),
        rows=tuple(_point_row(plot, point) for plot in chart.plots for point in points(plot)),
        source=chart.source,
    )


def _point_row(plot: Plot, point: Point) -> tuple[Cell, ...]:
    return (plot.title, *point[:-1], "Year" if plot.calendar else plot.x_label, plot.y_label, point.interval)


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        # Spreadsheets would run such text as a formula; after an apostrophe they show it.
        runs = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
        return f"'{cell}" if runs and not is_number(cell) else cell
    return None if cell is None or math.isnan(cell) else cell
