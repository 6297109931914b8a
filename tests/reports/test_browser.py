"""The report in a real Chromium, on a desktop, on a phone and on paper."""

import re

import pytest
from playwright.sync_api import expect

from tests.reports.sample_content import HOSTILE

LABELS_OUTSIDE_THEIR_PLOT = """() => [...document.querySelectorAll('.still text')].filter(text => {
    const label = text.getBoundingClientRect(), plot = text.ownerSVGElement.getBoundingClientRect();
    return label.left < plot.left - 2 || label.right > plot.right + 2 || label.bottom > plot.bottom + 2;
}).map(text => text.textContent)"""
SMALLEST_LABEL_IN_PIXELS = """() => Math.min(...[...document.querySelectorAll('.still text')]
    .filter(text => text.getBoundingClientRect().width)
    .map(text => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""

# What a run on refreshed data can add to the sample's brief, at its length in letters: two warnings, layoffs,
# a stored forecast, a full list of failures, and the sources' notices.
FILL_THE_BRIEF = """() => {
    const find = selector => document.querySelector(selector);
    const words = letters => 'Unemployment rose by 0.3 points. '.repeat(20).slice(0, letters);
    const add = (selector, where, html) => find(selector).insertAdjacentHTML(where, html);
    document.querySelectorAll('main > :not(#brief)').forEach(part => part.remove());
    find('h1').textContent = 'The U.S. labor market through search and matching';
    find('#alerts .warning').innerHTML = `<p>${words(230)}</p>`.repeat(2);
    add('#brief-now tbody', 'beforeend', find('#brief-now tbody tr').outerHTML.repeat(4));
    add('#brief-now .beside', 'beforeend', `<p>${words(140)}</p>`.repeat(2));
    add('#brief-outlook .beside', 'beforeend', `<p>${words(130)}</p>`);
    find('#brief-failures ul').innerHTML = find('#brief-changes ul').innerHTML;
    find('#brief > .note').append(words(300));
}"""


def opened(browser, report, width=1280, **options):
    page = browser.new_page(viewport={"width": width, "height": 800}, **options)
    page.requested, page.errors = [], []
    page.on("request", lambda sent: page.requested.append(sent.url))
    page.on("pageerror", lambda error: page.errors.append(error))
    page.on("console", lambda message: page.errors.append(message.text))
    page.on("dialog", lambda dialog: (page.errors.append(dialog.message), dialog.dismiss()))
    page.goto(report.as_uri())
    return page


@pytest.fixture(scope="module", params=[1280, 375], ids=["desktop", "phone"])
def page(request, browser, report):
    """With scripts off."""
    return opened(browser, report, request.param, java_script_enabled=False)


@pytest.fixture(scope="module", params=["report", "appendix", "models", "replication"])
def any_page(request, browser, report):
    """On a phone, with scripts off."""
    return opened(browser, report.with_stem(request.param), 375, java_script_enabled=False)


@pytest.fixture(scope="module")
def live_page(browser, report):
    return opened(browser, report)


def live_plot(page, key):
    page.evaluate("key => location.hash = `figure-${key}`", key)
    plot = page.locator(f"#figure-{key} .live").first
    plot.scroll_into_view_if_needed()
    return plot


def point_at(page, plot):
    page.wait_for_selector("[aria-busy=true]", state="detached")
    plot.hover(position={"x": plot.bounding_box()["width"] / 2, "y": 100})
    expect(page.locator("#tooltip")).to_be_visible()


def test_a_chart_gives_its_values_on_hover(live_page, content):
    point_at(live_page, live_plot(live_page, "unemployment-rate"))
    month, actual, *_ = live_page.locator("#tooltip").inner_text().splitlines()
    rate = 100 * content.panel.monthly.loc[month, "unemployment"]
    assert "1985" < month < "2000"
    assert float(actual.split(": ")[1]) == pytest.approx(rate, abs=0.005)


def test_the_files_that_download_are_those_beside_the_page(live_page, report):
    for name in ("PDF", "LaTeX", "CSV"):
        link = live_page.get_by_role("link", name=name, exact=True).first
        with live_page.expect_download() as download:
            link.click()
        assert download.value.path().read_bytes() == (report.parent / link.get_attribute("href")).read_bytes()


def test_it_requests_nothing_and_a_users_text_stays_text(live_page, browser, report):
    assert live_page.title() == live_page.inner_text("h1") == HOSTILE
    assert [url for url in live_page.requested if not url.startswith((report.parent.as_uri(), "blob:"))] == []
    assert live_page.errors == []
    live_page = opened(browser, report := report.with_stem("models"))
    plot = live_plot(live_page, "own")
    point_at(live_page, plot)
    expect(live_page.locator("#tooltip")).to_contain_text(HOSTILE)
    expect(plot.locator(".role-legend-label")).to_have_text(HOSTILE)
    assert [url for url in live_page.requested if not url.startswith(report.as_uri())] == []
    assert live_page.errors == []
    assert live_page.locator("img, iframe, main script").count() == 0
    assert live_page.title() == f"The models: {HOSTILE}"


def test_without_scripts_every_open_chart_is_drawn_once(page):
    figures = page.locator("figure.chart:visible").all()
    assert len(figures) > 8
    assert {figure.locator(".wide:visible, .plots:visible").count() for figure in figures} == {1}
    assert all(figure.locator("svg:visible path").count() for figure in figures)


def test_the_brief_comes_before_the_contents(page):
    parts = ("now", "changes", "causes", "outlook", "failures")
    order = ("#alerts", *(f"#brief-{part}" for part in parts), "#contents", "#section-cycles")
    heights = [page.locator(selector).bounding_box()["y"] for selector in order]
    assert heights == sorted(heights)


def test_every_link_leads_somewhere(any_page, report):
    def exists(link):
        file, _, anchor = link.partition("#")
        if not file:
            return anchor in ids
        path = report.parent / file
        return path.is_file() and (not anchor or f'id="{anchor}"' in path.read_text(encoding="utf-8"))

    links = any_page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))")
    ids = any_page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
    assert len(ids) == len(set(ids))
    assert len(links) > 5
    assert [link for link in links if not exists(link)] == []


def assert_fits_the_screen(page):
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.evaluate(LABELS_OUTSIDE_THEIR_PLOT) == []
    assert page.evaluate(SMALLEST_LABEL_IN_PIXELS) >= 10


def test_nothing_is_wider_than_the_screen_and_labels_can_be_read(page):
    assert_fits_the_screen(page)


def test_every_page_fits_a_phone(any_page):
    assert_fits_the_screen(any_page)


def test_every_exhibit_has_a_title_and_a_source_and_no_raw_value(any_page):
    texts = any_page.locator(".numbered figure").all_text_contents()
    assert len(texts) > 2
    assert [
        text for text in texts if not re.match(r"\s*(Figure|Table) [AMR]?\d+ \S.*Source: \S", text, re.S)
    ] == []
    assert not re.search(r"\b(nan|NaN|job_finding|job_creation)\b", any_page.text_content("main"))
    assert any_page.get_by_text("None", exact=True).count() == 0


def test_a_warning_stands_beside_the_numbers_that_it_qualifies(page):
    assert "accounting, not as causes" in page.inner_text("#table-shock-shares .warning")


def test_in_print_the_still_charts_return_and_keep_within_the_margins(browser, report):
    page = opened(browser, report, 665)  # A4, less the margins
    plot = live_plot(page, "cycles")
    page.emulate_media(media="print")
    assert not plot.is_visible()
    assert page.locator("#figure-cycles .still:visible").count() == 6
    assert page.evaluate("document.documentElement.scrollWidth") <= 665


def test_the_fullest_brief_prints_on_two_pages(browser, report):
    page = opened(browser, report, java_script_enabled=False)
    page.evaluate(FILL_THE_BRIEF)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2, paper
