"""The data as every analysis receives them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.periods import Frequency
from laborsearch.core.samples import Sample
from laborsearch.core.variables import PANEL_VARIABLES, Variable, definition
from laborsearch.core.vocabulary import label
from laborsearch.display.results import DataStamp
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.transforms import transformed
from laborsearch.timeseries.windows import Window, find_window


@dataclass(frozen=True, kw_only=True, eq=False)
class Panels:
    """Levels, with a column for each variable. Rates are fractions, and flows are monthly.

    Attributes:
        levels: On a quarterly `PeriodIndex`.
        partial: Shaped like `levels`; true where a value averages fewer than three months.
        monthly: On a monthly `PeriodIndex`. Its column `filled` flags a survey month that was interpolated.
        productivity_title: What measures productivity, as it stands inside a sentence.
        titles: The same for other variables that have more than one source, such as `wage`.
        stored: Every stored series by id, on its own periods.
        variables: Those that the settings define.
        reported: The variables that the settings list for the latest readings.
    """

    levels: pd.DataFrame
    partial: pd.DataFrame
    monthly: pd.DataFrame
    productivity_title: str
    stamp: DataStamp
    titles: Mapping[str, str] = field(default_factory=dict)
    stored: Mapping[str, pd.Series] = field(default_factory=dict)
    variables: Mapping[str, Variable] = field(default_factory=dict)
    reported: tuple[str, ...] = ()

    @property
    def flagged_quarters(self) -> tuple[str, ...]:
        """In which one of our variables lacks a month."""
        flagged = self.partial.filter(list(PANEL_VARIABLES)).any(axis=1)
        return tuple(str(quarter) for quarter in self.partial.index[flagged])

    def definition(self, name: str) -> Variable:
        return definition(name, self.variables)

    def label(self, name: str) -> str:
        """With its unit if it is the user's, as in "Inflation (100 times the change in the log of CPI)"."""
        if name not in self.variables:
            return label(name)
        variable = self.variables[name]
        return f"{label(name)} ({variable.series if variable.transform == 'log' else variable.formula})"

    def values(self, name: str, frequency: Frequency | None = None) -> pd.Series:
        """A variable, unfiltered, on a `PeriodIndex` from its first value to its last, with NaN in gaps.

        It is differenced and scaled, but a "log" variable is its level. Months are averaged before they are
        differenced. By default the frequency is the highest that the series has.

        Raises:
            InputError: If the variable is unknown, or its series is absent or cannot give these values.
        """
        variable, series = self.definition(name), self._series(name, frequency)[0]
        if variable.transform == "log-difference" and (bad := series[series <= 0]).size:
            raise InputError(
                f"{name} takes the logarithm of {variable.series}, which is {bad.iloc[0]:.4g} in "
                f'{bad.index[0]}. Use transform = "difference".'
            )
        values = pd.Series(transformed(variable, series.to_numpy(dtype=float)), series.index, name=name)
        if values.isna().all():
            raise InputError(f"{variable.series} is too short to give {name} a value.")
        return values.loc[values.first_valid_index() : values.last_valid_index()]

    def lacks_a_month(self, name: str) -> pd.Series:
        """For each quarter of `levels`, whether a variable rests on a mean of fewer than three months."""
        flags = self._series(name, "quarter")[1].reindex(self.levels.index, fill_value=False)
        return flags | flags.shift(fill_value=False) if self.definition(name).is_differenced else flags

    def levels_with(self, names: Iterable[str]) -> pd.DataFrame:
        """`levels`, with a column for each of these variables too, such as `prices` or a stored id."""
        return self.levels.assign(**{n: self.values(n, "quarter") for n in names if n not in self.levels})

    def observations(self, names: Sequence[str], sample: Sample) -> tuple[pd.DataFrame, Window]:
        """The variables as an estimator takes them, and their window.

        They are quarterly, transformed, scaled and filtered, with NaN where masked. One that is not filtered
        keeps its mean.
        """
        levels = self.levels_with(names)
        window = find_window(levels, names, sample.with_variables(self.variables))
        cycles = data_cycles(levels, names, window)
        cycles[~window.used] = np.nan
        return cycles, window

    def _series(self, name: str, frequency: Frequency | None) -> tuple[pd.Series, pd.Series]:
        """What a variable is made of, in every period, and which of those lack a month."""
        key = self.definition(name).series
        tables = (self.levels, self.monthly) if frequency == "quarter" else (self.monthly, self.levels)
        ours = [each[key] for each in tables if key in PANEL_VARIABLES and key in each and each[key].count()]
        if not ours and (key in PANEL_VARIABLES or key.upper() not in self.stored):
            raise self._absent(name)
        series = ours[0] if ours else self.stored[key.upper()]
        own = {"M": "month", "Q": "quarter", "Y": "year"}[pd.PeriodIndex(series.index).freqstr[0]]
        flags = self.partial[key] if ours and own == "quarter" else pd.Series(False, series.index)
        if (own, frequency) == ("month", "quarter"):
            series, flags = average_months(from_first_whole_quarter(series))
        elif frequency not in (None, own):
            raise InputError(f"{key} is {own}ly, so {name} has no {frequency}ly values.")
        if series.empty:
            raise InputError(f"{key} has no whole quarter, so {name} has no quarterly values.")
        return series.reindex(pd.period_range(series.index[0], series.index[-1])), flags

    def _absent(self, name: str) -> InputError:
        variable = self.definition(name)
        if name not in self.variables and name not in PANEL_VARIABLES:
            unknown = unknown_name("variable in the data", name, [*self.variables, *PANEL_VARIABLES])
            return InputError(f"{unknown} A stored id will also do, and [variables.NAME] defines more.")
        if variable.series in PANEL_VARIABLES:
            needs = PANEL_VARIABLES[variable.series].needs or "its series"
            return InputError(
                f"These data have no {variable.series}. Get {needs} with `laborsearch refresh`."
            )
        route = "refresh" if variable.source else f"import FILE --as {variable.series}"
        return InputError(
            f"The variable {name} is made of {variable.series}, which is neither stored nor a variable of "
            f"the panel. Get it with `laborsearch {route}`."
        )


def from_first_whole_quarter(months: pd.Series) -> pd.Series:
    opens_quarter = ~np.isnan(months.to_numpy()) & (pd.PeriodIndex(months.index).asi8 % 3 == 0)
    return months.iloc[opens_quarter.argmax() if opens_quarter.any() else len(months) :]


def average_months(months: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Quarterly means without an unfinished last quarter, and whether each lacks a month."""
    # Every command waits for this, and grouping by ordinals is much quicker than by periods.
    known = ~np.isnan(values := months.to_numpy())
    ordinals = pd.PeriodIndex(months.index).asi8[known]
    means = pd.Series(values[known]).groupby(ordinals // 3).mean().to_numpy()
    quarters, counts = np.unique(ordinals // 3, return_counts=True)
    finished = slice(-1 if len(ordinals) and ordinals.max() % 3 < 2 else None)
    index = pd.PeriodIndex.from_ordinals(quarters[finished], freq="Q")
    return pd.Series(means[finished], index), pd.Series(counts[finished] < 3, index)
