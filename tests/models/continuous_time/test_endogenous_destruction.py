import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from laborsearch.core.errors import InputError, NoEquilibriumError
from laborsearch.models.continuous_time.endogenous_destruction import EndogenousDestruction

SHAPES = [("uniform", ()), ("beta", (2, 3)), ("triang", (0.3,)), ("histogram", (1, 0, 3, 2))]
MODELS = st.builds(
    lambda shape, **rest: EndogenousDestruction(distribution=shape[0], distribution_shape=shape[1], **rest),
    st.sampled_from(SHAPES),
    benefit=st.floats(0, 1),
    bargaining_power=st.floats(0.05, 0.9),
    vacancy_cost=st.floats(0.1, 5),
    vacancy_elasticity=st.floats(0.15, 0.85),
    matching_efficiency=st.floats(0.3, 2),
    discount_rate=st.floats(0.001, 0.1),
    shock_rate=st.floats(0.01, 0.5),
    lowest_draw=st.floats(-1, -0.05),
    highest_draw=st.floats(0.05, 1),
)
SUPPORT = {"loc": -0.15, "scale": 0.3}


def test_reference_values():
    """Independent method: a separate implementation's values, rounded to ten decimals."""
    expected = {
        "tightness": 0.2088998726,
        "reservation_draw": -0.0401351528,
        "separation": 0.0366216157,
        "unemployment": 0.0741812877,
        "vacancies": 0.0154964615,
    }
    state = EndogenousDestruction().solve().steady_state
    assert {name: state[name] for name in expected} == pytest.approx(expected, abs=5.1e-11)


@pytest.mark.parametrize(("nodes", "error"), [(11, 1.5e-4), (101, 1.6e-6), (1001, 1.1e-8)])
def test_the_scheme_converges_at_second_order(nodes, error):
    """Independent method: a separate implementation's errors in tightness, given to two digits."""
    solution = EndogenousDestruction(grid_points=nodes).solve()
    assert abs(solution.hjb.tightness - solution.steady_state["tightness"]) == pytest.approx(error, rel=0.05)


def test_plain_value_iteration_gives_the_schemes_values():
    """Independent method: a contraction of modulus 0.96, run to rounding error."""
    hjb = EndogenousDestruction(grid_points=41).solve_hjb()
    profit = 0.5 * (1 + hjb.grid - 0.6) - 0.5 * 2 * hjb.tightness
    value = np.zeros(41)
    for _ in range(1000):
        value = np.maximum(profit + 0.1 * np.trapezoid(value, hjb.grid) / 0.3, 0) / 0.104
    assert hjb.job_value == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.uniform(**SUPPORT),
        stats.beta(0.5, b=0.7, **SUPPORT),
        stats.triang(0.8, **SUPPORT),
        stats.truncnorm(-2, 1.5, 0.01, 0.1),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_scipy_distributions_satisfy_the_papers_equations(frozen):
    """Independent method: (29) and (30) with QUADPACK on SciPy's own distribution."""
    model = EndogenousDestruction(distribution=frozen)
    state, top = model.steady_state(), frozen.support()[1]
    threshold, tightness = state["reservation_draw"], state["tightness"]
    option = quad(frozen.sf, threshold, top, epsabs=1e-12)[0]
    assert 1 + threshold - 0.6 - 2 * tightness + 0.1 / 0.104 * option == pytest.approx(0, abs=1e-9)
    assert 2 * tightness**0.5 == pytest.approx(0.5 * (top - threshold) / 0.104, rel=1e-12)
    assert state["separation"] == pytest.approx(0.1 * frozen.cdf(threshold), rel=1e-12)
    assert EndogenousDestruction(**json.loads(json.dumps(model.parameters))) == model
    assert pickle.loads(pickle.dumps(model)) == model == EndogenousDestruction().replace(distribution=frozen)


def test_a_discrete_distribution_is_summed_exactly():
    """Independent method: (29) as a sum over the five draws."""
    state = EndogenousDestruction(distribution="binom", distribution_shape=[4, 0.5]).solve().steady_state
    draws, chances = np.linspace(-0.15, 0.15, 5), np.array([1, 4, 6, 4, 1]) / 16
    threshold = state["reservation_draw"]
    option = chances @ np.maximum(draws - threshold, 0)
    assert 0.4 + threshold - 2 * state["tightness"] + 0.1 / 0.104 * option == pytest.approx(0, abs=1e-13)
    assert state["separation"] == pytest.approx(0.1 * chances[draws < threshold].sum())
    assert state["productivity"] == pytest.approx(1 + chances @ np.where(draws < threshold, 0.15, draws))


def test_a_distribution_with_no_name_becomes_a_histogram():
    """Independent method: the same density under its SciPy name. Bins of 1/1000 leave about 1e-6."""

    class Rising(stats.rv_continuous):
        def _cdf(self, x):
            return x**2

    own = EndogenousDestruction(distribution=Rising(a=0, b=1, name="beta")(**SUPPORT))
    named = EndogenousDestruction(distribution="powerlaw", distribution_shape=2)
    assert own.parameters["distribution"] == "histogram"
    assert own.steady_state() == pytest.approx(named.steady_state(), abs=2e-6)


