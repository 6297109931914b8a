"""Invariants of a refresh: all required series or none, and nothing stored is lost."""

import traceback

import numpy as np
import pytest

from laborsearch.core.errors import DataError
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.store import current_data, damaged_files, store_import
from tests.etl.fred_server import KEY, QUICK
from tests.etl.helpers import data_files, flip_a_bit, quarterly, raw_file, stored, warned


def test_a_refresh_adds_series_and_a_second_changes_nothing(seeded, fred, monkeypatch):
    bundled, first = set(current_data(seeded).series), refresh_data(seeded, QUICK)
    assert (first.status, first.data_id) == ("ok", current_data(seeded).id)
    assert set(first.updated) == set(fred.series) - bundled
    panel = load_panel(seeded)
    assert {"gross_job_finding", "gross_separation", "job_to_job", "unit_labor_cost"} < set(panel.levels)
    assert (panel.productivity_series, panel.warnings) == ("PRS85006163", ())
    assert panel.fred_notice.startswith("This product uses the FRED® API")

    files = data_files(seeded)
    fred.redirect(monkeypatch, KEY)
    second = refresh_data(seeded, QUICK)
    assert (second.status, second.data_id, second.updated) == ("unchanged", first.data_id, ())
    assert data_files(seeded) == files


def test_a_refresh_for_a_run_leaves_it_to_the_run_to_say_that_data_are_stale(seeded, fred):
    fred.series["PRS85006163"] = fred.series["PRS85006163"][:"2019"]
    for_run = refresh_data(seeded, QUICK, make_current=False)
    assert not warned(for_run, "(PRS85006163) is stale")
    assert "stale" in load_panel(seeded, for_run.data_id).stamp.stale
    assert warned(refresh_data(seeded, QUICK), "(PRS85006163) is stale")


def test_a_rebased_series_is_replaced_whole(seeded, fred):
    fred.series["GDPC1"] = (1.3 * fred.series["GDPC1"]).iloc[1:]
    assert warned(refresh_data(seeded, QUICK), "GDPC1 no longer has a value for 1959-01")
    assert stored(seeded, "GDPC1").equals(fred.series["GDPC1"])


@pytest.mark.parametrize(
    ("series_id", "fault", "cause"),
    [
        ("GDPC1", "503", "HTTP 503"),
        ("CE16OV", "future", "in the future"),
        ("JTSJOL", "unknown", "unknown series"),
        ("UEMPLT5", "lost-years", "lost years"),
        ("PRS85006163", "lost-years", "lost years.*begins in 2016"),
    ],
)
def test_a_failed_required_series_leaves_everything_as_it_was(seeded, fred, series_id, fault, cause):
    files = data_files(seeded)
    fred.extend(months=3)
    fred.fail(series_id, fault)
    with pytest.raises(DataError, match=f"{series_id}: .*{cause}"):
        refresh_data(seeded, QUICK, source="fred")
    assert data_files(seeded) == files


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda series: series.iloc[:-1], "cut off or out of date"),
        (lambda series: series.mask(series.index.year == 1980), "lacks 12 months"),
        (lambda series: series * 1.2, "not below the labor force"),
    ],
)
def test_a_download_that_contradicts_the_last_one_fails(seeded, fred, spoil, cause):
    refresh_data(seeded, QUICK)
    files = data_files(seeded)
    fred.series["CE16OV"] = spoil(fred.series["CE16OV"])
    with pytest.raises(DataError, match=f"CE16OV.*{cause}"):
        refresh_data(seeded, QUICK)
    assert data_files(seeded) == files


def test_a_source_behind_the_snapshot_is_passed_over_unless_that_would_half_update(seeded, fred):
    newest = stored(seeded, "JTSJOL")
    fred.series["JTSJOL"] = newest.iloc[:-2]
    assert warned(refresh_data(seeded, QUICK), "JTSJOL is not updated")
    assert stored(seeded, "JTSJOL").equals(newest)
    fred.extend(months=1)
    with pytest.raises(DataError, match=r"JTSJOL: .*while others go further"):
        refresh_data(seeded, QUICK)


def test_a_failed_optional_series_is_a_warning(seeded, fred):
    fred.fail("ULCNFB", "html")
    assert warned(refresh_data(seeded, QUICK), "ULCNFB failed: the reply is an HTML page")
    assert "ULCNFB" not in current_data(seeded).series
    flows = stored(seeded, "LNS17100000")
    fred.extend(months=1)
    fred.fail("LNS17100000", "lost-years")
    result = refresh_data(seeded, QUICK)
    assert "UNRATE" in result.updated
    assert warned(result, "LNS17100000 failed: the series has lost years")
    assert stored(seeded, "LNS17100000").equals(flows)


def test_imports_survive_until_fred_extends_them(seeded, fred):
    imports = {
        "VACANCIES": stored(seeded, "VACANCIES") / 50,
        "TFP": quarterly("1990", [1.0, -2.0, 3.0]),
        "JTSJOL": stored(seeded, "JTSJOL") + 1,
        "FMPSA3MA": fred.series["UNRATE"].clip(2, 3),
    }
    for series_id, series in imports.items():
        store_import(seeded, series_id, series, "mine.csv")
    assert warned(refresh_data(seeded, QUICK), "JTSJOL stays as imported from mine.csv")
    for series_id, series in imports.items():
        np.testing.assert_array_equal(stored(seeded, series_id), series)

    fred.extend(months=1)
    assert warned(refresh_data(seeded, QUICK), "JTSJOL, imported from mine.csv")
    origins = {name: current_data(seeded).series[name].origin for name in imports}
    assert origins == dict.fromkeys(imports, "import") | {"JTSJOL": "fred"}


@pytest.mark.parametrize("months", [0, 1])
def test_a_refresh_heals_damaged_files(seeded, fred, months):
    refresh_data(seeded, QUICK)
    for series_id in ("CE16OV", "VACANCIES"):
        flip_a_bit(raw_file(seeded, series_id))
    assert len(damaged_files(seeded, current_data(seeded))) == 2
    fred.extend(months)
    refresh_data(seeded, QUICK)
    assert damaged_files(seeded, current_data(seeded)) == []


def test_the_key_is_in_no_exception_or_file(seeded, fred, monkeypatch):
    fred.redirect(monkeypatch, KEY).fail("UNRATE", "cut-off", times=QUICK.attempts)
    with pytest.raises(DataError) as raised:
        refresh_data(seeded, QUICK)
    assert (raised.value.__cause__, raised.value.__context__) == (None, None)
    with_variables = traceback.TracebackException.from_exception(raised.value, capture_locals=True)
    assert KEY not in "".join(with_variables.format())
    assert KEY not in repr(refresh_data(seeded, QUICK))
    assert not any(KEY.encode() in content for content in data_files(seeded).values())
