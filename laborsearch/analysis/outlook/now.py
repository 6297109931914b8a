"""Where the labor market stands in the latest month."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from laborsearch.analysis.outlook.readings import (
    Reading,
    VariableReading,
    indicators,
    known_through,
    latest_reading,
    mean_flows,
    reported_variables,
)
from laborsearch.analysis.outlook.recession_rules import Rule, recession_rules
from laborsearch.analysis.outlook.views import now as views
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.timeseries.panels import Panels


@dataclass(frozen=True, kw_only=True, eq=False)
class Now(Result):
    """The latest readings. Rates are fractions, and `sahm` and `michez` percentage points.

    Attributes:
        month: The last with a household survey. Other series may end earlier; `indicators` says when.
        tightness, efficient_unemployment, sahm, michez: The latest values, or None without their data.
        three_month_means: The readings of the flows as the table shows them. `indicators` has the month's.
        variables: The readings of those that the settings list, each in its own unit.
        history: The indicators by month, up to `month`.
        filled: The months whose survey was interpolated.
        earnings_title: Whose hourly earnings these are.
    """

    month: str
    unemployment: float
    tightness: float | None
    efficient_unemployment: float | None
    sahm: float | None
    michez: float | None
    indicators: Mapping[str, Reading]
    three_month_means: Mapping[str, Reading] = field(default_factory=dict)
    variables: Mapping[str, VariableReading] = field(default_factory=dict)
    recession_rules: Mapping[str, Rule]
    history: pd.DataFrame
    filled: tuple[str, ...]
    earnings_title: str | None

    def _entries(self) -> Mapping[str, Any]:
        return {name: value for name, value in super()._entries().items() if name != "history"}

    def to_frame(self) -> pd.DataFrame:
        rows = {
            name: {"month": each.month, "value": each.value}
            | {f"change_{span}": change for span, change in each.changes.items()}
            | {"percentile": each.percentile, "since": each.since}
            for name, each in {**self.indicators, **self.variables}.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("indicator")

    def in_report(self) -> Placement:
        return Placement("now", tables=("now",), charts=("unemployment-rate", "beveridge-now"))

    def headline(self) -> dict[str, float]:
        figures = {
            "Unemployment in the latest month, %": 100 * self.unemployment,
            "Vacancies per unemployed person in the latest month": self.tightness,
            "Sahm rule, points": self.sahm,
        }
        return {name: value for name, value in figures.items() if value is not None}

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self)

    def section(self) -> Section:
        return views.section(self)


def describe_now(panels: Panels, through: pd.Period | None = None) -> Now:
    """The readings at the last survey in or before `through`, using nothing later."""
    monthly, warnings = known_through(panels.monthly, through)
    history, rules = indicators(monthly), recession_rules(monthly)
    readings = {name: latest_reading(history[name]) for name in history.columns}
    latest = {name: each.value for name, each in readings.items()}
    latest |= {name: rule.value for name, rule in rules.items()}
    variables, lacking = reported_variables(panels, monthly)
    return Now(
        month=str(monthly.index[-1]),
        unemployment=latest["unemployment"],
        tightness=latest.get("tightness"),
        efficient_unemployment=latest.get("efficient_unemployment"),
        sahm=latest.get("sahm"),
        michez=latest.get("michez"),
        indicators=readings,
        three_month_means=mean_flows(history),
        variables=variables,
        recession_rules=rules,
        history=history,
        filled=tuple(map(str, monthly.index[monthly["filled"]])),
        earnings_title=panels.titles.get("hourly_earnings"),
        warnings=(*warnings, *lacking),
    )
