"""Impulse responses and transitions: one model in its own units, several in common ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import prefixed
from laborsearch.core.text import listed, number
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Notice, Section, Terms
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.responses.paths import (
    ChangePaths,
    Paths,
    ShockPaths,
    comparable,
    lasting_move,
    log_change,
    peak,
)
from laborsearch.models.dynare.views import labelled
from laborsearch.models.periods import PERIODS_A_YEAR

if TYPE_CHECKING:
    from laborsearch.estimation.responses.result import Responses
    from laborsearch.estimation.responses.standard import StandardResponses

SOURCE = "Our solutions of the models"
_CHARTED = ("unemployment", "vacancies", "job_finding", "separation", "wage", "productivity")
_HORIZONS = (0, 1, 3, 6, 12, 24)
_NORMAL_90 = 1.645
_PEAKS_NOTE = (
    "The shock lasts as long as each model says, and peaks are within the periods followed. "
    "An exact response has no error."
)
_WELFARE_NOTE = (
    "Net output is output less the cost of hiring; it is welfare if the benefit is a transfer paid by "
    "lump-sum taxes. Welfare adds the benefit as the value of time, so a higher benefit raises it by "
    "assumption. Both can rise with unemployment if firms had been posting too many vacancies. "
    "People are risk neutral, so neither counts insurance."
)
_BASES = {
    "ingredients": "From the table of ingredients",
    "equal-shocks": "At equal shocks",
    "estimated": "As estimated",
    "calibrated": "As calibrated",
}
# Points of unemployment per point of the replacement rate, in Bassanini and Duval (2006).
_OECD_POINTS = 0.12
_US_UNEMPLOYMENT = 0.058
GUIDE = _OECD_POINTS / _US_UNEMPLOYMENT

_GUIDE_NOTE = (
    f"The guide is no test. Bassanini and Duval (2006) find {_OECD_POINTS} points of unemployment per point "
    "of the replacement rate in OECD countries, as Japan's Cabinet Office reports it. We divide by "
    f"{_US_UNEMPLOYMENT:.1%}, and take a point of that rate to be 1% of productivity."
)


def section(result: Responses) -> Section:
    return Section(result.key, result.title, blocks(result, side_by_side=len(result.members) > 1))


def blocks(result: Responses, *, side_by_side: bool) -> list[Block]:
    members, key, title = list(result.members.values()), result.key, result.title
    shocks = [each for each in members if isinstance(each, ShockPaths)]
    changes = [each for each in members if isinstance(each, ChangePaths)]
    if side_by_side:
        tables = [_shock_table(shocks, key, title) if shocks else _change_table(changes, key, title)]
    elif shocks:
        tables = [_path_table(shocks[0], key, f"{shocks[0].title}. {title}")]
    else:
        tables = [_steady_states_table(changes[0], key, f"{changes[0].title}. {title}")]
        if changes[0].responses:
            tables.append(_path_table(changes[0], f"{key}-transition", "The transition"))
    chart = _response_chart(members, key, title)
    if members and not side_by_side:
        tables = [labelled(table, members[0].model, partial(_name, members[0])) for table in tables]
        chart = chart and labelled(chart, members[0].model)
    return [*tables, *([chart] if chart else [])]


def _response_chart(members: Sequence[Paths], key: str, title: str) -> Chart | None:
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
        for name in (_observed(members[0]) or list(members[0].responses))[: len(_CHARTED)]:
            own = (
                Line(label=e.title, x=e.times, y=e.responses[name], **_interval(e, name))
                for e in members
                if name in e.responses
            )
            plots.append(Plot(title=name, x_label=x_label, y_label="In its own unit", lines=tuple(own)))
    banded = any(line.low is not None for plot in plots for line in plot.lines)
    note = "Intervals hold 90% of the simulation's error, and nothing for the parameters." if banded else ""
    note = next((each.bands.description for each in members if each.bands), note)
    return Chart(key=f"{key}-paths", title=title, plots=tuple(plots), source=SOURCE, note=note)


def _observed(paths: Paths) -> list[str]:
    """A .mod file's varobs."""
    prepared = getattr(paths.model, "prepared", None)
    return [name for name in prepared.mod.estimation.observed if name in paths.responses] if prepared else []


