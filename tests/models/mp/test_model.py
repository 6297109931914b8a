"""The standard model against published numbers, plain iteration and theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laborsearch import MP, InputError, NoEquilibriumError
from laborsearch.core.samples import Sample
from laborsearch.timeseries.cycles import log_cycles
from laborsearch.timeseries.moments import moments_of

models = st.builds(
    MP,
    benefit=st.floats(0, 0.93),
    bargaining_power=st.floats(0.1, 0.9),
    vacancy_elasticity=st.floats(0.2, 0.7),
    separation_rate=st.floats(0.01, 0.08),
    vacancy_cost=st.floats(0.1, 2),
    matching_efficiency=st.floats(0.1, 0.4),
)


def test_agrees_with_iteration_on_the_values_of_workers_and_firms():
    m, solution = MP(), MP().solve()
    chain, z, beta, ends = m.transitions, m.productivity, m.discount_factor, m.separation_rate
    employed, unemployed, firm = np.zeros(2), np.zeros(2), np.ones(2)
    for _ in range(10_000):
        tightness = (beta * m.matching_efficiency * (chain @ firm) / m.vacancy_cost) ** (1 / 0.64)
        finding = m.matching_efficiency * tightness**0.36
        joint = z + beta * chain @ ((1 - ends) * (employed + firm) + ends * unemployed)
        unemployed = m.benefit + beta * (finding * (chain @ employed) + (1 - finding) * (chain @ unemployed))
        firm = (1 - m.bargaining_power) * (joint - unemployed)
        employed = joint - firm
    np.testing.assert_allclose(solution.tightness, tightness, rtol=1e-9)
    np.testing.assert_allclose(solution.tightness, [3.61600484, 3.90011391], atol=1e-8)


def test_published_table_3_2():
    names = ("unemployment", "vacancies", "tightness", "job_finding")
    simulation = MP().simulate(quarters=212, samples=200)
    cycles = log_cycles(np.stack([simulation.quarterly(name) for name in names], axis=1), Sample())
    moments = moments_of(cycles, names).mean()
    # The table has two decimals, and comes from one draw of unknown length.
    np.testing.assert_allclose(moments.sd, [0.01, 0.02, 0.03, 0.01], atol=0.005)
    np.testing.assert_allclose(moments.autocorrelation, [0.85, 0.74, 0.81, 0.81], atol=0.02)
    assert moments.correlation[0, 1] == pytest.approx(-0.87, abs=0.02)


def test_the_recalibrated_preset_hits_both_targets():
    steady = MP.from_preset("recalibrated").steady_state()
    assert (steady["unemployment"], steady["job_finding"]) == pytest.approx((0.0568, 0.45), abs=1e-5)


@settings(max_examples=60)
@given(models)
def test_invariant_wages_give_firms_their_share_and_entry_is_free(model):
    solution = model.solve()
    firm = (1 - model.bargaining_power) * solution.surplus
    continuing = model.discount_factor * model.transitions @ firm
    np.testing.assert_allclose(
        firm, solution.productivity - solution.wage + (1 - model.separation_rate) * continuing
    )
    np.testing.assert_allclose(solution.job_finding / solution.tightness * continuing, model.vacancy_cost)
    assert solution.tightness[0] < solution.tightness[1]
    assert (
        model.replace(benefit=model.benefit + 0.01).steady_state()["unemployment"]
        > solution.steady_state["unemployment"]
    )


def test_without_shocks_the_simulation_rests_at_the_steady_state():
    model = MP(productivity_amplitude=0)
    for name, values in model.simulate(quarters=4).series.items():
        np.testing.assert_allclose(values, model.steady_state()[name])


def test_the_chart_shows_the_numerical_elasticity():
    nearby = MP(productivity_states=(1.000001,), productivity_transitions=((1,),)).solve()
    numerical = np.log(nearby.tightness[0] / nearby.steady_state["tightness"]) / 1e-6
    assert MP().exhibits()[0].plots[0].lines[1].y[0] == pytest.approx(numerical, rel=1e-4)


@pytest.mark.parametrize("benefit", [1, 1.2])
def test_too_high_a_benefit_has_no_equilibrium(benefit):
    with pytest.raises(NoEquilibriumError, match=f"benefit = {benefit}"):
        MP(benefit=benefit).solve()


def test_a_chain_whose_row_does_not_sum_to_one_is_refused():
    with pytest.raises(InputError, match=r"Row 2 .* sums to 1.0119"):
        MP(productivity_transitions=((0.9, 0.1), (0.0437, 0.9682)))
