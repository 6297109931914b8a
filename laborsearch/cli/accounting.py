"""The command account."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.options import (
    AsOf,
    End,
    Home,
    Json,
    Mask,
    Seed,
    Set,
    Smoothing,
    Start,
    assignments,
    sample_changes,
)
from laborsearch.cli.output import respond, show


def account(
    through: Annotated[
        str | None, typer.Option(metavar="MONTH", help="The end of the last twelve months, such as 2009-10.")
    ] = None,
    estimator: Annotated[str, typer.Option(metavar="ols|gmm", help="Of the vacancy elasticity.")] = "ols",
    changes: Set = None,
    start: Start = None,
    end: End = None,
    smoothing: Smoothing = None,
    mask: Mask = None,
    seed: Seed = None,
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Split unemployment's swings, and its last year, among shocks."""
    data = sample_changes(start, end, smoothing, None, mask, as_of=as_of, home=home)
    respond(
        lambda: laborsearch.account(
            through=through,
            estimator=cast(Any, estimator),
            parameters=assignments(changes),
            seed=seed,
            **data,
        ),
        show,
        as_json,
    )
