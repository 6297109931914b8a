"""What may be wrong with an estimate."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
from scipy.stats import iqr, ks_2samp

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import listed, percent
from laborsearch.estimation.likelihood.bounds import Bounds
from laborsearch.estimation.likelihood.chains import LEAST_ESS, MOST_R_HAT, Chains
from laborsearch.estimation.likelihood.modes import Mode
from laborsearch.models.dynare.model import DynareModel

# In log points of height or of mass: a mode that is lower by this much has under 1% of the weight.
_NEGLIGIBLE = 5
_BRIDGE_GAP = 0.2
# Reading notes that concern only the file's own calibration.
_NOT_OF_ESTIMATES = ("estimation-not-run", "starting-values-used", "order-ignored")


def of_model(model: DynareModel) -> Iterator[Diagnostic]:
    mod = model.prepared.mod
    for note in mod.notes:
        is_error = note.code == "statement-skipped" and note.subject in mod.estimation.observed
        if note.code not in _NOT_OF_ESTIMATES and not is_error:
            yield note
    yield from mod.estimation.notes
    changed = {model.prepared.keys[name].replace(" ", "_") for name in model.model_fields_set}
    if names := [each.name for each in mod.estimation.estimated if each.name in changed]:
        text = f"These are estimated, so the values set for them are not used: {listed(names)}."
        yield Diagnostic("option-ignored", text, ", ".join(names))
    if changed and (errors := list(mod.estimation.measurement_sd)):
        text = f"The measurement errors of {listed(errors)} do not follow the parameters that were set."
        yield Diagnostic("frozen-parameter", text, ", ".join(errors))


def reached_bounds(mode: Mode, names: Sequence[str], bounds: Bounds) -> dict[str, float]:
    nearest = np.where(mode.point - bounds.lower < bounds.upper - mode.point, bounds.lower, bounds.upper)
    is_near = np.abs(nearest - mode.point) <= mode.steps
    return {names[at]: float(nearest[at]) for at in np.flatnonzero(mode.at_edge & is_near).tolist()}


def of_modes(
    modes: Sequence[Mode], names: Sequence[str], bounds: Bounds, sampled: bool
) -> Iterator[Diagnostic]:
    best, reached = modes[0], reached_bounds(modes[0], names, bounds)
    lacks = (
        "there is no Laplace approximation"
        if sampled
        else "it has no standard error, and the others' hold it fixed"
    )
    for name, bound in reached.items():
        yield Diagnostic("at-bound", f"The maximum has {name} at its bound of {bound:.6g}, so {lacks}.", name)
    for at in np.flatnonzero(best.at_edge).tolist():
        if names[at] not in reached:
            text = (
                f"At {names[at]} = {best.point[at]:.6g} the search met the edge of where the model has one "
                f"stable solution, so {lacks}. The maximum may lie further along that edge."
            )
            yield Diagnostic("at-bound", text, names[at])
    if flat := list(compress(names, best.flat)):
        text = (
            f"At the maximum, the objective is flat or not concave in {listed(flat)}, so the Hessian gives "
            "no standard errors. The data may not identify them. Calibrate some, or observe more."
        )
        yield Diagnostic("not-identified", text, ", ".join(flat))
    if best.gain > 0.01:
        text = f"The search stopped about {best.gain:.2g} log points short of a maximum. Try another start."
        yield Diagnostic("not-converged", text, "mode")
    rivals = [mode for mode in modes[1:] if _rivals(mode, best)]
    if rivals and not flat:
        sd = np.sqrt(np.diag(best.covariance))
        at = int((np.abs(rivals[0].point - best.point) / np.where(sd > 0, sd, bounds.scale)).argmax())
        effect = "Means and intervals mix them" if sampled else "The estimates describe only the highest"
        text = (
            f"There are at least {len(rivals) + 1} modes: {names[at]} is {best.point[at]:.3g} at the highest "
            f"and {rivals[0].point[at]:.3g} at the next, which is {best.value - rivals[0].value:.2f} log "
            f"points lower. {effect}."
        )
        yield Diagnostic("several-modes", text, names[at])


def _rivals(mode: Mode, best: Mode) -> bool:
    is_wide = (
        mode.laplace is not None and best.laplace is not None and mode.laplace > best.laplace - _NEGLIGIBLE
    )
    return is_wide or mode.value > best.value - _NEGLIGIBLE


def of_chains(chains: Chains, names: Sequence[str], bridged: float, weighted: float) -> Iterator[Diagnostic]:
    if not chains.converged:
        failing = compress(names, ~((chains.r_hat <= MOST_R_HAT) & (chains.ess >= LEAST_ESS)))
        text = (
            f"The chains have not converged after {chains.values.size:,} draws: R-hat reaches "
            f"{chains.r_hat.max():.3f} and the effective sample size falls to {chains.ess.min():,.0f}, where "
            f"at most {MOST_R_HAT} and at least {LEAST_ESS:,} are wanted. Raise --draws before using them."
        )
        yield Diagnostic("not-converged", text, ", ".join(failing))
    if not abs(bridged - weighted) <= _BRIDGE_GAP:
        text = (
            f"The log marginal density is {bridged:.2f} by bridge sampling and {weighted:.2f} by importance "
            "sampling, so it is imprecise. Raise --draws, and compare seeds."
        )
        yield Diagnostic("simulation-noise", text, "log_marginal_density")


def of_learning(draws: Array, prior_draws: Array, names: Sequence[str]) -> Iterator[Diagnostic]:
    """`prior_draws` are those that solve, since to rule out the others takes no data."""
    unmoved = [
        name
        for name, after, before in zip(names, draws.T, prior_draws.T, strict=True)
        if ks_2samp(after, before, method="asymp").statistic < 0.08 and iqr(after) > 0.85 * iqr(before)
    ]
    if unmoved:
        text = f"The posterior is nearly the prior for {listed(unmoved)}: these estimates are mostly assumed."
        yield Diagnostic("posterior-is-prior", text, ", ".join(unmoved))


def of_prior(share_solved: float) -> Iterator[Diagnostic]:
    if share_solved < 0.9:
        text = (
            f"The model has a solution at {percent(share_solved)} of draws from the prior. As in Dynare the "
            f"prior is not renormalized, which lowers the log marginal density by "
            f"{-np.log(share_solved):.2f}."
        )
        yield Diagnostic("prior-without-solution", text)
