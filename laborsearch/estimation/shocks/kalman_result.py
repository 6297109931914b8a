"""The shocks that the Kalman smoother recovers through a .mod file, and how they are shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.text import listed
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import Result
from laborsearch.models.dynare.solution import DynareSolution
from laborsearch.timeseries.plots import history_plot, in_years, part_plot
from laborsearch.timeseries.windows import Window

# With a space, so that no shock can have these names.
INITIAL_STATE = "initial state"
UNEXPLAINED = "not explained"
LEAST_CORRELATION = 0.5
_BAND_90 = 1.6449


@dataclass(frozen=True, kw_only=True)
class SmoothedShocks(Result):
    """The frames have a row for each quarter of the window.

    Attributes:
        unobserved: For each mapped series that is not observed, the correlation of its smoothed path with
            the data's cycle. None if the data lack it, or if its path is flat or has a unit root.
        shocks: Each quarter's sum of innovations, in the file's units.
        standard_errors: Of `shocks`, with the model and its parameters taken as known.
        innovations: Shape (quarters, periods in a quarter, shocks).
        relative_sizes: The root mean square of `shocks` over what the model leads one to expect of them.
            None for a shock that the data say nothing about.
        unemployment: The data's log deviation from trend, or NaN where it is masked.
        contributions: Its parts, which add up to it.
        unemployment_shares: Each part's covariance with it over its variance.
    """

    solution: DynareSolution
    window: Window
    observed: tuple[str, ...]
    unobserved: Mapping[str, float | None]
    shocks: pd.DataFrame
    standard_errors: pd.DataFrame
    innovations: Array
    relative_sizes: Mapping[str, float | None]
    unemployment: pd.Series
    contributions: pd.DataFrame
    unemployment_shares: Mapping[str, float]

    def section(self) -> Section:
        model, series = self.solution.model, listed([label(name).lower() for name in self.observed])
        averaged = (
            "" if model.period == "quarter" else f" The model's {model.period}s are averaged to quarters."
        )
        method = (
            f"The Kalman smoother finds the likeliest shocks that make the model reproduce the cycles of "
            f"{series}.{averaged} The parameters are not estimated. Each shock is then fed through the "
            "model alone."
        )
        checks = [self._unobserved_table()] if self.unobserved else []
        blocks: list[Block] = [method, self._table(), *checks, self._parts_chart(), self._shocks_chart()]
        return Section(f"shocks-{model.name}", f"The shocks of {model.title}", blocks)

    def to_frame(self) -> pd.DataFrame:
        """The shocks, their standard errors and their parts in unemployment, by quarter."""
        parts = {"shock": self.shocks, "standard_error": self.standard_errors, "part": self.contributions}
        return pd.concat(parts, axis=1)

    def _table(self) -> Table:
        return Table(
            key=f"decomposition-{self.solution.model.name}",
            title="Each shock's part in unemployment",
            columns=("Shock", "Share of the variance", "Relative size"),
            rows=tuple(
                (name, share, self.relative_sizes.get(name))
                for name, share in self.unemployment_shares.items()
                if name in self.solution.shock_sd or share != 0
            ),
            source=self.credit_line,
            note=(
                "A share is the covariance of a part with log unemployment over the variance of the latter, "
                "so it can be negative or above 1. Shares have no bands: they hold only if the model and its "
                "parameters do. The relative size is that of the recovered shocks over what the file's "
                f"variances would give, and is near 1 in a model that fits. {self.window.description}."
            ),
            warnings=self.warnings,
            number_format=".2f",
        )

    def _unobserved_table(self) -> Table:
        dash = " A dash marks a series that the data lack, or whose path is flat or has a unit root."
        return Table(
            key=f"unobserved-{self.solution.model.name}",
            title="The series that were not observed, against the data",
            columns=("Series", "Correlation with the data"),
            rows=tuple((label(name), value) for name, value in self.unobserved.items()),
            source=self.credit_line,
            note=(
                "The recovered shocks imply a path for each, which is set against its cycle in the data. "
                f"Below {LEAST_CORRELATION}, the model is wrong about the series, or the observed ones say "
                f"little about it.{dash * (None in self.unobserved.values())}"
            ),
            number_format=".2f",
        )

    def _parts_chart(self) -> Chart:
        plots = (
            part_plot(
                name, self.unemployment_shares[name], self.contributions[name], self.unemployment, self.window
            )
            for name in self.solution.shock_sd
        )
        return self._chart("parts", "Unemployment, and each shock's part in it", tuple(plots), "")

    def _shocks_chart(self) -> Chart:
        def plot(name: str) -> Plot:
            path, margin = self.shocks[name], _BAND_90 * self.standard_errors[name]
            line = Line(x=in_years(path.index), y=path, low=path - margin, high=path + margin)
            return history_plot(name, "Sum over the quarter, in the file's units", line)

        plots = tuple(map(plot, self.solution.shock_sd))
        return self._chart("shocks", "The recovered shocks", plots, " The 90% bands take the model as true.")

    def _chart(self, key: str, title: str, plots: tuple[Plot, ...], note: str) -> Chart:
        return Chart(
            key=f"{key}-{self.solution.model.name}",
            title=f"{title}, in {self.solution.model.title}",
            plots=plots,
            source=self.credit_line,
            note=f"{self.window.description}.{note}",
        )

    def _entries(self) -> dict[str, Any]:
        model = self.solution.model
        shown = {
            name: value
            for name, value in super()._entries().items()
            if name not in ("solution", "innovations")
        }
        return {"model": model.name, "period": model.period, "parameters": self.solution.parameters, **shown}
