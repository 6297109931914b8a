import json
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import laborsearch
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.analysis.outlook.readings import latest_reading
from laborsearch.analysis.outlook.recession_rules import DATES_AS_OF, Rule
from laborsearch.analysis.outlook.views.now import recession_claim
from laborsearch.cli.output import show
from laborsearch.core.errors import InputError
from laborsearch.display.cells import shown_rows
from laborsearch.display.outline import exhibits_in
from laborsearch.display.points import limits
from laborsearch.display.results import CANNOT_TELL


def at(panel, month):
    return describe_now(panel, pd.Period(month))


def rule(first, last, *signals):
    values = pd.Series(0.0, index=pd.period_range(first, last, freq="M"))
    values[pd.PeriodIndex(signals, freq="M")] = 0.5
    return Rule(title="Test", threshold=0.5, values=values)


def test_regression_of_the_recession_indicators_against_a_separate_implementation(panel):
    result = at(panel, "2024-08")
    assert (result.sahm, result.michez) == pytest.approx((0.57, 0.545), abs=0.005)


def test_efficient_unemployment_is_in_the_last_month_with_vacancies(panel):
    result = at(panel, "2026-07")
    assert result.efficient_unemployment == pytest.approx(np.sqrt((169358 - 162264) * 7359) / 169358)
    assert result.tightness == pytest.approx(7359 / (169358 - 162264))
    months = {name: reading.month for name, reading in result.indicators.items()}
    assert (months["unemployment"], months["tightness"], months["quits"]) == ("2026-07", "2026-06", "2026-05")


def test_a_reading_has_its_changes_by_the_calendar_and_its_rank():
    values = pd.Series(np.arange(13.0), index=pd.period_range("2000-01", periods=13, freq="M"))
    values.iloc[[-4, -1]] = np.nan, 5.0
    reading = latest_reading(values)
    assert reading.changes == pytest.approx({1: -6, 3: np.nan, 12: 5}, nan_ok=True)
    assert reading.percentile == pytest.approx(6 / 12)


def test_the_record_has_every_recession_and_the_false_alarms(panel):
    sahm, michez = at(panel, "2026-07").recession_rules.values()
    assert [e.first_signal for e in sahm.record if e.outcome == "false alarm"] == ["2003-07", "2024-07"]
    for each, first in ((sahm, "2008-02"), (michez, "2008-03")):
        caught = {e.peak: e.first_signal for e in each.record if e.outcome == "caught"}
        assert (len(caught), caught["2007-12"]) == (9, first)


@pytest.mark.parametrize(
    ("indicator", "outcomes"),
    [
        (rule("2000-01", "2006-12"), ["missed"]),
        (rule("2000-01", "2001-06"), ["not yet"]),
        (rule("2000-01", "2006-12", "2001-02", "2001-03", "2001-08"), ["caught"]),
        (rule("2003-01", "2006-12", "2004-01", "2006-06"), ["false alarm", "too recent"]),
        # A long signal is undecided until its last month is a year old.
        (rule("2003-01", "2005-06", *pd.period_range("2004-01", "2005-06", freq="M")), ["too recent"]),
        # The package's dates cannot hold a recession that the NBER announced after them.
        (rule("2025-01", DATES_AS_OF + 60, DATES_AS_OF - 12, DATES_AS_OF + 6), ["false alarm", "too recent"]),
    ],
)
def test_misses_and_undecided_signals_are_recorded(indicator, outcomes):
    assert [episode.outcome for episode in indicator.record] == outcomes


def test_the_recession_dates_are_checked_whenever_the_snapshot_is_renewed(panel):
    assert pd.Period(panel.stamp.last_month) <= DATES_AS_OF
    assert f"had dated them by {DATES_AS_OF.strftime('%B %Y')}" in describe_now(panel).exhibits()[-1].note


def test_a_reading_just_short_of_the_threshold_is_not_printed_as_reaching_it():
    short = rule("2000-01", "2006-12")
    short.values.iloc[-1] = 0.4996
    assert "reads 0.4996 (threshold 0.50; 1 missed recession" in recession_claim({"sahm": short}).text


@pytest.mark.parametrize(
    ("month", "answers"),
    [
        ("1959-06", (CANNOT_TELL, "slack", CANNOT_TELL)),
        ("2008-09", ("up", "slack", "signal")),
        ("2020-06", ("up", "slack", "signal")),
        ("2022-03", ("down", "tight", "no signal")),
        ("2024-05", ("up", "tight", CANNOT_TELL)),
        ("2025-11", ("up", "about balanced", "no signal")),
        ("2026-07", (CANNOT_TELL, "about balanced", "no signal")),
    ],
)
def test_the_findings_and_exhibits_hold_through_history(panel, month, answers):
    result = at(panel, month)
    found = {claim.key: claim.answer for claim in result.claims()}
    assert (found["unemployment"], found["slack"], found["recession"]) == answers
    exhibits, placement = {exhibit.key: exhibit for exhibit in result.exhibits()}, result.in_report()
    assert {*placement.charts, *placement.tables} <= set(exhibits)
    assert shown_rows(exhibits["now"])[0][:3] == [
        "Unemployment, %",
        month,
        f"{100 * result.unemployment:.2f}",
    ]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["month"] == month


