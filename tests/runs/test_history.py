"""results.parquet and history.parquet, from the runs that releases stored."""

import datetime
import json
import tarfile

import pandas as pd
import pytest

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.reports.across_runs import CHARTED, across_runs
from laborsearch.runs import store
from laborsearch.runs.history import results_table, undated_rows, update_history
from laborsearch.runs.retention import remove_old_runs
from laborsearch.runs.rows import result_rows
from tests.promises.interface import RELEASES


def released(name, folder):
    with tarfile.open(RELEASES / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    workspace = Workspace.open(folder)
    return workspace, json.loads(store.latest_stored(workspace).content(store.RESULTS))


def add(workspace, sd, **entries):
    time = datetime.datetime.now(datetime.UTC)
    about = {"time": time, "repeat_of": None, "as_of": None, "data": {"id": "d"}}
    with store.draft(workspace) as folder:
        (folder / store.RESULTS).write_text(json.dumps({"moments": {"sd": {"unemployment": sd}}}))
        return store.complete(folder, about | {"id": store.next_id(workspace, time)} | entries)


def values(workspace):
    return pd.read_parquet(workspace.home / "history.parquet")["value"].tolist()


def test_released_runs_join_with_their_values_dates_intervals_and_one_unit_a_key(tmp_path):
    units = {}
    for name in ("format-1", "ee25637"):
        workspace, results = released(name, tmp_path / name)
        assert update_history(workspace)[1] == ()
        table = pd.read_parquet(workspace.home / "history.parquet")
        assert " ".join(table) == "run data_id analysis key date value low high unit"
        assert not table.duplicated(["key", "date"]).any()
        assert all(units.setdefault(row.key, row.unit) == row.unit for row in table.itertuples())

    def row(key, date=None):
        rows = table[table["key"] == key]
        (found,) = (rows[rows["date"] == datetime.date(*date, 1)] if date else rows).itertuples()
        return [each for each in (found.value, found.low, found.high, found.unit) if pd.notna(each)]

    account, forecast = results["account"], results["forecast"]["forecast"]["2027-01"]
    share = [account["shares"]["separation"], *account["bands"]["separation"], "share of variance"]
    assert row("account.shares.separation") == share
    assert row("forecast.forecast.mean", (2027, 1)) == [forecast["mean"], *forecast["band_90"], "fraction"]
    shock = results["four_shocks"]["shocks"]["separation"]["2008Q4"]
    assert row("four_shocks.shocks.separation", (2008, 10)) == [shock, "log deviation"]
    assert row("now.indicators.unemployment.value", (2026, 7)) == [pytest.approx(0.041, abs=1e-3), "fraction"]
    (mp,) = (each for each in results["comparison"]["models"] if each["name"] == "mp")
    sd = [each["sd"]["vacancies"] for each in (mp, mp["band"]["low"], mp["band"]["high"])]
    assert row("comparison.models.mp.sd.vacancies") == [*sd, "log deviation"]

    before = set(result_rows(results))
    results["comparison"]["models"].reverse()
    assert set(result_rows(results)) == before


def test_no_unit_is_guessed_and_what_is_no_estimate_has_no_row():
    fit = {"estimates": {"b": 0.5}, "intervals": {"b": None}, "standard_errors": {"b": None}}
    flow = {"period": "2008Q2", "group": "men, 16-24", "flow": "UE", "probability": 0.25}
    results = {
        "moments": {"sd": {"inflation": 1.5, "yield_10_year": 0.9}},
        "worker_flows": {"flows": [flow]},
        "fits": {"a.b": fit, "flat": fit | {"identified": False}, "far": fit | {"root": False}},
        "forecast": {"reliable": False, "forecast": {"2020-05": {"mean": 0.2}}},
    }
    assert [(row.key, row.date, row.unit) for row in result_rows(results)] == [
        ("moments.sd.inflation", None, "variable's own"),
        ("moments.sd.yield_10_year", None, "variable's own"),
        ("worker_flows.flows.men_16-24.UE.probability", datetime.date(2008, 4, 1), "monthly probability"),
        ("fits.a.b.estimates.b", None, "model's own"),
    ]


def test_it_outlives_retention_and_has_no_repeat_or_past_vintage(workspace):
    add(workspace, 1.0)
    add(workspace, 8.0, repeat_of="0001")
    add(workspace, 9.0, as_of="2019-06-30")
    last = add(workspace, 2.0)
    assert remove_old_runs(workspace, 1) == ()
    assert (store.run_folders(workspace), store.history_ends_with(workspace, last)) == ([last.folder], True)
    assert not store.history_ends_with(workspace, add(workspace, 3.0))
    for _ in range(2):
        update_history(workspace)
        assert values(workspace) == [1.0, 2.0, 3.0]


def flip_a_value(content):
    value = pd.Series([0.123]).to_numpy().tobytes()
    return content.replace(value, bytes([value[0] ^ 1]) + value[1:], 1)


@pytest.mark.parametrize("spoil", [lambda _: b"", lambda content: content[:-9], flip_a_value])
def test_a_damaged_history_is_kept_and_rebuilt(workspace, spoil):
    add(workspace, 0.123)
    update_history(workspace)
    path = workspace.home / "history.parquet"
    path.write_bytes(damaged := spoil(path.read_bytes()))
    (add(workspace, 5.0).folder / store.RESULTS).write_text("altered")
    add(workspace, 2.0)
    assert [each.code for each in update_history(workspace)[1]] == ["damaged-file"]
    assert values(workspace) == [0.123, 2.0]
    assert [kept.read_bytes() for kept in workspace.home.glob("history.damaged-*")] == [damaged]


def test_no_run_is_removed_while_the_history_cannot_be_written(workspace, monkeypatch):
    def refuse(*_):
        raise WorkspaceError("The disk is full.")

    folders = [add(workspace, sd).folder for sd in (1.0, 2.0)]
    monkeypatch.setattr("laborsearch.runs.history.write_atomically", refuse)
    assert [each.code for each in remove_old_runs(workspace, 1)] == ["history-not-updated"]
    assert store.run_folders(workspace) == folders


def test_the_chart_needs_two_runs_and_leaves_a_gap_where_one_lacks_the_estimate():
    def table(run, value):
        fit = {"estimates": {"b": value}, "intervals": {"b": value and [value - 1, value + 1]}}
        return results_table(run, "d", {"fits": {"mine": fit}, "moments": {"sd": {"unemployment": 0.2}}})

    tables = [table("0001-a", 3.0), table("0002-b", None), table("0004-c", 5.0)]
    assert across_runs(undated_rows(tables[0], pattern=CHARTED), "0001-a", "") is None
    (chart,) = across_runs(undated_rows(*tables, pattern=CHARTED), "0004-c", "").blocks
    (line,) = (plot := chart.plots[-1]).lines
    assert (plot.title, plot.categories) == ("b in the fit mine", ("1", "2", "4"))
    assert [each.tolist() for each in (line.x, line.y, line.low)] == [[0, 2], [3, 5], [2, 4]]
