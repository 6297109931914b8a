"""The numbers of shock recovery."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from laborsearch.core.json_values import plain
from laborsearch.display.results import Result
from laborsearch.estimation.fitting.smm import JTest
from laborsearch.estimation.matching_function import MatchingFunction
from laborsearch.estimation.shocks.experiments import Experiments
from laborsearch.models.planner.model import Planner
from laborsearch.timeseries.windows import Window

MomentSet = Literal["regression", "published"]
# The level of the specification test.
REJECTION = 0.05


@dataclass(frozen=True, kw_only=True)
class ShockProcess:
    """The estimated VAR(1) of the shocks. Each frame is labelled by shock, and has its standard errors.

    With more lags, it is the VAR(1) that best forecasts the estimated process, whose own `roots` it has.

    Attributes:
        transition: A; a row gives next quarter's shock.
        covariance: Sigma, of the innovations.
        stationary_sd: The long-run standard deviations that A and Sigma imply.
        roots: The moduli of A's eigenvalues, which are far better determined than its entries.
        closed_form_gap: The largest gap between an SMM and an OLS coefficient, in OLS standard errors.
    """

    transition: pd.DataFrame
    transition_errors: pd.DataFrame
    covariance: pd.DataFrame
    covariance_errors: pd.DataFrame
    stationary_sd: dict[str, float]
    stationary_sd_errors: dict[str, float]
    roots: tuple[float, ...]
    closed_form_gap: float

    def to_dict(self) -> dict[str, Any]:
        return {name: _by_row(value) for name, value in vars(self).items()}


@dataclass(frozen=True, kw_only=True)
class ImpliedFlows:
    """What three shocks imply for gross flows and durations.

    Attributes:
        behavior: By series, the standard deviation and the correlation with output.
        behavior_at_printed_transition: The same when the data are inverted at the dissertation's A.
        steady_state: The gross flow a quarter, and durations in quarters.
        correlation_with_measured_separation: Of the recovered separation shock with the CPS rate's cycle.
        share_with_separation_above_one: Of quarters in which more than every job would end.
    """

    behavior: pd.DataFrame
    behavior_at_printed_transition: pd.DataFrame
    steady_state: dict[str, float]
    correlation_with_measured_separation: float
    share_with_separation_above_one: float

    def to_dict(self) -> dict[str, Any]:
        return {name: _by_row(value) for name, value in vars(self).items()}


@dataclass(frozen=True, kw_only=True)
class Recovered(Result):
    """Recovered shocks. If the moments do not identify them, everything from `shock_sd` on is None.

    Attributes:
        model: The planner's model, with the estimated shock process if there is one.
        matching_function: The regression that gave the vacancy elasticity, unless that was set.
        lags: Of the shocks' vector autoregression.
        employment_persistence: The loading of next quarter's employment on today's in the "model", and
            its autocorrelation in the "data".
        rank: Of the Jacobian of the moments; identification needs `n_parameters`.
        specification_test: Whether past employment helps to forecast the shocks, which the model forbids.
        measured: The quarters that have every cycle. In the others, the paths run on filled-in values.
        shock_sd: Of each recovered path over the unmasked quarters, as a fraction.
        shocks: The paths by quarter, as log deviations; masked quarters are included.
        unemployment_shares: With four shocks, each one's share in the variance of unemployment.
        unemployment_share_bands: Their 90% bootstrap bands.
        contributions: With four shocks, each one's part in the unemployment rate's cycle, as a fraction of
            the labor force, beside the column "actual".
        flows: With three shocks, the implied gross flows and durations.
        experiments: With three shocks, their histories, one shock alone, and CES matching.
    """

    n_shocks: int
    moments: MomentSet
    window: Window
    seed: int
    lags: int
    employment_persistence: dict[str, float]
    model: Planner
    matching_function: MatchingFunction | None
    rank: int
    n_parameters: int
    objective: float
    specification_test: JTest
    measured: pd.PeriodIndex
    shock_sd: dict[str, float] | None = None
    closed_form_shock_sd: dict[str, float] | None = None
    process: ShockProcess | None = None
    shocks: pd.DataFrame | None = None
    unemployment_shares: dict[str, float] | None = None
    unemployment_share_bands: dict[str, tuple[float, float]] | None = None
    closed_form_unemployment_shares: dict[str, float] | None = None
    contributions: pd.DataFrame | None = None
    flows: ImpliedFlows | None = None
    experiments: Experiments | None = None

    @property
    def identified(self) -> bool:
        return self.rank == self.n_parameters

    def _entries(self) -> dict[str, Any]:
        summary = {"identified": self.identified, "vacancy_elasticity": self.model.vacancy_elasticity}
        fields = {name: value for name, value in vars(self).items() if name not in ("model", "measured")}
        return {**summary, **fields, "parameters": self.model.parameters}


def _by_row(value: Any) -> Any:
    return plain(value.T if isinstance(value, pd.DataFrame) else value)
