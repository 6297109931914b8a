"""Tasci (2006), Chapters 3 and 4: the U.S. moments, and the DMP model's."""

from functools import partial

import numpy as np
import pandas as pd

from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.estimation.statistics import data_moments
from laborsearch.models.mp.model import MP
from laborsearch.replication.early_years import available_sample, coverage
from laborsearch.replication.figures import PublishedTable, Row
from laborsearch.replication.moment_tables import (
    AVERAGED,
    QUARTERS,
    SAMPLES,
    beside,
    mean_moments,
    moment_rows,
    published_moments,
)
from laborsearch.timeseries.cycles import quarterly_means

_START = "1951Q1"
_TABLE_3_1 = published_moments(
    CORE_VARIABLES,
    ".19 .20 .38 .12 .07 .02",
    ".94 .95 .95 .91 .73 .89",
    "-.89 -.97 -.95 .71 -.42   .97 .90 -.69 .37   .95 -.72 .40   -.58 .41   -.52",
)
_TABLE_3_2 = published_moments(
    CORE_VARIABLES,
    ".01 .02 .03 .01 - .02",
    ".85 .74 .81 .81 - .81",
    "-.87 -.94 -.99 - -.94   .99 .92 - .99   1.00 - 1.00   - 1.00   -",
)
_LAG_REASON = "We infer that the paper dates job finding one month later than we do, as the alternative does."


def _data_rows(levels: pd.DataFrame) -> list[Row]:
    # The paper counts the unemployed and vacancies, where the panel has rates.
    counts = levels.assign(**{name: levels[name] * levels["labor_force"] for name in CORE_VARIABLES[:2]})
    table = data_moments(counts, available_sample(levels, CORE_VARIABLES, _START))
    return moment_rows(_TABLE_3_1, table.moments)


def _model_rows(levels: pd.DataFrame) -> list[Row]:
    simulation = MP().simulate(quarters=QUARTERS, samples=SAMPLES)
    finding = simulation.series["job_finding"]
    lagged = {**simulation.series, "job_finding": np.hstack([finding[:, :1], finding[:, :-1]])}
    later = mean_moments(lambda name: quarterly_means(lagged[name]))
    return moment_rows(
        _TABLE_3_2,
        mean_moments(simulation.quarterly),
        lambda each, row: beside(row, _LAG_REASON, each, later) if "job_finding" in each.variables else row,
    )


def _target_rows(levels: pd.DataFrame) -> list[Row]:
    steady = MP().steady_state()
    implied = steady["separation"] / (steady["separation"] + 0.45)
    conflict = (
        "The targets conflict: with the published separation rate, job finding of .45 implies unemployment "
        f"of {implied:.4f}."
    )
    return [
        Row("Unemployment", ".0568", steady["unemployment"]),
        Row("Job finding", ".45", steady["job_finding"], conflict, shown=implied > 1.05 * 0.0568),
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
        title=f"The standard model's moments, {AVERAGED}",
        compute=_model_rows,
        reason="The paper does not give its simulation's length or seed.",
        left_out="the moments of the separation rate, which is constant.",
    ),
    PublishedTable(
        paper="tasci",
        number="Table B.1",
        title="The standard model's steady-state targets",
        compute=_target_rows,
        reason="The published parameters are rounded.",
    ),
)
