"""A period system at one parameter point: its linear solution, and calls of the compiled loops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.models.solvers import period
from laborsearch.models.solvers.first_order import linear_rule
from laborsearch.models.solvers.forms import Forms
from laborsearch.models.solvers.paths import NEGLIGIBLE, Paths, scale_of
from laborsearch.models.solvers.period import Polynomial
from laborsearch.timeseries.state_space import StateSpace

# A log that has fallen this far was running to zero.
_VANISHED = -8.0
_LARGE_SHOCK = 0.3


@dataclass(frozen=True, kw_only=True, eq=False)
class Economy:
    """Deviations are in logs where `logged`, and in levels elsewhere.

    Attributes:
        inputs: Of the system's functions, at the steady state.
        linear: The first-order solution for y and then b, in standardized shocks.
        scale: Of y and then b.
        state_sd: To first order. It is zero for a state that does not move.
    """

    forms: Forms
    inputs: Array
    logged: NDArray[np.bool_]
    factor: Array
    linear: StateSpace
    scale: Array
    state_sd: Array

    @staticmethod
    def at(forms: Forms, steady: Array, factor: Array, logged: NDArray[np.bool_] | None = None) -> "Economy":
        system, equations = forms.period_system, forms.equations
        y, states = system.steady(steady), system.states.tolist()
        if system.bounded >= 0 and not y[system.bounded] > NEGLIGIBLE:
            raise SolverError(
                f"{equations.places[forms.constraints[0].row]}: the steady state is at or past the bound of "
                "this mcp tag. The global solver needs a bound that is slack there."
            )
        logged = system.positive & (y > NEGLIGIBLE) if logged is None else logged
        if (y[logged] <= 0).any():
            name = system.names[np.flatnonzero(logged & (y <= 0))[0]]
            raise SolverError(f"The steady state of {name} is no longer positive in {equations.name}.")
        shocks, expectations = steady[equations.count : equations.first_parameter], system.expectations
        inputs = np.concatenate([y, y[states], shocks, np.zeros(expectations), steady])
        first = len(y) + len(states) + len(shocks)
        inputs[first : first + expectations] = expected = system.linear(inputs)[:expectations]
        jacobian = np.zeros((len(y) + expectations, first + expectations))
        jacobian[tuple(system.linear_cells.T)] = system.linear(inputs)[expectations:]
        if not np.isfinite(jacobian).all() or not np.isfinite(expected).all():
            raise SolverError(
                f"The global solver splits powers of products in {equations.name} into this period's factors "
                "and the next's, and some of those are negative. Write each such factor as a positive number."
            )
        # Each b gets an unknown of its own, whose lead is Φ.
        units = np.where(logged, y, 1.0)
        on_y, on_x, on_e, on_leads = np.split(jacobian, np.cumsum([len(y), len(states), len(shocks)]), axis=1)
        lead, now, lag = matrices = np.zeros((3, len(jacobian), len(jacobian)))
        lead[:, len(y) :], now[:, : len(y)], lag[:, states] = on_leads, on_y * units, on_x * units[states]
        now[len(y) :, len(y) :] = -np.eye(expectations)
        on_states, on_normals = linear_rule(matrices, on_e @ factor, states, equations.name)
        linear = StateSpace(
            transition=on_states[states],
            impact=on_normals[states],
            on_states=on_states,
            on_shocks=on_normals,
            factor=np.eye(len(factor)),
        )
        sd = linear.standard_deviations()
        scale = scale_of(np.concatenate([y / units, expected]), sd)
        state_sd = np.where(sd > 1e-9 * scale, sd, 0.0)[states]
        return Economy(
            forms=forms,
            inputs=inputs,
            logged=logged,
            factor=np.ascontiguousarray(factor),
            linear=linear,
            scale=scale,
            state_sd=state_sd,
        )

    @property
    def state_size(self) -> int:
        return len(self.state_sd) + len(self.logged) + 1

    @property
    def expectation_scale(self) -> Array:
        return self.scale[len(self.logged) :]

    @property
    def expectation_slopes(self) -> Array:
        """Of Φ in the states, to first order."""
        return self.linear.on_states[len(self.logged) :]

    def linear_expectations(self, points: Array) -> Array:
        first, slopes = len(self.logged) + len(self.state_sd) + len(self.factor), self.expectation_slopes
        return self.inputs[first : first + len(slopes)] + points[:, : len(self.state_sd)] @ slopes.T

    def run(
        self,
        polynomial: Polynomial,
        start: Array,
        normals: Array,
        rows: Sequence[int] = (),
        keep: bool = False,
    ) -> Paths:
        samples, periods = len(start), len(normals)
        values = np.full((len(rows), samples, periods), np.nan)
        states = np.full((samples, periods if keep else 1, self.state_size), np.nan)
        solved, counts, work = np.zeros(samples, np.int64), np.zeros(2, np.int64), self._work(polynomial)
        start, by_sample = (
            np.array(start, float, order="C"),
            np.array(normals.transpose(2, 0, 1), float, order="C"),
        )
        places = np.array(rows, np.int64)
        period.simulate(
            self._system(), polynomial, work, start, by_sample, places, values, states, solved, counts
        )
        failure = ""
        if solved.min() < periods:
            failed = solved.argmin()
            # Later samples have overwritten where the search was lost, so the failed one is run again alone.
            failure = (
                self._failure(work.lost)
                if samples == 1
                else self.run(polynomial, start[[failed]], normals[..., [failed]]).failure
            )
        outside, at_bound = counts.tolist()
        return Paths(values=values, states=states, outside_box=outside, at_bound=at_bound, failure=failure)

    def expect(
        self, polynomial: Polynomial, points: Array, nodes: Array, weights: Array, *, slopes: bool = False
    ) -> tuple[Array, Array, Array]:
        """The basis (points, terms), E b (points, b), and its derivatives (points, b, Φ, terms) if asked."""
        terms, count = polynomial.coefficients.shape
        basis, sums = np.empty((len(points), terms)), np.zeros((len(points), count))
        derivatives = np.zeros((len(points), count * slopes, count, terms))
        system, work, points = self._system(), self._work(polynomial), np.ascontiguousarray(points)
        period.expect(
            system,
            polynomial,
            work,
            points,
            nodes[: len(nodes) * (count > 0)],
            weights,
            basis,
            sums,
            derivatives,
        )
        return basis, sums, derivatives

    def basis(self, polynomial: Polynomial, points: Array) -> Array:
        return self.expect(polynomial, points, np.zeros((0, len(self.factor))), np.zeros(0))[0]

    def _system(self) -> period.System:
        """Made at each call, since addresses must not be pickled."""
        system, count = self.forms.period_system, len(self.logged)
        return period.System(
            system.residuals.addresses,
            system.expected.addresses,
            system.shown.addresses,
            system.residual_cells,
            system.expected_cells,
            system.states,
            system.bounded,
            system.tagged,
            self.inputs,
            self.logged,
            self.scale[:count],
            np.ascontiguousarray(self.linear.on_states[:count]),
            np.ascontiguousarray(self.linear.on_shocks[:count]),
            self.factor,
        )

    def _work(self, polynomial: Polynomial) -> period.Work:
        system, count, axes = self.forms.period_system, len(self.logged), len(polynomial.axes)
        return period.Work(
            inputs=self.inputs.copy(),
            outputs=np.zeros(max(system.residuals.size, system.expected.size, system.shown.size)),
            matrix=np.zeros((count, count + 1 + system.expectations)),
            y=np.zeros(count),
            guess=np.zeros(count),
            step=np.zeros(count),
            lost=np.zeros(count),
            state=np.zeros(self.state_size),
            chebyshev=np.zeros((axes, polynomial.degree, 2)),
            basis=np.zeros(len(polynomial.terms)),
            sums=np.zeros(len(polynomial.terms)),
            gradient=np.zeros((system.expectations, axes)),
        )

    @property
    def advice(self) -> str:
        """For when no solution is found."""
        equations, sd = self.forms.equations, np.linalg.norm(self.factor, axis=1)
        advice = "Try smaller shocks, or less risk aversion."
        if sd.max() < _LARGE_SHOCK:
            return advice
        name = equations.names[equations.count + int(sd.argmax())]
        return f"{advice} If {name}'s standard deviation of {sd.max():.3g} is in percent, divide it by 100."

    def _failure(self, lost: Array) -> str:
        system, equations = self.forms.period_system, self.forms.equations
        logs = np.where(self.logged, lost, 0.0)
        text = f"The equations of {equations.name} have no solution in some states that its shocks can reach"
        if logs.min() > _VANISHED:
            return f"{text}. {self.advice}"
        if system.bounded >= 0 and logs[system.bounded] == -np.inf:
            return (
                f"{text}: {system.names[system.bounded]} runs to its bound, and the tagged equation has the "
                f"wrong sign there ({equations.places[self.forms.constraints[0].row]}). At a lower bound its "
                "left side must be the larger, so try swapping its sides."
            )
        name = system.names[int(logs.argmin())]
        if system.bounded >= 0 or np.abs(self.factor).max() >= _LARGE_SHOCK:
            return f"{text}: {name} runs to zero. {self.advice}"
        return (
            f"{text}: {name} runs to zero. If it should stop there, tag the equation that then fails to hold "
            f"with [mcp = '{name} > 0']. In a search model, write free entry as cost = q*beta*J(+1), with an "
            "equation for the job's value J, since cost(+1)/q(+1) is not that value at the bound."
        )
