"""Intervals of a response, from the uncertainty of an estimate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from laborsearch.estimation.intervals import Numbers
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.estimation.responses.change import respond_to_change
from laborsearch.estimation.responses.paths import Paths, ShockPaths
from laborsearch.estimation.responses.shock import respond_to_shock

if TYPE_CHECKING:
    from laborsearch.estimation.estimate import Estimate, Point


def with_bands(
    paths: Paths,
    estimate: "Estimate",
    *,
    periods: int,
    shock: str | None,
    percent: float | None,
    change: Mapping[str, Any] | None,
) -> Paths:
    """A size is in each draw's own standard deviations, and a percent is the same in all."""
    from laborsearch.estimation.estimate import DRAWS, FEWER_DRAWS

    def numbers(point: "Point") -> Numbers:
        if not isinstance(paths, ShockPaths):
            drawn = respond_to_change(point.model, change or {}, title="", periods=periods)
            moves = {
                name: new - drawn.before[name] for name, new in drawn.after.items() if name in drawn.before
            }
            return {
                "before": drawn.before,
                "after": drawn.after,
                "moves": moves,
                "responses": drawn.responses,
            }
        model, size, state = require_stochastic(point.model), paths.size, paths.state
        if percent is None and model.shock_sizes():
            found = model.mean_response(paths.shock, size=size, periods=periods, state=state)
            return {"responses": {name: np.atleast_2d(values).mean(axis=0) for name, values in found.items()}}
        options: dict[str, Any] = {"periods": periods, "size": size, "percent": percent, "state": state}
        return {"responses": respond_to_shock(model, shock or paths.shock, title="", **options).responses}

    bands, warnings = estimate.bands(numbers, DRAWS if isinstance(paths, ShockPaths) else FEWER_DRAWS)
    return replace(paths, bands=bands, warnings=estimate.warnings_with(*paths.warnings, *warnings))
