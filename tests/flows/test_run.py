"""Invariants of `run`: what it stores, what it reuses, and what it leaves alone."""

import datetime
import errno
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import laborsearch
from laborsearch.core.workspace import Workspace, checksum
from laborsearch.display.results import Claim
from laborsearch.runs.changes import changes_since, unrepeated_numbers
from laborsearch.runs.outcomes import BEHIND, unchanged
from laborsearch.runs.plan import Plan, Request
from laborsearch.runs.retention import remove_old_runs
from laborsearch.runs.store import complete, draft, last_estimated, latest_run, latest_stored, note_estimated
from tests.etl.fred_server import KEY
from tests.flows.harness import (
    OWN_MODEL,
    SETTINGS,
    Command,
    command,
    files_holding,
    newest_flow_run,
    records,
    stored,
)
from tests.promises.interface import lost_keys
from tests.promises.run_files import lost_contents

FITS = """
[models."own.py:Generous".set]
benefit = 1.5
[fits.volatile]
model = "mp"
moments = ["sd:tightness"]
free = ["benefit"]
starts = 1
[fits.tangled]
model = "mp"
moments = ["sd:tightness"]
free = ["benefit", "vacancy_cost"]
starts = 1
"""
VARIABLE = '[variables.inflation]\nseries = "prices"\ntransform = "log-difference"\n'
LIKELIHOOD = """
[variables.y]
series = "MINE"
scale = 100
[fits.late]
model = "ar.mod"
draws = 0
start = "1985Q1"
[report]
models = []
leave_out = ["outlook", "accounting", "shocks", "ingredients", "responses", "rounds", "facts", "replication"]
"""
AR_MODEL = """
// laborsearch: period = quarter
var y; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 3; end;
varobs y;
estimated_params; stderr e, 3, 0.1, 50; rho, 0.5, 0, 0.999; end;
"""
UNGUARDED_REPEAT = """
import json, sys, laborsearch
print(json.dumps(laborsearch.run(repeat=1).to_dict()))
assert "prefect" not in sys.modules
"""


def counts_as_unchanged(home):
    workspace = Workspace.open(home)
    return bool(unchanged(workspace, Plan.of(workspace, Request())))


def test_first_run_stores_a_whole_folder_and_makes_it_the_latest(first_run):
    result, folder = first_run.result, Path(first_run.result["report"]).parent
    assert (result["status"], result["failures"], result["changes"]) == ("ok", {}, [])
    assert lost_keys("run", result) == set()
    files = stored(result, "manifest")["files"]
    assert {"report.html", "results.json", "panel.parquet"} <= set(files)
    assert all(checksum((folder / name).read_bytes()) == digest for name, digest in files.items())
    latest = latest_run(Workspace.open(first_run.home))
    assert (latest.id, str(latest.report), latest.data_id) == (
        folder.name,
        result["report"],
        result["data_id"],
    )
    assert (first_run.home / "latest").resolve() == folder
    assert pd.read_parquet(first_run.home / "panel.parquet")["quarter"].iloc[0] == "1959Q1"


def test_first_run_shows_only_its_own_progress_and_ignores_the_users_prefect(first_run):
    lines = first_run.errors.splitlines()
    assert all(
        re.match(r"\[ *\d+ s\] |Warning: |Created a new workspace|Data through", line) for line in lines
    ), first_run.errors
    steps = len(stored(first_run.result, "manifest")["steps"]["computed"])
    assert f"{steps} of {steps} done" in first_run.errors
    assert set(re.findall(r"\d+ of (\d+) done", first_run.errors)) == {str(steps)}
    assert first_run.children >= 2  # The flow and the server, both of which `finish` saw gone.
    assert [path.name for path in first_run.user.iterdir()] == ["profiles.toml"]


