"""The command fit."""

from typing import Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.model_files import Map, Order, Period, expressions
from laborsearch.cli.options import (
    TARGET,
    AsOf,
    End,
    Filter,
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


class _Stages:
    """Progress that also names the stages of a likelihood's estimation."""

    def __init__(self, shown: Activity) -> None:
        self._shown, self._stage = shown, ""

    def __call__(self, done: int, total: int) -> None:
        self._shown.progress(done, total)

    def stage(self, name: str, done: int, total: int) -> None:
        if name != self._stage:
            self._stage = name
            self._shown.log(name)
        self(done, total)


def fit(
    model: ModelName,
    moment: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND:VARIABLE",
            help="mean:X, sd:X, skewness:X, autocorrelation:X[:LAG], correlation:X:Y, elasticity:Y:X or "
            "relative-sd:X:Y. Add =VALUE to match a published figure. Repeatable.",
        ),
    ] = None,
    free: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A parameter for SMM to estimate. Repeatable.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="smm|ml|bayes", help="By default smm with --moment, else as the .mod file says."
        ),
    ] = None,
    source: Annotated[
        str | None, typer.Option("--data", metavar="FILE|workspace", help="In place of the file's datafile.")
    ] = None,
    draws: Annotated[
        int | None,
        typer.Option(min=0, help="Posterior draws; by default until they converge. 0 gives the mode."),
    ] = None,
    save: Annotated[
        str | None, typer.Option(metavar="NAME", help="Store the estimate, for --from NAME.")
    ] = None,
    target: Annotated[list[str] | None, TARGET] = None,
    weights: Annotated[str, typer.Option(metavar="NAME", help="diagonal, optimal or identity.")] = "diagonal",
    starts: Annotated[int, typer.Option(help="How many starting points to try, at most 100.")] = 3,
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
    """Estimate a model's parameters by SMM, maximum likelihood or Bayesian methods."""
    data = sample_changes(start, end, smoothing, filter, mask, as_of=as_of, home=home)

    def work() -> Any:
        from laborsearch.api.model_files import ModelFile

        with Activity() as shown:
            return laborsearch.fit(
                ModelFile(model, period, expressions(mapping), order),
                moments=moment,
                free=free,
                method=method,
                data_source=source,
                draws=draws,
                save=save,
                targets=assignments(target, "--target"),
                preset=preset,
                parameters=assignments(changes),
                weights=cast(Any, weights),
                starts=starts,
                samples=samples,
                seed=seed,
                progress=_Stages(shown),
                **data,
            )

    respond(work, show, as_json)
