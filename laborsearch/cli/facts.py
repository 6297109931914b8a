"""The commands moments and facts."""

from typing import Annotated

import typer

import laborsearch
from laborsearch.cli.model_files import Map, Order, Period, model_or_estimate
from laborsearch.cli.options import (
    AsOf,
    End,
    Filter,
    From,
    Home,
    Json,
    Mask,
    Preset,
    Samples,
    Seed,
    Set,
    Smoothing,
    Start,
    assignments,
    sample_changes,
)
from laborsearch.cli.output import respond, show


def moments(
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="Simulate this model in place of the data.")
    ] = None,
    saved: From = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A variable, in place of the usual six. Repeatable."),
    ] = None,
    preset: Preset = None,
    changes: Set = None,
    period: Period = None,
    mapping: Map = None,
    order: Order = None,
    start: Start = None,
    end: End = None,
    smoothing: Smoothing = None,
    filter: Filter = None,
    mask: Mask = None,
    samples: Samples = None,
    seed: Seed = None,
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Print business-cycle moments of the data or of a model."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)
    respond(
        lambda: laborsearch.moments(
            model_or_estimate(model, saved, period, mapping, home, order),
            variables=variable,
            preset=preset,
            parameters=assignments(changes),
            samples=samples,
            seed=seed,
            **data,
        ),
        show,
        as_json,
    )


def facts(
    start: Start = None,
    end: End = None,
    smoothing: Smoothing = None,
    filter: Filter = None,
    mask: Mask = None,
    as_of: AsOf = None,
    home: Home = None,
    as_json: Json = False,
) -> None:
    """Print the ins and outs, the matching function, and leads and lags."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)
    respond(lambda: laborsearch.facts(**data), show, as_json)