def test_every_step_is_a_task_that_prefect_recorded(first_run, home):
    with closing(sqlite3.connect(home / "prefect" / "prefect.db")) as database:
        flows = database.execute("select flow.name, state_type from flow_run join flow on flow.id = flow_id")
        assert dict(flows) == {f"laborsearch-{name}": "COMPLETED" for name in ("run", "estimate", "report")}
        tasks = database.execute("select name from task_run where state_type = 'COMPLETED'").fetchall()
        keys = {key for (key,) in database.execute("select key from artifact")}
    steps = stored(first_run.result, "manifest")["steps"]["computed"]
    assert {name.rpartition("-")[0] for (name,) in tasks} > {*steps, "write_report"}
    assert keys == {"laborsearch-report", "laborsearch-report-figures"}


def test_a_repeat_notices_one_changed_or_missing_number(first_run):
    before, after = stored(first_run.result, "results"), stored(first_run.result, "results")
    assert unrepeated_numbers(before, after) == []
    after["four_shocks"]["shock_sd"]["separation"] *= 1.0001
    del after["models"]["mp"]["steady_state"]["wage"]
    paths = [difference.split()[0] for difference in unrepeated_numbers(before, after)]
    assert paths == ["four_shocks.shock_sd.separation", "models.mp.steady_state.wage"]


def test_retention_removes_prefects_records_of_a_removed_run(home):
    def counts():
        with closing(sqlite3.connect(home / "prefect" / "prefect.db")) as database:
            tables = ("task_run", "task_run_state", "log", "events")
            return [database.execute(f"select count(*) from {table}").fetchone()[0] for table in tables]

    workspace, before = Workspace.open(home), counts()
    with draft(workspace) as folder:
        complete(folder, {**latest_stored(workspace).manifest, "id": "0002-20990101T000000Z"})
    assert remove_old_runs(workspace, 1) == ()
    assert counts()[:2] == [0, 0]
    assert all(now < was / 4 for now, was in zip(counts(), before, strict=True))
    assert laborsearch.status(home=home).damaged == ()


