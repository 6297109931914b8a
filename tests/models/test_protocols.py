"""What a model can do and what it declares, also when its class is written as the releases describe."""

from pathlib import Path

import numpy as np
import pytest

import laborsearch
from laborsearch import DMP, MP, Assignment, InputError, OnTheJobSearch, Planner, Solution, StochasticModel
from laborsearch.models.planner.linear import autoregress
from laborsearch.models.protocols import HasTransitions, HasWelfare, NeedsDataTerms

PROTOCOLS = {HasTransitions, HasWelfare, NeedsDataTerms}
Nash = laborsearch.load_model(Path(__file__).parents[2] / "examples" / "nash.mod")


class Bare(StochasticModel):
    transfer: float = 0.1

    def solve(self):
        return Solution(model=self, steady_state={"unemployment": self.transfer}, residual=0, iterations=0)

    def draw(self, *, periods, samples, seed):
        return {"unemployment": np.full((samples, periods), self.transfer)}


class Released(Bare):
    simulates = "cycles"
    default_samples = 7
    benefit_parameter = "transfer"
    amplifier_parameter = "transfer"
    shock_note = "Mine."

    def shock_sizes(self):
        return {**super().shock_sizes(), "news": 1.0}

    def mean_response(self, shock, *, size, periods, state=None):
        return {"unemployment": size * 0.01 * 0.5 ** np.arange(periods)}

    def transition_to(self, after, *, periods):
        return {"unemployment": np.full(periods, after.transfer)}

    def welfare_measures(self, levels):
        return {**super().welfare_measures(levels), "welfare": 1 - levels["unemployment"]}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (Bare, set()),
        (Released, {HasTransitions, HasWelfare}),
        (MP, {HasTransitions, HasWelfare}),
        (DMP, {HasTransitions, HasWelfare}),
        (Assignment, {HasWelfare}),
        (Planner, {HasTransitions}),
        (Nash, PROTOCOLS - {HasWelfare}),
    ],
)
def test_a_model_has_a_protocol_only_if_it_defines_the_methods(kind, expected):
    assert {each for each in PROTOCOLS if isinstance(kind(), each)} == expected


def test_the_released_hooks_reach_respond():
    [shocked] = laborsearch.respond(Released(), shock="news", periods=3).members.values()
    assert (shocked.responses["unemployment"].tolist(), shocked.note) == ([0.01, 0.005, 0.0025], "Mine.")
    [changed] = laborsearch.respond(Released(), change={"transfer": 0.2}, periods=3).members.values()
    assert changed.responses["unemployment"] == pytest.approx([0.1] * 3)
    assert changed.welfare["welfare"].after == pytest.approx(0.8)


def test_the_released_class_variables_are_set_read_and_inherited():
    class Mixin:
        default_samples = 3

    class Mine(Mixin, MP):
        amplifier_parameter = "bargaining_power"

    Mine.benefit_parameter = None
    for view in (Mine, Mine(), Mine.traits, Mine().traits):
        assert (view.amplifier_parameter, view.default_samples) == ("bargaining_power", 3)
        assert (view.benefit_parameter, view.shock_scale_parameter) == (None, "productivity_amplitude")
    assert (MP.amplifier_parameter, MP.default_samples, MP.benefit_parameter) == ("benefit", 200, "benefit")
    assert (Released().traits.simulates, Bare.simulates, Planner.simulates) == ("cycles", "levels", "cycles")
    assert Released().parameters == {"transfer": 0.1}


def test_a_subclass_of_on_the_job_search_is_solved_with_its_own_chain():
    class Calm(OnTheJobSearch):
        @property
        def productivity(self):
            return 1 + (super().productivity - 1) / 2

    small = {"belief_points": 40, "fitting_months": 2_000}
    usual, calm = (kind(**small).solve().decisions.vacancies for kind in (OnTheJobSearch, Calm))
    halved = OnTheJobSearch(productivity_amplitude=0.5, **small).solve().decisions.vacancies
    np.testing.assert_allclose(calm, halved, rtol=1e-5)
    assert not np.allclose(calm, usual, rtol=1e-3)


@pytest.mark.parametrize("kind", [Planner, Nash])
def test_the_state_space_form_has_the_moments_of_the_models_simulations(kind):
    model, names = kind(), ["unemployment", "vacancies"]
    series = model.simulate(quarters=4, samples=20_000).series
    logs = [series[name] if model.simulates == "cycles" else np.log(series[name]) for name in names]
    if kind is Planner:
        solution = model.solve()
        form = solution.state_space.select([list(solution.loadings).index(name) for name in names])
    else:
        form = model.state_space(names)
        with pytest.raises(InputError, match="nearest is 'vacancies'"):
            model.state_space(["vacancy"])
    assert form.standard_deviations() == pytest.approx(np.std(logs, (1, 2)), rel=0.02)


def test_the_planners_compiled_kernel_agrees_with_its_state_space_form():
    solution, shocks = Planner().solve(), np.random.default_rng(0).standard_normal((50, 3, 1))
    form = solution.state_space
    states = autoregress(form.transition, (shocks[..., 0] @ form.impact.T)[None])[0]
    expected = [states @ row for row in solution.loadings.values()]
    np.testing.assert_allclose(form.path(np.zeros((4, 1)), shocks)[..., 0], expected, atol=1e-11)
