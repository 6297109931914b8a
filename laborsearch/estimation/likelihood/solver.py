"""A .mod file as a function of its estimated parameters. Nothing else that the file assigns moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, NoEquilibriumError, SolverError
from laborsearch.estimation.likelihood import kernel
from laborsearch.estimation.likelihood.program import Program
from laborsearch.estimation.measurement import with_errors
from laborsearch.models.dynare.expressions import Dated
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.dynare.modfile import ModFile, covariance_key, sd_key, start_key
from laborsearch.models.dynare.prepared import FirstOrder, Prepared
from laborsearch.models.solvers.first_order import Layout, Policy
from laborsearch.models.solvers.steady_state import SteadyState
from laborsearch.timeseries.state_space import StateSpace

_FAILURES = {
    kernel.BAD_COVARIANCE: "variances and correlations that cannot hold together",
    kernel.NO_STEADY_STATE: "no steady state that could be found",
    kernel.NO_SOLUTION: "no unique stable solution",
}


@dataclass(frozen=True, kw_only=True)
class Solved(FirstOrder):
    """The model at one vector of parameters. `policy` has every variable, in the model's own period.

    Attributes:
        observed_rows: The observables' places in `levels` and in `policy`.
        error_factor: The lower Cholesky factor of their measurement errors' covariance.
        periods: How many of the model's periods make one of the data's.
    """

    observed_rows: Sequence[int]
    error_factor: Array
    periods: int

    @property
    def means(self) -> Array:
        """The observables' steady state. The data less this are the series of `observed`."""
        return self.levels[list(self.observed_rows)]

    @property
    def observed(self) -> StateSpace:
        """The observables as they are measured, at the data's frequency."""
        return with_errors(self.policy.select(self.observed_rows).averaged(self.periods), self.error_factor)


class Solver:
    """Solves at any values of `names`, by the kernel. It is checked against the QZ solver at `start`."""

    def __init__(self, model: DynareModel, periods: int = 1) -> None:
        self._model, self._prepared, self.periods = model, model.prepared, periods
        prepared, mod, record = model.prepared, model.prepared.mod, model.prepared.mod.estimation
        self.names = tuple(each.name for each in record.estimated)
        self.start = np.array([each.start for each in record.estimated], float)
        self.observed_rows = [list(mod.variables).index(name) for name in record.observed]
        assigned = mod.run({prepared.keys[name]: getattr(model, name) for name in prepared.defaults})[0]
        starts = {each.name: each.start for each in record.estimated if each.kind == "parameter"}
        layout = Layout(prepared.equations)
        try:
            steady = prepared.steady_state(assigned | starts).point
            self._policy = layout.solve(steady, np.eye(len(mod.shocks)))
        except SolverError as error:
            raise SolverError(f"At the starting values of estimated_params: {error}") from None
        if self._policy.has_unit_root:
            raise (record.command or record.estimated[0].piece).refusal(
                "the model has a unit root at its starting values, so it has no stationary distribution. "
                "Write it in stationary variables, and observe growth rates."
            )
        self.system = _system(prepared, layout, assigned, steady, self._policy)
        ours, exact = self.solve(self.start).policy.on_shocks, self._policy.on_shocks
        if not np.allclose(ours, exact, rtol=1e-5, atol=1e-7 * np.abs(exact).max()):
            raise SolverError(f"{mod.file} is too ill-conditioned to estimate. Rescale its variables.")

    def __reduce__(self) -> tuple[type["Solver"], tuple[DynareModel, int]]:
        return Solver, (self._model, self.periods)

    def solves(self, point: Array) -> bool:
        return bool(kernel.solve(self.system, np.array(point, float))[0] == kernel.SOLVED)

    def solve(self, values: ArrayLike | Mapping[str, float]) -> Solved:
        """At a vector in the order of `names`, or a value for each name. Bounds are not checked."""
        equations, system, states = self._prepared.equations, self.system, self._policy.states
        point = np.array(
            [values[name] for name in self.names] if isinstance(values, Mapping) else values, float
        )
        if point.shape != self.start.shape or not np.isfinite(point).all():
            raise InputError(f"Give a finite value for each of {', '.join(self.names)}.")
        status, registers, on_states, on_shocks = kernel.solve(system, point)
        if status != kernel.SOLVED:
            raise NoEquilibriumError(f"At these parameters, {equations.name} has {_FAILURES[status]}.")
        steady, on_states = registers[: len(equations.names)], on_states[:, : len(states)]
        policy = replace(
            self._policy,
            transition=on_states[states],
            impact=on_shocks[states],
            on_states=on_states,
            on_shocks=on_shocks,
            factor=_lower_factor(registers[system.shocks]),
        )
        return Solved(
            steady=SteadyState(steady, float(np.abs(registers[system.residuals] * system.weights).max()), 0),
            levels=equations.levels(steady),
            policy=policy,
            rows=self._prepared.rows,
            observed_rows=self.observed_rows,
            error_factor=_lower_factor(registers[system.errors]),
            periods=self.periods,
        )


