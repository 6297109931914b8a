"""What readers should be told about a panel: notes on how it was built, and warnings about its data."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import first_few
from laborsearch.core.vocabulary import label
from laborsearch.etl.catalog import PROXY
from laborsearch.etl.panel.construction import ALWAYS_PRESENT, OPTIONAL, Construction

_MOST_NAMED = 8


def panel_notes(built: Construction, series: Mapping[str, pd.Series]) -> tuple[str, ...]:
    notes = []
    if built.productivity_series == PROXY:
        notes.append(
            "Productivity is a proxy: nonfarm business output per private payroll job. "
            + (
                "The settings choose it over"
                if "PRS85006163" in series
                else "`laborsearch refresh` replaces it with"
            )
            + " the official output per job (PRS85006163)."
        )
    elif built.productivity_series is not None:
        notes.append("Productivity is nonfarm business output per job (PRS85006163).")
    if "wage" in built.titles:
        notes.append(f"The wage is {built.titles['wage']}.")
    if built.vacancy_join is not None:
        notes.append(
            "Vacancies are JOLTS job openings, preceded by the help-wanted history scaled to equal them in "
            f"{built.vacancy_join}."
        )
    if absent := list(dict.fromkeys(needs for name, needs in OPTIONAL.items() if name not in built.levels)):
        notes.append(f"These optional series are absent: {', '.join(absent)}.")
    if (partial := built.partial.any(axis=1)).any():
        quarters = first_few(built.levels.index[partial], _MOST_NAMED)
        notes.append(
            f"Some variables lack a month in {quarters}, and are averaged over the months they have."
        )
    return tuple(notes)


def panel_warnings(built: Construction, series: Mapping[str, pd.Series]) -> tuple[str, ...]:
    warnings: list[str] = []
    if empty := [label(name).lower() for name in ALWAYS_PRESENT if built.levels[name].isna().all()]:
        warnings.append(
            Diagnostic("variable-without-data", f"These data have no values for {', '.join(empty)}.")
        )
    if "VACANCIES" in series and "JTSJOL" in series and built.vacancy_join is None:
        warnings.append(
            Diagnostic(
                "series-unused",
                "The help-wanted history (VACANCIES) is left out: it shares no month with JOLTS (JTSJOL), so "
                "it cannot be scaled, and vacancies are JOLTS alone. Both should include 2000-12.",
                "VACANCIES, JTSJOL",
            )
        )
    known = built.levels.notna().to_numpy()
    inside = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
    for name, gaps in zip(built.levels.columns, (inside & ~known).T, strict=True):
        if gaps.any():
            quarters = first_few(built.levels.index[gaps], _MOST_NAMED)
            text = f"{label(str(name))} has no value in {quarters}; results that use it leave that out."
            warnings.append(Diagnostic("missing-periods", text, str(name)))
    return tuple(warnings)
