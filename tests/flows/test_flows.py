"""The flows as a Prefect user meets them, against a real server on loopback."""

import itertools
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import laborsearch
from laborsearch.core.cache import Cache
from laborsearch.core.workspace import Workspace
from tests.etl.fred_server import KEY
from tests.flows.harness import (
    SETTINGS,
    Command,
    cancel,
    command,
    files_holding,
    final_state,
    gate_own_model,
    newest_flow_run,
    post,
    records,
    start_run,
    state_of,
    stored,
    wait_until,
)

EXAMPLE = Path(laborsearch.__file__).parents[1] / "examples" / "prefect.yaml"
TELEMETRY_ON = dict.fromkeys(("DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED"))

# It never imports Prefect: the import is stopped where it would begin.
FIRST_IMPORT = """
import json, os, sys
class Watch:
    def find_spec(self, name, *_):
        if name == "prefect":
            print(json.dumps([os.environ.get(name) for name in {names}]), flush=True)
            os._exit(0)
sys.meta_path.insert(0, Watch())
{statement}
"""
USERS_FLOW = """
import json, prefect
import laborsearch.flows.run
from laborsearch.flows import backtest, estimate, refresh, replicate, report, run, sweep

flows = [backtest, estimate, refresh, replicate, report, run, sweep]
assert all(isinstance(each, prefect.Flow) and "home" in each.parameters.properties for each in flows)

@prefect.flow(name="laborsearch-of-a-user")
def mine():
    estimates = estimate()
    return {
        "estimated": estimates.plan.data.id,
        "steps": estimates.steps,
        "unchanged": run().status,
        "refreshed": refresh().data_id,
        "report": report(force=True).to_dict(),
        "sweep": sweep("own.py:Generous", {"benefit": [0.5]}).to_dict(),
    }

print(json.dumps(mine()))
"""
CANCELLED_FLOW = """
import json, laborsearch, prefect
from laborsearch.flows import run

try:
    prefect.flow(lambda: run(refresh=True), name="laborsearch-of-a-user")()
except laborsearch.LaborSearchError as error:
    print(json.dumps(str(error)))
"""
QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}


def subflows(api, parent_id):
    tasks = records(api, "task_runs", flow_runs={"id": {"any_": [parent_id]}})
    inside = {"parent_task_run_id": {"any_": [task["id"] for task in tasks]}}
    return records(api, "flow_runs", flow_runs=inside, sort="START_TIME_ASC")


def damage_two_cached_steps(home):
    """One is cut short. The other is still a pickle, and only our checksum can tell."""
    cache = Cache(Workspace.open(home))
    # Small steps are quick. Among those that found nothing is the score of forecasts, whose key will change.
    entries = sorted(cache.folder.iterdir(), key=lambda entry: entry.stat().st_size)
    cut, altered = itertools.islice((entry for entry in entries if cache.load(entry.name)[0] is not None), 2)
    cut.write_bytes(cut.read_bytes()[:-1])
    altered.write_bytes(altered.read_bytes()[:64] + pickle.dumps([None]))


@pytest.mark.parametrize(
    "statement", ["from laborsearch.flows import refresh", "import laborsearch.flows.sweep"]
)
def test_telemetry_is_off_before_prefect_is_imported(tmp_path, statement):
    script = FIRST_IMPORT.format(names=list(TELEMETRY_ON), statement=statement)
    assert command(tmp_path, program=["-c", script], environment=TELEMETRY_ON) == ["1", "false"]


