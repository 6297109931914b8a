"""A script that turns a workbook on standard input into pickled sheets on standard output.

It runs in a process of its own because calamine aborts, rather than raising, on some damaged files. It
imports nothing from the package, so that it starts quickly.
"""

import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

_MEMORY_BYTES = 2 * 2**30


def _sheets(content: bytes, max_rows: int, max_cells: int) -> Iterator[tuple[str, int, int, int, list[Any]]]:
    """Each sheet's name, first row, height, the cells so far, and its rows unless they pass a limit."""
    workbook, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), 0
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet and (sheet := workbook.get_sheet_by_name(entry.name)).start:
            cells += sheet.height * sheet.width
            rows = sheet.to_python() if sheet.height <= max_rows and cells <= max_cells else []
            yield entry.name, sheet.start[0] + 1, sheet.height, cells, rows


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        # A tighter limit that is already in force cannot be raised, and need not be.
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        pickle.dump(list(_sheets(sys.stdin.buffer.read(), *map(int, sys.argv[1:]))), sys.stdout.buffer)
    except CalamineError as error:
        sys.exit(str(error))
