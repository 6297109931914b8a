"""The DMP model's solution, and the paths that follow from it: simulated, and expected after a shock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.models.base import Solution
from laborsearch.models.chains.innovations import ChainShock
from laborsearch.models.chains.markov import BURN_IN_MONTHS, States, draw_states
from laborsearch.models.mp.parameters import MPParameters

_MOST_REMEMBERED_STATES = 2_000_000


@dataclass(frozen=True, kw_only=True)
class MPSolution(Solution):
    """Equilibrium values, each an array over the states. Separation varies within each productivity."""

    model: MPParameters
    productivity: Array
    separation: Array
    tightness: Array
    job_finding: Array
    wage: Array
    surplus: Array

    def details(self) -> Mapping[str, Any]:
        names = ("productivity", "separation", "tightness", "job_finding", "wage", "surplus")
        return {"by_state": {name: getattr(self, name) for name in names}}


def chain_shocks(model: MPParameters) -> dict[str, ChainShock]:
    """Both chains, in the order in which they number the states. Either may be constant."""
    return {
        "productivity": ChainShock("productivity", np.log(model.productivity), model.transitions),
        "separation": ChainShock("separation", np.log(model.separation), model.separation_transitions),
    }


def simulated_series(
    solution: MPSolution, wanted: Sequence[str] = (), *, periods: int, samples: int, seed: int
) -> dict[str, Array]:
    """The `wanted` series; all of them if none is named, or an unknown one."""
    from laborsearch.models.chains.kernels import follow_unemployment

    model, shape = solution.model, (samples, BURN_IN_MONTHS + periods)
    draw = _draw if shape[0] * shape[1] <= _MOST_REMEMBERED_STATES else _draw.__wrapped__
    states, kept = draw(model.transitions.tobytes(), model.separation_transitions.tobytes(), shape, seed)
    unemployment, first = np.empty(kept.shape), solution.steady_state["unemployment"]
    follow_unemployment(states, solution.job_finding, solution.separation, first, unemployment)
    if not (unemployment.min() > 0 and unemployment.max() < 1):
        raise SolverError(f"Simulated unemployment leaves (0, 1). {' '.join(solution.warnings)}")
    recipes: dict[str, Callable[[], Array]] = {
        "unemployment": lambda: unemployment,
        "vacancies": lambda: solution.tightness.take(kept) * unemployment,
        "tightness": lambda: solution.tightness.take(kept),
        "job_finding": lambda: solution.job_finding.take(kept),
        "separation": lambda: solution.separation.take(kept),
        "productivity": lambda: solution.productivity.take(kept),
        "output": lambda: solution.productivity.take(kept) * (1 - unemployment),
        "wage": lambda: solution.wage.take(kept),
    }
    return {name: recipes[name]() for name in (wanted if wanted and recipes.keys() >= {*wanted} else recipes)}


@lru_cache(maxsize=1)
def _draw(productivity: bytes, separation: bytes, shape: tuple[int, int], seed: int) -> tuple[States, States]:
    """States with and without the burn-in. A fit asks for the same ones again and again."""

    def walk(chain: bytes, stream: int | tuple[int, int]) -> tuple[States, int]:
        count = round(np.frombuffer(chain).size ** 0.5)
        if count == 1:
            return np.zeros(shape, np.int64), 1
        transitions = np.frombuffer(chain).reshape(count, count)
        return draw_states(transitions, periods=shape[1], samples=shape[0], seed=stream), count

    (outer, _), (inner, count) = walk(productivity, seed), walk(separation, (seed, 1))
    states = outer if count == 1 else outer * count + inner
    return states, np.ascontiguousarray(states[:, BURN_IN_MONTHS:])


def expected_response(
    solution: MPSolution, shock: str, *, size: float, periods: int, state: float | None
) -> dict[str, Array]:
    """Exact: the chance of each state, and unemployment weighted by it, both follow linear laws."""
    chains = chain_shocks(solution.model)
    transitions = np.kron(*(chain.transitions for chain in chains.values()))
    start = np.kron(*(chain.start(state if name == shock else None) for name, chain in chains.items()))
    moves = np.kron(
        *(
            chain.moves(size, state) if name == shock else np.eye(len(chain.logs))
            for name, chain in chains.items()
        )
    )
    separation, staying = solution.separation, 1 - solution.separation - solution.job_finding
    if state is None:
        carried = np.eye(len(start)) - staying[:, None] * transitions
        unemployed = np.linalg.solve(carried.T, (separation * start) @ transitions)
    else:
        unemployed = (start * separation / (1 - staying)) @ transitions
    masses, weighted = np.empty((2, periods, len(start)))
    masses[0], weighted[0] = (each @ moves - each for each in (start @ transitions, unemployed))
    for period in range(1, periods):
        masses[period] = masses[period - 1] @ transitions
        weighted[period] = (separation * masses[period - 1] + staying * weighted[period - 1]) @ transitions
    unemployment = weighted.sum(axis=1)
    unemployment[0] = 0.0  # It is set a period ahead, and the sum leaves rounding error.
    return {
        "unemployment": unemployment,
        "vacancies": weighted @ solution.tightness,
        "tightness": masses @ solution.tightness,
        "job_finding": masses @ solution.job_finding,
        "separation": masses @ (separation - separation[0]),
        "productivity": masses @ (solution.productivity - solution.productivity[0]),
        "output": (masses - weighted) @ solution.productivity,
        "wage": masses @ (solution.wage - solution.wage[0]),
    }
