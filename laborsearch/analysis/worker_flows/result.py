"""Everything that is estimated from a tabulation. It holds no person's data."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from laborsearch.analysis.facts.ins_and_outs import COLUMNS
from laborsearch.analysis.worker_flows import views
from laborsearch.analysis.worker_flows.composition import ShiftShare, composition_adjusted, shift_share
from laborsearch.analysis.worker_flows.cycles import noise_shares, variance_shares
from laborsearch.analysis.worker_flows.diagnostics import diagnose, diagnose_estimates
from laborsearch.analysis.worker_flows.rates import adjusted_rates, flow_table, month_index, rates_of
from laborsearch.analysis.worker_flows.tabulation import LEAST_POPULATION, Tabulation
from laborsearch.core.arrays import Array
from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.errors import InputError
from laborsearch.core.periods import PANDEMIC_MONTHS, Frequency
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import THREE_STATE_FLOWS
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.timeseries.cps_records import month_label
from laborsearch.timeseries.panels import Panels

SERIES_PREFIX = "CPS_"


@dataclass(frozen=True, kw_only=True, eq=False)
class WorkerFlows(Result):
    """Monthly transition probabilities among E, U and N, dated by the later month.

    Attributes:
        flows: A row for each period, group and flow, which `to_frame` copies.
        months: How each month links to the one before.
        against_bls: By flow, our national probability beside BLS's.
        variance_shares: By group, each flow's share in the variance of unemployment, with 90% intervals.
        noise_shares: By group and adjusted flow, sampling error's share in the variance of its cycle.
        saved: The ids of the series that were stored for models.
        table: The Parquet file of `flows`.
    """

    status: Literal["ok"] = "ok"
    frequency: Frequency
    source: str
    flows: pd.DataFrame
    months: tuple[dict[str, Any], ...]
    against_bls: dict[str, dict[str, Any]]
    shift_share: ShiftShare | None
    base_year: int | None
    variance_shares: dict[str, dict[str, Any]]
    noise_shares: dict[str, dict[str, float]]
    saved: tuple[str, ...] = ()
    table: Path | None = None
    files: tuple[Path, ...] = ()
    _tabulation: Tabulation = field(repr=False)
    _adjusted: Array = field(repr=False)
    _bls: pd.DataFrame = field(repr=False)
    _raked_to_bls: int = 0
    _latest_only: bool = False

    @property
    def credit_line(self) -> str:
        return f"{self.source}; our calculations"

    def section(self) -> Section:
        return views.section(self)

    def to_frame(self) -> pd.DataFrame:
        return self.flows.copy()

    def _entries(self) -> Mapping[str, Any]:
        flows, months = self.flows, self.months
        if self._latest_only:  # Every run would otherwise store the whole history again.
            flows, months = flows[flows["period"] == flows["period"].iloc[-1]], months[-1:]
        shown = {"flows": flows.to_dict("records"), "months": months, "method": self._tabulation.method}
        return {**super()._entries(), **shown}


def estimate_flows(
    tabulation: Tabulation, options: CpsSettings, panels: Panels, sample: Sample
) -> WorkerFlows:
    warnings = diagnose(tabulation)
    if not tabulation.has_flows.any():
        raise InputError(f"No month has flows. {' '.join(warnings)}")
    adjusted, raked_to_bls = adjusted_rates(tabulation, _published_stocks(panels))
    noise, periods, year = (
        noise_shares(tabulation, adjusted, sample),
        options.compared_periods,
        options.base_year,
    )
    fixed = None if year is None else composition_adjusted(tabulation, year, options.frequency)
    flows, bls = (
        flow_table(tabulation, adjusted, options.frequency, fixed),
        _published_flows(tabulation, panels),
    )
    result = WorkerFlows(
        frequency=options.frequency,
        source=tabulation.source,
        flows=flows,
        months=tuple(vars(each) | {"month": month_label(each.month)} for each in tabulation.months),
        against_bls=_against_bls(tabulation, adjusted, bls),
        shift_share=shift_share(tabulation, periods) if periods else None,
        base_year=year,
        variance_shares=variance_shares(tabulation, adjusted, sample),
        noise_shares={
            group: {f: x for f, x in zip(THREE_STATE_FLOWS, row, strict=True) if not math.isnan(x)}
            for (_, group), row in zip(tabulation.groups, noise.tolist(), strict=True)
            if np.isfinite(row).any()
        },
        _tabulation=tabulation,
        _adjusted=adjusted,
        _bls=bls,
        _raked_to_bls=raked_to_bls,
    )
    return replace(result, warnings=(*warnings, *diagnose_estimates(result)))


def series_id(result: WorkerFlows, flow: str, group: str) -> str:
    """As in CPS_UE_MEN_16-24, or CPS_EU_55_PLUS. Simulated flows never take the place of real ones."""
    name = re.sub("[, ]+", "_", group.replace("+", " plus")).upper()
    return f"{SERIES_PREFIX}{'SIMULATED_' * result._tabulation.simulated}{flow}_{name}"


def adjusted_series(result: WorkerFlows) -> dict[str, tuple[pd.Series, float]]:
    """By id, each seasonally adjusted monthly probability, and its share of sampling error."""
    dates, found = month_index(result._tabulation).to_timestamp(), {}
    for index, (_, group) in enumerate(result._tabulation.groups):
        for flow, noise in result.noise_shares.get(group, {}).items():
            values = result._adjusted[:, index, THREE_STATE_FLOWS.index(flow)]
            found[series_id(result, flow, group)] = pd.Series(values, dates), noise
    return found


def _published_stocks(panels: Panels) -> pd.DataFrame | None:
    if not {"CE16OV", "CLF16OV", "CNP16OV"} <= set(panels.stored):
        return None
    employed, labor_force, population = (panels.stored[name] for name in ("CE16OV", "CLF16OV", "CNP16OV"))
    return pd.DataFrame({"E": employed, "U": labor_force - employed, "N": population - labor_force})


def _published_flows(tabulation: Tabulation, panels: Panels) -> pd.DataFrame:
    """BLS's seasonally adjusted probabilities, in the months in which ours cover everyone."""
    flows = panels.monthly.filter(COLUMNS)
    flows = flows.rename(columns=lambda name: name[-2:]).reindex(month_index(tabulation))
    is_whole = np.array([each.population >= LEAST_POPULATION for each in tabulation.months])
    flows.loc[~(is_whole & tabulation.has_flows) | tabulation.simulated] = np.nan
    return flows.dropna(axis=1, how="all")


