"""Download series from BLS's API: version 2 with BLS_API_KEY, else version 1.

A request covers a window of years. If the latest window is as it was, the earlier ones are not asked for
again. If anything in it has changed, all are, since series are revised throughout.
"""

import json
import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import httpx
import pandas as pd

from laborsearch.core.settings import DataSettings
from laborsearch.core.workspace import Workspace, content_hash
from laborsearch.etl.catalog import CATALOG, agency_id
from laborsearch.etl.sources.addresses import BLS_API, BLS_KEY, address, setting
from laborsearch.etl.sources.bls_cache import (
    MAIN_HISTORY,
    Allowance,
    Rows,
    is_filled_today,
    keep_history,
    recall_history,
)
from laborsearch.etl.sources.download import Download, downloaded, failed, retried, today_in
from laborsearch.etl.sources.transfer import (
    Reply,
    SourceError,
    TransientError,
    UnavailableError,
    check_reply,
    request,
)

_FIRST_YEARS = dict(info.at_agency for info in CATALOG.values() if info.at_agency)
_REQUIRED = [agency_id(info.id) for info in CATALOG.values() if info.at_agency and info.required]
_SOURCE = "BLS API"
_MISSING = ("-", "")
_AVERAGES = ("M13", "Q05", "A01", "S01", "S02", "S03")
# The consumer price index begins here, ahead of BLS's other series.
_EARLIEST_YEAR = 1913
# Left for the main series' checks, on a day when their history has already been fetched.
_SPARE_REQUESTS = 5


@dataclass(frozen=True)
class Limits:
    version: str
    requests_a_day: int
    series_a_request: int
    years_a_request: int


KEYLESS, KEYED = Limits("v1", 25, 25, 10), Limits("v2", 500, 50, 20)


@dataclass(frozen=True)
class Window:
    """Some years of several series, by BLS's ids, and why the others are not there."""

    rows: dict[str, Rows]
    failures: dict[str, str]


def fetch_all(workspace: Workspace, series_ids: Sequence[str], settings: DataSettings) -> list[Download]:
    return _fetch(_Client(workspace, settings), series_ids, MAIN_HISTORY)


def fetch_others(
    workspace: Workspace, series_ids: Sequence[str], settings: DataSettings, patience: float
) -> list[Download]:
    """Users' series, in requests of their own that leave enough of the allowance for the main series.

    Each request, with its retries, may take `patience` seconds.
    """
    client = _Client(workspace, settings, patience)
    main_fill = len(client.windows(min(_FIRST_YEARS.values()))) + 1
    client.allowance.reserved = _SPARE_REQUESTS if is_filled_today(workspace) else main_fill
    size, downloads = client.limits.series_a_request, list[Download]()
    for start in range(0, len(series_ids), size):
        batch = series_ids[start : start + size]
        if downloads and downloads[-1].unavailable:
            downloads += [replace(downloads[-1], series_id=name) for name in batch]
        else:
            downloads += _fetch(client, batch, f"bls-variables-{start // size + 1}")
    return downloads


def _fetch(client: "_Client", series_ids: Sequence[str], history: str) -> list[Download]:
    try:
        whole = client.histories([agency_id(name) for name in series_ids], history)
    except SourceError as error:
        return [failed(name, "bls", _SOURCE, error) for name in series_ids]
    return [
        downloaded(name, "bls", _SOURCE, partial(_as_series, whole, agency_id(name)))
        for name in series_ids
        if agency_id(name) in {*whole.rows, *whole.failures}
    ]


class _Client:
    def __init__(self, workspace: Workspace, settings: DataSettings, patience: float = math.inf):
        self.workspace, self.settings, self.patience = workspace, settings, patience
        self.limits = KEYED if setting(BLS_KEY) else KEYLESS
        # Without its final slash, the address gives a page that says it was not found.
        self.endpoint = f"{address(BLS_API)}/{self.limits.version}/timeseries/data/"
        self.allowance = Allowance(workspace, self.endpoint, self.limits.requests_a_day)

    def histories(self, ids: list[str], history: str) -> Window:
        """`history` names the file that keeps them between refreshes."""
        latest_years, *earlier = self.windows(min(_FIRST_YEARS.get(name, _EARLIEST_YEAR) for name in ids))
        latest = self._ask(ids, latest_years)
        if set(latest.failures) & set(_REQUIRED):
            return Window({}, latest.failures)
        vintage = content_hash([self.endpoint, latest.rows])
        kept = recall_history(self.workspace, history, vintage)
        wanted = [name for name in latest.rows if name not in kept]
        whole = Window({name: dict(rows) for name, rows in latest.rows.items()} | kept, dict(latest.failures))
        asked = False
        for done, years in enumerate(earlier):
            begun = [name for name in wanted if _may_have_begun(name, whole.rows[name], years)]
            if not begun:
                break
            # How far back a user's series goes is known only on getting there.
            first_known = min(_FIRST_YEARS.get(name, years.start) for name in begun)
            windows_left = sum(first_known < each.stop for each in earlier[done:])
            window, asked = self._ask(begun, years, still_needed=windows_left + 1), True
            whole.failures.update(window.failures)
            for name, rows in window.rows.items():
                whole.rows[name] |= rows
        if asked:
            again = self._ask(list(latest.rows), latest_years)
            if any(rows != latest.rows[name] for name, rows in again.rows.items()):
                raise SourceError("BLS published new figures during the download; try again")
            whole.failures.update(again.failures)
            sound = {name: rows for name, rows in whole.rows.items() if name not in whole.failures}
            keep_history(self.workspace, history, vintage, sound)
        return whole

    def windows(self, first_year: int) -> list[range]:
        """Newest first."""
        span, this_year = self.limits.years_a_request, today_in("America/New_York").year
        ends = range(this_year + 1, first_year, -span)
        return [range(max(end - span, first_year), end) for end in ends]

    def _ask(self, ids: list[str], years: range, still_needed: int = 1) -> Window:
        deadline = time.monotonic() + self.patience

        def attempt() -> Window:
            self.allowance.spend(still_needed)
            body = {"seriesid": ids, "startyear": str(years[0]), "endyear": str(years[-1])}
            key = {"registrationkey": setting(BLS_KEY)} if setting(BLS_KEY) else {}
            url, contact = httpx.URL(self.endpoint), self.settings.contact
            reply = request(url, self.settings, body=body | key, deadline=deadline, contact=contact)
            if reply.status == 403 and not contact:
                raise UnavailableError(
                    "the request was refused (HTTP 403). BLS may block programs whose owner it cannot reach, "
                    "so set `contact` under [data] to your email address"
                )
            return read_window(reply, ids, years, _REQUIRED)

        return retried(attempt, self.settings, deadline)


