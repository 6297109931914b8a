"""The model comparison as readers see it: tables, charts, and sentences that carry their uncertainty."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from laborsearch.core.diagnostics import Diagnostic, prefixed
from laborsearch.core.text import counted, listed, number, percent, quoted
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import DATA, Cell, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.display.results import CANNOT_TELL, Claim
from laborsearch.estimation.comparison.scores import MARGIN, SCORED, Score, inside_band, scored
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.statistics import (
    BEVERIDGE_CORRELATION,
    UNEMPLOYMENT_VOLATILITY,
    MomentTable,
    Statistic,
)
from laborsearch.estimation.statistics_views import unusual_units

if TYPE_CHECKING:
    from laborsearch.estimation.comparison.comparison import Comparison

_CHARTED = {
    "Volatility of unemployment": UNEMPLOYMENT_VOLATILITY,
    "The Beveridge curve": BEVERIDGE_CORRELATION,
    "Volatility of job finding": Statistic("sd", ("job_finding",)),
    "Volatility of separation": Statistic("sd", ("separation",)),
}
_KINDS = {
    "sd": "Standard deviations",
    "autocorrelation": "Autocorrelations",
    "correlation": "Correlations with unemployment",
}
_WAGES = {
    "Standard deviation": Statistic("sd", ("wage",)),
    "Autocorrelation": Statistic("autocorrelation", ("wage",)),
    "Correlation with unemployment": Statistic("correlation", ("wage", "unemployment")),
    "Correlation with productivity": Statistic("correlation", ("wage", "productivity")),
}
_DASH = "A dash marks a variable that the model lacks or holds constant."
_FINDINGS = (
    "Ranks take the data's moments as given. Naming the smallest distance asks for more: a lead of "
    f"{MARGIN} standard errors that also count the data's sampling error."
)
_ORDER = (
    "The order describes these calibrations and depends on the moments chosen, so it does not say which "
    "theory is right. In particular, it rewards any cycle in separations, even an assumed one."
)
_FITTED = Diagnostic(
    "fitted-in-sample",
    "A model marked as fitted was estimated on these same data, with a freedom of its own. A good match is "
    "no test of it, so it stands apart.",
)


def section(result: Comparison) -> Section:
    blocks: list[Block] = [*map(Notice, failures(result))]
    if result.scores:
        moments: list[Block] = [_means(result, kind) for kind in _KINDS]
        blocks += [
            f"{result.rules.description} Samples have as many quarters as the data. {_ORDER}",
            _ranking(result),
            " ".join(claim.text for claim in claims(result)),
            *([_estimates(result)] if any(score.estimates for score in result.scores) else []),
            _chart(result),
            Fold("The moments behind the distances", moments),
            *([_wages(result)] if result.wages and any(score.wages for score in result.scores) else []),
            Fold("Every moment with its sampling interval", [_intervals(result)], printed=False),
        ]
    elif not blocks and not result.left_out:
        blocks.append("None of the models in this report has aggregate shocks, so there are no scores.")
    blocks += [_variables(result)] if result.variables else []
    blocks += [f"{name} is left out. {why}" for name, why in result.left_out.items()]
    return Section(_key(result), result.rules.title, blocks)


def _ranking(result: Comparison) -> Table:
    def place(score: Score) -> str:
        if score.rank is None:
            return "apart" if score.fitted else "flagged"
        return f"{score.rank}{' (tie)' * bool(score.tied_with)}"

    scores = sorted(result.scores, key=lambda score: (score.fitted, bool(score.flags)))
    notes = [f"{s.title}: {s.model.traits.amplifier_note}" for s in scores if s.model.traits.amplifier_note]
    return Table(
        key=_key(result),
        title=f"{result.rules.title}: distances from the data, smallest first",
        columns=("Model", "Rank", "Distance", "Simulation error", "Simulated samples"),
        rows=tuple((s.title, place(s), s.distance, s.simulation_error, s.table.samples) for s in scores),
        source=_source(result),
        note=" ".join(
            [
                result.rules.distance,
                f"Distances within {MARGIN} standard errors of simulation are a tie.",
                *([_FINDINGS] if result.rules.moments else []),
                *notes,
                _window(result),
            ]
        ),
        warnings=(*flags(result), *([_FITTED] * any(score.fitted for score in scores))),
    )


def warnings(result: Comparison) -> tuple[Diagnostic, ...]:
    return (*failures(result), *flags(result), *model_warnings(result))


def failures(result: Comparison) -> list[Diagnostic]:
    texts = {name: f"{name} could not be scored. {why}" for name, why in result.failures.items()}
    return [Diagnostic("model-failed", text, name) for name, text in texts.items()]


def flags(result: Comparison, verdict: str = " is not ranked.") -> list[Diagnostic]:
    flagged = (score for score in result.scores if score.flags)
    return [s.flags[0].reworded(f"{s.title}{verdict} {' '.join(s.flags)}", s.name) for s in flagged]


def _estimates(result: Comparison) -> Table:
    def row(score: Score, name: str, value: float) -> tuple[Cell, ...]:
        traits = score.model.traits
        roles = {
            traits.shock_scale_parameter: "Size of the shock",
            traits.amplifier_parameter: "Amplification",
        }
        role = roles.get(name, "Holds the targets")
        return score.title, parameter_label(score.model, name), role, value, score.standard_errors[name]

    return Table(
        key=_key(result, "estimates"),
        title=f"{result.rules.title}: the estimates",
        columns=("Model", "Parameter", "Role", "Estimate", "Standard error"),
        rows=tuple(row(score, *each) for score in result.scores for each in score.estimates.items()),
        source=_source(result),
        note=(
            "Standard errors allow for sampling in the data and in the simulations, and take the data's "
            "means as known. There is none for a parameter that those means fix, or for a model whose "
            "moments cannot be matched, which is shown as near as it comes with a shock of the data's size."
        ),
        number_format="#.4g",
    )


def _chart(result: Comparison) -> Chart:
    return Chart(
        key=_key(result),
        title=f"{result.rules.title}: unemployment, the Beveridge curve and the two flows",
        plots=tuple(_dot_plot(result, title, statistic) for title, statistic in _CHARTED.items()),
        source=_source(result),
        note=(
            "Dots are means over simulated samples, and whiskers are 90% intervals. A variable that a model "
            f"lacks has no dot, and one that it holds constant is at zero. {_window(result)}"
        ),
        warnings=model_warnings(result),
    )


def _dot_plot(result: Comparison, title: str, statistic: Statistic) -> Plot:
    scores, row = result.scores, SCORED.index(statistic)
    unit = 100 if statistic.kind == "sd" else 1
    values = unit * np.array(
        [[scored(each)[row] for each in (s.table.moments, s.table.low, s.table.high)] for s in scores]
    )
    actual = unit * float(statistic.of(result.data.moments))
    lines = [Line(label=DATA, x=[-0.5, len(scores) - 0.5], y=[actual, actual])]
    standings = ["Fitted apart" if s.fitted else "Flagged" if s.flags else "Ranked" for s in scores]
    for name in ("Ranked", "Flagged", "Fitted apart"):
        if places := [place for place, standing in enumerate(standings) if standing == name]:
            mean, low, high = values[places].T
            lines.append(Line(label=name, x=places, y=mean, low=low, high=high, style="points"))
    return Plot(
        title=title,
        y_label="Standard deviation, percent" if statistic.kind == "sd" else statistic.label,
        lines=tuple(lines),
        categories=tuple(score.title for score in scores),
    )


def _means(result: Comparison, kind: str) -> Table:
    chosen = [statistic for statistic in SCORED if statistic.kind == kind]
    rows = [(DATA, result.data.moments), *((score.title, score.table.moments) for score in result.scores)]
    return Table(
        key=_key(result, f"model-{kind}"),
        title=f"{_KINDS[kind]} in the data, and in each model on average over its samples",
        columns=("Model", *(label(statistic.variables[-1]) for statistic in chosen)),
        rows=tuple((name, *scored(moments, chosen).tolist()) for name, moments in rows),
        source=_source(result),
        note=f"{result.rules.title}. {_DASH} {_window(result)}",
        warnings=model_warnings(result),
    )


def _wages(result: Comparison) -> Table:
    assert result.wages is not None
    rows = [(DATA, result.wages), *((score.title, score.wages) for score in result.scores if score.wages)]
    measure = f"The data's wage is {result.wage_title}. " if result.wage_title else ""
    return Table(
        key=_key(result, "model-wages"),
        title=f"{result.rules.title}: the average wage, which the distance leaves out",
        columns=("Model", *_WAGES),
        rows=tuple((name, *scored(table.moments, list(_WAGES.values())).tolist()) for name, table in rows),
        source=_source(result),
        note=f"{measure}{_DASH} Log deviations from trend, {result.wages.window.description}.",
    )


def _variables(result: Comparison) -> Table:
    def row(variable: str, name: str, table: MomentTable) -> tuple[Cell, ...]:
        wanted = [Statistic(kind, (variable,)) for kind in ("sd", "autocorrelation")]
        sd, persistence = (
            np.array([scored(m, wanted) for m in (table.moments, table.low, table.high)]).T
        ).tolist()
        return label(variable), DATA if table.model is None else name, str(table.window), *sd, persistence[0]

    tables = [(variable, *each) for variable, found in result.variables.items() for each in found.items()]
    units = unusual_units(list(result.variables), result.data.window.sample) or "Log deviations from trend."
    return Table(
        key=_key(result, "model-variables"),
        title=f"{result.rules.title}: the variables of the settings, which the distance leaves out",
        columns=("Variable", "Model", "Window", "Standard deviation", "5%", "95%", "Autocorrelation"),
        rows=tuple(row(*each) for each in tables),
        source=_source(result),
        note=f"{units} The percentiles are of the standard deviation over a model's samples.",
        warnings=tuple(each for _, name, table in tables for each in prefixed(name, table.warnings)),
    )


def _intervals(result: Comparison) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for score in result.scores:
        table = score.table
        values = np.column_stack(
            [scored(m) for m in (result.data.moments, table.moments, table.low, table.high)]
        )
        for statistic, row, inside in zip(
            SCORED, values.tolist(), inside_band(table, result.data), strict=True
        ):
            rows.append((score.title, statistic.label, *row, "yes" if inside else "no"))
    return Table(
        key=_key(result, "model-bands"),
        title="Each model's moments with their 90% sampling intervals",
        columns=("Model", "Moment", DATA, "Mean", "Band from", "Band to", "Data inside"),
        rows=tuple(rows),
        source=_source(result),
        note=(
            f"{result.rules.title}. A noisy model has wide intervals, which hold the data more easily. "
            f"{_DASH} {_window(result)}"
        ),
        warnings=model_warnings(result),
    )


def model_warnings(result: Comparison) -> tuple[Diagnostic, ...]:
    """Each warning once, after the names of the models that it concerns."""
    concerned: dict[Diagnostic, list[str]] = {}
    for score in result.scores:
        for warning in score.cautions:
            concerned.setdefault(warning, []).append(score.title)
    return tuple(each.reworded(f"{listed(names)}: {each}") for each, names in concerned.items())


def claims(result: Comparison) -> tuple[Claim, ...]:
    # Shocks of different sizes rank no model, and a fit leaves no volatility to explain.
    asked = {"printed": [_volatility], "equal-shocks": [_nearest, _volatility], "fitted": [_nearest]}
    return tuple(claim(result) for claim in asked[result.round])


def _nearest(result: Comparison) -> Claim:
    """Names a model only if it leads all others by more than simulation and the data's sampling could."""
    key, setting, ranked = f"nearest-{result.round}", result.rules.setting, result.ranked
    aside = _unranked(result)
    if len(ranked) < 2:
        text = f"{setting}, fewer than two models can be ranked, so there are no distances to compare."
        return Claim(key, CANNOT_TELL, text + aside)
    first, *others = ranked
    margins = [MARGIN * result.error_of_lead(first, other) for other in others]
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
    note = f" {first.model.traits.amplifier_note}" if first.model.traits.amplifier_note else ""
    return Claim(key, first.name, text + note + aside)


def _unranked(result: Comparison) -> str:
    reasons = Counter(
        "that could not be fitted"
        if score.flags[0].code == "moments-not-matched"
        else "with a probability above one"
        for score in result.scores
        if score.flags and not score.fitted
    )
    groups = [f"{counted(count, 'model')} {reason}" for reason, count in reasons.items()]
    return f" The ranking leaves out {listed(groups)}." if groups else ""


def _volatility(result: Comparison) -> Claim:
    """Whether the calmest model gives too little volatility of unemployment (Shimer's puzzle)."""
    key, setting, wanted = f"volatility-{result.round}", result.rules.setting, [UNEMPLOYMENT_VOLATILITY]
    actual = float(scored(result.data.moments, wanted)[0])
    shares = {
        score.title: [
            float(scored(each, wanted)[0]) / actual for each in (table.moments, table.low, table.high)
        ]
        for score in result.scores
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


def _key(result: Comparison, name: str = "scoreboard") -> str:
    """These name a run's files, so they stay as released."""
    return name if result.round == "printed" else f"{result.round}-{name}"


def _source(result: Comparison) -> str:
    return f"{result.credit_line} and simulations"


def _window(result: Comparison) -> str:
    return f"Log deviations from trend, {result.data.window.description}."
