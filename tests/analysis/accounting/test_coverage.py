"""How often the accounting's 90% bands hold the truth. Every result prints what this study measures."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

from laborsearch import SolverError
from laborsearch.analysis.accounting.cycles import VARIABLES, Cycles
from laborsearch.analysis.accounting.shares import MEASURED_COVERAGE, MEASURED_YEARS, Draws, JobCreation
from laborsearch.core.samples import Sample

SAMPLES = 400


def simulated_panels(data, count, lags):
    """Months from a VAR of the data's cycles, with unemployment from its exact law of motion."""
    fitted = VAR(data.monthly[: 12 * (2020 - 1959), 1:]).fit(lags, trend="n")
    months, burn_in, random = len(data.monthly), 240, np.random.default_rng(lags)
    errors = fitted.resid[random.integers(len(fitted.resid), size=(months + burn_in, count))]
    for month in range(lags, len(errors)):
        errors[month] += sum(errors[month - 1 - lag] @ fitted.coefs[lag].T for lag in range(lags))
    levels = np.exp(errors) * [data.finding, 0.6, data.separation, 1.0]
    rate = np.full(levels.shape[:2], 0.056)
    for month in range(1, len(rate)):
        finding, _, separation, _ = levels[month - 1].T
        balance = separation / (separation + finding)
        rate[month] = balance + (rate[month - 1] - balance) * np.exp(-finding - separation)
    index = pd.period_range("1959-01", periods=months, freq="M")
    stacked = np.concatenate([rate[..., None], levels], axis=2)[burn_in:]
    return [pd.DataFrame(stacked[:, each], index, VARIABLES) for each in range(count)]


def estimates(found):
    """Each figure with its band: the elasticity, the shocks' shares, and the shares given vacancies."""
    return [
        (found.vacancy_elasticity, found.vacancy_elasticity_band),
        *zip(found.shares.values(), found.bands.values(), strict=True),
        (found.productivity_and_wedge, found.productivity_and_wedge_band),
        *zip(found.shares_given_vacancies.values(), found.bands_given_vacancies.values(), strict=True),
    ]


def pooled(each):
    arrays = ("monthly", "usable", "quarterly", "counted")
    return Cycles(
        **{name: np.concatenate([getattr(cycles, name) for cycles in each]) for name in arrays},
        window=SimpleNamespace(quarters=np.arange(len(each) * len(each[0].window))),
        finding=np.mean([cycles.finding for cycles in each]),
        separation=np.mean([cycles.separation for cycles in each]),
    )


def coverage(each, estimator, truth):
    held = []
    for seed, cycles in enumerate(each):
        try:
            found = Draws.of(cycles, cycles.counted, estimator, seed, draws=500).shares(JobCreation())
        except SolverError:  # The elasticity is off its grid, and no interval is given.
            continue
        held.append(
            [low <= x <= high for (x, _), (_, (low, high)) in zip(truth, estimates(found), strict=True)]
        )
    assert len(held) > 0.8 * len(each)
    return np.mean(held, axis=0), len(held)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["ols", "gmm"])
def test_the_printed_coverage_is_the_measured_one(snapshot_panel, estimator):
    """Each sample is filtered anew, so the trend's uncertainty counts. The truth pools the whole samples."""
    data, measured = Cycles.of(snapshot_panel.monthly, Sample()), []
    for lags in (6, 12):
        panels = simulated_panels(data, SAMPLES, lags)
        everything = pooled([Cycles.of(panel, Sample()) for panel in panels])
        truth = estimates(
            Draws.of(everything, everything.counted, estimator, 0, draws=2).shares(JobCreation())
        )
        for years in MEASURED_YEARS:
            held, count = coverage(
                [Cycles.of(each[: 12 * years], Sample()) for each in panels], estimator, truth
            )
            print(f"{estimator}, VAR({lags}), {years} years, {count} estimates: {held.round(3)}", flush=True)
            measured.append(held)
    assert (np.min(measured), np.max(measured)) == pytest.approx(MEASURED_COVERAGE[estimator], abs=0.011)
