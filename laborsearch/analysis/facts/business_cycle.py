"""The cycles, the Beveridge curve and the table of moments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.core.samples import Sample
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import MASKED, Chart, Line, Plot
from laborsearch.display.outline import Section
from laborsearch.display.results import Placement
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, MomentTable, data_moments
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.plots import FROM_TREND, history_plot, left_out, percent_line

# The Beveridge curve gets a new color in each of these years.
_ERAS = (1990, 2010, 2020)


@dataclass(frozen=True, kw_only=True)
class BusinessCycle(MomentTable):
    """The data's moments of the six core variables. `cycles` has their log deviations, masked ones too."""

    panels: Panels
    cycles: pd.DataFrame

    def section(self) -> Section:
        return Section(
            "cycles",
            "The business cycle in the labor market",
            [
                "Unemployment and vacancies are shares of the labor force, and tightness is vacancies per "
                "unemployed worker. Job finding and separation are monthly probabilities, inferred from the "
                f"number of short-term unemployed. Productivity is {self.panels.productivity_title}.",
                _cycles_chart(self),
                self._table("moments", f"Moments of the U.S. labor market, {self.window}"),
                Section(
                    "beveridge-curve",
                    "The Beveridge curve over the cycle",
                    [_beveridge_chart(self)],
                    folded=True,
                ),
            ],
        )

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


def _cycles_chart(result: BusinessCycle) -> Chart:
    window, cycles = result.window, result.cycles
    sd = {name: float(result.moments.pick("sd", name)) for name in CORE_VARIABLES}
    partial = [quarter for quarter in result.panels.flagged_quarters if quarter in cycles.index]
    most, least = max(sd, key=sd.__getitem__), min(sd, key=sd.__getitem__)
    return Chart(
        key="cycles",
        title=(
            f"{label(most)} swings most around its trend (standard deviation {percent(sd[most])}), "
            f"and {label(least).lower()} least ({percent(sd[least], 1)})"
        ),
        plots=tuple(
            history_plot(
                label(name), FROM_TREND, percent_line(cycles[name]), masked=left_out(cycles[name], window)
            )
            for name in CORE_VARIABLES
        ),
        source=result.credit_line,
        note=f"{window.description}. Each panel has its own scale. The trend is least certain at the ends."
        + (" Masked quarters are left out of trends, moments and estimates." if window.left_out else "")
        + (f" Some series lack a month in {listed(partial)}." if 0 < len(partial) < 9 else ""),
    )


def _beveridge_chart(result: BusinessCycle) -> Chart:
    correlation = float(BEVERIDGE_CORRELATION.of(result.moments))
    relation = "fall" if correlation < -0.3 else "rise" if correlation > 0.3 else "change little"
    return Chart(
        key="beveridge-curve",
        title=(
            f"The Beveridge curve: over the cycle, vacancies {relation} as unemployment rises "
            f"(correlation {number(correlation)})"
        ),
        plots=(_beveridge_levels(result), _beveridge_cycles(result)),
        source=result.credit_line,
        note=f"Quarterly averages. Cycles: {result.window.description}.",
    )


def _beveridge_levels(result: BusinessCycle) -> Plot:
    window = result.window
    rates = 100 * result.panels.levels[["unemployment", "vacancies"]].dropna()
    quarters = pd.PeriodIndex(rates.index)
    last = window.quarters[-1] if window.sample.end else quarters[-1]
    rates = rates[(quarters >= window.quarters[0]) & (quarters <= last)]
    years = pd.PeriodIndex(rates.index).year.to_numpy()
    eras = np.searchsorted(_ERAS, years, side="right")
    lines = [
        Line(
            label="\N{EN DASH}".join(dict.fromkeys(map(str, years[eras == era][[0, -1]]))),
            x=rates["unemployment"][eras == era],
            y=rates["vacancies"][eras == era],
            names=tuple(map(str, rates.index[eras == era])),
        )
        for era in np.unique(eras)
    ]
    latest, name = rates.tail(1), str(rates.index[-1])
    return Plot(
        title="Levels",
        x_label="Unemployment, percent of the labor force",
        y_label="Vacancies, percent of the labor force",
        lines=(
            *lines,
            Line(label=name, x=latest["unemployment"], y=latest["vacancies"], style="points", names=(name,)),
        ),
    )


def _beveridge_cycles(result: BusinessCycle) -> Plot:
    window, cycles = result.window, 100 * result.cycles
    masked = cycles.index.isin(window.quarters[~window.used])
    return Plot(
        title="Cycles",
        x_label="Unemployment, percent from trend",
        y_label="Vacancies, percent from trend",
        lines=tuple(
            Line(
                label=name,
                x=part["unemployment"],
                y=part["vacancies"],
                names=tuple(map(str, part.index)),
                style="points",
            )
            for name, part in (("Quarters", cycles[~masked]), (MASKED, cycles[masked]))
            if len(part)
        ),
    )
