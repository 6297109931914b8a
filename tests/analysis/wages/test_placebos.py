"""How often pay is said to move with unemployment. `-s` prints the manual's rates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from laborsearch.analysis.wages.regression import regress_wages
from laborsearch.analysis.wages.sample import SMOOTHING, aggregates, prepare
from laborsearch.core.samples import Sample
from laborsearch.display.results import CANNOT_TELL
from laborsearch.timeseries.worker_panel import WorkerPanel
from tests.estimation.economies import UNEMPLOYMENT, USUAL, autoregression, shares

# Few workers with little noise of their own, which is quick, and as precise as 4,000 with ten times as much.
WORKERS, OWN_SD, MONTHS = 40, 0.02, 192


def estimate(random, slope, common_sd, persistence):
    """Pay follows the true rate, and the regression sees the surveyed one."""
    months = pd.period_range("1980-01", periods=2 * MONTHS, freq="M")
    rate = UNEMPLOYMENT * np.exp(autoregression(random.normal(size=len(months)), 0.98, 0.25))
    noise = np.exp(autoregression(random.normal(size=len(months)), *USUAL))
    true, seen = (
        aggregates(pd.DataFrame({"unemployment": each}, months), Sample(), SMOOTHING, deflate=False)
        for each in (rate, rate * noise)
    )
    gap = true["gap"].iloc[MONTHS // 2 :].head(MONTHS)
    common = slope * gap.to_numpy() + autoregression(random.normal(size=MONTHS), persistence, common_sd)
    rows = pd.DataFrame(
        {
            "worker": np.arange(WORKERS).repeat(MONTHS),
            "month": np.tile(gap.index, WORKERS),
            "log_earnings": (common + OWN_SD * random.normal(size=(WORKERS, MONTHS))).ravel(),
        }
    )
    panel = WorkerPanel(rows=rows, controls=pd.DataFrame(index=rows.index), frequency="month")
    return regress_wages(prepare(panel, seen), trend=4, subject="Placebo", columns={})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slope", "common_sd", "persistence", "truth", "least"),
    [
        (0, 0, 0, CANNOT_TELL, 0.93),
        (0, 0.005, 0.9, CANNOT_TELL, 0.88),
        (0, 0.005, 0.97, CANNOT_TELL, 0.75),
        (-0.6, 0.005, 0.9, "procyclical", 0.75),
    ],
)
def test_pay_is_called_cyclical_mostly_where_it_is(slope, common_sd, persistence, truth, least):
    random = np.random.default_rng(0)
    results = [estimate(random, slope, common_sd, persistence) for _ in range(200)]
    said = shares(each.claims()[0].answer for each in results)
    by_period = np.mean([abs(each.semi_elasticity) > 2 * each.standard_errors["period"] for each in results])
    print(dict(said), by_period)
    assert said[truth] > least


def test_the_finding_counts_a_year_s_common_shocks_as_one():
    result = estimate(np.random.default_rng(0), -0.6, 0, 0)
    assert result.claims()[0].answer == "procyclical"
    common = replace(result, semi_elasticity=-1.2, standard_errors={"worker": 0.3, "period": 0.5})
    claims = {each: replace(common, frequency=each).claims()[0] for each in ("month", "quarter", "year")}
    assert [claim.answer for claim in claims.values()] == [CANNOT_TELL, CANNOT_TELL, "procyclical"]
    assert f"standard error {np.sqrt(0.09 + 4 * 0.16):.2f}" in claims["quarter"].text
