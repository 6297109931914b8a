"""Fits on real data, on simulated data with known parameters, and beside optimagic."""

import numpy as np
import pandas as pd
import pytest

from laborsearch import MP, InputError, Learning, Planner
from laborsearch.core.samples import Sample
from laborsearch.estimation.fitting.fit import fit_model
from laborsearch.estimation.model_samples import draw_samples, incomparable_flows, simulated_moments
from laborsearch.estimation.statistics import Statistic
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.inference import sampling_covariance
from laborsearch.timeseries.moments import moments_of
from tests.estimation.synthetic import simulated_panel

VOLATILITY = ["sd:unemployment", "sd:tightness"]
QUICK = {"samples": 30, "starts": 1}


def test_published_benefit_of_hagedorn_and_manovskii(snapshot_levels):
    fit = fit_model(MP(), snapshot_levels, Sample(), moments=["sd:tightness"], free=["benefit"], samples=30)
    assert fit.estimates["benefit"] == pytest.approx(0.955, abs=0.01)  # Their other parameters differ.
    assert fit.moments["model"].iloc[0] == pytest.approx(fit.moments["data"].iloc[0], rel=1e-6)
    assert (fit.j_test, fit.root) == (None, True)
    assert [warning[:39] for warning in fit.warnings] == ["Steady-state unemployment ends at 14.2%"]


@pytest.mark.parametrize(
    ("start", "truth", "moments"),
    [
        (MP(), {"benefit": 0.9, "productivity_amplitude": 0.8}, [*VOLATILITY, "sd:productivity"]),
        (Learning(), {"productivity_amplitude": 0.7}, VOLATILITY),
        (Learning(), {"benefit": 4.3}, ["sd:tightness"]),
        (Planner(), {"shock_scale": 3.0}, ["sd:vacancies"]),
    ],
)
def test_known_parameters_are_recovered(start, truth, moments):
    panel = simulated_panel(start.replace(**truth), seed=11, quarters=800)
    fit = fit_model(start, panel, Sample(mask=()), moments=moments, free=list(truth), samples=8, starts=1)
    for name, value in truth.items():
        error = fit.standard_errors[name]
        assert abs(fit.estimates[name] - value) < 3 * error < abs(getattr(start, name) - value)


def test_optimagic_agrees_on_estimates_errors_and_sensitivity(snapshot_levels):
    import estimagic

    names, free = ["unemployment", "tightness", "productivity"], ["benefit", "productivity_amplitude"]
    statistics = [Statistic("sd", (name,)) for name in names]
    fit = fit_model(MP(), snapshot_levels, Sample(), moments=list(map(str, statistics)), free=free, **QUICK)
    window = fit.window
    cycles = data_cycles(snapshot_levels, names, window)
    covariance = sampling_covariance(
        np.column_stack([s.influence(cycles, window.used) for s in statistics]), window.used
    )

    def by_sample(point):
        model = MP(**dict(zip(free, point.tolist(), strict=True)))
        return simulated_moments(draw_samples(model, len(window), names, samples=30), window).sd

    # The weights come from the data's errors, and inference from the larger of those and the model's spread.
    from_data = np.sqrt(np.diag(covariance))
    errors = np.maximum(from_data, by_sample(np.array(list(fit.estimates.values()))).std(axis=0, ddof=1))
    np.testing.assert_allclose(fit.moments["standard_error"], errors)
    assert (errors > from_data).any()
    theirs = estimagic.estimate_msm(
        lambda point: by_sample(point).mean(axis=0) / from_data,
        fit.moments["data"].to_numpy() / from_data,
        covariance * np.outer(errors / from_data**2, errors / from_data**2),
        np.array([0.93, 0.9]),
        optimize_options="scipy_ls_trf",
        weights="identity",
        bounds=list(zip([0, 0.1], [0.97, 1.2], strict=True)),
    )
    np.testing.assert_allclose(list(fit.estimates.values()), theirs.params, rtol=1e-4)
    np.testing.assert_allclose(
        list(fit.standard_errors.values()), theirs.se() * np.sqrt(1 + 1 / 30), rtol=2e-3
    )
    # optimagic signs its sensitivity for a change in the model's moments, and ours is for the data's.
    expected = np.abs(theirs.sensitivity("bias")) * errors / from_data
    np.testing.assert_allclose(fit.sensitivity.abs(), expected, rtol=1e-2)


