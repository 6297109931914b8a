"""No parameter is ignored in silence."""

import numpy as np
import pytest

import laborsearch
from laborsearch import MP, Learning
from laborsearch.estimation.sweep import solve_point

WEEKLY = "hagedorn-manovskii-2008"


def outcome(model):
    solution = model.solve()
    if isinstance(model, MP):
        by_state = (solution.tightness, solution.wage, solution.separation, [model.tightness_elasticity()])
    else:
        by_state = (solution.equilibrium.tightness, solution.equilibrium.threshold)
    return np.concatenate(by_state).tolist(), solution.warnings


@pytest.mark.parametrize(
    "model",
    [*map(MP.from_preset, MP.presets), Learning(), Learning.from_preset("table-3.4")],
    ids=[*MP.presets, "learning", "bounded-learning"],
)
def test_invariant_a_parameter_moves_the_solution_or_is_warned_about_but_not_both(model):
    numbers, warnings = outcome(model)
    assert warnings == ()
    for name, value in model:
        if isinstance(value, int | float):
            moved = value + 2 if isinstance(value, int) else 0.99 * value or 0.001
            new_numbers, warnings = outcome(model.replace(**{name: moved}))
            warned = any(text.startswith(f"{name} = {moved} has no effect") for text in warnings)
            assert warned == (new_numbers == numbers), name


def test_the_warning_reaches_a_sweep_and_a_change_once():
    model, change = MP.from_preset(WEEKLY), {"vacancy_elasticity": 0.5}
    warning = "vacancy_elasticity = 0.5 has no effect, since matching_function is den-haan-ramey-watson."
    assert solve_point(model, None, None, change)["warnings"] == [warning]
    assert sum(warning in text for text in laborsearch.respond(model, change=change).warnings) == 1


def test_a_table_lists_only_the_parameters_in_use_and_the_json_all():
    solution = MP.from_preset(WEEKLY).solve()
    table = solution.parameter_table("mp")
    shown = {name for name, _ in table.rows}
    assert "Matching curvature" in shown
    assert not shown & {"Vacancy elasticity", "Productivity states", "Productivity transitions"}
    assert "does not use vacancy elasticity, productivity states" in table.note
    assert MP(**solution.to_dict()["parameters"]).solve().warnings == ()
