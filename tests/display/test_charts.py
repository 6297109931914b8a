"""What Vega draws from a chart's description."""

import json
import re
from xml.etree import ElementTree

import altair as alt
import numpy as np
import pytest
import vl_convert
from hypothesis import given, settings
from hypothesis import strategies as st

from laborsearch import Chart, InputError, Line, Plot
from laborsearch.core.text import MINUS
from laborsearch.display.charts import NARROW, chart_spec, drawing_note, plot_specs
from laborsearch.display.drawing import draw_plots
from laborsearch.display.points import points, tips

QUARTERS = 2018.125 + np.arange(12) / 4


def chart_of(*lines, **options):
    return Chart(key="k", title="t", source="s", plots=(Plot(y_label="y", lines=lines, **options),))


def drawn(chart):
    """The items of Vega's scene, by the role of their mark or, for data, by its type."""
    found = {}

    def visit(mark):
        for item in mark.get("items", ()):
            found.setdefault(mark["marktype"] if mark["role"] == "mark" else mark["role"], []).append(item)
            for inner in item.get("items", ()):
                visit(inner)

    visit(vl_convert.vegalite_to_scenegraph(plot_specs(chart, NARROW, live=False)[0])["scenegraph"])
    return found


def read_off(scene, heights, transform=lambda values: values):
    """By the printed labels of the vertical axis."""
    labels = [label for label in scene["axis-label"] if label["align"] == "right"]
    printed = [float(label["text"].replace(MINUS, "-").replace(",", "")) for label in labels]
    return np.polyval(np.polyfit([label["y"] for label in labels], transform(printed), 1), heights)


@settings(max_examples=15)
@given(st.floats(-1e3, 1e3), st.floats(1e-1, 1e4), st.floats(0, 1))
def test_a_point_read_off_the_printed_axis_has_its_value(low, span, share):
    values = low + span * np.array([0, share, 1])
    scene = drawn(chart_of(Line(x=[0, 1, 2], y=values, style="points")))
    np.testing.assert_allclose(
        read_off(scene, [dot["y"] for dot in scene["symbol"]]), values, atol=0.01 * span
    )


@pytest.mark.parametrize("values", [[0.003, 1, 4000], [0.5, 2, 60], [100, 110, 130]])
def test_a_log_axis_is_logarithmic_and_skips_what_it_cannot_show(values):
    scene = drawn(chart_of(Line(x=range(5), y=[*values, 0, -1], style="points"), log_y=True))
    heights = [dot["y"] for dot in scene["symbol"]]
    np.testing.assert_allclose(read_off(scene, heights, np.log), np.log(values), atol=0.01)


def test_bars_start_at_zero_and_whiskers_span_their_band():
    bars = Line(x=[0, 1], y=[5, 7], low=[4, 6.5], high=[6, 9], style="bars")
    scene = drawn(chart_of(bars, categories=("a", "b")))
    for kind, expected in (("rect", [[0, 5], [0, 7]]), ("rule", [[4, 6], [6.5, 9]])):
        ends = [sorted(read_off(scene, [item["y"], item["y2"]])) for item in scene[kind]]
        np.testing.assert_allclose(ends, expected, atol=0.05)


def test_long_categories_go_down_the_side_beside_their_points():
    names = tuple(f"Mortensen{letter}Pissarides" for letter in "ABCDEFG")
    scene = drawn(chart_of(Line(x=range(7), y=[3, 1, 4, 2, 5, 6, 7], style="points"), categories=names))
    labels = {"".join(label["text"]): label["y"] for label in scene["axis-label"]}
    assert [labels[name] for name in names] == pytest.approx([dot["y"] for dot in scene["symbol"]], abs=1)
    assert labels[names[0]] < labels[names[1]]
    assert np.argsort([dot["x"] for dot in scene["symbol"]]).tolist() == [1, 3, 0, 2, 4, 5, 6]


def test_a_gap_breaks_a_line_and_a_lone_value_gets_a_dot():
    chart = chart_of(Line(x=range(7), y=[1, 2, np.nan, 3, np.inf, 4, 5]))
    paths = ElementTree.fromstring(draw_plots(chart, NARROW)[0]).iterfind(".//{*}path[@stroke-linejoin]")
    assert [path.attrib["d"].count("M") for path in paths] == [3]
    assert len(drawn(chart)["symbol"]) == 1


def test_a_curve_is_joined_in_the_order_given():
    places = [point["x"] for point in drawn(chart_of(Line(x=[2, 0, 1], y=[1, 2, 3])))["line"]]
    assert np.argsort(places).tolist() == [1, 2, 0]


