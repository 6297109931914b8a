"""The accounting's tables and charts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from laborsearch.core.exhibits import Cell, Chart, Exhibit, Line, Plot, Table
from laborsearch.core.text import listed, percent
from laborsearch.core.vocabulary import SHOCKS, label, shock_name
from laborsearch.estimation.accounting.cycles import MONTHLY_SMOOTHING_RATIO
from laborsearch.estimation.accounting.last_year import PARTS, Noise, YearChange
from laborsearch.estimation.accounting.shares import MEASURED_COVERAGE, MEASURED_YEARS, JobCreation, Shares
from laborsearch.timeseries.bootstrap import BLOCK_QUARTERS, DRAWS
from laborsearch.timeseries.plots import part_plot
from laborsearch.timeseries.windows import Window, month_name


def coverage(estimator: str) -> str:
    low, high = MEASURED_COVERAGE[estimator]
    return f"{100 * low:.0f} to {percent(high)}"


def _interpolated(months: Sequence[str]) -> str:
    return f" The survey of {listed(months)} is interpolated." if months else ""


def shares_table(
    estimators: Mapping[str, Shares], model: JobCreation, window: Window, filled: tuple[str, ...], source: str
) -> Table:
    return _side_by_side(
        "account",
        "Shares in the variance of unemployment, under two estimates of the vacancy elasticity",
        {name.upper(): each for name, each in estimators.items()},
        source,
        "OLS assumes that matching efficiency is unrelated to tightness, which nearly forces a small share "
        f"for it; GMM does not. The 90% bands come from {DRAWS:,} resamples in blocks of {BLOCK_QUARTERS} "
        f"quarters, and take the trend as known. In simulations of {MEASURED_YEARS} years they held "
        f"the truth {coverage('ols')} of the time with OLS, and {coverage('gmm')} with GMM. The value of not "
        f"working is {model.benefit:g} of productivity. {window.description}. Months are filtered at "
        f"{MONTHLY_SMOOTHING_RATIO} times that smoothing.{_interpolated(filled)}",
    )


def periods_table(periods: Mapping[str, Shares], window: Window, source: str) -> Table:
    return _side_by_side(
        "account-periods",
        "Shares in the variance of unemployment, before and since 1985",
        {label(name): each for name, each in periods.items()},
        source,
        f"{listed([f'{each.start} to {each.end}' for each in periods.values()])}. Each period has its own "
        f"OLS elasticity, and the trend of the whole window: {window.description}. The 90% bands rest on few "
        "business cycles, and are likely to be too narrow.",
    )


def _side_by_side(key: str, title: str, columns: Mapping[str, Shares], source: str, note: str) -> Table:
    def cells(each: Shares) -> list[tuple[Cell, ...]]:
        shares = [(each.shares[name], *each.bands[name]) for name in SHOCKS]
        return [
            *shares,
            (each.remainder, None, None),
            (each.vacancy_elasticity, *each.vacancy_elasticity_band),
        ]

    names = (*map(label, SHOCKS), "Remainder", "Vacancy elasticity")
    rows = zip(names, *map(cells, columns.values()), strict=True)
    return Table(
        key=key,
        title=title,
        columns=("Shock", *(f"{name}{end}" for name in columns for end in ("", ", low", ", high"))),
        rows=tuple((name, *(cell for group in groups for cell in group)) for name, *groups in rows),
        source=source,
        note=note,
    )


def benefits_table(benefits: Mapping[float, Shares], window: Window, source: str) -> Table:
    names = ("productivity", "job_creation")
    return Table(
        key="account-benefits",
        title="The higher the value of not working, the more of the wedge is put down to productivity",
        columns=("Benefit", *(f"{label(name)}{end}" for name in names for end in ("", ", low", ", high"))),
        rows=tuple(
            (f"{benefit:g}", *(cell for name in names for cell in (each.shares[name], *each.bands[name])))
            for benefit, each in benefits.items()
        ),
        source=source,
        note=(
            "Shares in the variance of unemployment, with 90% bands. The benefit is a share of productivity: "
            "Shimer (2005) uses 0.4, Hall and Milgrom (2008) 0.71, and Hagedorn and Manovskii (2008) 0.955. "
            f"The other two shares do not depend on it. {window.description}."
        ),
    )


def history_chart(parts: pd.DataFrame, shares: Mapping[str, float], window: Window, source: str) -> Chart:
    order = sorted(shares, key=shares.__getitem__, reverse=True)
    return Chart(
        key="account",
        title=f"Of four shocks, {shock_name(order[0])} follows the swings in unemployment most closely",
        plots=tuple(
            part_plot(label(name), shares[name], parts[name], parts["actual"], window) for name in order
        ),
        source=source,
        note=f"Quarterly means of monthly cycles. {window.description}.",
    )


def last_year_exhibits(
    year: YearChange, noise: Noise | None, margins: Mapping[str, float], filled: tuple[str, ...], source: str
) -> list[Exhibit]:
    names = (*PARTS, "remainder", "total")
    points = np.array([getattr(year, name) for name in names])
    margin = np.array([margins.get(name, np.nan) for name in names])
    title = f"What moved unemployment in the year to {month_name(year.month)}"
    note = (
        "The change in the three-month mean of the rate. Tightness is vacancies over unemployment, so its "
        "contribution includes unemployment itself."
    )
    note += _interpolated([month for month in filled if year.compares(month)])
    whiskers = method = ""
    if noise:
        whiskers = " Whiskers are margins of error: a bar whose whisker crosses zero may be survey noise."
        method = (
            f" Noise is the standard deviation of a row's step from month to month over {noise.start} to "
            f"{noise.end}. The margins scale it to a twelve-month change at this year's unemployment rate, "
            "and allow for error in the vacancy elasticity."
        )
    bars = Line(x=np.arange(len(names)), y=points, low=points - margin, high=points + margin, style="bars")
    plot = Plot(y_label="Percentage points", lines=(bars,), categories=tuple(map(label, names)))
    sd = noise.sd if noise else {}
    return [
        Chart(key="last-year", title=title, plots=(plot,), source=source, note=note + whiskers),
        Table(
            key="last-year",
            title=title,
            columns=("Part", "Percentage points", "Noise", "Margin"),
            rows=tuple((label(name), getattr(year, name), sd.get(name), margins.get(name)) for name in names),
            source=source,
            note=note + method,
            number_format=".2f",
        ),
    ]
