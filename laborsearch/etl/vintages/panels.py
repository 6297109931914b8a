"""From the series of one vintage to its panels. Nothing is joined or filled across vintages."""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, error_prefix
from laborsearch.display.results import DataStamp
from laborsearch.etl.catalog import CATALOG, INDISPENSABLE
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.guards.seasonality import is_seasonal
from laborsearch.etl.panel.construction import construct, on_periods
from laborsearch.etl.snapshot import CREDIT
from laborsearch.timeseries.panels import Panels

# One vintage: series by id, on their dates, oldest first and with no NaN.
Published = Mapping[str, pd.Series]

# What `now` and `forecast` use. HWI is FRED-MD's vacancies: an index at first, and later JOLTS's openings.
SERIES = (
    *INDISPENSABLE,
    *("UNRATE", "UEMPLT5", "UEMP27OV", "CNP16OV", "PAYEMS", "ICSA", "CLAIMSX", "JTSJOL", "HWI"),
    *("JTSQUL", "JTSLDL", "AHETPI", "CES0600000008", "GS10", "TB3MS"),
)
_VACANCIES = ("JTSJOL", "HWI")
# Claims with a lower median are in thousands.
_FEWEST_CLAIMS = 10_000


class Vintages:
    """Vintages under their months or days. A vintage's origin is its last month of employment.

    Attributes:
        first: For each origin, in order, the first vintage that has it.
    """

    def __init__(self, published: Mapping[str, Published]):
        self._published = dict(sorted(published.items()))
        self.first: dict[pd.Period, str] = {}
        latest = None
        for label, series in self._published.items():
            if "CE16OV" not in series:
                raise InputError(f"The vintage {label} has no values of CE16OV.")
            origin = pd.Period(series["CE16OV"].index[-1], "M")
            if origin > pd.Period(label[:7], "M"):
                raise InputError(f"The vintage {label} has CE16OV for {origin}, which was not yet published.")
            if latest is not None and origin < latest:
                raise InputError(
                    f"The vintage {label} ends in {origin}, sooner than the vintage {self.first[latest]}. It "
                    "is cut off or misnamed."
                )
            self.first.setdefault(latest := origin, label)

    def origin_for(self, month: pd.Period | None) -> pd.Period:
        """That of the first vintage with the month, or with the survey before it if it had none."""
        origins = list(self.first)
        if month is None:
            return origins[-1]
        if month > origins[-1]:
            raise InputError(f"No vintage has {month}: the last ends in {origins[-1]}.")
        later = next(origin for origin in origins if origin >= month)
        if month < origins[0] or month in self._months(later, "CE16OV").index:
            return later
        return origins[origins.index(later) - 1]

    def panels(self, origin: pd.Period) -> Panels:
        """Vacancies that are not a count of openings are the monthly column `vacancy_index`."""
        label, kept, warnings = self.first[origin], {}, []
        for name in dict.fromkeys((*INDISPENSABLE, *self._published[label])):
            try:
                if len(values := self._checked(origin, name)):
                    kept[name] = values
            except InputError as error:
                if name in INDISPENSABLE:
                    raise
                warnings.append(Diagnostic("vintage-series-left-out", f"{error} It is left out.", name))
        is_index = False
        if "HWI" in kept and "JTSJOL" not in kept:
            kept["JTSJOL"] = kept["HWI"]
            is_index = not kept["HWI"].dropna().iloc[-12:].between(*CATALOG["JTSJOL"].plausible).all()
        built = construct(kept)
        monthly, levels = built.monthly, built.levels
        if is_index:
            monthly = monthly.drop(columns="tightness").rename(columns={"vacancies": "vacancy_index"})
            levels = levels.assign(vacancies=float("nan"), tightness=float("nan"))
        return Panels(
            levels=levels,
            partial=built.partial,
            monthly=monthly,
            productivity_title="",
            titles=built.titles,
            stored={name: on_periods(values, "month") for name, values in kept.items()},
            stamp=DataStamp(
                id=f"vintage {label}", last_month=str(origin), credit=self.credit, warnings=tuple(warnings)
            ),
        )

    @cached_property
    def credit(self) -> str:
        of_fred_md = any("CLAIMSX" in series for series in self._published.values())
        return "BLS; DOL; Federal Reserve Board" + (f"; {CREDIT}" if of_fred_md else "")

    def earlier_payrolls(self, origin: pd.Period) -> pd.Series | None:
        """From the newest earlier vintage whose payrolls end sooner."""
        label = self.first[origin]
        if (own := self._published[label].get("PAYEMS")) is not None:
            for other, series in reversed(self._published.items()):
                if other < label and "PAYEMS" in series:
                    earlier = on_periods(series["PAYEMS"], "month")
                    if earlier.index[-1] < min(origin, pd.Period(own.index[-1], "M")):
                        return earlier if earlier.between(*CATALOG["PAYEMS"].plausible).all() else None
        return None

    def first_releases(self) -> pd.DataFrame:
        """By month, from the first vintage with it: unemployment (`month`), and its `three_months` mean."""
        parts, known = [], next(iter(self.first)) - 1
        for origin in self.first:
            months = pd.period_range(known - 2, origin)
            employed, labor_force = (self._months(origin, name).reindex(months) for name in INDISPENSABLE)
            rate = 1 - employed / labor_force
            whole = rate.fillna((rate.shift() + rate.shift(-1)) / 2)
            parts.append(pd.DataFrame({"month": rate, "three_months": whole.rolling(3).mean()}).iloc[3:])
            known = origin
        releases = pd.concat(parts)
        if len(wrong := releases.index[(releases["month"] <= 0) | (releases["month"] >= 0.5)]):
            raise InputError(
                f"CE16OV and CLF16OV give no unemployment rate in the first vintage with {wrong[0]}."
            )
        return releases

    def _months(self, origin: pd.Period, name: str) -> pd.Series:
        if name not in (series := self._published[self.first[origin]]):
            raise InputError(f"The vintage {self.first[origin]} has no values of {name}.")
        return on_periods(series[name], "month")

    def _checked(self, origin: pd.Period, name: str) -> pd.Series:
        """In the catalog's unit, on first days, and cut at what was known with the origin's survey."""
        label, months = self.first[origin], self._months(origin, name)
        if name == "ICSA":
            values = self._published[label][name]
        else:
            values = months.set_axis(pd.PeriodIndex(months.index).to_timestamp())
        if name in ("ICSA", "CLAIMSX") and values.median() < _FEWEST_CLAIMS:
            values = 1000 * values
        with error_prefix(f"In the vintage {label},"):
            values = check_series("VACANCIES" if name == "HWI" else name, values)
        values = values.loc[: (origin - int(name in _VACANCIES)).start_time]
        if name not in INDISPENSABLE and is_seasonal(values):
            raise InputError(f"In the vintage {label}, {name} is not seasonally adjusted.")
        return values
