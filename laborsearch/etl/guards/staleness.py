"""Which stored series are overdue. Needs only their records, so it does not import pandas."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.periods import MONTHS_IN, first_day, month_number
from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import CATALOG, INDISPENSABLE, PROXY
from laborsearch.etl.records import DataSet


@dataclass(frozen=True, kw_only=True)
class StaleSeries:
    """A series whose next value was due long ago. `required` is true if the main results rest on it."""

    series_id: str
    last_period: str
    due: datetime.date
    days_overdue: int
    required: bool


def stale_series(
    data: DataSet, settings: DataSettings, today: datetime.date | None = None
) -> tuple[StaleSeries, ...]:
    """The panel's series whose next value is more than `stale_after_days` past its usual release.

    For a past vintage, pass its date as `today`. Required series come first.
    """
    today = today or datetime.date.today()
    stale = []
    for name in data.in_use(settings.productivity):
        info, stored = CATALOG[name], data.series[name]
        if info.lag_days is None:
            continue
        after_next_period = first_day(month_number(stored.last) + 2 * MONTHS_IN[info.frequency])
        due = after_next_period + datetime.timedelta(days=info.lag_days - 1)
        if (overdue := (today - due).days) > settings.stale_after_days:
            stale.append(
                StaleSeries(
                    series_id=name,
                    last_period=stored.last_period,
                    due=due,
                    days_overdue=overdue,
                    required=info.required or name == PROXY,
                )
            )
    return tuple(sorted(stale, key=lambda series: not series.required))


def stale_warnings(stale: Sequence[StaleSeries]) -> Iterator[Diagnostic]:
    """A sentence for each required series, and one for all the optional ones."""
    ending: dict[str, list[str]] = {}
    for each in stale:
        if each.required:
            name, due = each.series_id, f"the next value was due in {each.due:%Y-%m}"
            text = f"{CATALOG[name].title} ({name}) is stale: it ends in {each.last_period}, and {due}."
            yield Diagnostic("stale-series", text, name)
        else:
            ending.setdefault(each.last_period, []).append(each.series_id)
    if optional := "; ".join(f"{', '.join(names)} ({period})" for period, names in ending.items()):
        yield Diagnostic("stale-optional-series", f"Some optional series are stale: {optional}.")


def stale_note(stale: Sequence[StaleSeries], last_date: datetime.date) -> str | None:
    """The one sentence that goes with every result, if a series behind the main results is stale."""
    if not (required := [each for each in stale if each.required]):
        return None
    if any(each.series_id in INDISPENSABLE for each in required):
        state = f"now {month_number(datetime.date.today()) - month_number(last_date)} months old and stale"
    else:
        titles = {each: CATALOG[each.series_id].title for each in required}
        named = (f"{title[0].lower()}{title[1:]} ({each.last_period})" for each, title in titles.items())
        state = f"but stale for {' and '.join(named)}"
    text = f"Data through {last_date:%B %Y}, {state}; `laborsearch refresh` asks for newer ones."
    return Diagnostic("stale-data", text)
