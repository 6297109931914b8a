"""A published figure beside ours, and the rules that judge figures, reasons, tables and claims."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, Literal, Self

import pandas as pd

from laborsearch.display.exhibits import Chart

Verdict = Literal["reproduces", "close", "differs", "needs data"]
HOLDS, HOLDS_IN_PART, FAILS = "holds", "holds in part", "does not hold"

TOLERANCE = (
    "A figure reproduces if ours rounds to it (exactly) or is within 5% of it (nearly), and is close within "
    "20%. For a correlation the limits are gaps of 0.05 and 0.10."
)
TABLE_RULE = (
    "A table reproduces if three quarters of its figures do and none differs, differs if over a fifth of "
    "them do, and is close otherwise. It needs data if most of its figures do."
)
REASON_RULE = (
    "A reason is checked if allowing for it, which gives the alternative figure, closes at least half of the "
    "gap, or if the fact that it states is confirmed as the table is computed. Any other is a conjecture."
)


@dataclass(frozen=True)
class Row:
    """One published figure.

    Attributes:
        published: As published, since its digits say how precise it is.
        ours: Computed now by the paper's stated method, or None if that takes data that the workspace lacks.
        reason: Why the two may differ, or which download is needed, if not the table's own reason.
        correlation: Whether the figure is one. A share of a correlation means nothing near 0.
        alternative: Our figure once the reason is allowed for. It tests the reason, and is never judged.
        shown: Whether a calculation made with this row confirms the fact that the reason states.
    """

    label: str
    published: str
    ours: float | None
    reason: str = ""
    _: KW_ONLY
    correlation: bool = False
    alternative: float | None = None
    shown: bool = False

    @property
    def exact(self) -> bool:
        """Whether ours rounds to the published figure."""
        last_digit = 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        return (
            self.ours is not None and self._gap(self.ours) <= 0.500001 * last_digit
        )  # Halves round either way.

    @property
    def verdict(self) -> Verdict:
        if self.ours is None:
            return "needs data"
        size, gap = abs(float(self.published)), self._gap(self.ours)
        near, close = (0.05, 0.10) if self.correlation else (0.05 * size, 0.2 * size)
        if self.exact or gap <= near:
            return "reproduces"
        return "close" if gap <= close else "differs"

    @property
    def basis(self) -> Literal["checked", "conjecture", ""]:
        """What stands behind the reason, where there is a difference to explain."""
        if self.ours is None or self.verdict == "reproduces":
            return ""
        explained = self.alternative is not None and self._gap(self.alternative) <= self._gap(self.ours) / 2
        return "checked" if explained or self.shown else "conjecture"

    def to_dict(self) -> dict[str, Any]:
        names = ("label", "published", "ours", "reason", "verdict", "exact", "alternative", "basis")
        return {name: getattr(self, name) for name in names}

    def _gap(self, figure: float) -> float:
        return abs(figure - float(self.published))


def table_verdict(rows: Sequence[Row]) -> Verdict:
    verdicts = [row.verdict for row in rows if row.ours is not None]
    if not verdicts or 2 * len(verdicts) < len(rows):
        return "needs data"
    if 5 * verdicts.count("differs") > len(verdicts):
        return "differs"
    most = 4 * verdicts.count("reproduces") >= 3 * len(verdicts)
    return "reproduces" if most and "differs" not in verdicts else "close"


@dataclass(frozen=True)
class Finding:
    """Whether a main claim holds, and the figures that say so."""

    answer: str
    evidence: str

    @classmethod
    def of(cls, tests: Sequence[bool], evidence: str) -> Self:
        return cls(HOLDS if all(tests) else HOLDS_IN_PART if any(tests) else FAILS, evidence)


@dataclass(frozen=True, kw_only=True)
class MainClaim:
    """What a paper or a chapter sets out to show, and how to test it on the quarterly panel's levels.

    `statement` is a clause that follows "is that", with no capital and no full stop.
    """

    source: str
    statement: str
    test: Callable[[pd.DataFrame], Finding]


@dataclass(frozen=True, kw_only=True)
class PublishedTable:
    """A numerical table of a source, and how to compute it.

    Attributes:
        paper: A key of `PAPERS`, such as "tasci".
        number: As the source calls it, such as "Table 3.2".
        compute: From the quarterly panel's levels to the rows. Tables of model output ignore the panel.
        reason: Why figures that do not reproduce differ, unless their row has a reason of its own.
        left_out: The published figures that have no row: repeats, identities, and what is undefined.
        coverage: For a table of data, a sentence on the years used and the download that completes them.
        claim: The main claim that rests on this table.
        charts: Draws the source's figures that come from the same solutions.
        uses_data: Whether the rows change with the panel.
        slow: Whether it takes over a second, and so waits for `replicate` instead of joining every run.
    """

    paper: str
    number: str
    title: str
    compute: Callable[[pd.DataFrame], Sequence[Row]]
    reason: str = ""
    left_out: str = ""
    coverage: Callable[[pd.DataFrame], str] | None = None
    claim: MainClaim | None = None
    charts: Callable[[], tuple[Chart, ...]] = tuple
    uses_data: bool = False
    slow: bool = False
