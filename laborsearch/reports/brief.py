"""The two pages that open a report: what each result offers for them, and their text as Markdown."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from laborsearch.core.text import listed, printable, sentence
from laborsearch.display.cells import numeric_columns, shown_rows
from laborsearch.display.exhibits import Chart, Table
from laborsearch.display.outline import Section, exhibits_in
from laborsearch.display.results import Result, Topic
from laborsearch.reports.content import ReportContent
from laborsearch.reports.layout import Index
from laborsearch.reports.repeats import Shown, Warnings

_HEADINGS: dict[Topic, str] = {
    "now": "Where the market stands",
    "causes": "What moved unemployment",
    "outlook": "Where it is heading",
}
_CHANGES = "What changed since the last report"
_FAILURES = "What could not be computed"
# The printed lines that a list may take in the brief, and the letters of one. The report's body has the rest.
_LINES, _LETTERS = 5, 105
# What would start a link, a tag or emphasis. An underscore inside a word starts nothing.
_MARKUP = re.compile(r"[\\*|]|<(?=\S)|\](?=[(\[:])|\b_")


@dataclass(frozen=True)
class Part:
    key: str
    title: str
    sentences: Sequence[str]
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    as_list: bool = False


@dataclass(frozen=True, kw_only=True)
class Brief:
    title: str
    dateline: str
    alerts: Sequence[str]
    parts: Sequence[Part]
    footer: str


def write_brief(
    content: ReportContent, sections: Sequence[tuple[Result, Section]], index: Index, said: Warnings
) -> Brief:
    """`sections` holds the results' sections which `index` has entered."""
    alerts = said.new((*content.alerts, *content.panel.warnings))

    def part(key: str, title: str) -> Part:
        tables, charts = list[Table](), list[Chart]()
        for result, section in sections:
            if _heading(result) == key:
                tables += _chosen(section, Table, result.in_report().tables)
                charts += _chosen(section, Chart, result.in_report().charts)
        results = (result for result in content.in_order if _heading(result) == key)
        return Part(
            key,
            title,
            [claim.text for result in results for claim in result.main_claims()],
            [said.exhibit(index.renamed(each)) for each in tables],
            [said.exhibit(index.renamed(each)) for each in charts],
        )

    stands, *others = (part(key, title) for key, title in (*_HEADINGS.items(), ("more", "Other findings")))
    parts = [
        stands,
        Part("changes", _CHANGES, _shortened(_changes(content)), as_list=True),
        *others,
        Part("failures", _FAILURES, _shortened(_failures(content)), as_list=True),
    ]
    return Brief(
        title=content.title,
        dateline=_dateline(content),
        alerts=alerts,
        parts=[each for each in parts if each.sentences or each.tables or each.charts],
        footer=_footer(content),
    )


def overflow(content: ReportContent) -> list[Section]:
    """In full, the lists that the brief cuts short, and the details of what changed."""
    changes, failures, sections = _changes(content), _failures(content), []
    if content.change_details or _shortened(changes) != changes:
        sections.append(Section("changes", _CHANGES, [*changes, *content.change_details]))
    if _shortened(failures) != failures:
        sections.append(Section("failures", _FAILURES, failures))
    return sections


def _heading(result: Result) -> str | None:
    """The key of the part that a result goes in. Detail goes in none."""
    placement = result.in_report()
    return None if placement.folded else placement.topic if placement.topic in _HEADINGS else "more"


def _chosen(section: Section, kind: type[Shown], keys: Sequence[str]) -> list[Shown]:
    exhibits = [each for each in exhibits_in(section) if isinstance(each, kind)]
    return [each for key in keys for each in exhibits if each.key == key]


def _dateline(content: ReportContent) -> str:
    today, last = content.date, content.panel.last_date
    age = content.panel.stamp.stale or f"Data through {last:%B %Y}."
    return f"Report of {today.day} {today:%B %Y}. {age}"


def _footer(content: ReportContent) -> str:
    """The brief is forwarded alone, so it carries the notices that the sources' terms require."""
    panel = content.panel
    origins = listed(panel.sources) if len(panel.sources) <= 3 else "the sources that the report lists"
    credit = f"Source: {panel.stamp.credit}; our calculations. From: {sentence(origins)}"
    return " ".join(filter(None, (credit, panel.fred_notice, panel.agency_notice)))


def _changes(content: ReportContent) -> list[str]:
    if content.changes is None:
        return []
    return list(content.changes or ["Nothing changed in the data or the estimates."])


def _failures(content: ReportContent) -> list[str]:
    return [f"{sentence(part)} {reason}" for part, reason in content.failures.items()]


def _shortened(texts: list[str]) -> list[str]:
    lines = (len(textwrap.wrap(text, _LETTERS)) for text in texts)
    fitting = sum(total <= _LINES for total in accumulate(lines))
    if fitting == len(texts):
        return texts
    kept = texts[:fitting] or [" ".join(textwrap.wrap(texts[0], _LETTERS, max_lines=_LINES, placeholder="…"))]
    rest = f"{len(texts) - len(kept)} more" if len(kept) < len(texts) else "the rest"
    return [*kept, f"The full report has {rest}."]


def to_markdown(brief: Brief) -> str:
    """To paste into a message. It reads well as plain text too."""
    return "\n\n".join(filter(None, _paragraphs(brief))) + "\n"


def _paragraphs(brief: Brief) -> Iterator[str]:
    yield f"# {_text(brief.title)}"
    yield _text(brief.dateline)
    yield from _warnings(brief.alerts)
    for part in brief.parts:
        yield f"## {part.title}"
        if part.as_list:
            yield "\n".join(f"- {_text(text)}" for text in part.sentences)
        else:
            yield from map(_text, part.sentences)
        for table in part.tables:
            yield f"{_text(table.title)}:"
            yield _table(table)
            yield _text(table.note)
            yield from _warnings(table.warnings)
        yield from _warnings([text for chart in part.charts for text in chart.warnings])
    yield _text(brief.footer)


def _warnings(texts: Sequence[str]) -> Iterator[str]:
    return (f"> Warning: {_text(text)}" for text in texts)


def _table(table: Table) -> str:
    """Padded, so that its columns line up where Markdown is not rendered."""
    rows = [list(map(_text, row)) for row in (table.columns, *shown_rows(table))]
    columns = []
    for (head, *cells), right in zip(zip(*rows, strict=True), numeric_columns(table), strict=True):
        width, pad = max(3, len(head), *map(len, cells)), str.rjust if right else str.ljust
        rule = "-" * (width - 1) + (":" if right else "-")
        columns.append([pad(cell, width) for cell in (head, rule, *cells)])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))
