"""Staleness and comparisons, against dates and edits that the tests choose."""

import datetime

import pandas as pd
import pytest

from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import BUNDLED, CATALOG
from laborsearch.etl.changes import compare_data, economic_changes
from laborsearch.etl.guards.staleness import stale_series
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.store import current_data, store_import
from tests.etl.fred_server import QUICK
from tests.etl.helpers import flip_a_bit, monthly, raw_file, stored


def stale_on(data, day, **settings):
    found = stale_series(data, DataSettings(**settings), datetime.date.fromisoformat(day))
    return {series.series_id: series for series in found}


@pytest.mark.parametrize(
    ("series_id", "last_fresh_day", "first_stale_day"),
    [
        ("UNRATE", "2026-09-17", "2026-09-18"),  # August ends, 7 days to publish, 10 of grace.
        ("GDPC1", "2026-11-09", "2026-11-10"),  # The third quarter ends, 30 days to publish, 10 of grace.
    ],
)
def test_staleness_allows_for_frequency_and_lag(seeded, series_id, last_fresh_day, first_stale_day):
    data = current_data(seeded)
    assert series_id not in stale_on(data, last_fresh_day, stale_after_days=10)
    assert stale_on(data, first_stale_day, stale_after_days=10)[series_id].days_overdue == 11


def test_only_series_that_the_panel_needs_updated_go_stale(seeded):
    assert stale_on(current_data(seeded), "2026-08-20") == {}
    assert stale_on(current_data(seeded), "2030-01-01")["PRODUCTIVITY_PROXY"].required
    store_import(seeded, "MINE", monthly("2001", [1, 2]), "mine.csv")
    store_import(seeded, "FMPSA3MA", monthly("2001", [2, 2]), "mine.csv")
    data = store_import(seeded, "PRS85006163", stored(seeded, "PRODUCTIVITY_PROXY"), "mine.csv")
    stale = stale_on(data, "2030-01-01")
    assert set(data.series) - set(stale) == {"MINE", "VACANCIES", "PRODUCTIVITY_PROXY"}
    assert [name for name, series in stale.items() if not series.required] == [
        *(name for name in CATALOG if name in BUNDLED),
        "FMPSA3MA",
    ]


def test_new_quarters_and_revisions(seeded, fred):
    snapshot, before = current_data(seeded).id, refresh_data(seeded, QUICK).data_id
    assert "Productivity now comes from PRS85006163" in compare_data(seeded, snapshot, before)[0]
    fred.series["JTSJOL"].loc["2019-04":"2019-05"] += [10, -300]
    fred.extend(months=3)
    changes = compare_data(seeded, before, refresh_data(seeded, QUICK).data_id)

    now = stored(seeded, "JTSJOL")["2019-05-01"]
    assert changes[0] == "The panel gains 2026Q3."
    assert "UNRATE: 3 new values (2026-08 to 2026-10)." in changes
    assert (
        "JTSJOL: 3 new values (2026-07 to 2026-09); 2 revised values (2019-04 to 2019-05); "
        f"the largest revision is in 2019-05, from {now + 300:,.0f} to {now:,.0f}."
    ) in changes


def test_lost_backfilled_added_and_removed(seeded):
    full = current_data(seeded).id
    store_import(seeded, "MINE", monthly("2001", [1, 2]), "mine.csv")
    short = store_import(seeded, "GDPC1", stored(seeded, "GDPC1").loc["1960":], "short.csv").id
    assert compare_data(seeded, full, short) == (
        "GDPC1: 4 lost values (1959Q1 to 1959Q4).",
        "MINE was added (2001-01 to 2001-02).",
    )
    assert compare_data(seeded, short, full) == (
        "GDPC1: 4 earlier values (1959Q1 to 1959Q4).",
        "MINE was removed.",
    )
    assert compare_data(seeded, full, full) == ("The data are unchanged.",)


def test_damage_to_the_earlier_set_does_not_block_the_comparison(seeded):
    before = current_data(seeded)
    after = store_import(seeded, "GDPC1", 2 * stored(seeded, "GDPC1"), "rebased.csv")
    flip_a_bit(path := raw_file(seeded, "GDPC1", before))
    assert path.name in compare_data(seeded, before.id, after.id)[0]


def test_the_economy_is_told_in_words_with_the_largest_move_first(seeded):
    before = current_data(seeded).id
    new = {
        "CLF16OV": {"2026-08": 169_094},
        "CE16OV": {"2026-08": 161_500},
        "PAYEMS": {"2026-06": 158_881 - 125, "2026-07": 158_858 - 258, "2026-08": 158_673},
        "GS10": {"2026-08": 4.5},
    }
    for name, values in new.items():
        series = stored(seeded, name)
        for month, value in values.items():
            series[pd.Timestamp(month)] = value
        after = store_import(seeded, name, series, "a file").id
    assert economic_changes(seeded, before, after) == (
        "Unemployment went from 4.1% in July to 4.5% in August 2026.",
        "Payroll employment in July 2026 was revised down by 258,000, the largest of 2 revisions.",
        "Payroll employment rose by 73,000 from July to August 2026.",
        "Also updated: ten-year Treasury yield.",
    )
    assert "Unemployment now ends in July 2026, not August 2026." in economic_changes(seeded, after, before)
    # Nothing is said to move where nothing did.
    own = store_import(seeded, "MINE", monthly("2001", [1, 2, 3]), "a file").id
    assert economic_changes(seeded, after, own) == ("Updated: 1 of your own series.",)
