"""Estimates against closed forms, statsmodels and Dynare, and each warning where it is true and false."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

from laborsearch.core.errors import InputError, SolverError
from laborsearch.display.charts import chart_spec
from laborsearch.estimation.estimate import Estimate
from laborsearch.estimation.likelihood import modes
from laborsearch.estimation.likelihood.estimate import Options, estimate, prepare
from tests.estimation.likelihood.small_models import (
    BENCHMARK,
    LUBIK,
    autoregression,
    codes,
    ours,
    reference,
    series,
)


def parameter_draws(fit, count):
    return np.array(list(Estimate.of(fit)._vectors())[:count])


def test_maximum_likelihood_matches_statsmodels():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    data = series(200, rho=0.7, mean=3, sd=0.5)
    data.loc[[20, 21, 90], "y"] = np.nan
    fit = estimate(autoregression("stderr e, 1; mu, 0; rho, 0.1;"), data)
    exact = SARIMAX(data["y"], exog=np.ones(200), order=(1, 0, 0)).fit(disp=False, cov_type="approx")
    (mean, rho, variance), errors = exact.params, exact.bse.to_numpy()
    assert fit.log_likelihood == pytest.approx(exact.llf, abs=1e-5)
    assert list(fit.estimates.values()) == pytest.approx([variance**0.5, mean, rho], abs=1e-3)
    assert list(fit.standard_errors.values()) == pytest.approx(
        [errors[2] / 2 / variance**0.5, *errors[:2]], rel=2e-3
    )
    assert fit.intervals["mu"] == pytest.approx(exact.conf_int(0.1).iloc[0].tolist(), abs=2e-3)
    assert (fit.method, fit.log_marginal_density, fit.warnings) == ("ml", None, ())
    assert np.cov(parameter_draws(fit, 2_000).T) == pytest.approx(
        fit.covariance.to_numpy(), rel=0.15, abs=3e-4
    )


def test_an_estimate_at_a_bound_has_no_error_and_is_held_fixed():
    data = series(100, mean=2)
    fit = estimate(autoregression("mu, 0.5, 0, 1; stderr e, 1;"), data)
    sd = np.sqrt(((data["y"] - 1) ** 2).mean())
    assert (fit.at_bounds, codes(fit)) == ({"mu": 1}, {"at-bound"})
    assert fit.standard_errors == {"stderr_e": pytest.approx(sd / 200**0.5, rel=1e-3), "mu": None}
    assert parameter_draws(fit, 5)[:, 1] == pytest.approx(1)


def test_a_measurement_error_that_vanishes_is_at_its_bound():
    data = series(300, rho=0.5).rolling(2).mean()
    fit = estimate(autoregression("stderr e, 1; stderr y, 0.5; rho, 0.5;"), data)
    assert (fit.at_bounds, codes(fit)) == ({"stderr_y": 0}, {"at-bound"})


def test_a_search_that_meets_indeterminacy_says_so():
    model = autoregression("a, 0.5;", equation="y = a*y(+1) + 1 + e*1 - a*a", rho=0)
    fit = estimate(model, series(50, mean=3))
    assert fit.estimates["a"] == pytest.approx(1, abs=0.01)
    assert (fit.standard_errors["a"], fit.at_bounds, codes(fit)) == (None, {}, {"at-bound"})


@pytest.mark.parametrize(("equation", "subject"), [("y = mu + a*b*e", "a, b"), ("y = mu + a*e", "b")])
def test_parameters_that_are_not_identified_have_no_errors(equation, subject):
    data = series(100, sd=2)
    fit = estimate(autoregression("mu, 0; a, 1, 0.1, 9; b, 1, 0.1, 9;", equation=equation), data)
    assert [(each.code, each.subject) for each in fit.diagnostics] == [("not-identified", subject)]
    assert ", ".join(name for name, error in fit.standard_errors.items() if error is None) == subject
    assert fit.standard_errors["mu"] == pytest.approx(data["y"].std(ddof=0) / 10, rel=1e-3)
    assert Estimate.of(fit).across(len)[1][0].code == "no-intervals"


def test_the_mode_and_laplace_match_dynare():
    posterior, expected = prepare(*reference("lubik"), Options())[0], LUBIK["mode"]
    (mode,) = modes.maxima(posterior.log_density, posterior.bounds, [posterior.solver.start], 1e-7)
    sd = np.array(list(expected["sd"].values()))
    assert mode.value == pytest.approx(expected["log_posterior"], abs=1e-3)
    assert (np.abs(mode.point - list(expected["values"].values())) < 0.02 * sd).all()
    assert np.sqrt(np.diag(mode.covariance)) == pytest.approx(sd, rel=0.02)
    assert mode.laplace == pytest.approx(LUBIK["laplace"], abs=0.05)


# y is normal with the variance a, whose prior is conjugate. b is in no equation.
CONJUGATE = "a, inv_gamma2_pdf, 2, 1; b, beta_pdf, 0.3, 0.1;", "", "y = sqrt(a)*e"


@pytest.fixture(scope="module")
def conjugate():
    return estimate(autoregression(*CONJUGATE), series(30), Options(workers=1))


def test_the_posterior_matches_its_closed_form(conjugate):
    shape, scale = 6 + 15, 10 + (series(30)["y"] ** 2).sum() / 2
    exact = stats.invgamma(shape, scale=scale)
    marginal = 6 * np.log(10) - gammaln(6) + gammaln(shape) - shape * np.log(scale) - 15 * np.log(2 * np.pi)
    assert conjugate.log_marginal_density == pytest.approx(marginal, abs=0.02)
    assert conjugate.estimates["a"] == pytest.approx(exact.mean(), abs=0.03 * exact.std())
    assert conjugate.standard_errors["a"] == pytest.approx(exact.std(), rel=0.03)
    assert conjugate.mode["a"] == pytest.approx(scale / (shape + 1), rel=1e-4)
    low, high = conjugate.intervals["a"]
    assert exact.cdf(high) - exact.cdf(low) == pytest.approx(0.9, abs=0.01)
    assert high - low < np.diff(exact.ppf([0.05, 0.95]))[0]
    assert [(each.code, each.subject) for each in conjugate.diagnostics] == [("posterior-is-prior", "b")]


def test_the_result_shows_itself_and_survives_a_copy(conjugate):
    entries = json.loads(json.dumps(conjugate.to_dict(), allow_nan=False))
    assert entries.keys() >= {
        "estimates",
        "standard_errors",
        "intervals",
        "mode",
        "r_hat",
        "ess",
        "diagnostics",
    }
    assert entries["initial"].keys() >= {"log_likelihood", "log_prior"}
    assert conjugate.to_frame().loc["a", "Mean"] == conjugate.estimates["a"]
    (chart,) = conjugate.charts()
    assert len(chart_spec(chart)["concat"]) == 2
    assert np.trapezoid(chart.plots[0].lines[0].y, chart.plots[0].lines[0].x) == pytest.approx(1, abs=0.02)
    solved = conjugate.solver.solve(point := parameter_draws(conjugate, 3)[0])
    assert solved.observed.covariance()[0, 0] == pytest.approx(point[0])
    assert pickle.loads(pickle.dumps(conjugate)).to_dict() == conjugate.to_dict()


def test_draws_are_the_same_on_any_number_of_cores_and_few_are_not_converged():
    told, model, data = [], autoregression(*CONJUGATE), series(30)
    one = estimate(model, data, Options(draws=640, workers=1))
    three = estimate(model, data, Options(draws=640, workers=3, progress=lambda *step: told.append(step)))
    assert len(one.draws) == 640
    assert one.draws.equals(three.draws)
    assert one.to_dict() == three.to_dict()
    assert "not-converged" in codes(one)
    assert told[-1] == ("Sampling", 640, 640)


def test_two_modes_get_their_weights_and_a_warning():
    model, data = autoregression("a, -1, normal_pdf, 0.5, 2;", equation="y = a*e"), series(60, sd=2)
    fit = estimate(model, data, Options(draws=8_000, workers=1))
    grid = np.linspace(-6, 6, 2_000)
    density = stats.norm.pdf(data.to_numpy(), 0, np.abs(grid)).prod(axis=0) * stats.norm.pdf(grid, 0.5, 2)
    assert (fit.draws["a"] > 0).mean() == pytest.approx(density[grid > 0].sum() / density.sum(), abs=0.03)
    assert fit.log_marginal_density == pytest.approx(np.log(np.trapezoid(density, grid)), abs=0.03)
    assert "several-modes" in codes(fit)
    assert fit.mode["a"] > 0


def test_the_commands_options_say_how_far_to_go():
    line, data = "rho, 0.5, normal_pdf, 0.5, 1;", series(50, rho=0.5)
    at_mode = estimate(autoregression(line, "mh_replic=0"), data)
    assert (at_mode.stage, at_mode.draws, at_mode.log_marginal_density) == ("mode", None, at_mode.laplace)
    assert at_mode.prior_share_solved == pytest.approx(np.diff(stats.norm.cdf([-1, 1], 0.5))[0], abs=0.03)
    assert codes(at_mode) == {"prior-without-solution"}
    idle = autoregression(line, "mh_replic=0, mode_compute=0")
    for mode in (at_mode.mode, [at_mode.mode["rho"]]):
        evaluated = estimate(idle, data, Options(mode=mode))
        assert (evaluated.stage, evaluated.initial["log_likelihood"]) == (
            "evaluation",
            at_mode.log_likelihood,
        )
    assert estimate(idle, data, Options(draws=0)).mode == at_mode.mode
    without_priors = estimate(idle, data, Options(method="ml"))
    assert without_priors.log_likelihood > at_mode.log_likelihood
    for fit in (at_mode, evaluated, without_priors):
        assert fit.to_frame().index.tolist() == ["rho"]


def test_a_parameter_that_is_set_counts_unless_it_is_estimated():
    model, data = autoregression("stderr e, 1;"), series(50)
    fit = estimate(model.replace(mu=2), data)
    assert fit.estimates["stderr_e"] == pytest.approx(np.sqrt(((data["y"] - 2) ** 2).mean()), rel=1e-4)
    assert not fit.warnings
    assert codes(estimate(model.replace(stderr_e=2), data)) == {"option-ignored"}
    model, data = reference("gaps")
    assert "frozen-parameter" in codes(estimate(model.replace(beta=0.98), data)) - codes(
        estimate(model, data)
    )


def test_a_window_of_the_callers_replaces_the_files():
    model, data = autoregression("mu, 0;", "first_obs=3, nobs=4"), series(20)
    assert estimate(model, data).estimates["mu"] == pytest.approx(data["y"][2:6].mean(), abs=1e-4)
    whole = estimate(model, data, Options(whole_sample=True))
    assert whole.estimates["mu"] == pytest.approx(data["y"].mean(), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (("rho, 1;",), {}, "line 7: the model has a unit root"),
        (("mu, 0;", "prefilter=1"), {}, "line 7: prefilter=1 takes the mean out of y"),
        (("mu, 0;", "first_obs=5, nobs=7"), {}, "row 11, and the data have 10"),
        (("mu, 0;", "presample=10"), {}, "leaves none"),
        (("mu, 0;", "loglinear"), {}, "loglinear is not supported"),
        (("",), {}, "no estimated_params"),
        (("mu, 0;",), {"draws": 1_000}, "need priors"),
        (("mu, 0;",), {"draws": -5}, "at least 320"),
        (("mu, 0;",), {"mode": [1, 2]}, "2 values for 1"),
        (("mu, 0;",), {"mode": {"nu": 1}}, "names none"),
        (("stderr e, 1, 0, 2;",), {"mode": {"e": 3}}, "stderr_e = 3, outside"),
    ],
)
def test_what_cannot_be_estimated_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        estimate(autoregression(*model), series(10), Options(**options))


def test_bad_data_and_a_bad_start_are_refused():
    model, data = autoregression("mu, 0;"), series(10)
    for bad, message in (
        (data.add_prefix("x"), "one column named y"),
        (data * np.nan, "no value"),
        (data * np.inf, "infinite"),
        (data.assign(y="a"), "must be numbers"),
    ):
        with pytest.raises(InputError, match=message):
            estimate(model, bad)
    with pytest.raises(SolverError, match=r"starting values.*Blanchard-Kahn"):
        estimate(autoregression("rho, 1.5;"), data)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "expected"), [("lubik", LUBIK), ("benchmark", BENCHMARK)])
def test_the_posterior_matches_an_independent_implementation(name, expected):
    fit, posterior = estimate(*reference(name)), expected["posterior"]
    assert fit.log_marginal_density == pytest.approx(posterior["log_marginal_density"], abs=0.1)
    assert fit.log_likelihood + fit.log_prior == pytest.approx(expected["mode"]["log_posterior"], abs=1e-3)
    for key, sd in ours(posterior["sd"]).items():
        assert fit.estimates[key] == pytest.approx(ours(posterior["mean"])[key], abs=0.1 * sd), key
        assert fit.intervals[key] == pytest.approx(ours(posterior["hpd90"])[key], abs=0.3 * sd), key
    assert not codes(fit) & {"not-converged", "simulation-noise", "at-bound"}


@pytest.mark.slow
def test_both_modes_of_a_search_model_are_sampled():
    fit = estimate(*reference("two_modes"))
    # The likelihood is even in k, so the prior N(0.5, 2) alone sets the odds of each sign.
    exact = (1 / (1 + np.exp(-fit.draws["k"].abs() / 4))).mean()
    assert exact == pytest.approx(0.656, abs=0.005)
    assert (fit.draws["k"] > 0).mean() == pytest.approx(exact, abs=0.03)
    assert codes(fit) >= {"several-modes", "prior-without-solution"}


@pytest.mark.slow
def test_intervals_cover_parameters_drawn_from_the_prior():
    priors = """stderr e, inv_gamma_pdf, 1, 0.5; stderr y, gamma_pdf, 0.5, 0.2;
        mu, normal_pdf, 0, 1; rho, beta_pdf, 0.6, 0.2;"""
    model, options, trials = autoregression(priors), Options(draws=3_200, workers=1), 100
    random, covered = np.random.default_rng(0), []
    for trial, truth in enumerate(prepare(model, series(5), options)[0].priors.draw(trials, random)):
        sd, error, mean, rho = truth
        data = series(40, rho=rho, mean=mean, sd=sd, seed=trial + 1) + error * random.standard_normal((40, 1))
        low, high = np.array(list(estimate(model, data, replace(options, seed=trial)).intervals.values())).T
        covered.append((low <= truth) & (truth <= high))
    print("Coverage:", np.mean(covered, axis=0))
    # Three binomial standard errors.
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.09)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.045)
