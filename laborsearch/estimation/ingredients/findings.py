"""The rule behind each sentence of the findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from laborsearch.estimation.ingredients.facts import MATCH, MISS, PRODUCTIVITY_CORRELATION, Facts
from laborsearch.estimation.ingredients.rows import SLOW_VACANCIES, Row
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, UNEMPLOYMENT_VOLATILITY


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Which statements the table supports.

    Attributes:
        too_calm: The textbook model misses the volatility of unemployment from below.
        amplifying: The additions that match that volatility alone.
        too_tied_to_productivity: It misses unemployment's correlation with productivity from below.
        shocks_reverse_beveridge: Separation and matching shocks that match the volatility each miss the
            data's negative correlation of unemployment and vacancies with a positive one.
        slow_vacancies_keep_sign, small_surplus_keeps_sign: That pair matches it with a negative one.
    """

    too_calm: bool
    amplifying: tuple[str, ...]
    too_tied_to_productivity: bool
    shocks_reverse_beveridge: bool
    slow_vacancies_keep_sign: bool
    small_surplus_keeps_sign: bool


def findings_of(facts: Facts, rows: Sequence[Row]) -> Findings:
    """A statement about a row that is not among `rows` is not supported."""
    textbook = rows[0]
    volatile: Mapping[str, Row] = {
        row.name: row for row in rows if row.fitted and abs(row.gaps[UNEMPLOYMENT_VOLATILITY]) <= MATCH
    }
    judged = volatile if facts.values[BEVERIDGE_CORRELATION] < 0 else {}
    downward = {name for name, row in judged.items() if row.moments[BEVERIDGE_CORRELATION] < 0}
    upward = {
        name
        for name, row in judged.items()
        if row.moments[BEVERIDGE_CORRELATION] > 0 and row.gaps[BEVERIDGE_CORRELATION] > MISS
    }
    return Findings(
        too_calm=textbook.gaps[UNEMPLOYMENT_VOLATILITY] < -MISS,
        amplifying=tuple(name for name, row in volatile.items() if row.block == "single"),
        too_tied_to_productivity=textbook.gaps[PRODUCTIVITY_CORRELATION] < -MISS,
        shocks_reverse_beveridge={"sd_s", "sd_m"} <= upward,
        slow_vacancies_keep_sign=SLOW_VACANCIES in downward,
        small_surplus_keeps_sign="b+link" in downward,
    )
