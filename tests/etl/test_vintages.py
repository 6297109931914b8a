"""Invariants of past vintages: they hold nothing later than their date, and displace nothing."""

import datetime
import json

import pytest

from laborsearch.core.errors import DataError, InputError
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.store import (
    current_data,
    find_vintage,
    list_vintages,
    load_data,
    read_series,
    store_import,
)
from tests.etl.fred_server import KEY, QUICK
from tests.etl.helpers import quarterly, stored

THEN = "2005-02-10"


@pytest.fixture
def vintage(fred, monkeypatch):
    return fred.redirect(monkeypatch, KEY).add_vintage(THEN)


def test_a_vintage_is_stored_beside_the_current_data(seeded, fred, vintage):
    vintage["GDPC1"] = vintage["GDPC1"] * 0.7
    store_import(seeded, "TFP", quarterly("1990", [1.0, 2.0]), "tfp.csv")
    history = stored(seeded, "VACANCIES").combine_first(stored(seeded, "JTSJOL")) / 50
    current = store_import(seeded, "VACANCIES", history, "history.csv")

    result = refresh_data(seeded, QUICK, THEN)
    assert current_data(seeded) == current
    assert {(r.query["realtime_start"], r.query["realtime_end"]) for r in fred.requests} == {(THEN, THEN)}
    found = find_vintage(seeded, datetime.date(2005, 2, 10))
    assert (result.status, result.data_id, [found]) == ("ok", found.data_id, list_vintages(seeded))
    data = load_data(seeded, found.data_id)
    assert read_series(seeded, data, "GDPC1").equals(vintage["GDPC1"])
    assert max(str(series.last) for series in data.series.values()) == "2005-01-01"
    assert data.series["VACANCIES"].last_period == "2000-12"
    assert not {"TFP", "PRODUCTIVITY_PROXY"} & set(data.series)
    assert [warning.split(" has no")[0] for warning in found.warnings] == [
        "The help-wanted history (VACANCIES)",
        "TFP is left out: it",
    ]
    assert load_panel(seeded, data.id).levels["tightness"].dropna().index[[0, -1]].astype(str).tolist() == [
        "1959Q1",
        "2004Q4",
    ]

    fred.fail("ULCNFB", "503")
    assert refresh_data(seeded, QUICK, THEN).status == "unchanged"


@pytest.mark.parametrize(
    ("as_of", "file"), [(THEN, f"data/vintages/{THEN}.json"), (None, "sources/last-refresh.json")]
)
def test_stored_warnings_keep_their_codes_and_older_records_open(seeded, fred, vintage, as_of, file):
    fred.fail("ULCNFB", "503")
    data_id = refresh_data(seeded, QUICK, as_of).data_id
    coded = load_panel(seeded, data_id).refresh_warnings
    assert ("download-failed", "ULCNFB") in {(each.code, each.subject) for each in coded}

    record = json.loads((seeded.home / file).read_text())
    assert record["warnings"] == list(coded)
    del record["diagnostics"]
    (seeded.home / file).write_text(json.dumps(record))
    plain = load_panel(seeded, data_id).refresh_warnings
    assert (plain, {each.code for each in plain}) == (coded, {"other"})


def test_a_vintage_needs_no_key(seeded, fred, vintage, monkeypatch):
    vintage["GDPC1"] = vintage["GDPC1"] * 0.7
    with_key = refresh_data(seeded, QUICK, THEN)
    fred.redirect(monkeypatch)
    assert refresh_data(seeded, QUICK, THEN).data_id == with_key.data_id
    assert fred.requests[-1].query["vintage_date"] == THEN
    assert load_panel(seeded, with_key.data_id).stamp.stale is None


def test_series_without_a_vintage_are_left_out_not_filled_from_today(seeded, fred, vintage):
    del vintage["JTSJOL"], vintage["PRS85006163"]
    vintage["UEMPLT5"] = vintage["UEMPLT5"].loc["1990":]
    result = refresh_data(seeded, QUICK, THEN)
    for text in ("no vintage of JTSJOL", "history is left out", "no productivity", "UEMPLT5 is short"):
        assert text in " ".join(result.warnings)
    panel = load_panel(seeded, result.data_id)
    assert panel.levels[["vacancies", "tightness", "productivity"]].isna().all(axis=None)
    assert "no values for vacancies, tightness, productivity" in panel.warnings[0]


def test_a_vintage_that_cannot_be_had_is_not_stored(seeded, fred, vintage):
    with pytest.raises(DataError, match="CE16OV: FRED has no vintage"):
        refresh_data(seeded, QUICK, "1950-01-01")
    fred.fail("UNRATE", "500", times=QUICK.attempts)
    with pytest.raises(DataError, match=r"UNRATE: .*HTTP 500"):
        refresh_data(seeded, QUICK, THEN)
    vintage["UNRATE"] = fred.series["UNRATE"]
    with pytest.raises(DataError, match="UNRATE: the reply runs to 2026-07, so it is not the vintage"):
        refresh_data(seeded, QUICK, THEN)
    with pytest.raises(InputError, match=f"refresh --as-of {THEN}"):
        find_vintage(seeded, THEN)


@pytest.mark.parametrize(
    ("as_of", "key", "message"),
    [("2005-02-30", KEY, "not a date"), ("2999-01-01", KEY, "future")],
)
def test_bad_usage_makes_no_request(seeded, fred, monkeypatch, as_of, key, message):
    fred.redirect(monkeypatch, key)
    with pytest.raises(InputError, match=message):
        refresh_data(seeded, QUICK, as_of)
    assert fred.requests == []
