import math

import pandas as pd
import pytest

from laborsearch.display.exhibits import check_chart
from laborsearch.models.assignment.model import Assignment
from laborsearch.replication.tables import compute_table, published_tables

TABLES = published_tables("teulings-gautier")


@pytest.fixture(scope="module")
def rows():
    return {table.number: table.compute(pd.DataFrame()) for table in TABLES}


def test_every_printed_figure_has_a_row(rows):
    assert {number: len({row.label for row in table}) for number, table in rows.items()} == {
        "Table 1": 20,
        "Table 2": 125,
        "Text": 18,
    }
    assert all(math.isfinite(row.ours) for table in rows.values() for row in table)


def test_published_table_1_is_nowhere_far_off(rows):
    assert {row.verdict for row in rows["Table 1"]} <= {"reproduces", "close"}
    assert sum(row.verdict == "reproduces" for row in rows["Table 1"]) >= 18


def test_published_text_differs_only_where_a_row_says_why(rows):
    assert [row.published for row in rows["Text"] if row.verdict != "reproduces"] == [
        "4.3",
        "1.95",
        "0.81",
        "1.21",
    ]
    assert all(bool(row.reason) == (row.verdict != "reproduces") for row in rows["Text"])


@pytest.mark.parametrize("rate", [10000, 2500])
def test_published_table_2_resembles_an_early_iterate(rows, rate):
    """Within one unit of the last printed digit."""
    for name, unit in (("Unemployment (%)", 0.1), ("Log reservation wage", 0.01)):
        block = [row for row in rows["Table 2"] if row.label.startswith(f"{name}, contact rate {rate},")]
        assert len(block) == 5
        assert [row.alternative for row in block] == pytest.approx(
            [float(row.published) for row in block], abs=unit
        )


def test_the_formulas_hold_in_total_but_not_by_skill_and_both_pairs_of_figures_are_drawn():
    result = compute_table(TABLES[1], pd.DataFrame())
    assert (result.verdict, result.claim.answer) == ("differs", "holds in part")
    errors = [row for row in result.rows if row.label.startswith("Taylor") and row.alternative is not None]
    largest = max(abs(row.alternative) for row in errors)
    assert len(errors) == 20
    assert largest < 7.5  # The largest that the paper prints at these rates.
    assert f"within {largest:.1f}%" in errors[0].reason
    assert len(result.charts) == 2
    for chart in result.charts:
        check_chart(chart)
        assert "not an equilibrium" in chart.warnings[0]


def test_published_table_1_rules_out_the_calibration_that_section_7_implies():
    totals = Assignment(benefit=0.19, vacancy_cost=1).steady_state()
    assert totals["unemployment"] > 1.5 * 0.015
    assert totals["vacancies"] < 0.037 / 1.5
