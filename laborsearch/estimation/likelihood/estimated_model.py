"""A .mod file as an ordinary model at estimated values, just as the likelihood saw it."""

from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, create_model

from laborsearch.estimation.likelihood.solver import Solver
from laborsearch.models.dynare.model import DynareModel, class_of
from laborsearch.models.dynare.modfile import covariance_key, sd_key
from laborsearch.models.dynare.prepared import Source
from laborsearch.models.periods import Period


def model_at(given: DynareModel, values: Mapping[str, float], solver: Solver) -> DynareModel:
    """What the file computes from estimated parameters stays frozen at its value in `given`."""
    prepared, mod = given.prepared, given.prepared.mod
    fields = {prepared.keys[name]: name for name in prepared.defaults}
    changes = {fields[key]: getattr(given, fields[key]) for key in mod.estimation.frozen if key in fields}
    for each in mod.estimation.estimated:
        key = sd_key(each.names[0]) if each.kind == "shock_sd" else each.name
        if each.kind in ("parameter", "shock_sd") and key in fields:
            changes[fields[key]] = values[each.name]
    model = given.replace(**changes)
    kind = _with_correlations(prepared.source)
    if not kind.pairs:
        return model
    factor = solver.solve(values).policy.factor
    sd = np.linalg.norm(factor, axis=1, keepdims=True)
    rows = dict(zip(mod.shocks, factor / np.where(sd > 0, sd, 1), strict=True))
    correlations = {name: float(np.clip(rows[a] @ rows[b], -1, 1)) for name, (a, b) in kind.pairs.items()}
    return kind(**model._chosen() | correlations)


class _Correlated(DynareModel):
    """A file's own model has no field for a correlation, so it could not hold an estimated one."""

    # Until the file's own is set: a subclass may not inherit a period that is not stated.
    period: ClassVar[Period] = "month"
    pairs: ClassVar[Mapping[str, tuple[str, str]]]

    def replace(self, /, **changes: Any) -> Self:
        return type(self)(**self._chosen() | self._correlations() | changes)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.prepared.source, self._chosen() | self._correlations())

    def _correlations(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.pairs}

    def _assigned(self) -> dict[str, float]:
        values = super()._assigned()
        for name, (a, b) in self.pairs.items():
            values[covariance_key(a, b)] = getattr(self, name) * values[sd_key(a)] * values[sd_key(b)]
        return values


@cache
def _with_correlations(source: Source) -> type[_Correlated]:
    own = class_of(source)
    mod, record = own.prepared.mod, own.prepared.mod.estimation
    pairs = {each.name: each.names for each in record.estimated if each.kind == "shock_correlation"}
    assigned = {step.target for step in mod.steps} - {covariance_key(*pair) for pair in pairs.values()}
    pairs |= {
        f"corr_{a}_{b}": (a, b) for a, b in combinations(mod.shocks, 2) if covariance_key(a, b) in assigned
    }
    fields: dict[str, Any] = {name: (float, Field(default=0.0, ge=-1, le=1)) for name in pairs}
    kind: Any = create_model(f"Correlated{own.__name__}", __base__=(_Correlated, own), **fields)
    kind.pairs, kind.name, kind.title, kind.period = pairs, own.name, own.title, own.period
    kind.shock_note = "As in Dynare, a shock also moves the correlated ones that follow it in varexo."
    return kind  # type: ignore[no-any-return]


def _rebuilt(source: Source, chosen: Mapping[str, float]) -> DynareModel:
    return _with_correlations(source)(**chosen)
