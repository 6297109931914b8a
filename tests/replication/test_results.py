"""The results's rules, and what it says of made-up tables."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from laborsearch.core.cache import Cache
from laborsearch.core.errors import SolverError
from laborsearch.core.workspace import Workspace
from laborsearch.display.latex import to_latex
from laborsearch.display.results import CANNOT_TELL, DataStamp
from laborsearch.replication.figures import Finding, MainClaim, PublishedTable, Row, table_verdict
from laborsearch.replication.tables import ReplicationResults, compute_table, pending, published_tables
from laborsearch.replication.tasks import start_table, table_inputs

EXACT, NEAR, CLOSE, FAR, ABSENT = (Row("A figure", "1.00", ours) for ours in (1.004, 1.04, 1.15, 2.0, None))


def table(*rows, tests=None, paper="tasci", **more):
    claim = tests and MainClaim(
        source="A paper", statement="it is so", test=lambda _: Finding.of(tests, "Why.")
    )
    return PublishedTable(
        paper=paper,
        number="Table 9",
        title="A title",
        compute=lambda _: rows,
        reason="Perhaps.",
        claim=claim,
        **more,
    )


def results_of(*tables):
    return ReplicationResults(
        tuple(pending(each) if each.slow else compute_table(each, pd.DataFrame()) for each in tables)
    )


@pytest.mark.parametrize(
    ("published", "ours", "correlation", "verdict", "exact"),
    [
        (".01", 0.0149, False, "reproduces", True),
        (".010", 0.0149, False, "differs", False),
        ("20.6", 20.0, False, "reproduces", False),
        ("20.6", 17.7, False, "close", False),
        (".02", 0.034, False, "differs", False),
        (".45", None, False, "needs data", False),
        ("-.89", -0.93, True, "reproduces", False),
        ("-.89", 0.89, True, "differs", False),
        (".98", 0.90, True, "close", False),
        (".98", 0.85, True, "differs", False),
        ("-.011", 0.02, True, "reproduces", False),
    ],
)
def test_the_rule(published, ours, correlation, verdict, exact):
    row = Row("", published, ours, correlation=correlation)
    assert (row.verdict, row.exact) == (verdict, exact)


@given(st.floats(-50, 50), st.integers(0, 4), st.floats(0, 10), st.booleans())
def test_what_rounds_is_exact_and_a_wider_gap_is_never_judged_better(ours, digits, more, correlation):
    row = Row("", f"{ours:.{digits}f}", ours, correlation=correlation)
    assert row.exact
    order = ["reproduces", "close", "differs"]
    nearer, further = (replace(row, ours=float(row.published) + gap) for gap in (more, 2 * more))
    assert order.index(nearer.verdict) <= order.index(further.verdict)


@pytest.mark.parametrize(
    ("row", "basis"),
    [
        (FAR, "conjecture"),
        (replace(FAR, alternative=1.4), "checked"),
        (replace(FAR, alternative=1.6), "conjecture"),
        (replace(FAR, alternative=0.2), "conjecture"),
        (replace(FAR, shown=True), "checked"),
        (replace(NEAR, shown=True), ""),
        (ABSENT, ""),
    ],
)
def test_a_reason_is_a_conjecture_unless_its_check_passes(row, basis):
    assert (row.basis, row.verdict) == (basis, replace(row, alternative=None).verdict)


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([EXACT, NEAR, NEAR, CLOSE], "reproduces"),
        ([EXACT, CLOSE], "close"),
        ([*[EXACT] * 19, FAR], "close"),
        ([EXACT, EXACT, EXACT, FAR], "differs"),
        ([EXACT, ABSENT], "reproduces"),
        ([EXACT, ABSENT, ABSENT], "needs data"),
    ],
)
def test_the_verdict_of_a_table(rows, verdict):
    assert table_verdict(rows) == verdict


@pytest.mark.parametrize("row", [replace(FAR, ours=math.nan), replace(FAR, alternative=math.inf)])
def test_a_figure_that_is_not_finite_is_an_error(row):
    with pytest.raises(SolverError, match="A figure in Table 9"):
        results_of(table(row))


def test_the_section_leads_with_the_claims_and_a_verdict_for_each_table():
    results = results_of(
        table(EXACT, NEAR, CLOSE, FAR, ABSENT, tests=[True, False], left_out="a repeat."),
        table(EXACT, tests=[True]),
        table(tests=[True], slow=True),
    )
    (claim,) = results.claims()
    assert claim.answer == "holds in part"
    assert set(results.main_claims()) <= {claim}
    assert claim.text == (
        "Of 5 published figures that we computed again, we match 2 to the published digit and 1 nearly, come "
        "close to 1 and miss 1; of 3 main claims, we confirm 1, confirm 1 in part and have yet to test 1."
    )
    assert results.section().blocks[:2] == [
        claim.text,
        "The main claim of A paper is that it is so. It holds in part. Why.",
    ]
    verdicts, detail, _ = results.exhibits()
    assert [row[2:] for row in verdicts.rows] == [
        ("differs", 1, 1, 1, 1, 1),
        ("reproduces", 1, 0, 0, 0, 0),
        ("not yet computed", *[None] * 5),
    ]
    assert [row[-1] for row in detail.rows] == ["exact", "", "conjecture", "conjecture", ""]
    assert "Not counted: a repeat." in detail.note


@pytest.mark.parametrize(
    ("tables", "answer"),
    [
        ([table(EXACT, tests=[True])], "holds"),
        ([table(EXACT, tests=[False, False])], "does not hold"),
        ([table(EXACT, tests=[True]), table(EXACT, tests=[False])], "holds in part"),
        ([table(tests=[True], slow=True)], CANNOT_TELL),
    ],
)
def test_the_answer_for_the_report(tables, answer):
    assert results_of(*tables).claims()[0].answer == answer


def test_figures_are_printed_for_one_paper_and_folded_for_several():
    one, two = results_of(table(FAR)), results_of(table(FAR), table(FAR, paper="wang"))
    assert (one.section().blocks[-1].printed, two.section().blocks[-1].printed) == (True, False)


def test_a_source_without_tables_says_so_and_claims_nothing():
    results = results_of(*published_tables("wang"))
    assert results.claims() == ()
    assert "no published table" in results.section().blocks[0]


def test_json_and_the_frame_agree():
    results = results_of(table(EXACT, replace(FAR, alternative=1.1), tests=[True]))
    entries = json.loads(json.dumps(results.to_dict(), allow_nan=False))
    (result,) = entries["tables"]
    assert result["counts"] == {"reproduces": 1, "close": 0, "differs": 1, "needs data": 0}
    assert (result["verdict"], result["exact"], entries["main_claims"][0]["answer"]) == (
        "differs",
        1,
        "holds",
    )
    assert [row["basis"] for row in result["rows"]] == list(results.to_frame()["basis"]) == ["", "checked"]


def test_only_a_result_with_a_table_of_data_names_the_data():
    stamp = DataStamp(id="abc", last_month="2026-07", credit="BLS", warnings=("A series jumps.",))
    of_data = results_of(table(EXACT), table(FAR, coverage=lambda _: "All years.")).resting_on(stamp)
    assert (of_data.to_dict()["data_set"]["id"], of_data.warnings) == ("abc", stamp.warnings)
    assert "data_set" not in results_of(table(EXACT)).resting_on(stamp).to_dict()


def test_no_table_is_listed_twice():
    names = [(each.paper, each.number) for each in published_tables()]
    assert len(names) == len(set(names))


def test_a_table_of_data_is_kept_under_the_values_that_it_used(snapshot_levels):
    other = snapshot_levels.assign(productivity=2 * snapshot_levels["productivity"])
    for table in published_tables():
        assert (table_inputs(table, snapshot_levels) != table_inputs(table, other)) == table.uses_data


@pytest.mark.parametrize("years", [slice("2001Q1", None), slice("2005Q1", None), slice("2002Q1")])
def test_a_table_needs_data_where_the_workspace_lacks_the_papers_years(snapshot_levels, years):
    tables = [each for each in published_tables("tasci") if each.uses_data]
    results = ReplicationResults(tuple(compute_table(each, snapshot_levels.loc[years]) for each in tables))
    assert {each.verdict for each in results.tables} == {"needs data"}
    assert results.claims()[0].answer == CANNOT_TELL
    for detail in results.exhibits()[1:]:
        assert "too few of the paper's years" in to_latex(detail)


def test_a_slow_table_is_computed_on_request_and_then_read_back(tmp_path, snapshot_levels):
    slow, cache, started = replace(table(EXACT), slow=True), Cache(Workspace.open(tmp_path)), []

    def start():
        started.append(slow)
        return lambda: compute_table(slow, snapshot_levels)

    def rows(*, slow_too, force=False):
        return start_table(slow, snapshot_levels, cache, start, slow_too=slow_too, force=force)().rows

    assert (rows(slow_too=False), len(started)) == (None, 0)
    assert rows(slow_too=True) == rows(slow_too=True) == rows(slow_too=False, force=True) == (EXACT,)
    assert len(started) == 1
    assert (rows(slow_too=True, force=True), len(started)) == ((EXACT,), 2)
