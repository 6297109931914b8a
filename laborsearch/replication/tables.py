"""All the published tables, and how one is computed and judged."""

from dataclasses import replace
from math import isfinite

import pandas as pd

from laborsearch.core.errors import InputError, SolverError, unknown_name
from laborsearch.display.results import CANNOT_TELL
from laborsearch.replication import (
    moscarini_postel_vinay,
    standard_calibrations,
    tasci_learning,
    tasci_mp,
    tasci_planner,
    tasci_screening,
    teulings_gautier,
)
from laborsearch.replication.figures import Finding, PublishedTable, Row
from laborsearch.replication.result import JudgedClaim, ReplicationResults, TableResult
from laborsearch.replication.views import PAPERS

__all__ = ["PAPERS", "ReplicationResults", "TableResult", "compute_table", "pending", "published_tables"]

_MODULES = (
    tasci_planner,
    tasci_mp,
    tasci_learning,
    tasci_screening,
    moscarini_postel_vinay,
    teulings_gautier,
    standard_calibrations,
)
_UNTESTED = Finding(CANNOT_TELL, "Its table is slow, and `laborsearch replicate` computes it.")
_TOO_FEW_YEARS = Finding(
    CANNOT_TELL, "The workspace has too few of the paper's years: `laborsearch status` shows what it has."
)


def published_tables(paper: str | None = None) -> list[PublishedTable]:
    """The tables of one paper, or of all."""
    if paper is not None and paper.lower() not in PAPERS:
        raise unknown_name("paper", paper, PAPERS)
    tables = [table for module in _MODULES for table in module.TABLES]
    return [table for table in tables if paper is None or table.paper == paper.lower()]


def pending(table: PublishedTable) -> TableResult:
    return TableResult(
        paper=table.paper,
        number=table.number,
        title=table.title,
        rows=None,
        left_out=table.left_out,
        claim=_claim(table, _UNTESTED),
    )


def compute_table(table: PublishedTable, levels: pd.DataFrame) -> TableResult:
    try:
        rows = table.compute(levels)
    except InputError:
        # The sample is the paper's, so advice on how to change it would be of no use.
        if not table.uses_data:
            raise
        claim = _claim(table, _TOO_FEW_YEARS)
        return replace(pending(table), rows=(), coverage=_TOO_FEW_YEARS.evidence, claim=claim)
    return replace(
        pending(table),
        rows=tuple(_judged(row, table) for row in rows),
        coverage=table.coverage(levels) if table.coverage else "",
        claim=_claim(table, table.claim.test(levels)) if table.claim else None,
        charts=table.charts(),
    )


def _judged(row: Row, table: PublishedTable) -> Row:
    ours, alternative = (None if each is None else float(each) for each in (row.ours, row.alternative))
    for figure in (ours, alternative):
        if figure is not None and not isfinite(figure):
            raise SolverError(f"Our figure for {row.label} in {table.number} is {figure}.")
    reason = "" if row.verdict == "reproduces" else row.reason or table.reason
    return replace(row, ours=ours, reason=reason, alternative=alternative, shown=bool(row.shown))


def _claim(table: PublishedTable, finding: Finding) -> JudgedClaim | None:
    if table.claim is None:
        return None
    return JudgedClaim(source=table.claim.source, statement=table.claim.statement, **vars(finding))
