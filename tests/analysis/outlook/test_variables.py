"""The rows that the settings add to the latest readings, against the stored series themselves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import laborsearch
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.core.variables import Variable


def listing(panel, *names, through="2019-11", stored=None, **variables):
    chosen = replace(panel, reported=names, variables=variables, stored={**panel.stored, **(stored or {})})
    return describe_now(chosen, pd.Period(through))


def added_rows(result, count):
    return result.exhibits()[0].rows[-count:]


def test_the_settings_add_a_row(panel, tmp_path):
    settings = '[variables.inflation]\nseries = "CPIAUCSL"\ntransform = "log-difference"\nscale = 1200\n'
    prices = panel.stored["CPIAUCSL"]
    (tmp_path / "laborsearch.toml").write_text(settings + '[report]\nvariables = ["inflation"]\n')
    result = laborsearch.now(through="2019-11", home=tmp_path)
    inflation = 1200 * np.log(prices).diff()
    ((title, month, latest, _, _, year, *_),) = added_rows(result, 1)
    assert (title, month) == ("Inflation (1200 times the change in the log of CPIAUCSL)", "2019-11")
    assert (latest, year) == pytest.approx(
        (inflation["2019-11"], inflation["2019-11"] - inflation["2018-11"])
    )
    assert result.to_dict()["variables"]["inflation"]["value"] == latest
    assert result.to_frame().loc["inflation", "value"] == latest


@pytest.mark.parametrize(
    ("frequency", "period", "changes"),
    [("M", "2019-11", (1, 3, 12)), ("Q", "2019Q3", (None, 1, 4)), ("Y", "2018", (None, None, 1))],
)
def test_a_row_has_its_last_whole_period_and_changes_by_the_calendar(panel, frequency, period, changes):
    periods = pd.period_range("2010-01", "2030-12", freq=frequency)
    counter = pd.Series(np.arange(len(periods)) - 5.0, periods)
    mine = Variable(series="MINE", transform="level")
    (row,) = added_rows(listing(panel, "mine", stored={"MINE": counter}, mine=mine), 1)
    assert row[1:6] == (period, counter[period], *changes)


def test_a_fraction_is_multiplied_in_the_table_only_and_no_row_stands_twice(panel):
    result = listing(panel, "yield_10_year", "unemployment")
    (row,), published = added_rows(result, 1), panel.stored["GS10"]["2019-11"]
    assert (row[0], row[2]) == ("Yield 10 year, times 100", pytest.approx(published))
    assert result.variables["yield_10_year"].value == pytest.approx(published / 100)


def test_no_interpolated_or_later_value_is_read(panel):
    found = listing(panel, "productivity", "prices", "payrolls", through="2025-11").variables
    assert (found["productivity"].month, found["productivity"].value) == (
        "2025Q3",
        panel.levels["productivity"]["2025Q3"],
    )
    assert np.isnan(found["prices"].changes[1])
    assert np.isfinite(found["payrolls"].changes[1])
    flows = listing(panel, "job_finding_hazard", "unemployment_inflow").variables
    assert {each.month for each in flows.values()} == {"2019-10"}


def test_a_variable_without_data_is_a_warning(panel):
    result = listing(panel, "mine", "hires", through="1990-01", mine=Variable(series="ABSENT"))
    assert not result.variables
    assert [(each.code, each.subject) for each in result.diagnostics] == [
        ("variable-without-data", "mine"),
        ("variable-without-data", "hires"),
    ]
