"""The part of `estimate` that sets the models against the data: comparisons, impulse responses and fits."""

from contextlib import suppress
from functools import cache, partial
from typing import Any

import pandas as pd

from laborsearch.core.errors import LaborSearchError
from laborsearch.core.samples import Sample
from laborsearch.display.results import Collection, Result
from laborsearch.estimation.comparison.comparison import Comparison, gather_scores
from laborsearch.estimation.comparison.scores import Absence, Score
from laborsearch.estimation.comparison.specifications import score_candidate
from laborsearch.estimation.configured import Candidate, ConfiguredModels, comparable_fits
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.implications import find_implications
from laborsearch.estimation.ingredients.result import with_models
from laborsearch.estimation.ingredients.rows import fit_ingredients
from laborsearch.estimation.responses.standard import standard_responses
from laborsearch.estimation.shocks.result import ShockEstimate
from laborsearch.flows.runtime.engine.steps import Pending, Step, Steps, nothing
from laborsearch.runs.plan import settings_for_analyses
from laborsearch.timeseries.panels import Panels

# What each specification's tasks are doing, the slowest first.
_DOING = {"fitted": "Estimating {}", "equal-shocks": "Sizing the shocks of {}", "printed": "Simulating {}"}


def compare_models(
    steps: Steps, configured: ConfiguredModels, panel: Panels, shocks: ShockEstimate | None
) -> dict[str, Pending[Result | None]]:
    levels, settings = panel.levels, settings_for_analyses(configured.settings)
    wants = configured.settings.report.wants
    fitting, inputs = {}, dict[str, list[object]]()
    for name, start in configured.fit_starts.items():
        inputs[name] = [start, configured.settings.fits[name], *_data_of_fit(configured, name, panel)]
        fitting[name] = steps.submit(f"Fitting {name}", configured.fit, name, levels, inputs=inputs[name])
    fits = cache(partial(steps.gather, fitting, "The fit {}"))

    @cache
    def scoring(name: str) -> list[tuple[Candidate, Step[Score | Absence]]]:
        candidates, doing = configured.candidates(shocks, fits() if name == "printed" else {}), _DOING[name]
        return [
            (each, steps.required(doing.format(each.name), score_candidate, name, each, levels, settings))
            for each in reversed(candidates)
        ][::-1]

    @cache
    def compared(name: str) -> Comparison:
        entries = steps.gather({each.name: step for each, step in scoring(name)}, "The simulation of {}")
        result = gather_scores(name, list(entries.values()), levels, settings, panel.titles.get("wage", ""))
        # A model that cannot be estimated, or a fit that is not identified, is a finding and no failure.
        for each, _ in scoring(name):
            if name == "printed" and each.name in result.failures and not each.failure:
                steps.failures[f"The simulation of {each.name}"] = result.failures[each.name]
        return result

    def shown(name: str) -> Pending[Result | None]:
        return partial(compared, name) if wants("rounds") else nothing

    for name in _specifications(configured):
        if name != "printed" or not fitting:  # Fits join that one, so it starts when they end.
            scoring(name)
    # Waiting here puts the responses ahead of the caller's later steps, and not alone at the end.
    rows = None
    if _at_equal_shocks(configured):
        rows = steps.optional("The table of ingredients", fit_ingredients, levels, settings)()
    responses: Pending[Result | None] = nothing
    if wants("responses"):
        scores = compared("equal-shocks").scores
        fitted = comparable_fits({name: fit for name, fit in fits().items() if _has_an_answer(fit)})
        responses = steps.optional(
            "The responses", standard_responses, configured.models, scores, rows, fitted
        )
    following = {
        name: steps.submit(
            f"Decomposing {name}",
            _implications,
            name,
            fit,
            levels,
            configured.sample(name),
            inputs=inputs[name],
        )
        for name, fit in fits().items()
    }
    return {
        "ingredients": lambda: (
            with_models(rows, compared("equal-shocks")) if rows and wants("ingredients") else None
        ),
        "equal_shocks": shown("equal-shocks"),
        "fitted": shown("fitted"),
        "responses": responses,
        "comparison": shown("printed"),
        "fits": lambda: Collection(key="fits", title="Your fits", members=fits()),
        "at_estimates": lambda: Collection(
            key="at-estimates",
            title="What your fits imply",
            members={n: each for n, each in steps.gather(following, "The analysis of {}").items() if each},
        ),
    }


def _data_of_fit(configured: ConfiguredModels, name: str, panel: Panels) -> list[object]:
    """A likelihood is slow, so news of other series or quarters does not estimate it again."""
    if not configured.settings.fits[name].by_moments:
        with suppress(LaborSearchError):  # The fit itself says what is wrong.
            found = configured.observations(name, panel.levels)
            return [found.data, found.trends, configured.sample(name), configured.settings.simulation.seed]
    return [panel.levels, settings_for_analyses(configured.settings)]


def _implications(name: str, fit: Any, levels: pd.DataFrame, sample: Sample) -> Result | None:
    return find_implications(name, fit, levels, sample) if _has_an_answer(fit) else None


def _has_an_answer(fit: Result) -> bool:
    """Nothing follows from parameters that the moments do not identify, or do not match."""
    return not isinstance(fit, Fit) or (fit.identified and fit.root is not False)


def comparison_steps(configured: ConfiguredModels) -> int:
    """How many steps `compare_models` submits."""
    wants = configured.settings.report.wants
    scores = len(_specifications(configured)) * len(configured.candidates(None, {}))
    fits = len(configured.fit_starts) * (2 + wants("rounds"))
    return scores + fits + _at_equal_shocks(configured) + wants("responses")


def _specifications(configured: ConfiguredModels) -> list[str]:
    all_shown = configured.settings.report.wants("rounds")
    return list(_DOING) if all_shown else ["equal-shocks"] * _at_equal_shocks(configured)


def _at_equal_shocks(configured: ConfiguredModels) -> bool:
    """The ingredients and the responses both need the fitted additions, and the models at equal shocks."""
    return configured.settings.report.wants("ingredients") or configured.settings.report.wants("responses")
