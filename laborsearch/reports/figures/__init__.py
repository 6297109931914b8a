"""Charts, drawn. Each plot is laid out once as marks, which become inline SVG or a matplotlib figure.

The page needs plots that reflow on a phone and keep their text as text, so it cannot use whole figures.
"""

from laborsearch.reports.figures.files import save_chart

__all__ = ["save_chart"]
