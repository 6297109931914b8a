"""The report as files: its pages of HTML, and each of its tables and figures on its own."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from laborsearch.core.workspace import write_atomically
from laborsearch.display.drawing import keep_drawings
from laborsearch.display.exhibits import Chart
from laborsearch.display.latex import to_latex
from laborsearch.display.outline import Section, exhibits_in
from laborsearch.display.results import Result
from laborsearch.display.tables import chart_table, to_csv
from laborsearch.reports.brief import overflow, to_markdown, write_brief
from laborsearch.reports.content import ReportContent, sources_section
from laborsearch.reports.figures import Printed, print_charts
from laborsearch.reports.layout import MAIN, Chapter, Index, Page, paginate
from laborsearch.reports.page import LivePlots, render_page
from laborsearch.reports.repeats import Warnings

BRIEF = "brief.md"

# Starts `print_charts` in another process. Calling what it returns waits for the answer.
Elsewhere = Callable[[Sequence[Chart]], Callable[[], Printed]]


def write_report(content: ReportContent, folder: Path, elsewhere: Elsewhere | None = None) -> Path:
    """Write each exhibit's files, brief.md, the linked pages and, last, report.html, and return its path."""
    shown = [
        (each, section)
        for each in content.in_order
        if (section := each.section_with_warnings(content.panel.warnings))
    ]
    index, said = Index(section for _, section in shown), Warnings()
    pages = _entered(content, shown, index)
    brief = write_brief(content, shown, index, said)
    charts = [exhibit for exhibit in index.exhibits if isinstance(exhibit, Chart)]
    # This process has the tables and the pages to do as well, so it takes a third of the charts.
    ours, theirs = charts[::3], [*charts[1::3], *charts[2::3]]
    pending = elsewhere(theirs) if elsewhere else partial(print_charts, theirs)
    texts = {BRIEF: to_markdown(brief)}
    live = {
        page: LivePlots([e for c in chapters for e in exhibits_in(c.section) if isinstance(e, Chart)])
        for page, chapters in pages.items()
    }
    for exhibit in index.exhibits:
        if isinstance(exhibit, Chart):
            texts[f"figures/{exhibit.key}.csv"] = to_csv(chart_table(exhibit))
        else:
            texts[f"tables/{exhibit.key}.csv"] = to_csv(exhibit)
            texts[f"tables/{exhibit.key}.tex"] = to_latex(exhibit)
    pdfs: dict[str, bytes] = {}
    for printed in (print_charts(ours), pending()):
        keep_drawings(printed.drawings)
        pdfs |= {f"figures/{key}.pdf": pdf for key, pdf in printed.files.items()}
    files = pdfs | {name: text.encode(errors="replace") for name, text in texts.items()}
    for page, chapters in reversed(pages.items()):
        # A linked page may be read alone, so it says its warnings even if the main page has.
        warnings = said if page is MAIN else Warnings(brief.alerts)
        sections = warnings.sections([chapter.section for chapter in chapters])
        body = [chapter._replace(section=each) for chapter, each in zip(chapters, sections, strict=True)]
        html = render_page(page, list(pages)[1:], brief, body, index, live[page], files)
        files[page.file] = html.encode(errors="replace")
    for name, data in files.items():
        write_atomically(folder / name, data)
    return folder / MAIN.file


def _entered(
    content: ReportContent, shown: Sequence[tuple[Result, Section]], index: Index
) -> dict[Page, list[Chapter]]:
    """Each page's chapters, the main page first, with their keys and numbers settled."""
    linked = {
        page: {topic: index.enter(section, page) for topic, section in chapters.items()}
        for page, chapters in paginate(shown).items()
    }
    main = linked.pop(MAIN)
    detail = {topic: (page, each) for page, chapters in linked.items() for topic, each in chapters.items()}
    last = (content.across_runs, *overflow(content), sources_section(content))
    closing = (index.enter(section, MAIN) for section in last if section)
    return {
        MAIN: [
            *(Chapter(section, detail.get(topic)) for topic, section in main.items()),
            *map(Chapter, closing),
        ],
        **{page: list(map(Chapter, chapters.values())) for page, chapters in linked.items()},
    }