def _may_have_begun(name: str, later_rows: Rows, years: range) -> bool:
    """A series whose first year we do not know is followed back until a window opens without it."""
    if name in _FIRST_YEARS:
        return _FIRST_YEARS[name] < years.stop
    return not later_rows or int(min(later_rows)[:4]) == years.stop


def _as_series(whole: Window, name: str) -> pd.Series:
    if name in whole.failures:
        raise SourceError(whole.failures[name])
    rows = whole.rows[name]
    years = {int(day[:4]) for day in rows}
    if not years:
        raise SourceError("BLS sent no values by month or quarter")
    if absent := sorted(set(range(min(years), max(years))) - years):
        raise SourceError(f"BLS sent no values for {len(absent)} of its years, from {absent[0]}")
    return pd.Series(list(rows.values()), index=pd.DatetimeIndex(list(rows)))


def read_window(reply: Reply, ids: Sequence[str], years: range, required: Sequence[str]) -> Window:
    """Raises `SourceError` for a fault of the whole reply, or a transient one of a required series.

    BLS reports most failures under HTTP 200.
    """
    check_reply(reply)
    try:
        content = json.loads(reply.body)
        messages = [str(message) for message in content.get("message") or ()]
        failures = _failures(str(content["status"]), messages, ids, required)
        results = content["Results"]
        listed = (results[0] if isinstance(results, list) else results)["series"]
        found = {series["seriesID"]: series["data"] for series in listed}
        if absent := [name for name in ids if name not in found and name not in failures]:
            raise TransientError(f"the reply lacks {', '.join(absent)}")
        return Window({name: _rows(found[name], years) for name in ids if name not in failures}, failures)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise TransientError("the reply is cut off, or is not the JSON that BLS sends") from None


def _failures(
    status: str, messages: list[str], ids: Sequence[str], required: Sequence[str]
) -> dict[str, str]:
    failures: dict[str, str] = {}
    for message in messages:
        text, named = message.lower(), [name for name in ids if re.search(rf"\b{name}\b", message)]
        if "daily threshold" in text:
            raise UnavailableError(
                "BLS says that today's allowance of requests is spent. Without a key, everyone at one "
                "internet address shares it"
            )
        if "provided by the user is invalid" in text:
            raise SourceError(
                f"BLS rejected the key, which needs renewing yearly; correct {BLS_KEY} or unset it"
            )
        if "has been reduced" in text:
            raise SourceError(f"BLS sent less than was asked for ({message.rstrip('.')})")
        if "database is locked" in text:
            locked = "BLS's database is locked, as it is around a release; try again later"
            if not named or set(named) & set(required) or status != "REQUEST_SUCCEEDED":
                raise TransientError(locked)
            failures |= dict.fromkeys(named, locked)
        elif "invalid series" in text or "series does not exist" in text:
            failures |= {name: f"BLS does not know the series {name}" for name in named}
    if status != "REQUEST_SUCCEEDED":
        raise UnavailableError(f"BLS did not process the request ({status}: {' '.join(messages)[:300]})")
    return failures


def _rows(data: Sequence[Mapping[str, Any]], years: range) -> Rows:
    rows: Rows = {}
    for row in data:
        year, period, value = int(row["year"]), row["period"], str(row["value"]).strip()
        if period in _AVERAGES or value in _MISSING:
            continue
        if not re.fullmatch(r"M(0[1-9]|1[0-2])|Q0[1-4]", period):
            raise ValueError(period)
        day = f"{year}-{int(period[1:]) if period[0] == 'M' else 3 * int(period[1:]) - 2:02}-01"
        if year not in years:
            raise SourceError(f"the reply has a row for {day[:7]}, outside the years asked for")
        if day in rows:
            raise SourceError("the reply has more than one row for a period")
        rows[day] = float(value.replace(",", ""))
        if not math.isfinite(rows[day]):
            raise ValueError(value)
    return rows
