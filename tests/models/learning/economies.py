"""Random valid parameters for property tests."""

import numpy as np
from hypothesis import strategies as st


@st.composite
def chains(draw, most_states=4, widest_step=0.04):
    count, step = draw(st.integers(1, most_states)), draw(st.floats(0.002, widest_step))
    moves = np.array(draw(st.lists(st.floats(0.01, 0.2), min_size=count**2, max_size=count**2)))
    transitions = moves.reshape(count, count) + np.eye(count)
    return {
        "productivity_states": (1 + step * (np.arange(count) - (count - 1) / 2)).tolist(),
        "productivity_transitions": (transitions / transitions.sum(axis=1, keepdims=True)).tolist(),
    }


@st.composite
def economies(draw, most_states=4, widest_step=0.04):
    """The benefit lies near a bad match's output, so that there is a market and, mostly, selection."""
    high_output, if_good, if_bad = (
        draw(st.floats(3, 10)),
        draw(st.floats(0.55, 0.9)),
        draw(st.floats(0.52, 0.9)),
    )
    worst, best = 1 + (high_output - 1) * (1 - if_bad), 1 + (high_output - 1) * if_good
    return draw(chains(most_states, widest_step)) | {
        "high_output": high_output,
        "high_output_if_good": if_good,
        "low_output_if_bad": if_bad,
        "benefit": worst + draw(st.floats(-0.1, 0.15)) * (best - worst),
        "discount_factor": draw(st.floats(0.98, 0.999)),
        "bargaining_power": draw(st.floats(0.1, 0.8)),
        "separation_rate": draw(st.floats(0.002, 0.03)),
        "vacancy_cost": draw(st.floats(0.002, 0.02)) * (best - worst),
        "prior_sd": draw(st.floats(0.15, 0.6)),
        "belief_points": draw(st.integers(30, 80)),
    }


@st.composite
def unemployed_search_economies(draw, most_states=4):
    values = draw(economies(most_states))
    if draw(st.booleans()):
        return values | {"matching_function": "bounded", "matching_efficiency": draw(st.floats(0.5, 1))}
    return values | {
        "vacancy_cost": 100 * values["vacancy_cost"],
        "matching_efficiency": draw(st.floats(0.2, 0.5)),
        "vacancy_elasticity": draw(st.floats(0.1, 0.7)),
    }
