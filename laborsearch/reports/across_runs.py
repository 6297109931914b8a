"""How the main estimates moved from one report to the next."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.display.outline import Section

_MOST_RUNS, _MOST_PARAMETERS = 12, 6
# By key: the title and the axis.
_MAIN = {
    "account.vacancy_elasticity": ("Vacancy elasticity in the accounting", "Elasticity"),
    "account.shares_given_vacancies.vacancies": ("Vacancies' share in unemployment", "Share of variance"),
    "account.shares_given_vacancies.separation": ("Separations' share in unemployment", "Share of variance"),
    "moments.sd.unemployment": ("Standard deviation of unemployment", "Log deviation from trend"),
}
_PARAMETER = r"^fits\.(.+)\.estimates\.(.+)$"
# Of the keys whose rows the section needs.
CHARTED = "|".join((*(f"^{re.escape(key)}$" for key in _MAIN), _PARAMETER))


def across_runs(rows: Sequence[Mapping[str, Any]], run_id: str, source: str) -> Section | None:
    """From rows of the history that end with this run's. None unless an earlier run has one of its keys."""
    runs = list(dict.fromkeys(row["run"] for row in rows))[-_MOST_RUNS:]
    by_key: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        if row["run"] in runs:
            by_key.setdefault(row["key"], []).append(row)
    followed = {key: each for key, each in by_key.items() if len(each) > 1 and each[-1]["run"] == run_id}
    parameters = [found for key in followed if (found := re.match(_PARAMETER, key))]
    labels = {key: each for key, each in _MAIN.items() if key in followed}
    for found in parameters[:_MOST_PARAMETERS]:
        labels[found[0]] = (f"{found[2]} in the fit {found[1]}", "The model's own unit")
    if not labels:
        return None
    note = (
        "Each point is a report's estimate, with its interval if it had one. A change can come from new "
        "or revised data, the settings, a model or the software. The reports share most of their data, so "
        "a steady estimate need not be a precise one. history.parquet has every report and estimate."
    )
    chart = Chart(
        key="across-runs",
        title=f"The main estimates in the last {len(runs)} reports",
        plots=tuple(_plot(followed[key], runs, *each) for key, each in labels.items()),
        source=source,
        note=note,
    )
    return Section("across-runs", "How the estimates have moved", [chart])


def _plot(rows: Sequence[Mapping[str, Any]], runs: list[str], title: str, unit: str) -> Plot:
    low, high = ([math.nan if row[end] is None else row[end] for row in rows] for end in ("low", "high"))
    has_interval = not all(map(math.isnan, low))
    line = Line(
        x=[runs.index(row["run"]) for row in rows],
        y=[row["value"] for row in rows],
        low=low if has_interval else None,
        high=high if has_interval else None,
        # Bars start at zero. With no interval to set the scale, any change would fill the plot.
        style="points" if has_interval else "bars",
        names=tuple(row["run"] for row in rows),
    )
    numbers = [run.partition("-")[0].lstrip("0") for run in runs]
    # Numbers start again if runs/ is deleted.
    categories = numbers if len(set(numbers)) == len(runs) else runs
    return Plot(title=title, x_label="Run", y_label=unit, lines=(line,), categories=tuple(categories))
