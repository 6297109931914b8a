"""How the forecasts of earlier runs have fared. Unlike the record, they had no hindsight."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.readings import surveyed_unemployment
from laborsearch.analysis.outlook.views import forecasts as views
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.timeseries.panels import Panels


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredForecasts(Result):
    """Stored forecasts beside their outcomes, as fractions.

    Attributes:
        outcomes: A row for each origin and month: `origin`, `month`, `horizon`, `forecast`, `no_change`,
            `outcome`, and `in_band_70` and `in_band_90` as 1 or 0.
    """

    outcomes: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self.outcomes.copy()

    def _entries(self) -> Mapping[str, Any]:
        return {"outcomes": self.outcomes.to_dict("records")}

    def in_report(self) -> Placement:
        return Placement("outlook")

    def claims(self) -> tuple[Claim, ...]:
        return views.stored_claims(self)

    def section(self) -> Section:
        return views.stored_section(self)


def score_stored(panels: Panels, earlier: Iterable[Mapping[str, Any]]) -> StoredForecasts | None:
    """Score forecasts given as their JSON, oldest first. None while no outcome is known."""
    firsts: dict[str, Mapping[str, Any]] = {}
    for stored in earlier:
        firsts.setdefault(stored["origin"], stored)
    surveyed = surveyed_unemployment(panels.monthly).dropna()
    outcomes = dict(zip(surveyed.index.astype(str), surveyed, strict=True))
    rows = [
        {
            "origin": origin,
            "month": month,
            "horizon": pd.Period(month, freq="M").ordinal - pd.Period(origin, freq="M").ordinal,
            "forecast": entry["mean"],
            "no_change": stored["unemployment"],
            "outcome": outcomes[month],
            **{name: _held(entry[name.removeprefix("in_")], outcomes[month]) for name in views.HELD},
        }
        for origin, stored in sorted(firsts.items())
        for month, entry in stored["forecast"].items()
        if month in outcomes and stored["reliable"]
    ]
    return StoredForecasts(outcomes=pd.DataFrame(rows)) if rows else None


def _held(interval: list[float] | None, outcome: float) -> float:
    return np.nan if interval is None else float(interval[0] <= outcome <= interval[1])
