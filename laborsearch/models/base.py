"""The one shape of every model: validated parameters, `solve()`, and for stochastic models `simulate()`."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError, choose, unknown_name
from laborsearch.core.json_values import plain
from laborsearch.core.validation import Validated
from laborsearch.core.variables import Variable
from laborsearch.core.vocabulary import FLOW_RATES
from laborsearch.display.exhibits import Chart, Exhibit, Table
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.models import views
from laborsearch.models.periods import PERIODS_A_YEAR, Period, convert_probability, quarterly_means_of
from laborsearch.models.traits import Traits, from_traits
from laborsearch.timeseries.transforms import transformed

if TYPE_CHECKING:
    import pandas as pd

MEMORY_LIMIT_BYTES = 2 * 2**30


@dataclass(frozen=True)
class Preset:
    """A named calibration: where it comes from, and the parameters that differ from the class's defaults."""

    description: str
    values: Mapping[str, Any] = field(default_factory=dict)


class Model(Validated):
    """A model is its parameters: frozen, keyword-only fields whose defaults are the first preset.

    What else it may define is in `laborsearch.models.protocols`.

    Attributes:
        name: What the command line calls it. By default, the class's name.
        title: What readers see.
        source: The paper it comes from.
        period: The unit of time of its rates. Read it from the instance, since presets may differ.
        presets: Named calibrations, the default first.
        traits: All else that it declares. Subclasses may set each as a class variable instead.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    source: ClassVar[str] = "User's model"
    period: ClassVar[Period] = "month"
    presets: ClassVar[Mapping[str, Preset]] = {"default": Preset("The defaults of the class")}
    traits: ClassVar[Traits] = Traits()
    benefit_parameter: ClassVar[str | None] = from_traits("benefit_parameter")
    change_warning: ClassVar[str] = from_traits("change_warning")

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A subclass is another model, so it must not report results under its parent's name.
        cls.name = cls.__dict__.get("name", cls.__name__)
        cls.title = cls.__dict__.get("title", cls.name)
        if cls.period not in PERIODS_A_YEAR:
            raise unknown_name(f"period of {cls.name}", str(cls.period), PERIODS_A_YEAR)

    @classmethod
    def _field_kind(cls) -> str:
        return f"{cls.name} parameter"

    @classmethod
    def from_preset(cls, preset: str | None = None, /, **changes: Any) -> Self:
        """The model at a named preset (by default the first), with some parameters changed."""
        preset = next(iter(cls.presets)) if preset is None else preset
        preset = choose(f"{cls.name} preset", preset, cls.presets)
        return cls(**{**cls.presets[preset].values, **changes})

    def replace(self, /, **changes: Any) -> Self:
        """A validated copy with some parameters changed."""
        return type(self)(**{**dict(self), **changes})

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter as a plain JSON value, which the constructor accepts back."""
        return dict(plain(self.model_dump()))

    @abstractmethod
    def solve(self) -> "Solution":
        """Find the equilibrium, or raise `SolverError`. Never return an unconverged result."""

    def steady_state(self) -> Mapping[str, float]:
        """The steady state without aggregate risk. Override it if that is far cheaper than `solve()`."""
        return self.solve().steady_state

    def exhibits(self) -> tuple[Exhibit, ...]:
        """The model's own charts and tables for the report."""
        return ()

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        return {}

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array] | None:
        return None

    @classmethod
    def _require_variables(cls, defined: Collection[str], *, misspelt_only: bool = False) -> None:
        """Raise `InputError` if it maps a variable that is neither ours nor `defined` in the settings."""

    def _unused(self) -> Mapping[str, str]:
        """The parameters that this variant of the model does not use, each with a clause that says why."""
        return {}

    def _unused_warnings(self) -> Iterator[str]:
        """For each that was moved from the value at which the defaults, or a preset, leave it unused."""
        for name, why in self._unused().items():
            value = getattr(self, name)
            alike = (key for key, preset in self.presets.items() if preset.values.get(name) == value)
            if value != type(self).model_fields[name].default and not any(
                name in self.from_preset(key)._unused() for key in alike
            ):
                yield Diagnostic("no-effect", f"{name} = {value} has no effect, since {why}.", name)


