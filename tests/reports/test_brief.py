"""What the brief says, and where the report puts the rest."""

import html
import re
from dataclasses import dataclass, replace

import pytest

from laborsearch import DMP, Planner, Table
from laborsearch.core.settings import Settings
from laborsearch.display.outline import Fold, Notice, Section, warnings_in
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.models.solved import SolvedModel, SolvedModels
from laborsearch.replication.tables import ReplicationResults, compute_table, pending, published_tables
from laborsearch.reports.document import write_report
from tests.reports.sample_content import FIT, HOSTILE, build_content, snapshot_panel, with_gross_flows


@dataclass(frozen=True, kw_only=True)
class Novel(Result):
    """An analysis that reports/ has never heard of."""

    name: str
    placement: Placement | None = None
    more: tuple = ()

    def section(self):
        table = Table(
            key="t", title=f"Table of {self.name}", columns=("a", "b"), rows=((self.name, 1),), source="s"
        )
        return Section(self.name, f"About {self.name}", [table, *self.more])

    def claims(self):
        return tuple(Claim(key, "yes", f"Claim {key} of {self.name}.") for key in "ab")

    def in_report(self):
        return self.placement or super().in_report()


@pytest.fixture
def written(content, tmp_path):
    """The page and brief.md for some results."""

    def write(*results, **changes):
        plain = {"title": "Title", "alerts": (), "changes": None, "failures": {}}
        named = {str(index): result for index, result in enumerate(results)}
        page = write_report(replace(content, results=named, **plain | changes), tmp_path).read_text("utf-8")
        return html.unescape(page[: page.index("</main>")]), (tmp_path / "brief.md").read_text("utf-8")

    return write


def test_the_brief_states_the_latest_data_and_every_finding(report, content):
    brief = (report.parent / "brief.md").read_text(encoding="utf-8")
    rate = content.panel.monthly["unemployment"].dropna().iloc[-1]
    assert f"{rate:.1%} in {content.panel.last_date:%B %Y}" in brief
    assert len(content.findings) >= 5
    for text in (brief, html.unescape(report.read_text(encoding="utf-8"))):
        places = [text.index(finding) for finding in content.findings]
        assert places == sorted(places)
    assert "<script" not in brief.replace("\\<", "")


def test_the_brief_has_the_fan_and_the_beveridge_curve(report):
    brief = report.read_text(encoding="utf-8").split("</article>")[0]
    assert {"fan", "beveridge-now", "last-year"} <= set(re.findall('href="#figure-([^"]*)"', brief))


def test_a_new_analysis_appears_unannounced(written):
    page, brief = written(Novel(name="x"))
    assert "## Other findings\n\nClaim a of x.\n\nClaim b of x." in brief
    assert '<section class="part" id="section-x">' in page


def test_a_result_chooses_its_place_and_its_share_of_the_brief(written, tmp_path):
    page, brief = written(
        Novel(name="detail", placement=Placement("now", folded=True, tables=("t",))),
        Novel(name="later", placement=Placement("outlook", claims=("b", "absent"), tables=("t", "absent"))),
        Novel(name="first", placement=Placement("now", claims=("b", "a"))),
    )
    assert re.findall(r"Claim (\w of \w+)", brief) == ["b of first", "a of first", "b of later"]
    assert re.findall(r"\| (first|later|detail) ", brief) == ["later"]
    parts = re.findall(r'<(\w+) class="part" id="section-(first|later|detail)"', page)
    assert parts == [("section", "first"), ("section", "later")]
    assert 'href="appendix.html#section-detail"' in page
    assert "<span>Table A1</span> Table of detail" in (tmp_path / "appendix.html").read_text("utf-8")
    # Three tables want one key, and the brief must link to its own.
    [key] = re.findall('href="#(table-[^"]*)"', page)
    assert re.search(f'id="{key}">\\s*<figcaption><span>Table 2</span> Table of later', page)


def test_detail_inside_a_section_moves_to_a_linked_page_with_the_datas_warnings(written, content, tmp_path):
    inner = Table(key="inner", title="Inner table", columns=("a",), rows=(("b",),), source="s")
    more = (
        Fold("A fold", [inner]),
        Section("aside", "An aside", ["Said aside."], folded=True),
        "Said openly.",
    )
    placement = Placement("causes", tables=("inner",))
    panel = replace(content.panel, warnings=("A series jumps.",))
    page, _ = written(Novel(name="x", more=more, placement=placement), panel=panel)
    appendix = (tmp_path / "appendix.html").read_text("utf-8")
    texts = ("Said openly.", "Said aside.", 'id="table-inner"', "A series jumps.")
    assert [text in page for text in texts] == [True, False, False, True]
    assert [text in appendix for text in texts] == [False, True, True, True]
    assert re.findall('href="appendix.html#([^"]*)"', page) == [
        "table-inner",
        "section-a-fold",
        "section-aside",
    ]
    assert (tmp_path / "tables" / "inner.csv").is_file()
    assert not (tmp_path / "models.html").exists()


