"""The real data that ship with the package. scripts/build_snapshot.py writes them; see NOTICE for terms."""

from importlib.resources import files

import pandas as pd

from laborsearch.etl.guards.checks import check_series

SOURCE = "bundled snapshot of August 2026"
CREDIT = "McCracken and Ng (2016), FRED-MD"


def load_snapshot() -> dict[str, pd.Series]:
    series: dict[str, pd.Series] = {}
    for name in ("monthly.csv", "quarterly.csv"):
        with (files(__name__) / name).open("rb") as file:
            # Python's own conversion gives the same bits, and so the same data id, in every pandas.
            text = pd.read_csv(file, index_col="date", dtype=object)
        table = text.astype(float).set_axis(pd.to_datetime(text.index, format="ISO8601"))
        series |= {column: check_series(column, table[column]) for column in table.columns}
    return series
