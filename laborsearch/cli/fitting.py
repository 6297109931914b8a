"""The command fit."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.model_files import Map, Period, chosen_model
from laborsearch.cli.options import (
    TARGET,
    AsOf,
    End,
    Filter,
    Free,
    Home,
    Json,
    Mask,
    ModelName,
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
from laborsearch.cli.progress import Activity


def fit(
    model: ModelName,
    moment: Annotated[
        list[str],
        typer.Option(
            metavar="KIND:VARIABLE",
            help="mean:X, sd:X, skewness:X, autocorrelation:X[:LAG], correlation:X:Y, elasticity:Y:X or "
            "relative-sd:X:Y. Add =VALUE to match a published figure. Repeatable.",
        ),
    ],
    free: Free,
    target: Annotated[list[str] | None, TARGET] = None,
    weights: Annotated[str, typer.Option(metavar="NAME", help="diagonal, optimal or identity.")] = "diagonal",
    starts: Annotated[int, typer.Option(help="How many starting points to try, at most 100.")] = 3,
    preset: Preset = None,
    changes: Set = None,
    period: Period = None,
    mapping: Map = None,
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
    """Estimate a model's parameters by the simulated method of moments."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)

    def work() -> Any:
        with Activity() as shown:
            return laborsearch.fit(
                chosen_model(model, period, mapping, home),
                moments=moment,
                free=free,
                targets=assignments(target, "--target"),
                preset=preset,
                parameters=assignments(changes),
                weights=cast(Any, weights),
                starts=starts,
                samples=samples,
                seed=seed,
                progress=shown.progress,
                **data,
            )

    respond(work, show, as_json)
