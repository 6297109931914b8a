"""The shocks, recovered again on expanding samples."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings
from laborsearch.estimation.configured import estimate_shocks
from laborsearch.estimation.shocks.recovery import MIN_QUARTERS, shock_window
from laborsearch.timeseries.windows import Window

_FIGURES = ("vacancy_elasticity", "largest_root", "shock_sd", "unemployment_shares")


def sample_ends(levels: pd.DataFrame, sample: Sample, shocks: int, step: int) -> tuple[Window, list[str]]:
    """The whole window, and the last quarter of each sample in it, the shortest first."""
    if step < 1:
        raise InputError(f"step = {step} must be at least 1 quarter. The nearest valid value is 1.")
    window = shock_window(levels, sample, shocks)
    long_enough = window.quarters[window.used.cumsum() >= MIN_QUARTERS]
    return window, [str(quarter) for quarter in long_enough[::-step][::-1]]


def estimate_until(settings: Settings, levels: pd.DataFrame, shocks: int, end: str) -> dict[str, Any]:
    """The sample is filtered anew, so later quarters do not shape its trends."""
    try:
        estimate = estimate_shocks(
            settings, levels, shocks=shocks, bands=False, sample=settings.sample.updated(end=end)
        )
        if estimate.process is None:
            raise SolverError(
                f"The moments have rank {estimate.rank} for {estimate.n_parameters} parameters."
            )
    except SolverError as error:
        failure = {"end": end, "status": "failed", "error": str(error)}
        return {**failure, **dict.fromkeys(_FIGURES), "warnings": []}
    return {
        "end": end,
        "status": "ok",
        "error": None,
        "vacancy_elasticity": estimate.model.vacancy_elasticity,
        "largest_root": max(estimate.process.roots),
        "shock_sd": estimate.shock_sd,
        "unemployment_shares": estimate.unemployment_shares,
        "warnings": list(estimate.warnings),
    }


def sample_row(result: Mapping[str, Any]) -> dict[str, Any]:
    present = {name: value for name, value in result.items() if name not in _FIGURES or value is not None}
    return present | {"warnings": " ".join(result["warnings"])}
