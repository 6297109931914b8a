"""The data that a .mod file observes, and its state-space form in their units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.variables import is_ours_in_logs
from laborsearch.estimation.measurement import mapped_name, quarterly_form, with_errors
from laborsearch.models.base import Model
from laborsearch.models.dynare.model import DynareModel
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.state_space import StateSpace
from laborsearch.timeseries.windows import Window, find_window


@dataclass(frozen=True, kw_only=True)
class Trend:
    """What turns an observation back into a level, with the trend held at its last value.

    Attributes:
        series: What the level is of.
        log_scale: The observation is this times the log of the level, less `value`. None if it is no log.
    """

    series: str
    value: float
    log_scale: float | None

    def level(self, observation: Array) -> Array:
        total = observation + self.value
        return total if self.log_scale is None else np.exp(total / self.log_scale)

    def observation(self, level: Array) -> Array:
        return (level if self.log_scale is None else self.log_scale * np.log(level)) - self.value


@dataclass(frozen=True, kw_only=True, eq=False)
class Observations:
    """A column of `data` for each observed series, with NaN where it is missing.

    Attributes:
        periods: How many of the model's periods make one of the data's.
        mapped: The columns are the cycles of mapped series, and not the variables of varobs.
        removed_means: What prefilter took from the data. It is back in them here.
        window, trends: If the data are the workspace's.
    """

    data: pd.DataFrame
    periods: int = 1
    mapped: bool = False
    removed_means: Mapping[str, float] = field(default_factory=dict)
    window: Window | None = None
    trends: Mapping[str, Trend] = field(default_factory=dict)

    @classmethod
    def of_panel(
        cls, levels: pd.DataFrame, names: Sequence[str], sample: Sample, *, demeaned: bool = False
    ) -> "Observations":
        """Transformed, filtered and masked. `demeaned` takes the mean out of what is not filtered."""
        window = find_window(levels, names, sample)
        cycles, trends = data_cycles(levels, names, window), {}
        for name in names:
            variable = sample.variable(name)
            if demeaned and not variable.filter:
                cycles[name] -= cycles[name][window.used].mean()
            last, scale = cycles[name].last_valid_index(), variable.scale
            level, is_log = float(levels[name].reindex([last]).iloc[0]), variable.transform == "log"
            trends[name] = Trend(
                series=variable.series if is_log else name,
                value=float((scale * np.log(level) if is_log else level) - cycles[name].dropna().iloc[-1]),
                log_scale=scale if is_log else None,
            )
        cycles[~window.used] = np.nan
        return cls(data=cycles, window=window, trends=trends)

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.data.columns]

    def measured(
        self, model: DynareModel, errors: Array | None = None, others: Sequence[str] = ()
    ) -> "Measured":
        """The observed series, and then `others`. `errors` is the factor of the measurement errors.

        A mapped series is a cycle, in logs if it is ours. Any other variable is in the file's unit.
        """
        model.require_first_order("The Kalman filter")
        solved, mapped, count = model.first_order(), model.prepared.declared.series, len(self.names)
        names = list(dict.fromkeys([*self.names, *others]))
        sample = self.window.sample if self.mapped and self.window else None
        cycles = [name for name in names if sample and mapped_name(model, name, sample) in mapped]
        own, rows = [name for name in names if name not in cycles], dict(solved.rows)
        if not self.mapped:
            rows |= {name: list(model.prepared.mod.variables).index(name) for name in self.names}
        if unknown := [name for name in own if name not in rows]:
            raise unknown_name(f"variable of {model.name}", unknown[0], rows)
        levels, scales = dict.fromkeys(names, 0.0), np.ones(len(own))
        for at, name in enumerate(own):
            level = float(solved.levels[rows[name]])
            if name in mapped and name not in self.names and is_ours_in_logs(name):
                scales[at] = 1 / model._positive(name, level)
            else:
                levels[name] = level + self.removed_means.get(name, 0.0)
        form = solved.policy.select([rows[name] for name in own], scales).averaged(self.periods)
        if sample:
            form = _joined(quarterly_form(model, cycles, sample), form)
            form = form.select([[*cycles, *own].index(name) for name in names])
        shocks = len(form.factor)
        if errors is not None:
            form = with_errors(form, errors)
        return Measured(
            form=form,
            names=names,
            levels=np.array(list(levels.values())),
            summing=np.tile(np.eye(shocks // self.periods), self.periods) @ np.eye(shocks, len(form.factor)),
            deviations=self.data.to_numpy(float) - list(levels.values())[:count],
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """A model at the data's frequency. Its e has each period's shocks in turn, and then any errors.

    Attributes:
        levels: Each series is this plus the form's.
        summing: Adds up each shock's places in e, with shape (shocks, places).
        deviations: The data less their levels.
    """

    form: StateSpace
    names: list[str]
    levels: Array
    summing: Array
    deviations: Array

    @property
    def observed(self) -> StateSpace:
        return self.form.select(range(self.deviations.shape[1]))

    @property
    def observed_names(self) -> list[str]:
        return self.names[: self.deviations.shape[1]]


def observables(model: Model) -> tuple[DynareModel, list[str]]:
    """The model as a .mod file that can be estimated, and the variables of its varobs."""
    smm = "To estimate by SMM, give --moment and --free."
    if not isinstance(model, DynareModel):
        raise InputError(f"Only a .mod file has a likelihood, and {model.name} is not one. {smm}")
    record = model.prepared.mod.estimation
    record.require()
    for block, content in (("varobs", record.observed), ("estimated_params", record.estimated)):
        if not content:
            file = model.prepared.mod.file
            raise InputError(f"{file} has no {block}, so it has no likelihood to estimate. Add it. {smm}")
    return model, list(record.observed)


def _joined(first: StateSpace, second: StateSpace) -> StateSpace:
    """The series of both, where the first has the second's states and then some lags."""
    lags = len(first.transition) - len(second.transition)
    return replace(
        first,
        on_states=np.vstack([first.on_states, np.pad(second.on_states, ((0, 0), (0, lags)))]),
        on_shocks=np.vstack([first.on_shocks, second.on_shocks]),
    )
