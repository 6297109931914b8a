"""Estimate a .mod file on the workspace's variables that bear the names of its observables."""

from collections.abc import Iterator
from dataclasses import replace

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.estimation.likelihood.estimate import Options, estimate
from laborsearch.estimation.likelihood.result import LikelihoodFit
from laborsearch.estimation.observed import Observations
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import PERIODS_A_YEAR


def estimate_on_panel(model: DynareModel, observations: Observations, options: Options) -> LikelihoodFit:
    """The window takes the place of first_obs and nobs. A model that states no period is quarterly."""
    window, is_dated = observations.window, model.period in PERIODS_A_YEAR
    assert window is not None
    for name in observations.names:
        if model.period in ("week", "month") and window.sample.variable(name).is_differenced:
            raise InputError(
                f"{name} is a change from quarter to quarter, which is not the mean of a {model.period}ly "
                "model's changes. Observe a level, or write the model by the quarter."
            )
    options = replace(options, frequency="quarter" if is_dated else None, whole_sample=True)
    fit = replace(estimate(model, observations.data, options), window=window, trends=observations.trends)
    return replace(fit, warnings=(*_cautions(fit, is_dated), *fit.warnings))


def _cautions(fit: LikelihoodFit, is_dated: bool) -> Iterator[Diagnostic]:
    if not is_dated:
        text = (
            f"{fit.given.title} states no period, so it is taken as a quarter. If it is not, give --period."
        )
        yield Diagnostic("period-assumed", text)
    for name, steady in zip(fit.data.columns, fit.solver.solve(fit.estimates).means, strict=True):
        if fit.window and fit.window.sample.variable(name).filter and abs(steady) > 1e-8:
            text = (
                f"The data on {name} are deviations from trend, and its steady state in the model is "
                f"{steady:.4g}. Observe a deviation, such as log(x/steady_state(x))."
            )
            yield Diagnostic("unit-doubt", text, name)
