"""The report's figures for the two continuous-time models."""

from collections.abc import Mapping

import numpy as np

from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.models.base import Solution
from laborsearch.models.continuous_time import market
from laborsearch.models.continuous_time.market import ContinuousTimeModel
from laborsearch.models.continuous_time.match_draws import Draws
from laborsearch.models.continuous_time.obstacle_hjb import ObstacleSolution

_TIGHTNESS = "Tightness (vacancies per unemployed worker)"
_DRAW = "Match productivity draw (output per month)"
_POINTS = 121


def dmp_chart(
    model: ContinuousTimeModel,
    solution: Solution,
    planner: Mapping[str, float],
    *,
    half_life: float,
    gain: float,
) -> Chart:
    state = solution.steady_state
    return Chart(
        key="dmp-equilibrium",
        title="Continuous-time DMP: what sets tightness, and how fast unemployment adjusts",
        plots=(
            _wage_and_entry(model, state),
            _beveridge_curve(model, state, planner),
            _adjustment(model, half_life),
            _by_bargaining_power(model, state, planner),
        ),
        source=f"{model.source}; our calculations",
        note=(
            f"Unemployment closes half of any gap in {half_life:.2f} months. The market is "
            f"efficient at a bargaining power of {1 - model.vacancy_elasticity:g}; "
            f"at {model.bargaining_power:g}, the planner gains {gain:.2%} of output."
        ),
        warnings=solution.warnings,
    )


def _point(label: str, x: float, y: float) -> Line:
    return Line(label=label, x=[x], y=[y], style="points")


def _wage_and_entry(model: ContinuousTimeModel, state: Mapping[str, float]) -> Plot:
    tightness = state["tightness"] * np.linspace(0.1, 2, _POINTS)
    rate = model.discount_rate + state["separation"]
    bargained = [market.bargained_wage(model, level, model.productivity) for level in tightness]
    affordable = [model.productivity - rate * market.hiring_cost(model, level) for level in tightness]
    return Plot(
        title="Bargaining meets free entry",
        x_label=_TIGHTNESS,
        y_label="Wage (output per month)",
        lines=(
            Line(label="Bargained wage", x=tightness, y=bargained),
            Line(label="Wage at which entry breaks even", x=tightness, y=affordable),
            _point("Equilibrium", state["tightness"], state["wage"]),
        ),
    )


def _beveridge_curve(
    model: ContinuousTimeModel, state: Mapping[str, float], planner: Mapping[str, float]
) -> Plot:
    least, most = sorted((state["tightness"], planner["tightness"]))
    curve = [
        market.steady_flows(model, level, state["separation"])
        for level in np.geomspace(least / 3, most * 3, _POINTS)
    ]
    unemployment, vacancies = (
        100 * np.array([at[name] for at in curve]) for name in ("unemployment", "vacancies")
    )
    efficient = bool(np.isclose(least, most, rtol=1e-9, atol=0))
    marked = {"Market and planner": state} if efficient else {"Market": state, "Planner": planner}
    return Plot(
        title="The Beveridge curve",
        x_label="Unemployment (% of the labor force)",
        y_label="Vacancies (% of the labor force)",
        lines=(
            Line(label="Steady states", x=unemployment, y=vacancies),
            *(_point(name, 100 * at["unemployment"], 100 * at["vacancies"]) for name, at in marked.items()),
        ),
    )


def _adjustment(model: ContinuousTimeModel, half_life: float) -> Plot:
    raised = {
        "Productivity": "productivity",
        "Separation rate": "separation_rate",
        "Vacancy cost": "vacancy_cost",
    }
    months = np.linspace(0, 6 * half_life, _POINTS)
    paths = {
        name: model.path_to(model.replace(**{field: 1.1 * getattr(model, field)}), months)
        for name, field in raised.items()
    }
    return Plot(
        title="After a permanent rise of 10% in one parameter",
        x_label="Months after the change",
        y_label="Unemployment (% of the labor force)",
        lines=tuple(Line(label=name, x=months, y=100 * path["unemployment"]) for name, path in paths.items()),
    )


