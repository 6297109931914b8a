"""BLS and BEA: the same series as FRED's, each of their failures, the allowance, and taking over."""

import datetime
import json
import traceback

import pandas as pd
import pytest

from laborsearch.core.errors import DataError, InputError
from laborsearch.core.settings import DataSettings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.catalog import BLS, CATALOG
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.sources import bea, bls, bls_cache, choice, transfer
from laborsearch.etl.sources.bls import read_window
from laborsearch.etl.store import current_data
from tests.etl.agency_server import BLS_KEY, AgencyServer
from tests.etl.fred_server import KEY, QUICK, FredServer
from tests.etl.helpers import data_files, stored, warned

FROM_AGENCIES = [info.id for info in CATALOG.values() if info.at_agency]
FROM_BLS = [name for name in FROM_AGENCIES if CATALOG[name].producer == BLS]


def fetch(workspace, *ids):
    return {download.series_id: download for download in bls.fetch_all(workspace, ids, QUICK)}


@pytest.mark.parametrize(("key", "limits"), [(None, bls.KEYLESS), (BLS_KEY, bls.KEYED)])
def test_the_agencies_give_what_fred_gives(seeded, tmp_path, fred, agencies, monkeypatch, key, limits):
    agencies.redirect(monkeypatch, key)
    before = current_data(seeded)
    assert refresh_data(seeded, QUICK, source="bls").source == "bls"
    assert (fred.requests, agencies.count("bea")) == ([], 1)
    assert agencies.count() <= 2 + (pd.Timestamp.now().year - 1939) // limits.years_a_request
    assert len(FROM_BLS) <= limits.series_a_request

    refresh_data(other := Workspace.open(tmp_path / "other"), QUICK)
    ours, freds = current_data(seeded).series, current_data(other).series
    assert [name for name in FROM_AGENCIES if ours[name].checksum != freds[name].checksum] == []
    assert (ours["GDPC1"].origin, ours["UNRATE"].origin, ours["GS10"]) == (
        "bea",
        "bls",
        before.series["GS10"],
    )
    panel = load_panel(seeded)
    assert (panel.warnings, panel.fred_notice) == ((), None)
    assert "cannot vouch" in panel.agency_notice


def test_the_contact_address_goes_to_bls_alone_and_a_refusal_asks_for_one(seeded, agencies):
    refresh_data(seeded, DataSettings(**dict(QUICK) | {"contact": "me@example.org"}), source="bls")
    assert {(request.agency, request.agent) for request in agencies.requests} == {
        ("bls", f"{transfer.USER_AGENT} (me@example.org)"),
        ("bea", transfer.USER_AGENT),
    }
    agencies.fail("bls", "403")
    assert "set `contact` under [data]" in fetch(seeded, "UNRATE")["UNRATE"].failure
    for unfit in ("me", "me@example.org\n", "zo\xeb@example.org"):
        with pytest.raises(InputError, match="email or web address"):
            DataSettings(contact=unfit)


def test_a_check_costs_one_request_and_a_change_fetches_everything_again(seeded, agencies):
    fetch(seeded, "UNRATE", "PRS85006163")
    fill = agencies.count()
    assert fetch(seeded, "UNRATE", "PRS85006163")["UNRATE"].series.equals(agencies.series["UNRATE"])
    assert agencies.count() == fill + 1
    agencies.series["PRS85006163"] *= 0.9
    assert fetch(seeded, "UNRATE", "PRS85006163")["PRS85006163"].series.equals(agencies.series["PRS85006163"])
    assert agencies.count() == 2 * fill + 1


def test_no_window_asks_for_a_series_that_had_not_begun(seeded, agencies):
    fetch(seeded, "UNRATE", "JTSJOL")
    asked = [
        request.body for request in agencies.requests if "JTS000000000000000JOL" in request.body["seriesid"]
    ]
    assert min(int(body["endyear"]) for body in asked) >= 2000


