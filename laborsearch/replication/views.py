"""The replication results as readers see them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, get_args

from laborsearch.core.text import counted, listed
from laborsearch.display.exhibits import Cell, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.replication import figures, standard_calibrations
from laborsearch.replication.figures import Row, Verdict

if TYPE_CHECKING:
    from laborsearch.replication.result import JudgedClaim, ReplicationResults, TableResult

PAPERS = {
    "tasci": "Tasci (2006)",
    "moscarini-postel-vinay": "Moscarini and Postel-Vinay (2015)",
    "teulings-gautier": "Teulings and Gautier (1999)",
    "wang": "Wang (2023)",
    **standard_calibrations.PAPERS,
}
_TALLIES = ("Exactly", "Nearly", "Close", "Differs", "Needs data")
_NOT_YET = "not yet computed"


def section(result: ReplicationResults) -> Section:
    if not result.tables:
        return Section("ledger", "Replication results", ["There is no published table to compare."])
    by_paper: dict[str, list[TableResult]] = {}
    for table in result.tables:
        by_paper.setdefault(_paper(table), []).append(table)
    alone = len(by_paper) == 1
    blocks: list[Block] = [_summary(result), *map(_claim_paragraph, result.judged_claims), _verdicts(result)]
    if not alone:
        blocks.append("`laborsearch replicate PAPER` lists a paper's figures, with the reasons.")
    for paper, tables in by_paper.items():
        details = [_detail(table, printed=alone) for table in tables]
        blocks.append(Fold(f"{paper}: {counted(len(tables), 'table')}", details, printed=alone))
    return Section("ledger", "Replication results", blocks)


def claims(result: ReplicationResults) -> tuple[Claim, ...]:
    if not result.tables:
        return ()
    answers = {claim.answer for claim in result.judged_claims} - {CANNOT_TELL}
    answer = answers.pop() if len(answers) == 1 else figures.HOLDS_IN_PART if answers else CANNOT_TELL
    return (Claim("the papers' claims", answer, _summary(result)),)


def _summary(result: ReplicationResults) -> str:
    rows = [row for table in result.tables for row in table.rows or ()]
    exactly, nearly, close, differs, _ = _tally(rows)
    total = counted(exactly + nearly + close + differs, "published figure")
    text = (
        f"Of {total} that we computed again, we match {exactly} to the published digit and {nearly} "
        f"nearly, come close to {close} and miss {differs}"
    )
    if not result.judged_claims:
        return f"{text}."
    answers = Counter(claim.answer for claim in result.judged_claims)
    words = {
        figures.HOLDS: "confirm {}",
        figures.HOLDS_IN_PART: "confirm {} in part",
        figures.FAILS: "reject {}",
        CANNOT_TELL: "have yet to test {}",
    }
    parts = [phrase.format(answers[answer]) for answer, phrase in words.items() if answers[answer]]
    return f"{text}; of {counted(len(result.judged_claims), 'main claim')}, we {listed(parts)}."


def _verdicts(result: ReplicationResults) -> Table:
    def row(table: TableResult) -> tuple[Cell, ...]:
        tally = (None,) * len(_TALLIES) if table.rows is None else _tally(table.rows)
        subject = f"{table.title}, on the years and vintage that we have" if table.coverage else table.title
        return f"{_paper(table)}, {table.number}", subject, table.verdict or _NOT_YET, *tally

    bases = Counter(row.basis for table in result.tables for row in table.rows or ())
    note = (
        f"{figures.TOLERANCE} {figures.TABLE_RULE} Each published figure counts once, and identities and "
        f"undefined figures not at all. Of our reasons for the differences, {bases['checked']} are "
        f"checked and {bases['conjecture']} are conjectures."
    )
    if any(table.rows is None for table in result.tables):
        note += " `laborsearch replicate` computes the slow tables."
    return Table(
        key="ledger",
        title="Whether each published table reproduces",
        columns=("Table", "Subject", "Verdict", *_TALLIES),
        rows=tuple(map(row, result.tables)),
        source="The papers; our calculations",
        note=note,
    )


def _paper(table: TableResult) -> str:
    return PAPERS.get(table.paper, table.paper)


def _tally(rows: Sequence[Row]) -> tuple[int, ...]:
    """In the order of `_TALLIES`."""
    found = Counter("exactly" if row.exact else row.verdict for row in rows)
    return tuple(found[name] for name in ("exactly", *get_args(Verdict)))


def _claim_paragraph(claim: JudgedClaim) -> str:
    answer = "is not yet tested" if claim.answer == CANNOT_TELL else claim.answer
    return f"The main claim of {claim.source} is that {claim.statement}. It {answer}. {claim.evidence}"


def _detail(table: TableResult, *, printed: bool) -> Fold:
    name = f"{table.number}, {table.title} ({table.verdict or _NOT_YET})"
    if table.rows is None:
        text = "This table is slow to compute. It appears in the next report after `laborsearch replicate`."
        return Fold(name, [text], printed=printed)

    def cells(row: Row) -> tuple[Cell, ...]:
        standing = "exact" if row.exact else row.basis
        return row.label, row.published, row.ours, row.verdict, row.reason, row.alternative, standing

    notes = (
        table.coverage,
        table.left_out and f"Not counted: {table.left_out}",
        figures.REASON_RULE * any(row.basis for row in table.rows),
    )
    detail = Table(
        key=f"ledger-{table.paper}-{table.number}",
        title=f"{_paper(table)}, {table.number}: {table.title}",
        columns=("Figure", "Published", "Ours", "Verdict", "Reason", "Alternative", "Standing"),
        rows=tuple(map(cells, table.rows)),
        source=f"{_paper(table)}; our calculations",
        note=" ".join(filter(None, notes)),
        number_format="#.4g",
    )
    return Fold(name, [detail, *table.charts], printed=printed)
