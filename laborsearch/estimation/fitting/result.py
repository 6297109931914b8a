"""A fit's estimates, and their tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from laborsearch.core.text import counted, number, percent
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.display.results import Placement, Result
from laborsearch.estimation.fitting.calibration import described_targets
from laborsearch.estimation.fitting.overidentification import JTest
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.fitting.smm import Weights
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.estimation.statistics import Statistic, variables_of
from laborsearch.estimation.statistics_views import unusual_units
from laborsearch.models.base import Solution, StochasticModel
from laborsearch.timeseries.windows import Window

# A sensitivity below this share of a parameter's largest is the error of finite differences.
_DUST = 1e-3


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """Estimated parameters. If the moments do not identify them, they have no errors or sensitivity.

    Attributes:
        moments: A row for each moment: `data`, its `standard_error`, and the fitted `model` value.
        sensitivity: A row for each parameter: its change when a moment rises by one standard error.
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
        return _section(self, self.name or self.model.name)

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


def _section(fit: Fit, name: str) -> Section:
    source = fit.credit_line
    fixed = " An error of zero marks a parameter that the targets alone fix." * (
        0 in fit.standard_errors.values()
    )
    blocks: list[Block] = [
        Table(
            key=f"fit-{name}-estimates",
            title=f"Estimates of {name}",
            columns=("Parameter", "Estimate", "Standard error"),
            rows=tuple(
                (parameter_label(fit.model, key), value, fit.standard_errors[key])
                for key, value in fit.estimates.items()
            ),
            source=source,
            note=f"{_description(fit)} {_test(fit)}{fixed}",
            warnings=fit.warnings,
            number_format="#.3g",
        ),
        Table(
            key=f"fit-{name}-moments",
            title=f"The moments that {name} aims at",
            columns=("Moment", "Data", "Standard error", "Model"),
            rows=tuple(
                (
                    Statistic.parse(str(moment)).label + " (given)" * (moment in fit.published),
                    row["data"],
                    row["standard_error"],
                    row["model"],
                )
                for moment, row in fit.moments.iterrows()
            ),
            source=source,
            note=_units(fit),
        ),
    ]
    if fit.sensitivity is not None:
        sizes = fit.sensitivity.abs()
        shown = fit.sensitivity.mask(sizes.lt(_DUST * sizes.max(axis=1), axis=0), 0.0)
        sensitivity = Table(
            key=f"fit-{name}-sensitivity",
            title=f"How each estimate of {name} moves when a moment rises by one standard error",
            columns=(
                "Moment",
                *(parameter_label(fit.model, str(parameter)) for parameter in fit.sensitivity.index),
            ),
            rows=tuple((Statistic.parse(str(key)).label, *row) for key, row in shown.items()),
            source=source,
            warnings=fit.warnings,
            number_format="#.2g",
        )
        blocks.append(Fold("Sensitivity to each moment", [sensitivity]))
    blocks.append(Fold("The steady state at the estimates", [fit.solution.steady_state_table(f"fit-{name}")]))
    return Section(f"fit-{name}", f"Fit: {name}", blocks)


def _units(fit: Fit) -> str:
    statistics = [Statistic.parse(str(moment)) for moment in fit.moments.index]
    units = unusual_units(variables_of(statistics), fit.window.sample)
    means = " A mean is of the variable before any filter, and of a level rather than its log." * any(
        each.kind == "mean" for each in statistics
    )
    return f"{units or 'Log deviations from trend,'} {fit.window.description}.{means}"


def _description(fit: Fit) -> str:
    """It is the note of the estimates, since that table goes into a paper on its own."""
    held = described_targets(fit.model, fit.targets)
    text = (
        f"{fit.model.title}, fitted to {fit.window} by the simulated method of moments with {fit.weights} "
        f"weights and {counted(fit.samples, 'sample')}{f', holding steady-state {held}' if held else ''}."
    )
    if (rate := fit.solution.steady_state.get("unemployment")) is not None and not held:
        text += f" The fit holds no steady-state target, and implies unemployment of {percent(rate, 1)}."
    return text


def _test(fit: Fit) -> str:
    if fit.root is False:
        return "No root: these values are the nearest found to matching the moments, so they have no errors."
    if not fit.identified:
        return f"The moments have rank {fit.rank} for {fit.n_parameters} parameters, so there are no errors."
    if (test := fit.j_test) is None:
        return "There are as many moments as parameters, so there is no J test."
    held = " A parameter at a bound has no error, and the test holds it fixed." * bool(fit.at_bounds)
    chance = "below 0.001" if test.p_value < 0.001 else number(test.p_value, ".3f")
    return (
        f"Standard errors allow for simulation noise. J = {number(test.statistic, '.1f')} on "
        f"{counted(test.degrees_of_freedom, 'degree')} of freedom, p-value {chance}.{held}"
    )
