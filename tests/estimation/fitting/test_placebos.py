"""How often the J test rejects a model that is true."""

import numpy as np
import pytest

from laborsearch.core.samples import Sample
from laborsearch.estimation.fitting.fit import fit_model
from laborsearch.estimation.ingredients.rows import textbook_model
from tests.estimation.synthetic import simulated_panel

FACTS = [
    "sd:unemployment",
    "correlation:unemployment:vacancies",
    "correlation:unemployment:productivity",
    "sd:separation",
    "sd:wage",
]


@pytest.mark.slow
def test_the_j_test_rejects_a_true_model_under_a_tenth_of_the_time():
    truth, p_values = textbook_model().replace(b=0.9, link=0.16, sd_x=0.45), []
    options = {"moments": FACTS, "free": ["link", "sd_x"], "samples": 100, "starts": 1}
    for seed in range(1, 901):
        panel = simulated_panel(truth, seed=seed, quarters=269)
        p_values.append(fit_model(truth, panel, Sample(mask=()), seed=1000 + seed, **options).j_test.p_value)
    at_five, at_one = (np.mean(np.less(p_values, level)) for level in (0.05, 0.01))
    print(f"rejected at 5%: {at_five:.3f}; at 1%: {at_one:.3f}")
    assert 0.02 < at_five < 0.1
