"""One HTTP request with a deadline, and the rate limit that all requests to a host share."""

import asyncio
import functools
import logging
import re
import ssl
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass

import httpx

from laborsearch import __version__

MAX_REPLY_BYTES = 20_000_000
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class SourceError(Exception):
    """A download that failed. It may quote the key, so only its redacted text leaves `sources`."""


class TransientError(SourceError):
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

    def wait_turn(self, requests_per_second: float) -> None:
        while True:
            with self._lock:
                now = time.monotonic()
                if now >= self._free_at:
                    self._free_at = now + 1 / requests_per_second
                    return
                pause = self._free_at - now
            time.sleep(pause)

    def hold(self, seconds: float) -> None:
        """Make every thread wait, since FRED blocks clients that keep on after a 429."""
        with self._lock:
            self._free_at = max(self._free_at, time.monotonic() + seconds)


_limiters: dict[str, RateLimiter] = {}


def limiter_for(url: httpx.URL) -> RateLimiter:
    return _limiters.setdefault(f"{url.host}:{url.port}", RateLimiter())


def get(url: httpx.URL, timeout_seconds: float) -> Reply:
    """Fetch a whole reply within the time, however slowly it trickles in.

    A socket's timeout restarts with every byte, whereas cancelling a coroutine bounds the whole exchange
    and closes its connection. It runs in its own thread because the caller's may have an event loop.
    """
    outcome: Future[Reply] = Future()

    async def settle() -> None:
        try:
            outcome.set_result(await _exchange(url, timeout_seconds))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=lambda: asyncio.run(settle()), name="laborsearch-download", daemon=True).start()
    try:
        return outcome.result()
    except TimeoutError:
        raise TransientError(f"timed out with no complete reply in {timeout_seconds:g} seconds") from None
    except httpx.ConnectError as error:
        raise TransientError(f"cannot connect to {url.host} ({error})") from None
    except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError) as error:
        raise TransientError(f"the reply was cut off ({str(error) or 'connection lost'})") from None
    except (httpx.HTTPError, OSError) as error:
        raise TransientError(f"the request failed ({error!r})") from None
    except (httpx.InvalidURL, ImportError, ValueError) as error:
        raise SourceError(f"the request cannot be made; check the proxy settings ({error})") from None


async def _exchange(url: httpx.URL, timeout_seconds: float) -> Reply:
    client = httpx.AsyncClient(
        headers={"User-Agent": f"laborsearch/{__version__}"},
        verify=_certificates(),
        timeout=None,
        follow_redirects=True,
        trust_env=url.host not in _LOOPBACK,  # A proxy cannot reach this machine's loopback.
    )
    async with client, asyncio.timeout(timeout_seconds), client.stream("GET", url) as response:
        body = bytearray()
        async for chunk in response.aiter_bytes():
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                raise SourceError(f"the reply is over {MAX_REPLY_BYTES // 10**6} MB, too large for a series")
    retry_after = response.headers.get("Retry-After", "")
    return Reply(
        status=response.status_code,
        body=bytes(body),
        framed="Content-Length" in response.headers or "Transfer-Encoding" in response.headers,
        retry_after=float(retry_after) if retry_after.isdecimal() else 0.0,
    )


@functools.cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _hide_key(record: logging.LogRecord) -> bool:
    if "api_key=" in (message := record.getMessage()):
        record.msg, record.args = re.sub(r"api_key=[\w-]+", "api_key=[hidden]", message), None
    return True


# These log each address and reply header, and FRED takes its key in the address.
for _logger in ("httpx", "httpcore.http11"):
    logging.getLogger(_logger).addFilter(_hide_key)