class StochasticModel(Model):
    """A model with aggregate shocks. `Traits` describes its class variables."""

    simulates: ClassVar[Literal["levels", "cycles"]] = from_traits("simulates")
    default_samples: ClassVar[int] = from_traits("default_samples")
    named_shocks_are_logs: ClassVar[bool] = from_traits("named_shocks_are_logs")
    shock_scale_parameter: ClassVar[str | None] = from_traits("shock_scale_parameter")
    amplifier_parameter: ClassVar[str | None] = from_traits("amplifier_parameter")
    calibration_parameters: ClassVar[tuple[str, ...]] = from_traits("calibration_parameters")
    amplifier_note: ClassVar[str] = from_traits("amplifier_note")
    shock_note: ClassVar[str] = from_traits("shock_note")

    def simulate(
        self, *, quarters: int, samples: int = 1, seed: int = 0, for_moments_of: Sequence[str] | None = None
    ) -> "Simulation":
        """Draw samples from the stationary distribution. One seed gives the same draws at any parameters.

        `for_moments_of` says that only these variables' second moments are wanted, which may be cheaper.
        """
        for name, value, least in (("quarters", quarters, 1), ("samples", samples, 1), ("seed", seed, 0)):
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{name} = {value!r} must be a whole number, and at least {least}.")
        if self.period == "year":
            raise InputError(
                f"{self.name} is yearly; a simulated model must be weekly, monthly or quarterly."
            )
        periods = quarters * PERIODS_A_YEAR[self.period] // 4
        # About eight series and three working copies of each.
        require_memory(
            f"A simulation of {samples:,} samples of {quarters:,} quarters", 32 * samples * periods
        )
        # A subclass that overrides `draw` alone must not be passed over for its parent's shortcut.
        drawer = next(kind for kind in type(self).__mro__ if vars(kind).keys() & {"draw", "draw_for_moments"})
        if for_moments_of is None or "draw_for_moments" not in vars(drawer):
            series = self.draw(periods=periods, samples=samples, seed=seed)
        else:
            series = self.draw_for_moments(for_moments_of, periods=periods, samples=samples, seed=seed)
        for name, values in series.items():
            if np.shape(values) != (samples, periods):
                raise InputError(
                    f"{self.name} drew {name} with shape {np.shape(values)}; "
                    f"it must be (samples, periods) = {(samples, periods)}."
                )
            if not np.isfinite(values).all():
                raise SolverError(f"The simulation of {self.name} has a value of {name} that is not finite.")
        return Simulation(model=self, seed=seed, series=series)

    @abstractmethod
    def draw(self, *, periods: int, samples: int, seed: int) -> Mapping[str, Array]:
        """Arrays of shape (samples, periods) under the panel's column names, with any burn-in dropped."""

    def draw_for_moments(
        self, variables: Sequence[str], *, periods: int, samples: int, seed: int
    ) -> Mapping[str, Array]:
        """`draw`, when only second moments of `variables` are wanted. Override it if that is much cheaper."""
        return self.draw(periods=periods, samples=samples, seed=seed)

    def _for_logarithm(self, name: str, values: Array) -> Array:
        """The draws of a variable whose logarithm will be taken. A linear model makes them positive."""
        return values

    def _starts_warm(self) -> bool:
        return False

    def _warm_start(self) -> Callable[[Self], Self]:
        """For a search: what gives a copy of a model that starts its solve from this one's solution."""
        return lambda model: model

    def shock_sizes(self) -> Mapping[str, float]:
        """The standard deviation of each shock's innovation. In logs for a shock named after a variable.

        A model that gives none has its impulse responses estimated from simulations.
        """
        return {}

    def mean_response(
        self, shock: str, *, size: float, periods: int, state: float | None = None
    ) -> Mapping[str, Array]:
        """The path after an innovation less the path without it, impact first, in each variable's own unit.

        Args:
            shock: One of `shock_sizes`.
            size: In standard deviations of the innovation.
            state: Where the shocked variable has long stood, in its standard deviations from its mean.
                None averages over the long run. A linear model ignores it.

        Returns:
            Arrays of shape (periods,), or (samples, periods) for independent draws whose mean it is.
        """
        raise InputError(f"{self.name} defines shock_sizes(), so it must also define mean_response().")


