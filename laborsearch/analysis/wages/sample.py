"""The rows of the wage regression: real earnings beside the unemployment gap, with every loss counted."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.periods import MONTHS_IN
from laborsearch.core.samples import Sample
from laborsearch.timeseries.filters import hp_trend
from laborsearch.timeseries.worker_panel import WorkerPanel

# The paper's, on monthly data.
SMOOTHING = 1e5


@dataclass(frozen=True, kw_only=True, eq=False)
class WageSample:
    """`panel.rows` has gained `gap`, and earnings are real. `dropped` counts rows by reason."""

    panel: WorkerPanel
    dropped: dict[str, int]


def aggregates(monthly: pd.DataFrame, sample: Sample, smoothing: float, *, deflate: bool) -> pd.DataFrame:
    """By the month's ordinal: the unemployment `gap` as a fraction, `log_prices`, and 1 if `used`."""
    if deflate and "prices" not in monthly:
        raise InputError(
            "These data have no prices to deflate earnings with. Get CPIAUCSL with `laborsearch refresh`, "
            "or say with --real that the earnings are real."
        )
    months = pd.PeriodIndex(monthly.index)
    quarters = months.asfreq("Q").astype(str)
    masked = np.array([sample.masks(quarter) for quarter in quarters])
    rate = monthly["unemployment"].to_numpy()
    inside = (quarters >= (sample.start or quarters[0])) & (quarters <= (sample.end or quarters[-1]))
    columns = {
        "gap": rate - hp_trend(rate, smoothing, (np.isfinite(rate) & ~masked).astype(float)),
        "log_prices": np.log(monthly["prices"].to_numpy()) if deflate else 0.0,
        "used": (inside & ~masked).astype(float),
    }
    return pd.DataFrame(columns, months.asi8)


def prepare(panel: WorkerPanel, by_month: pd.DataFrame, *, quarterly: bool = False) -> WageSample:
    """A row counts under the first reason that applies to it. `quarterly` averages months into quarters."""
    if quarterly and panel.frequency == "year":
        raise InputError("The panel is yearly, so it cannot be averaged to quarters.")
    rows, length = panel.rows, MONTHS_IN[panel.frequency]
    # A quarter or a year takes the mean of its months, and needs them all.
    around = by_month.rolling(length).mean().shift(1 - length).reindex(rows["month"]).set_axis(rows.index)
    reasons = {
        "no worker": rows["worker"].isna(),
        "no date": rows["month"].isna(),
        "no earnings": rows["log_earnings"].isna(),
        "earnings of zero or less": np.isinf(rows["log_earnings"]),
        "no weight above zero": ~(rows["weight"] > 0) if "weight" in rows else False,
        **{f"no {name}": rows[name].isna() for name in ("age", "size") if name in rows},
        **{f"no value of {name}": column.isna() for name, column in panel.controls.items()},
        "no unemployment rate for the date": around["gap"].isna(),
        "no price index for the date": around["log_prices"].isna(),
        "masked, or outside the sample": around["used"] < 0.999,
    }
    kept, dropped = np.ones(len(rows), dtype=bool), Counter[str]()
    for reason, applies in reasons.items():
        lost = kept & np.asarray(applies)
        dropped[reason] += int(lost.sum())
        kept &= ~lost
    rows = rows.assign(log_earnings=rows["log_earnings"] - around["log_prices"], gap=around["gap"])[kept]
    controls, frequency = panel.controls[kept], panel.frequency
    if quarterly and frequency == "month":
        rows, controls = _by_quarter(rows, controls)
        dropped["averaged into its quarter"], frequency = int(kept.sum()) - len(rows), "quarter"
    repeated = rows.duplicated("worker", keep=False).to_numpy()
    dropped["the worker's only row"] = int((~repeated).sum())
    if not repeated.any():
        counts = "; ".join(f"{reason}: {count:,}" for reason, count in (+dropped).items())
        raise InputError(f"No worker has two usable rows. The rows were dropped for these reasons. {counts}.")
    rows, controls = (frame[repeated].reset_index(drop=True) for frame in (rows, controls))
    return WageSample(
        panel=replace(panel, rows=rows, controls=controls, frequency=frequency), dropped=dict(+dropped)
    )


def _by_quarter(rows: pd.DataFrame, controls: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Means of numbers over the months worked, and the first month's categories and employer size."""
    order = rows["month"].sort_values(kind="stable").index
    rows = rows.loc[order].assign(month=lambda frame: frame["month"] // 3 * 3)

    def averaged(frame: pd.DataFrame, first: list[str]) -> pd.DataFrame:
        groups = frame.groupby([rows["worker"].rename(None), rows["month"].rename(None)])
        if frame.columns.empty:
            return pd.DataFrame(index=range(groups.ngroups))
        return groups.agg({name: "first" if name in first else "mean" for name in frame}).reset_index(
            drop=True
        )

    categories = list(controls.select_dtypes("category"))
    return averaged(rows, ["worker", "month", "size"]), averaged(controls.loc[order], categories)  # type: ignore[arg-type]
