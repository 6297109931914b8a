"""The flow from the panel to everything that a report shows."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from laborsearch.analysis.accounting.analysis import account_for_unemployment
from laborsearch.analysis.facts.business_cycle import measure_cycle
from laborsearch.analysis.facts.gross_flows import measure_gross_flows
from laborsearch.analysis.facts.regularities import find_facts
from laborsearch.analysis.outlook.forecast import forecast_unemployment
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.analysis.outlook.record import score_record
from laborsearch.analysis.outlook.stored import score_stored
from laborsearch.core.settings import ModelSettings, ReportPart, Settings
from laborsearch.display.results import Result
from laborsearch.estimation.configured import ConfiguredModels, estimate_shocks
from laborsearch.estimation.shocks.result import ShockEstimate
from laborsearch.flows.comparison import compare_models, comparison_steps
from laborsearch.flows.replicate import replicate_tables
from laborsearch.flows.runtime.engine.runs import flow, working_in
from laborsearch.flows.runtime.engine.steps import Pending, Steps, nothing
from laborsearch.models.base import Model
from laborsearch.models.planner.model import Planner
from laborsearch.models.registry import BUILT_IN
from laborsearch.models.solved import SolvedModel, SolvedModels
from laborsearch.replication.tables import published_tables
from laborsearch.replication.tasci_experiments import estimate_with_experiments
from laborsearch.runs.cps_counts import counts_file
from laborsearch.runs.cps_report import reported_flows
from laborsearch.runs.inputs import Earlier
from laborsearch.runs.plan import Request, planned, settings_for_analyses
from laborsearch.runs.publish import Estimates
from laborsearch.runs.store import note_estimated


@flow
def estimate(
    home: Path | None = None,
    force: bool = False,
    repeat: str | int | None = None,
    as_of: datetime.date | None = None,
    data_id: str | None = None,
) -> Estimates:
    """Do every analysis, and keep the results for `report`.

    Args:
        home: The workspace.
        force: Compute every step again.
        repeat: Take the data and settings of this stored run.
        as_of: Use the data as they stood on this date.
        data_id: Use this stored data set in place of the current one.
    """
    request = Request(force=force, repeat=repeat, as_of=as_of)
    with (
        working_in(home, "estimate", aside=request.is_aside, locked=True) as workspace,
        planned(workspace, request, data_id) as plan,
        threadpool_limits(1),
    ):
        steps = Steps(workspace, force=force or repeat is not None)
        configured = _reported(plan.configured)
        panel = steps.do("Building the panel", plan.load_panel)
        levels, settings = panel.levels, settings_for_analyses(configured.settings)
        sample, seed, wants = settings.sample, settings.simulation.seed, configured.settings.report.wants
        earlier = Earlier.of(plan.source, plan.data.id, plan.repeated)
        shocks: Pending[ShockEstimate | None] = nothing
        if wants("shocks"):
            shocks = steps.required("Estimating four shocks", estimate_shocks, settings, levels)

        def step(part: ReportPart, name: str, *call: Any, **options: Any) -> Pending[Result | None]:
            return steps.optional(name, *call, **options) if wants(part) else nothing

        # A line for each analysis, under its key in results.json. They run side by side.
        pending: dict[str, Pending[Result | None]] = {
            "now": steps.optional("The latest readings", describe_now, panel, None, earlier.payrolls),
            "account": step(
                "accounting", "The accounting", account_for_unemployment, panel, sample, seed=seed
            ),
            "forecast": step("outlook", "The forecast", forecast_unemployment, panel),
            "stored_forecasts": step(
                "outlook", "The score of earlier forecasts", score_stored, panel, earlier.forecasts
            ),
            "forecast_record": step("outlook", "The forecast's record", score_record, panel),
            "moments": steps.required("Measuring the cycles", measure_cycle, panel, sample),
            "facts": step("facts", "The facts", find_facts, levels, sample, panel.monthly),
            "flow_moments": step("facts", "The gross flows", measure_gross_flows, panel, sample),
        }
        if (cps := plan.settings.cps) and plan.as_of is None:
            counts = counts_file(plan.source, plan.cps_counts)
            pending["worker_flows"] = steps.optional(
                "Worker flows", reported_flows, counts, cps, panel, sample
            )
        steps.expect(_steps_after_shocks(configured))
        four = shocks()
        pending |= {
            **compare_models(steps, configured, panel, four),
            "four_shocks": shocks,
            **other_shocks(steps, settings, levels, four if wants("variants") else None),
            "models": solved_models(steps, configured, four),
            "ledger": replicate_tables(steps, panel) if wants("replication") else nothing,
        }
        results = {key: result() for key, result in pending.items()}
        if data_id is None and not request.is_aside:
            note_estimated(workspace, plan.data.id)
        return Estimates(plan, panel, earlier, results, steps.failures, steps.record())


def other_shocks(
    steps: Steps, settings: Settings, levels: pd.DataFrame, four: ShockEstimate | None
) -> dict[str, Pending[Result | None]]:
    """The dissertation's variants of the estimate `four`, if it is given."""

    def variant(what: str, **options: Any) -> Pending[Result | None]:
        return (
            steps.optional(what, estimate_with_experiments, settings, levels, **options) if four else nothing
        )

    published = Planner().vacancy_elasticity
    return {
        "four_shocks_at_printed_elasticity": nothing
        if four and four.model.vacancy_elasticity == published
        else variant("Four shocks at the published elasticity", parameters={"vacancy_elasticity": published}),
        "three_shocks": variant("Three shocks", shocks=3),
        "published_moments": variant("Three shocks on the published moments", shocks=3, moments="published"),
    }