def test_a_users_own_model_stays_on_the_main_page_and_ours_go_to_the_catalogue(written, tmp_path):
    class Mine(DMP):
        name, title = "mine", "My model"

    members = {
        model.name: SolvedModel(solution=model.solve(), calibration="Any", own_exhibits=())
        for model in (DMP(), Mine())
    }
    page, _ = written(SolvedModels(members=members))
    catalogue = (tmp_path / "models.html").read_text("utf-8")
    assert re.findall(r'id="table-(\w+)-parameters', page) == ["mine"]
    assert re.findall(r'id="table-(\w+)-parameters', catalogue) == ["dmp"]


def test_a_warning_appears_once_and_in_the_open(written, content):
    panel = replace(content.panel, warnings=("A series jumps.",))
    stamp = replace(panel.stamp, warnings=panel.warnings)
    results = (
        Novel(name="x", more=(Fold("Detail", [Notice("Shared.")]),), warnings=("Its section forgot this.",)),
        Novel(name="y", more=(Notice("Shared."), Notice("Shared."))),
    )
    page, brief = written(*(each.resting_on(stamp) for each in results), panel=panel)
    assert [page.count(text) for text in ("A series jumps.", "Shared.", "Its section forgot this.")] == [
        1,
        1,
        1,
    ]
    order = ("A series jumps.", "</article>", 'id="section-x"', "forgot", 'id="section-y"', "Shared.")
    assert [page.index(text) for text in order] == sorted(page.index(text) for text in order)
    assert "> Warning: A series jumps." in brief


def test_no_warning_of_a_real_report_is_lost_or_repeated(report, content):
    everywhere = set()
    for page in report.parent.glob("*.html"):
        shown = re.findall("<strong>Warning.</strong> (.*)</p>", page.read_text(encoding="utf-8"))
        assert len(shown) == len(set(shown))
        everywhere |= {html.unescape(re.sub("</?code>", "`", text)) for text in shown}
    sections = filter(None, (result.section() for result in content.in_order))
    assert {text for section in sections for text in warnings_in(section)} <= everywhere


def test_old_data_get_a_line_and_no_alarm(written, content):
    panel = replace(content.panel, stamp=replace(content.panel.stamp, stale="Newer values were due."))
    page, brief = written(Novel(name="x"), panel=panel)
    assert "Newer values were due." in brief.split("##")[0]
    assert "Warning" not in page + brief


def test_the_sources_say_how_the_last_refresh_went(written, content):
    page, brief = written(panel=replace(content.panel, refresh_warnings=("BLS stood in for FRED.",)))
    assert "BLS stood in for FRED." in page.split('id="section-sources"')[1]
    assert "stood in" not in brief


def test_long_lists_continue_in_the_body(written):
    changes = tuple(f"Change {i}." for i in range(30))
    page, brief = written(changes=changes, failures={"The forecast": "It needs ten years of data."})
    assert "Change 0." in brief
    assert "Change 29." not in brief
    assert "Change 29." in page
    assert "- The forecast. It needs ten years of data." in brief
    assert "What changed" not in written()[1]
    assert "Nothing changed" in written(changes=())[1]


def test_ids_and_versions_are_left_to_the_body(written):
    page, brief = written(changes=("Unemployment rose.",), change_details=("CE16OV: 1 new value.",))
    assert ("Unemployment rose." in brief, "CE16OV: 1" in brief) == (True, False)
    assert "CE16OV: 1 new value." in page.split("</article>")[1]


def test_without_the_cps_flows_one_line_says_how_to_get_them(written, content):
    bare = replace(content.panel, levels=content.panel.levels.assign(gross_job_finding=float("nan")))
    assert written(panel=bare)[0].count("lack the CPS flows") == 1
    assert "lack the CPS flows" not in written()[0]


def test_a_presets_oddities_are_explained(written, tmp_path):
    members = {
        model.name: SolvedModel(solution=model.solve(), calibration=HOSTILE, own_exhibits=())
        for model in (DMP(), Planner())
    }
    written(SolvedModels(members=members))
    page = (tmp_path / "models.html").read_text("utf-8")
    assert page.count("At discount_rate = 0.4 a month") == 1
    assert re.search("Job finding of 1.67 a quarter .* only 0.60 of a quarter", page)


@pytest.mark.slow
def test_a_report_with_every_model_and_table_leaves_a_quarter_of_4_mb_to_spare(tmp_path):
    levels = snapshot_panel().levels
    tables = (pending(table) if table.slow else compute_table(table, levels) for table in published_tables())
    settings = Settings(simulation={"samples": 10}, fits={"high-benefit": FIT})
    content = with_gross_flows(build_content(settings, ledger=ReplicationResults(tuple(tables))))
    assert write_report(content, tmp_path).stat().st_size < 3e6


def test_the_page_stays_small(report):
    assert report.stat().st_size < 2e6


@pytest.mark.parametrize(("letters", "kept"), [(20, 5), (120, 2), (300, 1), (2000, 1)])
def test_a_list_is_cut_by_the_lines_that_it_takes(written, letters, kept):
    _, brief = written(changes=(("word " * letters)[:letters].strip(),) * 9)
    *entries, rest = re.findall("^- (.*)", brief, re.M)
    assert (len(entries), rest) == (kept, f"The full report has {9 - kept} more.")
    assert len(entries[0]) < 530
