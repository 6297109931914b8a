"""A model's simulated samples, and their moments by the same code as the data's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.variables import definition
from laborsearch.core.vocabulary import CORE_VARIABLES, FLOW_RATES, label
from laborsearch.estimation.probabilities import improbable, improbable_draws, warns_of_probability
from laborsearch.estimation.statistics import BAND_COVERAGE, MomentTable
from laborsearch.models.base import Model, StochasticModel, require_positive
from laborsearch.models.periods import unconverted_flows
from laborsearch.timeseries.cycles import cycles_of
from laborsearch.timeseries.moments import Moments, moments_of
from laborsearch.timeseries.windows import Window

# With fewer samples, the 5th and 95th percentiles would understate the spread.
_SAMPLES_FOR_PERCENTILES = 40


class NoCoreVariablesError(InputError):
    """A model can be fitted to other variables, and yet have nothing for the model comparison to score."""


@dataclass(frozen=True, kw_only=True)
class Samples:
    """A model's quarterly series with shape (samples, variables, quarters), to be cut to a window.

    `improbable` warns of a probability above one in the periods behind these quarters.
    """

    model: StochasticModel
    seed: int
    variables: tuple[str, ...]
    series: Array
    warnings: tuple[str, ...] = ()
    improbable: tuple[str, ...] = ()

    def only(self, variables: Sequence[str]) -> "Samples":
        """The same samples of those of `variables` that were drawn."""
        kept = [index for index, name in enumerate(self.variables) if name in variables]
        return replace(self, variables=tuple(self.variables[i] for i in kept), series=self.series[:, kept])


def simulated_quarters(quarters: int) -> int:
    """Whole decades, so that stored samples still serve when the data gain a quarter."""
    return -(-quarters // 40) * 40


def draw_samples(
    model: Model,
    quarters: int,
    variables: Sequence[str] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    wage: bool = False,
    sample: Sample | None = None,
) -> Samples:
    """At least `quarters` of each sample; by default, of the core variables that the model has.

    `wage` adds that variable too, if the model has it. `sample` defines the variables of the settings,
    and by default adds those that the model maps.
    """
    model = require_stochastic(model)
    samples = model.default_samples if samples is None else samples
    if samples < 2:
        raise InputError(f"samples = {samples} must be at least 2. The nearest valid value is 2.")
    if sample is not None:
        model._require_variables(sample.defined)
    defined = sample.defined if sample else {}
    usual = [*CORE_VARIABLES, *defined]
    wanted = [*(variables or usual), *["wage"] * wage]
    # A difference needs the quarter before the first.
    earlier = int(any(defined[name].is_differenced for name in variables or () if name in defined))
    made_of = [defined[name].series for name in variables or () if name in defined]
    simulation = model.simulate(
        quarters=simulated_quarters(quarters) + earlier,
        samples=samples,
        seed=seed,
        for_moments_of=[*wanted, *made_of],
    )
    if not variables:
        variables = [name for name in usual if name in simulation.series]
        if sample is not None and not variables:
            variables = list(simulation.series)
        if not variables:
            raise NoCoreVariablesError(f"{model.name} simulates none of {', '.join(CORE_VARIABLES)}.")
        if not defined.keys().isdisjoint(variables):
            return draw_samples(
                model, quarters, variables, samples=samples, seed=seed, wage=wage, sample=sample
            )
    variables = [*variables, *["wage"] * (wage and "wage" in simulation.series)]
    rows = {name: definition(name, defined) for name in variables}
    if model.simulates == "cycles" and (other := [n for n, row in rows.items() if not row.is_log_cycle]):
        raise InputError(
            f"{model.name} simulates only log deviations from trend, and {other[0]} is defined otherwise."
        )
    series = np.stack([simulation.values_of(name, rows[name])[:, earlier:] for name in variables], axis=1)
    return Samples(
        model=model,
        seed=seed,
        variables=tuple(variables),
        series=series,
        improbable=improbable_draws(simulation),
    )


def sample_model(
    model: Model,
    quarters: int,
    variables: Sequence[str] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    sample: Sample | None = None,
) -> Samples:
    """`draw_samples`, with the warnings of the model's solution, for results that readers see."""
    drawn = draw_samples(model, quarters, variables, samples=samples, seed=seed, sample=sample)
    solution = model.solve()
    return replace(drawn, warnings=solution.warnings, improbable=drawn.improbable or improbable(solution))


