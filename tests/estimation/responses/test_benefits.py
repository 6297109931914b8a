"""The report's rise in benefits, in the textbook model and two additions to it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from laborsearch import DMP, MP
from laborsearch.core.settings import Settings
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import exhibits_in
from laborsearch.estimation.ingredients.rows import fit_ingredients
from laborsearch.estimation.responses.standard import standard_responses


@pytest.fixture(scope="module")
def ingredients(snapshot_levels):
    return fit_ingredients(snapshot_levels, Settings())


@pytest.fixture(scope="module")
def result(ingredients):
    return standard_responses({"mp": MP()}, ingredients=ingredients)


def by_hand(b):
    """From the steady state's job creation condition, with tightness 1 before the rise."""
    beta, phi, eta, f, u = 0.9967, 0.72, 0.36, 0.405, 0.058
    s = f * u / (1 - u)

    def surplus(theta):
        return (1 - beta * (1 - s)) * theta ** (1 - eta) + phi * beta * f * theta

    theta = brentq(lambda theta: surplus(theta) / surplus(1) - (0.99 - b) / (1 - b), 1e-6, 1)
    return 100 * np.log(s / (s + f * theta**eta) / u)


def paragraphs(result):
    return " ".join(block for block in result.section().blocks if isinstance(block, str))


def with_b(ingredients, **changes):
    rows = tuple(replace(row, **changes) if row.name == "b" else row for row in ingredients.rows)
    return replace(ingredients, rows=rows)


def test_equally_volatile_models_differ_on_benefits(result, ingredients):
    changes, b = result.to_dict()["benefit_log_changes"], ingredients.row("b").estimates["b"]
    ours = [changes[name] for name in ("textbook", "b", "rigidity")]
    assert ours == pytest.approx([0.59, 14.3, 0.59], rel=0.03)
    assert ours == pytest.approx([by_hand(0.4), by_hand(b), by_hand(0.4)], rel=1e-6)
    assert result.volatility["b"] == pytest.approx(result.volatility["rigidity"], rel=0.01)
    assert "by 14.3 log points with the first and 0.6 with the second" in paragraphs(result)


def test_the_range_quoted_for_a_small_surplus(ingredients):
    assert round(ingredients.row("b").estimates["b"], 3) == 0.970
    assert [round(by_hand(b)) for b in (0.95, 0.970)] == [8, 14]


def test_the_guide_is_in_the_open_and_welfare_is_not(result):
    *shown, details = result.section().blocks
    tables = {block.key: block for block in shown if isinstance(block, Table)}
    assert tables["response-benefit-unemployment"].rows[-1][:2] == ("Guide: OECD countries", 2.1)
    assert "welfare" not in repr(shown).lower()
    assert details.folded
    assert [each.key for each in exhibits_in(details)] == ["response-benefit", "response-benefit-paths"]
    assert result.main_claims() == ()


def test_rows_that_miss_the_volatility_are_not_called_equally_volatile(ingredients):
    missed = with_b(ingredients, gaps=dict.fromkeys(ingredients.row("b").gaps, -4.0))
    result = standard_responses({}, ingredients=missed)
    assert "b" in result.benefit.members
    assert "as volatile" not in paragraphs(result)


def test_a_surplus_too_small_for_the_rise_is_left_out(ingredients):
    brink = with_b(ingredients, model=ingredients.row("b").model.replace(b=0.992))
    result = standard_responses({}, ingredients=brink)
    assert result.left_out[0].startswith("Small surplus has no response")
    assert "as volatile" not in paragraphs(result)


def test_a_users_model_keeps_its_name(ingredients):
    members = standard_responses({"textbook": DMP()}, ingredients=ingredients).benefit.members
    assert members["textbook"].model == DMP()
    assert members["textbook (ingredients)"].title == "Textbook model"


def test_no_contrast_is_drawn_if_the_textbook_surplus_is_small_enough(ingredients):
    result = standard_responses({}, ingredients=with_b(ingredients, model=ingredients.row("textbook").model))
    assert result.equally_volatile == ("b", "rigidity")
    assert "does not settle" not in paragraphs(result)
