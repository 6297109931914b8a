"""A model before and after an unforeseen, lasting change in its parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.text import listed
from laborsearch.estimation.responses.paths import ChangePaths, Welfare, checked_shape
from laborsearch.models.base import Model
from laborsearch.models.continuous_time.market import ContinuousTimeModel
from laborsearch.models.periods import PERIODS_A_YEAR
from laborsearch.models.protocols import HasTransitions, HasWelfare

# Welfare follows the transition for this long, and the new steady state from then on.
_WELFARE_YEARS = 40
_MOST_NAMED = 5
_UNEMPLOYMENT_UNMOVED = Diagnostic(
    "steady-state-unmoved",
    "Steady-state unemployment does not move. Either these parameters do not bear on it, or the model sets "
    "others so as to hold it, and then this is no policy experiment.",
)


def respond_to_change(model: Model, change: Mapping[str, Any], *, title: str, periods: int) -> ChangePaths:
    changed = model.replace(**change)
    if changed.period != model.period:
        raise InputError(f"A change cannot turn {model.period}s into {changed.period}s.")
    (before, old_warnings), (after, new_warnings) = _steady_state(model), _steady_state(changed)
    old, new = _welfare(model, before), _welfare(changed, after)
    horizon = max(periods, _WELFARE_YEARS * PERIODS_A_YEAR.get(model.period, 12)) if new else periods
    fresh = (Diagnostic.of(text) for text in new_warnings if text not in old_warnings)
    caused, others = [each.reworded(f"After the change: {each}") for each in fresh], list[Diagnostic]()
    try:
        found = model.transition_to(changed, periods=horizon) if isinstance(model, HasTransitions) else None
    except SolverError as error:
        found, text = None, f"Both steady states exist, but no path between them was found. {error}"
        caused.append(Diagnostic("no-transition", text))
    levels = {name: checked_shape(model, name, each, horizon, 1) for name, each in (found or {}).items()}
    whole = _discounted_welfare(model, changed, levels, new) if levels and new else {}
    if text := model.traits.change_warning:
        others.append(Diagnostic("model-caveat", text))
    elif changed != model and "unemployment" in before and _same(before, after, "unemployment"):
        caused.append(_UNEMPLOYMENT_UNMOVED)
    elif changed != model and "unemployment" not in before and (unmoved := _unmoved(before, after)):
        names = listed(unmoved[:_MOST_NAMED] + ["others"] * (len(unmoved) > _MOST_NAMED))
        text = (
            f"The steady state of {names} does not move. If the model sets other parameters so as to hold "
            "it, this is no policy experiment."
        )
        others.append(Diagnostic("steady-state-unmoved", text))
    if len(change) > 1 and not _same(before, after, *before):
        others += _idle_changes(model, changed, change, after)
    return ChangePaths(
        title=title,
        model=model,
        change={name: changed.parameters[name] for name in change},
        before=before,
        after=after,
        responses={name: path[:periods] - before[name] for name, path in levels.items() if name in before},
        welfare={
            name: Welfare(before=float(old[name]), after=float(new[name]), with_transition=whole.get(name))
            for name in new
        },
        warnings=(*old_warnings, *caused, *others),
        caused=tuple(caused),
    )


def _steady_state(model: Model) -> tuple[Mapping[str, float], tuple[str, ...]]:
    try:
        solution = model.solve()
    except SolverError as error:
        return model.steady_state(), (
            Diagnostic("steady-state-only", f"Only the steady state can be found. {error}"),
        )
    return solution.steady_state, solution.warnings


def _idle_changes(
    model: Model, changed: Model, change: Mapping[str, Any], after: Mapping[str, float]
) -> Iterator[Diagnostic]:
    """Among several changes, one that does nothing, such as a shock's size, would pass for applied."""
    for name in change:
        try:
            without = model.replace(**{other: new for other, new in change.items() if other != name})
            idle = without != changed and _same(after, without.steady_state(), *after)
        except (InputError, SolverError):
            continue
        if idle:
            text = f"The change in {name} has no effect on the steady state, which has no aggregate risk."
            yield Diagnostic("no-effect", text, name)


def _same(first: Mapping[str, float], second: Mapping[str, float], *names: str) -> bool:
    return all(abs(second.get(name, np.inf) - first[name]) < 1e-12 for name in names)


def _unmoved(before: Mapping[str, float], after: Mapping[str, float]) -> list[str]:
    """Apart from variables at 0 or 1, which are shocks or normalizations."""
    return [
        n
        for n, level in before.items()
        if _same(before, after, n) and min(abs(level), abs(level - 1)) > 1e-12
    ]


def _welfare(model: Model, state: Mapping[str, float]) -> Mapping[str, Array]:
    levels = {name: np.array(value) for name, value in state.items()}
    return model.welfare_measures(levels) if isinstance(model, HasWelfare) else {}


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
