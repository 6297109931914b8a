import os
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from laborsearch.display.exhibits import Chart, Line, Plot, Table
from laborsearch.reports.document import write_report
from tests.reports.sample_content import HOSTILE, snapshot_content, with_gross_flows


def _program(*names):
    """CI installs these programs, so there their absence is a failure."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium", "google-chrome", "chromium-browser")


@pytest.fixture(scope="module")
def browser(chromium):
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        # No name resolves, so neither the page nor the browser can reach another host.
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-gpu"]
        )


@pytest.fixture(scope="session")
def pdflatex():
    return _program("pdflatex")


@pytest.fixture(scope="session")
def content():
    """With every optional part, and with a user's text wherever a user can put some."""
    content = with_gross_flows(snapshot_content())
    line = Line(label=HOSTILE, x=[0, 1], y=[1, 2])
    exhibits = (
        Chart(key="../own", title=HOSTILE, plots=(Plot(y_label=HOSTILE, lines=(line,)),), source=HOSTILE),
        Table(key="../own", title=HOSTILE, columns=(HOSTILE, "x"), rows=((HOSTILE, 1.5),), source=HOSTILE),
    )
    mp = content.results["models"].members["mp"]
    members = {
        **content.results["models"].members,
        "mp": replace(mp, own_exhibits=(*mp.own_exhibits, *exhibits)),
    }
    return replace(
        content,
        title=HOSTILE,
        alerts=("These are the data as they stood on 2026-09-01.",),
        changes=(HOSTILE, *(f"Estimate {i} moved from 1.00 to 1.01." for i in range(40))),
        failures={HOSTILE: HOSTILE},
        results={**content.results, "models": replace(content.results["models"], members=members)},
    )


@pytest.fixture(scope="session")
def report(content, tmp_path_factory):
    return write_report(content, tmp_path_factory.mktemp("report"))
