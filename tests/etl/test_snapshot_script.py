"""Independent method: the snapshot's derivations against arithmetic on small tables."""

import hashlib
import zipfile

import numpy as np
import pandas as pd
import pytest

from scripts import build_snapshot
from tests.etl.helpers import monthly, quarterly


def test_the_history_is_rescaled_and_meets_jolts():
    columns = dict.fromkeys(["UNRATE", "CE16OV", "CLF16OV", "UEMPLT5"], 1.0)
    table = build_snapshot.monthly_table(
        pd.DataFrame({"HWI": monthly("2000-11", [931.4, 50, 60]), **columns})
    )
    np.testing.assert_array_equal(table["VACANCIES"], [1000, 50, np.nan])
    np.testing.assert_array_equal(table["JTSJOL"], [np.nan, 50, 60])


def test_the_proxy_is_output_over_private_jobs_in_whole_quarters():
    gdp = [None, None, 5, None, None, 6, None]
    fred_md = pd.DataFrame({"PAYEMS": monthly("2016-10", [30] * 3 + [50] * 4), "USGOVT": 10.0, "GDPC1": gdp})
    hours = pd.DataFrame({"ophnfb": quarterly("2016-10", [3, 2, 2]), "hoanbs": [1, 2, 2]})
    table = build_snapshot.quarterly_table(fred_md, hours)
    assert table.to_dict("list") == {"GDPC1": [5, 6], "PRODUCTIVITY_PROXY": [150, 100]}


def test_only_the_pinned_wheel_is_read(tmp_path):
    path = tmp_path / "sample-1-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data.csv", "period,x\n1959-01,7\n")
    wheel = build_snapshot.Wheel("sample", "1", hashlib.sha256(path.read_bytes()).hexdigest(), "data.csv")
    assert build_snapshot.read_table(wheel, tmp_path).loc["1959-01-01", "x"] == 7
    with pytest.raises(SystemExit, match="not the pinned"):
        build_snapshot.read_table(wheel._replace(sha256="0" * 64), tmp_path)
