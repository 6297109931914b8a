"""The tables and charts of the latest readings."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal

import pandas as pd

from laborsearch.analysis.outlook.readings import FLOWS, MONTHS_AVERAGED, SPANS, Reading
from laborsearch.analysis.outlook.recession_rules import DATES_AS_OF, Episode, Rule
from laborsearch.core.recessions import RECESSIONS
from laborsearch.core.text import listed
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.timeseries.plots import history_plot, in_years, percent_line
from laborsearch.timeseries.windows import month_name

_MONTHS_TRACED = 24
_JOLTS_BEGINS = pd.Period("2000-12", freq="M")
# A curve takes a whole cycle to show, so a chart that ends early reaches back before JOLTS.
_LEAST_MONTHS_DRAWN = 120
# The Beveridge curve moved outward after the Great Recession's trough, and again in the pandemic.
_SHIFTS = (pd.Period("2009-06", freq="M"), pd.Period("2020-02", freq="M"))
_SPLICE = f"Before {_JOLTS_BEGINS}, vacancies are a help-wanted index scaled to meet JOLTS."
_ROWS = {
    "unemployment": "Unemployment, %",
    "efficient_unemployment": "Efficient unemployment, %",
    "vacancies": "Vacancies, % of labor force",
    "tightness": "Vacancies per unemployed",
    "job_finding": "Job finding, % a month, 3-month mean",
    "separation": "Separation, % a month, 3-month mean",
    "quits": "Quits, % of jobs",
    "layoffs": "Layoffs, % of jobs",
    "long_term_unemployment": "Unemployed 27+ weeks, % of labor force",
    "earnings_growth": "Hourly earnings, % a year",
}


def readings_table(
    readings: Mapping[str, Reading], filled: Sequence[str], earnings_title: str | None, source: str
) -> Table:
    """The `readings` of flows are those of their three-month means."""
    in_goods = "goods" in (earnings_title or "")

    def row(name: str) -> tuple[Cell, ...]:
        reading, scale = readings[name], 1 if name == "tightness" else 100
        figures = (None if math.isnan(x) else scale * x for x in (reading.value, *reading.changes.values()))
        label = _ROWS[name].replace("earnings", "earnings in goods") if in_goods else _ROWS[name]
        return (
            label,
            reading.month,
            *figures,
            min(max(round(100 * reading.percentile), 1), 99),
            reading.since[:4],
        )

    notes = [
        "Changes are in the row's unit. The percentile ranks the latest value among all months since the "
        "year shown, with no trend removed."
    ]
    if readings.keys() & FLOWS:
        notes.append(
            "Job finding and separation are inferred from short-term unemployment and are noisy, so their "
            "changes and percentiles also compare three-month means."
        )
    if "earnings_growth" in readings:
        notes.append("Earnings are production workers', before inflation, over 12 months.")
    # A flow rests on the next month's survey too.
    compared = {
        str(pd.Period(reading.month) - span + shift)
        for name, reading in readings.items()
        for span in SPANS
        for shift in (range(1 - MONTHS_AVERAGED, 2) if name in FLOWS else (0,))
    }
    recent = [month for month in filled if month in compared]
    if recent:
        notes.append(f"There was no survey in {listed(recent)}, so changes from then are left out.")
    return Table(
        key="now",
        title="The latest readings, their changes and their place in history",
        columns=(
            "Indicator",
            "Month",
            "Latest",
            *(f"{span}-month change" for span in SPANS),
            "Percentile",
            "Since",
        ),
        rows=tuple(row(name) for name in _ROWS if name in readings),
        source=source,
        note=" ".join(notes),
        number_format=".2f",
    )


def unemployment_chart(history: pd.DataFrame, source: str) -> Chart:
    lines = [percent_line(history["unemployment"], "Actual")]
    if "efficient_unemployment" in history:
        lines.append(percent_line(history["efficient_unemployment"], "Efficient", dashed=True))
    return Chart(
        key="unemployment-rate",
        title=f"The unemployment rate through {month_name(history.index[-1])}",
        plots=(history_plot("", "Percent of the labor force", *lines),),
        source=source,
        note="Efficient unemployment is the square root of unemployment times vacancies (Michaillat and Saez "
        "2024). It assumes that a vacancy and a job seeker each cost society one worker's output, and that "
        f"the Beveridge curve is a rectangular hyperbola. {_SPLICE}",
    )


def beveridge_chart(history: pd.DataFrame, source: str) -> Chart:
    points = 100 * history[["unemployment", "vacancies"]].dropna()
    last = points.index[-1]
    points = points.loc[min(_JOLTS_BEGINS, last - _LEAST_MONTHS_DRAWN + 1) :]
    first, traced = points.index[0], last - _MONTHS_TRACED + 1

    def line(label: str, part: pd.DataFrame, style: Literal["line", "points"] = "line") -> Line:
        names = tuple(map(str, part.index))
        return Line(label=label, x=part["unemployment"], y=part["vacancies"], style=style, names=names)

    # Each stretch ends in the first month of the next, so that the path is unbroken.
    starts = points.index[points.index.searchsorted([first, *(m for m in _SHIFTS if m < traced), traced])]
    lines = [
        line("\N{EN DASH}".join(dict.fromkeys((str(start.year), str(stop.year)))), points.loc[start:stop])
        for start, stop in pairwise(starts.unique())
    ]
    lines += [
        line(f"Last {_MONTHS_TRACED} months", points.loc[traced:]),
        line(str(last), points.tail(1), "points"),
    ]
    note = "Both are shares of the labor force. Months are joined in order."
    return Chart(
        key="beveridge-now",
        title=f"The Beveridge curve, {month_name(first)} to {month_name(last)}",
        plots=(Plot(x_label="Unemployment, percent", y_label="Vacancies, percent", lines=tuple(lines)),),
        source=source,
        note=f"{note} {_SPLICE}" if first < _JOLTS_BEGINS else note,
    )


def rules_chart(rules: Mapping[str, Rule], source: str) -> Chart:
    def plot(rule: Rule) -> Plot:
        years = in_years(rule.values.index)
        threshold = Line(label="Threshold", x=years[[0, -1]], y=[rule.threshold] * 2, style="dashed")
        return history_plot(rule.title, "Points", Line(label="Indicator", x=years, y=rule.values), threshold)

    return Chart(
        key="recession-rules",
        title="The recession indicators and their thresholds",
        plots=tuple(map(plot, rules.values())),
        source=source,
        note="Sahm (2019): the three-month mean of unemployment, less its low in the twelve months before. "
        "Michaillat and Saez (2025): the smaller of that rise and the matching fall in vacancies.",
    )


def record_table(rules: Mapping[str, Rule], source: str) -> Table:
    """A row for each recession, and for each signal without one."""
    troughs = {recession.peak_month: recession.trough_month for recession in RECESSIONS}
    latest = max(rule.month for rule in rules.values())
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for name, rule in rules.items():
        for episode in rule.record:
            if peak := episode.peak:
                what = f"{peak} to {troughs[peak]}" if troughs[peak] <= latest else f"From {peak}"
            else:
                what = "None: a false alarm" if episode.outcome == "false alarm" else "Too recent to say"
            rows.setdefault((str(peak or episode.first_signal), what), {})[name] = _signal(episode)
    return Table(
        key="recession-record",
        title="Every recession and every signal",
        columns=("Recession", *(rule.title for rule in rules.values())),
        rows=tuple((key[1], *(rows[key].get(name, "") for name in rules)) for key in sorted(rows)),
        source=f"{source}; NBER",
        note="Signals are computed from today's revised data, and recessions are as the NBER had dated "
        f"them by {month_name(DATES_AS_OF)}. Each threshold was chosen to fit earlier recessions, so the "
        "early record flatters it.",
    )


def _signal(episode: Episode) -> str:
    if episode.first_signal is None:
        return episode.outcome.capitalize()
    return " to ".join(dict.fromkeys((episode.first_signal, str(episode.last_signal))))
