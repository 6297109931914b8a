"""Each way in which wrong data gave a wrong number without a warning, and sound data that must give none."""

import numpy as np
import pandas as pd
import pytest

import laborsearch
from laborsearch.core.errors import InputError
from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.guards.consistency import disagreements, impossibilities
from laborsearch.etl.guards.outliers import jumps, revision
from laborsearch.etl.importing.importer import import_file
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.snapshot import load_snapshot
from laborsearch.etl.store import current_data, store_import
from tests.etl.fred_server import QUICK, read_fred_csv
from tests.etl.helpers import data_files, monthly, plant, quarterly, stored, warned

SNAPSHOT = load_snapshot()
PROXY = SNAPSHOT["PRODUCTIVITY_PROXY"].rename(None)


def scaled(series, factor, since):
    return series.where(series.index < since, series * factor)


def test_real_history_has_no_jump_however_much_of_it_is_known():
    for name, series in SNAPSHOT.items():
        for year in range(2005, 2028, 2):
            assert jumps(name, series.loc[: str(year)]) == []


def test_longer_histories_and_other_vintages_raise_no_alarm(real_data):
    files = (path for path in (real_data / "series").glob("*.csv") if path.stem in CATALOG)
    real = {path.stem: check_series(path.stem, read_fred_csv(path)) for path in files}
    assert [name for name, series in real.items() if jumps(name, series)] == []
    assert (impossibilities(SNAPSHOT | real), list(disagreements(SNAPSHOT | real))) == ({}, [])
    earlier = pd.read_csv(
        real_data / "downloads" / "fred-md.csv", skiprows=[1], index_col=0, parse_dates=True
    )
    others = {name: earlier[name] for name in SNAPSHOT if name in earlier} | {
        "JTSJOL": earlier["HWI"]["2000-12":]
    }
    for name, series in [*others.items(), *real.items()]:
        assert name not in SNAPSHOT or revision(name, series, SNAPSHOT[name]) is None


@pytest.mark.parametrize("name", [name for name in SNAPSHOT if not CATALOG[name].is_signed])
def test_one_wrong_value_is_found_wherever_it_is(name):
    series, random = SNAPSHOT[name].dropna(), np.random.default_rng(0)
    ordinary = series.index[~series.index.year.isin([2020])]
    for day in [ordinary[0], ordinary[-1], *random.choice(ordinary, 5)]:
        assert jumps(name, series.mask(series.index == day, series * random.choice([0.2, 5])))


@pytest.mark.parametrize(
    ("name", "change", "found"),
    [
        ("PRODUCTIVITY_PROXY", lambda series: series * 0.6, None),
        ("GDPC1", lambda series: series * 1.3, None),
        ("PRODUCTIVITY_PROXY", lambda series: scaled(series, 0.95, "2017"), "2017Q1"),
        ("GDPC1", lambda series: series * np.linspace(1, 1.4, len(series)), "unevenly"),
        ("JTSJOL", lambda series: series * 1.5, "throughout"),
        ("JTSJOL", lambda series: series.mask(series.index == "2020-06-01", 15_000), "2020-06"),
        ("GS10", lambda series: scaled(series, 2, "2024"), "2024-01"),
    ],
)
def test_a_uniform_rebasing_is_no_fault_and_other_large_revisions_are(name, change, found):
    surprise = revision(name, SNAPSHOT[name], change(SNAPSHOT[name]))
    assert surprise is None if found is None else found in surprise.text


def test_a_downloaded_jump_goes_with_every_result_until_it_is_corrected_or_accepted(seeded, fred):
    sound = fred.series["JTSJOL"]
    fred.series["JTSJOL"] = pd.concat([sound, monthly("2026-07", [5 * 7359])])
    assert warned(refresh_data(seeded, QUICK), "(JTSJOL) jumps from 7,359 to 36,795 in 2026-07")
    assert '"JTSJOL:2026-07"' in load_panel(seeded).stamp.warnings[0]
    assert load_panel(seeded, settings=DataSettings(accepted=["jtsjol:2026-07"])).warnings == ()
    fred.series["JTSJOL"] = pd.concat([sound, monthly("2026-07", [7400])])
    refresh_data(seeded, QUICK)
    assert load_panel(seeded).warnings == ()


def test_a_doubted_revision_stands_through_later_vintages_until_it_is_reversed(seeded):
    def warnings_after(series):
        store_import(seeded, "PRODUCTIVITY_PROXY", series, "mine.csv")
        return load_panel(seeded).warnings

    (first,) = warnings_after(scaled(PROXY, 0.95, "2017").iloc[:-2])
    assert "revised unevenly" in first
    assert "import --undo --as PRODUCTIVITY_PROXY" in first
    assert warnings_after(scaled(PROXY, 0.95, "2017").iloc[:-1]) == (first,)
    assert warnings_after(PROXY * 2) == ()


def test_a_break_in_the_first_copy_of_productivity_shows_beside_the_proxy(seeded):
    result = import_file(seeded, scaled(PROXY, 0.95, "2017"), series="PRS85006163")
    assert warned(result, "differs from its proxy's by 5% in 2017Q1")


def test_future_dates_are_refused_in_our_series_only(seeded):
    ahead = monthly("2092-01", [5.0, 5.1])
    with pytest.raises(InputError, match="2092-01, which is in the future"):
        store_import(seeded, "UNRATE", ahead, "mine.csv")
    assert store_import(seeded, "PROJECTION", ahead, "mine.csv").series["PROJECTION"].last.year == 2092


