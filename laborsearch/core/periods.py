"""Calendar periods: their lengths, their names and the counting of months. Light to import."""

import datetime
from collections.abc import Mapping
from typing import Literal

Frequency = Literal["month", "quarter", "year"]
MONTHS_IN: Mapping[Frequency, int] = {"month": 1, "quarter": 3, "year": 12}
PANDEMIC_MONTHS = ("2020-03", "2020-12")


def month_number(day: datetime.date) -> int:
    """Months since January of the year 0."""
    return 12 * day.year + day.month - 1


def first_day(month: int) -> datetime.date:
    return datetime.date(month // 12, month % 12 + 1, 1)


def period_name(day: datetime.date, frequency: Frequency) -> str:
    """The period that holds a day, as readers see it: 2020-04, 2020Q2 or 2020."""
    within_year = {"month": f"-{day.month:02}", "quarter": f"Q{(day.month + 2) // 3}", "year": ""}
    return f"{day.year}{within_year[frequency]}"
