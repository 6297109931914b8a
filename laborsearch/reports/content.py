"""Everything that a report shows, already computed."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

from laborsearch.display.results import Result, Topic
from laborsearch.etl.panel.stored import Panel


@dataclass(frozen=True, kw_only=True)
class ReportContent:
    """The results of one run.

    Attributes:
        alerts: What goes at the very top, such as the verdict on a repeat.
        changes: Sentences on what changed since the report before; None for a first report.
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
