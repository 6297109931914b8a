"""Which stored forecasts stand."""

import json

import pandas as pd
import pytest

import laborsearch
from laborsearch.core.workspace import Workspace
from laborsearch.etl.store import current_data
from laborsearch.runs.forecasts import damaged_forecasts, store_forecast, stored_forecasts


@pytest.fixture
def workspace(tmp_path):
    return Workspace.open(tmp_path)


def run_id(number):
    return f"000{number}-2026090{number}T000000Z"


def store(workspace, number, origin, *left_out):
    forecast = {
        "origin": origin,
        "unemployment": 0.04,
        "reliable": True,
        "forecast": {},
        "left_out": left_out,
    }
    assert store_forecast(workspace, run_id(number), forecast, current_data(workspace)) == ()


def standing(workspace, before=None):
    return [int(each["run"][:4]) for each in stored_forecasts(workspace, before and run_id(before))]


def append(workspace, month, **values):
    for name, value in values.items():
        series = pd.Series([value], [pd.Timestamp(month)], name=name)
        laborsearch.import_file(series, append=True, home=workspace.home)


def test_a_forecast_is_withdrawn_with_its_data_and_a_repeat_still_sees_it(workspace):
    store(workspace, 1, "2026-07")
    append(workspace, "2026-08", CLF16OV=169_000, CE16OV=162_000, CPIAUCSL=333)
    store(workspace, 2, "2026-08")
    assert stored_forecasts(workspace)[1]["data_id"] == current_data(workspace).id
    laborsearch.undo_import(home=workspace.home)
    assert standing(workspace) == [1, 2]
    laborsearch.undo_import(home=workspace.home)
    assert standing(workspace) == [1]
    append(workspace, "2026-08", CE16OV=162_100)
    store(workspace, 4, "2026-08")
    assert (standing(workspace), standing(workspace, 3), standing(workspace, 4)) == ([1, 4], [1, 2], [1])
    append(workspace, "2026-08", CE16OV=162_150)
    assert standing(workspace) == [1, 4]


def test_a_fuller_forecast_takes_its_place_only_until_a_later_month_is_seen(workspace):
    store(workspace, 1, "2026-07", "vacancies", "payrolls")
    store(workspace, 2, "2026-07", "initial claims")
    assert standing(workspace) == [1]
    store(workspace, 3, "2026-07", "vacancies")
    assert standing(workspace) == [3]
    append(workspace, "2026-08", CLF16OV=169_000, CE16OV=162_000)
    laborsearch.undo_import(home=workspace.home)
    store(workspace, 4, "2026-07")
    assert standing(workspace) == [3]


@pytest.mark.parametrize("change", [None, {"forecast": {"2026-08": {}}}, {"origin": "July"}, {"run": None}])
def test_a_damaged_forecast_is_skipped_kept_and_listed(workspace, change):
    store(workspace, 1, "2026-06")
    store(workspace, 2, "2026-07")
    path = workspace.home / "forecasts" / "2026-07.json"
    path.write_text(text := json.dumps(json.loads(path.read_text()) | change) if change else '{"run": "00')
    store(workspace, 3, "2026-07")
    assert (standing(workspace), path.read_text()) == ([1], text)
    (warning,) = damaged_forecasts(workspace)
    assert str(path) in warning
    if change is None:
        assert laborsearch.status(home=workspace.home).damaged == (warning,)
