"""The log likelihood and log prior of a batch of points, on all cores."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from laborsearch.core.arrays import Array
from laborsearch.estimation.likelihood import kernel
from laborsearch.estimation.likelihood.bounds import Bounds
from laborsearch.estimation.likelihood.priors import Priors
from laborsearch.estimation.likelihood.solver import Solver

# A shorter share costs more to hand to a thread than it saves. A longer one would delay Ctrl-C.
_SHORTEST_SHARE, _LONGEST_SHARE = 8, 500


@dataclass(frozen=True, kw_only=True, eq=False)
class Posterior:
    """Without `priors` it is the likelihood. Each point's value is the same however a batch is split."""

    solver: Solver
    sample: kernel.Sample
    bounds: Bounds
    priors: Priors | None
    pool: ThreadPoolExecutor | None = None
    workers: int = 1

    @contextmanager
    def on_cores(self, workers: int | None = None) -> Iterator[Self]:
        if workers is None:
            workers = (
                len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
            )
        # BLAS on several threads could round otherwise.
        with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
            yield replace(self, pool=pool, workers=workers)

    def log_likelihood(self, points: Array) -> Array:
        """At each row. Minus infinity outside the bounds, and where the model has no solution."""
        inside, values = self.bounds.hold(points), np.full(len(points), -np.inf)
        chosen = np.array(points[inside], float, order="C")
        count = max(min(self.workers, len(chosen) // _SHORTEST_SHARE), len(chosen) // _LONGEST_SHARE, 1)
        evaluate = partial(kernel.log_likelihoods, self.solver.system, self.sample)
        mapped = self.pool.map if self.pool and min(count, self.workers) > 1 else map
        values[inside] = np.concatenate(list(mapped(evaluate, np.array_split(chosen, count))))
        return values

    def log_prior(self, points: Array) -> Array:
        return self.priors.log_density(points) if self.priors else np.zeros(len(points))

    def log_density(self, points: Array) -> Array:
        return self.log_likelihood(points) + self.log_prior(points)

    def unbounded_parts(self, coordinates: Array) -> tuple[Array, Array]:
        """The log likelihood and the log prior in the coordinates of `Bounds`, with their Jacobian."""
        points = self.bounds.parameters(coordinates)
        return self.log_likelihood(points), self.log_prior(points) + self.bounds.log_jacobian(coordinates)

    def unbounded_density(self, coordinates: Array) -> Array:
        return np.asarray(np.add(*self.unbounded_parts(coordinates)))
