"""Tasci's data tables begin before the bundled data do. They run on the years that the workspace has."""

from collections.abc import Sequence

import pandas as pd

from laborsearch.core.samples import Sample

_LAST_QUARTER = "2003Q4"
_DOWNLOADS = (
    "`laborsearch refresh` brings the earlier years, and importing Barnichon's composite help-wanted index "
    "as VACANCIES brings vacancies from 1951."
)


def available_sample(
    levels: pd.DataFrame, variables: Sequence[str], start: str, smoothing: float = 1e5
) -> Sample:
    """The paper's sample, begun later if the data begin later."""
    first = levels[list(variables)].dropna().index[:1]
    return Sample(start=max([start, *map(str, first)]), end=_LAST_QUARTER, smoothing=smoothing, mask=())


def coverage(levels: pd.DataFrame, variables: Sequence[str], start: str) -> str:
    first = available_sample(levels, variables, start).start or start
    if first <= max(start, "1951Q1"):
        return f"Ours use {start} to {_LAST_QUARTER}" + (
            ", with vacancies from 1951." if first > start else "."
        )
    return f"The paper begins in {start}, and ours in {first}: {_DOWNLOADS}"
