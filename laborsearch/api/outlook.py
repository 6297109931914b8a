"""The latest month, and the forecast of unemployment."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd

from laborsearch.analysis.outlook.now import Now, describe_now
from laborsearch.api.inputs import Answer, Inputs, ModelLike
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import Home, Workspace
from laborsearch.etl.releases import earlier_payrolls
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.windows import checked_month

if TYPE_CHECKING:  # `now` should start quickly, and seldom needs these.
    from laborsearch.analysis.outlook.forecast import Forecast
    from laborsearch.analysis.outlook.record import ForecastRecord
    from laborsearch.estimation.smoothing.forecast import ModelForecast
    from laborsearch.etl.vintages.panels import Vintages

Month = str | pd.Period | None
File = str | os.PathLike[str] | None
Given = str | Mapping[str, float] | None


def now(*, through: Month = None, vintages: File = None, as_of: str | None = None, home: Home = None) -> Now:
    """The month's news, the latest readings and the recession rules.

    Args:
        through: Use nothing later than this month, such as "2008-09".
        vintages: Use the data as first published: a folder or zip of FRED-MD files, a table of series, date,
            vintage and value, or "alfred".
    """
    month = _month(through)
    if vintages is None:
        inputs = Inputs.of({"as_of": as_of, "home": home})
        earlier = earlier_payrolls(inputs.workspace, inputs.panel.data_id)
        return inputs.stamped(describe_now(inputs.panel, month, earlier))
    published = _vintages(vintages, as_of, home)
    panels = published.panels(origin := published.origin_for(month))
    result = describe_now(panels, None if month == origin else month, published.earlier_payrolls(origin))
    return _on_vintage(result, panels, month)


@overload
def forecast(
    model: ModelLike,
    *,
    given: str | Mapping[str, float | Sequence[float]] | None = None,
    periods: int | None = None,
    home: Home = None,
) -> "ModelForecast": ...
@overload
def forecast(
    *,
    through: Month = None,
    record: Literal[False] = False,
    given: Given = None,
    vintages: File = None,
    as_of: str | None = None,
    home: Home = None,
) -> "Forecast": ...
@overload
def forecast(
    *,
    through: Month = None,
    record: bool,
    against: File = None,
    start: Month = None,
    end: Month = None,
    given: Given = None,
    vintages: File = None,
    outcomes: str | None = None,
    as_of: str | None = None,
    home: Home = None,
) -> "Forecast | ForecastRecord": ...
def forecast(
    model: "ModelLike | None" = None,
    *,
    periods: int | None = None,
    through: Month = None,
    record: bool = False,
    against: File = None,
    start: Month = None,
    end: Month = None,
    given: Any = None,
    vintages: File = None,
    outcomes: str | None = None,
    as_of: str | None = None,
    home: Home = None,
) -> "Forecast | ForecastRecord | ModelForecast":
    """Unemployment for 18 months, with forecast intervals; or, with `record`, the method's past errors.

    Args:
        model: A fit of a .mod file, to forecast what it observes instead, for two years or so many `periods`.
            `given` then takes any of those: a number holds from a year ahead, and a list is a path.
        through: Use nothing later than this month, such as "2008-09".
        against: The Philadelphia Fed's file of the professional forecasters' means, to score beside ours.
        start, end: The record's first and last origins, as quarters or months.
        given: Where claims or the vacancy rate will be in a year, as in {"claims": 300_000} or
            "vacancies=0.04".
        vintages: Use the data as first published, as in `now`.
        outcomes: What a record on vintages is scored against: "revised", the default, or "first" releases.
    """
    if model is not None:
        from laborsearch.api.estimates import forecast_with

        if record or any(
            each is not None for each in (through, against, start, end, vintages, outcomes, as_of)
        ):
            raise InputError("A model's forecast takes only --given and --periods. `fit` chooses its data.")
        return forecast_with(model, given=given, periods=periods, data={"home": home})
    if periods is not None:
        raise InputError("--periods belongs to a model's forecast: add --from NAME.")
    from laborsearch.analysis.outlook.forecast import forecast_unemployment
    from laborsearch.analysis.outlook.real_time import score_real_time
    from laborsearch.analysis.outlook.record import score_record
    from laborsearch.etl.importing.professional_forecasts import read_professional_forecasts

    if not record and any(option is not None for option in (against, start, end, outcomes)):
        raise InputError("--against, --start, --end and --outcomes belong to the record: add --record.")
    if record and given is not None:
        raise InputError("--given belongs to one forecast, so it cannot go with --record.")
    if outcomes not in (None, "revised", "first"):
        raise unknown_name("kind of outcome", str(outcomes), ("revised", "first"))
    if outcomes == "first" and vintages is None:
        raise InputError("First releases come from vintages: add --vintages.")
    month, first, last = _month(through), _bound(start, "start"), _bound(end, "end")
    condition = None if given is None else _condition(given)
    professional = None if against is None else read_professional_forecasts(against)
    if vintages is None:
        inputs = Inputs.of({"as_of": as_of, "home": home})
        if not record:
            return inputs.stamped(forecast_unemployment(inputs.panel, month, condition))
        scored = score_record(inputs.panel, professional=professional, start=first, end=last, through=month)
        return inputs.stamped(scored)
    published = _vintages(vintages, as_of, home)
    if not record:
        panels = published.panels(published.origin_for(month))
        return _on_vintage(forecast_unemployment(panels, month, condition), panels, month)
    today = Inputs.of({"home": home}).panel
    scored = score_real_time(
        today,
        published.first,
        published.panels,
        first_releases=published.first_releases() if outcomes == "first" else None,
        professional=professional,
        start=first,
        end=last,
        through=month,
    )
    if outcomes == "first":
        return scored.resting_on(published.panels(published.origin_for(None)).stamp)
    return scored.resting_on(replace(today.stamp, credit=published.credit))


def _vintages(source: str | os.PathLike[str], as_of: str | None, home: Home) -> "Vintages":
    from laborsearch.etl.vintages.panels import Vintages

    if as_of is not None:
        raise InputError("--vintages and --as-of each choose the data: give one. --through picks a vintage.")
    if not os.fspath(source).strip():
        raise InputError('--vintages is empty; it must be a folder, a file or "alfred".')
    if os.fspath(source).lower() == "alfred" and not Path(source).exists():
        from laborsearch.etl.vintages.alfred import download_vintages

        return Vintages(download_vintages(load_settings(Workspace.open(home).settings_file).data))
    from laborsearch.etl.vintages.files import read_vintages

    return Vintages(read_vintages(Path(source).expanduser()))


def _on_vintage(result: Answer, panels: Panels, month: pd.Period | None) -> Answer:
    stamp = panels.stamp
    if month is not None and str(month) < stamp.last_month:
        text = f"No vintage ends in {month}, so these are its data as revised by the {stamp.id}."
        stamp = replace(stamp, warnings=(*stamp.warnings, Diagnostic("later-vintage", text, str(month))))
    return result.resting_on(stamp)


def _condition(given: str | Mapping[str, float]) -> tuple[str, float]:
    """Claims in persons, and the vacancy rate as a fraction. Thousands and percent are told by their size."""
    text = given if isinstance(given, str) else " ".join(f"{name}={value}" for name, value in given.items())
    match = re.fullmatch(
        r"\s*(\w+)\s*=\s*(\d{1,3}(?:[,_]\d{3})+|\d*\.?\d+(?:e\d)?)\s*([k%]?)\s*", text.lower()
    )
    if match is None:
        raise InputError(f"given = {text!r} must be one condition, such as claims=300000 or vacancies=4%.")
    name, value, unit = match[1], float(match[2].replace(",", "")), match[3]
    if name == "claims":
        value *= 1000 if unit == "k" or value < 10_000 else 1
        if unit == "%" or not 50_000 <= value <= 2e7:
            raise InputError(f"{text} is not a number of initial claims a week, such as 300000.")
    elif name == "vacancies":
        value /= 100 if unit == "%" or value >= 0.5 else 1
        if unit == "k" or not 0.005 <= value <= 0.2:
            raise InputError(f"{text} is not a vacancy rate, a share of the labor force such as 4% or 0.04.")
    else:
        raise unknown_name("condition", name, ("claims", "vacancies"))
    return name, value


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
