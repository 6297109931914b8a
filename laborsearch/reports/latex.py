"""The name under which the report imports `display.latex`."""

from laborsearch.display.latex import escape, to_latex

__all__ = ["escape", "to_latex"]