def test_a_masked_extreme_runs_off_the_scale_but_keeps_its_value():
    y = np.where(np.arange(12) == 9, 104.0, np.arange(12) % 3)
    masked = Line(label="Masked", x=QUARTERS[9:10], y=y[9:10], style="points")
    chart = chart_of(Line(x=QUARTERS, y=y), masked, calendar=True)
    scene = drawn(chart)
    assert read_off(scene, min(point["y"] for point in scene["line"])) < 3
    assert [label["text"] for label in scene["text"]] == ["↑104"]
    tip = tips(chart.plots[0])[9]
    assert (tip["heading"], tip["texts"]) == ("2020Q2", ["y: 104", "Masked: 104"])
    assert "An arrow" in drawing_note(chart)


def test_every_category_is_named_however_little_room_it_has():
    names = ("Tightness", "Matching efficiency", "Separation", "Remainder", "Total")
    scene = drawn(chart_of(Line(x=range(5), y=range(5), style="bars"), categories=names))
    assert set(names) <= {" ".join(label["text"]) for label in scene["axis-label"] if label["opacity"]}


def test_a_forecast_is_not_shown_the_recession_that_followed_its_data():
    lines = Line(label="Data", x=[2017, 2019], y=[0, 1]), Line(x=[2019, 2021], y=[1, 1], style="dashed")
    assert "rect" not in drawn(chart_of(*lines, calendar=True))


def test_the_recession_of_2020_is_shaded_from_march_to_april():
    scene = drawn(chart_of(Line(x=[2019, 2021], y=[0, 1]), calendar=True))
    [band], (first, last) = scene["rect"], (point["x"] for point in scene["line"])
    years = [2019 + 2 * (band[end] - first) / (last - first) for end in ("x", "x2")]
    assert years == pytest.approx([2020 + 2 / 12, 2020 + 4 / 12], abs=0.01)


@pytest.mark.parametrize(
    ("x", "names"),
    [
        ([2019 + 11 / 12, 2020], ["2019-12", "2020-01"]),
        ([2019 + 11.5 / 12, 2020 + 0.5 / 12], ["2019-12", "2020-01"]),
        ([2019.875, 2020.125], ["2019Q4", "2020Q1"]),
        ([2019.75, 2020], ["2019Q4", "2020Q1"]),
        ([2019, 2020], ["2019", "2020"]),
    ],
)
def test_points_are_dated_at_their_own_frequency(x, names):
    assert [point.name for point in points(chart_of(Line(x=x, y=x), calendar=True).plots[0])] == names


def test_a_lines_own_names_must_match_its_points():
    named = chart_of(Line(x=[2, 1], y=[3, 4], names=("May", "June")))
    assert tips(named.plots[0])[1]["heading"] == "June\nx: 1\ny: 4"
    with pytest.raises(InputError, match="as many names, not 1"):
        draw_plots(chart_of(Line(x=[2, 1], y=[3, 4], names=("May",))), NARROW)


def test_the_legend_has_each_label_once_beside_dots_too():
    lines = [
        Line(label=label, x=[0, 1], y=[0, 1], style=style)
        for label, style in (("a", "line"), ("a", "dashed"), ("", "line"), ("b", "points"))
    ]
    scene = drawn(chart_of(*lines))
    assert ["".join(label["text"]) for label in scene["legend-label"]] == ["a", "b"]
    assert [key["fill"] for key in scene["legend-symbol"]] == [
        scene["line"][0]["stroke"],
        scene["symbol"][0]["fill"],
    ]


@pytest.mark.parametrize(
    "options", [{}, {"calendar": True}, {"log_x": True, "log_y": True}, {"categories": ("'", '"]')}]
)
def test_a_plot_with_little_or_nothing_to_draw_is_no_error(options):
    for lines in ([], [Line(x=[], y=[])], [Line(x=[1], y=[np.nan], style="bars")], [Line(x=1, y=1)]):
        chart = chart_of(*lines, **options)
        assert not re.search("NaN|undefined", draw_plots(chart, NARROW)[0])
        json.dumps(chart_spec(chart), allow_nan=False)


def test_the_description_is_valid_vega_lite():
    band = Line(label="a", x=QUARTERS, y=QUARTERS, low=QUARTERS - 1, high=QUARTERS + 1)
    bars = Line(label="b", x=[0], y=[1], low=[0], high=[2], style="bars")
    plots = (
        Plot(y_label="y", lines=(band,), calendar=True),
        Plot(y_label="y", lines=(bars,), categories=("c" * 60,)),
    )
    spec = chart_spec(Chart(key="k", title="t", source="s", plots=plots))
    assert len(alt.ConcatChart.from_dict(spec, validate=True).concat) == 2
