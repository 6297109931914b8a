"""Published tables of standard deviations, autocorrelations and correlations, as rows to judge."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.estimation.statistics import Statistic
from laborsearch.replication.figures import Row
from laborsearch.timeseries.cycles import log_cycles
from laborsearch.timeseries.moments import Moments, moments_of

# Shimer's design, as long as 1951 to 2003, on fewer samples.
QUARTERS, SAMPLES = 212, 200
AVERAGED = f"averaged over {SAMPLES} samples of {QUARTERS} quarters"

Published = Mapping[Statistic, str]
# For a statistic, its row with a reason of its own, and whatever tests that reason.
Explanation = Callable[[Statistic, Row], Row]


def published_moments(variables: Sequence[str], sd: str, autocorrelation: str, correlation: str) -> Published:
    """From a table's rows, with the upper triangle of correlations read row by row. A dash is left out."""
    rows = (("sd", 1, sd), ("autocorrelation", 1, autocorrelation), ("correlation", 2, correlation))
    return {
        Statistic(kind, names): figure
        for kind, size, text in rows
        for names, figure in zip(combinations(variables, size), text.split(), strict=True)
        if figure != "-"
    }


def mean_moments(quarterly: Callable[[str], Array], smoothing: float = 1e5) -> Moments:
    """Of the core variables, over samples. `quarterly` gives a variable's levels by sample and quarter."""
    levels = np.stack([quarterly(name) for name in CORE_VARIABLES], axis=1)
    return moments_of(log_cycles(levels, Sample(smoothing=smoothing)), CORE_VARIABLES).mean()


def moment_rows(
    published: Published, moments: Moments, explain: Explanation = lambda _, row: row
) -> list[Row]:
    return [
        explain(each, Row(each.label, figure, float(each.of(moments)), correlation=each.kind != "sd"))
        for each, figure in published.items()
    ]


def beside(row: Row, reason: str, statistic: Statistic, alternative: Moments) -> Row:
    return replace(row, reason=reason, alternative=float(statistic.of(alternative)))
