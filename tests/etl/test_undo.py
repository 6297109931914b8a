"""Imports can be taken back, and a workspace of the first release keeps what is its own."""

import pandas as pd
import pytest

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.etl import raw
from laborsearch.etl.catalog import BUNDLED, CATALOG
from laborsearch.etl.panel.stored import load_panel, lookup_series
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.snapshot import SOURCE, load_snapshot
from laborsearch.etl.store import current_data, store_import
from laborsearch.etl.undo import undo_import
from tests.etl.fred_server import QUICK
from tests.etl.helpers import data_files, monthly, plant, stored, warned

SNAPSHOT = load_snapshot()
FIRST_SNAPSHOT = {name: series for name, series in SNAPSHOT.items() if name not in BUNDLED}
OWN = {"PAYEMS": SNAPSHOT["PAYEMS"] + 1, "ICSA": monthly("2020", [1, 2, 3]), "WAGE": monthly("2020", [4, 5])}


@pytest.fixture
def old(tmp_path):
    workspace = Workspace.open(tmp_path / "old")
    return workspace, plant(workspace, FIRST_SNAPSHOT | OWN, dict.fromkeys(OWN, "import"))


def test_imports_are_undone_newest_first(seeded):
    states = [current_data(seeded)]
    for name, series in [("UNRATE", SNAPSHOT["UNRATE"] + 1), ("MINE", OWN["WAGE"]), ("UNRATE", OWN["WAGE"])]:
        states.append(store_import(seeded, name, series, "mine.csv"))
    for state in reversed(states[:-1]):
        assert (last := undo_import(seeded)).data_id == state.id
        assert current_data(seeded) == state
    assert last.to_frame()["Source"].to_dict() == {"Undone": "mine.csv", "Restored": SOURCE}
    with pytest.raises(InputError, match="no import to undo"):
        undo_import(seeded)


def test_an_undo_keeps_later_refreshes_and_never_reaches_past_its_import(seeded, fred):
    store_import(seeded, "VACANCIES", SNAPSHOT["VACANCIES"] * 2, "mine.csv")
    store_import(seeded, "JTSJOL", SNAPSHOT["JTSJOL"] + 1, "mine.csv")
    fred.extend(months=1)
    refresh_data(seeded, QUICK)
    with pytest.raises(
        InputError, match=r"of JTSJOL, has since been replaced\. Name one with --as: VACANCIES"
    ):
        undo_import(seeded)
    assert undo_import(seeded, "vacancies").restored.origin == "snapshot"
    assert stored(seeded, "VACANCIES").equals(SNAPSHOT["VACANCIES"])
    assert current_data(seeded).series["UNRATE"].last_period == "2026-08"


def test_regression_the_first_snapshot_is_inside_todays(tmp_path):
    assert plant(Workspace.open(tmp_path), FIRST_SNAPSHOT).id == "41df0c5dad905ed7"
    assert set(BUNDLED) <= set(SNAPSHOT) <= set(CATALOG)


def test_an_old_workspace_gains_the_new_series_and_keeps_its_own_out_of_the_panel(old, fred):
    workspace, before = old
    files = {path: content for path, content in data_files(workspace).items() if path.name != "current.json"}
    after = current_data(workspace)
    assert set(after.series) == {*SNAPSHOT, *OWN}
    assert before.series.items() <= after.series.items()
    assert files.items() <= data_files(workspace).items()
    assert "payrolls" not in load_panel(workspace, before.id).monthly

    assert warned(refresh_data(workspace, QUICK), "ICSA is your own series from old.csv")
    assert fred.count("PAYEMS") == 0
    panel = load_panel(workspace)
    assert "payrolls" not in panel.monthly
    assert panel.monthly.loc["2020-01", "claims"] == SNAPSHOT["CLAIMSX"]["2020-01-01"]
    for name, series in OWN.items():
        assert lookup_series(workspace, name.lower()).dropna().tolist() == series.dropna().tolist()


def test_an_own_series_enters_the_panel_or_gives_way_when_its_owner_says(old):
    workspace, _ = old

    def extra_jobs():
        return load_panel(workspace).monthly.loc["2020-01", "payrolls"] - SNAPSHOT["PAYEMS"]["2020-01-01"]

    store_import(workspace, "PAYEMS", OWN["PAYEMS"], "again.csv")
    assert extra_jobs() == 1
    assert undo_import(workspace).restored.is_own
    with pytest.raises(InputError, match="not recorded"):
        undo_import(workspace)
    undo_import(workspace, "PAYEMS")
    assert extra_jobs() == 0


def test_an_old_workspace_that_cannot_be_written_is_still_read(old, monkeypatch):
    def refuse(*_):
        raise WorkspaceError("Cannot write: read-only file system.")

    workspace, before = old
    monkeypatch.setattr(raw, "write_atomically", refuse)
    assert current_data(workspace) == before
    assert load_panel(workspace).last_date == pd.Timestamp("2026-07-01").date()
