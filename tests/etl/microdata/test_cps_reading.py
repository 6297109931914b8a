"""Every format and layout gives the same flows, and bad files are refused by name."""

import gzip
import shutil

import numpy as np
import pandas as pd
import pytest

from examples.simulated_cps import fixed_width
from laborsearch.core.errors import InputError
from laborsearch.etl.microdata.cps import census, columns, reading
from laborsearch.etl.microdata.cps.cache import parse_content
from tests.etl.cps_files import as_ipums, gathered, panel, tabulated, write, write_extract, zipped

JANUARY = pd.Period("2008-01", "M")
RECORDS = panel()[JANUARY]
TEXT = fixed_width(RECORDS, JANUARY)
EXTRACT = as_ipums({JANUARY: RECORDS})
CENSUS_FORMS = ("dat", "windows", "unended", "gzip", "zip", "zip-named-gzip", "csv", "decimal-csv")


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


def csv(table):
    return table.to_csv(index=False).encode()


@pytest.mark.parametrize("form", [*CENSUS_FORMS, "ipums-csv", "ipums-stata", "ipums-dat"])
def test_each_format_gives_the_flows_of_parquet(form, tmp_path, home, monkeypatch):
    monkeypatch.setattr(columns, "_BLOCK_BYTES", 100_000)
    ours, theirs = (write(tmp_path / each, panel(), each) for each in (form, "parquet"))
    for by in (("sex", "age", "race", "hispanic"), ("education", "state", "duration")):
        found, expected = tabulated(home, ours, by=by), tabulated(home, theirs, by=by)
        assert found.groups == expected.groups
        np.testing.assert_allclose(found.sums, expected.sums, rtol=1e-9)
    assert found.months[0].population == pytest.approx(230e6)


@pytest.mark.parametrize("first", ["1994-01", "1995-09", "1997-12", "2002-12", "2004-04", "2025-08"])
def test_links_cross_each_change_of_layout(first, tmp_path, home):
    months = panel(first, 2)
    found = tabulated(home, write(tmp_path / "text", months, "dat"), by=("education", "duration"))
    expected = tabulated(home, write(tmp_path / "tables", months), by=("education", "duration"))
    np.testing.assert_array_equal(found.sums, expected.sums)
    assert found.months[0].linked > 0.94 * found.months[0].eligible


