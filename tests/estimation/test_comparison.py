"""Sampling intervals, the model comparison's distance, and the facts that need no model."""

import numpy as np
import pandas as pd
import pytest

from laborsearch import MP, Planner
from laborsearch.analysis.facts.regularities import find_facts, ins_and_outs
from laborsearch.core.samples import Sample
from laborsearch.estimation.comparison.comparison import rank_scores
from laborsearch.estimation.comparison.scores import score_model
from laborsearch.estimation.model_samples import draw_samples, sampling_band, simulated_moments
from laborsearch.estimation.statistics import data_moments
from laborsearch.timeseries.moments import Moments
from laborsearch.timeseries.windows import find_window
from tests.estimation.synthetic import simulated_panel


@pytest.mark.parametrize("kind", ["hp", "one-sided-hp", "hamilton"])
def test_a_simulation_taken_as_data_has_the_simulation_s_moments(kind):
    drawn = draw_samples(MP(), 280, samples=2, seed=4)
    panel = pd.DataFrame(
        drawn.series[1].T, pd.period_range("1956Q1", periods=280, freq="Q"), list(drawn.variables)
    )
    data = data_moments(panel, Sample(filter=kind, end="2024Q4"))
    assert data.window.left_out
    np.testing.assert_allclose(simulated_moments(drawn, data.window).sd[1], data.moments.sd, atol=1e-12)


def test_cycles_are_not_filtered_again(snapshot_levels):
    window = find_window(snapshot_levels, ["vacancies"], Sample(end="1998Q4", smoothing=10))
    drawn = draw_samples(Planner(), len(window), ["vacancies"], samples=2)
    np.testing.assert_allclose(simulated_moments(drawn, window).sd, drawn.series.std(axis=2, ddof=1))


@pytest.mark.parametrize("samples", [8, 200])
def test_a_band_holds_nine_new_samples_in_ten(samples):
    draws = 0.5 + 0.05 * np.random.default_rng(0).standard_normal((samples + 1, 4000))
    low, high = sampling_band(
        Moments(variables=(), sd=draws[1:], autocorrelation=draws[1:], correlation=draws[1:])
    )
    assert np.mean((low.sd < draws[0]) & (draws[0] < high.sd)) == pytest.approx(0.9, abs=0.02)


def test_the_model_that_made_the_data_ranks_first():
    truth = Planner(shock_scale=4)
    data = data_moments(simulated_panel(truth, seed=5), Sample())
    rivals = {"mp": MP(), "printed": Planner(), "truth": truth}
    scores = [score_model(name, draw_samples(model, 212, samples=50), data) for name, model in rivals.items()]
    assert rank_scores(data, scores, {}).scores[0].name == "truth"


def test_the_distance_follows_its_description(snapshot_levels):
    data = data_moments(snapshot_levels, Sample())
    score = score_model("mp", draw_samples(MP(), len(data.window), samples=10), data)
    ours, actual = score.table.to_frame().fillna(0), data.to_frame()
    gaps = [
        *(ours.loc["sd"] / actual.loc["sd"] - 1),
        *(ours - actual).loc["autocorrelation"],
        *(ours - actual).loc["unemployment"].drop("unemployment"),
    ]
    assert score.distance == pytest.approx(np.sqrt(np.mean(np.square(gaps))))


def test_with_constant_separations_job_finding_explains_everything():
    panel = simulated_panel(MP(benefit=0.8), seed=0)
    shares = ins_and_outs(panel, find_window(panel, ["job_finding"], Sample()))
    assert (shares.job_finding, shares.separation) == pytest.approx((1, 0), abs=0.005)


def test_the_matching_function_of_a_model_is_recovered():
    panel = simulated_panel(MP(vacancy_elasticity=0.3), seed=0)
    panel["separation"] *= np.exp(0.01 * np.sin(np.arange(212)))
    panel["job_finding_hazard"] = -np.log1p(-panel["job_finding"])
    # Averaging months before taking logs bends the relation slightly.
    assert find_facts(panel, Sample()).matching_function.vacancy_elasticity == pytest.approx(0.3, abs=1e-3)


def test_published_facts_hold_in_the_bundled_data(snapshot_levels):
    facts = find_facts(snapshot_levels, Sample(end="2003Q4"))
    # Shimer (2012) puts job finding at about three quarters; Tasci finds unemployment lagging by a quarter.
    assert facts.ins_and_outs.job_finding == pytest.approx(0.75, abs=0.06)
    lags = facts.cross_correlation["unemployment"]
    assert min(lags, key=lags.get) == 1
