"""The result of the wage regression. It holds no worker's data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from laborsearch.core.text import listed, number
from laborsearch.display.exhibits import Cell, Table
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import CANNOT_TELL, Claim, Result
from laborsearch.timeseries.worker_panel import MONTHS_IN, Frequency


@dataclass(frozen=True, kw_only=True)
class WageRegression(Result):
    """How pay moves with unemployment. A `semi_elasticity` of -0.6 means 0.6% less pay for a point more.

    Attributes:
        standard_errors: Clustered by "worker" and by "period".
        coefficients: For each numeric control and employer size, the "estimate" and both errors.
        redundant: The terms left out because others repeat them, as age repeats time within a worker.
        r_squared: "within" workers, and "overall", which credits the fixed effects.
        earnings_variance: Of log real earnings, "within" workers and "overall".
        error_variance: Of the residual, corrected for the number of workers and terms.
        columns: Which of the file's columns played each part.
    """

    subject: str
    semi_elasticity: float
    standard_errors: dict[str, float]
    coefficients: dict[str, dict[str, float]]
    redundant: tuple[str, ...]
    r_squared: dict[str, float]
    earnings_variance: dict[str, float]
    error_variance: float
    rows: int
    workers: int
    periods: int
    frequency: Frequency
    start: str
    end: str
    trend: int
    dropped_by_reason: dict[str, int]
    columns: dict[str, Any]

    @property
    def dropped(self) -> int:
        return sum(self.dropped_by_reason.values())

    def claims(self) -> tuple[Claim, ...]:
        slope, error = self.semi_elasticity, self._finding_error()
        text = (
            f"A point more of unemployment goes with {number(abs(slope))}% {'more' if slope > 0 else 'less'} "
            f"pay for the same worker (standard error {number(error)}, allowing for shocks to all "
            "workers' pay that last a year)"
        )
        if abs(slope) < 2 * error:
            return (Claim("wages", CANNOT_TELL, f"{text}: the data can't tell that from no effect."),)
        return (Claim("wages", "countercyclical" if slope > 0 else "procyclical", f"{text}."),)

    def section(self) -> Section:
        named = [f"{part}: {', '.join(names)}" for part, names in self.columns.items() if names]
        blocks: list[Block] = [self.claims()[0].text, self._estimates(), self._sample()]
        if named:
            blocks.append(f"Columns used. {'; '.join(named)}.")
        return Section("wages", "Pay and unemployment", blocks)

    def _finding_error(self) -> float:
        """Clustering by period takes each period's common shock as a new draw. Here a year's are one."""
        own, by_period = (self.standard_errors[by] ** 2 for by in ("worker", "period"))
        return math.sqrt(own + 12 / MONTHS_IN[self.frequency] * max(by_period - own, 0))

    def _entries(self) -> Mapping[str, Any]:
        return {**super()._entries(), "dropped": self.dropped}

    def _estimates(self) -> Table:
        redundant = f" Left out as redundant: {listed([f'({name})' for name in self.redundant])}."
        others: list[tuple[Cell, ...]] = [(name, *each.values()) for name, each in self.coefficients.items()]
        return Table(
            key="wages",
            title=f"Log real earnings on unemployment: {self.subject}, {self.start} to {self.end}",
            columns=("Term", "Estimate", "Error, by worker", "Error, by period"),
            rows=(
                ("Unemployment gap", self.semi_elasticity, *self.standard_errors.values()),
                *others,
            ),
            source=self.credit_line,
            note=(
                f"With worker fixed effects and a trend of degree {self.trend}. The gap is the unemployment "
                "rate less its HP trend, as a fraction. It is the same for all workers in a period, so the "
                "error by worker is too small. So is that by period, if shocks to all workers' pay last "
                f"longer than a {self.frequency}.{redundant if self.redundant else ''}"
            ),
        )

    def _sample(self) -> Table:
        rows: list[tuple[str, Cell]] = [
            ("Rows used", self.rows),
            *((f"Rows dropped: {reason}", count) for reason, count in self.dropped_by_reason.items()),
            ("Workers", self.workers),
            (f"{self.frequency.capitalize()}s", self.periods),
            *((f"R squared, {kind}", value) for kind, value in self.r_squared.items()),
            *((f"Variance of log earnings, {kind}", value) for kind, value in self.earnings_variance.items()),
            ("Error variance", self.error_variance),
        ]
        return Table(
            key="wages-sample",
            title="The sample and the fit",
            columns=("Figure", "Value"),
            rows=tuple(rows),
            source=self.credit_line,
            number_format="#.3g",
        )
