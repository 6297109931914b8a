"""Invariants of the check that downloads and imports share."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laborsearch.core.errors import InputError
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.raw import content_checksum
from tests.etl.helpers import monthly, quarterly


@pytest.mark.parametrize(
    ("series_id", "series", "message"),
    [
        ("UNRATE", monthly("2020", [0.05, 0.06]), r"percent.*0\.05 in 2020-01.*multiply by 100"),
        ("CE16OV", monthly("2020", [158e6, 157e6]), "thousands.*1,000 times too large"),
        ("CE16OV", monthly("2020", [158.0, 157.0]), "1,000 times too small"),
        ("TFP", quarterly("2020", [0.02, -0.01]), "multiply by 100"),
        ("TFP", quarterly("2020", [100, 101]), "percent at an annual rate"),
        ("TFP", quarterly("2020", [1, 2, np.nan, 2]), "no value in 2020Q3"),
        ("VACANCIES", monthly("2000", [3, 0]), "must be positive, but it is 0 in 2000-02"),
        ("UNRATE", quarterly("2020", [4, 5, 6]), "must be monthly, but these dates are quarterly"),
        ("GDPC1", monthly("2020", [2e4] * 4), "must be quarterly, but these dates are monthly"),
        ("GDPC1", quarterly("2020", [2e4] * 4).shift(2, freq="MS"), "2020-03-01 does not start a quarter"),
        ("UNRATE", monthly("2020", [4, 5]).shift(14, freq="D"), "first day.*2020-01-15"),
        ("UNRATE", pd.concat([monthly("2020", [4, 5]), monthly("2020", [6])]), "more than one value"),
        ("MINE", monthly("2020", [4, np.inf]), "infinite value on 2020-02-01"),
        ("MINE", monthly("2020", [np.nan]), "no values"),
        ("MINE", pd.Series([4.0]), "date for every value"),
        ("MINE", pd.Series(["four"], index=pd.to_datetime(["2020-01-01"])), "not numbers"),
        ("../UNRATE", monthly("2020", [4]), "cannot be a series id"),
    ],
)
def test_a_fault_is_named(series_id, series, message):
    with pytest.raises(InputError, match=message):
        check_series(series_id, series)


@settings(max_examples=30)
@given(st.lists(st.none() | st.floats(1, 40), max_size=30), st.randoms())
def test_stored_form_ignores_order_and_how_gaps_are_written(values, random):
    series = monthly("1999-11", [None, 5, 6, *values, None])
    present = series.dropna()
    shuffled = present.iloc[random.sample(range(len(present)), len(present))]
    first, second = check_series("mine", series), check_series("MINE", shuffled)
    pd.testing.assert_series_equal(first, second)
    assert first.dropna().to_dict() == present.to_dict()
    assert content_checksum(first) == content_checksum(second) != content_checksum(first + 1e-9)
