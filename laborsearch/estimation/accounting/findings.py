"""The accounting's findings. Each sentence says only what its margins or bands allow."""

from collections.abc import Mapping

from laborsearch.core.results import CANNOT_TELL, Claim
from laborsearch.core.text import listed, number
from laborsearch.core.vocabulary import label
from laborsearch.estimation.accounting.last_year import PARTS, YearChange
from laborsearch.timeseries.windows import month_name

# What raises unemployment, and what lowers it.
_DIRECTIONS = {
    "tightness": ("fewer vacancies per unemployed worker", "more vacancies per unemployed worker"),
    "matching_efficiency": ("less efficient matching", "more efficient matching"),
    "separation": ("more separations", "fewer separations"),
}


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


def _either_way(margin: float) -> str:
    return f"\N{PLUS-MINUS SIGN}{number(margin)}"
