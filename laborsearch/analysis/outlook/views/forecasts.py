"""The forecast, its record and the stored forecasts as sentences, tables and charts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.members import COVERAGES, LEAST_ERRORS, LEAST_TESTED, SHOWN_HORIZONS
from laborsearch.analysis.outlook.readings import sampling_margin
from laborsearch.analysis.outlook.release import defined
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import counted, headcount, listed, number, percent
from laborsearch.display.exhibits import DATA, Cell, Chart, Line, Table
from laborsearch.display.outline import Block, Notice, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.timeseries.plots import history_plot, in_years, percent_line
from laborsearch.timeseries.windows import month_name

if TYPE_CHECKING:
    from laborsearch.analysis.outlook.forecast import Forecast
    from laborsearch.analysis.outlook.record import ForecastRecord
    from laborsearch.analysis.outlook.risks import Conditional, RiseFrequency
    from laborsearch.analysis.outlook.stored import StoredForecasts

_MONTHS_DRAWN = 48
_METHOD = (
    "The forecast is the mean of four vector autoregressions, one of which follows the flows into and out of "
    "unemployment, after Barnichon and Nekarda (2012). The forecast intervals are quantiles of the method's "
    "own earlier errors. Those errors include recessions but not the pandemic, and were made on revised data."
)
CAUTIONS = (
    "These forecasts use revised data, which forecasters at the time did not have, so the record flatters "
    "them. On the data as first published (`--vintages`), from 1999 to 2018, the method trailed the "
    "professional forecasters at one to four quarters, and could not be told from the autoregression.",
    "The four members were picked from about ten after their errors had been seen.",
    "Like the professional forecasters, the method does not see recessions coming.",
)
REAL_TIME_CAUTIONS = (
    "FRED-MD's vintages are of a month's end, and the professionals answer by about the 6th to the 18th, so "
    "some later revisions of claims and vacancies leak in. Those before 2015 were rebuilt from archives. The "
    "survey of 2019Q1 closed late, on March 12.",
    *CAUTIONS[1:],
)
# Root mean squared errors in points, with the true path and without it, for two spans of origins.
CONDITIONAL_ERRORS = {"claims": (0.60, 0.25), "vacancies": (0.54, 0.49), None: (0.90, 0.24)}
_NAMES = {
    "ours": "This forecast",
    "spf": "Professional forecasters' mean",
    "ar6": "Autoregression, six lags",
    "no_change": "No change",
}
_HEADINGS = ("This quarter", "1 ahead", "2 ahead", "3 ahead", "4 ahead")
HELD = [f"in_band_{coverage}" for coverage in COVERAGES]
_HELD_HEADINGS = tuple(f"In {coverage}% band" for coverage in COVERAGES)


def unreliable(origin: str) -> Diagnostic:
    return Diagnostic(
        "pandemic-origin",
        f"A forecast from {month_name(origin)} is unreliable, since it extrapolates the pandemic's months of "
        "2020, which are unlike any that the method was fitted on.",
    )


def forecast_claims(result: Forecast) -> tuple[Claim, ...]:
    if not result.reliable:
        return (Claim("outlook", CANNOT_TELL, unreliable(result.origin).text),)
    ahead = result.forecast.iloc[11]
    text = (
        f"Unemployment, {percent(result.unemployment, 1)} in {month_name(result.origin)}, is forecast at "
        f"{percent(ahead['mean'], 1)} a year later"
    )
    lacking = f" For want of data, the forecast does without {listed(result.left_out)}." * bool(
        result.left_out
    )
    if ahead.isna().any():
        text += f"; too few past errors are known for an interval.{lacking}"
        return (Claim("outlook", CANNOT_TELL, text),)
    narrow, wide = (
        f"{number(100 * ahead[f'low_{each}'], '.1f')} to {percent(ahead[f'high_{each}'], 1)}"
        for each in COVERAGES
    )
    answer = CANNOT_TELL
    if ahead["low_70"] <= result.unemployment <= ahead["high_70"]:
        verdict = "The intervals allow a rise or a fall."
    elif abs(ahead["mean"] - result.unemployment) <= sampling_margin(result.unemployment):
        # The origin's own survey error wears off, which the method foresees, but which is no news.
        verdict = "The change is within sampling error."
    else:
        answer, move = ("rising", "rise") if result.unemployment < ahead["low_70"] else ("falling", "fall")
        verdict = f"A {move} is likely, by the narrower interval."
    text += f", with a 70% forecast interval of {narrow} and a 90% interval of {wide}. {verdict}"
    caution = "The method has missed the onset of recessions and understated their depth."
    return (Claim("outlook", answer, f"{text}{lacking} {caution}"),)


def forecast_section(result: Forecast) -> Section:
    finding = forecast_claims(result)[0].text
    blocks: list[Block] = [finding if result.reliable else Notice(unreliable(result.origin))]
    if result.conditional:
        blocks.append(conditional_paragraph(result.conditional))
    blocks += [_fan(result), _table(result)]
    if result.rise_frequency and result.reliable:
        blocks.append(frequency_paragraph(result.rise_frequency))
    return Section("forecast", "The outlook for unemployment", blocks)


def frequency_paragraph(found: RiseFrequency) -> str:
    overall, similar = found.overall, found.similar
    text = (
        "Outside the pandemic, the three-month mean of unemployment rose by half a point within a year from "
        f"{percent(overall.half_point)} of {overall.months} past months, and by a point from "
        f"{percent(overall.one_point)}."
    )
    if similar.months >= LEAST_ERRORS:
        text += (
            f" From the {similar.months} in which it was, as now, {'within' if found.near_low else 'over'} "
            f"0.2 points {'of' if found.near_low else 'above'} its 12-month low, the shares were "
            f"{percent(similar.half_point)} and {percent(similar.one_point)}."
        )
    return f"{text} These are historical frequencies from a few recessions, and no model's probabilities."


def conditional_paragraph(asked: Conditional) -> str:
    subject = "initial claims" if asked.given == "claims" else "the vacancy rate"
    (early, late), (early_without, late_without) = CONDITIONAL_ERRORS[asked.given], CONDITIONAL_ERRORS[None]
    low, high = asked.band_90
    return (
        f"If the three-month mean of {subject} goes from {_amount(asked, asked.latest)} to "
        f"{_amount(asked, asked.target)} in a year, unemployment is forecast at {percent(asked.mean, 1)} in "
        f"{month_name(asked.month)}, with a 90% interval of {number(100 * low, '.1f')} to "
        f"{percent(high, 1)}. This is an association in past data, and not a causal effect. Given the true "
        f"path, on revised data, its root mean squared error was {early:.2f} points from 2000 to 2018, "
        f"against {early_without:.2f} without it. From 2022 and 2023 it was no help: {late:.2f} against "
        f"{late_without:.2f}."
    )


def extrapolated(asked: Conditional) -> Diagnostic:
    low, high = (_amount(asked, end) for end in asked.fitted_range)
    text = (
        f"The conditional forecast extrapolates: the yearly changes that it was fitted on would take "
        f"{asked.given} to between {low} and {high}, not to {_amount(asked, asked.target)}."
    )
    return Diagnostic("outside-fitted-range", text, asked.given)


def _amount(asked: Conditional, value: float) -> str:
    return headcount(value / 1000) if asked.given == "claims" else percent(value, 1)


def _table(result: Forecast) -> Table:
    ends = ["low_90", "low_70", "mean", "high_70", "high_90"]
    shown = 100 * result.forecast.iloc[[horizon - 1 for horizon in SHOWN_HORIZONS]][ends]
    return Table(
        key="forecast",
        title=f"Unemployment forecast from {month_name(result.origin)}, percent",
        columns=("Month", "Months on", "90% low", "70% low", "Forecast", "70% high", "90% high"),
        rows=tuple(
            (str(month), horizon, *map(defined, row))
            for horizon, (month, row) in zip(SHOWN_HORIZONS, shown.iterrows(), strict=True)
        ),
        source=result.credit_line,
        note=_METHOD,
        number_format=".2f",
    )


def _fan(result: Forecast) -> Chart:
    # The fan opens from the last observation.
    start = pd.DataFrame(
        result.unemployment, index=result.history.index[-1:], columns=result.forecast.columns
    )
    fan = 100 * pd.concat([start, result.forecast])
    intervals = [
        Line(
            label="Forecast, with 70% and 90% bands",
            x=in_years(fan.index),
            y=fan["mean"],
            low=fan[f"low_{each}"],
            high=fan[f"high_{each}"],
            interval=f"{each}% forecast interval",
            style="dashed",
        )
        for each in reversed(COVERAGES)
    ]
    recent = result.history.iloc[-_MONTHS_DRAWN:]
    past = percent_line(recent.mask(recent.index.astype(str).isin(result.filled)), DATA)
    return Chart(
        key="fan",
        title=f"Unemployment forecast from {month_name(result.origin)}",
        plots=(history_plot("", "Percent of the labor force", past, *intervals),),
        source=result.credit_line,
        note="The inner interval should hold seven outcomes in ten, and the outer one nine in ten.",
    )


def record_section(record: ForecastRecord) -> Section:
    source = record.credit_line + ("; Federal Reserve Bank of Philadelphia" if "spf" in record.rmse else "")
    data = "in real time" if record.real_time else "on revised data"
    span, cautions = f"forecasts {data} from {record.start} to {record.end}", " ".join(record.cautions)
    outcomes = f"Outcomes are as {'first published' if record.outcomes == 'first' else 'now revised'}."
    errors = Table(
        key="forecast-record",
        title=f"Root mean squared errors in points, {span}",
        columns=("Forecast", *_HEADINGS),
        rows=(
            *((_NAMES[name], *map(defined, row)) for name, row in record.rmse.items()),
            ("Forecasts scored", *record.origins),
        ),
        source=source,
        note="Each is made in a quarter's first month, for a quarter's mean. Those that start in the "
        f"pandemic or span it are left out. {outcomes} {cautions}",
    )
    tests = Table(
        key="forecast-tests",
        title=f"Diebold-Mariano tests of equal accuracy, {span}",
        columns=("Against", *_HEADINGS),
        rows=tuple(
            (f"{_NAMES[name]}: {what}", *(test[place] if test else None for test in row))
            for name, row in record.diebold_mariano.items()
            for place, what in enumerate(("statistic", "p-value"))
        ),
        source=source,
        note="A negative statistic favors this forecast, and a p-value above 0.05 leaves the two "
        f"undecided. A test needs {LEAST_TESTED} forecasts. {outcomes}",
    )
    coverage = Table(
        key="forecast-coverage",
        title=f"Share of outcomes inside the forecast intervals by months ahead, {span}",
        columns=("Band", *map(str, SHOWN_HORIZONS)),
        rows=tuple(
            (f"{name.removeprefix('band_')}%", *map(defined, shares.values()))
            for name, shares in record.coverage.items()
        ),
        source=source,
        note=f"From {'the first' if record.real_time else 'every'} month of those quarters, without the "
        "pandemic. Each interval is drawn from the errors known by then.",
        number_format=".0%",
    )
    return Section("forecast-record", f"The forecast's record {data}", [errors, tests, coverage])


def stored_claims(stored: StoredForecasts) -> tuple[Claim, ...]:
    row = _latest(stored).iloc[-1]
    answer, verdict = CANNOT_TELL, ""
    if not np.isnan(row["in_band_70"]):
        widest = "70%" if row["in_band_70"] else "90%"
        place = f"{'inside' if row['in_band_90'] else 'outside'} its {widest}"
        answer = f"{place} band"  # Runs compare their answers, so this one keeps its released wording.
        verdict = f", {place} forecast interval" + ("" if row["in_band_90"] else ", as one in ten should be")
    text = (
        f"The forecast stored from {month_name(row['origin'])} put {month_name(row['month'])} at "
        f"{percent(row['forecast'], 1)}, and the outcome was {percent(row['outcome'], 1)}{verdict}."
    )
    return (Claim("stored forecast", answer, text),)


def stored_section(stored: StoredForecasts) -> Section:
    latest = _latest(stored)
    month, outcome = month_name(latest["month"].iloc[0]), number(100 * latest["outcome"].iloc[0])
    newest = Table(
        key="stored-forecasts",
        title=f"Stored forecasts of {month}, when unemployment was {outcome}%",
        columns=("Made from", "Months ahead", "Forecast, %", "Error, points", *_HELD_HEADINGS),
        rows=tuple(
            (
                row["origin"],
                row["horizon"],
                100 * row["forecast"],
                100 * (row["outcome"] - row["forecast"]),
                *({1: "yes", 0: "no"}.get(row[name]) for name in HELD),
            )
            for row in latest.to_dict("records")
        ),
        source=stored.credit_line,
        number_format=".2f",
    )
    summary = Table(
        key="stored-forecast-errors",
        title=f"Errors of {counted(stored.outcomes['origin'].nunique(), 'stored forecast')}, in points",
        columns=(
            "Months ahead",
            "Outcomes",
            "Mean",
            "Root mean square",
            "Same, for no change",
            *_HELD_HEADINGS,
        ),
        rows=tuple(_summaries(stored)),
        source=stored.credit_line,
        note="An error is the outcome, as now revised, less the forecast. Neighboring errors move "
        "together, so it takes years of them to judge the method.",
        number_format=".2f",
    )
    detail = Section("stored-forecasts-latest", f"Each stored forecast of {month}", [newest], folded=True)
    return Section("stored-forecasts", "How the stored forecasts fared", [summary, detail])


def _latest(stored: StoredForecasts) -> pd.DataFrame:
    """The forecasts of the latest month that has any, oldest first."""
    return stored.outcomes.loc[stored.outcomes["month"].eq(stored.outcomes["month"].max())]


def _summaries(stored: StoredForecasts) -> Iterator[tuple[Cell, ...]]:
    horizons = set(stored.outcomes["horizon"])
    for horizon in sorted(horizons & {min(horizons), *SHOWN_HORIZONS}):
        rows = stored.outcomes[stored.outcomes["horizon"] == horizon]
        ours, naive = (100 * (rows["outcome"] - rows[name]) for name in ("forecast", "no_change"))
        yield (
            int(horizon),
            len(rows),
            float(ours.mean()),
            *(float(np.sqrt((errors**2).mean())) for errors in (ours, naive)),
            *(int(rows[name].sum()) for name in HELD),
        )
