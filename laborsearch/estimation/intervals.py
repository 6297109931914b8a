"""Pointwise intervals of any result, over draws of the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

COVERAGE = 0.9
# Numbers, arrays or frames by name, at any depth.
Numbers = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Bands:
    """`low` and `high` are the 5th and 95th percentiles, under the names that the result's JSON gives."""

    coverage: float = COVERAGE
    draws: int
    low: Numbers
    high: Numbers

    @classmethod
    def over(cls, draws: Sequence[Numbers]) -> "Bands":
        low, high = (_quantile(draws, (1 + side * COVERAGE) / 2) for side in (-1, 1))
        return cls(draws=len(draws), low=low, high=high)

    def ends(self, *path: str) -> tuple[Any, Any]:
        """As in `ends("responses", "unemployment")`."""
        low: Any = self.low
        high: Any = self.high
        for name in path:
            low, high = low[name], high[name]
        return low, high

    @property
    def description(self) -> str:
        return f"Intervals are pointwise, and hold {self.coverage:.0%} of {self.draws} parameter draws."


def _quantile(draws: Sequence[Any], share: float) -> Any:
    first = draws[0]
    if isinstance(first, Mapping):
        shared = (name for name in first if all(name in each for each in draws))
        return {name: _quantile([each[name] for each in draws], share) for name in shared}
    values = np.quantile(np.array(draws, float), share, axis=0)
    if isinstance(first, pd.DataFrame):
        return pd.DataFrame(values, first.index, first.columns)
    return values if values.ndim else float(values)
