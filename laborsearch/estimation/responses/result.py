"""One experiment through one model or several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic, prefixed
from laborsearch.core.errors import InputError
from laborsearch.core.text import listed, number
from laborsearch.core.vocabulary import SHOCKS, shock_name
from laborsearch.display.outline import Block, Section
from laborsearch.display.results import Result
from laborsearch.estimation.intervals import Bands
from laborsearch.estimation.responses import views
from laborsearch.estimation.responses.change import respond_to_change
from laborsearch.estimation.responses.estimated import with_bands
from laborsearch.estimation.responses.paths import MOST_PERIODS, ChangePaths, Paths, ShockPaths
from laborsearch.estimation.responses.shock import respond_to_shock
from laborsearch.models.base import Model
from laborsearch.models.periods import PERIODS_A_YEAR

if TYPE_CHECKING:
    from laborsearch.estimation.estimate import Estimate

DEFAULT_YEARS = 4


@dataclass(frozen=True, kw_only=True)
class Responses(Result):
    """`members` holds each model's numbers. A lone model's `responses`, `before` and `after` are here too."""

    key: str = "respond"
    title: str
    members: Mapping[str, Paths]

    @property
    def responses(self) -> Mapping[str, Array]:
        return self._only().responses

    @property
    def bands(self) -> Bands | None:
        return self._only().bands

    @property
    def before(self) -> Mapping[str, float]:
        return self._only().before

    @property
    def after(self) -> Mapping[str, float]:
        """After a shock, the steady state is as it was."""
        only = self._only()
        return only.after if isinstance(only, ChangePaths) else only.before

    def section(self) -> Section:
        return views.section(self)

    def blocks(self, *, side_by_side: bool) -> list[Block]:
        return views.blocks(self, side_by_side=side_by_side)

    def to_frame(self) -> pd.DataFrame:
        """The paths, by period and with several models by model; the main table if there are none."""
        frames = {
            name: pd.DataFrame(dict(each.responses)).rename_axis("period")
            for name, each in self.members.items()
            if each.responses
        }
        if not frames:
            return super().to_frame()
        return pd.concat(frames, names=["model"]) if len(self.members) > 1 else next(iter(frames.values()))

    def _only(self) -> Paths:
        if len(self.members) != 1:
            raise AttributeError(f"With several models, choose one of members: {', '.join(self.members)}.")
        return next(iter(self.members.values()))

    def _entries(self) -> Mapping[str, Any]:
        return self._only().to_dict() if len(self.members) == 1 else {"models": self.members}


def find_responses(
    models: Mapping[str, Model],
    *,
    shock: str | None = None,
    change: Mapping[str, Any] | None = None,
    size: float | None = None,
    percent: float | None = None,
    state: float | None = None,
    periods: int | None = None,
    estimates: "Mapping[str, Estimate] | None" = None,
) -> Responses:
    """`periods` are the first model's, and the others are followed for as long. `estimates` add intervals."""
    _check(shock, change, {"size": size, "percent": percent, "state": state})
    horizons, members = _horizons(list(models.values()), periods), dict[str, Paths]()
    size = 1.0 if size is None else size
    for (name, model), count in zip(models.items(), horizons, strict=True):
        title = model.title + name.removeprefix(model.name) if name.startswith(model.name) else name
        if shock is None:
            paths = respond_to_change(model, change or {}, title=title, periods=count)
            if periods is not None and not paths.responses:
                unused = f"periods = {periods} has no effect: the model gives no transition for this change."
                paths = replace(paths, warnings=(*paths.warnings, Diagnostic("no-effect", unused, "periods")))
            members[name] = paths
        else:
            members[name] = respond_to_shock(
                model, shock, title=title, periods=count, size=size, percent=percent, state=state
            )
        if estimate := (estimates or {}).get(name):
            members[name] = with_bands(
                members[name], estimate, periods=count, shock=shock, percent=percent, change=change
            )
    if shock is None:
        title = f"A lasting change to {listed([f'{name} = {new}' for name, new in (change or {}).items()])}"
    else:
        amount = f"{number(percent, 'g')}%" if percent is not None else f"{number(size, 'g')} s.d."
        start = _starting_state(list(members.values()))
        shocked = shock_name(shock) if shock in SHOCKS else shock
        title = f"The mean impulse response to a shock of {amount} to {shocked}{start}"
    named = (prefixed(e.title, e.warnings) if len(members) > 1 else e.warnings for e in members.values())
    stamps = {each.data_set for each in (estimates or {}).values()}
    return Responses(
        title=title,
        members=members,
        warnings=tuple(dict.fromkeys(chain(*named))),
        data_set=stamps.pop() if len(stamps) == 1 else None,
    )


def _starting_state(members: Sequence[Paths]) -> str:
    """A clause for the title, which names the models if only some of them start there."""
    states = {e.title: e.state for e in members if isinstance(e, ShockPaths) and e.state is not None}
    if not states:
        return ""
    where = f" in {listed(list(states))}" if len(states) < len(members) else ""
    return f", from the state nearest {number(next(iter(states.values())), 'g')} s.d.{where}"


def default_periods(model: Model) -> int:
    return DEFAULT_YEARS * PERIODS_A_YEAR.get(model.period, 12)


def _check(shock: str | None, change: Mapping[str, Any] | None, numbers: Mapping[str, float | None]) -> None:
    if (shock is None) == (not change):
        raise InputError("Give either a shock (--shock NAME) or a lasting change (--change NAME=VALUE).")
    given = {name: value for name, value in numbers.items() if value is not None}
    if change and given:
        raise InputError(f"A lasting change takes no {' or '.join(given)}; only a shock does.")
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise InputError(f"{name} = {value!r} must be a finite number.")
        if value == 0 and name != "state":
            raise InputError(f"{name} = 0 is no shock. A negative {name} is a fall.")
    if "size" in given and "percent" in given:
        raise InputError("Give the shock's size or its percent, not both.")
    if given.get("percent", 0) <= -100:
        raise InputError(f"percent = {given['percent']:g} must be above -100.")


def _horizons(models: Sequence[Model], periods: int | None) -> list[int]:
    if not models:
        raise InputError("Name at least one model.")
    undated = [model.name for model in models if model.period not in PERIODS_A_YEAR]
    if undated and len(models) > 1:
        raise InputError(f"To stand beside other models, {undated[0]} must state its period: use --period.")
    periods = default_periods(models[0]) if periods is None else periods
    if isinstance(periods, bool) or not isinstance(periods, int) or not 1 <= periods <= MOST_PERIODS:
        raise InputError(f"periods = {periods!r} must be a whole number from 1 to {MOST_PERIODS:,}.")
    return [math.ceil(periods * default_periods(model) / default_periods(models[0])) for model in models]