def test_a_table_of_2004_links_by_the_parts_of_its_second_identifier(tmp_path, home):
    (april, early), (may, late) = panel("2004-04", 2).items()
    suffix = (early["HRHHID2"] // 10 % 100).map({0: "-1", 1: "A", 2: "B"})
    early = early.assign(HRSAMPLE="Z83A", HRSERSUF=suffix, HUHHNUM=1).drop(columns="HRHHID2")
    early = early.rename(columns={"PRTAGE": "PEAGE", "PTDTRACE": "PRDTRACE"})
    found = tabulated(home, write(tmp_path / "parts", {april: early, may: late}, "csv"))
    assert found.months == tabulated(home, write(tmp_path / "whole", panel("2004-04", 2))).months


def test_an_extract_loses_its_supplement_children_and_soldiers_and_id_zero_never_links(tmp_path, home):
    table = as_ipums(panel()).assign(ASECFLAG=np.nan)
    others = (
        table.assign(**change) for change in ({"ASECFLAG": 1}, {"AGE": 15}, {"EMPSTAT": 1}, {"WTFINL": None})
    )
    (tmp_path / "plain.csv").write_bytes(csv(table))
    (tmp_path / "mixed.csv").write_bytes(csv(pd.concat([table, *others])))
    plain = tabulated(home, tmp_path / "plain.csv")
    np.testing.assert_array_equal(tabulated(home, tmp_path / "mixed.csv").sums, plain.sums)
    counts = table["CPSIDP"].value_counts()
    (tmp_path / "zero.csv").write_bytes(csv(table.replace({"CPSIDP": {counts.idxmax(): 0}})))
    assert tabulated(home, tmp_path / "zero.csv").months[0].linked == plain.months[0].linked - 1


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("jan08pub.zip", lambda: zipped(TEXT)[:5000], "truncated"),
        ("jan08pub.dat.gz", lambda: gzip.compress(TEXT, 1)[:-9], "truncated"),
        ("jan08pub.csv.gz", lambda: gzip.compress(csv(RECORDS), 1)[:-9], "truncated"),
        ("jan08pub.parquet", lambda: RECORDS.to_parquet()[:5000], "truncated"),
        ("jan08pub.zip", lambda: b"\n<!DOCTYPE html><html>Not found, sorry</html>", "web page"),
        ("jan08pub.dat", lambda: b"", "empty"),
        ("jan08pub.dat", lambda: TEXT[:2000] + TEXT[2001:], "ragged: line 3 "),
        ("jan08pub.dat", lambda: TEXT[:-300], f"ragged: line {len(RECORDS):,} "),
        ("jan08pub.csv", lambda: csv(RECORDS)[:-30], "ragged"),
        ("jan08pub.dat", lambda: TEXT[: 951 + 615] + b"x" + TEXT[951 + 616 :], "PWSSWGT has letters.*line 2"),
        ("jan08pub.csv", lambda: csv(RECORDS.assign(PESEX="Male")), "PESEX has letters"),
        ("jan08pub.parquet", lambda: RECORDS.assign(PESEX="Male").to_parquet(), "PESEX has letters"),
        ("jan08pub.csv", lambda: csv(RECORDS.assign(PEMLR=9)), "PEMLR has the unknown code 9"),
        ("jan08pub.csv", lambda: csv(RECORDS.assign(PWSSWGT=0)), "weights are all zero"),
        ("feb08pub.dat", lambda: TEXT, "name says 2008-02, but it has records of 2008-01"),
        ("two.dat", lambda: TEXT + fixed_width(RECORDS, JANUARY + 1), "not all of one month"),
        ("a.csv", lambda: csv(RECORDS.drop(columns=["PEMLR", "HRMIS"])), "variables HRMIS, PEMLR"),
        ("a.csv", lambda: csv(EXTRACT.drop(columns=["MISH", "CPSIDP"])), "CPSIDP or CPSIDV, MISH"),
        ("a.csv", lambda: csv(EXTRACT.assign(EMPSTAT=40)), "EMPSTAT has the unknown code 40"),
        ("a.csv", lambda: csv(EXTRACT.assign(ASECFLAG=1)), "ASEC"),
        ("a.csv", lambda: csv(EXTRACT.rename(columns={"WTFINL": "ASECWT"})), "ASEC"),
        ("a.csv", lambda: csv(EXTRACT.assign(YEAR=1993)), "before 1994"),
        ("jan93pub.dat", lambda: TEXT, "before 1994"),
        ("cps_00001.dat", lambda: b"200801000123\n" * 9, r"\.xml codebook"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_leaves_nothing_in_the_cache(name, content, cause, tmp_path, home):
    (tmp_path / name).write_bytes(content())
    with pytest.raises(InputError, match=f"{name}: .*{cause}") as refusal:
        tabulated(home, tmp_path / name)
    assert not list(home.glob("cps-cache/*/*"))
    assert not any(str(household) in str(refusal.value) for household in RECORDS["HRHHID"])


def test_other_refusals(tmp_path, home):
    write_extract(tmp_path, EXTRACT, "hierarchical")
    with pytest.raises(InputError, match="hierarchical"):
        tabulated(home, tmp_path / "cps_00001.dat.gz")
    folder = write(tmp_path / "months", panel())
    with pytest.raises(InputError, match="no consecutive months among these: 2008-01, 2008-03"):
        tabulated(home, folder / "jan08pub.parquet", folder / "mar08pub.parquet")
    (folder / "jan08pub.dat").write_bytes(TEXT)
    assert len(tabulated(home, folder).months) == 2  # The same records in two formats.
    (folder / "jan08pub.dat").write_bytes(TEXT[951:])
    with pytest.raises(InputError, match="both hold 2008-01, and they differ"):
        tabulated(home, folder)
    lacking = write(
        tmp_path / "few", {month: each.drop(columns="PEEDUCA") for month, each in panel().items()}
    )
    with pytest.raises(InputError, match=r"do not give education.*PEEDUCA"):
        tabulated(home, lacking, by=("education",))
    with pytest.raises(InputError, match=r"^Cannot use feb08pub\.dat: its name says"):
        parse_content("feb08pub.dat", TEXT)


@pytest.mark.parametrize(("module", "limit"), [(census, "MOST_BYTES"), (reading, "MOST_RECORDS")])
def test_limits_on_size(module, limit, tmp_path, home, monkeypatch):
    monkeypatch.setattr(module, limit, 1000)
    with pytest.raises(InputError, match="more than the limit"):
        tabulated(home, write(tmp_path, panel(), "gzip"))


def test_only_new_reissued_or_damaged_months_are_read_again(tmp_path, home):
    folder = write(tmp_path / "months", panel())
    first, _, done = gathered(home, folder)
    assert (len(done), gathered(home, folder)[2]) == (3, [])
    next(home.glob("cps-cache/months/*/2008-02.parquet")).write_bytes(b"damaged")
    assert gathered(home, folder)[2] == ["Reading feb08pub.parquet"]
    shutil.rmtree(home / "cps-cache")
    np.testing.assert_array_equal(tabulated(home, folder).sums, first.sums)
    write(folder, {JANUARY: RECORDS[:-50]})
    again, _, done = gathered(home, folder)
    assert done == ["Reading jan08pub.parquet"]
    assert again.months[0].eligible == first.months[0].eligible - 50
