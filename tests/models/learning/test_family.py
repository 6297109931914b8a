"""What holds for all three learning models."""

import json
import pickle

import numpy as np
import pytest

from laborsearch.core.errors import InputError, NoEquilibriumError
from laborsearch.models.registry import model_class


@pytest.fixture(params=["learning", "screening", "on-the-job-search"])
def model(request):
    small = {"fitting_months": 3000} if request.param == "on-the-job-search" else {}
    return model_class(request.param)(**small)


def test_results_are_plain_and_portable(model):
    solution = model.solve()
    result = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert type(model)(**result["parameters"]) == model == pickle.loads(pickle.dumps(solution)).model
    assert type(model).from_preset() == type(model)()
    assert result["steady_state"] == model.steady_state()
    assert sum(result["details"]["tenure_shares"].values()) == pytest.approx(1)
    assert sum(result["details"]["belief_shares"]) == pytest.approx(1)


def test_without_shocks_the_economy_stays_in_its_steady_state(model):
    """Invariant: the compiled law of motion against the linear solve for the stationary distribution."""
    calm = model.replace(productivity_amplitude=0)
    if model.name == "screening":
        calm = calm.replace(screening_quality=0.05)  # Firms then screen in every state, as in the steady one.
    steady, series = calm.steady_state(), calm.simulate(quarters=4).series
    assert {"unemployment", "vacancies", "job_finding", "separation", "output", "wage"} <= set(series)
    for name, values in series.items():
        assert values == pytest.approx(steady[name], rel=1e-6)


def test_wages_leave_firms_their_share_of_the_surplus(model):
    """Invariant: all firms together are worth this month's profit plus the matches that stay."""
    calm = model.replace(productivity_states=(1.0,), productivity_transitions=((1.0,),))
    solution = calm.solve()
    steady, workforce = solution.steady_state, solution.workforce
    surplus = solution.decisions.surplus[0, 7] if "job_to_job" in steady else solution.equilibrium.surplus[0]
    firm = (1 - model.bargaining_power) * np.maximum(surplus, 0)
    value = (
        workforce.employment @ firm - model.discount_factor * (workforce.employment - workforce.hires) @ firm
    )
    # The two sides treat the one cell that holds the threshold differently.
    assert steady["output"] - steady["wage"] * workforce.employment.sum() == pytest.approx(value, rel=1e-3)


def test_flows_lead_from_one_month_to_the_next_as_in_the_data(model):
    series = model.simulate(quarters=40, samples=2, seed=5).series
    now, finding, losing = (series[name][:, :-1] for name in ("unemployment", "job_finding", "separation"))
    assert series["unemployment"][:, 1:] == pytest.approx(now * (1 - finding) + losing * (1 - now), rel=1e-10)
    assert series["output"] == pytest.approx(series["productivity"] * (1 - series["unemployment"]))
    assert series["vacancies"] == pytest.approx(series["tightness"] * series["unemployment"])
    assert not np.array_equal(*series["unemployment"])


def test_exhibits_are_finite_and_named_for_the_model(model):
    charts = model.exhibits()
    assert charts
    for chart in charts:
        assert chart.key.startswith(f"{model.name}-")
        for line in (line for plot in chart.plots for line in plot.lines):
            assert 0 < line.x.size == line.y.size <= 400
            assert np.isfinite(line.y).all()


@pytest.mark.parametrize("method", ["solve", "steady_state"])
def test_a_benefit_above_any_output_has_no_equilibrium(model, method):
    with pytest.raises(NoEquilibriumError, match=r"no equilibrium.*benefit = 6 is not below"):
        getattr(model.replace(benefit=6), method)()


def test_unaffordable_vacancies_have_no_equilibrium(model):
    bounded = {} if model.name == "on-the-job-search" else {"matching_function": "bounded"}
    with pytest.raises(NoEquilibriumError, match="no vacancy earns back vacancy_cost = 1000"):
        model.replace(vacancy_cost=1000, **bounded).solve()


def test_a_chain_that_never_covers_the_benefit_has_no_equilibrium(model):
    chain = {"productivity_states": (0.4, 0.5), "productivity_transitions": ((0.9, 0.1), (0.1, 0.9))}
    with pytest.raises(NoEquilibriumError, match="is not below"):
        model.replace(**chain).solve()


@pytest.mark.parametrize("points", [10**5, 10**10])
def test_a_huge_grid_is_refused_before_it_is_allocated(model, points):
    with pytest.raises(InputError, match="GB of memory"):
        model.replace(belief_points=points).solve()


def test_paths_check_their_states(model):
    solution = model.solve()
    for states in ([0, 3], [-1], [0.5], [], [[[0]]]):
        with pytest.raises(InputError, match="states must be whole numbers"):
            solution.path(states)
    assert solution.path([[0, 1], [1, 1]])["wage"][0] == pytest.approx(solution.path([0, 1])["wage"])
    with pytest.raises(InputError, match="months = 0"):
        solution.workforce.tenure(0)


@pytest.mark.parametrize(
    "change", [{"separation_rate": 0.006}, {"prior_sd": 0.2}, {"high_output_if_good": 0.57}]
)
def test_a_lasting_change_does_not_reach_back_into_the_month_before(model, change):
    """Where every match is kept, the first month's workers are those that the old economy left."""
    before = model.replace(benefit=0, bargaining_power=0.05, belief_points=60)
    after, steady = before.replace(**change), before.steady_state()
    assert steady["threshold"] == after.steady_state()["threshold"] == 0
    path = before.transition_to(after, periods=1)
    assert path["unemployment"][0] == pytest.approx(steady["unemployment"], rel=1e-9)
    if "high_output_if_good" not in change:
        assert path["output"][0] == pytest.approx(steady["output"], rel=1e-9)
