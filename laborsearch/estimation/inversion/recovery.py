"""The shocks that make a nonlinear solution reproduce the data, and a historical decomposition."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.text import listed
from laborsearch.estimation.inversion.observations import LEAD_IN, Units, monthly_cycle
from laborsearch.estimation.inversion.result import InvertedShocks
from laborsearch.estimation.inversion.views import INTERACTION
from laborsearch.estimation.smoothing.history import INITIAL_STATE, UNEXPLAINED
from laborsearch.estimation.smoothing.smoother import (
    correlation_with_data,
    observed_variables,
    size_cautions,
    unobserved_cautions,
)
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import unconverted_flows
from laborsearch.models.solvers.inversion import History
from laborsearch.models.solvers.paths import MOST_OUTSIDE_BOX
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.state_space import variance_shares
from laborsearch.timeseries.windows import find_window

_MOST_MISSED = 0.1


def invert_shocks(
    model: DynareModel,
    levels: pd.DataFrame,
    sample: Sample,
    observed: Sequence[str] = (),
    *,
    monthly: pd.DataFrame | None = None,
    variable: str | None = None,
    without: Sequence[str] = (),
) -> InvertedShocks:
    """At the model's own parameters. A monthly model is matched to `monthly`, where that has the series."""
    observed, mapped = observed_variables(model, observed, sample), model.prepared.declared.series
    decomposed = variable or ("unemployment" if "unemployment" in mapped else observed[0])
    if decomposed not in (known := [*mapped, *observed]):
        raise unknown_name("mapped series", decomposed, known)
    names = list(dict.fromkeys([*observed, decomposed]))
    units = {name: Units.of(model, name, sample) for name in names}
    window, solution = find_window(levels, names, sample), model.solve()
    cycles = data_cycles(levels, names, window)
    cycles[~window.used] = np.nan
    unfiltered = [name for name in names if not sample.variable(name).filter]
    means = {name: _mean(solution.mean, each) for name, each in units.items()}
    within = {
        name: monthly_cycle(monthly[name], levels[name], cycles[name] / units[name].scale)
        for name in observed
        if model.period == "month" and monthly is not None and name in monthly and units[name].in_logs
        # The monthly panel's productivity is itself interpolated.
        if sample.variable(name).series != "productivity"
    }
    data = {units[n].source: units[n].levels(cycles[n].to_numpy(), means[n], within.get(n)) for n in observed}
    periods, shown = units[decomposed].periods, units[decomposed]
    history = model.nonlinear_solution().invert(data).after(LEAD_IN * periods)
    _require_matched(model, history, observed)

    cycles[unfiltered] -= cycles[unfiltered].mean()
    actual, shocks = cycles[decomposed], list(history.shocks)
    seen = actual.notna().to_numpy()
    alone = {shock: history.without([other for other in shocks if other != shock]) for shock in shocks}
    baseline = shown.quarterly(history.without(shocks).series[shown.source])
    parts = {shock: shown.quarterly(each.series[shown.source]) - baseline for shock, each in alone.items()}
    parts[INTERACTION] = shown.quarterly(history.series[shown.source]) - baseline - sum(parts.values())
    parts[INITIAL_STATE] = baseline - shown.constant(actual.to_numpy(), means[decomposed])
    contributions = pd.DataFrame(parts, window.quarters)
    contributions[UNEXPLAINED] = actual - contributions.sum(axis=1)
    shares = variance_shares(contributions.to_numpy().T, actual.to_numpy(), seen)

    interpolated = [name for name in observed if periods > 1 and within.get(name) is None]
    relative = {
        shock: None if interpolated else _size(path, seen.repeat(periods)) / solution.shock_sd[shock]
        for shock, path in history.shocks.items()
    }

    def path_of(name: str) -> pd.Series:
        path = Units.of(model, name, sample).quarterly(history.series[name])
        return pd.Series(path, window.quarters)[window.used]

    unobserved = {
        name: correlation_with_data(name, path_of, levels, window) for name in mapped if name not in data
    }
    other = history.without(without) if without else None
    totals = {shock: path.reshape(-1, periods).sum(axis=1) for shock, path in history.shocks.items()}
    return InvertedShocks(
        solution=solution,
        window=window,
        observed=tuple(observed),
        interpolated=tuple(interpolated),
        unobserved=unobserved,
        shocks=pd.DataFrame(totals, window.quarters),
        innovations=np.column_stack(list(history.shocks.values())).reshape(len(window), periods, -1),
        relative_sizes=relative,
        missed_periods=int(history.missed.sum()),
        periods_outside_box=history.outside_box,
        decomposed=decomposed,
        cycle=actual,
        contributions=contributions,
        shares=dict(zip(contributions.columns, shares.tolist(), strict=True)),
        without=tuple(without),
        baseline=None if other is None else cycles,
        counterfactual=None if other is None else _counterfactual(cycles, units, history, other),
        warnings=(
            *history.diagnostics,
            *_extrapolated(history, [*alone.values(), other or history]),
            *_interpolation(model, interpolated),
            *unobserved_cautions(unobserved, "recovered"),
            *size_cautions(relative, ", or sampling noise in the data is taken for shocks"),
            *unconverted_flows(model.period, {name: solution.steady_state[name] for name in data}),
            *solution.warnings,
        ),
    )


