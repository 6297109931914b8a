"""The report's figures for the two continuous-time models."""

from collections.abc import Mapping

import numpy as np

from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.models.base import Solution
from laborsearch.models.continuous_time import market
from laborsearch.models.continuous_time.market import ContinuousTimeModel
from laborsearch.models.continuous_time.match_draws import Draws
from laborsearch.models.continuous_time.obstacle_hjb import ObstacleSolution
from laborsearch.models.solution_views import Style, chart, line, plot

_TIGHTNESS = "Tightness (vacancies per unemployed worker)"
_UNEMPLOYMENT = "Unemployment (% of the labor force)"
_DRAW = "Match productivity draw (output per month)"
_POINTS = 121


def dmp_chart(
    model: ContinuousTimeModel,
    solution: Solution,
    planner: Mapping[str, float],
    half_life: float,
    gain: float,
) -> Chart:
    state = solution.steady_state
    return chart(
        solution,
        "dmp-equilibrium",
        "Continuous-time DMP: what sets tightness, and how fast unemployment adjusts",
        _wage_and_entry(model, state),
        _beveridge_curve(model, state, planner),
        _adjustment(model, half_life),
        _by_bargaining_power(model, state, planner),
        note=f"Unemployment closes half of any gap in {half_life:.2f} months. The market is "
        f"efficient at a bargaining power of {1 - model.vacancy_elasticity:g}; "
        f"at {model.bargaining_power:g}, the planner gains {gain:.2%} of output.",
    )


def _wage_and_entry(model: ContinuousTimeModel, state: Mapping[str, float]) -> Plot:
    tightness = state["tightness"] * np.linspace(0.1, 2, _POINTS)
    hiring = (model.discount_rate + state["separation"]) * market.hiring_cost(model, tightness)
    lines = (
        line("Bargained wage", tightness, market.bargained_wage(model, tightness, model.productivity)),
        line("Wage at which entry breaks even", tightness, model.productivity - hiring),
        line("Equilibrium", [state["tightness"]], [state["wage"]], "points"),
    )
    return plot("Bargaining meets free entry", _TIGHTNESS, "Wage (output per month)", *lines)


def _beveridge_curve(
    model: ContinuousTimeModel, state: Mapping[str, float], planner: Mapping[str, float]
) -> Plot:
    def through(name: str, style: Style, *states: Mapping[str, float]) -> Line:
        x, y = ([100 * at[variable] for at in states] for variable in ("unemployment", "vacancies"))
        return line(name, x, y, style)

    least, most = sorted((state["tightness"], planner["tightness"]))
    levels = np.geomspace(least / 3, most * 3, _POINTS)
    curve = (market.steady_flows(model, level, state["separation"]) for level in levels)
    efficient = bool(np.isclose(least, most, rtol=1e-9, atol=0))
    marked = {"Market and planner": state} if efficient else {"Market": state, "Planner": planner}
    lines = through("Steady states", "line", *curve), *(through(n, "points", at) for n, at in marked.items())
    return plot("The Beveridge curve", _UNEMPLOYMENT, "Vacancies (% of the labor force)", *lines)


def _adjustment(model: ContinuousTimeModel, half_life: float) -> Plot:
    months, lines = np.linspace(0, 6 * half_life, _POINTS), []
    for field in ("productivity", "separation_rate", "vacancy_cost"):
        path = model.path_to(model.replace(**{field: 1.1 * getattr(model, field)}), months)
        lines.append(line(label(field), months, 100 * path["unemployment"]))
    title = "After a permanent rise of 10% in one parameter"
    return plot(title, "Months after the change", _UNEMPLOYMENT, *lines)


def _by_bargaining_power(
    model: ContinuousTimeModel, state: Mapping[str, float], planner: Mapping[str, float]
) -> Plot:
    shares = np.linspace(0.05, 0.95, 19)
    markets = [model.replace(bargaining_power=share).steady_state()["unemployment"] for share in shares]
    return plot(
        "Market and planner agree at the Hosios condition",
        "Worker's bargaining power (share of the surplus)",
        _UNEMPLOYMENT,
        line("Market", shares, 100 * np.array(markets)),
        line("Planner", [0.05, 0.95], [100 * planner["unemployment"]] * 2, "dashed"),
        line("These parameters", [model.bargaining_power], [100 * state["unemployment"]], "points"),
    )


def destruction_chart(
    model: ContinuousTimeModel, solution: Solution, hjb: ObstacleSolution, draws: Draws, shock_rate: float
) -> Chart:
    state = solution.steady_state
    reservation, ending = state["reservation_draw"], state["separation"] / shock_rate
    levels = np.linspace(draws.lowest, draws.highest, _POINTS)
    slope = (1 - model.bargaining_power) / (model.discount_rate + shock_rate)
    shown = np.unique(np.linspace(0, hjb.grid.size - 1, 21).round().astype(int))
    exact = line("Closed form", levels, slope * np.maximum(levels - reservation, 0))
    scheme = line("HJB scheme", hjb.grid[shown], hjb.job_value[shown], "points")
    below, to_the_top = draws.below(levels), np.append(levels, draws.highest)
    jobs = line("Jobs", to_the_top, 100 * np.append(np.maximum(below - ending, 0), 1))
    fresh = line("Fresh draws", to_the_top, 100 * np.append(below, 1), "dashed")
    value = "Value to the firm (units of output)"
    return chart(
        solution,
        "endogenous-destruction-equilibrium",
        "Endogenous destruction: which jobs end, and what sets the threshold",
        _creation_and_destruction(model, draws, shock_rate, state),
        plot("A job ends where its value reaches zero", _DRAW, value, exact, scheme),
        plot("Surviving jobs are better than fresh draws", _DRAW, "Share below this draw (%)", jobs, fresh),
        note=f"A job ends at a draw below {reservation:.4f}, as {ending:.1%} of draws are. "
        "The same share of jobs is still at the highest draw, where all jobs start.",
    )


def _creation_and_destruction(
    model: ContinuousTimeModel, draws: Draws, shock_rate: float, state: Mapping[str, float]
) -> Plot:
    share, rate = model.bargaining_power, model.discount_rate + shock_rate
    tightness = state["tightness"] * np.linspace(0.5, 1.5, _POINTS)
    creation = draws.highest - rate * market.hiring_cost(model, tightness) / (1 - share)
    # Equation (29) is explicit in tightness, so the destruction curve is traced over the same thresholds.
    surplus = model.productivity + creation - model.benefit + shock_rate / rate * draws.excess(creation)
    if share > 0:
        implied = (1 - share) * surplus / (share * model.vacancy_cost)
        visible = (implied > 0) & (implied < 3 * state["tightness"])
        x, y = implied[visible], creation[visible]
    else:
        x, y = tightness, np.full(_POINTS, state["reservation_draw"])
    crossing = line("Equilibrium", [state["tightness"]], [state["reservation_draw"]], "points")
    lines = line("Job creation", tightness, creation), line("Job destruction", x, y), crossing
    title = "Job creation meets job destruction"
    return plot(title, _TIGHTNESS, "Reservation draw (output per month)", *lines)
