"""The standard model's variants against plain iteration, closed forms and Dynare."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from quantecon.markov import rouwenhorst

from laborsearch import MP, InputError, NoEquilibriumError
from laborsearch.models.chains.ar_chain import autoregressive_chain
from laborsearch.models.chains.markov import stationary_distribution

HAGEDORN_MANOVSKII = "hagedorn-manovskii-2008"

variants = st.builds(
    MP,
    benefit=st.floats(0, 0.9),
    bargaining_power=st.floats(0.05, 0.8),
    vacancy_cost=st.floats(0.2, 0.5),
    matching_function=st.sampled_from(["cobb-douglas", "den-haan-ramey-watson"]),
    matching_efficiency=st.floats(0.4, 0.6),
    matching_curvature=st.floats(0.3, 2),
    vacancy_cost_elasticity=st.floats(0, 1),
    fixed_hiring_cost=st.sampled_from([0, 0.1]),
    wage_rigidity=st.sampled_from([0, 0.5, 1]),
    productivity_persistence=st.floats(0, 0.98),
    productivity_sd=st.floats(0.001, 0.006),
    productivity_points=st.just(7),
    separation_persistence=st.just(0.9),
    separation_sd=st.sampled_from([0, 0.03]),
)


def filling(model, tightness):
    if model.matching_function == "cobb-douglas":
        with np.errstate(divide="ignore"):
            return model.matching_efficiency * tightness ** (model.vacancy_elasticity - 1)
    curvature = model.matching_curvature
    return model.matching_efficiency * (1 + tightness**curvature) ** (-1 / curvature)


def check_equilibrium(model):
    """From the solution's wages and flows alone, rebuild each side's value and test entry and bargaining."""
    s, chain = model.solve(), np.kron(model.transitions, model.separation_transitions)

    def present_value(flow, ending):
        return np.linalg.solve(
            np.eye(len(chain)) - model.discount_factor * (1 - ending)[:, None] * chain, flow
        )

    firm = present_value(s.productivity - s.wage, s.separation)
    worker = present_value(s.wage - model.benefit, s.separation + s.job_finding)
    cost = model.vacancy_cost * s.productivity**model.vacancy_cost_elasticity
    profit = (
        model.discount_factor * chain @ firm - model.fixed_hiring_cost - cost / filling(model, s.tightness)
    )
    posting = s.tightness > 0
    np.testing.assert_allclose(profit[posting], 0, atol=1e-7)
    assert (profit[~posting] <= 1e-9).all()
    np.testing.assert_allclose(
        s.job_finding[posting], (s.tightness * filling(model, s.tightness + ~posting))[posting]
    )
    np.testing.assert_allclose(firm + worker, s.surplus, atol=1e-7)
    if model.wage_rigidity == 0:
        np.testing.assert_allclose(worker, model.bargaining_power * s.surplus, atol=1e-7)
    if model.wage_rigidity == 1:
        np.testing.assert_allclose(s.wage, s.steady_state["wage"])
    return s


@settings(max_examples=60, deadline=None, derandomize=True)
@given(variants)
def test_invariant_entry_is_free_and_wages_follow_their_rule(model):
    check_equilibrium(model)


@pytest.mark.parametrize("preset", MP.presets)
def test_every_preset_is_an_equilibrium_without_warnings_and_has_a_chart(preset):
    model = MP.from_preset(preset)
    assert check_equilibrium(model).warnings == ()
    assert np.isfinite(model.exhibits()[0].plots[0].lines[0].y).all()


def test_a_state_may_have_no_vacancies():
    solution = check_equilibrium(MP.from_preset(HAGEDORN_MANOVSKII, productivity_span=4))
    assert solution.tightness[0] == 0 < solution.tightness[17]
    assert "No vacancies are posted in 0.15% of weeks." in solution.warnings


def test_a_fixed_wage_outside_the_bargaining_set_is_said():
    (*_, warning) = MP.from_preset("hall-2005", productivity_amplitude=10).solve().warnings
    assert "outside the bargaining set" in warning


@settings(max_examples=25, deadline=None, derandomize=True)
@given(variants)
def test_the_elasticity_is_that_of_a_nearby_constant_productivity(model):
    fixed = {"productivity_sd": None, "productivity_persistence": None, "separation_sd": 0}
    tightness = [
        model.replace(**fixed, productivity_states=(z,), productivity_transitions=((1,),))
        .solve()
        .tightness[0]
        for z in (np.exp(-1e-5), np.exp(1e-5))
    ]
    assert model.tightness_elasticity() == pytest.approx(np.diff(np.log(tightness))[0] / 2e-5, rel=2e-3)


@pytest.mark.filterwarnings("ignore:The API of rouwenhorst")
def test_an_uncut_chain_is_rouwenhorsts():
    values, transitions = autoregressive_chain(0.9, 0.02, 7, 4.0)
    reference = rouwenhorst(7, 0.9, 0.02)
    np.testing.assert_allclose(values, reference.state_values, atol=1e-15)
    np.testing.assert_allclose(transitions, reference.P, atol=1e-14)


@pytest.mark.parametrize("persistence", [0, 0.5, 0.9895, 0.9999])
def test_a_cut_chain_keeps_the_variance_and_the_persistence(persistence):
    values, transitions = autoregressive_chain(persistence, 0.01, 35, 4.0)
    weights = stationary_distribution(transitions)
    variance = weights @ values**2
    assert variance == pytest.approx(0.01**2 / (1 - persistence**2), rel=2e-3)
    assert 1 - weights @ (values * (transitions @ values)) / variance == pytest.approx(
        1 - persistence, rel=2e-3
    )


def test_shocks_are_independent_and_productivity_keeps_its_draws():
    both = MP(separation_sd=0.03, separation_persistence=0.9).simulate(quarters=400, samples=40).series
    alone = MP().simulate(quarters=400, samples=40).series
    assert (both["productivity"] == alone["productivity"]).all()
    assert abs(np.corrcoef(both["productivity"].ravel(), both["separation"].ravel())[0, 1]) < 0.06
    u, f, s = (both[name][:, :-1] for name in ("unemployment", "job_finding", "separation"))
    np.testing.assert_allclose(both["unemployment"][:, 1:], u + s * (1 - u) - f * u)


def test_the_period_follows_the_preset():
    weekly = MP.from_preset(HAGEDORN_MANOVSKII)
    assert (MP.period, MP().period, weekly.period) == ("month", "month", "week")
    assert weekly.simulate(quarters=2).series["wage"].shape == (1, 24)
    assert weekly.solve().to_dict()["period"] == "week"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"time_unit": "day"}, "week, month, quarter"),
        ({"productivity_sd": 0.01}, "needs both"),
        (
            {"productivity_sd": 0.01, "productivity_persistence": 0.9, "productivity_states": (0.9, 1.1)},
            "ignored",
        ),
        ({"productivity_sd": 0.9, "productivity_persistence": 0.9999}, "Productivity would reach"),
        (
            {"productivity_sd": 0.01, "productivity_persistence": 0.9, "productivity_points": 10**9},
            "at most 178",
        ),
        ({"separation_sd": 0.5, "separation_persistence": 0.99}, "separation rate would reach"),
    ],
)
def test_bad_shocks_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        MP(**values)


def test_a_fixed_cost_that_no_job_repays_has_no_equilibrium():
    with pytest.raises(NoEquilibriumError, match="fixed_hiring_cost = 50"):
        MP(fixed_hiring_cost=50).solve()


def test_small_shocks_give_dynares_first_order_responses(real_data):
    reference = json.loads((real_data / "dynare" / "hagedorn_manovskii2008.json").read_text())
    model = MP.from_preset(HAGEDORN_MANOVSKII, productivity_span=6, productivity_amplitude=1e-4)
    response = model.mean_response("productivity", size=1, periods=20)
    for ours, theirs in {"unemployment": "u", "vacancies": "v", "tightness": "theta", "wage": "w"}.items():
        assert model.steady_state()[ours] == pytest.approx(reference["steady_state"][theirs], rel=1e-9)
        np.testing.assert_allclose(
            1e4 * response[ours], reference["irf"]["e_p"][theirs], rtol=1e-4, atol=1e-12
        )


def test_solving_loads_no_heavy_library():
    script = (
        "import sys, laborsearch; laborsearch.solve('mp').to_dict();"
        "print([name for name in ('pandas', 'scipy', 'numba') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_only_a_papers_own_calibration_is_credited_to_it():
    weekly = MP.from_preset(HAGEDORN_MANOVSKII)
    assert MP.source == MP(benefit=0.7).source == "Tasci (2006), Appendix B.1"
    assert "Mortensen-Pissarides" in weekly.replace(benefit=0.9).source
    assert all("Hagedorn and Manovskii (2008)" in table.source for table in weekly.solve().exhibits())
    for preset in list(MP.presets)[2:]:
        assert preset.split("-")[0].title() in MP.from_preset(preset).source
