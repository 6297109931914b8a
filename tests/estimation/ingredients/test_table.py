"""The table of ingredients and facts, on the bundled data and on data that lack something."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from typer.testing import CliRunner

import laborsearch
from laborsearch import MP, InputError, Learning, OnTheJobSearch, Screening, WagePosting
from laborsearch.cli.app import app
from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings, SimulationSettings
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Section
from laborsearch.display.results import CANNOT_TELL
from laborsearch.estimation.comparison.comparison import gather_scores
from laborsearch.estimation.comparison.specifications import score_candidate
from laborsearch.estimation.configured import Candidate
from laborsearch.estimation.ingredients import views
from laborsearch.estimation.ingredients.facts import COLUMNS, measure_facts, verdict
from laborsearch.estimation.ingredients.result import with_models
from laborsearch.estimation.ingredients.rows import fit_ingredients, textbook_model
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, WAGE_ELASTICITY
from laborsearch.models.registry import model_class
from laborsearch.timeseries.cycles import data_cycles

SETTINGS = Settings(sample=Sample(end="2026Q1"))
# From a separate prototype. None is a constant separation rate.
GAPS = {
    "textbook": ({}, [-10, -0.8, -5.7, None, 4.6]),
    "b": ({"b": 0.970}, [0, -0.8, -5.7, None, 4.5]),
    "rigidity": ({"rigidity": 0.939}, [0, -0.8, -5.7, None, -0.2]),
    "fixed_share": ({"fixed_share": 0.9}, [-9.2, -0.8, -5.7, None, 4.7]),
    "link": ({"link": 4.45}, [0, 31.1, -5.7, 14, 5.5]),
    "sd_s": ({"sd_s": 0.288}, [0, 30.9, 0.4, 15.2, 4.6]),
    "sd_m": ({"sd_m": 0.277}, [0, 30.9, 0.5, None, 4.5]),
    "sd_x": ({"sd_x": 0.754}, [0, -0.9, 0.5, None, 4.5]),
    "b+link": ({"b": 0.949, "link": 0.247}, [0, 1.2, -5.7, 0, 4.5]),
    "sd_x+link": ({"sd_x": 0.438, "link": 0.248}, [0, 1.1, 0.3, 0, 4.6]),
    "sd_s+xi": ({"sd_s": 0.121, "xi": 0.124}, [0, -1.4, 0.8, 0, 3.3]),
    "mp": ({}, [-10.1, -0.8, -5.7, None, 3.9]),
    "learning": ({}, [-5.7, 28, -5.9, -3.4, 3.5]),
    "screening": ({}, [-4.8, 25.8, -5.7, -1.3, 3.2]),
    "on-the-job-search": ({}, [0.9, -0.2, -5.8, 3.2, 2.2]),
    "wage-posting": ({}, [-0.2, -2.4, -5.2, 2.8, 9.2]),
}


def equal_shocks(models, levels, settings=SETTINGS):
    candidates = [Candidate(name=model.name, model=model, fitted=False) for model in models]
    entries = [score_candidate("equal-shocks", each, levels, settings) for each in candidates]
    return gather_scores("equal-shocks", entries, levels, settings, "a proxy")


def table(levels, settings=SETTINGS, models=()):
    return with_models(fit_ingredients(levels, settings), equal_shocks(models, levels, settings))


def assert_as_expected(row):
    estimates, gaps = GAPS[row.name]
    assert row.estimates == pytest.approx(estimates, rel=0.05)
    assert [None if each in row.constant else gap for each, gap in row.gaps.items()] == pytest.approx(
        gaps, abs=0.6
    )


def open_words(block):
    if isinstance(block, Section):
        return (
            [] if block.folded else [*block.title.split(), *(w for b in block.blocks for w in open_words(b))]
        )
    if isinstance(block, Table):
        cells = (str(cell) for row in block.rows for cell in row)
        return " ".join([block.title, block.note, block.source, *block.columns, *cells]).split()
    return getattr(block, "text", block).split()


@pytest.fixture(scope="module")
def with_mp(bundled, snapshot_levels):
    return with_models(pickle.loads(pickle.dumps(bundled)), equal_shocks([MP()], snapshot_levels))


def test_the_facts_of_the_bundled_data(bundled, snapshot_levels):
    facts = bundled.facts
    values, errors = ([each[column] for column in COLUMNS] for each in (facts.values, facts.errors))
    assert values == pytest.approx([0.1926, -0.834, -0.105, 0.0859, 0.377], rel=0.003)
    assert errors == pytest.approx([0.0182, 0.059, 0.147, 0.0078, 0.133], rel=0.01)
    assert bundled.rows[0].model.sd_z == pytest.approx(0.025, abs=0.001)


def test_independent_method_the_elasticity_and_its_error_are_those_of_a_regression(snapshot_levels):
    facts = measure_facts(snapshot_levels, Sample(end="2019Q4"))
    cycles = data_cycles(snapshot_levels, ["wage", "productivity"], facts.window)
    regression = sm.OLS(cycles["wage"], sm.add_constant(cycles["productivity"])).fit(
        cov_type="HAC", cov_kwds={"maxlags": 21, "use_correction": False}
    )
    assert facts.values[WAGE_ELASTICITY] == pytest.approx(regression.params["productivity"])
    assert facts.errors[WAGE_ELASTICITY] == pytest.approx(regression.bse["productivity"])


def test_a_fit_to_the_elasticity_finds_the_rigidity_that_gives_it():
    fit = laborsearch.fit(
        textbook_model().replace(rigidity=0.5),
        moments=str(WAGE_ELASTICITY),
        free="rigidity",
        samples=8,
        starts=1,
    )
    solved = fit.model.solve()  # With one shock, the elasticity is a ratio of standard deviations.
    elasticity = solved.sd["wage"] / solved.steady_state["wage"] / solved.sd["productivity"]
    assert elasticity == pytest.approx(fit.moments["data"].iloc[0], rel=0.002)


def test_each_row_has_the_expected_estimates_and_gaps(with_mp):
    assert [row.name for row in with_mp.rows] == list(GAPS)[:12]
    for row in with_mp.rows:
        assert_as_expected(row)
    assert [row.name for row in with_mp.rows if not row.root] == ["fixed_share"]


@pytest.mark.slow
def test_the_papers_models_have_the_expected_gaps_in_few_words(bundled, snapshot_levels):
    models = [WagePosting(), OnTheJobSearch(), MP(), Screening(), Learning()]
    result = with_models(bundled, equal_shocks(models, snapshot_levels))
    assert [row.name for row in result.rows] == list(GAPS)
    for row in result.rows:
        assert_as_expected(row)
    assert len(open_words(result.section_with_warnings())) < 1200


def test_verdicts_and_their_limits(with_mp):
    assert [verdict(gap) for gap in (-2, 2.01, -3, 3.01, np.nan)] == [
        "match",
        "unclear",
        "unclear",
        "miss",
        None,
    ]
    row = with_mp.to_dict()["rows"][1]
    assert list(row["verdicts"].values()) == [None, "match", "miss", None, "miss"]
    assert (row["fitted"], row["constant"]) == (["sd:unemployment"], ["sd:unemployment_inflow"])
    assert row["gaps"]["sd:unemployment_inflow"] == pytest.approx(-0.0859 / 0.0078, rel=0.01)


def test_the_findings_stand_in_the_section_and_nothing_goes_to_the_brief(with_mp):
    volatility, productivity, beveridge = (claim.text for claim in with_mp.claims())
    assert "gives 5% of unemployment's volatility (10% with a benefit of 0.71)" in volatility
    assert "six of seven" in volatility
    assert "\N{MINUS SIGN}0.42 to 1984 and +0.24 since" in productivity
    assert "slow to create" in beveridge
    assert "keep the right sign" in beveridge
    text = " ".join(open_words(with_mp.section()))
    assert all(each in text for each in (volatility, productivity, beveridge, "5 times as volatile"))
    assert [word for word in ("distance", "rank", "nearest") if word in text.lower()] == []
    assert (with_mp.main_claims(), with_mp.headline()) == ((), {})


def test_a_sentence_whose_rule_fails_is_dropped(bundled):
    def without(*names):
        return views.claims(replace(bundled, rows=tuple(r for r in bundled.rows if r.name not in names)))

    volatility, _, beveridge = without("b", "rigidity", "link", "sd_s", "sd_m")
    assert (volatility.answer, beveridge.answer) == ("too little", CANNOT_TELL)
    assert "can be tuned" not in volatility.text
    assert without("b+link", "sd_s+xi")[2].text.endswith("in the data they fall.")


def test_without_wages_that_column_is_empty(snapshot_levels, bundled):
    result = table(snapshot_levels.drop(columns="wage"), models=[MP()])
    assert {row[-1] for row in result.exhibits()[0].rows} == {None}
    assert "too few quarters of wages" in result.exhibits()[0].note
    assert {row["gaps"][str(WAGE_ELASTICITY)] for row in result.to_dict()["rows"]} == {None}
    assert result.claims() == views.claims(bundled)


def test_late_wages_have_their_own_window(snapshot_levels):
    result = table(snapshot_levels.assign(wage=snapshot_levels["wage"]["1990Q1":]))
    assert "Wages cover 1990Q1 to 2026Q1." in result.exhibits()[0].note
    assert result.to_frame().notna().all(axis=None)


def test_a_short_window_is_warned_of_and_a_shorter_one_refused(snapshot_levels):
    result = table(snapshot_levels, Settings(sample=Sample(start="2012Q1", end="2019Q4")))
    assert result.warnings[0].startswith("With only 32 quarters")
    assert "1984" not in result.claims()[1].text
    with pytest.raises(InputError, match="too short"):
        table(snapshot_levels, Settings(sample=Sample(start="2016Q1", end="2019Q4")))
    with pytest.raises(InputError, match="productivity is constant"):
        table(snapshot_levels.assign(productivity=1.0))


def test_a_user_s_quarterly_model_is_held_to_separation_and_has_dashes(bundled, snapshot_levels, tmp_path):
    text = textbook_model().prepared.source.text
    for old, new in {"= month": "= quarter", "; wage = w": "", "link        = 0;": "link = 1;"}.items():
        text = text.replace(old, new)
    (tmp_path / "mine.mod").write_text(text)
    result = with_models(bundled, equal_shocks([model_class(str(tmp_path / "mine.mod"))()], snapshot_levels))
    row, facts = result.to_dict()["rows"][-1], result.to_dict()
    gap = (row["moments"]["sd:separation"] - facts["data"]["sd:separation"]) / facts["standard_errors"][
        "sd:separation"
    ]
    assert (row["name"], row["gaps"]["sd:separation"]) == ("mine", pytest.approx(gap))
    assert "sd:unemployment_inflow" not in row["gaps"]
    *_, flow, wage = result.exhibits()[0].rows[-1]
    assert ("(s)" in flow, wage) == (True, None)


def test_the_command_gives_the_rows_with_the_textbook_model_first():
    arguments = ["compare", "--round", "ingredients", "--model", "mp", "--model", "planner", "--samples", "8"]
    result = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert [row["name"] for row in result["rows"]] == list(GAPS)[:12]
    assert result["rows"][0]["gaps"]["sd:unemployment"] < -9
    assert list(result["left_out"]) == ["planner"]
    with pytest.raises(InputError, match="nearest is 'ingredients'"):
        laborsearch.compare(round="ingredient")


def reversals(bundled, again):
    return [
        (old.name, str(each))
        for old, new in zip(bundled.rows, again.rows, strict=True)
        for each in COLUMNS
        if {old.verdicts[each], new.verdicts[each]} == {"match", "miss"}
    ]


def assert_findings_hold(bundled, again, reversed_verdicts):
    print(reversals(bundled, again), *(claim.text for claim in views.claims(again)), sep="\n")
    assert [claim.answer for claim in views.claims(again)] == ["too little", "too close", "wrong sign"]
    assert [claim.text.count(". ") for claim in views.claims(again)] == [1, 1, 2]
    assert len(reversals(bundled, again)) == reversed_verdicts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "seed", "reversed_verdicts"),
    [
        *(({}, seed, 0) for seed in (1, 2, 3)),
        ({"end": "1984Q4"}, 0, 12),
        ({"start": "1985Q1", "end": "2019Q4"}, 0, 2),
        ({"smoothing": 1600}, 0, 0),
    ],
)
def test_the_findings_hold_on_other_seeds_years_and_filters(
    bundled, snapshot_levels, sample, seed, reversed_verdicts
):
    settings = Settings(sample=SETTINGS.sample.updated(**sample), simulation=SimulationSettings(seed=seed))
    assert_findings_hold(bundled, fit_ingredients(snapshot_levels, settings), reversed_verdicts)


@pytest.mark.slow
def test_the_findings_hold_on_official_productivity_and_wages(bundled, full_panels):
    assert full_panels.productivity_series == "PRS85006163"
    assert "proxy" not in full_panels.titles["wage"]
    again = fit_ingredients(full_panels.levels, Settings(sample=Sample(start="1959Q1", end="2019Q4")))
    assert_findings_hold(bundled, again, 2)


def test_before_1985_no_addition_matches_the_beveridge_curve(snapshot_levels):
    early = fit_ingredients(snapshot_levels, Settings(sample=Sample(end="1984Q4")))
    assert "match" not in {row.verdicts[BEVERIDGE_CORRELATION] for row in early.rows}
