"""The accounting as sentences, tables and charts. A sentence says only what its intervals allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from laborsearch.analysis.accounting.cycles import CHANNELS, MONTHLY_SMOOTHING_RATIO
from laborsearch.analysis.accounting.last_year import CONTRIBUTIONS, YearChange
from laborsearch.analysis.accounting.shares import BENEFITS, MEASURED_COVERAGE, MEASURED_YEARS, Shares
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import SHOCKS, label
from laborsearch.display.exhibits import Chart, Exhibit, Line, Plot, Table
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.timeseries.plots import part_plot
from laborsearch.timeseries.windows import Window, month_name

if TYPE_CHECKING:
    from laborsearch.analysis.accounting.analysis import Account

_GIVEN_VACANCIES = (
    "Unemployment moves with the monthly rates at which people find and lose jobs. Job finding depends on "
    "tightness, which is vacancies per unemployed worker, and on the efficiency of matching. The shares say "
    "through which of these unemployment moved, not which shock moved it."
)
_BY_SHOCK = (
    "Taking tightness as given, in place of vacancies, gives it a larger share, since its denominator is "
    "unemployment itself. The Diamond-Mortensen-Pissarides model says how far tightness should respond to "
    "productivity, matching efficiency and separation. The job-creation wedge is the rest of tightness."
)
IF_SHOCKS_OFFSET = (
    "The model's response of tightness is far from the data's, and the wedge undoes it. Try a lower "
    "benefit, a higher bargaining power or a longer sample."
)
IF_CHANNELS_OFFSET = "This is with vacancies taken as given. Try the other estimator or a longer sample."
# What raises unemployment, and what lowers it.
_DIRECTIONS = {
    "tightness": ("fewer vacancies per unemployed worker", "more vacancies per unemployed worker"),
    "matching_efficiency": ("less efficient matching", "more efficient matching"),
    "separation": ("more separations", "fewer separations"),
}
# OLS takes matching efficiency to be unrelated to tightness. If it moves unemployment this much, it moves
# the denominator of tightness too, and OLS credits much of its effect to vacancies.
_MOST_MATCHING_UNDER_OLS = 0.25
# By row, an estimate and the ends of its interval, if it has one.
_Estimates = dict[str, tuple[float, ...]]


def claims(account: Account) -> tuple[Claim, ...]:
    benefit = account.parameters.benefit
    return (
        last_year(account.last_year, account.last_year_margins)
        if account.last_year
        else Claim("last year", CANNOT_TELL, account.why_no_last_year),
        by_shock(account, account.estimators, benefit),
        matching(account.estimators),
        productivity(account.benefits, account.periods, benefit),
        long_run(account, account.window),
    )


def section(account: Account) -> Section:
    said = {claim.key: claim.text for claim in claims(account)}
    periods = [_periods_table(account)] if account.periods else []
    variants: list[Block] = [said["productivity"], *periods, _benefits_table(account)]
    blocks: list[Block] = [
        said["long run"],
        _GIVEN_VACANCIES,
        _given_vacancies_table(account),
        _BY_SHOCK,
        said["shares"],
        _shares_table(account),
        said["matching"],
        _history_chart(account),
        Section("account-variants", "The shares by period and by benefit", variants, folded=True),
        said["last year"],
        *(_last_year_exhibits(account, account.last_year) if account.last_year else ()),
    ]
    return Section("account", "What moves unemployment", blocks)


def last_year(year: YearChange, margins: Mapping[str, float] | None) -> Claim:
    """Names a direction, or a contribution, only beyond its margin."""
    opening = f"In the year to {month_name(year.month)}, the three-month mean of unemployment"
    changed = f"{opening} changed by {number(year.total, '+.2f')} points"
    if not margins:
        return Claim("last year", CANNOT_TELL, f"{changed}. The data are too short to tell that from noise.")
    if abs(year.total) > margins["total"]:
        move = f"{'rose' if year.total > 0 else 'fell'} by {number(abs(year.total))} points"
        text = f"{opening} {move} (margin {_either_way(margins['total'])})."
    else:
        text = f"{changed}, which is within its margin of error ({_either_way(margins['total'])})."
    points = {name: getattr(year, name) for name in CONTRIBUTIONS}
    clear = sorted(
        (name for name in CONTRIBUTIONS if abs(points[name]) > margins[name]), key=lambda n: -abs(points[n])
    )
    if not clear:
        none = "No contribution of vacancies, matching or separations stands out from the survey's noise."
        return Claim("last year", CANNOT_TELL, f"{text} {none}")
    told = listed(
        [
            f"{_DIRECTIONS[name][points[name] < 0]} {'added' if points[name] > 0 else 'took off'} "
            f"{number(abs(points[name]))} ({_either_way(margins[name])})"
            for name in clear
        ]
    )
    unclear = [label(name).lower() for name in CONTRIBUTIONS if name not in clear]
    rest = number(year.total - sum(points[name] for name in clear), "+.2f")
    why = f"; the data can't tell {' or '.join(unclear)} from noise"
    rest += why if unclear else ", the error of the approximation"
    return Claim("last year", clear[0], f"{text} {told[0].upper()}{told[1:]}. The rest is {rest}.")


def long_run(found: Shares, window: Window) -> Claim:
    """One plain sentence, on the shares that need no model of job creation."""
    shares, bands = found.shares_given_vacancies, found.bands_given_vacancies
    period = f"From {window.quarters[0].year} to {window.quarters[-1].year}{window.without}"
    if found.estimator == "ols" and bands["matching_efficiency"][1] > _MOST_MATCHING_UNDER_OLS:
        return Claim(
            "long run",
            CANNOT_TELL,
            f"{period}, the data can't tell how much of the swings in unemployment came through job "
            "vacancies, and how much through the ease of matching workers to them.",
        )
    low, high = (percent(end) for end in bands["vacancies"])
    return Claim(
        "long run",
        clear_leader(bands),
        f"{period}, {percent(shares['vacancies'])} of the swings in unemployment came through the number of "
        f"job vacancies (90% interval: {low} to {high}), {percent(shares['separation'])} through the rate at "
        f"which workers lose or leave jobs, and {percent(shares['matching_efficiency'])} through the ease of "
        "matching workers to vacancies, whatever caused these to move.",
    )


def by_shock(found: Shares, estimators: Mapping[str, Shares], benefit: float) -> Claim:
    share = {name: with_band(each, found.bands[name]) for name, each in found.shares.items()}
    text = (
        "Productivity and the job-creation wedge, which act through tightness, together account for "
        f"{with_band(found.productivity_and_wedge, found.productivity_and_wedge_band)} of the variance of "
        f"unemployment, separation for {share['separation']} and matching efficiency for "
        f"{share['matching_efficiency']}. With not working worth {benefit:g} of productivity, the model's "
        f"response to productivity gives {share['productivity']} and leaves {share['job_creation']} to the "
        "wedge. A large wedge is no evidence of a missing shock: it also appears when productivity is the "
        "only shock, and firms respond to it more than this model says."
    )
    leaders = {name: clear_leader(each.bands) for name, each in estimators.items()}
    if len(set(leaders.values())) == 1 and leaders[found.estimator] != CANNOT_TELL:
        return Claim("shares", leaders[found.estimator], text)
    own = leaders[found.estimator] == CANNOT_TELL
    doubt = "The data" if own else "Under the other estimator of the elasticity, the data"
    return Claim("shares", CANNOT_TELL, f"{text} {doubt} can't tell which is the largest of the four.")


def matching(estimators: Mapping[str, Shares]) -> Claim:
    name = "matching_efficiency"
    if (gmm := estimators.get("gmm")) is None:
        text = "The data can't tell the share of matching efficiency apart from that of the wedge."
        return Claim("matching", CANNOT_TELL, text)
    signs = {end > 0 for each in estimators.values() for end in each.bands[name]}
    answer = CANNOT_TELL if len(signs) > 1 else "amplifies" if signs.pop() else "dampens"
    verdict = "the data can't tell whether it adds to" if answer == CANNOT_TELL else f"it {answer}"
    return Claim(
        "matching",
        answer,
        "An estimator that lets matching efficiency move with tightness (GMM) puts its share at "
        f"{with_band(gmm.shares[name], gmm.bands[name])}: {verdict} the swings.",
    )


def productivity(benefits: Mapping[float, Shares], periods: Mapping[str, Shares], benefit: float) -> Claim:
    def share(found: Shares) -> str:
        return with_band(found.shares["productivity"], found.bands["productivity"])

    least, *_, most = BENEFITS
    text = (
        "The share put down to productivity, which is not that of productivity shocks, depends on the value "
        f"of not working: {share(benefits[least])} at {least:g} and {share(benefits[most])} at {most:g} of "
        "productivity"
    )
    if periods:
        early, late = map(share, periods.values())
        text += f". At {benefit:g}, by OLS, it was {early} before 1985, and {late} since"
    low, high = benefits[most].bands["productivity"]
    answer = "under half" if high < 0.5 else "over half" if low > 0.5 else CANNOT_TELL
    return Claim("productivity", answer, f"{text}.")


def _either_way(margin: float) -> str:
    return f"\N{PLUS-MINUS SIGN}{number(margin)}"


def _interpolated(months: Sequence[str]) -> str:
    return f" The survey of {listed(months)} is interpolated." if months else ""


def _given_vacancies_table(account: Account) -> Table:
    least = min(low for low, _ in MEASURED_COVERAGE.values())
    columns: dict[str, _Estimates] = {}
    for estimator, each in account.estimators.items():
        shares, bands = each.shares_given_vacancies, each.bands_given_vacancies
        columns[estimator.upper()] = {label(name): (shares[name], *bands[name]) for name in CHANNELS}
        columns[estimator.upper()]["Remainder"] = (1 - sum(shares.values()),)
    table = _side_by_side(
        account,
        "account-given-vacancies",
        "Shares in the variance of unemployment, with vacancies taken as given",
        "Contribution",
        columns,
        "OLS and GMM estimate the vacancy elasticity of matching. OLS assumes that matching efficiency is "
        "unrelated to tightness, which nearly forces a small share for it; GMM does not. Low and high bound "
        "90% bootstrap confidence intervals, for sampling error only. In simulations of "
        f"{MEASURED_YEARS[0]} to {MEASURED_YEARS[-1]} years they covered {percent(least)} of the time or "
        f"more. {account.window.description}. Months are filtered at {MONTHLY_SMOOTHING_RATIO} times that "
        f"smoothing.{_interpolated(account.filled_months)}",
    )
    return table.model_copy(update={"number_format": ".2f"})


def _shares_table(account: Account) -> Table:
    return _side_by_side(
        account,
        "account",
        "Shares in the variance of unemployment, with tightness taken as given",
        "Shock",
        {name.upper(): _by_shock(each) for name, each in account.estimators.items()},
        "OLS and GMM estimate the vacancy elasticity. Low and high bound 90% bootstrap confidence intervals, "
        f"which hold the value of not working at {account.parameters.benefit:g} of productivity. The wedge "
        f"may be other shocks, or a stronger response to productivity. {account.window.description}.",
    )


def _periods_table(account: Account) -> Table:
    spans = listed([f"{each.start} to {each.end}" for each in account.periods.values()])
    return _side_by_side(
        account,
        "account-periods",
        "Shares in the variance of unemployment, before and since 1985",
        "Shock",
        {label(name): _by_shock(each) for name, each in account.periods.items()},
        f"{spans}. Each period has its own OLS elasticity, and the trend of the whole window: "
        f"{account.window.description}. Low and high bound 90% confidence intervals.",
    )


def _by_shock(found: Shares) -> _Estimates:
    shares = {label(name): (found.shares[name], *found.bands[name]) for name in SHOCKS}
    elasticity = (found.vacancy_elasticity, *found.vacancy_elasticity_band)
    return {**shares, "Remainder": (found.remainder,), "Vacancy elasticity": elasticity}


def _side_by_side(
    account: Account, key: str, title: str, heading: str, columns: Mapping[str, _Estimates], note: str
) -> Table:
    rows = tuple(
        (row, *(cell for column in columns.values() for cell in (*column[row], None, None)[:3]))
        for row in next(iter(columns.values()))
    )
    headings = (heading, *(f"{name}{end}" for name in columns for end in ("", ", low", ", high")))
    return Table(key=key, title=title, columns=headings, rows=rows, source=account.credit_line, note=note)


def _benefits_table(account: Account) -> Table:
    columns = {
        name: {f"{benefit:g}": _by_shock(each)[name] for benefit, each in account.benefits.items()}
        for name in map(label, ("productivity", "job_creation"))
    }
    return _side_by_side(
        account,
        "account-benefits",
        "The higher the value of not working, the more of the wedge is put down to productivity",
        "Benefit",
        columns,
        "Shares in the variance of unemployment, with 90% confidence intervals. The benefit is a share of "
        "productivity: Shimer (2005) uses 0.4, Hall and Milgrom (2008) 0.71, and Hagedorn and Manovskii "
        f"(2008) 0.955. The other two shares do not depend on it. {account.window.description}.",
    )


def _history_chart(account: Account) -> Chart:
    shares, paths, window = account.shares, account.contributions, account.window
    order = sorted(shares, key=shares.__getitem__, reverse=True)
    return Chart(
        key="account",
        title="Four contributions to the swings in unemployment, with tightness taken as given",
        plots=tuple(
            part_plot(label(name), shares[name], paths[name], paths["actual"], window) for name in order
        ),
        source=account.credit_line,
        note=f"Quarterly means of monthly cycles. {window.description}.",
    )


def _last_year_exhibits(account: Account, year: YearChange) -> list[Exhibit]:
    noise, margins, source = account.last_year_noise, account.last_year_margins or {}, account.credit_line
    names = (*CONTRIBUTIONS, "remainder", "total")
    points = np.array([getattr(year, name) for name in names])
    margin = np.array([margins.get(name, np.nan) for name in names])
    title = f"What moved unemployment in the year to {month_name(year.month)}"
    note = (
        "The change in the three-month mean of the rate. Tightness is vacancies over unemployment, so its "
        "contribution includes unemployment itself."
    )
    note += _interpolated([month for month in account.filled_months if year.compares(month)])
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