@pytest.mark.parametrize(
    ("through", "first", "last"),
    [
        ("2026-07", "2000-12", "2026-06"),
        ("2021-06", "2000-12", "2021-06"),
        ("2001-01", "1991-02", "2001-01"),
        ("1985-06", "1975-07", "1985-06"),
        ("1959-01", "1959-01", "1959-01"),
    ],
)
def test_the_beveridge_curve_joins_every_month(panel, through, first, last):
    chart = next(each for each in at(panel, through).exhibits() if each.key == "beveridge-now")
    (plot,) = chart.plots
    months = [str(month) for month in pd.period_range(first, last, freq="M") if str(month) != "2025-10"]
    drawn = {
        name: (x, y) for line in plot.lines for name, x, y in zip(line.names, line.x, line.y, strict=True)
    }
    assert list(drawn) == months
    np.testing.assert_allclose(
        list(drawn.values()), 100 * panel.monthly.loc[months, ["unemployment", "vacancies"]]
    )
    assert all(before.names[-1] == after.names[0] for before, after in pairwise(plot.lines))
    assert plot.lines[-2].names[0] == max(first, str(pd.Period(last) - 23))
    assert limits(plot) == (-np.inf, np.inf)
    assert ("help-wanted" in chart.note) == (first < "2000-12")


def test_the_recession_record_is_folded_in_a_report_and_printed_in_the_terminal(panel, capsys):
    result = describe_now(panel)
    (folded,) = (block for block in result.section().blocks if getattr(block, "folded", False))
    assert [exhibit.key for exhibit in exhibits_in(folded)] == ["recession-rules", "recession-record"]
    show(result)
    assert "Every recession and every signal" in capsys.readouterr().out


def test_an_uncollected_month_gives_no_reading(panel):
    assert (at(panel, "2025-10").month, len(at(panel, "2025-10").warnings)) == ("2025-09", 1)
    readings = at(panel, "2025-11").indicators
    assert np.isnan(readings["unemployment"].changes[1])
    assert readings["job_finding"].month == "2025-08"


def test_the_table_compares_three_month_means_of_flows_and_the_json_keeps_the_month(panel):
    result = at(panel, "2019-07")
    rows = {row[0]: row[1:] for row in result.exhibits()[0].rows}
    for name, label in (("job_finding", "Job finding"), ("separation", "Separation")):
        flow = panel.monthly.loc[:"2019-06", name].to_numpy()
        means = 100 * (flow[2:] + flow[1:-1] + flow[:-2]) / 3
        month, *figures, percentile, _, _ = rows[f"{label}, % a month, 3-month mean"]
        assert month == "2019-06"
        assert figures == pytest.approx([means[-1], *(means[-1] - means[[-2, -4, -13]])])
        assert percentile == pytest.approx(100 * np.mean(means < means[-1]), abs=1)
        assert result.to_dict()["indicators"][name]["value"] == flow[-1]
        assert result.to_dict()["three_month_means"][name]["value"] == pytest.approx(means[-1] / 100)


def test_a_mean_of_flows_needs_all_three_months(panel):
    assert at(panel, "2026-01").three_month_means["separation"].month == "2025-08"
    after = at(panel, "2026-02")
    assert after.three_month_means["separation"].month == "2026-01"
    assert "no survey in 2025-10" in after.exhibits()[0].note
    assert not [row for row in at(panel, "1959-03").exhibits()[0].rows if "Separation" in row[0]]


def test_vacancies_are_not_set_against_an_interpolated_month(rebuilt):
    result = describe_now(
        rebuilt(lambda name, series: series[: "2025-10" if name == "JTSJOL" else "2025-11"])
    )
    assert (result.month, result.indicators["vacancies"].month) == ("2025-11", "2025-10")
    assert "October" not in " ".join(claim.text for claim in result.claims())
    assert result.indicators["tightness"].month == result.recession_rules["michez"].month == "2025-09"


def test_a_negative_job_finding_probability_is_not_shown(panel):
    assert at(panel, "2020-04").indicators["job_finding"].month == "2020-02"


def test_without_vacancies_the_rest_is_still_told(rebuilt):
    result = describe_now(rebuilt(lambda name, series: None if name in ("JTSJOL", "VACANCIES") else series))
    assert (result.tightness, result.michez) == (None, None)
    assert "no count of vacancies" in result.claims()[-2].text
    assert "beveridge-now" not in [exhibit.key for exhibit in result.exhibits()]


@pytest.mark.parametrize(
    ("through", "cause"), [("2008-13", "not a month"), ("1950-01", "outside"), ("2099-01", "outside")]
)
def test_a_bad_month_is_refused(workspace, through, cause):
    with pytest.raises(InputError, match=cause):
        laborsearch.now(through=through, home=workspace.home)


@pytest.mark.parametrize(("name", "title"), [("now", "The latest readings"), ("moments", "Moments of")])
def test_the_quick_commands_load_no_heavy_library(workspace, panel, name, title):
    command = [sys.executable, "-X", "importtime", "-m", "laborsearch", name, "--home", str(workspace.home)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert title in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas" in loaded
    assert not loaded & {"scipy", "statsmodels", "numba", "prefect", "altair"}
