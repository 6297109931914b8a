"""The two pages that open a report: the claims and exhibits that each result offers for them."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from laborsearch.core.text import listed, sentence
from laborsearch.display.exhibits import Chart, Table
from laborsearch.display.outline import Section, exhibits_in
from laborsearch.display.results import Result, Topic
from laborsearch.reports.content import ReportContent
from laborsearch.reports.index import Index
from laborsearch.reports.repeats import Warnings

_HEADINGS: dict[Topic, str] = {
    "now": "Where the market stands",
    "causes": "What moved unemployment",
    "outlook": "Where it is heading",
}
_CHANGES = "What changed since the last report"
_FAILURES = "What could not be computed"
# The printed lines that a list may take in the brief, and the letters of one. The report's body has the rest.
_LINES, _LETTERS = 5, 105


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
    stands, *others = (
        _part(key, title, content, sections, index, said)
        for key, title in (*_HEADINGS.items(), ("more", "Other findings"))
    )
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
        parts=[part for part in parts if part.sentences or part.tables or part.charts],
        footer=_footer(content),
    )


def overflow(content: ReportContent) -> list[Section]:
    """In full, the lists that the brief cuts short."""
    lists = {"changes": (_CHANGES, _changes(content)), "failures": (_FAILURES, _failures(content))}
    return [Section(key, title, texts) for key, (title, texts) in lists.items() if _shortened(texts) != texts]


def _part(
    key: str,
    title: str,
    content: ReportContent,
    sections: Sequence[tuple[Result, Section]],
    index: Index,
    said: Warnings,
) -> Part:
    def belongs(result: Result) -> bool:
        topic = result.in_report().topic
        return not result.in_report().folded and key == (topic if topic in _HEADINGS else "more")

    tables, charts = list[Table](), list[Chart]()
    for result, section in (pair for pair in sections if belongs(pair[0])):
        exhibits, wanted = list(exhibits_in(section)), result.in_report()
        tables += [
            each for k in wanted.tables for each in exhibits if isinstance(each, Table) and each.key == k
        ]
        charts += [
            each for k in wanted.charts for each in exhibits if isinstance(each, Chart) and each.key == k
        ]
    claims = [claim.text for result in content.in_order if belongs(result) for claim in result.main_claims()]
    return Part(
        key,
        title,
        claims,
        [said.exhibit(index.renamed(each)) for each in tables],
        [said.exhibit(index.renamed(each)) for each in charts],
    )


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
    return (
        []
        if content.changes is None
        else list(content.changes or ["Nothing changed in the data or the estimates."])
    )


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
