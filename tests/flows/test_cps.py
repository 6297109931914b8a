"""The flow `cps`, on local processes and on Dask."""

import json
import shutil

import httpx
import pandas as pd
import pytest

import laborsearch
from tests.etl.cps_files import CensusServer, gathered, panel, write
from tests.etl.fred_server import QUICK_TOML
from tests.flows.harness import SETTINGS, Command, files_holding

HOUSEHOLD = str(panel()[pd.Period("2008-02", "M")]["HRHHID"].iloc[0])


def test_the_command_has_a_task_for_each_month_and_records_no_person(api, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    (home / "laborsearch.toml").write_text(QUICK_TOML)
    folder = write(tmp_path / "files", dict(list(panel().items())[:1]), "gzip")
    with CensusServer(panel()) as census:
        census.redirect(monkeypatch)
        with Command(
            home, "cps", folder, "--download", "2008-01:2008-04", "--by", "sex", "--workers", 2
        ) as command:
            result = command.finish()
    assert "not-published" in [each["code"] for each in result["diagnostics"]]
    assert {(row["period"], row["group"]) for row in result["flows"]} == {
        (period, group) for period in ("2008-02", "2008-03") for group in ("all", "men", "women")
    }
    again = laborsearch.cps(folder, download="2008-01:2008-03", by="sex", home=home)  # The server has gone.
    assert again.to_dict()["flows"] == result["flows"]
    with httpx.Client(trust_env=False) as client:
        kept = {kind: client.post(f"{api}/{kind}/filter", json={}).text for kind in ("flow_runs", "logs")}
        kept["tasks"] = client.post(f"{api}/task_runs/filter", json={"sort": "EXPECTED_START_TIME_DESC"}).text
    assert all(
        name in kept["tasks"] for name in ("Reading jan08pub.dat.gz", "Getting 2008-02", "Getting 2008-03")
    )
    assert HOUSEHOLD not in "".join(kept.values()) + command.errors + (home / "laborsearch.log").read_text()


@pytest.mark.slow
def test_a_cluster_gives_the_same_flows(api, tmp_path):
    from distributed import LocalCluster

    folder = write(tmp_path / "files", panel(), "zip")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", silence_logs=50, **loopback
    ) as cluster:
        result = laborsearch.cps(folder, by="age", scheduler=cluster.scheduler_address, home=tmp_path / "a")
        assert sum(each.state.executed_count for each in cluster.workers.values()) == 3
    gathered(tmp_path / "b", folder)
    pd.testing.assert_frame_equal(result.flows, laborsearch.cps(folder, by="age", home=tmp_path / "b").flows)


CPS = '[cps]\npaths = ["records"]\nby = ["sex"]\nworkers = 1\n[variables.finding]\nseries = "CPS_UE_ALL"\n'


def test_a_refresh_stores_the_flows_that_variables_name_and_outlives_their_failure(api, fred, tmp_path):
    (home := tmp_path / "home").mkdir()
    (home / "laborsearch.toml").write_text(QUICK_TOML + CPS.replace("workers", "allow_noise = true\nworkers"))
    gathered(home, write(home / "records", panel("2007-01", 38)))
    result = laborsearch.refresh(home=home)
    assert [name for name in result.updated if name.startswith("CPS")] == ["CPS_UE_ALL"]
    (home / "records" / "jan07pub.parquet").write_text("<html>")
    result = laborsearch.refresh(home=home)
    assert "web page" in next(each for each in result.diagnostics if each.subject == "cps")
    assert laborsearch.panel("month", home=home)["finding"].count() == 37


@pytest.mark.slow
def test_the_report_shows_the_flows_and_follows_the_records(home, api, fred):
    (home / "laborsearch.toml").write_text(SETTINGS + CPS)
    months = list(panel().items())
    failed = laborsearch.run(refresh=True, home=home)
    assert "Worker flows" in failed.failures
    assert "no file or folder" in next(each for each in failed.diagnostics if each.subject == "cps")
    write(home / "records", dict(months[:2]))
    first = laborsearch.run(refresh=True, home=home)
    assert "Worker flows by sex" in first.report.read_text()
    assert laborsearch.run(refresh=True, home=home).status == "unchanged"
    write(home / "records", dict(months[2:]))
    second = laborsearch.run(refresh=True, home=home)
    results = json.loads((second.report.parent / "results.json").read_text())
    assert {row["period"] for row in results["worker_flows"]["flows"]} == {"2008-03"}
    for folder in ("records", "cps-cache"):
        shutil.rmtree(home / folder)
    assert files_holding(home, HOUSEHOLD) == []
    keys = pd.read_parquet(second.report.with_name("results.parquet"))["key"]
    assert "worker_flows.flows.women.UE.probability" in set(keys)
    assert laborsearch.run(repeat=first.report.parent, home=home.with_name("referee")).same_numbers
