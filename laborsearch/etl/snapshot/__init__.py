"""The real data that ship with the package. scripts/build_snapshot.py writes them; see NOTICE for terms."""

from importlib.resources import files

import pandas as pd

from laborsearch.etl.checks import check_series

SOURCE = "bundled snapshot of August 2026"
CREDIT = "McCracken and Ng (2016), FRED-MD"


def load_snapshot() -> dict[str, pd.Series]:
    series = {}
    for name in ("monthly.csv", "quarterly.csv"):
        with (files(__name__) / name).open("rb") as file:
            table = pd.read_csv(file, index_col="date", parse_dates=True, float_precision="round_trip")
        series |= {column: check_series(column, table[column]) for column in table.columns}
    return series