def test_retries_count_and_a_fill_that_cannot_finish_is_not_begun(seeded, agencies):
    agencies.fail("bls", "503")
    for _ in range(6):
        fetch(seeded, "UNRATE")
    agencies.recover()
    assert "made 19 of the 25 requests" in fetch(seeded, "UNRATE")["UNRATE"].failure
    agencies.fail("bls", "503")
    for _ in range(4):
        fetch(seeded, "UNRATE")
    assert agencies.count() == 25


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        ("years-reduced", "less than was asked for", 1),
        ("series-reduced", "less than was asked for", 1),
        ("spent", "allowance of requests is spent", 1),
        ("not-processed", "REQUEST_NOT_PROCESSED: Something else", 1),
        ("400", "refused", 1),
        ("moved", "HTTP 307", 1),
        ("locked", "locked", 3),
        ("series-dropped", "the reply lacks JTS", 3),
        ("cut-off", "cut off", 3),
        ("html", "HTML page", 3),
        *((status, f"HTTP {status}", 3) for status in ("202", "429", "500", "503")),
    ],
)
def test_a_failure_is_named_and_retried_only_if_it_can_pass(
    seeded, agencies, monkeypatch, fault, cause, requests
):
    agencies.redirect(monkeypatch, BLS_KEY).fail("bls", fault, times=QUICK.attempts)
    failure = fetch(seeded, "JTSJOL")["JTSJOL"].failure
    assert (cause in failure, BLS_KEY in failure, agencies.count()) == (True, False, requests)


def test_harmless_messages_and_passing_faults(seeded, agencies):
    for fault, times in (("no-catalog", 9), ("locked", 2)):
        agencies.fail("bls", fault, times)
        assert fetch(seeded, "JTSJOL")["JTSJOL"].series.equals(agencies.series["JTSJOL"])


@pytest.mark.parametrize(
    ("fault", "cause"), [("no-data", "no values for 10 of its years"), ("release", "during")]
)
def test_a_fault_in_one_window_fails_the_series_and_is_not_remembered(seeded, agencies, fault, cause):
    files = data_files(seeded)
    agencies.fail("bls", fault, times=1, after=2)
    with pytest.raises(DataError, match=cause):
        refresh_data(seeded, QUICK, source="bls")
    assert data_files(seeded) == files
    refresh_data(seeded, QUICK, source="bls")
    assert stored(seeded, "PRS85006163").equals(agencies.series["PRS85006163"])


def test_a_doubted_history_is_fetched_again_the_next_day_and_not_before(seeded, agencies, monkeypatch):
    agencies.series["JTSHIL"] = agencies.series["JTSHIL"].loc["2010":]
    refresh_data(seeded, QUICK, source="bls")
    fill = agencies.count()
    assert warned(refresh_data(seeded, QUICK, source="bls"), "JTSHIL failed")
    assert agencies.count() == fill + 1
    monkeypatch.setattr(bls_cache, "today_in", lambda _: datetime.date.today() + datetime.timedelta(days=2))
    refresh_data(seeded, QUICK, source="bls")
    assert agencies.count() == 2 * fill + 1


def test_an_unknown_or_locked_series_fails_alone(seeded, agencies):
    del agencies.series["JTSLDL"]
    agencies.locked.add("PRS85006113")
    result = refresh_data(seeded, QUICK, source="bls")
    for cause in ("JTSLDL failed: BLS does not know", "ULCNFB failed: BLS's database is locked"):
        assert warned(result, cause)
        assert cause in " ".join(load_panel(seeded).refresh_warnings)
    del agencies.series["UEMPLT5"]
    with pytest.raises(DataError, match=r"(?s)UEMPLT5: BLS does not know.*--source fred"):
        refresh_data(seeded, QUICK, source="bls")


def test_a_wrong_key_is_named_but_kept_nowhere(seeded, agencies, monkeypatch):
    agencies.redirect(monkeypatch, "a" * 32)
    with pytest.raises(DataError, match=r"rejected the key.*BLS_API_KEY") as raised:
        refresh_data(seeded, QUICK, source="bls")
    with_variables = traceback.TracebackException.from_exception(raised.value, capture_locals=True)
    files = (path.read_text("latin-1") for path in seeded.home.rglob("*") if path.is_file())
    assert "a" * 32 not in "".join([*with_variables.format(), *files])


@pytest.mark.parametrize("fault", ["html", "503", "cut-off-unframed"])
def test_a_failure_of_bea_costs_no_request_to_bls(seeded, agencies, fault):
    agencies.fail("bea", fault)
    with pytest.raises(DataError, match=r"(?s)GDPC1: .*3 attempts.*HTTPS_PROXY"):
        refresh_data(seeded, QUICK, source="bls")
    assert agencies.count() == 0


def test_a_quoted_value_that_is_cut_short_is_not_read():
    body = b'%SeriesCode,Period,Value\nA191RX,2026Q1,"24,180,419"\nA191RX,2026Q2,"24,269'
    with pytest.raises(transfer.TransientError, match="cut off"):
        bea.read_accounts(transfer.Reply(status=200, body=body, framed=True, retry_after=0), "A191RX")


