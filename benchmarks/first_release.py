"""Wage posting's moments, against the same call in the first release, taken from this repository's history.

Each side imports its own package in its own process, so nothing here imports one at the top.
"""

import io
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.case import Case
from benchmarks.commands import environment

COMMIT = "25e4fa2"
CHECKOUT = Path(__file__).parents[1]


def _released() -> Path:
    tree = Path(environment()["BENCHMARK_FOLDER"]) / COMMIT
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT, "laborsearch"], cwd=CHECKOUT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
    return tree


def _compile_both() -> None:
    for tree in (CHECKOUT, _released()):
        command = [sys.executable, "-m", "laborsearch", "moments", "--model=wage-posting", "--samples=2"]
        subprocess.run([*command, "--home", _home(tree)], cwd=tree, capture_output=True, check=True)


def _home(tree: Path) -> Path:
    return Path(environment()["BENCHMARK_FOLDER"]) / f"workspace-{tree.name}"


def _volatilities(released: bool) -> np.ndarray:
    tree = _released() if released else CHECKOUT
    if "laborsearch" not in sys.modules:
        sys.path.insert(0, str(tree))
    import laborsearch
    from laborsearch.models.wage_posting.model import _solver_of

    assert Path(laborsearch.__file__).is_relative_to(tree)
    _solver_of.cache_clear()
    return laborsearch.moments("wage-posting", samples=40, home=_home(tree)).moments.sd


CASES = [
    Case(
        name="`wage-posting` moments, 40 samples",
        baseline_name=f"commit {COMMIT}",
        ours=partial(_volatilities, released=False),
        baseline=partial(_volatilities, released=True),
        target=5,
        gap=lambda ours, baseline: float(np.abs(ours / baseline - 1).max()),
        tolerance=1e-3,
        warm_up=_compile_both,
    )
]
