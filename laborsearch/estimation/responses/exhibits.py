"""Responses as tables and charts: one model in its own units, and several in common ones."""

from collections.abc import Mapping, Sequence

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.text import listed
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.estimation.responses.paths import ChangePaths, Paths, ShockPaths
from laborsearch.models.periods import PERIODS_A_YEAR

SOURCE = "Our solutions of the models"
_CHARTED = ("unemployment", "vacancies", "job_finding", "separation", "wage", "productivity")
_HORIZONS = (0, 1, 3, 6, 12, 24)
_BAND = 1.645
_WELFARE_NOTE = (
    "Net output is output less the cost of hiring; it is welfare if the benefit is a transfer paid by "
    "lump-sum taxes. Welfare adds the benefit as the value of time, so a higher benefit raises it by "
    "assumption. Both can rise with unemployment if firms had been posting too many vacancies. "
    "People are risk neutral, so neither counts insurance."
)


def comparable(paths: Paths, variable: str, values: Array | float | None = None) -> Array | None:
    """A response, or other `values`: in points for unemployment, and else in percent of the steady state."""
    values = paths.responses.get(variable) if values is None else values
    level = 1.0 if variable == "unemployment" else paths.before.get(variable)
    return np.asarray(100 * values / level) if values is not None and level else None


def peak(paths: ShockPaths) -> tuple[float, float, float | None] | None:
    """Unemployment's largest move in points, its month, and its standard error if it is simulated."""
    if (points := comparable(paths, "unemployment")) is None:
        return None
    at, errors = np.abs(points).argmax(), paths.standard_errors.get("unemployment")
    return float(points[at]), float(paths.times[at]), None if errors is None else 100 * float(errors[at])


def lasting_move(paths: ChangePaths, variable: str) -> float | None:
    if variable not in paths.before or variable not in paths.after:
        return None
    move = comparable(paths, variable, paths.after[variable] - paths.before[variable])
    return None if move is None else float(move)


def response_chart(members: Sequence[Paths], key: str, title: str) -> Chart | None:
    members = [each for each in members if each.responses]
    if not members:
        return None
    x_label = f"{'Months' if members[0].model.period in PERIODS_A_YEAR else 'Periods'} since the impact"
    plots = []
    for variable in _CHARTED:
        lines = tuple(line for each in members if (line := _line(each, variable)) is not None)
        if any(np.abs(line.y).max() > 1e-9 for line in lines):
            unit = "Percentage points" if variable == "unemployment" else "Percent of the steady state"
            plots.append(Plot(title=label(variable), x_label=x_label, y_label=unit, lines=lines))
    if not plots:
        for name in list(members[0].responses)[: len(_CHARTED)]:
            own = (
                Line(label=e.title, x=e.times, y=e.responses[name]) for e in members if name in e.responses
            )
            plots.append(Plot(title=name, x_label=x_label, y_label="In its own unit", lines=tuple(own)))
    banded = any(line.low is not None for plot in plots for line in plot.lines)
    note = "Bands hold 90% of the simulation's error, and nothing for the parameters." if banded else ""
    return Chart(key=f"{key}-paths", title=title, plots=tuple(plots), source=SOURCE, note=note)


def _line(paths: Paths, variable: str) -> Line | None:
    if (values := comparable(paths, variable)) is None:
        return None
    errors = paths.standard_errors.get(variable) if isinstance(paths, ShockPaths) else None
    if errors is None or (reach := comparable(paths, variable, _BAND * errors)) is None:
        return Line(label=paths.title, x=paths.times, y=values)
    return Line(label=paths.title, x=paths.times, y=values, low=values - reach, high=values + reach)


def path_table(paths: Paths, key: str, title: str) -> Table:
    period, last = paths.model.period, len(paths.times) - 1
    stretch = 4 if period == "week" else 1
    shown = sorted({min(horizon * stretch, last) for horizon in _HORIZONS} | {last})
    note = f"Deviations in each variable's own unit. Rates are fractions, and flows are per {period}."
    return Table(
        key=key,
        title=title,
        columns=("Variable", "Steady state", "Impact", *(f"{period.capitalize()} {at}" for at in shown[1:])),
        rows=tuple(
            (
                _name(paths, name),
                paths.before.get(name),
                *_without_dust(values, paths.before.get(name))[shown].tolist(),
            )
            for name, values in paths.responses.items()
        ),
        source=SOURCE,
        note=f"{note} {paths.note}".strip() if isinstance(paths, ShockPaths) else note,
        number_format=".4g",
    )


