"""The compiled likelihood against Dynare, the QZ solver and statsmodels' filter."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from laborsearch.core.errors import InputError, NoEquilibriumError, SolverError
from laborsearch.estimation.likelihood import kernel
from laborsearch.estimation.likelihood.estimate import Options, estimate, prepare
from laborsearch.models.registry import model_class
from tests.estimation.likelihood.small_models import (
    BENCHMARK,
    CASES,
    LUBIK,
    autoregression,
    codes,
    model_of,
    ours,
    reference,
    series,
)

INITIAL = {"lubik": LUBIK["initial"], "benchmark": BENCHMARK["initial"]} | {
    name: case for name, case in CASES.items() if name != "source" and "values" in case
}


def posterior_of(model, data, **options):
    return prepare(model, data, Options(**options))[0]


def at_start(posterior):
    return posterior.log_likelihood(posterior.solver.start[None])[0]


@pytest.mark.parametrize("name", INITIAL)
def test_the_start_matches_dynare(name):
    posterior, expected = posterior_of(*reference(name)), INITIAL[name]
    names, start = posterior.solver.names, posterior.solver.start
    assert names == tuple(ours(expected["values"]))
    assert start == pytest.approx(list(expected["values"].values()))
    # Dynare's search for a steady state stops sooner than ours.
    assert at_start(posterior) == pytest.approx(
        expected["log_likelihood"], abs=5e-3 if name == "searched" else 1e-4
    )
    assert posterior.log_prior(start[None])[0] == pytest.approx(expected["log_prior"], abs=1e-8)
    for side, unbounded in (("lower", -np.inf), ("upper", np.inf)):
        for key, bound, theirs in zip(
            names, getattr(posterior.bounds, side), expected[side].values(), strict=True
        ):
            if key in ("sigma", "psi") and name != "shapes" and side == "upper":
                # Dynare's upper quantile of a gamma is up to 1% short of the closed form in test_priors.
                assert bound == pytest.approx(theirs, rel=0.01)
            elif (name, key) != ("shapes", "psi"):  # Dynare swaps the Weibull's shape and scale.
                assert bound == pytest.approx(unbounded if theirs is None else theirs, rel=1e-5), key
    assert len(kernel.log_likelihoods.signatures) == 1


@pytest.mark.parametrize("name", ["two_modes", "benchmark", "searched"])
def test_prior_draws_solve_just_where_qz_does_and_to_the_same_rule(name):
    model, data = reference(name)
    posterior, prepared = posterior_of(model, data), model.prepared
    solver, outcomes = posterior.solver, []
    for point in posterior.priors.draw(40, np.random.default_rng(1)):
        values = {n.replace("stderr_", "stderr "): x for n, x in zip(solver.names, point, strict=True)}
        try:
            exact = prepared.first_order(prepared.mod.run({})[0] | values)
        except SolverError:
            exact = None
        outcomes.append(solver.solves(point))
        assert outcomes[-1] == (exact is not None)
        if exact is not None:
            solved = solver.solve(point)
            assert solved.levels == pytest.approx(exact.levels, abs=1e-8)
            for matrix in ("on_states", "on_shocks", "factor"):
                np.testing.assert_allclose(
                    getattr(solved.policy, matrix), getattr(exact.policy, matrix), 1e-6, 1e-7
                )
    assert any(outcomes)
    assert name != "two_modes" or not all(outcomes)


@pytest.mark.parametrize(("name", "frequency"), [("gaps", None), ("benchmark", None), ("benchmark", "year")])
def test_the_filter_matches_statsmodels(name, frequency):
    model, data = reference(name)
    posterior = posterior_of(model, data, frequency=frequency)
    points = np.array(
        list(filter(posterior.solver.solves, posterior.priors.draw(6, np.random.default_rng(2))))
    )
    assert len(points) > 2
    for point, value in zip(points, posterior.log_likelihood(points), strict=True):
        solved = posterior.solver.solve(point)
        exact = solved.observed.log_likelihood(data.to_numpy() - solved.means, list(data))
        assert value == pytest.approx(exact, rel=1e-8)


def test_a_monthly_model_meets_quarterly_means():
    model, data = autoregression("rho, 0.8; mu, 2; stderr y, 0.3;", period="month"), series(12, mean=2)
    lags = np.abs(np.subtract.outer(np.arange(36), np.arange(36)))
    means = np.kron(np.eye(12), np.full(3, 1 / 3))
    covariance = means @ (0.8**lags / (1 - 0.8**2)) @ means.T + 0.3**2 * np.eye(12)
    exact = multivariate_normal(np.full(12, 2), covariance).logpdf(data["y"])
    assert at_start(posterior_of(model, data, frequency="quarter")) == pytest.approx(exact, abs=1e-7)
    with pytest.raises(InputError, match="Average the data"):
        posterior_of(model, data, frequency="week")
    with pytest.raises(InputError, match="must state its period"):
        posterior_of(autoregression("rho, 0.8;"), data, frequency="quarter")


def test_gains_that_pause_are_not_frozen():
    model, data = autoregression("a, 0.9;", equation="y = e + a*e(-4)"), series(40)
    covariance = 1.81 * np.eye(40) + 0.9 * (np.eye(40, k=4) + np.eye(40, k=-4))
    assert at_start(posterior_of(model, data)) == pytest.approx(
        multivariate_normal(cov=covariance).logpdf(data["y"])
    )


def test_a_wide_start_counts_an_observed_state_once():
    data = series(3)
    y = data["y"].to_numpy()
    exact = multivariate_normal(cov=np.diag([10, 1, 1])).logpdf([y[0], *(y[1:] - 0.5 * y[:-1])])
    assert at_start(posterior_of(autoregression("rho, 0.5;", "lik_init=2"), data)) == pytest.approx(exact)


def test_every_function_and_date_of_the_language_is_interpreted():
    smooth = "sin cos tan asin acos atan sinh cosh tanh erf erfc exp log log10 sqrt normcdf normpdf abs"
    terms = " + ".join(f"{index + 1}*{name}(x)" for index, name in enumerate(smooth.split()))
    model = model_of(f"""var x y k; varexo e; parameters a; a = 0.3; predetermined_variables k;
        model;
        x = a + 0.5*(x(-2) - a) + e;
        k(+1) = 0.5*k + x(+2)/steady_state(x);
        y = {terms} + max(x, 0.35)*k + min(a, 0.35) + sign(a) + (a <= 0.35) + (a == 0.3) + 2*(a != 0.3) + a^x;
        end;
        initval; x = 0.3; k = 2; end; shocks; var e = 1; end; varobs y; estimated_params; a, 0.3; end;""")
    solver = posterior_of(model, series(5)).solver
    for a in (0.3, 0.4):
        solved, exact = solver.solve({"a": a}), model.replace(a=a).first_order()
        assert solved.levels == pytest.approx(exact.levels)
        np.testing.assert_allclose(solved.policy.on_states, exact.policy.on_states, atol=1e-9)


@pytest.mark.parametrize(("line", "covariance"), [("corr e, f = 0.5;", 1.5), ("var e, f = 0.5;", 0.5)])
def test_a_correlation_or_covariance_stays_as_written(line, covariance):
    model = model_of(f"""var y; varexo e f; model; y = e + f; end;
        shocks; var e = 1; var f = 1; {line} end; varobs y; estimated_params; stderr e, 1; end;""")
    posterior = posterior_of(model, series(5))
    factor = posterior.solver.solve([3]).policy.factor
    assert factor @ factor.T == pytest.approx(np.array([[9, covariance], [covariance, 1]]))
    assert np.isfinite(posterior.log_likelihood(np.array([[0.4]]))[0]) == line.startswith("corr")


def test_frozen_parameters_stay_frozen_and_are_named():
    fit = estimate(*reference("derived"))
    assert [each.subject for each in fit.diagnostics if each.code == "frozen-parameter"] == ["rho_mu"]
    assert (fit.stage, fit.mode, "no-estimate" in codes(fit)) == ("evaluation", None, True)
    solved = fit.solver.solve(fit.estimates | {"rho_a": 0.95})
    roots = dict(zip(solved.policy.states, np.diag(solved.policy.transition), strict=True))
    assert [roots[solved.rows[name]] for name in ("a", "mu")] == pytest.approx([0.95, 0.5])
    with pytest.raises(NoEquilibriumError, match="no unique stable solution"):
        fit.solver.solve(fit.estimates | {"rho_a": 1.05})


def test_series_that_the_model_ties_together_are_refused():
    model = model_of("""var y z; varexo e f; model; y = e + f; z = 2*y(-1); end;
        shocks; var e = 1; var f = 1; end; varobs y z; estimated_params; stderr e, 1; end;""")
    with pytest.raises(InputError, match="ties y and z together"):
        estimate(model, series(9).assign(z=series(9, seed=1)["y"]))


def test_a_steady_state_function_follows_the_estimated_parameters(tmp_path):
    (path := tmp_path / "small.mod").write_text(
        """var y; varexo e; parameters a mu;
        a = 2; mu = 0;
        model; y = mu + e; end;
        shocks; var e; stderr 1; end;
        varobs y;
        estimated_params; a, 2, 0.1, 9; end;"""
    )
    (tmp_path / "small_steadystate.m").write_text(
        """function [ys, params, check] = small_steadystate(ys, exo, M_, options_)
        params = M_.params; check = 0;
        if params(1) > 5
          check = 1; return
        end
        params(2) = log(params(1));
        ys(1) = params(2);
        """
    )
    data = series(30, mean=1)
    found = posterior_of(model_class(str(path))(), data).log_likelihood(np.array([[2.0], [4.0], [6.0]]))
    assert found == pytest.approx([*(norm.logpdf(data, np.log(a)).sum() for a in (2, 4)), -np.inf])
