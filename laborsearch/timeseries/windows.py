"""A sample made definite: which quarters of a panel a result uses."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.json_values import plain
from laborsearch.core.samples import Sample
from laborsearch.core.text import from_to

MIN_QUARTERS = 24


@dataclass(frozen=True, kw_only=True)
class Window:
    """A sample made definite: its quarters, and which of them count (unmasked, with every variable)."""

    sample: Sample
    quarters: pd.PeriodIndex
    used: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.quarters)

    def __str__(self) -> str:
        return f"{self.quarters[0]} to {self.quarters[-1]}"

    @property
    def left_out(self) -> list[str]:
        return [str(quarter) for quarter in self.quarters[~self.used]]

    @property
    def without(self) -> str:
        """The gaps as a clause to append, such as ", without 2020Q1 to 2020Q4", or nothing."""
        edges = np.flatnonzero(np.diff(np.concatenate([[0], ~self.used, [0]]))).reshape(-1, 2)
        gaps = [from_to(self.quarters[a], self.quarters[b - 1]) for a, b in edges]
        return f", without {', '.join(gaps)}" if gaps else ""

    @property
    def description(self) -> str:
        """The window, filter and gaps in one phrase, for notes under tables."""
        return f"{self}, {self.sample.filter_description}{self.without}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "start": str(self.quarters[0]),
            "end": str(self.quarters[-1]),
            "quarters": len(self),
            "left_out": self.left_out,
            "filter": self.sample.filter,
            "smoothing": None if self.sample.filter == "hamilton" else self.sample.smoothing,
            **({"variables": plain(self.sample.defined)} if self.sample.defined else {}),
        }


def find_window(
    levels: pd.DataFrame, variables: Sequence[str], sample: Sample, minimum: int = MIN_QUARTERS
) -> Window:
    """The sample's window in a quarterly panel; by default the longest that `variables` share."""
    available = [str(name) for name in levels.columns if levels[name].notna().any()]
    for name in variables:
        if name not in available:
            raise unknown_name("variable in the data", name, available)
    complete = levels[list(variables)].notna().all(axis=1)
    if not complete.any():
        raise InputError(f"No quarter has data on all of {', '.join(variables)}.")
    first, last = str(complete.index[complete][0]), str(complete.index[complete][-1])
    start, end = sample.start or first, sample.end or last
    for option, quarter in (("start", start), ("end", end)):
        if not first <= quarter <= last:
            raise InputError(
                f"{option} {quarter} is outside the data: {', '.join(variables)} together cover {first} to "
                f"{last}. The nearest valid {option} is {min(max(quarter, first), last)}."
            )
    covered = pd.period_range(first, last, freq="Q")
    names = np.array([str(quarter) for quarter in covered])
    usable = complete.reindex(covered, fill_value=False).to_numpy() & ~np.vectorize(sample.masks)(names)
    inside = (names >= start) & (names <= end)
    if (count := np.count_nonzero(usable & inside)) < minimum:
        advice = _longer_sample(names[usable].tolist(), start, end, minimum)
        if usable.sum() < minimum:
            known = levels[min(variables, key=lambda name: levels[name].count())].dropna()
            advice += (
                f" The shortest variable, {known.name}, runs from {known.index[0]} to {known.index[-1]}; "
                "`laborsearch status` says why."
            )
        raise InputError(
            f"The sample {start} to {end} is too short: it has {count} usable quarters and needs at least "
            f"{minimum}. {advice}"
        )
    return Window(sample=sample, quarters=covered[inside], used=usable[inside])


def covered_window(levels: pd.DataFrame, variables: Sequence[str], sample: Sample) -> Window:
    """The part of the sample that `variables` cover, for series that begin late or end early."""
    covered = levels[list(variables)].dropna().index.astype(str)
    if covered.empty:
        raise InputError(f"No quarter has data on all of {', '.join(variables)}.")
    start, end = max(sample.start or covered[0], covered[0]), min(sample.end or covered[-1], covered[-1])
    if start > end:
        raise InputError(f"They cover {covered[0]} to {covered[-1]}, which is outside the sample.")
    return find_window(levels, variables, sample.updated(start=start, end=end))


def _longer_sample(usable: list[str], start: str, end: str, minimum: int) -> str:
    if len(until_end := [quarter for quarter in usable if quarter <= end]) >= minimum:
        return f"The nearest valid start is {until_end[-minimum]}."
    if len(from_start := [quarter for quarter in usable if quarter >= start]) >= minimum:
        return f"The nearest valid end is {from_start[minimum - 1]}."
    if len(usable) >= minimum:
        return f"The shortest valid sample from {usable[0]} ends in {usable[minimum - 1]}."
    return f"The data have only {len(usable)} such quarters in all."


def checked_month(month: object, option: str) -> pd.Period:
    """A month written 2008-09, or given as a date or a pandas Period. A quarter stands for its last month."""
    if isinstance(month, pd.Period):
        return month.asfreq("M", how="E")
    text = f"{month:%Y-%m}" if isinstance(month, datetime.date) else str(month).strip()
    if not re.fullmatch(r"(1[89]|2[01])[0-9]{2}-(0[1-9]|1[0-2])", text):
        raise InputError(f"{option} {text!r} is not a month: write the year and the month, as in 2008-09.")
    return pd.Period(text, "M")


def month_name(month: pd.Period | str) -> str:
    return pd.Period(month, freq="M").strftime("%B %Y")
