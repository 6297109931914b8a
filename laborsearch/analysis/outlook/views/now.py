"""The latest readings as findings, tables and charts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import pandas as pd

from laborsearch.analysis.outlook.readings import FLOWS, MONTHS_AVERAGED, SPANS, Reading, sampling_margin
from laborsearch.analysis.outlook.recession_rules import DATES_AS_OF, Episode, Rule
from laborsearch.analysis.outlook.release import PAYROLL_MARGIN, Payrolls, monthly_margin
from laborsearch.analysis.outlook.views import release
from laborsearch.core.recessions import RECESSIONS
from laborsearch.core.text import counted, from_to, listed, number, percent
from laborsearch.core.variables import PANEL_VARIABLES
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.timeseries.plots import history_plot, in_years, percent_line
from laborsearch.timeseries.windows import month_name

if TYPE_CHECKING:
    from laborsearch.analysis.outlook.now import Now

# BLS puts the 90% sampling error of a monthly change in the rate at 0.3 points when the rate is 6%.
_NOISE_TENTHS = 2
_MONTHS_TRACED = 24
_JOLTS_BEGINS = pd.Period("2000-12", freq="M")
# A curve takes a whole cycle to show, so a chart that ends early reaches back before JOLTS.
_LEAST_MONTHS_DRAWN = 120
# The Beveridge curve moved outward after the Great Recession's trough, and again in the pandemic.
_SHIFTS = (pd.Period("2009-06", freq="M"), pd.Period("2020-02", freq="M"))
_SPLICE = f"Before {_JOLTS_BEGINS}, vacancies are a help-wanted index scaled to meet JOLTS."
_ROWS = {
    "unemployment": "Unemployment, %",
    "participation": "Participation, %",
    "employment_population": "Employment-population ratio, %",
    "claims": "Initial claims, thousands a week",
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
_YES_NO = {True: "yes", False: "no"}
_SCALES = {"tightness": 1, "claims": 0.001}


def claims(now: Now) -> tuple[Claim, ...]:
    readings = now.indicators
    found = (
        release.lead_claim(now),
        unemployment_claim(readings["unemployment"]),
        release.payroll_claim(now.payrolls, now.lead) if now.payrolls else None,
        release.partial_release_claim(now.last_months),
        slack_claim(readings),
        recession_claim(now.recession_rules),
    )
    return tuple(filter(None, found))


def section(now: Now) -> Section:
    source, rules = now.credit_line, now.recession_rules
    found = [claim.text for claim in claims(now)]
    news, state = " ".join(found[:-2]), " ".join(found[-2:])
    blocks: list[Block] = [news, state, _readings_table(now), _unemployment_chart(now.history, source)]
    if "vacancies" in now.history:
        blocks.append(_beveridge_chart(now.history, source))
    if rules:
        record: list[Block] = [_rules_chart(rules, source), _record_table(rules, source)]
        blocks.append(Section("recession-rules", "The recession rules and their record", record, folded=True))
    return Section("now", "Where the labor market stands", blocks)


def _direction(rate: float, other: float) -> int:
    """1 if a rate is clearly above another as both are shown, -1 if clearly below, else 0."""
    tenths = round(1000 * rate) - round(1000 * other)
    return (tenths > _NOISE_TENTHS) - (tenths < -_NOISE_TENTHS)


def unemployment_claim(reading: Reading) -> Claim:
    earlier, answer = reading.value - reading.changes[12], CANNOT_TELL
    yearly = ""
    if not math.isnan(earlier):
        if abs(reading.changes[12]) > sampling_margin((reading.value + earlier) / 2):
            answer = "up" if reading.value > earlier else "down"
        relation = "within sampling error of its" if answer == CANNOT_TELL else f"{answer} from"
        yearly = f"is {relation} {percent(earlier, 1)} a year earlier, and "
    side, share = "lower" if reading.percentile >= 0.5 else "higher", 0.5 + abs(reading.percentile - 0.5)
    months = "nearly all" if share > 0.99 else f"{percent(share)} of"
    place = f"It {yearly}has been {side} in {months} months since {reading.since[:4]}."
    return Claim("unemployment", answer, f"{release.unemployment_sentence(reading)} {place}")


def slack_claim(readings: Mapping[str, Reading]) -> Claim:
    if "tightness" not in readings:
        return Claim(
            "slack", CANNOT_TELL, "Tightness cannot be measured, since the data have no count of vacancies."
        )
    tightness, efficient = readings["tightness"], readings["efficient_unemployment"].value
    actual = efficient + readings["unemployment_gap"].value
    answer = {1: "slack", -1: "tight", 0: "about balanced"}[_direction(actual, efficient)]
    text = (
        f"In {month_name(tightness.month)} tightness was {number(tightness.value)} vacancies per "
        f"unemployed person. By Michaillat and Saez's measure the market was {answer}: efficient "
        f"unemployment was {percent(efficient, 1)}, against that month's actual {percent(actual, 1)}."
    )
    return Claim("slack", answer, text)


def recession_claim(rules: Mapping[str, Rule]) -> Claim:
    if not rules:
        return Claim("recession", CANNOT_TELL, "The recession rules need 15 months of data in a row.")
    signalling = [rule for rule in rules.values() if rule.signals]
    if not signalling:
        answer, opening = "no signal", "There is no recession signal"
    elif len(signalling) < len(rules):
        answer, opening = CANNOT_TELL, "The two recession rules disagree"
    else:
        answer, opening = "signal", "There is a recession signal"
    latest = max(rule.month for rule in rules.values())
    readings = [
        f"the {rule.title} rule reads {_beside_threshold(rule)}"
        + ("" if rule.month == latest else f" for {month_name(rule.month)}")
        + f" (threshold {number(rule.threshold)}{_faults(rule)})"
        for rule in rules.values()
    ]
    return Claim("recession", answer, f"{opening}: {listed(readings)}.")


def _beside_threshold(rule: Rule) -> str:
    """With enough digits that a reading just short of its threshold does not seem to reach it."""
    short = (digits for digits in range(2, 11) if rule.signals or round(rule.value, digits) < rule.threshold)
    return number(rule.value, f".{next(short)}f")


def _faults(rule: Rule) -> str:
    outcomes = [episode.outcome for episode in rule.record]
    nouns = {"false alarm": "false alarm", "missed": "missed recession", "too recent": "undecided signal"}
    faults = [counted(outcomes.count(kind), noun) for kind, noun in nouns.items() if kind in outcomes]
    return f"; {listed(faults)} since {rule.values.index[0].year}" if faults else ""


def _readings_table(now: Now) -> Table:
    readings = {name: each for name, each in now.indicators.items() if name not in FLOWS}
    readings |= now.three_month_means
    in_goods = "goods" in (now.earnings_title or "")

    def row(label: str, reading: Reading, scale: float, significant: str = "") -> tuple[Cell, ...]:
        figures = (None if math.isnan(x) else scale * x for x in (reading.value, *reading.changes.values()))
        percentile = min(max(round(100 * reading.percentile), 1), 99)
        return label, reading.month, *figures, percentile, reading.since[:4], significant

    labels = _ROWS | ({"earnings_growth": "Hourly earnings in goods, % a year"} if in_goods else {})
    ours = [name for name in _ROWS if name in readings]
    rate = readings["unemployment"]
    has_change = not math.isnan(rate.changes[1])
    rows = [row(labels["unemployment"], rate, 100, _YES_NO[release.is_significant(rate)] * has_change)]
    rows += _payroll_rows(now.payrolls) if now.payrolls else []
    rows += [row(labels[name], readings[name], _SCALES.get(name, 100)) for name in ours[1:]]
    added = [each for name, each in now.variables.items() if name not in PANEL_VARIABLES.keys() & ours]
    for each in added:
        # Two decimals would show a fraction's changes as 0.00.
        scale = next((power for power in (1, 100, 10_000) if not power * each.usual_change < 0.02), 1)
        rows.append(row(each.title + f", times {scale:,}" * (scale > 1), each, scale))
    notes = [
        "Changes are in the row's unit. The percentile ranks the latest value among all months since the "
        "year shown, with no trend removed."
    ]
    margins = [f"{number(100 * monthly_margin(rate.value - rate.changes[1]))} points"] * has_change
    if margins := margins + [f"{PAYROLL_MARGIN:.0f},000 jobs"] * bool(now.payrolls):
        notes.append(
            f"A month's change is significant beyond BLS's 90% sampling error: {' or '.join(margins)}."
        )
    if now.payrolls and now.payrolls.breakeven is not None:
        notes.append(
            "Breakeven growth would have held unemployment steady over the past year. It moves with the "
            "cycle, and is no threshold for coming months. Sampling error aside, allow ±55: nine in ten "
            "first estimates were revised by less, but those of 2024 and 2025 fell by 61 on average."
        )
    if now.payrolls and now.payrolls.population_breakeven is not None:
        notes.append("Keeping up with the population holds participation fixed, and so ignores aging.")
    notes.append(_population_note(readings.get("participation")))
    if readings.keys() & FLOWS:
        notes.append(
            "Job finding and separation are inferred from short-term unemployment and are noisy, so their "
            "changes and percentiles also compare three-month means."
        )
    if "earnings_growth" in readings:
        notes.append("Earnings are production workers', before inflation, over 12 months.")
    if added:
        notes.append(
            "The last rows are variables that the settings list. One that is quarterly or yearly is "
            "ranked among such periods, and has no change over less than one."
        )
    # A flow rests on the next month's survey too.
    compared = {
        str(pd.Period(reading.month) - span + shift)
        for name, reading in readings.items()
        for span in SPANS
        for shift in (range(1 - MONTHS_AVERAGED, 2) if name in FLOWS else (0,))
    }
    if recent := [month for month in now.filled if month in compared]:
        notes.append(f"There was no survey in {listed(recent)}, so changes from then are left out.")
    changes = (f"{span}-month change" for span in SPANS)
    return Table(
        key="now",
        title="The latest readings, their changes and their place in history",
        columns=("Indicator", "Month", "Latest", *changes, "Percentile", "Since", "Significant"),
        rows=tuple(rows),
        source=now.credit_line,
        note=" ".join(notes),
        number_format=".2f",
    )


def _payroll_rows(payrolls: Payrolls) -> list[tuple[Cell, ...]]:
    significant = _YES_NO[abs(payrolls.change) > PAYROLL_MARGIN]
    # Each figure, the digits that it is rounded to, and its mark.
    figures = {
        "Payroll change, thousands": (payrolls.change, 0, significant),
        "Payroll change, 3-month mean": (payrolls.three_month_mean, 0, ""),
        "Breakeven payroll change": (payrolls.breakeven, -1, ""),
        "Keeping up with the population": (payrolls.population_breakeven, -1, ""),
    }
    return [
        (label, payrolls.month, int(round(value, digits)), *[None] * (len(SPANS) + 2), mark)
        for label, (value, digits, mark) in figures.items()
        if value is not None
    ]


def _population_note(participation: Reading | None) -> str:
    if participation is None:
        return "`laborsearch refresh` adds participation and the employment-population ratio (CNP16OV)."
    spans = [str(span) for span in SPANS if span >= pd.Period(participation.month).month]
    return (
        f"Changes in participation and the employment-population ratio over {listed(spans)} months include "
        "January's new population controls."
    )


def _unemployment_chart(history: pd.DataFrame, source: str) -> Chart:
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


def beveridge_line(name: str, rates: pd.DataFrame, style: Literal["line", "points"] = "line") -> Line:
    dates = tuple(map(str, rates.index))
    return Line(label=name, x=rates["unemployment"], y=rates["vacancies"], style=style, names=dates)


def _beveridge_chart(history: pd.DataFrame, source: str) -> Chart:
    points = 100 * history[["unemployment", "vacancies"]].dropna()
    last = points.index[-1]
    points = points.loc[min(_JOLTS_BEGINS, last - _LEAST_MONTHS_DRAWN + 1) :]
    first, traced = points.index[0], last - _MONTHS_TRACED + 1

    # Each stretch ends in the first month of the next, so that the path is unbroken.
    starts = points.index[points.index.searchsorted([first, *(m for m in _SHIFTS if m < traced), traced])]
    lines = [
        beveridge_line(from_to(start.year, stop.year, "\N{EN DASH}"), points.loc[start:stop])
        for start, stop in pairwise(starts.unique())
    ]
    lines += [
        beveridge_line(f"Last {_MONTHS_TRACED} months", points.loc[traced:]),
        beveridge_line(str(last), points.tail(1), "points"),
    ]
    note = "Both are shares of the labor force. Months are joined in order."
    return Chart(
        key="beveridge-now",
        title=f"The Beveridge curve, {month_name(first)} to {month_name(last)}",
        plots=(Plot(x_label="Unemployment, percent", y_label="Vacancies, percent", lines=tuple(lines)),),
        source=source,
        note=f"{note} {_SPLICE}" if first < _JOLTS_BEGINS else note,
    )


def _rules_chart(rules: Mapping[str, Rule], source: str) -> Chart:
    def plot(rule: Rule) -> Plot:
        values = rule.values.reindex(pd.period_range(*rule.values.index[[0, -1]]))
        years = in_years(values.index)
        threshold = Line(label="Threshold", x=years[[0, -1]], y=[rule.threshold] * 2, style="dashed")
        return history_plot(rule.title, "Points", Line(label="Indicator", x=years, y=values), threshold)

    return Chart(
        key="recession-rules",
        title="The recession indicators and their thresholds",
        plots=tuple(map(plot, rules.values())),
        source=source,
        note="Sahm (2019): the three-month mean of unemployment, less its low in the twelve months before. "
        "Michaillat and Saez (2025): the smaller of that rise and the matching fall in vacancies.",
    )


def _record_table(rules: Mapping[str, Rule], source: str) -> Table:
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
        note="Signals are computed from revised data, and recessions are as the NBER had dated "
        f"them by {month_name(DATES_AS_OF)}. Each threshold was chosen to fit earlier recessions, so the "
        "early record flatters it.",
    )


def _signal(episode: Episode) -> str:
    if episode.first_signal is None:
        return episode.outcome.capitalize()
    return from_to(episode.first_signal, episode.last_signal)