def test_a_read_only_workspace_still_says_that_nothing_changed(home, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    said = []
    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    assert (laborsearch.run(home=home, log=said.append).status, said) == ("unchanged", [])


def test_a_runs_table_has_its_headline_figures(first_run, home):
    figures = laborsearch.run(home=home).to_frame()["Value"].to_dict()
    assert figures == stored(first_run.result, "manifest")["headline"] != {}


def test_a_changed_finding_is_told_in_its_own_words_after_the_figures(home):
    workspace = Workspace.open(home)
    before, plan = latest_stored(workspace), Plan.of(workspace, Request())
    (changed, _), (same, answer), *_ = before.manifest["answers"].items()
    figure = next(iter(before.manifest["headline"]))
    claims = {changed: Claim("key", "another", "It rose."), same: Claim("key", answer, "As before.")}
    *_, moved, finding = changes_since(workspace, before, plan, {figure: 12345.0}, claims)
    assert moved.startswith(f"{figure} moved")
    assert finding == "A finding changed. It now reads: It rose."


def test_open_shows_the_report_in_the_browser(home, tmp_path):
    browser = tmp_path / "browser.py"
    browser.write_text("import sys; print('noise'); open(sys.argv[0] + '.shown', 'w').write(sys.argv[1])")
    result = command(home, "run", "--open", environment={"BROWSER": f"{sys.executable} {browser} %s"})
    assert Path(f"{browser}.shown").read_text() == Path(result["report"]).as_uri()


def test_results_are_those_of_the_plain_functions(first_run, home):
    """Independent route: the same numbers without Prefect, threads or the cache."""
    results, estimate = stored(first_run.result, "results"), laborsearch.estimate(home=home)
    assert results["four_shocks"]["shock_sd"] == pytest.approx(estimate.shock_sd, rel=1e-9)
    assert results["moments"]["sd"] == laborsearch.moments(home=home).to_dict()["sd"]
    planner = results["models"]["planner"]
    assert planner["parameters"] == results["four_shocks"]["parameters"]
    assert planner["calibration"].startswith("Fitted")
    fitted = {score["name"]: score["fitted"] for score in results["comparison"]["models"]}
    assert fitted == {"mp": False, "generous": False, "planner": True}


def test_rerun_in_a_moved_workspace_is_unchanged_and_imports_nothing_heavy(first_run, home):
    with Command(home, program=("-X", "importtime", "-m", "laborsearch", "run", "--json")) as run:
        result = run.finish()
    assert (result["status"], result["run_id"]) == ("unchanged", first_run.result["run_id"])
    assert Path(result["report"]).is_relative_to(home)
    assert result["warnings"] == first_run.result["warnings"]
    assert result["diagnostics"] == first_run.result["diagnostics"]
    imported = {line.rpartition("|")[2].strip() for line in run.errors.splitlines()}
    assert "pydantic" in imported
    assert not imported & {"prefect", "numba", "vl_convert", "numpy", "pandas", "scipy", "rich"}
    assert not run.descendants


@pytest.mark.parametrize(
    "change",
    [
        lambda home: (home / "latest" / "report.html").unlink(),
        lambda home: (home / "latest" / "results.json").write_text("{}"),
        lambda home: (home / "latest" / "manifest.json").write_text("{}"),
        lambda home: shutil.rmtree(home / "runs"),
        lambda home: (home / "own.py").write_text(OWN_MODEL.replace("0.9", "0.8")),
        lambda home: (home / "laborsearch.toml").write_text(SETTINGS + "[sample]\nsmoothing = 1600\n"),
        lambda home: (home / "laborsearch.toml").write_text(SETTINGS + '[variables.u]\nseries = "UNRATE"\n'),
        lambda home: laborsearch.import_file(laborsearch.export("UNRATE", home=home), series="X", home=home),
    ],
    ids=["report", "results", "manifest", "runs", "model file", "settings", "variables", "imported series"],
)
def test_what_counts_as_a_change(home, change):
    assert counts_as_unchanged(home)
    change(home)
    assert not counts_as_unchanged(home)


def test_data_that_turn_stale_count_as_a_change(home, monkeypatch):
    from laborsearch.etl.guards.staleness import stale_series

    # The first run saw today's staleness. In mid-2026 nothing was stale, and by 2040 everything is.
    outcomes = []
    for day in (datetime.date(2026, 8, 1), datetime.date(2040, 1, 1)):
        monkeypatch.setattr("laborsearch.runs.plan.stale_series", partial(stale_series, today=day))
        outcomes.append(counts_as_unchanged(home))
    assert not all(outcomes)


def test_new_code_or_libraries_count_as_a_change(home, monkeypatch):
    from laborsearch.core.software import versions

    monkeypatch.setattr("laborsearch.runs.plan.versions", lambda: versions() | {"numpy": "9.9"})
    assert not counts_as_unchanged(home)


def test_a_webhook_retention_a_comment_or_a_deleted_cache_is_no_change(home):
    (home / "laborsearch.toml").write_text(
        SETTINGS + '# Ours\n[retention]\nkeep_reports = 1\n[notify]\nwebhook = "http://127.0.0.1:9/"\n'
    )
    shutil.rmtree(home / "cache")
    (home / "panel.parquet").unlink()
    assert counts_as_unchanged(home)
    assert (home / "panel.parquet").exists()


def test_parts_that_the_settings_leave_out_are_not_computed_and_change_no_other_number(first_run, home, api):
    parts = ["outlook", "accounting", "shocks", "responses", "rounds", "facts", "catalogue", "replication"]
    (home / "laborsearch.toml").write_text(f"{SETTINGS}leave_out = {parts}\n")
    with Command(home, "run") as run:
        result = run.finish()
    results, whole = stored(result, "results"), stored(first_run.result, "results")
    assert results.keys() == whole.keys()
    assert results.pop("schema_version") == 1
    assert {key for key, value in results.items() if value} == {"now", "moments", "ingredients", "models"}
    assert results["ingredients"] == whole["ingredients"]
    assert results["models"] == {"generous": whole["models"]["generous"]}
    steps = [name for names in stored(result, "manifest")["steps"].values() for name in names]
    assert sorted(steps) == [
        "Computing the latest readings",
        "Computing the table of ingredients",
        "Measuring the cycles",
        "Sizing the shocks of generous",
        "Sizing the shocks of mp",
        "Solving generous",
    ]
    assert set(re.findall(r"\d+ of (\d+) done", run.errors)) <= {str(len(steps))}
    report = Path(result["report"])
    assert {page.name for page in report.parent.glob("*.html")} == {"report.html", "appendix.html"}
    assert "The settings leave out: outlook, accounting" in report.read_text(encoding="utf-8")


def test_a_run_after_everything_changed_says_so_and_the_old_one_still_repeats(
    first_run, home, api, prefect_server, fred, webhook, monkeypatch
):
    """New data, settings and model file meet in one run, since each report takes long to draw."""
    fred.redirect(monkeypatch, key=KEY).extend(months=3)
    fred.series["UEMPLT5"].loc["2000":"2012"] *= 1.1
    fred.fail("ULCNFB", "500")
    (home / "laborsearch.toml").write_text(SETTINGS + 'title = "Ours"\n' + FITS + VARIABLE)
    (home / "own.py").write_text(OWN_MODEL.replace("0.9", "0.8"))
    with Command(home, "run", "--refresh") as run:
        second = run.finish()
    assert laborsearch.status(home=home).data_id == second["data_id"] != first_run.result["data_id"]
    assert_tells_what_changed(second, first_run.result)
    assert_leaves_out_failed_parts(second)
    assert lost_contents("refreshed", Path(second["report"]).parent) == []
    assert "inflation" in pd.read_parquet(Path(second["report"]).with_name("panel.parquet"))
    assert_follows_the_estimates(home, second, first_run.result)
    steps = stored(second, "manifest")["steps"]
    assert {"Solving mp", "Replicating Shimer (2005), Table 3"} <= set(steps["reused"])
    assert {"Estimating four shocks", "Solving planner", "Estimating mp"} <= set(steps["computed"])

    assert newest_flow_run(api)["state_type"] == "COMPLETED"
    flow_run = newest_flow_run(api, "report")
    artifacts = records(api, "artifacts", flow_runs={"id": {"any_": [flow_run["id"]]}})
    assert any(second["report"] in str(artifact["data"]) for artifact in artifacts)
    assert files_holding(prefect_server.folder, "Downloading UNRATE")
    for secret in (KEY, webhook.SECRET):
        assert secret not in run.output + run.errors
        assert files_holding(home, secret) + files_holding(prefect_server.folder, secret) == []

    (home / "laborsearch.toml").write_text(SETTINGS.replace("samples = 10", "samples = 20"))
    (home / "script.py").write_text(UNGUARDED_REPEAT)
    with Command(home, program=[home / "script.py"]) as script:
        repeat = script.finish()
    assert (script.errors, repeat["same_numbers"]) == ("", True)
    assert stored(repeat, "results") == stored(first_run.result, "results")
    assert stored(repeat, "manifest")["steps"]["reused"] == []
    assert repeat["run_id"] not in set(pd.read_parquet(home / "history.parquet")["run"])
    assert latest_run(Workspace.open(home)).id == second["run_id"] == (home / "latest").resolve().name
    assert [(heard["event"], heard["report"]) for heard in webhook.heard] == [("report", second["report"])]
    assert all(warning in webhook.heard[0]["text"] for warning in second["warnings"])


def assert_tells_what_changed(result, before):
    changes, results = " ".join(result["changes"]), stored(result, "results")
    for expected in ("The panel gains", "UEMPLT5: 3 new values", "revised", "of job finding moved from"):
        assert expected in changes
    assert re.search("The settings changed: .*report.title from .* to .?Ours", changes)
    assert "The model file own.py changed." in result["changes"]
    assert "istance" not in changes + " ".join(result["findings"])
    assert "The panel gains" in Path(result["report"]).read_text()
    assert "gross_job_finding" in results["flow_moments"]["sd"]
    assert stored(before, "results")["forecast"]["origin"] in str(results["stored_forecasts"])


def assert_follows_the_estimates(home, *results):
    new, old = (Path(each["report"]).parent for each in results)
    tables = [pd.read_parquet(folder / "results.parquet") for folder in (old, new)]
    history = pd.read_parquet(home / "history.parquet")
    pd.testing.assert_frame_equal(history, pd.concat(tables, ignore_index=True))
    assert not history.duplicated(["run", "key", "date"]).any()
    assert history.groupby("key")["unit"].nunique().max() == 1
    # A part whose JSON changes shape must not drop out unnoticed.
    computed = {key for key, value in stored(results[0], "results").items() if value}
    assert computed - set(tables[1]["analysis"]) == {"schema_version", "ledger", "failures"}
    assert {key.split(".")[1] for key in history["key"] if key.startswith("fits.")} == {"volatile"}
    charted = (new / "figures" / "across-runs.csv").read_text()
    for each in results:
        assert f"{stored(each, 'results')['account']['vacancy_elasticity']:.10f}"[:-2] in charted
    assert not (old / "figures" / "across-runs.csv").exists()
    assert "How the estimates have moved" not in (new / "brief.md").read_text(encoding="utf-8")


def assert_leaves_out_failed_parts(result):
    results = stored(result, "results")
    assert list(result["failures"]) == ["The model generous"]
    for expected in ("optional series ULCNFB failed", "generous is left out"):
        assert any(expected in warning for warning in result["warnings"])
    assert ("part-failed", "The model generous") in [(d["code"], d["subject"]) for d in result["diagnostics"]]
    assert {score["name"] for score in results["comparison"]["models"]} == {"mp", "planner", "volatile"}
    assert set(results["comparison"]["failures"]) == {"generous", "tangled"}
    assert results["fits"]["tangled"]["identified"] is False
    assert list(results["at_estimates"]) == ["volatile"]
    assert results["at_estimates"]["volatile"]["responses"]["productivity"]["bands"]["draws"] > 50
    assert results["responses"]["bases"]["volatile"] == "estimated"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[sample]\nsmoothing = -1\n", "sample.smoothing = -1 is out of range"),
        ('[report]\nmodels = ["mpp"]\n', "The nearest is 'mp'"),
        ('[report]\nmodels = []\n[sample]\nstart = "2010Q1"\n', "too short"),
    ],
)
def test_bad_settings_exit_2_before_prefect_starts(home, settings, message):
    (home / "laborsearch.toml").write_text(settings)
    shutil.rmtree(home / "prefect")
    assert message in command(home, "run", code=2)["error"]
    assert not (home / "prefect").exists()


