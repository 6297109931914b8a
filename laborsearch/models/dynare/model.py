"""A .mod file as a `StochasticModel` whose fields are the file's parameters and the sizes of its shocks."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr, create_model

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError, unknown_name
from laborsearch.core.text import listed
from laborsearch.core.variables import is_ours_in_logs
from laborsearch.core.vocabulary import FLOW_RATES
from laborsearch.models.base import Preset, Simulation, StochasticModel, require_memory
from laborsearch.models.dynare.modfile import sd_key
from laborsearch.models.dynare.orders import nonlinearity_warnings, solve_nonlinear
from laborsearch.models.dynare.path import bounds_of, solve_path
from laborsearch.models.dynare.prepared import FirstOrder, Prepared, Source
from laborsearch.models.dynare.solution import DynareSolution
from laborsearch.models.dynare.views import METHODS, PAIRED_PATHS
from laborsearch.models.periods import PERIODS_A_YEAR, quarterly_means_of
from laborsearch.models.solvers.nonlinear import NonlinearSolution
from laborsearch.models.solvers.perfect_foresight import transition
from laborsearch.models.traits import Traits
from laborsearch.timeseries.state_space import StateSpace

_ROUNDED_STEADY_STATE = 1e-8
# Of the steady state. The solver stops just above a bound of zero, so a root of that variable is not zero.
_AT_BOUND = 1e-3


class DynareModel(StochasticModel):
    """Setting a parameter edits its last assignment in the file, so those computed from it follow."""

    prepared: ClassVar[Prepared]
    presets: ClassVar[Mapping[str, Preset]] = {"default": Preset("The file's own")}
    # Only on the copies that a search simulates. It is not pickled, and `replace` drops it.
    _start: NonlinearSolution | None = PrivateAttr(default=None)

    def model_post_init(self, context: Any, /) -> None:
        prepared, given = self.prepared, self.model_fields_set
        values, differing = prepared.mod.run(self._edits())
        if given >= prepared.keys.keys():
            # A full set of parameters describes a point, and does not ask to hold those that follow others.
            given.intersection_update(name for name, key in prepared.keys.items() if key in differing)
        given.intersection_update(prepared.defaults)
        self.__dict__.update({name: values[prepared.keys[name]] for name in prepared.defaults})

    def replace(self, /, **changes: Any) -> Self:
        return type(self)(**{**self._chosen(), **changes})

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.prepared.source, self._chosen())

    def steady_state(self) -> Mapping[str, float]:
        prepared = self.prepared
        levels = prepared.equations.levels(prepared.steady_state(self._assigned()).point)
        return {name: float(levels[row]) for name, row in prepared.rows.items()}

    def first_order(self) -> FirstOrder:
        return self.prepared.first_order(self._assigned())

    def nonlinear_solution(self) -> NonlinearSolution:
        """At the order that the file was loaded with, which must be 2 or "global"."""
        return _nonlinear(self.prepared, tuple(sorted(self._edits().items())), self._start)

    def require_first_order(self, what: str) -> None:
        if (order := self.prepared.source.order) != 1:
            raise InputError(
                f"{what} needs the first-order solution, and {self.prepared.source.file} is to be solved at "
                f"order {order}. Give --order 1."
            )

    def solve(self) -> DynareSolution:
        prepared, values = self.prepared, self._assigned()
        mod, order, path, shares, further = prepared.mod, prepared.source.order, {}, {}, {}
        sd: dict[str, float | None] = {}
        warnings = [note for note in mod.notes if order == 1 or note.code != "order-ignored"]
        if mod.scenario:
            foreseen = solve_path(mod.scenario, prepared.steady_states, values)
            steady, in_force = foreseen.initial, foreseen.in_force
            path = {name: foreseen.values[row] for name, row in prepared.rows.items()}
            warnings += foreseen.warnings
            if order != 1:
                text = f"order = {order} has no effect: under perfect foresight the path is not approximated."
                warnings.append(Diagnostic("no-effect", text, "order"))
        elif self.shock_sizes() and order != 1:
            solved, nonlinear = prepared.first_order(values), self.nonlinear_solution()
            steady = in_force = solved.steady
            sd, further = nonlinear.sd, nonlinear.details()
            warnings = [each for each in warnings if order == 2 or each.code != "constraint-ignored"]
            warnings += [*self._cautions(solved, sd), *nonlinear.diagnostics]
        elif self.shock_sizes():
            solved = prepared.first_order(values)
            steady = in_force = solved.steady
            sd = {
                name: None if math.isnan(each) else float(each)
                for name, each in solved.named(solved.policy.standard_deviations()).items()
            }
            shares = {
                name: {
                    shock: None if math.isnan(share) else share
                    for shock, share in zip(mod.shocks, row.tolist(), strict=True)
                }
                for name, row in solved.named(solved.policy.variance_decomposition()).items()
            }
            warnings += [*self._cautions(solved, sd), *nonlinearity_warnings(prepared, solved)]
        else:
            steady = in_force = prepared.steady_state(values)
            sd = dict.fromkeys(prepared.rows, 0.0)
            warnings += self._cautions_without_shocks(sd)
        levels, parameters = prepared.equations.levels(steady.point), prepared.parameters(values, in_force)
        return DynareSolution(
            model=self,
            steady_state={name: float(levels[row]) for name, row in prepared.rows.items()},
            residual=in_force.residual,
            iterations=in_force.iterations,
            warnings=(*warnings, *self._followers(parameters), *self._sign_changes(parameters)),
            sd=sd,
            shock_sd={shock: values[sd_key(shock)] for shock in mod.shocks},
            parameters=parameters,
            followed=self._followed(parameters),
            long_names=mod.long_names,
            path=path,
            variance_shares=shares,
            order=order,
            nonlinear=further,
        )

    def simulate(self, **options: Any) -> Simulation:
        self.require_data_terms()
        return super().simulate(**options)

    def draw(self, *, periods: int, samples: int, seed: int) -> Mapping[str, Array]:
        mapped = list(self.prepared.declared.series)
        return self.draw_for_moments(mapped, periods=periods, samples=samples, seed=seed)

    def draw_for_moments(
        self, variables: Sequence[str], *, periods: int, samples: int, seed: int
    ) -> Mapping[str, Array]:
        """At first order, a series in logs is steady * exp(deviation / steady), which is never negative.

        Any other is steady + deviation. At the other orders each is as the solution gives it.
        """
        prepared, assigned = self.prepared, self._assigned()
        self.require_shocks()
        solved, mapped = prepared.first_order(assigned), prepared.declared.series
        # Past a benefit of 1, say, a negative vacancy cost mirrors the moments, and a fit could end there.
        changes = self._sign_changes(prepared.parameters(assigned, solved.steady))
        if changes and not self.model_fields_set <= prepared.declared.bounds.keys():
            raise SolverError(
                f"{changes[0]} To simulate it all the same, give bounds to each parameter that was changed, "
                "as in a comment `// laborsearch: 0 < z < 2`."
            )
        names = list(mapped) if mapped.keys().isdisjoint(variables) else [n for n in mapped if n in variables]
        if prepared.source.order != 1:
            return self.nonlinear_solution().simulate(names, periods=periods, samples=samples, seed=seed)
        require_memory(f"The shocks of {self.name}", periods * samples * len(solved.policy.factor))
        values = self._deviations(solved, names).simulate(periods=periods, samples=samples, seed=seed)
        for name, series in zip(names, values, strict=True):
            if is_ours_in_logs(name):
                with np.errstate(over="ignore"):
                    np.exp(series, out=series)
                    series *= solved.levels[solved.rows[name]]
            else:
                series += solved.levels[solved.rows[name]]
        return dict(zip(names, values.swapaxes(1, 2), strict=True))

    def state_space(self, variables: Sequence[str]) -> StateSpace:
        """In log deviations, except for yields and the user's variables, which may be negative."""
        self.require_first_order("The linear state space form")
        self.require_shocks()
        if unknown := [name for name in variables if name not in self.prepared.declared.series]:
            raise unknown_name("mapped series", unknown[0], self.prepared.declared.series)
        return self._deviations(self.first_order(), variables)

    def shock_sizes(self) -> Mapping[str, float]:
        values = self._assigned()
        return {shock: sd for shock in self.prepared.mod.shocks if (sd := values[sd_key(shock)]) > 0}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        """As in Dynare, the impulse is the shock's column of the Cholesky factor, in the order of varexo."""
        if self.prepared.source.order != 1:
            return self.nonlinear_solution().impulse_response(shock, size=size, periods=periods, state=state)
        solved = self.first_order()
        impulse = size * solved.policy.factor[:, list(self.prepared.mod.shocks).index(shock)]
        return solved.named(solved.policy.impulse_response(periods, shock=impulse))

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array]:
        before, solved = self.prepared.steady_state(self._assigned()), after.first_order()
        equations, end = self.prepared.equations, solved.steady.point
        bounds = bounds_of(self.prepared.mod, end)
        return solved.named(transition(equations, before.point, end, solved.policy, periods, bounds))

    def require_shocks(self) -> None:
        """A file that gives no shock a variance has a steady state, but nothing to simulate."""
        prepared = self.prepared
        sizes = [name for name, key in prepared.keys.items() if key not in prepared.mod.parameters]
        if not any(prepared.defaults[name] or getattr(self, name) for name in sizes):
            raise next(iter(prepared.mod.shocks.values()), prepared.mod.equations[0].piece).refusal(
                "no shock in the equations has a variance. Declare one with varexo, and add "
                "`shocks; var e; stderr 0.01; end;` before stoch_simul."
            )

    def require_data_terms(self) -> None:
        """Refuse to guess the period, or which variable is which series."""
        needs = {
            "its period, as in --period month or a comment `// laborsearch: period = month`": (
                self.period not in PERIODS_A_YEAR
            ),
            "which of its variables are the data's, as in --map unemployment=u or a comment "
            "`// laborsearch: unemployment = u`": not self.prepared.declared.series,
        }
        if missing := [what for what, is_missing in needs.items() if is_missing]:
            raise InputError(
                f"To meet the data, {self.prepared.source.file} must state {'; and '.join(missing)}."
            )

    @classmethod
    def _require_variables(cls, defined: Collection[str], *, misspelt_only: bool = False) -> None:
        cls.prepared.declared.require_variables(defined, misspelt_only=misspelt_only)

    def _starts_warm(self) -> bool:
        return self.prepared.source.order == "global"

    def _warm_start(self) -> Callable[[Self], Self]:
        self.require_shocks()
        start = self.nonlinear_solution()

        def started(model: Self) -> Self:
            copy = model.replace()
            copy._start = start
            return copy

        return started

    def _for_logarithm(self, name: str, values: Array) -> Array:
        if self.prepared.source.order != 1:
            self._require_logarithm(name, values)
            return values
        if is_ours_in_logs(name):
            return values
        level = self._positive(name, self.steady_state()[name])
        return level * np.exp(values / level - 1)

    def _require_logarithm(self, name: str, values: Array) -> None:
        level, nonlinear = self._positive(name, self.steady_state()[name]), self.nonlinear_solution()
        nonlinear.require_nonnegative(name, values)
        least = _AT_BOUND * level if nonlinear.order == "global" and nonlinear.forms.constraints else 0
        if count := np.count_nonzero((quarters := quarterly_means_of(values, self.period)) <= least):
            raise SolverError(
                f"In {self.name}, {name} is at its bound of zero throughout {count:,} of {quarters.size:,} "
                "simulated quarters, where it has no logarithm. Choose other variables, as in --variable "
                'unemployment, or define one with transform = "level".'
            )

    def _deviations(self, solved: FirstOrder, names: Sequence[str]) -> StateSpace:
        levels = solved.named(solved.levels)
        units = [self._positive(name, float(levels[name])) if is_ours_in_logs(name) else 1 for name in names]
        return solved.policy.select([solved.rows[name] for name in names], 1 / np.array(units))

    def _positive(self, name: str, level: float) -> float:
        """The steady state of a mapped series whose logarithm is taken."""
        if level <= 1e-12:
            piece = self.prepared.declared.series[name].piece
            other = "" if is_ours_in_logs(name) else ' If it can be negative, give it transform = "level".'
            raise (SolverError if self.model_fields_set else InputError)(
                f"{piece.place}: {name} must be a positive level, and {piece.excerpt} is {level:.3g} in "
                f"the steady state. Map a log as exp(x), and a percent deviation as LEVEL*exp(x/100).{other}"
            )
        return level

    def _cautions(self, solved: FirstOrder, sd: Mapping[str, float | None]) -> Iterator[Diagnostic]:
        mod, steady_state = self.prepared.mod, solved.named(solved.levels)
        if (residual := solved.steady.residual) > _ROUNDED_STEADY_STATE:
            unchecked = "" if mod.checks_steady_state else " The file asks that it not be checked."
            text = f"{mod.steady_source} solves the equations only to {residual:.1g}.{unchecked}"
            yield Diagnostic("inexact-steady-state", text)
        if solved.policy.has_unit_root:
            text = "With its unit root, the model has many steady states, and this is one of them."
            yield Diagnostic("multiple-steady-states", text)
        # A variable of the file's own with one of these names is shown as a rate too.
        for name in ("unemployment", *FLOW_RATES):
            if not 0 < steady_state.get(name, 0.5) < 1:
                text = (
                    f"The steady state of {name} is {steady_state[name]:.4g}, outside 0 to 1, yet it is read "
                    "as a fraction. If it is a percentage or a log, map it to its level."
                )
                yield Diagnostic("unit-doubt", text, name)
        for name in filter(is_ours_in_logs, self.prepared.declared.series):
            if (spread := sd[name] or 0) > steady_state[name] > 0:
                too_much = ", too much for first order" * (self.prepared.source.order == 1)
                text = (
                    f"The standard deviation of {name} is {spread / steady_state[name]:.0%} of its steady "
                    f"state{too_much}. If it is in percent, map it as LEVEL*exp(x/100)."
                )
                yield Diagnostic("large-shock", text, name)

    def _cautions_without_shocks(self, sd: Mapping[str, float | None]) -> Iterator[Diagnostic]:
        yield Diagnostic("no-shocks", "No shock has a variance, so the model stays at its steady state.")
        try:
            yield from self._cautions(self.first_order(), sd)
        except SolverError as error:
            yield Diagnostic("no-first-order-solution", str(error))

    def _followers(self, parameters: Mapping[str, float]) -> Iterator[Diagnostic]:
        # That `stderr sigma` follows sigma is no news.
        keys, chosen = self.prepared.keys, self._chosen().values()
        sizes = set(map(sd_key, self.prepared.mod.shocks))
        followed = self._followed(parameters)
        if news := [name for name in followed if keys[name] not in sizes or parameters[name] not in chosen]:
            moves = listed([f"{name} = {parameters[name]:.6g}" for name in news])
            text = f"These follow the parameters that were changed, as the file computes them: {moves}."
            yield Diagnostic("parameters-followed", text)

    def _followed(self, parameters: Mapping[str, float]) -> tuple[str, ...]:
        return tuple(
            name
            for name, own in self.prepared.own_parameters.items()
            if name not in self.model_fields_set and not math.isclose(parameters[name], own, rel_tol=1e-12)
        )

    def _sign_changes(self, parameters: Mapping[str, float]) -> list[Diagnostic]:
        return [
            Diagnostic(
                "sign-change",
                f"{name} is positive in {self.prepared.source.file}, and follows the changes to "
                f"{parameters[name]:.3g}, where the model may make no sense.",
                name,
            )
            for name in self._followed(parameters)
            if parameters[name] < -1e-12 and self.prepared.own_parameters[name] > 1e-12
        ]

    def _chosen(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name in self.model_fields_set}

    def _edits(self) -> dict[str, float]:
        return {
            self.prepared.keys[name]: value
            for name, value in self._chosen().items()
            if name in self.prepared.defaults
        }

    def _assigned(self) -> dict[str, float]:
        return self.prepared.mod.run(self._edits())[0]


