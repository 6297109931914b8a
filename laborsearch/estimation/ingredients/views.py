"""The tables and sentences of the ingredients."""

import math
from collections.abc import Mapping, Sequence

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import CORE_VARIABLES, label
from laborsearch.display.exhibits import DATA, Cell, Table
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.comparison.comparison import Comparison
from laborsearch.estimation.comparison.scores import SCORED, Score, scored
from laborsearch.estimation.comparison.views import failures, flags, model_warnings
from laborsearch.estimation.ingredients.facts import (
    COLUMNS,
    LAST_EARLY_YEAR,
    MATCH,
    MISS,
    PRODUCTIVITY_CORRELATION,
    SEPARATION_VOLATILITY,
    Facts,
)
from laborsearch.estimation.ingredients.findings import Findings, findings_of
from laborsearch.estimation.ingredients.rows import (
    ADDITIONS,
    HALF_SUNK,
    HIGHER_BENEFIT,
    SLOW_VACANCIES,
    IngredientRows,
    Row,
)
from laborsearch.estimation.statistics import UNEMPLOYMENT_VOLATILITY, Statistic
from laborsearch.models.registry import BUILT_IN

_TITLES = {
    "textbook": "Textbook model",
    "b": "Small surplus",
    "rigidity": "Rigid wage",
    "fixed_share": "Fixed hiring cost",
    "link": "Cyclical separations",
    "sd_s": "Separation shock",
    "sd_m": "Matching shock",
    "sd_x": "Job-value shock",
    "b+link": "Small surplus, cyclical separations",
    "sd_x+link": "Job-value shock, cyclical separations",
    SLOW_VACANCIES: "Separation shock, slow vacancy creation",
}
_HEADINGS = (
    "Unemployment: s.d.",
    "Correlation with vacancies",
    "Correlation with productivity",
    "Inflow to unemployment: s.d.",
    "Wage: elasticity to productivity",
)
_COUNTS = ("none", "one", "two", "three", "four", "five", "six", "seven")
# Twenty years hold only about three business cycles.
_SHORT_WINDOW = 80

_INTRODUCTION = (
    "The textbook Diamond-Mortensen-Pissarides model is given productivity shocks as large as the data's, "
    "and then the usual additions. Each alone is tuned to the volatility of unemployment, and each pair "
    "to that of the inflow to unemployment too. The other columns test them."
)
_GLOSSARY = (
    "A small surplus is a high value of unemployment, b, relative to productivity. A job-value shock moves "
    "what firms will pay for a hire. Cyclical separations fall with tightness by assumption, not by firms' "
    "choice."
)
# The tests measure these figures again, on the bundled data and on economies fitted to them.
_ERRORS = (
    "Read a miss with care. In economies simulated from our fits to the bundled data, such standard errors "
    "were 1.3 to 1.7 times too small, and a true model missed a fact up to 12% of the time (leaving out the "
    "wage where productivity is the only shock). Verdicts also depend on the years: in the bundled data "
    "before 1985, no addition matches the correlation with vacancies."
)
_FIRST_ORDER = (
    "The estimates hold to first order only. Solved globally, at the estimates for the bundled data, the "
    "small surplus and the rigid wage give unemployment standard deviations of 0.48 and 0.34 instead of "
    "0.19, and b near 0.95 is enough. Nor does the wage column show that wages are rigid: on those data, a "
    "small surplus with a bargaining power of 0.05 gives an elasticity of 0.39."
)


def section(fitted: IngredientRows, rows: Sequence[Row], compared: Comparison, credit: str) -> Section:
    source = f"{credit} and simulations"
    titles = {score.name: score.title for score in compared.scores}
    gaps = [_gaps(fitted.facts, rows, titles, source)]
    blocks: list[Block] = [
        _INTRODUCTION,
        *(claim.text for claim in claims(fitted)),
        _verdicts(fitted, rows, titles, compared, source),
        _ERRORS,
        _FIRST_ORDER,
        *([" ".join(cautions)] if (cautions := _slow_vacancies(fitted)) else []),
        *([_standard_moments(compared, source)] if compared.scores else []),
        *(f"{name} is left out. {why}" for name, why in compared.left_out.items()),
        Section("ingredients-gaps", "Ingredients and facts: every gap in standard errors", gaps, folded=True),
    ]
    return Section("ingredients", "Which ingredient fits which fact", blocks)


def claims(fitted: IngredientRows) -> tuple[Claim, ...]:
    found = findings_of(fitted.facts, fitted.rows)
    return _volatility(fitted, found), _productivity(fitted, found), _beveridge(found)