def test_unknown_run_and_clashing_options(first_run, home):
    with pytest.raises(laborsearch.InputError, match=f"no run '7'.*{first_run.result['run_id']}"):
        laborsearch.run(repeat=7, home=home)
    with pytest.raises(laborsearch.InputError, match="cannot go with --refresh"):
        laborsearch.run(repeat=1, refresh=True, home=home)


def test_replicate_gives_the_reports_quick_tables(first_run, home, monkeypatch):
    from laborsearch.replication.tables import published_tables

    paper = "moscarini-postel-vinay"
    quick = [table for table in published_tables(paper) if not table.slow]
    monkeypatch.setattr("laborsearch.api.replication.published_tables", lambda _: quick)
    monkeypatch.setattr("laborsearch.replication.tasks.published_tables", lambda _: quick)
    counts = []
    ledger = laborsearch.replicate(paper, home=home, progress=lambda *count: counts.append(count))
    reported = stored(first_run.result, "results")["ledger"]["tables"]
    expected = [table["counts"] for table in reported if table["paper"] == paper and not table["slow"]]
    assert [table.counts for table in ledger.tables] == expected != []
    assert counts[-1] == (len(quick), len(quick))
    assert counts_as_unchanged(home)


@pytest.mark.slow
def test_slow_tables_join_the_next_report(first_run, home, api):
    before = [table for table in stored(first_run.result, "results")["ledger"]["tables"] if table["slow"]]
    assert all(table["rows"] is None for table in before)
    paper = before[-1]["paper"]
    computed = command(home, "replicate", paper)["tables"]
    result = command(home, "run")
    assert "more of the slow published tables" in " ".join(result["changes"])
    after = stored(result, "results")["ledger"]["tables"]
    assert [table["rows"] for table in after if table["paper"] == paper] == [t["rows"] for t in computed]
    assert command(home, "run", "--repeat", 1)["same_numbers"] is True


