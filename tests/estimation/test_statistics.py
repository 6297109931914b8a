"""Named moments against libraries, and their influence functions against simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import skew

from laborsearch import InputError
from laborsearch.estimation.statistics import Statistic, measure
from laborsearch.timeseries.inference import sampling_covariance

# Two correlated, skewed and persistent series, with shape (samples, variables, quarters).
SHOCKS = np.random.default_rng(0).gamma(4, size=(1000, 2, 2000))
SERIES = lfilter([1], [1, -0.6], np.array([[1, 0], [1, 2]]) @ SHOCKS)[..., 50:]
USED = np.ones(SERIES.shape[-1], bool)
X, Y = SERIES[0]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("mean:x", X.mean()),
        ("skewness:x", skew(X)),
        ("autocorrelation:x:3", pd.Series(X).autocorr(3)),
        ("relative-sd:x:y", X.std() / Y.std()),
    ],
)
def test_a_moment_and_its_standard_error(text, first):
    statistic = Statistic.parse(text)
    series = SERIES[:, : len(statistic.variables)]
    (values,) = measure([statistic], series, series, USED)
    assert values[0] == pytest.approx(first)
    frames = [pd.DataFrame(each.T, columns=["x", "y"]) for each in SERIES[:100]]
    variances = [sampling_covariance(statistic.influence(each, USED, each)[:, None], USED) for each in frames]
    # The spread of 1,000 samples is uncertain by 2%, and Newey-West errors are a few percent too small.
    assert np.sqrt(np.mean(variances)) == pytest.approx(values.std(), rel=0.1)


@pytest.mark.parametrize(
    "text",
    ["autocorrelation:x:0", "autocorrelation:x:y", "sd:x=", "sd:x=nan", "sd:x=-1", "correlation:x:y=2"],
)
def test_bad_moments_are_refused(text):
    with pytest.raises(InputError):
        Statistic.parse(text)
