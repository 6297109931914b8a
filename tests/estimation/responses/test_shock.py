"""Mean responses against closed forms, brute force and each other."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from laborsearch import MP, InputError, Learning, Planner, Solution, SolverError, StochasticModel, respond
from laborsearch.estimation.responses.projection import Projection
from laborsearch.models.chains.innovations import ChainShock

StickyWage = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "sticky_wage.py"))["StickyWage"]


def only(result):
    (paths,) = result.members.values()
    return paths


def test_an_autoregression_decays_at_its_persistence():
    model = MP(productivity_persistence=0.9, productivity_sd=1e-4)
    paths = only(respond(model, shock="productivity", size=-2, periods=10))
    assert paths.innovation_sd == pytest.approx(1e-4, rel=1e-3)
    np.testing.assert_allclose(paths.responses["productivity"], -2e-4 * 0.9 ** np.arange(10), rtol=2e-3)
    assert paths.responses["unemployment"][0] == 0 < paths.responses["unemployment"][1]


def test_a_separation_shock_moves_unemployment_and_vacancies_together():
    result = respond("mp", preset="shimer-2005-separation", shock="separation", percent=10)
    responses, steady = result.responses, result.before
    assert responses["separation"][0] == pytest.approx(0.1 * steady["separation"], rel=0.01)
    inflow = responses["separation"][0] * (1 - steady["unemployment"])
    assert responses["unemployment"][1] == pytest.approx(inflow, rel=0.03)
    assert responses["vacancies"][3] > 0
    assert not responses["productivity"].any()


@pytest.mark.parametrize("state", [None, -1.0])
def test_the_exact_response_agrees_with_simulated_pairs(state):
    model = MP.from_preset("hagedorn-manovskii-2008")
    solution, chain = model.solve(), ChainShock("z", np.log(model.productivity), model.transitions)

    def follow(states):
        unemployment = np.full(states.shape, 0.05)
        for week in range(states.shape[1] - 1):
            now = unemployment[:, week]
            leaving = solution.job_finding[states[:, week]] * now
            unemployment[:, week + 1] = now + model.separation_rate * (1 - now) - leaving
        return {"unemployment": unemployment[:, 100:]}

    options = {"size": -2.0, "state": state, "periods": 30}
    draws = chain.simulated_response(follow, history=100, pairs=1500, **options)["unemployment"]
    exact = model.mean_response("productivity", **options)["unemployment"]
    error = draws.std(axis=0) / np.sqrt(len(draws))
    assert (np.abs(draws.mean(axis=0) - exact) <= 4 * error).all()
    assert error.max() < 0.04 * exact.max()


def test_a_fall_hurts_more_in_a_slump():
    slump, boom = (
        respond("mp", preset="hagedorn-manovskii-2008", shock="productivity", size=-1, state=state)
        for state in (-1, 1)
    )
    assert slump.responses["unemployment"].max() > 2 * boom.responses["unemployment"].max() > 0


def test_the_planner_answers_in_levels():
    solution = Planner().solve()
    logs = solution.impulse_response("separation", quarters=8)["unemployment"] * np.sqrt(5290e-6)
    np.testing.assert_allclose(
        respond("planner", shock="separation", periods=8).responses["unemployment"], 0.0565 * logs
    )


def test_learning_from_a_state_agrees_with_every_path_of_a_short_future():
    model = Learning(productivity_states=(0.98, 1.02), productivity_transitions=((0.9, 0.1), (0.1, 0.9)))
    futures = np.array(list(np.ndindex(2, 2, 2, 2)))
    chances = model.transitions[futures[:, :-1], futures[:, 1:]].prod(axis=1)
    unemployment = model.solve().path(np.hstack([np.ones((16, 120), int), futures]))["unemployment"][:, 120:]
    low_less_high = (chances * (1 - 2 * futures[:, 0])) @ unemployment
    paths = only(respond(model, shock="productivity", percent=-1, state=1, periods=4))
    expected = np.log(0.99) / np.log(0.98 / 1.02) * low_less_high
    gaps = np.abs(paths.responses["unemployment"] - expected)
    assert (gaps <= 4 * paths.standard_errors["unemployment"] + 1e-12).all()
    assert gaps.max() < 0.02 * expected.max()


@pytest.mark.parametrize("name", ["screening", "on-the-job-search", "wage-posting"])
def test_simulated_responses_have_the_size_asked_for_and_small_errors(name):
    paths = only(respond(name, shock="productivity", percent=-1, periods=13))
    assert paths.responses["productivity"][0] / paths.before["productivity"] == pytest.approx(-0.01, rel=0.06)
    assert (paths.responses["unemployment"] > 8 * paths.standard_errors["unemployment"]).all()


def test_a_model_without_hooks_gets_its_closed_form_from_simulations():
    model = StickyWage(innovation_sd=0.002)
    paths = only(respond(model, shock="productivity", periods=12))
    survival = model.discount_factor * (1 - model.separation_rate)
    value = (1 - 0.97 * 0.8) / 0.03 * (1 - survival) / (1 - survival * 0.97)
    expected = paths.before["tightness"] * value * 0.97 / 0.65 * 0.002 * 0.97 ** np.arange(12)
    errors = paths.standard_errors["tightness"]
    assert (np.abs(paths.responses["tightness"] - expected) < 3 * errors).all()
    assert (errors < 0.02 * expected).all()
    assert "Estimated from simulations" in paths.note


def test_the_regression_recovers_an_exact_response():
    model = MP(productivity_persistence=0.9, productivity_sd=0.005)
    projection = Projection(model)
    # The regression's innovation has the sample's standard deviation.
    size = projection.shock_sizes()["productivity"] / model.shock_sizes()["productivity"]
    estimate = projection.response("productivity", size=1, periods=12, steady={})["unemployment"]
    exact = model.mean_response("productivity", size=size, periods=12)["unemployment"]
    error = estimate.std(axis=0) / np.sqrt(len(estimate))
    bias = np.abs(exact).max() / 3000  # Of the order of one over a sample's length.
    assert (np.abs(estimate.mean(axis=0) - exact) < 3 * error + bias).all()
    assert error.max() < 0.02 * np.abs(exact).max()


class Own(StochasticModel):
    answer: float = 0.5
    extra: int = 0

    def solve(self):
        return Solution(model=self, steady_state={"productivity": 2.0}, residual=0, iterations=0)

    def draw(self, *, periods, samples, seed):
        return {"output": np.ones((samples, periods))}

    def shock_sizes(self):
        return {"e": 1.0, "other": 1.0}

    def mean_response(self, shock, *, size, periods, state=None):
        return {"productivity": np.full(periods + self.extra, size * (shock == "e")) / self.answer}


class Silent(Own):
    def shock_sizes(self):
        return {}


def test_a_shock_is_found_by_the_variable_that_it_moves():
    paths = only(respond(Own(), shock="productivity", percent=1, periods=1))
    assert (paths.shock, paths.responses["productivity"][0]) == ("e", pytest.approx(2 * np.log(1.01)))


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_an_infinite_response_never_passes():
    with pytest.raises(SolverError, match="not finite"):
        respond(Own(answer=0), shock="e")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("mp", {"shock": "productivty"}, "nearest is 'productivity'"),
        ("mp", {"shock": "separation"}, "no shock to separation. It has: productivity"),
        ("dmp", {"shock": "productivity"}, "--change"),
        ("mp", {"shock": "productivity", "size": 10}, "rise by 2.55% at most"),
        ("mp", {"shock": "productivity", "size": -1, "state": -1}, "From state = -1"),
        ("mp", {"shock": "productivity", "state": 3}, "runs from -1.00 to 1.00"),
        ("mp", {"shock": "productivity", "size": float("nan")}, "finite"),
        ("mp", {"shock": "productivity", "size": 1, "percent": 1}, "not both"),
        ("mp", {"shock": "productivity", "percent": -100}, "above -100"),
        ("mp", {"shock": "productivity", "periods": 0}, "from 1 to"),
        ("mp", {}, "either a shock"),
        ("mp", {"shock": "productivity", "change": {"benefit": 0.5}}, "either a shock"),
        (StickyWage, {"shock": "productivity", "state": 1}, "define mean_response"),
        (Silent, {"shock": "productivity"}, "Define shock_sizes"),
        (Own, {"shock": "e", "percent": 1}, "Give a size"),
        (Own(extra=1), {"shock": "e", "periods": 3}, "must have 3 periods"),
    ],
)
def test_a_bad_question_is_explained(model, options, message):
    with pytest.raises(InputError, match=message):
        respond(model, **options)


def test_sizes_without_a_response_are_an_error_and_not_simulated():
    class OnlySizes(StickyWage):
        def shock_sizes(self):
            return {"productivity": 0.01}

    with pytest.raises(InputError, match="must also define mean_response"):
        respond(OnlySizes(), shock="productivity")
