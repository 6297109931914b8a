"""Calibration against closed forms, and its refusals."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laborsearch import DMP, MP, InputError, Learning, Planner, Screening, SolverError
from laborsearch.core.samples import Sample
from laborsearch.estimation.fitting.calibration import calibrate_model

FLOWS = ["matching_efficiency", "separation_rate"]


@settings(max_examples=15)
@given(unemployment=st.floats(0.02, 0.2), finding=st.floats(0.1, 0.9))
def test_separation_has_its_closed_form(unemployment, finding):
    result = calibrate_model(MP(), {"unemployment": unemployment, "job_finding": finding}, FLOWS)
    assert result.model.separation_rate == pytest.approx(
        finding * unemployment / (1 - unemployment), rel=1e-7
    )


def test_the_vacancy_cost_of_dmp_has_its_closed_form():
    model = calibrate_model(DMP(), {"tightness": 1.0}, ["vacancy_cost"]).model
    assert model.vacancy_cost == pytest.approx(0.28 * 0.5 / (0.72 + 0.4 + 0.034))


def test_a_model_on_a_grid_is_calibrated_back_to_its_own_parameters():
    truth = Learning(benefit=4.2, vacancy_cost=2.2).steady_state()
    targets = {name: truth[name] for name in ("unemployment", "tightness")}
    model = calibrate_model(Learning(), targets, ["benefit", "vacancy_cost"]).model
    assert (model.benefit, model.vacancy_cost) == pytest.approx((4.2, 2.2), rel=1e-5)


def test_data_targets_are_means_over_the_unmasked_window(snapshot_levels):
    result = calibrate_model(
        MP(), {"unemployment": "data", "job_finding": 0.4}, FLOWS, snapshot_levels, Sample(start="2010Q1")
    )
    rate = snapshot_levels["unemployment"]["2010Q1":]
    assert result.solution.steady_state["unemployment"] == pytest.approx(rate[rate.index.year != 2020].mean())


def test_a_model_in_continuous_time_is_held_to_the_data_s_hazard(snapshot_levels):
    targets = dict.fromkeys(("job_finding", "separation"), "data")
    chances = calibrate_model(MP(), targets, FLOWS, snapshot_levels).targets
    result = calibrate_model(DMP(), targets, FLOWS, snapshot_levels)
    for name, chance in chances.items():
        assert 1 - math.exp(-result.solution.steady_state[name]) == pytest.approx(chance)
    assert "a month (a Poisson rate)" in result.section().blocks[0].note


def test_conflicting_targets_are_named_with_the_nearest_miss():
    with pytest.raises(
        SolverError, match=r"unemployment and job_finding conflict.*job_finding = 0.4999.* \(target 0.45\)"
    ):
        calibrate_model(MP(), {"unemployment": 0.0568, "job_finding": 0.45}, ["matching_efficiency"])


def test_a_target_out_of_reach_names_the_bound():
    with pytest.raises(SolverError, match=r"unemployment is out of reach.*benefit is at its bound of 0"):
        calibrate_model(MP(), {"unemployment": 0.01}, ["benefit"])


def test_a_near_miss_is_no_success():
    with pytest.raises(SolverError, match="out of reach"):
        calibrate_model(
            MP(), {"unemployment": MP(benefit=0).steady_state()["unemployment"] * 0.99999}, ["benefit"]
        )


def test_an_end_where_nobody_screens_is_flagged():
    targets = {"unemployment": 0.058, "job_finding": 0.405}
    result = calibrate_model(Screening(), targets, FLOWS)
    assert result.solution.steady_state["screening"] == 0
    assert any("screening ends at zero" in warning for warning in result.warnings)


def test_absurd_unemployment_is_flagged_unless_it_was_asked_for():
    (warning,) = calibrate_model(MP(), {"job_finding": 0.2}, ["vacancy_cost"]).warnings
    assert "unemployment ends at 14.5%" in warning  # .0339 / (.0339 + .2)
    assert not calibrate_model(MP(), {"unemployment": 0.145}, ["vacancy_cost"]).warnings


def test_redundant_targets_are_flagged():
    targets = {"job_finding": 0.45, "unemployment": 0.0339 / 0.4839}
    result = calibrate_model(MP(), targets, ["matching_efficiency", "vacancy_cost"])
    assert "cannot tell matching_efficiency and vacancy_cost apart" in result.warnings[0]


@pytest.mark.parametrize(
    ("model", "targets", "free", "message"),
    [
        (MP(), {"unemploymnt": 0.05}, ["benefit"], "nearest is 'unemployment'"),
        (MP(), {"unemployment": 0.05}, ["benfit"], "nearest is 'benefit'"),
        (MP(), {"unemployment": 0.05}, FLOWS, "at least as many targets"),
        (MP(), {"unemployment": "high"}, ["benefit"], "finite number"),
        (MP(), {"unemployment": 0.05}, ["productivity_states"], "cannot be freed"),
        (MP(), {"output": "data"}, ["benefit"], "compares with a model"),
        (
            Planner(),
            {"separation": "data"},
            ["separation_rate"],
            "0.0305 a month .* 0.0888 a quarter",
        ),
    ],
)
def test_bad_requests_are_refused(snapshot_levels, model, targets, free, message):
    with pytest.raises(InputError, match=message):
        calibrate_model(model, targets, free, snapshot_levels)
