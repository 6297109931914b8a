"""The wage-posting model's figures and table, all from one history."""

import math

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.models.wage_posting.path import WagePostingPath
from laborsearch.models.wage_posting.statistics import by_quarter, path_statistics
from laborsearch.timeseries.cycles import quarterly_means

_PERCENTILES = (5, 25, 50, 75, 95)
_TABLE_ROWS = {
    "sd:unemployment": "Standard deviation of unemployment",
    "sd:job_finding": "Standard deviation of job finding",
    "sd:tightness": "Standard deviation of tightness",
    "sd:productivity": "Standard deviation of productivity",
    "sd:wage": "Standard deviation of the mean wage",
    "mean:job_to_job": "Job-to-job moves, monthly rate",
    "matching_elasticity": "Matching elasticity that OLS would find",
    "wage_semi_elasticity": "Semi-elasticity of wages to unemployment",
    "wage_semi_elasticity_given_size": "The same, given firm size",
    "log_wage_variance": "Variance of log wages",
    "median_size_ratio": "Size of the best firm over the worst, median month",
    "net_job_creation_cyclicality": "Net job creation, large less small firms: correlation with unemployment",
    "wage_risk_cyclicality": "Dispersion of wage growth: correlation with unemployment",
    "surplus_variation_within_states": "Approximation check: variation of the surplus within a state",
    "surplus_variation_across_states": "The same across states, at fixed employment",
}
_CONSTANT, _MOVING = "Separation held at its mean", "Separation moves with productivity"


def firms_over_time(path: WagePostingPath, paper: str) -> Chart:
    # The nearest types on the grid; a coarse grid may have one type for two percentiles.
    nodes = np.unique(np.abs(100 * path.firm_rank[:, None] - _PERCENTILES).argmin(axis=0))

    def plot(title: str, unit: str, monthly: Array, *, log: bool = False) -> Plot:
        quarterly = by_quarter(monthly[:, nodes])
        lines = tuple(
            Line(label=f"Percentile {100 * path.firm_rank[node]:.0f}", x=_years(values), y=values)
            for node, values in zip(nodes, quarterly.T, strict=True)
        )
        log_y = log and bool(quarterly.min() > 0)
        return Plot(title=title, x_label="Years", y_label=unit, lines=lines, log_y=log_y)

    return Chart(
        key="wage-posting-firms",
        title="Wage posting: values, profits, hires and ads over time, by the firm's productivity rank",
        plots=(
            plot("Value offered to workers", "Present value, units of output", path.values),
            plot("Profit on the marginal job", "Present value, units of output", path.profits, log=True),
            plot("Hires", "Workers per firm and month", path.hires),
            plot("Job ads", "Ads per firm and month", path.ads),
        ),
        source=_source(paper),
        note="Quarterly means. There are as many firms as workers, so the average firm has about one worker.",
    )


def beveridge_curves(path: WagePostingPath, search_intensity: float, paper: str) -> Chart:
    series = path.series
    unemployment, ads = series["unemployment"], 100 * quarterly_means(series["vacancies"])
    effort = unemployment + search_intensity * (1 - series["separation"]) * (1 - unemployment)
    searchers = {
        "Unemployment": unemployment,
        "Search effort, rescaled": effort * unemployment.mean() / effort.mean(),
    }
    lines = tuple(
        Line(label=name, x=100 * quarterly_means(values), y=ads, style="points")
        for name, values in searchers.items()
    )
    return Chart(
        key="wage-posting-beveridge",
        title="Wage posting: the Beveridge curve against unemployment and against all search effort",
        plots=(
            Plot(
                x_label="Percent of the labor force",
                y_label="Job ads, percent of the labor force",
                lines=lines,
            ),
        ),
        source=_source(paper),
        note="Quarterly means. Search effort includes the employed, and is scaled to unemployment's mean.",
    )


def constant_separation(path: WagePostingPath, constant: WagePostingPath, paper: str) -> Chart:
    def plot(variable: str, unit: str) -> Plot:
        moving, held = (100 * quarterly_means(one.series[variable]) for one in (path, constant))
        lines = (
            Line(label=_MOVING, x=_years(moving), y=moving),
            Line(label=_CONSTANT, x=_years(held), y=held, style="dashed"),
        )
        return Plot(title=label(variable), x_label="Years", y_label=unit, lines=lines)

    return Chart(
        key="wage-posting-constant-separation",
        title="Wage posting: how much of the cycle is left when the separation rate is held constant",
        plots=(plot("unemployment", "Percent of the labor force"), plot("job_finding", "Percent a month")),
        source=_source(paper),
        note="Quarterly means. Both lines have the same productivity shocks.",
    )


def statistics_table(path: WagePostingPath, constant: WagePostingPath | None, paper: str) -> Table:
    paths = {_CONSTANT: path} if constant is None else {_MOVING: path, _CONSTANT: constant}
    columns = [path_statistics(one) for one in paths.values()]
    return Table(
        key="wage-posting-statistics",
        title="Wage posting: volatility, wages and firms, by whether the separation rate moves",
        columns=("Statistic", *paths),
        rows=tuple((name, *(_cell(column[key]) for column in columns)) for key, name in _TABLE_ROWS.items()),
        source=_source(paper),
        note=(
            "Standard deviations are of quarterly log cycles, with HP smoothing of 100,000, and 1,600 for "
            "productivity and the wage. Other histories give other figures. Where unemployment barely moves, "
            "elasticities to it are large and mean little. A dash is a correlation with a constant."
        ),
        number_format=".4f",
    )


def _cell(value: float) -> Cell:
    return None if math.isnan(value) else value


def _years(quarterly: Array) -> Array:
    return np.arange(len(quarterly)) / 4


def _source(paper: str) -> str:
    return f"One simulated history of 70 years from the model of {paper}."
