"""Download one series from FRED: through fredapi with FRED_API_KEY, else as CSV. Safe in threads."""

import csv
import datetime
import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from xml.etree import ElementTree

import httpx
import pandas as pd
from fredapi import Fred

from laborsearch.core.errors import InputError
from laborsearch.core.settings import DataSettings
from laborsearch.etl.datasets import checked_date
from laborsearch.etl.sources.addresses import FRED_API, FRED_CSV, FRED_KEY, address, setting, vintage_address
from laborsearch.etl.sources.download import Download, downloaded, retried, today_in
from laborsearch.etl.sources.transfer import (
    NoVintageError,
    Reply,
    SourceError,
    TransientError,
    UnavailableError,
    check_reply,
    request,
)

_MISSING = ("", ".")


def fetch_series(
    series_id: str, settings: DataSettings, as_of: datetime.date | None = None, deadline: float = math.inf
) -> Download:
    """Download and check a series, retrying what is transient until `deadline`, a monotonic time."""
    source = ("FRED API" if setting(FRED_KEY) else "FRED CSV download") + (
        f", as of {as_of}" if as_of else ""
    )

    def fetch() -> pd.Series:
        try:
            return retried(partial(_attempt, series_id, settings, as_of, deadline), settings, deadline)
        except EmptyListError as error:
            raise (NoVintageError(error) if as_of else error) from None

    return downloaded(series_id, "fred", source, fetch)


def endpoint() -> str:
    return address(FRED_API if setting(FRED_KEY) else FRED_CSV)


def checked_as_of(as_of: datetime.date | str | None) -> datetime.date | None:
    if as_of is None:
        return None
    day, today = checked_date(as_of), today_in("America/Chicago")
    if day > today:
        raise InputError(
            f"The date {day} is in the future for FRED, which keeps U.S. Central time. The latest valid date "
            f"is {today}."
        )
    return day


def _attempt(
    series_id: str, settings: DataSettings, as_of: datetime.date | None, deadline: float
) -> pd.Series:
    get = partial(request, settings=settings, deadline=deadline)
    if not setting(FRED_KEY):
        query = {"id": series_id} | ({"vintage_date": str(as_of)} if as_of else {})
        url = httpx.URL(vintage_address() if as_of else endpoint()).copy_merge_params(query)
        series = read_csv_reply(get(url), series_id, as_of)
    elif re.fullmatch(r"[\w-]+", setting(FRED_KEY), re.ASCII):
        client = FredClient(
            endpoint(), lambda url: get(httpx.URL(url).copy_set_param("api_key", setting(FRED_KEY)))
        )
        series = client.observations(series_id, as_of)
    else:
        raise SourceError(f"{FRED_KEY} is not a key: it must be letters and digits, without quotes or spaces")
    if as_of is not None and (last := series.dropna().index.max()).date() > as_of:
        raise SourceError(f"the reply runs to {last:%Y-%m}, so it is not the vintage of {as_of}")
    return series


class EmptyListError(TransientError):
    """A well-formed list of observations with no value in it."""


class FredClient(Fred):  # type: ignore[misc]
    """fredapi, with its private request method sent through `request`.

    fredapi's own has no timeout, loses the HTTP status and accepts a partial list of observations.
    """

    def __init__(self, root_url: str, request: Callable[[str], Reply]):
        # The base constructor is skipped: it holds the key, and may replace urllib's global opener.
        self.root_url = root_url
        self._request = request

    def _Fred__fetch_data(self, url: str) -> ElementTree.Element:  # noqa: N802
        return _observations(self._request(url))

    def _parse(self, date_str: str) -> datetime.datetime:
        # fredapi calls pandas for each date, which takes five times as long as the rest of a refresh.
        return datetime.datetime.strptime(date_str, "%Y-%m-%d")

    def observations(self, series_id: str, as_of: datetime.date | None) -> pd.Series:
        # Equal ends select one vintage. A wider range would give several rows a period.
        realtime = {"realtime_start": str(as_of), "realtime_end": str(as_of)} if as_of else {}
        try:
            series: pd.Series = self.get_series(series_id, **realtime)
        except (TypeError, ValueError):
            raise TransientError("the reply has a date or value that cannot be read") from None
        return series


