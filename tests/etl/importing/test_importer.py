"""Imports into a workspace, and real downloads."""

import json

import pandas as pd
import pytest

from laborsearch.core.errors import InputError
from laborsearch.core.workspace import Workspace
from laborsearch.etl.importing.importer import import_file
from laborsearch.etl.importing.reading import read_file
from laborsearch.etl.panel.stored import load_panel, lookup_series
from laborsearch.etl.store import current_data


@pytest.fixture
def workspace(tmp_path):
    return Workspace.open(tmp_path / "workspace")


def write(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.csv"
    path.write_text(text, encoding=encoding)
    return path


def test_a_series_of_ones_own_is_stored_and_described(workspace, tmp_path):
    path = write(tmp_path, "Année;quits\n2020Q3;2,5\n2020Q1;1,5\n2019Q4;1,25\n", "cp1252")
    result = json.loads(json.dumps(import_file(workspace, path).to_dict()))
    assert (result["status"], result["series"]) == ("ok", "QUITS")
    assert result["understood"] == {
        "format": "text",
        "encoding": "windows-1252",
        "delimiter": "semicolon",
        "sheet": None,
        "layout": "dates in a column",
        "column": "quits",
        "date_format": "year and quarter",
        "number_format": "decimal comma",
        "frequency": "quarter",
        "first": "2019Q4",
        "last": "2020Q3",
        "count": 3,
        "missing": 1,
    }
    assert "The panel does not use QUITS" in result["warnings"][-1]
    assert list(lookup_series(workspace, "QUITS").dropna()) == [1.25, 1.5, 2.5]
    assert import_file(workspace, path).status == "unchanged"


def test_a_shorter_history_replaces_the_series_with_a_warning(workspace, tmp_path):
    result = import_file(workspace, write(tmp_path, "date,VACANCIES\n1990-01,90\n1990-02,91\n"))
    shorter, unjoined = result.warnings
    assert "covers 1990-01 to 1990-02, and no longer all of 1959-01" in shorter
    assert "JOLTS alone" in unjoined
    assert list(lookup_series(workspace, "VACANCIES")) == [90, 91]


@pytest.mark.parametrize(
    "text", ["date,UNRATE\n2020-01,.03\n2020-02,.04", "date,CE16OV\n2020-01,3e5\n2020-02,3e5"]
)
def test_a_refused_file_changes_nothing(workspace, tmp_path, text):
    before = current_data(workspace)
    with pytest.raises(InputError):
        import_file(workspace, write(tmp_path, text))
    assert current_data(workspace) == before


@pytest.mark.parametrize(
    ("file", "column", "series", "span", "first_value", "last_value"),
    [
        ("barnichon-composite.csv", None, "VACANCIES", ("1951-01", "2021-08"), 2313.197608, 10439),
        ("bls-year-by-month.xlsx", None, "CUUR0000SS47014", ("1991-01", "2025-05"), 106, 274.959),
        ("fernald-tfp.xlsx", None, "TFP", ("1947Q2", "2025Q4"), -0.1478082959, 1.4127455698),
        ("fred-date-header.csv", None, "UNRATE", ("1948-01", "2024-11"), 3.4, 4.2),
        ("fred-md.csv", "CE16OV", "CE16OV", ("1959-01", "2026-01"), 63868, 164520),
        ("fred-new.xlsx", None, "UNRATE", ("1948-01", "2025-08"), 3.4, 4.3),
        ("fred-old.xls", "LNU04032218", "LNU04032218", ("2000-01", "2018-09"), 5.8, 4.3),
        ("fred-preamble.csv", "GS10_TB3MS", "GS10_TB3MS", ("1953-04", "2019-05"), 0.64, 0.05),
        ("fred-two-series.csv", "unemploy", "UNEMPLOY", ("1948-01", "2024-12"), 2034, 6886),
    ],
)
def test_real_downloads(real_data, tmp_path, file, column, series, span, first_value, last_value):
    """Published: the first and last cells of each file, read under a name that says nothing."""
    (tmp_path / "download").symlink_to(real_data / "downloads" / file)
    reading = read_file(tmp_path / "download", column=column)
    assert (reading.series, reading.understood.first, reading.understood.last) == (series, *span)
    assert list(reading.values.iloc[[0, -1]]) == pytest.approx([first_value, last_value], abs=1e-10)
    assert reading.understood.missing == (file == "fred-md.csv")  # no survey was taken in 2025-10


def test_barnichons_level_becomes_the_panels_history(real_data, workspace):
    """Independent method: his own rate, which has two decimals and an older vintage of the labor force."""
    path = real_data / "downloads" / "barnichon-composite.csv"
    result = import_file(workspace, path, series="VACANCIES")
    assert result.understood.column == "V_hwi"
    his_rate = pd.read_csv(path, skiprows=7)["V/LF"].to_numpy()[96:600].reshape(-1, 3).mean(axis=1) / 100
    ours = load_panel(workspace).levels.loc["1959Q1":"2000Q4", "vacancies"].to_numpy()
    assert ours == pytest.approx(his_rate, rel=0.005)
