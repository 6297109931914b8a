"""The report as files: one page of HTML, and each of its tables and figures on its own."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from laborsearch.core.display.drawing import keep_drawings
from laborsearch.core.exhibits import Chart
from laborsearch.core.workspace import write_atomically
from laborsearch.reports.brief import overflow, write_brief
from laborsearch.reports.chapters import chapters, placed_section
from laborsearch.reports.content import ReportContent
from laborsearch.reports.figures import Printed, print_charts
from laborsearch.reports.index import Index
from laborsearch.reports.latex import to_latex
from laborsearch.reports.markdown import to_markdown
from laborsearch.reports.page import LivePlots, render_page
from laborsearch.reports.repeats import Warnings
from laborsearch.reports.sources import sources_section
from laborsearch.reports.tables import chart_table, to_csv

BRIEF = "brief.md"

# Starts `print_charts` in another process. Calling what it returns waits for the answer.
Elsewhere = Callable[[Sequence[Chart]], Callable[[], Printed]]


def write_report(content: ReportContent, folder: Path, elsewhere: Elsewhere | None = None) -> Path:
    """Write each exhibit's files, brief.md and, last, report.html, and return its path."""
    shown = [
        (each, section)
        for each in content.in_order
        if (section := placed_section(each, content.panel.warnings))
    ]
    index, said = Index(), Warnings()
    body = [
        index.enter(section) for section in (*chapters(shown), *overflow(content), sources_section(content))
    ]
    brief = write_brief(content, shown, index, said)
    charts = [exhibit for exhibit in index.exhibits if isinstance(exhibit, Chart)]
    # This process has the tables and the page to do as well, so it takes a third of the charts.
    ours, theirs = charts[::3], [*charts[1::3], *charts[2::3]]
    pending = elsewhere(theirs) if elsewhere else partial(print_charts, theirs)
    texts, live = {BRIEF: to_markdown(brief)}, LivePlots(charts)
    for exhibit in index.exhibits:
        if isinstance(exhibit, Chart):
            texts[f"figures/{exhibit.key}.csv"] = to_csv(chart_table(exhibit))
        else:
            texts[f"tables/{exhibit.key}.csv"] = to_csv(exhibit)
            texts[f"tables/{exhibit.key}.tex"] = to_latex(exhibit)
    for printed in (print_charts(ours), pending()):
        keep_drawings(printed.drawings)
        for key, pdf in printed.files.items():
            write_atomically(folder / "figures" / f"{key}.pdf", pdf)
    texts["report.html"] = render_page(brief, said.sections(body), index.numbers, live)
    for name, text in texts.items():
        write_atomically(folder / name, text.encode(errors="replace"))
    return folder / "report.html"
