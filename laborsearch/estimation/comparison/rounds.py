"""Playing a round: `enter_round` for each model, in any order or at once, and then `gather_round`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from laborsearch.core.errors import InputError, SolverError, unknown_name
from laborsearch.core.settings import Settings
from laborsearch.core.text import listed
from laborsearch.estimation.comparison.board import PRODUCTIVITY_VOLATILITY, ROUNDS, Rules
from laborsearch.estimation.comparison.comparison import Comparison, rank_scores
from laborsearch.estimation.comparison.scores import SCORED, Absence, Score, data_wages, score_model
from laborsearch.estimation.fitting.calibration import Targets
from laborsearch.estimation.fitting.fit import data_covariance, fit_model
from laborsearch.estimation.fitting.plausibility import improbable
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.lineup import Entrant
from laborsearch.estimation.model_samples import draw_samples
from laborsearch.estimation.statistics import MomentTable, data_moments
from laborsearch.models.base import StochasticModel
from laborsearch.models.periods import convert_probability
from laborsearch.timeseries.windows import Window

# In the rounds that estimate. They leave a distance a simulation error of about 0.01 or less.
_FEWEST_SAMPLES, _MOST_SAMPLES = 24, 100
_DECLARATION = "// laborsearch: shock_scale = sd; amplifier = z; calibration = mu, s"


def rules_of(round: str) -> Rules:
    if round not in ROUNDS:
        raise unknown_name("round", round, ROUNDS)
    return ROUNDS[round]


def enter_round(round: str, entrant: Entrant, levels: pd.DataFrame, settings: Settings) -> Score | Absence:
    """A model's score, or why it has none. Of the settings, it reads only `sample` and `simulation`."""
    rules, model, simulation = rules_of(round), entrant.model, settings.simulation
    data, samples, fit = data_moments(levels, settings.sample), simulation.samples, None
    estimates = bool(rules.moments) and not entrant.fitted
    if estimates and (lacking := _undeclared(model, rules)):
        reason = f"It does not declare its {listed(lacking)}, which this round sets."
        if hasattr(model, "require_data_terms"):
            reason += f" In a .mod file, write a comment such as `{_DECLARATION}`."
        return Absence(name=entrant.name, reason=reason, failed=False)
    try:
        if estimates:
            samples = samples or min(max(model.default_samples, _FEWEST_SAMPLES), _MOST_SAMPLES)
            fit = _estimate(model, rules, levels, data.window, samples, simulation.seed)
        solution = fit.solution if fit else model.solve()
        drawn = draw_samples(
            solution.model, len(data.window), samples=samples, seed=simulation.seed, wage=True
        )
        score = score_model(
            entrant.name,
            replace(drawn, warnings=fit.warnings if fit else solution.warnings),
            data,
            fitted=entrant.fitted,
            matched=rules.matched,
            wages=data_wages(levels, data.window),
        )
    except (SolverError, InputError) as error:
        # What a model refuses at its own parameters is the user's to mend.
        if isinstance(error, InputError) and not rules.moments:
            raise
        return Absence(name=entrant.name, reason=str(error))
    flags = improbable(solution, dict(zip(drawn.variables, drawn.series.swapaxes(0, 1), strict=True)))
    if fit is None:
        return replace(score, flags=flags)
    errors = {name: error or None for name, error in fit.standard_errors.items()}
    flags = flags if fit.root else (_no_root(rules, score.table, data), *flags)
    return replace(score, estimates=fit.estimates, standard_errors=errors, flags=flags)


def gather_round(
    round: str,
    entries: Sequence[Score | Absence],
    levels: pd.DataFrame,
    settings: Settings,
    wage_title: str = "",
) -> Comparison:
    """The standings. `wage_title` says, inside a sentence, what the panel's wage measures."""
    rules, data = rules_of(round), data_moments(levels, settings.sample)
    absent = [entry for entry in entries if isinstance(entry, Absence)]
    failures = {entry.name: entry.reason for entry in absent if entry.failed}
    return replace(
        rank_scores(data, [entry for entry in entries if isinstance(entry, Score)], failures, round),
        left_out={entry.name: entry.reason for entry in absent if not entry.failed},
        wages=data_wages(levels, data.window),
        wage_title=wage_title,
        data_covariance=data_covariance(levels, SCORED, data.window) if rules.moments else None,
    )


def _undeclared(model: StochasticModel, rules: Rules) -> list[str]:
    needed = [
        "shock_scale_parameter",
        *["amplifier_parameter", "calibration_parameters"] * bool(rules.targets),
    ]
    return [name for name in needed if not getattr(model, name)]


def _estimate(
    model: StochasticModel, rules: Rules, levels: pd.DataFrame, window: Window, samples: int, seed: int
) -> Fit:
    free = [str(model.shock_scale_parameter)]
    sample = window.sample.updated(start=str(window.quarters[0]), end=str(window.quarters[-1]))
    targets: Targets = dict.fromkeys(rules.targets, "data")
    if targets:
        free += [str(model.amplifier_parameter), *model.calibration_parameters]
        if len(set(free)) != len(rules.moments) + len(targets):
            raise InputError(
                "It must declare four different parameters, two of them as calibration_parameters, "
                f"and it declares {listed(free)}."
            )
    if targets and model.period == "quarter":
        monthly = float(levels["job_finding"].loc[window.quarters[window.used]].mean())
        targets = {**targets, "job_finding": convert_probability(monthly, "month", "quarter")}
    fit = partial(
        fit_model,
        levels=levels,
        sample=sample,
        targets=targets,
        samples=samples,
        seed=seed,
        starts=1,
        quick=True,
    )
    found = fit(model, moments=list(map(str, rules.moments)), free=free)
    if found.root or not targets:
        return found
    # The nearest point trades one moment against the other, but every model is to face the same shock.
    free.remove(str(model.amplifier_parameter))
    with suppress(SolverError, InputError):
        nearest = fit(found.model, moments=[str(PRODUCTIVITY_VOLATILITY)], free=free).solution
        return replace(
            found, solution=nearest, estimates={n: getattr(nearest.model, n) for n in found.estimates}
        )
    return found


def _no_root(rules: Rules, model: MomentTable, data: MomentTable) -> str:
    last = rules.moments[-1]
    return (
        f"It has no root: the {last.label.lower()} stays at {last.of(model.moments):.3g}, "
        f"against {last.of(data.moments):.3g} in the data."
    )
