"""The order, from the command line and from the settings."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import laborsearch
from laborsearch.cli.app import app
from laborsearch.core.errors import InputError
from laborsearch.core.settings import load_settings
from laborsearch.estimation.configured import ConfiguredModels
from laborsearch.estimation.likelihood.estimate import estimate
from laborsearch.models.solvers import global_solution

NASH = Path(__file__).parents[3] / "examples" / "nash.mod"
# The mean of u is .05 + curve * .01. At first order, curve does nothing.
QUADRATIC = """
// laborsearch: period = quarter; unemployment = u; productivity = p; 0 < curve < 5
var a u p; varexo e; parameters curve; curve = 0.5;
model; a = 0.6*a(-1) + e; p = 1 + a; u = 0.05 - 0.05*a + curve*a^2; end;
shocks; var e; stderr 0.08; end;
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "case.mod").write_text(QUADRATIC)
    return tmp_path / "case.mod"


def answer(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_option_overrides_the_settings_which_the_report_follows(file, tmp_path):
    (tmp_path / "laborsearch.toml").write_text(
        '[report]\nmodels = ["case.mod"]\n[models."case.mod"]\norder = 2\n'
        + "".join(
            f'[fits.{name}]\nmodel = "case.mod"\nmoments = ["sd:unemployment"]\nfree = ["curve"]\n{more}\n'
            for name, more in (("same", ""), ("own", 'order = "global"'))
        )
    )
    means = [
        answer("solve", file, "--home", tmp_path, *more)["details"]["mean"]["u"]
        for more in ([], ["--order", 1])
    ]
    assert means == pytest.approx([0.055, 0.05])
    configured = ConfiguredModels.of(load_settings(tmp_path / "laborsearch.toml"), tmp_path)
    models = [*configured.models.values(), *configured.fit_starts.values()]
    assert [model.prepared.source.order for model in models] == [2, 2, "global"]


@pytest.mark.parametrize("order", [2, "global"])
def test_a_fit_finds_a_parameter_that_first_order_cannot_see(file, order, monkeypatch):
    cold, solve = [], global_solution.solve_global
    monkeypatch.setattr(global_solution, "solve_global", lambda *given: cold.append(1) or solve(*given))
    model = laborsearch.load_model(file, order=order)
    fit = laborsearch.fit(model, moments="mean:unemployment=0.06", free="curve", samples=40)
    assert fit.estimates["curve"] == pytest.approx(1, rel=0.05)
    # At the start, at the first optimum and for the result. The search's other solves are warm.
    assert len(cold) in ((2, 3) if order == "global" else (0,))


def test_shocks_are_recovered_by_inversion():
    observed = ["--observe", "productivity", "--observe", "separation"]
    found = answer("shocks", "--model", NASH, "--order", 2, *observed, "--without", "e_s")
    assert found["interpolated"] == ["productivity"]
    assert "interaction term" in found["contributions"]
    before, after = (
        np.nanstd(np.array(list(found[key]["separation"].values())[8:], float))
        for key in ("baseline", "counterfactual")
    )
    assert after < 0.05 * before


def test_what_is_only_first_order_refuses_another(file):
    with pytest.raises(InputError, match="Give --order 1"):
        estimate(laborsearch.load_model(file, order=2)(), None)
    with pytest.raises(InputError, match="Give --order 1"):
        laborsearch.shocks(model=laborsearch.load_model(file, order=2), change={"curve": 1})
    assert CliRunner().invoke(app, ["moments", "--order", "2"]).exit_code != 0
