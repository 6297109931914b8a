"""Sweeps and backtests. The independent method is a plain loop over the same functions."""

from pathlib import Path

import pandas as pd
import pytest

import laborsearch
from laborsearch import MP, InputError
from laborsearch.cli.automation import _grid
from laborsearch.reports.studies import StudyResult, backtest_chart, sweep_chart
from tests.flows.harness import Command, command
from tests.promises.interface import lost_keys

# Points above .7 wait until the gate opens. The worker that first meets .8 then dies as if by kill -9.
FRAGILE_MODEL = """
import os, pathlib, signal, time
from laborsearch import MP

class Fragile(MP):
    def solve(self):
        folder = pathlib.Path({folder!r})
        while self.benefit > 0.7 and not (folder / "gate").exists():
            time.sleep(0.05)
        if self.benefit == 0.8 and not (folder / "killed").exists():
            (folder / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return super().solve()
"""
VARY = ("--vary", "benefit=0.4:1.1:8")
BENEFITS = [0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1]


def fragile_model(folder):
    (folder / "fragile.py").write_text(FRAGILE_MODEL.format(folder=str(folder)))
    return f"{folder / 'fragile.py'}:Fragile"


def assert_equals_plain_loop(results):
    assert [result["parameters"]["benefit"] for result in results] == BENEFITS
    assert [result["status"] for result in results] == ["ok"] * 6 + ["no equilibrium"] * 2
    for result, benefit in zip(results[:6], BENEFITS, strict=False):
        solution = MP(benefit=benefit).solve().to_dict()
        # Simulating a point adds to the warnings of its solution.
        assert set(solution.pop("warnings")) <= set(result["warnings"])
        del solution["diagnostics"]
        assert {key: result[key] for key in solution} == solution | {"model": result["model"]}
    assert results[-1]["steady_state"] is None
    assert all([each["text"] for each in result["diagnostics"]] == result["warnings"] for result in results)


def test_an_interrupted_sweep_resumes_on_a_dask_cluster_that_loses_a_worker(home, api, tmp_path):
    from distributed import LocalCluster

    arguments = ("sweep", fragile_model(tmp_path), *VARY, "--moments", "--samples", 8, "--seed", 3)
    with Command(home, *arguments) as sweep:
        # Four points are open, but two batches wait for the worker, and a gated one may get it first.
        sweep.wait_until(lambda: len(list((home / "cache").glob("batch-*"))) >= 3)
        sweep.kill()
    kept = len(list((home / "cache").glob("batch-*")))
    (tmp_path / "gate").touch()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **loopback) as cluster,
        Command(home, *arguments, "--scheduler", cluster.scheduler_address) as sweep,
    ):
        pids = {nanny.pid for nanny in cluster.workers.values()}
        sweep.wait_for("The cluster has")
        (tmp_path / "fragile.py").unlink()  # The workers have no disk in common with the caller.
        result = sweep.finish()
    assert int((tmp_path / "killed").read_text()) in pids
    assert (result["reused"], lost_keys("sweep", result)) == (kept, set())
    assert_equals_plain_loop(result["results"])
    for point in result["results"][:6]:
        model = MP(benefit=point["parameters"]["benefit"])
        serial = laborsearch.moments(model=model, samples=8, seed=3, home=home).to_dict()
        assert point["moments"] == {key: serial[key] for key in point["moments"]}
    assert any("2 of 8 points have no answer. The first is benefit = 1:" in w for w in result["warnings"])
    table = pd.read_parquet(result["table"])
    assert table["benefit"].tolist() == BENEFITS
    assert table["unemployment"].isna().tolist() == [False] * 6 + [True] * 2
    assert table["tightness"][0] == MP().steady_state()["tightness"]
    assert Path(result["chart"]).read_bytes().startswith(b"%PDF")


def test_backtest_equals_estimates_on_each_sample(home, api):
    result = laborsearch.backtest(step=60, end="2019Q4", workers=2, home=home)
    assert [each["end"] for each in result.results] == ["1989Q4", "2004Q4", "2019Q4"]
    for each in result.results:
        estimate = laborsearch.estimate(end=each["end"], home=home)
        assert each["shock_sd"] == pytest.approx(estimate.shock_sd, rel=1e-9)  # Rounding alone.
    table = pd.read_parquet(result.table)
    assert table["shock_sd_separation"].tolist() == [
        each["shock_sd"]["separation"] for each in result.results
    ]
    assert result.chart.exists()
    assert lost_keys("backtest", result.to_dict()) == set()
    assert laborsearch.backtest(step=60, end="2019Q4", home=home).reused == 3