def _by_bargaining_power(
    model: ContinuousTimeModel, state: Mapping[str, float], planner: Mapping[str, float]
) -> Plot:
    shares = np.linspace(0.05, 0.95, 19)
    markets = [model.replace(bargaining_power=share).steady_state()["unemployment"] for share in shares]
    return Plot(
        title="Market and planner agree at the Hosios condition",
        x_label="Worker's bargaining power (share of the surplus)",
        y_label="Unemployment (% of the labor force)",
        lines=(
            Line(label="Market", x=shares, y=100 * np.array(markets)),
            Line(label="Planner", x=[0.05, 0.95], y=[100 * planner["unemployment"]] * 2, style="dashed"),
            _point("These parameters", model.bargaining_power, 100 * state["unemployment"]),
        ),
    )


def destruction_chart(
    model: ContinuousTimeModel, solution: Solution, hjb: ObstacleSolution, draws: Draws, shock_rate: float
) -> Chart:
    state = solution.steady_state
    reservation, ending = state["reservation_draw"], state["separation"] / shock_rate
    levels = np.linspace(draws.lowest, draws.highest, _POINTS)
    slope = (1 - model.bargaining_power) / (model.discount_rate + shock_rate)
    shown = np.unique(np.linspace(0, hjb.grid.size - 1, 21).round().astype(int))
    values = Plot(
        title="A job ends where its value reaches zero",
        x_label=_DRAW,
        y_label="Value to the firm (units of output)",
        lines=(
            Line(label="Closed form", x=levels, y=slope * np.maximum(levels - reservation, 0)),
            Line(label="HJB scheme", x=hjb.grid[shown], y=hjb.job_value[shown], style="points"),
        ),
    )
    below, to_the_top = draws.below(levels), np.append(levels, draws.highest)
    selection = Plot(
        title="Surviving jobs are better than fresh draws",
        x_label=_DRAW,
        y_label="Share below this draw (%)",
        lines=(
            Line(label="Jobs", x=to_the_top, y=100 * np.append(np.maximum(below - ending, 0), 1)),
            Line(label="Fresh draws", x=to_the_top, y=100 * np.append(below, 1), style="dashed"),
        ),
    )
    return Chart(
        key="endogenous-destruction-equilibrium",
        title="Endogenous destruction: which jobs end, and what sets the threshold",
        plots=(_creation_and_destruction(model, draws, shock_rate, state), values, selection),
        source=f"{model.source}; our calculations",
        note=(
            f"A job ends at a draw below {reservation:.4f}, as {ending:.1%} of draws are. "
            "The same share of jobs is still at the highest draw, where all jobs start."
        ),
        warnings=solution.warnings,
    )


def _creation_and_destruction(
    model: ContinuousTimeModel, draws: Draws, shock_rate: float, state: Mapping[str, float]
) -> Plot:
    share, rate = model.bargaining_power, model.discount_rate + shock_rate
    tightness = state["tightness"] * np.linspace(0.5, 1.5, _POINTS)
    hiring_costs = np.array([market.hiring_cost(model, level) for level in tightness])
    creation = draws.highest - rate * hiring_costs / (1 - share)
    # Equation (29) is explicit in tightness, so the destruction curve is traced over the same thresholds.
    surplus = model.productivity + creation - model.benefit + shock_rate / rate * draws.excess(creation)
    if share > 0:
        implied = (1 - share) * surplus / (share * model.vacancy_cost)
        visible = (implied > 0) & (implied < 3 * state["tightness"])
        x, y = implied[visible], creation[visible]
    else:
        x, y = tightness, np.full(_POINTS, state["reservation_draw"])
    return Plot(
        title="Job creation meets job destruction",
        x_label=_TIGHTNESS,
        y_label="Reservation draw (output per month)",
        lines=(
            Line(label="Job creation", x=tightness, y=creation),
            Line(label="Job destruction", x=x, y=y),
            _point("Equilibrium", state["tightness"], state["reservation_draw"]),
        ),
    )
