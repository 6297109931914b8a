"""Panels simulated from a model, whose true parameters are known."""

import numpy as np
import pandas as pd


def simulated_panel(model, *, seed, quarters=212):
    simulation = model.simulate(quarters=quarters, seed=seed)
    series = {name: simulation.quarterly(name)[0] for name in simulation.series}
    frame = pd.DataFrame(series, pd.period_range("1951Q1", periods=quarters, freq="Q"))
    return np.exp(frame) if model.simulates == "cycles" else frame
