"""What a round shows, in sentences that carry their uncertainty."""

from collections import Counter

from laborsearch.core.text import counted, listed, number, percent, quoted
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.comparison.board import MARGIN, Board
from laborsearch.estimation.comparison.scores import Score, scored
from laborsearch.estimation.statistics import UNEMPLOYMENT_VOLATILITY


def board_claims(board: Board) -> tuple[Claim, ...]:
    # Shocks of different sizes decide no contest, and a fit leaves no volatility to explain.
    asked = {"printed": [_volatility], "equal-shocks": [_nearest, _volatility], "fitted": [_nearest]}
    return tuple(claim(board) for claim in asked[board.round])


def _nearest(board: Board) -> Claim:
    """Names a model only if it leads all others by more than simulation and the data's sampling could."""
    key, setting, ranked = f"nearest-{board.round}", board.rules.setting, board.ranked
    aside = _unranked(board)
    if len(ranked) < 2:
        text = f"{setting}, fewer than two models can be ranked, so there are no distances to compare."
        return Claim(key, CANNOT_TELL, text + aside)
    first, *others = ranked
    margins = [MARGIN * board.error_of_lead(first, other) for other in others]
    close = [
        (other, margin)
        for other, margin in zip(others, margins, strict=True)
        if other.distance - first.distance <= margin
    ]
    rival, margin = close[0] if close else (others[0], margins[0])
    lead = (
        f"{number(rival.distance - first.distance, '.3f')} \N{PLUS-MINUS SIGN} {number(margin, '.3f')} "
        "(two standard errors, counting the data's)"
    )
    if close:
        names = listed([_named(first), *(_named(other) for other, _ in close)])
        text = (
            f"{setting}, we can't tell which of {names} has the smallest distance on these moments: "
            f"the difference is {lead}."
        )
        return Claim(key, CANNOT_TELL, text + aside)
    text = (
        f"{setting}, {_named(first)} has the smallest distance on these moments, below that of "
        f"{_named(rival)} by {lead}. The order depends on the moments chosen."
    )
    note = f" {first.model.amplifier_note}" if first.model.amplifier_note else ""
    return Claim(key, first.name, text + note + aside)


def _unranked(board: Board) -> str:
    reasons = Counter(
        "that could not be fitted" if "no root" in score.flags[0] else "with a probability above one"
        for score in board.scores
        if score.flags and not score.fitted
    )
    groups = [f"{counted(count, 'model')} {reason}" for reason, count in reasons.items()]
    return f" The ranking leaves out {listed(groups)}." if groups else ""


def _volatility(board: Board) -> Claim:
    """Whether the calmest model gives too little volatility of unemployment (Shimer's puzzle)."""
    key, setting, wanted = f"volatility-{board.round}", board.rules.setting, [UNEMPLOYMENT_VOLATILITY]
    actual = float(scored(board.data.moments, wanted)[0])
    shares = {
        score.title: [
            float(scored(each, wanted)[0]) / actual for each in (table.moments, table.low, table.high)
        ]
        for score in board.scores
        if not score.fitted and "unemployment" in (table := score.table).moments.variables
    }
    if not shares:
        return Claim(key, CANNOT_TELL, f"{setting}, no model simulates unemployment.")
    calmest = min(shares, key=lambda name: shares[name][0])
    mean, low, high = shares[calmest]
    text = (
        f"{setting}, {quoted(calmest)}{', the calmest model,' * (len(shares) > 1)} gives {percent(mean)} "
        f"of the data's volatility of unemployment (90% of its samples: {percent(low)} to {percent(high)})"
    )
    if low <= 1 <= high:
        return Claim(key, CANNOT_TELL, f"{text}, so we can't tell it from the data.")
    return Claim(key, "too little" if high < 1 else "too much", f"{text}.")


def _named(score: Score) -> str:
    return f"{quoted(score.title)} (distance {number(score.distance)})"
