"""The wage-posting model's figures and table, all from one history."""

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.json_values import plain
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Exhibit, Plot, Table
from laborsearch.models.solution_views import line, plot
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


def draw(
    path: WagePostingPath, constant: WagePostingPath | None, search_intensity: float, paper: str
) -> tuple[Exhibit, ...]:
    """`constant` is the same history with the separation rate held at its mean, if that differs."""
    source = f"One simulated history of 70 years from the model of {paper}."
    charts = [_firms_over_time(path, source), _beveridge_curves(path, search_intensity, source)]
    if constant is not None:
        charts.append(_constant_separation(path, constant, source))
    return *charts, _statistics_table(path, constant, source)


def _firms_over_time(path: WagePostingPath, source: str) -> Chart:
    # The nearest types on the grid; a coarse grid may have one type for two percentiles.
    nodes = np.unique(np.abs(100 * path.firm_rank[:, None] - _PERCENTILES).argmin(axis=0))

    def by_rank(title: str, unit: str, monthly: Array, *, log: bool = False) -> Plot:
        quarterly = by_quarter(monthly[:, nodes])
        ranked = zip(100 * path.firm_rank[nodes], quarterly.T, strict=True)
        lines = (line(f"Percentile {rank:.0f}", _years(values), values) for rank, values in ranked)
        return plot(title, "Years", unit, *lines, log_y=log and bool(quarterly.min() > 0))

    return Chart(
        key="wage-posting-firms",
        title="Wage posting: values, profits, hires and ads over time, by the firm's productivity rank",
        plots=(
            by_rank("Value offered to workers", "Present value, units of output", path.values),
            by_rank("Profit on the marginal job", "Present value, units of output", path.profits, log=True),
            by_rank("Hires", "Workers per firm and month", path.hires),
            by_rank("Job ads", "Ads per firm and month", path.ads),
        ),
        source=source,
        note="Quarterly means. There are as many firms as workers, so the average firm has about one worker.",
    )


def _beveridge_curves(path: WagePostingPath, search_intensity: float, source: str) -> Chart:
    unemployment, ads = path.series["unemployment"], 100 * quarterly_means(path.series["vacancies"])
    effort = unemployment + search_intensity * (1 - path.series["separation"]) * (1 - unemployment)
    rescaled = effort * unemployment.mean() / effort.mean()
    searchers = {"Unemployment": unemployment, "Search effort, rescaled": rescaled}
    lines = (line(name, 100 * quarterly_means(values), ads, "points") for name, values in searchers.items())
    return Chart(
        key="wage-posting-beveridge",
        title="Wage posting: the Beveridge curve against unemployment and against all search effort",
        plots=(plot("", "Percent of the labor force", "Job ads, percent of the labor force", *lines),),
        source=source,
        note="Quarterly means. Search effort includes the employed, and is scaled to unemployment's mean.",
    )


def _constant_separation(path: WagePostingPath, constant: WagePostingPath, source: str) -> Chart:
    def both(variable: str, unit: str) -> Plot:
        moving, held = (100 * quarterly_means(one.series[variable]) for one in (path, constant))
        lines = line(_MOVING, _years(moving), moving), line(_CONSTANT, _years(held), held, "dashed")
        return plot(label(variable), "Years", unit, *lines)

    return Chart(
        key="wage-posting-constant-separation",
        title="Wage posting: how much of the cycle is left when the separation rate is held constant",
        plots=(both("unemployment", "Percent of the labor force"), both("job_finding", "Percent a month")),
        source=source,
        note="Quarterly means. Both lines have the same productivity shocks.",
    )


def _statistics_table(path: WagePostingPath, constant: WagePostingPath | None, source: str) -> Table:
    paths = {_CONSTANT: path} if constant is None else {_MOVING: path, _CONSTANT: constant}
    columns = [plain(path_statistics(one)) for one in paths.values()]
    return Table(
        key="wage-posting-statistics",
        title="Wage posting: volatility, wages and firms, by whether the separation rate moves",
        columns=("Statistic", *paths),
        rows=tuple((name, *(column[key] for column in columns)) for key, name in _TABLE_ROWS.items()),
        source=source,
        note="Standard deviations are of quarterly log cycles, with HP smoothing of 100,000, and 1,600 for "
        "productivity and the wage. Other histories give other figures. Where unemployment barely moves, "
        "elasticities to it are large and mean little. A dash is a correlation with a constant.",
        number_format=".4f",
    )


def _years(quarterly: Array) -> Array:
    return np.arange(len(quarterly)) / 4
