"""Everything that a report shows, already computed, and the section that says where it came from."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Block, Notice, Section, Terms
from laborsearch.display.results import Result, Topic
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.panel.stored import Panel

_NO_FLOWS = (
    "These data lack the CPS flows between employment, unemployment and nonparticipation, so the parts that "
    "rest on them are left out; `laborsearch run --refresh` gets them."
)


@dataclass(frozen=True, kw_only=True)
class ReportContent:
    """The results of one run.

    Attributes:
        alerts: What goes at the very top, such as the verdict on a repeat.
        changes: Sentences on what changed since the report before; None for a first report.
        change_details: The same by series' ids and versions, which the brief leaves to the body.
        across_runs: How the main estimates moved, if there are earlier reports.
        results: By their keys in results.json. One that is None is absent, or has its reason
            in `failures`.
        failures: For each part that could not be computed, its readable name and the reason.
        left_out: The parts that the settings leave out.
        provenance: Labelled facts for the last section: run, data set, seed and versions.
    """

    title: str
    date: datetime.date
    alerts: tuple[str, ...]
    changes: tuple[str, ...] | None
    panel: Panel
    results: Mapping[str, Result | None]
    failures: Mapping[str, str]
    provenance: Mapping[str, str]
    left_out: tuple[str, ...] = ()
    change_details: tuple[str, ...] = ()
    across_runs: Section | None = None

    @property
    def in_order(self) -> list[Result]:
        """By topic, and within a topic as in `results`."""
        results = (result for result in self.results.values() if result is not None)
        return sorted(results, key=lambda result: get_args(Topic).index(result.in_report().topic))

    @property
    def findings(self) -> list[str]:
        """The brief's claims."""
        return [claim.text for result in self.in_order for claim in result.main_claims()]

    def headline(self, *, detail: bool = True) -> dict[str, float]:
        """Without `detail`, only the figures of results on the main page."""
        results = (each for each in self.results.values() if each and (detail or not each.in_report().folded))
        return {name: value for result in results for name, value in result.headline().items()}


def sources_section(content: ReportContent) -> Section:
    panel = content.panel
    series = Table(
        key="series",
        title="The series behind this report",
        columns=("Series", "Code", "Span", "Obtained from"),
        rows=tuple(
            (
                CATALOG[stored.id].title,
                stored.id,
                stored.span,
                f"{stored.source}, {stored.retrieved}" if stored.retrieved else stored.source,
            )
            for stored in panel.series
        ),
        source="; ".join(panel.credits),
    )
    blocks: list[Block] = [
        series,
        *map(Notice, panel.refresh_warnings),
        *panel.notes,
        *([f"The settings leave out: {', '.join(content.left_out)}."] if content.left_out else []),
        *([] if panel.levels.filter(["gross_job_finding"]).count().any() else [_NO_FLOWS]),
        f"Credits: {'; '.join(panel.credits)}. Recessions are dated by the National Bureau of Economic "
        "Research.",
        *filter(None, (panel.fred_notice, panel.agency_notice)),
        "Made with laborsearch. This page stands alone; its links need the rest of the run's folder.",
        Terms(content.provenance),
    ]
    return Section("sources", "Sources and credits", blocks)
