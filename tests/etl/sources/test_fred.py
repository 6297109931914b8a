"""Downloads through the real fredapi and httpx, against every fault of the mock server."""

import asyncio
import datetime
import email.utils
import itertools
import logging
import socket
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import httpx
import pandas as pd
import pytest

from laborsearch.core.errors import InputError
from laborsearch.etl.sources import addresses, transfer
from laborsearch.etl.sources.choice import series_to_fetch
from laborsearch.etl.sources.fred import checked_as_of, fetch_series, read_csv_reply
from tests.etl.fred_server import KEY, QUICK

TRANSIENT = {
    "423": "HTTP 423",
    "429": "too many requests",
    "500": "HTTP 500",
    "504": "HTTP 504",
    "hang-up": "cut off",
    "html": "HTML page",
    "empty": "empty",
    "no-rows": "no observations",
    "cut-off": "cut off",
    "cut-off-unframed": "cut off",
}


def quick(**changes):
    return QUICK.model_copy(update=changes)


@pytest.fixture(params=[KEY, None], ids=["api", "csv"])
def either(request, fred, monkeypatch):
    fred.series["UNRATE"] = fred.series["UNRATE"].loc["2024":]
    return fred.redirect(monkeypatch, request.param)


@pytest.mark.parametrize(("header", "missing"), [("observation_date", ""), ("DATE", ".")])
def test_both_headers_and_both_marks_of_a_missing_value(either, header, missing):
    either.date_header, either.missing = header, missing
    download = fetch_series("UNRATE", QUICK)
    pd.testing.assert_series_equal(download.series, either.series["UNRATE"], check_exact=True)
    assert download.series.isna().sum() == 1
    assert either.requests[0].api == (download.source == "FRED API")


@pytest.mark.parametrize(("fault", "cause"), TRANSIENT.items())
def test_a_transient_fault_is_retried_within_the_bound(either, fault, cause):
    either.fail("UNRATE", fault, times=5)
    failed = fetch_series("UNRATE", QUICK)
    assert failed.series is None
    assert cause in failed.failure
    assert either.count("UNRATE") == QUICK.attempts
    assert fetch_series("UNRATE", QUICK).series.equals(either.series["UNRATE"])


@pytest.mark.parametrize("fault", ["stall", "trickle", "trickle-headers"])
def test_the_timeout_bounds_the_whole_reply(either, fault):
    # The trickle never pauses as long as the timeout, and would deliver the series if left to finish.
    either.fail("UNRATE", fault)
    assert "timed out" in fetch_series("UNRATE", quick(timeout_seconds=0.1, attempts=2)).failure
    assert socket.getdefaulttimeout() is None
    for thread in threading.enumerate():
        if thread.name == "laborsearch-download":
            thread.join(10)
            assert not thread.is_alive()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("unknown", "unknown series"),
        ("wrong-units", "wrong units"),
        ("duplicate", "more than one"),
        ("future", "2092-01, which is in the future"),
        ("403", "refused"),
    ],
)
def test_a_lasting_fault_is_not_retried(either, fault, cause):
    either.fail("UNRATE", fault)
    assert cause in fetch_series("UNRATE", QUICK).failure
    assert either.count("UNRATE") == 1


def test_a_partial_page_of_observations_is_refused(fred, monkeypatch):
    fred.redirect(monkeypatch, KEY).fail("GDPC1", "short-count")
    assert "270 of 271 observations" in fetch_series("GDPC1", QUICK).failure


@pytest.mark.parametrize(("key", "cause"), [("f" * 32, "rejected the key"), ("'two words'", "is not a key")])
def test_a_wrong_key_is_named_but_not_shown(fred, monkeypatch, key, cause):
    fred.redirect(monkeypatch, key)
    failure = fetch_series("UNRATE", QUICK).failure
    assert cause in failure
    assert key not in failure
    assert fred.count("UNRATE") <= 1


def test_the_key_is_in_no_log(fred, monkeypatch, caplog):
    fred.redirect(monkeypatch, KEY).fail("GDPC1", "redirect", times=1)
    with caplog.at_level(logging.DEBUG):
        assert fetch_series("GDPC1", QUICK).failure is None
    assert "api_key=[hidden]" in caplog.text
    assert KEY not in caplog.text


def test_a_proxy_setting_changes_nothing_global(fred, monkeypatch):
    fred.redirect(monkeypatch, KEY)
    monkeypatch.setenv("HTTP_PROXY", fred.url)
    monkeypatch.setattr(urllib.request, "install_opener", lambda _: pytest.fail("replaced the global opener"))
    assert fetch_series("GDPC1", QUICK).failure is None


def test_a_server_that_has_gone(fred):
    fred.__exit__()
    assert "cannot connect" in fetch_series("UNRATE", QUICK).failure


def test_an_endless_reply_is_refused(fred, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_REPLY_BYTES", 100)
    assert "too large" in fetch_series("UNRATE", QUICK).failure


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"DATE,ULCNFB\n2020-01-01,107.6\n2020-04-01,10", "cut off in its last line"),
        (b"DATE,ULCNFB\n2020-01-01,107.6\n2020-0", "cut off or garbled"),
        (b"DATE,GDPC1\n2020-01-01,107.6\n", "not a CSV of ULCNFB"),
        (b"\x00\xff\xfe", "not a CSV"),
    ],
)
def test_a_bad_csv_with_a_true_length(body, cause):
    with pytest.raises(transfer.TransientError, match=cause):
        read_csv_reply(transfer.Reply(status=200, body=body, framed=True, retry_after=0), "ULCNFB")


