"""A workspace stored by a release opens, whole, in every later one.

Commit 25e4fa2 wrote format-1.tar.xz from the bundled snapshot: its settings, then `import` of a series called
MINE with the values 1 to 36, then `run`. The cache and Prefect's records, which can be deleted, are left out.
Commit ee25637 wrote its archive likewise, in the same format, with a .mod file in its settings. It adds a
stored forecast and the log of imports. Its report's page, tables and figures are left out for their size.
"""

import json
import tarfile
from dataclasses import replace

import pandas as pd
import pytest

import laborsearch
from laborsearch.analysis.outlook.stored import score_stored
from laborsearch.core.workspace import Workspace
from laborsearch.estimation.configured import ConfiguredModels
from laborsearch.etl.panel.stored import load_panel
from laborsearch.runs.forecasts import stored_forecasts
from laborsearch.runs.plan import Plan, Request
from tests.promises.interface import RELEASES, key_paths


def unpacked(name, folder):
    with tarfile.open(RELEASES / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def home(tmp_path):
    return unpacked("format-1", tmp_path)


def stored(home):
    folders = (home / "data", home / "runs")
    files = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if path.name != "current.json"}


def test_its_data_settings_and_run_are_read(home):
    status = laborsearch.status(home=home)
    assert status.damaged == ()
    assert "An early report" in status.latest_run.report.read_text(encoding="utf-8")
    assert laborsearch.export("MINE", home=home).tolist() == list(range(1, 37))
    then = json.loads((status.latest_run.report.parent / "results.json").read_text())["moments"]
    now = laborsearch.moments(home=home).to_dict()
    assert now["window"] == then["window"]
    assert now["window"]["start"] == "1964Q1"
    assert now["sd"] == pytest.approx(then["sd"], rel=1e-9)


def test_a_new_run_loses_nothing_and_keeps_the_stored_keys(home):
    before, old = stored(home), laborsearch.status(home=home).latest_run.report.parent
    result = laborsearch.run(home=home)
    new = result.report.parent
    assert (result.status, result.failures, new.name[:4]) == ("ok", {}, "0002")
    assert any("software changed" in change for change in result.changes)
    assert before.items() <= stored(home).items()
    assert laborsearch.export("MINE", home=home).tolist() == list(range(1, 37))
    was, now = (json.loads((folder / "results.json").read_text()) for folder in (old, new))
    assert key_paths(was) - key_paths(now) == set()
    was, now = (json.loads((folder / "manifest.json").read_text()) for folder in (old, new))
    assert set(was) <= set(now)
    was, now = (pd.read_parquet(folder / "panel.parquet") for folder in (old, new))
    pd.testing.assert_frame_equal(now[was.columns], was, rtol=1e-9)


def test_a_stored_forecast_is_scored_an_import_undone_and_a_runs_model_file_read(tmp_path):
    workspace = Workspace.open(home := unpacked("ee25637", tmp_path))
    status = laborsearch.status(home=home)
    assert (status.damaged, status.latest_run.id[:4]) == ((), "0001")
    repeated = ConfiguredModels.of(*Plan.of(workspace, Request(repeat=1)).settings_to_load(workspace))
    assert list(repeated.models) == ["mp", "nash"]

    panel = load_panel(workspace)
    later = panel.monthly.set_axis(panel.monthly.index + 1)
    (outcome,) = score_stored(
        replace(panel, monthly=later), stored_forecasts(workspace)
    ).outcomes.itertuples()
    assert (outcome.origin, outcome.month) == ("2026-07", "2026-08")
    assert outcome.forecast == pytest.approx(0.041, abs=0.001)

    assert laborsearch.export("MINE", home=home).tolist() == list(range(1, 37))
    assert laborsearch.undo_import(home=home).series == "MINE"


@pytest.mark.slow
def test_its_run_can_be_repeated(home):
    result = laborsearch.run(repeat=1, home=home)
    assert result.data_id == laborsearch.status(home=home).latest_run.data_id
    # The vacancy elasticity has been corrected since, and the repeat must say that the numbers differ.
    assert result.same_numbers is False
    assert any("numbers differ" in warning for warning in result.warnings)
