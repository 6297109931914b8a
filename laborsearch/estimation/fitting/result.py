"""A fit's estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from laborsearch.display.outline import Section
from laborsearch.display.results import Placement, Result
from laborsearch.estimation.fitting import views
from laborsearch.estimation.fitting.overidentification import JTest
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.fitting.smm import Weights
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.models.base import Solution, StochasticModel
from laborsearch.timeseries.windows import Window


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """Estimated parameters. If the moments do not identify them, they have no errors or sensitivity.

    Attributes:
        moments: A row for each moment: `data`, its `standard_error`, and the fitted `model` value.
        sensitivity: A row for each parameter: its change when a moment rises by one standard error.
        covariance: Of the estimates, with zeros for one at a bound. None if they have no errors.
        name: What the settings call it, if they ask for it.
        root: Whether every moment is matched; None when there are more moments than parameters. Without a
            root the estimates are the nearest point found, and have no errors.
        at_bounds: The parameters that the moments cannot tell from a bound, with that bound. They have no
            errors, and do not count in `rank`, `n_parameters` or the J test.
        published: The moments whose `data` were given as numbers.
        j_test: None when there are no more moments than `n_parameters`.
    """

    solution: Solution
    estimates: dict[str, float]
    standard_errors: dict[str, float | None]
    at_bounds: Mapping[str, float] = field(default_factory=dict)
    moments: pd.DataFrame
    sensitivity: pd.DataFrame | None
    covariance: pd.DataFrame | None = None
    j_test: JTest | None
    identified: bool
    rank: int
    n_parameters: int
    objective: float
    root: bool | None = None
    published: tuple[str, ...] = ()
    targets: Mapping[str, float]
    weights: Weights
    window: Window
    samples: int
    seed: int
    name: str = ""

    @property
    def model(self) -> StochasticModel:
        return require_stochastic(self.solution.model)

    def section(self) -> Section:
        return views.fit_section(self, self.name or self.model.name)

    def in_report(self) -> Placement:
        return Placement("models")

    def headline(self) -> dict[str, float]:
        return {
            f"{parameter_label(self.model, name)} in the fit {self.name}": value
            for name, value in self.estimates.items()
        }

    def _entries(self) -> dict[str, Any]:
        extra = {name: v.T if isinstance(v, pd.DataFrame) else v for name, v in vars(self).items()}
        del extra["solution"], extra["name"]
        return self.solution.to_dict() | extra