def _lower_factor(covariance: Array) -> Array:
    sd = np.sqrt(np.diag(covariance))
    scale = np.where(sd > 0, sd, 1.0)
    correlation = covariance / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1 + 2e-12)  # The nudge lets shocks be perfectly correlated.
    return np.asarray(sd[:, None] * np.linalg.cholesky(correlation))


def _system(
    prepared: Prepared, layout: Layout, assigned: Mapping[str, float], steady: Array, policy: Policy
) -> kernel.System:
    mod, equations, registers = prepared.mod, prepared.equations, steady.tolist()
    places = {name: index for index, name in enumerate(mod.names)}
    setup, program = Program(registers, places), Program(registers, places)
    estimated = {
        frozenset(each.names): places[each.name] if each.kind == "parameter" else setup.variable(each.start)
        for each in mod.estimation.estimated
    }
    _add_steady_state(mod, setup, assigned, places)
    shocks, errors = _add_covariances(mod, setup, assigned, estimated)

    rows = [each.expression for each in (*mod.equations, *prepared.declared.series.values())]
    residuals = [program.register_of(row) for row in rows[: equations.count]]
    found = []
    for row, column, shift, moves in zip(equations.term_rows, *equations.terms, strict=True):
        name = mod.names[column]
        term = Dated(name, int(shift) + (name in mod.predetermined) if moves else None)
        found.append(program.register_of(rows[row].diff(term.symbol)))
    derivatives = np.array(found, np.int64)
    static = np.column_stack([equations.term_rows, equations.terms.columns, derivatives])
    sources = [*derivatives[layout.kept], *map(program.constant, layout.constants.tolist())]
    cells = np.column_stack([*layout.cells, sources])
    # The kernel's matrices may not be empty, and a variable whose column is zero does no harm.
    states, led = policy.states or [0], sorted(set(cells[cells[:, 0] == kernel.LEAD, 2])) or [0]
    for kind, columns in ((kernel.LAG, states), (kernel.LEAD, led)):
        cells[cells[:, 0] == kind, 2] = np.searchsorted(columns, cells[cells[:, 0] == kind, 2])

    def indices(values: ArrayLike) -> kernel.Indices:
        return np.array(values, np.int64, order="C")

    return kernel.System(
        registers=np.array(registers, float),
        estimated=indices(list(estimated.values())),
        setup=setup.lines,
        equations=program.lines,
        residuals=indices(residuals),
        weights=1 / equations.sizes(steady),
        static=indices(static[equations.endogenous & (mod.steady_steps is None)]),
        cells=indices(cells),
        states=indices(states),
        led=indices(led),
        guess=np.array(policy.on_states[led] if policy.states else np.zeros((len(led), 1)), order="C"),
        shocks=indices(shocks),
        errors=indices(errors),
        size=len(policy.on_states),
    )


def _add_steady_state(
    mod: ModFile, setup: Program, assigned: Mapping[str, float], places: Mapping[str, int]
) -> None:
    # A step that reads a name before it is set must get the file's value, and not an earlier pass's.
    for name in dict.fromkeys(step.target for step in mod.steady_steps or ()):
        setup.names[name] = setup.constant(
            assigned.get(name if name in mod.parameters else start_key(name), 0.0)
        )
    for step in mod.steady_steps or ():
        setup.assign(step.target, step.expression)
    for name, place in places.items():
        if setup.names[name] != place:
            setup.copy(setup.names[name], place)


def _add_covariances(
    mod: ModFile, setup: Program, assigned: Mapping[str, float], estimated: Mapping[frozenset[str], int]
) -> tuple[kernel.Indices, kernel.Indices]:
    """The registers of the shocks' covariance and of the measurement errors'."""
    record, own = mod.estimation, mod.run({})[0]
    correlations, covariances = dict(record.correlations), dict(record.covariances)
    for pair in (*correlations, *covariances):
        # The caller may have changed a parameter that the file writes these in.
        if (value := assigned.get(covariance_key(*pair), 0.0)) != own.get(covariance_key(*pair), 0.0):
            if pair in covariances:
                covariances[pair] = value
            elif scale := assigned[sd_key(pair[0])] * assigned[sd_key(pair[1])]:
                correlations[pair] = value / scale

    def matrix(sizes: Mapping[str, float]) -> kernel.Indices:
        names = list(sizes)
        sd = [estimated.get(frozenset([name]), setup.constant(sizes[name])) for name in names]
        places = np.diag([setup.product(each, each) for each in sd])
        for i, j in combinations(range(len(names)), 2):
            pair = (min(names[i], names[j]), max(names[i], names[j]))
            if frozenset(pair) in estimated or pair in correlations:
                correlation = estimated.get(frozenset(pair), setup.constant(correlations.get(pair, 0.0)))
                places[i, j] = places[j, i] = setup.product(correlation, sd[i], sd[j])
            else:
                places[i, j] = places[j, i] = setup.constant(covariances.get(pair, 0.0))
        return places

    return (
        matrix({name: assigned[sd_key(name)] for name in mod.shocks}),
        matrix({name: record.measurement_sd.get(name, 0.0) for name in record.observed}),
    )
