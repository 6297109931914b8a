"""Tasci (2006), Chapter 2: the data, the calibration, the shock process and the recovered shocks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.text import listed
from laborsearch.core.vocabulary import SHOCKS, label
from laborsearch.estimation.shocks import three_shocks
from laborsearch.estimation.shocks.evidence import OBSERVED, Evidence
from laborsearch.estimation.shocks.recovery import shock_window
from laborsearch.models.planner.model import PUBLISHED_COVARIANCE, PUBLISHED_TRANSITION, Planner
from laborsearch.replication.early_years import available_sample, coverage
from laborsearch.replication.figures import Finding, MainClaim, PublishedTable, Row
from laborsearch.replication.tasci_experiments import histories
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import lagged_correlation
from laborsearch.timeseries.state_space import StateSpace
from laborsearch.timeseries.windows import Window, find_window

_START = "1948Q1"
_SMOOTHINGS = (1e5, 1e4)  # As stated, and as we infer.
_LATER = "Our vacancy series differs, and our sample begins later than 1948."
# The percent standard deviation, then the correlation with output from three quarters before to three after.
# A dash is left out.
_TABLE_1 = {
    "output": "2.15 .520 .724 .884 - - - -",
    "employment": "1.01 .264 .485 .700 .853 .872 .789 .635",
    "unemployment": "17.1 -.257 -.485 -.699 -.850 -.869 -.790 -.641",
    "vacancies": "20.6 .396 .606 .768 .863 .832 .730 .557",
    "tightness": "37.0 .340 .562 .752 .875 .867 .775 .609",
}
_TABLE_2 = {
    "productivity": "1.40 .609 .766 .859 .925 .724 .521 .317",
    "matching_efficiency": "30.2 .455 .676 .843 .905 .844 .707 .528",
    "separation": "47.7 .376 .598 .785 .896 .874 .767 .595",
    "employment_inflow": "44.9 .376 .614 .794 .868 .806 .668 .481",
    "employment_outflow": "44.7 .308 .545 .746 .865 .839 .732 .538",
}
_SMOOTHING_REASON = (
    "The text states a smoothing parameter of 100,000. We infer that 10,000 was used, as in the alternative."
)
_VACANCY_REASON = (
    "Our vacancies are Barnichon's composite index from 1951, not the paper's help-wanted series."
)
_SHOCK_REASON = (
    "The published rows cannot all hold: the outflow is separation plus employment, so its standard "
    "deviation is at least 47.7 - 1.01."
)


def _behavior(series: Array, output: Array, counted: NDArray[np.bool_]) -> list[float]:
    """A row of Table 1 or 2."""
    correlations = (float(lagged_correlation(series, output, lag, counted)) for lag in range(-3, 4))
    return [100 * series[counted].std(ddof=1), *correlations]


def _rows(name: str, published: str, stated: list[float], inferred: list[float], *reasons: str) -> list[Row]:
    labels = [
        f"{label(name)}: standard deviation, %",
        *(f"{label(name)} at t{lag:+d}: correlation with output" for lag in range(-3, 4)),
    ]
    reason = " ".join(filter(None, (_SMOOTHING_REASON, *reasons)))
    return [
        Row(labels[index], figure, stated[index], reason, correlation=index > 0, alternative=inferred[index])
        for index, figure in enumerate(published.split())
        if figure != "-"
    ]


def _observed_rows(levels: pd.DataFrame) -> list[Row]:
    rows = []
    for name, published in _TABLE_1.items():
        pair, figures = list(dict.fromkeys([name, "output"])), []
        for smoothing in _SMOOTHINGS:
            window = find_window(levels, pair, available_sample(levels, pair, _START, smoothing))
            cycles = data_cycles(levels, pair, window).to_numpy().T
            figures.append(_behavior(cycles[0], cycles[-1], window.used))
        later = f"Our sample begins in {window.quarters[0]}." * (str(window.quarters[0]) > _START)
        vacancies = _VACANCY_REASON * (name in ("vacancies", "tightness"))
        rows += _rows(name, published, figures[0], figures[1], vacancies, later)
    return rows


def _window(levels: pd.DataFrame, smoothing: float) -> Window:
    return shock_window(levels, available_sample(levels, OBSERVED[:3], _START, smoothing), 3)


def _evidence(levels: pd.DataFrame, smoothing: float) -> Evidence:
    return Evidence.of(levels, _window(levels, smoothing), Planner(), 3)


def _shock_rows(levels: pd.DataFrame) -> list[Row]:
    def behavior(smoothing: float) -> dict[str, list[float]]:
        evidence = _evidence(levels, smoothing)
        series = three_shocks.at_published_transition(Planner(), evidence.observed)
        return {name: _behavior(series[name], series["output"], evidence.shock_dates) for name in _TABLE_2}

    stated, inferred = map(behavior, _SMOOTHINGS)
    rows = []
    for name, published in _TABLE_2.items():
        conflict = _SHOCK_REASON * (name in ("separation", "employment_outflow"))
        rows += _rows(name, published, stated[name], inferred[name], _LATER, conflict)
    return rows


def _history_rows(levels: pd.DataFrame) -> list[Row]:
    found = histories(Planner(), _evidence(levels, _SMOOTHINGS[0]).observed)
    flows = 100 * found[["employment_inflow", "employment_outflow"]].to_numpy()
    longest = found[_window(levels, _SMOOTHINGS[0]).quarters[:-1].year == 1982].max()
    return [
        Row("Least gross flow, % of the labor force", "2", flows.min()),
        Row("Greatest gross flow, % of the labor force", "24", flows.max()),
        Row("Longest spell of unemployment in 1982, quarters", "5", longest["unemployment_duration"]),
        Row("Longest vacancy in 1982, quarters", "1.5", longest["vacancy_duration"]),
    ]


def _both_are_procyclical(levels: pd.DataFrame) -> Finding:
    evidence, window = _evidence(levels, _SMOOTHINGS[0]), _window(levels, _SMOOTHINGS[0])
    regression, dates = evidence.regression, evidence.shock_dates
    estimated = regression.w @ evidence.system.inversion(regression.estimate.forecast).T
    readings = (
        three_shocks.at_published_transition(Planner(), evidence.observed),
        three_shocks.implied_series(Planner(), evidence.observed, estimated),
    )
    correlations = [
        float(lagged_correlation(series[name], series["output"], 0, dates))
        for series in readings
        for name in ("matching_efficiency", "separation")
    ]
    agreement = three_shocks.correlation_with_survey(readings[0]["separation"], levels, window, dates)
    return Finding.of(
        [each > 0.5 for each in correlations],
        f"Their correlations with output run from {min(correlations):.2f} to {max(correlations):.2f}, at the "
        "published shock process and at ours. That describes the model and not layoffs: its separations have "
        f"a correlation of {agreement:.2f} with those that the household survey measures.",
    )


def _process_rows(levels: pd.DataFrame) -> list[Row]:
    evidence = _evidence(levels, _SMOOTHINGS[0])
    estimate = evidence.regression.estimate
    ours = estimate.mapped(evidence.system.inversion(estimate.forecast))
    names = [label(name).lower() for name in SHOCKS]
    forecast, covariance = ours.forecast.tolist(), ours.covariance.tolist()
    transition = [
        Row(f"A: {names[i]} on past {names[j]}", f"{PUBLISHED_TRANSITION[i][j]:.5f}", forecast[i][j])
        for i, j in np.ndindex(3, 3)
    ]
    covariances = [
        Row(f"Sigma: {names[i]} with {names[j]}", f"{PUBLISHED_COVARIANCE[i][j]:.6f}", covariance[i][j])
        for i, j in np.ndindex(3, 3)
        if i <= j
    ]
    process = StateSpace.of_states(
        np.array(PUBLISHED_TRANSITION), np.eye(3), np.eye(3), np.array(PUBLISHED_COVARIANCE)
    )
    implied = process.standard_deviations()
    in_table_2 = np.array([float(_TABLE_2[name].split()[0]) for name in SHOCKS[:3]]) / 100
    reason = (
        f"The published process implies standard deviations of {listed([f'{sd:.2%}' for sd in implied])}, "
        "under a fifth of Table 2's, so it does not describe the paper's own shocks. Nor do its moments "
        "determine it, as `laborsearch estimate --moments published` shows. Ours is imprecise too."
    )
    shown = bool((implied < in_table_2 / 5).all())
    return [replace(row, reason=reason, shown=shown) for row in transition + covariances]


def _calibration_rows(levels: pd.DataFrame) -> list[Row]:
    ours: Mapping[str, float] = {**Planner().solve().calibration, **three_shocks.steady_flows(Planner())}
    published = {
        "matching_efficiency": "1.856",
        "gross_flow": ".094",
        "vacancy_duration": ".502",
        "unemployment_duration": ".599",
    }
    return [Row(label(name), figure, ours[name]) for name, figure in published.items()]


_of_data = partial(
    PublishedTable,
    paper="tasci",
    uses_data=True,
    coverage=partial(coverage, variables=OBSERVED[:3], start=_START),
)

TABLES = (
    PublishedTable(
        paper="tasci",
        number="Chapter 2, calibration",
        title="Parameters and durations that the steady-state targets imply",
        compute=_calibration_rows,
        reason="The published targets are rounded.",
        left_out="the costs of vacancies and of search, from which we recovered the targets' lost digits.",
    ),
    _of_data(
        number="Table 1",
        title="Cycles of the observed variables",
        compute=_observed_rows,
        left_out="output's correlation with itself, and with its future, which repeats that with its past.",
    ),
    _of_data(
        number="Table 2",
        title="Cycles of the shocks and flows at the printed A",
        compute=_shock_rows,
        left_out="the row of output, which repeats Table 1.",
        claim=MainClaim(
            source="Chapter 2 of Tasci (2006)",
            statement="in the planner's model, matching efficiency and separations must both rise in booms",
            test=_both_are_procyclical,
        ),
    ),
    _of_data(
        number="Chapter 2, shock process",
        title="The estimated A and Sigma, beside our closed-form estimate",
        compute=_process_rows,
    ),
    _of_data(
        number="Figures 2.5 and 2.7",
        title="The range of gross flows, and durations in 1982, at the printed A",
        compute=_history_rows,
        reason=f"The text reads these off its charts. {_LATER}",
    ),
)