def test_published_a_real_reply_of_the_api(real_data):
    body = (real_data / "downloads" / "bls-api-reply.json").read_bytes()
    listed = json.loads(body)["Results"]["series"]
    reply = transfer.Reply(status=200, body=body, framed=True, retry_after=0)
    window = read_window(reply, [series["seriesID"] for series in listed], range(2015, 2025), ())
    assert window.rows["LNS11000000"]["2024-11-01"] == 168_286
    assert [len(rows) for rows in window.rows.values()] == [len(series["data"]) for series in listed]


@pytest.mark.parametrize(("fault", "key"), [("stall", None), ("403", None), ("429", KEY)])
def test_the_agencies_take_over_from_a_fred_that_stalls_or_refuses(
    seeded, fred, agencies, monkeypatch, fault, key
):
    # The stall lasts two minutes, and each attempt may last twenty seconds, so only patience can end it.
    monkeypatch.setattr(choice, "PATIENCE_SECONDS", 0.5 if fault == "stall" else 24)
    fred.redirect(monkeypatch, key).fail("*", fault)
    fred.retry_after = 60
    result = refresh_data(seeded, QUICK)
    assert (result.source, len(fred.requests)) == ("bls", 1)
    assert warned(result, "BLS and BEA took over. They lack ICSA, GS10, TB3MS, FMPSA3MA")
    assert "FRED_API_KEY" in load_panel(seeded).refresh_warnings[0]
    assert stored(seeded, "COMPRNFB").equals(fred.series["COMPRNFB"])


def test_a_fred_that_stops_among_the_optional_series(seeded, fred, agencies):
    fred.fail("*", "403", after=9)
    assert warned(refresh_data(seeded, QUICK, source="fred"), "FRED stopped answering, and was not asked for")
    assert (len(fred.requests), agencies.requests) == (12, [])
    fred.fail("*", "403", after=9)
    agencies.fail("bls", "spent")
    refresh_data(seeded, QUICK)
    assert current_data(seeded).series["UNRATE"].origin == "fred"


def test_no_other_source_hides_wrong_data_or_overrides_a_choice(seeded, fred, agencies):
    fred.fail("UNRATE", "wrong-units")
    with pytest.raises(DataError, match=r"(?s)wrong units.*--source bls"):
        refresh_data(seeded, QUICK)
    fred.fail("UNRATE", "403")
    with pytest.raises(DataError, match=r"(?s)HTTP 403.*FRED_API_KEY.*HTTPS_PROXY.*--source bls"):
        refresh_data(seeded, QUICK.model_copy(update={"source": "fred"}))
    assert agencies.requests == []


def test_when_both_fail_both_causes_are_named(seeded, fred, agencies):
    fred.fail("*", "403")
    agencies.fail("bls", "spent")
    with pytest.raises(DataError, match=r"(?s)allowance.*HTTP 403.*BLS_API_KEY"):
        refresh_data(seeded, QUICK)


def test_a_source_that_is_not_redirected_is_left_out(seeded, fred, agencies, monkeypatch):
    fred.fail("*", "403")
    monkeypatch.delenv("LABORSEARCH_BEA_URL")
    monkeypatch.setattr(bea, "request", lambda *_, **__: pytest.fail("BEA was asked"))
    assert warned(refresh_data(seeded, QUICK), "GDPC1 stays as stored")
    monkeypatch.delenv("LABORSEARCH_BLS_API_URL")
    monkeypatch.setattr(bls, "request", lambda *_, **__: pytest.fail("BLS was asked"))
    with pytest.raises(DataError, match="UNRATE: the request was refused"):
        refresh_data(seeded, QUICK)


def test_real_series_come_alike_from_both_routes(real_data, seeded, tmp_path, monkeypatch):
    with FredServer.from_folder(real_data / "series") as fred, AgencyServer(fred.series) as agencies:
        fred.redirect(monkeypatch)
        agencies.redirect(monkeypatch)
        refresh_data(other := Workspace.open(tmp_path / "other"), QUICK)
        fred.fail("*", "hang-up")
        assert refresh_data(seeded, QUICK).source == "bls"
    ours, freds = (
        {name: each.checksum for name, each in current_data(home).series.items() if name in FROM_AGENCIES}
        for home in (seeded, other)
    )
    assert ours == freds
    assert current_data(seeded).series["UNRATE"].first_period == "1948-01"
    assert current_data(other).series["ICSA"].span == "1967-01 to 2026-07"
