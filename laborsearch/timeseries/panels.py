"""The data as every analysis receives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from laborsearch.display.results import DataStamp


@dataclass(frozen=True, kw_only=True, eq=False)
class Panels:
    """Levels, with a column for each variable. Rates are fractions, and flows are monthly.

    Attributes:
        levels: On a quarterly `PeriodIndex`.
        partial: Shaped like `levels`; true where a value averages fewer than three months.
        monthly: On a monthly `PeriodIndex`. Its column `filled` flags a survey month that was interpolated.
        productivity_title: What measures productivity, as it stands inside a sentence.
        titles: The same for other variables that have more than one source, such as `wage`.
    """

    levels: pd.DataFrame
    partial: pd.DataFrame
    monthly: pd.DataFrame
    productivity_title: str
    stamp: DataStamp
    titles: Mapping[str, str] = field(default_factory=dict)

    @property
    def flagged_quarters(self) -> tuple[str, ...]:
        return tuple(str(quarter) for quarter in self.partial.index[self.partial.any(axis=1)])
