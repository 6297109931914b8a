"""How pay moves with unemployment, in a panel of workers or in a model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from laborsearch.analysis.wages.regression import WageRegression, regress_wages
from laborsearch.analysis.wages.sample import SMOOTHING, aggregates, prepare
from laborsearch.api.inputs import DataOptions, Inputs, ModelLike, listed, resolve_model
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.etl.microdata.columns import Columns
from laborsearch.etl.microdata.reading import read_workers

Names = str | Sequence[str] | None


def wages(
    file: str | os.PathLike[str] | pd.DataFrame | None = None,
    *,
    worker: Names = None,
    date: Names = None,
    earnings: str | None = None,
    weight: str | None = None,
    age: str | None = None,
    size: str | None = None,
    controls: Names = None,
    categories: Names = None,
    real: bool = False,
    logs: bool = False,
    trend: int = 4,
    quarterly: bool = False,
    preset: str | None = None,
    model: "ModelLike | None" = None,
    parameters: Mapping[str, Any] | None = None,
    workers: int | None = None,
    seed: int | None = None,
    **data: Unpack[DataOptions],
) -> WageRegression:
    """Regress log real earnings on the unemployment gap, with worker fixed effects. Nothing is stored.

    Args:
        file: A CSV, Parquet or Stata file, or a DataFrame, with a row for each worker and period.
        worker, date, earnings, weight, age, size: Columns. The date may be two: the year and the month.
        controls, categories: More columns, which enter as numbers and as dummies.
        real, logs: Whether earnings are already deflated, and already logarithms.
        trend: The degree of the polynomial in time.
        quarterly: Average a monthly panel to quarters first.
        preset: "sipp" or "ipums-cps" for the usual columns or, with `model`, a preset of the model.
        model: "wage-posting", to simulate four panels of `workers` in place of a file. Its column is "size".
        data: `smoothing` is the monthly filter's, 100,000 unless given here.
    """
    given = {"worker": worker, "date": date, "earnings": earnings, "weight": weight, "age": age, "size": size}
    given |= {"controls": controls, "categories": categories}
    named = Columns(**{role: tuple(listed(names or ())) for role, names in given.items()})
    asked = data.get("smoothing")
    smoothing = SMOOTHING if asked is None else Sample(smoothing=asked).smoothing
    if Sample().updated(filter=data.get("filter")).filter != "hp":
        raise InputError("The wage regression always uses the two-sided HP filter.")
    if model is not None:
        from laborsearch.analysis.wages.simulated import WORKERS, simulated_sample

        if file is not None or named not in (Columns(), Columns(size=("size",))):
            raise InputError("A model takes no file and no columns, except --size size for its firms' sizes.")
        for_files = {
            name: value for name, value in data.items() if name not in ("smoothing", "filter", "home")
        }
        if unused := [name for name, value in for_files.items() if value] + ["logs"] * logs:
            raise InputError(f"A model's workers have no dates and no file, so it takes no {unused[0]}.")
        chosen = resolve_model(model, preset, parameters, data.get("home"))
        sample = simulated_sample(
            chosen,
            workers=WORKERS if workers is None else workers,
            seed=seed or 0,
            smoothing=smoothing,
            with_size=bool(size),
            quarterly=quarterly,
        )
        result = regress_wages(
            sample, trend=trend, subject=f"workers simulated from {chosen.name}", columns={}
        )
        return replace(result, start="the first panel", end="the fourth")
    if file is None:
        raise InputError("Name a file of workers, or a model to simulate them with --model wage-posting.")
    if parameters or workers is not None or seed is not None:
        raise InputError("--set, --workers and --seed apply to a model, not to a file.")
    inputs = Inputs.of(data)
    by_month = aggregates(inputs.panel.monthly, inputs.settings.sample, smoothing, deflate=not real)
    source = file if isinstance(file, pd.DataFrame) else Path(file).expanduser()
    panel, columns = read_workers(source, named, preset, logs=logs)
    sample = prepare(panel, by_month, quarterly=quarterly)
    del panel  # Microdata can fill the memory.
    subject = source.name if isinstance(source, Path) else "a panel of workers"
    return inputs.stamped(regress_wages(sample, trend=trend, subject=subject, columns=vars(columns)))
