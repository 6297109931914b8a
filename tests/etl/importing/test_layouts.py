"""Small files whose right reading is plain to see."""

import datetime

import pandas as pd
import pytest

from tests.etl.importing import writing

NOVEMBER_ON = dict(zip(writing.first_days(2019, 11, 3), [3.6, 3.5, 4.0], strict=True))


@pytest.mark.parametrize(
    "dates",
    [
        "2019/11/01|2019/12/01|2020/01/01",
        "2019-11-01T00:00:00Z|2019-12-01T00:00:00Z|2020-01-01T00:00:00+01:00",
        "11/1/2019 12:00:00 AM|12/1/2019 12:00:00 AM|1/1/2020 12:00:00 AM",
        "1/11/2019|1/12/2019|1/1/2020",
        "11/30/19|12/31/19|1/31/20",
        "01-Nov-19|01-Dec-19|01-Jan-20",
        "2019 Nov|2019 Dec|2020 Jan",
        "November 2019|2019-12-01|Jan. 2020",
        "2019m11|2019m12|2020m1",
        "11/2019|12/2019|01/2020",
        "2019.833|2019.917|2020",
        "2019.875|2019.958|2020.042",
        "2019,83|2019,92|2020,00",
        "43770.0|43800.0|43831.0",
    ],
)
def test_date_formats(read, dates):
    rows = [f"{date};{value}" for date, value in zip(dates.split("|"), NOVEMBER_ON.values(), strict=True)]
    assert writing.as_dict(read(" / ".join(["date;UNRATE", *rows])).values) == NOVEMBER_ON


@pytest.mark.parametrize(
    "content",
    [
        "sasdate,RPI,UNRATE / Transform:,5,2 / 11/1/2019,9,3.6 / 12/1/2019,9,3.5 / 1/1/2020,9,4 / ,,",
        "Series ID: UNRATE /  / DATE  VALUE / 2019-11-01  3.6 / 2019-12-01  3.5 / 2020-01-01  4",
        "Series Id:,UNRATE / ,Jan,Feb,Nov,Dec / 2019,,,3.6,3.5 / 2020,4,,,",
        "Series Id:,UNRATE / year,1,2,3,4,5,6,7,8,9,10,11,12 / 2019,,,,,,,,,,,3.6,3.5 / 2020,4",
        "sep=; / date;UNRATE / 2019-11-01;3,6 % / 2019-12-01;3,5 % / 2020-01-01;4 %",
        ",date,UNRATE / 0,2019-11-01,3.6 / 1,2019-12-01,3.5 / 2,2020-01-01,4",
        "date,UNRATE / ,percent / 2019-11,3.6 / 2019-12,3.5 / date,UNRATE / 2020-01,4.0(P) / Average,3.7",
        "date,UNRATE_20200207 / 2019-11,3.6 / 2019-12,3.5 / 2019-12,3.5 / 2020-01,4 / 2020-02,.",
        "year,month,UNRATE / 2019,11,3.6 / 2019,December,3.5 / 2020,1,4",
        "Series ID,Nov 2019,Dec 2019,Annual 2019,Jan 2020 / LNS14000000,3.6,3.5,3.7,4 / OTHER,1,2,3,4",
        "series_id  \tyear\tperiod\t  value\tfootnote_codes / OTHER \t2019\tM11\t 9\t / "
        "LNS14000000 \t2019\tM11\t 3.6\t / LNS14000000 \t2019\tM12\t 3.5\t1 / "
        "LNS14000000 \t2019\tM13\t 3.7\t / LNS14000000 \t2020\tM01\t 4.0\t",
        "Series Id:,OTHER / Year,Jan,Nov,Dec / 2019,1,2,3 /  / "
        "Series Id:,LNS14000000 / Year,Jan,Nov,Dec,Annual / 2019,,3.6,3.5,3.7 / 2020,4,,,",
        "realtime_start,realtime_end,date,UNRATE / 2019-12-06,2020-01-09,2019-11-01,3.6 / "
        "2020-01-10,2020-02-06,2019-12-01,3.5 / 2020-02-07,9999-12-31,2020-01-01,4",
    ],
)
def test_layouts_that_name_their_series(read, content):
    reading = read(content)
    assert (reading.series, writing.as_dict(reading.values)) == ("UNRATE", NOVEMBER_ON)