def test_each_flow_works_alone_as_a_subflow_on_the_profiles_server(
    first_run, home, profile, prefect_server, fred, webhook, monkeypatch
):
    monkeypatch.delenv("LABORSEARCH_WEBHOOK")
    extra = f'[retention]\nkeep_reports = 1\n[notify]\nwebhook = "{webhook.url}"\n'
    (home / "laborsearch.toml").write_text(SETTINGS + extra)
    fred.redirect(monkeypatch, key=KEY).extend(months=3)
    damage_two_cached_steps(home)
    result = command(home, program=["-c", USERS_FLOW], environment=profile | QUIET)

    # The first run stored a forecast, which is new to the step that scores them.
    assert len(set(result["steps"]["computed"]) - {"Computing the score of earlier forecasts"}) == 2
    report, api = result["report"], prefect_server.api
    assert result["unchanged"] == "unchanged"
    assert report["data_id"] == result["estimated"] == first_run.result["data_id"] != result["refreshed"]
    assert any("changed since these estimates" in warning for warning in report["warnings"])
    assert stored(report, "manifest")["steps"]["computed"] == []
    assert stored(report, "results") == stored(first_run.result, "results")
    assert [path.name for path in (home / "runs").iterdir()] == [report["run_id"]]
    assert result["sweep"]["results"][0]["steady_state"] == laborsearch.MP(benefit=0.5).steady_state()

    inner = subflows(api, newest_flow_run(api, "of-a-user")["id"])
    assert [run["state_type"] for run in inner] == ["COMPLETED"] * 5
    assert inner[3]["parameters"]["force"] is True
    assert [heard["report"] for heard in webhook.heard] == [report["report"]]
    for folder in (prefect_server.folder, home / "cache", home / "runs", Path(profile["PREFECT_HOME"])):
        assert files_holding(folder, KEY) + files_holding(folder, webhook.SECRET) == []


def test_a_worker_does_the_example_deployment_with_parameters_and_a_cancelled_run_publishes_nothing(
    first_run, home, profile, prefect_server, fred, tmp_path
):
    api, before = prefect_server.api, state_of(home)
    (tmp_path / "prefect.yaml").write_text(EXAMPLE.read_text().replace("/path/to/workspace", str(home)))
    post(api, "work_pools/", name="labor", type="process")
    options = {"cwd": tmp_path, "env": os.environ | profile, "check": True}
    subprocess.run([sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"], **options)
    (monthly,) = records(api, "deployments", deployments={"name": {"any_": ["monthly"]}})
    assert monthly["parameter_openapi_schema"]["properties"]["force"]["type"] == "boolean"

    gate = gate_own_model(home)
    fred.extend(months=3)
    run_id = start_run(api, monthly, refresh=True)
    # What the worker prints would fill a pipe, so it goes with standard error.
    worker = ["-c", "import os, runpy; os.dup2(2, 1); runpy.run_module('prefect', run_name='__main__')"]
    arguments = [*worker, "worker", "start", "--pool", "labor", "--type", "process"]
    environment = profile | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    with Command(tmp_path / "elsewhere", program=arguments, environment=environment, cwd=tmp_path) as working:
        working.wait_until(gate.exists)
        cancel(api, run_id)
        gate.unlink()
        assert final_state(api, newest_flow_run(api, "estimate")["id"]) == "CANCELLED"
        assert state_of(home) == before
        assert len(list((home / "data" / "sets").iterdir())) == 2  # The download was stored, and not adopted.

        (home / "own.py").write_bytes((first_run.home / "own.py").read_bytes())
        assert final_state(api, start_run(api, monthly, force=True)) == "COMPLETED"
        assert final_state(api, run_id) == "CANCELLED"  # The worker takes half a minute to say so.
        working.process.terminate()
        wait_until(lambda: working.process.poll() is not None)
    latest = laborsearch.status(home=home).latest_run
    assert (latest.id[:4], latest.data_id) == ("0002", before[0])


@pytest.mark.slow
def test_cancelling_a_users_flow_stops_ours_inside_it(home, api, fred, tmp_path):
    before, gate = state_of(home), gate_own_model(home)
    fred.extend(months=3)
    environment = QUIET | {"PREFECT_HOME": str(tmp_path)}
    with Command(home, program=["-c", CANCELLED_FLOW], environment=environment) as running:
        running.wait_until(gate.exists)
        cancel(api, newest_flow_run(api, "of-a-user")["id"])
        gate.unlink()
        assert "published nothing" in running.finish()
    assert newest_flow_run(api)["state_type"] == "CANCELLED"
    assert state_of(home) == before


@pytest.mark.slow
def test_backtest_and_replicate_as_flows_equal_the_plain_functions(home, api, tmp_path):
    script = (
        "import json\nfrom laborsearch.flows import backtest, replicate\n"
        "print(json.dumps([backtest(step=100).to_dict(), replicate('teulings-gautier').to_dict()]))"
    )
    found = command(home, program=["-c", script], environment=QUIET | {"PREFECT_HOME": str(tmp_path)})
    assert found[0]["results"] == laborsearch.backtest(step=100, force=True, home=home).to_dict()["results"]
    assert found[1] == json.loads(json.dumps(laborsearch.replicate("teulings-gautier", home=home).to_dict()))