@pytest.mark.parametrize("origin", ["fred", "import"])
def test_a_workspace_with_a_future_date_recovers(seeded, fred, origin):
    sound = load_panel(seeded)
    spoiled = pd.concat([SNAPSHOT["CE16OV"], monthly("2092-01", [162_000])]).asfreq("MS")
    plant(seeded, SNAPSHOT | {"CE16OV": spoiled}, {"CE16OV": origin})
    panel = load_panel(seeded)
    assert warned(panel, "CE16OV runs to 2092-01")
    assert panel.monthly.equals(sound.monthly)
    fred.extend(months=1)
    refresh_data(seeded, QUICK)
    assert (current_data(seeded).series["CE16OV"].last_period, load_panel(seeded).warnings) == ("2026-08", ())


@pytest.mark.parametrize(
    ("name", "series", "warning"),
    [
        ("CE16OV", SNAPSHOT["PAYEMS"], "differs from UNRATE"),
        ("UNRATE", monthly("1999-03", [9.2, 9.4, 9.3]), "differs from UNRATE"),
        ("PAYEMS", SNAPSHOT["CLF16OV"], "times CE16OV"),
        ("JTSQUL", SNAPSHOT["JTSHIL"], "1.00 times JTSHIL"),
        ("COMPRNFB", quarterly("2021", [100, 101, 102]), "takes the place of CES0600000008"),
    ],
)
def test_a_doubtful_import_warns_at_once_and_ever_after(seeded, name, series, warning):
    assert warned(import_file(seeded, series.rename(name)), warning)
    assert warned(load_panel(seeded).stamp, warning)


@pytest.mark.parametrize(
    ("name", "series", "cause"),
    [
        ("UEMPLT5", monthly("1999-03", [7000, 7100]), "7,000 in 1999-03, but all the unemployed"),
        ("LNS17100000", monthly("2020-04", [9000, 9000]), "9,000 in 2020-04, but all the unemployed"),
        ("CE16OV", SNAPSHOT["CLF16OV"] - 1000, r"\(UEMPLT5\).*all the unemployed"),
        ("CNP16OV", SNAPSHOT["CE16OV"].loc["2000":], "not above the labor force"),
        ("JTSHIL", monthly("2016", [3.7, 3.8]), "look like a rate in percent"),
    ],
)
def test_an_impossible_import_is_refused(seeded, name, series, cause):
    files = data_files(seeded)
    with pytest.raises(InputError, match=cause):
        import_file(seeded, series.rename(name))
    assert data_files(seeded) == files


def test_an_impossible_optional_download_is_left_out_and_an_old_fault_stops_no_refresh(seeded, fred):
    plant(seeded, SNAPSHOT | {"UEMPLT5": monthly("1950", [40_000] * 930)[:"2026-10"]}, {"UEMPLT5": "import"})
    fred.extend(months=1)
    fred.series["UEMP27OV"] *= 5
    result = refresh_data(seeded, QUICK)
    assert warned(result, "The download of UEMP27OV is not used")
    assert stored(seeded, "UEMP27OV").equals(SNAPSHOT["UEMP27OV"])
    assert warned(load_panel(seeded), "(UEMPLT5) is 40,000")


def test_short_productivity_wins_with_a_warning_and_the_settings_choose(seeded):
    result = import_file(seeded, PROXY.loc["2015":] * 0.9, series="PRS85006163")
    assert warned(
        result, "begins in 2015Q1, and so do the results that use productivity. The proxy runs from 1959Q1"
    )
    for choice, series, first in (("proxy", "PRODUCTIVITY_PROXY", 1959), ("official", "PRS85006163", 2015)):
        seeded.settings_file.write_text(f'[data]\nproductivity = "{choice}"\n')
        panel = load_panel(seeded)
        assert (panel.productivity_series, panel.warnings) == (series, ())
        assert panel.levels["productivity"].first_valid_index().year == first
        assert {each.id for each in panel.series} & {"PRS85006163", "PRODUCTIVITY_PROXY"} == {series}


def test_old_data_are_said_to_be_stale_but_raise_no_warning(seeded):
    plant(seeded, {name: series.loc[:"2015-06"] for name, series in SNAPSHOT.items()})
    stamp = load_panel(seeded).stamp
    assert (stamp.last_month, stamp.warnings) == ("2015-06", ())
    months = (pd.Period.now("M") - pd.Period("2015-06")).n
    assert stamp.stale.startswith(f"Data through June 2015, now {months} months old and stale")
    assert load_panel(seeded, settings=DataSettings(stale_after_days=100_000)).stamp.stale is None
    plant(seeded, SNAPSHOT | {"JTSJOL": SNAPSHOT["JTSJOL"].loc[:"2001-06"]})
    patient = DataSettings(stale_after_days=20 * 365)
    assert (
        "July 2026, but stale for job openings (2001-06)" in load_panel(seeded, settings=patient).stamp.stale
    )


@pytest.mark.parametrize("since", ["2020-04", "2020-10"])
def test_a_change_of_base_is_found_inside_the_pandemic_too(since):
    rebased = scaled(PROXY, 1.25, since)
    assert [jump.period for jump in jumps("PRS85006163", rebased)] == ["2021Q1"]
    assert "2021Q1" in next(disagreements(SNAPSHOT | {"PRS85006163": scaled(PROXY, 0.9, since)}))


def test_status_has_the_warnings_and_a_short_series_is_named(tmp_path):
    openings = SNAPSHOT["JTSJOL"]
    laborsearch.import_file(scaled(openings, 5, openings.index[-1]), series="JTSJOL", home=tmp_path)
    assert any("(JTSJOL) jumps" in warning for warning in laborsearch.status(home=tmp_path).warnings)
    laborsearch.import_file(PROXY["2022":], series="PRS85006163", home=tmp_path)
    with pytest.raises(InputError, match="productivity, runs from 2022Q1"):
        laborsearch.moments(home=tmp_path)
