"""Cells filled down, unadjusted and shifted series, and the wrong series under the right id."""

import numpy as np
import pandas as pd
import pytest

from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.guards.comparison import mismatch
from laborsearch.etl.guards.consistency import proxy_mismatch
from laborsearch.etl.guards.outliers import repeats
from laborsearch.etl.importing.importer import import_file
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.snapshot import load_snapshot
from tests.etl.fred_server import read_fred_csv
from tests.etl.helpers import monthly

SNAPSHOT = load_snapshot()
SEASONS = np.array([1.07, 0.98, 0.97, 1.08, 0.98, 0.97, 1.07, 1, 1, 1.05, 0.93, 0.9])


def codes(result):
    return [warning.code for warning in result.warnings]


def unadjusted(series, since="1900", strength=1.0):
    return series.where(series.index < since, series * SEASONS[series.index.month - 1] ** strength)


def filled_down(series, count):
    return series.mask(series.index > series.index[-count - 1], series.iloc[-count - 1])


def test_real_history_has_no_implausible_run_however_much_of_it_is_known():
    for name, series in SNAPSHOT.items():
        assert [year for year in range(1962, 2028, 5) if repeats(name, series.loc[: str(year)])] == []


@pytest.mark.parametrize("name", sorted(SNAPSHOT.keys() - {"UNRATE", "JTSQUR", "TB3MS", "GS10"}))
def test_four_values_filled_down_are_found_unless_the_series_often_repeats(name):
    assert [run.code for run in repeats(name, filled_down(SNAPSHOT[name], 4))] == ["repeated-values"]


def test_a_filled_down_import_warns_until_it_is_accepted(seeded):
    (warning,) = import_file(seeded, filled_down(SNAPSHOT["JTSJOL"], 4)).warnings
    assert "stays at 6,922 from 2026-02 to 2026-06" in warning
    assert load_panel(seeded).stamp.warnings == (warning,)
    assert load_panel(seeded, settings=DataSettings(accepted=["JTSJOL:2026-03"])).warnings == ()


def test_a_series_of_one_s_own_is_checked_for_runs_too(seeded):
    mine = monthly("2015", 100 + np.random.default_rng(0).normal(size=100).cumsum()).rename("MINE")
    assert "repeated-values" in codes(import_file(seeded, filled_down(mine, 4)))
    assert "repeated-values" not in codes(import_file(seeded, mine))
    copied = monthly("2023-05", [mine.iloc[-1]] * 4).rename("MINE")
    assert codes(import_file(seeded, copied, append=True)) == ["repeated-values"]


@pytest.mark.parametrize(
    ("name", "spoil", "code", "text"),
    [
        ("JTSJOL", lambda each: unadjusted(each, strength=0.5), "not-seasonally-adjusted", "its ratio to"),
        ("JTSJOL", lambda each: unadjusted(each, "2022"), "not-seasonally-adjusted", "since 2022-06"),
        ("PAYEMS", lambda each: unadjusted(each, strength=0.1), "not-seasonally-adjusted", "its ratio to"),
        ("JTSJOL", lambda each: each.shift(1, freq="MS"), "dates-shifted", "1 month too late"),
        ("CPIAUCSL", lambda each: each.shift(-12, freq="MS"), "dates-shifted", "12 months too early"),
        ("GDPC1", lambda each: each.shift(-3, freq="MS"), "dates-shifted", "1 quarter too early"),
        ("UEMP27OV", lambda each: each.mask(each.index > "2021", each.shift()), "dates-shifted", "too late"),
    ],
)
def test_a_replacement_is_held_against_what_it_replaces(seeded, name, spoil, code, text):
    (found,) = [each for each in import_file(seeded, spoil(SNAPSHOT[name])).warnings if each.code == code]
    assert text in found
    assert found in load_panel(seeded).stamp.warnings
    import_file(seeded, SNAPSHOT[name])
    assert load_panel(seeded).warnings == ()


def test_an_adjusted_series_that_replaces_an_unadjusted_one_is_not_blamed():
    assert mismatch("JTSJOL", SNAPSHOT["JTSJOL"], unadjusted(SNAPSHOT["JTSJOL"]), "it") is None


def test_a_first_copy_shows_its_seasons_by_itself_but_the_population_may_have_them(seeded):
    layoffs = unadjusted(0.35 * SNAPSHOT["JTSHIL"]).rename("JTSLDL")
    assert "not-seasonally-adjusted" in codes(import_file(seeded, layoffs))
    population = unadjusted(SNAPSHOT["CLF16OV"] / 0.63, strength=0.05).rename("CNP16OV")
    assert codes(import_file(seeded, population)) == ["missing-periods"]


def test_a_first_copy_is_held_against_its_proxy(seeded):
    prices, earnings = (
        SNAPSHOT[name][:"2026-06"].resample("QS").mean() for name in ("CPIAUCSL", "CES0600000008")
    )
    cost = 1000 * earnings / SNAPSHOT["PRODUCTIVITY_PROXY"]
    assert "another series" in " ".join(import_file(seeded, cost.rename("COMPRNFB")).warnings)
    # The right series is not blamed for differing from the wrong one.
    assert import_file(seeded, (1000 * earnings / prices).rename("COMPRNFB")).warnings == ()
    late = SNAPSHOT["PRODUCTIVITY_PROXY"].shift(3, freq="MS").rename("PRS85006163")
    assert "dates-shifted" in codes(import_file(seeded, late))


def test_real_series_agree_with_their_proxies_and_unit_labor_cost_is_no_wage(real_data):
    files = (path for path in (real_data / "series").glob("*.csv") if path.stem in CATALOG)
    real = {path.stem: check_series(path.stem, read_fred_csv(path)) for path in files}
    for name, series in real.items():
        assert (repeats(name, series), proxy_mismatch(name, SNAPSHOT | real)) == ([], None)
        assert name not in SNAPSHOT or mismatch(name, series, SNAPSHOT[name], "it") is None
    assert proxy_mismatch("COMPRNFB", SNAPSHOT | {"COMPRNFB": real["ULCNFB"]}).code == "series-disagree"


def test_rows_appended_a_month_late_are_noticed(seeded):
    late = SNAPSHOT["PAYEMS"].iloc[-3:].shift(1, freq="MS")
    assert "dates-shifted" in codes(import_file(seeded, late, append=True))


def test_property_noisy_revisions_of_any_span_raise_no_doubt():
    random = np.random.default_rng(0)
    for name in random.choice([name for name in SNAPSHOT if not CATALOG[name].is_signed], 100):
        series = SNAPSHOT[name].iloc[-random.integers(5, 300) :]
        size = 0.5 * np.log(series).diff().abs().median()
        revised = pd.Series(series * np.exp(random.normal(0, size, len(series))))
        assert mismatch(name, revised, SNAPSHOT[name], "it") is None
