"""Workers over time, from a file or from a model, as the wage regression receives them."""

from dataclasses import dataclass

import pandas as pd

from laborsearch.core.periods import Frequency


@dataclass(frozen=True, kw_only=True, eq=False)
class WorkerPanel:
    """A row for each worker and period. Anything missing is NaN.

    Attributes:
        rows: `worker` as a number; `month`, the ordinal of the period's first month; `log_earnings`, minus
            infinity if earnings are not positive; and, where known, `weight`, `age` and `size`.
        controls: More regressors under their own names: numbers, or categories.
    """

    rows: pd.DataFrame
    controls: pd.DataFrame
    frequency: Frequency
    warnings: tuple[str, ...] = ()


def period_name(month: float, frequency: Frequency) -> str:
    return str(pd.Period(ordinal=int(month), freq="M").asfreq(frequency[0].upper()))
