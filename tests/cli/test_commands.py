"""The commands that need no Prefect, as scripts see them: JSON, text and exit codes."""

import ast
import json
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import laborsearch
from laborsearch.cli.app import app

EXAMPLES = Path(__file__).parents[2] / "examples"
STICKY = shlex.quote(f"{EXAMPLES / 'sticky_wage.py'}:StickyWage")
SOLVED = {"parameters", "steady_state", "residual"}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """For a test that writes. The others share the default workspace, which is seeded once."""
    monkeypatch.setenv("LABORSEARCH_HOME", str(tmp_path))
    return tmp_path


def run(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)


def as_json(command):
    result = run(f"{command} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_a_legacy_code_page_does_not_fail_a_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [sys.executable, "-m", "laborsearch", "status", "--home", tmp_path / "\N{MINUS SIGN}"]
    assert rb"\u2212" in subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize(
    ("command", "keys", "text"),
    [
        ("status", {"series", "stale", "latest_run"}, "bundled snapshot"),
        ("models", {"models"}, "wage-posting"),
        ("moments --filter hamilton", {"sd", "autocorrelation", "correlation"}, "Hamilton"),
        ("moments --model planner --samples 5", {"sd", "band"}, "mean of 5 samples"),
        ("facts", {"ins_and_outs", "matching_function", "cross_correlation"}, "0.344"),
        ("estimate", {"shock_sd", "rank", "n_parameters", "unemployment_shares"}, "Job-creation wedge"),
        ("estimate --shocks 3", {"shock_sd", "flows"}, "Employment inflow"),
        ("solve dmp --preset monthly-discounting", SOLVED, "0.45612"),
        (f"solve {STICKY}", SOLVED, "sticky wage"),
        (f"calibrate {STICKY} --target unemployment=data --free vacancy_cost", SOLVED, "means over 1959Q1"),
        (
            f"fit {STICKY} --moment sd:tightness --moment sd:vacancies --free wage_elasticity "
            "--samples 5 --starts 1",
            {*SOLVED, "standard_errors", "j_test", "sensitivity"},
            "J = ",
        ),
        (f"compare --model {STICKY} --model mp --samples 5", {"models", "data"}, "Distance"),
    ],
)
def test_a_command_prints_json_or_text(command, keys, text):
    assert keys <= set(as_json(command))
    assert text in run(command).stdout


def test_moments_of_the_snapshot():
    result = as_json("moments --start 1959Q1 --end 2003Q4")
    assert list(result["sd"].values()) == pytest.approx(
        [0.1736, 0.1866, 0.3525, 0.1103, 0.0686, 0.0186], abs=1e-4
    )
    assert result["correlation"]["unemployment"]["vacancies"] == pytest.approx(-0.915, abs=1e-3)


def test_the_published_moments_warn_and_exit_0():
    result = run("estimate --moments published --json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["rank"], found["n_parameters"], found["shock_sd"]) == (0, 13, 15, None)
    assert "Not identified" in result.stderr


def test_options_override_the_settings_file(home):
    (home / "laborsearch.toml").write_text('[sample]\nstart = "1980Q1"\n[shocks]\nvacancy_elasticity = 0.5')
    assert as_json("moments")["window"]["start"] == "1980Q1"
    window = as_json("moments --start 1990Q1 --mask none")["window"]
    assert (window["start"], window["left_out"]) == ("1990Q1", [])
    assert as_json("estimate")["vacancy_elasticity"] == 0.5
    assert as_json("estimate --set vacancy_elasticity=0.3")["vacancy_elasticity"] == 0.3


def test_compare_marks_the_planner_and_named_fits_as_fitted(home):
    (home / "laborsearch.toml").write_text(
        '[report]\nmodels = ["mp", "planner", "dmp"]\n[simulation]\nsamples = 10\n'
        '[fits.high-benefit]\nmodel = "mp"\nmoments = ["sd:tightness"]\nfree = ["benefit"]\nstarts = 1'
    )
    ranking = [(model["name"], model["fitted"]) for model in as_json("compare")["models"]]
    assert ranking == [("planner", True), ("high-benefit", True), ("mp", False)]


def test_export_and_import_are_inverses(home):
    exported = run("export UNRATE").stdout
    assert exported.startswith("date,value\n1959-01-01,6.0\n")
    assert "\n2025-10-01,\n" in exported
    (home / "rate.csv").write_text(exported)
    assert as_json(f"import {home / 'rate.csv'} --as UNRATE")["status"] == "unchanged"
    assert "1959-01" in run(f"import {home / 'rate.csv'} --as MINE").stdout
    assert run("export MINE").stdout == exported


def test_status_lists_a_damaged_manifest(home):
    manifest = home / "runs" / "0001-20260101T000000Z" / "manifest.json"
    manifest.parent.mkdir(parents=True)
    manifest.write_text("{")
    result = run("status --json")
    (message,) = json.loads(result.stdout)["damaged"]
    assert (result.exit_code, str(manifest) in message) == (1, True)


@pytest.mark.parametrize(
    "command",
    [
        "export tightness --frequency MONTH",
        "moments --filter HAMILTON",
        "solve MP --preset RECALIBRATED --set matching_function=COBB-DOUGLAS",
        "calibrate DMP --target unemployment=DATA --free vacancy_cost",
        "account --estimator GMM",
        "fit MP --moment SD:tightness --free benefit --weights IDENTITY --samples 2 --starts 1",
    ],
)
def test_a_choice_is_read_in_any_case(command):
    assert as_json(command) == as_json(command.lower())


def test_status_names_a_damaged_file_and_exits_1(home):
    run("status")
    damaged = next(path for path in home.rglob("*.parquet") if "GDPC1" in str(path))
    damaged.write_bytes(b"spoiled")
    for command in ("status", "moments"):
        result = run(command)
        assert result.exit_code == 1
        assert damaged.name in result.stderr


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("solve plannr", 2, "nearest is 'planner'"),
        ("solve mp --preset recalibrate", 2, "nearest is 'recalibrated'"),
        ("solve mp --set benfit=0.5", 2, "nearest is 'benefit'"),
        ("solve mp --set bargaining_power=1.5", 2, "1.5 is out of range: it must be below 1"),
        ("solve mp --set benefit", 2, "NAME=VALUE"),
        ("solve mp --set benefit=nan", 2, "finite"),
        ("solve mp --set benefit=true", 2, "number"),
        ("solve mp --set benefit=2", 1, "no equilibrium"),
        ("estimate --start 2010Q1", 2, "nearest valid start is 1995Q3"),
        ("estimate --shocks 5", 2, "must be 3 or 4"),
        ("estimate --shocks 4 --moments published", 2, "for three shocks"),
        ("moments --model dmp", 2, "no aggregate shocks"),
        ("moments --smoothing 0", 2, "above 0"),
        ("moments --filter hamiltn", 2, "nearest is 'hamilton'"),
        ("moments --set benefit=0.5", 2, "needs a model"),
        ("moments --model mp --samples 100000000", 2, "GB of memory"),
        ("export UNRAT", 2, "nearest is 'UNRATE'"),
        ("calibrate mp --target unemployment=0.01 --free benefit", 1, "out of reach"),
        ("fit mp --moment sd:tightness --free benefit --weights best", 2, "Unknown weights"),
    ],
)
def test_an_expected_failure_is_one_message_and_an_exit_code(command, code, message):
    result = run(f"{command} --json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (code, "failed")
    assert message in result.stderr


def test_what_a_user_s_model_prints_stays_out_of_the_json(home):
    (home / "noisy.py").write_text("from laborsearch import MP\nprint('hello')\nclass Noisy(MP): ...")
    assert as_json(f"solve {home / 'noisy.py'}:Noisy")["model"] == "Noisy"


def test_help_imports_no_numerical_library():
    code = "import sys, laborsearch.cli.app; print(*{'numpy', 'prefect', 'pydantic'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


def test_the_tour_runs(monkeypatch, capsys):
    monkeypatch.syspath_prepend(EXAMPLES)
    runpy.run_path(str(EXAMPLES / "tour.py"))
    assert "sticky-wage: 0." in capsys.readouterr().out


def test_the_type_stub_lists_the_public_names():
    stub = ast.parse(Path(laborsearch.__file__).with_suffix(".pyi").read_text())
    exported = (node.asname for node in ast.walk(stub) if isinstance(node, ast.alias) and node.asname)
    assert sorted(exported) == laborsearch.__all__
    assert all(hasattr(laborsearch, name) for name in laborsearch.__all__)
