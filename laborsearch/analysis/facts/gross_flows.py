"""The CPS gross flows between unemployment and employment, beside the rates inferred from durations."""

from dataclasses import dataclass

import pandas as pd

from laborsearch.core.samples import Sample
from laborsearch.core.text import number
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement
from laborsearch.estimation.statistics import MomentTable, data_moments
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.plots import FROM_TREND, history_plot, left_out, percent_line
from laborsearch.timeseries.windows import covered_window

_GROSS = {"job_finding": "gross_job_finding", "separation": "gross_separation"}


@dataclass(frozen=True, kw_only=True)
class GrossFlows(MomentTable):
    """Both kinds of rate, on the window that they share."""

    levels: pd.DataFrame
    cycles: pd.DataFrame

    def in_report(self) -> Placement:
        return Placement(folded=True)

    def section(self) -> Section:
        title = f"Moments of the CPS gross-flow rates and the other rates, {self.window}"
        return Section(
            "gross-flows",
            "Gross flows",
            [
                "The Current Population Survey (CPS) also counts the people who move between unemployment "
                "and employment each month. These gross flows leave out moves into and out of the labor "
                "force, which the rates inferred from durations include.",
                _gross_flows_chart(self),
                self._table("gross-flow-moments", title),
            ],
        )


def measure_gross_flows(panels: Panels, sample: Sample) -> GrossFlows | None:
    """None if the data lack the flows."""
    levels = panels.levels
    if not all(name in levels and levels[name].notna().any() for name in _GROSS.values()):
        return None
    variables = ["unemployment", "job_finding", "gross_job_finding", "separation", "gross_separation"]
    table = data_moments(levels, covered_window(levels, variables, sample).sample, variables)
    cycles = data_cycles(levels, variables, table.window)
    return GrossFlows(moments=table.moments, window=table.window, levels=levels[variables], cycles=cycles)


def _gross_flows_chart(table: GrossFlows) -> Chart:
    cycles, levels = table.cycles, table.levels.reindex(table.cycles.index)
    plots = [
        history_plot(
            f"{label(core)}, {kind}",
            units,
            percent_line(frame[gross], "CPS gross flows"),
            percent_line(frame[core], "From durations"),
            masked=left_out(frame[gross], table.window),
        )
        for kind, units, frame in (("level", "Percent a month", levels), ("cycle", FROM_TREND, cycles))
        for core, gross in _GROSS.items()
    ]
    agreement = ", ".join(
        f"{number(float(table.moments.pick('correlation', core, gross)))} for {label(core).lower()}"
        for core, gross in _GROSS.items()
    )
    return Chart(
        key="gross-flows",
        title="CPS gross flows beside the rates from durations: "
        f"their cycles have correlations of {agreement}",
        plots=tuple(plots),
        source=table.credit_line,
        note=f"{table.window.description}.",
    )
