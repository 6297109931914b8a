"""A .mod file's shocks, recovered by the Kalman smoother, and their parts in unemployment."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from laborsearch.core.arrays import Array
from laborsearch.core.errors import DataError, InputError, SolverError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.text import counted, listed, number
from laborsearch.estimation.shocks.kalman_result import (
    INITIAL_STATE,
    LEAST_CORRELATION,
    UNEXPLAINED,
    SmoothedShocks,
)
from laborsearch.models.base import Model, require_memory
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import PERIODS_A_YEAR, unconverted_flows
from laborsearch.models.solvers.first_order import Policy
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.windows import Window, covered_window, find_window

_SINGULAR = 1e-10
_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class QuarterlyForm:
    """The model a quarter at a time, with the quarter's shocks in the state.

    The state is the model's own as the quarter opens, and then the standard normals of each period in it.

    Attributes:
        design: The quarter's means of the series' log deviations, given that state.
        covariance: The state's stationary one.
        factor: Turns one period's standard normals into the file's shocks.
        stocks: How many entries of the state come before the normals.
    """

    design: Array
    transition: Array
    covariance: Array
    factor: Array
    stocks: int

    @classmethod
    def of(cls, policy: Policy, rows: Sequence[int], levels: Array, periods: int) -> "QuarterlyForm":
        """For series that no unit root moves, and `periods` to a quarter."""
        _, basis, stationary = policy.stationary_part
        stocks, shocks = basis.shape[1], len(policy.factor)
        size = stocks + periods * shocks
        state, design = np.eye(stocks, size), np.zeros((len(rows), size))
        for period in range(periods):
            normals = np.eye(shocks, size, stocks + period * shocks)
            values = policy.on_states @ basis @ state + policy.on_shocks @ policy.factor @ normals
            design += values[list(rows)] / levels[:, None] / periods
            state = basis.T @ values[policy.states]
        return cls(
            design=design,
            transition=np.vstack([state, np.zeros((size - stocks, size))]),
            covariance=block_diag(stationary, np.eye(size - stocks)),
            factor=policy.factor,
            stocks=stocks,
        )

    def smooth(self, data: Array, names: Sequence[str]) -> tuple[Array, Array]:
        """The state's mean and covariance in each quarter, given the first series. NaN is missing."""
        size, design = len(self.transition), self.design[: len(names)]
        require_memory("The Kalman smoother", 8 * len(data) * size**2)
        scale = np.sqrt(np.vecdot(design @ self.covariance, design))
        if scale.min() < _SINGULAR:
            raise InputError(f"{names[scale.argmin()]} is constant in the model, so it cannot be observed.")
        design, data = design / scale[:, None], data / scale
        self._require_independent(design, names)
        smoother = KalmanSmoother(len(names), size, size - self.stocks, tolerance=0)
        smoother.bind(np.ascontiguousarray(data))
        smoother["design"], smoother["transition"] = design, self.transition
        smoother["selection"] = np.eye(size)[:, self.stocks :]
        smoother["state_cov"] = np.eye(size - self.stocks)
        smoother.initialize_known(np.zeros(size), self.covariance)
        smoothed = smoother.smooth()
        states = smoothed.smoothed_state.T
        gaps = np.abs(states @ design.T - data)[~np.isnan(data)]
        if not gaps.max() <= _TOLERANCE * np.nanmax(np.abs(data)):
            raise SolverError(f"The smoother could not reproduce {listed(names)}. Observe fewer series.")
        return states, smoothed.smoothed_state_cov.transpose(2, 0, 1)

    def _require_independent(self, design: Array, names: Sequence[str]) -> None:
        """Series that the model ties together, at any lag, have a singular spectrum."""
        shifted = np.exp(0.7j) * np.eye(len(self.transition)) - self.transition
        responses = np.linalg.solve(shifted.T, design.T).T[:, self.stocks :]
        responses /= np.linalg.norm(responses, axis=1, keepdims=True)
        if np.linalg.svd(responses, compute_uv=False)[-1] < _TOLERANCE:
            raise InputError(
                f"The model ties {listed(names)} together exactly, so no shocks can reproduce the data. "
                "Observe fewer or other series."
            )

    def shocks(self, states: Array) -> Array:
        """Shape (quarters, periods, shocks), in the file's units."""
        return states[:, self.stocks :].reshape(len(states), -1, len(self.factor)) @ self.factor.T

    def parts(self, states: Array, row: int) -> Array:
        """A series' path from each shock alone, and last from the first state: (shocks + 1, quarters)."""
        shocks, inverse = self.shocks(states), np.linalg.pinv(self.factor, rcond=1e-13)
        count = len(self.factor)
        alone = np.zeros((count + 1, *states.shape))
        for shock in range(count):
            normals = shocks[:, :, [shock]] * inverse[:, shock]
            alone[shock, :, self.stocks :] = normals.reshape(len(states), -1)
        alone[count, 0, : self.stocks] = states[0, : self.stocks]
        for quarter in range(1, len(states)):
            alone[:, quarter] += alone[:, quarter - 1] @ self.transition.T
        return np.asarray(alone @ self.design[row])


