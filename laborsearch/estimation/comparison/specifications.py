"""What each specification of the comparison does to a model before it is scored."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.settings import Settings
from laborsearch.core.text import listed
from laborsearch.estimation.comparison.scores import (
    PRODUCTIVITY_VOLATILITY,
    SCORED,
    Absence,
    Score,
    data_variables,
    data_wages,
    model_variables,
    score_model,
)
from laborsearch.estimation.configured import Candidate
from laborsearch.estimation.fitting.calibration import Targets
from laborsearch.estimation.fitting.fit import fit_model
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.model_samples import NoCoreVariablesError, draw_samples
from laborsearch.estimation.probabilities import improbable
from laborsearch.estimation.statistics import UNEMPLOYMENT_VOLATILITY, Statistic, data_moments
from laborsearch.models.base import StochasticModel
from laborsearch.models.periods import convert_probability
from laborsearch.models.protocols import NeedsDataTerms
from laborsearch.timeseries.windows import Window

SpecificationName = Literal["printed", "equal-shocks", "fitted"]
# In the specifications that estimate. They leave a distance a simulation error of about 0.01 or less.
_FEWEST_SAMPLES, _MOST_SAMPLES = 24, 100
_DECLARATION = "// laborsearch: shock_scale = sd; amplifier = z; calibration = mu, s"


@dataclass(frozen=True, kw_only=True)
class Specification:
    """What is done to each model.

    Attributes:
        setting: As it opens a sentence.
        moments: What is fitted. `matched` are then left out of the distance.
        targets: Steady-state variables that are held at the data's means.
    """

    title: str
    setting: str
    description: str
    moments: tuple[Statistic, ...] = ()
    matched: tuple[Statistic, ...] = ()
    targets: tuple[str, ...] = ()

    @property
    def distance(self) -> str:
        deviations = "the other four standard deviations" if self.matched else "the six standard deviations"
        return (
            f"Distance is the root mean square of {len(SCORED) - len(self.matched)} gaps between model and "
            f"data: {deviations}, as a share of the data's, the six autocorrelations, and the five "
            "correlations with unemployment. A variable that a model holds constant or lacks has moments of "
            "zero. A perfect fit is 0."
        )


SPECIFICATIONS: Mapping[str, Specification] = {
    "printed": Specification(
        title="Models at their own calibrations",
        setting="At their own calibrations",
        description=(
            "Each model keeps its calibration, which may aim at some moments of earlier U.S. data. Their "
            "shocks differ in size, so the order says less than it does with equal shocks."
        ),
    ),
    "equal-shocks": Specification(
        title="Models with equal shocks",
        setting="With productivity as volatile as in the data",
        description=(
            "Each model keeps its calibration, but its productivity shock is rescaled until productivity is "
            "as volatile as in the data."
        ),
        moments=(PRODUCTIVITY_VOLATILITY,),
    ),
    "fitted": Specification(
        title="Models fitted with equal freedom",
        setting="Fitted with four parameters each",
        description=(
            "Each model has four parameters free. Two hold steady-state job finding and unemployment at the "
            "data's means, the size of the shock matches the volatility of productivity, and one "
            "amplification parameter matches that of unemployment. It is scored on the moments held out."
        ),
        moments=(PRODUCTIVITY_VOLATILITY, UNEMPLOYMENT_VOLATILITY),
        matched=(PRODUCTIVITY_VOLATILITY, UNEMPLOYMENT_VOLATILITY),
        targets=("job_finding", "unemployment"),
    ),
}


def score_candidate(
    name: str, candidate: Candidate, levels: pd.DataFrame, settings: Settings
) -> Score | Absence:
    """A model's score, or why it has none. Of the settings, it reads only `sample` and `simulation`."""
    rules, model, simulation = SPECIFICATIONS[name], candidate.model, settings.simulation
    if candidate.failure:
        return Absence(name=candidate.name, reason=candidate.failure)
    data, samples, fit = data_moments(levels, settings.sample), simulation.samples, None
    estimates = bool(rules.moments) and not candidate.fitted
    needed = [
        "shock_scale_parameter",
        *["amplifier_parameter", "calibration_parameters"] * bool(rules.targets),
    ]
    if estimates and (lacking := [trait for trait in needed if not getattr(model.traits, trait)]):
        reason = f"It does not declare its {listed(lacking)}, which this specification sets."
        if isinstance(model, NeedsDataTerms):
            reason += f" In a .mod file, write a comment such as `{_DECLARATION}`."
        return Absence(name=candidate.name, reason=reason, failed=False)
    try:
        if estimates:
            samples = samples or min(max(model.traits.default_samples, _FEWEST_SAMPLES), _MOST_SAMPLES)
            fit = _estimate(model, rules, levels, data.window, samples, simulation.seed)
        solution = fit.solution if fit else model.solve()
        own = model_variables(solution, data_variables(levels, data.window), samples, simulation.seed)
        try:
            drawn = draw_samples(
                solution.model, len(data.window), samples=samples, seed=simulation.seed, wage=True
            )
        except NoCoreVariablesError as error:
            return Absence(name=candidate.name, reason=str(error), failed=False, variables=own)
        score = score_model(
            candidate.name,
            replace(drawn, warnings=fit.warnings if fit else solution.warnings),
            data,
            fitted=candidate.fitted,
            matched=rules.matched,
            wages=data_wages(levels, data.window),
        )
    except (SolverError, InputError) as error:
        # What a model refuses at its own parameters is the user's to mend.
        if isinstance(error, InputError) and not rules.moments:
            raise
        return Absence(name=candidate.name, reason=str(error))
    score = replace(score, variables=own)
    series = dict(zip(drawn.variables, drawn.series.swapaxes(0, 1), strict=True))
    flags = tuple(map(Diagnostic.of, improbable(solution, series)))
    if fit is None:
        return replace(score, flags=flags)
    if not fit.root:
        last = rules.moments[-1]
        text = (
            f"Its moments cannot be matched: the {last.label.lower()} stays at "
            f"{last.of(score.table.moments):.3g}, against {last.of(data.moments):.3g} in the data."
        )
        flags = (Diagnostic("moments-not-matched", text, candidate.name), *flags)
    errors = {parameter: error or None for parameter, error in fit.standard_errors.items()}
    return replace(score, estimates=fit.estimates, standard_errors=errors, flags=flags)


