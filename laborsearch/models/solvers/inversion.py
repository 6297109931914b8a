"""The shocks that reproduce observed series under a nonlinear solution, found period by period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.text import counted, listed
from laborsearch.models.solvers.paths import MOST_OUTSIDE_BOX, NEGLIGIBLE, LawOfMotion, Paths

# Residuals are in units of the series' first-order response to one standard deviation of the shocks.
_TOLERANCE, _MISSED = 1e-6, 1e-4
_DIFFERENCE = 1e-4
_MOST_STEPS = 40


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """Recovered shocks and the paths that they give, from the state at which the model rests without shocks.

    The first period's shocks also carry the economy from there to the data.

    Attributes:
        shocks: Innovations in the model's own units, for the shocks that have a variance.
        series: The levels of every variable and mapped series.
        missed: The periods in which no shocks reproduce the data. They keep the nearest that were found.
        outside_box: How many periods lie where a global solution is extrapolated.
    """

    law: LawOfMotion
    start: Array
    shocks: Mapping[str, Array]
    series: Mapping[str, Array]
    missed: NDArray[np.bool_]
    outside_box: int

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found, periods = [], len(self.missed)
        if missed := int(self.missed.sum()):
            text = (
                f"No shocks make {self.law.name} reproduce the data in {missed:,} of {periods:,} periods. "
                "The nearest that were found stand in for them."
            )
            found.append(Diagnostic("data-not-reproduced", text))
        if self.outside_box > MOST_OUTSIDE_BOX * periods:
            text = (
                f"In {self.outside_box:,} of {periods:,} periods the data take {self.law.name} outside the "
                "range of states that its global solution was fitted on, where its accuracy is unknown."
            )
            found.append(Diagnostic("outside-box", text))
        return found

    def without(self, shocks: Sequence[str]) -> "History":
        """The paths when these shocks are zero throughout."""
        if unknown := [shock for shock in shocks if shock not in self.shocks]:
            raise unknown_name(f"shock of {self.law.name}", unknown[0], self.shocks)
        kept = {name: path * (name not in shocks) for name, path in self.shocks.items()}
        paths = self._run(self.start, kept)
        series = self.law.named(paths.values[:, 0])
        return replace(self, shocks=kept, series=series, outside_box=paths.outside_box)

    def after(self, periods: int) -> "History":
        """The same history, from the state that its first periods lead to."""
        start = self._run(self.start, {name: path[:periods] for name, path in self.shocks.items()}).end
        later = {name: path[periods:] for name, path in self.shocks.items()}
        return replace(self, start=start, shocks=later, missed=self.missed[periods:]).without([])

    def _run(self, start: Array, shocks: Mapping[str, Array]) -> Paths:
        law, zeros = self.law, np.zeros_like(next(iter(shocks.values())))
        innovations = np.column_stack([shocks.get(name, zeros) for name in law.shocks])[..., None]
        paths = law.run(start, np.linalg.pinv(law.policy.factor) @ innovations, range(len(law.levels)))
        law.require_solved(paths)
        return paths


def invert(law: LawOfMotion, data: Mapping[str, Array]) -> History:
    matching, observed = _Matching(law, list(data)), _stacked(data)
    periods, series = len(observed), np.arange(len(data))
    padded = np.vstack([observed, np.full(len(data), np.nan)])
    rest = law.run(law.at_steady_state(), np.zeros((4 * law.burn_in, len(law.shocks), 1)))
    law.require_solved(rest)
    normals, state = np.zeros((periods, len(law.shocks), 1)), rest.end
    for period in range(periods):
        normals[period, matching.moving, 0] = matching.solve(state, padded[period + matching.delays, series])
        law.require_solved(step := law.run(state, normals[period : period + 1]))
        state = step.end
    paths = law.run(rest.end, normals, range(len(law.levels)))
    fitted = paths.values[matching.rows, 0].T
    missed = ~(np.abs(fitted - observed) <= _MISSED * matching.units) & ~np.isnan(observed)
    missed[0, matching.delays > 0] = False
    innovations = zip(law.shocks, law.policy.factor @ normals[..., 0].T, matching.moving, strict=True)
    return History(
        law=law,
        start=rest.end,
        shocks={name: path for name, path, moves in innovations if moves},
        series=law.named(paths.values[:, 0]),
        missed=np.asarray(missed.any(axis=1)),
        outside_box=paths.outside_box,
    )


def _stacked(data: Mapping[str, Array]) -> Array:
    columns = [np.asarray(values, float) for values in data.values()]
    if len({each.shape for each in columns}) > 1 or columns[0].ndim != 1 or len(columns[0]) < 2:
        raise InputError(f"{listed(list(data))} must be series of one length, with at least two periods.")
    for name, values in zip(data, columns, strict=True):
        if np.isinf(values).any() or np.isnan(values).all():
            raise InputError(f"{name} must have finite values, with NaN only where one is missing.")
    return np.column_stack(columns)


class _Matching:
    """One period's problem. A series that no shock moves on impact is matched a period later."""

    def __init__(self, law: LawOfMotion, names: list[str]) -> None:
        self.law, self.rows, policy = law, law.rows_of(names), law.policy
        self.moving = np.asarray(policy.factor.any(axis=0))
        if not names or len(names) != self.moving.sum():
            raise InputError(
                f"{law.name} has {counted(int(self.moving.sum()), 'shock')} with a variance, and a nonlinear "
                f"solution is inverted on just as many series, not {len(names)}. Observe that many."
            )
        factor, sd = policy.factor[:, self.moving], law.first_order_sd[self.rows]
        now, later = (
            policy.on_shocks[self.rows] @ factor,
            policy.on_states[self.rows] @ policy.impact @ factor,
        )
        self.delays = (np.linalg.norm(now, axis=1) <= 1e-9 * sd).astype(int)
        impact = np.where(self.delays[:, None], later, now)
        self.units = np.maximum(np.linalg.norm(impact, axis=1), 1e-300)
        self.impact = impact / self.units[:, None]
        if (self.units <= 1e-9 * sd + NEGLIGIBLE).any() or np.linalg.matrix_rank(self.impact, 1e-6) < len(sd):
            raise InputError(
                f"The shocks of {law.name} do not move {listed(names)} independently within a period, so "
                "they cannot be told apart. Observe other series."
            )

    def solve(self, state: Array, targets: Array) -> Array:
        """Damped Newton steps from zero. Where a series is missing, they are the shortest that will do."""
        known, shocks = ~np.isnan(targets), np.zeros(len(targets))
        nudges = np.vstack([shocks, _DIFFERENCE * np.eye(len(shocks))])

        def residuals(trials: Array) -> Array:
            values = self._run(state, trials).values[np.arange(len(targets)), :, self.delays].T
            return np.asarray(((values - targets) / self.units)[:, known])

        for _ in range(_MOST_STEPS):
            near = residuals(shocks + nudges)
            if not (distance := np.linalg.norm(near[0])) > _TOLERANCE:
                break
            jacobian = np.nan_to_num((near[1:] - near[0]).T / _DIFFERENCE, posinf=0, neginf=0)
            step = -np.linalg.lstsq(jacobian, near[0], rcond=1e-8)[0]
            step /= max(1.0, float(np.linalg.norm(step)) / max(3.0, float(np.linalg.norm(shocks))))
            if not np.linalg.norm(residuals((shocks + step)[None])) < 0.9 * distance:
                # At a bound the Jacobian is singular, and first order says which way leads off it.
                linear = -np.linalg.pinv(self.impact[known]) @ near[0]
                shares = 0.5 ** np.arange(10)[:, None]
                steps = np.vstack([shares * step, 64 * shares * linear])
                distances = np.nan_to_num(np.linalg.norm(residuals(shocks + steps), axis=1), nan=np.inf)
                if not distances.min() < 0.999 * distance:
                    break
                # The shortest of those that do about as well, since past a bound all do alike.
                steps = steps[distances <= distances.min() + 1e-4 * distance]
                step = steps[np.linalg.norm(steps, axis=1).argmin()]
            shocks = shocks + step
        return shocks

    def _run(self, state: Array, trials: Array) -> Paths:
        normals = np.zeros((1 + self.delays.max(), len(self.moving), len(trials)))
        normals[0, self.moving] = trials.T
        return self.law.run(state.repeat(len(trials), axis=0), normals, self.rows)