def _mean(means: Mapping[str, float | None], units: Units) -> float:
    if (mean := means[units.source]) is None or (units.in_logs and mean <= 0):
        raise SolverError(
            f"The model's {units.source} has {'no mean' if mean is None else f'a mean of {mean:.3g}'}, so "
            "the data's cycle cannot be set around it. Map it to a level that is always positive."
        )
    return mean


def _require_matched(model: DynareModel, history: History, observed: Sequence[str]) -> None:
    if history.missed.mean() > _MOST_MISSED:
        raise SolverError(
            f"No shocks make {model.name} reproduce {listed(observed)} in {history.missed.sum():,} of "
            f"{len(history.missed):,} {model.period}s, and the limit is {_MOST_MISSED:.0%}. Observe other "
            "series, or fit the parameters first."
        )


def _size(innovations: Array, seen: NDArray[np.bool_]) -> float:
    """Without the periods at the edge of the data, whose shocks are partly those of the bridge to it."""
    inside = np.convolve(seen, np.ones(5), "same") == 5
    return float(np.sqrt(np.mean(innovations[inside if inside.any() else seen] ** 2)))


def _counterfactual(
    cycles: pd.DataFrame, units: Mapping[str, Units], history: History, other: History
) -> pd.DataFrame:
    """The data's cycles, moved by the gap between the model's two paths."""
    gaps = {
        name: each.quarterly(other.series[each.source]) - each.quarterly(history.series[each.source])
        for name, each in units.items()
    }
    return cycles + pd.DataFrame(gaps, cycles.index)


def _extrapolated(history: History, others: Sequence[History]) -> Iterator[Diagnostic]:
    """Shocks that offset each other in the data can each take the economy further alone."""
    most, periods = max(each.outside_box for each in others), len(history.missed)
    if most > MOST_OUTSIDE_BOX * periods >= history.outside_box:
        yield Diagnostic(
            "outside-box",
            f"With some shocks set to zero, up to {most:,} of {periods:,} periods lie outside the range of "
            "states that the global solution was fitted on, where its accuracy is unknown.",
        )


def _interpolation(model: DynareModel, interpolated: Sequence[str]) -> Iterator[Diagnostic]:
    if interpolated:
        yield Diagnostic(
            "data-interpolated",
            f"The {model.period}s of {listed(interpolated)} are interpolated from quarterly means, so the "
            "recovered shocks are smoother than true ones, and their timing within a quarter is unknown.",
        )
