"""A chart as Altair's own object, for a notebook."""

import altair as alt

from laborsearch.display.charts import chart_spec
from laborsearch.display.exhibits import Chart


def to_altair(chart: Chart) -> alt.ConcatChart:
    # Altair would take seconds to wrap each number in an object, so the data join afterwards, by name.
    spec, datasets = chart_spec(chart), dict[str, object]()
    for layer in (layer for plot in spec["concat"] for layer in plot["layer"]):
        name = layer["data"]["name"] = f"layer-{len(datasets)}"
        datasets[name] = layer["data"].pop("values")
    drawn = alt.ConcatChart.from_dict(spec, validate=False)
    drawn.datasets = datasets
    return drawn
