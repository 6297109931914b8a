"""The tables of a .mod file's solution, under the file's own names."""

from collections.abc import Mapping

from laborsearch.core.text import number, printable
from laborsearch.display.exhibits import Table
from laborsearch.models.base import Solution
from laborsearch.models.periods import PERIODS_A_YEAR
from laborsearch.models.views import values_table


def steady_state_table(
    solution: Solution, key: str, sd: Mapping[str, float | None], long_names: Mapping[str, str]
) -> Table:
    drift = " A dash marks a variable with a unit root." if None in sd.values() else ""
    columns = ("Variable", "Steady state", "Standard deviation")
    rows = ((_label(name, long_names), value, sd[name]) for name, value in solution.steady_state.items())
    note = (
        "Standard deviations are of the first-order solution, unfiltered and in each variable's own "
        f"unit.{drift} The largest error left in the steady state is {number(solution.residual, '.1g')}."
    )
    return values_table(solution.model, f"{key}-steady-state", "the steady state", columns, rows, note)


def parameter_table(
    solution: Solution, key: str, parameters: Mapping[str, float], long_names: Mapping[str, str]
) -> Table:
    model, rows = solution.model, ((_label(name, long_names), value) for name, value in parameters.items())
    note = f"The period is {f'a {model.period}' if model.period in PERIODS_A_YEAR else 'not stated'}."
    return values_table(model, f"{key}-parameters", "the parameters", ("Parameter", "Value"), rows, note)


def _label(name: str, long_names: Mapping[str, str]) -> str:
    return printable(f"{name} ({long_names[name]})") if name in long_names else name
