"""The search behind `fit`, on functions whose roots and minima are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from laborsearch import NoEquilibriumError
from laborsearch.estimation.fitting.descent import Region, descend
from laborsearch.estimation.fitting.exploration import explore


def region(size):
    return Region(lower=np.zeros(size), upper=np.full(size, np.inf), scale=np.abs, relative_step=1e-4)


def search(gaps, start, pilot=None, **options):
    start = np.array(start, dtype=float)
    return explore(gaps, pilot or gaps, [start], region(start.size), precision=1e-6, **options)[0]


@settings(max_examples=20)
@given(seed=st.integers(0, 1000))
def test_independent_method_scipy_finds_the_same_minimum(seed):
    random, dates = np.random.default_rng(seed), np.arange(6)
    level, decay = random.uniform(0.3, 3, 2) * [10, 0.2]
    observed = level * np.exp(-decay * dates) + 0.1 * random.standard_normal(6)

    def gaps(point):
        return point[0] * np.exp(-point[1] * dates) - observed

    ours = descend(gaps, np.array([10, 0.2]), region(2), precision=1e-6, exact=True)
    theirs = least_squares(gaps, [10, 0.2], bounds=(0, np.inf), xtol=1e-14, ftol=1e-14)
    assert ours.converged
    np.testing.assert_allclose(ours.point, theirs.x, rtol=1e-4)


def falls_then_soars(point):
    """Below zero until just short of 5, past which there is no solution."""
    if point[0] >= 5:
        raise NoEquilibriumError("too high")
    return np.array([-8 - (point[0] - 2) ** 2 + 1 / (5 - point[0])])


def test_a_root_beside_the_edge_is_found_where_descent_stalls():
    assert descend(falls_then_soars, np.array([1.5]), region(1), precision=1e-6).objective > 50
    assert search(falls_then_soars, [1.5]).objective < 1e-12


def test_a_start_without_a_solution_is_left_behind():
    assert search(falls_then_soars, [6.0]).objective < 1e-12


def test_with_no_solution_anywhere_the_model_says_why():
    with pytest.raises(NoEquilibriumError, match="too high"):
        search(lambda point: falls_then_soars(point + 5), [1.0])


def two_roots(point):
    return 10 * (point - 1) * (point - 2)


def test_an_unsound_root_is_kept_only_if_there_is_no_other():
    assert search(two_roots, [1.2]).point == pytest.approx([1])
    assert search(two_roots, [1.2], sound=lambda point: point[0] > 1.5).point == pytest.approx([2])
    assert search(two_roots, [1.2], sound=lambda point: False).point == pytest.approx([1])


def test_a_root_that_only_the_pilot_has_is_passed_over():
    def gaps(point):
        return np.where(point < 1.5, 0.5 + two_roots(point) ** 2, two_roots(point))

    assert search(gaps, [1.2], pilot=two_roots).point == pytest.approx([2])


def test_a_near_miss_does_not_hide_a_root_behind_a_ridge():
    def gaps(point):
        return np.minimum(0.3 + 400 * (point - 1) ** 2, 8 * (2.2 - point))

    assert search(gaps, [1.05]).point == pytest.approx([2.2])


def test_progress_only_rises_and_ends_complete():
    calls = []
    search(falls_then_soars, [1.5], progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]
