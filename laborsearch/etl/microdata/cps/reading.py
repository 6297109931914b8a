"""Any CPS file as months of records. Memory holds one block or one month, however large the file."""

import codecs
import io
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from laborsearch.core.cps_settings import FIRST_YEAR
from laborsearch.core.errors import InputError
from laborsearch.core.formats import file_format, marked_encoding
from laborsearch.etl.microdata.cps import census, columns, ipums
from laborsearch.etl.microdata.cps.archives import DATA_SUFFIXES, opened
from laborsearch.timeseries.cps_records import RECORD, Records, month_label

# Ten times a real month.
MOST_RECORDS = 1_000_000
CENSUS, IPUMS = "U.S. Census Bureau and BLS, Current Population Survey", "IPUMS CPS, University of Minnesota"


def find_files(paths: Sequence[Path]) -> list[Path]:
    """The files, and the data files that lie directly in the folders."""
    files = []
    for path in paths:
        try:
            inside = sorted(path.iterdir()) if path.is_dir() else None
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        if inside is None and not path.is_file():
            raise InputError(f"There is no file or folder {path}.")
        if inside is None and path.suffix.lower() == ".xml":
            continue  # A codebook, which is read with its extract.
        suffixes = (*DATA_SUFFIXES, ".gz", ".zip")
        found = [
            each
            for each in inside or ()
            if each.suffix.lower() in suffixes and each.is_file() and not each.name.startswith(".")
        ]
        if inside is not None and not found:
            raise InputError(f"{path} has no CPS files: none of its own ends in {', '.join(suffixes)}.")
        files += found or [path]
    return list(dict.fromkeys(files))


def read_months(path: Path, scratch: Path) -> Iterator[tuple[int, Records, str]]:
    """Each month's number, records and source. `scratch` is an empty folder. Errors do not name the file."""
    named, counts, is_extract = census.month_in_name(path.name), Counter[int](), False
    if named is not None and named < 12 * FIRST_YEAR:
        raise InputError(f"files before {FIRST_YEAR} have other layouts, and cannot be read. Leave it out.")
    for block in _blocks(path, scratch):
        is_extract = "EMPSTAT" in block
        months, records = (ipums if is_extract else census).to_records(block)
        for month in map(int, np.unique(months)):
            if named not in (None, month):
                raise InputError(
                    f"its name says {month_label(named or 0)}, but it has records of {month_label(month)}. "
                    "Download it again, or correct its name."
                )
            counts[month] += len(part := records[months == month])
            if counts[month] > MOST_RECORDS:
                raise InputError(
                    f"it has more than the limit of {MOST_RECORDS:,} adults in {month_label(month)}. Give "
                    "each record once."
                )
            with (scratch / str(month)).open("ab") as file:
                file.write(part.tobytes())
    if not counts:
        empty = "it has no records of civilians aged 16 and over. Download it again."
        raise InputError(
            f"it has no monthly records of adults, or {ipums.ASEC_ONLY}" if is_extract else empty
        )
    for month in sorted(counts):
        records = np.fromfile(scratch / str(month), RECORD)
        if not records["weight"].any():
            raise InputError(f"its weights are all zero or missing in {month_label(month)}. Leave that out.")
        if not is_extract:
            for name in ("weight", "stock_weight"):
                records[name] = census.in_persons(records[name])
        if not records["stock_weight"].any():
            records["stock_weight"] = records["weight"]
        yield month, records, IPUMS if is_extract else CENSUS


def _variables(names: Sequence[str]) -> list[str]:
    return ipums.variables(names) if ipums.is_extract(names) else census.variables(names)


def _blocks(path: Path, scratch: Path) -> Iterator[columns.Block]:
    with opened(path) as (stream, unpacked):
        start = stream.peek()
        kind = file_format(start)
        if kind in ("parquet", "stata"):
            with path.open("rb") as file:
                is_packed = file_format(file.read(16)) != kind
            if is_packed:  # Their readers must seek.
                with (path := scratch / "unpacked").open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            yield from (columns.parquet_blocks if kind == "parquet" else columns.stata_blocks)(
                path, _variables
            )
        elif not start.strip():
            raise InputError("it is empty. Download it again.")
        elif re.search(rb"<(!doctype\s+html|html|body)\b", start[:1000], re.IGNORECASE):
            raise InputError("it is a web page, not data. Download the file itself.")
        elif kind != "text":
            raise InputError(f"it holds {kind} content. Give fixed-width text, CSV, Parquet or Stata.")
        elif found := columns.header(start):
            yield from columns.csv_blocks(stream, *found, _variables)
        elif marked_encoding(start) in ("utf-16", "utf-32"):
            raise InputError("it was saved again as Unicode text. Give the file as it was downloaded.")
        else:
            stream.read(len(codecs.BOM_UTF8) * start.startswith(codecs.BOM_UTF8))
            if census.month_in_name(path.name) is None and (codebook := ipums.codebook_of(path)):
                layout, decimals = ipums.read_codebook(codebook)
                for block in columns.fixed_width_blocks(stream, layout):
                    yield {name: values / 10 ** decimals[name] for name, values in block.items()}
            else:
                unpacked.most_bytes = census.MOST_BYTES
                yield from _of_one_month(stream.peek().split(b"\n")[0], stream)


def _of_one_month(first_record: bytes, stream: io.BufferedReader) -> Iterator[columns.Block]:
    """The first record gives the layout, which would misread a month that has another."""
    layout, date = census.layout_of(first_record), None
    names = ("HRMONTH", "HRYEAR4" if "HRYEAR4" in layout else "HRYEAR")
    for block in columns.fixed_width_blocks(stream, layout):
        date = date or [block[name][0] for name in names]
        if any((block[name] != first).any() for name, first in zip(names, date, strict=True)):
            raise InputError("its records are not all of one month. Give a file for each month.")
        yield block
