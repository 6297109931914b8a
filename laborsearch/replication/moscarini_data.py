"""Moscarini and Postel-Vinay's figures from U.S. data."""

import numpy as np
import pandas as pd

from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import label
from laborsearch.estimation.statistics import Statistic
from laborsearch.replication.figures import PublishedTable, Row
from laborsearch.replication.moment_tables import Published, published_moments
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import moments_of
from laborsearch.timeseries.windows import MIN_QUARTERS, find_window

PAPER = "moscarini-postel-vinay"
TABLE_3_VARIABLES = ("unemployment", "job_finding", "separation", "tightness", "productivity")

# Each series is filtered on its own span, and moments leave out the filter's last two years.
_FILTERED_TO, _MEASURED_TO = "2015Q1", "2012Q4"
# By the paper's variable: the panel's column, its first quarter in the paper, and the HP smoothing.
_SERIES = {
    "unemployment": ("unemployment", "1948Q1", 1e5),
    "job_finding": ("gross_job_finding", "1990Q1", 1e5),
    "separation": ("gross_separation", "1990Q1", 1e5),
    "tightness": ("tightness", "2001Q1", 1e5),  # JOLTS begins in December 2000.
    "productivity": ("productivity", "1948Q1", 1600),
    "TFP": ("total_factor_productivity", "1948Q1", 1600),
    "unit_labor_cost": ("unit_labor_cost", "1947Q1", 1600),
}
_DOWNLOADS = {
    **dict.fromkeys(("job_finding", "separation"), "`laborsearch refresh` brings the CPS gross flows."),
    "unit_labor_cost": "`laborsearch refresh` brings unit labor cost.",
    "TFP": "Import Fernald's quarterly TFP workbook with `laborsearch import`.",
}
_TABLE_3 = published_moments(
    TABLE_3_VARIABLES,
    ".216 .121 .114 .366 .013",
    "- - - - -",
    "-.974 .889 -.978 .108   -.887 .972 -.017   -.912 -.275   -.011",
)
_TEXT = {
    Statistic.parse("autocorrelation:productivity"): ".77",
    Statistic.parse("sd:TFP"): ".127",
    Statistic.parse("autocorrelation:TFP"): ".78",
    Statistic.parse("correlation:TFP:unemployment"): "-.4",
    Statistic.parse("sd:unit_labor_cost"): ".016",
}

_VINTAGE = "Our data are a later vintage than the paper's of 2015, and may begin later."
_WINDOW = (
    "The paper does not say which years enter each correlation. Ours use all that the two series share, "
    "and productivity's correlations change size and even sign with the years."
)
_MISPLACED = "The text calls this about the same as productivity's .013, so we read it as .0127."


def moment_label(statistic: Statistic) -> str:
    first, *others = (name if name.isupper() else label(name) for name in statistic.variables)
    kind = "standard deviation" if statistic.kind == "sd" else statistic.kind
    return f"{' and '.join([first, *map(str.lower, others)])}: {kind}"


def _cycle(levels: pd.DataFrame, name: str) -> "pd.Series[float] | None":
    """A variable's cycle over what the workspace has of the paper's span, or None if that is too little."""
    column, start, smoothing = _SERIES[name]
    span = levels.loc[start:_FILTERED_TO]
    if column not in span or span[column].loc[:_MEASURED_TO].count() < MIN_QUARTERS:
        return None
    window = find_window(span, [column], Sample(smoothing=smoothing, mask=()))
    return data_cycles(span, [column], window)[column]


def _row(levels: pd.DataFrame, statistic: Statistic, published: str) -> Row:
    names, title = statistic.variables, moment_label(statistic)
    cycles = {name: cycle for name in names if (cycle := _cycle(levels, name)) is not None}
    if absent := [name for name in names if name not in cycles]:
        download = _DOWNLOADS.get(absent[0], "`laborsearch refresh` brings these years.")
        return Row(title, published, None, download)
    shared = pd.concat(cycles, axis=1).sort_index().loc[:_MEASURED_TO]
    ours = statistic.of(moments_of(np.array(shared.T), names))
    reason = _MISPLACED if str(statistic) == "sd:TFP" else ""
    if statistic.kind == "correlation" and {"productivity", "TFP"} & set(names):
        reason = _WINDOW
    return Row(title, published, float(ours), reason, correlation=statistic.kind != "sd")


def _table_1(_: pd.DataFrame) -> list[Row]:
    columns = ("Monthly", "Monthly, given size", "Quarterly", "Quarterly, given size")
    figures = {
        "unemployment rate": ("-.60", "-.50", "-.58", "-.49"),
        "25 to 99 employees": ("", ".065", "", ".062"),
        "100 or more employees": ("", ".078", "", ".075"),
        "variance of errors": (".18", ".18", ".16", ".16"),
        "R squared": (".22", ".23", ".23", ".24"),
    }
    return [
        Row(f"{column}: {name}", published[number], None)
        for number, column in enumerate(columns)
        for name, published in figures.items()
        if published[number]
    ]


def _coverage(levels: pd.DataFrame) -> str:
    first = str(levels["unemployment"].first_valid_index())
    if first <= "1948Q1":
        last = min(str(levels["unemployment"].last_valid_index()), _MEASURED_TO)
        return f"Each series runs from the paper's first quarter to {last}."
    return f"The paper begins in 1948Q1, and ours in {first}: `laborsearch refresh` brings the earlier years."


def _data_table(number: str, title: str, published: Published) -> PublishedTable:
    return PublishedTable(
        paper=PAPER,
        number=number,
        title=title,
        compute=lambda levels: [_row(levels, *figure) for figure in published.items()],
        reason=_VINTAGE,
        uses_data=True,
        coverage=_coverage,
    )


DATA_TABLES = (
    PublishedTable(
        paper=PAPER,
        number="Table 1",
        title="Individual log earnings on unemployment and employer size",
        compute=_table_1,
        reason="It needs the Census Bureau's SIPP panels of 1996 to 2008. With your extract of them, "
        "`laborsearch wages FILE --preset sipp` runs this regression.",
    ),
    _data_table("Table 3, data", "U.S. cycles, with gross flows and JOLTS", _TABLE_3),
    _data_table("Sections 3 and 4, data", "Productivity, TFP and unit labor cost, from the text", _TEXT),
)
