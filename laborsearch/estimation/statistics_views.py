"""The table of moments, and the sentence that gives their units."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from laborsearch.core.samples import Sample
from laborsearch.core.text import number
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Section

if TYPE_CHECKING:
    from laborsearch.estimation.statistics import MomentTable


def moments_section(result: "MomentTable") -> Section:
    subject = f"{result.model.title}, mean of {result.samples} samples" if result.model else "U.S. data"
    table = moments_table(result, "moments", f"{subject}: moments, {result.window}")
    if (bands := result.bands) is None:
        return Section("moments", "Moments", [table])
    names = result.moments.variables
    paths: list[list[tuple[str, ...]]] = [[("sd", n) for n in names], [("autocorrelation", n) for n in names]]
    paths += [[("correlation", first, n) for n in names] for first in names]
    rows = tuple(
        (row[0], *(" to ".join(number(end, ".3f") for end in bands.ends(*path)) for path in each))
        for row, each in zip(table.rows, paths, strict=True)
    )
    title, note = "The same moments: 90% intervals from the estimate", bands.description
    intervals = table.model_copy(
        update={"key": "moments-intervals", "title": title, "rows": rows, "note": note}
    )
    return Section("moments", "Moments", [table, intervals])


def moments_table(result: "MomentTable", key: str, title: str) -> Table:
    variables, window = result.moments.variables, result.window
    names = [label(name) for name in variables]
    headings = ("Standard deviation", "Autocorrelation", *(f"Correlation with {n.lower()}" for n in names))
    values = result.to_frame().to_numpy().tolist()
    usual = "Quarterly log deviations from trend, so 0.100 is 10%."
    return Table(
        key=key,
        title=title,
        columns=("Moment", *names),
        rows=tuple((name, *row) for name, row in zip(headings, values, strict=True)),
        source=result.credit_line,
        note=f"{unusual_units(variables, window.sample) or usual} {window.description}.",
        warnings=result.warnings,
    )


def unusual_units(variables: Sequence[str], sample: Sample) -> str:
    """What the variables measure, or nothing if all are log deviations from trend."""
    rows = {name: sample.variable(name) for name in variables}
    sentences = [
        f"{label(name)} is {'the level of ' * (row.formula == name)}{row.formula}, by quarter, "
        f"{'less its trend' if row.filter else 'not filtered'}."
        for name, row in rows.items()
        if not row.is_log_cycle
    ]
    others = ["Any other variable is in log deviations from trend."] * (0 < len(sentences) < len(rows))
    return " ".join([*sentences, *others])
