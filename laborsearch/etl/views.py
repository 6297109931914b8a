"""What an import did, and its undoing, as tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from laborsearch.core.text import counted
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Section

if TYPE_CHECKING:
    from laborsearch.etl.importing.importer import ImportResult
    from laborsearch.etl.undo import UndoResult


def import_section(result: ImportResult) -> Section:
    outcome = "is stored" if result.status == "ok" else "was already stored with these values"
    read = {name: value for name, value in vars(result.understood).items() if value is not None}
    table = Table(
        key="import",
        title=f"{result.series} {outcome}",
        columns=("The file's", "Was read as"),
        rows=tuple((name.replace("_", " "), str(value)) for name, value in read.items()),
        source="The imported file",
    )
    if not (result.added or result.replaced):
        return Section("import", "Import", [table])
    rows = [(each.period, f"{each.before:.10g}", f"{each.after:.10g}") for each in result.replaced]
    rows += [(period, "", f"{value:.10g}") for period, value in result.added.items()]
    changes = Table(
        key="appended",
        title=f"{counted(len(result.added), 'value')} added, and {len(result.replaced) or 'none'} replaced",
        columns=("Period", "Before", "Now"),
        rows=tuple(sorted(rows)),
        source="The workspace and the imported file",
    )
    return Section("import", "Import", [table, changes])


def undo_section(result: UndoResult) -> Section:
    now = f"again the copy from {result.restored.source}" if result.restored else "no longer stored"
    text = f"The import from {result.undone.source} is undone, and {result.series} is {now}."
    copies = {"Undone": result.undone, "Restored": result.restored}
    table = Table(
        key="undo",
        title=result.series,
        columns=("Copy", "From", "To", "Source"),
        rows=tuple(
            (role, each.first_period, each.last_period, each.source) for role, each in copies.items() if each
        ),
        source="The workspace",
    )
    return Section("undo", "Import undone", [text, table])
