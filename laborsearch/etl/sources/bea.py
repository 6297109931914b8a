"""Real GDP from BEA's file of all quarterly national accounts, which needs no key."""

import csv
import re
from functools import partial

import httpx
import pandas as pd

from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import agency_id
from laborsearch.etl.sources.addresses import BEA_FILE, address
from laborsearch.etl.sources.download import Download, downloaded, retried
from laborsearch.etl.sources.transfer import Reply, TransientError, check_reply, request

# The file has every table of the accounts, in tens of megabytes.
_TIME_FACTOR = 6
_MAX_BYTES = 100_000_000
_MILLIONS_IN_A_BILLION = 1000


def fetch_series(series_id: str, settings: DataSettings) -> Download:
    patient = settings.model_copy(update={"timeout_seconds": _TIME_FACTOR * settings.timeout_seconds})

    def attempt() -> pd.Series:
        reply = request(httpx.URL(address(BEA_FILE)), patient, max_bytes=_MAX_BYTES)
        return read_accounts(reply, agency_id(series_id)) / _MILLIONS_IN_A_BILLION

    return downloaded(series_id, "bea", "BEA's national accounts file", partial(retried, attempt, settings))


def read_accounts(reply: Reply, code: str) -> pd.Series:
    check_reply(reply)
    if b"SeriesCode" not in reply.body[:40]:
        raise TransientError(f"the reply is not BEA's file: it begins {reply.body[:60]!r}")
    if not reply.framed and not reply.body.endswith(b"\n"):
        raise TransientError("the reply was cut off in its last line")
    lines = re.findall(rb'\n("?%b"?,[^\r\n]*)' % code.encode(), reply.body)
    dates, values = [], []
    for line in (line.decode(errors="replace") for line in lines):
        try:
            _, period, value = next(csv.reader([line], strict=True))
            year, quarter = period.split("Q")
            dates.append(pd.Timestamp(int(year), 3 * int(quarter) - 2, 1))
            values.append(float(value.replace(",", "")))
        except (csv.Error, ValueError):
            raise TransientError(f"the reply is cut off or garbled at {line[:60]!r}") from None
    if not values:
        raise TransientError(f"the file has no rows of {code}")
    return pd.Series(values, index=pd.DatetimeIndex(dates))
