"""Flows among employment (E), unemployment (U) and non-participation (N), as in Shimer (2012)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.analysis.facts.jackknife import slopes_with_bands
from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import THREE_STATE_FLOWS, label
from laborsearch.display.exhibits import Table
from laborsearch.timeseries.bootstrap import Band
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.windows import Window, covered_window

COLUMNS = [f"flow_{flow}" for flow in THREE_STATE_FLOWS]

_FROM, _TO = (["EUN".index(flow[end]) for flow in THREE_STATE_FLOWS] for end in (0, 1))


@dataclass(frozen=True, kw_only=True)
class ThreeStates:
    """By flow, such as "EU" from employment to unemployment.

    Attributes:
        probabilities: Mean shares of last month's stock that move.
        hazards: Mean rates a month, which allow for several moves between two surveys.
        shares: In the variance of the unemployment rate at which all six flows would balance.
        correlation: Of that rate's cycle with the cycle of actual unemployment.
    """

    window: Window
    probabilities: dict[str, float]
    hazards: dict[str, float]
    shares: dict[str, float]
    bands: dict[str, Band]
    correlation: float
    warnings: tuple[str, ...]

    def table(self, source: str) -> Table:
        participation = sum(share for flow, share in self.shares.items() if "N" in flow)
        columns = (self.probabilities, self.hazards, self.shares)
        return Table(
            key="three-states",
            title=f"Moves into and out of the labor force carry {percent(participation)} of the cycle",
            columns=("Flow", "Mean probability", "Mean hazard", "Share", "90% band, low", "90% band, high"),
            rows=tuple(
                (label(f"flow_{flow}"), *(column[flow] for column in columns), *self.bands[flow])
                for flow in THREE_STATE_FLOWS
            ),
            source=source,
            note=(
                "Monthly CPS flows. A share is of the variance of the rate at which the six flows would "
                "balance, with the other five held at their means. That rate's cycle has a correlation of "
                f"{number(self.correlation)} with that of actual unemployment. The flows are not corrected "
                f"for misclassification, which inflates moves between U and N. {self.window.description}."
            ),
            warnings=self.warnings,
        )


def three_states(monthly: pd.DataFrame, sample: Sample) -> ThreeStates | None:
    """On the part of the sample that the flows cover, or None if the data lack one of them."""
    if not set(COLUMNS) <= set(monthly.columns):
        return None
    probabilities = monthly[COLUMNS].dropna().set_axis(list(THREE_STATE_FLOWS), axis=1)
    if probabilities.empty:
        raise InputError("The six flows have no month in common.")
    rates = pd.DataFrame(hazards(probabilities.to_numpy()), probabilities.index, probabilities.columns)
    months = pd.PeriodIndex(rates.index)
    # Neither the first quarter nor the last may be unfinished.
    whole = pd.period_range((months[0] + 2).asfreq("Q"), (months[-1] - 2).asfreq("Q"))

    def by_quarter(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.groupby(pd.PeriodIndex(frame.index).asfreq("Q")).mean().reindex(whole)

    quarterly = by_quarter(rates).join(by_quarter(monthly[["unemployment"]]))
    window = covered_window(quarterly, list(quarterly.columns), sample)
    used = window.quarters[window.used]
    means = {flow: float(quarterly[flow][used].mean()) for flow in THREE_STATE_FLOWS}
    paths = pd.DataFrame({flow: _balance(means | {flow: quarterly[flow]}) for flow in THREE_STATE_FLOWS})
    paths["balance"] = _balance({flow: quarterly[flow] for flow in THREE_STATE_FLOWS})
    paths["unemployment"] = quarterly["unemployment"]
    cycles = data_cycles(paths, list(paths.columns), window).to_numpy().T
    counted = counted_quarters(cycles, window.used)
    shares, bands = slopes_with_bands(cycles[:6, counted], cycles[6, counted])
    refused = months[rates.isna().any(axis=1).to_numpy() & months.asfreq("Q").isin(window.quarters)]
    return ThreeStates(
        window=window,
        probabilities={str(flow): float(x) for flow, x in by_quarter(probabilities).loc[used].mean().items()},
        hazards=means,
        shares=dict(zip(THREE_STATE_FLOWS, shares, strict=True)),
        bands=dict(zip(THREE_STATE_FLOWS, bands, strict=True)),
        correlation=float(lagged_correlation(cycles[6], cycles[7], 0, counted)),
        warnings=(f"No hazards give the flows of {listed(list(map(str, refused)))}, so they are left out.",)
        * (len(refused) > 0),
    )


def hazards(probabilities: Array) -> Array:
    """The matrix logarithm of each month's transitions: shape (months, 6), and NaN where it is not real."""
    matrices = np.zeros((len(probabilities), 3, 3))
    matrices[:, _FROM, _TO] = probabilities
    matrices += np.eye(3) * (1 - matrices.sum(axis=2, keepdims=True))
    roots, vectors = np.linalg.eig(matrices)
    is_real = ~((roots.imag == 0) & (roots.real <= 0)).any(axis=1)
    logs = np.log(np.where(is_real[:, None], roots, 1))
    generators = ((vectors * logs[:, None, :]) @ np.linalg.inv(vectors)).real
    return np.where(is_real[:, None], generators[:, _FROM, _TO], np.nan)


def _balance(rates: "Mapping[str, float | pd.Series]") -> "float | pd.Series":
    eu, en, ue, un, ne, nu = (rates[flow] for flow in THREE_STATE_FLOWS)
    inflow, outflow = en * nu + ne * eu + nu * eu, un * ne + nu * ue + ne * ue
    return inflow / (inflow + outflow)