def model_moments(drawn: Samples, window: Window) -> MomentTable:
    """The mean and the band of the moments over samples as long as the window."""
    each, variables = simulated_moments(drawn, window), drawn.variables
    mean, (low, high) = each.mean(), sampling_band(each)
    constant = [
        Diagnostic(
            "constant-variable",
            f"{label(name)} is constant in {'this model' if sd.max() == 0 else 'some samples'}, "
            "so its correlations are undefined.",
            name,
        )
        for name, sd in zip(variables, each.sd.T, strict=True)
        if sd.min() == 0
    ]
    above_one = () if warns_of_probability(drawn.warnings) else drawn.improbable
    return MomentTable(
        moments=mean,
        window=window,
        model=drawn.model,
        samples=len(drawn.series),
        seed=drawn.seed,
        low=low,
        high=high,
        warnings=tuple(
            dict.fromkeys(
                (
                    *drawn.warnings,
                    *above_one,
                    *constant,
                    *incomparable_flows(drawn.model, variables, window.sample),
                )
            )
        ),
    )


def incomparable_flows(
    model: StochasticModel, variables: Sequence[str], sample: Sample | None = None
) -> list[str]:
    """Warnings for flows that are not converted to the data's months, as a weekly model's levels are.

    A quarter's may be rates or probabilities, so there is no one way to convert them.
    """
    made_of = [sample.variable(name).series for name in variables] if sample else variables
    flows, cycles = [name for name in made_of if name in FLOW_RATES], model.simulates == "cycles"
    if not flows or model.period == "month" or (model.period == "week" and not cycles):
        return []
    steady = model.steady_state()
    # In a model of cycles, a flow above one is a rate, whose log swings alike in any period.
    known = {name: steady[name] for name in flows if name in steady and not (cycles and steady[name] >= 1)}
    return [
        *unconverted_flows(model.period, known),
        *(
            Diagnostic(
                "incomparable-flow",
                f"The model's {name} is for a {model.period}, and the data's is a monthly probability.",
                name,
            )
            for name in flows
            if name not in steady
        ),
    ]


def require_stochastic(model: Model) -> StochasticModel:
    if not isinstance(model, StochasticModel):
        raise InputError(
            f"{model.name} has a steady state but no aggregate shocks, so it has no moments. "
            "Use solve, or a stochastic model such as mp."
        )
    return model


def simulated_moments(drawn: Samples, window: Window) -> Moments:
    """Each sample's moments, after the data's own averaging, filter and mask."""
    return moments_of(simulated_cycles(drawn, window), drawn.variables, window.used)


def simulated_cycles(drawn: Samples, window: Window) -> Array:
    series = drawn.series[..., : len(window)]
    if drawn.model.simulates == "cycles":
        return series
    for index, name in enumerate(drawn.variables):
        if window.sample.variable(name).transform == "log":
            require_positive(drawn.model, name, series[:, index])
    return cycles_of(series, drawn.variables, window)


def sampling_band(each: Moments) -> tuple[Moments, Moments]:
    """Where a new sample's moments fall nine times in ten: percentiles, or Student's t for few samples."""
    from scipy.special import stdtrit  # Slow to import.

    def edge(values: Array, share: float, least: float, most: float) -> Array:
        count = len(values)
        if count >= _SAMPLES_FOR_PERCENTILES:
            return np.asarray(np.quantile(values, share, axis=0))
        spread = stdtrit(count - 1, share) * np.sqrt(1 + 1 / count) * values.std(axis=0, ddof=1)
        return np.asarray(np.clip(values.mean(axis=0) + spread, least, most))

    low, high = (
        Moments(
            variables=each.variables,
            sd=edge(each.sd, share, 0, np.inf),
            autocorrelation=edge(each.autocorrelation, share, -1, 1),
            correlation=edge(each.correlation, share, -1, 1),
        )
        for share in ((1 - BAND_COVERAGE) / 2, (1 + BAND_COVERAGE) / 2)
    )
    return low, high