@lru_cache(maxsize=8)
def _nonlinear(
    prepared: Prepared, edits: tuple[tuple[str, float], ...], start: NonlinearSolution | None
) -> NonlinearSolution:
    """The arguments decide the solution, so the cache changes no result."""
    if (order := prepared.source.order) == 1:
        raise InputError(f"{prepared.source.file} was loaded at order 1, so it has no nonlinear solution.")
    return solve_nonlinear(prepared, prepared.first_order(prepared.mod.run(dict(edits))[0]), order, start)


@cache
def class_of(source: Source) -> type[DynareModel]:
    prepared = Prepared(source, lambda name: name == "Config" or hasattr(DynareModel, name))
    declared = prepared.declared
    fields: dict[str, Any] = {name: _field(prepared, name) for name in prepared.keys}
    # The checksum in its name tells caches which text, period, map and order the class stands for.
    kind: Any = create_model(
        f"DynareModel_{source.checksum}", __base__=DynareModel, __module__=__name__, **fields
    )
    kind.prepared, kind.name, kind.title = prepared, source.name, declared.title or source.file
    kind.source, kind.period = f"The Dynare file {source.file}", declared.period or "period"
    if source.order != 1:
        kind.title += f" ({METHODS[source.order]} solution)"
    roles = {role: names[0] for role, names in declared.roles.items()}
    correlated = "As in Dynare, a shock also moves the correlated ones that follow it in varexo."
    kind.traits = Traits(
        benefit_parameter=roles.get("benefit"),
        named_shocks_are_logs=False,
        shock_note=" ".join(
            [PAIRED_PATHS] * (source.order != 1) + [correlated] * prepared.mod.has_covariances
        ),
        shock_scale_parameter=roles.get("shock_scale"),
        amplifier_parameter=roles.get("amplifier"),
        calibration_parameters=declared.roles.get("calibration", ()),
    )
    return kind  # type: ignore[no-any-return]


def _field(prepared: Prepared, name: str) -> tuple[Any, Any]:
    key = prepared.keys[name]
    if name not in prepared.defaults:
        piece = prepared.mod.overwritten[key]
        source = prepared.mod.steady_source
        mark = f"set by {source} ({piece.place.rpartition(', ')[2]})"

        def unchanged(value: Any) -> str:
            if value != mark:
                raise piece.refusal(
                    f"{source} computes this parameter, so it cannot be set. Change the parameters "
                    "that it is computed from."
                )
            return mark

        return Annotated[str, PlainValidator(unchanged)], mark
    low, high = prepared.declared.bounds.get(name, (-math.inf, math.inf))
    limits: dict[str, Any] = {
        rule: bound for rule, bound in (("gt", low), ("lt", high)) if math.isfinite(bound)
    }
    if key not in prepared.mod.parameters and low < 0:
        limits = {**limits, "gt": None, "ge": 0}
    return float, Field(default=prepared.defaults[name], **limits)


def _rebuilt(source: Source, chosen: Mapping[str, float]) -> DynareModel:
    return class_of(source)(**chosen)
