"""What a report shows at a fit's estimates: impulse responses, and variance and historical decompositions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import LaborSearchError
from laborsearch.core.samples import Sample
from laborsearch.display.outline import Section
from laborsearch.display.results import DataStamp, Placement, Result
from laborsearch.estimation import implications_views
from laborsearch.estimation.estimate import Estimate
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.estimation.responses.result import Responses, find_responses
from laborsearch.estimation.smoothing.result import SmoothedShocks
from laborsearch.estimation.smoothing.smoother import smooth_observables, smooth_shocks
from laborsearch.estimation.variance import EstimatedSolution, solve_at
from laborsearch.models.dynare.model import DynareModel

if TYPE_CHECKING:
    from laborsearch.estimation.likelihood.result import LikelihoodFit

Part = TypeVar("Part", bound=Result)


@dataclass(frozen=True, kw_only=True)
class Implications(Result):
    """Only a .mod file at first order has `solution`, with its variance shares, and `history`."""

    name: str
    responses: Mapping[str, Responses]
    solution: EstimatedSolution | None
    history: SmoothedShocks | None

    def resting_on(self, stamp: DataStamp) -> Self:
        return replace(self, data_set=stamp, history=self.history and replace(self.history, data_set=stamp))

    def section(self) -> Section:
        return implications_views.section(self)

    def in_report(self) -> Placement:
        return Placement("models")

    def _entries(self) -> Mapping[str, Any]:
        return {"responses": self.responses, "solution": self.solution, "history": self.history}


def find_implications(
    name: str, fit: "Fit | LikelihoodFit", levels: pd.DataFrame, sample: Sample
) -> Implications:
    """The fit's own warnings stand beside its estimates, and are not repeated."""
    estimate, warnings = replace(Estimate.of(fit), warnings=()), list[str]()
    model, said = require_stochastic(estimate.model), set(fit.warnings)

    def attempt(what: str, work: Callable[[], Part]) -> Part | None:
        try:
            part = work()
        except LaborSearchError as error:
            warnings.append(Diagnostic("part-failed", f"The fit {name} has no {what}. {error}", name))
            return None
        warnings.extend(each for each in part.warnings if each not in said)
        return replace(part, warnings=())

    responses = {}
    for shock in [each for each, size in model.shock_sizes().items() if size > 0] or ["productivity"]:
        work = partial(find_responses, {name: model}, shock=shock, estimates={name: estimate})
        if found := attempt(f"response to {shock}", work):
            responses[shock] = replace(found, key=f"fit-{name}-response-{shock}")
    solution = history = None
    if isinstance(model, DynareModel) and model.prepared.source.order == 1:
        solution = attempt("variance decomposition", partial(solve_at, estimate))
        smooth = partial(smooth_shocks, model, levels, sample, estimate=estimate)
        if estimate.observations:
            smooth = partial(smooth_observables, estimate, estimate.observations)
        history = attempt("historical decomposition", smooth)
    return Implications(
        name=name,
        responses=responses,
        solution=solution,
        history=history,
        warnings=tuple(dict.fromkeys(warnings)),
    )
