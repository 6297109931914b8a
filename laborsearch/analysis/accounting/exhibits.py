"""The accounting's tables and charts."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from laborsearch.analysis.accounting.cycles import CHANNELS, MONTHLY_SMOOTHING_RATIO
from laborsearch.analysis.accounting.last_year import PARTS, Noise, YearChange
from laborsearch.analysis.accounting.shares import MEASURED_COVERAGE, MEASURED_YEARS, JobCreation, Shares
from laborsearch.core.text import listed, percent
from laborsearch.core.vocabulary import SHOCKS, label
from laborsearch.display.exhibits import Cell, Chart, Exhibit, Line, Plot, Table
from laborsearch.timeseries.plots import part_plot
from laborsearch.timeseries.windows import Window, month_name


def _interpolated(months: Sequence[str]) -> str:
    return f" The survey of {listed(months)} is interpolated." if months else ""


def given_vacancies_table(
    estimators: Mapping[str, Shares], window: Window, filled: tuple[str, ...], source: str
) -> Table:
    def cells(each: Shares) -> list[tuple[Cell, ...]]:
        shares, bands = each.shares_given_vacancies, each.bands_given_vacancies
        return [*((shares[name], *bands[name]) for name in CHANNELS), (1 - sum(shares.values()), None, None)]

    least = min(low for low, _ in MEASURED_COVERAGE.values())
    return Table(
        key="account-given-vacancies",
        title="Shares in the variance of unemployment, with vacancies taken as given",
        columns=("Contribution", *_with_ends(name.upper() for name in estimators)),
        rows=_rows((*map(label, CHANNELS), "Remainder"), map(cells, estimators.values())),
        source=source,
        note=(
            "OLS and GMM estimate the vacancy elasticity of matching. OLS assumes that matching efficiency "
            "is unrelated to tightness, which nearly forces a small share for it; GMM does not. Low and high "
            "bound 90% bootstrap bands, for sampling error only. In simulations of "
            f"{MEASURED_YEARS[0]} to {MEASURED_YEARS[-1]} years they covered {percent(least)} of the time "
            f"or more. {window.description}. Months are filtered at {MONTHLY_SMOOTHING_RATIO} times that "
            f"smoothing.{_interpolated(filled)}"
        ),
        number_format=".2f",
    )


def shares_table(estimators: Mapping[str, Shares], model: JobCreation, window: Window, source: str) -> Table:
    return _side_by_side(
        "account",
        "Shares in the variance of unemployment, with tightness taken as given",
        {name.upper(): each for name, each in estimators.items()},
        source,
        "OLS and GMM estimate the vacancy elasticity. Low and high bound 90% bootstrap bands, which hold the "
        f"value of not working at {model.benefit:g} of productivity. The wedge may be other shocks, or a "
        f"stronger response to productivity. {window.description}.",
    )


def periods_table(periods: Mapping[str, Shares], window: Window, source: str) -> Table:
    return _side_by_side(
        "account-periods",
        "Shares in the variance of unemployment, before and since 1985",
        {label(name): each for name, each in periods.items()},
        source,
        f"{listed([f'{each.start} to {each.end}' for each in periods.values()])}. Each period has its own "
        f"OLS elasticity, and the trend of the whole window: {window.description}. Low and high bound "
        "90% bands.",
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
    return Table(
        key=key,
        title=title,
        columns=("Shock", *_with_ends(columns)),
        rows=_rows(names, map(cells, columns.values())),
        source=source,
        note=note,
    )


def _with_ends(names: Iterable[str]) -> list[str]:
    return [f"{name}{end}" for name in names for end in ("", ", low", ", high")]


def _rows(names: Sequence[str], columns: Iterable[list[tuple[Cell, ...]]]) -> tuple[tuple[Cell, ...], ...]:
    rows = zip(names, *columns, strict=True)
    return tuple((name, *(cell for group in groups for cell in group)) for name, *groups in rows)


def benefits_table(benefits: Mapping[float, Shares], window: Window, source: str) -> Table:
    names = ("productivity", "job_creation")
    return Table(
        key="account-benefits",
        title="The higher the value of not working, the more of the wedge is put down to productivity",
        columns=("Benefit", *_with_ends(map(label, names))),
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
        title="Four contributions to the swings in unemployment, with tightness taken as given",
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