def test_simulated_careers_give_the_steady_state():
    """Independent method: 200,000 jobs followed draw by draw, and the value of each to its firm."""
    frozen, rng, jobs = stats.beta(2, 3, **SUPPORT), np.random.default_rng(0), 200_000
    state = EndogenousDestruction(distribution=frozen).steady_state()
    draw, alive = np.full(jobs, 0.15), np.arange(jobs)
    age, output, profit = np.zeros((3, jobs))
    while alive.size:
        spell = rng.exponential(1 / 0.1, alive.size)
        wage = 0.5 * 0.6 + 0.5 * (1 + draw + 2 * state["tightness"])
        profit[alive] += (1 + draw - wage) * np.exp(-0.004 * age[alive]) * -np.expm1(-0.004 * spell) / 0.004
        output[alive] += (1 + draw) * spell
        age[alive] += spell
        draw = frozen.rvs(alive.size, random_state=rng)
        alive, draw = alive[draw >= state["reservation_draw"]], draw[draw >= state["reservation_draw"]]
    search = 1 / state["job_finding"]
    # Standard errors are about 0.25% for the first two and 0.01% for the third.
    assert state["unemployment"] == pytest.approx(search / (search + age.mean()), rel=0.01)
    assert profit.mean() == pytest.approx(2 * state["tightness"] * search, rel=0.01)
    assert state["productivity"] == pytest.approx(output.sum() / age.sum(), rel=5e-4)


@settings(max_examples=50)
@given(MODELS)
def test_equilibrium_conditions_hold(model):
    """Invariant: free entry, sharing, the unemployed worker's equation, and balanced flows."""
    solution = model.solve()
    state, hjb = solution.steady_state, solution.hjb
    gain, finding = hjb.employed_value - hjb.unemployed_value, state["job_finding"]
    slope = (1 - model.bargaining_power) / (model.discount_rate + model.shock_rate)
    # On 1,001 nodes the scheme is within about 1e-6 of the closed form, and discounting amplifies that.
    closed_form = slope * np.maximum(hjb.grid - state["reservation_draw"], 0)
    assert hjb.job_value == pytest.approx(closed_form, abs=1e-4 * closed_form[-1])
    assert finding / state["tightness"] * hjb.job_value[-1] == pytest.approx(model.vacancy_cost, rel=1e-4)
    assert model.discount_rate * hjb.unemployed_value == pytest.approx(
        model.benefit + finding * gain[-1], 1e-4
    )
    assert gain == pytest.approx(model.bargaining_power * (gain + hjb.job_value), abs=1e-9)
    assert state["separation"] * (1 - state["unemployment"]) == pytest.approx(finding * state["unemployment"])
    assert hjb.unemployment == pytest.approx(state["unemployment"], abs=1e-4)


@settings(max_examples=25)
@given(MODELS)
def test_comparative_statics(model):
    """Invariant: the signs for tightness and the reservation draw that theory fixes."""
    before = model.steady_state()
    signs = {
        "productivity": (1, -1),
        "benefit": (-1, 1),
        "vacancy_cost": (-1, -1),
        "matching_efficiency": (1, 1),
    }
    for name, expected in signs.items():
        after = model.replace(**{name: getattr(model, name) + 0.01}).steady_state()
        assert tuple(np.sign(after[x] - before[x]) for x in ("tightness", "reservation_draw")) == expected, (
            name
        )


def test_narrow_draws_end_no_job():
    """Independent method: with the threshold below every draw, the integral is the mean less it."""
    solution = EndogenousDestruction(lowest_draw=-0.01, highest_draw=0.03).solve()
    state, threshold = solution.steady_state, solution.steady_state["reservation_draw"]
    assert 0.4 + threshold - 2 * state["tightness"] + (0.01 - threshold) / 1.04 == pytest.approx(0, abs=1e-13)
    assert state["unemployment"] == state["separation"] == solution.hjb.unemployment == 0
    assert state["productivity"] == pytest.approx(1.01)
    assert "no job ends" in solution.warnings[0]


def test_jobs_exist_until_the_benefit_reaches_the_best_output():
    assert 0.9 < EndogenousDestruction(benefit=1.149).solve().steady_state["unemployment"] < 1
    with pytest.raises(NoEquilibriumError, match=r"no equilibrium.*benefit = 1\.2.*1\.15"):
        EndogenousDestruction(benefit=1.2).solve()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"distribution": "norm"}, "must be bounded"),
        ({"distribution": stats.expon()}, "must be bounded"),
        ({"distribution": "unifrom"}, "not a distribution in scipy.stats"),
        ({"distribution": "beta"}, r"distribution_shape = \[a, b\]"),
        ({"distribution": "beta", "distribution_shape": [-1, 2]}, "SciPy rejects"),
        ({"distribution": stats.beta}, "with its parameters set"),
        ({"distribution": 3}, "must be a name or a SciPy distribution"),
        ({"distribution": "histogram", "distribution_shape": [1, -1]}, "none below 0"),
        ({"distribution": stats.uniform(), "highest_draw": 0.2}, "already sets highest_draw"),
        ({"lowest_draw": 0.2}, "must be below highest_draw"),
        ({"grid_points": 10**9}, "GB of memory"),
    ],
)
def test_bad_parameters_are_named(values, message):
    with pytest.raises(InputError, match=message):
        EndogenousDestruction(**values)


@pytest.mark.parametrize("changes", [{}, {"bargaining_power": 0}, {"lowest_draw": 0.1, "grid_points": 3}])
def test_the_charts_curves_cross_at_the_equilibrium(changes):
    (chart,) = EndogenousDestruction(**changes).exhibits()
    assert all(np.isfinite(line.y).all() for plot in chart.plots for line in plot.lines)
    *curves, point = chart.plots[0].lines
    for curve in curves:
        order = np.argsort(curve.x)
        assert np.interp(point.x, curve.x[order], curve.y[order]) == pytest.approx(point.y, abs=1e-6)
