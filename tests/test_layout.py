"""Numerics hold no tables, charts or prose: in their folders, only views make the parts of a report."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "laborsearch"
BLOCKS = {"Table", "Chart", "Plot", "Line", "Section", "Fold", "Notice", "Terms", "Claim"}
SOURCES = {"laborsearch", *(f"laborsearch.display.{name}" for name in ("exhibits", "outline", "results"))}


def is_view(path):
    return path.stem == "views" or path.stem.endswith("_views") or "views" in path.parent.parts


def faults(source):
    """Each place that makes a block, and each `section` or `claims` that does more than call its view."""
    nodes = list(ast.walk(ast.parse(source)))
    # By import, so that an alias counts, and another class of the same name does not.
    imported = {
        alias.asname or alias.name
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module in SOURCES
        for alias in node.names
        if alias.name in BLOCKS
    }
    for node in nodes:
        if isinstance(node, ast.Call) and ast.unparse(node.func) not in ("isinstance", "cast"):
            for made in (node.func, *node.args):  # An argument too, as in map(Notice, warnings).
                if getattr(made, "id", None) in imported or getattr(made, "attr", None) in BLOCKS:
                    yield f"{node.lineno}: makes a {ast.unparse(made)}"
        elif isinstance(node, ast.FunctionDef) and node.name in ("section", "claims"):
            body = [each for each in node.body if not isinstance(each, ast.Expr | ast.ImportFrom)]
            if len(body) > 1 or any(isinstance(each, ast.JoinedStr) for each in ast.walk(node)):
                yield f"{node.lineno}: {node.name}() does more than call its view"


@pytest.mark.parametrize("folder", ["analysis", "estimation", "models"])
def test_only_views_make_tables_charts_and_sections(folder):
    modules = [path.relative_to(PACKAGE) for path in sorted((PACKAGE / folder).rglob("*.py"))]
    assert modules
    numerics = {path: (PACKAGE / path).read_text(encoding="utf-8") for path in modules if not is_view(path)}
    assert [f"{path}:{fault}" for path, source in numerics.items() for fault in faults(source)] == []


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("from laborsearch.display.exhibits import Table as Grid\nGrid(key='a')", 1),
        ("from laborsearch.display import outline\noutline.Fold('a', [])", 1),
        ("from laborsearch.display.outline import Notice\nmap(Notice, warnings)", 1),
        ("def section(self):\n    text = 'It rose.'\n    return views.section(text)", 1),
        ("def claims(self):\n    return views.claims(f'It rose to {self.rate}.')", 1),
        (
            "from laborsearch.display.outline import Section\ndef section() -> Section: return view()",
            0,
        ),
        ("from laborsearch.display.exhibits import Chart\nisinstance(exhibit, Chart)", 0),
        ("from laborsearch.models.solvers.equations import Terms\nTerms()", 0),
    ],
)
def test_the_check_tells_making_a_block_from_naming_one(source, count):
    assert len(list(faults(source))) == count
