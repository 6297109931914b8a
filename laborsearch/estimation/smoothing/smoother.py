"""The Kalman smoother's shocks, and the historical decomposition of one variable."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import DataError, InputError, SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.text import counted, listed, number
from laborsearch.estimation.measurement import mapped_name, quarterly_form
from laborsearch.estimation.smoothing.result import SmoothedShocks
from laborsearch.estimation.smoothing.views import LEAST_CORRELATION
from laborsearch.models.base import Model, require_memory
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import unconverted_flows
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.state_space import Smoothed, variance_shares
from laborsearch.timeseries.windows import Window, covered_window, find_window

# With a space, so that no shock can have these names.
INITIAL_STATE = "initial state"
UNEXPLAINED = "not explained"
_CONSTANT = 1e-10


def smooth_shocks(
    model: Model, levels: pd.DataFrame, sample: Sample, observed: Sequence[str] = ()
) -> SmoothedShocks:
    """The likeliest shocks that reproduce the cycles of `observed`, at the model's own parameters."""
    model = require_mod_file(model)
    observed = observed_variables(model, observed, sample)
    mapped = model.prepared.declared.series
    decomposed = "unemployment" if "unemployment" in mapped else observed[0]
    names = list(dict.fromkeys([*observed, decomposed]))
    solution, form = model.solve(), quarterly_form(model, names, sample)
    if drifting := [name for name, sd in zip(names, form.standard_deviations(), strict=True) if np.isnan(sd)]:
        raise InputError(f"A unit root moves {listed(drifting)}, and the data are cycles. Detrend the model.")
    window = find_window(levels, names, sample)
    cycles = data_cycles(levels, names, window)
    cycles[~window.used] = np.nan
    # The shocks have a mean of zero, and the model's steady state need not be the data's mean.
    unfiltered = [name for name in names if not sample.variable(name).filter]
    cycles[unfiltered] -= cycles[unfiltered].mean()
    require_memory("The Kalman smoother", 8 * len(window) * sum(form.impact.shape) ** 2)
    smoothed = form.select(range(len(observed))).smooth(cycles[observed].to_numpy(), observed)

    shocks, sizes = list(solution.shock_sd), np.array(list(solution.shock_sd.values()))
    innovations = smoothed.shocks.reshape(len(window), -1, len(shocks))
    summing = np.tile(np.eye(len(shocks)), innovations.shape[1])
    (paths,) = form.select([names.index(decomposed)]).historical_decomposition(smoothed)
    parts = np.column_stack([paths[:, :-1] @ summing.T, paths[:, -1]])
    actual = cycles[decomposed]
    contributions = pd.DataFrame(parts, window.quarters, [*shocks, INITIAL_STATE])
    contributions[UNEXPLAINED] = (actual - parts.sum(axis=1)) * (decomposed not in observed)
    seen = actual.notna().to_numpy()
    shares = variance_shares(contributions.to_numpy().T, actual.to_numpy(), seen)
    # If the model is right, a recovered shock has the true one's variance less what stays unknown.
    unknown = np.maximum(np.vecdot(summing @ smoothed.shock_covariance, summing), 0)
    totals = innovations.sum(axis=1)
    expected = np.maximum(innovations.shape[1] * sizes**2 - unknown[seen].mean(axis=0), 0)
    relative = {
        shock: float(np.sqrt(needed / usual)) if usual > 1e-8 * size**2 else None
        for shock, needed, usual, size in zip(
            shocks, (totals[seen] ** 2).mean(axis=0), expected, sizes, strict=True
        )
    }
    sources = [mapped_name(model, name, sample) for name in names]
    unobserved = {
        name: _correlation_with_data(model, names, name, smoothed, levels, window)
        for name in mapped
        if name not in sources[: len(observed)]
    }
    return SmoothedShocks(
        solution=solution,
        window=window,
        observed=tuple(observed),
        unobserved=unobserved,
        shocks=pd.DataFrame(totals, window.quarters, shocks),
        standard_errors=pd.DataFrame(np.sqrt(unknown), window.quarters, shocks),
        innovations=innovations,
        relative_sizes=relative,
        decomposed=decomposed,
        cycle=actual,
        contributions=contributions,
        shares=dict(zip(contributions.columns, shares.tolist(), strict=True)),
        warnings=(
            *_cautions(unobserved, relative),
            *unconverted_flows(model.period, {name: solution.steady_state[name] for name in sources}),
            *solution.warnings,
        ),
    )


def require_mod_file(model: Model) -> DynareModel:
    if not isinstance(model, DynareModel):
        raise InputError(
            f"The Kalman smoother needs a .mod file, and {model.name} is not one. Without a model, "
            "`shocks` recovers the planner's."
        )
    return model


def observed_variables(model: DynareModel, asked: Sequence[str], sample: Sample) -> list[str]:
    """Those asked for, or else those of the file's comment, or else all that it maps."""
    model.require_data_terms()
    model._require_variables(sample.defined)
    declared = model.prepared.declared
    observed = list(dict.fromkeys(asked or declared.observed or declared.series))
    for name in observed:
        if mapped_name(model, name, sample) not in declared.series:
            raise unknown_name("mapped series", name, declared.series)
    if len(observed) > (count := len(model.shock_sizes())):
        raise InputError(
            f"{model.name} has {counted(count, 'shock')} with a variance, too few to reproduce "
            f"{listed(observed)}. Choose at most {count} of them, as in --observe {observed[0]}."
        )
    return observed


def _correlation_with_data(
    model: DynareModel, names: list[str], name: str, smoothed: Smoothed, levels: pd.DataFrame, window: Window
) -> float | None:
    """Of an unobserved variable's path, where the data have it. None if that is short, or either is flat."""
    if name not in levels:
        return None
    inside = levels.reindex(window.quarters)
    try:
        form = quarterly_form(model, [*names, name], window.sample).select([len(names)])
        covered = covered_window(inside, [name], window.sample)
        actual = data_cycles(inside, [name], covered)[name][covered.used]
    except (InputError, DataError, SolverError):
        return None
    if np.isnan(form.standard_deviations()[0]):
        return None
    # The variable's own lags come last in the state. They are unknown, and matter only in the first quarter.
    lags = len(form.transition) - smoothed.states.shape[1]
    path = pd.Series(
        form.path(np.pad(smoothed.states[0], (0, lags))[:, None], smoothed.shocks[..., None]).ravel(),
        window.quarters,
    )
    both = pd.DataFrame({"model": path[window.used].iloc[min(lags, 1) :], "data": actual}).dropna()
    return float(both["model"].corr(both["data"])) if (both.std() > _CONSTANT).all() else None


def _cautions(unobserved: Mapping[str, float | None], relative: Mapping[str, float | None]) -> Iterator[str]:
    for name, correlation in unobserved.items():
        if correlation is not None and correlation < LEAST_CORRELATION:
            yield Diagnostic(
                "unobserved-variable-mismatch",
                f"The smoothed path of {name} correlates only {number(correlation, '.2f')} with the data's. "
                "The model is wrong about that series, or the observed ones say little about it, so do not "
                "rely on the shares.",
                name,
            )
    for shock, ratio in relative.items():
        if ratio is not None and not 0.5 < ratio < 2:
            yield Diagnostic(
                "shock-size-mismatch",
                f"The data need {shock} to be {ratio:.2g} times as large as the file makes it, so the model "
                "fits poorly at these parameters.",
                shock,
            )
