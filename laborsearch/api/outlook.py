"""The latest month, and the forecast of unemployment."""

import os
import re
from typing import TYPE_CHECKING, Literal, overload

import pandas as pd

from laborsearch.analysis.outlook.now import Now, describe_now
from laborsearch.api.inputs import Inputs
from laborsearch.core.errors import InputError
from laborsearch.core.workspace import Home
from laborsearch.timeseries.windows import checked_month

if TYPE_CHECKING:  # `now` should start quickly, and needs neither.
    from laborsearch.analysis.outlook.forecast import Forecast
    from laborsearch.analysis.outlook.record import ForecastRecord

Month = str | pd.Period | None


def now(*, through: Month = None, as_of: str | None = None, home: Home = None) -> Now:
    """The latest readings and the recession rules; with `through`, such as "2008-09", that month's."""
    month = _month(through)
    inputs = Inputs.of({"as_of": as_of, "home": home})
    return inputs.stamped(describe_now(inputs.panel, month))


@overload
def forecast(
    *, through: Month = None, record: Literal[False] = False, as_of: str | None = None, home: Home = None
) -> "Forecast": ...
@overload
def forecast(
    *,
    through: Month = None,
    record: bool,
    against: str | os.PathLike[str] | None = None,
    start: Month = None,
    end: Month = None,
    as_of: str | None = None,
    home: Home = None,
) -> "Forecast | ForecastRecord": ...
def forecast(
    *,
    through: Month = None,
    record: bool = False,
    against: str | os.PathLike[str] | None = None,
    start: Month = None,
    end: Month = None,
    as_of: str | None = None,
    home: Home = None,
) -> "Forecast | ForecastRecord":
    """Unemployment for 18 months, with forecast intervals; or, with `record`, the method's past errors.

    Args:
        through: Use nothing later than this month, such as "2008-09".
        against: The Philadelphia Fed's file of the professional forecasters' means, to score beside ours.
        start, end: The record's first and last origins, as quarters or months.
    """
    from laborsearch.analysis.outlook.forecast import forecast_unemployment
    from laborsearch.analysis.outlook.record import score_record
    from laborsearch.etl.importing.professional_forecasts import read_professional_forecasts

    if not record and any(option is not None for option in (against, start, end)):
        raise InputError("--against, --start and --end belong to the record: add --record.")
    month, first, last = _month(through), _bound(start, "start"), _bound(end, "end")
    inputs = Inputs.of({"as_of": as_of, "home": home})
    if not record:
        return inputs.stamped(forecast_unemployment(inputs.panel, month))
    professional = None if against is None else read_professional_forecasts(against)
    scored = score_record(inputs.panel, professional=professional, start=first, end=last, through=month)
    return inputs.stamped(scored)


def _month(through: Month) -> pd.Period | None:
    return None if through is None else checked_month(through, "through")


def _bound(period: Month, which: Literal["start", "end"]) -> pd.Period | None:
    """The first or last month of a year, a quarter or a month."""
    if period is None:
        return None
    text = str(period).strip().upper()
    if not re.fullmatch(r"(1[89]|2[01])[0-9]{2}(Q[1-4]|-(0[1-9]|1[0-2]))?", text):
        raise InputError(f"{which} = {text!r} is not a quarter or a month: write 1976Q1 or 1976-01.")
    return pd.Period(text).asfreq("M", how=which)