def _interval(paths: Paths, variable: str) -> dict[str, Any]:
    if paths.bands is None or variable not in paths.bands.low["responses"]:
        return {}
    return dict(zip(("low", "high"), paths.bands.ends("responses", variable), strict=True))


def _line(paths: Paths, variable: str) -> Line | None:
    if (values := comparable(paths, variable)) is None:
        return None
    if ends := [comparable(paths, variable, end) for end in _interval(paths, variable).values()]:
        low, high = np.sort(np.array(ends), axis=0)  # A negative steady state swaps them.
        return Line(label=paths.title, x=paths.times, y=values, low=low, high=high)
    errors = paths.standard_errors.get(variable) if isinstance(paths, ShockPaths) else None
    if errors is None or (reach := comparable(paths, variable, _NORMAL_90 * errors)) is None:
        return Line(label=paths.title, x=paths.times, y=values)
    return Line(label=paths.title, x=paths.times, y=values, low=values - reach, high=values + reach)


def _path_table(paths: Paths, key: str, title: str) -> Table:
    period, last = paths.model.period, len(paths.times) - 1
    stretch = 4 if period == "week" else 1
    shown = sorted({min(horizon * stretch, last) for horizon in _HORIZONS} | {last})

    # With intervals a variable takes three rows, so only the main ones are shown.
    main = {*_observed(paths), *_CHARTED} & paths.responses.keys() if paths.bands else set()

    def rows(name: str, values: Array) -> Iterator[tuple[Cell, ...]]:
        level = paths.before.get(name)
        yield _name(paths, name), level, *_without_rounding_error(values, level)[shown].tolist()
        for word, end in zip(("lower", "upper"), _interval(paths, name).values(), strict=False):
            yield (
                f"{_name(paths, name)}, 90% {word}",
                "",
                *_without_rounding_error(end, level)[shown].tolist(),
            )

    note = f"Deviations in each variable's own unit. Rates are fractions, and flows are per {period}."
    if paths.bands:
        note += f" {paths.bands.description}{' The JSON has every variable.' * bool(main)}"
    return Table(
        key=key,
        title=title,
        columns=("Variable", "Steady state", "Impact", *(f"{period.capitalize()} {at}" for at in shown[1:])),
        rows=tuple(
            row for n, values in paths.responses.items() if n in main or not main for row in rows(n, values)
        ),
        source=SOURCE,
        note=f"{note} {paths.note}".strip() if isinstance(paths, ShockPaths) else note,
        number_format=".4g",
    )


def _steady_states_table(paths: ChangePaths, key: str, title: str) -> Table:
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
    ends: dict[str, tuple[Cell, ...]] = dict.fromkeys(pairs, (None, None) if paths.bands else ())
    if bands := paths.bands:
        notes.insert(1, f"The interval is of the change. {bands.description}")
        for name in bands.low["moves"]:
            moves = np.array(bands.ends("moves", name))
            ends[_name(paths, name)] = tuple(_without_rounding_error(moves, paths.before[name]).tolist())
    return Table(
        key=key,
        title=title,
        columns=("Variable", "Before", "After", "Change", *("90% lower", "90% upper") * bool(bands)),
        rows=tuple(
            (name, old, new, float(_without_rounding_error(np.array(new - old), old)), *ends[name])
            for name, (old, new) in pairs.items()
        ),
        source=SOURCE,
        note=" ".join(notes).strip(),
        number_format=".6g",
    )


def _shock_table(members: Sequence[ShockPaths], key: str, title: str) -> Table:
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
        note=" ".join([_PEAKS_NOTE, *notes]),
    )


def _change_table(members: Sequence[ChangePaths], key: str, title: str) -> Table:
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
    symbols = any(len(name) < 3 or name != name.lower() for name in paths.before)
    return variable if symbols and variable not in CORE_VARIABLES else label(variable)


def _without_rounding_error(values: Array, level: float | None) -> Array:
    return np.where(np.abs(values) < 1e-12 * abs(level or 1.0), 0.0, values)


