"""Each form must give the vintages that were written in it."""

import json
import zipfile
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from laborsearch.core.errors import DataError, InputError
from laborsearch.etl.vintages import alfred
from laborsearch.etl.vintages.files import read_vintages
from laborsearch.etl.vintages.panels import Vintages
from tests.etl.fred_server import KEY, QUICK
from tests.etl.loopback import Handler, MockServer


def vintage(months):
    """With `months` from 2014-01. Each release revises payrolls."""
    dates, steps = pd.date_range("2014-01", periods=months, freq="MS"), range(months)
    return pd.DataFrame(
        {
            "CE16OV": [145_000.0 + step for step in steps],
            "CLF16OV": 155_000.0,
            "PAYEMS": [138_000.0 + months * step for step in steps],
            "CLAIMSx": 300.5,
        },
        dates,
    )


WRITTEN = {"2015-01": vintage(12), "2015-02": vintage(13), "2015-03": vintage(14)}
LONG = pd.concat(
    frame.rename_axis("date").reset_index().melt("date", var_name="series").assign(vintage=label)
    for label, frame in WRITTEN.items()
)


def fred_md(frame):
    rows = (f"{day.month}/1/{day.year},1,{','.join(map(str, row))}" for day, row in frame.iterrows())
    return "\n".join([f"sasdate,RPI,{','.join(frame.columns)}", "Transform:,5,5,5,5,5", *rows, ",,,,,", ""])


def assert_as_written(read):
    assert sorted(read) == list(WRITTEN)
    for label, frame in WRITTEN.items():
        expected = {name.upper(): values.to_dict() for name, values in frame.items()}
        assert {name: values.to_dict() for name, values in read[label].items()} == expected


@pytest.mark.parametrize("zipped", [False, True])
def test_fred_md_files_under_their_three_names_among_others(tmp_path, zipped):
    first, second, third = map(fred_md, WRITTEN.values())
    files = {
        "2015-01.csv": first,
        "again/2015-01.csv": first,
        "deep/er/2015-02-MD.csv": second.replace("\n", "\r\n"),
        "FRED-MD_2015m03.csv": "A title\n" + third.replace(",", ";").replace(".", ","),
        "quarterly/2015-02.csv": "sasdate,GDPC1,CE16OV,CLF16OV\n3/1/2014,1,2,3\n",
        **dict.fromkeys(("current.csv", "FRED-QD_2015m03.csv", "2015-01.pdf", "__MACOSX/._2015-01.csv"), "x"),
    }
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
        if not zipped:
            archive.extractall(path := tmp_path / "all")
    assert_as_written(read_vintages(path))


@pytest.mark.parametrize(
    "write",
    [
        lambda path: LONG.to_parquet(path),
        lambda path: pd.concat([LONG, LONG.head(3)]).iloc[::-1].to_csv(path),
        lambda path: LONG.rename(columns=str.upper).to_csv(
            path, sep=";", decimal=",", date_format="%d/%m/%Y"
        ),
    ],
)
def test_a_long_table(tmp_path, write):
    write(tmp_path / "table")
    assert_as_written(read_vintages(tmp_path / "table"))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.concat([LONG, LONG.head(1).assign(value=1.0)]), "CE16OV in the vintage 2015-01 has different"),
        (LONG.drop_duplicates(["series", "date", "value"]), "2015-02 has 1 values of CE16OV.*whole"),
        (LONG.query("series != 'CLF16OV'"), "no values of CLF16OV"),
        (LONG.drop(columns="vintage"), "no table with the headings"),
        (LONG.assign(series="GDP"), "none of the series"),
        (LONG.assign(vintage="soon"), "'soon' in row 2 is not a date"),
        (LONG.assign(vintage="2015Q1"), "a month or a day"),
        (LONG.assign(value="many"), "'many' in row 2 is not a number"),
        (LONG.replace({"vintage": {"2015-01": "2014-06"}}), "not yet published"),
        (LONG.replace({"vintage": {"2015-01": "2015-06"}}), "cut off or misnamed"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, table, cause):
    table.to_csv(path := tmp_path / "table.csv", index=False)
    with pytest.raises(InputError, match=cause):
        Vintages(read_vintages(path))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("2015-01-MD.csv", fred_md(vintage(11)), "both the vintage 2015-01, but differ"),
        (
            "2015-02.csv",
            fred_md(vintage(13)).replace("155000.0", "155,000", 1),
            "2015-02.csv. Row 3 has more",
        ),
        ("2015-02.csv", fred_md(vintage(13)).replace("RPI", "PAYEMS"), "more than one column headed PAYEMS"),
        ("2015-02.csv", "<html>Not found</html>", "web page"),
    ],
)
def test_a_wrong_file_in_a_folder_is_named(tmp_path, name, text, cause):
    (tmp_path / "2015-01.csv").write_text(fred_md(vintage(12)))
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_vintages(tmp_path)