def solved_models(
    steps: Steps, configured: ConfiguredModels, shocks: ShockEstimate | None
) -> Pending[SolvedModels]:
    solving = {}
    for name, model in _to_solve(configured).items():
        calibration = _calibration(model, configured.settings.models)
        if shocks and name == shocks.model.name:
            model = shocks.model
            calibration = "Fitted, with this report's four-shock estimate as the shock process"
        solving[name] = steps.submit(f"Solving {name}", solve, model, calibration)

    def finish() -> SolvedModels:
        solved = steps.gather(solving, "The model {}")
        for name in solving.keys() - solved:  # One reason is enough.
            steps.failures.pop(f"The simulation of {name}", None)
        return SolvedModels(members=solved)

    return finish


def solve(model: Model, calibration: str) -> SolvedModel:
    return SolvedModel(solution=model.solve(), calibration=calibration, own_exhibits=model.exhibits())


def _reported(configured: ConfiguredModels) -> ConfiguredModels:
    """The planner is shown only as estimated, so it goes with the shocks."""
    if configured.settings.report.wants("shocks"):
        return configured
    return replace(
        configured, models={name: each for name, each in configured.models.items() if name != Planner.name}
    )


def _to_solve(configured: ConfiguredModels) -> dict[str, Model]:
    catalogue = configured.settings.report.wants("catalogue")
    return {name: model for name, model in configured.models.items() if catalogue or name not in BUILT_IN}


def _steps_after_shocks(configured: ConfiguredModels) -> int:
    """For the progress bar."""
    wants = configured.settings.report.wants
    tables = sum(not table.slow for table in published_tables()) * wants("replication")
    return comparison_steps(configured) + len(_to_solve(configured)) + tables + 3 * wants("variants")


def _calibration(model: Model, choices: Mapping[str, ModelSettings]) -> str:
    names = (model.name, type(model).__name__)
    choice = next((c for key, c in choices.items() if key.rpartition(":")[2] in names), ModelSettings())
    preset = choice.preset or next(iter(model.presets))
    changed = f". Changed in the settings: {', '.join(choice.set)}" if choice.set else ""
    return f"Preset {preset}. {model.presets[preset].description.rstrip('.')}{changed}"
