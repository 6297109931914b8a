"""A model before and after an unforeseen, lasting change in its parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.text import listed
from laborsearch.estimation.responses.paths import ChangePaths, Welfare, checked_shape
from laborsearch.models.base import Model
from laborsearch.models.continuous_time.market import ContinuousTimeModel
from laborsearch.models.periods import PERIODS_A_YEAR

# Welfare follows the transition for this long, and the new steady state from then on.
_WELFARE_YEARS = 40
_MOST_NAMED = 5


def respond_to_change(model: Model, change: Mapping[str, Any], *, title: str, periods: int) -> ChangePaths:
    changed = model.replace(**change)
    if changed.period != model.period:
        raise InputError(f"A change cannot turn {model.period}s into {changed.period}s.")
    (before, old_warnings), (after, new_warnings) = _steady_state(model), _steady_state(changed)
    old, new = (each.welfare_measures(_arrays(state)) for each, state in ((model, before), (changed, after)))
    horizon = max(periods, _WELFARE_YEARS * PERIODS_A_YEAR.get(model.period, 12)) if new else periods
    warnings = [
        *old_warnings,
        *(f"After the change: {text}" for text in new_warnings if text not in old_warnings),
    ]
    try:
        levels = model.transition_to(changed, periods=horizon) or {}
    except SolverError as error:
        levels = {}
        warnings.append(f"Both steady states exist, but no path between them was found. {error}")
    levels = {name: checked_shape(model, name, values, horizon, 1) for name, values in levels.items()}
    discounted = _discounted_welfare(model, changed, levels, new) if levels and new else {}
    if model.change_warning:
        warnings.append(model.change_warning)
    elif changed != model and _unemployment_is_unmoved(before, after):
        warnings.append(
            "Steady-state unemployment does not move. Either these parameters do not bear on it, or the "
            "model sets others so as to hold it, and then this is no policy experiment."
        )
    elif "unemployment" not in before and (unmoved := _unmoved(before, after)) and changed != model:
        names = listed(unmoved[:_MOST_NAMED] + ["others"] * (len(unmoved) > _MOST_NAMED))
        warnings.append(
            f"The steady state of {names} does not move. If the model sets other parameters so as to hold "
            "it, this is no policy experiment."
        )
    if len(change) > 1 and not _alike(before, after):
        warnings += _idle_changes(model, changed, change, after)
    return ChangePaths(
        title=title,
        model=model,
        change={name: changed.parameters[name] for name in change},
        before=before,
        after=after,
        responses={
            name: values[:periods] - before[name] for name, values in levels.items() if name in before
        },
        welfare={
            name: Welfare(
                before=float(old[name]), after=float(new[name]), with_transition=discounted.get(name)
            )
            for name in new
        },
        warnings=tuple(warnings),
    )


def _steady_state(model: Model) -> tuple[Mapping[str, float], tuple[str, ...]]:
    try:
        solution = model.solve()
    except SolverError as error:
        return model.steady_state(), (f"Only the steady state can be found. {error}",)
    return solution.steady_state, solution.warnings


def _idle_changes(
    model: Model, changed: Model, change: Mapping[str, Any], after: Mapping[str, float]
) -> Iterator[str]:
    """Among several changes, one that does nothing, such as a shock's size, would pass for applied."""
    for name in change:
        try:
            without = model.replace(**{other: new for other, new in change.items() if other != name})
            idle = without != changed and _alike(after, without.steady_state())
        except (InputError, SolverError):
            continue
        if idle:
            yield f"The change in {name} has no effect on the steady state, which has no aggregate risk."


def _alike(first: Mapping[str, float], second: Mapping[str, float]) -> bool:
    return all(abs(second.get(name, np.inf) - level) < 1e-12 for name, level in first.items())


def _arrays(state: Mapping[str, float]) -> dict[str, Array]:
    return {name: np.array(value) for name, value in state.items()}


def _unmoved(before: Mapping[str, float], after: Mapping[str, float]) -> list[str]:
    """Apart from variables at 0 or 1, which are shocks or normalizations."""
    same = (name for name, level in before.items() if abs(after.get(name, np.inf) - level) < 1e-12)
    return [name for name in same if min(abs(before[name]), abs(before[name] - 1)) > 1e-12]


def _unemployment_is_unmoved(before: Mapping[str, float], after: Mapping[str, float]) -> bool:
    return "unemployment" in before and abs(after["unemployment"] - before["unemployment"]) < 1e-12


def _discounted_welfare(
    model: Model, changed: Model, levels: Mapping[str, Array], end: Mapping[str, Array]
) -> dict[str, float]:
    """The annuity value of each flow along the transition."""
    if isinstance(model, ContinuousTimeModel) and isinstance(changed, ContinuousTimeModel):
        months, weights = _discounting_nodes(changed.discount_rate)
        levels = model.path_to(changed, months)
    elif (factor := getattr(changed, "discount_factor", None)) is not None:
        weights = (1 - factor) * factor ** np.arange(len(next(iter(levels.values()))))
    else:
        return {}
    flows = changed.welfare_measures(levels)
    return {name: float(end[name] + weights @ (flows[name] - end[name])) for name in end}


def _discounting_nodes(rate: float) -> tuple[Array, Array]:
    """Gauss-Legendre nodes in months on ever longer spans, and weights that include the discounting."""
    edges = np.concatenate([[0], np.geomspace(1e-6, 40, 60) / rate])
    nodes, weights = np.polynomial.legendre.leggauss(6)
    halves = np.diff(edges)[:, None] / 2
    months = (edges[:-1, None] + halves * (1 + nodes)).ravel()
    return months, (halves * weights).ravel() * rate * np.exp(-rate * months)
