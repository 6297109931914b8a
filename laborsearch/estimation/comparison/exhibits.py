"""A round's tables and charts."""

import numpy as np

from laborsearch.core.text import listed
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import DATA, Cell, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.estimation.comparison.board import MARGIN, Board
from laborsearch.estimation.comparison.claims import board_claims
from laborsearch.estimation.comparison.scores import SCORED, Score, inside_band, scored
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, UNEMPLOYMENT_VOLATILITY, Statistic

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
_FITTED = (
    "A model marked as fitted was estimated on these same data, with a freedom of its own. A good match is "
    "no test of it, so it stands apart."
)


def board_section(board: Board) -> Section:
    blocks: list[Block] = [
        Notice(f"{name} could not be scored. {why}") for name, why in board.failures.items()
    ]
    if board.scores:
        moments: list[Block] = [_means(board, kind) for kind in _KINDS]
        blocks += [
            f"{board.rules.description} Samples have as many quarters as the data. {_ORDER}",
            _ranking(board),
            " ".join(claim.text for claim in board_claims(board)),
            *([_estimates(board)] if any(score.estimates for score in board.scores) else []),
            _chart(board),
            Fold("The moments behind the distances", moments),
            *([_wages(board)] if board.wages and any(score.wages for score in board.scores) else []),
            Fold("Every moment with its sampling band", [_bands(board)], printed=False),
        ]
    elif not blocks and not board.left_out:
        blocks.append("None of the models in this report has aggregate shocks, so there are no scores.")
    blocks += [f"{name} is left out. {why}" for name, why in board.left_out.items()]
    return Section(_key(board, "scoreboard"), board.rules.title, blocks)


def _ranking(board: Board) -> Table:
    def place(score: Score) -> str:
        if score.rank is None:
            return "apart" if score.fitted else "flagged"
        return f"{score.rank}{' (tie)' * bool(score.tied_with)}"

    scores = sorted(board.scores, key=lambda score: (score.fitted, bool(score.flags)))
    notes = [f"{s.title}: {s.model.amplifier_note}" for s in scores if s.model.amplifier_note]
    return Table(
        key=_key(board, "scoreboard"),
        title=f"{board.rules.title}: distances from the data, smallest first",
        columns=("Model", "Rank", "Distance", "Simulation error", "Simulated samples"),
        rows=tuple((s.title, place(s), s.distance, s.simulation_error, s.table.samples) for s in scores),
        source=_source(board),
        note=" ".join(
            [
                board.rules.distance,
                f"Distances within {MARGIN} standard errors of simulation are a tie.",
                *([_FINDINGS] if board.rules.moments else []),
                *notes,
                _window(board),
            ]
        ),
        warnings=(*flag_warnings(board), *([_FITTED] * any(score.fitted for score in scores))),
    )


def flag_warnings(board: Board) -> list[str]:
    return [f"{score.title} is not ranked. {' '.join(score.flags)}" for score in board.scores if score.flags]


def _estimates(board: Board) -> Table:
    def role(score: Score, name: str) -> str:
        roles = {
            score.model.shock_scale_parameter: "Size of the shock",
            score.model.amplifier_parameter: "Amplifier",
        }
        return roles.get(name, "Holds the targets")

    return Table(
        key=_key(board, "estimates"),
        title=f"{board.rules.title}: the estimates",
        columns=("Model", "Parameter", "Role", "Estimate", "Standard error"),
        rows=tuple(
            (
                score.title,
                parameter_label(score.model, name),
                role(score, name),
                value,
                score.standard_errors[name],
            )
            for score in board.scores
            for name, value in score.estimates.items()
        ),
        source=_source(board),
        note=(
            "Standard errors allow for sampling in the data and in the simulations, and take the data's "
            "means as known. There is none for a parameter that those means fix, or for a model with no "
            "root, which is shown as near as it comes with a shock of the data's size."
        ),
        number_format="#.4g",
    )


