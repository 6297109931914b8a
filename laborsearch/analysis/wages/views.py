"""The wage regression as a sentence and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from laborsearch.core.text import listed, number
from laborsearch.display.exhibits import Cell, Table
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import CANNOT_TELL, Claim

if TYPE_CHECKING:
    from laborsearch.analysis.wages.regression import WageRegression


def claims(result: WageRegression) -> tuple[Claim, ...]:
    slope, error = result.semi_elasticity, result._finding_error()
    text = (
        f"A point more of unemployment goes with {number(abs(slope))}% {'more' if slope > 0 else 'less'} "
        f"pay for the same worker (standard error {number(error)}, allowing for shocks to all "
        "workers' pay that last a year)"
    )
    if abs(slope) < 2 * error:
        return (Claim("wages", CANNOT_TELL, f"{text}: the data can't tell that from no effect."),)
    return (Claim("wages", "countercyclical" if slope > 0 else "procyclical", f"{text}."),)


def section(result: WageRegression) -> Section:
    named = [f"{role}: {', '.join(names)}" for role, names in result.columns.items() if names]
    blocks: list[Block] = [claims(result)[0].text, _estimates(result), _sample(result)]
    if named:
        blocks.append(f"Columns used. {'; '.join(named)}.")
    return Section("wages", "Pay and unemployment", blocks)


def _estimates(result: WageRegression) -> Table:
    redundant = f" Left out as redundant: {listed([f'({name})' for name in result.redundant])}."
    others: list[tuple[Cell, ...]] = [(name, *each.values()) for name, each in result.coefficients.items()]
    return Table(
        key="wages",
        title=f"Log real earnings on unemployment: {result.subject}, {result.start} to {result.end}",
        columns=("Term", "Estimate", "Error, by worker", "Error, by period"),
        rows=(("Unemployment gap", result.semi_elasticity, *result.standard_errors.values()), *others),
        source=result.credit_line,
        note=(
            f"With worker fixed effects and a trend of degree {result.trend}. The gap is the unemployment "
            "rate less its HP trend, as a fraction. It is the same for all workers in a period, so the "
            "error by worker is too small. So is that by period, if shocks to all workers' pay last "
            f"longer than a {result.frequency}.{redundant if result.redundant else ''}"
        ),
    )


def _sample(result: WageRegression) -> Table:
    rows: list[tuple[str, Cell]] = [
        ("Rows used", result.rows),
        *((f"Rows dropped: {reason}", count) for reason, count in result.dropped_by_reason.items()),
        ("Workers", result.workers),
        (f"{result.frequency.capitalize()}s", result.periods),
        *((f"R squared, {kind}", value) for kind, value in result.r_squared.items()),
        *((f"Variance of log earnings, {kind}", value) for kind, value in result.earnings_variance.items()),
        ("Error variance", result.error_variance),
    ]
    return Table(
        key="wages-sample",
        title="The sample and the fit",
        columns=("Figure", "Value"),
        rows=tuple(rows),
        source=result.credit_line,
        number_format="#.3g",
    )
