"""The charts of a sweep and of a backtest, from their tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from laborsearch.core.vocabulary import FLOW_RATES, SHOCKS, label
from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.models.base import Model

_MOST_LINES = 5
_PREFERRED = ("unemployment", "tightness", "job_finding", "wage", "separation", "output")
_NOT_RESULTS = ("status", "error", "residual", "warnings")


def sweep_chart(model: Model, varied: Sequence[str], table: pd.DataFrame) -> Chart | None:
    """The first parameter runs along the axis, with a line for each of a few values of the others."""
    if not (table["status"] == "ok").any():
        return None
    along, others = varied[0], list(varied[1:])
    groups = (
        [rows.sort_values(along) for _, rows in table.groupby(others)]
        if others
        else [table.sort_values(along)]
    )
    shown = [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, _MOST_LINES).round().astype(int))]
    plots = tuple(
        Plot(
            title=title,
            x_label=label(along),
            y_label=unit,
            lines=tuple(
                Line(
                    label=", ".join(f"{label(name)} {rows[name].iloc[0]:g}" for name in others),
                    x=rows[along],
                    y=rows[column].astype(float),
                    style="line" if _is_connected(rows[column]) else "points",
                )
                for rows in shown
            ),
        )
        for column, (title, unit) in _sweep_columns(model, varied, table).items()
    )
    notes = [f"{len(shown)} of the {len(groups)} lines are drawn."] * (len(shown) < len(groups))
    if unsolved := int((table["status"] != "ok").sum()):
        notes.append(f"{unsolved} of {len(table)} points have no answer, and are left blank.")
    return Chart(
        key="sweep",
        title=f"{model.title}: results as {label(along).lower()} varies",
        plots=plots,
        source=f"Model: {model.source}",
        note=" ".join(notes),
    )


def backtest_chart(table: pd.DataFrame, window: str) -> Chart | None:
    """`window` describes the longest sample."""
    if not (table["status"] == "ok").any():
        return None
    years = [int(end[:4]) + (int(end[-1]) - 1) / 4 for end in table["end"]]

    def plot(title: str, unit: str, columns: dict[str, str], log_y: bool = False) -> Plot:
        lines = tuple(
            Line(
                label=name,
                x=years,
                y=table[column],
                style="line" if _is_connected(table[column]) else "points",
            )
            for name, column in columns.items()
            if column in table
        )
        return Plot(
            title=title, x_label="End of the sample", y_label=unit, lines=lines, calendar=True, log_y=log_y
        )

    def by_shock(prefix: str) -> dict[str, str]:
        return {label(name): f"{prefix}_{name}" for name in SHOCKS}

    plots = (
        plot("Size of the shocks", "Standard deviation, log scale", by_shock("shock_sd"), log_y=True),
        plot("Shares in unemployment", "Share of its variance", by_shock("unemployment_shares")),
        plot("Vacancy elasticity", "Exponent on vacancies", {"": "vacancy_elasticity"}),
        plot("Persistence of the shocks", "Largest root, quarterly", {"": "largest_root"}),
    )
    return Chart(
        key="backtest",
        title="How the recovered shocks change as the sample grows",
        plots=tuple(each for each in plots if each.lines),
        source="laborsearch's estimates",
        note=f"Each point is a new estimate on today's data up to that quarter. The longest is {window}.",
    )


def _sweep_columns(model: Model, varied: Sequence[str], table: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Four columns to draw, with titles and units: the usual variables first, and those that move."""
    simulated = {
        f"sd_{name}": (f"Volatility of {label(name).lower()}", "Standard deviation of the log cycle")
        for name in _PREFERRED[:2]
        if f"sd_{name}" in table
    }
    steady = [
        name
        for name in dict.fromkeys((*_PREFERRED, *table.columns))
        if name in table and name not in (*varied, *_NOT_RESULTS)
    ]
    steady.sort(key=lambda name: table[name].nunique() < 2)
    units = {"unemployment": "Share of the labor force", "tightness": "Vacancies per unemployed"}
    units |= dict.fromkeys(FLOW_RATES, f"Rate per {model.period}")
    chosen = steady[: 4 - len(simulated)]
    return {name: (label(name), units.get(name, "Steady-state level")) for name in chosen} | simulated


def _is_connected(values: pd.Series) -> bool:
    """Whether every value has a neighbor, without which a line would not show it."""
    present = values.notna()
    return bool((present.shift(1, fill_value=False) | present.shift(-1, fill_value=False))[present].all())
