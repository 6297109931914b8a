"""The command fit."""

from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import laborsearch
from laborsearch.cli.commands import command
from laborsearch.cli.model_files import FileOptions
from laborsearch.cli.options import (
    TARGET,
    DataOptions,
    ModelName,
    ParameterOptions,
    Samples,
    Seed,
    assignments,
)
from laborsearch.cli.progress import Activity

if TYPE_CHECKING:
    from laborsearch.display.results import Result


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


@command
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
    *,
    calibration: ParameterOptions,
    file: FileOptions,
    samples: Samples = None,
    seed: Seed = None,
    data: DataOptions,
) -> "Result":
    """Estimate a model's parameters by SMM, maximum likelihood or Bayesian methods."""
    with Activity() as shown:
        return laborsearch.fit(
            file.unread(model),
            moments=moment,
            free=free,
            method=method,
            data_source=source,
            draws=draws,
            save=save,
            targets=assignments(target, "--target"),
            **calibration.arguments,
            weights=cast(Any, weights),
            starts=starts,
            samples=samples,
            seed=seed,
            progress=_Stages(shown),
            **data.arguments,
        )
