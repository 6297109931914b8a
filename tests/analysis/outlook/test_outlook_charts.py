import math

from laborsearch.analysis.outlook.forecast import forecast_unemployment
from laborsearch.analysis.outlook.now import describe_now
from laborsearch.display.points import points


def test_a_month_without_a_survey_is_a_gap_in_every_time_chart(panel):
    charts = {
        c.key: c for result in (describe_now(panel), forecast_unemployment(panel)) for c in result.charts()
    }
    for key in ("unemployment-rate", "recession-rules", "fan"):
        for plot in charts[key].plots:
            drawn = {point.name: math.isfinite(point.y) for point in points(plot)}
            assert [drawn[month] for month in ("2025-09", "2025-10", "2025-11")] == [True, False, True], key


def test_the_fan_names_its_intervals(panel):
    result = forecast_unemployment(panel)
    fan = next(chart for chart in result.charts() if chart.key == "fan")
    last = result.forecast.iloc[-1]
    lows = {point.interval: point.low for point in points(fan.plots[0]) if point.name == str(last.name)}
    assert lows == {f"{each}% forecast interval": 100 * last[f"low_{each}"] for each in (70, 90)}
