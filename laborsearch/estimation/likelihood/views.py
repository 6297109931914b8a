"""The table of priors and posteriors, and the chart of their densities."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from laborsearch.core.text import counted, listed, number, percent
from laborsearch.display.exhibits import Cell, Chart, Line, Plot, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.models.dynare.views import labelled

if TYPE_CHECKING:
    from laborsearch.estimation.likelihood.result import LikelihoodFit

_SHAPES = {"inv_gamma1": "Inverse gamma", "inv_gamma2": "Inverse gamma 2"}
_GRID = 100


def section(fit: "LikelihoodFit") -> Section:
    name = fit.name or fit.given.name
    blocks: list[Block] = [labelled(_estimates(fit, name), fit.given)]
    if fit.draws is not None:
        blocks.append(labelled(_densities(fit, fit.draws, name), fit.given))
        blocks.append(Fold("Convergence", [labelled(_convergence(fit, name), fit.given)]))
    return Section(f"fit-{name}", f"Fit: {name}", blocks)


def _estimates(fit: "LikelihoodFit", name: str) -> Table:
    columns: dict[str, list[Cell]] = {"Parameter": list(fit.estimates)}
    if priors := fit.priors.values():
        columns["Prior"] = [_SHAPES.get(each.shape, each.shape.capitalize()) for each in priors]
        columns["Prior mean"] = [each.mean for each in priors]
        columns["Prior s.d."] = [each.sd if math.isfinite(each.sd) else None for each in priors]
    if fit.stage == "evaluation":
        title, columns["Value"] = f"The parameters of {name}, not estimated", list(fit.estimates.values())
    else:
        title = f"Priors and posteriors of {name}" if priors else f"Maximum likelihood estimates of {name}"
        columns["Mode" if priors else "Estimate"] = list((fit.mode or {}).values())
        if fit.stage == "sampling":
            columns["Mean"] = list(fit.estimates.values())
        columns["S.d." if priors else "Standard error"] = list(fit.standard_errors.values())
        for side, word in enumerate(("lower", "upper")):
            columns[f"{percent(fit.level)} {word}"] = [
                ends[side] if ends else None for ends in fit.intervals.values()
            ]
    return Table(
        key=f"fit-{name}-estimates",
        title=title,
        columns=tuple(columns),
        rows=tuple(zip(*columns.values(), strict=True)),
        source=fit.credit_line,
        note=" ".join(filter(None, (_sample(fit), _method(fit), _prior_note(fit)))),
        warnings=fit.warnings,
        number_format="#.3g",
    )


def _sample(fit: "LikelihoodFit") -> str:
    """It is in the table's note, since that table goes into a paper on its own."""
    index, presample = fit.data.index, fit.given.prepared.mod.estimation.options.presample
    text = f"{fit.given.title}, observing {listed(list(fit.data.columns))} in {counted(len(index), 'period')}"
    if fit.window:
        text += f", {fit.window.description}"
    elif isinstance(index, pd.PeriodIndex):
        text += f", {index[0]} to {index[-1]}"
    if missing := int(fit.data.isna().sum().sum()):
        text += f", with {counted(missing, 'value')} missing"
    text += "." if not presample else f". The likelihood leaves out the first {presample}."
    return text + f" Each observation is a mean over {fit.periods} of the model's periods." * (
        fit.periods > 1
    )


def _method(fit: "LikelihoodFit") -> str:
    laplace = "" if fit.laplace is None else f"{number(fit.laplace)} by Laplace's approximation"
    if fit.draws is not None and fit.log_marginal_density is not None:
        return (
            f"{len(fit.draws):,} posterior draws; intervals are of highest posterior density. The log "
            f"marginal density is {number(fit.log_marginal_density)} by bridge sampling"
            f"{f', and {laplace}' if laplace else ''}."
        )
    text = f"The log likelihood is {number(fit.log_likelihood)}"
    text += f" and the log prior {number(fit.log_prior)}." if fit.priors else "."
    if fit.stage == "mode":
        text += " Errors and intervals are from the Hessian at the maximum, and intervals stop at the bounds."
    return text + (f" The log marginal density is {laplace}." if laplace else "")


def _prior_note(fit: "LikelihoodFit") -> str:
    notes = []
    if any(math.isinf(each.sd) for each in fit.priors.values()):
        notes.append("A prior shown without a standard deviation has an infinite one.")
    if fit.prior_share_solved is not None:
        notes.append(f"The model has a solution at {percent(fit.prior_share_solved, 1)} of prior draws.")
    return " ".join(notes)


def _convergence(fit: "LikelihoodFit", name: str) -> Table:
    r_hat, ess = fit.r_hat or {}, fit.ess or {}
    return Table(
        key=f"fit-{name}-convergence",
        title=f"Convergence of the chains of {name}",
        columns=("Parameter", "R-hat", "Effective sample size"),
        rows=tuple((key, r_hat[key], round(ess[key]) if ess[key] > 0 else None) for key in r_hat),
        source=fit.credit_line,
        note="Rank-normalized split R-hat and bulk effective sample size. Neither can show a missed mode.",
    )


def _densities(fit: "LikelihoodFit", draws: pd.DataFrame, name: str) -> Chart:
    plots = []
    for key, prior in fit.priors.items():
        values = draws[key].to_numpy(float)
        low, high = np.quantile(values, [0.0005, 0.9995])
        lines = []
        if low < high:
            x, density, _ = array_stats.kde(values[(low <= values) & (values <= high)], grid_len=512)
            lines.append(Line(label="Posterior", x=x[2::4], y=density[2::4]))
        first, last = np.clip(prior.call("ppf", [0.02, 0.95]), *fit.bounds[key])
        grid = np.linspace(min(low, first), max(high, last), _GRID + 2)[1:-1]
        lines.append(Line(label="Prior", x=grid, y=prior.call("pdf", grid), style="dashed"))
        plots.append(Plot(title=key, x_label="Value", y_label="Density", lines=tuple(lines)))
    return Chart(
        key=f"fit-{name}-densities",
        title=f"Prior and posterior densities of {name}",
        plots=tuple(plots),
        source=fit.credit_line,
        note="Posteriors are kernel estimates from the draws. Priors are not renormalized for their bounds.",
        warnings=tuple(each for each in fit.diagnostics if each.code == "not-converged"),
    )
