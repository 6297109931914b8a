"""An estimate by any method, as the analyses that follow it need it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar, cast

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.display.results import DataStamp, Result
from laborsearch.estimation.fitting.candidates import Candidates
from laborsearch.estimation.fitting.parameters import FreeParameters
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.intervals import Bands, Numbers
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.estimation.observed import Observations
from laborsearch.models.base import Model
from laborsearch.models.dynare.model import DynareModel

if TYPE_CHECKING:  # The likelihood is slow to import, and an SMM estimate does without it.
    from laborsearch.estimation.likelihood.result import LikelihoodFit
    from laborsearch.estimation.likelihood.solver import Solver

Value = TypeVar("Value")
Answer = TypeVar("Answer", bound=Result)

# The second is for work that simulates, or solves a model globally, at each draw.
DRAWS, FEWER_DRAWS = 400, 100
# Warnings about the file's own calibration, which an estimate replaces, or about the marginal density.
_NOT_OF_RESULTS = ("estimation-not-run", "starting-values-used", "prior-without-solution")


class Point(NamedTuple):
    """The model at one vector of parameters, and the factor of its measurement errors, if it has any."""

    model: Model
    errors: Array | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate:
    """Every function that takes a model takes this too.

    Attributes:
        given: The model that `estimates` are applied to.
        draws: From the posterior, with a column for each estimate. Without them, draws are normal with
            this `covariance`, within `bounds`.
        targets: The steady state that an SMM fit held, as each of its draws does.
        moments: The data of an SMM fit. `observations` are those of a likelihood.
        held: Parameters that the caller has set since, in every draw.
    """

    given: Model
    method: Literal["smm", "ml", "bayes"]
    estimates: Mapping[str, float]
    bounds: Mapping[str, tuple[float, float]]
    draws: Array | None = None
    covariance: Array | None = None
    targets: Mapping[str, float] = field(default_factory=dict)
    moments: Mapping[str, float] = field(default_factory=dict)
    observations: Observations | None = None
    held: Mapping[str, Any] = field(default_factory=dict)
    data_set: DataStamp | None = None
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Estimate({self.given.name}, by {self.method}: {', '.join(self.estimates)})"

    @classmethod
    def of(cls, fit: "Fit | LikelihoodFit") -> "Estimate":
        shared: dict[str, Any] = {
            "estimates": fit.estimates,
            "covariance": None if fit.covariance is None else fit.covariance.to_numpy(float),
            "data_set": fit.data_set,
            "warnings": fit.warnings,
        }
        if isinstance(fit, Fit):
            lower, upper = FreeParameters(fit.model, tuple(fit.estimates)).bounds
            return cls(
                given=fit.model,
                method="smm",
                bounds=dict(
                    zip(fit.estimates, zip(lower.tolist(), upper.tolist(), strict=True), strict=True)
                ),
                targets=fit.targets,
                moments={str(name): value for name, value in fit.moments["data"].items()},
                **shared,
            )
        return cls(
            given=fit.given,
            method=fit.method,
            bounds=fit.bounds,
            draws=None if fit.draws is None else fit.draws.to_numpy(float),
            observations=Observations(
                data=fit.data + [fit.removed_means.get(name, 0.0) for name in fit.data.columns],
                periods=fit.periods,
                removed_means=fit.removed_means,
                window=fit.window,
                trends=fit.trends,
            ),
            **shared,
        )

    @cached_property
    def point(self) -> Point:
        return Point(self._holding(self.given)) if self.method == "smm" else self._at(self.estimates)

    @property
    def model(self) -> Model:
        """At the estimates, which are posterior means if there are draws."""
        return self.point.model

    def across(
        self, compute: Callable[[Point], Value], most: int = DRAWS
    ) -> tuple[list[Value], tuple[Diagnostic, ...]]:
        """A value for each draw that has one, and any warning. Too few give no values at all."""
        if self.draws is None and (self.covariance is None or not np.diag(self.covariance).any()):
            text = "The estimate has neither draws nor a covariance matrix, so there are no intervals."
            return [], (Diagnostic("no-intervals", text),)
        if isinstance(self.given, DynareModel) and self.given.prepared.source.order == "global":
            text = "There are no intervals at --order global, where each parameter draw would take seconds."
            return [], (Diagnostic("no-intervals", text),)
        count = most if isinstance(self.given, DynareModel) else min(most, FEWER_DRAWS)
        values, reason = [], "They lie outside the parameters' bounds."
        for drawn in islice(self._vectors(), count):
            try:
                values.append(compute(self._at(dict(zip(self.estimates, drawn.tolist(), strict=True)))))
            except (InputError, SolverError) as error:
                reason = str(error)
        lost = f"{count - len(values)} of {count} parameter draws give no answer"
        if 2 * len(values) < count:
            return [], (Diagnostic("no-intervals", f"There are no intervals, since {lost}. {reason}"),)
        if len(values) < 0.99 * count:
            return values, (Diagnostic("draws-left-out", f"{lost}, and intervals leave them out. {reason}"),)
        return values, ()

    def bands(
        self, compute: Callable[[Point], Numbers], most: int = DRAWS
    ) -> tuple[Bands | None, tuple[Diagnostic, ...]]:
        values, warnings = self.across(compute, most)
        return Bands.over(values) if values else None, warnings

    def qualified(self, result: Answer, *more: str) -> Answer:
        """A result at the estimate, with the estimate's warnings and its data."""
        warnings = self.warnings_with(*result.warnings, *more)
        return replace(result, warnings=warnings, data_set=result.data_set or self.data_set)

    def warnings_with(self, *others: str) -> tuple[str, ...]:
        dropped = (*_NOT_OF_RESULTS, *["parameters-followed"] * (not self.held))
        return tuple(
            each
            for each in dict.fromkeys((*self.warnings, *others))
            if Diagnostic.of(each).code not in dropped
        )

    def _vectors(self) -> Iterator[Array]:
        random = np.random.default_rng(0)
        if self.draws is not None:
            yield from self.draws[random.permutation(len(self.draws))[:DRAWS]]
            return
        center, covariance = np.array(list(self.estimates.values())), cast(Array, self.covariance)
        lower, upper = np.array(list(self.bounds.values())).T
        # By correlations, so that parameters of very different sizes keep their digits.
        sd = np.sqrt(np.diag(covariance))
        scale = np.where(sd > 0, sd, 1.0)
        normals = random.multivariate_normal(0 * sd, covariance / np.outer(scale, scale), 100 * DRAWS)
        points = center + sd * normals
        yield from points[((lower <= points) & (points <= upper) | (sd == 0)).all(axis=1)]

    def _at(self, values: Mapping[str, float]) -> Point:
        if self.method == "smm":
            point = np.array([values[name] for name in self._candidates.searched.names])
            return Point(self._holding(self._candidates.at(point)))
        from laborsearch.estimation.likelihood.estimated_model import model_at

        errors = self._solver.solve(values).error_factor
        model = model_at(cast(DynareModel, self.given), values, self._solver)
        return Point(self._holding(model), errors if errors.any() else None)

    def _holding(self, model: Model) -> Model:
        return model.replace(**self.held) if self.held else model

    @cached_property
    def _candidates(self) -> Candidates:
        free = FreeParameters(require_stochastic(self.given), tuple(self.estimates))
        candidates = Candidates(free, self.targets)
        with suppress(SolverError):  # The draws restore their targets from here.
            candidates.at(candidates.searched.start)
        return candidates

    @cached_property
    def _solver(self) -> "Solver":
        from laborsearch.estimation.likelihood.solver import Solver

        return Solver(cast(DynareModel, self.given))
