"""A model's mean impulse response to one innovation."""

import math
from collections.abc import Mapping

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError, unknown_name
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.estimation.responses import projection
from laborsearch.estimation.responses.paths import ShockPaths, checked_shape
from laborsearch.models.base import Model, StochasticModel


def respond_to_shock(
    model: Model,
    shock: str,
    *,
    title: str,
    periods: int,
    size: float = 1.0,
    percent: float | None = None,
    state: float | None = None,
) -> ShockPaths:
    """`percent`, the move of the shocked variable on impact, takes the place of `size` if it is given."""
    if not isinstance(model, StochasticModel):
        raise InputError(
            f"{model.name} has a steady state but no aggregate shocks. "
            "Ask for a lasting change instead, with --change NAME=VALUE."
        )
    solution = model.solve()
    steady, warnings, estimated = solution.steady_state, solution.warnings, None
    # A model with sizes and no `mean_response` is to be told so, not simulated.
    if not (sizes := model.shock_sizes()):
        estimated = projection.Projection(model)
        if not (sizes := estimated.shock_sizes()):
            raise InputError(
                f"{model.name} simulates none of {', '.join(SHOCKS)}, so its shocks are unknown. "
                "Define shock_sizes() and mean_response()."
            )
        if state is not None:
            raise InputError(f"A starting state needs {model.name} to define mean_response().")
    name, move = _identify(model, shock, sizes, steady)
    if percent is not None:
        if move is None:
            raise InputError(
                f"A percent needs a shock named after the variable that it moves, such as productivity, and "
                f"{shock!r} is not, or that variable is not mapped. Give a size instead."
            )
        size = math.log1p(percent / 100) / move
    if estimated is None:
        draws = model.mean_response(name, size=size, periods=periods, state=state)
    else:
        draws = estimated.response(name, size=size, periods=periods, steady=steady)
    draws = {key: checked_shape(model, key, values, periods, 2) for key, values in draws.items()}
    if state is not None and _ignores_state(model, name, draws, size, periods, state):
        text = f"state = {state:g} has no effect: this model responds alike from every state."
        warnings, state = (*warnings, Diagnostic("no-effect", text, "state")), None
    return ShockPaths(
        title=title,
        model=model,
        before=steady,
        shock=name,
        size=size,
        innovation_sd=sizes[name],
        state=state,
        responses={key: np.atleast_2d(values).mean(axis=0) for key, values in draws.items()},
        standard_errors={
            key: values.std(axis=0, ddof=1) / math.sqrt(len(values))
            for key, values in draws.items()
            if values.ndim == 2 and len(values) > 1
        },
        note=model.traits.shock_note if estimated is None else projection.NOTE,
        warnings=warnings,
    )


def _ignores_state(
    model: StochasticModel, shock: str, draws: Mapping[str, Array], size: float, periods: int, state: float
) -> bool:
    """Found by trial, since a user's model does not declare it."""
    # The long run alone would not do: a model may take it to mean a state of zero.
    for other in (None, -state or 1.0):
        try:
            again = model.mean_response(shock, size=size, periods=periods, state=other)
        except (InputError, SolverError):
            return False
        if not all(name in again and np.array_equal(again[name], path) for name, path in draws.items()):
            return False
    return True


def _identify(
    model: StochasticModel, shock: str, sizes: Mapping[str, float], steady: Mapping[str, float]
) -> tuple[str, float | None]:
    """The model's name for the shock, and the log change that one standard deviation makes, if known."""
    active = [name for name, size in sizes.items() if size > 0]
    if shock in active:
        if shock not in SHOCKS or model.traits.named_shocks_are_logs:
            return shock, sizes[shock] if shock in SHOCKS else None
        impact = _impact(model, shock, shock)
        return shock, impact / steady[shock] if impact and steady.get(shock) else None
    if shock in sizes:
        others = f"It has: {', '.join(active)}." if active else "It has no other."
        raise InputError(f"At these parameters, {model.name} has no shock to {shock}. {others}")
    if shock in SHOCKS and steady.get(shock) and not set(sizes) & set(SHOCKS):
        # The shocks have names of their own, so look for the one that moves this variable.
        impacts = {name: _impact(model, name, shock) for name in active}
        movers = [name for name, impact in impacts.items() if abs(impact / steady[shock]) > 1e-10]
        if len(movers) == 1:
            return movers[0], impacts[movers[0]] / steady[shock]
        if movers:
            raise InputError(f"In {model.name}, {' and '.join(movers)} all move {shock} at once. Name one.")
    raise unknown_name(f"shock of {model.name}", shock, active)


def _impact(model: StochasticModel, shock: str, variable: str) -> float:
    return float(np.mean(model.mean_response(shock, size=1.0, periods=1).get(variable, 0.0)))
