"""The built-in models' warnings have codes, which reach their charts and their JSON."""

import pytest

from laborsearch import DMP, MP, Assignment, EndogenousDestruction, Learning, Screening


@pytest.mark.parametrize(
    ("model", "code"),
    [
        (DMP(), "steep-discounting"),
        (EndogenousDestruction(lowest_draw=0.14), "no-endogenous-separation"),
        (MP(matching_efficiency=1.0), "probability-above-one"),
        (MP.from_preset("hall-2005", productivity_amplitude=10), "wage-outside-bargaining-set"),
        (Learning(matching_efficiency=3.0), "probability-above-one"),
        (Learning(belief_points=12), "coarse-grid"),
        (Assignment(grid_points=41), "coarse-grid"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_warning_has_its_code(model, code):
    codes = {each["code"] for each in model.solve().to_dict()["diagnostics"]}
    assert code in codes
    assert "other" not in codes


def test_the_warnings_of_charts_and_further_results_keep_their_codes():
    assert [each.code for each in DMP().exhibits()[0].warnings] == ["steep-discounting"]
    assert Screening().solve().under("111").warnings[-1].code == "not-an-equilibrium"
    assert Assignment(grid_points=41).early_iterate().warnings[0].code == "not-an-equilibrium"
