"""Every vintage from ALFRED's API, as of the days on which the household survey gained a month."""

import datetime
import json
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import httpx
import pandas as pd

from laborsearch.core.errors import DataError, InputError
from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import CATALOG, INDISPENSABLE
from laborsearch.etl.sources.addresses import FRED_API, FRED_KEY, address, setting
from laborsearch.etl.sources.download import retried
from laborsearch.etl.sources.fred import check_fred_reply
from laborsearch.etl.sources.transfer import NoVintageError, SourceError, TransientError, request
from laborsearch.etl.vintages.panels import SERIES, Published

_FIRST_DAY, _LAST_DAY = "1776-07-04", "9999-12-31"
# The service's limits: the vintage dates that a request may span, and the rows of a page.
_MOST_VINTAGES = 2000
_PAGE_ROWS = {"vintagedates": 10_000, "observations": 100_000}


def download_vintages(settings: DataSettings) -> dict[str, Published]:
    """Each vintage's series, under its day. A series is absent before ALFRED's first copy of it."""
    if not setting(FRED_KEY):
        raise InputError(f"Vintages from ALFRED need a key: set {FRED_KEY}. FRED-MD's files need none.")
    histories = {}
    for name in (name for name in SERIES if name in CATALOG and CATALOG[name].on_fred):
        try:
            histories[name] = _history(name, settings)
        except SourceError as error:
            if name in INDISPENSABLE or not isinstance(error, NoVintageError):
                raise DataError(f"Cannot get the vintages of {name} from ALFRED: {error}.") from None
    newest = histories["CE16OV"].groupby("start")["date"].max().cummax().drop_duplicates()
    return {
        str(day): {name: held for name, rows in histories.items() if len(held := _as_of(rows, str(day)))}
        for day in newest.index
    }


def _as_of(rows: pd.DataFrame, day: str) -> pd.Series:
    return rows.loc[(rows["start"] <= day) & (day <= rows["end"])].set_index("date")["value"].sort_index()


def _history(name: str, settings: DataSettings) -> pd.DataFrame:
    """A row for each value that a date has had, which holds from `start` through `end`."""
    rows = []
    try:
        days = _paged("vintagedates", name, _FIRST_DAY, _LAST_DAY, settings)
        cuts = list(map(datetime.date.fromisoformat, days[_MOST_VINTAGES::_MOST_VINTAGES]))
        ends = [*(str(cut - datetime.timedelta(days=1)) for cut in cuts), _LAST_DAY]
        for start, end in zip([_FIRST_DAY, *map(str, cuts)], ends, strict=True):
            rows += [
                (
                    row["realtime_start"],
                    row["realtime_end"],
                    datetime.datetime.fromisoformat(row["date"]),
                    math.nan if row["value"] == "." else float(row["value"]),
                )
                for row in _paged("observations", name, start, end, settings)
            ]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise SourceError("the reply has a date or value that cannot be read") from None
    history = pd.DataFrame(rows, columns=["start", "end", "date", "value"]).dropna()
    if history.empty:
        raise NoVintageError("it has no observations")
    return history


def _paged(kind: str, name: str, start: str, end: str, settings: DataSettings) -> list[Any]:
    query = {"series_id": name, "realtime_start": start, "realtime_end": end, "limit": _PAGE_ROWS[kind]}
    rows: list[Any] = []
    while True:
        page, count = retried(partial(_page, kind, {**query, "offset": len(rows)}, settings), settings)
        if len(rows := rows + page) >= count:
            return rows


def _page(kind: str, query: Mapping[str, Any], settings: DataSettings) -> tuple[list[Any], int]:
    url = httpx.URL(f"{address(FRED_API)}/series/{kind}", params={**query, "file_type": "json"})
    reply = request(url.copy_set_param("api_key", setting(FRED_KEY)), settings)
    check_fred_reply(reply)
    try:
        body = json.loads(reply.body)
        page, count = list(body["vintage_dates" if kind == "vintagedates" else kind]), int(body["count"])
    except (KeyError, TypeError, ValueError):
        raise TransientError("the reply is cut off, or is not the list that was asked for") from None
    if not page and query["offset"] < count:
        raise TransientError(f"the reply ends after {query['offset']} of {count} rows")
    return page, count