def _estimate(
    model: StochasticModel,
    rules: Specification,
    levels: pd.DataFrame,
    window: Window,
    samples: int,
    seed: int,
) -> Fit:
    traits = model.traits
    free = [str(traits.shock_scale_parameter)]
    sample = window.sample.updated(start=str(window.quarters[0]), end=str(window.quarters[-1]))
    targets: Targets = dict.fromkeys(rules.targets, "data")
    if targets:
        free += [str(traits.amplifier_parameter), *traits.calibration_parameters]
        if len(set(free)) != len(rules.moments) + len(targets):
            raise InputError(
                "It must declare four different parameters, two of them as calibration_parameters, "
                f"and it declares {listed(free)}."
            )
        if model.period == "quarter":
            monthly = float(levels["job_finding"].loc[window.quarters[window.used]].mean())
            targets = {**targets, "job_finding": convert_probability(monthly, "month", "quarter")}
    fit = partial(fit_model, levels=levels, sample=sample, targets=targets, seed=seed, starts=1, quick=True)
    found = fit(model, moments=list(map(str, rules.moments)), free=free, samples=samples)
    if found.root or not targets:
        return found
    # The nearest point trades one moment against the other, but every model is to face the same shock.
    free.remove(str(traits.amplifier_parameter))
    with suppress(SolverError, InputError):
        nearest = fit(
            found.model, moments=[str(PRODUCTIVITY_VOLATILITY)], free=free, samples=samples
        ).solution
        return replace(
            found, solution=nearest, estimates={n: getattr(nearest.model, n) for n in found.estimates}
        )
    return found
