"""Questions that take further solves: the planner, the best replacement rate and returns to scale."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.models.assignment import accounts, taylor
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.equilibrium import find_equilibrium
from laborsearch.models.assignment.parameters import AssignmentParameters
from laborsearch.models.assignment.solution import warnings_about

_HIGHEST_PERCENT = 98


@dataclass(frozen=True, kw_only=True, eq=False)
class PlannerAllocation:
    """The steady state in which workers and firms each act as if they kept the whole surplus.

    Attributes:
        gain: The market's output loss less the planner's.
        taylor_gain: The same by equation (28). NaN where the formulas have no solution.
        by_skill: As in `AssignmentSolution`, without rents, since the planner sets no wages.
    """

    steady_state: Mapping[str, float]
    loss_parts: Mapping[str, float]
    gain: float
    taylor_gain: float
    by_skill: pd.DataFrame
    by_job: pd.DataFrame
    residual: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class BestReplacementRate:
    """The ratio of benefit to reservation wage that maximizes output net of vacancy costs.

    Attributes:
        solved: The best of the rates tried, which near it are 0.02 apart.
        taylor: By equation (29).
        output_loss: By the rates tried.
    """

    solved: float
    taylor: float
    output_loss: "pd.Series[float]"
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ReturnsToScale:
    """The elasticity of matches with respect to the stocks of searchers, as the market grows.

    Attributes:
        solved: Between markets half and twice as large, using the geometric mean of the two stocks.
    """

    solved: float
    taylor: float


def planner_allocation(economy: Economy, market_loss: float) -> PlannerAllocation:
    planner, residual, _ = find_equilibrium(economy.for_planner())
    totals, approximation = accounts.totals(planner), taylor.approximate(economy)
    gain, warnings = market_loss - totals["output_loss"], (*warnings_about(planner), *approximation.warnings)
    if gain < 0:
        text = (
            "The planner's steady state has less net output than the market's. The planner discounts the "
            "future, and the gain leaves out the transition."
        )
        warnings += (Diagnostic("negative-planner-gain", text),)
    return PlannerAllocation(
        steady_state=totals,
        loss_parts=accounts.loss_parts(planner),
        gain=gain,
        taylor_gain=approximation.planner_gain,
        by_skill=accounts.by_skill(planner).drop(columns=["rent_mean", "rent_sd"]),
        by_job=accounts.by_job(planner),
        residual=residual,
        warnings=warnings,
    )


def best_replacement_rate(economy: Economy) -> BestReplacementRate:
    """Search a grid, since the loss is jagged where vacancies cluster and would trap a local method."""
    losses: dict[int, float] = {}
    clustered = False
    for width, step in ((100, 10), (8, 2)):
        center = min(losses, key=losses.__getitem__, default=0)
        for percent in range(max(center - width, 0), min(center + width, _HIGHEST_PERCENT) + 1, step):
            if percent not in losses:
                market = find_equilibrium(economy.with_replacement_rate(percent / 100)).market
                losses[percent] = accounts.totals(market)["output_loss"]
                clustered = clustered or accounts.count_clusters(market) > 0
    best = min(losses, key=losses.__getitem__)
    warnings = []
    if clustered:
        text = (
            "Vacancies cluster, so the loss is jagged in the replacement rate, and the best rate is only "
            "roughly located. With substitution_elasticity = 0 the curve is smooth."
        )
        warnings.append(Diagnostic("jagged-objective", text))
    if best in (0, _HIGHEST_PERCENT):
        text = f"The best rate is at an end of the range tried, 0 to {_HIGHEST_PERCENT / 100}."
        warnings.append(Diagnostic("at-bound", text))
    curve = pd.Series({percent / 100: losses[percent] for percent in sorted(losses)}, name="output_loss")
    return BestReplacementRate(
        solved=best / 100,
        taylor=taylor.best_replacement_rate(economy.model),
        output_loss=curve.rename_axis("replacement_rate"),
        warnings=tuple(warnings),
    )


def returns_to_scale(model: AssignmentParameters) -> ReturnsToScale:
    """The contact rate is proportional to the labor force. A wide step spans jumps between equilibria."""
    small, large = (model.replace(contact_rate=size * model.contact_rate).steady_state() for size in (0.5, 2))
    matches = 4 * (1 - large["unemployment"]) / (1 - small["unemployment"])
    searchers = 4 * math.sqrt(math.prod(large[name] / small[name] for name in ("unemployment", "vacancies")))
    return ReturnsToScale(solved=math.log(matches) / math.log(searchers), taylor=taylor.RETURNS_TO_SCALE)
