"""A run has one plan, which holds the variables of the settings and the series that they name."""

import laborsearch
from laborsearch.runs.plan import Plan, Request, planned
from laborsearch.runs.store import StoredRun

VARIABLE = '[variables.mine]\nseries = "MINE"\n'


def test_inner_flows_share_the_plan_and_the_next_run_makes_its_own(workspace):
    with planned(workspace, Request()) as outer:
        workspace.settings_file.write_text("[simulation]\nseed = 77\n")
        with planned(workspace, Request()) as inner:
            assert inner is outer
    with planned(workspace, Request()) as later:
        assert later.settings.simulation.seed == 77 != outer.settings.simulation.seed


def test_a_variables_definition_and_its_series_are_inputs(workspace):
    def is_unchanged_since(plan):
        return Plan.of(workspace, Request()).has_inputs_of(StoredRun(workspace.home, plan.recorded))

    series = laborsearch.export("UNRATE", home=workspace.home)
    laborsearch.import_file(series, series="MINE", home=workspace.home)
    workspace.settings_file.write_text(VARIABLE)
    before = Plan.of(workspace, Request())
    for change in ('transform = "level"', "scale = 100", "filter = false"):
        workspace.settings_file.write_text(VARIABLE + change)
        assert not is_unchanged_since(before)
    workspace.settings_file.write_text(VARIABLE)
    assert is_unchanged_since(before)
    laborsearch.import_file(series + 0.1, series="MINE", home=workspace.home)
    assert not is_unchanged_since(before)
