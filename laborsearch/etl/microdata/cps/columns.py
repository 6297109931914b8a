"""Named numeric columns, a block of rows at a time, from fixed-width, CSV, Parquet and Stata files.

No message quotes a row, since messages reach logs and Prefect's records.
"""

import csv
import io
import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from laborsearch.core.errors import InputError
from laborsearch.core.formats import marked_encoding

# By name in capitals. Numbers are floats, which hold a 15-digit identifier exactly, and -1 where missing.
Block = dict[str, NDArray[Any]]
# Given a file's variables, those to read. It raises if some are lacking.
Choice = Callable[[Sequence[str]], Sequence[str]]
# Each variable's first and last column, counted from 1.
Layout = Mapping[str, tuple[int, int]]

TEXT_VARIABLES = ("HRSAMPLE", "HRSERSUF")
_BLOCK_BYTES = 2**22
_BLOCK_ROWS = 2**16
_SEPARATORS = ",;\t|"
_PADDING = b"\r\n\x1a \0"


def fixed_width_blocks(stream: io.BufferedReader, layout: Layout) -> Iterator[Block]:
    """Records are viewed as a matrix of bytes, so that only the needed columns are ever touched."""
    length = stream.peek().find(b"\n") + 1
    if not length:
        raise InputError("it has no line ends, or only one record. Give the file as it was downloaded.")
    ending = b"\r\n" if stream.peek()[:length].endswith(b"\r\n") else b"\n"
    if length - len(ending) < (needed := max(last for _, last in layout.values())):
        raise InputError(
            f"its records have {length - len(ending)} characters, and its layout needs {needed}. Give the "
            "file as it was downloaded."
        )
    size, done = max(_BLOCK_BYTES // length, 1) * length, 0
    while content := stream.read(size):
        if not stream.peek():  # The last line may lack its end, or have blank lines after it.
            if not (end := len(content.rstrip(_PADDING))):
                return
            content = content[:end] + re.split(rb"[\r\n\x1a\0]", content[end:])[0] + ending
        rows = np.frombuffer(content, np.uint8, len(content) // length * length).reshape(-1, length)
        if len(content) % length or (rows[:, -1] != ord("\n")).any():
            uneven = (n for n, line in enumerate(content.split(b"\n")) if len(line) != length - 1)
            raise InputError(
                f"its records are ragged: line {done + next(uneven) + 1:,} is not as long as the first. It "
                "was cut off or edited, so download it again."
            )
        yield {name: _field(rows[:, first - 1 : last], name, done) for name, (first, last) in layout.items()}
        done += len(rows)


def _field(characters: NDArray[np.uint8], name: str, done: int) -> NDArray[Any]:
    if name in TEXT_VARIABLES:
        return np.ascontiguousarray(characters).view(f"S{characters.shape[1]}").ravel()
    columns = np.ascontiguousarray(characters.T)
    digits = columns - np.uint8(ord("0"))
    is_digit, is_minus = digits < 10, columns == ord("-")
    wrong = ~(is_digit | is_minus | (columns == ord(" ")))
    if wrong.any():
        raise _not_numeric(name, f" on line {done + int(wrong.any(axis=0).argmax()) + 1:,}")
    values = np.zeros(len(characters))
    for digit, counts in zip(digits, is_digit, strict=True):
        values = np.where(counts, 10 * values + digit, values)
    values[is_minus.any(axis=0) | ~is_digit.any(axis=0)] = -1
    return values


def header(start: bytes) -> tuple[list[str], str] | None:
    """The names and the separator, if the text begins as a delimited file does."""
    line = re.split("[\r\n]", start.decode(marked_encoding(start) or "utf-8", errors="replace"))[0]
    separator = max(_SEPARATORS, key=line.count)
    if separator not in line or "\0" in line:
        return None
    return next(csv.reader([line], delimiter=separator)), separator


def csv_blocks(
    stream: io.BufferedReader, names: list[str], separator: str, choose: Choice
) -> Iterator[Block]:
    from pyarrow import csv as arrow

    chosen = _chosen(names, choose)
    # Our own names, since the header may repeat or mangle those that are not needed.
    numbered = {str(names.index(written)): name for written, name in chosen.items()}
    reading = arrow.ReadOptions(use_threads=False, column_names=list(map(str, range(len(names)))))
    parsing = arrow.ParseOptions(
        delimiter=separator, invalid_row_handler=lambda row: "error" if row.text.strip("\x1a \t") else "skip"
    )
    converting = arrow.ConvertOptions(
        include_columns=list(numbered),
        column_types={n: pa.binary() if numbered[n] in TEXT_VARIABLES else pa.float64() for n in numbered},
        null_values=["", " ", ".", "NA", "NaN", "nan", "NULL"],
    )
    try:
        # Whole lines are handed over, since Arrow's own streaming reads ahead on a thread of its own.
        for index, content in enumerate(_whole_lines(stream)):
            reading.skip_rows = int(index == 0)
            table = arrow.read_csv(pa.BufferReader(content), reading, parsing, converting)
            yield {name: _values(table[number], name) for number, name in numbered.items()}
    except pa.ArrowInvalid as error:
        if found := re.match(r"In CSV column #(\d+)", str(error)):
            raise _not_numeric(numbered[found[1]]) from None
        raise InputError(
            f"its records are ragged: a row does not have the header's {len(names)} cells. It was cut off or "
            "edited, so download it again."
        ) from None


def _whole_lines(stream: io.BufferedReader) -> Iterator[bytes]:
    text = io.TextIOWrapper(stream, marked_encoding(stream.peek()) or "latin-1", errors="replace")
    while content := text.read(_BLOCK_BYTES):
        yield (content + text.readline(_BLOCK_BYTES)).encode("ascii", errors="replace")


def parquet_blocks(path: Path, choose: Choice) -> Iterator[Block]:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            chosen = _chosen(file.schema_arrow.names, choose)
            for batch in file.iter_batches(_BLOCK_ROWS, columns=list(chosen), use_threads=False):
                yield {name: _values(batch[written], name) for written, name in chosen.items()}
    except (pa.ArrowException, OSError):
        raise InputError("the Parquet file is truncated or damaged. Write it again.") from None


def stata_blocks(path: Path, choose: Choice) -> Iterator[Block]:
    import pandas as pd

    try:
        with pd.read_stata(path, iterator=True) as reader:
            chosen = _chosen(list(reader.variable_labels()), choose)
        options: dict[str, Any] = {"columns": list(chosen), "convert_categoricals": False}
        with pd.read_stata(path, chunksize=_BLOCK_ROWS, convert_dates=False, **options) as frames:
            for frame in frames:
                yield {name: _values(pa.array(frame[written]), name) for written, name in chosen.items()}
    except InputError:
        raise
    except (ValueError, EOFError, OSError, struct.error):
        raise InputError("the Stata file is truncated or damaged. Download it again.") from None


def _chosen(names: Sequence[str], choose: Choice) -> dict[str, str]:
    """From a name as it is written to the name in capitals."""
    capitals = [name.strip().strip("\"'").upper() for name in names]
    wanted = choose(capitals)
    if repeated := [name for name in wanted if capitals.count(name) > 1]:
        raise InputError(f"it has two columns named {repeated[0]}. Remove one.")
    return {names[capitals.index(name)]: name for name in wanted}


def _values(column: Any, name: str) -> NDArray[Any]:
    import pyarrow.compute as pc

    try:
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if name in TEXT_VARIABLES:
            return np.array(column.cast(pa.string()).fill_null("").to_pylist(), dtype="S8")
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            column = pc.utf8_trim_whitespace(column)
            column = pc.if_else(pc.equal(column, ""), None, column)
        values = np.asarray(column.cast(pa.float64()).fill_null(-1))
    except (pa.ArrowException, UnicodeError):
        raise _not_numeric(name) from None
    if np.isinf(values).any():
        raise _not_numeric(name)
    return np.where(values >= 0, values, -1.0)


def _not_numeric(name: str, where: str = "") -> InputError:
    return InputError(
        f"{name} has letters or other characters where a number belongs{where}. Give the original file, with "
        "codes in place of labels and a point for decimals."
    )
