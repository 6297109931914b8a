"""Charts in a real Chromium, on a desktop and on a phone, read as a person would: off the drawn paths.

No test waits for a time. A plot is `aria-busy` from an input until it has been redrawn.
"""

import csv
import io
import json
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from laborsearch import Chart, Line, Plot, Table
from laborsearch.display.charts import chart_spec
from laborsearch.display.outline import Fold, Section
from laborsearch.display.tables import chart_table, to_csv
from laborsearch.reports.layout import APPENDIX, Chapter, Index
from laborsearch.reports.page import LivePlots, render_page
from laborsearch.timeseries.plots import in_years

MONTHS = pd.period_range("1960-01", "2026-06", freq="M")
YEARS = in_years(MONTHS)
WAVE = 5 + np.sin(YEARS) + (YEARS - 1960) / 20
FIRST, LAST, WEEK = YEARS[0], YEARS[-1], 1 / 52
FILES = {"tables/numbers.tex": b"\\begin{table}"}

PATHS = """plot => [...plot.querySelectorAll('.mark-line path')].map(path => path.getAttribute('d'))"""
LABELS = """plot => [...plot.querySelectorAll('.role-axis-label text[text-anchor=middle][opacity="1"]')]
    .map(text => [text.textContent, text.transform.baseVal[0].matrix.e])"""
