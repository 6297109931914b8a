import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from laborsearch.core.errors import InputError
from laborsearch.core.recessions import RECESSIONS
from laborsearch.core.samples import Sample
from laborsearch.etl.panel.construction import ALWAYS_PRESENT
from laborsearch.etl.panel.parquet import write_panel
from laborsearch.etl.panel.stored import load_panel, lookup_series
from laborsearch.etl.store import current_data, store_import
from tests.etl.helpers import monthly, quarterly, stored


def test_the_snapshot_describes_itself(seeded):
    panel = load_panel(seeded)
    assert tuple(panel.levels.columns) == (
        *ALWAYS_PRESENT,
        "wage",
        "hires",
        "quits",
        "long_term_unemployment",
        "claims",
        "payrolls",
    )
    assert [str(quarter) for quarter in panel.levels.index[[0, -1]]] == ["1959Q1", "2026Q2"]
    assert (str(panel.last_date), panel.flagged_quarters) == ("2026-07-01", ("2025Q3", "2025Q4"))
    assert (panel.warnings, panel.used_fred, panel.fred_notice) == ((), False, None)
    assert "Barnichon (2010)" in panel.credits
    for subject in ("proxy", "LNS17100000", "2025Q3, 2025Q4"):
        assert subject in " ".join(panel.notes)


def test_invariant_unemployment_rises_in_every_recession(seeded):
    unemployment = load_panel(seeded).levels["unemployment"]
    covered = [recession for recession in RECESSIONS if recession.peak_quarter > "1959"]
    assert len(covered) == 9
    for recession in covered:
        assert unemployment[recession.trough_quarter] > 1.1 * unemployment[recession.peak_quarter]


@pytest.mark.parametrize(
    ("series_id", "spoil", "warning"),
    [
        ("UNRATE", lambda series: series.mask(series.index == "1983-05-01", 9.0), "most in 1983-05"),
        ("JTSJOL", lambda series: series.loc["2015":], "shares no month with JOLTS"),
        ("GDPC1", lambda series: series.drop(pd.Timestamp("1980-04-01")), "Output has no value in 1980Q2"),
    ],
)
def test_doubtful_data_give_a_warning(seeded, series_id, spoil, warning):
    before = current_data(seeded)
    store_import(seeded, series_id, spoil(stored(seeded, series_id)), "file.csv")
    panel = load_panel(seeded)
    assert warning in " ".join(panel.warnings)
    assert "an import from file.csv" in panel.sources
    assert load_panel(seeded, before.id).warnings == ()


def test_independent_method_written_cycles_solve_the_weighted_hp_problem(seeded):
    panel = load_panel(seeded)
    table = pd.read_parquet(write_panel(seeded, panel, Sample(start="1990Q1"))).set_index("quarter")
    inside = table.loc["1990Q1":"2026Q1"]
    weights = np.diag(1.0 - inside["masked"])
    difference = np.diff(np.eye(len(inside)), 2, axis=0)
    logs = np.log(inside["productivity"].to_numpy())
    trend = np.linalg.solve(weights + 1e5 * difference.T @ difference, weights @ logs)
    # The dense system's condition number is about 1e6.
    np.testing.assert_allclose(inside["productivity_cycle"], logs - trend, atol=1e-8)
    np.testing.assert_allclose(inside["productivity_trend"], np.exp(trend), rtol=1e-8)
    assert table.index[table["masked"]].tolist() == ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]
    assert table.index[table["separation_partial"]].tolist() == ["2025Q3", "2025Q4"]
    assert table["unemployment_cycle"].dropna().index[[0, -1]].tolist() == ["1990Q1", "2026Q2"]
    np.testing.assert_array_equal(table["unemployment"], panel.levels["unemployment"])


def test_a_variable_too_short_to_filter_keeps_its_levels(seeded):
    store_import(seeded, "FMPSA3MA", monthly("2023", [2.5] * 12), "short.csv")
    store_import(seeded, "ULCNFB", quarterly("1950", [20.0] * 30), "early.csv")
    path = write_panel(seeded, load_panel(seeded), Sample(start="1960Q1"))
    counts = pd.read_parquet(path).count()
    assert counts[["job_to_job", "job_to_job_cycle", "unit_labor_cost_cycle"]].tolist() == [4, 0, 0]
    assert "too short" in json.loads(pq.read_schema(path).metadata[b"laborsearch"])["windows"]["job_to_job"]


def test_lookup_finds_stored_series_and_panel_variables(seeded):
    assert lookup_series(seeded, "unrate").equals(stored(seeded, "UNRATE"))
    assert lookup_series(seeded, "ces0000000001").equals(stored(seeded, "PAYEMS"))
    assert lookup_series(seeded, "VACANCIES").index[-1] == pd.Timestamp("2000-12-01")
    vacancies = lookup_series(seeded, "vacancies")
    assert vacancies.index[-1] == pd.Timestamp("2026-04-01")
    assert vacancies.between(0.01, 0.1).all()
    assert lookup_series(seeded, "productivity").notna().all()


@pytest.mark.parametrize(
    ("name", "message"),
    [("unemployement", "nearest is 'unemployment'"), ("job_to_job", "FMPSA3MA.*refresh"), ("tfp", "import")],
)
def test_lookup_says_how_to_get_what_is_absent(seeded, name, message):
    with pytest.raises(InputError, match=message):
        lookup_series(seeded, name)