def _against_bls(tabulation: Tabulation, adjusted: Array, bls: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Unless ours are adjusted too, only means over whole years are comparable."""
    unadjusted, found = rates_of(tabulation.sums[:, 0]).probability, {}
    for flow, theirs in bls.items():
        column = THREE_STATE_FLOWS.index(str(flow))
        is_adjusted = bool(np.isfinite(adjusted[:, 0, column] + theirs.to_numpy()).any())
        ours = pd.Series((adjusted[:, 0] if is_adjusted else unadjusted)[:, column], bls.index)
        both = (ours + theirs).dropna().index
        if not is_adjusted and len(both) >= 12:
            both = both[len(both) % 12 :]
        if both.empty:
            continue
        gaps, seasons = (
            ours[both] / theirs[both] - 1,
            np.bincount(pd.PeriodIndex(both).month - 1, minlength=12),
        )
        levels = pd.DataFrame({"ours": ours, "bls": theirs})
        # The pandemic's swings would give a correlation near 1, whatever the other months do.
        levels.loc[levels.index.isin(pd.period_range(*PANDEMIC_MONTHS, freq="M"))] = np.nan
        found[str(flow)] = {
            "start": str(both[0]),
            "end": str(both[-1]),
            "ours": float(ours[both].mean()),
            "bls": float(theirs[both].mean()),
            "comparable": is_adjusted or bool(seasons.min() == seasons.max()),
            "rms_gap": math.sqrt((gaps**2).mean()) if is_adjusted else None,
            "correlation_of_changes": levels.diff().corr().iloc[0, 1] if is_adjusted else None,
        }
    return found
