"""The result of shock recovery."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from laborsearch.core.vocabulary import label
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.estimation.fitting.overidentification import JTest
from laborsearch.estimation.matching_function import MatchingFunction
from laborsearch.estimation.shocks import three_shock_views, three_shocks, views
from laborsearch.estimation.shocks.three_shocks import ImpliedFlows
from laborsearch.models.planner.model import Planner
from laborsearch.timeseries.windows import Window

MomentSet = Literal["regression", "published"]
# The level of the specification test.
_REJECTION = 0.05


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
        return three_shocks.by_row(self)


@dataclass(frozen=True, kw_only=True)
class ShockEstimate(Result):
    """Shocks recovered through the planner's model. If they are not identified, `shock_sd` and on are None.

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
        unemployment_share_bands: Their 90% bootstrap intervals.
        contributions: With four shocks, each one's contribution to the unemployment rate's cycle, as a
            fraction of the labor force, beside the column "actual".
        flows: With three shocks, the implied gross flows and durations.
        experiments: With three shocks, their histories, one shock alone, and CES matching, which
            `replication.tasci_experiments` adds.
        is_variant: Whether it is at another elasticity than the settings ask for.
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
    experiments: Any = None
    is_variant: bool = False

    @property
    def identified(self) -> bool:
        return self.rank == self.n_parameters

    @property
    def rejected(self) -> bool:
        return self.specification_test.p_value < _REJECTION

    def section(self) -> Section:
        return three_shock_views.section(self) if self.n_shocks == 3 else views.section(self)

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self)

    def in_report(self) -> Placement:
        """The estimate that a run's settings ask for stands open, and its variants are folded."""
        return Placement("shocks", folded=self.n_shocks == 3 or self.is_variant, claims=())

    def to_frame(self) -> pd.DataFrame:
        """With four shocks, each one's share, its interval, and its contribution in the last quarter."""
        if self.contributions is None:
            return super().to_frame()
        table = views.last_quarter_table(self, self.contributions)
        return pd.DataFrame(list(table.rows), columns=list(table.columns)).set_index(table.columns[0])

    def headline(self) -> dict[str, float]:
        if self.unemployment_shares is None:
            return {}
        at = f", at an elasticity of {views.elasticity(self)}" if self.is_variant else ""
        figures = {"Vacancy elasticity": self.model.vacancy_elasticity} if self.matching_function else {}
        for name, share in self.unemployment_shares.items():
            figures[f"Share of the {label(name).lower()} shock in unemployment{at}"] = share
        return figures

    def _entries(self) -> dict[str, Any]:
        summary = {"identified": self.identified, "vacancy_elasticity": self.model.vacancy_elasticity}
        fields = {
            name: value
            for name, value in vars(self).items()
            if name not in ("model", "measured", "is_variant")
        }
        return {**summary, **fields, "parameters": self.model.parameters}
