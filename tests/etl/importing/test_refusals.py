"""What is wrong or ambiguous is refused, with its cause."""

import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.reading import read_file
from tests.etl.importing import writing


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,MINE / 01/02/2020,1 / 01/03/2020,2 / 01/04/2020,3", "dates are ambiguous"),
        ("date,MINE / 1/2/2020,1 / 1/3/2020,2 / 1/6/2020,3 / 1/7/2020,3", "days of one month"),
        ("date,MINE / 2020:1,1 / 2020:2,2", "ambiguous.*2020-02.*2020Q2"),
        ("date,MINE / 31/01/2020,1 / 02/29/2020,2", "conflict.*row 2.*row 3"),
        ("date,MINE / 2020-01,1 / 2020-02,2 / Jan 2020,3", "2020-01 appears twice.*row 2.*row 4"),
        ("date,MINE / 2020-01-31,1 / 2020-03-01,2 / 2020-04-01,3", "different parts of the month"),
        ("date,MINE / 2020-01-31 23:00:00,1 / 2020-02-29 23:00:00,2", "time zone"),
        ("date,MINE / Dec-19,1 / Jan-20,2 / Nov-19,3", "two-digit years are ambiguous"),
        ("date,MINE / 2020-01,1 / 2020-02,1 / 2020-31,2", "'2020-31' in row 4 is not a valid date"),
        ("date,MINE / Jna 2020,1 / Feb 2020,2 / Mar 2020,3", "'Jna 2020' in row 2"),
        ("date,MINE / Januray 2020,1 / February 2020,2 / March 2020,3", "'Januray 2020' in row 2"),
        ("date,MINE / 2020-01,1 / ,2 / 2020-03,3", "no date in row 3"),
        ("date,MINE / 2020-01,1 / 2020Q2,2", "mix frequencies"),
        (
            "date,MINE / 2020-01-06,1 / 2020-01-13,2 / 2020-01-20,3",
            "weekly values do not cover one whole month",
        ),
        ("date,MINE / 2020-01,1 / 2020-07,2 / 2021-01,3", "6 months apart"),
        ("date,MINE / 2020-01,1", "only one date"),
        ("date,UNRATE / 2020-01-01,4 / 2020-04-01,5", "must be monthly.*quarterly"),
        ("date,GDPC1 / 2020-01-01,20000 / 2020-02-01,20000", "must be quarterly.*monthly"),
        ("date,UNRATE / 2190-01,4 / 2190-02,5", "in the future"),
        ("date,UNRATE / 2020-01,0.05 / 2020-02,0.051", "wrong units.*percent.*multiply by 100"),
        ("date,CE16OV / 2020-01,158.659 / 2020-02,158.732", "wrong units.*thousands"),
        ("date;MINE / 2020-01;1,234 / 2020-02;1,235", "ambiguous.*1234 or 1.234"),
        ("date;MINE / 2020-01;1.234 / 2020-02;999", "ambiguous.*1.234 or 1234"),
        ("date;MINE / 2020-01;1,5 / 2020-02;1.5", "mix decimal points and decimal commas"),
        ("date,MINE / 2020-01,3.6 / 2020-02,3.x", "'3.x' in row 3 is not a number"),
        ("date,MINE / 2020-01,3.6 / 2020-02,1e999", "not a number"),
        ("date,MINE / 2020-01,999 / 2020-02,1,234", "more cells in row 3 than headings"),
        ("date,MINE, / 2020-01,3,5 / 2020-02,3,6", "more cells in row 2 than headings"),
        ("date,MINE,note / 2020-01,999, / 2020-02,1,234,", "more cells in row 3 than headings"),
        ("date A B / 2020-01 1 2 / 2020-02 3", "fewer cells in row 3"),
        ('date,MINE / 2020-01,1 / 2020-02,2 / "2020-03,3 / 2020-04,4 / 2020-05,5', "never closed"),
        ("date,A,date,B / 2020-01,1,2019-01,5 / 2020-02,2,2019-02,6", "two sets of dates"),
        ("date,A / 2020-01,1 / 2020-02,2 /  / date,B / 2020-03,7", "Another table.*row 5"),
        ("date,A,B / 2020-01,1,2 / 2020-02,3,4", "--column: 'A', 'B'"),
        ("date,A,A / 2020-01,1,2 / 2020-02,3,4", "Several columns are named 'A'"),
        ("date,value / 2020-01,1 / 2020-02,2", "--as: one of UNRATE"),
        ("date,UNRATE", "No dates with numbers"),
        ("", "empty"),
        ("<!DOCTYPE html><p>Sign in</p>", "web page"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"PAR1 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut off", "damaged"),
    ],
)
def test_the_cause_is_named(read, content, message):
    with pytest.raises(InputError, match=f"Cannot import .*download.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"series": "CLF16OV"}, "calls this column CE16OV"),
        ({"column": "CE160V"}, "The nearest is 'CE16OV'"),
        ({"series": "../up"}, "cannot be a series id"),
    ],
)
def test_options_that_do_not_fit_the_file(read, options, message):
    with pytest.raises(InputError, match=message):
        read("date,CE16OV / 2020-01,158659 / 2020-02,158732", **options)


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=f"Cannot import .*{path.name}"):
            read_file(path)


def test_a_file_over_fifty_megabytes(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_file(tmp_path / "large.csv")


def test_over_a_million_rows_in_each_format(read):
    workbook, sparse = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"] = workbook.active["B1000001"] = 1
    workbook.save(sparse)
    parquet = pd.DataFrame({"value": np.zeros(1_000_001, dtype="int8")}).to_parquet()
    for content in (b"2020-01,1\n" * 1_000_001, parquet, sparse.getvalue()):
        with pytest.raises(InputError, match="1,000,001 rows, and the limit is 1,000,000"):
            read(content)


def test_a_zip_archive_is_not_a_workbook(read):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("monthly.csv", "date,UNRATE\n")
    with pytest.raises(InputError, match="Unpack it"):
        read(content.getvalue())


def test_sheets_that_disagree_must_be_chosen_between(read):
    sheets = {
        name: [["date", "UNRATE"], ["2020-01", 3], ["2020-02", last]]
        for name, last in [("old", 4), ("new", 5)]
    }
    with pytest.raises(InputError, match="'old!UNRATE', 'new!UNRATE'"):
        read(writing.workbook_bytes(sheets))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps the memory of the workbook reader")
def test_a_workbook_that_understates_its_size_cannot_end_the_process(read):
    """Its two far corners make the workbook reader ask for hundreds of gigabytes, and abort."""
    workbook, honest, understated = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    workbook.active["A1"] = workbook.active["XFD1000000"] = 1
    workbook.save(honest)
    with zipfile.ZipFile(honest) as source, zipfile.ZipFile(understated, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"A1:XFD1000000", b"A1:A1"))
    with pytest.raises(InputError, match="oversized"):
        read(understated.getvalue())
