"""A file's units are measured or warned of, never assumed from a name."""

import pytest

import laborsearch
from laborsearch.core.samples import Sample
from laborsearch.core.settings import SimulationSettings
from laborsearch.estimation.sweep import solve_point
from laborsearch.timeseries.windows import find_window

LINEAR = """
var a u f unemployment; varexo productivity; parameters rho ubar; rho = 0.9; ubar = 0.06;
model; a = rho*a(-1) + productivity; u = ubar*exp(-a/50); f = 0.78*exp(a/100); unemployment = 100*u; end;
steady_state_model; a = 0; u = ubar; f = 0.78; unemployment = 100*u; end;
shocks; var productivity; stderr 0.8; end;
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "percent.mod").write_text(LINEAR)
    return lambda **mapping: laborsearch.load_model(
        tmp_path / "percent.mod", period="quarter", mapping=mapping
    )


def test_a_percent_is_measured_on_the_mapped_series(load):
    model = load(productivity="exp(a/100)")
    result = laborsearch.respond(model, shock="productivity", percent=-1)
    assert result.responses["productivity"][0] == pytest.approx(-0.01, rel=0.01)
    with pytest.raises(laborsearch.InputError, match="not mapped"):
        laborsearch.respond(load(), shock="productivity", percent=-1)


def test_a_rate_in_percent_under_our_name_is_warned_of(load):
    assert any("read as a fraction" in warning for warning in laborsearch.solve(load()).warnings)


def test_a_quarterly_flow_is_not_passed_off_as_monthly(load):
    model = load(job_finding="f", productivity="exp(a/100)")
    # 1 - (1 - f)^(1/3) has an elasticity of 1.8 at f = .78.
    assert any("1.8 times" in warning for warning in laborsearch.moments(model, samples=2).warnings)
    fit = laborsearch.fit(model, moments="sd:job_finding", free="stderr_productivity", samples=2, starts=1)
    assert any("1.8 times" in warning for warning in fit.warnings)


def test_a_sweep_of_moments_warns_of_a_quarterly_flow_too(load, snapshot_levels):
    window = find_window(snapshot_levels, ["job_finding"], Sample())
    point = solve_point(load(job_finding="f")(), window, SimulationSettings(samples=2), {"rho": 0.5})
    assert any("1.8 times" in warning for warning in point["warnings"])


def test_a_percent_mapped_as_a_log_is_warned_of(load):
    # The standard deviation of a is 0.8 / sqrt(1 - 0.9^2).
    assert "productivity is 184% of its steady" in load(productivity="exp(a)")().solve().warnings[-1]
    assert not any("first order" in text for text in load(productivity="exp(a/100)")().solve().warnings)


def test_a_log_under_our_name_is_not_divided_by(toy):
    kind = toy(
        *("var y x;", "var y x productivity;"),
        *("x = y", "exp(productivity) = y/level + productivity/3; x = y"),
        *("shocks;", "initval; y = 1.7; productivity = 0.3; end; shocks;"),
    )
    assert [kind(rho=rho).steady_state()["productivity"] for rho in (0.3, 0.45, 0.5, 0.7)] == [0] * 4
    with pytest.raises(laborsearch.InputError):
        laborsearch.respond(kind, shock="productivity", percent=-1)


def test_a_flow_from_the_data_needs_the_period(toy):
    with pytest.raises(laborsearch.InputError, match="does not state its period"):
        laborsearch.calibrate(toy(mapping={"separation": "y"}), targets={"separation": "data"}, free="rho")
