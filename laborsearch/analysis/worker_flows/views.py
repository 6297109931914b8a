"""Worker flows as paragraphs, tables and charts."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from laborsearch.analysis.worker_flows.groups import ALL
from laborsearch.analysis.worker_flows.rates import LEAST_LINKS, month_index, rates_of
from laborsearch.core.arrays import Array
from laborsearch.core.periods import MONTHS_IN
from laborsearch.core.text import counted, from_to, percent
from laborsearch.core.vocabulary import THREE_STATE_FLOWS, label
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Section

if TYPE_CHECKING:
    from laborsearch.analysis.worker_flows.result import WorkerFlows

_MOST_LINES, _LATEST = 6, 12
_UNIT = "Percent a month"
_STATES = "E is employment, U unemployment and N non-participation, so UE is from U to E."
_ERRORS = (
    "Standard errors treat links as independent. They are about a quarter too small for EN and NE, and a "
    "further 6 to 12% too small where months are pooled, since people recur."
)


def section(result: "WorkerFlows") -> Section:
    blocks: list[Block] = [_method(result), *_by_group(result), _by_period(result), *_charts(result)]
    if result.against_bls:
        blocks += _against_bls(result)
    blocks += filter(None, (_shift_share(result), _variance_shares(result)))
    return Section("worker-flows", "Worker flows by group", blocks)


def _method(result: "WorkerFlows") -> str:
    months, method = [each for each in result.months if not each["missing"]], result._tabulation.method
    eligible, linked, valid = (sum(each[n] for each in months) for n in ("eligible", "linked", "validated"))
    raked = method.rake * sum(not each["unraked"] for each in months)
    span = from_to(months[0]["month"], months[-1]["month"])
    sentences = [
        f"{'Simulated' if result._tabulation.simulated else 'CPS'} records give "
        f"{counted(len(months), 'month')} of flows, {span}, each dated by the later of its two interviews.",
        f"Of those due for another interview, {percent(linked / eligible, 1)} link to the next month.",
        f"In {percent(1 - valid / linked, 1)} of the links sex, race or age disagree, and these are "
        f"{'dropped' if method.drop_invalid else 'kept'}.",
        f"The flows{f' of {raked} months' * (raked < len(months))} are raked to both months' stocks."
        if raked
        else "The flows are not raked.",
        "Moves from N to U and straight back, or the reverse, are recoded as no move." * method.denun,
    ]
    return " ".join(filter(None, sentences))


def _percents(values: Array) -> list[Cell]:
    return [None if np.isnan(value) else 100 * float(value) for value in values]


def _by_group(result: "WorkerFlows") -> list[Table]:
    tabulation = result._tabulation
    rows = np.flatnonzero(tabulation.has_flows)
    rows = rows[rows > rows[-1] - _LATEST]
    rates = rates_of(tabulation.sums[rows].sum(axis=0))
    span = from_to(*month_index(tabulation)[rows[[0, -1]]])
    note = (
        f"{_STATES} Pooled over {counted(len(rows), 'month')}, and not seasonally adjusted. A rate with "
        f"under {LEAST_LINKS} links at its origin is blank."
    )
    return [
        Table(
            key=key,
            title=f"{title}, percent a month, {span}",
            columns=("Group", *THREE_STATE_FLOWS),
            rows=tuple(
                (name, *_percents(row)) for (_, name), row in zip(tabulation.groups, values, strict=True)
            ),
            source=result.credit_line,
            note=text,
            number_format=".2f",
        )
        for key, title, values, text in (
            ("worker-flows", "Transition probabilities", rates.probability, note),
            ("worker-flow-errors", "Standard errors of the probabilities", rates.standard_error, _ERRORS),
        )
    ]


def _wide(result: "WorkerFlows", group: str, column: str) -> pd.DataFrame:
    """Periods by flows, with NaN in gaps."""
    rows = result.flows[result.flows["group"] == group]
    frequency = result.frequency[0].upper()
    periods = pd.period_range(rows["period"].iloc[0], rows["period"].iloc[-1], freq=frequency)
    wide = rows.pivot(index="period", columns="flow", values=column)
    return wide.reindex(index=periods.astype(str), columns=THREE_STATE_FLOWS).set_axis(periods)


def _shown_column(result: "WorkerFlows", groups: list[str]) -> tuple[str, str]:
    """Adjusted and unadjusted rates never share an exhibit."""
    rows = result.flows[result.flows["group"].isin(groups)]
    final = rows[~rows["flags"].str.contains("provisional")]
    if len(final) and final["adjusted"].notna().all():
        return "adjusted", "seasonally adjusted"
    return "probability", "not seasonally adjusted"


def _by_period(result: "WorkerFlows") -> Table:
    column, kind = _shown_column(result, [ALL])
    wide, flags = _wide(result, ALL, column).tail(_LATEST), _wide(result, ALL, "flags")["EU"]
    partial = [str(period) for period in wide.index if "partial" in str(flags[period])]
    return Table(
        key="worker-flows-latest",
        title=f"Everyone's latest probabilities, percent a month, {kind}",
        columns=(result.frequency.capitalize(), *THREE_STATE_FLOWS),
        rows=tuple((str(period), *_percents(row.to_numpy())) for period, row in wide.iterrows()),
        source=result.credit_line,
        note=f"Some months are missing from {', '.join(partial)}." if partial else "",
        number_format=".2f",
    )


def _line(name: str, series: pd.Series, errors: pd.Series | None = None) -> Line:
    periods, values = pd.PeriodIndex(series.index), 100 * series.to_numpy()
    first, last = (periods.asfreq("M", how=edge) for edge in ("S", "E"))
    years = np.asarray(first.year + (first.month + last.month - 1) / 24)
    margin = None if errors is None else 164.5 * errors.to_numpy()
    low, high = (None, None) if margin is None else (values - margin, values + margin)
    return Line(
        label=name, x=years, y=values, low=low, high=high, style="line" if len(years) > 1 else "points"
    )


def _plots(lines: dict[str, list[Line]]) -> tuple[Plot, ...]:
    drawn = {flow: tuple(x for x in each if np.isfinite(x.y).any()) for flow, each in lines.items()}
    return tuple(
        Plot(title=label(f"flow_{flow}"), y_label=_UNIT, lines=each, calendar=True)
        for flow, each in drawn.items()
        if each
    )


def _charts(result: "WorkerFlows") -> list[Chart]:
    """One for everyone, and one for each trait with few enough groups to tell apart."""
    charts = []
    for trait in (ALL, *result._tabulation.method.by):
        groups = [name for by, name in result._tabulation.groups if by == trait and "unknown" not in name]
        column, kind = _shown_column(result, groups)
        lines: dict[str, list[Line]] = {flow: [] for flow in THREE_STATE_FLOWS}
        for group in groups if len(groups) <= _MOST_LINES else ():
            values, errors = _wide(result, group, column), _wide(result, group, "standard_error")
            errors *= values / _wide(result, group, "probability")
            for flow in lines:
                lines[flow].append(_line(group, values[flow], errors[flow] if trait == ALL else None))
        if plots := _plots(lines):
            pooling = f", pooled by {result.frequency}" * (MONTHS_IN[result.frequency] > 1)
            charts.append(
                Chart(
                    key=f"worker-flows-{trait}",
                    title=f"Worker flows {'of everyone' if trait == ALL else f'by {trait}'}, {kind}{pooling}",
                    plots=plots,
                    source=result.credit_line,
                    note=f"Shading is a 90% confidence interval. {_ERRORS}" * (trait == ALL),
                )
            )
    if result.base_year is not None:
        actual, fixed = (_wide(result, ALL, column) for column in ("probability", "composition_adjusted"))
        name = f"With the composition of {result.base_year}"
        charts.append(
            Chart(
                key="worker-flows-composition",
                title=f"Worker flows at a fixed composition by {', '.join(result._tabulation.method.by)}",
                plots=_plots(
                    {f: [_line("Actual", actual[f]), _line(name, fixed[f])] for f in THREE_STATE_FLOWS}
                ),
                source=result.credit_line,
                note="Not seasonally adjusted.",
            )
        )
    return charts


def _against_bls(result: "WorkerFlows") -> list[Block]:
    compared, tabulation = result.against_bls, result._tabulation
    is_adjusted = all(each["rms_gap"] is not None for each in compared.values())
    if is_adjusted:
        note = "Both are seasonally adjusted. Gaps are in percent of BLS's value."
        note += " The correlation leaves out the pandemic months of 2020."
        if result._raked_to_bls:
            note += f" In {counted(result._raked_to_bls, 'month')}, ours are raked to BLS's adjusted stocks."
    elif all(each["comparable"] for each in compared.values()):
        note = "Only BLS's are seasonally adjusted, so means over whole years are compared."
    else:
        note = "Only BLS's are seasonally adjusted, and these are not whole years, so gaps may be seasonal."
    note += " BLS does not recode moves between U and N." * tabulation.method.denun
    columns = ("Flow", "Months", "Ours", "BLS", "Gap, %", "RMS gap, %", "Correlation of changes")
    rows = [
        (
            flow,
            f"{each['start']} to {each['end']}",
            100 * each["ours"],
            100 * each["bls"],
            100 * (each["ours"] / each["bls"] - 1),
            each["rms_gap"] and 100 * each["rms_gap"],
            each["correlation_of_changes"],
        )
        for flow, each in compared.items()
    ]
    shown, source = 7 if is_adjusted else 5, f"{result.source}; BLS; our calculations"
    values = result._adjusted[:, 0] if is_adjusted else rates_of(tabulation.sums[:, 0]).probability
    ours = pd.DataFrame(values, month_index(tabulation), list(THREE_STATE_FLOWS))
    name = "Ours" if is_adjusted else "Ours, not seasonally adjusted"
    return [
        Table(
            key="worker-flows-against-bls",
            title="Our mean probabilities and BLS's, percent a month",
            columns=columns[:shown],
            rows=tuple(row[:shown] for row in rows),
            source=source,
            note=note,
            number_format=".2f",
        ),
        Chart(
            key="worker-flows-bls",
            title="Our flows beside BLS's seasonally adjusted ones",
            plots=_plots(
                {flow: [_line(name, ours[flow]), _line("BLS", result._bls[flow])] for flow in compared}
            ),
            source=source,
        ),
    ]


def _shift_share(result: "WorkerFlows") -> Table | None:
    if (split := result.shift_share) is None:
        return None
    columns = (split.before, split.after, split.change, split.standard_error, split.composition, split.within)
    return Table(
        key="worker-flows-shift-share",
        title=f"Shift-share by {split.by}: {split.end} against {split.start}, in percentage points",
        columns=("Flow", "Before", "After", "Change", "Standard error", "Composition", "Within groups"),
        rows=tuple((flow, *(100 * column[flow] for column in columns)) for flow in split.change),
        source=result.credit_line,
        note="Composition is the change in each group's share of the origin, times its mean rate in the two "
        "periods. The standard error is that of the whole change.",
        number_format=".2f",
    )


def _variance_shares(result: "WorkerFlows") -> Table | None:
    if not result.variance_shares:
        return None
    rows: list[tuple[Cell, ...]] = []
    for group, each in result.variance_shares.items():
        low, high = zip(*each["bands"].values(), strict=True)
        rows.append((group, f"Share, {each['window']}", *each["shares"].values()))
        rows += [(group, "90% interval, low", *low), (group, "90% interval, high", *high)]
    return Table(
        key="worker-flows-variance",
        title="Each flow's share in the variance of a group's unemployment",
        columns=("Group", "Figure", *THREE_STATE_FLOWS),
        rows=tuple(rows),
        source=result.credit_line,
        note="A share is of the variance of the rate at which the group's six flows would balance, with the "
        "other five held at their means. People who enter or leave a group, as by aging, are ignored.",
        number_format=".2f",
    )
