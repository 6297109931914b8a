import numpy as np
import pandas as pd
import pytest

from laborsearch.etl.guards.seasonality import is_seasonal, seasonal_autocorrelation
from laborsearch.etl.snapshot import load_snapshot

MONTHS = pd.period_range("1960-01", "2025-12", freq="M")


def series(pattern, noise, seed=0):
    """Log changes that are a fixed pattern of sd `pattern`, plus white noise."""
    shape = np.sqrt(2) * np.sin(2 * np.pi * MONTHS.month.to_numpy() / 12)
    changes = pattern * shape + noise * np.random.default_rng(seed).normal(size=len(MONTHS))
    return pd.Series(100 * np.exp(changes.cumsum()), MONTHS)


@pytest.mark.parametrize(("pattern", "seasonal"), [(0, False), (0.005, False), (0.03, True)])
def test_the_autocorrelation_is_the_pattern_s_share_of_the_variance(pattern, seasonal):
    values = series(pattern, 0.01)
    assert seasonal_autocorrelation(values) == pytest.approx(pattern**2 / (pattern**2 + 0.01**2), abs=0.1)
    assert is_seasonal(values) == seasonal


def test_gaps_do_not_shift_the_calendar_and_later_years_do_not_count():
    values = series(0.03, 0.01).drop(MONTHS[100:105])
    expected = np.log(values.reindex(MONTHS)[:"2019-12"]).diff().autocorr(12)
    values["2020-04"] *= 1000
    assert seasonal_autocorrelation(values.to_timestamp()) == pytest.approx(expected)


@pytest.mark.parametrize(
    "values", [series(0.03, 0)["2017":], series(0.03, 0)["2021":], series(0, 0), -series(0.03, 0)]
)
def test_a_series_that_cannot_be_judged_is_not_called_seasonal(values):
    assert np.isnan(seasonal_autocorrelation(values))
    assert not is_seasonal(values)


def test_no_bundled_series_is_seasonal():
    assert not [name for name, values in load_snapshot().items() if is_seasonal(values)]
