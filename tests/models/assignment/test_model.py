import json
import math
import pickle

import numpy as np
import pytest

from laborsearch.core.errors import InputError
from laborsearch.display.exhibits import Chart
from laborsearch.models.assignment.model import Assignment
from laborsearch.models.base import StochasticModel
from laborsearch.models.registry import model_class
from tests.models.assignment.reference import solved


def test_it_is_registered_and_has_no_simulation():
    assert model_class("assignment") is Assignment
    assert not issubclass(Assignment, StochasticModel)
    assert Assignment.from_preset() == Assignment()
    assert Assignment.from_preset("no-substitution").substitution_elasticity == 0


@pytest.mark.parametrize("value", [math.inf, "inf", "Infinity"])
def test_an_infinite_elasticity_survives_json(value):
    model = Assignment(substitution_elasticity=value)
    assert model.substitution_elasticity == math.inf
    assert Assignment(**json.loads(json.dumps(model.parameters, allow_nan=False))) == model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"substitution_elasticity": math.nan}, "substitution_elasticity: NaN"),
        ({"substitution_elasticity": "nan"}, "substitution_elasticity: NaN"),
        ({"substitution_elasticity": "-inf"}, "at least 0"),
        ({"contact_rate": math.inf}, "contact_rate"),
        ({"bargaining_power": 1}, "below 1"),
        ({"complexity_dispersion_slope": 1}, "below 1"),
        ({"complexity_dispersion_slope": -0.9}, "nearer to 0"),
        ({"complexity_dispersion_slope": -1000}, "nearer to 0"),
        ({"grid_points": 100_000}, "GB of memory"),
    ],
)
def test_bad_parameters_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Assignment(**changes)


def test_a_solution_is_strict_json_and_pickles():
    solution = solved(contact_rate=2500)
    result = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert [row["skill"] for row in result["details"]["by_skill"]] == pytest.approx([-6, -3, 0, 3, 6])
    assert result["steady_state"] == Assignment().steady_state()
    assert pickle.loads(pickle.dumps(solution)).to_dict() == result


def test_independent_pooled_rent_dispersion():
    solution = solved(contact_rate=10000, substitution_elasticity=0)
    skills = solution.by_skill
    # With a parabolic surplus x, rents have the mean (2/3) beta x and the second moment (8/15) (beta x)^2.
    tops = 0.4 * skills.surplus
    expected = math.sqrt(8 / 15 * skills.workers @ tops**2 - (2 / 3 * skills.workers @ tops) ** 2)
    assert solution.details()["rent_sd"] == pytest.approx(expected, rel=0.04)  # The order of the surplus.


@pytest.mark.parametrize(
    "changes", [{}, {"benefit": 0.5, "substitution_elasticity": 1}, {"benefit": 0, "contact_rate": 10}]
)
def test_exhibits_are_small_and_finite(changes):
    *charts, table = Assignment(**changes).exhibits()
    assert [chart.key for chart in charts] == [
        "assignment-matching-sets",
        "assignment-jobs",
        "assignment-skills",
    ]
    for chart in charts:
        assert isinstance(chart, Chart)
        for line in (line for plot in chart.plots for line in plot.lines):
            assert 100 < len(line.x) == len(line.y) <= 400
            assert np.isfinite(line.y).all()
    assert all(len(row) == len(table.columns) for row in table.rows)
    json.dumps(table.model_dump(), allow_nan=False)


def test_invariant_the_chart_of_vacancies_loses_no_cluster():
    chart = Assignment().exhibits()[1]
    line = chart.plots[0].lines[0]
    assert np.trapezoid(line.y, line.x) == pytest.approx(100 * Assignment().steady_state()["vacancies"])
    assert "need not be unique" in chart.warnings[0]