def steady_states_table(paths: ChangePaths, key: str, title: str) -> Table:
    pairs = {
        _name(paths, name): (old, paths.after[name])
        for name, old in paths.before.items()
        if name in paths.after
    }
    for name, flow in paths.welfare.items():
        pairs[label(name)] = (flow.before, flow.after)
        if flow.with_transition is not None:
            pairs[f"{label(name)}, with the transition"] = (flow.before, flow.with_transition)
    notes = [f"Without aggregate risk. Rates are fractions, and flows are per {paths.model.period}."]
    if "net_output" in paths.welfare:
        notes.append(_WELFARE_NOTE)
    notes.append("" if paths.responses else "The model gives no transition for this change.")
    return Table(
        key=key,
        title=title,
        columns=("Variable", "Before", "After", "Change"),
        rows=tuple(
            (name, old, new, float(_without_dust(np.array(new - old), old)))
            for name, (old, new) in pairs.items()
        ),
        source=SOURCE,
        note=" ".join(notes).strip(),
        number_format=".6g",
    )


def shock_table(members: Sequence[ShockPaths], key: str, title: str) -> Table:
    def row(paths: ShockPaths) -> tuple[Cell, ...]:
        tightness = comparable(paths, "tightness")
        largest = None if tightness is None else float(tightness[np.abs(tightness).argmax()])
        points, month, error = peak(paths) or (None, None, None)
        return paths.title, paths.size, points, error, None if month is None else f"{month:g}", largest

    notes = [
        f"{listed([each.title for each in members if each.note == note])}: {note}"
        for note in dict.fromkeys(each.note for each in members if each.note)
    ]
    return Table(
        key=key,
        title=title,
        columns=(
            "Model",
            "Size, standard deviations",
            "Unemployment at its peak, points",
            "Simulation error",
            "Month of the peak",
            "Tightness at its peak, %",
        ),
        rows=tuple(map(row, members)),
        source=SOURCE,
        note=" ".join(
            [
                "The shock lasts as long as each model says, and peaks are within the periods followed.",
                "An exact response has no error.",
                *notes,
            ]
        ),
    )


def change_table(members: Sequence[ChangePaths], key: str, title: str) -> Table:
    def gain(paths: ChangePaths, measure: str) -> float | None:
        if (flow := paths.welfare.get(measure)) is None or not paths.before.get("output"):
            return None
        reached = flow.after if flow.with_transition is None else flow.with_transition
        return 100 * (reached - flow.before) / paths.before["output"]

    def row(paths: ChangePaths) -> tuple[Cell, ...]:
        start = paths.before.get("unemployment")
        moves = (lasting_move(paths, name) for name in ("unemployment", "tightness"))
        gains = (gain(paths, measure) for measure in ("net_output", "welfare"))
        return paths.title, None if start is None else 100 * start, *moves, _half_way(paths), *gains

    return Table(
        key=key,
        title=title,
        columns=(
            "Model",
            "Unemployment before, %",
            "Its change, points",
            "Tightness, % change",
            "Half way by month",
            "Net output, % of output",
            "Welfare, % of output",
        ),
        rows=tuple(map(row, members)),
        source=SOURCE,
        note="Changes are between steady states. The last two columns are lasting flows worth as much as "
        f"the whole transition, where the model has one. {_WELFARE_NOTE}",
    )


def _half_way(paths: ChangePaths) -> int | None:
    path, whole = comparable(paths, "unemployment"), lasting_move(paths, "unemployment")
    if path is None or whole is None or abs(whole) < 1e-9 or not (reached := path / whole >= 0.5).any():
        return None
    return int(np.ceil(paths.times[reached.argmax()]))


def _name(paths: Paths, variable: str) -> str:
    """A model whose names differ by case alone, or are symbols, keeps them as they are."""
    names: Mapping[str, object] = paths.before
    symbols = any(len(name) < 3 or name != name.lower() for name in names)
    return variable if symbols and variable not in CORE_VARIABLES else label(variable)


def _without_dust(values: Array, level: float | None) -> Array:
    return np.where(np.abs(values) < 1e-12 * abs(level or 1.0), 0.0, values)
