"""Invariants of the store: content ids, checksums, and a pointer that survives any interruption."""

import errno
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.store import current_data, damaged_files, load_data, read_series, store_import
from tests.etl.helpers import data_files, flip_a_bit, monthly, raw_file, stored

MINE = monthly("2020-01", [1.5, None, -2.25, 0.1 + 0.2])


def run_python(code, workspace):
    prelude = (
        "import sys; from laborsearch.core.workspace import Workspace\nw = Workspace.open(sys.argv[1])\n"
    )
    command = [sys.executable, "-c", prelude + code, str(workspace.home)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_regression_the_snapshot_has_a_fixed_id(seeded):
    # Stored workspaces name their sets by this checksum scheme, so only a new snapshot may change the id.
    assert current_data(seeded).id == "3a9bbb9566d0b230"


def test_an_import_is_read_back_exactly_and_the_old_set_remains(seeded):
    before = current_data(seeded)
    after = store_import(seeded, "mine", MINE, "mine.csv")
    assert current_data(seeded) == after != before
    assert load_data(seeded, before.id) == before
    assert stored(seeded, "MINE").equals(MINE.set_axis(MINE.index.as_unit("us")))
    record = after.series["MINE"]
    assert (record.origin, record.source, record.span) == ("import", "mine.csv", "2020-01 to 2020-04")
    assert list(pd.read_parquet(raw_file(seeded, "MINE")).columns) == ["date", "value"]


def test_the_same_content_changes_nothing(seeded):
    before = data_files(seeded)
    store_import(seeded, "UNRATE", stored(seeded, "UNRATE").dropna().iloc[::-1], "copy.csv")
    assert data_files(seeded) == before


@pytest.mark.parametrize(
    ("series_id", "spoil", "message"),
    [
        ("UNRATE", lambda series: series / 100, "wrong units"),
        ("CE16OV", lambda series: series * 1.2, "not below the labor force"),
        ("CE16OV", lambda series: series.iloc[:9].shift(-24, freq="MS"), "no month in common"),
    ],
)
def test_a_refused_import_changes_nothing(seeded, series_id, spoil, message):
    before = data_files(seeded)
    with pytest.raises(InputError, match=message):
        store_import(seeded, series_id, spoil(stored(seeded, series_id)), "bad.csv")
    assert data_files(seeded) == before


def test_a_damaged_import_is_named_and_healed_by_importing_it_again(seeded):
    data = store_import(seeded, "MINE", MINE, "mine.csv")
    flip_a_bit(path := raw_file(seeded, "MINE"))
    with pytest.raises(WorkspaceError, match=rf"{re.escape(str(path))}.*checksum.*Import mine.csv again"):
        load_panel(seeded)
    assert store_import(seeded, "MINE", MINE, "mine.csv") == data
    assert damaged_files(seeded, data) == []


def test_a_damaged_snapshot_file_comes_back_once_deleted(seeded):
    expected = stored(seeded, "VACANCIES")
    (path := raw_file(seeded, "VACANCIES")).write_bytes(b"")
    with pytest.raises(WorkspaceError, match="Delete it"):
        stored(seeded, "VACANCIES")
    path.unlink()
    assert stored(seeded, "VACANCIES").equals(expected)


def test_another_series_under_the_file_name_is_found(seeded):
    shutil.copy(raw_file(seeded, "CLF16OV"), raw_file(seeded, "CE16OV"))
    with pytest.raises(WorkspaceError, match="holds CE16OV, is damaged"):
        stored(seeded, "CE16OV")


def test_an_edited_record_is_found(seeded):
    record = seeded.home / "data" / "sets" / f"{current_data(seeded).id}.json"
    record.write_text(record.read_text().replace("1959-01-01", "1949-01-01"))
    with pytest.raises(WorkspaceError, match=f"{record.name} is damaged"):
        current_data(seeded)


@pytest.mark.parametrize("lose", [lambda path: path.unlink(), lambda path: path.write_text("{")])
def test_a_lost_pointer_never_falls_back_to_the_snapshot(seeded, lose):
    data = store_import(seeded, "MINE", MINE, "mine.csv")
    lose(pointer := seeded.home / "data" / "current.json")
    with pytest.raises(WorkspaceError, match=r"current\.json") as raised:
        current_data(seeded)
    pointer.write_text(re.search(r"\{.*\}", str(raised.value))[0])
    assert current_data(seeded) == data


def test_unknown_names(seeded):
    with pytest.raises(InputError, match="nearest is 'UNRATE'"):
        read_series(seeded, current_data(seeded), "UNRAT")
    with pytest.raises(InputError, match="not a data id"):
        load_data(seeded, "../current")
    with pytest.raises(WorkspaceError, match="no data set"):
        load_data(seeded, "0" * 16)


@pytest.mark.parametrize("writes_allowed", range(13))
def test_a_disk_that_fills_at_any_write_leaves_work_that_can_be_completed(
    tmp_path, monkeypatch, seeded, writes_allowed
):
    # Seeding writes eight series, a record and the pointer; the import writes three files more.
    workspace, writes = Workspace.open(tmp_path / "empty"), itertools.count()

    def fsync(_):
        if next(writes) >= writes_allowed:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(WorkspaceError, match="No space left"):
            store_import(workspace, "MINE", MINE, "mine.csv")
    assert current_data(workspace) == current_data(seeded)
    assert damaged_files(workspace, store_import(workspace, "MINE", MINE, "mine.csv")) == []


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_process_killed_before_the_pointer_moves_leaves_the_old_set(seeded):
    before = current_data(seeded)
    code = """
import os, pathlib, pandas as pd
from laborsearch.etl.store import store_import
replace = pathlib.Path.replace
pathlib.Path.replace = lambda a, b: os.kill(os.getpid(), 9) if b.name == "current.json" else replace(a, b)
store_import(w, "MINE", pd.Series([1.0], pd.to_datetime(["2020-01-01"])), "mine.csv")
"""
    assert run_python(code, seeded).returncode == -9
    assert current_data(seeded) == before
    assert list(seeded.home.rglob("*.partial"))
    assert "MINE" in store_import(seeded, "MINE", MINE, "mine.csv").series
    assert not list(seeded.home.rglob("*.partial"))


def test_simultaneous_imports_into_an_empty_workspace_are_all_kept(tmp_path):
    workspace, names = Workspace.open(tmp_path), ["A", "B", "C", "D"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: store_import(workspace, name, MINE, "mine.csv"), names))
    assert set(names) < set(current_data(workspace).series)


def test_checking_the_data_imports_nothing_heavy(seeded):
    code = """
import json
from laborsearch.etl.guards import staleness
from laborsearch.etl import store
store.verify_data(w, store.current_data(w))
light = list(sys.modules)
from laborsearch.etl.panel.stored import load_panel
load_panel(w)
print(json.dumps([light, list(sys.modules)]))
"""
    light, with_panel = map(set, json.loads(run_python(code, seeded).stdout))
    assert not light & {"pandas", "numpy", "pyarrow"}
    assert not with_panel & {"statsmodels", "fredapi", "numba", "httpx", "scipy"}
