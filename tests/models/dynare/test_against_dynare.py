"""Against Dynare 5.3's own numbers, which make_references.py stores."""

import json
from pathlib import Path

import numpy as np
import pytest

from laborsearch.api.model_files import load_model

FILES = Path(__file__).parent / "files"
EXAMPLES = Path(__file__).parents[3] / "examples"


def assert_matches(file, reference):
    model, dynare = load_model(file)(), json.loads(reference.read_text())
    solved = model.solve().to_dict()
    if "path" in dynare:
        for name, path in dynare["path"].items():
            np.testing.assert_allclose(solved["details"]["path"][name], path, atol=1e-7, err_msg=name)
        return
    for ours, theirs in (
        (solved["steady_state"], dynare["steady_state"]),
        (solved["details"]["sd"], dynare["sd"]),
        (solved["parameters"], dynare.get("parameters", {})),
    ):
        found, expected = np.array([(ours[name], theirs[name]) for name in theirs], float).reshape(-1, 2).T
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-12)  # No variance matches only none.
    assert list(model.shock_sizes()) == list(dynare["irf"])
    for shock, paths in dynare["irf"].items():
        expected = np.array(list(paths.values()))
        ours = model.mean_response(shock, size=1, periods=expected.shape[1])
        assert np.abs([ours[name] for name in paths] - expected).max() < 1e-7 * np.abs(expected).max()


@pytest.mark.parametrize("file", [*FILES.glob("*.mod"), *EXAMPLES.glob("*.mod")], ids=lambda file: file.name)
def test_our_files(file):
    assert_matches(file, FILES / f"{file.stem}.json")


@pytest.mark.parametrize("name", ["shimer2005", "hagedorn_manovskii2008", "rbc_search"])
def test_published_models(real_data, name):
    assert_matches(real_data / "dynare" / f"{name}.mod", real_data / "dynare" / f"{name}.json")


def test_one_file_for_each_part_of_the_language(real_data):
    for name, expected in json.loads((real_data / "mod-cases" / "expected.json").read_text()).items():
        solution = load_model(real_data / "mod-cases" / name)().solve()
        assert solution.steady_state == pytest.approx(expected["steady_state"], rel=1e-8, abs=1e-11), name
        for variable, sd in expected.get("sd", {}).items():
            assert solution.sd[variable] == (sd and pytest.approx(sd, rel=1e-8)), name
