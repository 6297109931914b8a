"""The latest readings in three findings."""

import math
from collections.abc import Mapping

from laborsearch.analysis.outlook.readings import Reading, sampling_margin
from laborsearch.analysis.outlook.recession_rules import Rule
from laborsearch.core.text import counted, listed, number, percent
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.timeseries.windows import month_name

# BLS puts the 90% sampling error of a monthly change in the rate at 0.3 points when the rate is 6%.
_NOISE_TENTHS = 2


def _direction(rate: float, other: float) -> int:
    """1 if a rate is clearly above another as both are printed, -1 if clearly below, else 0."""
    tenths = round(1000 * rate) - round(1000 * other)
    return (tenths > _NOISE_TENTHS) - (tenths < -_NOISE_TENTHS)


def unemployment_claim(reading: Reading) -> Claim:
    earlier, answer = reading.value - reading.changes[12], CANNOT_TELL
    text = f"Unemployment was {percent(reading.value, 1)} in {month_name(reading.month)}"
    if not math.isnan(earlier):
        then = f"{percent(earlier, 1)} a year earlier"
        if abs(reading.changes[12]) > sampling_margin((reading.value + earlier) / 2):
            answer = "up" if reading.value > earlier else "down"
        within = answer == CANNOT_TELL
        text += f", within sampling error of its {then}" if within else f", {answer} from {then}"
    side, share = "lower" if reading.percentile >= 0.5 else "higher", 0.5 + abs(reading.percentile - 0.5)
    months = "nearly all" if share > 0.99 else f"{percent(share)} of"
    place = f"It has been {side} in {months} months since {reading.since[:4]}."
    return Claim("unemployment", answer, f"{text}. {place}")


def slack_claim(readings: Mapping[str, Reading]) -> Claim:
    if "tightness" not in readings:
        return Claim(
            "slack", CANNOT_TELL, "Tightness cannot be measured, since the data have no vacancies by then."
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
