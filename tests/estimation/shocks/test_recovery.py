"""Shock recovery on real data, and on simulated data whose shocks are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

from laborsearch import InputError, Planner, SolverError
from laborsearch.core.samples import Sample
from laborsearch.display.exhibits import Table
from laborsearch.estimation.fitting.smm import estimate_smm
from laborsearch.estimation.shocks.autoregression import ALWAYS_STABLE, Autoregression
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.estimation.shocks.problems import regression_problem
from laborsearch.estimation.shocks.recovery import recover_shocks, shock_window
from laborsearch.models.planner.model import linearize
from laborsearch.timeseries.cycles import data_cycles


@pytest.fixture(scope="module")
def default(snapshot_levels):
    return recover_shocks(snapshot_levels, Sample(end="2026Q1"), estimate_elasticity=True)


@pytest.mark.parametrize(
    ("end", "elasticity", "sd", "shares", "ratio"),
    [
        ("2003Q4", 0.3, (1.68, 6.09, 6.88, 15.97), (0.010, 0.187, 0.244, 0.557), 298),
        ("2003Q4", 0.6, (1.68, 8.87, 6.88, 6.40), (-0.006, -0.231, 0.165, 1.071), 270),
        ("2026Q1", 0.3, (1.59, 9.13, 6.53, 17.26), (0.004, 0.293, 0.179, 0.523), 403),
        ("2026Q1", 0.6, (1.59, 9.03, 6.53, 6.93), (-0.001, -0.138, 0.122, 1.016), 361),
    ],
)
def test_four_shocks_agree_with_a_separate_implementation(
    snapshot_levels, end, elasticity, sd, shares, ratio
):
    result = recover_shocks(snapshot_levels, Sample(end=end), model=Planner(vacancy_elasticity=elasticity))
    # The references are closed-form, to three digits; simulation adds up to .2% and .002.
    assert [100 * value for value in result.shock_sd.values()] == pytest.approx(sd, rel=0.005)
    assert list(result.unemployment_shares.values()) == pytest.approx(shares, abs=0.003)
    assert result.shock_sd == pytest.approx(result.closed_form_shock_sd, rel=0.003)
    assert result.specification_test.statistic == pytest.approx(ratio, abs=1.5)
    assert (result.rank, result.n_parameters) == (26, 26)


def test_the_default_estimates_the_elasticity(default):
    assert default.model.vacancy_elasticity == pytest.approx(0.443, abs=1e-3)
    assert list(default.unemployment_shares.values()) == pytest.approx(
        [0.004, 0.050, 0.159, 0.786], abs=0.003
    )
    assert any("accounting, not as causes" in warning for warning in default.warnings)


def test_matching_efficiency_is_unrelated_to_tightness_as_the_regression_assumes(snapshot_levels, default):
    cycles = data_cycles(snapshot_levels, ["tightness"], default.window)[default.window.used]
    on_probability = recover_shocks(snapshot_levels, Sample(), model=Planner(vacancy_elasticity=0.344))
    right, wrong = (
        each.shocks["matching_efficiency"].corr(cycles["tightness"]) for each in (default, on_probability)
    )
    assert abs(right) < 0.1 < 0.4 < wrong


def test_invariant_contributions_add_up_even_in_masked_quarters(default):
    parts = default.contributions.iloc[30:]
    np.testing.assert_allclose(parts.drop(columns="actual").sum(axis=1), parts["actual"], atol=1e-9)


def test_masked_and_missing_quarters_do_not_move_the_estimate(snapshot_levels, default):
    spoiled = snapshot_levels.copy()
    spoiled.loc["2020Q2"] *= 0.5
    spoiled.loc["2020Q3"] = np.nan
    result = recover_shocks(spoiled, Sample(end="2026Q1"), estimate_elasticity=True)
    assert result.shock_sd == pytest.approx(default.shock_sd, rel=1e-8)
    assert np.isfinite(result.contributions.to_numpy()).all()


def test_an_unmasked_pandemic_is_flagged(snapshot_levels):
    result = recover_shocks(snapshot_levels, Sample(mask=()))
    assert any("2020Q1" in warning and "Consider masking" in warning for warning in result.warnings)


def test_three_shocks_carry_their_warnings(snapshot_levels):
    result = recover_shocks(snapshot_levels, Sample(end="2003Q4"), shocks=3)
    assert result.rank == 15
    assert result.shock_sd == pytest.approx(result.closed_form_shock_sd, rel=0.1)  # Seeds span about 7%.
    for phrase in ("far outside the range", "it is not layoffs", "exceeds 1"):
        assert any(phrase in warning for warning in result.warnings)
    assert list(result.flows.steady_state.values()) == pytest.approx(
        [0.094, 0.502, 0.599], abs=5e-4
    )  # As printed.


def test_three_shocks_from_1951_agree_with_a_separate_implementation(full_levels):
    result = recover_shocks(full_levels, Sample(start="1951Q1", end="2003Q4"), shocks=3)
    printed = result.flows.behavior_at_printed_transition.loc["productivity":"employment_outflow"]
    assert list(printed["sd"]) == pytest.approx([0.0169, 0.396, 0.429, 0.442, 0.440], rel=0.005)
    assert list(printed["correlation_with_output"]) == pytest.approx(
        [0.936, 0.872, 0.853, 0.856, 0.854], abs=0.002
    )
    assert result.closed_form_shock_sd["matching_efficiency"] == pytest.approx(2.90, rel=0.01)


def test_the_published_moments_have_rank_13(snapshot_levels):
    result = recover_shocks(snapshot_levels, Sample(), shocks=3, moments="published")
    assert (result.rank, result.n_parameters, result.shock_sd) == (13, 15, None)
    assert "Not identified" in result.warnings[0]


def test_the_closed_form_agrees_with_statsmodels(snapshot_levels):
    window = shock_window(snapshot_levels, Sample(end="2003Q4"), 4)
    regression = Evidence.of(snapshot_levels, window, Planner(), 4).regression
    fitted = VAR(regression.w).fit(1, trend="n")
    np.testing.assert_allclose(regression.estimate.forecast, fitted.coefs[0], atol=1e-9)
    np.testing.assert_allclose(regression.estimate.covariance, fitted.sigma_u_mle, rtol=1e-8)


@pytest.mark.parametrize("shocks", [3, 4])
def test_monte_carlo_recovers_known_parameters_and_shocks(snapshot_levels, shocks):
    truth = recover_shocks(snapshot_levels, Sample(end="2003Q4"), shocks=shocks).model
    system, transition = linearize(truth), np.array(truth.shock_transition)
    loading = np.vstack([system.shock_response(transition), np.eye(shocks)[2]])[:shocks]
    true = Autoregression(transition, np.array(truth.shock_covariance)).mapped(loading)
    series = truth.simulate(quarters=212, samples=20, seed=7).series
    covered, errors = [], []
    for sample in range(20):
        names = ("employment", "vacancies", "consumption", "separation")[:shocks]
        observed = np.column_stack([series[name][sample] for name in names])
        regression = Evidence(system=system, observed=observed, counted=np.ones(212, bool)).regression
        result = estimate_smm(regression_problem(system, regression, sample), [regression.estimate.vector])
        covered.append(np.abs(result.estimates - true.vector) < 1.96 * np.sqrt(np.diag(result.covariance)))
        actual = np.linalg.solve(loading, regression.w.T).T
        np.testing.assert_allclose(actual[:, 0], series["productivity"][sample, :-1], atol=1e-10)
        recovered = regression.w @ system.inversion(Autoregression.from_vector(result.estimates).forecast).T
        errors.append((recovered - actual).std(axis=0) / actual.std(axis=0))
    # Newey-West intervals run a little short in 212 quarters, and 20 samples add about .03 of noise.
    assert 0.83 < np.mean(covered) < 0.99
    # Three shocks need a present value, which is poorly estimated; four need only one forecast.
    assert np.median(errors, axis=0).max() < (0.5 if shocks == 3 else 0.1)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_invariant_every_free_point_is_stable_and_maps_back(seed):
    free = np.random.default_rng(seed).standard_normal(26)
    vector = ALWAYS_STABLE.from_free(free)
    assert Autoregression.from_vector(vector).roots[-1] < 1
    np.testing.assert_allclose(ALWAYS_STABLE.to_free(vector), free, atol=1e-5)


def test_explosive_data_are_refused(snapshot_levels):
    levels = snapshot_levels.loc[:"2003Q4"].copy()
    levels["output"] *= np.exp(1e-9 * (-1.12) ** np.arange(len(levels)))
    with pytest.raises(SolverError, match="explosive"):
        recover_shocks(levels, Sample())


def test_a_short_sample_is_refused(snapshot_levels):
    with pytest.raises(InputError, match=r"at least 120\. The nearest valid end is 1988Q4"):
        recover_shocks(snapshot_levels, Sample(end="1980Q4"))


@pytest.mark.parametrize(("lags", "ratio", "matching"), [(2, 61.0, 0.214), (4, 6.1, 0.216)])
def test_more_lags_agree_with_a_separate_implementation(snapshot_levels, lags, ratio, matching):
    result = recover_shocks(snapshot_levels, Sample(), model=Planner(vacancy_elasticity=0.344), lags=lags)
    assert result.specification_test.statistic == pytest.approx(ratio, abs=0.1)
    assert result.unemployment_shares["matching_efficiency"] == pytest.approx(matching, abs=0.002)
    assert result.rank == 16 * lags + 10
    parts = result.contributions.iloc[30:]
    np.testing.assert_allclose(parts.drop(columns="actual").sum(axis=1), parts["actual"], atol=1e-9)
    assert ("absorbed the persistence" if lags == 4 else "The data reject") in result.warnings[0]


def test_the_closed_form_with_lags_agrees_with_statsmodels(snapshot_levels):
    window = shock_window(snapshot_levels, Sample(end="2003Q4"), 4)
    regression = Evidence.of(snapshot_levels, window, Planner(), 4, lags=3).regression
    fitted = VAR(regression.w).fit(3, trend="n")
    np.testing.assert_allclose(regression.estimate.forecast, np.hstack(fitted.coefs), atol=1e-8)


@pytest.mark.parametrize(
    "options", [{"lags": 0}, {"lags": 9}, {"lags": 2, "shocks": 3, "moments": "published"}]
)
def test_impossible_lags_are_refused(snapshot_levels, options):
    with pytest.raises(InputError, match="lag"):
        recover_shocks(snapshot_levels, Sample(), **options)


def test_the_bands_hold_the_shares_and_draw_the_elasticity(snapshot_levels):
    drawn = recover_shocks(snapshot_levels, Sample(), estimate_elasticity=True, bands=True)
    held = recover_shocks(snapshot_levels, Sample(), model=drawn.model, bands=True)
    for name, (low, high) in drawn.unemployment_share_bands.items():
        assert low < drawn.unemployment_shares[name] < high
    # Least squares leaves matching efficiency unrelated to tightness in every draw, which steadies its share.
    narrow, wide = (np.ptp(each.unemployment_share_bands["matching_efficiency"]) for each in (drawn, held))
    assert narrow < 0.8 * wide


def test_the_last_quarter_is_kept_out_of_the_open_and_in_the_frame(default):
    in_the_open = [block for block in default.section().blocks if isinstance(block, Table)]
    assert not any("Percentage points" in column for table in in_the_open for column in table.columns)
    assert [row[1] for row in in_the_open[0].rows] == list(default.unemployment_shares.values())
    kept = next(
        each for each in default.exhibits() if isinstance(each, Table) and each.key == "decomposition"
    )
    assert "later data" in kept.warnings[0]
    last = default.contributions.iloc[-1]
    assert default.to_frame()[f"Percentage points in {last.name}"].tolist() == (100 * last[:4]).tolist()