def test_a_file_with_no_header_keeps_its_first_row(read):
    reading = read("2019-11-01,3.6 / 2019-12-01,3.5 / 2020-01-01,4", series="unrate")
    assert (reading.series, writing.as_dict(reading.values)) == ("UNRATE", NOVEMBER_ON)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('"1,234.5"', 1234.5),
        ("\u22122.5", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("1.5E-3", 0.0015),
        ("4.1¹", 4.1),
        (".5", 0.5),
    ],
)
def test_number_formats(read, cell, value):
    assert read(f"date,MINE / 2020-01,{cell} / 2020-02,1").values.iloc[0] == value


def test_a_known_series_units_settle_its_separator(read):
    assert read("date;CE16OV / 2020-01;158.659 / 2020-02;158.732").values.iloc[0] == 158_659
    assert read("date;ULCNFB / 2020Q1;108,659 / 2020Q2;108,732").values.iloc[0] == 108.659


def test_a_known_series_frequency_settles_a_single_year(read):
    assert read("date,UNRATE / 2020:1,3.6 / 2020:2,3.5").understood.last == "2020-02"
    assert read("date,GDPC1 / 2020:1,20000 / 2020:2,19000").understood.last == "2020Q2"


def test_quarterly_values_on_a_monthly_calendar(read):
    reading = read(
        "date,UNRATE,GDPC1 / 2020-02,3, / 2020-03,4,20000 / 2020-04,9, / 2020-06,9,19000", series="GDPC1"
    )
    assert writing.as_dict(reading.values) == {
        datetime.date(2020, 1, 1): 20000,
        datetime.date(2020, 4, 1): 19000,
    }


@pytest.mark.parametrize(
    "index", [pd.to_datetime(list(NOVEMBER_ON)), pd.period_range("2019-11", periods=3, freq="M")]
)
def test_parquet_with_dates_in_its_index(read, index):
    frame = pd.DataFrame({"UNRATE": list(NOVEMBER_ON.values())}, index=index, dtype="float32")
    assert writing.as_dict(read(frame.to_parquet()).values) == NOVEMBER_ON


def test_the_sheet_is_chosen_by_frequency_or_by_name(read):
    content = writing.workbook_bytes(
        {
            "annual": [["date", "dk", "dtfp"], [2019, 1, 1.5], [2020, 2, 2.5]],
            "quarterly": [
                ["date", "dk", "dtfp"],
                ["2019:Q4", 3, -1.5],
                ["2020:Q1", 4, 3],
                [],
                ["Mean", 3.5, 1],
            ],
        }
    )
    reading = read(content)
    assert (reading.series, reading.understood.sheet, list(reading.values)) == ("TFP", "quarterly", [-1.5, 3])
    assert read(content, column="annual!dk").understood.frequency == "year"


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("date,UNRATE / Nov-59,3 / Dec-59,4", {}, "read as 1959 to 1959"),
        ("date,MINE / 1/1/2020,1 / 4/1/2020,2 / 7/1/2020,3 / 10/1/2020,4", {}, "the quarters of one year"),
        ("date,UNRATE / 43799,3 / 43830,4", {}, "1904"),
        (
            "date,UNRATE / 2020-01,3 / 2020-02,3 / 2020-03,. / 2020-05,3",
            {},
            "no value for 2020-03 to 2020-04",
        ),
        ("date,UNRATE / 2020-01,3 / 2020-02,3 / latest,4", {}, "row 4 was left out"),
        (
            "Not Seasonally Adjusted / date,UNRATE / 2020-01,3 / 2020-02,3",
            {},
            "should be seasonally adjusted",
        ),
        ("date,LNU04000000 / 2020-01,3 / 2020-02,3", {"series": "UNRATE"}, "calls this column LNU04000000"),
        ('date,MINE / 2020-01,"1,234" / 2020-02,"1,235"', {}, "is 1234, not 1.234"),
        ("date,MINE / 2020-01,-999 / 2020-02,3", {}, "-999 was read as a number"),
        (
            "year,V_hwi,V/LF / 1951.00,2313,3.7 / 1951.08,2295,3.7",
            {"series": "VACANCIES"},
            "Took the column 'V_hwi'",
        ),
        ("year,V/LF / 1951.00,3.7 / 1951.08,3.7", {"series": "VACANCIES"}, "looks like a rate"),
    ],
)
def test_an_assumption_is_stated(read, content, options, warning):
    (only,) = read(content, **options).warnings
    assert warning in only
