"""One HTTP request with a deadline, the rate limit that all requests to a host share, and HTTP's failures."""

import asyncio
import email.utils
import logging
import math
import re
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass

import httpx

from laborsearch import __version__
from laborsearch.core.settings import DataSettings
from laborsearch.core.tls import certificate_fault, trusted_certificates

MAX_REPLY_BYTES = 20_000_000
MAX_RETRY_AFTER_SECONDS = 120
# FRED's keyless download is reported to stall unless the name begins with that of an HTTP library.
USER_AGENT = f"python-httpx/{httpx.__version__} laborsearch/{__version__}"
_TRANSIENT_STATUSES = (202, 408, 423, 429)
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class SourceError(Exception):
    """A download that failed. It may quote the key, so only its redacted text leaves `sources`."""


class NoVintageError(SourceError):
    """The source has the series, but not as it stood on the date asked for."""


class UnavailableError(SourceError):
    """The source stalled or refused, so another source may do better."""


class CertificateError(UnavailableError):
    """The connection is not trusted. Neither another attempt nor a key would help."""


class TransientError(UnavailableError):
    """A failure that another attempt may not meet."""


@dataclass(frozen=True, kw_only=True)
class Reply:
    """`framed` says that the server marked where the body ends, so a cut would have been noticed."""

    status: int
    body: bytes
    framed: bool
    retry_after: float


class RateLimiter:
    """Spaces the requests of all threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._free_at = 0.0

    def wait_turn(self, requests_per_second: float, deadline: float) -> None:
        while True:
            with self._lock:
                now = time.monotonic()
                if now >= self._free_at:
                    self._free_at = now + 1 / requests_per_second
                    return
                pause = self._free_at - now
            if now + pause >= deadline:
                raise UnavailableError(f"the server asked for a pause, and {pause:.0f} seconds of it remain")
            time.sleep(pause)

    def hold(self, seconds: float) -> None:
        """Make every thread wait, since FRED blocks clients that keep on after a 429."""
        with self._lock:
            self._free_at = max(self._free_at, time.monotonic() + seconds)


_limiters: dict[str, RateLimiter] = {}


def request(
    url: httpx.URL,
    settings: DataSettings,
    *,
    body: Mapping[str, object] | None = None,
    deadline: float = math.inf,
    max_bytes: int | None = None,
    contact: str | None = None,
) -> Reply:
    """GET the address, or POST `body` to it as JSON, in its turn and by `deadline`, a monotonic time.

    `contact` tells the server how to reach the user.
    """
    agent = f"{USER_AGENT} ({contact})" if contact else USER_AGENT
    limiter = _limiters.setdefault(f"{url.host}:{url.port}", RateLimiter())
    limiter.wait_turn(settings.requests_per_second, deadline)
    seconds = min(settings.timeout_seconds, round(max(deadline - time.monotonic(), 0.1), 1))
    try:
        reply = _within(seconds, url, body, max_bytes or MAX_REPLY_BYTES, agent)
    except TimeoutError:
        allowed = f"{seconds:g} seconds" if seconds == settings.timeout_seconds else "the time left"
        raise TransientError(f"timed out with no complete reply in {allowed}") from None
    if reply.status in (429, 503):
        if reply.retry_after > MAX_RETRY_AFTER_SECONDS:
            raise UnavailableError(
                f"the server asks for a pause of {reply.retry_after:.0f} seconds (HTTP {reply.status}), and "
                f"laborsearch waits {MAX_RETRY_AFTER_SECONDS} at most; try again later"
            )
        limiter.hold(max(reply.retry_after, settings.backoff_seconds if reply.status == 429 else 0))
    return reply


def check_reply(reply: Reply, message: str = "") -> None:
    """Raise unless the reply can be data. `message` is what the server said of a failure."""
    status = f"HTTP {reply.status}" + (f": {message}" if message else "")
    if reply.status == 429:
        raise TransientError(f"too many requests ({status})")
    if reply.status >= 500 or reply.status in _TRANSIENT_STATUSES:
        raise TransientError(f"the server failed ({status})")
    if reply.status != 200:
        raise UnavailableError(f"the request was refused ({status})")
    if not reply.body.strip():
        raise TransientError("the reply is empty")
    if re.search(rb"<(!doctype\s+html|html|body)\b", reply.body[:1000], re.IGNORECASE):
        raise TransientError("the reply is an HTML page, not data")


def _within(
    timeout_seconds: float, url: httpx.URL, body: Mapping[str, object] | None, max_bytes: int, agent: str
) -> Reply:
    """Fetch a whole reply within the time, however slowly it trickles in.

    A socket's timeout restarts with every byte, whereas cancelling a coroutine bounds the whole exchange
    and closes its connection. It runs in its own thread because the caller's may have an event loop.
    """
    outcome: Future[Reply] = Future()

    async def settle() -> None:
        try:
            outcome.set_result(await _exchange(timeout_seconds, url, body, max_bytes, agent))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=lambda: asyncio.run(settle()), name="laborsearch-download", daemon=True).start()
    if (failure := outcome.exception()) and (fault := certificate_fault(failure)):
        raise CertificateError(f"cannot connect to {url.host}: {fault}")
    try:
        return outcome.result()
    except TimeoutError:
        raise  # It is an OSError too.
    except httpx.ConnectError as error:
        raise TransientError(f"cannot connect to {url.host} ({error})") from None
    except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError) as error:
        raise TransientError(f"the reply was cut off ({str(error) or 'connection lost'})") from None
    except (httpx.HTTPError, OSError) as error:
        raise TransientError(f"the request failed ({error!r})") from None
    except (httpx.InvalidURL, ImportError, ValueError) as error:
        raise SourceError(f"the request cannot be made; check the proxy settings ({error})") from None


async def _exchange(
    timeout_seconds: float, url: httpx.URL, sent: Mapping[str, object] | None, max_bytes: int, agent: str
) -> Reply:
    client = httpx.AsyncClient(
        headers={"User-Agent": agent},
        verify=trusted_certificates(),
        timeout=None,
        follow_redirects=sent is None,  # A key in the body must not follow a redirect to another host.
        trust_env=url.host not in _LOOPBACK,  # A proxy cannot reach this machine's loopback.
    )
    method = "GET" if sent is None else "POST"
    async with client, asyncio.timeout(timeout_seconds), client.stream(method, url, json=sent) as response:
        body = bytearray()
        async for chunk in response.aiter_bytes():
            body += chunk
            if len(body) > max_bytes:
                raise SourceError(f"the reply is over {max_bytes // 10**6} MB, too large for what was asked")
    return Reply(
        status=response.status_code,
        body=bytes(body),
        framed="Content-Length" in response.headers or "Transfer-Encoding" in response.headers,
        retry_after=_seconds_asked(response.headers.get("Retry-After", "")),
    )


def _seconds_asked(retry_after: str) -> float:
    """The header holds a number of seconds, or a date."""
    with suppress(ValueError):
        return max(email.utils.parsedate_to_datetime(retry_after).timestamp() - time.time(), 0.0)
    return float(retry_after) if retry_after.isdecimal() else 0.0


def _hide_key(record: logging.LogRecord) -> bool:
    if "api_key=" in (message := record.getMessage()):
        record.msg, record.args = re.sub(r"api_key=[\w-]+", "api_key=[hidden]", message), None
    return True


# These log each address and reply header, and FRED takes its key in the address.
for _logger in ("httpx", "httpcore.http11"):
    logging.getLogger(_logger).addFilter(_hide_key)
