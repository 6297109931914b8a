"""Users' series, downloaded for their variables without harm to the main ones."""

import numpy as np
import pandas as pd
import pytest

from laborsearch import export
from laborsearch.core.variables import Variable
from laborsearch.etl.datasets import current_id, refresh_warnings
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.sources import bls, choice
from laborsearch.etl.sources.download import directly
from laborsearch.etl.store import current_data, load_data
from tests.etl.fred_server import KEY, QUICK
from tests.etl.helpers import monthly, quarterly, stored, warned

OHIO = "LASST390000000000003"


def rates(start="1976", end="2026-07"):
    return monthly(start, (6 + np.sin(np.arange(len(pd.period_range(start, end, freq="M"))))).round(1))


def sourced(source, *ids):
    return [Variable(series=name, source=source) for name in ids]


def download(workspace, variables, settings=QUICK, **main):
    """The variables' downloads alone, after a refresh that ended as `main` says."""
    main = choice.Downloads(**{"source": "fred", "as_of": None, "series": ()} | main)
    return choice.download_variables(workspace, settings, variables, main, directly)


@pytest.mark.parametrize("key", [None, KEY])
def test_any_frequency_and_sign_from_fred(seeded, fred, monkeypatch, key):
    fred.redirect(monkeypatch, key)
    days, weeks = (
        pd.bdate_range("2026-01-15", "2026-04-10"),
        pd.date_range("2026-01-02", "2026-03-13", freq="7D"),
    )
    fred.series |= {
        "OHUR": rates(),
        "NETEXP": quarterly("2025", [-900, -850.5, 0, 20]),
        "T10Y2Y": pd.Series(-1.0 * days.month, days).mask(days == "2026-02-16"),
        "NFCI": pd.Series(-np.arange(len(weeks)) / 10, weeks),
    }
    result = refresh_data(
        seeded, QUICK, variables=sourced("fred", "ohur", "NETEXP", "T10Y2Y", "NFCI", "CPIAUCSL")
    )

    assert result.data_id == current_id(seeded)
    assert {"OHUR", "NETEXP", "T10Y2Y", "NFCI"} <= set(result.updated)
    assert fred.count("CPIAUCSL") == 1
    assert export("OHUR", home=seeded.home).tolist() == rates().tolist()
    assert current_data(seeded).series["NETEXP"].span == "2025Q1 to 2025Q4"
    assert stored(seeded, "T10Y2Y").to_dict() == monthly("2026-02", [-2, -3]).to_dict()
    assert stored(seeded, "NFCI").tolist() == pytest.approx([-0.2, -0.65])


def test_failures_are_warnings_and_the_main_series_are_stored_first(seeded, fred):
    fred.series |= {"OHUR": rates(), "TXUR": rates(), "UTUR": rates()}
    variables = sourced("fred", "NOSUCH", "OHUR", "TXUR", "UTUR")
    refresh_data(seeded, QUICK, variables=variables)
    assert refresh_data(seeded, QUICK, variables=variables).status == "unchanged"
    fred.extend(months=1)
    fred.fail("OHUR", "html")
    fred.fail("TXUR", "lost-years")
    last_month = {}

    def step(name, work):
        last_month[name] = current_data(seeded).series["UNRATE"].last_period
        return work()

    result = refresh_data(seeded, QUICK, step=step, variables=variables)
    assert last_month["Downloading NOSUCH"] == "2026-08"
    for cause in (
        "NOSUCH failed: unknown series",
        "OHUR failed: the reply is an HTML",
        "TXUR failed: the series",
    ):
        assert warned(result, cause)
        assert any(cause in text for text in refresh_warnings(seeded, result.data_id))
    ends = {name: current_data(seeded).series[name].last_period for name in ("OHUR", "TXUR", "UTUR")}
    assert ends == {"OHUR": "2026-07", "TXUR": "2026-07", "UTUR": "2026-08"}


