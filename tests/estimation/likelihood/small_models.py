"""The reference files, and small models whose answers are known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from laborsearch.etl.importing.data_files import find_data_file, read_data_file
from laborsearch.models.dynare.model import class_of
from laborsearch.models.dynare.prepared import Source
from laborsearch.models.registry import model_class

FILES = Path(__file__).with_name("files")
LUBIK = json.loads((FILES / "lubik_dynare.json").read_text())
BENCHMARK = json.loads((FILES / "benchmark_reference.json").read_text())
CASES = json.loads((FILES / "cases" / "cases_dynare.json").read_text())


def reference(name):
    """The model and its data."""
    path = next(FILES.rglob(f"{name}.mod"))
    model = model_class(str(path))()
    record = model.prepared.mod.estimation
    return model, read_data_file(find_data_file(record.options.datafile, path.parent), list(record.observed))


def ours(values):
    """Under our names, where the references write "stderr e"."""
    return {name.replace(" ", "_"): value for name, value in values.items()}


def model_of(text, period=None):
    return class_of(Source(text=text, file="small.mod", name="small", period=period))()


def autoregression(estimated, command="", equation="y = mu + rho*(y(-1) - mu) + e", rho=0, period=None):
    return model_of(
        f"""var y; varexo e; parameters mu rho a b;
        mu = 0; rho = {rho}; a = 1; b = 1;
        model; {equation}; end;
        shocks; var e; stderr 1; end;
        varobs y;
        estimated_params; {estimated} end;
        estimation(datafile=none{", " * bool(command)}{command});""",
        period,
    )


def series(periods, *, rho=0.0, mean=0.0, sd=1.0, seed=0):
    values = sd * np.random.default_rng(seed).standard_normal(periods)
    values[0] /= np.sqrt(1 - rho**2)
    for t in range(1, periods):
        values[t] += rho * values[t - 1]
    return pd.DataFrame({"y": mean + values})


def codes(fit):
    return {each.code for each in fit.diagnostics}