# After two frames, the browser has delivered its inputs and told the plots that came into view.
SETTLE = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    await frame();
    do await frame(); while (document.querySelector('[aria-busy=true]'));
}"""
FRAME = """plot => {
    const axis = plot.querySelector('.role-axis-domain line').getBoundingClientRect();
    return [axis.left, axis.width, axis.top];
}"""


def chart(key, *plots):
    FILES[f"figures/{key}.pdf"] = b"%PDF\xff\x00" + key.encode()
    return Chart(key=key, title=key, source="Ours", plots=plots)


def history(*lines):
    return Plot(y_label="Percent", lines=lines, calendar=True)


def rule(months):
    threshold = Line(label="Threshold", x=YEARS[[0, months - 1]], y=[9.5, 9.5], style="dashed")
    return history(Line(label="Indicator", x=YEARS[:months], y=WAVE[:months]), threshold)


def models(*names):
    lines = tuple(Line(label=name, x=[0, 1], y=[0, place]) for place, name in enumerate(names))
    return Plot(y_label="Percent", lines=lines)


def forecast(coverage, reach):
    x, y = YEARS[-3:], np.array([4, 5, 6])
    name = f"{coverage}% forecast interval"
    return Line(
        label="Forecast of a rate with a long name", x=x, y=y, low=y - reach, high=y + reach, interval=name
    )


SCATTER = Line(label="2020s", x=[3, 9, 5], y=[7, 2, 4], names=("2022-03", "2020-06", "2021-08"))
CHARTS = (
    chart(
        "rate", history(Line(label="Actual", x=YEARS, y=WAVE), Line(label="Efficient", x=YEARS, y=WAVE - 1))
    ),
    chart("rules", rule(len(YEARS)), rule(len(YEARS) - 4)),
    chart("fan", history(forecast(90, 2), forecast(70, 1))),
    chart("curve", Plot(x_label="Unemployment", y_label="Vacancies", lines=(SCATTER,))),
    chart("some", models("DMP", "Planner")),
    chart("others", models("Textbook", "Planner", "Learning", "DMP")),
    chart(
        "bars",
        Plot(
            y_label="Points",
            lines=(Line(x=range(3), y=[3, 1, 2], style="bars"),),
            categories=("a" * 70, "b", "c"),
        ),
    ),
)


@pytest.fixture(scope="module")
def small_page(tmp_path_factory):
    table = Table(key="numbers", title="Numbers", columns=("a",), rows=((1,),), source="Ours")
    section = Section("charts", "Charts", [*CHARTS, Fold("More", [table])])
    index = Index([section])
    chapters = [Chapter(index.enter(section, APPENDIX))]
    brief = SimpleNamespace(title="Report", dateline="", alerts=(), footer="")
    folder = tmp_path_factory.mktemp("charts")
    html = render_page(APPENDIX, [], brief, chapters, index, LivePlots([]), FILES)
    (folder / "report.html").write_text("<p>The main page")
    (folder / APPENDIX.file).write_text(html, encoding="utf-8")
    return folder / APPENDIX.file


@pytest.fixture(scope="module", params=[1280, 390], ids=["desktop", "phone"])
def page(request, browser, small_page):
    page = browser.new_page(viewport={"width": request.param, "height": 800}, has_touch=True)
    page.set_default_timeout(120_000)
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(small_page.as_uri())
    page.touch = page.context.new_cdp_session(page)
    yield page
    page.close()
    assert errors == []


class Panel:
    """A plot on the screen, with its whole span and all its series shown."""

    def __init__(self, page, key, number=0):
        self.page, self.figure = page, page.locator(f"#figure-{key}")
        self.element = self.figure.locator(".plot:visible").nth(number)
        self.live = self.element.locator(".live")
        self.look()
        if self.figure.locator(".zoom [aria-pressed=false]", has_text="All").count():
            self.press("All")
        for hidden in self.live.locator(".role-legend-label text[opacity^='0']").all_text_contents():
            self.toggle(hidden)

    def look(self):
        self.element.evaluate("plot => plot.scrollIntoView({block: 'center'})")
        self.live.wait_for()
        self.settle()

    def settle(self):
        self.page.evaluate(SETTLE)

    def press(self, button):
        self.figure.get_by_role("button", name=button, exact=True).click(force=True)
        self.look()

    def toggle(self, series):
        self.live.locator(".role-legend-label").get_by_text(series).click(force=True)
        self.settle()

    def type(self, *keys):
        self.element.focus()
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def spot(self, share):
        left, width, bottom = self.live.evaluate(FRAME)
        return left + share * width, bottom - 60

    def tap(self, share):
        self.page.touchscreen.tap(*self.spot(share))
        self.settle()

    def drag(self, start, end):
        self.page.mouse.move(*self.spot(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.spot(end), steps=2)
        self.page.mouse.up()
        self.settle()

    def swipe(self, *fingers):
        """Each finger goes from one share of the width to another."""
        ends = np.array([[self.spot(share) for share in finger] for finger in fingers])
        for kind, gone in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
            spots = (1 - gone) * ends[:, 0] + gone * ends[:, 1]
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(spots.tolist())]
            self.page.touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.page.touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.settle()

    def wheel(self, pixels):
        self.page.mouse.move(*self.spot(0.5))
        self.page.evaluate("() => { wheeled = new Promise(done => addEventListener('wheel', () => done())) }")
        self.page.keyboard.down("Control")
        self.page.mouse.wheel(0, pixels)
        self.page.evaluate("wheeled")
        self.page.keyboard.up("Control")
        self.settle()

    def tooltip(self):
        return self.page.locator("#tooltip").text_content().splitlines()

    def lines(self):
        return lines_of(self.live)

    def view(self):
        """The dates at the two ends of the axis."""
        return dates_of(self.live, [0, self.live.evaluate(FRAME)[1]])

    def months_seen(self):
        (start, end), dates = self.view(), dates_of(self.live, self.lines()[0][:, 0])
        return ((start <= dates) & (dates <= end)).sum()


def lines_of(plot):
    return [np.array(re.findall(r"[ML]([^,]+),([^MLZ]+)", path), float) for path in plot.evaluate(PATHS)]


def dates_of(plot, pixels):
    """By the printed labels of the axis, each of which must have its year."""
    texts, places = zip(*plot.evaluate(LABELS), strict=True)
    assert all(re.fullmatch(r"([A-Z][a-z]{2} )?\d{4}", text) for text in texts), texts
    assert len(set(texts)) == len(texts) > 1
    years = [day.year + (day.day_of_year - 1) / 365.25 for day in map(pd.Timestamp, texts)]
    return np.polyval(np.polyfit(places, years, 1), pixels)


def assert_draws_the_wave(plot):
    """Consecutive months, from left to right, each at the height of its value."""
    x, y = lines_of(plot)[0].T
    assert (np.diff(x) > 0).all()
    dates = dates_of(plot, x)
    np.testing.assert_allclose(np.diff(dates), 1 / 12, rtol=0.1)
    assert np.corrcoef(np.interp(dates, YEARS, WAVE), y)[0, 1] < -0.995


def test_zooming_and_dragging_leave_no_false_line(page):
    panel = Panel(page, "rate")
    whole = panel.lines()
    panel.press("5 years")
    assert_draws_the_wave(panel.live)
    for start, end in ((0.2, 0.8), (0.6, 0.4)):
        before = panel.view()
        panel.drag(start, end)
        assert panel.view() == pytest.approx(before - (end - start) * np.ptp(before), abs=0.05)
        assert_draws_the_wave(panel.live)
    panel.press("All")
    assert len(whole[0]) == len(YEARS)
    np.testing.assert_array_equal(panel.lines(), whole)


@pytest.mark.parametrize("years", [2, 20])
def test_a_button_shows_the_years_that_it_names_and_the_scale_follows(page, years):
    panel = Panel(page, "rate")
    panel.press(f"{years} years")
    assert panel.view() == pytest.approx([LAST - 1.01 * years, LAST + 0.01 * years], abs=2 * WEEK)
    assert 12 * years < panel.months_seen() <= 12.2 * years + 1
    assert np.ptp(np.concatenate(panel.lines())[:, 1]) > 160


def test_panels_zoom_together_and_keep_their_thresholds(page):
    second, first = Panel(page, "rules", 1), Panel(page, "rules")
    for act in (lambda: first.press("2 years"), lambda: first.drag(0.1, 0.9), lambda: first.wheel(-300)):
        before = first.view()
        act()
        assert first.view() != pytest.approx(before, abs=0.1)
        assert second.view() == pytest.approx(first.view(), abs=WEEK)
    for panel in (first, second):
        indicator, ((left, height), (right, same)) = panel.lines()
        assert left < 0 < panel.live.evaluate(FRAME)[1] < right
        assert 0 < height == same < indicator[:, 1].min()


def test_zoom_and_drag_stay_within_the_data_and_the_axis_keeps_its_year(page):
    panel = Panel(page, "rate")
    whole = panel.view()
    panel.drag(0.1, 0.9)
    panel.wheel(3000)
    assert panel.view() == pytest.approx(whole)
    panel.wheel(-9000)
    assert np.ptp(panel.view()) == pytest.approx(0.5, abs=2 * WEEK)
    assert panel.view().mean() == pytest.approx(whole.mean(), abs=0.5)
    assert panel.months_seen() >= 6
    panel.press("20 years")
    panel.drag(0.9, 0.1)
    assert panel.view()[1] == pytest.approx(LAST + 0.2, abs=0.05)
    for _ in range(4):
        panel.drag(0.05, 0.95)
    assert panel.view() == pytest.approx([FIRST - 0.2, FIRST + 20.2], abs=0.05)
    page.mouse.dblclick(*panel.spot(0.5))
    panel.settle()
    assert panel.view() == pytest.approx(whole)


def test_a_hidden_series_leaves_the_tooltip_and_the_last_brings_none_back(page):
    panel = Panel(page, "rate")
    whole = panel.lines()
    panel.toggle("Actual")
    page.mouse.move(*panel.spot(0.5))
    panel.settle()
    month, value = panel.tooltip()
    assert value == f"Efficient: {WAVE[MONTHS.get_loc(month)] - 1:.3g}"
    assert in_years(pd.PeriodIndex([month], freq="M")) == pytest.approx(panel.view().mean(), abs=0.3)
    assert len(panel.lines()) == 1
    panel.toggle("Efficient")
    panel.tap(0.5)
    assert panel.lines() == panel.tooltip() == []
    panel.toggle("Efficient")
    panel.toggle("Actual")
    assert sorted(line.tolist() for line in panel.lines()) == sorted(line.tolist() for line in whole)


def test_a_tooltip_stays_on_the_screen_and_names_each_interval(page):
    panel, width = Panel(page, "fan"), page.viewport_size["width"]
    for share, middle in ((0.02, 4), (0.5, 5), (0.98, 6)):
        panel.tap(share)
        assert panel.tooltip()[1:] == [
            f"Forecast of a rate with a long name: {middle}",
            f"90% forecast interval: {middle - 2} to {middle + 2}",
            f"70% forecast interval: {middle - 1} to {middle + 1}",
        ]
        box = page.locator("#tooltip").bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= width
        assert 0 <= box["y"] < box["y"] + box["height"] <= 800
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    panel.figure.locator("figcaption").tap()
    expect(page.locator("#tooltip")).to_be_hidden()


def test_the_csv_file_names_each_interval():
    rows = list(csv.DictReader(io.StringIO(to_csv(chart_table(CHARTS[2])))))
    widths = {(row["interval"], float(row["high"]) - float(row["low"])) for row in rows}
    assert widths == {("90% forecast interval", 4), ("70% forecast interval", 2)}


def test_touch_reaches_a_past_span(page):
    panel = Panel(page, "rate")
    whole = panel.view()
    panel.swipe((0.4, 0.1), (0.6, 0.9))
    pinched = panel.view()
    assert np.ptp(pinched) == pytest.approx(np.ptp(whole) / 4, rel=0.05)
    assert pinched.mean() == pytest.approx(whole.mean(), abs=1)
    panel.swipe((0.2, 0.7))
    assert panel.view() == pytest.approx(pinched - np.ptp(pinched) / 2, abs=0.2)
    assert_draws_the_wave(panel.live)
    for button, years in (("Earlier", -0.75), ("Later", 0.75)):
        before = panel.view()
        panel.press(button)
        assert panel.view() == pytest.approx(before + years * np.ptp(before) / 1.02, abs=0.1)


def test_the_keyboard_reads_values_and_reaches_a_past_span(page):
    panel = Panel(page, "rate")
    panel.figure.get_by_role("button", name="2 years").focus()
    page.keyboard.press("Shift+Tab")
    expect(panel.element).to_be_focused()
    page.mouse.move(0, 0)
    panel.type("End", "ArrowLeft")
    assert panel.tooltip() == ["2026-05", f"Actual: {WAVE[-2]:.3g}", f"Efficient: {WAVE[-2] - 1:.3g}"]
    panel.type("+", "+", "+", "-", "Home", "Shift+ArrowRight", "2")
    assert panel.tooltip() == ["1961-01", f"Actual: {WAVE[12]:.3g}"]
    assert panel.view() == pytest.approx(FIRST + (LAST - FIRST) / 4 * np.array([-0.01, 1.01]), abs=0.05)
    assert_draws_the_wave(panel.live)
    panel.type("Escape")
    assert panel.tooltip() == []


def test_a_scatter_names_both_values_by_their_axes(page):
    panel = Panel(page, "curve")
    box = panel.live.locator(".mark-line path").bounding_box()
    page.touchscreen.tap(box["x"] + 3, box["y"] + 3)
    panel.settle()
    assert panel.tooltip() == ["2022-03", "Unemployment: 3", "Vacancies: 7", "2020s"]


def test_bars_down_the_side_give_their_own_values(page):
    panel = Panel(page, "bars")
    panel.live.locator(".mark-rect path").nth(2).tap(force=True)
    panel.settle()
    assert panel.tooltip() == ["c", "Points: 2"]


def test_a_model_has_one_color_in_all_figures(page):
    def colors(key):
        paths = Panel(page, key).live.locator(".mark-line path")
        return paths.evaluate_all("paths => paths.map(path => path.getAttribute('stroke'))")

    (dmp, planner), others = colors("some"), colors("others")
    assert (others[3], others[1]) == (dmp, planner)
    assert len(set(others)) == 4


@pytest.mark.parametrize(
    ("exhibit", "link", "path"),
    [("figure-fan", "PDF", "figures/fan.pdf"), ("table-numbers", "LaTeX", "tables/numbers.tex")],
)
def test_files_download_and_the_page_stays(page, small_page, exhibit, link, path):
    page.locator("details").evaluate("fold => fold.open = true")
    with page.expect_download() as download:
        page.locator(f"#{exhibit}").get_by_role("link", name=link).click()
    assert download.value.suggested_filename == path.split("/")[1]
    assert download.value.path().read_bytes() == FILES[path]
    assert [each.url for each in page.context.pages] == [small_page.as_uri()]


def test_in_a_notebook_zooming_and_hiding_leave_true_lines(page):
    Panel(page, "rules")  # Vega is loaded by now.
    embed = """async spec => {
        const holder = document.body.appendChild(Object.assign(document.createElement('div'), {id: 'cell'}));
        const options = {mode: 'vega-lite', renderer: 'svg', actions: false};
        window.cell = (await vegaEmbed(holder, JSON.parse(spec), options)).view;
    }"""
    page.evaluate(embed, json.dumps(chart_spec(chart("notebook", rule(len(YEARS)), rule(len(YEARS))))))
    cell, other = (page.locator(f"#cell .concat_{number}_group") for number in (0, 1))
    for span, months in (([1.5e12, 1.6e12], 40), (None, len(YEARS))):
        page.evaluate("async span => { await cell.signal('zoom_x', span).runAsync() }", span)
        assert (
            [len(line) for line in lines_of(cell)] == [months, 2] == [len(line) for line in lines_of(other)]
        )
        assert_draws_the_wave(cell)
    cell.scroll_into_view_if_needed()
    entries, lines = cell.locator(".role-legend-label"), cell.locator(".mark-line path")
    entries.get_by_text("Threshold").click(force=True)
    expect(lines).to_have_count(1)
    box = lines.bounding_box()
    page.mouse.move(box["x"] - 1, box["y"] + 20)
    expect(page.locator("#vg-tooltip-element")).to_have_text(f"1960-01 Indicator: {WAVE[0]:.3g}")
    entries.get_by_text("Indicator").click(force=True)
    expect(lines).to_have_count(0)
    page.locator("#cell").evaluate("cell => cell.remove()")


def test_back_from_another_page_finds_the_folds_open(page):
    page.locator("details").evaluate("fold => fold.open = true")
    page.get_by_role("link", name="Report").click()
    page.wait_for_url("**/report.html")
    page.go_back()
    expect(page.locator("#table-numbers")).to_be_visible()
