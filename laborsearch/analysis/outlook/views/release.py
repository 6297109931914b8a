"""The month's news as sentences: the lead, unemployment's monthly change, payrolls and their revisions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from laborsearch.analysis.outlook.readings import Reading
from laborsearch.analysis.outlook.release import PAYROLL_MARGIN, Payrolls, monthly_margin
from laborsearch.core.text import headcount, listed, percent
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.timeseries.windows import month_name

if TYPE_CHECKING:
    from laborsearch.analysis.outlook.now import Now


def is_significant(unemployment: Reading) -> bool:
    change = unemployment.changes[1]
    return abs(change) > monthly_margin(unemployment.value - change)


def unemployment_sentence(reading: Reading) -> str:
    """The month's rate, and its change if the month before had a survey."""
    rate, change = f"{percent(reading.value, 1)} in {month_name(reading.month)}", reading.changes[1]
    if math.isnan(change):
        return f"Unemployment was {rate}."
    before, month = percent(reading.value - change, 1), _month_before(reading.month)
    if is_significant(reading):
        return (
            f"Unemployment {_moved(change)} to {rate} from {before} in {month}, by more than sampling error."
        )
    if before == percent(reading.value, 1):
        return f"Unemployment was {rate}, as in {month}."
    return f"Unemployment was {rate}, against {before} in {month}, a change within sampling error."


def lead_claim(now: Now) -> Claim | None:
    """None also if unemployment leads, since its own finding then comes first."""
    payrolls = now.payrolls
    if now.lead == "payrolls" and payrolls and payrolls.previous_mean is not None:
        mean = payrolls.previous_mean
        text = (
            f"{_change(payrolls)}, a sharp break from their mean {'loss' if mean < 0 else 'gain'} of "
            f"{headcount(mean)} in the three months before."
        )
    elif now.lead == "revisions" and payrolls and payrolls.revisions:
        # A revision alone would leave the reader without the month's own figure.
        link = "and" if (payrolls.change < 0) == (sum(payrolls.revisions) < 0) else "but"
        text = f"{_change(payrolls)}, {link} {_revised(payrolls)}, an unusually large revision."
    elif now.lead == "claims":
        claims = now.indicators["claims"]
        growth = claims.changes[1] / (claims.value - claims.changes[1])
        text = (
            f"Initial claims {_moved(growth)} by {percent(abs(growth))} in {month_name(claims.month)}, to "
            f"{headcount(claims.value / 1000)} a week, an unusually large move."
        )
    elif now.lead == "participation":
        rate = now.indicators["participation"]
        text = (
            f"Labor force participation {_moved(rate.changes[1])} to {percent(rate.value, 1)} in "
            f"{month_name(rate.month)} from {percent(rate.value - rate.changes[1], 1)} in "
            f"{_month_before(rate.month)}, an unusually large move."
        )
    else:
        return None
    return Claim("lead", now.lead, text)


def payroll_claim(payrolls: Payrolls, lead: str | None = None) -> Claim:
    """Without what the lead has said."""
    answer, mean = CANNOT_TELL, payrolls.three_month_mean
    if abs(payrolls.change) > PAYROLL_MARGIN:
        answer = "up" if payrolls.change > 0 else "down"
    error = "within" if answer == CANNOT_TELL else "more than"
    if lead in ("payrolls", "revisions"):
        text = f"The change in payrolls in {month_name(payrolls.month)} is {error} sampling error"
    else:
        text = f"{_change(payrolls)}, which is {error} sampling error"
    text += "." if mean is None else f"; over three months they {_moved(mean)} by {headcount(mean)} a month."
    if payrolls.revised_months is None:
        text += " Revisions are unknown, for want of the release before."
    elif lead != "revisions":
        if payrolls.benchmark is not None:
            text += (
                f" A benchmark revision {'raised' if payrolls.benchmark > 0 else 'lowered'} their level in "
                f"{month_name(pd.Period(payrolls.revised_months[0]) - 1)} by {headcount(payrolls.benchmark)}."
            )
        revised = _revised(payrolls)
        text += f" {revised[0].upper()}{revised[1:]}."
    return Claim("payrolls", answer, text)


def partial_release_claim(last_months: Mapping[str, str]) -> Claim | None:
    """If only some of the series have the newest month."""
    newest = max(last_months.values(), default="")
    if not (behind := [name for name, month in last_months.items() if month < newest]):
        return None
    ahead = [name for name in last_months if name not in behind]
    text = f"Only some series have {month_name(newest)}: these data have it for {listed(ahead)}"
    return Claim("release", "partial", f"{text}, but not for {listed(behind)}.")


def _change(payrolls: Payrolls) -> str:
    move = (
        f"{_moved(payrolls.change)} by {headcount(payrolls.change)}" if payrolls.change else "were unchanged"
    )
    return f"Payrolls {move} in {month_name(payrolls.month)}"


def _revised(payrolls: Payrolls) -> str:
    first, second = map(month_name, payrolls.revised_months or ())
    months = f"{first.removesuffix(second[-5:])} and {second}".replace(f" {payrolls.month[:4]}", "")
    if not any(revisions := payrolls.revisions or ()):
        # Whoever types in a new month may have left the earlier ones as they were.
        return f"these data have no revision for {months}"
    if not (total := sum(revisions)):
        return f"the revisions for {months} cancel"
    return (
        f"the changes in {months} were revised {'up' if total > 0 else 'down'} by {headcount(total)} in all"
    )


def _moved(change: float) -> str:
    return "fell" if change < 0 else "rose"


def _month_before(month: str) -> str:
    return month_name(pd.Period(month) - 1).split()[0]
