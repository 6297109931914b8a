"""The smoother against known shocks, and against Gaussian conditioning done by brute force."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from laborsearch import MP, InputError
from laborsearch.api.model_files import load_model
from laborsearch.core.samples import Sample
from laborsearch.estimation.measurement import quarterly_form
from laborsearch.estimation.smoothing.smoother import smooth_shocks
from tests.estimation.synthetic import simulated_panel

NASH = Path(__file__).parents[2] / "examples" / "nash.mod"
INERTIA = NASH.with_name("wage_inertia.mod")


def response_matrix(model, names, periods):
    """Log deviations in each period from each standard normal, shape (series, periods, periods, shocks)."""
    steady, lags = model.steady_state(), np.subtract.outer(np.arange(periods), np.arange(periods))
    paths = [model.mean_response(shock, size=1, periods=periods) for shock in model.shock_sizes()]
    scaled = np.array([[path[name] / steady[name] for path in paths] for name in names]).transpose(0, 2, 1)
    return scaled[:, lags] * (lags >= 0)[..., None]


def test_a_quarterly_model_gives_back_its_shocks_and_their_parts(tmp_path):
    text = INERTIA.read_text().replace("stderr 0.05;", "stderr 0.05; corr e_a, e_x = -0.5;")
    (tmp_path / "correlated.mod").write_text(text)
    model, names = load_model(tmp_path / "correlated.mod")(), ["unemployment", "separation", "productivity"]
    form, normals = quarterly_form(model, names, Sample()), np.random.default_rng(0).standard_normal((200, 3))
    responses, shocks = response_matrix(model, names, 200), normals @ form.factor.T
    smoothed = form.smooth(np.einsum("vtsk,sk->tv", responses, normals), names)
    # Early on, the shocks cannot be told from the unknown first state.
    np.testing.assert_allclose(smoothed.shocks[100:], shocks[100:], atol=1e-6)
    parts = np.einsum("tsk,sk->kt", responses[0] @ np.linalg.inv(form.factor), shocks)
    np.testing.assert_allclose(
        form.historical_decomposition(smoothed)[0].T[:3, 150:], parts[:, 150:], atol=1e-5
    )


@pytest.mark.parametrize(("period", "count"), [("month", 3), ("week", 12)])
def test_quarterly_means_with_gaps_give_the_conditional_mean_and_variance(period, count):
    model, names = load_model(NASH, period=period)(rho_p=0.8, rho_s=0.7), ["unemployment", "productivity"]
    before, quarters = 96, 20  # The periods before the sample stand for its stationary start.
    periods = before + count * quarters
    means = response_matrix(model, names, periods)[:, before:].reshape(2, quarters, count, -1).mean(axis=2)
    design = means.swapaxes(0, 1)
    data = design @ np.random.default_rng(1).standard_normal(2 * periods)
    data[8:11], data[15, 0] = np.nan, np.nan
    seen = ~np.isnan(data)
    inverse = np.linalg.pinv(design[seen])
    form = quarterly_form(model, names, Sample())
    smoothed, sizes = form.smooth(data, names), np.diag(form.factor)
    np.testing.assert_allclose(
        (smoothed.shocks / sizes).ravel(), (inverse @ data[seen])[2 * before :], atol=1e-7
    )
    variances = (np.diagonal(smoothed.shock_covariance, axis1=1, axis2=2) / sizes**2).ravel()
    np.testing.assert_allclose(variances, 1 - np.diag(inverse @ design[seen])[2 * before :], atol=1e-7)


def test_a_monthly_models_known_shocks_are_found_in_a_filtered_panel():
    model, names = load_model(NASH)(z=0.9), ["unemployment", "separation"]
    normals = np.random.default_rng(2).standard_normal((720, 2))
    parts = np.einsum("vtsk,sk->vkt", response_matrix(model, names, 720), normals)
    levels = np.exp(parts.sum(axis=1)).reshape(2, 240, 3).mean(axis=2).T * [0.06, 0.03]
    panel = pd.DataFrame(levels, pd.period_range("1965Q1", periods=240, freq="Q"), names)
    found = smooth_shocks(model, panel, Sample(smoothing=1e9))
    for index, (shock, size) in enumerate(model.shock_sizes().items()):
        true = size * normals[:, index].reshape(240, 3).sum(axis=1)
        errors = (found.shocks[shock] - true) / found.standard_errors[shock]
        assert np.corrcoef(found.shocks[shock], true)[0, 1] > 0.6
        assert errors.std() == pytest.approx(1, abs=0.15)
        assert found.relative_sizes[shock] == pytest.approx(1, abs=0.15)
        true_part = parts[0, index].reshape(240, 3).mean(axis=1)
        assert np.corrcoef(found.contributions[shock], true_part)[0, 1] > 0.8
    assert found.unemployment["2020Q1":"2020Q4"].isna().all()


@pytest.mark.parametrize("observed", [(), ("productivity",)])
def test_the_parts_add_up_in_the_data(snapshot_levels, observed):
    found = smooth_shocks(load_model(NASH)(), snapshot_levels, Sample(), observed)
    total = found.contributions.sum(axis=1)[found.window.used]
    np.testing.assert_allclose(total, found.unemployment.dropna(), atol=1e-9)
    assert sum(found.to_dict()["unemployment_shares"].values()) == pytest.approx(1)
    assert (found.unemployment_shares["not explained"] > 0.8) == bool(observed)
    assert any("times as large" in warning for warning in found.warnings) != bool(observed)
    assert len(found.exhibits()) == 4
    assert len(found.to_frame()) == len(found.window)


def doubted(found):
    return [name for name in found.unobserved if any(f"path of {name} " in text for text in found.warnings)]


def test_vacancies_that_the_data_contradict_are_warned_of(snapshot_levels):
    model = load_model(INERTIA)()
    found = smooth_shocks(model, snapshot_levels, Sample())
    assert list(found.to_dict()["unobserved"]) == ["vacancies", "tightness", "wage"]
    assert found.unobserved["vacancies"] == pytest.approx(-0.19, abs=0.01)
    assert "vacancies" in doubted(found)
    assert "tightness" not in doubted(found)
    shares, check, *_ = found.exhibits()
    assert shares.columns == ("Shock", "Share of the variance", "Relative size")
    assert check.rows[0] == ("Vacancies", found.unobserved["vacancies"])


@pytest.mark.parametrize("seed", range(5))
def test_a_true_model_tracks_what_it_does_not_observe(seed):
    model = load_model(INERTIA)()
    panel = simulated_panel(model, seed=seed)
    found = smooth_shocks(model, panel, Sample())
    assert min(found.unobserved.values()) > 0.95
    assert doubted(found) == []
    mirrored = smooth_shocks(model, panel.assign(vacancies=1 / panel["vacancies"]), Sample())
    assert mirrored.unobserved["vacancies"] == pytest.approx(-found.unobserved["vacancies"])
    assert doubted(mirrored) == ["vacancies"]


def test_an_unobserved_series_that_is_short_absent_or_flat_leaves_the_shocks_alone():
    model = load_model(INERTIA)()
    panel = simulated_panel(model, seed=0)
    whole = smooth_shocks(model, panel, Sample())
    cut = panel.assign(vacancies=panel["vacancies"]["1980Q1":], wage=panel["wage"][-8:])
    found = smooth_shocks(model, cut.drop(columns="tightness"), Sample(start="1951Q1"))
    pd.testing.assert_frame_equal(found.shocks, whole.shocks)
    assert found.unobserved == {"vacancies": pytest.approx(1, abs=0.05), "tightness": None, "wage": None}
    # Productivity says nothing about separations, whose smoothed path is then zero but for rounding.
    assert smooth_shocks(model, panel, Sample(), ["productivity"]).unobserved["separation"] is None


@pytest.mark.parametrize(
    ("options", "observed", "words"),
    [
        ({}, ["unemployment", "vacancies", "productivity"], "2 shocks with a variance"),
        ({}, ["tightness", "job_finding"], "ties tightness and job_finding together"),
        ({}, ["output"], "Unknown mapped series"),
        ({"mapping": {"separation": "s_bar"}}, [], "separation is constant"),
        ({"period": "year"}, [], "yearly"),
    ],
)
def test_refusals(snapshot_levels, options, observed, words):
    with pytest.raises(InputError, match=words):
        smooth_shocks(load_model(NASH, **options)(), snapshot_levels, Sample(), observed)


def test_only_stationary_dynare_models_are_smoothed(snapshot_levels):
    with pytest.raises(InputError, match=r"needs a \.mod file"):
        smooth_shocks(MP(), snapshot_levels, Sample())
    with pytest.raises(InputError, match="unit root moves"):
        smooth_shocks(load_model(INERTIA)(rho_a=1), snapshot_levels, Sample())
