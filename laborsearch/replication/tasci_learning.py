"""Tasci's Chapter 3: learning with and without on-the-job search, each at its published calibration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import isnan
from typing import Any

import pandas as pd

from laborsearch.core.vocabulary import label
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, UNEMPLOYMENT_VOLATILITY, Statistic
from laborsearch.models.learning.model import Learning, LearningSolution
from laborsearch.models.learning.on_the_job import OnTheJobSearch, OnTheJobSolution
from laborsearch.replication import tasci_learning_moments as tabulated
from laborsearch.replication.figures import Finding, MainClaim, PublishedTable, Row
from laborsearch.replication.moment_tables import Explanation, beside, moment_rows
from laborsearch.replication.tasci_learning_moments import long_run_moments
from laborsearch.timeseries.moments import Moments

_ON_THE_JOB_MONTHS = 15_000
_DATA_VOLATILITY = 0.19  # Of unemployment, in Table 3.1.
_JUMPS = (
    "Our separations jump for one month when productivity changes, and the published ones seem smoother. The "
    "alternative leaves that month out."
)
_TENURE_BANDS = {
    "12_months_or_less": "up to a year",
    "3_to_4_years": "3 to 4 years",
    "5_to_9_years": "5 to 9 years",
}


def model_table(
    number: str, title: str, rows: Callable[[], Sequence[Row]], reason: str = "", **more: Any
) -> PublishedTable:
    return PublishedTable(
        paper="tasci", number=number, title=title, compute=lambda _: rows(), reason=reason, **more
    )


def separation_timing(solution: LearningSolution, otherwise: Explanation = lambda _, row: row) -> Explanation:
    smooth = long_run_moments(solution, jumps=False)

    def explain(figure: Statistic, row: Row) -> Row:
        timed = "separation" in figure.variables and figure.kind != "sd"
        return beside(row, _JUMPS, figure, smooth) if timed else otherwise(figure, row)

    return explain


def target_rows(
    steady: Mapping[str, float], alternative: Mapping[str, float], tightness: str, threshold: str
) -> list[Row]:
    targets = {"unemployment": "0.0568", "job_finding": "0.45", "separation": "0.0271", "acceptance": "0.50"}
    targets |= {"tightness": tightness, "threshold": threshold}
    return [
        Row(label(name), published, steady[name], alternative=alternative.get(name))
        for name, published in targets.items()
    ]


def _table_3_3() -> list[Row]:
    bounded = Learning.from_preset("table-3.4")
    steady = bounded.steady_state()
    # The same meeting rate and the same spending on vacancies leave the steady state's matches unchanged.
    tightness = steady["meeting_rate"] ** (1 / bounded.vacancy_elasticity)
    cost = bounded.vacancy_cost * steady["tightness"] / tightness
    solution = bounded.replace(matching_function="cobb-douglas", vacancy_cost=cost).solve()
    timing = separation_timing(solution)
    return moment_rows(
        tabulated.TABLE_3_3,
        long_run_moments(solution),
        lambda figure, row: timing(figure, row) if figure.kind == "autocorrelation" else row,
    )


def _table_3_4() -> list[Row]:
    as_published, faster = (
        Learning.from_preset(name).steady_state() for name in ("table-3.4", "table-3.4-text")
    )
    return target_rows(as_published, faster, "9.0", "0.10")


def _tenure() -> list[Row]:
    rows = []
    for chapter, preset, figures in (
        (3, "table-3.4-text", ("0.2571", "0.2142", "0.2349")),
        (4, "table-4.1", ("0.2476", "0.2123", "0.2382")),
    ):
        shares = Learning.from_preset(preset).solve().workforce.tenure_shares()
        longest, rest = shares["10_years_or_more"], 1 - sum(map(float, figures))
        reason = (
            f"The text does not say how it counts tenure. We find {longest:.0%} of workers with 10 years or "
            f"more, where the published shares leave {rest:.0%} for them and those with 13 to 35 months "
            "together. Perhaps it cuts long tenures off."
        )
        rows += [
            Row(f"Chapter {chapter}: share with a tenure of {words}", published, shares[band], reason)
            for (band, words), published in zip(_TENURE_BANDS.items(), figures, strict=True)
        ]
    return rows


@cache
def _on_the_job(preset: str) -> OnTheJobSolution:
    return OnTheJobSearch.from_preset(preset).solve()


@cache
def _on_the_job_moments(preset: str) -> Moments:
    return long_run_moments(_on_the_job(preset), _ON_THE_JOB_MONTHS)


@cache
def _without_on_the_job_search() -> Moments:
    return long_run_moments(Learning.from_preset("table-3.4").solve())


def _no_selection(row: Row, recalibrated: float) -> Row:
    """Our calibration was chosen for its nearness to these figures, so it is quoted, and checks nothing."""
    steady = _on_the_job("table-3.4").steady_state
    reason = (
        "The dissertation calibrates only the model without on-the-job search. With it, Table 3.4 puts the "
        f"threshold at {steady['threshold']:.2f}, so learning ends no job, and unemployment is "
        f"{steady['unemployment']:.1%}. Our own calibration gives {recalibrated:.3g}."
    )
    return replace(row, reason=reason, shown=steady["threshold"] == 0)


def _table_3_5() -> list[Row]:
    as_published, ours = _on_the_job_moments("table-3.4"), _on_the_job_moments("recalibrated")
    defined = {
        each: figure for each, figure in tabulated.TABLE_3_5.items() if not isnan(each.of(as_published))
    }
    return moment_rows(defined, as_published, lambda each, row: _no_selection(row, float(each.of(ours))))


def _amplification(_: pd.DataFrame) -> Finding:
    searching, ours = _on_the_job_moments("table-3.4"), _on_the_job_moments("recalibrated")
    both = (_without_on_the_job_search(), searching)
    sd_without, sd = (float(UNEMPLOYMENT_VOLATILITY.of(each)) for each in both)
    slope_without, slope = (float(BEVERIDGE_CORRELATION.of(each)) for each in both)
    return Finding.of(
        [slope < 0 < slope_without, sd >= 0.8 * _DATA_VOLATILITY],
        f"At the published calibration it turns the correlation of unemployment and vacancies from "
        f"{slope_without:.2f} to {slope:.2f}, and takes the standard deviation of unemployment from "
        f"{sd_without:.2f} to {sd:.2f}, against {_DATA_VOLATILITY} in the data. A calibration of our own "
        f"gives {float(UNEMPLOYMENT_VOLATILITY.of(ours)):.2f}.",
    )


def _equation_3_21() -> list[Row]:
    as_published, ours = _on_the_job("table-3.4"), _on_the_job("recalibrated")
    regressions = {
        ("Low to low", (0, 0)): ("0.05044", "0.69617", "0.9987"),
        ("Low to high", (0, 1)): ("0.04774", "0.83172", "0.9974"),
        ("High to low", (1, 0)): ("0.06635", "0.51251", "0.9841"),
        ("High to high", (1, 1)): ("0.06338", "0.62260", "0.9974"),
    }
    terms = {"intercept": "intercept", "slope": "slope", "r_squared": "R-squared"}
    rows = []
    for (move, pair), figures in regressions.items():
        for (term, words), published in zip(terms.items(), figures, strict=True):
            figure, other = (float(getattr(each.law_of_motion, term)[pair]) for each in (as_published, ours))
            row = Row(f"{move} productivity: {words}", published, figure, correlation=term == "r_squared")
            rows.append(_no_selection(row, other))
    error = Row("Largest one-month forecast error", "0.00087", as_published.one_step_error)
    return [*rows, _no_selection(error, ours.one_step_error)]


def _table_3_6() -> list[Row]:
    moments = _without_on_the_job_search()

    def misprints(figure: Statistic, row: Row) -> Row:
        if figure == Statistic("correlation", ("vacancies", "job_finding")):
            reason = "The sign appears misprinted: job finding moves with tightness, whose figure is -0.90."
            with_tightness = float(moments.pick("correlation", "vacancies", "tightness"))
            return replace(row, reason=reason, shown=with_tightness * float(figure.of(moments)) > 0)
        if figure == Statistic("autocorrelation", ("productivity",)):
            reason = "This appears to be the data's figure: the text and Table 3.5 give 0.81 for this chain."
            return replace(row, reason=reason)
        return row

    return moment_rows(tabulated.TABLE_3_6, moments, misprints)


TABLES = (
    model_table(
        "Table 3.3",
        "Learning with Cobb-Douglas matching",
        _table_3_3,
        "No calibration is published. Ours is Table 3.4 with a vacancy elasticity of 0.36 and the vacancy "
        "cost that keeps its meeting rate.",
        left_out=tabulated.SAME_CHAIN,
    ),
    model_table(
        "Table 3.4",
        "Steady-state targets of the learning model",
        _table_3_4,
        "The table gives Pi = 0.56, while the text says that the unemployment target needs 0.598, which the "
        "alternative uses.",
    ),
    model_table(
        "Table 3.5",
        "Learning with on-the-job search",
        _table_3_5,
        left_out=f"the correlations of separation, which we find constant, and {tabulated.SAME_CHAIN}",
        claim=MainClaim(
            source="Chapter 3 of Tasci (2006)",
            statement="on-the-job search restores the Beveridge curve and makes unemployment as volatile as "
            "in the data",
            test=_amplification,
        ),
    ),
    model_table("Equation (3.21)", "The forecast rule with on-the-job search", _equation_3_21),
    model_table(
        "Table 3.6",
        "Learning without on-the-job search",
        _table_3_6,
        "Table 3.4 misses the dissertation's unemployment, so its distribution of matches is not ours. Its "
        "law of motion, (3.15), does not conserve workers, which may be why.",
        left_out="the standard deviation of productivity, which Table 3.2 has for the same chain.",
    ),
    model_table("Sections 3.5 and 4.3.1", "Job tenure in the learning model", _tenure),
)
