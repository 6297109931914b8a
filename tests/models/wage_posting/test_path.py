"""The equilibrium along one history."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.wage_posting import damped_iteration
from laborsearch.core.errors import ConvergenceError, InputError, NoEquilibriumError
from laborsearch.models.chains.markov import draw_states
from laborsearch.models.wage_posting.equilibrium import solve_history
from laborsearch.models.wage_posting.model import WagePosting
from laborsearch.models.wage_posting.path import node_weights, trace_path
from laborsearch.models.wage_posting.solver import BURN_IN_MONTHS, MONTHS
from laborsearch.models.wage_posting.statistics import path_statistics
from tests.models.wage_posting import reference

# A boom strong enough to close the worst firms, a collapse, and a recovery.
CYCLE = np.repeat([16, 18, 18, 17, 15, 13, 10, 5, 3, 8], 4)


def cycle(preset, **changes):
    model = WagePosting.from_preset(preset, **changes)
    solver = model._solver()
    found = solve_history(solver.economy, solver.start, CYCLE, tolerance=1e-10)
    return model, found, trace_path(solver.economy, found, solver.steady.sizes, slice(None))


@pytest.mark.parametrize("preset", ["baseline", "cubic-cost", "high-benefit"])
def test_independent_method_surplus_employment_and_promise_keeping(preset):
    model, found, path = cycle(preset)
    economy, employment = model._solver().economy, found.guess.employment
    surplus, worth = reference.backward(model, economy, CYCLE, employment, found.start.outlook.surplus)
    offers = path.values - path.unemployment_value[:, None]
    # The solver's 1e-10 is relative to a surplus of up to 50,000, and the last month's floor is approximate.
    assert_allclose(path.profits + offers, surplus, atol=1e-5)
    assert_allclose(path.wages - model.benefit + worth, offers, atol=1e-5)
    for month, state in enumerate(CYCLE):
        market = reference.market(
            model, economy.ranks, surplus[month], employment[month], economy.separation[state]
        )
        assert_allclose(path.employment[month], market["employment"], atol=1e-8)
    assert (path.sizes[:, 0] == 0).any(), "no firm closed, so exit went untested"


def test_invariant_without_shocks_the_path_is_the_steady_state():
    model = WagePosting(productivity_sd=1e-12, benefit=20)
    path, steady = model.path(months=12), model._solver().steady
    for name, values in path.series.items():
        assert_allclose(values, model.steady_state()[name], rtol=1e-7)
    gain = reference.market(model, path.firm_rank, steady.surplus, steady.employment, 0.0142)["search_gain"]
    beta = model.discount_factor
    assert_allclose(path.unemployment_value, (20 + beta * gain) / (1 - beta), rtol=1e-7)


@pytest.mark.parametrize("preset", ["baseline", "cubic-cost"])
def test_independent_method_each_firm_prefers_its_own_offer(preset):
    model, _, path = cycle(preset, firm_points=401)
    separation = model._solver().economy.separation[CYCLE]
    for month in (6, 18, 26, 38):
        offers = path.values[month] - path.unemployment_value[month]
        chances = reference.ladder(path.firm_rank, path.ads[month], offers, path.series["job_finding"][month])
        for firm in range(80, 400, 20):
            surplus, size = path.profits[month, firm] + offers[firm], path.sizes[month - 1, firm]
            assert reference.best_imitation(model, separation[month], *chances, offers, surplus, size) == firm


@pytest.mark.parametrize("preset", ["baseline", "cubic-cost", "high-benefit"])
def test_invariant_offers_rise_and_every_worker_is_accounted_for(preset):
    path = WagePosting.from_preset(preset).path()
    series, firms = path.series, node_weights(path.firm_rank)
    # Firms that have just opened have no workers to poach from each other, and may offer alike.
    with_workers = np.diff(path.employment[:-1]) > 0
    assert (np.diff(path.values[1:])[with_workers & (path.hires[1:, :-1] > 0)] > 0).all()
    assert (np.diff(path.values) >= 0).all()
    assert (np.diff(path.employment) > -1e-15).all()
    before, after = series["unemployment"][:-1], series["unemployment"][1:]
    found_jobs, lost_jobs = before * series["job_finding"][1:], (1 - before) * series["separation"][1:]
    assert_allclose(after, before - found_jobs + lost_jobs, atol=1e-13)
    # Sums over firms agree up to the trapezoid rule's error, which is largest where hiring jumps from zero.
    for by_firm, total in (
        (path.sizes[1:], 1 - after),
        (path.hires[1:], found_jobs + (1 - before) * series["job_to_job"][1:]),
        (path.ads[1:], series["vacancies"][1:]),
    ):
        assert np.abs(by_firm @ firms / total - 1).mean() < (0.02 if preset == "high-benefit" else 0.001)


def test_independent_method_damped_iteration_finds_the_same_path():
    solver = WagePosting()._solver()
    states = np.concatenate([np.full(60, 10), CYCLE, np.full(120, 10)])
    ours, damped = (
        method(solver.economy, solver.start, states) for method in (solve_history, damped_iteration)
    )
    # Each stops within a few times 1e-6 of the fixed point. A wage jumps where its firm is about to close.
    first, second = solver.trace(ours), solver.trace(damped)
    safe = (first.profits > 0).all(axis=0)
    assert safe.mean() > 0.8
    assert_allclose(first.wages[:, safe], second.wages[:, safe], rtol=2e-4)
    for name, values in first.series.items():
        assert_allclose(values, second.series[name], rtol=2e-4)
    assert ours.iterations < damped.iterations / 3


def test_independent_method_a_tight_run_with_a_long_horizon_agrees():
    model = WagePosting()
    solver = model._solver()
    states = solver.histories(MONTHS, samples=1, seed=0)[0]
    more = draw_states(solver.economy.transitions, periods=5000, samples=1, seed=1)[0]
    longer = np.concatenate([states, more[np.argmax(more == states[-1]) + 1 :][:480]])
    tight = solve_history(solver.economy, solver.start, longer, tolerance=1e-10)
    kept = slice(BURN_IN_MONTHS, BURN_IN_MONTHS + MONTHS)
    expected = path_statistics(trace_path(solver.economy, tight, solver.steady.sizes, kept))
    for name, value in model.solve().statistics.items():
        # Lifetime values look decades ahead, so other draws after the sample change them.
        if "value" not in name:
            assert value == pytest.approx(expected[name], rel=1e-3, abs=1e-4), name


def test_invariant_the_matching_function_sets_only_the_ads():
    linear, square_root = (WagePosting.from_preset(name).solve() for name in ("baseline", "cobb-douglas"))
    assert_array_equal(linear.path.wages, square_root.path.wages)
    job_finding, ads = (linear.path.series[name] for name in ("job_finding", "vacancies"))
    assert_allclose(square_root.path.series["vacancies"], ads * job_finding)
    assert not linear.warnings
    assert "3.4 searchers" in square_root.warnings[0]


def test_a_path_that_does_not_converge_raises_with_its_residual():
    solver = WagePosting()._solver()
    with pytest.raises(ConvergenceError, match=r"the residual is 0\.\d+ after 2 iterations") as caught:
        solve_history(solver.economy, solver.start, CYCLE, max_sweeps=2)
    assert pickle.loads(pickle.dumps(caught.value)).residual > 1e-6
    with pytest.raises(ConvergenceError, match="the tolerance is 1e-30"):
        WagePosting(firm_points=11).path(months=3, tolerance=1e-30)


def test_job_finding_above_one_in_a_boom_is_refused():
    model = WagePosting(hiring_cost=30, employed_search_intensity=0.01, separation_rate=0.025)
    assert model.steady_state()["job_finding"] < 1
    with pytest.raises(NoEquilibriumError, match="in some months"):
        model.solve()


@pytest.mark.parametrize("arguments", [{"months": 0}, {"seed": -1}, {"tolerance": 0.1}, {"months": 10**9}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        WagePosting().path(**arguments)


def test_a_path_allocates_little_and_cannot_be_changed():
    WagePosting().path()
    tracemalloc.start()
    path = WagePosting().path(seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    with pytest.raises(ValueError, match="read-only"):
        path.series["unemployment"][0] = 0.5
