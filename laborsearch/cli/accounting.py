"""The command account."""

from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.commands import Without, command
from laborsearch.cli.options import DataOptions, Seed, Set, assignments

if TYPE_CHECKING:
    from laborsearch.display.results import Result


@command
def account(
    through: Annotated[
        str | None, typer.Option(metavar="MONTH", help="The end of the last twelve months, such as 2009-10.")
    ] = None,
    estimator: Annotated[str, typer.Option(metavar="ols|gmm", help="Of the vacancy elasticity.")] = "ols",
    changes: Set = None,
    seed: Seed = None,
    *,
    data: Annotated[DataOptions, Without("filter")],
) -> "Result":
    """Split unemployment's swings, and its last year, among shocks."""
    return laborsearch.account(
        through=through,
        estimator=cast(Any, estimator),
        parameters=assignments(changes),
        seed=seed,
        **data.arguments,
    )
