"""`serve` against the stand-in for FRED, with Prefect's real scheduler."""

import datetime
import json
import re
import socket

import httpx
import pytest

import laborsearch
from laborsearch.core.workspace import Workspace
from laborsearch.flows.runtime.schedule import Schedule
from laborsearch.runs.store import latest_run
from tests.etl.fred_server import KEY
from tests.flows.harness import (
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
)


def address_of(serving):
    serving.wait_for("Prefect's UI is at")
    return re.search(r"UI is at (\S+)", serving.errors)[1]


def test_served_runs_take_parameters_and_can_be_cancelled_and_the_schedule_turned_off(
    first_run, home, profile, prefect_server, webhook
):
    api, before, gate = prefect_server.api, state_of(home), gate_own_model(home)
    with Command(home, "serve", "--cron", "0 0 1 1 *", environment=profile) as serving:
        serving.wait_for("The next run is at")
        (deployment,) = [each for each in records(api, "deployments") if str(home) in each["description"]]
        assert {"refresh", "force", "as_of"} < set(deployment["parameter_openapi_schema"]["properties"])
        for parameters in ({"home": str(first_run.home)}, {"forse": True}, {"force": "very"}):
            with pytest.raises(httpx.HTTPStatusError, match="409"):
                start_run(api, deployment, **parameters)

        run_id = start_run(api, deployment, refresh=False)
        serving.wait_until(gate.exists)
        cancel(api, run_id)
        assert final_state(api, run_id) == "CANCELLED"
        serving.wait_for("published nothing")
        assert newest_flow_run(api, "estimate")["state_type"] == "CANCELLED"
        assert (state_of(home), webhook.heard) == (before, [])

        assert final_state(api, start_run(api, deployment, refresh=False, repeat=7)) == "FAILED"
        serving.wait_for("There is no run '7'")

        post(api, f"deployments/{deployment['id']}/pause_deployment")
        serving.wait_for("The schedule is turned off")
        serving.process.terminate()
        assert serving.finish()["failed_runs"] == 1
    assert json.loads((home / "schedule.json").read_text())["next_run"] is None


@pytest.mark.slow
def test_one_minute_schedule_makes_a_new_report(first_run, home, fred, webhook, monkeypatch):
    fred.redirect(monkeypatch, key=KEY).extend(months=3)
    with Command(home, "serve", "--cron", "* * * * *", "--timezone", "Europe/Paris", "--port", 0) as serving:
        address = address_of(serving)
        with httpx.Client(base_url=address, trust_env=False, follow_redirects=True, timeout=60) as browser:
            page = browser.get("/", headers={"Accept": "text/html"})
            script = browser.get(re.search(r'<script[^>]* src="([^"]+)"', page.text)[1])
        assert "Prefect" in page.text
        assert "javascript" in script.headers["Content-Type"]

        serving.wait_for("New report")
        (deployment,) = records(f"{address}/api", "deployments")
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Europe/Paris"
        completed = {
            "state": {"type": {"any_": ["COMPLETED"]}},
            "deployment_id": {"any_": [deployment["id"]]},
        }
        assert records(f"{address}/api", "flow_runs", flow_runs=completed)[0]["auto_scheduled"]
        serving.process.terminate()
        result = serving.finish()
    assert (result["status"], result["new_reports"], result["failed_runs"]) == ("stopped", 1, 0)
    latest = latest_run(Workspace.open(home))
    assert latest.data_id != first_run.result["data_id"]
    assert [heard["report"] for heard in webhook.heard] == [str(latest.report)]
    assert files_holding(home, KEY) == []
    assert Schedule.of(Workspace.open(home), None, None) == Schedule("* * * * *", "Europe/Paris")


def test_a_run_is_missed_only_if_it_fell_due_on_the_same_schedule(tmp_path):
    workspace, weekly = Workspace.open(tmp_path), Schedule("0 9 * * 1", "UTC")
    now, hour = datetime.datetime.now(datetime.UTC), datetime.timedelta(hours=1)
    assert not weekly.was_missed(workspace)
    weekly.save(workspace, now + hour)
    assert not weekly.was_missed(workspace)
    weekly.save(workspace, now - hour)
    assert weekly.was_missed(workspace)
    assert not Schedule("0 9 * * 2", "UTC").was_missed(workspace)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no schedule yet"),
        ({"cron": "0 9 * * 1", "timezone": "new york"}, "'America/New_York'"),
        ({"cron": "0 9 * * 1", "timezone": "office time"}, "Give an IANA name"),
        ({"cron": "0 9 * * 1", "timezone": "europe/paris", "port": -1}, "port = -1"),
        ({"cron": "0 9 * * 1", "port": 70000}, "port = 70000"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(laborsearch.InputError, match=message):
        laborsearch.serve(home=tmp_path, **options)


@pytest.mark.slow
@pytest.mark.parametrize("cron", ["weekly", "61 * * * *", "0 0 30 2 *"])
def test_bad_cron_exits_2(home, cron):
    assert repr(cron) in command(home, "serve", "--cron", cron, "--port", 0, code=2)["error"]


@pytest.mark.slow
def test_port_in_use_exits_2(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = command(home, "serve", "--cron", "0 9 * * 1", "--port", taken.getsockname()[1], code=2)
    assert "in use" in result["error"]


@pytest.mark.slow
def test_schedule_outlives_kill_9_a_failed_run_and_its_servers_death(home, fred, webhook):
    with Command(home, "serve", "--cron", "0 0 1 1 *", "--port", 0) as serving:
        serving.wait_for("The next run is at")
        assert "serve lock" in command(home, "serve", "--port", 0, code=1)["error"]
        serving.kill()
    record = json.loads((home / "schedule.json").read_text())
    (home / "schedule.json").write_text(json.dumps(record | {"next_run": "2020-01-01T00:00:00+00:00"}))
    fred.fail("UNRATE", "503")
    webhook.heard.clear()

    with Command(home, "serve", "--port", 0, "--source", "fred") as serving:
        api = f"{address_of(serving)}/api"
        serving.wait_for("The next run is at")
        assert re.search("A run was missed.*The run failed.*UNRATE", serving.errors, re.DOTALL)
        assert [heard["event"] for heard in webhook.heard] == ["failure"]

        fred.recover()
        (server,) = serving.process.children()[0].children()
        server.kill()
        serving.wait_for("is running again")
        (deployment,) = records(api, "deployments")
        assert not deployment["paused"]
        for _ in range(3):
            start_run(api, deployment)
        serving.wait_for("New report")
        serving.process.terminate()
        result = serving.finish()
    assert (result["cron"], result["new_reports"], result["failed_runs"]) == ("0 0 1 1 *", 1, 1)
