"""The CPS gross flows between unemployment and employment, beside the rates inferred from durations."""

from dataclasses import dataclass

import pandas as pd

from laborsearch.analysis.facts import views
from laborsearch.core.samples import Sample
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement
from laborsearch.estimation.statistics import MomentTable, data_moments
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.windows import covered_window


@dataclass(frozen=True, kw_only=True)
class GrossFlows(MomentTable):
    """Both kinds of rate, on the window that they share."""

    levels: pd.DataFrame
    cycles: pd.DataFrame

    def in_report(self) -> Placement:
        return Placement(folded=True)

    def section(self) -> Section:
        return views.gross_flows_section(self)


def measure_gross_flows(panels: Panels, sample: Sample) -> GrossFlows | None:
    """None if the data lack the flows."""
    levels = panels.levels
    if not all(name in levels and levels[name].notna().any() for name in views.GROSS_RATES.values()):
        return None
    variables = ["unemployment", "job_finding", "gross_job_finding", "separation", "gross_separation"]
    table = data_moments(levels, covered_window(levels, variables, sample).sample, variables)
    cycles = data_cycles(levels, variables, table.window)
    return GrossFlows(moments=table.moments, window=table.window, levels=levels[variables], cycles=cycles)