def warnings(fitted: IngredientRows, compared: Comparison) -> tuple[Diagnostic, ...]:
    found = [*failures(compared), *flags(compared, ":")]
    if (quarters := int(fitted.facts.window.used.sum())) < _SHORT_WINDOW:
        text = f"With only {quarters} quarters, the standard errors and so the verdicts are unreliable."
        found.append(Diagnostic("short-sample", text))
    return (*found, *model_warnings(compared))


def in_order(compared: Comparison) -> list[Score]:
    """Built-in models as they are listed, then users' by name, then fitted ones: never by distance."""
    places = {name: place for place, name in enumerate(BUILT_IN)}
    return sorted(
        compared.scores, key=lambda each: (each.fitted, places.get(each.name, len(places)), each.name)
    )


def _volatility(fitted: IngredientRows, found: Findings) -> Claim:
    actual = fitted.facts.values[UNEMPLOYMENT_VOLATILITY]
    text = (
        "At Shimer's benefit and bargaining power, the textbook model gives "
        f"{percent(fitted.rows[0].moments[UNEMPLOYMENT_VOLATILITY] / actual)} of unemployment's volatility"
    )
    if not found.too_calm:
        return Claim("volatility", CANNOT_TELL, f"{text}. We can't tell whether that is too little.")
    text += f" ({percent(fitted.higher_benefit_volatility / actual)} with a benefit of {HIGHER_BENEFIT})."
    if len(found.amplifying) >= 2:
        text += (
            f" To first order, {_COUNTS[len(found.amplifying)]} of {_COUNTS[len(ADDITIONS)]} additions can "
            "be tuned to supply the rest, so matching it favors none of them."
        )
    return Claim("volatility", "too little", text)


def _productivity(fitted: IngredientRows, found: Findings) -> Claim:
    facts, each = fitted.facts, PRODUCTIVITY_CORRELATION
    model = number(fitted.rows[0].moments[each])
    data = f"{number(facts.values[each])} (standard error {number(facts.errors[each])})"
    if not found.too_tied_to_productivity:
        text = (
            "We can't tell whether the textbook model ties unemployment too closely to productivity: they "
            f"correlate {model} in it, and {data} in the data."
        )
        return Claim("productivity", CANNOT_TELL, text)
    if fitted.correlations_by_period:
        before, since = (number(value, "+.2f") for value in fitted.correlations_by_period)
        data += f": {before} to {LAST_EARLY_YEAR} and {since} since"
    text = (
        "With productivity the only shock and vacancies adjusting at once, unemployment and productivity "
        f"correlate {model}. In the data it is {data}."
    )
    return Claim("productivity", "too close", text)


def _beveridge(found: Findings) -> Claim:
    if not found.shocks_reverse_beveridge:
        text = (
            "We can't tell whether the Beveridge curve rules out separation or matching shocks as the sole "
            "addition."
        )
        return Claim("beveridge", CANNOT_TELL, text)
    sentences = [
        "With free entry of vacancies, separation or matching shocks large enough to explain unemployment "
        "alone make vacancies rise with it, while in the data they fall.",
        *["Separation shocks need not do so when vacancies are slow to create."]
        * found.slow_vacancies_keep_sign,
        *["Moderate cyclical separations with a small surplus keep the right sign."]
        * found.small_surplus_keeps_sign,
    ]
    return Claim("beveridge", "wrong sign", " ".join(sentences))


def _slow_vacancies(fitted: IngredientRows) -> list[str]:
    sentences = []
    if (ratio := fitted.slow_vacancies_wage_ratio) > 2:
        sentences.append(
            f"With slow vacancy creation, the wage is {number(ratio, '.0f')} times as volatile as the data's."
        )
    if fitted.half_sunk_correlation > 0:
        sentences.append(
            "The row with slow vacancy creation takes a vacancy's whole cost as sunk: with "
            f"{percent(HALF_SUNK)} sunk and the same estimates, the Beveridge curve slopes up."
        )
    return sentences


def _title(row: Row, titles: Mapping[str, str]) -> str:
    if row.block == "model":
        return titles[row.name]
    estimates = [f"{name} {number(value, '.3f')}" for name, value in row.estimates.items()]
    detail = ", ".join([*estimates, *["cannot match"] * (not row.root)])
    return f"{_TITLES[row.name]} ({detail})" if detail else _TITLES[row.name]


def _format(statistic: Statistic) -> str:
    return ".3f" if statistic.kind == "sd" else ".2f"