@pytest.mark.parametrize(
    "text", ["sd:vacancies", "autocorrelation:unemployment", "correlation:unemployment:vacancies"]
)
def test_a_moment_s_standard_error_matches_its_spread_over_samples(text):
    names, statistic, counted = ("unemployment", "vacancies"), Statistic.parse(text), np.ones(1000, bool)
    series = draw_samples(Planner(), 1000, names, samples=600).series
    influences = [statistic.influence(pd.DataFrame(each.T, columns=names), counted) for each in series[:30]]
    variance = np.mean([sampling_covariance(each[:, None], counted) for each in influences])
    # The spread of 600 samples is itself uncertain by 3%, and the mean of 30 estimates by as much.
    assert np.sqrt(variance) == pytest.approx(statistic.of(moments_of(series, names)).std(), rel=0.12)


@pytest.mark.parametrize("free", [["benefit", "vacancy_cost"], ["vacancy_cost", "benefit"]])
def test_targets_hold_at_the_estimate_whichever_parameter_is_listed_last(snapshot_levels, free):
    start = MP(benefit=0.9, vacancy_cost=0.075)
    fit = fit_model(
        start,
        snapshot_levels,
        Sample(),
        moments=["sd:tightness"],
        free=free,
        targets={"job_finding": 0.45},
        **QUICK,
    )
    assert fit.solution.steady_state["job_finding"] == pytest.approx(0.45, rel=1e-7)
    assert fit.moments["model"].iloc[0] == pytest.approx(fit.moments["data"].iloc[0], rel=1e-5)
    assert all(0 < error < 0.01 for error in fit.standard_errors.values())


@pytest.mark.parametrize(
    ("free", "moments"),
    [
        (["vacancy_cost", "matching_efficiency"], VOLATILITY),
        (["benefit", "bargaining_power"], ["sd:tightness"]),
    ],
)
def test_a_pair_that_cannot_be_told_apart_is_named(free, moments):
    panel = simulated_panel(MP(), seed=2)
    fit = fit_model(MP(), panel, Sample(), moments=moments, free=free, **QUICK)
    assert f"cannot tell {free[0]} and {free[1]} apart" in fit.warnings[0]
    assert (fit.identified, set(fit.standard_errors.values())) == (False, {None})


def test_the_j_test_rejects_the_standard_model_on_real_data(snapshot_levels):
    moments = [*VOLATILITY, "correlation:unemployment:productivity"]
    fit = fit_model(MP(), snapshot_levels, Sample(), moments=moments, free=["benefit"], **QUICK)
    assert fit.j_test.degrees_of_freedom == 2
    assert any("J test rejects" in warning for warning in fit.warnings)


def test_a_moment_out_of_reach_is_flagged(snapshot_levels):
    fit = fit_model(
        MP(), snapshot_levels, Sample(), moments=["sd:tightness"], free=["separation_rate"], **QUICK
    )
    assert (fit.root, fit.standard_errors) == (False, {"separation_rate": None})
    assert any("cannot be matched" in text and "point, separation_rate = " in text for text in fit.warnings)


def test_a_start_at_which_the_targets_cannot_be_held_still_finds_the_root(snapshot_levels):
    fit = fit_model(
        Learning(),
        snapshot_levels,
        Sample(),
        moments=["sd:unemployment", "sd:productivity"],
        free=["productivity_amplitude", "benefit", "matching_efficiency", "separation_rate"],
        targets={"job_finding": "data", "unemployment": "data"},
        **QUICK,
    )
    np.testing.assert_allclose(fit.moments["model"], fit.moments["data"], rtol=1e-4)