def _chart(board: Board) -> Chart:
    return Chart(
        key=_key(board, "scoreboard"),
        title=f"{board.rules.title}: unemployment, the Beveridge curve and the two flows",
        plots=tuple(_dot_plot(board, title, statistic) for title, statistic in _CHARTED.items()),
        source=_source(board),
        note=(
            "Dots are means over simulated samples, and whiskers are 90% bands. A variable that a model "
            f"lacks has no dot, and one that it holds constant is at zero. {_window(board)}"
        ),
        warnings=model_warnings(board),
    )


def _dot_plot(board: Board, title: str, statistic: Statistic) -> Plot:
    scores, row = board.scores, SCORED.index(statistic)
    unit = 100 if statistic.kind == "sd" else 1
    values = unit * np.array(
        [[scored(each)[row] for each in (s.table.moments, s.table.low, s.table.high)] for s in scores]
    )
    actual = unit * float(statistic.of(board.data.moments))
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


def _means(board: Board, kind: str) -> Table:
    chosen = [statistic for statistic in SCORED if statistic.kind == kind]
    rows = [(DATA, board.data.moments), *((score.title, score.table.moments) for score in board.scores)]
    return Table(
        key=_key(board, f"model-{kind}"),
        title=f"{_KINDS[kind]} in the data, and in each model on average over its samples",
        columns=("Model", *(label(statistic.variables[-1]) for statistic in chosen)),
        rows=tuple((name, *scored(moments, chosen).tolist()) for name, moments in rows),
        source=_source(board),
        note=f"{board.rules.title}. {_DASH} {_window(board)}",
        warnings=model_warnings(board),
    )


def _wages(board: Board) -> Table:
    assert board.wages is not None
    rows = [(DATA, board.wages), *((score.title, score.wages) for score in board.scores if score.wages)]
    measure = f"The data's wage is {board.wage_title}. " if board.wage_title else ""
    return Table(
        key=_key(board, "model-wages"),
        title=f"{board.rules.title}: the average wage, which the distance leaves out",
        columns=("Model", *_WAGES),
        rows=tuple((name, *scored(table.moments, list(_WAGES.values())).tolist()) for name, table in rows),
        source=_source(board),
        note=f"{measure}{_DASH} Log deviations from trend, {board.wages.window.description}.",
    )


def _bands(board: Board) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for score in board.scores:
        table = score.table
        values = np.column_stack(
            [scored(m) for m in (board.data.moments, table.moments, table.low, table.high)]
        )
        for statistic, row, inside in zip(
            SCORED, values.tolist(), inside_band(table, board.data), strict=True
        ):
            rows.append((score.title, statistic.label, *row, "yes" if inside else "no"))
    return Table(
        key=_key(board, "model-bands"),
        title="Each model's moments with their 90% sampling bands",
        columns=("Model", "Moment", DATA, "Mean", "Band from", "Band to", "Data inside"),
        rows=tuple(rows),
        source=_source(board),
        note=(
            f"{board.rules.title}. A noisy model has wide bands, which hold the data more easily. {_DASH} "
            f"{_window(board)}"
        ),
        warnings=model_warnings(board),
    )


def model_warnings(board: Board) -> tuple[str, ...]:
    """Each warning once, after the names of the models that it concerns."""
    concerned: dict[str, list[str]] = {}
    for score in board.scores:
        for warning in score.cautions:
            concerned.setdefault(warning, []).append(score.title)
    return tuple(
        text if text.startswith(tuple(f"{name}," for name in names)) else f"{listed(names)}: {text}"
        for text, names in concerned.items()
    )


def _key(board: Board, name: str) -> str:
    return name if board.round == "printed" else f"{board.round}-{name}"


def _source(board: Board) -> str:
    return f"{board.credit_line} and simulations"


def _window(board: Board) -> str:
    return f"Log deviations from trend, {board.data.window.description}."
