"""The files that the nonlinear solvers are tested on. Each JSON says where its numbers come from."""

import json
from functools import cache
from pathlib import Path

from laborsearch.models.dynare.model import class_of
from laborsearch.models.dynare.orders import solve_nonlinear
from laborsearch.models.dynare.prepared import Source

FILES = Path(__file__).parent / "files"
EXAMPLES = Path(__file__).parents[3] / "examples"


def text_of(name):
    return next(
        each for each in (FILES / f"{name}.mod", EXAMPLES / f"{name}.mod") if each.exists()
    ).read_text()


def reference(name):
    return json.loads((FILES / f"{name}.json").read_text())


def from_text(text, **changes):
    return class_of(Source(text=text, file="case.mod", name="case"))(**changes)


def model(name, *replacements, **changes):
    text = text_of(name)
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return from_text(text, **changes)


def around_ar1(variables, equations, more=""):
    """A file with these equations beside a = .8 a(-1) + e, where e has a standard deviation of .1."""
    return from_text(
        f"var a {variables}; varexo e;\nmodel;\na = 0.8*a(-1) + e;\n{equations}\nend;\n{more}\n"
        "shocks; var e; stderr 0.1; end;"
    )


def solve(model, order="global", start=None):
    return solve_nonlinear(model.prepared, model.first_order(), order, start)


@cache
def solved(name, order="global"):
    return solve(model(name), order)


def path_of(solution, normals, *, extrapolate=False):
    """Levels under unforeseen shocks (periods, shocks) in standard deviations, from the steady state."""
    rows = range(len(solution.levels))
    paths = solution.run(solution.at_steady_state(), normals[..., None], rows)
    solution.require_solved(paths)
    if not extrapolate:
        solution.require_inside_box(paths.outside_box / len(normals))
    solution.require_defined(paths.values, rows)
    return solution.named(paths.values[:, 0])
