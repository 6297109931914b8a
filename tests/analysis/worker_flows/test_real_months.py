"""Fourteen real months, against reference values from a separate implementation and against BLS."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

import laborsearch
from examples.simulated_cps import file_stem, fixed_width
from laborsearch.core.errors import InputError
from laborsearch.etl.microdata.cps.reading import read_months
from tests.etl.cps_files import gathered, tabulated

FLOWS = ["EU", "EN", "UE", "UN", "NE", "NU"]


@pytest.fixture(scope="module")
def folder(real_data):
    if not (real_data / "cps").is_dir():
        pytest.skip("needs real CPS months")
    return real_data / "cps"


@pytest.fixture(scope="module")
def home(folder, tmp_path_factory):
    gathered(home := tmp_path_factory.mktemp("real"), folder / "months")
    return home


@pytest.fixture(scope="module")
def expected(folder):
    return json.loads((folder / "expected.json").read_text())["months"]


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("raked", {}),
        ("unraked", {"rake": False}),
        ("unraked_validated", {"rake": False, "drop_invalid": True}),
    ],
)
def test_reference_values(key, options, folder, home, expected):
    result = laborsearch.cps(folder / "months", by="sex", home=home, **options)
    flows = result.flows.set_index(["period", "group", "flow"])
    assert [each["month"] for each in result.months] == list(expected)
    for found, (month, values) in zip(result.months, expected.items(), strict=True):
        assert all(found[count] == values[count] for count in ("eligible", "linked", "validated"))
        for group, probabilities in values[key].items():
            ours = {flow: flows.loc[(month, group, flow), "probability"] for flow in FLOWS}
            assert ours == pytest.approx(probabilities, abs=1e-6)
        if key == "raked":
            errors = {flow: flows.loc[(month, "all", flow), "standard_error"] for flow in FLOWS}
            assert errors == pytest.approx(values["raked_standard_errors"], abs=1e-6)
            level = flows.loc[(month, "all", "NE"), "level"]
            assert level == pytest.approx(values["bls"]["NE_thousands_not_adjusted"], rel=0.015)


def test_a_year_of_flows_is_near_those_of_bls(folder, home, real_data):
    for series in ("CNP16OV", *(f"LNS17{digit}00000" for digit in (1, 2, 4, 6, 8, 9))):
        laborsearch.import_file(real_data / "series" / f"{series}.csv", series=series, home=home)
    files = [file for file in (folder / "months").iterdir() if not file.name.startswith("feb09")]
    result = laborsearch.cps(files, home=home)
    pooled = result.exhibits()[0].rows[0][1:]
    assert pooled == pytest.approx([1.5170, 2.7027, 23.0736, 21.6833, 4.5490, 2.7437], abs=1e-4)
    assert pooled == pytest.approx([1.503, 2.684, 23.265, 21.684, 4.575, 2.744], rel=0.015)
    assert list(result.against_bls) == FLOWS
    for each in result.against_bls.values():
        assert each["comparable"]
        assert each["ours"] == pytest.approx(each["bls"], rel=0.015)


@pytest.mark.parametrize("count", [2, pytest.param(14, marks=pytest.mark.slow)])
def test_fixed_width_files_of_the_same_records(count, folder, home, tmp_path):
    for month in pd.period_range(end="2009-02", periods=count, freq="M"):
        records = pd.read_parquet(folder / "months" / f"{file_stem(month)}.parquet")
        text = fixed_width(records.rename(columns={"PEAGE": "PRTAGE"}).assign(PEEDUCA=-1), month)
        (tmp_path / f"{file_stem(month)}.dat.gz").write_bytes(gzip.compress(text, 1))
    by = ("sex", "age", "race", "hispanic")
    found, parquet = tabulated(home, tmp_path, by=by), tabulated(home, folder / "months", by=by)
    np.testing.assert_array_equal(found.sums, parquet.sums[1 - count :])


def test_raw_records_equal_the_same_rows_of_parquet(folder, tmp_path):
    pd.read_parquet(folder / "months" / "jan08pub.parquet")[:10].to_parquet(tmp_path / "ten.parquet")
    (tmp_path / "scratch").mkdir()
    [(month, raw, _)] = read_months(folder / "samples" / "jan08pub.dat", tmp_path / "scratch")
    [(_, table, _)] = read_months(tmp_path / "ten.parquet", tmp_path)
    shared = [name for name in raw.dtype.names if name not in ("education", "duration")]
    assert (month, raw[shared].tolist()) == (12 * 2008, table[shared].tolist())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cps_00361.dat.gz", "lacks the variables MISH, SEX, EMPSTAT"),
        ("cps_00421.dat.gz", "hierarchical"),
        ("cps_00097.dat.gz", "ASEC"),
        ("cps_00158.csv.gz", "ASEC"),
    ],
)
def test_real_extracts_that_cannot_be_linked(name, cause, folder, tmp_path):
    with pytest.raises(InputError, match=cause):
        gathered(tmp_path, folder / "samples" / name)
