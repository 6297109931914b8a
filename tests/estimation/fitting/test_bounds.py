"""Fits that end at a bound, or far from the data."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chi2, kstest

import laborsearch
from laborsearch import ConvergenceError, NoEquilibriumError, load_model
from laborsearch.core.samples import Sample
from laborsearch.estimation.fitting import descent, exploration
from laborsearch.estimation.fitting.descent import Region
from laborsearch.estimation.fitting.fit import fit_model
from laborsearch.estimation.fitting.overidentification import simulated_j_test
from laborsearch.estimation.fitting.search import Search
from laborsearch.estimation.fitting.smm import estimate_smm
from tests.estimation.fitting.test_smm import DESIGN, LINEAR, START

FILES = Path(__file__).with_name("files")
MOMENTS = ["sd:unemployment", "sd:productivity", "sd:wage"]


def fitted(name, free, levels, **options):
    options = {"moments": MOMENTS, "samples": 200, "starts": 1} | options
    return fit_model(load_model(FILES / name)(), levels, Sample(end="2019Q4"), free=free, **options)


def test_a_parameter_at_its_bound_cannot_absorb_a_gap(snapshot_levels):
    fit = fitted("at_bound.mod", ["sd_z", "sd_n"], snapshot_levels)
    assert fit.j_test.degrees_of_freedom == 2
    assert fit.j_test.statistic == pytest.approx(18.2, abs=0.5)
    assert fit.j_test.p_value == pytest.approx(0.00017, rel=0.25)
    assert fit.estimates["sd_z"] == pytest.approx(0.00995, rel=0.03)
    assert fit.standard_errors == {"sd_z": pytest.approx(0.00082, rel=0.03), "sd_n": None}
    assert (fit.at_bounds, fit.identified) == ({"sd_n": 0}, True)
    assert any("sd_n is at its bound of 0" in text for text in fit.warnings)
    assert any("J test rejects" in text for text in fit.warnings)


@pytest.mark.parametrize("seed", [pytest.param(1, marks=pytest.mark.slow), 2])
def test_a_search_that_stops_short_of_the_bound_is_judged_alike(snapshot_levels, seed):
    test = fitted("at_bound.mod", ["sd_z", "sd_n"], snapshot_levels, seed=seed).j_test
    assert (test.degrees_of_freedom, test.p_value < 0.001) == (2, True)


def test_with_every_parameter_at_a_bound_all_the_moments_are_tested(snapshot_levels):
    fit = fitted("at_bound.mod", ["sd_n"], snapshot_levels, samples=40)
    assert (fit.j_test.degrees_of_freedom, fit.standard_errors) == (3, {"sd_n": None})
    assert "holds it fixed" in fit.exhibits()[0].note


def test_a_parameter_that_moves_nothing_is_unidentified_and_not_at_a_bound(snapshot_levels):
    fit = fitted("at_bound.mod", ["sd_z", "sd_n"], snapshot_levels, moments=MOMENTS[1:], samples=20)
    assert (fit.at_bounds, fit.identified) == ({}, False)
    assert "do not respond to sd_n" in fit.warnings[0]


def test_too_few_samples_give_a_rough_test_and_say_so(snapshot_levels):
    few, enough = (fitted("at_bound.mod", ["sd_z"], snapshot_levels, samples=count) for count in (11, 12))
    assert few.j_test.p_value == pytest.approx(chi2.sf(few.j_test.statistic, 2))
    assert not any("rough" in text for text in enough.warnings)
    assert any("--samples 12 or more" in text for text in few.warnings)


def test_a_bound_that_binds_gives_the_inference_of_a_fixed_parameter():
    bounded = replace(LINEAR, pilot=LINEAR.simulate, bounds=(np.zeros(2), np.array([5, 1.5])))
    fixed = replace(LINEAR, simulate=lambda point: DESIGN @ [point[0], 1.5], parameter_names=("a",))
    ours, expected = estimate_smm(bounded, START), estimate_smm(fixed, [np.ones(1)])
    assert ours.at_bounds == {1: 1.5}
    np.testing.assert_allclose(ours.covariance, np.diag([expected.covariance.item(), 0]), rtol=1e-6)
    assert vars(ours.j_test) == pytest.approx(vars(expected.j_test), rel=0.01)


def test_p_values_are_uniform_for_normal_moments_even_with_few_samples():
    draws = np.random.default_rng(0).standard_normal((2000, 5, 14)).cumsum(axis=1)
    tests = (
        simulated_j_test(each[:, 0] - each[:, 1:].mean(axis=1), DESIGN, each[:, 1:], np.ones(5))
        for each in draws
    )
    assert kstest([test.p_value for test in tests], "uniform").pvalue > 0.01


def test_a_model_that_fits_badly_is_rejected_and_not_thrown_away(snapshot_levels):
    fit = fitted("large_gaps.mod", ["k", "sd_n"], snapshot_levels)
    assert fit.estimates["k"] == pytest.approx(0.504, abs=0.003)
    assert fit.objective == pytest.approx(47.22, abs=0.02)
    assert (fit.at_bounds, fit.j_test.degrees_of_freedom) == ({"sd_n": 0}, 2)
    assert fit.j_test.p_value < 1e-9


def test_a_search_that_is_still_short_raises_with_its_best_point(monkeypatch):
    monkeypatch.setattr(exploration, "_STEPS", 1)
    problem = replace(LINEAR, pilot=LINEAR.simulate)
    far = [np.array([30.0, -40.0])]
    np.testing.assert_allclose(
        estimate_smm(problem, far).estimates, estimate_smm(LINEAR, START).estimates, rtol=1e-3
    )
    monkeypatch.setitem(descent._BFGS_OPTIONS, "maxiter", 1)
    with pytest.raises(ConvergenceError, match="The best point was a = ") as caught:
        estimate_smm(problem, far)
    error = pickle.loads(pickle.dumps(caught.value))
    gaps = DESIGN @ list(error.best_point.values()) - LINEAR.data
    assert gaps @ np.linalg.solve(LINEAR.covariance, gaps) == pytest.approx(error.residual)


def test_the_finish_stops_at_the_edge_of_values_with_no_solution():
    def gaps(point):
        if point[0] > 2:
            raise NoEquilibriumError("too high")
        return np.array([point[0] - 3, 5])

    start = Search(point=np.ones(1), gaps=gaps([1]), converged=False, evaluations=0, slopes=None)
    region = Region(lower=np.zeros(1), upper=np.full(1, np.inf), scale=np.abs, relative_step=1e-3)
    end = descent.finish(gaps, start, region, np.ones(1))
    assert (end.point, end.blocked) == (pytest.approx([2], abs=0.01), True)


def test_an_elasticity_differs_from_its_reverse_and_a_correlation_does_not():
    moments = [
        f"{kind}:{pair}"
        for kind in ("elasticity", "correlation")
        for pair in ("vacancies:tightness", "tightness:vacancies")
    ]
    fit = laborsearch.fit("mp", moments=moments, free="benefit", samples=5, starts=1)
    assert [name.partition(":")[0] for name in fit.moments.index] == [
        "elasticity",
        "elasticity",
        "correlation",
    ]