def read_csv_reply(reply: Reply, series_id: str, as_of: datetime.date | None = None) -> pd.Series:
    """The keyless download. Its date column is found by position, since FRED has renamed it before."""
    if as_of is not None and reply.status in (400, 404):
        raise NoVintageError(f"FRED has no vintage for that date (HTTP {reply.status})")
    check_fred_reply(reply)
    text = reply.body.decode("utf-8-sig", errors="replace")
    try:
        header, *rows = [row for row in csv.reader(text.strip().splitlines()) if row]
    except (csv.Error, ValueError):
        raise TransientError("the reply is not CSV") from None
    heading = re.fullmatch(series_id + (r"_(\d{8})" if as_of else ""), header[-1].strip().upper())
    if len(header) != 2 or heading is None:
        wanted = f"a vintage of {series_id}" if as_of else series_id
        raise TransientError(f"the reply is not a CSV of {wanted}: it begins {text[:60]!r}")
    if as_of is not None and heading[1] > f"{as_of:%Y%m%d}":
        raise NoVintageError(f"FRED has no vintage for that date, and sent that of {heading[1]}")
    dates, values = [], []
    for row in rows:
        try:
            day, value = (cell.strip() for cell in row)
            dates.append(datetime.date.fromisoformat(day))
            values.append(math.nan if value in _MISSING else float(value))
        except ValueError:
            raise TransientError(f"the reply is cut off or garbled at {','.join(row)[:60]!r}") from None
    if all(math.isnan(value) for value in values):
        raise EmptyListError("the reply is empty: it has no observations")
    series = pd.Series(values, index=pd.DatetimeIndex(dates))
    if not text.endswith("\n"):
        # A number that has lost a digit is still a number, but a tenth of the size.
        shrunken = not abs(series.iloc[-1]) > series.iloc[:-1].tail(3).abs().min() / 2
        if shrunken or not reply.framed:
            raise TransientError("the reply was cut off in its last line")
    return series


def _observations(reply: Reply) -> ElementTree.Element:
    check_fred_reply(reply)
    try:
        root = ElementTree.fromstring(reply.body)
    except ElementTree.ParseError as error:
        raise TransientError(f"the reply is cut off or is not XML ({error})") from None
    if root.tag != "observations":
        raise TransientError(f"the reply is not a list of observations: {root.get('message', root.tag)}")
    if (count := root.get("count", str(len(root)))) != str(len(root)):
        raise TransientError(f"the reply was cut off: it has {len(root)} of {count} observations")
    if len({row.get("date") for row in root}) < len(root):
        raise SourceError("the reply has more than one row for a period")
    for row in root:
        if row.get("value") in _MISSING:
            row.set("value", Fred.nan_char)
    if all(row.get("value") == Fred.nan_char for row in root):
        raise EmptyListError("the reply is empty: it has no observations")
    return root


def check_fred_reply(reply: Reply) -> None:
    message = "" if reply.status == 200 else _server_message(reply.body)
    status = f"HTTP {reply.status}" + (f": {message}" if message else "")
    if reply.status in (400, 401, 403, 404):
        if "api_key" in message:
            raise UnavailableError(f"FRED rejected the key; correct FRED_API_KEY or unset it ({status})")
        if "ALFRED" in message:
            raise NoVintageError(f"FRED has no vintage for that date ({status})")
        if reply.status == 404 or "does not exist" in message:
            raise SourceError(f"unknown series ({status})")
    check_reply(reply, message)


def _server_message(body: bytes) -> str:
    message = ""
    with suppress(ElementTree.ParseError):
        message = ElementTree.fromstring(body).get("message", "")
    with suppress(ValueError, AttributeError):
        message = str(json.loads(body).get("error_message", ""))
    return " ".join(message.split()).rstrip(".")[:300]
