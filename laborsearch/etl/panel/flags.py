"""The panels as users get them, with the values that rest on a missing month marked. No I/O."""

from typing import Literal

import pandas as pd

from laborsearch.etl.panel.stored import Panel


def flagged_levels(panel: Panel, frequency: Literal["quarter", "month"]) -> pd.DataFrame:
    """The levels, and a column that marks the rows with any such value. `attrs` names their variables.

    The column is `filled` for months, in which a value rests on an interpolated one, and `partial` for
    quarters, in which it averages fewer than three. `attrs` has the same key, and is by period.
    """
    if frequency == "month":
        table, column, flags = panel.monthly.copy(), "filled", _filled(panel)
    else:
        table, column, flags = panel.levels.copy(), "partial", panel.partial
    marked = flags.any(axis=1)
    if column not in panel.variables:  # A user's variable keeps its name.
        table[column] = marked
    table.attrs[column] = {str(period): list(flags.columns[row]) for period, row in flags[marked].iterrows()}
    return table


def _filled(panel: Panel) -> pd.DataFrame:
    flags = panel.filled.copy()
    for name, variable in panel.variables.items():
        if name in panel.monthly and variable.series in panel.filled:
            source = panel.filled[variable.series]
            rests = source | source.shift(fill_value=False) if variable.is_differenced else source
            flags[name] = rests & panel.monthly[name].notna()
    return flags
