"""The accounting's findings. Each sentence says only what its margins or bands allow."""

from collections.abc import Mapping

from laborsearch.analysis.accounting.last_year import PARTS, YearChange
from laborsearch.analysis.accounting.shares import BENEFITS, Shares
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import label
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.timeseries.windows import Window, month_name

# What raises unemployment, and what lowers it.
_DIRECTIONS = {
    "tightness": ("fewer vacancies per unemployed worker", "more vacancies per unemployed worker"),
    "matching_efficiency": ("less efficient matching", "more efficient matching"),
    "separation": ("more separations", "fewer separations"),
}
# OLS takes matching efficiency to be unrelated to tightness. If it moves unemployment this much, it moves
# the denominator of tightness too, and OLS credits much of its effect to vacancies.
_MOST_MATCHING_UNDER_OLS = 0.25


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
    parts = {name: getattr(year, name) for name in PARTS}
    clear = sorted((name for name in PARTS if abs(parts[name]) > margins[name]), key=lambda n: -abs(parts[n]))
    if not clear:
        none = "No contribution of vacancies, matching or separations stands out from the survey's noise."
        return Claim("last year", CANNOT_TELL, f"{text} {none}")
    told = listed(
        [
            f"{_DIRECTIONS[name][parts[name] < 0]} {'added' if parts[name] > 0 else 'took off'} "
            f"{number(abs(parts[name]))} ({_either_way(margins[name])})"
            for name in clear
        ]
    )
    unclear = [label(name).lower() for name in PARTS if name not in clear]
    rest = number(year.total - sum(parts[name] for name in clear), "+.2f")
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
