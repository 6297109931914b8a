"""The flows' shares in the variance of unemployment: between two states, and among three.

The three are employment (E), unemployment (U) and non-participation (N), as in Shimer (2012).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.text import listed
from laborsearch.core.vocabulary import THREE_STATE_FLOWS
from laborsearch.timeseries.bootstrap import COVERAGE, Band
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.state_space import variance_shares
from laborsearch.timeseries.windows import Window, covered_window

# Few and long, since a recession and its recovery outlast the blocks of a bootstrap.
_BLOCKS = 5
# Without this, 90% intervals hold the true share in only 81 to 85% of simulated histories.
_WIDENING = 1.3
COLUMNS = [f"flow_{flow}" for flow in THREE_STATE_FLOWS]

ORIGINS, DESTINATIONS = (["EUN".index(flow[end]) for flow in THREE_STATE_FLOWS] for end in (0, 1))


def slopes_with_intervals(outcomes: Array, regressor: Array) -> tuple[list[float], list[Band]]:
    """The least-squares slope of each row of `outcomes`, and its interval by the block jackknife."""
    block = np.arange(len(regressor)) * _BLOCKS // len(regressor)
    # The first row keeps every date, and each of the others leaves out one block.
    kept = (block != np.arange(-1, _BLOCKS)[:, None]).astype(float)
    slopes = variance_shares(outcomes, regressor, kept)
    errors = np.sqrt((_BLOCKS - 1) * slopes[1:].var(axis=0))
    margins = _WIDENING * stdtrit(_BLOCKS - 1, (1 + COVERAGE) / 2) * errors
    low, high = (slopes[0] - margins).tolist(), (slopes[0] + margins).tolist()
    return slopes[0].tolist(), list(zip(low, high, strict=True))


@dataclass(frozen=True, kw_only=True)
class InsAndOuts:
    """Shares in the variance of flow-balance unemployment, s / (s + f), as in Fujita and Ramey (2009).

    Attributes:
        bands: The two shares' 90% confidence intervals, by the block jackknife.
        remainder: What the log-linear split leaves over.
        correlation: Of the flow-balance rate's cycle with that of actual unemployment.
    """

    job_finding: float
    separation: float
    bands: dict[str, Band]
    remainder: float
    correlation: float


def ins_and_outs(levels: pd.DataFrame, window: Window) -> InsAndOuts:
    # Flows balance in continuous time, so the monthly probabilities become hazard rates.
    flows = levels[["job_finding", "separation"]].apply(lambda probability: -np.log1p(-probability))
    flows["balance"] = flows["separation"] / (flows["separation"] + flows["job_finding"])
    flows["unemployment"] = levels["unemployment"]
    cycles = data_cycles(flows, list(flows.columns), window).to_numpy().T
    counted = counted_quarters(cycles, window.used)
    finding, separation, balance, actual = cycles
    employed = 1 - flows["balance"].reindex(window.quarters).to_numpy() * np.exp(-balance)
    contributions = np.stack([-employed * finding, employed * separation])
    (outs, ins), bands = slopes_with_intervals(contributions[:, counted], balance[counted])
    return InsAndOuts(
        job_finding=outs,
        separation=ins,
        bands=dict(zip(("job_finding", "separation"), bands, strict=True)),
        remainder=1 - outs - ins,
        correlation=float(lagged_correlation(balance, actual, 0, counted)),
    )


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
    shares, bands = slopes_with_intervals(cycles[:6, counted], cycles[6, counted])
    refused = months[rates.isna().any(axis=1).to_numpy() & months.asfreq("Q").isin(window.quarters)]
    left_out = f"No hazards give the flows of {listed(list(map(str, refused)))}, so they are left out."
    return ThreeStates(
        window=window,
        probabilities={str(flow): float(x) for flow, x in by_quarter(probabilities).loc[used].mean().items()},
        hazards=means,
        shares=dict(zip(THREE_STATE_FLOWS, shares, strict=True)),
        bands=dict(zip(THREE_STATE_FLOWS, bands, strict=True)),
        correlation=float(lagged_correlation(cycles[6], cycles[7], 0, counted)),
        warnings=(Diagnostic("no-hazard-rates", left_out),) if len(refused) else (),
    )


def hazards(probabilities: Array) -> Array:
    """The matrix logarithm of each month's transitions: shape (months, 6), and NaN where it is not real."""
    matrices = np.zeros((len(probabilities), 3, 3))
    matrices[:, ORIGINS, DESTINATIONS] = probabilities
    matrices += np.eye(3) * (1 - matrices.sum(axis=2, keepdims=True))
    roots, vectors = np.linalg.eig(matrices)
    is_real = ~((roots.imag == 0) & (roots.real <= 0)).any(axis=1)
    logs = np.log(np.where(is_real[:, None], roots, 1))
    generators = ((vectors * logs[:, None, :]) @ np.linalg.inv(vectors)).real
    return np.where(is_real[:, None], generators[:, ORIGINS, DESTINATIONS], np.nan)


def _balance(rates: "Mapping[str, float | pd.Series]") -> "float | pd.Series":
    eu, en, ue, un, ne, nu = (rates[flow] for flow in THREE_STATE_FLOWS)
    inflow, outflow = en * nu + ne * eu + nu * eu, un * ne + nu * ue + ne * ue
    return inflow / (inflow + outflow)
