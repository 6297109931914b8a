"""The part of `estimate` that sets the models against the data: ingredients, rounds, responses and fits."""

from functools import cache, partial

from laborsearch.display.results import Collection, Result
from laborsearch.estimation.comparison.comparison import Comparison
from laborsearch.estimation.comparison.rounds import enter_round, gather_round
from laborsearch.estimation.comparison.scores import Absence, Score
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.ingredients.result import with_models
from laborsearch.estimation.ingredients.rows import IngredientRows, fit_ingredients
from laborsearch.estimation.lineup import Entrant, Lineup
from laborsearch.estimation.responses.standard import standard_responses
from laborsearch.estimation.shocks.result import ShockEstimate
from laborsearch.flows.runtime.engine.runs import task
from laborsearch.flows.runtime.engine.steps import Pending, Step, Steps, nothing
from laborsearch.runs.plan import settings_for_analyses
from laborsearch.timeseries.panels import Panels

# What each round's tasks are doing, the slowest first.
_ROUNDS = {"fitted": "Estimating {}", "equal-shocks": "Sizing the shocks of {}", "printed": "Simulating {}"}


def scoreboard(
    steps: Steps, lineup: Lineup, panel: Panels, shocks: ShockEstimate | None
) -> dict[str, Pending[Result | None]]:
    levels, settings = panel.levels, settings_for_analyses(lineup.settings)
    wants = lineup.settings.report.wants

    def enter(round: str, entrant: Entrant) -> Step[Score | Absence]:
        name = _ROUNDS[round].format(entrant.name)
        return steps.required(name, enter_round, round, entrant, levels, settings)

    fitting = {
        name: steps.submit(
            f"Fitting {name}",
            task(lineup.fit),
            name,
            levels,
            inputs=[start, lineup.settings.fits[name], levels, settings],
        )
        for name, start in lineup.fit_starts.items()
    }
    entrants = lineup.entrants(shocks, {})
    entering = {
        round: {each.name: enter(round, each) for each in entrants[::-1]} for round in _rounds(lineup)
    }
    ingredient_rows: Pending[IngredientRows | None] = nothing
    if _at_equal_shocks(lineup):
        ingredient_rows = steps.optional("The table of ingredients", fit_ingredients, levels, settings)

    @cache
    def fits() -> dict[str, Fit]:
        return steps.gather(fitting, "The fit {}")

    @cache
    def standings(round: str) -> Comparison:
        waiting, absent = dict(reversed(entering[round].items())), []
        if round == "printed":
            for entrant in lineup.entrants(shocks, fits()):
                if entrant.name in fits() and fits()[entrant.name].identified:
                    waiting[entrant.name] = enter(round, entrant)
                elif entrant.name in fits():
                    absent.append(
                        Absence(name=entrant.name, reason="Its moments do not identify its parameters.")
                    )
        entries = [*steps.gather(waiting, "The simulation of {}").values(), *absent]
        result = gather_round(round, entries, levels, settings, panel.titles.get("wage", ""))
        if round == "printed":  # A model that another round cannot estimate is a finding, and no failure.
            failed = {name: why for name, why in result.failures.items() if name in waiting}
            steps.failures |= {f"The simulation of {name}": why for name, why in failed.items()}
        return result

    def shown(round: str) -> Pending[Result | None]:
        return partial(standings, round) if wants("rounds") else nothing

    # Waiting here puts the responses ahead of the caller's later steps, and not alone at the end.
    rows = ingredient_rows()
    responses: Pending[Result | None] = nothing
    if wants("responses"):
        scores = standings("equal-shocks").scores
        responses = steps.optional("The responses", standard_responses, lineup.models, scores, rows)
    return {
        "ingredients": lambda: (
            with_models(rows, standings("equal-shocks")) if rows and wants("ingredients") else None
        ),
        "equal_shocks": shown("equal-shocks"),
        "fitted": shown("fitted"),
        "responses": responses,
        "comparison": shown("printed"),
        "fits": lambda: Collection(key="fits", title="Your fits", members=fits()),
    }


def scoreboard_steps(lineup: Lineup) -> int:
    """How many steps `scoreboard` submits, if every fit is identified."""
    wants = lineup.settings.report.wants
    scores = len(_rounds(lineup)) * len(lineup.entrants(None, {}))
    fits = len(lineup.fit_starts) * (1 + wants("rounds"))
    return scores + fits + _at_equal_shocks(lineup) + wants("responses")


def _rounds(lineup: Lineup) -> list[str]:
    return (
        list(_ROUNDS)
        if lineup.settings.report.wants("rounds")
        else ["equal-shocks"] * _at_equal_shocks(lineup)
    )


def _at_equal_shocks(lineup: Lineup) -> bool:
    """The ingredients and the responses both need the fitted additions, and the models at equal shocks."""
    return lineup.settings.report.wants("ingredients") or lineup.settings.report.wants("responses")
