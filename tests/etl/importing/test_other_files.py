"""Files as agencies and statistical programs publish them."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.dates import date_readings
from laborsearch.etl.importing.groups import read_conditions
from laborsearch.etl.importing.reading import read_file
from tests.etl.importing import writing

STATES = (
    "state,fips,month,rate / Utah,49,2001-05,4 / Iowa,19,2001-05,3 / Utah,49,2001-06,5 / Iowa,19,2001-06,2"
)


def by_month(reading):
    return {f"{date:%Y-%m}": value for date, value in reading.values.dropna().items()}


def rows(dates, values, form="%Y-%m-%d"):
    return " / ".join(f"{date.strftime(form)},{value}" for date, value in zip(dates, values, strict=True))


def stata(frame, **options):
    frame.to_stata(content := io.BytesIO(), write_index=False, **options)
    return content.getvalue()


@given(st.integers(1900, 2100), st.integers(0, 11), st.floats(-1e-6, 1e-6))
def test_a_decimal_year_may_drift_either_way(year, passed, drift):
    stamp = date_readings(f"{year + passed / 12 + drift:.11f}")["decimal years"]
    assert (stamp.year, stamp.month) == (year, passed + 1)


def test_a_workbook_whose_dates_were_added_up_by_twelfths(read):
    table = [[1985 + month / 12 - 1e-11, 100 + month] for month in range(25)]
    reading = read(writing.workbook_bytes({"index": [["year", "V_hwi"], *table]}))
    assert (reading.understood.first, reading.understood.last) == ("1985-01", "1987-01")
    assert list(reading.values) == list(range(100, 125))


@pytest.mark.parametrize("mark", ["(14)", " [10]", "(P)(11)", "(P,12)", "¹⁴"])
def test_long_and_repeated_footnote_marks(read, mark):
    reading = read(f'date,UNRATE / 2011-01,"9.1{mark}" / 2011-02,-(10) / 2011-03,9 / 2011-04,9.2')
    assert by_month(reading) == {"2011-01": 9.1, "2011-03": 9, "2011-04": 9.2}


def test_a_column_is_known_by_any_of_its_heading_rows(read):
    content = "Title,Hires,Exits,Stayers / Units,k,k,k / Date,,X1, / 2003-01,1,20,300 / 2003-02,4,50,600"
    taken = [
        read(content, series="MINE", column=name).values.iloc[0]
        for name in ("hires", "Exits", "X1", "Stayers")
    ]
    assert taken == [1, 20, 20, 300]
    with pytest.raises(InputError, match="--column: 'Hires', 'X1', 'Stayers'"):
        read(content, series="MINE")


def test_a_title_does_not_name_a_column_of_row_numbers(read):
    assert by_month(read("My data /  / ,date,MINE / 0,2003-01,7 / 1,2003-02,8")) == {
        "2003-01": 7,
        "2003-02": 8,
    }


def test_frequencies_listed_together(read):
    months = " / ".join(f"2009M{month:02},{month + 10}" for month in range(1, 7))
    content = (
        f"Title,Costs / CDID,AB12 / Release date,04-08-2009 / 2009,13 / 2009Q1,12 / 2009Q2,15 / {months}"
    )
    reading = read(content)
    assert (reading.series, list(reading.values)) == ("AB12", [11, 12, 13, 14, 15, 16])
    assert "quarterly and yearly ones left out" in reading.warnings[0]
    assert list(read(content, series="ULCNFB").values) == [12, 15]


def test_frequencies_that_follow_one_another_are_not_cut_short(read):
    with pytest.raises(InputError, match="mix frequencies"):
        read("date,MINE / 2008Q3,1 / 2008Q4,2 / 2009M01,3 / 2009M02,4")


@pytest.mark.parametrize("options", [{"column": "Peru"}, {"column": "PER"}, {"where": {"Code": "per"}}])
def test_years_across(read, options):
    reading = read(
        "Name,Code,2003,2002,2001 / Chile,CHL,9,8,7 / Peru,PER,6,5,4.5 / Cuba,CUB,1,2,3",
        series="MINE",
        **options,
    )
    assert by_month(reading) == {"2001-01": 4.5, "2002-01": 5, "2003-01": 6}


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (STATES, r"state \('Utah', 'Iowa'\).*--where \"state=Utah\""),
        ("sic,month,rate / 1,2001-05,4 / 2,2001-05,3 / 1,2001-06,5 / 2,2001-06,2", r"sic \('1', '2'\)"),
        ("country,year,rate / Peru,2001,4 / Peru,2002,3 / Cuba,2003,5 / Cuba,2004,2", "by country"),
        ("sex,Year,Jan,Feb / men,2001,4,5 / women,2001,3,2", "by sex"),
    ],
)
def test_stacked_groups_are_named_and_never_mixed(read, content, named):
    with pytest.raises(InputError, match=named):
        read(content, series="MINE", column="rate" if "rate" in content else None)


@pytest.mark.parametrize("where", [{"State": "iowa"}, {"fips": "019"}, {"fips": 19, "state": "Iowa"}])
def test_one_group_is_taken(read, where):
    reading = read(STATES, series="MINE", column="rate", where=where)
    assert by_month(reading) == {"2001-05": 3, "2001-06": 2}


def test_a_label_matches_however_its_accents_are_encoded(read):
    content = STATES.replace("Iowa", "Que\N{COMBINING ACUTE ACCENT}bec")
    where = {"state": "Qu\N{LATIN SMALL LETTER E WITH ACUTE}bec"}
    assert list(read(content, series="MINE", column="rate", where=where).values) == [3, 2]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["state=Ohio"], "No row has state = 'Ohio'. It has 'Utah', 'Iowa'"),
        (["county=Lee"], "columns: 'county'"),
        (["state"], "COLUMN=VALUE"),
        (["state=Utah", "state=Iowa"], "twice"),
    ],
)
def test_a_group_that_is_not_there(read, texts, message):
    with pytest.raises(InputError, match=message):
        read(STATES, series="MINE", where=read_conditions(texts))


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize(
    ("form", "step", "last"), [("tm", "MS", "1959-09"), ("tq", "QS", "1960Q1"), ("td", "ME", "1959-09")]
)
def test_stata(read, version, form, step, last):
    dates = pd.date_range("1959-07-01", periods=4, freq=step)
    values = np.array([3.4, 3.5, 3.6, np.nan] + [9] * 4, dtype="float32")
    frame = pd.DataFrame(
        {"t": [*dates, *dates], "u": values, "state": pd.Categorical(["Utah"] * 4 + ["Iowa"] * 4)}
    )
    content = stata(frame, convert_dates={"t": form}, version=version)
    reading = read(content, where={"state": "Utah"})
    assert (reading.understood.format, reading.understood.last) == ("stata", last)
    assert list(reading.values) == [3.4, 3.5, 3.6]
    with pytest.raises(InputError, match="cut-off Stata"):
        read(content[:300])


def test_a_reply_of_bls(read):
    def series(name, *values):
        periods = [("2022", "M01"), ("2021", "M13"), ("2021", "M12"), ("2021", "M11"), ("2021", "M10")]
        data = [
            {"year": y, "period": p, "value": v, "footnotes": [{}]}
            for (y, p), v in zip(periods, values, strict=True)
        ]
        return {"seriesID": name, "data": data}

    both = [
        series("CES0000000001", "150000", "1", "149000", "148000", "147000"),
        series("LNS14000000", "4.0", "5.3", "3.9", "-", "4.5"),
    ]
    reply = json.dumps(
        {"status": "REQUEST_SUCCEEDED", "responseTime": 9, "Results": {"series": both}}, indent=1
    )
    assert by_month(read(reply)) == {"2021-10": 4.5, "2021-12": 3.9, "2022-01": 4.0}
    assert read(reply, series="PAYEMS").values.iloc[-1] == 150_000
    assert read(reply, series="CES0000000001").series == "CES0000000001"


def test_a_reply_of_fred(read):
    observations = [{"date": f"2021-0{month}-01", "value": value} for month, value in enumerate("65.", 1)]
    assert list(read(json.dumps({"observations": observations}), series="UNRATE").values) == [6, 5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"status": "REQUEST_NOT_PROCESSED", "responseTime": 0, "message": ["key abc"]}', "refusal by BLS"),
        ('{"Results": {"series": [{"seriesID": "X", "data": []}]}}', "no observations"),
        ('[{"a": 1}]', "not a reply"),
        ('{"Results": {"ser', "cut-off JSON"),
    ],
)
def test_other_json_is_refused(read, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert "abc" not in str(refusal.value)


def test_weeks_are_averaged_over_whole_months(read):
    weeks = pd.date_range("2021-01-16", "2021-04-10", freq="7D")
    reading = read(f"date,MINE / {rows(weeks, range(13))}")
    assert by_month(reading) == {"2021-02": (3 + 4 + 5 + 6) / 4, "2021-03": (7 + 8 + 9 + 10) / 4}
    (warning,) = reading.warnings
    assert "weekly values were averaged" in warning
    assert "2021-01 and 2021-04" in warning


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
def test_days_are_averaged_and_a_thin_month_is_named(read, form):
    days = pd.bdate_range("2021-01-04", "2021-03-31")
    days = days[(days.month != 2) | (days.day < 10)]
    reading = read(f"date,GS10 / {rows(days, days.day / 10, form)}")
    assert list(reading.values) == pytest.approx(
        [days[days.month == m].day.to_numpy().mean() / 10 for m in (1, 2, 3)]
    )
    assert "daily values were averaged" in reading.warnings[0]
    assert "2021-02" in reading.warnings[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,MINE / 2020-01-01,1 / 2020-01-15,2 / 2020-02-01,3 / 2020-03-01,4", "not weekly or daily"),
        ("date,MINE / 2020-01-04,1 / 2020-01-11,2 / 2020-01-11,3 / 2020-01-18,4", "2020-01-11 appears twice"),
        ("date,GDPC1 / 2020-01-04,9000 / 2020-01-11,9000", "must be quarterly.*weekly"),
    ],
)
def test_what_cannot_be_averaged(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_history_from_before_1947(read):
    assert read("date,UNRATE / 1946-11,3.9 / 1946-12,4 / 1947-01,4.1").understood.first == "1946-11"
    reading = read("date,UNRATE / 1946-11,0.8 / 1946-12,4 / 1947-01,4.1 / 1947-02,4.2")
    assert by_month(reading) == {"1947-01": 4.1, "1947-02": 4.2}
    assert "before 1947" in reading.warnings[0]


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2019-11", periods=3, freq="M"),
        pd.date_range("2019-11-01", periods=3, freq="ME", tz="America/New_York"),
        ["Nov 2019", "Dec 2019", "Jan 2020"],
    ],
)
def test_a_pandas_series(index):
    reading = read_file(pd.Series([3.6, 3.5, 4], index=index, name="UNRATE"))
    assert (reading.series, by_month(reading)) == ("UNRATE", {"2019-11": 3.6, "2019-12": 3.5, "2020-01": 4})


def test_a_pandas_series_of_weeks_or_without_dates():
    weekly = pd.Series(range(9), index=pd.period_range("2021-01-02", periods=9, freq="W-SAT"))
    assert by_month(read_file(weekly, series="MINE")) == {"2021-01": 2, "2021-02": 6.5}
    with pytest.raises(InputError, match=r"the Series\. No dates"):
        read_file(pd.Series([1.0, 2.0]), series="MINE")
