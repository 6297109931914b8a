"""import --append: today's number typed by hand, and the ways in which it can be wrong."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from laborsearch.cli.app import app
from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.etl.importing.importer import import_file
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.store import current_data, store_import
from laborsearch.etl.undo import undo_import
from tests.etl.fred_server import QUICK
from tests.etl.helpers import data_files, monthly, stored, warned


@pytest.fixture
def append(seeded, tmp_path):
    """Append lines separated by " / ". The snapshot ends in 2026-07 and 2026Q2, and so do these series."""
    wave = np.sin(np.arange(79) / 3)
    store_import(seeded, "UNEMPLOY", monthly("2020", (7000 + 300 * wave).round()), "mine.csv")
    store_import(seeded, "SPREAD", monthly("2020", wave.round(2)), "mine.csv")

    def append_lines(lines, **options):
        (path := tmp_path / "today.csv").write_text(lines.replace(" / ", "\n"))
        return import_file(seeded, path, append=True, **options)

    return append_lines


@pytest.mark.parametrize(
    "date", ["2026-08", "2026-08-01", "8/1/2026", "01.08.2026", "8/31/2026", "Aug 2026", "Aug-26", "2026M08"]
)
def test_one_number_is_added_and_nothing_else_moves(seeded, append, date):
    before = stored(seeded, "UNEMPLOY")
    result = append(f"when,UNEMPLOY / {date},7200")
    assert (result.added, result.replaced) == ({"2026-08": 7200}, ())
    assert stored(seeded, "UNEMPLOY").to_dict() == before.to_dict() | {pd.Timestamp("2026-08"): 7200}


@pytest.mark.parametrize("date", ["2026Q3", "2026:3", "2026-07-01", "2026-09-30"])
def test_one_quarter(seeded, append, date):
    value = round(1.005 * stored(seeded, "GDPC1").iloc[-1])
    assert append(f"{date},{value}", series="GDPC1").added == {"2026Q3": value}


def test_a_month_reaches_the_panel_and_can_be_undone(seeded, append):
    before = current_data(seeded)
    for name, value in (("CE16OV", 162_000), ("CLF16OV", 169_000)):
        assert append(f"date,{name} / 2026-08,{value}").warnings == ()
    assert load_panel(seeded).monthly["unemployment"]["2026-08"] == pytest.approx(7 / 169)
    append("date,CE16OV / 2026-09,162100")
    assert (
        current_data(seeded).series["CE16OV"].source
        == f"today.csv, appended to {before.series['CE16OV'].source}"
    )
    for _ in range(3):
        undo_import(seeded)
    assert current_data(seeded) == before


def test_the_command_says_what_it_replaced(seeded, tmp_path):
    june, july = stored(seeded, "PAYEMS").iloc[-2:]
    path = tmp_path / "jobs.csv"
    path.write_text(f"date,PAYEMS\n2026-06,{june}\n2026-07,{july - 130}\n2026-08,{july + 20}\n")
    command = ["import", str(path), "--append", "--home", str(seeded.home)]
    text = CliRunner().invoke(app, command).stdout
    assert "1 value added, and 1 replaced" in text
    assert [f"{july:.0f}", f"{july - 130:.0f}"] in [line.split()[1:] for line in text.splitlines()]
    undo_import(seeded)
    result = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert result["replaced"] == [{"period": "2026-07", "before": july, "after": july - 130}]
    assert (result["added"], result["warnings"]) == ({"2026-08": july + 20}, [])
    assert import_file(seeded, path, append=True).status == "unchanged"


def test_weeks_are_added_as_whole_months(seeded, append):
    store_import(seeded, "ICSA", stored(seeded, "CLAIMSX").loc["1967":"2026-07"], "claims.csv")
    weeks = pd.date_range("2026-08-01", "2026-09-05", freq="7D")
    rows = " / ".join(f"{day:%Y-%m-%d},{210_000 + 1000 * k}" for k, day in enumerate(weeks))
    with pytest.raises(InputError, match="one week cannot be added"):
        append("date,ICSA / 2026-08-01,210000")
    assert append(f"date,ICSA / {rows}").added == {"2026-08": 212_000}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("date,UNEMPLOY / 2026-08,7.2", "another unit"),
        ("date,UNEMPLOY / 2026-08,7200000", "another unit"),
        ("date,UNEMPLOY / 2026-07,9000 / 2026-08,9050", "another base or unit"),
        ("date,UNEMPLOY / 2026-07,-7200 / 2026-08,7200", "another base or unit"),
        ("date,SPREAD / 2026-08,55", "another unit"),
        ("date,GS10 / 2026-08,0.043", "another unit"),
        ("date,CE16OV / 2026-08,162.1", r"another unit .*\(thousands\)"),
        ("date,CE16OV / 2026-08,16210", "wrong units or a wrong value"),
        ("date,CLF16OV / 2026-07,160000", "another base or unit"),
        ("date,UNEMPLOY / 2025-08,7200", "already runs to 2026-07"),
        ("date,UNEMPLOY / 2027-08,7200", "no value for 2026-08 to 2027-07"),
        ("date,UNEMPLOY / 2026-08,7200 / 2027-09,7200", "no value for 2026-09 to 2027-08"),
        ("date,UNEMPLOY / 1926-07,7200 / 2026-08,7200", "before UNEMPLOY begins"),
        ("date,UNEMPLOY / 2026Q3,7200", "must be monthly"),
        ("date,UNEMPLOY / 2027,7200", "must be monthly"),
        ("date,UNEMPLOY / 2026-07-01,7200 / 2026-10-01,7200", "must be monthly"),
        ("date,GDPC1 / 2026-07,24300", "must be quarterly"),
        ("date,GDPC1 / 2026-08-01,24300", "neither the first nor the last day of a quarter"),
        ("date,GS10 / 2026-08-14,4.3", "date it 2026-08"),
        ("date,NEW / 2026-08,1", "no NEW to append to"),
    ],
)
def test_refusals_change_nothing(seeded, append, lines, cause):
    before = data_files(seeded)
    with pytest.raises(InputError, match=cause):
        append(lines)
    assert data_files(seeded) == before


def test_employment_above_the_labor_force_is_refused(append):
    append("date,CLF16OV / 2026-08,169000")
    with pytest.raises(InputError, match="not below the labor force"):
        append("date,CE16OV / 2026-08,169500")


@pytest.mark.parametrize(
    ("name", "factor", "rows"), [("GDPC1", 1.08, 1), ("GDPC1", 1.01, 4), ("SPREAD", 1.2, 6)]
)
def test_another_base_is_refused_and_uneven_revisions_of_that_size_are_not(
    seeded, append, name, factor, rows
):
    recent = stored(seeded, name).iloc[-rows:]
    with pytest.raises(InputError, match="another base"):
        import_file(seeded, recent * factor, append=True)
    recent = stored(seeded, name).iloc[-4:]
    assert len(import_file(seeded, recent * [1, 1, 1.002, factor], append=True).replaced) == 2


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("date,UNEMPLOY / 2026-10,7200", "no value for 2026-08 to 2026-09"),
        ("date,UNEMPLOY / 2026-08,7200 / 2026-10,7200", "no value for 2026-09"),
        ("date,UNEMPLOY / 2026-08,72000", "jumps from"),
        ("date,CE16OV / 2026-08,126000", "jumps from"),
        ("date,SPREAD / 2026-08,0.0001", "another unit"),
    ],
)
def test_doubtful_values_are_stored_with_a_warning(append, lines, warning):
    assert warned(append(lines), warning)


def test_a_benchmark_revision_passes_with_a_warning_of_the_step_it_leaves(seeded):
    assert warned(import_file(seeded, stored(seeded, "PAYEMS").iloc[-3:] - 900, append=True), "two vintages")


def test_a_change_by_another_command_is_not_overwritten(seeded):
    record, values = current_data(seeded).series["UNRATE"], stored(seeded, "UNRATE")
    store_import(seeded, "UNRATE", values.iloc[12:], "other.csv")
    with pytest.raises(WorkspaceError, match="meanwhile"):
        store_import(seeded, "UNRATE", values, "today.csv", extends=record)


def test_a_download_takes_over_once_it_has_the_period(seeded, fred, append):
    append("date,CE16OV / 2026-08,162000")
    assert warned(refresh_data(seeded, QUICK), "until a download reaches 2026-08")
    assert stored(seeded, "CE16OV").iloc[-1] == 162_000
    fred.extend(months=1)
    refresh_data(seeded, QUICK)
    assert stored(seeded, "CE16OV").iloc[-1] == fred.series["CE16OV"].iloc[-1] != 162_000
