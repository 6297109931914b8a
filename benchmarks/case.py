"""One row of the benchmark table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Case:
    """Our way and a baseline's way of doing the same work.

    Attributes:
        target: The least acceptable baseline time over our time.
        gap: How far apart the two answers are, given (ours, baseline). It may not exceed `tolerance`.
            None if the baseline is only a reference for time.
        warm_up: Compiles and imports what both sides need, outside the timing.
        most_bytes: A limit on our side's peak memory.
    """

    name: str
    baseline_name: str
    ours: Callable[[], Any]
    baseline: Callable[[], Any]
    target: float
    gap: Callable[[Any, Any], float] | None = None
    tolerance: float = 0.0
    warm_up: Callable[[], Any]
    most_bytes: float = math.inf