def smooth_shocks(
    model: Model, levels: pd.DataFrame, sample: Sample, observed: Sequence[str] = ()
) -> SmoothedShocks:
    """The likeliest shocks that reproduce the cycles of `observed`, at the model's own parameters."""
    if not isinstance(model, DynareModel):
        raise InputError(
            f"The Kalman smoother needs a .mod file, and {model.name} is not one. Without a model, "
            "`estimate` recovers the planner's shocks."
        )
    observed = _observed(model, observed)
    names = list(dict.fromkeys([*observed, "unemployment"]))
    solution, solved = model.solve(), model.first_order()
    if drifting := [name for name in names if solution.sd[name] is None]:
        raise InputError(f"A unit root moves {listed(drifting)}, and the data are cycles. Detrend the model.")
    rows, steady = model.positive_series(solved, names)
    periods = PERIODS_A_YEAR[model.period] // 4
    form = QuarterlyForm.of(solved.policy, rows, steady, periods)
    window = find_window(levels, names, sample)
    cycles = data_cycles(levels, names, window)
    cycles[~window.used] = np.nan
    states, errors = form.smooth(cycles[observed].to_numpy(), observed)

    shocks, sizes = list(solution.shock_sd), np.array(list(solution.shock_sd.values()))
    innovations, parts = form.shocks(states), form.parts(states, names.index("unemployment"))
    actual = cycles["unemployment"]
    contributions = pd.DataFrame(parts.T, window.quarters, [*shocks, INITIAL_STATE])
    contributions[UNEXPLAINED] = (actual - parts.sum(axis=0)) * ("unemployment" not in observed)
    seen = actual.notna().to_numpy()
    # If the model is right, a recovered shock has the true one's variance less what stays unknown.
    summing = np.hstack([np.zeros((len(shocks), form.stocks)), *[form.factor] * innovations.shape[1]])
    unknown = np.maximum(np.vecdot(summing @ errors, summing), 0)
    totals = innovations.sum(axis=1)
    expected = np.maximum(innovations.shape[1] * sizes**2 - unknown[seen].mean(axis=0), 0)
    relative = {
        shock: float(np.sqrt(needed / usual)) if usual > 1e-8 * size**2 else None
        for shock, needed, usual, size in zip(
            shocks, (totals[seen] ** 2).mean(axis=0), expected, sizes, strict=True
        )
    }
    unobserved: dict[str, float | None] = {
        name: None for name in model.prepared.declared.series if name not in observed
    }
    for name in unobserved:
        if solution.sd[name] is not None and solution.steady_state[name] > _SINGULAR:
            (design,) = QuarterlyForm.of(
                solved.policy, *model.positive_series(solved, [name]), periods
            ).design
            unobserved[name] = _correlation_with_data(states @ design, levels, name, window)
    return SmoothedShocks(
        solution=solution,
        window=window,
        observed=tuple(observed),
        unobserved=unobserved,
        shocks=pd.DataFrame(totals, window.quarters, shocks),
        standard_errors=pd.DataFrame(np.sqrt(unknown), window.quarters, shocks),
        innovations=innovations,
        relative_sizes=relative,
        unemployment=actual,
        contributions=contributions,
        unemployment_shares={
            str(name): float(np.cov(part[seen], actual[seen])[0, 1] / np.var(actual[seen], ddof=1))
            for name, part in contributions.items()
        },
        warnings=(
            *_cautions(unobserved, relative),
            *unconverted_flows(model.period, dict(zip(names, steady.tolist(), strict=True))),
            *solution.warnings,
        ),
    )


def _observed(model: DynareModel, asked: Sequence[str]) -> list[str]:
    model.require_data_terms()
    declared = model.prepared.declared
    if model.period == "year":
        raise InputError(f"{model.name} is yearly, and the data are quarterly.")
    if "unemployment" not in declared.series:
        raise InputError(f"Say which variable of {model.name} is unemployment, as in --map unemployment=u.")
    observed = list(dict.fromkeys(asked or declared.observed or declared.series))
    for name in observed:
        if name not in declared.series:
            raise unknown_name("mapped series", name, declared.series)
    if len(observed) > (count := len(model.shock_sizes())):
        raise InputError(
            f"{model.name} has {counted(count, 'shock')} with a variance, too few to reproduce "
            f"{listed(observed)}. Choose at most {count} of them, as in --observe unemployment."
        )
    return observed


def _correlation_with_data(path: Array, levels: pd.DataFrame, name: str, window: Window) -> float | None:
    """Over the quarters of the window that have the series. None if they are too few, or either is flat."""
    if name not in levels:
        return None
    inside = levels.reindex(window.quarters)
    try:
        covered = covered_window(inside, [name], window.sample)
        actual = data_cycles(inside, [name], covered)[name][covered.used]
    except (InputError, DataError):
        return None
    both = pd.DataFrame({"model": pd.Series(path, window.quarters)[window.used], "data": actual}).dropna()
    return float(both["model"].corr(both["data"])) if (both.std() > _SINGULAR).all() else None


def _cautions(unobserved: Mapping[str, float | None], relative: Mapping[str, float | None]) -> Iterator[str]:
    for name, correlation in unobserved.items():
        if correlation is not None and correlation < LEAST_CORRELATION:
            yield (
                f"The smoothed path of {name} correlates only {number(correlation, '.2f')} with the data's. "
                "The model is wrong about that series, or the observed ones say little about it, so do not "
                "rely on the shares."
            )
    for shock, ratio in relative.items():
        if ratio is not None and not 0.5 < ratio < 2:
            yield (
                f"The data need {shock} to be {ratio:.2g} times as large as the file makes it, so the model "
                "fits poorly at these parameters."
            )
