"""A result's tables and charts as files for a paper: CSV, LaTeX and PDF."""

import os
import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import vl_convert

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.display.exhibits import Chart, Exhibit, Table
from laborsearch.display.latex import to_latex
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.display.sheets import sheet
from laborsearch.display.tables import chart_table, to_csv

if TYPE_CHECKING:
    from laborsearch.display.results import Result


def exhibit_files(result: "Result") -> dict[str, bytes]:
    """By file name, which is the exhibit's key made safe. No exhibit's file takes the place of another's."""
    section, files = result.section_with_warnings(), dict[str, bytes]()
    exhibits = list(_with_notices(section.blocks if section else (), ()))
    # A solution's charts stand apart from its section.
    shown = {each.key for each in exhibits if isinstance(each, Chart)}
    exhibits += _with_notices([each for each in result.charts() if each.key not in shown], result.warnings)

    def unused(key: str, suffix: str) -> str:
        name = stem = "-".join(re.findall("[a-z0-9_]+", key.lower()))[:120] or "result"
        copies = 1
        while f"{name}{suffix}" in files:
            copies += 1
            name = f"{stem}-{copies}"
        return name

    for table in (each for each in exhibits if isinstance(each, Table)):
        name = unused(table.key, ".tex")
        files[f"{name}.tex"] = to_latex(table.model_copy(update={"key": name})).encode(errors="replace")
        files[f"{name}.csv"] = to_csv(table).encode(errors="replace")
    for chart in (each for each in exhibits if isinstance(each, Chart)):
        name = unused(chart.key, ".pdf")
        files[f"{name}.pdf"] = vl_convert.svg_to_pdf(sheet(chart))
        numbers = unused(f"{name}-chart" if f"{name}.csv" in files else name, ".csv")
        files[f"{numbers}.csv"] = to_csv(chart_table(chart)).encode(errors="replace")
    return files


def _with_notices(blocks: Sequence[Block], above: Sequence[str]) -> Iterator[Exhibit]:
    """A file is read alone, so each exhibit takes the warnings that stand over it."""
    notices = (*above, *(block.text for block in blocks if isinstance(block, Notice)))
    for block in blocks:
        if isinstance(block, Table | Chart):
            yield block.model_copy(update={"warnings": (*block.warnings, *notices)})
        elif isinstance(block, Section | Fold):
            yield from _with_notices(block.blocks, notices)


def write_files(files: Mapping[str, bytes], folder: str | os.PathLike[str]) -> tuple[Path, ...]:
    """Each replaces a file of its own name in one step. A link of that name is replaced, never followed."""
    if "://" in os.fspath(folder):
        raise InputError(f"The folder must be a path on this machine, not a URL ({folder}).")
    place = Path(os.path.expanduser(folder)).absolute()  # noqa: PTH111 (Path's raises for an unknown user)
    partial = place / f".{uuid.uuid4().hex}.partial"
    try:
        if taken := [name for name in files if (place / name).is_dir()]:
            raise InputError(f"{place / taken[0]} is a folder, so nothing was written. Move it away.")
        place.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            partial.write_bytes(content)
            partial.replace(place / name)
    except OSError as error:
        raise WorkspaceError(f"Cannot write in {place}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
    return tuple(place / name for name in files)
