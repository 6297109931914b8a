"""The specifications of the model comparison, on the bundled data."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import laborsearch
from laborsearch import MP, InputError, Learning, OnTheJobSearch, Planner, Screening, WagePosting
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings, SimulationSettings
from laborsearch.display.results import CANNOT_TELL
from laborsearch.estimation.comparison import views
from laborsearch.estimation.comparison.comparison import gather_scores
from laborsearch.estimation.comparison.specifications import score_candidate
from laborsearch.estimation.configured import Candidate

STICKY = f"{Path(__file__).parents[3] / 'examples' / 'sticky_wage.py'}:StickyWage"
FIVE = (MP(), Learning(), Screening(), OnTheJobSearch(), WagePosting())


def settings(seed=0, samples=24, end="2026Q1"):
    return Settings(sample=Sample(end=end), simulation=SimulationSettings(seed=seed, samples=samples))


def enter(round, model, levels, *, fitted=False, **changes):
    return score_candidate(
        round, Candidate(name=model.name, model=model, fitted=fitted), levels, settings(**changes)
    )


def compare(round, models, levels, **changes):
    entries = [enter(round, model, levels, **changes) for model in models]
    return gather_scores(round, entries, levels, settings(**changes))


@pytest.fixture(scope="module")
def fitted(snapshot_levels):
    entries = [enter("fitted", model, snapshot_levels) for model in (MP(), Learning())]
    entries.append(enter("fitted", Planner(), snapshot_levels, fitted=True))
    return gather_scores("fitted", pickle.loads(pickle.dumps(entries)), snapshot_levels, settings())


def test_equal_shocks_changes_only_the_shock_and_matches_productivity(snapshot_levels):
    result = compare("equal-shocks", [MP()], snapshot_levels)
    (score,) = result.scores
    assert score.model.replace(productivity_amplitude=1.0) == MP()
    assert score.table.moments.sd[-1] == pytest.approx(result.data.moments.sd[-1], rel=0.002)
    assert [claim.answer for claim in result.claims()] == [CANNOT_TELL, "too little"]


def test_a_fitted_model_meets_its_four_aims_and_is_scored_on_the_rest(fitted, snapshot_levels):
    score, window = fitted.scores[0], fitted.data.window
    means = snapshot_levels.loc[window.quarters[window.used]].mean()
    finding, unemployment = means["job_finding"], means["unemployment"]
    assert score.model.steady_state()["job_finding"] == pytest.approx(finding)
    assert score.model.separation_rate == pytest.approx(finding * unemployment / (1 - unemployment))
    frame = fitted.to_frame().fillna(0)
    gaps = (frame["mp"] - frame["data"]) / frame["data"].where(frame.index.str.startswith("sd"), 1)
    matched = ["sd:unemployment", "sd:productivity"]
    assert gaps[matched].abs().max() < 0.002
    assert score.distance == pytest.approx(np.sqrt((gaps.drop(matched) ** 2).mean()))


def test_a_probability_above_one_is_flagged_and_the_planner_stands_apart(fitted):
    result = fitted.to_dict()
    assert [(each["name"], each["rank"]) for each in result["models"]] == [("mp", 1), ("learning", None)]
    assert "Meeting rate reaches 2." in result["models"][1]["flags"][0]
    assert [(each["name"], each["rank"]) for each in result["apart"]] == [("planner", None)]
    assert fitted.claims()[0].text.endswith("The ranking leaves out 1 model with a probability above one.")
    assert 0 < fitted.headline()["Benefit in mp, fitted (standard error)"] < 0.01


def test_a_comparison_is_folded_and_offers_the_brief_nothing(fitted):
    assert (fitted.in_report().folded, fitted.main_claims()) == (True, ())
    assert "depends on the moments chosen" in fitted.section().blocks[0]


def test_wages_are_shown_on_their_own_window_and_leave_the_distance_alone(snapshot_levels):
    late = snapshot_levels.assign(wage=snapshot_levels["wage"]["1990Q1":])
    shown, without = (compare("printed", [MP()], each) for each in (late, late.drop(columns="wage")))
    assert str(shown.scores[0].wages.window) == str(shown.wages.window) == "1990Q1 to 2026Q1"
    assert shown.scores[0].distance == without.scores[0].distance
    assert {each.key for each in shown.exhibits()} - {each.key for each in without.exhibits()} == {
        "model-wages"
    }


def test_a_model_whose_moments_cannot_be_matched_is_flagged_at_the_data_s_shock(snapshot_levels):
    class Feeble(MP):
        amplifier_parameter = "bargaining_power"

    result = compare("fitted", [Feeble()], snapshot_levels, samples=8)
    (score,) = result.scores
    assert (score.rank, set(score.standard_errors.values())) == (None, {None})
    assert score.flags[0].startswith("Its moments cannot be matched")
    assert not any("nearest point" in text for text in score.cautions)
    assert result.claims()[0].text.endswith("The ranking leaves out 1 model that could not be fitted.")
    assert score.table.moments.sd[-1] == pytest.approx(result.data.moments.sd[-1], rel=0.002)


def test_a_user_s_model_enters_by_its_declarations_and_others_are_left_out():
    result = laborsearch.compare([STICKY, "planner"], round="fitted", samples=8)
    assert [(score.name, score.rank) for score in result.scores] == [("sticky-wage", 1)]
    assert ("shock_scale_parameter" in result.left_out["planner"], result.failures) == (True, {})
    with pytest.raises(InputError, match="nearest is 'fitted'"):
        laborsearch.compare(round="fit")


def test_distances_within_two_errors_of_simulation_are_a_tie(snapshot_levels):
    score = replace(enter("printed", MP(), snapshot_levels), simulation_error=0.01)
    distances = {"a": 0.30, "b": 0.32, "c": 0.36}
    entries = [replace(score, name=name, distance=distance) for name, distance in distances.items()]
    result = gather_scores("equal-shocks", entries, snapshot_levels, settings())
    assert [(each.rank, each.tied_with) for each in result.scores] == [(1, ("b",)), (1, ("a",)), (3, ())]
    assert result.claims()[0].answer == CANNOT_TELL
    assert gather_scores("equal-shocks", entries[1:], snapshot_levels, settings()).claims()[0].answer == "b"


def test_independent_method_the_simulation_error_is_the_spread_over_seeds(snapshot_levels):
    scores = [enter("printed", MP(benefit=0.9), snapshot_levels, seed=seed) for seed in range(30)]
    # The spread of 30 is itself uncertain by 13%.
    spread = np.std([score.distance for score in scores], ddof=1)
    assert np.mean([score.simulation_error for score in scores]) == pytest.approx(spread, rel=0.35)


def assert_no_claim_reverses(models, levels, samples):
    decided, flagged, distances = {}, {}, {}
    for round in ("printed", "equal-shocks", "fitted"):
        for changes in ({}, {"seed": 1}, {"seed": 2, "end": "2024Q1"}):
            result = compare(round, models, levels, samples=samples, **changes)
            print(
                round,
                changes,
                [(s.name, f"{s.distance:.3f}", f"{s.simulation_error:.3f}", s.rank) for s in result.scores],
            )
            assert not result.failures
            for score in result.scores:  # A search that ends at another root moves it by far more.
                first = distances.setdefault((round, score.name), score.distance)
                assert score.distance == pytest.approx(first, abs=0.05), score.name
            flagged.setdefault(round, set()).add(frozenset(s.name for s in result.scores if s.flags))
            for claim in result.claims():
                if claim.answer != CANNOT_TELL:
                    decided.setdefault(claim.key, set()).add(claim.answer)
    assert "nearest-fitted" in decided
    assert {key: answers for key, answers in decided.items() if len(answers) > 1} == {}
    assert [len(each) for each in flagged.values()] == [1, 1, 1]


def test_no_claim_reverses_on_other_seeds_or_without_two_years(snapshot_levels):
    assert_no_claim_reverses([MP(), WagePosting(firm_points=11, aggregate_points=12)], snapshot_levels, 2)


@pytest.mark.slow
def test_no_claim_about_the_five_models_reverses(snapshot_levels):
    assert_no_claim_reverses(FIVE, snapshot_levels, None)


def test_a_report_without_the_planner_needs_no_estimate_of_its_shocks(tmp_path):
    (tmp_path / "laborsearch.toml").write_text('[report]\nmodels = ["mp"]\n')
    result = laborsearch.compare(start="2012Q1", end="2019Q4", samples=4, home=tmp_path)  # Too short for it.
    assert ([score.name for score in result.scores], result.failures) == (["mp"], {})


def test_a_flag_drops_only_the_warning_that_it_repeats(fitted):
    flag = Diagnostic("probability-above-one", "Job finding reaches 1.2 a month.")
    unrelated = "The model's separation is for a quarter, and the data's is a monthly probability."
    table = replace(fitted.scores[0].table, warnings=(flag.reworded("In other words."), unrelated))
    score = replace(fitted.scores[0], table=table, flags=(flag,))
    assert score.cautions == [unrelated]
    assert replace(score, flags=()).cautions == ["In other words.", unrelated]
    kept, dropped = (
        views.model_warnings(replace(fitted, scores=(score,))),
        views.flags(replace(fitted, scores=(score,))),
    )
    assert kept == (f"{score.title}: {unrelated}",)
    assert [each.code for each in dropped] == ["probability-above-one"]


def test_a_constant_variable_is_shown_by_a_dash_and_not_by_a_warning(snapshot_levels):
    (score,) = compare("printed", [MP()], snapshot_levels, samples=4).scores
    assert any("is constant" in text for text in score.table.warnings)
    assert score.cautions == []
    sometimes = Diagnostic("constant-variable", "Vacancies are constant in some samples.", "vacancies")
    assert replace(score, table=replace(score.table, warnings=(sometimes,))).cautions == [sometimes]