def _defined(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value


def _cell(row: Row, statistic: Statistic) -> Cell:
    if statistic in row.constant:
        return "constant"
    if math.isnan(row.moments[statistic]):
        return None
    figure = number(row.moments[statistic], _format(statistic))
    if statistic in row.fitted:
        return f"{figure}*"
    mark = " (s)" * (statistic == SEPARATION_VOLATILITY)
    return f"{figure}{mark} {row.verdicts[statistic] or ''}".strip()


def _verdicts(
    fitted: IngredientRows, rows: Sequence[Row], titles: Mapping[str, str], compared: Comparison, source: str
) -> Table:
    facts = fitted.facts
    notes = [
        f"A match is within {MATCH} of the data's Newey-West standard errors, and a miss is beyond {MISS}. "
        "A star marks a fitted moment, and a dash an absent variable.",
        _GLOSSARY,
    ]
    if others := [row for row in rows if row.block == "model"]:
        notes.append(
            f"From {titles[others[0].name]} down, models keep their own calibrations, and only their "
            "productivity shock is rescaled."
        )
        notes += [
            f"{titles[row.name]}, too, assumes its separations."
            for row in others
            if row.model.name == "wage-posting"
        ]
    if any(SEPARATION_VOLATILITY in row.moments for row in others):
        notes.append(
            "(s): not a monthly model, so it is held to the separation probability, whose standard "
            f"deviation is {number(facts.values[SEPARATION_VOLATILITY], '.3f')}."
        )
    if facts.wage_window is None:
        notes.append("The data have too few quarters of wages, so that column is empty.")
    elif compared.wage_title:
        notes.append(f"The wage is {compared.wage_title}.")
    if facts.wage_window and len(facts.wage_window) != len(facts.window):
        notes.append(f"Wages cover {facts.wage_window}.")
    notes.append(f"Log deviations from trend, {facts.window.description}; means over simulated samples.")
    data = [
        (name, *(format(values[each], _format(each)) if each in values else None for each in COLUMNS))
        for name, values in ((DATA, facts.values), ("Standard error", facts.errors))
    ]
    return Table(
        key="ingredients",
        title="Ingredients and facts: simulated against actual moments",
        columns=("Model", *_HEADINGS),
        rows=(*data, *((_title(row, titles), *(_cell(row, each) for each in row.moments)) for row in rows)),
        source=source,
        note=" ".join(notes),
    )


def _gaps(facts: Facts, rows: Sequence[Row], titles: Mapping[str, str], source: str) -> Table:
    def cells(row: Row, each: Statistic) -> tuple[Cell, ...]:
        figures = (row.moments[each], facts.values.get(each), facts.errors.get(each), row.gaps[each])
        status = (
            "fitted" if each in row.fitted else "constant" if each in row.constant else row.verdicts[each]
        )
        return (*map(_defined, figures), status)

    return Table(
        key="ingredients-gaps",
        title="Each model's moments, and their gaps from the data",
        columns=("Model", "Moment", "Value", DATA, "Standard error", "Gap", "Verdict"),
        rows=tuple(
            (_title(row, titles), each.label, *cells(row, each)) for row in rows for each in row.moments
        ),
        source=source,
        note=(
            "A gap is the model's value less the data's, over the data's standard error. A dash marks an "
            f"absent variable. Log deviations from trend, {facts.window.description}."
        ),
    )


def _standard_moments(compared: Comparison, source: str) -> Table:
    scores = in_order(compared)
    columns = [compared.data.moments, *(score.table.moments for score in scores)]
    shown = [each for each in SCORED if each.kind != "autocorrelation"]
    names = [
        *(f"{label(name)}: s.d." for name in CORE_VARIABLES),
        *(f"{label(name)}: correlation" for name in CORE_VARIABLES[1:]),
    ]
    figures = zip(*(scored(moments, shown).tolist() for moments in columns), strict=True)
    note = "A dash marks a variable that is absent or constant."
    if apart := [score.title for score in scores if score.fitted]:
        note += f" {listed(apart)}: estimated on these same data, so a good match is no test."
    return Table(
        key="standard-moments",
        title="Standard deviations, and correlations with unemployment, in the data and at equal shocks",
        columns=("Moment", DATA, *(score.title for score in scores)),
        rows=tuple((name, *map(_defined, row)) for name, row in zip(names, figures, strict=True)),
        source=source,
        note=f"{note} Log deviations from trend, {compared.data.window.description}.",
    )
