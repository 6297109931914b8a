"""The judged tables, and what they say together."""

from dataclasses import dataclass
from typing import Any, Self, get_args

import pandas as pd

from laborsearch.display.exhibits import Chart
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, DataStamp, Placement, Result
from laborsearch.replication import figures, views
from laborsearch.replication.figures import Row, Verdict


@dataclass(frozen=True, kw_only=True)
class JudgedClaim:
    """A source's main claim. `answer` is `CANNOT_TELL` until its table is computed."""

    source: str
    statement: str
    answer: str
    evidence: str


@dataclass(frozen=True, kw_only=True)
class TableResult:
    """A table's rows, each with its reason if it does not reproduce. None until a slow table is computed."""

    paper: str
    number: str
    title: str
    rows: tuple[Row, ...] | None
    coverage: str = ""
    left_out: str = ""
    claim: JudgedClaim | None = None
    charts: tuple[Chart, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        verdicts = [row.verdict for row in self.rows or ()]
        return {verdict: verdicts.count(verdict) for verdict in get_args(Verdict)}

    @property
    def verdict(self) -> Verdict | None:
        return None if self.rows is None else figures.table_verdict(self.rows)

    def to_dict(self) -> dict[str, Any]:
        return {
            "paper": self.paper,
            "table": self.number,
            "title": self.title,
            "verdict": self.verdict,
            "counts": self.counts,
            "exact": sum(row.exact for row in self.rows or ()),
            "coverage": self.coverage,
            "left_out": self.left_out,
            "rows": None if self.rows is None else [row.to_dict() for row in self.rows],
        }


@dataclass(frozen=True)
class ReplicationResults(Result):
    """Published figures beside ours, table by table."""

    tables: tuple[TableResult, ...]

    @property
    def judged_claims(self) -> tuple[JudgedClaim, ...]:
        return tuple(table.claim for table in self.tables if table.claim)

    def resting_on(self, stamp: DataStamp) -> Self:
        """Tables of model output alone rest on no data."""
        return super().resting_on(stamp) if any(table.coverage for table in self.tables) else self

    def section(self) -> Section:
        return views.section(self)

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self)

    def in_report(self) -> Placement:
        return Placement("papers", folded=True)

    def to_frame(self) -> pd.DataFrame:
        """A row for each published figure."""
        return pd.DataFrame(
            {"paper": table.paper, "table": table.number, **row.to_dict()}
            for table in self.tables
            for row in table.rows or ()
        )

    def _entries(self) -> dict[str, Any]:
        return {
            "tolerance": figures.TOLERANCE,
            "main_claims": self.judged_claims,
            "tables": [table.to_dict() for table in self.tables],
        }
