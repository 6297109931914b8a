"""The Kalman smoother's shocks, the historical decomposition of one variable, and counterfactuals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import DataError, InputError, SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.text import counted, listed, number
from laborsearch.estimation.intervals import Numbers
from laborsearch.estimation.measurement import mapped_name, quarterly_form
from laborsearch.estimation.observed import Observations
from laborsearch.estimation.smoothing.history import Counterfactual, History
from laborsearch.estimation.smoothing.result import SmoothedShocks
from laborsearch.estimation.smoothing.views import LEAST_CORRELATION
from laborsearch.models.base import Model, require_memory
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import PERIODS_A_YEAR, unconverted_flows
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.state_space import Smoothed
from laborsearch.timeseries.windows import Window, covered_window

if TYPE_CHECKING:
    from laborsearch.estimation.estimate import Estimate, Point

_CONSTANT = 1e-10


def smooth_shocks(
    model: Model,
    levels: pd.DataFrame,
    sample: Sample,
    observed: Sequence[str] = (),
    *,
    variable: str | None = None,
    counterfactual: Counterfactual | None = None,
    estimate: "Estimate | None" = None,
) -> SmoothedShocks:
    """The likeliest shocks that reproduce the cycles of `observed`. `estimate` adds intervals."""
    model = require_mod_file(model)
    observed, mapped = observed_variables(model, observed, sample), model.prepared.declared.series
    decomposed = variable or ("unemployment" if "unemployment" in mapped else observed[0])
    also = ["unemployment"] * (decomposed == "unemployment" and decomposed in mapped)
    everything = mapped_observations(model, levels, sample, list(dict.fromkeys([*observed, *also])))
    observations = replace(everything, data=everything.data[observed])
    actual = None if decomposed in observed else everything.data.get(decomposed)
    history = _history(model, None, observations, decomposed, actual, bool(counterfactual))
    result, names, window = (
        _result(history, counterfactual, estimate),
        history.measured.names,
        everything.window,
    )
    assert window is not None
    sources = [mapped_name(model, name, sample) for name in everything.names]
    cycles = [name for name in names if mapped_name(model, name, sample) in mapped]
    path_of = partial(_smoothed_path, model, cycles, history.smoothed, window)
    unobserved = {
        name: correlation_with_data(name, path_of, levels, window)
        for name in mapped
        if name not in sources[: len(observed)]
    }
    flows = unconverted_flows(model.period, {name: result.solution.steady_state[name] for name in sources})
    cautions = unobserved_cautions(unobserved, "smoothed", ", or the observed ones say little about it")
    return replace(result, unobserved=unobserved, warnings=(*cautions, *result.warnings, *flows))


def smooth_observables(
    estimate: "Estimate",
    observations: Observations,
    *,
    variable: str | None = None,
    counterfactual: Counterfactual | None = None,
) -> SmoothedShocks:
    """The shocks behind the data of a likelihood, with its measurement errors."""
    model = require_mod_file(estimate.model)
    if variable is None:
        variable = (
            "unemployment" if "unemployment" in model.prepared.declared.series else observations.names[0]
        )
    history = _history(model, estimate.point.errors, observations, variable, None, bool(counterfactual))
    return _result(history, counterfactual, estimate)


def mapped_observations(
    model: DynareModel, levels: pd.DataFrame, sample: Sample, names: Sequence[str]
) -> Observations:
    """Less their means, since the shocks have none, and the steady state need not be the data's mean."""
    sd = quarterly_form(model, names, sample).standard_deviations()
    if drifting := [name for name, each in zip(names, sd, strict=True) if np.isnan(each)]:
        raise InputError(f"A unit root moves {listed(drifting)}, and the data are cycles. Detrend the model.")
    observations = Observations.of_panel(levels, names, sample, demeaned=True)
    return replace(observations, mapped=True, periods=PERIODS_A_YEAR[model.period] // 4)


def _history(
    model: DynareModel,
    errors: Array | None,
    observations: Observations,
    decomposed: str,
    actual: pd.Series | None,
    with_mapped: bool,
) -> History:
    def is_stationary(name: str) -> bool:
        return not np.isnan(observations.measured(model, errors, [name]).form.standard_deviations()).any()

    if not is_stationary(decomposed):
        raise InputError(
            f"A unit root moves {decomposed}, so it has no decomposition. Choose another variable."
        )
    others = [decomposed]
    for name in model.prepared.declared.series if with_mapped else ():
        with suppress(InputError, SolverError):  # A series with no logarithm is only left out.
            others += [name] * is_stationary(name)
    measured = observations.measured(model, errors, others)
    require_memory("The Kalman smoother", 8 * len(observations.data) * sum(measured.form.impact.shape) ** 2)
    return History(
        model=model,
        errors=errors,
        observations=observations,
        measured=measured,
        smoothed=measured.observed.smooth(measured.deviations, measured.observed_names),
        decomposed=decomposed,
        actual=actual,
    )


def _result(history: History, asked: Counterfactual | None, estimate: "Estimate | None") -> SmoothedShocks:
    model, measured, smoothed = history.model, history.measured, history.smoothed
    observations, summing, solution = history.observations, measured.summing, model.solve()
    (cycle, contributions, shares), shocks = history.decomposition(), history.shocks
    seen, sizes = cycle.notna().to_numpy(), np.array(list(solution.shock_sd.values()))
    # If the model is right, a recovered shock has the true one's variance less what stays unknown.
    unknown = np.maximum(np.vecdot(summing @ smoothed.shock_covariance, summing), 0)
    expected = np.maximum(observations.periods * sizes**2 - unknown[seen].mean(axis=0), 0)
    relative = {
        str(shock): float(np.sqrt(needed / usual)) if usual > 1e-8 * size**2 else None
        for shock, needed, usual, size in zip(
            shocks, (shocks[seen] ** 2).mean(), expected, sizes, strict=True
        )
    }
    baseline, counterfactual, warnings = None, None, [*size_cautions(relative), *solution.warnings]
    if asked:
        asked.check(model)
        baseline, counterfactual = history.paths(asked, measured.names)
        warnings += _counterfactual_cautions(model, asked, baseline, counterfactual)
    innovations = smoothed.shocks[:, : observations.periods * len(sizes)]
    result = SmoothedShocks(
        solution=solution,
        window=observations.window,
        observed=tuple(observations.names),
        unobserved={},
        shocks=shocks,
        standard_errors=pd.DataFrame(np.sqrt(unknown), shocks.index, shocks.columns),
        innovations=innovations.reshape(len(shocks), -1, len(sizes)),
        relative_sizes=relative,
        decomposed=history.decomposed,
        cycle=cycle,
        contributions=contributions,
        shares=shares,
        experiment=asked or None,
        baseline=baseline,
        counterfactual=counterfactual,
        _observations=observations,
        _estimated=estimate is not None,
        warnings=tuple(warnings),
    )
    if estimate is None:
        return result
    random = np.random.default_rng(0)

    def numbers(point: "Point") -> Numbers:
        other = require_mod_file(point.model)
        form = observations.measured(other, point.errors, measured.names)
        drawn = form.observed.draw_smoothed(form.deviations, form.observed_names, random)
        each = replace(history, model=other, errors=point.errors, measured=form, smoothed=drawn)
        _, parts, their_shares = each.decomposition()
        found = {"shocks": each.shocks, "contributions": parts, "shares": their_shares}
        return found | ({"counterfactual": each.paths(asked, form.names)[1]} if asked else {})

    bands, lost = estimate.bands(numbers)
    return estimate.qualified(replace(result, bands=bands), *lost)


def _counterfactual_cautions(
    model: DynareModel, asked: Counterfactual, baseline: pd.DataFrame, counterfactual: pd.DataFrame
) -> Iterator[Diagnostic]:
    if np.allclose(baseline, counterfactual, rtol=1e-9, atol=1e-12):
        text = (
            "The counterfactual is the history itself. The recovered shocks are kept whatever their standard "
            "deviations, so a change in one of those does nothing."
        )
        yield Diagnostic("no-effect", text, ", ".join([*asked.without, *asked.change]))
    before, after = model.steady_state(), model.replace(**asked.change).steady_state()
    names = (*model.prepared.declared.series, *before)
    if moved := [name for name in names if not np.isclose(before[name], after[name], rtol=1e-6, atol=1e-10)]:
        text = (
            f"The change moves the steady state of {moved[0]} from {before[moved[0]]:.4g} to "
            f"{after[moved[0]]:.4g}. A deviation from the steady state leaves that move out, and no path has "
            "the transition to it. `respond --change` gives both."
        )
        yield Diagnostic("steady-state-moved", text, moved[0])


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


def _smoothed_path(
    model: DynareModel, names: list[str], smoothed: Smoothed, window: Window, name: str
) -> pd.Series:
    """Of a variable that is not observed. It is empty if a unit root moves it."""
    form = quarterly_form(model, [*names, name], window.sample).select([len(names)])
    if np.isnan(form.standard_deviations()[0]):
        return pd.Series(index=window.quarters[:0], dtype=float)
    # The variable's own lags come last in the state. They are unknown, and matter only in the first quarter.
    lags = len(form.transition) - smoothed.states.shape[1]
    path = form.path(np.pad(smoothed.states[0], (0, lags))[:, None], smoothed.shocks[..., None]).ravel()
    return pd.Series(path, window.quarters)[window.used].iloc[min(lags, 1) :]


def correlation_with_data(
    name: str, path_of: Callable[[str], pd.Series], levels: pd.DataFrame, window: Window
) -> float | None:
    """Of a variable's path, where the data have it. None if that is short, or either is flat or undefined."""
    if name not in levels:
        return None
    inside = levels.reindex(window.quarters)
    try:
        covered = covered_window(inside, [name], window.sample)
        actual = data_cycles(inside, [name], covered)[name][covered.used]
        both = pd.DataFrame({"model": path_of(name), "data": actual}).dropna()
    except (InputError, DataError, SolverError):
        return None
    return float(both["model"].corr(both["data"])) if (both.std() > _CONSTANT).all() else None


def unobserved_cautions(unobserved: Mapping[str, float | None], path: str, doubt: str = "") -> Iterator[str]:
    """`path` says how the paths were found, and `doubt` is a clause that offers another cause."""
    for name, correlation in unobserved.items():
        if correlation is not None and correlation < LEAST_CORRELATION:
            yield Diagnostic(
                "unobserved-variable-mismatch",
                f"The {path} path of {name} correlates only {number(correlation, '.2f')} with the data's. "
                f"The model is wrong about that series{doubt}, so do not rely on the shares.",
                name,
            )


def size_cautions(relative: Mapping[str, float | None], doubt: str = "") -> Iterator[str]:
    for shock, ratio in relative.items():
        if ratio is not None and not 0.5 < ratio < 2:
            yield Diagnostic(
                "shock-size-mismatch",
                f"The data need {shock} to be {ratio:.2g} times as large as the file makes it, so the model "
                f"fits poorly at these parameters{doubt}.",
                shock,
            )
