"""The flows among three states, against the matrix exponential and a separate implementation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from laborsearch.analysis.facts.ins_and_outs import COLUMNS, hazards, three_states
from laborsearch.analysis.facts.regularities import find_facts
from laborsearch.core.samples import Sample

OFF_DIAGONAL = ~np.eye(3, dtype=bool)
TYPICAL = np.array([0.018, 0.027, 0.35, 0.31, 0.045, 0.037])


def probabilities(rates):
    generator = np.zeros((3, 3))
    generator[OFF_DIAGONAL] = rates
    return expm(generator - np.diag(generator.sum(axis=1)))[OFF_DIAGONAL]


@pytest.fixture
def only_hiring_moves():
    wave = np.exp(0.1 * np.sin(np.arange(240) / 10))
    rows = [probabilities(TYPICAL * [1, 1, factor, 1, 1, 1]) for factor in wave]
    monthly = pd.DataFrame(rows, pd.period_range("1990-02", periods=240, freq="M"), COLUMNS)
    return monthly.assign(unemployment=0.05 / wave)


@given(st.lists(st.floats(0.3, 2), min_size=6, max_size=6))
def test_hazards_invert_the_matrix_exponential(factors):
    np.testing.assert_allclose(
        hazards(probabilities(TYPICAL * factors)[None])[0], TYPICAL * factors, rtol=1e-7
    )


def test_the_one_flow_that_moves_gets_the_whole_share(only_hiring_moves):
    result = three_states(only_hiring_moves, Sample())
    assert str(result.window) == "1990Q2 to 2009Q4"
    assert list(result.shares.values()) == pytest.approx([0, 0, 1, 0, 0, 0], abs=1e-6)


def test_a_month_with_no_real_logarithm_is_named_and_left_out(only_hiring_moves):
    only_hiring_moves.loc["1995-05", ["flow_EU", "flow_UE"]] = 0.7
    result = three_states(only_hiring_moves, Sample())
    assert "1995-05" in result.warnings[0]
    assert result.hazards["EU"] == pytest.approx(TYPICAL[0])


def test_facts_do_without_flows_that_are_absent_or_outside_the_sample(snapshot_panel, only_hiring_moves):
    assert find_facts(snapshot_panel.levels, Sample(), snapshot_panel.monthly).three_states is None
    early = find_facts(snapshot_panel.levels, Sample(end="1980Q4"), only_hiring_moves)
    assert early.three_states is None
    assert "outside the sample" in early.warnings[0]


def test_real_flows_agree_with_a_separate_implementation(full_panels):
    result = three_states(full_panels.monthly, Sample(start="1990Q2", end="2019Q4"))
    assert list(result.hazards.values()) == pytest.approx(
        [0.0184, 0.0269, 0.3476, 0.3124, 0.0448, 0.0370], abs=1e-4
    )
    assert list(result.shares.values()) == pytest.approx(
        [0.170, -0.042, 0.490, 0.134, 0.084, 0.143], abs=1e-3
    )
    assert result.correlation == pytest.approx(0.993, abs=1e-3)
