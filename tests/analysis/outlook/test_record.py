import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa import stattools
from typer.testing import CliRunner

import laborsearch
from laborsearch.analysis.outlook.record import diebold_mariano
from laborsearch.analysis.outlook.views.forecasts import CAUTIONS
from laborsearch.cli.app import app
from laborsearch.core.errors import InputError

HEADER = "YEAR,QUARTER,UNEMP1,UNEMP2,UNEMP3,UNEMP4,UNEMP5,UNEMP6"


@pytest.fixture
def record(workspace):
    return lambda **options: laborsearch.forecast(record=True, home=workspace.home, **options)


def test_regression_against_a_separate_implementation(record):
    result = record(start="1976Q1", end="2018Q4")
    assert result.origins == (172,) * 5
    expected = {
        "ours": [0.100, 0.285, 0.479, 0.675, 0.857],
        "ar6": [0.109, 0.312, 0.519, 0.731, 0.926],
        "no_change": [0.129, 0.397, 0.641, 0.868, 1.071],
    }
    np.testing.assert_allclose(result.to_frame(), list(expected.values()), rtol=0.01)


def test_regression_of_the_professional_forecasters(record, real_data):
    result = record(start="2007-01", end="2018", against=real_data / "downloads" / "spf-mean-level.xlsx")
    np.testing.assert_allclose(result.rmse["spf"], [0.162, 0.367, 0.593, 0.842, 1.095], rtol=0.01)
    np.testing.assert_allclose(result.rmse["ours"], [0.104, 0.322, 0.585, 0.862, 1.133], rtol=0.01)


def test_the_bands_hold_about_what_they_promise(record):
    for name, shares in record(start="1985Q1").coverage.items():
        assert list(shares.values()) == pytest.approx([int(name[-2:]) / 100] * 5, abs=0.09)


def test_a_survey_with_known_errors_is_scored_on_its_own_origins(workspace, panel, tmp_path):
    truth = 100 * panel.levels["unemployment"]
    rows = [
        ",".join(map(str, [q.year, q.quarter, "#N/A", *(truth[q + k] + k / 10 for k in range(5))]))
        for q in pd.period_range("1990Q1", "1999Q4", freq="Q")
    ]
    (file := tmp_path / "survey.csv").write_text("\n".join([HEADER, *rows]))
    command = ["forecast", "--record", "--against", str(file), "--home", str(workspace.home)]
    result = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert (result["start"], result["end"], result["origins"]) == ("1990-01", "1999-10", [40] * 5)
    assert result["rmse"]["spf"] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4], abs=1e-9)
    assert result["diebold_mariano"]["spf"][0]["statistic"] > 2
    printed = CliRunner().invoke(app, command).stdout
    assert all(caution in printed and caution in result["cautions"] for caution in CAUTIONS)


def test_the_pandemic_and_unknown_outcomes_are_left_out(record):
    assert record(start="2019Q1", end="2021Q4").origins == (6, 5, 4, 3, 2)
    recent = record(start="2007Q1", through="2008-09")
    assert recent.origins == (7, 6, 5, 4, 3)
    assert recent.to_dict()["diebold_mariano"]["ar6"] == [None] * 5


@pytest.mark.parametrize("steps", [1, 5])
def test_diebold_mariano_matches_statsmodels(steps):
    if not hasattr(stattools, "diebold_mariano_test"):
        pytest.skip("needs statsmodels 0.15")
    ours, theirs = np.random.default_rng(steps).normal(size=(2, 60))
    expected = stattools.diebold_mariano_test(np.zeros(60), ours, theirs, harvey_adj=True, horizon=steps)
    assert diebold_mariano(ours, theirs, steps) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "2010Q1", "end": "2000Q1"}, "swap"),
        ({"start": "2020Q2", "end": "2020Q4"}, "can be scored"),
        ({"start": "soon"}, "not a quarter"),
        ({"record": False, "start": "2000Q1"}, "add --record"),
    ],
)
def test_bad_bounds_are_refused(workspace, options, cause):
    with pytest.raises(InputError, match=cause):
        laborsearch.forecast(**{"record": True, **options}, home=workspace.home)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,UNRATE\n2020-01-01,3.6", "no table headed"),
        (f"{HEADER}\n1990,1,5,5,5,5,5,5\n1990,1,6,6,6,6,6,6", "individual responses"),
        (f"{HEADER}\n1990,1,.05,.05,.05,.05,.05,.05", "row 2 are not unemployment rates in percent"),
        (f"{HEADER}\n1990,5,5,5,5,5,5,5", "quarter in row 2"),
        (HEADER, "no forecasts"),
    ],
)
def test_a_wrong_survey_file_is_refused(record, tmp_path, text, cause):
    (file := tmp_path / "survey.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        record(against=file)
