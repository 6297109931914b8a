"""A page of the report as HTML: one file, which holds everything that it needs."""

import base64
import gzip
import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.util import cache_from_source
from pathlib import Path

import vl_convert
from jinja2 import PackageLoader

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import write_atomically
from laborsearch.display.axes import Spec
from laborsearch.display.charts import natural_width, plot_specs
from laborsearch.display.exhibits import Chart
from laborsearch.display.markup import environment
from laborsearch.display.outline import exhibits_in
from laborsearch.reports.brief import Brief
from laborsearch.reports.layout import MAIN, Chapter, Index, Page


def render_page(
    page: Page,
    linked: Sequence[Page],
    brief: Brief,
    chapters: Sequence[Chapter],
    index: Index,
    live: "LivePlots",
    files: Mapping[str, bytes],
) -> str:
    """The main page opens with the brief. A linked one takes only its dateline, alerts and credits.

    `files` has the exhibits' files, by their paths from the page.
    """
    templates = environment(PackageLoader("laborsearch.reports"))
    templates.globals |= {"numbers": index.numbers, "addresses": index.addresses, "live": live}
    templates.globals["downloads"] = _downloads(chapters, files)
    return templates.get_template("report.html").render(
        page=page, main=MAIN, linked=linked, brief=brief, chapters=chapters, vega=vega_script()
    )


def _downloads(chapters: Sequence[Chapter], files: Mapping[str, bytes]) -> str:
    """A browser shows a PDF or LaTeX file that is on disk, whatever the link says, so the page has copies."""
    paths = (
        f"figures/{exhibit.key}.pdf" if isinstance(exhibit, Chart) else f"tables/{exhibit.key}.tex"
        for chapter in chapters
        for exhibit in exhibits_in(chapter.section)
    )
    return _packed(_json({path: base64.b64encode(files[path]).decode() for path in paths}))


class LivePlots:
    """Gathers the descriptions of the plots that the page shows, for its script."""

    def __init__(self, charts: Sequence[Chart]) -> None:
        self._specs: list[Spec] = []
        self._data: dict[str, int] = {}
        self._starts: dict[tuple[str, int], int] = {}
        for chart in charts:
            self(chart, natural_width(chart))

    def __call__(self, chart: Chart, width: int) -> int:
        """The place of the chart's first plot in the list."""
        if (chart.key, width) not in self._starts:
            self._starts[chart.key, width] = len(self._specs)
            for spec in plot_specs(chart, width, live=True):
                # A plot has the same rows at either width, so each set of rows is listed apart, once.
                for data in (layer["data"] for layer in spec["layer"]):
                    data["values"] = self._listed(data["values"])
                spec["usermeta"]["tips"] = self._listed(spec["usermeta"]["tips"])
                self._specs.append(spec)
        return self._starts[chart.key, width]

    def _listed(self, rows: object) -> int:
        return self._data.setdefault(_json(rows), len(self._data))

    def packed(self) -> str:
        """The descriptions, and their rows."""
        return _packed(f"[{_json(self._specs)},[{','.join(self._data)}]]")


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _packed(text: str) -> str:
    """Compressed, in letters that cannot end a script element, whatever a user's text holds."""
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


@cache
def vega_script() -> str:
    """It takes two seconds to bundle, so it is kept beside this module's bytecode, if that can be written."""
    kept = Path(cache_from_source(__file__)).with_name(f"vega-{version('vl-convert-python')}.txt")
    with suppress(OSError, ValueError, zlib.error):
        script = kept.read_text()
        zlib.decompress(base64.b64decode(script, validate=True), wbits=31)  # Its checksum shows any damage.
        return script
    script = _packed(vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;"))
    with suppress(WorkspaceError):
        write_atomically(kept, script.encode())
    return script
