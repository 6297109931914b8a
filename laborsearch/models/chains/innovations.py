"""What an innovation is when a shock follows a Markov chain, and mean responses to it by simulation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.models.base import require_memory
from laborsearch.models.chains.markov import States, stationary_distribution, walk_from

# How far outside the chain, in standard deviations, a starting state may lie and still mean its last state.
_STATE_SLACK = 0.5
_CONTROL_LAGS = 36


@dataclass(frozen=True)
class ChainShock:
    """A variable whose log takes the rising values `logs`.

    An innovation moves every state by the same amount, to a lottery between the two states around where it
    lands. The chain's edges stop it, so the amount is the one that moves the mean as far as was asked.
    """

    name: str
    logs: Array
    transitions: Array

    @cached_property
    def long_run(self) -> Array:
        return stationary_distribution(self.transitions)

    @property
    def innovation_sd(self) -> float:
        surprises = self.logs - (self.transitions @ self.logs)[:, None]
        return float(np.sqrt(self.long_run @ (self.transitions * surprises**2).sum(axis=1)))

    def start(self, state: float | None) -> Array:
        """The distribution just before the innovation: the long run, or the state nearest `state`."""
        if state is None:
            return self.long_run
        deviations = self.logs - self.long_run @ self.logs
        positions = deviations / np.sqrt(self.long_run @ deviations**2)
        if not positions[0] - _STATE_SLACK <= state <= positions[-1] + _STATE_SLACK:
            raise InputError(
                f"state = {state:g} is outside the chain of {self.name}, which runs from {positions[0]:.2f} "
                f"to {positions[-1]:.2f} standard deviations."
            )
        return np.asarray(np.eye(len(positions))[np.abs(positions - state).argmin()])

    def moves(self, size: float, state: float | None) -> Array:
        """The chance that an innovation of `size` takes each state (row) to each other."""
        weights, change = self.start(state) @ self.transitions, size * self.innovation_sd
        room = self.logs[-1 if size > 0 else 0] - weights @ self.logs
        if abs(change) > abs(room):
            raise InputError(
                f"From {'its long run' if state is None else f'state = {state:g}'}, the chain lets "
                f"{self.name} {'rise' if size > 0 else 'fall'} by {abs(room):.2%} at most, a size of "
                f"{room / self.innovation_sd:.3g}, and {size:.3g} was asked. Use a smaller size or "
                "another state."
            )
        near, far = 0.0, float(np.copysign(np.ptp(self.logs), size))
        for _ in range(70):
            middle = (near + far) / 2
            landed = np.clip(self.logs + middle, self.logs[0], self.logs[-1])
            near, far = (middle, far) if abs(weights @ (landed - self.logs)) < abs(change) else (near, middle)
        return np.column_stack([np.interp(landed, self.logs, unit) for unit in np.eye(len(landed))])

    def simulated_response(
        self,
        follow: Callable[[States], Mapping[str, Array]],
        *,
        size: float,
        state: float | None,
        history: int,
        periods: int,
        pairs: int,
    ) -> dict[str, Array]:
        """Draws of the response with shape (pairs, periods), from histories that differ by the innovation.

        `follow` turns paths of states into series that leave out the `history` before the innovation.
        If they leave out the last periods too, the response is as short. The draws are seeded.
        """
        require_memory(f"A response over {periods:,} periods", 100 * pairs * (history + periods))
        weights = self.start(state) @ self.transitions
        moved = weights[:, None] * self.moves(size, state) * (1 - np.eye(len(weights)))
        without, with_it = self._paired_paths(moved, state, history, periods, pairs)
        series = follow(np.vstack([without, with_it]))
        # Only the histories that the innovation moves were drawn.
        responses = {name: moved.sum() * (values[pairs:] - values[:pairs]) for name, values in series.items()}
        periods = next(iter(responses.values())).shape[1]
        drawn = moved.sum() * (self.logs[with_it] - self.logs[without])[:, history : history + periods]
        shift, exact = moved.sum(axis=0) - moved.sum(axis=1), np.empty(periods)
        for period in range(periods):
            exact[period], shift = shift @ self.logs, shift @ self.transitions
        return _less_sampling_error(responses, drawn, exact)

    def _paired_paths(
        self, moved: Array, state: float | None, history: int, periods: int, pairs: int
    ) -> tuple[States, States]:
        generator, count = np.random.default_rng(0), len(moved)
        quantiles = (np.arange(pairs) + 0.5) / pairs * moved.sum()
        origins, landings = np.divmod(np.searchsorted(moved.cumsum(), quantiles), count)

        def walks(firsts: States, transitions: Array, uniforms: Array) -> States:
            rows = zip(np.eye(count)[firsts], uniforms, strict=True)
            return np.vstack([walk_from(first, transitions, row[None]) for first, row in rows])

        if state is None:
            reverse = self.transitions.T * self.long_run / np.maximum(self.long_run, 1e-300)[:, None]
            past = walks(origins, reverse, generator.random((pairs, history + 1)))[:, :0:-1]
        else:
            past = np.full((pairs, history), self.start(state).argmax())
        uniforms = generator.random((pairs, periods))
        without, with_it = (walks(firsts, self.transitions, uniforms) for firsts in (origins, landings))
        return np.hstack([past, without]), np.hstack([past, with_it])


def _less_sampling_error(responses: Mapping[str, Array], drawn: Array, exact: Array) -> dict[str, Array]:
    """Control variates: remove what comes of the shock's own response, `drawn`, missing its `exact` mean."""
    periods = len(exact)

    def lagged(values: Array) -> Array:
        # One lead too, since a flow dated t can depend on the state in t + 1.
        padded = np.pad(values, ((0, 0), (min(_CONTROL_LAGS, periods - 1), 1)))
        return np.lib.stride_tricks.sliding_window_view(padded, periods, axis=1).transpose(0, 2, 1)

    regressors = lagged(drawn).reshape(drawn.size, -1)
    outcomes = np.column_stack([values.ravel() for values in responses.values()])
    errors = lagged(drawn - exact) @ np.linalg.lstsq(regressors, outcomes)[0]
    return {name: values - errors[..., column] for column, (name, values) in enumerate(responses.items())}
