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
from laborsearch.analysis.outlook.release import (
    Payrolls,
    describe_payrolls,
    last_months,
    lead_of,
    payroll_levels,
    z_scores,
)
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
        payrolls: Their change, revisions and breakeven growth in thousands, or None without them.
        z_scores: The month's figures over their standard deviations. `lead` names the largest, if it is
            unusual.
        last_months: Where each series of jobs day ends. Empty if an earlier month was asked for.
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
    payrolls: Payrolls | None = None
    lead: str | None = None
    z_scores: Mapping[str, float] = field(default_factory=dict)
    last_months: Mapping[str, str] = field(default_factory=dict)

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
        return Placement("now", tables=("now",), charts=("beveridge-now",))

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


def describe_now(
    panels: Panels, through: pd.Period | None = None, earlier_payrolls: pd.Series | None = None
) -> Now:
    """The readings at the last survey in or before `through`, using nothing later.

    Args:
        earlier_payrolls: As the release before the latest one gave them.
    """
    monthly, warnings = known_through(panels.monthly, through)
    population = panels.stored.get("CNP16OV") if "population" in panels.titles else None
    history, rules = indicators(monthly, population), recession_rules(monthly)
    jobs = payroll_levels(panels, monthly, latest=through is None)
    # What later releases did to an earlier month was not that month's news.
    is_latest = jobs.index[-1] == payroll_levels(panels, panels.monthly, latest=True).index[-1]
    payrolls = describe_payrolls(
        jobs, monthly["unemployment"], population, earlier_payrolls if is_latest else None
    )
    scores = z_scores(history, payrolls)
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
        payrolls=payrolls,
        lead=lead_of(scores),
        z_scores=scores,
        last_months=last_months(panels) if through is None else {},
        warnings=(*warnings, *lacking),
    )
