"""Moscarini and Postel-Vinay's tables of model output. The paper draws one history; we average many."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from laborsearch.estimation.statistics import Statistic
from laborsearch.models.wage_posting.model import WagePosting
from laborsearch.models.wage_posting.path import WagePostingPath, node_weights
from laborsearch.models.wage_posting.statistics import WagePostingStudy, path_statistics
from laborsearch.replication.figures import Finding, MainClaim, PublishedTable, Row
from laborsearch.replication.moment_tables import published_moments
from laborsearch.replication.moscarini_data import DATA_TABLES, PAPER, TABLE_3_VARIABLES, moment_label

HISTORIES = {"baseline": 20, "cubic-cost": 10, "cobb-douglas": 20, "high-benefit": 10, "recalibrated": 20}

# The histories on which the inferred wage term is tried.
_WAGE_HISTORIES = 3

_ONE_DRAW = "The paper reports a single history, and ours vary."
_SHORTFALL = (
    "With our 20-state chain, which the paper does not specify, the published parameters miss the paper's "
    "targets for productivity and separations. The alternative is our `recalibrated`, which meets them."
)
_WAGES = (
    "Our wages deliver the promised values. We infer that the published wages carry an extra term (see the "
    "errata), which the alternative adds."
)
_VALUES = "Unexplained: the paper does not say how it weights or filters values."
_FRAGILE = "The smallest firm is at times a new candidate, so this ratio depends on the grid."
_MATCHING = (
    "The matching function only sets the number of ads, so our cycles equal the baseline's. "
    "The paper's differ, by its account through simulation noise."
)
_BOTTOM = "In our strongest booms the worst firms stop hiring, and in the paper's history they never do."
_ENTRY = (
    "The paper does not give its rule for entry and exit. Under ours, the marginal firm gains in slumps, "
    "when workers' outside offers are scarce, so entry dampens the cycle."
)
_DIAGNOSTIC = (
    "The paper does not define its measure. By ours, the surplus depends on employment about as much as on "
    "the aggregate state, so the approximation is rougher than the paper finds."
)

_TABLE_3 = {
    **published_moments(
        TABLE_3_VARIABLES,
        ".201 .130 .115 .279 .014",
        "- - - - -",
        "-.987 .783 -.998 -.715   -.682 .994 .627   -.752 -.885   .686",
    ),
    Statistic("autocorrelation", ("productivity",)): ".78",  # From a footnote.
}
_TABLE_4_STATISTICS = {
    "sd:unemployment": "standard deviation of unemployment",
    "sd:job_finding": "standard deviation of job finding",
    "correlation:unemployment:job_finding": "their correlation",
    "log_wage_variance": "variance of log wages",
    "size_ratio": "largest firm over smallest",
}
# By preset: the column's name, and each figure with the reason why ours may differ. Blanks repeat Table 3.
_TABLE_4 = {
    "baseline": (
        "Baseline",
        (("", ""), ("", ""), ("", ""), (".081", _WAGES), ("4.24", _BOTTOM)),
    ),
    "cubic-cost": (
        "Cubic cost",
        (
            (".105", _ONE_DRAW),
            (".037", _ONE_DRAW),
            ("-.760", _ONE_DRAW),
            (".089", _WAGES),
            ("137.4", _FRAGILE),
        ),
    ),
    "cobb-douglas": (
        "Matching elasticity .5",
        ((".175", _MATCHING), (".088", _MATCHING), ("-.991", _MATCHING), (".083", _WAGES), ("4.51", _BOTTOM)),
    ),
    "high-benefit": (
        "Benefit 59.7",
        (
            (".190", _ENTRY),
            (".165", _ENTRY),
            ("-.936", _ENTRY),
            (".066", _WAGES),
            ("35.0", _FRAGILE),
        ),
    ),
}

# The label, the statistic, the published figure and the reason why ours may differ.
Figure = tuple[str, str, str, str]

_BASELINE_TEXT: tuple[Figure, ...] = (
    ("Matching elasticity by OLS", "matching_elasticity", ".47", _ONE_DRAW),
    ("Semi-elasticity of wages to unemployment", "wage_semi_elasticity", "-7.90", _WAGES),
    ("The same, given firm size", "wage_semi_elasticity_given_size", "-6.97", _WAGES),
    ("Standard deviation of the mean wage", "sd:wage", ".065", _SHORTFALL),
    ("Standard deviation of log values", "log_value_sd", ".035", _ONE_DRAW),
    ("Semi-elasticity of values to unemployment", "value_semi_elasticity", "-2.07", _VALUES),
    ("Dispersion of wage growth: correlation with unemployment", "wage_risk_cyclicality", ".23", _ONE_DRAW),
    ("Hires at the best firm over the worst", "hires_ratio", "1.125", _BOTTOM),
    (
        "B.6: most variation of the surplus within a state",
        "surplus_variation_within_states",
        ".05",
        _DIAGNOSTIC,
    ),
    ("B.6: variation of the surplus across states", "surplus_variation_across_states", ".70", _DIAGNOSTIC),
)
_ENTRY_TEXT: tuple[Figure, ...] = (
    ("Benefit 59.7, active firms: correlation with unemployment", "hiring_firms_cyclicality", "-.57", _ENTRY),
    ("Benefit 59.7, entry: correlation with unemployment", "entry_cyclicality", ".16", _ENTRY),
    ("The same, with entry a year earlier", "lagged_entry_cyclicality", "-.19", _ENTRY),
)


@cache
def _study(preset: str, histories: int) -> WagePostingStudy:
    return WagePosting.from_preset(preset).study(samples=histories)


def with_extra_wage_term(model: WagePosting, path: WagePostingPath) -> WagePostingPath:
    """The wages if (6) had the firm's own offer times all offers, in place of its integral over worse ones.

    The term is an expectation for next month. This month's value is its proxy, as states persist.
    """
    series = path.series
    offers = path.values - path.unemployment_value[:, None]
    contacts = path.ads * (series["job_finding"] / series["vacancies"])[:, None]
    worse = cumulative_trapezoid(offers * contacts, path.firm_rank, initial=0)
    searching = model.discount_factor * model.employed_search_intensity * (1 - series["separation"])
    wages = path.wages + searching[:, None] * (series["job_finding"][:, None] * offers - worse)
    mean_wage = np.vecdot(node_weights(path.employment), wages) / path.employment[:, -1]
    return replace(path, wages=wages, series={**series, "wage": mean_wage})


@cache
def _effect_of_extra_wage_term(preset: str, histories: int) -> dict[str, float]:
    """The mean change on the same histories, which varies far less than the statistics do."""
    model = WagePosting.from_preset(preset)
    paths = [model.path(seed=seed) for seed in range(histories)]
    before = pd.DataFrame([path_statistics(path) for path in paths])
    after = pd.DataFrame([path_statistics(with_extra_wage_term(model, path)) for path in paths])
    return {str(name): float(change) for name, change in (after - before).mean().items()}


def _row(preset: str, label: str, name: str, published: str, reason: str) -> Row:
    count = HISTORIES[preset]
    values, alternative = _study(preset, count).statistics[name], None
    if reason == _WAGES:
        alternative = values.mean() + _effect_of_extra_wage_term(preset, min(count, _WAGE_HISTORIES))[name]
    elif reason == _SHORTFALL:
        alternative = _study("recalibrated", HISTORIES["recalibrated"]).mean[name]
    # Chance explains a figure only if it lies among our histories.
    shown = reason == _ONE_DRAW and values.min() <= float(published) <= values.max()
    if reason == _MATCHING:
        shown = np.allclose(values, _study("baseline", count).statistics[name])
    spread = (
        f"Ours is the mean of {count} histories, which run from {values.min():.3g} to {values.max():.3g}."
    )
    correlation = "correlation" in name or name.endswith("cyclicality")
    return Row(
        label,
        published,
        values.mean(),
        f"{reason} {spread}",
        correlation=correlation,
        alternative=alternative,
        shown=shown,
    )


def _rows(preset: str, figures: Iterable[Figure]) -> list[Row]:
    return [_row(preset, *figure) for figure in figures]


def _amplification_and_dispersion(_: pd.DataFrame) -> Finding:
    mean = _study("baseline", HISTORIES["baseline"]).mean
    constant = path_statistics(WagePosting.from_preset("constant-separation").path())
    ratio, without = (each["sd:unemployment"] / each["sd:productivity"] for each in (mean, constant))
    return Finding.of(
        [ratio >= 10, mean["log_wage_variance"] >= 0.8 * 0.081],
        f"Unemployment is {ratio:.0f} times as volatile as productivity, but {without:.2f} times if the "
        "separation rate, which the paper ties to productivity by assumption, is held constant. The variance "
        f"of log wages is {mean['log_wage_variance']:.3f}, against the published 0.081.",
    )


def _table_2(_: pd.DataFrame) -> list[Row]:
    high_benefit = _study("high-benefit", HISTORIES["high-benefit"])
    share = high_benefit.model.parameters["benefit"] / high_benefit.mean["mean:wage"]
    target = "The paper gives this target only roughly."
    return [
        *_rows("baseline", [("Monthly job-to-job rate", "mean:job_to_job", ".012", target)]),
        Row("Benefit 59.7 over the mean wage", ".50", share),
    ]


def _table_3(_: pd.DataFrame) -> list[Row]:
    def reason(each: Statistic) -> str:
        return _SHORTFALL if each.kind == "sd" or "productivity" in each.variables else _ONE_DRAW

    return [
        _row("baseline", moment_label(each), str(each), published, reason(each))
        for each, published in _TABLE_3.items()
    ]


def _table_4(_: pd.DataFrame) -> list[Row]:
    return [
        _row(preset, f"{column}: {label}", name, *figure)
        for preset, (column, figures) in _TABLE_4.items()
        for (name, label), figure in zip(_TABLE_4_STATISTICS.items(), figures, strict=True)
        if figure[0]
    ]


def _text(_: pd.DataFrame) -> list[Row]:
    elasticity = (
        "Matching elasticity by OLS, when the true one is .5",
        "matching_elasticity",
        ".29",
        _MATCHING,
    )
    return [
        *_rows("baseline", _BASELINE_TEXT),
        *_rows("cobb-douglas", [elasticity]),
        *_rows("high-benefit", _ENTRY_TEXT),
    ]


_slow = partial(PublishedTable, paper=PAPER, reason=_ONE_DRAW, slow=True)

TABLES = (
    *DATA_TABLES,
    _slow(number="Table 2", title="What the calibration aims at", compute=_table_2),
    _slow(
        number="Table 3, model",
        title="Cycles in the wage-posting model",
        compute=_table_3,
        claim=MainClaim(
            source="Moscarini and Postel-Vinay (2015)",
            statement="wage posting makes unemployment ten times as volatile as productivity, and explains "
            "much of the dispersion of wages",
            test=_amplification_and_dispersion,
        ),
    ),
    _slow(
        number="Table 4",
        title="Wage posting under four calibrations",
        compute=_table_4,
        left_out="the baseline's first three figures, which repeat Table 3.",
    ),
    _slow(
        number="Section 4, model",
        title="Wages, values, entry and the approximation, from the text",
        compute=_text,
    ),
)