def test_a_path_without_vintages_is_refused(tmp_path):
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04")
    for name, cause in (("", "no FRED-MD file"), ("cut.zip", "damaged"), ("absent", "No such file")):
        with pytest.raises(InputError, match=cause):
            read_vintages(tmp_path / name)


class Alfred(MockServer):
    """Serves `releases`, by day and series, as rows that last while a value does. Its limits are small."""

    def __init__(self, releases):
        self.releases = releases
        super().__init__(_AlfredHandler, ("500",))

    def environment(self, key):
        return {"LABORSEARCH_FRED_API_URL": f"{self.url}/fred", "FRED_API_KEY": key or ""}


class _AlfredHandler(Handler):
    def do_GET(self):  # noqa: N802
        mock, address = self.server.mock, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        name, first, last = query["series_id"], query["realtime_start"], query["realtime_end"]
        days = [day for day, series in mock.releases.items() if name in series]
        if mock.receive(query, name):
            return self.send(500, b"{}")
        if query["api_key"] != KEY:
            return self.refuse(f"The api_key {query['api_key']} is not registered.")
        if not days:
            return self.refuse("The series does not exist in ALFRED but may exist in FRED.")
        if address.path.endswith("vintagedates"):
            return self.page("vintage_dates", days, query)
        if sum(first <= day <= last for day in days) > 2:
            return self.refuse("There are too many vintage dates in the real-time period.")
        rows, ends = [], [f"{pd.Timestamp(day) - pd.Timedelta(days=1):%Y-%m-%d}" for day in days[1:]]
        lasting = {}
        for day, end in zip(days, [*ends, "9999-12-31"], strict=True):
            if day <= last and end >= first:
                for date, value in mock.releases[day][name].items():
                    text = "." if pd.isna(value) else str(value)
                    if lasting.get(date, {}).get("value") != text:
                        lasting[date] = {"realtime_start": max(day, first), "date": f"{date:%Y-%m-%d}"}
                        rows.append(lasting[date])
                    lasting[date].update(value=text, realtime_end=min(end, last))
        return self.page("observations", rows, query)

    def page(self, key, rows, query):
        self.send(200, json.dumps({"count": len(rows), key: rows[int(query["offset"]) :][:20]}).encode())

    def refuse(self, message):
        self.send(400, json.dumps({"error_message": message}).encode())


@pytest.fixture
def service(monkeypatch):
    weeks = pd.Series(300_000.0, pd.date_range("2014-01-04", "2015-02-28", freq="7D"))
    weeks["2015-01-31"], weeks["2014-03-01"] = 350_000, None
    releases = {f"{label}-06": dict(frame) for label, frame in WRITTEN.items()}
    releases["2015-02-05"] = {"ICSA": weeks[:"2015-01"]}
    releases["2015-02-20"] = {"CE16OV": vintage(13)["CE16OV"] + 1, "ICSA": 2 * weeks[:"2015-02-14"]}
    monkeypatch.setattr(alfred, "_MOST_VINTAGES", 2)
    with Alfred(dict(sorted(releases.items()))) as server:
        yield server.redirect(monkeypatch, KEY)


def test_alfred_gives_every_series_as_of_the_day_that_a_month_was_new(service):
    service.fail("PAYEMS", "500", times=1)
    read = alfred.download_vintages(QUICK)
    assert list(read) == ["2015-01-06", "2015-02-06", "2015-03-06"]
    for day, series in read.items():
        for name in ("CE16OV", "PAYEMS"):
            assert series[name].to_dict() == WRITTEN[day[:7]][name].to_dict()
    first, second, third = map(Vintages(read).panels, Vintages(read).first)
    assert "claims" not in first.monthly
    assert second.monthly["claims"].iloc[-2:].tolist() == [300_000, 310_000]
    assert third.monthly["claims"].iloc[-2:].tolist() == pytest.approx([620_000, float("nan")], nan_ok=True)


def test_alfred_s_failures_are_named_without_the_key(service, monkeypatch):
    service.fail("PAYEMS", "500")
    with pytest.raises(DataError, match=r"vintages of PAYEMS.*after 3 attempts"):
        alfred.download_vintages(QUICK)
    monkeypatch.setenv("FRED_API_KEY", "wrongkey")
    with pytest.raises(DataError, match=r"rejected the key.*\[hidden\]"):
        alfred.download_vintages(QUICK)
    monkeypatch.setenv("FRED_API_KEY", "")
    with pytest.raises(InputError, match="need a key"):
        alfred.download_vintages(QUICK)
