"""One month of the Current Population Survey (CPS), as the readers give it and the linking takes it."""

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.periods import first_day, period_name

MISSING = -1
# 2025-10, as a month number.
NOT_COLLECTED = 12 * 2025 + 9
EMPLOYED, UNEMPLOYED, NOT_IN_LABOR_FORCE = range(3)

# A row for each civilian aged 16 and over. A trait that is not known is MISSING.
RECORD = np.dtype(
    [
        ("household", "i8"),  # With `person`, the identifier. One of 0 or less never links.
        ("person", "i8"),  # Below 10**9.
        ("weight", "f8"),  # In persons.
        ("stock_weight", "f8"),  # The composite weight, which gives the published stocks.
        ("race_code", "i2"),  # In the source's own detail, for validating links.
        ("duration", "i2"),  # Weeks unemployed.
        ("age", "i2"),
        ("month_in_sample", "i1"),
        ("status", "i1"),
        ("sex", "i1"),  # 0 men, 1 women.
        ("race", "i1"),  # 0 white, 1 black, 2 other.
        ("hispanic", "i1"),  # 0 Hispanic, 1 not.
        ("education", "i1"),  # 0 less than high school, 1 high school, 2 some college, 3 a bachelor's degree.
        ("state", "i1"),  # The FIPS code.
    ]
)
Records = NDArray[np.void]


def month_label(month: int) -> str:
    """A month number as 2008-01."""
    return period_name(first_day(month), "month")
