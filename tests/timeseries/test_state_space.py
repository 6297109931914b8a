"""The state-space form against closed forms, and against the joint normal distribution written out."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from statsmodels.tsa.vector_ar.var_model import VARProcess

from laborsearch import InputError
from laborsearch.timeseries.state_space import StateSpace, variance_shares

A = np.array([[0.7, 0.2], [-0.1, 0.5]])
SIGMA = np.array([[1.0, 0.3], [0.3, 0.5]])
NAMES = ("first", "second")


def var(transition=A, covariance=SIGMA):
    return StateSpace.of_states(transition, np.eye(2), np.eye(2), covariance)


def on_all_draws(form, periods):
    """y by period and series as a matrix on standard normals: the first state's, then each period's."""
    count, shocks = form.impact.shape
    units = np.eye(count + periods * shocks)
    state, rows, drawn = form.stationary_root() @ units[:count], [], []
    for normals in np.split(units[count:], periods):
        drawn.append(form.factor @ normals)
        rows.append(form.on_states @ state + form.on_shocks @ drawn[-1])
        state = form.transition @ state + form.impact @ drawn[-1]
    return np.vstack(rows), np.vstack(drawn)


def test_a_var_has_statsmodels_impulse_responses_and_covariance():
    theirs = VARProcess(A[None], None, SIGMA)
    np.testing.assert_allclose(var().impulse_response(9, shock=[0, 1]), theirs.ma_rep(8)[:, :, 1].T)
    np.testing.assert_allclose(var().impulse_response(8, start=[1, 0]), theirs.ma_rep(8)[1:, :, 0].T)
    np.testing.assert_allclose(var().covariance(), theirs.acf(1)[0])


def test_the_variance_decomposition_sums_squared_orthogonal_responses():
    squares = (VARProcess(A[None], None, SIGMA).orth_ma_rep(200) ** 2).sum(axis=0)
    shares = replace(var(), factor=np.linalg.cholesky(SIGMA)).variance_decomposition()
    np.testing.assert_allclose(shares, squares / squares.sum(axis=1, keepdims=True))


def test_simulations_are_stationary_from_the_first_period():
    values = var().simulate(periods=4, samples=40_000, seed=0)
    for period in (0, 3):
        np.testing.assert_allclose(np.cov(values[:, period]), var().covariance(), atol=0.06)
    np.testing.assert_allclose(values[:, 3] @ values[:, 2].T / 40_000, A @ var().covariance(), atol=0.06)


def test_the_mean_of_three_periods_of_an_ar1_has_its_closed_form_variance():
    form = var(np.diag([0.8, 0.0]), np.eye(2)).select([0], 2.0).averaged(3)
    assert form.covariance()[0, 0] == pytest.approx(4 * (3 + 4 * 0.8 + 2 * 0.64) / 9 / (1 - 0.64))


@pytest.mark.parametrize("error_sd", [0, np.array([0.4, 0.0])])
@pytest.mark.parametrize("form", [var(), var().averaged(3)])
def test_the_likelihood_and_the_smoother_are_those_of_the_joint_normal(form, error_sd):
    data = np.random.default_rng(1).standard_normal((12, 2))
    data[3], data[7, 0] = np.nan, np.nan
    seen, (series, shocks) = ~np.isnan(data).ravel(), on_all_draws(form, 12)
    noise = np.diag(np.tile(np.zeros(2) + error_sd, 12) ** 2)
    covariance, values = (series @ series.T + noise)[np.ix_(seen, seen)], data.ravel()[seen]
    expected = multivariate_normal(cov=covariance).logpdf(values)
    assert form.log_likelihood(data, NAMES, error_sd) == pytest.approx(expected)

    smoothed, gain = form.smooth(data, NAMES, error_sd), series[seen].T @ np.linalg.inv(covariance)
    np.testing.assert_allclose(smoothed.shocks.ravel(), shocks @ gain @ values, atol=1e-9)
    unknown = shocks @ (shocks - shocks @ gain @ series[seen]).T
    size = len(form.factor)
    np.testing.assert_allclose(smoothed.shock_covariance[0], unknown[:size, :size], atol=1e-9)
    contributions = form.historical_decomposition(smoothed)
    np.testing.assert_allclose(contributions.sum(axis=-1).T.ravel(), series @ gain @ values, atol=1e-9)
    first = shocks[::size]
    alone = series @ np.linalg.pinv(shocks)[:, ::size] @ first @ gain @ values
    np.testing.assert_allclose(contributions[..., 0].T.ravel(), alone, atol=1e-9)


def test_a_unit_root_spoils_only_the_series_that_it_moves():
    form, data = var(np.diag([1.0, 0.5]), np.eye(2)), np.array([[0.3], [-1.0]])
    np.testing.assert_allclose(form.standard_deviations(), [np.nan, (1 - 0.25) ** -0.5])
    expected = multivariate_normal(cov=np.array([[1, 0.5], [0.5, 1]]) / 0.75).logpdf(data.ravel())
    assert form.select([1]).log_likelihood(data, ["second"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("form", "data", "message"),
    [
        (var(np.diag([1.0, 0.5])), np.ones((5, 2)), "unit root moves first"),
        (var(np.eye(2) / 2, np.diag([1.0, 0.0])), np.ones((5, 2)), "second is constant"),
        (var(A, np.diag([1.0, 0.0])), np.ones((5, 2)), "ties first and second together"),
        (var(), np.ones((5, 3)), "a column for each"),
        (var(), np.full((5, 2), np.nan), "finite values"),
    ],
)
def test_data_that_the_model_cannot_explain_are_refused(form, data, message):
    with pytest.raises(InputError, match=message):
        form.log_likelihood(data, NAMES)


def test_variance_shares_are_regression_slopes_under_masks_and_counts():
    random = np.random.default_rng(0)
    parts, counts = 5 + random.standard_normal((3, 40)), random.integers(0, 3, (4, 40))
    total = parts.sum(axis=0)
    np.testing.assert_allclose(variance_shares(parts, total), np.polyfit(total, parts.T, 1)[0])
    expected = [np.polyfit(total.repeat(row), parts.repeat(row, axis=1).T, 1)[0] for row in counts]
    np.testing.assert_allclose(variance_shares(parts, total, counts), expected)
    scales = np.arange(4.0)[:, None]
    np.testing.assert_allclose(variance_shares(scales[..., None] * parts, total, counts), scales * expected)
    total[0] = np.nan
    masked = variance_shares(parts, total, ~np.isnan(total))
    np.testing.assert_allclose(masked, np.polyfit(total[1:], parts[:, 1:].T, 1)[0])
