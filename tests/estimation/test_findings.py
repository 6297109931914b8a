"""A finding may fade into "can't tell" with another seed or two years less of data, but never reverse."""

from dataclasses import replace

import pytest

from laborsearch.analysis.accounting.analysis import account_for_unemployment
from laborsearch.analysis.facts.regularities import find_facts
from laborsearch.core.samples import Sample
from laborsearch.display.results import CANNOT_TELL
from laborsearch.estimation.shocks.recovery import recover_shocks


def answers(panel, sample, seed):
    results = (
        # The last year is news, so it is held at one month.
        account_for_unemployment(
            panel, sample, seed=seed, through=panel.monthly["unemployment"].last_valid_index()
        ),
        find_facts(panel.levels, sample),
        recover_shocks(panel.levels, sample, estimate_elasticity=True, bands=True, seed=seed),
    )
    return {claim.key: claim.answer for result in results for claim in result.claims()}


@pytest.fixture(scope="module")
def today(snapshot_panel):
    return answers(snapshot_panel, Sample(), 0)


def test_the_bundled_data_decide_some_questions_and_not_others(today):
    assert today["shares"] == today["planner"] == "job_creation"
    assert today["ins and outs"] == "job_finding"
    assert today["matching"] == CANNOT_TELL


@pytest.mark.parametrize(("end", "seed"), [(None, 1), (None, 2), ("2024Q1", 0)])
def test_no_finding_reverses(snapshot_panel, today, end, seed):
    again = answers(snapshot_panel, Sample(end=end), seed)
    assert again.keys() == today.keys()
    assert [key for key in today if len({today[key], again[key]} - {CANNOT_TELL}) > 1] == []


def test_overlapping_bands_are_said_to_decide_nothing(snapshot_panel):
    account = account_for_unemployment(snapshot_panel, Sample())
    wide = replace(account.estimators["gmm"], bands=account.bands | {"separation": (0.0, 0.9)})
    claim = replace(account, estimators=account.estimators | {"gmm": wide}).claims()[1]
    assert claim.answer == CANNOT_TELL
    assert "can't tell which is the largest" in claim.text
