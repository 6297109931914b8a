"""How often each finding is said, and a true model is said to miss, in economies whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from laborsearch.core.samples import Sample
from laborsearch.estimation.ingredients.facts import COLUMNS, MISS, measure_facts
from laborsearch.estimation.ingredients.findings import findings_of
from laborsearch.estimation.ingredients.rows import SAMPLES, Fitter

# Whether each finding's first sentence is true of an economy.
TRUTHS = {
    "textbook": (False, False, False),
    "b": (True, False, True),
    "rigidity": (True, False, True),
    "b+link": (True, False, True),
    "link": (True, False, False),
    "sd_s": (True, True, False),
    "sd_m": (True, True, False),
    "sd_x": (True, True, True),
    "sd_x+link": (True, True, True),
    "sd_s+xi": (True, True, True),
}


def simulated_facts(model, window, count):
    """The facts of data sets as long as the window. The fits draw from another seed."""
    simulation = model.simulate(quarters=len(window), samples=count, seed=100)
    series = {name: simulation.quarterly(name) for name in simulation.series}
    series["unemployment_inflow"] = series["separation"]
    for index in range(count):
        levels = pd.DataFrame({name: each[index] for name, each in series.items()}, window.quarters)
        yield measure_facts(levels, Sample())


def said(facts):
    """The first sentences need only the textbook model and two of the additions."""
    fitter = Fitter(facts, SAMPLES, seed=0)
    found = findings_of(facts, [fitter.textbook(), fitter.single("sd_s"), fitter.single("sd_m")])
    return found.too_calm, found.too_tied_to_productivity, found.shocks_reverse_beveridge


@pytest.mark.parametrize("truth", ["textbook", "b", "sd_m", "sd_x"])
def test_one_data_set_gives_the_findings_that_are_true_of_it(bundled, truth):
    (facts,) = simulated_facts(bundled.row(truth).model, bundled.facts.window, 1)
    assert said(facts) == TRUTHS[truth]


@pytest.mark.slow
@pytest.mark.parametrize("truth", TRUTHS)
def test_a_finding_is_said_when_true_and_seldom_when_false(bundled, truth):
    data_sets = simulated_facts(bundled.row(truth).model, bundled.facts.window, 100)
    counts = np.sum([said(facts) for facts in data_sets], axis=0)
    print(f"\n{truth}: said {counts} times in 100")
    assert all(count >= 95 if true else count <= 5 for count, true in zip(counts, TRUTHS[truth], strict=True))


@pytest.mark.slow
def test_the_errors_are_as_much_too_small_as_the_report_says(bundled):
    ratios, misses = {}, {}
    for truth in TRUTHS:
        model = bundled.row(truth).model
        true = Fitter(bundled.facts, 1000, seed=0).moments(model, COLUMNS)
        data_sets = list(simulated_facts(model, bundled.facts.window, 400))
        one_shock = not (model.sd_s or model.sd_m or model.sd_x)
        # With one shock the wage is all but a function of productivity, and its error is nearly zero.
        for each in (each for each in COLUMNS[: -1 if one_shock else None] if true[each] != 0):
            values = np.array([facts.values[each] for facts in data_sets])
            errors = np.array([facts.errors[each] for facts in data_sets])
            ratios[truth, str(each)] = values.std() / errors.mean()
            misses[truth, str(each)] = np.mean(np.abs(true[each] - values) > MISS * errors)
    print(pd.DataFrame({"ratio": ratios, "missed": misses}).round(3).to_string())
    assert (min(ratios.values()), max(ratios.values())) == pytest.approx((1.3, 1.7), abs=0.05)
    assert max(misses.values()) == pytest.approx(0.12, abs=0.01)
