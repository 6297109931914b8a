"""What every result gives a notebook."""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import nbformat
import numpy as np
import pytest
import vl_convert
from nbclient import NotebookClient

import laborsearch as ls
from laborsearch.cli.output import show
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Fold, Notice, Section
from laborsearch.display.results import Result

TUTORIAL = Path(__file__).parents[2] / "examples" / "tutorial.ipynb"
CALLS = {
    "now": lambda: ls.now(),
    "forecast": lambda: ls.forecast(),
    "facts": lambda: ls.facts(),
    "moments": lambda: ls.moments(),
    "estimate": lambda: ls.estimate(),
    "solve": lambda: ls.solve("dmp"),
    "calibrate": lambda: ls.calibrate("dmp", targets={"unemployment": 0.06}, free=["vacancy_cost"]),
    "status": lambda: ls.status(),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_has_a_short_repr_a_view_and_a_frame(name):
    result = CALLS[name]()
    assert repr(result).startswith(f"{type(result).__name__}(")
    assert len(repr(result)) < 600
    assert re.search("<table|<svg", result._repr_html_())
    assert not result.to_frame().empty


def test_a_plot_is_an_altair_chart_of_the_results_own_numbers():
    facts = ls.facts()
    spec = facts.plot("leads-and-lags").to_dict()
    assert f"{facts.cross_correlation['unemployment'][0]:.4f}"[:-1] in json.dumps(spec)
    assert "Correlation with output" in vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    with pytest.raises(ls.InputError, match="leads-and-lags"):
        facts.plot("leads")
    with pytest.raises(ls.InputError, match="no chart"):
        Result().plot()


def test_a_users_solution_keeps_its_fields_and_its_own_repr():
    @dataclass(frozen=True, kw_only=True)
    class Mine(ls.Solution):
        policy: np.ndarray
        plot: int

    @dataclass(frozen=True, kw_only=True)
    class Named(Mine):
        def __repr__(self):
            return "mine"

    values = {"model": ls.DMP(), "steady_state": {"unemployment": 0.05}, "residual": 0.0, "iterations": 3}
    values |= {"policy": np.arange(900), "plot": 7, "warnings": ("<b>Careful.</b>",)}
    assert repr(Mine(**values)) == (
        "Mine(model=dmp, steady_state={unemployment: 0.05}, residual=0, iterations=3, policy=…, plot=7; "
        "1 in .warnings)"
    )
    assert "&lt;b&gt;Careful." in Mine(**values)._repr_html_()
    assert repr(Named(**values)) == "mine"
    assert Result()._repr_html_() is None


def test_analyses_do_not_wait_for_the_charting_libraries():
    code = "import sys, laborsearch as ls; repr(ls.solve('dmp')); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"altair", "vl_convert", "jinja2"} & set(loaded.split())


def test_the_tutorial_runs(tmp_path):
    notebook = nbformat.read(TUTORIAL, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}})
    client.execute(env={**os.environ, "PYTHONPATH": str(Path(ls.__file__).parents[1])})
    assert all(cell.outputs for cell in code)
    assert not [output for cell in code for output in cell.outputs if "Warning:" in output.get("text", "")]
    assert "<svg" in code[0].outputs[-1].data["text/html"]


def test_a_warning_is_shown_even_if_its_words_are_part_of_another():
    class Warned(Result):
        def section(self):
            return Section("key", "Title", [Notice("mp: No equilibrium."), Notice("Shown.")])

    blocks = Warned(warnings=("No equilibrium.", "Shown.")).section_with_warnings().blocks
    assert [block.text for block in blocks] == ["No equilibrium.", "mp: No equilibrium.", "Shown."]


def test_the_terminal_leaves_long_detail_to_json(capsys):
    def table(title, count):
        rows = tuple((f"{title}-{row}",) for row in range(count))
        return Table(key=title, title=title, columns=("Name",), rows=rows, source="Ours")

    class Long(Result):
        def section(self):
            detail = Section("detail", "Detail", [table("gaps", 80), table("short", 5)], folded=True)
            return Section("key", "Title", [table("main", 80), detail, Fold("Fold", [table("more", 61)])])

    show(Long())
    printed = capsys.readouterr().out
    assert set(re.findall(r"(\w+)-\d", printed)) == {"main", "short"}
    assert "gaps: add --json for the numbers in these 80 rows." in printed
