"""Report content computed from the bundled snapshot, as a run would compute it."""

import datetime
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

from laborsearch.analysis.accounting.analysis import account_for_unemployment
from laborsearch.analysis.facts.business_cycle import measure_cycle
from laborsearch.analysis.facts.gross_flows import measure_gross_flows
from laborsearch.analysis.facts.regularities import find_facts
from laborsearch.analysis.outlook.forecast import forecast_unemployment
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.core.settings import Settings
from laborsearch.core.workspace import Workspace
from laborsearch.display.results import Collection
from laborsearch.estimation.comparison.comparison import rank_scores
from laborsearch.estimation.comparison.scores import score_model
from laborsearch.estimation.configured import ConfiguredModels, estimate_shocks
from laborsearch.estimation.model_samples import sample_model
from laborsearch.etl.panel.stored import load_panel
from laborsearch.models.solved import SolvedModel, SolvedModels
from laborsearch.replication.figures import Row
from laborsearch.replication.tables import ReplicationResults, TableResult
from laborsearch.reports.content import ReportContent

HOSTILE = r'=1+1 <script>alert("x")</script> \input{y} 5% & $a_b^c$ é β'
FIT = {"model": "mp", "moments": ["sd:tightness", "sd:unemployment"], "free": ["benefit"], "starts": 1}
FEW_MODELS = {"report": {"models": ["mp", "planner"]}, "simulation": {"samples": 20}}

# Made-up rows, so that these tests do not wait for every model's published tables.
LEDGER = ReplicationResults(
    (
        TableResult(
            paper="tasci",
            number="Table 9.1",
            title="A short table",
            rows=(
                Row("Mean of unemployment", ".056", 0.0561),
                Row("SD of vacancies", "0.20", 0.17, "The vacancy series differs."),
                Row("SD of tightness", "-.38", 0.1, "The vacancy series differs."),
                Row("SD of wages", ".01", None, "Needs years before 1959."),
            ),
        ),
        TableResult(
            paper="teulings-gautier",
            number="Table 9.2",
            title="A table longer than a page",
            rows=tuple(Row(f"Figure {i}", "1.0", 1 + i / 100, "Rounding. " * (i > 5)) for i in range(120)),
        ),
        TableResult(paper="teulings-gautier", number="Table 9.3", title="A slow table", rows=None),
    )
)


@cache
def snapshot_panel():
    with tempfile.TemporaryDirectory() as home:
        return load_panel(Workspace.open(home))


def monthly_results(panel, sample):
    return {
        "now": describe_now(panel),
        "forecast": forecast_unemployment(panel),
        "account": account_for_unemployment(panel, sample),
    }


def build_content(settings, panel=None, ledger=LEDGER):
    panel = panel or snapshot_panel()
    levels, simulation = panel.levels, settings.simulation
    configured, moments = ConfiguredModels.of(settings, Path()), measure_cycle(panel, settings.sample)
    four, fits = (
        estimate_shocks(settings, levels),
        {name: configured.fit(name, levels) for name in settings.fits},
    )
    scores = [
        score_model(
            candidate.name,
            sample_model(candidate.model, len(moments.window), samples=simulation.samples),
            moments,
            fitted=candidate.fitted,
        )
        for candidate in configured.candidates(four, fits)
    ]
    solved = {
        name: SolvedModel(
            solution=model.solve(),
            calibration=next(iter(model.presets.values())).description,
            own_exhibits=model.exhibits(),
        )
        for name, model in configured.models.items()
    }
    results = {
        **monthly_results(panel, settings.sample),
        "moments": moments,
        "facts": find_facts(levels, settings.sample, panel.monthly),
        "flow_moments": None,
        "comparison": rank_scores(moments, scores, {}),
        "fits": Collection(key="fits", title="Your fits", members=fits),
        "four_shocks": four,
        "three_shocks": estimate_shocks(settings, levels, shocks=3),
        "models": SolvedModels(members=solved),
        "ledger": ledger,
    }
    return ReportContent(
        title=settings.report.title,
        date=datetime.date(2026, 9, 1),
        alerts=(),
        changes=None,
        panel=panel,
        results={key: result and result.resting_on(panel.stamp) for key, result in results.items()},
        failures={},
        provenance={"Data set": panel.data_id, "Seed": "0"},
    )


@cache
def snapshot_content():
    return build_content(Settings(**FEW_MODELS, fits={"high-benefit": FIT}))


def with_gross_flows(content):
    """The snapshot has no gross flows, so scaled copies of the duration-based rates stand in from 1990."""
    levels = content.panel.levels.copy()
    recent = levels.loc["1990Q1":]
    levels["gross_job_finding"] = 0.6 * recent["job_finding"] ** 0.9
    levels["gross_separation"] = 0.5 * recent["separation"] * recent["unemployment"] ** 0.2
    panel = replace(content.panel, levels=levels)
    flows = measure_gross_flows(panel, content.results["moments"].window.sample)
    return replace(content, panel=panel, results={**content.results, "flow_moments": flows})
