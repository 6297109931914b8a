"""The models' long-run responses to benefits, beside a guide from the evidence across countries."""

import math
from collections.abc import Mapping

from laborsearch.core.text import number
from laborsearch.display.exhibits import Cell, Table
from laborsearch.estimation.responses.exhibits import SOURCE, lasting_move
from laborsearch.estimation.responses.paths import ChangePaths

# Points of unemployment per point of the replacement rate, in Bassanini and Duval (2006).
_OECD_POINTS = 0.12
_US_UNEMPLOYMENT = 0.058
GUIDE = _OECD_POINTS / _US_UNEMPLOYMENT

_GUIDE_NOTE = (
    f"The guide is no test. Bassanini and Duval (2006) find {_OECD_POINTS} points of unemployment per point "
    "of the replacement rate in OECD countries, as Japan's Cabinet Office reports it. We divide by "
    f"{_US_UNEMPLOYMENT:.1%}, and take a point of that rate to be 1% of productivity."
)


def log_change(paths: ChangePaths) -> float | None:
    """100 log(u after / u before), between steady states."""
    before, after = paths.before.get("unemployment", 0), paths.after.get("unemployment", 0)
    return 100 * math.log(after / before) if min(before, after) > 0 else None


def benefit_table(members: Mapping[str, ChangePaths], volatility: Mapping[str, float], title: str) -> Table:
    """`volatility` is the standard deviation of unemployment's cycle, in the models that were simulated."""

    def row(name: str, paths: ChangePaths) -> tuple[Cell, ...]:
        return paths.title, log_change(paths), lasting_move(paths, "unemployment"), volatility.get(name)

    guide = ("Guide: OECD countries", round(GUIDE, 1), _OECD_POINTS, None)
    return Table(
        key="response-benefit-unemployment",
        title=title,
        columns=("Model", "Unemployment, 100 log change", "In points", "S.d. over the cycle"),
        rows=(*(row(name, paths) for name, paths in members.items()), guide),
        source=SOURCE,
        note=f"Changes are between steady states. A model that was not simulated has no s.d. {_GUIDE_NOTE}",
        number_format="#.2g",
    )


def surplus_or_rigidity(surplus: ChangePaths, rigid: ChangePaths) -> str | None:
    """For the two additions to the textbook model, each of which matches the volatility of unemployment."""
    small, sticky = log_change(surplus), log_change(rigid)
    # If the textbook model were volatile enough already, both would stay near it.
    if small is None or sticky is None or small < 2 * sticky:
        return None
    return (
        "A small surplus and a rigid wage, each added to the textbook model, make unemployment as volatile "
        f"as the data's. Yet higher benefits raise it by {number(small, '.1f')} log points with the first "
        f"and {number(sticky, '.1f')} with the second, which is Costain and Reiter's (2008) point. "
        "So matching the cycle does not settle the effect of benefits. The first answer depends on the "
        "solution method: on the bundled data it is 14 at the b of 0.970 fitted to first order, and 8 at the "
        "0.95 that is enough in a global solution. The second assumes that the rigid wage adjusts fully to "
        "a permanent change."
    )
