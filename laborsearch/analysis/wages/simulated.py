"""The wage regression on workers simulated from the wage-posting model."""

import numpy as np
import pandas as pd

from laborsearch.analysis.wages.sample import WageSample, aggregates, prepare
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.models.base import Model, require_memory
from laborsearch.models.wage_posting.model import WagePosting
from laborsearch.models.wage_posting.workers import PANEL_MONTHS, PANELS, simulate_workers
from laborsearch.timeseries.worker_panel import WorkerPanel

WORKERS = 10_000


def simulated_sample(
    model: Model, *, workers: int, seed: int, smoothing: float, with_size: bool, quarterly: bool
) -> WageSample:
    """The model's own unemployment gives the gap. Its months are dated from 1970, for want of a calendar."""
    if not isinstance(model, WagePosting):
        raise InputError(f"{model.name} has no individual workers to follow. Use wage-posting.")
    if workers < 10:
        raise InputError(f"workers = {workers} must be at least 10.")
    require_memory(f"A simulation of {workers:,} workers a panel", 40 * PANELS * PANEL_MONTHS * workers)
    path = model.path(seed=seed)
    drawn = simulate_workers(path, model.employed_search_intensity, workers=workers, seed=seed)
    rows = drawn[["worker", "month", *["size"] * with_size]].assign(log_earnings=np.log(drawn["wage"]))
    rate = path.series["unemployment"]
    monthly = pd.DataFrame({"unemployment": rate}, pd.period_range("1970-01", periods=len(rate), freq="M"))
    panel = WorkerPanel(rows=rows, controls=pd.DataFrame(index=rows.index), frequency="month")
    return prepare(panel, aggregates(monthly, Sample(mask=()), smoothing, deflate=False), quarterly=quarterly)
