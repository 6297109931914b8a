"""The tables and figures that a report saves beside its page."""

import csv
import io
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from laborsearch import Chart, InputError, Line, Plot, Table
from laborsearch.core.text import MINUS, UNDEFINED, number
from laborsearch.display.latex import escape, to_latex
from laborsearch.display.outline import Notice
from laborsearch.display.tables import to_csv
from laborsearch.reports import page
from laborsearch.reports.figures import save_chart
from tests.reports.sample_content import HOSTILE


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def chart_of(*lines):
    return Chart(key="k", title="t", source="s", plots=(Plot(y_label="y", lines=lines),))


def test_every_exhibit_has_its_files_inside_the_folder(report):
    folder, pages = report.parent, {"report.html", "appendix.html", "models.html", "replication.html"}
    html = "".join((folder / name).read_text(encoding="utf-8") for name in pages)
    figures = list(folder.glob("figures/*.pdf"))
    assert len(figures) == len(list(folder.glob("figures/*.csv"))) == html.count('id="figure-')
    assert all(path.read_bytes().startswith(b"%PDF") for path in figures)
    for suffix in ("csv", "tex"):
        assert len(list(folder.glob(f"tables/*.{suffix}"))) == html.count('id="table-')
    assert {path.name for path in folder.iterdir()} == {*pages, "brief.md", "figures", "tables"}


def test_csv_files_keep_every_digit_of_the_results(report, content):
    header, sd, *_ = rows_of((report.parent / "tables/moments.csv").read_text(encoding="utf-8"))
    assert header[:3] == ["Moment", "Unemployment", "Vacancies"]
    assert list(map(float, sd[1:])) == content.results["moments"].moments.sd.tolist()
    shares = rows_of((report.parent / "tables/decomposition.csv").read_text(encoding="utf-8"))[1:]
    assert [float(row[1]) for row in shares] == list(
        content.results["four_shocks"].unemployment_shares.values()
    )


def test_a_spreadsheet_would_not_run_a_users_text():
    cells = (HOSTILE, " @SUM(A1)", "-x", "-0.5", -0.5, float("nan"), None)
    table = Table(key="k", title="t", source="s", columns=tuple("abcdefg"), rows=(cells,))
    assert rows_of(to_csv(table))[1] == [f"'{HOSTILE}", "' @SUM(A1)", "'-x", "-0.5", "-0.5", "", ""]


def test_latex_tables_compile_with_booktabs_alone_and_fit_the_page(report, pdflatex, tmp_path):
    every_character = "".join(map(chr, [*range(0x250), *range(0x391, 0x3CA), *range(0x2010, 0x2030), 0x4E2D]))
    rows = tuple((every_character[start : start + 8], start) for start in range(0, len(every_character), 8))
    tables = [path.read_text(encoding="utf-8") for path in sorted(report.parent.glob("tables/*.tex"))]
    tables.append(to_latex(Table(key="k", title="t", source="s", columns=("a", "b"), rows=rows)))
    body = "\\clearpage\n".join(tables)
    source = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source, encoding="ascii")
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert [line for line in done.stdout.splitlines() if "too wide" in line or "too large" in line] == []


def test_the_table_of_moments_is_one_float(report):
    assert (report.parent / "tables/moments.tex").read_text(encoding="utf-8").count(r"\begin{table}") == 1


@pytest.mark.parametrize("length", [0, 1000])
def test_a_damaged_copy_of_the_pages_script_is_bundled_again(length, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "cache_from_source", lambda _: tmp_path / "page.pyc")
    script = str(list(range(1000)))
    monkeypatch.setattr(page.vl_convert, "javascript_bundle", lambda _: script)
    sound = page.vega_script.__wrapped__()
    (kept,) = tmp_path.iterdir()
    kept.write_text(sound[:length])
    assert page.vega_script.__wrapped__() == sound == kept.read_text()


def test_latex_commands_in_a_users_text_stay_text():
    assert escape(r"\input{x} 5% a_b") == r"\textbackslash{}input\{x\} 5\% a\_b"


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (-0.001, ".2f", "0.00"),
        (-1.5, ".1f", f"{MINUS}1.5"),
        (12345.6, ".3g", "12,346"),
        (np.nan, "f", UNDEFINED),
    ],
)
def test_numbers_as_readers_see_them(value, spec, text):
    assert number(value, spec) == text


def test_a_charts_csv_file_has_its_dates_and_every_digit(report, content):
    frame = pd.read_csv(report.parent / "figures/cycles.csv")
    drawn = frame[(frame["plot"] == "Vacancies") & frame["series"].isna()].set_index("point")["y"]
    cycle = 100 * content.results["moments"].cycles["vacancies"]
    assert drawn.to_dict() == pytest.approx(cycle.rename(str).to_dict(), rel=1e-12)


def test_a_figures_file_stands_alone_in_each_format(tmp_path):
    chart = chart_of(Line(label=HOSTILE, x=[0, 1, 2], y=[1, np.nan, 3]))
    chart = chart.model_copy(update={"title": HOSTILE, "warnings": ("Take care.",)})
    for suffix, start in (("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<svg")):
        save_chart(chart, tmp_path / f"chart.{suffix}")
        assert (tmp_path / f"chart.{suffix}").read_bytes().startswith(start)
    texts = list(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())
    assert texts.count(HOSTILE) == 2
    assert {"Warning: Take care.", "Source: s."} <= set(texts)
    with pytest.raises(InputError, match="suffix"):
        save_chart(chart, tmp_path / "chart.doc")


def test_a_faulty_exhibit_of_a_users_model_costs_only_itself(content):
    faulty = (
        chart_of(Line(x=[0, 1], y=[1, 2, 3])),
        Table(key="k", title="t", source="s", columns=("a",), rows=((1, 2),)),
    )
    section = replace(content.results["models"].members["mp"], own_exhibits=faulty).section()
    first, second = (block.text for block in section.blocks if isinstance(block, Notice))
    assert "2 values of x" in first
    assert "a row has 2 cells" in second
