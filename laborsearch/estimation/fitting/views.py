"""The tables of a calibration and of a fit."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from laborsearch.core.text import counted, listed, number, percent
from laborsearch.core.vocabulary import FLOW_RATES, RATES, label
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.estimation.fitting.parameters import parameter_label
from laborsearch.estimation.statistics import Statistic, variables_of
from laborsearch.estimation.statistics_views import unusual_units
from laborsearch.models.base import Model
from laborsearch.models.continuous_time.market import ContinuousTimeModel
from laborsearch.models.dynare.views import labelled

if TYPE_CHECKING:
    from laborsearch.estimation.fitting.calibration import Calibration
    from laborsearch.estimation.fitting.result import Fit

# A sensitivity below this share of a parameter's largest is the error of finite differences.
_NEGLIGIBLE = 1e-3


def calibration_section(result: "Calibration") -> Section:
    model = result.model
    origin = f" Targets from the data are means over {result.window}." if result.window else ""
    table = Table(
        key=f"{model.name}-calibration",
        title=f"{model.title}: calibrated parameters",
        columns=("Parameter", "Value"),
        rows=tuple((name, getattr(model, name)) for name in result.free),
        source=f"{model.source}; our calibration",
        note=f"They hold steady-state {_described_targets(model, result.targets)}.{origin}",
        warnings=result.warnings,
        number_format=".8g",
    )
    return Section(
        f"calibration-{model.name}", model.title, [labelled(table, model), *result.solution.section().blocks]
    )


def _described_targets(model: Model, targets: Mapping[str, float]) -> str:
    """A flow's target says its unit, which is the model's and need not be the data's."""
    unit = f" a {model.period}" + " (a Poisson rate)" * isinstance(model, ContinuousTimeModel)
    names = {name: label(name).lower() if name in RATES else name for name in targets}
    return listed(
        [
            f"{names[key]} at {number(value, '.3g')}{unit * (key in FLOW_RATES)}"
            for key, value in targets.items()
        ]
    )


def fit_section(fit: "Fit", name: str) -> Section:
    source = fit.credit_line
    fixed = " An error of zero marks a parameter that the targets alone fix." * (
        0 in fit.standard_errors.values()
    )
    estimates = Table(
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
    )
    blocks: list[Block] = [
        labelled(estimates, fit.model),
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
        shown = fit.sensitivity.mask(sizes.lt(_NEGLIGIBLE * sizes.max(axis=1), axis=0), 0.0)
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
        blocks.append(Fold("Sensitivity to each moment", [labelled(sensitivity, fit.model)]))
    blocks.append(Fold("The steady state at the estimates", [fit.solution.steady_state_table(f"fit-{name}")]))
    return Section(f"fit-{name}", f"Fit: {name}", blocks)


def _units(fit: "Fit") -> str:
    statistics = [Statistic.parse(str(moment)) for moment in fit.moments.index]
    units = unusual_units(variables_of(statistics), fit.window.sample)
    means = " A mean is of the variable before any filter, and of a level rather than its log." * any(
        each.kind == "mean" for each in statistics
    )
    return f"{units or 'Log deviations from trend,'} {fit.window.description}.{means}"


def _description(fit: "Fit") -> str:
    """It is the note of the estimates, since that table goes into a paper on its own."""
    held = _described_targets(fit.model, fit.targets)
    text = (
        f"{fit.model.title}, fitted to {fit.window} by the simulated method of moments with {fit.weights} "
        f"weights and {counted(fit.samples, 'sample')}{f', holding steady-state {held}' if held else ''}."
    )
    if (rate := fit.solution.steady_state.get("unemployment")) is not None and not held:
        text += f" The fit holds no steady-state target, and implies unemployment of {percent(rate, 1)}."
    return text


def _test(fit: "Fit") -> str:
    if fit.root is False:
        return "The moments cannot be matched. These values are the nearest found, so they have no errors."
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
