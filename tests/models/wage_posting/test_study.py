"""Simulations, the paper's statistics and the figures."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.display.exhibits import Chart
from laborsearch.models.wage_posting import solver
from laborsearch.models.wage_posting.model import WagePosting
from laborsearch.models.wage_posting.path import node_weights
from laborsearch.models.wage_posting.statistics import (
    LABOR_MARKET_FILTER,
    PRODUCTIVITY_FILTER,
    path_statistics,
)
from laborsearch.timeseries.cycles import log_cycles

# Table 3's labor market correlations.
PUBLISHED = {
    "unemployment:job_finding": -0.987,
    "unemployment:separation": 0.783,
    "unemployment:tightness": -0.998,
    "job_finding:separation": -0.682,
    "job_finding:tightness": 0.994,
    "separation:tightness": -0.752,
}
PUBLISHED_WITH_PRODUCTIVITY = {
    "unemployment": -0.715,
    "job_finding": 0.627,
    "separation": -0.885,
    "tightness": 0.686,
}


@pytest.fixture(scope="module")
def study():
    return WagePosting().study(samples=12)


def assert_matches_table_3(study):
    # The paper has one history, so its figures should lie within two or three of our standard deviations.
    for pair, published in PUBLISHED.items():
        name = f"correlation:{pair}"
        assert study.mean[name] == pytest.approx(published, abs=min(2 * study.spread[name] + 5e-4, 0.03)), (
            name
        )
    for variable, published in PUBLISHED_WITH_PRODUCTIVITY.items():
        name = f"correlation:{variable}:productivity"
        assert study.mean[name] == pytest.approx(published, abs=3 * study.spread[name]), name


def test_published_table_3_correlations(study):
    assert_matches_table_3(study)


def test_independent_method_means_over_histories(study):
    # Another program's mean and standard deviation over 20 other histories. The band is 3 standard errors.
    for name, (mean, spread) in {
        "sd:unemployment": (0.175, 0.032),
        "sd:job_finding": (0.110, 0.021),
        "sd:productivity": (0.0114, 0.0007),
        "sd:wage": (0.060, 0.007),
        "mean:job_to_job": (0.0112, 0.0002),
        "matching_elasticity": (0.454, 0.009),
        "log_wage_variance": (0.030, 0.004),
        "wage_semi_elasticity": (-6.52, 0.28),
        "wage_semi_elasticity_given_size": (-5.96, 0.25),
        "value_semi_elasticity": (-0.69, 0.07),
        "log_value_sd": (0.032, 0.002),
        "wage_risk_cyclicality": (0.28, 0.07),
        "size_ratio": (4.64, 0.56),
        "hires_ratio": (1.18, 0.04),
    }.items():
        assert study.mean[name] == pytest.approx(mean, abs=3 * spread * np.sqrt(1 / 20 + 1 / 12)), name


def test_published_large_firms_create_more_jobs_when_unemployment_is_low(study):
    assert (study.statistics["net_job_creation_cyclicality"] < -0.25).all()


def test_independent_method_statsmodels_gives_the_same_wage_regression():
    solution = WagePosting().solve()
    path = solution.path
    monthly = (path.wages, path.sizes, node_weights(path.employment), path.series["unemployment"])
    wages, sizes, weights, unemployment = (x.reshape(280, 3, -1).mean(axis=1) for x in monthly)
    gap = np.broadcast_to(sm.tsa.filters.hpfilter(unemployment[:, 0], 1e5)[0][:, None], wages.shape)
    kept = sizes > 0
    regressors = sm.add_constant(np.column_stack([gap[kept], np.log(sizes[kept])]))
    slope = sm.WLS(np.log(wages[kept]), regressors, weights[kept]).fit().params[1]
    assert solution.statistics["wage_semi_elasticity_given_size"] == pytest.approx(slope, rel=1e-7)


def test_a_study_is_plain_data_and_starts_with_the_solved_history(study):
    result = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    assert (result["samples"], len(study.to_frame())) == (12, 12)
    assert result["residual"] < 1e-6
    solved = json.loads(json.dumps(WagePosting().solve().to_dict(), allow_nan=False))
    assert solved["details"]["statistics"] == study.to_frame().iloc[0].to_dict()
    with pytest.raises(InputError, match="samples = 1 must be at least 2"):
        WagePosting().study(samples=1)


def test_constant_separation_removes_nearly_all_of_the_volatility():
    moving, held = (WagePosting.from_preset(name).solve() for name in ("baseline", "constant-separation"))
    assert_array_equal(held.path.series["separation"], 0.0142)
    assert_array_equal(held.path.states, moving.path.states)
    assert held.statistics["sd:unemployment"] < 0.01 * moving.statistics["sd:unemployment"]
    assert held.to_dict()["details"]["statistics"]["correlation:unemployment:separation"] is None


def test_a_run_solves_no_path_twice(monkeypatch):
    solved, solve_history = [], solver.solve_history
    monkeypatch.setattr(solver, "solve_history", lambda *given: solved.append(1) or solve_history(*given))
    model = WagePosting(firm_points=21)
    path = model.solve().path
    model.exhibits()
    for _ in range(2):
        simulation = WagePosting(**model.parameters).simulate(quarters=270, samples=3)
    assert len(solved) == 3 + 1  # the samples, and the experiment
    assert_array_equal(simulation.series["wage"][0], path.series["wage"][:810])
    assert all((values > 0).all() for values in simulation.series.values())
    assert not np.array_equal(*simulation.series["wage"][:2])


@pytest.mark.parametrize(
    ("preset", "wage"), [("baseline", False), ("baseline", True), ("high-benefit", False)]
)
def test_independent_method_samples_for_moments_have_the_moments_of_exact_ones(preset, wage):
    model = WagePosting.from_preset(preset)
    exact = model.simulate(quarters=280, samples=2)
    rough = model.simulate(quarters=280, samples=2, for_moments_of=["wage" if wage else "unemployment"])
    assert set(exact.series) - set(rough.series) == (set() if wage else {"wage"})
    for name in rough.series:
        ours, theirs = (log_cycles(each.quarterly(name), Sample()).std(axis=1) for each in (rough, exact))
        # Samples differ from each other by 15%. Entry and exit make the rough ones roughest.
        assert_allclose(ours, theirs, rtol=0.002 if preset == "baseline" else 0.01)


def test_invariant_samples_depend_on_neither_the_cores_nor_earlier_work(monkeypatch):
    def draw():
        model = WagePosting(firm_points=31)
        return model.simulate(quarters=40, samples=3, for_moments_of=["vacancies"]).series["vacancies"]

    first = draw()
    WagePosting(firm_points=31).simulate(quarters=40, samples=3)
    monkeypatch.setattr(solver.numba.config, "NUMBA_NUM_THREADS", 1)
    assert_array_equal(draw(), first)


def test_published_targets_are_met_by_our_preset_on_other_histories():
    model = WagePosting.from_preset("recalibrated")
    drawn = model.simulate(quarters=280, samples=16, seed=1, for_moments_of=["productivity", "separation"])
    # Table 3's data rows and footnote 12. The bands are about three standard errors of these means.
    productivity = log_cycles(drawn.quarterly("productivity"), PRODUCTIVITY_FILTER)
    assert productivity.std(axis=1).mean() == pytest.approx(0.013, abs=0.0007)
    assert np.mean([np.corrcoef(x[1:], x[:-1])[0, 1] for x in productivity]) == pytest.approx(0.77, abs=0.025)
    separation = log_cycles(drawn.quarterly("separation"), LABOR_MARKET_FILTER)
    assert separation.std(axis=1).mean() == pytest.approx(0.114, abs=0.015)


def test_simulations_may_be_longer_than_seventy_years():
    assert WagePosting(firm_points=21).simulate(quarters=300, seed=3).quarterly("unemployment").shape == (
        1,
        300,
    )


def test_invariant_the_tolerance_is_tight_enough_for_finite_differences():
    def moments(cost, tolerance):
        statistics = path_statistics(WagePosting(hiring_cost=cost).path(tolerance=tolerance))
        return np.array([statistics["sd:unemployment"], statistics["sd:wage"]])

    slopes = [moments(44 * 1.001, tolerance) - moments(44, tolerance) for tolerance in (1e-6, 1e-10)]
    assert_allclose(*slopes, rtol=0.01)


@pytest.mark.parametrize(
    ("preset", "count"), [("baseline", 4), ("constant-separation", 3), ("high-benefit", 4)]
)
def test_exhibits_are_finite_and_small(preset, count):
    exhibits = WagePosting.from_preset(preset).exhibits()
    assert len({exhibit.key for exhibit in exhibits if exhibit.key.startswith("wage-posting-")}) == count
    lines = [
        line for chart in exhibits if isinstance(chart, Chart) for plot in chart.plots for line in plot.lines
    ]
    assert all(np.isfinite(line.y).all() and line.x.size == line.y.size <= 400 for line in lines)
    assert exhibits[-1].columns[-1] == "Separation held at its mean"


def test_published_figure_3_both_beveridge_curves_slope_down_and_the_usual_one_is_flatter():
    usual, consistent = (
        np.polyfit(line.x, line.y, 1)[0] for line in WagePosting().exhibits()[1].plots[0].lines
    )
    assert consistent < usual < 0


@pytest.mark.slow
def test_the_baseline_converges_on_fifty_histories():
    study = WagePosting().study(samples=50)
    assert study.residuals.size == 50
    assert study.residuals.max() < 1e-6
    assert_matches_table_3(study)
