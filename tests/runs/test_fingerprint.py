"""A cached step is reused for equal arguments, and for no others."""

import pickle

import numpy as np
import pandas as pd

from laborsearch import MP
from laborsearch.core.workspace import content_hash
from laborsearch.runs.fingerprint import fingerprint


def test_values_that_differ_in_any_way_differ_and_copies_do_not():
    frame = pd.DataFrame({"u": [0.05, 0.06]}, index=pd.period_range("2000Q1", periods=2, freq="Q"))
    described = frame.copy()
    described.attrs["transform"] = "level"
    values = [
        *(None, "None", 1, "1", 1.5, float("nan"), {"a": 1, "b": 2}, {"b": 2, "a": 1}, np.arange(3)),
        *(frame, frame + 1e-16, frame.shift(1, freq="Q"), frame.set_axis(["v"], axis=1), frame[::-1]),
        *(described, MP(), MP(benefit=0.5)),
    ]
    hashes = [content_hash(fingerprint(value)) for value in values]
    assert len(set(hashes)) == len(values)
    assert [content_hash(fingerprint(pickle.loads(pickle.dumps(value)))) for value in values] == hashes
