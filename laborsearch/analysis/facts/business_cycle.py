"""The cycles, the Beveridge curve and the table of moments."""

from dataclasses import dataclass

import pandas as pd

from laborsearch.analysis.facts import views
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement
from laborsearch.estimation.statistics import MomentTable, data_moments
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.panels import Panels


@dataclass(frozen=True, kw_only=True)
class BusinessCycle(MomentTable):
    """The data's moments of the six core variables. `cycles` has their log deviations, masked ones too."""

    panels: Panels
    cycles: pd.DataFrame

    def section(self) -> Section:
        return views.cycles_section(self)

    def in_report(self) -> Placement:
        return Placement("comparison")

    def headline(self) -> dict[str, float]:
        return {
            f"Standard deviation of {label(name).lower()}": float(self.moments.pick("sd", name))
            for name in CORE_VARIABLES
        }


def measure_cycle(panels: Panels, sample: Sample) -> BusinessCycle:
    table = data_moments(panels.levels, sample)
    cycles = data_cycles(panels.levels, CORE_VARIABLES, table.window)
    return BusinessCycle(moments=table.moments, window=table.window, panels=panels, cycles=cycles)
