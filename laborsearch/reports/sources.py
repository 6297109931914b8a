"""Where the data came from, who is owed credit, and what made this report."""

from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Block, Notice, Section, Terms
from laborsearch.etl.catalog import CATALOG
from laborsearch.reports.content import ReportContent

_NO_FLOWS = (
    "These data lack the CPS flows between employment, unemployment and nonparticipation, so the parts that "
    "rest on them are left out; `laborsearch run --refresh` gets them."
)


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