@dataclass(frozen=True, kw_only=True)
class Solution(Result):
    """An equilibrium. A model's own subclass adds its policy functions and distributions.

    Attributes:
        steady_state: By variable, without aggregate risk. Rates are fractions per model period.
        residual: The largest error left in the equilibrium conditions.
        warnings: What a reader must know before using these numbers.
    """

    model: Model
    steady_state: Mapping[str, float]
    residual: float
    iterations: int

    def __post_init__(self) -> None:
        for name, value in {**self.steady_state, "the residual": self.residual}.items():
            if not math.isfinite(value):
                raise SolverError(f"The solution of {self.model.name} has {name} = {value}.")
        if unused := [text for text in self.model._unused_warnings() if text not in self.warnings]:
            object.__setattr__(self, "warnings", (*self.warnings, *unused))

    def details(self) -> Mapping[str, Any]:
        """A model's further results for JSON: a few numbers or short lists, not whole grids."""
        return {}

    def _quick(self) -> Self:
        """Without the details that cost more than the solve, for callers that solve many times."""
        return self

    def section(self) -> Section:
        return views.solution_section(self)

    def _further_tables(self) -> list[Table]:
        return views.details_tables(self.model, plain(self.details()))

    def charts(self) -> tuple[Chart, ...]:
        return tuple(each for each in self.model.exhibits() if isinstance(each, Chart))

    def steady_state_table(self, key: str) -> Table:
        return views.steady_state_table(self.model, key, self.steady_state, self.residual, self.iterations)

    def parameter_table(self, key: str) -> Table:
        return views.parameter_table(self.model, key, self.model.parameters, self.model._unused())

    def _entries(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "period": self.model.period,
            "parameters": self.model.parameters,
            "steady_state": plain(self.steady_state),
            "residual": float(self.residual),
            "iterations": int(self.iterations),
            "details": plain(self.details()),
        }


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """Simulated series by variable, each of shape (samples, periods) at the model's own frequency."""

    model: StochasticModel
    seed: int
    series: Mapping[str, Array]

    def __repr__(self) -> str:
        samples, periods = next(iter(self.series.values())).shape
        size = f"{samples} samples of {periods} {self.model.period}s"
        return f"Simulation({self.model.name}, {size}, seed={self.seed}: {', '.join(self.series)})"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=10)

    def quarterly(self, variable: str) -> Array:
        """One variable's means, with shape (samples, quarters). Flows stay in the model's own period."""
        return quarterly_means_of(self._values(variable), self.model.period)

    def measured(self, variable: str) -> Array:
        """`quarterly`, but with a weekly model's flows as monthly probabilities, which the data are."""
        values = self._values(variable)
        if variable in FLOW_RATES and self.model.period == "week" and self.model.simulates == "levels":
            if values.max() > 1:
                raise SolverError(
                    f"{self.model.name} simulates {variable} of {values.max():.3g} a week, and a probability "
                    "cannot exceed one. Try smaller shocks, or parameters that amplify them less."
                )
            values = convert_probability(values, "week")
        return quarterly_means_of(values, self.model.period)

    def values_of(self, name: str, variable: Variable) -> Array:
        """A variable's quarterly values, as the panel would hold them. A difference begins with NaN.

        A model gives the variable itself, in its own period, or else the series that it is made of.
        """
        source = name if name in self.series or variable.series not in self.series else variable.series
        takes_log = variable.transform == "log" or (variable.transform == "log-difference" and source != name)
        values = self._values(source)
        if takes_log:
            values = self.model._for_logarithm(source, values)
        elif variable.is_differenced and source == name:
            # The data are changes in quarterly means, so the model's changes are first summed to a level.
            return np.diff(quarterly_means_of(values.cumsum(axis=1), self.model.period), prepend=np.nan)
        quarterly = replace(self, series={source: values}).measured(source)
        if source == name:
            return quarterly
        if takes_log:
            require_positive(self.model, source, quarterly)
        return transformed(variable, quarterly)

    def _values(self, variable: str) -> Array:
        if variable not in self.series:
            raise unknown_name(f"variable of {self.model.name}", variable, self.series)
        return np.asarray(self.series[variable], dtype=float)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample and period."""
        import pandas as pd

        shape = next(iter(self.series.values())).shape
        index = pd.MultiIndex.from_product([range(size) for size in shape], names=["sample", "period"])
        return pd.DataFrame({name: np.ravel(values) for name, values in self.series.items()}, index=index)


def require_positive(model: Model, name: str, values: Array) -> None:
    if (least := values.min()) <= 0:
        raise SolverError(f"{model.name} simulates {name} of {least:.3g}, which has no logarithm.")


def require_memory(what: str, numbers: float) -> None:
    """Refuse, before allocating, work that would hold this many 8-byte numbers."""
    if 8 * numbers > MEMORY_LIMIT_BYTES:
        raise InputError(
            f"{what} would need about {8 * numbers / 2**30:,.1f} GB of memory, and the limit is "
            f"{MEMORY_LIMIT_BYTES / 2**30:g} GB. Make it smaller."
        )
