"""What a workspace's settings ask for: the models of the report, the fits, and the shock estimates."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.settings import ModelSettings, Settings
from laborsearch.core.variables import PANEL_VARIABLES
from laborsearch.estimation.fitting.fit import fit_model
from laborsearch.estimation.fitting.parameters import FreeParameters
from laborsearch.estimation.fitting.result import Fit
from laborsearch.estimation.model_samples import require_stochastic
from laborsearch.estimation.observed import Observations, observables
from laborsearch.estimation.shocks.recovery import recover_shocks
from laborsearch.estimation.shocks.result import MomentSet, ShockEstimate
from laborsearch.estimation.statistics import Statistic
from laborsearch.models.base import Model, StochasticModel
from laborsearch.models.planner.model import Planner
from laborsearch.models.protocols import NeedsDataTerms
from laborsearch.models.registry import BUILT_IN, model_class

if TYPE_CHECKING:
    from laborsearch.estimation.likelihood.result import LikelihoodFit

_UNIDENTIFIED = "Its moments do not identify its parameters."


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A model to compare. `fitted` marks parameters estimated on the same data; `failure` bars a score."""

    name: str
    model: StochasticModel
    fitted: bool
    failure: str = ""


@dataclass(frozen=True, kw_only=True)
class ConfiguredModels:
    """The settings' models by name, and the starting model of each of their fits."""

    settings: Settings
    models: Mapping[str, Model]
    fit_starts: Mapping[str, Model]

    @classmethod
    def of(cls, settings: Settings, folder: Path) -> "ConfiguredModels":
        """Build every model, with users' files relative to `folder`, and report all faults together."""
        faults: list[str] = []

        def build(section: str, name: str, choice: ModelSettings, fit: str | None = None) -> Model | None:
            try:
                # A fit takes the period, map and order given for its file.
                stated = settings.models.get(name, choice)
                period, mapping = choice.period or stated.period, stated.map | choice.map
                order = choice.order or stated.order
                kind = model_class(name, relative_to=folder, period=period, mapping=mapping, order=order)
                kind._require_variables(settings.variables)
                model = kind.from_preset(choice.preset, **choice.set)
                used = not section.startswith("models.") or name in (settings.report.models or ())
                by_likelihood = fit is not None and not settings.fits[fit].by_moments
                if used and not by_likelihood and isinstance(model, NeedsDataTerms):
                    model.require_data_terms()
                if fit is not None:
                    settings.fits[fit].sample(settings.sample)
                if by_likelihood:
                    _require_defined(observables(model)[1], settings)
                elif fit is not None:
                    FreeParameters.of(require_stochastic(model), settings.fits[fit].free)
                    for moment in settings.fits[fit].moments:
                        Statistic.parse(moment)
            except InputError as error:
                faults.extend(f"\n  - [{section}] {fault}" for fault in str(error).splitlines())
                return None
            return model

        tuned = {name: build(f"models.{name}", name, choice) for name, choice in settings.models.items()}
        listed = BUILT_IN if settings.report.models is None else settings.report.models
        chosen = [tuned[name] if name in tuned else build("report", name, ModelSettings()) for name in listed]
        starts = {name: build(f"fits.{name}", fit.model, fit, name) for name, fit in settings.fits.items()}
        names = [*(model.name for model in chosen if model), *starts]
        for name in {name for name in names if names.count(name) > 1}:
            faults.append(f"\n  - Two models or fits are called {name!r}. Give each its own name.")
        if faults:
            raise InputError(f"laborsearch.toml cannot be used:{''.join(faults)}")
        return cls(
            settings=settings,
            models={model.name: model for model in chosen if model},
            fit_starts={name: model for name, model in starts.items() if model},
        )

    def sample(self, fit: str) -> Sample:
        return self.settings.fits[fit].sample(self.settings.sample)

    def observations(self, fit: str, levels: pd.DataFrame) -> Observations:
        """The data of a fit by its likelihood."""
        return Observations.of_panel(levels, observables(self.fit_starts[fit])[1], self.sample(fit))

    def fit(self, name: str, levels: pd.DataFrame) -> "Fit | LikelihoodFit":
        wanted, simulation = self.settings.fits[name], self.settings.simulation
        if not wanted.by_moments:
            from laborsearch.estimation.likelihood.estimate import Options
            from laborsearch.estimation.likelihood.panel import estimate_on_panel

            model = observables(self.fit_starts[name])[0]
            # A named method estimates even where the file asks only for an evaluation.
            is_bayesian = wanted.method == "bayes" or (
                model.prepared.mod.estimation.has_priors and not wanted.method
            )
            options = Options(
                method="bayes" if is_bayesian else "ml", draws=wanted.draws, seed=simulation.seed
            )
            return replace(estimate_on_panel(model, self.observations(name, levels), options), name=name)
        fitted = fit_model(
            self.fit_starts[name],
            levels,
            self.sample(name),
            moments=wanted.moments,
            free=wanted.free,
            targets=wanted.targets,
            weights=wanted.weights,
            starts=wanted.starts,
            samples=simulation.samples,
            seed=simulation.seed,
        )
        return replace(fitted, name=name)

    def candidates(
        self, estimated: ShockEstimate | None, fits: "Mapping[str, Fit | LikelihoodFit]"
    ) -> list[Candidate]:
        """The stochastic models, with the shock estimate's model in place of its preset, then the fits."""
        models = {name: model for name, model in self.models.items() if isinstance(model, StochasticModel)}
        fitted = comparable_fits(fits)
        if estimated and estimated.model.name in models:
            fitted = {estimated.model.name: estimated.model} | fitted
        failures = {
            name: _UNIDENTIFIED for name, fit in fits.items() if isinstance(fit, Fit) and not fit.identified
        }
        return [
            Candidate(name=name, model=model, fitted=name in fitted, failure=failures.get(name, ""))
            for name, model in (models | fitted).items()
        ]


