import math

import numpy as np
import pytest
from scipy import stats

from laborsearch.core.errors import InputError
from laborsearch.estimation.likelihood.bounds import Bounds
from laborsearch.estimation.likelihood.estimate import Options, prepare
from tests.estimation.likelihood.small_models import autoregression, series


def priors_of(line):
    return prepare(autoregression(line), series(5), Options())[0].priors


@pytest.mark.parametrize(
    "shape", ["normal", "beta", "gamma", "inv_gamma", "inv_gamma2", "uniform", "weibull"]
)
@pytest.mark.parametrize(("mean", "sd"), [(0.6, 0.2), (0.05, 0.1), (0.5, 0.005)])
def test_a_prior_has_its_mean_and_sd_and_scipys_density(shape, mean, sd):
    priors = priors_of(f"mu, {shape}_pdf, {mean}, {sd};")
    (prior,) = priors.distributions
    exact = getattr(stats, prior.family)(*prior.arguments, loc=prior.location, scale=prior.scale)
    assert (exact.mean(), exact.std()) == pytest.approx((mean, sd), rel=1e-5)
    points = priors.draw(200, np.random.default_rng(0))
    assert priors.log_density(points) == pytest.approx(exact.logpdf(points[:, 0]), abs=1e-7)
    assert stats.kstest(points[:, 0], exact.cdf).pvalue > 0.01


def test_bounds_are_the_quantiles_at_prior_trunc():
    model = autoregression("mu, gamma_pdf, 1.5, 0.5; a, weibull_pdf, 1, 1;")
    bounds = prepare(model, series(5), Options())[0].bounds
    x = 6 * bounds.upper[0]  # The shape is 9, and the Weibull is an exponential.
    assert 1e10 * math.exp(-x) * sum(x**k / math.factorial(k) for k in range(9)) == pytest.approx(1)
    assert (1e10 * bounds.lower[1], bounds.upper[1]) == pytest.approx((1, math.log(1e10)))


def test_draws_keep_to_the_bounds_and_the_density_is_not_renormalized():
    priors = priors_of("mu, 1, 0, 2, normal_pdf, 0, 1;")
    points = priors.draw(500, np.random.default_rng(0))
    assert stats.kstest(points[:, 0], stats.truncnorm(0, 2).cdf).pvalue > 0.01
    assert priors.log_density(points) == pytest.approx(stats.norm.logpdf(points[:, 0]))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mu, beta_pdf, 0.5, 0.6;", "standard deviation below 0.5"),
        ("mu, beta_pdf, 1.5, 0.1;", "mean below 1"),
        ("mu, gamma_pdf, -1, 0.1;", "mean above 0"),
        ("mu, normal_pdf, 0, inf;", "finite"),
        ("mu, 2, beta_pdf, 0.5, 0.1;", "starts at 2"),
        ("stderr e, -1;", "starts at -1"),
    ],
)
def test_an_impossible_prior_is_refused_with_its_line(line, message):
    with pytest.raises(InputError, match=f"line 6: .*{message}"):
        priors_of(line)


def test_coordinates_invert_and_have_their_jacobian():
    bounds = Bounds(np.array([0, 1, -np.inf, -np.inf]), np.array([2, np.inf, 3, np.inf]), np.full(4, 0.5))
    at = np.random.default_rng(0).standard_normal((20, 4))
    assert bounds.coordinates(bounds.parameters(at)) == pytest.approx(at)
    slopes = (bounds.parameters(at + 1e-6) - bounds.parameters(at - 1e-6)) / 2e-6
    assert bounds.log_jacobian(at) == pytest.approx(np.log(np.abs(slopes)).sum(axis=1), abs=1e-6)
