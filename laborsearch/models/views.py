"""The tables and sentences that show any model: its steady state, parameters and further results."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from laborsearch.core.text import counted, listed, number
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Cell, Table
from laborsearch.display.outline import Block, Section

if TYPE_CHECKING:
    from laborsearch.models.base import Model, Solution

_LONGEST_LIST_SHOWN = 8


def solution_section(solution: Solution) -> Section:
    tables = [solution.steady_state_table(solution.model.name), solution.parameter_table(solution.model.name)]
    return model_section(solution.model, [*tables, *solution._further_tables()])


def model_section(model: Model, blocks: Sequence[Block]) -> Section:
    return Section(f"model-{model.name}", model.title, blocks)


def values_table(
    model: Model,
    key: str,
    what: str,
    columns: tuple[str, ...],
    rows: Iterable[tuple[Cell, ...]],
    note: str = "",
) -> Table:
    return Table(
        key=key,
        title=f"{model.title}: {what}",
        columns=columns,
        rows=tuple(rows),
        source=f"{model.source}; our solution",
        note=note,
        number_format=".6g",
    )


def steady_state_table(
    model: Model, key: str, steady_state: Mapping[str, float], residual: float, iterations: int
) -> Table:
    steps = f" after {counted(int(iterations), 'iteration')}" if iterations else ""
    rows = ((label(variable), float(value)) for variable, value in steady_state.items())
    note = (
        f"Rates are fractions, and flows are per {model.period}. The largest error left in the "
        f"equilibrium conditions is {number(residual, '.1g')}{steps}."
    )
    return values_table(model, f"{key}-steady-state", "the steady state", ("Variable", "Value"), rows, note)


def parameter_table(model: Model, key: str, values: Mapping[str, Any], unused: Collection[str]) -> Table:
    rows = value_rows({name: value for name, value in values.items() if name not in unused})
    note = f"The period is a {model.period}."
    if unused:
        note += f" This variant does not use {listed([label(name).lower() for name in unused])}."
    return values_table(model, f"{key}-parameters", "the parameters", ("Parameter", "Value"), rows, note)


def details_tables(model: Model, details: Mapping[str, Any]) -> list[Table]:
    rows, key = tuple(value_rows(details)), f"{model.name}-details"
    return [values_table(model, key, "further results", ("Result", "Value"), rows)] if rows else []


def value_rows(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    """A row for each entry of plain JSON values, with nested ones spelled out."""
    for name, value in values.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = {str(place): item for place, item in enumerate(value, start=1)}
        if isinstance(value, dict):
            yield from value_rows(value, f"{prefix}{name}: ")
        else:
            yield label(prefix + name), _cell(value)


def _cell(value: Any) -> Cell:
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str | int | float) else _brief(value)


def _brief(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    if len(value) > _LONGEST_LIST_SHOWN:
        return f"{len(value)} values, listed in the JSON"
    return f"[{', '.join(map(_brief, value))}]"