def comparable_fits(fits: "Mapping[str, Fit | LikelihoodFit]") -> dict[str, StochasticModel]:
    """At their estimates. A likelihood needs no map to the data's series, and a comparison does."""
    models: dict[str, StochasticModel] = {}
    for name, fit in fits.items():
        with suppress(InputError):
            if isinstance(model := fit.model, NeedsDataTerms):
                model.require_data_terms()
            models[name] = fit.model
    return models


def _require_defined(observed: list[str], settings: Settings) -> None:
    quarterly = (name for name, row in PANEL_VARIABLES.items() if row.kind != "monthly")
    known = {*settings.variables, *quarterly}
    if missing := [name for name in observed if name not in known]:
        raise InputError("\n".join(f"varobs has {name}, so define [variables.{name}]." for name in missing))


def estimate_shocks(
    settings: Settings,
    levels: pd.DataFrame,
    *,
    shocks: int = 4,
    moments: MomentSet = "regression",
    sample: Sample | None = None,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    lags: int = 1,
    bands: bool = True,
) -> ShockEstimate:
    """Recover shocks as the settings ask, unless an argument says otherwise.

    With four shocks the vacancy elasticity is estimated unless it is set. Three shocks keep the preset's.
    """
    choice = settings.models.get(Planner.name, ModelSettings())
    changes = dict(choice.set)
    if shocks == 4 and settings.shocks.vacancy_elasticity is not None:
        changes["vacancy_elasticity"] = settings.shocks.vacancy_elasticity
    changes |= parameters or {}
    estimate = recover_shocks(
        levels,
        sample or settings.sample,
        shocks=shocks,
        moments=moments,
        model=Planner.from_preset(preset or choice.preset, **changes),
        estimate_elasticity=shocks == 4 and "vacancy_elasticity" not in changes,
        seed=settings.simulation.seed if seed is None else seed,
        lags=lags,
        bands=bands,
    )
    return replace(estimate, is_variant="vacancy_elasticity" in (parameters or ()))
