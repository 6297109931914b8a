"""How the forecasts of earlier runs have fared. Unlike the record, they had no hindsight."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.bands import COVERAGES
from laborsearch.analysis.outlook.forecast import SHOWN_HORIZONS
from laborsearch.analysis.outlook.known import surveyed_unemployment
from laborsearch.core.text import counted, number, percent
from laborsearch.display.exhibits import Cell, Table
from laborsearch.display.outline import Section
from laborsearch.display.results import CANNOT_TELL, Claim, Placement, Result
from laborsearch.timeseries.panels import Panels
from laborsearch.timeseries.windows import month_name

_HELD = [f"in_band_{coverage}" for coverage in COVERAGES]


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
        row = self._latest().iloc[-1]
        answer, verdict = CANNOT_TELL, ""
        if not np.isnan(row["in_band_70"]):
            widest = "70%" if row["in_band_70"] else "90%"
            answer = f"{'inside' if row['in_band_90'] else 'outside'} its {widest} band"
            verdict = f", {answer}" + ("" if row["in_band_90"] else ", as one in ten should be")
        text = (
            f"The forecast stored from {month_name(row['origin'])} put {month_name(row['month'])} at "
            f"{percent(row['forecast'], 1)}, and the outcome was {percent(row['outcome'], 1)}{verdict}."
        )
        return (Claim("stored forecast", answer, text),)

    def section(self) -> Section:
        latest = self._latest()
        month, outcome = month_name(latest["month"].iloc[0]), number(100 * latest["outcome"].iloc[0])
        newest = Table(
            key="stored-forecasts",
            title=f"Stored forecasts of {month}, when unemployment was {outcome}%",
            columns=(
                "Made from",
                "Months ahead",
                "Forecast, %",
                "Error, points",
                "In 70% band",
                "In 90% band",
            ),
            rows=tuple(
                (
                    row["origin"],
                    row["horizon"],
                    100 * row["forecast"],
                    100 * (row["outcome"] - row["forecast"]),
                    *({1: "yes", 0: "no"}.get(row[name]) for name in _HELD),
                )
                for row in latest.to_dict("records")
            ),
            source=self.credit_line,
            number_format=".2f",
        )
        summary = Table(
            key="stored-forecast-errors",
            title=f"Errors of {counted(self.outcomes['origin'].nunique(), 'stored forecast')}, in points",
            columns=(
                "Months ahead",
                "Outcomes",
                "Mean",
                "Root mean square",
                "Same, for no change",
                "In 70% band",
                "In 90% band",
            ),
            rows=tuple(self._summaries()),
            source=self.credit_line,
            note="An error is the outcome, as now revised, less the forecast. Neighboring errors move "
            "together, so it takes years of them to judge the method.",
            number_format=".2f",
        )
        detail = Section("stored-forecasts-latest", f"Each stored forecast of {month}", [newest], folded=True)
        return Section("stored-forecasts", "How the stored forecasts fared", [summary, detail])

    def _latest(self) -> pd.DataFrame:
        """The forecasts of the latest month that has any, oldest first."""
        return self.outcomes.loc[self.outcomes["month"].eq(self.outcomes["month"].max())]

    def _summaries(self) -> Iterator[tuple[Cell, ...]]:
        horizons = set(self.outcomes["horizon"])
        for horizon in sorted(horizons & {min(horizons), *SHOWN_HORIZONS}):
            rows = self.outcomes[self.outcomes["horizon"] == horizon]
            ours, naive = (100 * (rows["outcome"] - rows[name]) for name in ("forecast", "no_change"))
            yield (
                int(horizon),
                len(rows),
                float(ours.mean()),
                *(float(np.sqrt((errors**2).mean())) for errors in (ours, naive)),
                *(int(rows[name].sum()) for name in _HELD),
            )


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
            **{name: _held(entry[name.removeprefix("in_")], outcomes[month]) for name in _HELD},
        }
        for origin, stored in sorted(firsts.items())
        for month, entry in stored["forecast"].items()
        if month in outcomes and stored["reliable"]
    ]
    return StoredForecasts(outcomes=pd.DataFrame(rows)) if rows else None


def _held(band: list[float] | None, outcome: float) -> float:
    return np.nan if band is None else float(band[0] <= outcome <= band[1])
