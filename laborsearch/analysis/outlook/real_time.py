"""The forecast's record on the data as first published, refitted on each vintage."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.forecast import Forecast, forecast_unemployment
from laborsearch.analysis.outlook.members import COVERAGES, SHOWN_HORIZONS, touches_pandemic
from laborsearch.analysis.outlook.readings import known_through, surveyed_unemployment
from laborsearch.analysis.outlook.record import ForecastRecord, first_origin, score_paths
from laborsearch.analysis.outlook.views.forecasts import REAL_TIME_CAUTIONS
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.text import counted, listed
from laborsearch.timeseries.panels import Panels

_MOST_LISTED = 8


def score_real_time(
    today: Panels,
    origins: Collection[pd.Period],
    panels_at: Callable[[pd.Period], Panels],
    *,
    first_releases: pd.DataFrame | None = None,
    professional: pd.DataFrame | None = None,
    start: pd.Period | None = None,
    end: pd.Period | None = None,
    through: pd.Period | None = None,
) -> ForecastRecord:
    """Score the forecasts from each quarter's first month, each made on the first vintage with that month.

    Args:
        origins: The months in which a vintage ends. `panels_at` gives that vintage.
        first_releases: By month, unemployment (`month`) and its `three_months` mean as first published.
            Without them, the outcomes are `today`'s.
    """
    if first_releases is None:
        monthly, warnings = known_through(today.monthly, through)
        outcomes, means = surveyed_unemployment(monthly), monthly["unemployment"].rolling(3).mean()
    else:
        known, warnings = first_releases.loc[:through], ()
        outcomes, means = known["month"], known["three_months"]
    first = max(min(origins), first_origin(start, end, min(origins)))
    months = pd.period_range(first, min(filter(None, (max(origins), end, through))))
    wanted = months[(months.month % 3 == 1) & ~touches_pandemic(months, 2)]

    made, said = dict[pd.Period, Forecast](), defaultdict[tuple[str, str], list[Diagnostic]](list)
    for origin in (origin for origin in wanted if origin in origins):
        panels = panels_at(origin)
        for each in map(Diagnostic.of, panels.stamp.warnings):
            said[each.code, each.subject].append(each)
        try:
            forecast = forecast_unemployment(panels)
        except InputError:  # The vintage's history is too short.
            continue
        if forecast.origin == str(origin) and "ar6" in forecast.members:
            made[origin] = forecast
    if not made:
        raise InputError(
            f"These vintages end in months from {min(origins)} to {max(origins)}, and none gives a forecast "
            "to score. It must end in a quarter's first month, between --start and --end and outside the "
            "pandemic, and have eight years of data."
        )

    index = pd.PeriodIndex(list(made))
    record = score_paths(
        ours=_by_horizon([each.forecast["mean"] for each in made.values()], index),
        ar6=_by_horizon([each.members["ar6"] for each in made.values()], index),
        rate=pd.Series([each.unemployment for each in made.values()], index),
        outcomes=means,
        origins=index,
        professional=professional,
    )
    scored = {origin: each for origin, each in made.items() if record.start <= str(origin) <= record.end}
    skipped = tuple(str(origin.asfreq("Q")) for origin in wanted if origin not in made)
    return replace(
        record,
        real_time=True,
        outcomes="revised" if first_releases is None else "first",
        skipped=skipped,
        coverage={f"band_{each}": _coverage(scored, outcomes, each) for each in COVERAGES},
        cautions=REAL_TIME_CAUTIONS,
        warnings=(*warnings, *_warnings(scored.values(), skipped, said.values())),
    )


def _by_horizon(paths: list[pd.Series], origins: pd.PeriodIndex) -> pd.DataFrame:
    return pd.DataFrame(np.array(paths), origins).rename(columns=lambda place: place + 1)


def _coverage(made: Mapping[pd.Period, Forecast], outcomes: pd.Series, coverage: int) -> dict[int, float]:
    origins, shares = pd.PeriodIndex(list(made)), {}
    low, high = (
        _by_horizon([each.forecast[f"{side}_{coverage}"] for each in made.values()], origins)
        for side in ("low", "high")
    )
    for horizon in SHOWN_HORIZONS:
        outcome = outcomes.reindex(origins.shift(horizon)).set_axis(origins)
        known = outcome.notna() & low[horizon].notna() & ~touches_pandemic(origins, horizon)
        shares[horizon] = float(outcome.between(low[horizon], high[horizon])[known].mean())
    return shares


def _warnings(
    made: Collection[Forecast], skipped: tuple[str, ...], of_vintages: Collection[list[Diagnostic]]
) -> Iterator[Diagnostic]:
    if skipped:
        more = [f"{len(skipped) - _MOST_LISTED} more"] * (len(skipped) > _MOST_LISTED)
        yield Diagnostic(
            "quarters-skipped",
            f"There is no forecast from {listed([*skipped[:_MOST_LISTED], *more])}, for want of a usable "
            "vintage that ends in the quarter's first month.",
        )
    lacking = pd.Series([name for each in made for name in each.left_out], dtype=object).value_counts()
    if len(lacking):
        counts = listed([f"{count} without {name}" for name, count in lacking.items()])
        yield Diagnostic("predictors-left-out", f"Of {counted(len(made), 'forecast')}, we made {counts}.")
    for first, *others in of_vintages:
        also = f" The same holds in {counted(len(others), 'later vintage')}." if others else ""
        yield first.reworded(first + also)
