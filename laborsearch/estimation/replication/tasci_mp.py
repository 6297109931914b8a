"""Tasci (2006), Chapters 3 and 4: the U.S. moments, and the standard model's."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from laborsearch.cycles import Moments, log_cycles, moments_of
from laborsearch.estimation.replication.early_years import available_sample, coverage
from laborsearch.estimation.replication.ledger import PublishedTable, Row
from laborsearch.estimation.statistics import Statistic, data_moments
from laborsearch.models.mp import MP
from laborsearch.samples import Sample
from laborsearch.vocabulary import CORE_VARIABLES

_START = "1951Q1"
_QUARTERS, _SAMPLES = 212, 200
# By variable, and for correlations by pair, along the rows of the upper triangle.
_TABLE_3_1 = {
    "sd": ".19 .20 .38 .12 .07 .02",
    "autocorrelation": ".94 .95 .95 .91 .73 .89",
    "correlation": "-.89 -.97 -.95 .71 -.42 .97 .90 -.69 .37 .95 -.72 .40 -.58 .41 -.52",
}
# The correlations of the constant separation rate are undefined; the paper prints 0 or 1 for them.
_TABLE_3_2 = {
    "sd": ".01 .02 .03 .01 .00 .02",
    "autocorrelation": ".85 .74 .81 .81 - .81",
    "correlation": "-.87 -.94 -.99 - -.94 .99 .92 - .99 1.00 - 1.00 - 1.00 -",
}
_LAG_REASON = "The printed figure agrees with a job-finding rate dated one month later than ours."


def _rows(printed: Mapping[str, str], moments: Moments) -> Iterator[tuple[Statistic, Row]]:
    for kind, figures in printed.items():
        subjects = combinations(CORE_VARIABLES, 2 if kind == "correlation" else 1)
        for variables, figure in zip(subjects, figures.split(), strict=True):
            if figure != "-":
                statistic = Statistic(kind, variables)
                yield statistic, Row(statistic.label, figure, float(statistic.of(moments)))


def _data_rows(levels: pd.DataFrame) -> list[Row]:
    # The paper counts the unemployed and vacancies, where the panel has rates.
    counts = levels.assign(**{name: levels[name] * levels["labor_force"] for name in CORE_VARIABLES[:2]})
    table = data_moments(counts, available_sample(levels, CORE_VARIABLES, _START))
    return [row for _, row in _rows(_TABLE_3_1, table.moments)]


def _model_rows(levels: pd.DataFrame) -> list[Row]:
    simulation = MP().simulate(quarters=_QUARTERS, samples=_SAMPLES)
    cycles = log_cycles(np.stack([simulation.quarterly(name) for name in CORE_VARIABLES], axis=1), Sample())
    lagged = ({"job_finding", "unemployment"}, {"job_finding", "vacancies"})
    return [
        Row(row.label, row.published, row.ours, _LAG_REASON if set(statistic.variables) in lagged else "")
        for statistic, row in _rows(_TABLE_3_2, moments_of(cycles, CORE_VARIABLES).mean())
    ]


def _target_rows(levels: pd.DataFrame) -> list[Row]:
    steady = MP().steady_state()
    return [
        Row("Unemployment", ".0568", steady["unemployment"]),
        Row("Job finding", ".45", steady["job_finding"]),
    ]


TABLES = (
    PublishedTable(
        paper="tasci",
        number="Tables 3.1 and 4.2",
        title="U.S. moments",
        compute=_data_rows,
        reason="Productivity has been revised, and is a proxy until a refresh; our vacancies are Barnichon's "
        "composite index; and the bundled data begin in 1959.",
        coverage=partial(coverage, variables=CORE_VARIABLES, start=_START),
        uses_data=True,
    ),
    PublishedTable(
        paper="tasci",
        number="Tables 3.2 and 4.3",
        title=f"The standard model's moments, averaged over {_SAMPLES} samples of {_QUARTERS} quarters",
        compute=_model_rows,
        reason="The paper does not give its simulation's length or seed.",
    ),
    PublishedTable(
        paper="tasci",
        number="Table B.1",
        title="The standard model's steady-state targets",
        compute=_target_rows,
        reason="The targets conflict: separation of .0339 and job finding of .45 imply unemployment of .0701. "
        "The printed parameters hit the unemployment target only.",
    ),
)