@pytest.mark.slow
def test_vintage_is_reported_without_displacing_the_current_data(first_run, home, api, fred, monkeypatch):
    fred.redirect(monkeypatch, key=KEY).add_vintage("2019-06-30")
    vintage = command(home, "refresh", "--as-of", "2019-06-30")
    result = command(home, "run", "--as-of", "2019-06-30")
    assert result["data_id"] == vintage["data_id"] != first_run.result["data_id"]
    assert stored(result, "results")["moments"]["window"]["end"] == "2019Q1"
    assert command(home, "run")["run_id"] == first_run.result["run_id"]


@pytest.mark.slow
def test_a_mod_file_is_reported_sent_to_workers_and_repeated_from_its_copy(home, api):
    file = Path(shutil.copy(Path(laborsearch.__file__).parents[1] / "examples" / "nash.mod", home))
    (home / "laborsearch.toml").write_text(SETTINGS.replace("own.py:Generous", "nash.mod"))
    result = command(home, "run")
    assert (result["failures"], list(stored(result, "results")["models"])) == ({}, ["mp", "planner", "nash"])
    (point,) = command(home, "sweep", file, "--vary", "z=0.5")["results"]
    assert point["steady_state"] == command(home, "solve", file, "--set", "z=0.5")["steady_state"]
    assert counts_as_unchanged(home)
    file.write_text("var y;")
    assert not counts_as_unchanged(home)
    assert command(home, "run", "--repeat", 2)["same_numbers"] is True


