"""Histories of flows and durations, one shock alone, and CES matching."""

import json

import numpy as np
import pytest

from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings
from laborsearch.display.exhibits import check_chart
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.estimation.shocks.recovery import shock_window
from laborsearch.models.planner.model import Planner, linearize
from laborsearch.replication import tasci_experiments

N, U, V, SIGMA, ALPHA = 0.9435, 0.0565, 0.0474, 0.1, 0.6


@pytest.fixture(scope="module")
def evidence(snapshot_levels):
    return Evidence.of(snapshot_levels, shock_window(snapshot_levels, Sample(end="2003Q4"), 3), Planner(), 3)


def matches(vacancies, unemployment, elasticity=1.0):
    if elasticity == 1:
        return SIGMA * N * (vacancies / V) ** ALPHA * (unemployment / U) ** (1 - ALPHA)
    rho = 1 / elasticity - 1
    return (
        SIGMA * N * (ALPHA * (vacancies / V) ** -rho + (1 - ALPHA) * (unemployment / U) ** -rho) ** (-1 / rho)
    )


def test_second_method_histories_obey_the_equations_in_levels_when_cycles_are_small(evidence):
    small = 1e-4 * evidence.observed
    found = tasci_experiments.histories(Planner(), small)
    employment, vacancies = N * np.exp(small[:, 0]), V * np.exp(small[:-1, 1])
    unemployment, inflow = 1 - employment[:-1], found["employment_inflow"].to_numpy()
    expected = {
        "employment_outflow": inflow - np.diff(employment),
        "unemployment_duration": unemployment / inflow,
        "vacancy_duration": vacancies / inflow,
        "unemployment_duration_at_fixed_efficiency": unemployment / matches(vacancies, unemployment),
        "vacancy_duration_at_fixed_efficiency": vacancies / matches(vacancies, unemployment),
    }
    for name, values in expected.items():
        assert np.abs(found[name] - values).max() < 1e-3 * np.ptp(values)


def test_published_vacancies_last_longer_in_slumps_only_if_efficiency_varies(evidence):
    found = tasci_experiments.histories(Planner(), evidence.observed).corr()["unemployment_duration"]
    assert found["vacancy_duration"] > 0.8
    assert found["vacancy_duration_at_fixed_efficiency"] < -0.8


def test_published_signs_of_one_shock_alone_and_the_papers_formulas_in_levels(evidence):
    small, dates = 1e-4 * evidence.observed, evidence.shock_dates
    found = tasci_experiments.one_shock(Planner(), small, dates)
    employment = N * np.exp(small[:, 0])
    hires, change = matches(V * np.exp(small[:-1, 1]), 1 - employment[:-1]), np.diff(employment)
    alone = {
        "separation": (hires - change) / employment[:-1],
        "matching_efficiency": (change + SIGMA * employment[:-1]) / hires,
    }
    for (name, series), sign in zip(alone.items(), (1, -1), strict=True):
        assert found.loc[name, "sd"] == pytest.approx(np.log(series).std(ddof=1), rel=1e-3)
        correlation = np.corrcoef(series, small[:-1, 2])[0, 1]
        assert found.loc[name, "correlation_with_output"] == pytest.approx(correlation, abs=0.02)
        assert sign * correlation > 0.2


def test_the_signs_turn_at_a_low_vacancy_elasticity(evidence):
    found = tasci_experiments.one_shock(
        Planner(vacancy_elasticity=0.3), evidence.observed, evidence.shock_dates
    )
    assert found.loc["separation", "correlation_with_output"] < -0.2


@pytest.mark.parametrize("elasticity", [0.5, 0.74, 1.0, 5.0])
def test_second_method_ces_rows_are_the_slopes_of_the_job_creation_condition(elasticity):
    model = Planner(substitution_elasticity=elasticity)
    kappa, phi, psi = map(model.solve().calibration.get, ("vacancy_cost", "search_cost", "disutility_weight"))

    def sides(deviations):
        n, v, z, x, s = np.exp(deviations) * [N, V, 1 / N, 1, SIGMA]
        by_v = matches(v + 1e-20j, 1 - n, elasticity).imag / 1e-20
        by_u = matches(v, 1 - n + 1e-20j, elasticity).imag / 1e-20
        consumption, cost = z * n - phi * (1 - n) - kappa * v, kappa / (x * by_v)
        gain = z + phi - psi * n ** (1 / 1.5) * consumption - kappa * by_u / by_v + (1 - s) * cost
        return 0.98 / consumption * np.array([cost, 0.99 * gain])

    slopes = np.array([(sides(step) - sides(-step)) / 2e-6 for step in 1e-6 * np.eye(5)]).T
    system = linearize(model)
    assert np.array([system.cost[:5], system.gain[:5]]) == pytest.approx(slopes, abs=1e-7)


def test_published_easier_substitution_needs_smaller_shocks(evidence):
    model = Planner(substitution_elasticity=3)
    found = tasci_experiments.by_substitution(model, evidence.observed, evidence.shock_dates)
    assert list(found.index) == [0.74, 1, 2, 3, 5]
    assert (found.filter(like="_sd").diff().iloc[1:] < 0).all(axis=None)


def test_the_estimate_of_three_shocks_shows_them_and_blanks_the_masked_quarters(snapshot_levels):
    estimate = tasci_experiments.estimate_with_experiments(
        Settings(), snapshot_levels, sample=Sample(), shocks=3
    )
    shown = {exhibit.key: exhibit for exhibit in estimate.exhibits()}
    assert {"one-shock", "ces-matching"} <= shown.keys()
    check_chart(shown["three-shock-histories"])
    inflow = shown["three-shock-histories"].plots[1].lines[0]
    assert np.isnan(inflow.y[inflow.x.astype(int) == 2020]).all()
    assert np.isfinite(inflow.y[inflow.x < 2019]).all()
    entries = json.loads(json.dumps(estimate.to_dict()["experiments"], allow_nan=False))
    at_printed = estimate.flows.behavior_at_printed_transition.loc["separation", "sd"]
    assert entries["by_substitution"][1]["separation_sd"] == pytest.approx(at_printed)
    assert entries["histories"]["employment_inflow"]["1959Q1"] == pytest.approx(inflow.y[0] / 100)
