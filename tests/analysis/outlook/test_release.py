"""Jobs day. The figures on the bundled data are from a separate implementation."""

import json

import numpy as np
import pandas as pd
import pytest

import laborsearch
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.display.cells import shown_rows

AUGUST = pd.Timestamp("2026-08-01")


def with_august(**values):
    def change(name, series):
        if name in values:
            series[AUGUST] = values[name]
        return series

    return change


def table(result):
    return {row[0]: row[1:] for row in shown_rows(result.exhibits()[0])}


def texts(result):
    return [claim.text for claim in result.claims()]


def test_a_quiet_month_opens_with_unemployment_and_payrolls(panel):
    result = describe_now(panel)
    payrolls = result.to_dict()["payrolls"]
    assert (payrolls["change"], payrolls["three_month_mean"], payrolls["revisions"]) == (-23, 20, None)
    assert payrolls["breakeven"] == pytest.approx(26.3, abs=0.05)
    assert result.z_scores == pytest.approx(
        {"unemployment": -0.64, "payrolls": -1.17, "claims": -1.81}, abs=0.005
    )
    assert result.lead is None
    first, second, *_ = texts(result)
    assert first.startswith("Unemployment was 4.1% in July 2026, against 4.2% in June, a change within")
    assert second.startswith("Payrolls fell by 23,000 in July 2026, which is within sampling error")
    assert "Revisions are unknown" in second
    assert "reakeven" not in " ".join(texts(result))
    rows = table(result)
    assert (rows["Breakeven payroll change"][1], rows["Initial claims, thousands a week"][1]) == (
        "30",
        "203.25",
    )
    assert "0.25 points or 122,000 jobs" in result.exhibits()[0].note
    assert "refresh` adds participation" in result.exhibits()[0].note


@pytest.mark.parametrize(
    ("month", "defined"), [("2020-02", True), ("2020-03", False), ("2022-02", False), ("2022-03", True)]
)
def test_breakeven_is_left_out_while_its_months_touch_the_pandemic(panel, month, defined):
    assert (describe_now(panel, pd.Period(month)).payrolls.breakeven is not None) == defined


def test_a_jump_in_unemployment_leads_and_what_lacks_the_month_is_named(rebuilt):
    employed = 169_094 * (162_177 / 169_094 - 0.004)
    result = describe_now(rebuilt(with_august(CE16OV=employed, CLF16OV=169_094)))
    assert (result.lead, result.z_scores) == (
        "unemployment",
        {"unemployment": pytest.approx(2.63, abs=0.005)},
    )
    assert texts(result)[0].startswith("Unemployment rose to 4.5% in August 2026 from 4.1% in July, by more")
    assert "have it for employment and the labor force, but not for short-term" in texts(result)[2]
    assert table(result)["Unemployment, %"][-1] == "yes"


def test_payrolls_that_come_before_the_survey_are_reported(rebuilt):
    result = describe_now(rebuilt(with_august(PAYEMS=158_858 - 300)))
    assert (result.month, result.payrolls.month, list(result.z_scores)) == (
        "2026-07",
        "2026-08",
        ["payrolls"],
    )
    assert texts(result)[0] == (
        "Payrolls fell by 300,000 in August 2026, a sharp break from their mean gain of 20,000 in the three "
        "months before."
    )
    assert "Only some series have August 2026: these data have it for payrolls," in texts(result)[3]


def test_claims_can_lead(rebuilt):
    result = describe_now(rebuilt(with_august(CE16OV=162_177, CLF16OV=169_094, CLAIMSX=1.2 * 203_250)))
    assert texts(result)[0].startswith("Initial claims rose by 20% in August 2026, to 244,000 a week")


def test_a_change_from_an_interpolated_month_is_not_judged(panel):
    result = describe_now(panel, pd.Period("2025-11"))
    assert "unemployment" not in result.z_scores
    assert texts(result)[0].startswith("Unemployment was 4.5% in November 2025. ")
    assert table(result)["Unemployment, %"][-1] == ""


def test_revisions_that_piled_up_over_many_months_do_not_lead(panel):
    jobs = panel.stored["PAYEMS"]
    for end, lead in (("2026-06", "revisions"), ("2026-02", None)):
        earlier = jobs[:end].copy()
        earlier.iloc[-2:] += np.array([125, 258])
        result = describe_now(panel, None, earlier)
        assert (result.payrolls.revisions, result.payrolls.benchmark, result.lead) == (
            (-125, -133),
            None,
            lead,
        )
    assert describe_now(panel, pd.Period("2026-05"), earlier).payrolls.revisions is None


def test_revisions_come_from_the_workspaces_earlier_data_but_not_from_an_undone_import(tmp_path):
    def append(values):
        series = pd.Series(values.values(), pd.to_datetime(list(values)), name="PAYEMS")
        laborsearch.import_file(series, append=True, home=tmp_path)
        return laborsearch.now(home=tmp_path)

    assert append({"2026-06": 158_700, "2026-07": 158_700}).payrolls.revisions is None
    laborsearch.undo_import(home=tmp_path)
    result = append({"2026-06": 158_881 - 125, "2026-07": 158_858 - 258, "2026-08": 158_673})
    assert json.loads(json.dumps(result.to_dict()))["payrolls"]["revisions"] == [-125, -133]
    assert texts(result)[0] == (
        "Payrolls rose by 73,000 in August 2026, but the changes in June and July were revised down by "
        "258,000 in all, an unusually large revision."
    )
    assert append({"2026-08": 158_683, "2026-09": 158_700}).payrolls.revisions == (0, 10)


def test_participation_can_lead_but_never_in_january(panel, rebuilt):
    labor_force = panel.stored["CLF16OV"].dropna().to_timestamp()
    for month, lead in (("2019-01", None), ("2019-05", "participation")):
        population = labor_force / np.where(labor_force.index < month, 0.625, 0.62)
        result = describe_now(rebuilt(with_august(), {"CNP16OV": population}), pd.Period(month))
        assert result.lead == lead
        assert result.indicators["employment_population"].value == pytest.approx(
            0.62 * (1 - result.unemployment)
        )
        spans = "12" if lead else "1, 3 and 12"
        assert f"over {spans} months include January's" in result.exhibits()[0].note
    assert texts(result)[0].startswith(
        "Labor force participation fell to 62.0% in May 2019 from 62.5% in April"
    )


def test_the_population_s_breakeven_skips_january_s_controls(panel, rebuilt):
    months = pd.date_range("2023-01", "2026-07", freq="MS")
    population = pd.Series(
        270_000 * np.exp(0.0007 * np.arange(len(months)) + 0.01 * (months.year - 2023)), months
    )
    for last, expected in (("2026-05", pytest.approx(0.0007 * 158_858)), ("2026-04", None)):
        result = describe_now(rebuilt(with_august(), {"CNP16OV": population[:last]}))
        assert result.payrolls.population_breakeven == expected


def test_the_real_population(rebuilt, real_data):
    population = pd.read_csv(real_data / "series" / "CNP16OV.csv", index_col=0, parse_dates=True).iloc[:, 0]
    panels = rebuilt(with_august(), {"CNP16OV": population})
    payrolls, readings = (
        describe_now(panels, pd.Period("2025-07")).payrolls,
        describe_now(panels, pd.Period("2026-02")).indicators,
    )
    assert (payrolls.population_breakeven, payrolls.breakeven) == pytest.approx((111.3, 86.8), abs=0.05)
    found = (readings["participation"].value, readings["employment_population"].value)
    assert found == pytest.approx((0.6205, 0.5929), abs=5e-5)
