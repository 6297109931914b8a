"""Typed tables as sheets: Parquet, Stata, and a pandas Series."""

import io
import warnings
from typing import Any

import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.cells import Sheet, clean, require_small


def read_stata(content: bytes) -> Sheet:
    """Dates come from their display formats, such as %tm, and a coded variable shows its labels."""
    for labelled in (True, False):  # pandas refuses labels that repeat.
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_stata(io.BytesIO(content), convert_categoricals=labelled)
        except Exception as error:  # A damaged file can fail anywhere in pandas' parser.
            cause = str(error)[:200]
        else:
            return _sheet(frame, "stata")
    raise InputError(f"It is a damaged or cut-off Stata file ({cause}).")


def read_parquet(content: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        require_small(file.metadata.num_rows, file.metadata.num_rows * file.metadata.num_columns)
        # Through pandas, so that a stored index and periods come back as dates.
        frame = file.read().to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"It is a damaged or cut-off Parquet file ({error}).") from None
    unnamed = frame.index.names == [None]
    frame = frame.reset_index(drop=unnamed and frame.index.dtype.kind == "i", allow_duplicates=True)
    return _sheet(frame, "parquet")


def series_sheet(series: pd.Series) -> Sheet:
    if series.index.nlevels > 1:
        raise InputError("Its index has several levels. Select one group, so that only the dates remain.")
    frame = series.to_frame("value" if series.name is None else series.name).rename_axis("date")
    return _sheet(frame.reset_index(allow_duplicates=True), "pandas")


def _sheet(frame: pd.DataFrame, kind: str) -> Sheet:
    require_small(len(frame), frame.size)
    columns = [_cells(values) for _, values in frame.items()]
    rows = [[clean(str(name)) for name in frame.columns], *map(list, zip(*columns, strict=True))]
    return Sheet(rows=rows, format=kind, first_row=0)


def _cells(values: Any) -> list[Any]:
    kind = str(values.dtype).lower()
    if kind == "float32":
        # Widening through the shortest decimal keeps 3.4 from becoming 3.4000000954.
        return [clean(float(str(value))) for value in values.to_numpy(dtype="float32", na_value=float("nan"))]
    if kind.startswith("period[w"):
        values = values.dt.asfreq("D", how="end")
    return [
        "" if absent else clean(value) for value, absent in zip(values.tolist(), values.isna(), strict=True)
    ]
