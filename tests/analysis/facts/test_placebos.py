"""How often a flow is named where both matter alike, and where one leads. `-s` prints the manual's rates."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from laborsearch.analysis.facts.ins_and_outs import slopes_with_intervals
from laborsearch.analysis.facts.regularities import find_facts, ins_and_outs
from laborsearch.core.samples import Sample
from laborsearch.display.results import CANNOT_TELL
from laborsearch.estimation.bands import clear_leader
from laborsearch.timeseries.windows import find_window
from tests.estimation.economies import HAZARD, UNEMPLOYMENT, autoregression, shares, surveyed

# Of the two log hazards. Job finding falls when separation rises, much as in the data.
CORRELATION, PERSISTENCE = -0.5, 0.97


def measured(random, finding_sd, separation_sd, months=720):
    first, second = random.normal(size=(2, months))
    second = CORRELATION * first + np.sqrt(1 - CORRELATION**2) * second
    finding = HAZARD * np.exp(autoregression(first, PERSISTENCE, finding_sd))
    separation = HAZARD * UNEMPLOYMENT / (1 - UNEMPLOYMENT)
    separation *= np.exp(autoregression(second, PERSISTENCE, separation_sd))
    rates = [UNEMPLOYMENT]
    for inflow, total in zip(separation[:-1], (finding + separation)[:-1], strict=True):
        rates.append(inflow / total + np.exp(-total) * (rates[-1] - inflow / total))
    levels = surveyed(random, np.array(rates), finding=-np.expm1(-finding)).levels
    return ins_and_outs(levels, find_window(levels, ("unemployment", "job_finding", "separation"), Sample()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("finding_sd", "separation_sd", "truth", "least"),
    [(0.15, 0.15, CANNOT_TELL, 0.85), (0.2, 0.07, "job_finding", 0.95)],
)
def test_the_leading_flow_is_named_only_where_there_is_one(finding_sd, separation_sd, truth, least):
    random, covariance = np.random.default_rng(1), CORRELATION * finding_sd * separation_sd
    share = (finding_sd**2 - covariance) / (finding_sd**2 + separation_sd**2 - 2 * covariance)
    bands = [measured(random, finding_sd, separation_sd).bands for _ in range(400)]
    said = shares(map(clear_leader, bands))
    held = np.mean([each["job_finding"][0] < share < each["job_finding"][1] for each in bands])
    print(share, dict(said), held)
    assert said[truth] > least
    assert held > 0.85


def test_the_table_names_no_leader_that_the_bands_do_not(snapshot_levels):
    facts = find_facts(snapshot_levels, Sample())
    assert facts.exhibits()[0].title.endswith("job finding accounts for more of its variance")
    even = replace(facts.ins_and_outs, bands={"job_finding": (0.45, 0.75), "separation": (0.25, 0.55)})
    assert "can't tell" in replace(facts, ins_and_outs=even).exhibits()[0].title


def test_with_like_blocks_the_jackknife_is_a_widened_t_interval_of_their_slopes():
    regressor, slopes = np.tile([-1.0, 0.5, 2.0, -1.5], 5), np.array([0.2, 0.9, 0.4, 0.7, 0.5])
    (slope,), (band,) = slopes_with_intervals((regressor * slopes.repeat(4))[None], regressor)
    assert slope == pytest.approx(slopes.mean())
    assert band == pytest.approx(stats.t.interval(0.9, 4, slopes.mean(), 1.3 * stats.sem(slopes)))
