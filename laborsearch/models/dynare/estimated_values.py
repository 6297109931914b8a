"""Where a file's assignments meet its estimated_params: values that one lends the other, and frozen ones."""

import math
from collections.abc import Container, Mapping

import symengine as se

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed
from laborsearch.models.dynare.estimation import EstimationReader
from laborsearch.models.dynare.expressions import Dated, Step
from laborsearch.models.dynare.modfile import ModFile, covariance_key, sd_key


def finish(
    mod: ModFile, reader: EstimationReader, unset: Mapping[str, InputError], *, simulated: bool
) -> None:
    """`unset` has the assignments that gave no value. `simulated` is false if the file estimates."""
    record, values = mod.estimation, mod.values_so_far()
    sizes = {shock: values[sd_key(shock)] for shock in mod.shocks if values[sd_key(shock)]}
    assigned = {name: values[name] for name in mod.parameters if name in mod.valued}
    assigned |= {f"stderr_{name}": sd for name, sd in (sizes | record.measurement_sd).items()}
    for (first, second), correlation in record.correlations.items():
        assigned[f"corr_{first}_{second}"] = assigned[f"corr_{second}_{first}"] = correlation
    for first, second in record.covariances:
        scale = assigned.get(f"stderr_{first}", 0) * assigned.get(f"stderr_{second}", 0) or math.nan
        correlation = record.covariances[first, second] / scale
        assigned[f"corr_{first}_{second}"] = assigned[f"corr_{second}_{first}"] = correlation
    reader.finish(assigned)
    reader.count_shocks(sizes)
    for name, piece in record.observed.items():
        if name not in mod.variables:
            record.refuse(piece, f"{name} is in no equation, so it cannot be observed. Remove it.")
    for entry in record.estimated:
        if entry.name in unset and record.use_calibration:
            record.refusals.append(str(unset[entry.name]))
        if entry.name in mod.overwritten:
            reason = (
                f"{mod.steady_source} sets {entry.name}, so it cannot be estimated. Remove one of the two."
            )
            record.refuse(entry.piece, reason)
    _find_frozen(mod)
    _lend_starts(mod, {*assigned, *(unset if simulated else ())}, to_shocks=not (simulated and sizes))


def _find_frozen(mod: ModFile) -> None:
    record = mod.estimation
    estimated = {each.name for each in record.estimated if each.kind == "parameter"}
    sizes = {sd_key(each.names[0]) for each in record.estimated if each.kind == "shock_sd"}
    dependent = {}
    for step in mod.steps:
        if any(name in estimated or name in dependent for name in step.reads):
            dependent[step.target] = step.piece
        else:
            dependent.pop(step.target, None)
    kept = {*mod.parameters, *map(sd_key, mod.shocks)} - estimated - sizes - mod.overwritten.keys()
    record.frozen = {name: piece for name, piece in dependent.items() if name in kept}
    if record.frozen:
        text = (
            f"{mod.file} computes {listed(list(record.frozen))} from estimated parameters. As in Dynare, "
            "such values stay as they are during estimation. To let one follow, make it a # variable, or set "
            "it in steady_state_model."
        )
        record.notes.append(Diagnostic("frozen-parameter", text, ", ".join(record.frozen)))


def _lend_starts(mod: ModFile, assigned: Container[str], *, to_shocks: bool) -> None:
    lent = []
    for entry in mod.estimation.estimated:
        if entry.name in assigned or entry.name in mod.overwritten or not math.isfinite(entry.start):
            continue
        value = se.RealDouble(entry.start)
        if entry.kind == "parameter":
            mod.steps.append(Step(entry.name, value, entry.piece))
            mod.valued.add(entry.name)
        elif not to_shocks or not all(name in mod.shocks for name in entry.names):
            continue
        elif entry.kind == "shock_sd":
            mod.steps.append(Step(sd_key(entry.names[0]), abs(value), entry.piece))
        else:
            first, second = (Dated(sd_key(name)).symbol for name in entry.names)
            mod.steps.append(Step(covariance_key(*entry.names), value * first * second, entry.piece))
        lent.append(entry)
    if lent:
        names = listed([entry.name for entry in lent])
        text = f"the starting values of estimated_params stand for what the file does not assign: {names}."
        mod.note("starting-values-used", lent[0].piece, text)
