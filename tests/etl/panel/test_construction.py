"""Independent method: each variable against arithmetic on a few months."""

import numpy as np
import pandas as pd
import pytest

from laborsearch.etl.panel.construction import construct
from tests.etl.helpers import monthly, quarterly


def economy(start="2010-01", months=13, **others):
    """900 employed and 100 unemployed, 40 of them new."""
    stocks = {"CE16OV": 900, "CLF16OV": 1000, "UEMPLT5": 40}
    return {name: monthly(start, [level] * months) for name, level in stocks.items()} | others


def test_flows_recover_the_probabilities_that_made_the_stocks():
    rng = np.random.default_rng(0)
    finding, separation = rng.uniform(0.2, 0.6, 12), rng.uniform(0.01, 0.05, 12)
    unemployed, new = [60.0], [np.nan]
    for f, s in zip(finding, separation, strict=True):
        new.append(s * (1000 - unemployed[-1]) * (1 - f / 2))
        unemployed.append((1 - f) * unemployed[-1] + new[-1])
    series = economy("1980-01", CE16OV=1000 - monthly("1980", unemployed), UEMPLT5=monthly("1980", new))
    levels = construct(series).levels
    np.testing.assert_allclose(levels["job_finding"], finding.reshape(4, 3).mean(axis=1), rtol=1e-12)
    np.testing.assert_allclose(levels["separation"], separation.reshape(4, 3).mean(axis=1), rtol=1e-12)


def test_invariant_the_inflow_closes_the_monthly_flow_equation(snapshot_panel):
    months = snapshot_panel.monthly.loc["1960-01":"2019-12"]
    unemployed, employed = (months[name] * months["labor_force"] for name in ("unemployment", "employment"))
    later = (1 - months["job_finding"]) * unemployed + months["unemployment_inflow"] * employed
    np.testing.assert_allclose(later.iloc[:-1], unemployed.iloc[1:], rtol=1e-12)
    assert snapshot_panel.levels["unemployment_inflow"].mean() == pytest.approx(0.0243, abs=5e-5)


def test_the_redesign_applies_from_february_1994():
    finding = construct(economy("1993-10", 7)).levels["job_finding"]
    assert finding.tolist() == pytest.approx([0.40, 0.44])


def test_stocks_output_and_optional_variables():
    series = economy(
        months=4,
        CE16OV=monthly("2009-12", [950, 900, 800, 700]),
        CLF16OV=monthly("2009-12", [1000] * 4),
        JTSJOL=monthly("2010-01", [30, 40, 50]),
        GDPC1=quarterly("2010", [500]),
        LNS17100000=monthly("2010-01", [10, 20, 40]),
        LNS17400000=monthly("2010-01", [9.5, 9, 8]),
        FMPSA3MA=monthly("2010-01", [2, 3, 4]),
        TFP=quarterly("2009-10", [4, -2]),
    )
    expected = {
        "unemployment": 0.2,
        "employment": 0.8,
        "vacancies": 0.04,
        "tightness": 0.2,
        "output": 0.5,
        "gross_job_finding": 0.2,
        "gross_separation": 0.01,
        "job_to_job": 0.03,
        "total_factor_productivity": 100 * np.exp(0.01 - 0.005),
    }
    assert construct(series).levels.loc["2010Q1", list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1, 0.003])
def test_the_history_is_scaled_where_it_meets_jolts_and_ignored_afterwards(unit):
    history, jolts = unit * monthly("2010-01", [10, 10, 10, 20, 99, 99]), monthly("2010-04", [60, 30, 30])
    built = construct(economy(VACANCIES=history, JTSJOL=jolts))
    assert built.levels["vacancies"].dropna().tolist() == pytest.approx([0.03, 0.04])
    assert str(built.vacancy_join) == "2010-04"


def test_a_missing_month_is_flagged_and_costs_the_flows_two():
    series = economy()
    series["CE16OV"].loc["2010-07-01"] = np.nan
    built = construct(series)
    assert built.partial["unemployment"].tolist() == [False, False, True, False]
    assert built.partial["job_finding"].tolist() == [False, True, True, False]
    assert built.levels["job_finding"].tolist() == pytest.approx([0.44] * 4)


def test_an_unfinished_last_quarter_is_dropped_and_a_missing_one_stays_empty():
    series = economy(months=12)
    series["CE16OV"].loc["2010-04":"2010-06"] = np.nan
    levels = construct(series).levels
    assert levels["unemployment"].notna().tolist() == [True, False, True, True]
    assert levels["job_finding"].last_valid_index() == pd.Period("2010Q3")


def test_the_official_productivity_replaces_the_proxy_whole():
    series = economy(
        PRODUCTIVITY_PROXY=quarterly("2010", [1, 2, 3, 4]), PRS85006163=quarterly("2010", [7, 8])
    )
    assert construct(series).levels["productivity"].dropna().tolist() == [7, 8]
