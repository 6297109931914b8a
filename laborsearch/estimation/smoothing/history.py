"""One history of the shocks at one parameter point: its decomposition, and what would have happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.estimation.observed import Measured, Observations
from laborsearch.models.dynare.model import DynareModel
from laborsearch.timeseries.state_space import Smoothed, variance_shares

# With a space, so that no shock can have these names.
INITIAL_STATE = "initial state"
MEASUREMENT_ERROR = "measurement error"
UNEXPLAINED = "not explained"


@dataclass(frozen=True, kw_only=True)
class Counterfactual:
    """The same shocks, less those in `without`, under a `change` in parameters.

    Attributes:
        during: As in "2008Q1:2012Q4". It starts from the smoothed state then. By default, the whole sample.
    """

    without: tuple[str, ...] = ()
    change: Mapping[str, Any] = field(default_factory=dict)
    during: str | None = None

    def __post_init__(self) -> None:
        if self.during is not None and not self:
            raise InputError("--during dates a counterfactual, so add --without or --change.")

    def __bool__(self) -> bool:
        return bool(self.without or self.change)

    def check(self, model: DynareModel) -> None:
        for name in self.without:
            if name not in model.prepared.mod.shocks:
                raise unknown_name(f"shock of {model.name}", name, model.prepared.mod.shocks)
        model.replace(**self.change)

    def rows(self, index: pd.Index) -> slice:
        if self.during is None:
            return slice(0, len(index))
        labels = [str(each) for each in index]
        first, _, last = (part.strip() for part in self.during.upper().partition(":"))
        # A year stands for its quarters or months.
        starts, ends = (
            [at for at, label in enumerate(labels) if end in (label, label[:4] * (len(label) > 5) or label)]
            for end in (first, last or labels[-1])
        )
        if not (starts and ends and starts[0] <= ends[-1]):
            raise InputError(
                f"during = {self.during!r} must run forwards within the data, as in {labels[0]}:{labels[-1]}."
            )
        return slice(starts[0], ends[-1] + 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """`smoothed` is the mean given the data, or one draw. `actual` is the data on `decomposed`, if any."""

    model: DynareModel
    errors: Array | None
    observations: Observations
    measured: Measured
    smoothed: Smoothed
    decomposed: str
    actual: pd.Series | None

    @property
    def shocks(self) -> pd.DataFrame:
        totals = self.smoothed.shocks @ self.measured.summing.T
        return pd.DataFrame(totals, self.observations.data.index, list(self.model.prepared.mod.shocks))

    def decomposition(self) -> tuple[pd.Series, pd.DataFrame, dict[str, float]]:
        """The variable less its steady state, each contribution to it, and their shares of its variance."""
        measured, data, row = (
            self.measured,
            self.observations.data,
            self.measured.names.index(self.decomposed),
        )
        (paths,) = measured.form.select([row]).historical_decomposition(self.smoothed)
        shocks = list(self.model.prepared.mod.shocks)
        parts = pd.DataFrame(paths[:, :-1] @ measured.summing.T, data.index, shocks)
        parts[INITIAL_STATE] = paths[:, -1]
        if self.errors is not None:
            parts[MEASUREMENT_ERROR] = paths[:, :-1] @ (1 - measured.summing.sum(axis=0))
        total = parts.sum(axis=1)
        if self.decomposed in data:
            cycle = data[self.decomposed] - measured.levels[row]
        elif self.actual is None:
            cycle = total.where(data.notna().any(axis=1)).rename(self.decomposed)
        else:
            cycle = self.actual
        parts[UNEXPLAINED] = (cycle - total) * (self.actual is not None)
        if not cycle.std() > 1e-10:
            raise InputError(f"{self.decomposed} does not move in this history. Decompose another variable.")
        shares = variance_shares(parts.to_numpy().T, cycle.to_numpy(), cycle.notna().to_numpy())
        return cycle, parts, dict(zip(parts.columns, shares.tolist(), strict=True))

    def paths(self, asked: Counterfactual, shown: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """As it was, and as it would have been. Measurement errors and what is not explained stay."""
        index, measured, smoothed = self.observations.data.index, self.measured, self.smoothed
        rows = asked.rows(index)
        dropped = np.isin(list(self.model.prepared.mod.shocks), asked.without) @ measured.summing

        def run(form: Measured, shocks: Array) -> pd.DataFrame:
            values = form.form.path(smoothed.states[rows.start][:, None], shocks[rows, :, None])[..., 0]
            return pd.DataFrame(values.T + form.levels, index[rows], form.names)[list(shown)]

        changed = measured
        if asked.change:
            changed = self.observations.measured(
                self.model.replace(**asked.change), self.errors, measured.names
            )
        before, after = run(measured, smoothed.shocks), run(changed, smoothed.shocks * (1 - dropped))
        if self.actual is not None:
            unexplained = (self.actual.iloc[rows] - before[self.decomposed]).fillna(0)
            before[self.decomposed] += unexplained
            after[self.decomposed] += unexplained
        return before, after
