"""Moments of the panel against published tables and a separate construction from the same data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.core.workspace import Workspace
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.store import store_import
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import moments_of
from laborsearch.timeseries.windows import find_window
from tests.etl.fred_server import QUICK, FredServer, read_fred_csv


def moments(levels, variables=CORE_VARIABLES, **sample):
    window = find_window(levels, variables, Sample(**sample))
    return moments_of(data_cycles(levels, variables, window).to_numpy().T, variables, window.used)


@pytest.fixture(scope="module")
def full_length(real_data, tmp_path_factory):
    """A fresh workspace after importing the help-wanted history and refreshing the full-length series."""
    workspace = Workspace.open(tmp_path_factory.mktemp("full-length"))
    store_import(workspace, "VACANCIES", read_fred_csv(real_data / "series" / "VACANCIES.csv"), "history.csv")
    with FredServer.from_folder(real_data / "series") as fred, pytest.MonkeyPatch.context() as patch:
        fred.redirect(patch)
        result = refresh_data(workspace, QUICK)
    return result, load_panel(workspace)


def test_independent_method_snapshot_1959_to_2003(seeded):
    # Reference figures computed apart from this package; the tolerance is a unit in their last digit.
    found = moments(load_panel(seeded).levels, start="1959Q1", end="2003Q4")
    assert_allclose(found.sd, [0.1736, 0.1866, 0.3525, 0.1103, 0.0686, 0.0186], atol=1e-4)
    assert_allclose(found.autocorrelation, [0.957, 0.950, 0.955, 0.927, 0.769, 0.887], atol=1e-3)
    assert_allclose(found.correlation[0], [1, -0.915, -0.977, -0.956, 0.682, -0.321], atol=1e-3)


def test_a_source_with_old_ends_succeeds_and_is_flagged(full_length):
    result, panel = full_length
    assert result.status == "ok"
    assert "(PRS85006163) is stale: it ends in 2019Q4" in " ".join(result.warnings)
    assert "never joined" in " ".join(panel.warnings)
    assert "UNRATE" not in " ".join(panel.warnings)


def test_published_tasci_table_3_1(full_length):
    # The table has two decimals, and the data have been revised for twenty years since.
    found = moments(full_length[1].levels, start="1951Q1", end="2003Q4")
    assert_allclose(found.sd, [0.19, 0.20, 0.38, 0.12, 0.07, 0.02], atol=0.01)
    assert_allclose(found.autocorrelation, [0.94, 0.95, 0.95, 0.91, 0.73, 0.89], atol=0.01)


def test_independent_method_levels_1951_to_2003(full_length):
    # Reference figures computed apart from this package, on numbers of people and vacancies, not rates.
    levels = full_length[1].levels
    counts = levels[["unemployment", "vacancies"]].mul(levels["labor_force"], axis=0)
    found = moments(levels.assign(**counts), start="1951Q1", end="2003Q4")
    assert_allclose(found.sd, [0.190, 0.206, 0.386, 0.118, 0.075, 0.020], atol=1e-3)
    assert_allclose(found.autocorrelation, [0.939, 0.944, 0.945, 0.912, 0.733, 0.888], atol=1e-3)
    assert_allclose(found.correlation[0, [1, 3, 4, 5]], [-0.905, -0.949, 0.709, -0.417], atol=1e-3)
    means = levels.loc["1951Q1":"2003Q4", ["job_finding", "separation"]].mean()
    assert_allclose(means, [0.4502, 0.0339], atol=1e-4)


def test_published_tasci_chapter_2_table_1(full_length):
    # The printed figures match a smoothing of 1e4, not the stated 1e5. They have three digits.
    variables = ("output", "employment", "unemployment")
    found = moments(full_length[1].levels, variables, start="1948Q1", end="2003Q4", smoothing=1e4)
    assert_allclose(100 * found.sd, [2.15, 1.01, 17.1], rtol=0.01)


def test_independent_method_gross_flows_and_jolts_to_2012(full_length):
    # Each series is filtered on its own span to 2015Q1, as by Moscarini and Postel-Vinay for their Table 3,
    # which prints .216, .121, .114, .366 and .013. The reference is a separate computation on these data.
    levels = full_length[1].levels
    samples = {
        "unemployment": Sample(end="2015Q1"),
        "gross_job_finding": Sample(end="2015Q1"),
        "gross_separation": Sample(end="2015Q1"),
        "tightness": Sample(start="2001Q1", end="2015Q1"),
        "productivity": Sample(end="2015Q1", smoothing=1600),
    }
    cycles = [data_cycles(levels, [name], find_window(levels, [name], s)) for name, s in samples.items()]
    found = pd.concat(cycles, axis=1).sort_index().loc[:"2012Q4"].std()
    assert_allclose(found, [0.207, 0.125, 0.101, 0.383, 0.013], atol=1e-3)


def test_independent_method_the_snapshot_tracks_the_original_series(full_length, seeded):
    window = {"start": "1959Q1", "end": "2019Q4"}
    snapshot, original = (
        panel.levels.loc["1959Q1":"2019Q4"] for panel in (load_panel(seeded), full_length[1])
    )
    # FRED-MD rounds the help-wanted index to whole numbers, which are at least 1,000.
    assert_allclose(snapshot["vacancies"], original["vacancies"], rtol=1e-3)
    both = pd.DataFrame({"proxy": snapshot["productivity"], "official": original["productivity"]})
    assert np.min(moments(both, ("proxy", "official"), **window).correlation) > 0.97
