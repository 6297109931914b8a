"""A .mod file read and differentiated once, and evaluated at any parameter point."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from functools import cached_property

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.models.dynare.declarations import declarations_of
from laborsearch.models.dynare.equations import equations_of
from laborsearch.models.dynare.expressions import Dated
from laborsearch.models.dynare.modfile import sd_key
from laborsearch.models.dynare.reader import read
from laborsearch.models.dynare.steady import SteadyStates
from laborsearch.models.files import Order
from laborsearch.models.solvers.first_order import Layout, Policy
from laborsearch.models.solvers.steady_state import SteadyState, follow


@dataclass(frozen=True, kw_only=True)
class Source:
    """All that it takes to build a model's class again, in any process."""

    text: str
    file: str
    name: str
    period: str | None = None
    mapping: tuple[tuple[str, str], ...] = ()
    order: Order = 1

    @property
    def checksum(self) -> str:
        return hashlib.sha256(ascii(astuple(self)).encode()).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True)
class FirstOrder:
    """The model at one parameter point. `rows` gives each name's place in `levels` and in the policy."""

    steady: SteadyState
    levels: Array
    policy: Policy
    rows: Mapping[str, int]

    def named(self, values: Array) -> dict[str, Array]:
        return {name: values[row] for name, row in self.rows.items()}


class Prepared:
    """The file's names are kept, except where they clash with those of the package.

    Attributes:
        keys: What each of the model's fields is called among the file's assignments.
        defaults: The fields that can be set, at the file's values.
        rows: The place of each variable, and then of each mapped series.
    """

    def __init__(self, source: Source, is_reserved: Callable[[str], bool]) -> None:
        self.source = source
        self.mod = mod = read(source.text, source.file)
        self.keys: dict[str, str] = {}
        listed = [name for name in mod.parameters if name in mod.editable or name in mod.overwritten]
        for key in (*listed, *map(sd_key, mod.shocks)):
            name = key.replace(" ", "_")
            name = f"p_{name}" if name.startswith(("_", "model_")) else name
            while is_reserved(name) or name in self.keys or (name != key and name in mod.parameters):
                name += "_"
            self.keys[name] = key
        self._file_values = mod.run({})[0]
        self.defaults = {
            name: self._file_values[key] for name, key in self.keys.items() if key in mod.editable
        }
        self.declared = declarations_of(mod, self.defaults, source.period, source.mapping)
        series = self.declared.series
        self.equations = equations_of(mod, series.values())
        self._layout = Layout(self.equations)
        self.steady_states = SteadyStates(mod, self.equations)
        hidden = {name for name in series if series[name].expression != Dated(name, 0).symbol}
        names = [f"{name} (in the file)" if name in hidden else name for name in mod.variables]
        self.rows = {name: row for row, name in enumerate((*names, *series))}

    def steady_state(self, values: Mapping[str, float]) -> SteadyState:
        try:
            return self.steady_states.find(values)
        except SolverError as error:
            # initval was chosen for the file's parameters, and can be too far from this steady state.
            if self.mod.steady_steps is not None or self._at_file_values is None:
                raise
            try:
                return follow(self.equations, self._at_file_values, self.steady_states.start(values))
            except SolverError:
                raise error from None

    def first_order(self, values: Mapping[str, float]) -> FirstOrder:
        factor, steady = self.mod.shock_factor(values), self.steady_state(values)
        self.steady_states.require_smooth(steady.point)
        levels, policy = self.equations.levels(steady.point), self._layout.solve(steady.point, factor)
        return FirstOrder(steady=steady, levels=levels, policy=policy, rows=self.rows)

    def parameters(self, values: Mapping[str, float], steady: SteadyState) -> dict[str, float]:
        """Every field as a number, with what steady_state_model sets."""
        final = {**values, **dict(zip(self.equations.names, steady.point.tolist(), strict=True))}
        return {name: final[key] for name, key in self.keys.items()}

    @cached_property
    def own_parameters(self) -> dict[str, float]:
        """At the file's own values."""
        steady = self._at_file_values
        return self.parameters(self._file_values, steady) if steady else self.defaults

    @cached_property
    def _at_file_values(self) -> SteadyState | None:
        try:
            return self.steady_states.find(self._file_values)
        except SolverError:
            return None
