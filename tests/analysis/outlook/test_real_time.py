"""Vintages cut from the bundled data, and FRED-MD's own against a separate implementation."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import laborsearch
from laborsearch.analysis.outlook.forecast import forecast_unemployment
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.cli.app import app
from laborsearch.core.errors import InputError
from laborsearch.etl.vintages.files import read_vintages
from laborsearch.etl.vintages.panels import Vintages

NAMES = ("CE16OV", "CLF16OV", "UEMPLT5", "PAYEMS", "CLAIMSX", "GS10", "TB3MS")


@pytest.fixture
def cut(panel):
    """The series as of a month, had they never been revised. Claims and vacancies run ahead."""

    def series(origin):
        whole = {name: panel.stored[name] for name in NAMES}
        whole["HWI"] = panel.monthly["vacancies"] * panel.monthly["labor_force"]
        ends = dict.fromkeys(whole, pd.Period(origin)) | dict.fromkeys(
            ("HWI", "CLAIMSX"), pd.Period(origin) + 1
        )
        return {name: values[: ends[name]].dropna().to_timestamp() for name, values in whole.items()}

    return series


@pytest.fixture
def written(tmp_path):
    def write(vintages):
        for label, series in vintages.items():
            pd.DataFrame(series).to_csv(tmp_path / f"{label}.csv", index_label="sasdate")
        return tmp_path

    return write


def test_vintages_that_were_never_revised_give_the_record_on_revised_data(workspace, cut, written):
    folder = written({pd.Period(month) + 1: cut(month) for month in ("2008-01", "2008-04", "2008-07")})
    options = {"record": True, "start": "2008Q1", "end": "2008Q3", "home": workspace.home}
    real_time, revised = laborsearch.forecast(**options, vintages=folder), laborsearch.forecast(**options)
    pd.testing.assert_frame_equal(real_time.to_frame(), revised.to_frame())
    assert (real_time.real_time, revised.real_time, real_time.warnings) == (True, False, ())
    assert all("in real time" in table.title for table in real_time.exhibits())
    assert all("on revised data" in table.title for table in revised.exhibits())


def test_each_forecast_rests_on_its_own_vintage_and_a_quarter_without_one_is_listed(workspace, cut, written):
    vintages = {pd.Period(month) + 1: cut(month) for month in ("2008-01", "2008-03", "2008-07", "2008-08")}
    for label, rate in (("2008-02", 0.05), ("2008-04", 0.053)):
        series = vintages[pd.Period(label)]
        series["CE16OV"].iloc[-3:] = (1 - rate) * series["CLF16OV"].iloc[-3:]
    command = ["forecast", "--record", "--vintages", str(written(vintages)), "--outcomes", "first", "--json"]
    result = json.loads(CliRunner().invoke(app, [*command, "--home", str(workspace.home)]).stdout)
    assert (result["origins"], result["skipped"]) == ([1, 1, 0, 0, 0], ["2008Q2"])
    assert result["rmse"]["no_change"][0] == pytest.approx(0.3)
    assert [each["code"] for each in result["diagnostics"]] == ["quarters-skipped"]


def test_units_are_told_by_size_and_an_index_of_vacancies_gives_no_level(panel, cut):
    origin, series = pd.Period("2008-10"), cut("2008-10")
    series |= {"CLAIMSX": series["CLAIMSX"] / 1000, "HWI": series["HWI"] / 50}
    panels = Vintages({"2008-11": series}).panels(origin)
    np.testing.assert_allclose(
        forecast_unemployment(panels).forecast, forecast_unemployment(panel, origin).forecast, rtol=1e-6
    )
    result = describe_now(panels)
    assert (result.tightness, result.michez, result.efficient_unemployment) == (None, None, None)
    assert result.indicators["claims"].value == pytest.approx(panel.monthly["claims"][origin])
    with pytest.raises(InputError, match="needs their level"):
        forecast_unemployment(panels, given=("vacancies", 0.04))
    counted = describe_now(Vintages({"2008-11": cut("2008-10")}).panels(origin))
    assert counted.indicators["tightness"].month == "2008-09"


def test_a_seasonal_or_implausible_series_is_left_out_and_such_employment_refused(cut):
    origin, series = pd.Period("2008-10"), cut("2008-10")
    series["CLAIMSX"] *= np.where(series["CLAIMSX"].index.month == 1, 1.5, 1)
    series["PAYEMS"] *= 1000
    panels = Vintages({"2008-11": series}).panels(origin)
    assert [each.subject for each in panels.stamp.warnings] == ["PAYEMS", "CLAIMSX"]
    assert forecast_unemployment(panels).left_out == ("initial claims", "payrolls")
    with pytest.raises(InputError, match="2008-11, CE16OV has the wrong units"):
        Vintages({"2008-11": series | {"CE16OV": series["CE16OV"] / 1000}}).panels(origin)


def test_through_takes_the_first_vintage_with_the_month(workspace, cut, written):
    origins = {"2025-09": "2025-08", "2025-10": "2025-08", "2025-11": "2025-09", "2025-12": "2025-11"}
    folder = written({label: cut(origin) for label, origin in origins.items()})
    for through, label, month, codes in (
        ("2025-08", "2025-09", "2025-08", []),
        ("2025-10", "2025-11", "2025-09", ["missing-survey"]),
        ("2020-01", "2025-09", "2020-01", ["later-vintage"]),
        (None, "2025-12", "2025-11", []),
    ):
        result = laborsearch.now(through=through, vintages=folder, home=workspace.home)
        assert (result.data_set.id, result.month) == (f"vintage {label}", month)
        assert [each.code for each in result.diagnostics] == codes
    assert result.payrolls.revised_months == ("2025-08", "2025-09")
    with pytest.raises(InputError, match="No vintage has 2025-12"):
        laborsearch.forecast(through="2025-12", vintages=folder, home=workspace.home)


def test_the_news_in_real_vintages(real_data):
    vintages = Vintages(read_vintages(real_data / "vintages" / "fredmd.parquet"))
    may, july, january = (
        describe_now(vintages.panels(origin), None, vintages.earlier_payrolls(origin))
        for origin in map(pd.Period, ("2008-05", "2025-07", "2026-01"))
    )
    assert (may.lead, may.z_scores["unemployment"]) == ("unemployment", pytest.approx(3.24, abs=0.005))
    assert (july.lead, july.payrolls.change, july.payrolls.revisions) == ("revisions", 73, (-125, -133))
    assert (january.lead, january.payrolls.revisions, january.payrolls.benchmark) == (None, (-15, -2), -1012)
    assert "lowered their level in October 2025 by 1.01 million" in january.claims()[1].text
    forecast = forecast_unemployment(vintages.panels(pd.Period("2008-10"))).forecast
    assert forecast.loc["2009-10", "mean"] == pytest.approx(0.0694, abs=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcomes", "ours", "professionals"),
    [
        ("revised", (0.139, 0.354, 0.567, 0.793, 1.003), (0.141, 0.314, 0.501, 0.710, 0.918)),
        ("first", (0.112, 0.351, 0.551, 0.785, 0.991), (0.129, 0.306, 0.485, 0.695, 0.908)),
    ],
)
def test_the_real_time_record(workspace, real_data, outcomes, ours, professionals):
    result = laborsearch.forecast(
        record=True,
        vintages=real_data / "vintages" / "fredmd.parquet",
        against=real_data / "downloads" / "spf-mean-level.xlsx",
        start="1999Q4",
        end="2018Q4",
        outcomes=outcomes,
        home=workspace.home,
    )
    assert (result.start, result.origins) == ("1999-10", (77,) * 5)
    np.testing.assert_allclose([result.rmse["ours"], result.rmse["spf"]], [ours, professionals], atol=0.002)
    if outcomes == "revised":
        assert [77 * shares[12] for shares in result.coverage.values()] == pytest.approx([55, 66])
