"""`run --strict`, on a stored run that still stands, so that nothing is computed."""

import json

import pytest
from typer.testing import CliRunner

import laborsearch
from laborsearch.cli.app import app
from laborsearch.core.json_values import plain
from laborsearch.runs.plan import Plan, Request


def run(home, *flags):
    return CliRunner().invoke(app, ["run", "--json", "--home", str(home), *flags])


@pytest.mark.parametrize("failures", [{}, {"The model mine": "It has no equilibrium."}])
def test_a_failed_part_exits_1_and_the_result_is_still_printed(workspace, add_run, failures):
    plan = Plan.of(workspace, Request())
    said = {"findings": [], "changes": None, "headline": {}, "same_numbers": None, "warnings": []}
    add_run(**plan.recorded, **said, data_set=plain(plan.load_panel().stamp), failures=failures)
    assert run(workspace.home).exit_code == 0
    strict = run(workspace.home, "--strict")
    assert (strict.exit_code, json.loads(strict.stdout)["failures"]) == (len(failures), failures)
    if failures:
        with pytest.raises(laborsearch.LaborSearchError, match="These parts failed: The model mine"):
            laborsearch.run(strict=True, home=workspace.home)


def test_a_missing_or_empty_folder_exits_1_and_stays_as_it_was(tmp_path):
    for home in (tmp_path / "mistyped", tmp_path):
        strict = run(home, "--strict")
        assert (strict.exit_code, list(tmp_path.iterdir())) == (1, [])
        assert "There is no workspace" in json.loads(strict.stdout)["error"]
