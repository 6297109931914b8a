"""The tables and charts of a .mod file's solution, under the file's own names."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.text import number, printable
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.display.symbols import Label, Symbol
from laborsearch.models.base import Model, Solution
from laborsearch.models.periods import PERIODS_A_YEAR
from laborsearch.models.views import values_table

if TYPE_CHECKING:
    from laborsearch.models.dynare.modfile import ModFile
    from laborsearch.models.dynare.solution import DynareSolution

METHODS = {2: "second-order", "global": "global"}
PAIRED_PATHS = (
    "The response is the mean gap between simulated paths with and without the impulse. A starting state is "
    "the percentile of the shocked variable that so many standard deviations mark in a normal distribution."
)
_MAX_PLOTS = 12

Shown = TypeVar("Shown", Table, Chart)


def labelled(exhibit: Shown, model: Model, shown: Callable[[str], str] = str) -> Shown:
    """The exhibit with a .mod file's TeX and long names. `shown` is how it writes a name."""
    if (prepared := getattr(model, "prepared", None)) is None:
        return exhibit
    mod: ModFile = prepared.mod

    def symbol(name: str, words: str = "") -> Symbol:
        return Symbol(name, mod.tex_names.get(name, ""), mod.long_names.get(name, ""), words)

    def errors(names: Iterable[str]) -> str:
        return "" if all(name in mod.shocks for name in names) else "the measurement error in "

    found: dict[str, tuple[Symbol, ...]] = {
        f"stderr_{name}": (symbol(name, f"S.d. of {errors([name])}"),)
        for name in (*mod.shocks, *mod.estimation.observed)
    }
    for each in mod.estimation.estimated:
        if len(pair := each.names) == 2:
            words = f"Correlation of {errors(pair)}"
            found[each.name] = (symbol(pair[0], words), symbol(pair[1], f" and {errors(pair)}"))
    found |= {name: (symbol(name),) for name in mod.names}
    # A parameter whose name is taken, such as `period`, is set under another.
    found |= {name: (symbol(key),) for name, key in prepared.keys.items() if key in mod.parameters}
    labels = (Label(shown(name), symbols) for name, symbols in found.items() if symbols != (Symbol(name),))
    return exhibit.model_copy(update={"labels": tuple(labels)})


def of_solution(exhibit: Shown, solution: "DynareSolution") -> Shown:
    return labelled(exhibit, solution.model, lambda name: _label(name, solution.long_names))


def steady_state_table(
    solution: Solution, key: str, sd: Mapping[str, float | None], long_names: Mapping[str, str]
) -> Table:
    if not sd:
        levels = ((_label(name, long_names), value) for name, value in solution.steady_state.items())
        what = "the initial steady state"
        return values_table(solution.model, f"{key}-steady-state", what, ("Variable", "Value"), levels)
    drift = " A dash marks a variable with a unit root." if None in sd.values() else ""
    columns = ("Variable", "Steady state", "Standard deviation")
    rows = ((_label(name, long_names), value, sd[name]) for name, value in solution.steady_state.items())
    note = (
        "Standard deviations are of the first-order solution, unfiltered and in each variable's own "
        f"unit.{drift} The largest error left in the steady state is {number(solution.residual, '.1g')}."
    )
    return values_table(solution.model, f"{key}-steady-state", "the steady state", columns, rows, note)


def ergodic_table(solution: "DynareSolution", key: str) -> Table:
    mean, checks = solution.mean, solution.nonlinear
    rows = (
        (_label(name, solution.long_names), value, mean[name], solution.sd[name])
        for name, value in solution.steady_state.items()
    )
    notes = [
        f"Means and standard deviations are of the {METHODS[solution.order]} solution, unfiltered and in "
        "each variable's own unit."
    ]
    if solution.order == "global":
        notes.append(
            f"They come from {checks['simulated_periods']:,} simulated periods, of which "
            f"{100 * checks['share_at_bound']:.2g}% are at an mcp tag's bound and "
            f"{100 * checks['share_outside_box']:.2g}% outside the range of states that was fitted."
        )
    if solution.euler_error is not None:
        notes.append(f"The mean Euler error is {number(solution.euler_error, '.1g')}.")
    columns, what = ("Variable", "Steady state", "Mean", "Standard deviation"), "the steady state and moments"
    return values_table(solution.model, f"{key}-steady-state", what, columns, rows, " ".join(notes))


def parameter_table(
    solution: Solution, key: str, parameters: Mapping[str, float], long_names: Mapping[str, str]
) -> Table:
    model, rows = solution.model, ((_label(name, long_names), value) for name, value in parameters.items())
    note = f"The period is {f'a {model.period}' if model.period in PERIODS_A_YEAR else 'not stated'}."
    return values_table(model, f"{key}-parameters", "the parameters", ("Parameter", "Value"), rows, note)


def path_table(solution: Solution, path: Mapping[str, Array], long_names: Mapping[str, str]) -> Table:
    last = len(next(iter(path.values())))
    shown = [*(period for period in (1, 2, 4, 12, 40) if period < last), last]
    columns = ("Variable", *(f"Period {period}" for period in shown))
    rows: list[tuple[Cell, ...]] = [
        (_label(name, long_names), *(float(path[name][at - 1]) for at in shown)) for name in path
    ]
    note = (
        f"The largest error left in the equations is {number(solution.residual, '.1g')}. The JSON has every "
        "period, as details.path."
    )
    model = solution.model
    return values_table(model, f"{model.name}-path", "the path under perfect foresight", columns, rows, note)


def path_chart(solution: Solution, path: Mapping[str, Array], long_names: Mapping[str, str]) -> Chart:
    plots = [
        Plot(
            x_label="Period", y_label=_label(name, long_names), lines=(Line(x=np.arange(len(y)) + 1.0, y=y),)
        )
        for name, y in list(path.items())[:_MAX_PLOTS]
    ]
    return Chart(
        key=f"{solution.model.name}-paths",
        title=f"{solution.model.title}: the path under perfect foresight",
        plots=tuple(plots),
        source=f"{solution.model.source}; our solution",
        note=f"The first {_MAX_PLOTS} of the file's variables." if len(path) > _MAX_PLOTS else "",
    )


def _label(name: str, long_names: Mapping[str, str]) -> str:
    return printable(f"{name} ({long_names[name]})") if name in long_names else name
