"""Independent method: the indicators against arithmetic on small series, and against BLS's own rates."""

import numpy as np
import pandas as pd
import pytest

from laborsearch.etl.panel.construction import construct
from laborsearch.etl.snapshot import load_snapshot
from laborsearch.etl.weeks import whole_month_means
from tests.etl.helpers import monthly, quarterly

SURVEY = {"CE16OV": monthly("2001", [90, 80, 70, 60, 60, 60]), "CLF16OV": monthly("2001", [100] * 6)}


def test_a_flow_is_dated_by_its_arrival_and_divided_by_last_months_stock():
    flows = dict.fromkeys(["LNS17800000", "LNS17900000", "LNS17200000"], monthly("2001-02", [6] * 5))
    built = construct(SURVEY | flows | {"CNP16OV": monthly("2001", [150, 160, 170, 180, 190, 200])})
    assert built.monthly.loc["2001-03", ["flow_EN", "flow_UN", "flow_NE"]].tolist() == [
        6 / 80,
        6 / 20,
        6 / 60,
    ]
    np.testing.assert_allclose(built.levels["flow_UN"], [np.nan, (6 / 30 + 6 / 40 + 6 / 40) / 3])
    assert "flow_NE" not in construct(SURVEY | flows).monthly


def test_the_wage_is_the_official_series_or_the_proxy_and_never_both():
    series = SURVEY | {"CES0600000008": monthly("2001", [20] * 6), "CPIAUCSL": monthly("2001", [200] * 6)}
    proxy, official = construct(series), construct(series | {"COMPRNFB": quarterly("2001-04", [104])})
    assert (proxy.levels["wage"].tolist(), "proxy" in proxy.titles["wage"]) == ([10, 10], True)
    np.testing.assert_array_equal(official.levels["wage"], [np.nan, 104])
    assert "proxy" not in official.titles["wage"]


def test_claims_reach_back_before_the_weekly_series_and_no_indicator_widens_the_panel():
    built = construct(SURVEY | {"CLAIMSX": monthly("1939", [1] * 800), "ICSA": monthly("2001-05", [2] * 9)})
    assert built.monthly["claims"].tolist() == [1, 1, 1, 1, 2, 2]
    assert len(built.levels) == 2


def test_published_the_rates_of_hires_and_quits(full_levels):
    """BLS gives 4.1% for hires in 2000-12, and rounds its quits rate, which the snapshot has, to 0.1."""
    snapshot = load_snapshot()
    assert construct(snapshot).monthly.loc["2000-12", "hires"] == pytest.approx(0.041, abs=5e-4)
    # Without payrolls the divisor is household employment, which is 3 to 8% larger.
    ratio = (construct(snapshot).levels["quits"] / full_levels["quits"]).dropna()
    assert 1.03 < ratio.mean() < 1.08


@pytest.mark.parametrize(
    ("dates", "months"),
    [
        (pd.date_range("2024-01-06", "2024-03-30", freq="W-SAT"), [1, 2, 3]),
        (pd.date_range("2024-01-13", "2024-03-23", freq="W-SAT"), [2]),
        (pd.bdate_range("2024-01-02", "2024-03-28"), [1, 2, 3]),
        (pd.bdate_range("2024-01-10", "2024-03-20"), [2]),
    ],
)
def test_only_whole_months_are_averaged(dates, months):
    assert whole_month_means(pd.Series(dates.month, index=dates, dtype=float)).tolist() == months
