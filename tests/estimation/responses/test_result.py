"""Responses as readers and scripts get them, alone, side by side and in the report."""

import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from laborsearch import DMP, MP, Planner, respond
from laborsearch.cli.app import app
from laborsearch.display.cells import shown_rows
from laborsearch.display.exhibits import Table
from laborsearch.estimation.responses.standard import standard_responses


def run(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)


def test_the_commands_json():
    shock = json.loads(run("respond mp --shock productivity --size -0.5 --periods 3 --json").stdout)
    expected = MP().mean_response("productivity", size=-0.5, periods=3)
    assert shock["responses"] == {name: values.tolist() for name, values in expected.items()}
    change = json.loads(run("respond mp --set benefit=0.5 --change benefit=0.6 --json").stdout)
    assert (change["before"], change["after"]) == tuple(MP(benefit=b).steady_state() for b in (0.5, 0.6))
    assert len(change["responses"]["unemployment"]) == 48


def test_the_command_prints_tables_and_refuses_bad_usage():
    assert "Welfare, with the transition" in run("respond dmp --change benefit=0.6").stdout
    assert "Half way by month" in run("respond dmp mp --change benefit=0.6").stdout
    assert "Month 47" in run("respond mp --shock productivity").stdout
    assert run("respond mp").exit_code == 2


def test_models_of_different_periods_share_units_and_a_time_axis():
    weekly = MP.from_preset("hagedorn-manovskii-2008")
    result = respond([MP(), weekly, "planner"], shock="productivity", percent=-1, periods=12)
    table, chart = result.exhibits()
    assert list(result.to_dict()["models"]) == ["mp", "mp (2)", "planner"]
    unemployment, *_, productivity = chart.plots
    assert [line.x[-1] for line in unemployment.lines] == [11, 11.75, 9]
    assert [line.y[0] for line in productivity.lines] == pytest.approx([-1] * 3, abs=0.01)
    assert table.rows[1][2] == 100 * result.members["mp (2)"].responses["unemployment"].max()
    assert result.to_frame().loc["planner"].shape[0] == 4


def test_presets_stand_side_by_side():
    result = respond("mp", preset=["shimer-2005", "pissarides-2009"], change={"separation_rate": 0.04})
    titles = [row[0] for row in result.exhibits()[0].rows]
    assert titles == [f"{MP.title} (shimer-2005)", f"{MP.title} (pissarides-2009)"]


def score(name, model, fitted=False):
    return SimpleNamespace(name=name, model=model, fitted=fitted, table=SimpleNamespace(moments=None))


def test_the_report_takes_equal_shocks_where_it_can_and_says_what_it_left_out():
    models = {
        "mp": MP(),
        "flagged": MP(),
        "brink": MP(benefit=0.995),
        "dmp": DMP(productivity=2),
        "planner": Planner(),
    }
    equal = [score(name, MP(productivity_amplitude=0.85)) for name in ("mp", "flagged")]
    result = standard_responses(models, [*equal, score("planner", Planner(shock_scale=2), fitted=True)])
    assert list(result.bases.values()) == [*["equal-shocks"] * 2, *["calibrated"] * 2, "estimated"]
    benefits = {name: paths.change["benefit"] for name, paths in result.benefit.members.items()}
    assert benefits == pytest.approx({"mp": 0.41, "flagged": 0.41, "dmp": 0.52})
    assert list(result.productivity.members) == ["mp", "flagged", "brink", "planner"]
    for paths in result.productivity.members.values():
        assert paths.size * paths.innovation_sd == pytest.approx(np.log(0.99))
    assert result.left_out[0].startswith("brink has no response to a lasting rise in benefits")
    assert result.claims()[1].answer == "rises"
    assert [len(shown_rows(each)) for each in result.exhibits() if isinstance(each, Table)] == [4, 4, 3]
    json.dumps(result.to_dict(), allow_nan=False)


NASH = Path(__file__).parents[3] / "examples" / "nash.mod"


@pytest.mark.parametrize(("model", "state"), [("planner", -1), (NASH, 2), (NASH, 0)])
def test_a_linear_model_says_that_it_ignores_the_state(model, state):
    result = respond(model, shock="productivity", state=state)
    assert result.to_dict()["state"] is None
    assert "state" not in result.title
    assert any(text.startswith(f"state = {state} has no effect") for text in result.warnings)


def test_side_by_side_the_title_names_the_models_that_start_from_the_state():
    result = respond(["mp", "planner"], shock="productivity", state=-1)
    assert [paths.state for paths in result.members.values()] == [-1, None]
    assert result.title.endswith(f"nearest \N{MINUS SIGN}1 s.d. in {MP.title}")
    assert [text.partition(":")[0] for text in result.warnings if "no effect" in text] == [Planner.title]


def test_a_model_whose_default_is_a_state_of_zero_does_not_ignore_it():
    class Centered(Planner):
        def mean_response(self, shock, *, size, periods, state=None):
            return super().mean_response(shock, size=size * 2 ** (state or 0), periods=periods)

    assert respond(Centered, shock="productivity", state=0).to_dict()["state"] == 0


def test_periods_without_a_transition_are_said_to_have_no_effect():
    class Static(DMP):
        def transition_to(self, after, *, periods):
            return None

    def idle(model, **options):
        return [
            text for text in respond(model, change={"benefit": 0.6}, **options).warnings if "periods" in text
        ]

    assert idle(Static, periods=6)[0].startswith("periods = 6 has no effect")
    assert idle(Static) == idle(DMP, periods=6) == []


def test_of_several_changes_the_one_that_does_nothing_is_named():
    (warning,) = respond("mp", change={"benefit": 0.5, "productivity_amplitude": 2}).warnings
    assert warning.startswith("The change in productivity_amplitude has no effect")
    assert respond("mp", change={"benefit": 0.5, "vacancy_cost": 0.3}).warnings == ()
