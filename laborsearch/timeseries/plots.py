"""Monthly and quarterly series as the lines of a chart."""

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.text import percent
from laborsearch.display.exhibits import DATA, MASKED, Line, Plot
from laborsearch.timeseries.windows import Window

FROM_TREND = "Percent from trend (100 \N{MULTIPLICATION SIGN} log)"


def in_years(periods: pd.Index) -> Array:
    """The middle of each month or quarter."""
    index = pd.PeriodIndex(periods)
    passed = (index.month - 0.5) / 12 if index.freqstr == "M" else (index.quarter - 0.5) / 4
    return np.asarray(index.year + passed, dtype=float)


def percent_line(series: pd.Series, name: str = "", *, dashed: bool = False) -> Line:
    return Line(label=name, x=in_years(series.index), y=100 * series, style="dashed" if dashed else "line")


def history_plot(title: str, units: str, *lines: Line, masked: pd.Series | None = None) -> Plot:
    """`masked` holds the values, as fractions, that estimates leave out."""
    if masked is not None and masked.notna().any():
        lines += (Line(label=MASKED, x=in_years(masked.index), y=100 * masked, style="points"),)
    return Plot(title=title, y_label=units, lines=lines, calendar=True)


def left_out(series: pd.Series, window: Window) -> pd.Series:
    return series[series.index.isin(window.quarters[~window.used])]


def part_plot(
    name: str, share: float, part: pd.Series, actual: pd.Series, window: Window, units: str = FROM_TREND
) -> Plot:
    """One shock's part in unemployment, against the data."""
    lines = percent_line(actual, DATA), percent_line(part, "This shock")
    title = f"{name}: {percent(share)} of the variance"
    return history_plot(title, units, *lines, masked=left_out(part, window))
