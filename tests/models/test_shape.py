"""What every built-in model promises, and how users' own are loaded."""

import json
import pickle

import numpy as np
import pytest

import laborsearch
from laborsearch import MP, InputError, Solution, SolverError, StochasticModel
from laborsearch.models.registry import BUILT_IN, model_class


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_model_is_frozen_public_and_survives_json_and_pickle(name):
    kind = model_class(name)
    assert (kind.name, getattr(laborsearch, kind.__name__)) == (name, kind)
    assert kind.from_preset() == kind()
    for preset in kind.presets:
        model = kind.from_preset(preset)
        assert kind(**json.loads(json.dumps(model.parameters, allow_nan=False))) == model
        assert pickle.loads(pickle.dumps(model)) == model
    with pytest.raises(ValueError, match="frozen"):
        setattr(model, next(iter(model.parameters)), 0.5)
    with pytest.raises(InputError, match="must be"):
        kind(**{next(field for field, value in model if isinstance(value, float)): float("nan")})


def test_all_faults_name_the_value_the_rule_and_the_nearest_choice():
    with pytest.raises(InputError) as caught:
        MP(benfit=0.5, bargaining_power=1.5)
    assert "Unknown mp parameter 'benfit'. The nearest is 'benefit'" in str(caught.value)
    assert "bargaining_power = 1.5 is out of range: it must be below 1" in str(caught.value)


def test_a_seed_fixes_the_draws():
    first, again, other = (MP().simulate(quarters=40, seed=seed).to_frame() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_simulation_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="GB of memory"):
        MP().simulate(quarters=10**6, samples=10**4)


class Broken(StochasticModel):
    def solve(self):
        return Solution(model=self, steady_state={"unemployment": np.nan}, residual=0, iterations=0)

    def draw(self, *, periods, samples, seed):
        return {"unemployment": np.full((samples, periods), np.nan)}


def test_nan_never_leaves_a_model():
    with pytest.raises(SolverError, match="unemployment = nan"):
        Broken().solve()
    with pytest.raises(SolverError, match="not finite"):
        Broken().simulate(quarters=4)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import nothing_by_this_name", "failed to load: ModuleNotFoundError"),
        ("from laborsearch import MP\nclass Mien(MP): ...", "nearest is 'Mien'"),
        ("from laborsearch import Model\nclass Mine(Model): ...", "must define solve"),
    ],
)
def test_a_faulty_model_file_is_explained(tmp_path, source, message):
    (tmp_path / "own.py").write_text(source)
    with pytest.raises(InputError, match=message):
        model_class(f"{tmp_path / 'own.py'}:Mine")


def test_a_subclass_does_not_pass_for_its_parent(tmp_path):
    (tmp_path / "own.py").write_text("from laborsearch import MP\nclass Mine(MP):\n    benefit: float = 0.9")
    solution = laborsearch.solve(f"{tmp_path / 'own.py'}:Mine")
    assert solution.to_dict()["model"] == "Mine"
    assert solution.steady_state == MP(benefit=0.9).steady_state()


@pytest.mark.parametrize("size", [{"quarters": 4.5}, {"samples": 0}, {"seed": None}, {"seed": -1}])
def test_a_simulations_sizes_are_whole_numbers(size):
    with pytest.raises(InputError, match=f"{next(iter(size))} = .* must be a whole number"):
        MP().simulate(**{"quarters": 4, **size})
