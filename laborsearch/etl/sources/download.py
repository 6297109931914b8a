"""What all sources share: the outcome for one series, and the retries."""

import datetime
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd
from tenacity import Retrying, retry_if_exception_type, wait_exponential

from laborsearch.core.errors import InputError
from laborsearch.core.settings import DataSettings
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.records import Origin
from laborsearch.etl.sources.addresses import without_keys
from laborsearch.etl.sources.transfer import (
    CertificateError,
    NoVintageError,
    SourceError,
    TransientError,
    UnavailableError,
)

MAX_PAUSE_SECONDS = 60.0

Outcome = TypeVar("Outcome")
# Does one named piece of the work, so that a flow can make it a task.
Step = Callable[[str, Callable[[], Any]], Any]


def directly(_name: str, work: Callable[[], Outcome]) -> Outcome:
    return work()


@dataclass(frozen=True, eq=False)
class Download:
    """A checked series, or the reason that there is none.

    A failure is text, not an exception, whose chain would carry the request and so the key.

    Attributes:
        no_vintage: The failure is only that FRED does not have the series as of that date.
        unavailable: The source stalled or refused, as opposed to sending a series that is wrong.
        untrusted: It is unavailable because of a certificate, and `failure` has the cure.
    """

    series_id: str
    origin: Origin
    source: str
    series: pd.Series | None = None
    failure: str | None = None
    no_vintage: bool = False
    unavailable: bool = False
    untrusted: bool = False


def downloaded(series_id: str, origin: Origin, source: str, fetch: Callable[[], pd.Series]) -> Download:
    """The checked series that `fetch` gives, or why there is none."""
    try:
        return Download(series_id, origin, source, series=check_series(series_id, fetch()))
    except (SourceError, InputError) as error:
        return failed(series_id, origin, source, error)


def failed(series_id: str, origin: Origin, source: str, error: Exception) -> Download:
    return Download(
        series_id,
        origin,
        source,
        failure=str(error).rstrip("."),
        no_vintage=isinstance(error, NoVintageError),
        unavailable=isinstance(error, UnavailableError),
        untrusted=isinstance(error, CertificateError),
    )


def retried(attempt: Callable[[], Outcome], settings: DataSettings, deadline: float = math.inf) -> Outcome:
    """Repeat what fails transiently, but begin no pause that ends after `deadline`, a monotonic time."""
    retrying = Retrying(
        retry=retry_if_exception_type(TransientError),
        stop=lambda state: (
            state.attempt_number >= settings.attempts or time.monotonic() + state.upcoming_sleep >= deadline
        ),
        wait=wait_exponential(multiplier=settings.backoff_seconds, max=MAX_PAUSE_SECONDS),
        reraise=True,
    )
    try:
        return retrying(attempt)
    except SourceError as error:
        attempts = retrying.statistics["attempt_number"]
        error.args = (without_keys(str(error)) + (f", after {attempts} attempts" if attempts > 1 else ""),)
        raise


def today_in(zone: str) -> datetime.date:
    """A service's own date, which can differ from this machine's."""
    return pd.Timestamp.now(tz=zone).date()