@pytest.mark.slow
def test_local_worker_that_dies_is_replaced(home, tmp_path):
    (tmp_path / "gate").touch()
    result = command(home, "sweep", fragile_model(tmp_path), *VARY, "--workers", 2)
    assert (tmp_path / "killed").exists()
    assert_equals_plain_loop(result["results"])


@pytest.mark.slow
def test_model_defined_in_a_script_without_a_guard_or_the_cluster_extra(home, api, tmp_path):
    for name in ("dask", "distributed", "prefect_dask"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('not installed')")
    (tmp_path / "script.py").write_text(
        "import json, laborsearch\n"
        "class Mine(laborsearch.MP):\n    benefit: float = 0.1\n"
        f"result = laborsearch.sweep(Mine(), vary={{'benefit': {BENEFITS}}}, workers=2)\n"
        "print(json.dumps(result.to_dict()))\n"
    )
    assert_equals_plain_loop(command(home, program=[tmp_path / "script.py"])["results"])


@pytest.mark.slow
def test_unreachable_scheduler_is_one_message(home, api):
    result = command(home, "sweep", "mp", *VARY, "--scheduler", "tcp://127.0.0.1:9", code=1)
    assert "Cannot reach the Dask scheduler" in result["error"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"benfit": [0.1]}}, "The nearest is 'benefit'"),
        ({"vary": {"bargaining_power": [0.5, 1.5]}}, "bargaining_power = 1.5 is out of range"),
        ({"vary": {"benefit": [float("nan")]}}, "finite numbers"),
        ({"vary": {"benefit": []}}, "at least one value"),
        ({"vary": {}}, "at least one parameter"),
        ({"vary": {"benefit": [0.1] * 400, "vacancy_cost": [0.1] * 400}}, "160,000 points"),
        ({"vary": {"benefit": [0.1]}, "parameters": {"benefit": 0.2}}, "both set and varied"),
        ({"vary": {"benefit": [0.1]}, "workers": 0}, "workers = 0"),
        ({"vary": {"benefit": [0.1]}, "workers": 2, "scheduler": "tcp://127.0.0.1:9"}, "not both"),
        ({"vary": {"benefit": [0.1]}, "seed": 1}, "add --moments"),
    ],
)
def test_bad_sweep_is_refused_before_prefect_starts(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        laborsearch.sweep("mp", home=tmp_path, **options)
    assert not (tmp_path / "prefect").exists()


@pytest.mark.parametrize("text", ["0.1:0.2", "a:b:3", "0.1:0.2:1", "0:1:2.5", "0:inf:3", "0:1:999999999999"])
def test_bad_range(text):
    with pytest.raises(InputError):
        _grid("benefit", text)


def test_ranges_include_both_ends():
    assert _grid("benefit", "0.9:0.1:5") == [0.9, 0.7, 0.5, 0.3, 0.1]
    assert _grid("benefit", "-0.3:0.1:5") == [-0.3, -0.2, -0.1, 0, 0.1]


def test_sweep_chart_draws_a_line_for_each_other_value_and_leaves_gaps():
    rows = [
        {
            "benefit": b,
            "vacancy_cost": c,
            "status": "ok" if b < 1 else "failed",
            "unemployment": b * c if b < 1 else None,
        }
        for b in (1.0, 0.5, 0.2)
        for c in (0.1, 0.2)
    ]
    chart = sweep_chart(MP(), ["benefit", "vacancy_cost"], pd.DataFrame(rows))
    first, second = chart.plots[0].lines
    assert (first.label, second.label) == ("Vacancy cost 0.1", "Vacancy cost 0.2")
    assert second.y.tolist() == pytest.approx([0.04, 0.1, float("nan")], nan_ok=True)
    assert "2 of 6 points" in chart.note
    assert backtest_chart(pd.DataFrame({"end": ["2000Q1"], "status": ["failed"]}), "") is None


def test_a_sweeps_summary_shows_the_shared_variables_before_a_models_own():
    own = {f"x{index}": [0.0] for index in range(9)}
    frame = pd.DataFrame({"z": [0.4], "status": ["ok"], **own, "unemployment": [0.06]})
    result = StudyResult(results=(), reused=0, table=None, chart=None, _frame=frame, _chart=None)
    assert result.exhibits()[0].columns[:4] == ("z", "status", "unemployment", "x0")