@pytest.mark.parametrize("options", [{"make_current": False}, {"as_of": "2019-06-30"}])
def test_data_that_are_set_aside_get_them_too(seeded, fred, agencies, options):
    fred.series |= {"OHUR": rates(), OHIO: rates()}
    fred.add_vintage("2019-06-30")
    before, as_of = current_id(seeded), options.get("as_of")
    result = refresh_data(seeded, QUICK, variables=sourced("fred", "OHUR") + sourced("bls", OHIO), **options)
    series = load_data(seeded, result.data_id).series
    assert current_id(seeded) == before
    assert series["OHUR"].last_period == ("2019-05" if as_of else "2026-07")
    assert (OHIO in series, warned(result, "BLS keeps no past vintages")) == (not as_of, bool(as_of))
    if as_of:
        assert len(export("OHUR", as_of=as_of, home=seeded.home)) == len(rates(end="2019-05"))


def test_bls_is_followed_back_to_the_first_year_and_then_only_checked(seeded, agencies):
    agencies.series |= {OHIO: rates(), "PRS85006092": quarterly("2020", [-1.5, 2, 0, 3])}
    variables = sourced("bls", OHIO, "PRS85006092", "NOSUCH", "LNS14000000")
    got = {each.series_id: each for each in download(seeded, variables).series}
    assert got[OHIO].series.tolist() == rates().tolist()
    assert got["PRS85006092"].series.tolist() == [-1.5, 2, 0, 3]
    assert "does not know" in got["NOSUCH"].failure
    assert "LNS14000000" not in got  # It is UNRATE.
    fill = agencies.count()
    assert min(int(request.body["endyear"]) for request in agencies.requests) >= 1975
    assert download(seeded, variables).series[0].series.equals(got[OHIO].series)
    assert agencies.count() == fill + 1


def test_more_series_than_one_request_takes(seeded, agencies):
    ids = [f"STATE{number:02}" for number in range(30)]
    agencies.series |= dict.fromkeys(ids, rates("2025"))
    assert [each.failure for each in download(seeded, sourced("bls", *ids)).series] == [None] * 30
    assert agencies.count() == 2


def test_the_main_series_keep_their_share_of_the_allowance(seeded, agencies):
    agencies.series[OHIO] = rates()
    for _ in range(4):
        agencies.series[OHIO] += 0.1
        (last,) = download(seeded, sourced("bls", OHIO)).series
    assert "kept for the main series" in last.failure
    assert refresh_data(seeded, QUICK, source="bls").status == "ok"
    assert agencies.count() <= bls.KEYLESS.requests_a_day


def test_one_keyless_day_has_room_for_the_main_series_and_a_state(seeded, agencies):
    agencies.series[OHIO] = rates()
    refresh_data(seeded, QUICK, source="bls", variables=sourced("bls", OHIO))
    assert export(OHIO, home=seeded.home).tolist() == rates().tolist()
    assert current_data(seeded).series[OHIO].origin == "bls"


@pytest.mark.parametrize(
    ("fault", "cause"), [("spent", "allowance"), ("stall", "timed out"), ("html", "HTML")]
)
def test_bls_failing_is_no_error(seeded, agencies, monkeypatch, fault, cause):
    monkeypatch.setattr(choice, "PATIENCE_SECONDS", 0.3 if fault == "stall" else 24)
    agencies.fail("bls", fault)
    got = download(seeded, sourced("bls", *(f"STATE{number}" for number in range(30)))).series
    assert [cause in each.failure for each in got] == [True] * 30
    assert agencies.count() <= QUICK.attempts


def test_no_source_is_asked_that_was_given_up_or_is_not_redirected(seeded, fred, monkeypatch):
    monkeypatch.delenv("LABORSEARCH_BLS_API_URL")
    monkeypatch.setattr(bls, "request", lambda *_, **__: pytest.fail("BLS was asked"))
    got = download(seeded, sourced("fred", "OHUR", "JTSQUR") + sourced("bls", OHIO), fred_failure="timed out")
    assert fred.requests == []
    assert "FRED was not asked for it (timed out)" in got.series[0].failure
    assert "Set LABORSEARCH_BLS_API_URL" in got.series[1].failure
    assert warned(got, "JTSQUR is one of the panel's own series")
