"""The report's section on what follows from a fit."""

from typing import TYPE_CHECKING

from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.estimation.variance_views import share_blocks

if TYPE_CHECKING:
    from laborsearch.estimation.implications import Implications


def section(result: "Implications") -> Section:
    """The historical shares come first, since the model's own rest on correlations that the data may lack."""
    blocks: list[Block] = [*map(Notice, result.warnings)]
    if result.history:
        blocks += result.history.section().blocks
    if result.solution and hasattr(result.solution, "variance_shares_by_horizon"):
        blocks += share_blocks(result.solution.solution, result.solution.bands, f"fit-{result.name}")
    for at, each in enumerate(result.responses.values()):
        shown = each.blocks(side_by_side=False)
        blocks += [Fold(each.title, shown)] if at else shown
    return Section(f"at-{result.name}", f"At the estimates of {result.name}", blocks)
