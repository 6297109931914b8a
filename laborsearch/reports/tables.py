"""The name under which the report imports `display.tables`."""

from laborsearch.display.tables import chart_table, to_csv

__all__ = ["chart_table", "to_csv"]