def test_a_complete_csv_needs_no_final_newline():
    body = b"\xef\xbb\xbfDATE,ULCNFB\r\n2020-01-01,107.6\r\n2020-04-01,106.1"
    reply = transfer.Reply(status=200, body=body, framed=True, retry_after=0)
    assert read_csv_reply(reply, "ULCNFB").tolist() == [107.6, 106.1]


def test_threads_share_one_rate_limit(fred):
    # Lower bounds on waiting hold however busy the machine is.
    started = time.monotonic()
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda name: fetch_series(name, quick(requests_per_second=20)), series_to_fetch()[:6]))
    arrivals = sorted(request.time - started for request in fred.requests)
    assert len(arrivals) == 6
    assert all(arrival >= turn / 20 for turn, arrival in enumerate(arrivals))


def test_pauses_double(fred):
    fred.fail("GDPC1", "503")
    fetch_series("GDPC1", quick(backoff_seconds=0.1))
    first, second = (b.time - a.time for a, b in itertools.pairwise(fred.requests))
    assert (first >= 0.1, second >= 0.2) == (True, True)


def test_a_429_holds_back_other_series_too(fred):
    fred.fail("GDPC1", "429")
    fetch_series("GDPC1", quick(backoff_seconds=0.2, attempts=1))
    fetch_series("JTSJOL", QUICK)
    assert fred.requests[1].time - fred.requests[0].time >= 0.2


def test_a_download_works_inside_a_running_event_loop(fred):
    async def notebook_cell():
        return fetch_series("GDPC1", QUICK)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(asyncio.run, notebook_cell()).result().failure is None


def test_bad_usage(monkeypatch):
    with pytest.raises(InputError, match="Unknown source 'bea'"):
        series_to_fetch(source="bea")
    with pytest.raises(InputError, match="no past vintages"):
        series_to_fetch("2019-06-30", "bls")
    monkeypatch.setenv("LABORSEARCH_FRED_CSV_URL", "fredgraph.csv")
    with pytest.raises(InputError, match="LABORSEARCH_FRED_CSV_URL must be an address"):
        series_to_fetch()


def test_the_user_agent_names_the_library_and_then_the_project(fred):
    fetch_series("GDPC1", QUICK)
    library, project = fred.requests[0].user_agent.split()
    assert (library, project.split("/")[0]) == (httpx.Client().headers["User-Agent"], "laborsearch")


def test_retry_after_is_not_cut_to_the_timeout(fred):
    fred.retry_after = 2
    fred.fail("GDPC1", "429", times=1)
    fetch_series("GDPC1", quick(timeout_seconds=1.5))
    assert fred.requests[1].time - fred.requests[0].time >= 2


@pytest.mark.parametrize(
    "header", [lambda: 3600, lambda: email.utils.formatdate(time.time() + 3600, usegmt=True)]
)
def test_a_pause_beyond_the_limit_is_neither_waited_for_nor_ignored(fred, header):
    fred.retry_after = header()
    fred.fail("GDPC1", "429")
    assert "waits 120 at most" in fetch_series("GDPC1", QUICK).failure
    assert fred.count("GDPC1") == 1


def test_today_is_freds_own(monkeypatch):
    now = pd.Timestamp("2026-09-02 03:00", tz="UTC")
    monkeypatch.setattr(pd.Timestamp, "now", now.tz_convert)
    assert checked_as_of("2026-09-01") == datetime.date(2026, 9, 1)
    with pytest.raises(InputError, match=r"Central time\. The latest valid date is 2026-09-01"):
        checked_as_of("2026-09-02")


@pytest.mark.parametrize(
    ("heading", "cause"), [("ULCNFB", "not a CSV of a vintage"), ("ULCNFB_20200115", "no vintage")]
)
def test_a_keyless_vintage_must_be_headed_by_its_date(heading, cause):
    reply = transfer.Reply(
        status=200, body=f"DATE,{heading}\n2019-01-01,107\n".encode(), framed=True, retry_after=0
    )
    with pytest.raises(transfer.SourceError, match=cause):
        read_csv_reply(reply, "ULCNFB", datetime.date(2019, 6, 30))


def test_weekly_claims_become_the_means_of_whole_months(either):
    weeks = pd.date_range("2024-01-20", "2024-04-13", freq="W-SAT")
    either.series["ICSA"] = pd.Series(200_000.0 + 1000 * weeks.day, index=weeks)
    # February's Saturdays are the 3rd to the 24th, and March's the 2nd to the 30th.
    assert fetch_series("ICSA", QUICK).series.to_dict() == {
        pd.Timestamp("2024-02-01"): 213_500,
        pd.Timestamp("2024-03-01"): 216_000,
    }


def test_once_fred_is_redirected_no_address_is_public(monkeypatch):
    monkeypatch.setenv(addresses.FRED_CSV, "http://127.0.0.1:9/graph/fredgraph.csv")
    for variable in (addresses.FRED_API, addresses.BLS_API, addresses.BEA_FILE):
        monkeypatch.delenv(variable)
    assert addresses.address(addresses.FRED_API) == "http://127.0.0.1:9/fred"
    assert addresses.vintage_address() == "http://127.0.0.1:9/graph/alfredgraph.csv"
    with pytest.raises(InputError, match="Set LABORSEARCH_BLS_API_URL too"):
        series_to_fetch(source="bls")
    monkeypatch.setenv(addresses.FRED_API, "http://127.0.0.1:9/fred")
    monkeypatch.delenv(addresses.FRED_CSV)
    with pytest.raises(InputError, match="Set LABORSEARCH_FRED_CSV_URL too"):
        series_to_fetch()
