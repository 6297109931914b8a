"""How every command prints: a result for people or for programs, and a failure as one message."""

import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import typer

from laborsearch.core.errors import LaborSearchError
from laborsearch.core.json_values import plain

if TYPE_CHECKING:
    from laborsearch.display.outline import Block
    from laborsearch.display.results import Result as Shown

Result = TypeVar("Result")

# Detail that is longer than this would push the main tables off the screen.
_MOST_FOLDED_ROWS = 60


def respond(
    work: Callable[[], Result], show: Callable[[Result], None], as_json: bool, out: Path | None = None
) -> Result:
    """Do the work and print its result. An expected failure ends the process with its exit code."""
    try:
        # A user's model or a library may print, and standard output must hold the JSON alone.
        with redirect_stdout(sys.stderr) if as_json else nullcontext():
            result, files = (work(), ()) if out is None else _saved(work, out)
    except LaborSearchError as error:
        typer.echo(f"Error: {error}", err=True)
        if as_json:
            _print_json({"status": "failed", "error": str(error)})
        raise typer.Exit(error.exit_code) from None
    if as_json:
        _print_json({**plain(result), "files": files} if files else result)
    else:
        show(result)
        if files:
            typer.echo(f"Written to {files[0].parent}: {', '.join(path.name for path in files)}")
    if stale := getattr(getattr(result, "data_set", None), "stale", None):
        typer.echo(stale, err=True)
    for warning in getattr(result, "warnings", ()):
        if warning != stale:
            typer.echo(f"Warning: {warning}", err=True)
    return result


def _saved(work: Callable[[], Result], out: Path) -> tuple[Result, tuple[Path, ...]]:
    from laborsearch.api.inputs import output_folder

    folder = output_folder(out)
    result = work()
    return result, cast("Shown", result).save(folder)


def _print_json(result: Any) -> None:
    typer.echo(json.dumps(plain(result), indent=2, allow_nan=False))


def print_table(
    title: str, columns: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool] | None = None
) -> None:
    """The `numeric` columns are aligned right, and never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, (column, right) in enumerate(zip(columns, numeric or [False] * len(columns), strict=True)):
        widest = max((len(row[index]) for row in rows), default=0) if right else None
        table.add_column(
            Text(column), justify="right" if right else "left", min_width=widest, overflow="fold"
        )
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.width = max(console.width, 13 * len(columns))
    console.print(Text(title, style="bold"), soft_wrap=True)
    console.print(table, "", crop=False)


def show(result: "Shown") -> None:
    """Print what the report would print of a result, apart from its charts."""
    if section := result.section():
        _print_blocks(section.blocks)
    if stamp := result.data_set:
        typer.echo(f"Data set {stamp.id}, through {stamp.last_month}. Source: {stamp.credit}.")


def _print_blocks(blocks: "Sequence[Block]", folded: bool = False) -> None:
    from laborsearch.display.cells import numeric_columns, shown_rows
    from laborsearch.display.exhibits import Table
    from laborsearch.display.outline import Fold, Section, Terms

    # Notices repeat the result's warnings, which go to standard error.
    for block in blocks:
        if isinstance(block, str):
            _print_paragraph(block)
        elif isinstance(block, Table) and folded and len(block.rows) > _MOST_FOLDED_ROWS:
            _print_paragraph(f"{block.title}: add --json for the numbers in these {len(block.rows)} rows.")
        elif isinstance(block, Table):
            rows = [[cell.replace("\N{MINUS SIGN}", "-") for cell in row] for row in shown_rows(block)]
            print_table(block.title, block.columns, rows, numeric_columns(block))
            _print_paragraph(block.note)
        elif isinstance(block, Terms):
            _print_paragraph(" ".join(f"{name}: {text}." for name, text in block.entries.items()))
        elif isinstance(block, Section) or (isinstance(block, Fold) and block.printed):
            _print_blocks(block.blocks, folded or block.folded)


def _print_paragraph(text: str) -> None:
    if text:
        width = min(shutil.get_terminal_size().columns, 110)
        typer.echo(f"{textwrap.fill(text, width) if sys.stdout.isatty() else text}\n")
