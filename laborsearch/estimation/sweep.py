"""A model's solutions over a grid of parameters."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter, ValidationError

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, NoEquilibriumError, SolverError, unknown_name
from laborsearch.core.json_values import plain
from laborsearch.core.settings import SimulationSettings
from laborsearch.estimation.model_samples import draw_samples, model_moments
from laborsearch.models.base import Model
from laborsearch.timeseries.windows import Window

MAX_POINTS = 100_000


def solve_point(
    model: Model, window: Window | None, drawing: SimulationSettings | None, point: Mapping[str, float]
) -> dict[str, Any]:
    """Every point has the same seed, so moments differ by the parameters alone."""
    try:
        varied = model.replace(**point)
        result = {"status": "ok", "error": None, **varied.solve()._quick().to_dict()}
        if window is not None and drawing is not None:
            drawn = draw_samples(
                varied, len(window), samples=drawing.samples, seed=drawing.seed, sample=window.sample
            )
            table = model_moments(replace(drawn, warnings=tuple(result["warnings"])), window)
            result |= {"moments": table.moments.to_dict(), "warnings": list(table.warnings)}
    except (SolverError, InputError) as error:
        result = {
            "status": _status(error),
            "error": str(error),
            "model": model.name,
            "period": model.period,
            "parameters": model.parameters | dict(point),
            **dict.fromkeys(("steady_state", "residual", "iterations", *["moments"] * (window is not None))),
            "warnings": [],
            "details": {},
        }
    return dict(plain(result))


def _status(error: Exception) -> Literal["no equilibrium", "invalid", "failed"]:
    if isinstance(error, NoEquilibriumError):
        return "no equilibrium"
    return "invalid" if isinstance(error, InputError) else "failed"


def checked_grid(model: Model, vary: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
    """A value outside its own bounds is bad input. One that only clashes with others is a point's result."""
    if not vary:
        raise InputError("Vary at least one parameter, as in --vary benefit=0.4:0.9:11.")
    require_points(math.prod(len(values) for values in vary.values()))
    fields, grid = type(model).model_fields, {}
    for name, values in vary.items():
        if name not in fields:
            raise unknown_name(f"{model.name} parameter", name, fields)
        annotation: Any = Annotated[fields[name].annotation, *fields[name].metadata, None]
        rule, checked = TypeAdapter(annotation), []
        for value in plain(list(values)):
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise InputError(f"{name} can be varied over finite numbers only, not {value!r}.")
            try:
                checked.append(rule.validate_python(value))
            except ValidationError:
                model.replace(**{name: value})
                checked.append(value)
        if not checked:
            raise InputError(f"{name} needs at least one value.")
        grid[name] = checked
    return grid


def require_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"The sweep has {count:,} points, and the limit is {MAX_POINTS:,}. Use a coarser grid."
        )


def point_row(point: Mapping[str, float], result: Mapping[str, Any]) -> dict[str, Any]:
    row = {**point, "status": result["status"], "error": result["error"], "residual": result["residual"]}
    for name, value in (result["steady_state"] or {}).items():
        row[f"steady_state_{name}" if name in row else name] = value
    if moments := result.get("moments"):
        for kind in ("sd", "autocorrelation"):
            row |= {f"{kind}_{name}": value for name, value in moments[kind].items()}
        for first, second in itertools.combinations(moments["correlation"], 2):
            row[f"correlation_{first}_{second}"] = moments["correlation"][first][second]
    return row | {"warnings": " ".join(result["warnings"])}


def grid_warnings(
    points: Sequence[Mapping[str, float]], results: Sequence[Mapping[str, Any]]
) -> tuple[str, ...]:
    warnings = []
    for key, what in (("error", "have no answer"), ("warnings", "have a warning")):
        if affected := [index for index, result in enumerate(results) if result[key]]:
            where = ", ".join(f"{name} = {value:g}" for name, value in points[affected[0]].items())
            text = results[affected[0]][key]
            warnings.append(
                Diagnostic(
                    "points-failed" if key == "error" else "points-warned",
                    f"{len(affected):,} of {len(points):,} points {what}. The first is {where}: "
                    + (text if isinstance(text, str) else " ".join(text)),
                )
            )
    return tuple(warnings)
