"""Simulated probabilities above one are remarked on wherever their moments are shown."""

import re

import pytest
from scipy.stats import norm

import laborsearch
from laborsearch.core.samples import Sample
from laborsearch.core.settings import SimulationSettings
from laborsearch.estimation.fitting.fit import fit_model
from laborsearch.estimation.model_samples import draw_samples
from laborsearch.estimation.sweep import solve_point

# Job finding is lognormal and independent over months, so it exceeds one when e is above 1.
NOISY = """
// laborsearch: period = month; job_finding = level*exp(x)
var x; varexo e; parameters level sd;
level = exp(-1); sd = 0.1;
model(linear); x = e; end;
shocks; var e; stderr sd; end;
"""


@pytest.fixture
def noisy(tmp_path):
    (tmp_path / "noisy.mod").write_text(NOISY)
    return laborsearch.load_model(tmp_path / "noisy.mod")


def remarks(result):
    return [text for text in result.warnings if "cannot exceed one" in text]


def test_moments_say_how_often(noisy):
    (text,) = remarks(laborsearch.moments(noisy(sd=0.5)))
    assert float(re.search(r"in ([\d.]+)% of the simulated months", text)[1]) == pytest.approx(
        100 * norm.sf(2), abs=0.15
    )
    assert remarks(laborsearch.moments(noisy())) == remarks(laborsearch.moments("planner", samples=2)) == []


def test_a_month_above_one_counts_though_its_quarter_is_not(noisy):
    drawn = draw_samples(noisy(sd=0.27), 200)
    assert drawn.series.max() < 1
    assert "under 0.1%" in drawn.improbable[0]


def test_a_fit_remarks_on_its_own_samples(noisy, snapshot_levels):
    wild = snapshot_levels.assign(job_finding=snapshot_levels["job_finding"] ** 2)
    options = {"moments": ["sd:job_finding"], "free": ["sd"], "samples": 20, "starts": 1}
    assert len(remarks(fit_model(noisy(), wild, Sample(), **options))) == 1
    assert remarks(fit_model(noisy(level=0.01), wild, Sample(), **options)) == []


def test_a_model_that_warns_of_it_is_not_repeated():
    table = laborsearch.moments("mp", parameters={"matching_efficiency": 0.98}, samples=2)
    assert sum("probability" in text for text in table.warnings) == 1


def test_a_point_of_a_sweep_says_so_too(noisy):
    window, drawing = laborsearch.moments().window, SimulationSettings(samples=20)
    calm, wild = (solve_point(noisy(), window, drawing, {"sd": sd})["warnings"] for sd in (0.1, 0.5))
    assert ["cannot exceed one" in " ".join(texts) for texts in (calm, wild)] == [False, True]


def test_all_months_are_a_hundred_percent():
    warnings = laborsearch.solve("mp", parameters={"matching_efficiency": 1.5}).warnings
    assert any("in 100% of months" in text for text in warnings)