def test_a_parameter_that_the_targets_alone_fix_has_no_error_or_sensitivity(snapshot_levels):
    free = ["benefit", "matching_efficiency", "separation_rate"]
    targets = {"job_finding": 0.4, "unemployment": 0.06}
    options = {"moments": ["sd:tightness"], "free": free, "targets": targets, "samples": 4, "starts": 1}
    fit = fit_model(MP(benefit=0.9), snapshot_levels, Sample(), **options)
    assert fit.standard_errors["separation_rate"] == fit.sensitivity.loc["separation_rate"].item() == 0
    table, *_ = fit.section().blocks
    assert "job finding at 0.4 a month" in table.note
    assert "the targets alone fix" in table.note


def test_a_quarterly_model_of_cycles_is_warned_of_unless_its_flow_is_a_rate():
    class Quarterly(Planner):
        def steady_state(self):
            return {"job_finding": 0.78}

    flows = ["job_finding", "separation"]
    known, unknown = incomparable_flows(Quarterly(), flows)
    assert "1.8 times" in known
    assert "separation is for a quarter" in unknown
    assert incomparable_flows(Planner(), flows) == []


def test_wages_are_fitted_on_the_quarters_that_have_them(snapshot_levels):
    late = snapshot_levels.assign(wage=snapshot_levels["wage"]["1990Q1":])
    fit = fit_model(MP(), late, Sample(), moments=["sd:wage"], free=["productivity_amplitude"], **QUICK)
    assert (fit.root, str(fit.window.quarters[0])) == (True, "1990Q1")


@pytest.mark.parametrize("starts", [0, 101])
def test_the_number_of_starts_is_limited(snapshot_levels, starts):
    with pytest.raises(InputError, match="must be from 1 to 100"):
        fit_model(MP(), snapshot_levels, Sample(), moments=VOLATILITY, free=["benefit"], starts=starts)


@pytest.mark.parametrize(
    ("moment", "message"),
    [
        ("std:tightness", "nearest is 'sd'"),
        ("sd:tightnes", "nearest is 'tightness'"),
        ("correlation:tightness", "must have the form"),
        ("autocorrelation:separation", "undefined in mp"),
        ("sd:employment", "Unknown variable of mp"),
    ],
)
def test_bad_moments_are_refused(snapshot_levels, moment, message):
    with pytest.raises(InputError, match=message):
        fit_model(MP(), snapshot_levels, Sample(), moments=[moment], free=["benefit"], **QUICK)


@pytest.mark.slow
def test_nominal_95_percent_intervals_cover_the_benefit():
    covered = []
    for seed in range(1, 201):
        panel = simulated_panel(MP(benefit=0.9), seed=seed)
        fit = fit_model(MP(), panel, Sample(), moments=VOLATILITY, free=["benefit"], starts=1)
        covered.append(abs(fit.estimates["benefit"] - 0.9) < 1.96 * fit.standard_errors["benefit"])
    print(f"coverage: {np.mean(covered):.3f}")
    assert np.mean(covered) >= 0.88


def test_the_table_of_sensitivities_shows_no_rounding_error(snapshot_levels):
    fitted = fit_model(
        MP(),
        snapshot_levels,
        Sample(),
        moments=["sd:tightness", "sd:productivity"],
        free=["benefit", "productivity_amplitude", "vacancy_cost"],
        targets={"job_finding": 0.4},
        samples=8,
        starts=1,
    )
    tables = {each.key: each for each in fitted.exhibits()}
    # Productivity is exogenous, so tightness says nothing about its amplitude.
    assert [row[2] == 0 for row in tables["fit-mp-sensitivity"].rows] == [True, False]
