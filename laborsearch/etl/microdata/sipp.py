"""SIPP's codes, as the panels of 1996 to 2008 have them.

Employer size had three classes: under 25, 25 to 99, and 100 or more. The later ones are from the Census
Bureau's "2008 Panel Waves 11+ - User Note for EMPALL, EMPSIZE, and EMPB".
"""

from collections.abc import Collection

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError

SIZES = ("TEMPALL1", "TEMPALL2", "TEMPSIZ1", "TEMPSIZ2")
_PANEL, _FIRST_WAVE = 2008, 11
# The first code of the employers with over 100 workers, and the last code. No other bound is in every list.
_EARLY_CODES = (3, 3)
_LATE_CODES = {"TEMPALL": (3, 6), "TEMPSIZ": (5, 8)}


def recode(frame: pd.DataFrame, used: Collection[str]) -> tuple[str, ...]:
    for name in frame.select_dtypes("number"):
        frame[name] = frame[name].where(frame[name] != -1)  # Out of universe.
    has = {str(name).strip().upper(): str(name) for name in frame}
    # The size at all sites is asked only of employers with several.
    fallbacks = {
        has[total]: has[site]
        for total, site in zip(SIZES[:2], SIZES[2:], strict=True)
        if has.get(total) in used and site in has
    }
    sizes = {name: has[name] for name in SIZES if has.get(name) in (*used, *fallbacks.values())}
    warnings = _recode_sizes(frame, sizes, has)
    for total, site in fallbacks.items():
        frame[total] = frame[total].fillna(frame[site])
    if "EUNION1" in has and "ECNTRC1" in has:  # Covered by a contract, as a member or not.
        frame[has["EUNION1"]] = frame[has["EUNION1"]].mask(frame[has["ECNTRC1"]] == 1, 1)
    return warnings


def _recode_sizes(frame: pd.DataFrame, sizes: dict[str, str], has: dict[str, str]) -> tuple[str, ...]:
    """If the file reaches the later lists of codes, put every wave in the two classes that all share."""
    codes = {name: pd.to_numeric(frame[column], errors="coerce") for name, column in sizes.items()}
    late = pd.Series(False, frame.index)
    if "SPANEL" in has and "SWAVE" in has:
        panel, wave = (pd.to_numeric(frame[has[name]], errors="coerce") for name in ("SPANEL", "SWAVE"))
        late = (panel == _PANEL) & (wave >= _FIRST_WAVE)
    for name, values in codes.items():
        if (unknown := values > late.map({False: _EARLY_CODES[1], True: _LATE_CODES[name[:-1]][1]})).any():
            raise InputError(
                f"{sizes[name]} has the code {values[unknown].iloc[0]:g}, which cannot be placed. The Census "
                f"Bureau changed the codes of employer size in wave {_FIRST_WAVE} of the {_PANEL} panel. "
                "Keep SPANEL and SWAVE in the file, or give a column of your own classes another name."
            )
    if not sizes or not late.any():
        return ()
    subject = ", ".join(sizes.values())
    if not any((values[late] > _EARLY_CODES[1]).any() for values in codes.values()):
        text = (
            f"From wave {_FIRST_WAVE} of the {_PANEL} panel, employer size ({subject}) has none of the codes "
            "that were added then. It was left as it is: check that it has one list of codes in every wave."
        )
        return (Diagnostic("size-codes-differ", text, subject),)
    for name, values in codes.items():
        first_large = late.map({False: _EARLY_CODES[0], True: _LATE_CODES[name[:-1]][0]})
        frame[sizes[name]] = (1.0 + (values >= first_large)).where(values.notna())
    text = (
        f"The codes of employer size ({subject}) change in wave {_FIRST_WAVE} of the {_PANEL} panel, so "
        "every wave was recoded to two classes: 1 for under 100 workers, and 2 for more. An employer of "
        "exactly 100 is in the second before that wave, and in the first from then on."
    )
    return (Diagnostic("size-codes-differ", text, subject),)
