"""A run's folder gives a repeat the same inputs in any workspace. tests/flows has the whole repeat."""

import importlib.metadata
import re
import shutil
import tarfile

import pandas as pd
import pytest
from packaging.requirements import Requirement

import laborsearch
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.datasets import save_refresh
from laborsearch.runs import store
from laborsearch.runs.cps_counts import counts_file, read_counts, write_counts
from laborsearch.runs.inputs import Earlier
from laborsearch.runs.package import write_package
from laborsearch.runs.plan import Plan, Request, recorded_settings
from tests.promises.interface import RELEASES

SETTINGS = """
[notify]
webhook = "http://127.0.0.1:9/secret"
[data]
contact = "secret@example.org"
[sample]
mask = []
[report]
title = 'A "quoted" títle'
models = ["own.py:Own"]
[models."own.py:Own".set]
benefit = 0.5
[fits."my fit"]
model = "mp"
moments = ["sd:tightness"]
free = ["benefit"]
targets = { unemployment = "data" }
[variables.mine]
series = "MINE"
filter = false
[cps]
paths = ["records"]
"""
EARLIER = Earlier(
    pd.Series([1.5, None, 3.0], pd.period_range("2026-01", periods=3, freq="M"), name="PAYEMS"),
    [{"origin": "2026-01"}],
)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    workspace = Workspace.open(tmp_path_factory.mktemp("author"))
    imported = laborsearch.import_file(
        laborsearch.export("UNRATE", home=workspace.home) + 1, series="MINE", home=workspace.home
    )
    workspace.settings_file.write_text(SETTINGS, encoding="utf-8")
    (workspace.home / "own.py").write_text("from laborsearch import MP\nclass Own(MP): ...")
    (workspace.home / "cps-cache").mkdir()
    (workspace.home / "cps-cache" / "persons").write_text("secret")
    write_counts(workspace, b"counts")
    save_refresh(workspace, imported.data_id, None, ["A series failed."])
    plan, run_id = Plan.of(workspace, Request()), "0001-20260101T000000Z"
    with store.draft(workspace) as folder:
        (folder / store.RESULTS).write_text("{}")
        write_package(folder, run_id, plan, EARLIER, "The Census Bureau")
        return plan, store.complete(folder, {"id": run_id, "as_of": None, **plan.recorded})


@pytest.fixture
def package(made, tmp_path):
    return shutil.copytree(made[1].folder, tmp_path / "sent on")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_repeat_elsewhere_has_the_same_inputs_and_writes_nothing(made, package, workspace):
    before = files(package) | files(workspace.home)
    plan = Plan.of(workspace, Request(repeat=str(package)))
    panel, original = plan.load_panel(), made[0].load_panel()
    pd.testing.assert_frame_equal(panel.levels, original.levels)
    assert (panel.levels["mine"].count() > 200, panel.refresh_warnings) == (True, ("A series failed.",))
    assert (plan.repeated.id, plan.model_files) == (made[1].id, made[0].model_files)
    assert read_counts(counts_file(plan.source, plan.cps_counts)) == b"counts"
    earlier = Earlier.of(plan.source, plan.data.id, plan.repeated)
    pd.testing.assert_series_equal(earlier.payrolls, EARLIER.payrolls)
    assert earlier.forecasts == EARLIER.forecasts
    assert files(package) | files(workspace.home) == before


@pytest.mark.parametrize("pattern", ["data/raw/MINE*", "data/earlier.json", "cps/*/*", "results.json"])
def test_an_altered_or_missing_input_is_named(package, workspace, pattern):
    (path,) = package.glob(pattern)
    for spoil in (lambda: path.write_bytes(path.read_bytes() + b" "), path.unlink):
        spoil()
        with pytest.raises(WorkspaceError, match=f"{re.escape(path.name)} is missing, or does not match"):
            Plan.of(workspace, Request(repeat=str(package)))


def test_without_its_data_a_run_repeats_only_where_they_are(made, package, workspace):
    shutil.rmtree(package / "data")
    assert Plan.of(made[0].workspace, Request(repeat=str(package))).data == made[0].data
    with pytest.raises(WorkspaceError, match="Repeat the run in the workspace that made it"):
        Plan.of(workspace, Request(repeat=str(package)))


@pytest.mark.parametrize("release", ["format-1", "ee25637"])
def test_a_released_run_takes_its_data_from_the_workspace_around_it(release, workspace, tmp_path):
    with tarfile.open(RELEASES / f"{release}.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    (folder,) = (tmp_path / "old" / "runs").iterdir()
    assert "MINE" in Plan.of(workspace, Request(repeat=str(folder))).load_panel().stored


def test_it_has_the_settings_and_terms_and_no_secret(made, package, workspace):
    assert [path for path, content in files(package).items() if b"secret" in content] == []
    settings, _ = Plan.of(workspace, Request(repeat=str(package))).settings_to_load(workspace)
    assert recorded_settings(load_settings(package / "laborsearch.toml")) == recorded_settings(settings)
    readme = (package / "README.md").read_text(encoding="utf-8")
    for expected in (f"run --repeat {made[1].id}", "Barnichon", "imported MINE", "The Census Bureau"):
        assert expected in readme
    assert "FRED® API" not in readme


def test_requirements_pin_what_is_installed_and_name_no_place(package):
    lines = (package / "requirements.txt").read_text().splitlines()
    pins = {each.name: each for each in (Requirement(line) for line in lines if line[0] != "#")}
    assert {"numpy", "prefect", "llvmlite"} <= set(pins)
    assert not {"laborsearch", "pytest"} & set(pins)
    assert all(str(each.specifier) == f"=={importlib.metadata.version(name)}" for name, each in pins.items())
    assert not re.search(r"[/\\@]", "".join(lines))
