"""Warnings of pay and ages that are read correctly, but can hardly be true."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import counted

LARGEST_LOG = 16
_OLDEST = 120
# Surveys fill a field with nines for a missing value, and end it in 6, 7 or 8 for the reason.
_NINES = re.compile(r"9{2,}[6-9](\.9[0-9])?")
# Times the median. Part of a month's work does pay very little, so a few low values have more room.
_FAR, _FAR_BELOW, _LOW_SHARE = 100, 1000, 0.01
_SWAYS = "A few such rows can change the estimate's sign."


def pay_warnings(earnings: pd.Series, logs: bool) -> Iterator[Diagnostic]:
    name, values = str(earnings.name), earnings.to_numpy()
    values = values[~np.isnan(values) if logs else values > 0]
    if not len(values):
        return
    if codes := _missing_codes(values):
        is_code = np.isin(values, codes)
        yield Diagnostic(
            "missing-value-code",
            f"The column {name} has {codes[0]:.2f} in {counted(is_code.sum(), 'row')}, which was read as "
            f"pay. If it marks a missing value, leave those cells empty. {_SWAYS}",
            name,
        )
        values = values[~is_code]
    # Taking logs twice, or never, gives a wrong answer that looks right.
    largest, median = np.quantile(values, [0.999, 0.5])
    if logs and largest > LARGEST_LOG:
        text = f"The column {name} reaches {largest:,.0f}, too much for a logarithm. Leave out --logs."
        yield Diagnostic("unit-doubt", text, name)
        return
    if not logs and largest < LARGEST_LOG:
        text = f"The column {name} stays below {LARGEST_LOG}. If it is a logarithm, add --logs."
        yield Diagnostic("unit-doubt", text, name)
    distance = values - median if logs else np.log(values / median)
    many_are_low = (distance < -np.log(_FAR)).mean() > _LOW_SHARE
    far = (distance > np.log(_FAR)) | (distance < -np.log(_FAR if many_are_low else _FAR_BELOW))
    if far.any():
        yield Diagnostic(
            "implausible-pay",
            f"In {counted(far.sum(), 'row')}, pay is over {_FAR} times larger or smaller than the median: "
            f"the column {name} has {values[np.abs(distance * far).argmax()]:,.10g} against {median:,.6g}. "
            f"Check for codes of missing values, thousands separators and mixed units. {_SWAYS}",
            name,
        )


def age_warnings(ages: pd.Series) -> Iterator[Diagnostic]:
    if (impossible := ((ages < 0) | (ages > _OLDEST)).to_numpy()).any():
        yield Diagnostic(
            "missing-value-code",
            f"The column {ages.name} is no age in years in {counted(impossible.sum(), 'row')}, as with "
            f"{ages[impossible].iloc[0]:g}. If that marks a missing value, leave those cells empty.",
            str(ages.name),
        )


def _missing_codes(values: np.ndarray) -> list[float]:
    """The largest values, if they are nines and stand apart from the others."""
    codes: list[float] = []
    for value in np.unique(values)[::-1][:10].tolist():
        # Single precision turns 999999.99 into a million.
        if not (_NINES.fullmatch(f"{value:.2f}".removesuffix(".00")) or value == 1e6):
            return [code for code in codes if code > 1.5 * value]
        codes.append(value)
    return []