def standard_section(result: StandardResponses) -> Section | None:
    experiments = [each for each in (result.productivity, result.benefit) if each.members]
    if not experiments and not result.left_out:
        return None
    titles = {name: paths.title for each in experiments for name, paths in each.members.items()}
    groups = {
        text: [title for name, title in titles.items() if result.bases[name] == basis]
        for basis, text in _BASES.items()
    }
    details: list[Block] = [Terms({text: "; ".join(names) for text, names in groups.items() if names})]
    shown: list[Block] = [
        "The same two events are put through every model that can take them. The answers are the "
        "models', not measurements, and how far they differ shows how much the choice of model matters. "
        "Where a model allows, its productivity shock is as large as the data's."
    ]
    if result.productivity.members:
        shown += blocks(result.productivity, side_by_side=True)
    if changes := result.changes:
        shown.append(_benefit_table(changes, result.volatility, result.benefit.title))
        pair = [changes[name] for name in result.equally_volatile if name in changes]
        if len(pair) == 2 and (text := _surplus_or_rigidity(*pair)):
            shown.append(text)
        details += blocks(result.benefit, side_by_side=True)
    shown += map(Notice, result.left_out)
    # The models' other warnings stand beside their solutions, and the text gives the ingredients' limits.
    for name, each in result.changes.items():
        if result.bases[name] != "ingredients":
            shown += map(Notice, prefixed(each.title, each.caused))
    title = "What if: the models' parameters, and paths and welfare after a rise in benefits"
    shown.append(Section("responses-details", title, details, folded=True))
    return Section("responses", "What if: a fall in productivity, and a rise in benefits", shown)


def standard_claims(result: StandardResponses) -> tuple[Claim, ...]:
    peaks = {
        each.title: found[0]
        for each in result.productivity.members.values()
        if isinstance(each, ShockPaths) and (found := peak(each))
    }
    moves = {
        each.title: move
        for each in result.changes.values()
        if (move := lasting_move(each, "unemployment")) is not None
    }
    claims = (
        _claim("productivity-response", "At its peak, a 1% fall in productivity", peaks),
        _claim("benefit-response", "In the long run, a rise in benefits of 1% of productivity", moves),
    )
    return tuple(claim for claim in claims if claim is not None)


def _claim(key: str, event: str, points: Mapping[str, float]) -> Claim | None:
    if len(points) < 2:
        return None
    least, most = min(points, key=points.__getitem__), max(points, key=points.__getitem__)
    answer = "rises" if points[least] > 0 else "falls" if points[most] < 0 else CANNOT_TELL
    ends = " and ".join(f"{number(points[name], '+.3f')} ({name})" for name in (least, most))
    return Claim(
        key, answer, f"{event} moves unemployment by between {ends} points, over {len(points)} models."
    )


def _benefit_table(members: Mapping[str, ChangePaths], volatility: Mapping[str, float], title: str) -> Table:
    """`volatility` is the standard deviation of unemployment's cycle, in the models that were simulated."""

    def row(name: str, paths: ChangePaths) -> tuple[Cell, ...]:
        return paths.title, log_change(paths), lasting_move(paths, "unemployment"), volatility.get(name)

    guide = ("Guide: OECD countries", round(GUIDE, 1), _OECD_POINTS, None)
    return Table(
        key="response-benefit-unemployment",
        title=title,
        columns=("Model", "Unemployment, 100 log change", "In points", "S.d. over the cycle"),
        rows=(*(row(name, paths) for name, paths in members.items()), guide),
        source=SOURCE,
        note=f"Changes are between steady states. A model that was not simulated has no s.d. {_GUIDE_NOTE}",
        number_format="#.2g",
    )


def _surplus_or_rigidity(surplus: ChangePaths, rigid: ChangePaths) -> str | None:
    """For the two additions to the textbook model, each of which matches the volatility of unemployment."""
    small, sticky = log_change(surplus), log_change(rigid)
    # If the textbook model were volatile enough already, both would stay near it.
    if small is None or sticky is None or small < 2 * sticky:
        return None
    return (
        "A small surplus and a rigid wage, each added to the textbook model, make unemployment as volatile "
        f"as the data's. Yet higher benefits raise it by {number(small, '.1f')} log points with the first "
        f"and {number(sticky, '.1f')} with the second, which is Costain and Reiter's (2008) point. "
        "So matching the cycle does not settle the effect of benefits. The first answer depends on the "
        "solution method: on the bundled data it is 14 at the b of 0.970 fitted to first order, and 8 at the "
        "0.95 that is enough in a global solution. The second assumes that the rigid wage adjusts fully to "
        "a permanent change."
    )