@pytest.mark.slow
def test_a_likelihood_fit_follows_only_its_own_data_and_is_repeated_elsewhere(api, tmp_path):
    def run_with(series, values):
        laborsearch.import_file(values, series=series, home=home)
        result = command(home, "run", "--strict")
        return result, stored(result, "manifest")["steps"], stored(result, "results")["fits"]["late"]

    (home := tmp_path / "author").mkdir()
    (home / "laborsearch.toml").write_text(LIKELIHOOD)
    (home / "ar.mod").write_text(AR_MODEL)
    rate = laborsearch.export("UNRATE", home=home)
    _, steps, first = run_with("MINE", rate)
    assert "Fitting late" in steps["computed"]
    result, steps, same = run_with("OTHER", rate)
    assert ("Fitting late" in steps["reused"], same["estimates"]) == (True, first["estimates"])
    assert "in the fit late moved" not in " ".join(result["changes"])
    result, steps, squared = run_with("MINE", rate**2)  # Its log, and so its shock, is twice as large.
    was, now = (fit["estimates"]["stderr_e"] for fit in (first, squared))
    assert now == pytest.approx(2 * was, rel=0.01)
    assert f"stderr_e in the fit late moved from {was:#.3g} to {now:#.3g}." in result["changes"]
    assert "stderr_e in the fit late" in (home / "latest" / "figures" / "across-runs.csv").read_text()

    package = shutil.move(Path(result["report"]).parent, tmp_path / "replication package")
    shutil.rmtree(home)
    repeat = command(tmp_path / "referee", "run", "--repeat", package)
    assert (repeat["same_numbers"], repeat["data_id"]) == (True, result["data_id"])
    assert stored(repeat, "manifest")["repeat_of"] == result["run_id"]
    assert not (tmp_path / "referee" / "data").exists()


def test_an_unchanged_report_says_that_it_is_behind_and_forgets_withdrawn_data(home):
    workspace = Workspace.open(home)
    reported = laborsearch.status(home=home).data_id
    imported = laborsearch.import_file(laborsearch.export("UNRATE", home=home), series="MINE", home=home)
    assert BEHIND in unchanged(workspace, Plan.of(workspace, Request(), reported)).warnings
    note_estimated(workspace, imported.data_id)
    laborsearch.undo_import(home=home)
    assert laborsearch.run(home=home).status == "unchanged"
    assert last_estimated(workspace) == reported
