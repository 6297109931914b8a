"""The tables of variance decompositions, and of a steady state with intervals."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from laborsearch.core.text import number
from laborsearch.display.exhibits import Cell, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.estimation.intervals import Bands
from laborsearch.models.base import Solution
from laborsearch.models.dynare.solution import DynareSolution
from laborsearch.models.dynare.views import labelled

if TYPE_CHECKING:
    from laborsearch.estimation.variance import DecomposedSolution, EstimatedSolution


def decomposed_section(solution: "DecomposedSolution", section: Section) -> Section:
    return replace(section, blocks=[*section.blocks, *share_blocks(solution, None, solution.model.name)])


def estimated_section(result: "EstimatedSolution") -> Section:
    solution, name = result.solution, result.model.name
    is_decomposed = hasattr(solution, "variance_shares_by_horizon")
    section = Solution.section(solution) if is_decomposed else solution.section()
    blocks = list(section.blocks)
    if bands := result.bands:
        rows = ((key, value, *bands.ends("steady_state", key)) for key, value in result.steady_state.items())
        if uncertain := tuple(row for row in rows if row[3] - row[2] > 1e-9 * max(abs(row[1]), 1e-3)):
            table = Table(
                key=f"{name}-steady-state-intervals",
                title=f"{result.model.title}: the steady state at the estimate, with intervals",
                columns=("Variable", "At the estimate", "90% lower", "90% upper"),
                rows=uncertain,
                source=result.credit_line,
                note=f"{bands.description} What the estimates do not move is left out.",
                number_format=".4g",
            )
            blocks.append(labelled(table, result.model))
    return replace(section, blocks=[*blocks, *(share_blocks(solution, bands, name) if is_decomposed else ())])


def main_variables(solution: DynareSolution) -> list[str]:
    """Those that the file maps or observes, or else all."""
    prepared: Any = getattr(solution.model, "prepared")  # noqa: B009
    chosen = dict.fromkeys((*prepared.declared.series, *prepared.mod.estimation.observed))
    return [name for name in chosen if name in solution.sd] or list(solution.sd)


def share_blocks(solution: Any, bands: Bands | None, key: str) -> list[Block]:
    """Of a `DecomposedSolution`. One shock has all of every variance, so it needs no table."""
    shocks, names = [name for name, sd in solution.shock_sd.items() if sd > 0], main_variables(solution)
    if len(shocks) < 2:
        return []

    def cells(shares: Any, *path: str) -> list[Cell]:
        def cell(shock: str) -> Cell:
            if shares[shock] is None or math.isnan(share := 100 * shares[shock]):
                return None
            if bands is None:
                return float(share)
            low, high = (number(100 * end, ".1f") for end in bands.ends("details", *path, shock))
            return f"{number(share, '.1f')} ({low} to {high})"

        return list(map(cell, shocks))

    def table(suffix: str, title: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
        shares = Table(
            key=f"{key}-variance-shares{suffix}",
            title=f"{solution.model.title}: {title}, %",
            columns=(*columns, *shocks),
            rows=tuple(map(tuple, rows)),
            source=solution.credit_line,
            note="Of the model's unfiltered variables, without measurement error. Correlated shocks are "
            "separated in the order of varexo. A dash marks a variance that is zero or infinite. "
            f"{bands.description if bands else ''}".strip(),
            number_format=".1f",
        )
        return labelled(shares, solution.model)

    whole = [[name, *cells(solution.variance_shares[name], "variance_shares", name)] for name in names]
    by_horizon = [
        [name, horizon, *cells(shares[name], "variance_shares_by_horizon", horizon, name)]
        for name in names
        for horizon, shares in solution.variance_shares_by_horizon.items()
    ]
    ahead = f"{solution.model.period.capitalize()}s ahead"
    title = "each shock's share of the forecast error's variance"
    return [
        table("", "each shock's share of the variance", ["Variable"], whole),
        Fold("Variance shares by horizon", [table("-by-horizon", title, ["Variable", ahead], by_horizon)]),
    ]
