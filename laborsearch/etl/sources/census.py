"""The basic monthly files of the Current Population Survey, from the Census Bureau. They need no key."""

import datetime
import gzip
import io
import zipfile
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path

import httpx

from laborsearch.core.errors import DataError
from laborsearch.core.formats import file_format
from laborsearch.core.periods import month_number
from laborsearch.core.settings import DataSettings
from laborsearch.etl.sources.addresses import CENSUS, address
from laborsearch.etl.sources.download import retried
from laborsearch.etl.sources.transfer import Reply, SourceError, TransientError, check_reply, request
from laborsearch.timeseries.cps_records import month_label

# A month has about 10 MB.
_TIME_FACTOR = 15
_MAX_BYTES = 200_000_000
# The Bureau reissues recent files, so a copy that was made early is fetched again now and then.
_UNSETTLED_MONTHS, _RECHECK_DAYS = 12, 30


def fetch_month(month: int, stem: str, settings: DataSettings) -> bytes | None:
    """The zip or gzip archive named as in jan08pub, or None if the Bureau has none. Raises `DataError`."""
    patient = settings.model_copy(update={"timeout_seconds": _TIME_FACTOR * settings.timeout_seconds})

    def attempt(url: httpx.URL) -> bytes | None:
        reply = request(url, patient, max_bytes=_MAX_BYTES)
        return None if reply.status == 404 else _archive(reply)

    for suffix in (".zip", ".dat.gz"):
        url = httpx.URL(f"{address(CENSUS)}/{month // 12}/basic/{stem}{suffix}")
        try:
            if content := retried(partial(attempt, url), settings):
                return content
        except SourceError as error:
            raise DataError(
                f"The download of {month_label(month)} from the Census Bureau failed: {error}. The months "
                "that arrived are kept, and the same command carries on from here."
            ) from None
    return None


def may_be_reissued(copy: Path, month: int) -> bool:
    made = datetime.date.fromtimestamp(copy.stat().st_mtime)
    is_early = month_number(made) - month <= _UNSETTLED_MONTHS
    return is_early and (datetime.date.today() - made).days > _RECHECK_DAYS


def _archive(reply: Reply) -> bytes:
    check_reply(reply)
    kind = file_format(reply.body)
    if kind not in ("zip", "gzip"):
        raise TransientError("the reply is not a zip or gzip archive")
    if not (
        zipfile.is_zipfile(io.BytesIO(reply.body)) if kind == "zip" else reply.framed or _ends(reply.body)
    ):
        raise TransientError("the archive was cut off")
    return reply.body


def _ends(content: bytes) -> bool:
    with suppress(EOFError, OSError, zlib.error), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        stream.seek(10**9)  # It unpacks up to there, or to the end.
        return True
    return False
