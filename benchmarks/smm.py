"""The four-shock SMM with its standard errors, beside optimagic's estimate_msm.

Both baselines get our draws, coordinates, weights and closed-form start. `python -m benchmarks.smm` times
each of optimagic's least-squares optimizers, to show that OPTIMIZER is its best.
"""

import tempfile
import time
from collections.abc import Callable
from functools import cache

import estimagic
import numpy as np

from benchmarks.case import Case
from laborsearch.core.samples import Sample
from laborsearch.core.workspace import Workspace
from laborsearch.estimation.fitting.smm import estimate_smm
from laborsearch.estimation.shocks.autoregression import ALWAYS_STABLE, Autoregression
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.estimation.shocks.problems import REGRESSION_DRAWS, regression_problem
from laborsearch.estimation.shocks.recovery import shock_window
from laborsearch.etl.panel.stored import load_panel
from laborsearch.models.planner.model import Planner

OPTIMIZER = "scipy_ls_lm"
Simulator = Callable[[np.ndarray], np.ndarray]


@cache
def evidence() -> Evidence:
    with tempfile.TemporaryDirectory() as home:
        levels = load_panel(Workspace.open(home)).levels
    return Evidence.of(levels, shock_window(levels, Sample(), 4), Planner(vacancy_elasticity=0.344), 4)


def ours() -> np.ndarray:
    regression = evidence().regression
    weights = np.linalg.inv(regression.gaussian_covariance())
    problem = regression_problem(evidence().system, regression, seed=0)
    return estimate_smm(problem, [regression.estimate.vector], weights).estimates


def our_simulator() -> Simulator:
    return regression_problem(evidence().system, evidence().regression, seed=0).simulate


def numpy_simulator() -> Simulator:
    """The model stepped quarter by quarter, with everything else vectorized."""
    system = evidence().system
    normals = np.random.default_rng(0).standard_normal((REGRESSION_DRAWS * len(evidence().observed), 4))

    def simulate(vector: np.ndarray) -> np.ndarray:
        process = Autoregression.from_vector(vector)
        inversion = system.inversion(process.forecast)
        transition = process.mapped(inversion).forecast
        step = system.state_transition(transition)
        states = np.zeros((len(normals), 5))
        states[:, 1:] = normals @ (inversion @ np.linalg.cholesky(process.covariance)).T
        for quarter in range(1, len(states)):
            states[quarter] += step @ states[quarter - 1]
        states = states[len(states) // 10 :]
        observed = np.column_stack([states[:, 0], states @ system.policy(transition)[1:].T, states[:, 3]])
        w = system.net_of_employment(observed)
        return Autoregression.fit(w[1:], w[:-1]).vector

    return simulate


def with_optimagic(simulate: Simulator, optimizer: str = OPTIMIZER) -> np.ndarray:
    regression = evidence().regression
    # estimate_msm takes no matrix of weights, so the moments are whitened by ours beforehand.
    root = np.linalg.cholesky(np.linalg.inv(regression.gaussian_covariance())).T
    result = estimagic.estimate_msm(
        lambda free: root @ simulate(ALWAYS_STABLE.from_free(free)),
        root @ regression.estimate.vector,
        root @ regression.robust_covariance() @ root.T,
        ALWAYS_STABLE.to_free(regression.estimate.vector),
        optimize_options=optimizer,
        weights="identity",
        jacobian_numdiff_options={"method": "forward"},
    )
    result.se()
    return ALWAYS_STABLE.from_free(result.params)


def gap_in_standard_errors(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.max(np.abs(first - second) / np.sqrt(np.diag(evidence().regression.robust_covariance()))))


CASES = [
    Case(
        name="Four-shock SMM",
        baseline_name=f"optimagic's estimate_msm with {description}",
        ours=ours,
        baseline=lambda simulator=simulator: with_optimagic(simulator()),
        target=target,
        gap=gap_in_standard_errors,
        tolerance=1e-4,
        warm_up=lambda: (ours(), with_optimagic(our_simulator())),
    )
    for description, simulator, target in (
        ("a NumPy simulator", numpy_simulator, 30),
        ("our simulator", our_simulator, 2),
    )
]

if __name__ == "__main__":
    answer = ours()
    for name in ("scipy_ls_lm", "scipy_ls_trf", "scipy_ls_dogbox") * 2:
        began = time.process_time()
        gap = gap_in_standard_errors(answer, with_optimagic(our_simulator(), name))
        print(f"{name}: {time.process_time() - began:.2f} s, {gap:.1e} standard errors from ours")
